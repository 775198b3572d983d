/* Takes loads and solutions through the condensed bands. The transpose is the same with the two triangles exchanged. */
#include <petscviewer.h>
#include "pc/assembled/bands.h"
#include "sys/simd.h"

/* Fronts are tiny, so loops of a known length pay. */
#define WITH_KNOWN_COUNT(count, function, ...) \
  switch (count) { \
  case 2: function(2, __VA_ARGS__); break; \
  case 3: function(3, __VA_ARGS__); break; \
  case 4: function(4, __VA_ARGS__); break; \
  case 5: function(5, __VA_ARGS__); break; \
  case 6: function(6, __VA_ARGS__); break; \
  case 7: function(7, __VA_ARGS__); break; \
  case 8: function(8, __VA_ARGS__); break; \
  case 9: function(9, __VA_ARGS__); break; \
  case 10: function(10, __VA_ARGS__); break; \
  case 11: function(11, __VA_ARGS__); break; \
  default: function(count, __VA_ARGS__); \
  }

/* The front is volatile, since a vector that is loaded from where scalars have just been stored stalls the processor. */
QG_INLINE void PassLoadOn(int n, const PetscScalar multiplier[], PetscScalar load, volatile PetscScalar front[])
{
  for (int k = 0; k < n; k++) front[k] = front[k] - multiplier[k] * load;
}

QG_INLINE void SubtractValues(int n, const PetscScalar multiplier[], const volatile PetscScalar front[], PetscScalar *value)
{
  PetscScalar sum[2] = {*value, -multiplier[0] * front[0]};

  for (int k = 1; k < n; k++) sum[k % 2] -= multiplier[k] * front[k];
  *value = sum[0] + sum[1];
}

/* Each step waits for the one before it, so the runs are split in two halves that take turns. This is where one half has got to. */
typedef struct {
  const QGBandRun   *run, *last; /* the run that it is in, and the boundary at which it is done */
  const QGBandStep  *step;
  const PetscScalar *inverse, *multiplier;
  const PetscInt    *swapped;
  PetscScalar       *front; /* going forward, what the steps have added to each load; going back, the values */
} Cursor;

static inline Cursor CursorAt(const QGBands *bands, PetscInt from, PetscInt to, const PetscScalar multipliers[], PetscScalar front[])
{
  const QGBandRun *run = bands->runs + from;

  return (Cursor){run,
                  bands->runs + to,
                  bands->steps + run->step,
                  bands->inverse + run->step,
                  multipliers + run->entry,
                  bands->swapped ? bands->swapped + run->swap : NULL,
                  front};
}

/* The run with which the second half of the steps begins. */
static PetscInt MiddleRun(const QGBands *bands)
{
  PetscInt k = 0;

  while (bands->runs[k].step < bands->nsteps / 2) k++;
  return k;
}

/* Gives the pivot the whole load of the other row, and that row the pivot's. */
static void SwapLoads(QGBandStep step, PetscInt other, PetscScalar front[], PetscScalar y[])
{
  const PetscScalar own = y[step.node] + front[step.slot];

  y[step.node]     = y[other] + front[step.with];
  y[other]         = own;
  front[step.slot] = front[step.with] = 0;
}

/* Leaves in y[] what the unknown would be if the later ones were 0. */
QG_INLINE void StepForward(Cursor *c, PetscBool swaps, const PetscScalar x[], PetscScalar y[])
{
  const QGBandStep step = *c->step++;
  PetscScalar      load;

  __builtin_prefetch(x + c->step[QG_BAND_AHEAD - 1].node);
  __builtin_prefetch(y + c->step[QG_BAND_AHEAD - 1].node, 1);
  if (swaps && step.with != step.slot) SwapLoads(step, *c->swapped++, c->front, y);
  load                 = x[step.node] + c->front[step.slot];
  y[step.node]         = *c->inverse++ * load;
  c->front[step.slot]  = c->front[step.count];
  c->front[step.count] = 0;
  WITH_KNOWN_COUNT(step.count, PassLoadOn, c->multiplier, load, c->front)
  c->multiplier += step.count;
}

