/* From values at the vertices to values at all nodes. On each rank a full vector holds the free vertices, then each edge's interior. */
#include "edge/edgeimpl.h"

/* Collective. Comes before any use of the whole mesh. The Schur system has no such limit, since only a 64-bit count ever sees the whole
 * mesh. */
PetscErrorCode QGraphCheckFullSize(QGraph graph)
{
  PetscInt64 total;

  PetscFunctionBegin;
  PetscCall(QGraphSetUp(graph));
  PetscCall(QGraphPlaceNodes(graph));
  total = graph->nfree;
  for (PetscInt e = 0; e < graph->edges.n; e++) total += graph->elements[e] + 1;
  PetscCall(QGAllreduce(QGraphComm(graph), &total, 1, MPIU_INT64, MPI_SUM));
  PetscCheck(total < QG_INT_MAX, QGraphComm(graph), PETSC_ERR_USER_INPUT,
             "the mesh has about %.3g nodes, more than this PETSc can index: ask for the vertex values only, or use a coarser mesh or a "
             "PETSc with 64-bit indices",
             (double)total);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Allocates where each local edge starts in the local part of a full vector; the last entry is that part's size. */
PetscErrorCode QGraphInteriorStarts(QGraph graph, PetscInt *start[])
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(graph->edges.n + 1, start));
  (*start)[0] = graph->nfree;
  for (PetscInt e = 0; e < graph->edges.n; e++) (*start)[e + 1] = (*start)[e] + graph->elements[e] - 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CopyFreeVertices(QGraph graph, const PetscReal vertex[], PetscReal unknowns[])
{
  for (PetscInt v = 0, i = 0; v < graph->halo.nowned; v++)
    if (graph->row[v] >= 0) unknowns[i++] = vertex[v];
}

/*@
  QGraphRecover - Creates the solution of the full system, with the values inside the edges, from that of the Schur system.

  Collective

  Input Parameters:
+ graph - the graph
- u     - a solution of the Schur system

  Output Parameter:
. full - the new vector; release it with `VecDestroy()`

  Note:
  The new vector has the layout of `QGraphAssemble()`. `QGraphCreateNodalValues()` lists it edge by edge.

.seealso: `QGraphRestrict()`, `QGraphWriteSolution()`
@*/
PetscErrorCode QGraphRecover(QGraph graph, Vec u, Vec *full)
{
  PetscReal     *vertex, *array;
  PetscInt      *start, size;
  QGPass         pass;
  PetscErrorCode failure;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphCondense(graph, NULL));
  PetscCall(QGraphCheckFullSize(graph));
  PetscCall(QGraphCreateLocalValues(graph, u, PETSC_FALSE, &vertex));
  PetscCall(QGraphInteriorStarts(graph, &start));
  PetscCall(QGPassBegin(graph, &pass));
  PetscCall(PetscLogEventBegin(QG_Recover, graph, u, 0, 0));
  size = start[graph->edges.n];
  PetscCall(QGMalloc(size, &array));
  CopyFreeVertices(graph, vertex, array);
  PetscCall(QGRecoverEdges(&pass, vertex, start, array));
  PetscCall(QGVecAdopt(QGraphComm(graph), size, array, full));
  PetscCall(PetscFree(vertex));
  PetscCall(PetscFree(start));
  PetscCall(PetscLogEventEnd(QG_Recover, graph, u, 0, 0));
  failure = QGPassEnd(&pass);
  if (failure) PetscCall(VecDestroy(full));
  PetscCall(failure);
  PetscCall(QGraphPassOnFluxes(graph, u, *full));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphRestrict - Creates the vector of the Schur system that holds the vertex values of a vector of the full system.

  Collective

  Input Parameters:
+ graph - the graph
- full  - a vector of the full system

  Output Parameter:
. u - the new vector; release it with `VecDestroy()`

.seealso: `QGraphRecover()`
@*/
PetscErrorCode QGraphRestrict(QGraph graph, Vec full, Vec *u)
{
  PetscReal *vertex, *array;

  PetscFunctionBegin;
  PetscCall(QGraphCreateLocalValues(graph, full, PETSC_FALSE, &vertex));
  PetscCall(QGMalloc(graph->nfree, &array));
  CopyFreeVertices(graph, vertex, array);
  PetscCall(QGVecAdopt(QGraphComm(graph), graph->nfree, array, u));
  PetscCall(QGraphPassOnFluxes(graph, full, *u));
  PetscCall(PetscFree(vertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphCreateNodalValues - Lists a vector of the full system edge by edge, both ends included.

  Collective

  Input Parameters:
+ graph - the graph
- full  - a vector of the full system

  Output Parameters:
+ start - where each local edge begins, and then their end
. x     - the nodes' distances along their edges
- u     - the values there

  Note:
  Local edge e has the nodes x[i], with values u[i], for start[e] <= i < start[e + 1]. Free each array with `PetscFree()`.

.seealso: `QGraphRecover()`, `QGraphCreateVertexValues()`
@*/
PetscErrorCode QGraphCreateNodalValues(QGraph graph, Vec full, PetscInt *start[], PetscReal *x[], PetscReal *u[])
{
  const PetscScalar *unknowns;
  PetscReal         *vertex;
  PetscInt          *interior, size;
  QGPass             pass;
  int                schur;

  PetscFunctionBegin;
  PetscCall(QGraphCheckFullSize(graph));
  PetscCall(VecGetLocalSize(full, &size));
  PetscCall(QGraphInteriorStarts(graph, &interior));
  schur = size != interior[graph->edges.n];
  PetscCall(QGAllreduce(QGraphComm(graph), &schur, 1, MPI_INT, MPI_MAX));
  if (schur) PetscCall(PetscFree(interior));
  PetscCheck(!schur, QGraphComm(graph), PETSC_ERR_ARG_SIZ, "This needs a vector of the full system: call QGraphRecover() first");
  PetscCall(QGraphCreateLocalValues(graph, full, PETSC_FALSE, &vertex));
  PetscCall(QGPassBegin(graph, &pass));
  PetscCall(PetscMalloc1(graph->edges.n + 1, start));
  for (PetscInt e = 0; e <= graph->edges.n; e++) (*start)[e] = interior[e] - graph->nfree + 2 * e;
  if (x) PetscCall(QGMalloc((*start)[graph->edges.n], x));
  PetscCall(QGMalloc((*start)[graph->edges.n], u));
  PetscCall(VecGetArrayRead(full, &unknowns));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const PetscInt n     = graph->elements[e];
    PetscReal     *along = *u + (*start)[e];

    along[0] = vertex[graph->ends[2 * e]];
    along[n] = vertex[graph->ends[2 * e + 1]];
    for (PetscInt i = 1; i < n; i++) along[i] = unknowns[interior[e] + i - 1];
    for (PetscInt i = 0; x && i <= n; i++) (*x)[(*start)[e] + i] = QGPassNode(&pass, e, i);
  }
  PetscCall(VecRestoreArrayRead(full, &unknowns));
  PetscCall(PetscFree(interior));
  PetscCall(PetscFree(vertex));
  PetscCall(QGPassEnd(&pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}
