/* The steady equation of a graph, condensed once: an edge is condensed again only after it has changed. */
#include "edge/edgeimpl.h"

typedef struct {
  QGCondensation edges;
  QGMesh        *mesh;     /* that a tolerance has chosen; NULL without one */
  unsigned char *note;     /* per edge: under a tolerance its QGChoice, and otherwise its QGCoarseness */
  unsigned char *outdated; /* per edge: QG_LOAD and QG_OPERATOR */
  int            outdatedAll;
  PetscBool      current;
  PetscBool      drains;   /* QGCheckWayOut() has passed */
  PetscBool      flows;    /* the graph had a flow, which changes the elements of all edges */
  PetscBool      unusable; /* some port, on some rank, is at a resonance */
} Cache;

static PetscErrorCode OutdateCache(void *state, int what, PetscInt edge)
{
  Cache *cache = state;

  PetscFunctionBegin;
  cache->current = cache->drains = PETSC_FALSE;
  if (edge == QG_ALL_EDGES) cache->outdatedAll |= what;
  else if (edge >= 0 && cache->outdated) cache->outdated[edge] |= (unsigned char)what;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ResetCache(void *state)
{
  Cache *cache = state;

  PetscFunctionBegin;
  PetscCall(PetscFree(cache->edges.port));
  PetscCall(PetscFree(cache->edges.error));
  PetscCall(PetscFree(cache->edges.reach));
  PetscCall(PetscFree3(cache->edges.resonance, cache->note, cache->outdated));
  PetscCall(QGMeshDestroy(&cache->mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const QGAttachmentType cacheType = {sizeof(Cache), OutdateCache, ResetCache};

/* A new load must not disturb the operator in its last digits, as it could when it moves an edge to another route. */
static PetscErrorCode UpdateOnFixedMesh(QGPass *pass, Cache *cache, PetscInt n, PetscInt edge[])
{
  QGCondensation fresh = cache->edges;

  PetscFunctionBegin;
  PetscCall(QGMeshDestroy(&cache->mesh));
  PetscCall(PetscFree(cache->edges.error));
  PetscCall(PetscFree(cache->edges.reach));
  for (PetscInt i = 0; i < n; i++) cache->note[edge[i]] = QG_COARSE_NOT;
  if (cache->outdatedAll & QG_OPERATOR) PetscFunctionReturn(QGCondenseOnMesh(pass, n, edge, &cache->edges, cache->note));
  PetscCall(QGMalloc(pass->graph->edges.n, &fresh.port));
  PetscCall(QGCondenseOnMesh(pass, n, edge, &fresh, cache->note));
  for (const PetscInt *e = edge; e < edge + n; e++) {
    QGPort *port = &cache->edges.port[*e];

    if (cache->outdated[*e] & QG_OPERATOR) *port = fresh.port[*e];
    else *port = (QGPort){port->g, port->back, port->ra, port->rb, fresh.port[*e].fa, fresh.port[*e].fb};
  }
  PetscCall(PetscFree(fresh.port));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Results may hold the last mesh, so this makes a new one. An edge that has not changed takes its nodes along. */
static PetscErrorCode UpdateToTolerance(QGPass *pass, Cache *cache, PetscInt n, PetscInt edge[])
{
  QGraph  graph = pass->graph;
  QGMesh *mesh, *old = cache->mesh;

  PetscFunctionBegin;
  if (!cache->edges.error) PetscCall(QGMalloc(graph->edges.n + 1, &cache->edges.error));
  if (!cache->edges.reach) PetscCall(QGMalloc(graph->edges.n + 1, &cache->edges.reach));
  pass->accuracy = QGraphPortAccuracy(graph);
  PetscCall(QGCondenseToTolerance(pass, n, edge, &cache->edges, cache->note));
  PetscCall(QGMeshCreatePending(graph, 0, &mesh));
  PetscCall(PetscCalloc1(graph->edges.n + 1, &mesh->refined));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    mesh->refined[e] = cache->note[e] != QG_CHOICE_KEPT && graph->elementType == QG_ELEMENT_P1;
    if (cache->note[e] != QG_CHOICE_GRADED) mesh->elements[e] = graph->mesh->elements[e];
    else if (old && !(cache->outdatedAll | cache->outdated[e]))
      PetscCall(QGMeshSetNodes(mesh, e, old->elements[e], QGMeshFractions(old, e)));
  }
  mesh->accuracy = pass->accuracy;
  cache->mesh    = mesh;
  PetscCall(QGMeshDestroy(&old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first local edge that is at least so near to a resonance, or -1. */
static PetscInt FirstResonant(QGraph graph, const Cache *cache, QGResonance least)
{
  for (PetscInt e = 0; e < graph->edges.n; e++)
    if (cache->edges.resonance[e] >= least) return e;
  return -1;
}

static PetscErrorCode UpdateCache(QGraph graph, Cache *cache)
{
  const PetscInt nedges = graph->edges.n;
  PetscInt       n      = 0, *edge;
  QGPass         pass;
  int            unusable;

  PetscFunctionBegin;
  PetscCall(QGPassBegin(graph, NULL, &pass));
  PetscCall(PetscLogEventBegin(QG_Condense, graph, 0, 0, 0));
  if (!cache->edges.port) {
    PetscCall(QGMalloc(nedges + 1, &cache->edges.port));
    PetscCall(PetscCalloc3(nedges, &cache->edges.resonance, nedges, &cache->note, nedges, &cache->outdated));
    cache->outdatedAll = QG_LOAD | QG_OPERATOR;
  }
  if (cache->flows != QGraphHasFlow(graph)) cache->outdatedAll = QG_LOAD | QG_OPERATOR;
  cache->flows = QGraphHasFlow(graph);
  PetscCall(PetscMalloc1(nedges, &edge));
  for (PetscInt e = 0; e < nedges; e++)
    if (cache->outdatedAll | cache->outdated[e]) edge[n++] = e;
  PetscCall(graph->tolerance ? UpdateToTolerance(&pass, cache, n, edge) : UpdateOnFixedMesh(&pass, cache, n, edge));
  PetscCall(PetscFree(edge));
  PetscCall(PetscLogEventEnd(QG_Condense, graph, 0, 0, 0));
  PetscCall(QGPassEnd(&pass));
  unusable = FirstResonant(graph, cache, QG_RESONANCE_AT) >= 0;
  PetscCall(QGAllreduce(QGraphComm(graph), &unusable, 1, MPI_INT, MPI_MAX));
  PetscCall(PetscArrayzero(cache->outdated, nedges));
  cache->outdatedAll = 0;
  cache->current     = PETSC_TRUE;
  cache->unusable    = (PetscBool)unusable;
  PetscCall(graph->tolerance ? QGraphWarnIfResonant(graph) : QGraphWarnIfCoarse(graph, cache->note));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetCurrentCache(QGraph graph, Cache **cache)
{
  PetscFunctionBegin;
  PetscCall(QGraphSetUp(graph));
  PetscCall(QGraphGetAttachment(graph, &cacheType, cache));
  if (!(*cache)->current) PetscCall(UpdateCache(graph, *cache));
  PetscCall(QGMeshAssign(&graph->chosenMesh, (*cache)->mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* They belong to the graph, and hold until it changes or is tightened. They have errors and reaches if the graph has a tolerance. */
PetscErrorCode QGraphGetCondensation(QGraph graph, const QGCondensation **edges)
{
  Cache *cache;

  PetscFunctionBegin;
  PetscCall(GetCurrentCache(graph, &cache));
  *edges = &cache->edges;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Likewise their ports, if asked for, for a caller who splits no edge. One that is at a resonance is refused. With P1 elements under a
  tolerance there is only a warning, since the caller may yet hand the Schur matrix to KSPQGSolve().
*/
PetscErrorCode QGraphCondense(QGraph graph, const QGPort *ports[])
{
  Cache *cache;

  PetscFunctionBegin;
  PetscCall(GetCurrentCache(graph, &cache));
  if (QGraphHasFlow(graph) && !cache->drains) {
    const QGPass steady = {.graph = graph, .equation = QGraphEquation(graph)};

    PetscCall(QGCheckWayOut(&steady, graph->halo.nlocal, graph->edges.n, graph->ends, cache->edges.port));
    cache->drains = PETSC_TRUE;
  }
  if (cache->unusable && (!graph->tolerance || graph->elementType == QG_ELEMENT_EXACT)) {
    const PetscInt e = FirstResonant(graph, cache, QG_RESONANCE_AT);
    QGPass         pass;

    PetscCall(QGPassBegin(graph, NULL, &pass));
    if (e >= 0) QGPassFailResonance(&pass, e);
    PetscCall(QGPassEnd(&pass));
  }
  if (ports) *ports = cache->edges.port;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Under a tolerance, for a caller who works with the values at the vertices alone. */
PetscErrorCode QGraphWarnIfResonant(QGraph graph)
{
  QGFault  finding = {0};
  Cache   *cache;
  PetscInt e;

  PetscFunctionBegin;
  PetscCall(GetCurrentCache(graph, &cache));
  e = FirstResonant(graph, cache, QG_RESONANCE_NEAR);
  if (e >= 0)
    QGFail(&finding, QGFrameInts(&graph->edges, QG_ID)[e],
           "it all but resonates when held at both ends, so the Schur system and its solutions may miss the tolerance; KSPQGSolve() "
           "splits such an edge, and the vector that it returns is right");
  PetscCall(QGraphSetMeshWarning(graph, &finding));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mesh of the steady problem, which belongs to the graph. If `complete`, no edge is pending and a vector can hold all its nodes. */
PetscErrorCode QGraphGetSteadyMesh(QGraph graph, PetscBool complete, QGMesh **mesh)
{
  PetscErrorCode failure;
  Cache         *cache = NULL;
  QGPass         pass;

  PetscFunctionBegin;
  PetscCall(graph->tolerance ? GetCurrentCache(graph, &cache) : QGraphSetUp(graph));
  *mesh = cache ? cache->mesh : graph->mesh;
  if (!complete) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGPassBegin(graph, *mesh, &pass));
  failure = QGPassCompleteMesh(&pass);
  PetscCall(QGPassReset(&pass));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For when the errors of single edges, each small, have added up to too much. The problem is the same, so its results stay valid. */
PetscErrorCode QGraphTighten(QGraph graph, PetscReal factor)
{
  Cache *cache;

  PetscFunctionBegin;
  graph->strictness *= factor;
  PetscCall(QGraphGetAttachment(graph, &cacheType, &cache));
  PetscCall(OutdateCache(cache, QG_LOAD | QG_OPERATOR, QG_ALL_EDGES));
  PetscCall(QGraphOutdateOperators(graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}