/* Flushes the front of a run that has ended and goes on to the next, until there are steps to take. Returns how many; 0 when done. */
QG_INLINE PetscInt StepsForward(const QGBands *bands, Cursor *c, PetscScalar y[])
{
  for (; c->run < c->last; c->run++) {
    const PetscInt n = (PetscInt)(bands->steps + c->run[1].step - c->step);

    if (n) return n;
    for (size_t k = 0; k < c->run[1].flushed - c->run->flushed; k++) {
      y[bands->flushed[c->run->flushed + k]] += c->front[k];
      c->front[k] = 0;
    }
  }
  return 0;
}

/* If rows are exchanged, x[] must be y[]. */
QG_INLINE void SubstituteForward(const QGBands *bands, const PetscScalar multipliers[], PetscBool swaps, const PetscScalar x[],
                                 PetscScalar y[])
{
  const PetscInt middle                  = MiddleRun(bands);
  PetscScalar    front[2][QG_FRONT_ROOM] = {{0}};
  Cursor         a = CursorAt(bands, 0, middle, multipliers, front[0]), b = CursorAt(bands, middle, bands->nruns, multipliers, front[1]);

  for (;;) {
    const PetscInt na = StepsForward(bands, &a, y), nb = StepsForward(bands, &b, y);

    if (!na && !nb) break;
    for (PetscInt n = na && nb ? PetscMin(na, nb) : na + nb; n; n--) {
      if (na) StepForward(&a, swaps, x, y);
      if (nb) StepForward(&b, swaps, x, y);
    }
  }
}

static void SwapValues(QGBandStep step, PetscInt other, PetscScalar front[], PetscScalar y[])
{
  const PetscScalar own = y[step.node];

  y[step.node] = front[step.slot] = y[other];
  y[other] = front[step.with] = own;
}

QG_INLINE void StepBack(Cursor *c, PetscBool swaps, PetscScalar y[])
{
  const QGBandStep step  = *--c->step;
  PetscScalar      value = y[step.node];

  __builtin_prefetch(y + c->step[-QG_BAND_AHEAD].node, 1);
  c->multiplier -= step.count;
  if (step.count) WITH_KNOWN_COUNT(step.count, SubtractValues, c->multiplier, c->front, &value)
  c->front[step.count] = c->front[step.slot];
  c->front[step.slot]  = value;
  y[step.node]         = value;
  if (swaps && step.with != step.slot) SwapValues(step, *--c->swapped, c->front, y);
}

/* Once a run has ended, fills the front for the one before. Returns how many steps there are to take; 0 when done. */
QG_INLINE PetscInt StepsBack(const QGBands *bands, Cursor *c, const PetscScalar y[])
{
  while (c->step == bands->steps + c->run->step && c->run > c->last) {
    c->run--;
    for (size_t k = 0; k < c->run[1].flushed - c->run->flushed; k++) c->front[k] = y[bands->flushed[c->run->flushed + k]];
  }
  return (PetscInt)(c->step - (bands->steps + c->run->step));
}

QG_INLINE void SubstituteBackward(const QGBands *bands, const PetscScalar multipliers[], PetscBool swaps, PetscScalar y[])
{
  const PetscInt middle                  = MiddleRun(bands);
  PetscScalar    front[2][QG_FRONT_ROOM] = {{0}};
  Cursor         a = CursorAt(bands, middle, 0, multipliers, front[0]), b = CursorAt(bands, bands->nruns, middle, multipliers, front[1]);

  for (;;) {
    const PetscInt na = StepsBack(bands, &a, y), nb = StepsBack(bands, &b, y);

    if (!na && !nb) break;
    for (PetscInt n = na && nb ? PetscMin(na, nb) : na + nb; n; n--) {
      if (na) StepBack(&a, swaps, y);
      if (nb) StepBack(&b, swaps, y);
    }
  }
}

