#include <petsc/private/kspimpl.h>
#include <time.h>
#include "sys/exchange.h"
#include "sys/progress.h"

/* Loops ask often, and a clock with steps of some milliseconds costs them a fifth of what an exact one does. */
#if defined(CLOCK_MONOTONIC_COARSE)
  #define CHEAP_CLOCK CLOCK_MONOTONIC_COARSE
#else
  #define CHEAP_CLOCK CLOCK_MONOTONIC
#endif

QGProgressFn *QGProgressFunction;

static struct {
  void       *ctx;
  PetscReal   interval, due; /* in seconds */
  PetscBool   stopped;
  const char *stage;
  PetscInt64  done, total;
} progress;

static PetscReal Now(void)
{
  struct timespec now;

  (void)clock_gettime(CHEAP_CLOCK, &now);
  return (PetscReal)now.tv_sec + 1e-9 * (PetscReal)now.tv_nsec;
}

/*@
  QGNNSetProgressFunction - Sets a function that long work calls now and then, on each rank by itself, and that can stop it.

  Logically Collective

  Input Parameters:
+ function - the function, or NULL for none. All ranks that work together must have one, or none
. interval - the least time between two calls, in seconds
- ctx      - its last argument

  Notes:
  It holds for the whole process, and must not call the library. If it returns anything but 0 on some rank, the work ends soon, and fails on
  all ranks with `PETSC_ERR_USER`. So does all later work, until this is called again. Graphs and results stay as they were, and no file is
  replaced. A `PCQGNN` whose set-up was stopped outside `KSPQGSolve()` says that it has failed.

.seealso: `QGNNGetProgressFunction()`, `QGraphSetMonitor()`
@*/
PetscErrorCode QGNNSetProgressFunction(QGProgressFn *function, PetscReal interval, void *ctx)
{
  PetscFunctionBegin;
  PetscCheck(interval >= 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "The interval must be 0 or more, not %g", interval);
  QGProgressFunction = function;
  progress.ctx       = ctx;
  progress.interval  = interval;
  progress.due       = Now() + interval;
  progress.stopped   = PETSC_FALSE;
  progress.stage     = "setting up";
  progress.done = progress.total = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGNNGetProgressFunction - Gives the function that long work calls now and then. Any output may be NULL.

  Not Collective

  Output Parameters:
+ function - the function, or NULL for none
. interval - the least time between two calls, in seconds
- ctx      - its last argument

.seealso: `QGNNSetProgressFunction()`
@*/
PetscErrorCode QGNNGetProgressFunction(QGProgressFn **function, PetscReal *interval, void **ctx)
{
  PetscFunctionBegin;
  if (function) *function = QGProgressFunction;
  if (interval) *interval = progress.interval;
  if (ctx) *ctx = progress.ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool QGReportProgress(const char stage[], PetscInt64 done, PetscInt64 total)
{
  if (stage) {
    progress.stage = stage;
    progress.done  = done;
    progress.total = total;
  }
  if (progress.stopped || Now() < progress.due) return progress.stopped;
  progress.stopped = (PetscBool)(QGProgressFunction(progress.stage, progress.done, progress.total, progress.ctx) != 0);
  progress.due     = Now() + progress.interval;
  return progress.stopped;
}

/* For a loop that the ranks run in step. */
PetscErrorCode QGShouldAllStop(MPI_Comm comm, const char stage[], PetscInt64 done, PetscBool *stop)
{
  int any = QGShouldStop(stage, done, 0);

  PetscFunctionBegin;
  if (QGProgressFunction) PetscCall(QGAllreduce(comm, &any, 1, MPI_INT, MPI_MAX));
  *stop = progress.stopped = (PetscBool)any;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGRaiseIfStopped(MPI_Comm comm)
{
  PetscBool stop = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(QGShouldAllStop(comm, NULL, 0, &stop));
  PetscCheck(!stop, comm, PETSC_ERR_USER, "the progress function has stopped the work");
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscErrorCode (*function)(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason, void *ctx);
  void *ctx;
} ConvergenceTest;

/* An error within KSPSolve() would leave the solver in disorder, so a stop passes for a breakdown. */
static PetscErrorCode ConvergeOrStop(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason, void *ctx)
{
  const ConvergenceTest *own  = ctx;
  PetscBool              stop = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(own->function(ksp, iteration, norm, reason, own->ctx));
  PetscCall(QGShouldAllStop(PetscObjectComm((PetscObject)ksp), "solving", iteration, &stop));
  if (stop && !*reason) *reason = KSP_DIVERGED_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Has the next solve set the preconditioner up again, if a stop has spoilt it. */
static PetscErrorCode ForgetStoppedSetUp(KSP ksp)
{
  PCFailedReason failed;
  Mat            A, P;

  PetscFunctionBegin;
  PetscCall(PCGetFailedReason(ksp->pc, &failed));
  if (!failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetOperators(ksp, &A, &P));
  PetscCall(PetscObjectReference((PetscObject)A));
  PetscCall(PetscObjectReference((PetscObject)P));
  PetscCall(KSPReset(ksp));
  PetscCall(PCSetFailedReason(ksp->pc, PC_NOERROR));
  PetscCall(KSPSetOperators(ksp, A, P));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* KSPSolve(), which a stop keeps from converging. A monitor would not do: it cannot end a solve, and makes some solvers compute norms. */
PetscErrorCode QGSolveUnlessStopped(KSP ksp, Vec b, Vec x)
{
  ConvergenceTest own  = {ksp->converged, ksp->cnvP};
  PetscBool       stop = PETSC_FALSE;
  PetscErrorCode  failure;

  PetscFunctionBegin;
  if (!QGProgressFunction) PetscFunctionReturn(KSPSolve(ksp, b, x));
  ksp->converged = ConvergeOrStop;
  ksp->cnvP      = &own;
  failure        = KSPSolve(ksp, b, x);
  ksp->converged = own.function;
  ksp->cnvP      = own.ctx;
  PetscCall(failure);
  PetscCall(QGShouldAllStop(PetscObjectComm((PetscObject)ksp), NULL, 0, &stop));
  if (stop) PetscCall(ForgetStoppedSetUp(ksp));
  if (stop) ksp->reason = KSP_DIVERGED_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}
