/*
  Extreme eigenvalues of S and of T = M S, where M is a preconditioner, from products alone.

  T is self-adjoint only in the inner product of S, which not every eigensolver respects, so it is given to SLEPc as non-Hermitian. Each
  result must then pass three checks that SLEPc has no part in: its residual, its Rayleigh quotient, and the Ritz values of a CG run.
*/
#include "eps/solver.h"

typedef enum { LARGEST, SMALLEST, SMALLEST_BY_INVERSE } End;

typedef struct {
  KSP          outer;
  Mat          S;
  PC           M; /* NULL while the ends of S itself are sought */
  MatNullSpace null;
  KSP          inverseS, inverseM;
  Vec          x, y, z;
  End          end;
  PetscReal    parking;             /* the eigenvalue that null vectors are given, away from the wanted end */
  PetscReal    tolerance, residual; /* the default of the present attempt, and the largest of the ends found */
  PetscBool    indefinite, inexact;
} Problem;

static PetscErrorCode Project(const Problem *p, Vec x)
{
  return p->null ? MatNullSpaceRemove(p->null, x) : PETSC_SUCCESS;
}

static PetscBool IsIndefinite(KSPConvergedReason reason)
{
  return (PetscBool)(reason == KSP_DIVERGED_INDEFINITE_MAT || reason == KSP_DIVERGED_INDEFINITE_PC);
}