/* y[] is per local unknown, and so is x[], which may be the same. Where the bands cannot be definite, the vertices must not be made so. */
static PetscErrorCode SolveThroughBands(QGBands *bands, QGAction action, const PetscScalar x[], PetscScalar y[])
{
  const PetscBool    transposed = (PetscBool)(action == QG_SOLVE_TRANSPOSED);
  const PetscScalar *upper      = bands->upper ? bands->upper : bands->lower, *value;
  PetscScalar       *load;

  PetscFunctionBegin;
  for (PetscInt v = 0; v < bands->nvertices; v++) y[bands->vertex[v]] = x[bands->vertex[v]];
  for (PetscInt i = bands->halo.nowned; i < bands->halo.nlocal; i++) y[i] = 0;
  if (bands->nswaps && !transposed) SubstituteForward(bands, bands->lower, PETSC_TRUE, x, y);
  else SubstituteForward(bands, transposed ? upper : bands->lower, PETSC_FALSE, x, y);
  PetscCall(QGHaloReduce(&bands->halo, MPIU_SCALAR, y, MPI_SUM));
  PetscCall(VecGetArrayWrite(bands->load, &load));
  for (PetscInt v = 0; v < bands->nvertices; v++) load[v] = y[bands->vertex[v]];
  PetscCall(VecRestoreArrayWrite(bands->load, &load));
  PetscCall(QGMethodApply(&bands->method, transposed || bands->definite ? action : QG_SOLVE, bands->load, bands->value));
  PetscCall(VecGetArrayRead(bands->value, &value));
  for (PetscInt v = 0; v < bands->nvertices; v++) y[bands->vertex[v]] = value[v];
  PetscCall(VecRestoreArrayRead(bands->value, &value));
  PetscCall(QGHaloUpdate(&bands->halo, MPIU_SCALAR, y));
  if (bands->nswaps && transposed) SubstituteBackward(bands, bands->lower, PETSC_TRUE, y);
  else SubstituteBackward(bands, transposed ? bands->lower : upper, PETSC_FALSE, y);
  PetscCall(PetscLogFlops(4.0 * (PetscLogDouble)bands->nentries + bands->nsteps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One rank works in the vector itself. An inner solver may raise an error that the application survives, so the vectors go back first. */
static PetscErrorCode MethodApply_Bands(void *data, QGAction action, Vec X, Vec Y)
{
  QGBands           *bands = data;
  const PetscScalar *x;
  PetscScalar       *y, *work;
  PetscErrorCode     failure;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(X, &x));
  PetscCall(VecGetArrayWrite(Y, &y));
  work = bands->work ? bands->work : y;
  if (bands->nswaps) PetscCall(PetscArraycpy(work, x, bands->halo.nowned));
  failure = SolveThroughBands(bands, action, bands->nswaps ? work : x, work);
  if (bands->work) PetscCall(PetscArraycpy(y, bands->work, bands->halo.nowned));
  PetscCall(VecRestoreArrayWrite(Y, &y));
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscCall(failure);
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
  for (const QGBandStep *step = bands->steps; step < bands->steps + bands->nsteps; step += step->with != step->slot ? 2 : 1)
    nnegative += step->with != step->slot || PetscRealPart(bands->inverse[step - bands->steps]) < 0;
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
  PetscCall(PetscFree(bands->paddedSteps));
  PetscCall(PetscFree(bands->inverse));
  PetscCall(PetscFree(bands->runs));
  PetscCall(PetscFree(bands->flushed));
  PetscCall(PetscFree(bands->swapped));
  PetscCall(PetscFree(bands->lower));
  PetscCall(PetscFree(bands->upper));
  PetscCall(VecDestroy(&bands->load));
  PetscCall(VecDestroy(&bands->value));
  *bands = (QGBands){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
