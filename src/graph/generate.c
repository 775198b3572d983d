/* Graphs with unit lengths whose edges run from the older vertex to the newer. */
#include "graph/graphimpl.h"
#include "sys/number.h"

typedef struct {
  PetscInt nvertices, nedges, *from, *to;
  PetscInt size, second;
  uint64_t random;
} Growth;

static void Link(Growth *g, PetscInt older, PetscInt newer)
{
  g->from[g->nedges] = older;
  g->to[g->nedges++] = newer;
  g->nvertices       = PetscMax(g->nvertices, newer + 1);
}

/* Dorogovtsev, Goltsev and Mendes: each generation puts a triangle on every edge. */
static void GrowDGM(Growth *g)
{
  Link(g, 0, 1);
  for (PetscInt generation = 0; generation < g->size; generation++) {
    for (PetscInt e = 0, n = g->nedges; e < n; e++) {
      const PetscInt v = g->nvertices;

      Link(g, g->from[e], v);
      Link(g, g->to[e], v);
    }
  }
}

/* The end of a random edge is a vertex drawn in proportion to its degree. */
static PetscInt Popular(Growth *g)
{
  const PetscInt end = (PetscInt)(QGRandom(&g->random) * 2 * (PetscReal)g->nedges);

  return end % 2 ? g->to[end / 2] : g->from[end / 2];
}

/* Barabasi and Albert, with two edges per new vertex. */
static void GrowBA(Growth *g)
{
  Link(g, 0, 1);
  Link(g, 0, 2);
  for (PetscInt v = 3; v < g->size; v++) {
    const PetscInt first = Popular(g);
    PetscInt       second;

    do second = Popular(g);
    while (second == first);
    Link(g, first, v);
    Link(g, second, v);
  }
}

static void GrowGrid(Growth *g)
{
  for (PetscInt v = 1; v < g->size * g->second; v++) {
    if (v % g->second) Link(g, v - 1, v);
    if (v >= g->second) Link(g, v - g->second, v);
  }
}

static void GrowStar(Growth *g)
{
  for (PetscInt v = 1; v <= g->size; v++) Link(g, 0, v);
}

static void GrowPath(Growth *g)
{
  for (PetscInt v = 1; v <= g->size; v++) Link(g, v - 1, v);
}

static void GrowTree(Growth *g)
{
  for (PetscInt v = 1; v < ((PetscInt)2 << g->size) - 1; v++) Link(g, (v - 1) / 2, v);
}

/* Counts in floating point, since the size may be absurd. Leaves `grow` NULL if the text names no graph. */
static PetscReal Plan(const char text[], PetscInt64 *size, PetscInt64 *second, void (**grow)(Growth *))
{
  const char *colon = strchr(text, ':'), *cross = colon ? strchr(colon, 'x') : NULL;
  PetscReal   n;

  if (!colon || !QGParseCount(colon + 1, cross ? (size_t)(cross - colon - 1) : strlen(colon + 1), size)) return 0;
  n       = (PetscReal)*size;
  *second = *size;
  if (!strncmp(text, "grid:", 5) && (!cross || QGParseCount(cross + 1, strlen(cross + 1), second)))
    return *grow = GrowGrid, *size && *second ? 2 * n * (PetscReal)*second - n - (PetscReal)*second : 0;
  if (cross) return 0;
  if (!strncmp(text, "dgm:", 4)) return *grow = GrowDGM, pow(3, n);
  if (!strncmp(text, "ba:", 3)) return *grow = GrowBA, 2 * (n - 2);
  if (!strncmp(text, "star:", 5)) return *grow = GrowStar, n;
  if (!strncmp(text, "path:", 5)) return *grow = GrowPath, n;
  if (!strncmp(text, "tree:", 5)) return *grow = GrowTree, pow(2, n + 1) - 2;
  return 0;
}

/*@
  QGraphGenerate - Makes the graph one of a family (`-qg_generate`, `-qg_seed`), the same on any number of ranks.

  Collective

  Input Parameters:
+ graph - the graph
. name  - `dgm:GENERATION`, `ba:VERTICES`, `grid:ROWSxCOLUMNS`, `star:EDGES`, `path:EDGES`, or the binary `tree:DEPTH`
- seed  - for `ba`

.seealso: `QGraphLoad()`, `QGraphSetEdges()`
@*/
PetscErrorCode QGraphGenerate(QGraph graph, const char name[], PetscInt seed)
{
  void (*grow)(Growth *) = NULL;
  PetscInt64  size = 0, second = 0;
  PetscReal   nedges, *length;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  nedges = Plan(name, &size, &second, &grow);
  PetscCheck(grow, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "{generate} '%.100s' is none of dgm:7, ba:1000, grid:30x40, star:5, path:10, tree:8", name));
  PetscCheck(nedges >= 1, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "{generate %.100s} is too small to have an edge", name));
  PetscCheck(nedges <= QG_MAX_EDGES, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "{generate %.100s} would have %.3g edges, and the limit is %d", name, nedges, QG_MAX_EDGES));
  PetscCall(QGraphBeginInput(graph));
  PetscCall(QGReplaceText(&graph->origin, name));
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  if (!rank) {
    Growth g = {.size = (PetscInt)size, .second = (PetscInt)second, .random = QGMix((uint64_t)seed)};

    PetscCall(QGFrameResize(&graph->edges, (PetscInt)round(nedges)));
    PetscCall(QGFrameAddInts(&graph->edges, QG_FROM, &g.from));
    PetscCall(QGFrameAddInts(&graph->edges, QG_TO, &g.to));
    PetscCall(QGFrameAddReals(&graph->edges, QG_LENGTH, &length));
    grow(&g);
    for (PetscInt e = 0; e < g.nedges; e++) length[e] = 1;
    PetscCall(QGFrameResize(&graph->vertices, g.nvertices));
  }
  PetscCall(QGraphEndInput(graph, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
