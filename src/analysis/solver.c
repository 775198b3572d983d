#include "analysis/solver.h"
#include "sys/fault.h"

#define DENSE_LIMIT 6000 /* unknowns, for -eps_type lapack */

static PetscErrorCode FinalizeSlepc(void)
{
  PetscBool initialized;

  PetscCall(SlepcInitialized(&initialized));
  return initialized ? SlepcFinalize() : PETSC_SUCCESS;
}

/* PETSc passes an options database on only to the objects that are made later. */
static PetscErrorCode Inherit(PetscObject owner, PetscObject child)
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
  PetscCall(Inherit(owner, (PetscObject)ksp));
  PetscCall(Inherit(owner, (PetscObject)pc));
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

/* The application need not have initialised SLEPc. */
PetscErrorCode QGInitializeSlepc(void)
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
  PetscCall(QGInitializeSlepc());
  PetscCall(PetscObjectGetOptionsPrefix(owner, &prefix));
  PetscCall(EPSCreate(PetscObjectComm(owner), eps));
  PetscCall(Inherit(owner, (PetscObject)*eps));
  PetscCall(EPSSetOptionsPrefix(*eps, prefix));
  PetscCall(EPSSetType(*eps, EPSKRYLOVSCHUR));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The others need a symmetric operator, a preconditioner or a region, and given less some of them converge to wrong values. */
static PetscErrorCode CheckType(EPS eps, PetscInt size, PetscBool deflating)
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
  PetscCall(CheckType(eps, size, deflating));
  PetscCall(EPSGetBV(eps, &basis));
  PetscCall(QGHasOption((PetscObject)basis, "-bv_type", &chosen));
  PetscCall(PetscObjectTypeCompare((PetscObject)eps, EPSKRYLOVSCHUR, &krylovSchur));
  if (krylovSchur && !chosen) PetscCall(BVSetType(basis, BVVECS));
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

/* A solver that an eigensolver may take for an exact inverse. */
PetscErrorCode QGConfigureInverse(KSP ksp, KSPType type, PCType preconditioner)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(QGNNInitializePackage());
  PetscCall(KSPSetType(ksp, type));
  PetscCall(KSPSetTolerances(ksp, 1e-12, 0, QG_NEVER_DIVERGED, 2000));
  PetscCall(KSPGetPC(ksp, &pc));
  if (preconditioner) PetscCall(PCSetType(pc, preconditioner));
  PetscFunctionReturn(PETSC_SUCCESS);
}