/* After one failure the eigensolver's result is void, so no more time is spent on it. */
static PetscErrorCode Invert(Problem *p, KSP ksp, Vec b, Vec x)
{
  KSPConvergedReason reason = KSP_DIVERGED_ITS;

  PetscFunctionBegin;
  if (!p->inexact) PetscCall(KSPSolve(ksp, b, x));
  if (!p->inexact) PetscCall(KSPGetConvergedReason(ksp, &reason));
  if (IsIndefinite(reason)) p->indefinite = PETSC_TRUE;
  if (reason < 0) p->inexact = PETSC_TRUE;
  if (reason < 0) PetscCall(VecCopy(b, x));
  PetscCall(Project(p, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultOperator(Mat shell, Vec x, Vec y)
{
  Problem *p;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &p));
  PetscCall(VecCopy(x, p->y));
  PetscCall(Project(p, p->y));
  if (p->end == SMALLEST_BY_INVERSE) {
    if (p->M) PetscCall(Invert(p, p->inverseM, p->y, p->z));
    PetscCall(Invert(p, p->inverseS, p->M ? p->z : p->y, y));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(MatMult(p->S, p->y, p->M ? p->z : y));
  if (p->M) PetscCall(PCApply(p->M, p->z, y));
  PetscCall(Project(p, y));
  if (p->null && p->end == SMALLEST) PetscCall(VecAXPBYPCZ(y, p->parking, -p->parking, 1, x, p->y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultPreconditioner(Mat shell, Vec x, Vec y)
{
  Problem *p;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &p));
  PetscCall(PCApply(p->M, x, y));
  PetscCall(Project(p, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* M is near the inverse of the diagonal of S in just the cases in which T is ill-conditioned. */
static PetscErrorCode PreconditionerDiagonal(Mat shell, Vec d)
{
  Problem *p;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &p));
  PetscCall(MatGetDiagonal(p->S, d));
  PetscCall(VecReciprocal(d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateShell(Problem *p, PetscErrorCode (*mult)(Mat, Vec, Vec), Mat *shell)
{
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(p->S, &n, NULL));
  PetscCall(MatCreateShell(PetscObjectComm((PetscObject)p->S), n, n, PETSC_DETERMINE, PETSC_DETERMINE, p, shell));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, QG_OPERATION(mult)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PCQGNN where it can serve, since the caller's preconditioner may be the poor one under study. */
static PetscErrorCode CreateInverseOfS(Problem *p)
{
  PetscErrorCode (*schur)(void);
  const char *prefix;
  PetscBool   assembled;
  PC          pc;

  PetscFunctionBegin;
  PetscCall(PetscObjectQueryFunction((PetscObject)p->S, "MatQGSchurCurrent_C", &schur));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)p->S, &assembled, MATSEQAIJ, MATMPIAIJ, MATSEQSBAIJ, MATMPISBAIJ, ""));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)p->S), &p->inverseS));
  PetscCall(KSPGetOptionsPrefix(p->outer, &prefix));
  PetscCall(KSPGetPC(p->outer, &pc));
  if (schur || assembled) {
    PetscCall(KSPSetOptionsPrefix(p->inverseS, prefix));
    PetscCall(KSPAppendOptionsPrefix(p->inverseS, "condition_"));
    PetscCall(KSPSetOperators(p->inverseS, p->S, p->S));
    PetscCall(QGConfigureInverse(p->inverseS, KSPCG, PCQGNN));
    PetscCall(KSPSetFromOptions(p->inverseS));
  } else {
    PetscCall(KSPSetPC(p->inverseS, pc));
    PetscCall(QGConfigureInverse(p->inverseS, KSPCG, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateInverseOfM(Problem *p)
{
  PetscBool hasDiagonal;
  Mat       M;

  PetscFunctionBegin;
  PetscCall(CreateShell(p, MultPreconditioner, &M));
  PetscCall(MatShellSetOperation(M, MATOP_GET_DIAGONAL, QG_OPERATION(PreconditionerDiagonal)));
  PetscCall(MatSetNullSpace(M, p->null));
  PetscCall(MatHasOperation(p->S, MATOP_GET_DIAGONAL, &hasDiagonal));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)p->S), &p->inverseM));
  PetscCall(KSPSetOperators(p->inverseM, M, M));
  PetscCall(QGConfigureInverse(p->inverseM, KSPCG, hasDiagonal ? PCJACOBI : PCNONE));
  PetscCall(MatDestroy(&M));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ritz values lie within the spectrum, so no true end lies between them. Gives an empty range if CG has nothing to do. */
static PetscErrorCode RitzRange(Problem *p, PetscReal *low, PetscReal *high)
{
  KSPConvergedReason reason;
  PetscInt           its;
  KSP                cg;

  PetscFunctionBegin;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)p->S), &cg));
  if (p->M) PetscCall(KSPSetPC(cg, p->M));
  else PetscCall(KSPSetOperators(cg, p->S, p->S));
  PetscCall(QGConfigureInverse(cg, KSPCG, p->M ? NULL : PCNONE));
  PetscCall(KSPSetTolerances(cg, 1e-9, 0, 1e30, 150));
  PetscCall(KSPSetComputeSingularValues(cg, PETSC_TRUE));
  PetscCall(QGSetRandom(p->y, 0));
  PetscCall(Project(p, p->y));
  PetscCall(KSPSolve(cg, p->y, p->x));
  PetscCall(KSPGetConvergedReason(cg, &reason));
  PetscCall(KSPGetIterationNumber(cg, &its));
  *low = INFINITY, *high = 0;
  if (IsIndefinite(reason)) p->indefinite = PETSC_TRUE;
  else if (its) PetscCall(KSPComputeExtremeSingularValues(cg, high, low));
  if (its && !(*low > 0)) p->indefinite = PETSC_TRUE;
  PetscCall(KSPDestroy(&cg));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of p->x, in the inner product that makes the operator self-adjoint. Its error is the square of the vector's. */
static PetscErrorCode RayleighQuotient(Problem *p, PetscReal *quotient)
{
  PetscScalar energy, other;

  PetscFunctionBegin;
  PetscCall(Project(p, p->x));
  PetscCall(MatMult(p->S, p->x, p->y));
  PetscCall(VecDot(p->x, p->y, &energy));
  if (p->M) PetscCall(PCApply(p->M, p->y, p->z));
  PetscCall(p->M ? VecDot(p->y, p->z, &other) : VecDot(p->x, p->x, &other));
  *quotient = p->M ? other / energy : energy / other;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Options may choose the solver, its sizes and tolerances, but not the problem. */
static PetscErrorCode Configure(Problem *p, Mat shell, EPS eps, PetscBool *able)
{
  PetscBool dominantOnly;
  PetscInt  size;
  ST        st;

  PetscFunctionBegin;
  PetscCall(MatGetSize(shell, &size, NULL));
  PetscCall(EPSSetOperators(eps, shell, NULL));
  PetscCall(EPSSetTolerances(eps, p->tolerance, 300));
  PetscCall(EPSSetDimensions(eps, 1, 32, PETSC_DEFAULT));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(QGEPSCheckType(eps, size, PETSC_FALSE));
  PetscCall(EPSSetProblemType(eps, p->M ? EPS_NHEP : EPS_HEP));
  PetscCall(EPSSetWhichEigenpairs(eps, p->end == SMALLEST ? EPS_SMALLEST_REAL : EPS_LARGEST_MAGNITUDE));
  PetscCall(EPSGetST(eps, &st));
  PetscCall(STSetType(st, STSHIFT));
  PetscCall(STSetShift(st, 0));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)eps, &dominantOnly, EPSPOWER, EPSSUBSPACE, ""));
  *able = (PetscBool)(p->end != SMALLEST || !dominantOnly);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the value as it is unless the checks pass. `bound` is the Ritz value at the same end. */
