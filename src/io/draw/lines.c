/* The edges as lines, each with its mean value, for an application that draws them itself. */
#include "io/draw/draw.h"
#include "sys/traps.h"

static PetscErrorCode ListCorners(const QGWriting *w, PetscInt *start[], PetscReal *t[], PetscReal *position[])
{
  const PetscInt nedges = w->graph->edges.n;
  PetscInt64     total  = 0, most;

  PetscFunctionBegin;
  for (PetscInt e = 0; e < nedges; e++) {
    const QGCurve curve = QGWritingCurve(w, e);

    total += (PetscInt64)QGCurveCountCorners(&curve);
  }
  most = total;
  PetscCall(QGAllreduce(QGraphComm(w->graph), &most, 1, MPIU_INT64, MPI_MAX));
  PetscCheck(most < QG_INT_MAX, QGraphComm(w->graph), PETSC_ERR_USER_INPUT, "a rank has about %.3g corners, more than this PETSc can index",
             (double)most);
  PetscCall(PetscCalloc1(nedges + 1, start));
  PetscCall(QGMalloc(total, t));
  PetscCall(QGMalloc(2 * total, position));
  for (PetscInt e = 0; e < nedges; e++) {
    const QGCurve curve = QGWritingCurve(w, e);
    const size_t  first = (size_t)(*start)[e], n = QGCurveCountCorners(&curve);

    for (size_t i = 0; i < n; i++) {
      (*t)[first + i] = curve.shape ? curve.shape[i].fraction : (PetscReal)i / (PetscReal)(n - 1);
      for (size_t axis = 0; axis < 2; axis++) (*position)[2 * (first + i) + axis] = QGCurveCorner(&curve, i).x[axis];
    }
    (*start)[e + 1] = (PetscInt)(first + n);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultCreateLines - Allocates the lines that stand for the local edges in a GIS file. Free the three arrays with `PetscFree()`.

  Collective

  Input Parameter:
. result - the result

  Output Parameters:
+ laidOut  - whether the positions are made up, since the graph has too few coordinates
. degrees  - whether they are longitudes and latitudes
. start    - the line of local edge e has the corners start[e] to start[e + 1] - 1, both ends included
. t        - for each corner, its fraction of the way along the edge
- position - x and y of each corner in turn

  Note:
  The edges come in the order of `QGraphGetEdges()`.

.seealso: `QGResultComputeMeans()`, `QGResultEvaluate()`, `QGResultWrite()`
@*/
PetscErrorCode QGResultCreateLines(QGResult result, PetscBool *laidOut, PetscBool *degrees, PetscInt *start[], PetscReal *t[],
                                   PetscReal *position[])
{
  QGWriting      w;
  QGFileState   *state;
  PetscErrorCode failure;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCheckCurrent(result));
  PetscAssertPointer(laidOut, 2);
  PetscAssertPointer(degrees, 3);
  PetscAssertPointer(start, 4);
  PetscAssertPointer(t, 5);
  PetscAssertPointer(position, 6);
  PetscCall(QGraphGetFileState(result->graph, &state));
  w = (QGWriting){.result = result, .graph = result->graph, .input = &state->input};
  PetscCallMPI(MPI_Comm_rank(QGraphComm(w.graph), &w.rank));
  failure = QGWritingPlace(&w, PETSC_FALSE);
  if (!failure) failure = QGWritingRaise(&w);
  if (!failure) failure = ListCorners(&w, start, t, position);
  *laidOut = w.places.laidOut;
  *degrees = w.places.degrees;
  PetscCall(PetscFree2(w.places.position, w.places.bend));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultComputeMeans - Gives the mean of each field along each local edge, as a GIS file has it.

  Collective

  Input Parameter:
. result - the result

  Output Parameter:
. mean - field k on the e-th of the n edges of `QGraphGetEdges()` goes to mean[k * n + e]; NaN for an edge that is switched off

.seealso: `QGResultCreateLines()`, `QGResultComputeFluxes()`
@*/
PetscErrorCode QGResultComputeMeans(QGResult result, PetscReal mean[])
{
  QGWriting w;
  size_t    n, nfields;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCheckCurrent(result));
  w       = (QGWriting){.result = result, .graph = result->graph};
  n       = (size_t)w.graph->edges.n;
  nfields = (size_t)result->nfields;
  if (n) PetscAssertPointer(mean, 2);
  for (size_t i = 0; i < nfields * n; i++) mean[i] = NAN;
  for (QGWalkBegin(&w, QG_NODAL_VALUES | QG_MEANS); QGWalkNext(&w);)
    for (size_t k = 0; k < nfields; k++) mean[k * n + (size_t)w.walk.e] = w.walk.mean[k * (size_t)w.walk.n];
  PetscCall(QGWalkEnd(&w));
  PetscFunctionReturn(PETSC_SUCCESS);
}
