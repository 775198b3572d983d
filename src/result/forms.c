/* The forms of a steady solution: as a vector of the Schur or the full system, by vertex, or edge by edge. */
#include "result/result.h"
#include "sys/traps.h"

static PetscErrorCode CheckVec(QGraph graph, Vec u)
{
  QGMesh *mesh;

  PetscFunctionBegin;
  PetscCall(QGraphFindMeshOfVec(graph, u, QG_VEC_ANY, &mesh));
  PetscCall(QGMeshDestroy(&mesh));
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
  The new vector has the layout of `QGraphAssemble()`, and keeps its mesh until the graph is changed. `QGraphCreateNodalValues()` lists it
  edge by edge.

.seealso: `QGraphRestrict()`, `QGraphWriteSolution()`
@*/
PetscErrorCode QGraphRecover(QGraph graph, Vec u, Vec *full)
{
  QGSolution     solution;
  PetscReal     *array;
  PetscInt      *start, *edge, size;
  QGMesh        *mesh;
  QGPass         pass;
  PetscErrorCode failure;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(CheckVec(graph, u));
  PetscCall(QGraphCheckRecoverable(graph, u));
  PetscCall(QGraphGetSteadyMesh(graph, PETSC_TRUE, &mesh));
  PetscCall(QGraphCreateSolution(graph, u, &solution));
  PetscCall(QGMeshInteriorStarts(mesh, graph, &start));
  PetscCall(QGIdentity(graph->edges.n, &edge));
  PetscCall(QGPassBegin(graph, mesh, &pass));
  PetscCall(PetscLogEventBegin(QG_Recover, graph, u, 0, 0));
  size = start[graph->edges.n];
  PetscCall(QGMalloc(size, &array));
  CopyFreeVertices(graph, solution.u, array);
  PetscCall(QGRecoverNodes(&pass, &solution, graph->edges.n, edge, start, array));
  PetscCall(QGVecAdopt(QGraphComm(graph), size, array, full));
  PetscCall(QGSolutionReset(&solution));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(edge));
  PetscCall(PetscLogEventEnd(QG_Recover, graph, u, 0, 0));
  failure = QGPassEnd(&pass);
  if (failure) PetscCall(VecDestroy(full));
  PetscCall(failure);
  PetscCall(QGLabelPassOn(graph, u, mesh, *full));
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
  QG_SUSPEND_TRAPS;
  PetscCall(CheckVec(graph, full));
  PetscCall(QGraphCreateLocalValues(graph, full, QG_VEC_ANY, &vertex));
  PetscCall(QGMalloc(graph->nfree, &array));
  CopyFreeVertices(graph, vertex, array);
  PetscCall(QGVecAdopt(QGraphComm(graph), graph->nfree, array, u));
  PetscCall(QGLabelPassOn(graph, full, NULL, *u));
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
  PetscErrorCode failure;
  QGResult       result;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCreateWithoutFluxes(graph, full, QG_VEC_FULL, &result));
  failure = QGResultCreateNodalValues(result, start, x, u);
  PetscCall(QGResultDestroy(&result));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphCreateVertexValues - Creates the vector whose entry v is u at vertex v, Dirichlet vertices included, from a solution of the Schur
  or the full system.

  Collective

  Input Parameters:
+ graph - the graph
- u     - a solution of the Schur or the full system

  Output Parameter:
. byVertex - the new vector; release it with `VecDestroy()`

.seealso: `QGraphWriteVertices()`, `QGraphCreateNodalValues()`
@*/
PetscErrorCode QGraphCreateVertexValues(QGraph graph, Vec u, Vec *byVertex)
{
  PetscReal *values;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(CheckVec(graph, u));
  PetscCall(QGraphCreateLocalValues(graph, u, QG_VEC_ANY, &values));
  PetscCall(QGraphOrderByVertex(graph, values, byVertex));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphComputeRange - Gives the least and the greatest value in a solution of the Schur or the full system, Dirichlet vertices included.

  Collective

  Input Parameters:
+ graph - the graph
- u     - a solution of the Schur or the full system

  Output Parameters:
+ min - the least value
- max - the greatest

.seealso: `QGraphRecover()`
@*/
PetscErrorCode QGraphComputeRange(QGraph graph, Vec u, PetscReal *min, PetscReal *max)
{
  PetscErrorCode failure;
  QGResult       result;
  PetscInt       size;
  int            inside;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCreateWithoutFluxes(graph, u, QG_VEC_ANY, &result));
  PetscCall(VecGetLocalSize(u, &size));
  inside = size > graph->nfree;
  PetscCall(QGAllreduce(QGraphComm(graph), &inside, 1, MPI_INT, MPI_MAX));
  failure = QGResultComputeRange(result, (PetscBool)inside, min, max);
  PetscCall(QGResultDestroy(&result));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphComputeFluxes - Gives -c u' + v u, the flux from `from` towards `to`, at both ends of each local edge.

  Collective

  Input Parameters:
+ graph - the graph
- u     - a solution of the Schur or the full system

  Output Parameters:
+ atFrom - the caller's array, with room for each edge of `QGraphGetEdges()`
- atTo   - likewise, for the other ends

  Note:
  The fluxes are the residuals of the edge's own equations, not slopes of its end elements, so they
  are accurate to second order and balance at each vertex as well as the system was solved. A solution from `KSPQGSolve()` carries its
  fluxes, which stay right where the values at the two ends of an edge agree to more digits than a vector holds.

.seealso: `QGraphWriteFluxes()`
@*/
PetscErrorCode QGraphComputeFluxes(QGraph graph, Vec u, PetscReal atFrom[], PetscReal atTo[])
{
  const QGPort  *ports;
  PetscReal     *value;
  const QGLabel *label;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(CheckVec(graph, u));
  PetscCall(QGLabelGetSolution(graph, u, &label));
  if (label) {
    PetscCall(PetscArraycpy(atFrom, label->atFrom, graph->edges.n));
    PetscCall(PetscArraycpy(atTo, label->atTo, graph->edges.n));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGraphCondense(graph, &ports));
  PetscCall(QGraphCreateLocalValues(graph, u, QG_VEC_ANY, &value));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const PetscReal ua = value[graph->ends[2 * e]], ub = value[graph->ends[2 * e + 1]];

    atFrom[e] = QGPortFluxAtA(ports[e], ua, ub);
    atTo[e]   = QGPortFluxAtB(ports[e], ua, ub);
  }
  PetscCall(PetscFree(value));
  PetscFunctionReturn(PETSC_SUCCESS);
}
