/* The ports of a graph, computed once: again only after that edge has changed. */
#include "edge/edgeimpl.h"

/* The ports of the local edges, and what has changed since they were computed. */
typedef struct {
  QGPort        *ports;
  QGDoubt       *doubts; /* under a tolerance */
  unsigned char *coarse; /* on a fixed mesh: a QGCoarseness */
  unsigned char *outdated;
  int            outdatedAll;
  PetscBool      current, placed; /* the ports; the nodes of refined edges */
  PetscBool      forModes;        /* the mesh is not the steady problem's */
} Cache;

static PetscErrorCode Outdate(void *state, int what, PetscInt edge)
{
  Cache *cache = state;

  PetscFunctionBegin;
  cache->current = cache->forModes = PETSC_FALSE;
  if (edge == QG_ALL_EDGES) cache->outdatedAll |= what;
  else if (edge >= 0 && cache->outdated) cache->outdated[edge] |= (unsigned char)what;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(void *state)
{
  Cache *cache = state;

  PetscFunctionBegin;
  PetscCall(PetscFree(cache->ports));
  PetscCall(PetscFree(cache->doubts));
  PetscCall(PetscFree2(cache->outdated, cache->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const QGAttachmentType cacheType = {sizeof(Cache), Outdate, Reset};

/* A new load must not disturb the operator in its last digits, as it could when it moves the edge to another route. */
static void Keep(Cache *cache, PetscInt e, QGPort port)
{
  if (cache->outdated[e] & QG_OPERATOR) cache->ports[e] = port;
  else cache->ports[e].fa = port.fa, cache->ports[e].fb = port.fb;
}

static PetscErrorCode OnFixedMesh(QGPass *pass, Cache *cache, PetscInt n, PetscInt edge[])
{
  QGPort *fresh = NULL;

  PetscFunctionBegin;
  pass->coarse = cache->coarse;
  for (PetscInt i = 0; i < n; i++) cache->coarse[edge[i]] = QG_COARSE_NOT;
  if (!(cache->outdatedAll & QG_OPERATOR)) PetscCall(QGMalloc(pass->graph->edges.n, &fresh));
  PetscCall(QGCondenseEdges(pass, n, edge, fresh ? fresh : cache->ports));
  for (PetscInt i = 0; fresh && i < n; i++) Keep(cache, edge[i], fresh[edge[i]]);
  PetscCall(PetscFree(fresh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the listed edges the default mesh again. */
static PetscErrorCode Unrefine(QGraph graph, Cache *cache, PetscInt n, const PetscInt edge[])
{
  const PetscInt *off = QGFrameInts(&graph->edges, QG_OFF);
  PetscInt       *refined, *counts;
  QGColumn       *nodes;

  PetscFunctionBegin;
  if (!cache->doubts) PetscCall(QGMalloc(graph->edges.n, &cache->doubts));
  if (cache->outdatedAll) PetscCall(QGFrameRemove(&graph->edges, QG_NODES));
  PetscCall(QGFrameAddInts(&graph->edges, QG_REFINED, &refined));
  counts = QGFrameInts(&graph->edges, QG_ELEMENTS);
  nodes  = QGFrameFind(&graph->edges, QG_NODES, QG_BYTES);
  for (const PetscInt *e = edge; e < edge + n; e++) {
    refined[*e]         = 0;
    graph->elements[*e] = off && off[*e] ? 1 : QG_DEFAULT_ELEMENTS;
    if (counts) counts[*e] = 0;
    if (nodes) PetscCall(QGColumnSet(nodes, *e, NULL, 0));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For those who solve by themselves. KSPQGSolve() turns to the full system. */
static PetscErrorCode WarnOfResonance(QGraph graph, const Cache *cache)
{
  QGFault finding = {0};

  PetscFunctionBegin;
  for (PetscInt e = 0; e < graph->edges.n && !finding.failed; e++)
    if (cache->doubts[e].amplification > QG_MAX_AMPLIFICATION)
      QGFail(&finding, QGFrameInts(&graph->edges, QG_ID)[e], "it resonates when held at both ends, so only the full system can be solved");
  PetscCall(QGraphSetMeshWarning(graph, &finding));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Update(QGraph graph, Cache *cache)
{
  QGPass   pass;
  PetscInt n = 0, *edge;

  PetscFunctionBegin;
  PetscCall(QGraphSetUp(graph));
  PetscCall(PetscLogEventBegin(QG_Condense, graph, 0, 0, 0));
  if (!cache->ports) {
    PetscCall(QGMalloc(graph->edges.n, &cache->ports));
    PetscCall(PetscCalloc2(graph->edges.n, &cache->outdated, graph->edges.n, &cache->coarse));
    cache->outdatedAll = QG_LOAD | QG_OPERATOR;
  }
  PetscCall(PetscMalloc1(graph->edges.n, &edge));
  for (PetscInt e = 0; e < graph->edges.n; e++)
    if (cache->outdatedAll | cache->outdated[e]) edge[n++] = e;
  if (graph->tolerance) PetscCall(Unrefine(graph, cache, n, edge));
  PetscCall(QGPassBegin(graph, &pass));
  if (graph->tolerance) PetscCall(QGRefineEdges(&pass, n, edge, cache->ports, cache->doubts, QGFrameInts(&graph->edges, QG_REFINED)));
  else PetscCall(OnFixedMesh(&pass, cache, n, edge));
  PetscCall(PetscFree(edge));
  PetscCall(PetscLogEventEnd(QG_Condense, graph, 0, 0, 0));
  PetscCall(QGPassEnd(&pass));
  PetscCall(graph->tolerance ? WarnOfResonance(graph, cache) : QGraphWarnIfCoarse(graph, cache->coarse));
  PetscCall(PetscArrayzero(cache->outdated, graph->edges.n));
  cache->outdatedAll = 0;
  cache->current     = PETSC_TRUE;
  cache->placed      = PETSC_FALSE;
  cache->forModes    = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Gives the port of each local edge, if asked for. They belong to the graph, and hold until it changes. */
PetscErrorCode QGraphCondense(QGraph graph, const QGPort *ports[])
{
  Cache *cache;

  PetscFunctionBegin;
  PetscCall(QGraphGetAttachment(graph, &cacheType, &cache));
  if (!cache->current) PetscCall(Update(graph, cache));
  if (ports) *ports = cache->ports;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Likewise, how far off the ports of a graph with a tolerance may be. */
PetscErrorCode QGraphGetDoubts(QGraph graph, const QGDoubt *doubts[])
{
  Cache *cache;

  PetscFunctionBegin;
  PetscCall(QGraphCondense(graph, NULL));
  PetscCall(QGraphGetAttachment(graph, &cacheType, &cache));
  *doubts = cache->doubts;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For modes on every edge, and otherwise on the refined edges that have no nodes yet. */
static PetscErrorCode Place(QGraph graph, const Cache *cache, PetscReal shift)
{
  QGNodes   nodes = {0};
  QGColumn *column;
  PetscInt *counts;
  QGPass    pass;

  PetscFunctionBegin;
  PetscCall(QGFrameAdd(&graph->edges, QG_NODES, QG_BYTES, &column));
  PetscCall(QGFrameAddInts(&graph->edges, QG_ELEMENTS, &counts));
  PetscCall(QGPassBegin(graph, &pass));
  pass.shift    = shift;
  pass.unloaded = cache->forModes;
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    if (cache->forModes ? QGPassIsOff(&pass, e) : !QGPassIsRefined(&pass, e) || counts[e] || cache->doubts[e].plain) continue;
    PetscCall(QGPlaceNodes(&pass, e, &nodes));
    if (!nodes.n) continue;
    PetscCall(QGColumnSet(column, e, nodes.fraction, ((size_t)nodes.n + 1) * sizeof(PetscReal)));
    graph->elements[e] = counts[e] = nodes.n;
  }
  PetscCall(PetscFree(nodes.fraction));
  PetscCall(QGPassEnd(&pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Completes the mesh of a graph with a tolerance. This waits until the mesh is needed, since it takes memory. */
PetscErrorCode QGraphPlaceNodes(QGraph graph)
{
  Cache *cache;

  PetscFunctionBegin;
  PetscCall(QGraphGetAttachment(graph, &cacheType, &cache));
  if (!graph->tolerance || cache->forModes) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGraphCondense(graph, NULL));
  if (!cache->placed) PetscCall(Place(graph, cache, 0));
  cache->placed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Collective. Gives a graph with a tolerance the default mesh or, unless lambda is NaN, one that shows its modes up to lambda. That lasts
  until the graph is changed or condensed.
*/
PetscErrorCode QGraphPlaceNodesForModes(QGraph graph, PetscReal lambda)
{
  Cache    *cache;
  PetscInt *edge;

  PetscFunctionBegin;
  if (!graph->tolerance) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGraphSetUp(graph));
  PetscCall(QGraphGetAttachment(graph, &cacheType, &cache));
  PetscCall(Outdate(cache, QG_LOAD | QG_OPERATOR, QG_ALL_EDGES));
  PetscCall(QGIdentity(graph->edges.n, &edge));
  PetscCall(Unrefine(graph, cache, graph->edges.n, edge));
  PetscCall(PetscFree(edge));
  cache->forModes = PETSC_TRUE;
  if (!isnan(lambda)) PetscCall(Place(graph, cache, -lambda));
  PetscFunctionReturn(PETSC_SUCCESS);
}
