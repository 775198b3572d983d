/*
  Extreme eigenvalues of S and of T = M S, where M is a preconditioner, from products alone.

  T is self-adjoint only in the inner product of S, which not every eigensolver respects, so it is given to SLEPc as non-Hermitian. Each
  result must then pass three checks that SLEPc has no part in: its residual, its Rayleigh quotient, and the Ritz values of a CG run.

  The ends of a large graph's spectra lie in clusters, which take thousands of products. So if a short solve does not converge, SLEPc is
  given a Chebyshev polynomial of the operator, and orthogonalises once for many products.
*/
#include "analysis/condition/filter.h"
#include "analysis/solver.h"

#define TIGHT           1e-8 /* the relative error that is sought */
#define LOOSE           1e-6 /* and that which will do, once the products times the unknowns exceed PATIENCE */
#define PATIENCE        2e7
#define ILL_CONDITIONED 1e3 /* a ratio of Ritz values beyond which the lower end is sooner found through the inverse */

typedef enum { LARGEST, SMALLEST, SMALLEST_BY_INVERSE } End;

typedef struct {
  KSP          outer;
  Mat          S;
  PC           M; /* NULL while the ends of S itself are sought */
  MatNullSpace null;
  KSP          inverseS, inverseM;
  Vec          x, y, z;
  End          end;
  PetscReal    low, high;   /* CG's Ritz values. Null vectors are parked at `high`, away from the lower end. */
  PetscReal    ritz, reach; /* SLEPc's best value so far, and its relative residual */
  PetscReal    residual;    /* the largest of the ends found */
  QGFilter    *filter;      /* NULL in the short solve */
  PetscBool    chosen;      /* the user has set the tolerance */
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
  if (p->null && p->end == SMALLEST) PetscCall(VecAXPBYPCZ(y, p->high, -p->high, 1, x, p->y));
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

static PetscErrorCode CreateShell(Problem *p, QGMultFn *mult, Mat *shell)
{
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(p->S, &n, NULL));
  PetscCall(QGShellCreate(PetscObjectComm((PetscObject)p->S), n, mult, p, shell));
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
    PetscCall(QGInheritOptions((PetscObject)p->outer, p->inverseS));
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
  PetscCall(KSPSetTolerances(cg, 1e-9, 0, QG_NEVER_DIVERGED, 150));
  PetscCall(KSPSetComputeSingularValues(cg, PETSC_TRUE));
  PetscCall(QGSetRandom(p->y, 1));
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

static PetscErrorCode Watch(EPS eps, PetscInt its, PetscInt nconverged, PetscScalar real[], PetscScalar imaginary[], PetscReal estimate[],
                            PetscInt n, void *ctx)
{
  Problem *p = ctx;

  PetscFunctionBegin;
  (void)eps, (void)its, (void)nconverged, (void)imaginary;
  if (n) p->ritz = real[0], p->reach = estimate[0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the error has been allowed to be LOOSE. */
static PetscBool IsImpatient(const Problem *p)
{
  return (PetscBool)(p->filter && !p->chosen && p->filter->work > PATIENCE);
}

/* Judges a pair of the polynomial by what it says of the operator. */
static PetscErrorCode EstimateError(EPS eps, PetscScalar real, PetscScalar imaginary, PetscReal residual, PetscReal *estimate, void *ctx)
{
  const Problem *p = ctx;

  PetscFunctionBegin;
  (void)eps;
  *estimate = QGFilterError(p->filter, real, residual + fabs(imaginary)) * (IsImpatient(p) ? TIGHT / LOOSE : 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Options may choose the solver, its sizes and tolerances, but not the problem. */
static PetscErrorCode Configure(Problem *p, EPS eps, PetscBool *able)
{
  const PetscBool smallest = (PetscBool)(p->end == SMALLEST && !p->filter);
  PetscBool       dominantOnly;
  PetscInt        size;
  ST              st;

  PetscFunctionBegin;
  PetscCall(MatGetSize(p->S, &size, NULL));
  PetscCall(EPSSetTolerances(eps, TIGHT, p->filter ? 300 : 3));
  PetscCall(EPSSetDimensions(eps, 1, p->filter ? 16 : 24, PETSC_DEFAULT));
  PetscCall(QGEPSSetFromOptions(eps, size, PETSC_FALSE));
  PetscCall(EPSSetProblemType(eps, p->M ? EPS_NHEP : EPS_HEP));
  PetscCall(EPSSetWhichEigenpairs(eps, smallest ? EPS_SMALLEST_REAL : EPS_LARGEST_MAGNITUDE));
  PetscCall(EPSGetST(eps, &st));
  PetscCall(STSetType(st, STSHIFT));
  PetscCall(STSetShift(st, 0));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)eps, &dominantOnly, EPSPOWER, EPSSUBSPACE, ""));
  *able = (PetscBool)(!smallest || !dominantOnly);
  if (!p->filter) PetscCall(EPSMonitorSet(eps, Watch, p, NULL));
  else if (!dominantOnly) PetscCall(EPSSetConvergenceTestFunction(eps, EstimateError, p, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the value as it is unless the checks pass. */
static PetscErrorCode Accept(Problem *p, EPS eps, PetscReal *value)
{
  PetscScalar claimed;
  PetscReal   slack, residual, error, quotient = NAN;

  PetscFunctionBegin;
  PetscCall(QGEPSSlack(eps, &slack));
  PetscCall(EPSComputeError(eps, 0, EPS_ERROR_RELATIVE, &residual));
  PetscCall(EPSGetEigenpair(eps, 0, &claimed, NULL, p->x, NULL));
  PetscCall(RayleighQuotient(p, &quotient));
  error = p->filter ? QGFilterError(p->filter, claimed, residual * fabs(claimed)) : residual;
  if (p->filter) claimed = QGFilterInvert(p->filter, claimed);
  if (p->end == SMALLEST_BY_INVERSE) claimed = 1 / claimed;
  if (quotient <= 0) p->indefinite = PETSC_TRUE;
  /* A vector of the polynomial may have as much of the far end in it as its residual. */
  if (!(error <= slack && fabs(claimed - quotient) <= slack * fabs(quotient) + (p->filter ? 10 * PetscSqr(residual) * p->high : 0)))
    PetscFunctionReturn(PETSC_SUCCESS);
  if (!p->filter) claimed = quotient;
  if (claimed <= 0) p->indefinite = PETSC_TRUE;
  if (p->end == LARGEST ? claimed >= (1 - 10 * slack) * p->high : claimed <= (1 + 10 * slack) * p->low)
    *value = claimed, p->residual = PetscMax(p->residual, error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Problem *p, Mat matrix, EPS eps, PetscReal *value)
{
  PetscInt  nconverged;
  PetscBool able = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(EPSSetOperators(eps, matrix, NULL));
  PetscCall(Configure(p, eps, &able));
  if (!able) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGEPSSetUp(eps));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &nconverged));
  if (nconverged && !p->inexact) PetscCall(Accept(p, eps, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Attempt(Problem *p, Mat matrix, PetscReal *value)
{
  PetscErrorCode failure;
  EPS            eps;

  PetscFunctionBegin;
  PetscCall(QGEPSCreate((PetscObject)p->outer, &eps));
  failure = Solve(p, matrix, eps, value);
  PetscCall(EPSDestroy(&eps));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A value short of the end that is sought, and as near to it as is known. */
static PetscReal Cut(const Problem *p)
{
  const PetscReal margin = 1 + PetscMax(p->reach, 1e-4), cg = p->end == LARGEST ? p->high : p->end == SMALLEST ? p->low : 1 / p->low;

  if (p->end == SMALLEST) return p->ritz > 0 ? PetscMin(p->ritz * margin, cg * (1 + 1e-4)) : cg * (1 + 1e-4);
  return PetscMax(p->ritz / margin, cg / (1 + 1e-4));
}

/* `max` is the upper end, or NaN. */
static PetscErrorCode FindEnd(Problem *p, End end, PetscReal max, PetscReal *value)
{
  PetscErrorCode failure;
  QGFilter       filter;
  Mat            shell;

  PetscFunctionBegin;
  if (p->indefinite || !isnan(*value)) PetscFunctionReturn(PETSC_SUCCESS);
  p->end     = end;
  p->inexact = PETSC_FALSE;
  p->ritz = p->reach = 0;
  if (end == SMALLEST_BY_INVERSE && p->M && !p->inverseM) PetscCall(CreateInverseOfM(p));
  PetscCall(CreateShell(p, MultOperator, &shell));
  failure = Attempt(p, shell, value);
  if (!failure && isnan(*value) && !p->indefinite && !p->inexact && (end != SMALLEST || Cut(p) < max)) {
    PetscCall(QGFilterCreate(shell, end == SMALLEST ? 1.001 * max : 0, Cut(p), &filter));
    p->filter = &filter;
    failure   = Attempt(p, filter.polynomial, value);
    p->filter = NULL;
    PetscCall(QGFilterReset(&filter));
  }
  PetscCall(MatDestroy(&shell));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lower end of an ill-conditioned operator is out of a Krylov method's reach, but is the dominant end of its inverse. */
static PetscErrorCode FindSpectrum(Problem *p, QGSpectrum *spectrum)
{
  PetscFunctionBegin;
  PetscCall(RitzRange(p, &p->low, &p->high));
  p->residual = 0;
  if (p->high > 0) {
    const PetscBool ill = (PetscBool)(p->high > ILL_CONDITIONED * p->low);

    PetscCall(FindEnd(p, LARGEST, NAN, &spectrum->max));
    PetscCall(FindEnd(p, ill ? SMALLEST_BY_INVERSE : SMALLEST, spectrum->max, &spectrum->min));
    PetscCall(FindEnd(p, ill ? SMALLEST : SMALLEST_BY_INVERSE, spectrum->max, &spectrum->min));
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
  PetscCall(QGSetRandom(p->x, 2));
  PetscCall(QGSetRandom(p->y, 3));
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
  PetscCall(QGHasOption((PetscObject)p->outer, "-eps_tol", &p->chosen));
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
  options act on the solves, from the KSP's options database and under its prefix, and `-condition_ksp_` and `-condition_pc_` on the inverse
of the operator. An end that did not converge, or failed a check, is NaN. Either output may be NULL.

  The `residual` of a spectrum bounds the relative distance of each end from an eigenvalue. It is 1e-8 or less, or 1e-6 for an end within
  a cluster of a large operator, unless `-eps_tol` is given.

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
