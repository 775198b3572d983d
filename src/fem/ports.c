/* The ports of a graph, computed once: again only after that edge has changed. */
#include "fem/fem.h"

/* The ports of the local edges, and what has changed since they were computed. */
typedef struct {
  QGPort        *ports;
  unsigned char *outdated; /* per edge */
  int            outdatedAll;
  PetscBool      current;
} Cache;

static PetscErrorCode Outdate(void *state, int what, PetscInt edge)
{
  Cache *cache = state;

  PetscFunctionBegin;
  cache->current = PETSC_FALSE;
  if (edge == QG_ALL_EDGES) cache->outdatedAll |= what;
  else if (edge >= 0 && cache->outdated) cache->outdated[edge] |= (unsigned char)what;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(void *state)
{
  Cache *cache = state;

  PetscFunctionBegin;
  PetscCall(PetscFree(cache->ports));
  PetscCall(PetscFree(cache->outdated));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const QGAttachmentType cacheType = {sizeof(Cache), Outdate, Reset};

/* A new load must not disturb the operator in its last digits, as it could when it moves the edge to another route. */
static void Keep(Cache *cache, PetscInt e, QGPort port)
{
  if (cache->outdated[e] & QG_OPERATOR) cache->ports[e] = port;
  else cache->ports[e].fa = port.fa, cache->ports[e].fb = port.fb;
}

static PetscErrorCode Update(QGraph graph, Cache *cache)
{
  QGPass   pass;
  QGPort  *fresh = NULL;
  PetscInt n     = 0, *edge;

  PetscFunctionBegin;
  PetscCall(QGPassBegin(graph, &pass));
  PetscCall(PetscLogEventBegin(QG_Condense, graph, 0, 0, 0));
  if (!cache->ports) {
    PetscCall(QGMalloc(graph->edges.n, &cache->ports));
    PetscCall(PetscCalloc1(graph->edges.n, &cache->outdated));
    cache->outdatedAll = QG_LOAD | QG_OPERATOR;
  }
  PetscCall(PetscMalloc1(graph->edges.n, &edge));
  for (PetscInt e = 0; e < graph->edges.n; e++)
    if (cache->outdatedAll | cache->outdated[e]) edge[n++] = e;
  if (!(cache->outdatedAll & QG_OPERATOR)) PetscCall(QGMalloc(graph->edges.n, &fresh));
  PetscCall(QGCondenseEdges(&pass, n, edge, fresh ? fresh : cache->ports));
  for (PetscInt i = 0; fresh && i < n; i++) Keep(cache, edge[i], fresh[edge[i]]);
  PetscCall(PetscFree(fresh));
  PetscCall(PetscFree(edge));
  PetscCall(PetscLogEventEnd(QG_Condense, graph, 0, 0, 0));
  PetscCall(QGPassEnd(&pass));
  PetscCall(PetscArrayzero(cache->outdated, graph->edges.n));
  cache->outdatedAll = 0;
  cache->current     = PETSC_TRUE;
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

/*@
  QGraphComputeFluxes - Gives -c u', the flow from `from` towards `to`, at both ends of each local edge.

  Collective

  Input Parameters:
+ graph - the graph
- u     - a solution of the Schur or the full system

  Output Parameters:
+ atFrom - the caller's array, with room for each edge of `QGraphGetEdges()`
- atTo   - likewise, for the other ends

  Note:
  u solves the Schur or the full system. The fluxes are the residuals of the edge's own equations, not slopes of its end elements, so they
  are accurate to second order and balance at each vertex as well as the system was solved.

.seealso: `QGraphWriteFluxes()`
@*/
PetscErrorCode QGraphComputeFluxes(QGraph graph, Vec u, PetscReal atFrom[], PetscReal atTo[])
{
  const QGPort *ports;
  PetscReal    *value;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphCondense(graph, &ports));
  PetscCall(QGraphCreateLocalValues(graph, u, PETSC_FALSE, &value));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const PetscReal ua = value[graph->ends[2 * e]], ub = value[graph->ends[2 * e + 1]];

    atFrom[e] = QGPortFluxAtA(ports[e], ua, ub);
    atTo[e]   = QGPortFluxAtB(ports[e], ua, ub);
  }
  PetscCall(PetscFree(value));
  PetscFunctionReturn(PETSC_SUCCESS);
}
