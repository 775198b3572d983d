/* The life of a QGraph: creation, set-up, changes, destruction. */
#include "graph/mesh.h"
#include "sys/traps.h"

const char *const QGElementTypes[] = {"p1", "exact", "QGElementType", "QG_ELEMENT_", NULL};
const char *const QGKernels[]      = {"auto", "scalar", "baseline", "avx2", "avx512", "QGKernel", "QG_KERNEL_", NULL};

/*@
  QGraphCreate - Creates an empty metric graph, with c = p = f = m = 1, v = 0 and 64 P1 elements on each edge.

  Collective

  Input Parameter:
. comm - the ranks that share it

  Output Parameter:
. graph - the new graph; release it with `QGraphDestroy()`

.seealso: `QGraphSetEdges()`, `QGraphLoad()`, `QGraphGenerate()`, `QGraphSetFromOptions()`
@*/
PetscErrorCode QGraphCreate(MPI_Comm comm, QGraph *graph)
{
  QGraph g;

  PetscFunctionBegin;
  PetscAssertPointer(graph, 2);
  PetscCall(QGNNInitializePackage());
  PetscCall(PetscHeaderCreate(g, QGRAPH_CLASSID, "QGraph", "Metric graph", "QGraph", comm, QGraphDestroy, QGraphView));
  g->field[QG_COEFFICIENT_M] = (QGField){.kind = QG_FIELD_CONSTANT, .constant = 1}; /* a column called m is as likely to hold metres */
  g->field[QG_COEFFICIENT_INITIAL].kind = QG_FIELD_CONSTANT;
  g->field[QG_COEFFICIENT_V].kind       = QG_FIELD_CONSTANT; /* and one called v a vertex */
  g->strictness                         = 1;
  g->elementCount                       = QG_DEFAULT_ELEMENTS;
  *graph                                = g;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetOptionsPrefix - Sets the prefix of this graph's options, so that `-roads_qg_n` can differ from `-rivers_qg_n`.

  Logically Collective

  Input Parameters:
+ graph  - the graph
- prefix - without a leading dash; it is copied

.seealso: `QGraphSetFromOptions()`
@*/
PetscErrorCode QGraphSetOptionsPrefix(QGraph graph, const char prefix[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(PetscObjectSetOptionsPrefix((PetscObject)graph, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Derives again what belongs to the listed edges alone. */
static PetscErrorCode RefreshEdges(QGraph graph)
{
  QGFault fault = {0};

  PetscFunctionBegin;
  for (const PetscInt *e = graph->changes.edge; e < graph->changes.edge + graph->changes.nedges; e++) {
    if (*e == QG_NO_EDGE) continue;
    for (int k = 0; k < QG_COEFFICIENTS; k++) PetscCall(QGraphResolveFieldOn(graph, (QGCoefficient)k, *e, *e + 1, &fault));
  }
  PetscCall(QGraphRaiseOnEdge(graph, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetUp - Spreads the graph over the ranks and compiles its coefficients. Whatever needs that calls it.

  Collective

  Input Parameter:
. graph - the graph

  Note:
  After the first call the edges and their ranks are fixed; coefficients, lengths and meshes may still change.

.seealso: `QGraphSetPartition()`, `MatCreateQGSchur()`
@*/
PetscErrorCode QGraphSetUp(QGraph graph)
{
  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  if (graph->current) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGraphRequireEdges(graph));
  if (!graph->distributed) {
    PetscCall(QGraphCheckLengths(graph));
    PetscCall(QGraphDistribute(graph));
  }
  if (graph->changes.complete) PetscCall(RefreshEdges(graph));
  for (int k = 0; !graph->changes.complete && k < QG_COEFFICIENTS; k++) PetscCall(QGraphResolveField(graph, (QGCoefficient)k));
  /* Points and flows add to the conditions of vertices, and points to the meshes of edges, so those are derived together. */
  if (graph->flows) graph->changes.vertices = PETSC_TRUE;
  PetscCall(QGraphFindFlow(graph));
  if (!graph->changes.complete || graph->npoints || graph->flows || graph->changes.vertices) PetscCall(QGraphNumberVertices(graph));
  PetscCall(QGraphAddOpenEnds(graph));
  PetscCall(QGraphUpdateMesh(graph));
  graph->changes = (QGChanges){.complete = PETSC_TRUE};
  graph->current = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Has every Schur shell built again, and every preconditioner of one. */
PetscErrorCode QGraphOutdateOperators(QGraph graph)
{
  PetscFunctionBegin;
  graph->operatorState++;
  /* PCSetUp() is skipped unless the state of its matrix has grown. */
  for (PetscInt i = 0; i < graph->nwatchers; i++) PetscCall(PetscObjectStateIncrease(graph->watchers[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AnnounceChange(QGraph graph, int what, PetscInt edge)
{
  PetscFunctionBegin;
  graph->current = PETSC_FALSE;
  PetscCall(QGMeshDestroy(&graph->chosenMesh));
  for (const QGAttachment *a = graph->attachments; a; a = a->next)
    if (a->type->changed) PetscCall(a->type->changed(a->state, what, edge));
  PetscCall(PetscObjectStateIncrease((PetscObject)graph));
  if (what & QG_OPERATOR) PetscCall(QGraphOutdateOperators(graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every setter reports here or to the next, on every rank: what changed, on QG_ALL_EDGES or on QG_NO_EDGE. */
PetscErrorCode QGraphChanged(QGraph graph, int what, PetscInt where)
{
  if (where == QG_NO_EDGE && !(what & QG_INPUT)) graph->changes.vertices = PETSC_TRUE;
  else graph->changes.complete = PETSC_FALSE;
  return AnnounceChange(graph, what, where);
}

/* For one edge, as QGraphFindEdge() gives it. */
PetscErrorCode QGraphEdgeChanged(QGraph graph, int what, PetscInt edge)
{
  if (graph->changes.nedges < QG_MAX_LISTED) graph->changes.edge[graph->changes.nedges++] = edge;
  else graph->changes.complete = PETSC_FALSE;
  return AnnounceChange(graph, what, edge);
}

/* Sets the pointer at `address` to the graph's attachment of this type, which the first call creates. */
PetscErrorCode QGraphGetAttachment(QGraph graph, const QGAttachmentType *type, void *address)
{
  QGAttachment *a = graph->attachments;

  PetscFunctionBegin;
  while (a && a->type != type) a = a->next;
  if (!a) {
    PetscCall(PetscNew(&a));
    *a = (QGAttachment){.type = type, .next = graph->attachments};
    PetscCall(PetscCalloc(type->size, &a->state));
    graph->attachments = a;
  }
  memcpy(address, &a->state, sizeof(a->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The watcher holds a reference to the graph, so the graph holds none to it. */
PetscErrorCode QGraphWatch(QGraph graph, PetscObject watcher)
{
  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)graph->nwatchers + 1, sizeof(PetscObject), &graph->watcherCapacity, &graph->watchers));
  graph->watchers[graph->nwatchers++] = watcher;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGraphUnwatch(QGraph graph, PetscObject watcher)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < graph->nwatchers; i++)
    if (graph->watchers[i] == watcher) graph->watchers[i] = graph->watchers[--graph->nwatchers];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetWarnings - Gives what reading the files changed or found suspicious, a sentence each. The library never prints them.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameters:
+ n        - how many there are
- warnings - the sentences

  Note:
  Rank 0 has them all, and the other ranks none. They belong to the graph.

.seealso: `QGraphLoad()`
@*/
PetscErrorCode QGraphGetWarnings(QGraph graph, PetscInt *n, const char *const *warnings[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  *n        = graph->warnings.n;
  *warnings = (const char *const *)graph->warnings.text;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphDestroy - Gives up a reference to a graph.

  Collective

  Input Parameter:
. graph - the address of the graph, which is set to NULL

.seealso: `QGraphCreate()`
@*/
PetscErrorCode QGraphDestroy(QGraph *graph)
{
  QGraph g = *graph;

  PetscFunctionBegin;
  if (!g) PetscFunctionReturn(PETSC_SUCCESS);
  PetscValidHeaderSpecific(g, QGRAPH_CLASSID, 1);
  *graph = NULL;
  if (--((PetscObject)g)->refct > 0) PetscFunctionReturn(PETSC_SUCCESS);
  g->distributed = PETSC_FALSE;
  while (g->attachments) {
    QGAttachment *a = g->attachments;

    g->attachments = a->next;
    if (a->type->reset) PetscCall(a->type->reset(a->state));
    PetscCall(PetscFree(a->state));
    PetscCall(PetscFree(a));
  }
  PetscCall(QGraphBeginInput(g));
  for (int k = 0; k < QG_COEFFICIENTS; k++) {
    PetscCall(QGFieldReset(&g->field[k]));
    PetscCall(PetscFree(g->field[k].expression));
  }
  PetscCall(QGHaloReset(&g->halo));
  PetscCall(PetscFree(g->lengthExpression));
  PetscCall(QGWordingSetNames(&g->wording, NULL));
  PetscCall(PetscFree(g->position));
  PetscCall(PetscFree(g->ends));
  PetscCall(PetscFree2(g->fixed, g->row));
  PetscCall(PetscFree(g->watchers));
  PetscCall(PetscHeaderDestroy(&g));
  PetscFunctionReturn(PETSC_SUCCESS);
}