static PetscErrorCode Solve(Problem *p, Mat shell, EPS eps, PetscReal bound, PetscReal *value)
{
  PetscScalar claimed;
  PetscReal   slack, residual, quotient = NAN;
  PetscInt    nconverged;
  PetscBool   able = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(Configure(p, shell, eps, &able));
  if (!able) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGEPSSetUp(eps));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &nconverged));
  if (!nconverged || p->inexact) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGEPSSlack(eps, &slack));
  PetscCall(EPSComputeError(eps, 0, EPS_ERROR_RELATIVE, &residual));
  PetscCall(EPSGetEigenpair(eps, 0, &claimed, NULL, p->x, NULL));
  PetscCall(RayleighQuotient(p, &quotient));
  if (p->end == SMALLEST_BY_INVERSE) claimed = 1 / claimed;
  if (!(residual <= slack && fabs(claimed - quotient) <= slack * fabs(quotient))) PetscFunctionReturn(PETSC_SUCCESS);
  if (quotient <= 0) p->indefinite = PETSC_TRUE;
  if (p->end == LARGEST ? quotient >= (1 - 10 * slack) * bound : quotient <= (1 + 10 * slack) * bound)
    *value = quotient, p->residual = PetscMax(p->residual, residual);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindEnd(Problem *p, End end, PetscReal bound, PetscReal *value)
{
  PetscErrorCode failure;
  Mat            shell;
  EPS            eps;

  PetscFunctionBegin;
  if (p->indefinite || !isnan(*value)) PetscFunctionReturn(PETSC_SUCCESS);
  p->end     = end;
  p->inexact = PETSC_FALSE;
  if (end == SMALLEST_BY_INVERSE && p->M && !p->inverseM) PetscCall(CreateInverseOfM(p));
  PetscCall(CreateShell(p, MultOperator, &shell));
  PetscCall(QGEPSCreate((PetscObject)p->outer, &eps));
  failure = Solve(p, shell, eps, bound, value);
  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&shell));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The lower end of an ill-conditioned operator is out of a Krylov method's reach, but is the dominant end of its inverse. An end in a
  cluster has its value long before its vector, so unless the user has chosen the tolerance it gets a second attempt at a looser one.
