/* Takes loads and solutions through the condensed bands. The transpose is the same with the two triangles exchanged. */
#include <petscviewer.h>
#include "pc/assembled/bands.h"

static inline void SwapPivotRows(const QGBandStep *step, PetscScalar y[])
{
  const PetscScalar swapped = y[step->node];

  y[step->node] = y[step->with];
  y[step->with] = swapped;
}

static void SubstituteForward(const QGBands *bands, PetscBool transposed, PetscScalar y[])
{
  const PetscInt *restrict other         = bands->other;
  const PetscScalar *restrict multiplier = transposed && bands->upper ? bands->upper : bands->lower;

  for (const QGBandStep *step = bands->steps, *end = step + bands->nsteps; step < end; step++) {
    PetscScalar load;

    if (step->with != step->node && !transposed) SwapPivotRows(step, y);
    load = y[step->node];
    for (PetscInt count = step->count; count; count--) y[*other++] -= *multiplier++ * load;
  }
}

static void SubstituteBackward(const QGBands *bands, PetscBool transposed, PetscScalar y[])
{
  const PetscInt *restrict other         = bands->other + bands->nentries;
  const PetscScalar *restrict multiplier = (transposed || !bands->upper ? bands->lower : bands->upper) + bands->nentries;

  for (const QGBandStep *step = bands->steps + bands->nsteps; step > bands->steps;) {
    PetscScalar value;

    step--;
    value = step->inverse * y[step->node];
    for (PetscInt count = step->count; count; count--) value -= *--multiplier * y[*--other];
    y[step->node] = value;
    if (step->with != step->node && transposed) SwapPivotRows(step, y);
  }
}

/* y[] is per local unknown. Where the bands cannot be definite, the vertices must not be made so either. */
static PetscErrorCode SolveThroughBands(QGBands *bands, QGAction action, PetscScalar y[])
{
  const PetscBool    transposed = (PetscBool)(action == QG_SOLVE_TRANSPOSED);
  const PetscScalar *value;
  PetscScalar       *load;

  PetscFunctionBegin;
  for (PetscInt i = bands->halo.nowned; i < bands->halo.nlocal; i++) y[i] = 0;
  SubstituteForward(bands, transposed, y);
  PetscCall(QGHaloReduce(&bands->halo, MPIU_SCALAR, y, MPI_SUM));
  PetscCall(VecGetArrayWrite(bands->load, &load));
  for (PetscInt v = 0; v < bands->nvertices; v++) load[v] = y[bands->vertex[v]];
  PetscCall(VecRestoreArrayWrite(bands->load, &load));
  PetscCall(QGMethodApply(&bands->method, transposed || bands->definite ? action : QG_SOLVE, bands->load, bands->value));
  PetscCall(VecGetArrayRead(bands->value, &value));
  for (PetscInt v = 0; v < bands->nvertices; v++) y[bands->vertex[v]] = value[v];
  PetscCall(VecRestoreArrayRead(bands->value, &value));
  PetscCall(QGHaloUpdate(&bands->halo, MPIU_SCALAR, y));
  SubstituteBackward(bands, transposed, y);
  PetscCall(PetscLogFlops(4.0 * (PetscLogDouble)bands->nentries + bands->nsteps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One rank works in the vector itself. */
static PetscErrorCode MethodApply_Bands(void *data, QGAction action, Vec X, Vec Y)
{
  QGBands     *bands = data;
  PetscScalar *y;

  PetscFunctionBegin;
  PetscCall(VecCopy(X, Y));
  PetscCall(VecGetArray(Y, &y));
  if (bands->work) PetscCall(PetscArraycpy(bands->work, y, bands->halo.nowned));
  PetscCall(SolveThroughBands(bands, action, bands->work ? bands->work : y));
  if (bands->work) PetscCall(PetscArraycpy(y, bands->work, bands->halo.nowned));
  PetscCall(VecRestoreArray(Y, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodView_Bands(void *data, PetscViewer viewer)
{
  const QGBands *bands     = data;
  MPI_Comm       comm      = PetscObjectComm((PetscObject)bands->load);
  PetscInt       counts[4] = {bands->n, bands->nsteps, bands->nvertices, bands->start[bands->n] - bands->nsteps}, widest = bands->widest;

  PetscFunctionBegin;
  PetscCall(QGAllreduce(comm, counts, 4, MPIU_INT, MPI_SUM));
  PetscCall(QGAllreduce(comm, &widest, 1, MPIU_INT, MPI_MAX));
  PetscCall(PetscViewerASCIIPrintf(
      viewer, "found in the matrix: %" PetscInt_FMT " banded edges with %" PetscInt_FMT " unknowns, in fronts of up to %" PetscInt_FMT "\n",
      counts[0], counts[1], widest));
  PetscCall(PetscViewerASCIIPrintf(viewer, "vertex system: %" PetscInt_FMT " unknowns, %" PetscInt_FMT " of them for want of a pivot\n",
                                   counts[2], counts[3]));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(QGMethodView(&bands->method, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A 2 by 2 pivot has a negative determinant, and so one eigenvalue of each sign. */
static PetscErrorCode MethodCount_Bands(void *data, QGSignCount *signs)
{
  const QGBands *bands     = data;
  PetscInt       nnegative = 0;

  PetscFunctionBegin;
  for (const QGBandStep *step = bands->steps; step < bands->steps + bands->nsteps; step += step->with != step->node ? 2 : 1)
    nnegative += step->with != step->node || PetscRealPart(step->inverse) < 0;
  PetscCall(QGMethodCount(&bands->method, signs));
  PetscCall(QGSignCountAdd(bands->halo.comm, bands->nsteps, nnegative, signs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodDestroy_Bands(void *bands)
{
  return QGMethodDestroy(&((QGBands *)bands)->method);
}

/* Turns a method for the vertices into one for the matrix. The caller keeps the bands, for the next values. */
PetscErrorCode QGBandsWrap(QGBands *bands, QGMethod *method)
{
  PetscFunctionBegin;
  bands->method = *method;
  *method       = (QGMethod){bands,
                             MethodApply_Bands,
                             MethodView_Bands,
                             MethodDestroy_Bands,
                             method->qualities & (QG_EXACT | (bands->definite ? QG_DEFINITE : 0U)),
                       method->count && bands->paired ? MethodCount_Bands : NULL};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGBandsReset(QGBands *bands)
{
  PetscFunctionBegin;
  PetscCall(QGHaloReset(&bands->halo));
  PetscCall(PetscFree(bands->local));
  PetscCall(PetscFree(bands->work));
  PetscCall(PetscFree(bands->start));
  PetscCall(PetscFree(bands->node));
  PetscCall(PetscFree(bands->vertex));
  PetscCall(PetscFree(bands->steps));
  PetscCall(PetscFree(bands->other));
  PetscCall(PetscFree(bands->lower));
  PetscCall(PetscFree(bands->upper));
  PetscCall(VecDestroy(&bands->load));
  PetscCall(VecDestroy(&bands->value));
  *bands = (QGBands){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
