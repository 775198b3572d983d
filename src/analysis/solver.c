#include <petsc/private/petscimpl.h>
#include "analysis/solver.h"
#include "sys/exchange.h"
#include "sys/fault.h"

#define DENSE_LIMIT        6000  /* unknowns for -eps_type lapack, whose matrices then take about 300 MB each */
#define INVERSE_TOLERANCE  1e-12 /* well below the eigensolvers' own tolerances */
#define INVERSE_ITERATIONS 2000  /* an eigensolver takes many solves, so one that is slower is of no use */

static PetscErrorCode FinalizeSlepc(void)
{
  PetscBool initialized;

  PetscCall(SlepcInitialized(&initialized));
  return initialized ? SlepcFinalize() : PETSC_SUCCESS;
}

/* An object reads the global options database unless it is given another. */
static PetscErrorCode ShareOptions(PetscObject owner, PetscObject child)
{
  PetscOptions options;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetOptions(owner, &options));
  PetscCall(PetscObjectSetOptions(child, options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Has a solver and its preconditioner read the owner's options database. */
PetscErrorCode QGInheritOptions(PetscObject owner, KSP ksp)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(ShareOptions(owner, (PetscObject)ksp));
  PetscCall(ShareOptions(owner, (PetscObject)pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the owner's database, and under its prefix. */
PetscErrorCode QGHasOption(PetscObject owner, const char name[], PetscBool *given)
{
  PetscOptions options;
  const char  *prefix;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetOptions(owner, &options));
  PetscCall(PetscObjectGetOptionsPrefix(owner, &prefix));
  PetscCall(PetscOptionsHasName(options, prefix, name, given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes an option, named without its dash, out of the owner's database, so that SLEPc does not act on it. */
PetscErrorCode QGHideOption(PetscObject owner, const char name[], QGHiddenOptions *hidden)
{
  char        whole[PETSC_MAX_PATH_LEN];
  const char *value;
  PetscBool   used, given;

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(whole, sizeof(whole), "-%s%s", owner->prefix ? owner->prefix : "", name));
  PetscCall(PetscOptionsUsed(owner->options, whole + 1, &used));
  PetscCall(PetscOptionsFindPair(owner->options, NULL, whole, &value, &given));
  if (!given) PetscFunctionReturn(PETSC_SUCCESS);
  hidden->option[hidden->n].used = used;
  PetscCall(PetscStrallocpy(whole, &hidden->option[hidden->n].name));
  PetscCall(PetscStrallocpy(value, &hidden->option[hidden->n++].value));
  PetscCall(PetscOptionsClearValue(owner->options, whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An option that is set anew counts as unused, until it is looked up. */
PetscErrorCode QGRestoreOptions(PetscObject owner, QGHiddenOptions *hidden)
{
  PetscOptions options = owner->options;

  PetscFunctionBegin;
  for (int k = 0; k < hidden->n; k++) {
    PetscCall(PetscOptionsSetValue(options, hidden->option[k].name, hidden->option[k].value));
    if (hidden->option[k].used) PetscCall(PetscOptionsHasName(options, NULL, hidden->option[k].name, &hidden->option[k].used));
    PetscCall(PetscFree(hidden->option[k].name));
    PetscCall(PetscFree(hidden->option[k].value));
  }
  hidden->n = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The application need not have initialised SLEPc. */
static PetscErrorCode InitializeSlepc(void)
{
  PetscBool initialized;

  PetscFunctionBegin;
  PetscCall(SlepcInitialized(&initialized));
  if (!initialized) {
    PetscCall(SlepcInitializeNoArguments());
    PetscCall(PetscRegisterFinalize(FinalizeSlepc));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the communicator, options database and prefix of its owner. */
PetscErrorCode QGEPSCreate(PetscObject owner, EPS *eps)
{
  const char *prefix;

  PetscFunctionBegin;
  PetscCall(InitializeSlepc());
  PetscCall(PetscObjectGetOptionsPrefix(owner, &prefix));
  PetscCall(EPSCreate(PetscObjectComm(owner), eps));
  PetscCall(ShareOptions(owner, (PetscObject)*eps));
  PetscCall(EPSSetOptionsPrefix(*eps, prefix));
  PetscCall(EPSSetType(*eps, EPSKRYLOVSCHUR));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solvers that are refused need a symmetric operator, a preconditioner or a region. Without, some converge to wrong values. */
static PetscErrorCode CheckEPSType(EPS eps, PetscInt size, PetscBool deflating)
{
  PetscBool known, dense;
  EPSType   type;

  PetscFunctionBegin;
  PetscCall(EPSGetType(eps, &type));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)eps, &known, EPSKRYLOVSCHUR, EPSARNOLDI, EPSLAPACK, deflating ? "" : EPSARPACK,
                                      EPSSUBSPACE, EPSPOWER, ""));
  PetscCall(PetscObjectTypeCompare((PetscObject)eps, EPSLAPACK, &dense));
  PetscCheck(known, PetscObjectComm((PetscObject)eps), PETSC_ERR_SUP,
             "-eps_type %s does not suit these operators; use krylovschur, arnoldi%s or lapack", type,
             deflating ? "" : ", arpack, subspace, power");
  PetscCheck(!dense || size <= DENSE_LIMIT, PetscObjectComm((PetscObject)eps), PETSC_ERR_SUP,
             "-eps_type lapack would form a dense matrix of order %" PetscInt_FMT ", and the limit is %d; use krylovschur", size,
             DENSE_LIMIT);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For an operator of this size. A basis of separate vectors uses PETSc's own kernels, which are twice as fast as a reference BLAS. */
PetscErrorCode QGEPSSetFromOptions(EPS eps, PetscInt size, PetscBool deflating)
{
  PetscBool chosen, krylovSchur;
  BV        basis;

  PetscFunctionBegin;
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(CheckEPSType(eps, size, deflating));
  PetscCall(EPSGetBV(eps, &basis));
  PetscCall(QGHasOption((PetscObject)basis, "-bv_type", &chosen));
  PetscCall(PetscObjectTypeCompare((PetscObject)eps, EPSKRYLOVSCHUR, &krylovSchur));
  if (krylovSchur && !chosen) PetscCall(BVSetType(basis, BVVECS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepErrorQuiet(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                     PetscErrorType type, const char *message, void *ctx)
{
  (void)comm;
  (void)line;
  (void)file;
  (void)type;
  (void)message;
  (void)ctx;
  /* PETSc 3.18 garbles both the code and the text when an allocation fails. */
  return function && (!strcmp(function, "PetscMallocAlign") || !strcmp(function, "PetscReallocAlign")) ? PETSC_ERR_MEM : code;
}

/* Until QGPopQuietErrors(), an error is only returned, for a caller that may get over it or word it better. */
PetscErrorCode QGPushQuietErrors(void)
{
  return PetscPushErrorHandler(KeepErrorQuiet, NULL);
}

/* Returns the failure. Nobody gets over a lack of memory, so that is raised aloud. */
PetscErrorCode QGPopQuietErrors(PetscErrorCode failure)
{
  PetscFunctionBegin;
  PetscCall(PetscPopErrorHandler());
  PetscCheck(failure != PETSC_ERR_MEM, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscFunctionReturn(failure);
}

/* On several ranks the complex ARPACK gives up, after its whole iteration, on each rank that has fewer rows than the basis has vectors. */
static PetscErrorCode CheckRowsForArpack(EPS eps)
{
  PetscInt  rows, nvectors;
  PetscBool arpack;
  Mat       A;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)eps, EPSARPACK, &arpack));
  if (!arpack || !PetscDefined(USE_COMPLEX)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EPSGetOperators(eps, &A, NULL));
  PetscCall(MatGetLocalSize(A, &rows, NULL));
  PetscCall(QGAllreduce(PetscObjectComm((PetscObject)eps), &rows, 1, MPIU_INT, MPI_MIN));
  PetscCall(EPSGetDimensions(eps, NULL, &nvectors, NULL));
  PetscCheck(rows >= nvectors, PetscObjectComm((PetscObject)eps), PETSC_ERR_SUP,
             "-eps_type arpack needs %" PetscInt_FMT " unknowns on each rank in a complex SLEPc, and one has %" PetscInt_FMT
             "; use krylovschur",
             nvectors, rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* SLEPc's refusals do not say which solver made them. */
PetscErrorCode QGEPSSetUp(EPS eps)
{
  char           cause[QG_MESSAGE_SIZE];
  QGErrorText    text;
  PetscErrorCode failure;
  EPSType        type;

  PetscFunctionBegin;
  PetscCall(QGPushQuietErrors());
  failure = QGPopQuietErrors(EPSSetUp(eps));
  if (failure == PETSC_ERR_MEM) PetscCall(failure);
  if (failure) {
    PetscCall(EPSGetType(eps, &type));
    PetscCall(PetscErrorMessage(failure, NULL, &text));
    PetscCall(PetscStrncpy(cause, text, sizeof(cause)));
    SETERRQ(PetscObjectComm((PetscObject)eps), failure, "-eps_type %s cannot solve this problem: %s", type, cause);
  }
  PetscCall(CheckRowsForArpack(eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes a solver that an eigensolver may take for an exact inverse. A NULL preconditioner leaves the PC as it is. */
PetscErrorCode QGConfigureInverse(KSP ksp, KSPType type, PCType preconditioner)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(QGNNInitializePackage());
  PetscCall(KSPSetType(ksp, type));
  PetscCall(KSPSetTolerances(ksp, INVERSE_TOLERANCE, 0, QG_NEVER_DIVERGED, INVERSE_ITERATIONS));
  PetscCall(KSPGetPC(ksp, &pc));
  if (preconditioner) PetscCall(PCSetType(pc, preconditioner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After one failure an eigensolver's result is void, so no more time is spent on it: x is then just b. */
PetscErrorCode QGSolveUnlessFailed(KSP ksp, Vec b, Vec x, PetscBool *failed)
{
  KSPConvergedReason reason;

  PetscFunctionBegin;
  if (!*failed) {
    PetscCall(QGSolveUnlessStopped(ksp, b, x));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    *failed = (PetscBool)(reason < 0);
  }
  if (*failed) PetscCall(VecCopy(b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