*/
static PetscErrorCode FindSpectrum(Problem *p, QGSpectrum *spectrum)
{
  const char *prefix;
  PetscBool   chosen;
  PetscReal   low = 0, high = 0;

  PetscFunctionBegin;
  PetscCall(KSPGetOptionsPrefix(p->outer, &prefix));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-eps_tol", &chosen));
  PetscCall(RitzRange(p, &low, &high));
  p->parking  = high;
  p->residual = 0;
  for (int attempt = 0; high > 0 && attempt < (chosen ? 1 : 2); attempt++) {
    p->tolerance = attempt ? 1e-5 : 1e-8;
    PetscCall(FindEnd(p, LARGEST, high, &spectrum->max));
    if (p->M) PetscCall(FindEnd(p, SMALLEST, low, &spectrum->min));
    PetscCall(FindEnd(p, SMALLEST_BY_INVERSE, low, &spectrum->min));
  }
  spectrum->residual = p->residual;
  PetscCheck(!p->indefinite, PetscObjectComm((PetscObject)p->S), PETSC_ERR_ARG_WRONG,
             "the %s is not positive definite, so it has no condition number in the sense of CG",
             p->M ? "preconditioned operator" : "operator");
  spectrum->kappa = spectrum->max / spectrum->min;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSymmetry(Problem *p, const char what[])
{
  PetscScalar there, back;
  PetscReal   norm, scale;

  PetscFunctionBegin;
  PetscCall(QGSetRandom(p->x, 1));
  PetscCall(QGSetRandom(p->y, 2));
  PetscCall(Project(p, p->x));
  PetscCall(Project(p, p->y));
  PetscCall(p->M ? PCApply(p->M, p->x, p->z) : MatMult(p->S, p->x, p->z));
  PetscCall(VecDot(p->y, p->z, &there));
  PetscCall(VecNorm(p->z, NORM_2, &scale));
  PetscCall(p->M ? PCApply(p->M, p->y, p->z) : MatMult(p->S, p->y, p->z));
  PetscCall(VecDot(p->x, p->z, &back));
  PetscCall(VecNorm(p->z, NORM_2, &norm));
  PetscCheck(fabs(there - back) <= 1e-6 * (scale + norm), PetscObjectComm((PetscObject)p->S), PETSC_ERR_ARG_WRONG,
             "%s is not symmetric, so there is no real spectrum to find the ends of", what);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindSpectra(Problem *p, QGSpectrum *plain, QGSpectrum *preconditioned)
{
  char      name[128];
  PCType    type;
  PetscBool none;

  PetscFunctionBegin;
  PetscCall(CheckSymmetry(p, "the operator"));
  PetscCall(CreateInverseOfS(p));
  if (plain) PetscCall(FindSpectrum(p, plain));
  if (!preconditioned) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetPC(p->outer, &p->M));
  PetscCall(PCGetType(p->M, &type));
  PetscCall(PetscStrcmp(type, PCNONE, &none));
  PetscCall(PetscSNPrintf(name, sizeof(name), "-pc_type %s, as it is set up,", type));
  PetscCall(CheckSymmetry(p, name));
  if (none && plain) *preconditioned = *plain;
  else PetscCall(FindSpectrum(p, preconditioned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPQGComputeCondition - Finds the extreme eigenvalues of a solver's operator, without and with its preconditioner (`-qg_condition`).

  Collective

  Input Parameter:
. ksp - the solver, with its operators set

  Output Parameters:
+ plain          - the ends of the operator's spectrum
- preconditioned - those of the preconditioned operator

  Notes:
  Both must be symmetric and positive definite, apart from a null space that is set on the operator. No matrix is formed. The `-eps_`
  options act on the solves, under the KSP's prefix, and `-condition_ksp_` and `-condition_pc_` on the inverse of the operator. An end that
  did not converge, or failed a check, is NaN. Either output may be NULL.

.seealso: `QGraphComputeModes()`
@*/
PetscErrorCode KSPQGComputeCondition(KSP ksp, QGSpectrum *plain, QGSpectrum *preconditioned)
{
  Problem        p = {.outer = ksp};
  PetscErrorCode failure;

  PetscFunctionBegin;
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPSetUpOnBlocks(ksp));
  PetscCall(KSPGetOperators(ksp, &p.S, NULL));
  PetscCall(MatCreateVecs(p.S, &p.x, &p.y));
  PetscCall(VecDuplicate(p.x, &p.z));
  PetscCall(VecZeroEntries(p.x));
  PetscCall(MatMult(p.S, p.x, p.y)); /* a Schur shell renews its null space when it is used */
  PetscCall(MatGetNullSpace(p.S, &p.null));
  if (plain) *plain = (QGSpectrum){NAN, NAN, NAN, NAN, (PetscBool)(p.null != NULL)};
  if (preconditioned) *preconditioned = (QGSpectrum){NAN, NAN, NAN, NAN, (PetscBool)(p.null != NULL)};
  failure = FindSpectra(&p, plain, preconditioned);
  PetscCall(KSPDestroy(&p.inverseS));
  PetscCall(KSPDestroy(&p.inverseM));
  PetscCall(VecDestroy(&p.x));
  PetscCall(VecDestroy(&p.y));
  PetscCall(VecDestroy(&p.z));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
