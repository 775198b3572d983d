#include "eps/solver.h"
#include "sys/fault.h"
#include "sys/util.h"

#define DENSE_LIMIT 6000 /* unknowns, for -eps_type lapack */

static PetscErrorCode FinalizeSlepc(void)
{
  PetscBool initialized;

  PetscCall(SlepcInitialized(&initialized));
  return initialized ? SlepcFinalize() : PETSC_SUCCESS;
}

/* With the communicator and prefix of its owner. The application need not have initialised SLEPc. */
PetscErrorCode QGEPSCreate(PetscObject owner, EPS *eps)
{
  const char *prefix;
  PetscBool   initialized;

  PetscFunctionBegin;
  PetscCall(SlepcInitialized(&initialized));
  if (!initialized) {
    PetscCall(SlepcInitializeNoArguments());
    PetscCall(PetscRegisterFinalize(FinalizeSlepc));
  }
  PetscCall(PetscObjectGetOptionsPrefix(owner, &prefix));
  PetscCall(EPSCreate(PetscObjectComm(owner), eps));
  PetscCall(EPSSetOptionsPrefix(*eps, prefix));
  PetscCall(EPSSetType(*eps, EPSKRYLOVSCHUR));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The others need a symmetric operator, a preconditioner or a region, and given less some of them converge to wrong values. */
PetscErrorCode QGEPSCheckType(EPS eps, PetscInt size, PetscBool deflating)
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

/* SLEPc's refusals do not say which solver made them. */
PetscErrorCode QGEPSSetUp(EPS eps)
{
  char           cause[QG_MESSAGE_SIZE];
  QGErrorText    text;
  PetscErrorCode failure;
  EPSType        type;

  PetscFunctionBegin;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  failure = EPSSetUp(eps);
  PetscCall(PetscPopErrorHandler());
  if (failure) {
    PetscCall(EPSGetType(eps, &type));
    PetscCall(PetscErrorMessage(failure, NULL, &text));
    PetscCall(PetscStrncpy(cause, text, sizeof(cause)));
    SETERRQ(PetscObjectComm((PetscObject)eps), failure, "-eps_type %s cannot solve this problem: %s", type, cause);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The relative error beyond which an eigenpair that claims to have converged is not believed. */
PetscErrorCode QGEPSSlack(EPS eps, PetscReal *slack)
{
  PetscFunctionBegin;
  PetscCall(EPSGetTolerances(eps, slack, NULL));
  *slack = PetscMax(10 * *slack, 2e-6);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Uniform in (-1, 1), and repeatable. */
PetscErrorCode QGSetRandom(Vec X, PetscInt seed)
{
  PetscInt     first, end;
  PetscScalar *x;
  uint64_t     state;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(X, &first, &end));
  state = QGMix(QGMix((uint64_t)seed + 1) + (uint64_t)first);
  PetscCall(VecGetArrayWrite(X, &x));
  for (PetscInt i = 0; i < end - first; i++) x[i] = 2 * QGRandom(&state) - 1;
  PetscCall(VecRestoreArrayWrite(X, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solver that an eigensolver may take for an exact inverse. */
PetscErrorCode QGConfigureInverse(KSP ksp, KSPType type, PCType preconditioner)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(QGNNInitializePackage());
  PetscCall(KSPSetType(ksp, type));
  PetscCall(KSPSetTolerances(ksp, 1e-12, 0, 1e30, 2000));
  PetscCall(KSPGetPC(ksp, &pc));
  if (preconditioner) PetscCall(PCSetType(pc, preconditioner));
  PetscFunctionReturn(PETSC_SUCCESS);
}
