/* Fluxes: from the ports, or as a solve found them, in more precision than its solution can hold. */
#include "edge/edgeimpl.h"

enum { STAMPS = 4 };

/* VecDuplicate() copies what is composed with a vector, so the fluxes say whose they are, and of when. */
static PetscErrorCode Stamp(QGraph graph, Vec u, PetscReal stamp[])
{
  PetscObjectState state;

  PetscFunctionBegin;
  PetscCall(PetscObjectStateGet((PetscObject)u, &state));
  stamp[0] = (PetscReal)((PetscObject)u)->id, stamp[1] = (PetscReal)state;
  stamp[2] = (PetscReal)((PetscObject)graph)->id, stamp[3] = (PetscReal)((PetscObject)graph)->state;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* They hold until u or the graph changes. */
PetscErrorCode QGraphAttachFluxes(QGraph graph, Vec u, const PetscReal atFrom[], const PetscReal atTo[])
{
  const PetscInt n = graph->edges.n;
  PetscScalar   *array;
  Vec            fluxes;

  PetscFunctionBegin;
  PetscCall(QGMalloc(STAMPS + 2 * n, &array));
  PetscCall(Stamp(graph, u, array));
  PetscCall(PetscArraycpy(array + STAMPS, atFrom, n));
  PetscCall(PetscArraycpy(array + STAMPS + n, atTo, n));
  PetscCall(QGVecAdopt(PETSC_COMM_SELF, STAMPS + 2 * n, array, &fluxes));
  PetscCall(PetscObjectCompose((PetscObject)u, "QGFluxes", (PetscObject)fluxes));
  PetscCall(VecDestroy(&fluxes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. */
static PetscErrorCode Attached(QGraph graph, Vec u, PetscReal atFrom[], PetscReal atTo[], PetscBool *found)
{
  const PetscScalar *array = NULL;
  PetscReal          stamp[STAMPS];
  Vec                fluxes;
  int                valid;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery((PetscObject)u, "QGFluxes", (PetscObject *)&fluxes));
  PetscCall(Stamp(graph, u, stamp));
  valid = fluxes != NULL;
  if (fluxes) PetscCall(VecGetArrayRead(fluxes, &array));
  for (int k = 0; k < STAMPS && valid; k++) valid = array[k] == stamp[k];
  if (valid) PetscCall(PetscArraycpy(atFrom, array + STAMPS, graph->edges.n));
  if (valid) PetscCall(PetscArraycpy(atTo, array + STAMPS + graph->edges.n, graph->edges.n));
  if (fluxes) PetscCall(VecRestoreArrayRead(fluxes, &array));
  PetscCall(QGAllreduce(QGraphComm(graph), &valid, 1, MPI_INT, MPI_MIN));
  *found = (PetscBool)valid;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. To another form of the same solution. */
PetscErrorCode QGraphPassOnFluxes(QGraph graph, Vec u, Vec other)
{
  PetscReal *atFrom, *atTo;
  PetscBool  found;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(graph->edges.n, &atFrom, graph->edges.n, &atTo));
  PetscCall(Attached(graph, u, atFrom, atTo, &found));
  if (found) PetscCall(QGraphAttachFluxes(graph, other, atFrom, atTo));
  PetscCall(PetscFree2(atFrom, atTo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. QGraphComputeFluxes(), unless u does not carry them and an edge has no port. */
PetscErrorCode QGraphFindFluxes(QGraph graph, Vec u, PetscReal atFrom[], PetscReal atTo[], PetscBool *found)
{
  PetscErrorCode failure;

  PetscFunctionBegin;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  failure = QGraphComputeFluxes(graph, u, atFrom, atTo);
  PetscCall(PetscPopErrorHandler());
  *found = (PetscBool)!failure;
  if (failure != PETSC_ERR_USER_INPUT) PetscCall(failure);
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
  The fluxes are the residuals of the edge's own equations, not slopes of its end elements, so they
  are accurate to second order and balance at each vertex as well as the system was solved. A solution from `KSPQGSolve()` carries its
  fluxes, which stay right where the values at the two ends of an edge agree to more digits than a vector holds.

.seealso: `QGraphWriteFluxes()`
@*/
PetscErrorCode QGraphComputeFluxes(QGraph graph, Vec u, PetscReal atFrom[], PetscReal atTo[])
{
  const QGPort *ports;
  PetscReal    *value;
  PetscBool     found;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(Attached(graph, u, atFrom, atTo, &found));
  if (found) PetscFunctionReturn(PETSC_SUCCESS);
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
