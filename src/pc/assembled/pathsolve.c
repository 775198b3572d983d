/* Takes loads through the eliminated paths to the rest, and its solution back. */
#include "pc/assembled/paths.h"

#define AHEAD 128 /* unknowns that are fetched early */

/* Adds the runs' loads to those of their ends, and leaves in y[] what each unknown would be if the later ones were 0. Only a matrix
   with real pivots is asked for more than its inverse. */
static inline void PassLoadsToEnds(const QGPaths *paths, QGAction action, const QGPathMultipliers multiplier[], const PetscScalar x[],
                                   PetscScalar y[])
{
  const PetscInt *restrict node       = paths->node;
  const PetscScalar *restrict inverse = paths->inverse;
  const PetscInt safe                 = paths->start[paths->n] - AHEAD;

  for (const QGPathRun *run = paths->run; run < paths->run + paths->nruns; run++) {
    PetscScalar atStart = 0, carried = 0;

    for (ptrdiff_t i = run->first, end = run->end; i < end; i++) {
      const PetscScalar here = carried + x[node[i]];

      if (i < safe) {
        __builtin_prefetch(x + node[i + AHEAD]);
        __builtin_prefetch(y + node[i + AHEAD], 1);
      }
      y[node[i]] = (action < QG_SOLVE_DEFINITE ? inverse[i] : QGActionInverse(action, PetscRealPart(inverse[i]))) * here;
      if (action == QG_RIGHT_HALF) continue;
      atStart += multiplier[i].toStart * here;
      carried = multiplier[i].toNext * here;
    }
    paths->loads[run->a] += atStart;
    paths->loads[run->b] += carried;
  }
}

/* Completes y[] on the runs, from the values of their ends. */
static void FillRuns(const QGPaths *paths, const QGPathMultipliers *restrict multiplier, PetscScalar y[])
{
  const PetscInt *restrict node = paths->node;

  for (PetscInt k = paths->nruns - 1; k >= 0; k--) {
    const QGPathRun   run     = paths->run[k];
    const PetscScalar atStart = paths->values[run.a];
    PetscScalar       u       = paths->values[run.b];

    for (ptrdiff_t i = run.end - 1; i >= run.first; i--) {
      if (i >= AHEAD) {
        __builtin_prefetch(y + node[i - AHEAD]);
        __builtin_prefetch(multiplier + i - AHEAD);
      }
      u          = (y[node[i]] + multiplier[i].toStart * atStart) + multiplier[i].toNext * u;
      y[node[i]] = u;
    }
  }
}

PetscErrorCode QGPathsSolve(const QGPaths *paths, QGAction action, const PetscScalar x[], PetscScalar y[])
{
  const QGPathMultipliers *upper      = paths->upper ? paths->upper : paths->lower;
  const PetscInt           njunctions = paths->njunctions, nborrowed = paths->nborrowed;
  PetscScalar             *loads = paths->loads, *values = paths->values;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(loads, nborrowed));
  for (PetscInt i = nborrowed; i < njunctions; i++) loads[i] = x[paths->junction[i]];
  for (PetscInt k = 0; k < paths->nstops; k++) loads[njunctions + k] = x[paths->stop[k].node];
  /* A constant action leaves no test in the loop. */
  if (action < QG_SOLVE_DEFINITE) PassLoadsToEnds(paths, QG_SOLVE, action == QG_SOLVE ? paths->lower : upper, x, y);
  else if (action == QG_SOLVE_DEFINITE) PassLoadsToEnds(paths, QG_SOLVE_DEFINITE, paths->lower, x, y);
  else PassLoadsToEnds(paths, action, paths->lower, x, y);
  if (paths->lenders) PetscCall(QGReduce(paths->lenders, MPIU_SCALAR, loads, loads + nborrowed, MPI_SUM));
  PetscCall(PetscObjectStateIncrease((PetscObject)paths->load));

  PetscCall(QGMethodApply(&paths->method, action, paths->load, paths->value));

  if (paths->lenders) PetscCall(QGBcast(paths->lenders, MPIU_SCALAR, values + nborrowed, values));
  if (action != QG_LEFT_HALF) FillRuns(paths, action == QG_SOLVE_TRANSPOSED ? paths->lower : upper, y);
  for (PetscInt i = nborrowed; i < njunctions; i++) y[paths->junction[i]] = values[i];
  for (PetscInt k = 0; k < paths->nstops; k++) y[paths->stop[k].node] = values[njunctions + k];
  PetscCall(PetscLogFlops(9.0 * paths->start[paths->n]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGPathsCountSigns(const QGPaths *paths, QGSignCount *signs)
{
  PetscInt npivots = 0, nnegative = 0;

  PetscFunctionBegin;
  for (const QGPathRun *run = paths->run; run < paths->run + paths->nruns; run++) {
    npivots += run->end - run->first;
    for (PetscInt i = run->first; i < run->end; i++) nnegative += PetscRealPart(paths->inverse[i]) < 0;
  }
  PetscCall(QGMethodCount(&paths->method, signs));
  PetscCall(QGSignCountAdd(PetscObjectComm((PetscObject)paths->load), npivots, nnegative, signs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateRestVector(const QGPaths *paths, MPI_Comm comm, PetscScalar *array[], Vec *vector)
{
  const PetscInt n = QGPathsRestSize(paths) - paths->nborrowed;
  PetscMPIInt    size;

  PetscFunctionBegin;
  PetscCall(QGMalloc(QGPathsRestSize(paths), array));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (size == 1) PetscCall(VecCreateSeqWithArray(comm, 1, n, *array, vector));
  else PetscCall(VecCreateMPIWithArray(comm, 1, n, PETSC_DETERMINE, *array + paths->nborrowed, vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes over a method for the rest. The ports have served by now, and with them the runs that have no rows. */
PetscErrorCode QGPathsAttach(QGPaths *paths, MPI_Comm comm, const QGMethod *method)
{
  PetscInt n = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; paths->nruns > paths->n && k < paths->nruns; k++)
    if (paths->run[k].end > paths->run[k].first) paths->run[n++] = paths->run[k];
  if (paths->nruns > paths->n) paths->nruns = n;
  PetscCall(CreateRestVector(paths, comm, &paths->loads, &paths->load));
  PetscCall(CreateRestVector(paths, comm, &paths->values, &paths->value));
  paths->method = *method;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGPathsDetach(QGPaths *paths)
{
  PetscFunctionBegin;
  PetscCall(QGMethodDestroy(&paths->method));
  PetscCall(VecDestroy(&paths->load));
  PetscCall(VecDestroy(&paths->value));
  PetscCall(PetscFree(paths->loads));
  PetscCall(PetscFree(paths->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
