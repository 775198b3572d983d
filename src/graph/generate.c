/* Graphs with unit lengths whose edges run from the older vertex to the newer. */
#include "graph/graphimpl.h"
#include "sys/number.h"
#include "sys/traps.h"

typedef struct {
  PetscInt nvertices, nedges, *from, *to;
  PetscInt size, second; /* the numbers in the name; only a grid has a second */
  uint64_t random;
} Growth;

static void AddEdge(Growth *g, PetscInt older, PetscInt newer)
{
  g->from[g->nedges] = older;
  g->to[g->nedges++] = newer;
  g->nvertices       = PetscMax(g->nvertices, newer + 1);
}

/* Dorogovtsev, Goltsev and Mendes: each generation puts a triangle on every edge. */
static void GrowDGM(Growth *g)
{
  AddEdge(g, 0, 1);
  for (PetscInt generation = 0; generation < g->size; generation++) {
    for (PetscInt e = 0, n = g->nedges; e < n; e++) {
      const PetscInt v = g->nvertices;

      AddEdge(g, g->from[e], v);
      AddEdge(g, g->to[e], v);
    }
  }
}

/* The end of a random edge is a vertex drawn in proportion to its degree. */
static PetscInt DrawByDegree(Growth *g)
{
  const PetscInt end = (PetscInt)(QGRandom(&g->random) * 2 * (PetscReal)g->nedges);

  return end % 2 ? g->to[end / 2] : g->from[end / 2];
}

/* Barabasi and Albert, with two edges per new vertex. */
static void GrowBA(Growth *g)
{
  AddEdge(g, 0, 1);
  AddEdge(g, 0, 2);
  for (PetscInt v = 3; v < g->size; v++) {
    const PetscInt first  = DrawByDegree(g);
    PetscInt       second = first;

    while (second == first) second = DrawByDegree(g);
    AddEdge(g, first, v);
    AddEdge(g, second, v);
  }
}

static void GrowGrid(Growth *g)
{
  for (PetscInt v = 1; v < g->size * g->second; v++) {
    if (v % g->second) AddEdge(g, v - 1, v);
    if (v >= g->second) AddEdge(g, v - g->second, v);
  }
}

static void GrowStar(Growth *g)
{
  for (PetscInt v = 1; v <= g->size; v++) AddEdge(g, 0, v);
}

static void GrowPath(Growth *g)
{
  for (PetscInt v = 1; v <= g->size; v++) AddEdge(g, v - 1, v);
}

static void GrowTree(Growth *g)
{
  for (PetscInt v = 1; v < ((PetscInt)2 << g->size) - 1; v++) AddEdge(g, (v - 1) / 2, v);
}

/* The number of edges is in floating point, since the size that is asked for may be absurd. */
typedef struct {
  void (*grow)(Growth *g); /* NULL if there is no such family */
  PetscReal nedges;
} Family;

/* Reads NAME:SIZE, or grid:SIZExSECOND. */
static Family ParseFamily(const char text[], PetscInt64 *size, PetscInt64 *second)
{
  const char  *colon = strchr(text, ':'), *cross = colon ? strchr(colon, 'x') : NULL;
  const Family none = {NULL, 0};
  PetscReal    n;

  if (!colon || !QGParseCount(colon + 1, cross ? (size_t)(cross - colon - 1) : strlen(colon + 1), size)) return none;
  n       = (PetscReal)*size;
  *second = *size;
  if (!strncmp(text, "grid:", 5) && (!cross || QGParseCount(cross + 1, strlen(cross + 1), second)))
    return (Family){GrowGrid, *size && *second ? 2 * n * (PetscReal)*second - n - (PetscReal)*second : 0};
  if (cross) return none;
  if (!strncmp(text, "dgm:", 4)) return (Family){GrowDGM, pow(3, n)};
  if (!strncmp(text, "ba:", 3)) return (Family){GrowBA, 2 * (n - 2)};
  if (!strncmp(text, "star:", 5)) return (Family){GrowStar, n};
  if (!strncmp(text, "path:", 5)) return (Family){GrowPath, n};
  if (!strncmp(text, "tree:", 5)) return (Family){GrowTree, pow(2, n + 1) - 2};
  return none;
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
  Family      family;
  PetscInt64  size = 0, second = 0;
  PetscReal  *length;
  PetscMPIInt rank;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(name, 2);
  PetscValidLogicalCollectiveInt(graph, seed, 3);
  family = ParseFamily(name, &size, &second);
  PetscCheck(family.grow, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "{generate} '%.100s' is none of dgm:7, ba:1000, grid:30x40, star:5, path:10, tree:8", name));
  PetscCheck(family.nedges >= 1, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "{generate %.100s} is too small to have an edge", name));
  PetscCheck(family.nedges <= QG_MAX_EDGES, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "{generate %.100s} would have %.3g edges, and the limit is %d", name, family.nedges, QG_MAX_EDGES));
  PetscCall(QGraphBeginInput(graph));
  PetscCall(QGReplaceText(&graph->origin, name));
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  if (!rank) {
    Growth g = {.size = (PetscInt)size, .second = (PetscInt)second, .random = QGMix((uint64_t)seed)};

    PetscCall(QGFrameResize(&graph->edges, (PetscInt)round(family.nedges)));
    PetscCall(QGFrameAddInts(&graph->edges, QG_FROM, &g.from));
    PetscCall(QGFrameAddInts(&graph->edges, QG_TO, &g.to));
    PetscCall(QGFrameAddReals(&graph->edges, QG_LENGTH, &length));
    family.grow(&g);
    for (PetscInt e = 0; e < g.nedges; e++) length[e] = 1;
    PetscCall(QGFrameResize(&graph->vertices, g.nvertices));
  }
  PetscCall(QGraphEndInput(graph, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
