#include "analysis/condition/operator.h"
#include "sys/util.h"
#include "sys/vec.h"

#define RITZ_TOLERANCE  1e-9 /* CG stops here, before rounding errors enter its Ritz values, */
#define RITZ_ITERATIONS 150  /* or here, since they are only a check and a starting point */
#define ASYMMETRY       1e-6 /* relative; it allows for a preconditioner with inner iterations */
#define NOTHING_LEFT    1e-6 /* of a random vector: no more survives deflation only if the whole range is deflated */

static PetscErrorCode RemoveNullSpace(const QGSpectralOperator *op, Vec x)
{
  return op->null ? MatNullSpaceRemove(op->null, x) : PETSC_SUCCESS;
}

/* Projects along the deflated vectors. With them and their duals exchanged, it is the projection for loads. */
static PetscErrorCode Project(const QGSpectralOperator *op, const Vec along[], const Vec measure[], Vec x)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < op->ndeflated; k++) {
    PetscScalar part;

    PetscCall(VecDot(x, measure[k], &part));
    PetscCall(VecAXPY(x, -part, along[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveKnownVectors(const QGSpectralOperator *op, Vec x)
{
  PetscFunctionBegin;
  PetscCall(RemoveNullSpace(op, x));
  PetscCall(Project(op, op->deflated, op->dual, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetRandomInRange(const QGSpectralOperator *op, Vec x, PetscInt seed)
{
  PetscFunctionBegin;
  PetscCall(QGSetRandom(x, seed));
  PetscCall(RemoveNullSpace(op, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsIndefinite(KSPConvergedReason reason)
{
  return (PetscBool)(reason == KSP_DIVERGED_INDEFINITE_MAT || reason == KSP_DIVERGED_INDEFINITE_PC);
}

static PetscErrorCode SolveInRange(QGSpectralOperator *op, KSP ksp, Vec b, Vec x)
{
  KSPConvergedReason reason;

  PetscFunctionBegin;
  PetscCall(QGSolveUnlessFailed(ksp, b, x, &op->inexact));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  if (IsIndefinite(reason)) op->indefinite = PETSC_TRUE;
  PetscCall(RemoveNullSpace(op, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMult_Operator(Mat shell, Vec x, Vec y)
{
  QGSpectralOperator *op;
  PetscBool           stop;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &op));
  PetscCall(QGShouldAllStop(PetscObjectComm((PetscObject)shell), "finding eigenvalues", ++op->products, &stop));
  /* After a stop the operator is the identity, on which any eigensolver ends at once. */
  if (stop) PetscFunctionReturn(VecCopy(x, y));
  PetscCall(VecCopy(x, op->y));
  PetscCall(RemoveKnownVectors(op, op->y));
  if (op->inverted) {
    if (op->M) PetscCall(SolveInRange(op, op->inverseM, op->y, op->z));
    PetscCall(SolveInRange(op, op->inverseS, op->M ? op->z : op->y, y));
    PetscCall(Project(op, op->deflated, op->dual, y));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(MatMult(op->S, op->y, op->M ? op->z : y));
  if (op->M) PetscCall(PCApply(op->M, op->z, y));
  PetscCall(RemoveKnownVectors(op, y));
  if ((op->null || op->ndeflated) && op->nullValue != 0) PetscCall(VecAXPBYPCZ(y, op->nullValue, -op->nullValue, 1, x, op->y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMult_Preconditioner(Mat shell, Vec x, Vec y)
{
  QGSpectralOperator *op;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &op));
  PetscCall(PCApply(op->M, x, y));
  PetscCall(RemoveNullSpace(op, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only a guess. M is inverted when T is ill-conditioned, and so poor a preconditioner is usually near the inverse of the diagonal of S. */
static PetscErrorCode MatGetDiagonal_Preconditioner(Mat shell, Vec d)
{
  QGSpectralOperator *op;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &op));
  PetscCall(MatGetDiagonal(op->S, d));
  PetscCall(VecReciprocal(d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateInverseOfM(QGSpectralOperator *op)
{
  PetscBool hasDiagonal;
  Mat       M;

  PetscFunctionBegin;
  PetscCall(QGShellCreateLike(op->S, MatMult_Preconditioner, op, &M));
  PetscCall(MatShellSetOperation(M, MATOP_GET_DIAGONAL, QG_OPERATION(MatGetDiagonal_Preconditioner)));
  PetscCall(MatSetNullSpace(M, op->null));
  PetscCall(MatHasOperation(op->S, MATOP_GET_DIAGONAL, &hasDiagonal));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)op->S), &op->inverseM));
  PetscCall(KSPSetOperators(op->inverseM, M, M));
  PetscCall(QGConfigureInverse(op->inverseM, KSPCG, hasDiagonal ? PCJACOBI : PCNONE));
  PetscCall(MatDestroy(&M));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the inverse of S. It uses PCQGNN where that can serve, since the caller's preconditioner may be the poor one under study. */
PetscErrorCode QGSpectralOperatorSetUp(QGSpectralOperator *op)
{
  PetscErrorCode (*schur)(void);
  const char *prefix;
  PetscBool   assembled;
  PC          pc;

  PetscFunctionBegin;
  PetscCall(PetscObjectQueryFunction((PetscObject)op->S, "MatQGSchurCurrent_C", &schur));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)op->S, &assembled, MATSEQAIJ, MATMPIAIJ, MATSEQSBAIJ, MATMPISBAIJ, ""));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)op->S), &op->inverseS));
  PetscCall(KSPGetOptionsPrefix(op->outer, &prefix));
  PetscCall(KSPGetPC(op->outer, &pc));
  if (schur || assembled) {
    PetscCall(QGInheritOptions((PetscObject)op->outer, op->inverseS));
    PetscCall(KSPSetOptionsPrefix(op->inverseS, prefix));
    PetscCall(KSPAppendOptionsPrefix(op->inverseS, "condition_"));
    PetscCall(KSPSetOperators(op->inverseS, op->S, op->S));
    PetscCall(QGConfigureInverse(op->inverseS, KSPCG, PCQGNN));
    PetscCall(KSPSetFromOptions(op->inverseS));
  } else {
    PetscCall(KSPSetPC(op->inverseS, pc));
    PetscCall(QGConfigureInverse(op->inverseS, KSPCG, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The operator or its inverse, for an eigensolver. There is one shell at a time. */
PetscErrorCode QGSpectralOperatorCreateShell(QGSpectralOperator *op, PetscBool inverted, PetscReal nullValue, Mat *shell)
{
  PetscFunctionBegin;
  op->inverted  = inverted;
  op->nullValue = nullValue;
  op->inexact   = PETSC_FALSE;
  if (inverted && op->M && !op->inverseM) PetscCall(CreateInverseOfM(op));
  PetscCall(QGShellCreateLike(op->S, MatMult_Operator, op, shell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes an eigenvector out of the spectrum. T is self-adjoint in the inner product of S, so that gives the dual. */
PetscErrorCode QGSpectralOperatorDeflate(QGSpectralOperator *op, Vec x)
{
  const PetscInt k = op->ndeflated;
  PetscScalar    product;

  PetscFunctionBegin;
  PetscCall(RemoveKnownVectors(op, x));
  PetscCall(QGReserve((size_t)k + 1, sizeof(Vec), &op->capacity[0], &op->deflated));
  PetscCall(QGReserve((size_t)k + 1, sizeof(Vec), &op->capacity[1], &op->dual));
  PetscCall(VecDuplicate(x, &op->deflated[k]));
  PetscCall(VecDuplicate(x, &op->dual[k]));
  op->ndeflated++;
  PetscCall(VecCopy(x, op->deflated[k]));
  PetscCall(op->M ? MatMult(op->S, x, op->dual[k]) : VecCopy(x, op->dual[k]));
  PetscCall(VecDot(x, op->dual[k], &product));
  PetscCall(VecScale(op->dual[k], 1 / product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSpectralOperatorUndoDeflation(QGSpectralOperator *op)
{
  PetscFunctionBegin;
  for (; op->ndeflated; op->ndeflated--) {
    PetscCall(VecDestroy(&op->deflated[op->ndeflated - 1]));
    PetscCall(VecDestroy(&op->dual[op->ndeflated - 1]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A random vector in what deflation has left. It is a new one each time: the last has no part in the rest of a repeated eigenvalue's space.
 */
PetscErrorCode QGSpectralOperatorSetStart(QGSpectralOperator *op, Vec x, PetscBool *empty)
{
  PetscReal before, after;

  PetscFunctionBegin;
  PetscCall(QGSetRandom(x, -op->ndeflated));
  PetscCall(VecNorm(x, NORM_2, &before));
  PetscCall(RemoveKnownVectors(op, x));
  PetscCall(VecNorm(x, NORM_2, &after));
  if (empty) *empty = (PetscBool)(after <= NOTHING_LEFT * before);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_Deflated(PC pc, Vec x, Vec y)
{
  QGSpectralOperator *op;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &op));
  PetscCall(VecCopy(x, op->z));
  PetscCall(Project(op, op->dual, op->deflated, op->z));
  PetscCall(op->M ? PCApply(op->M, op->z, y) : VecCopy(op->z, y));
  PetscCall(Project(op, op->deflated, op->dual, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The extreme Ritz values of a run of CG, which lie within the spectrum. The range is empty if CG has nothing to do. */
PetscErrorCode QGSpectralOperatorRitzRange(QGSpectralOperator *op, PetscReal *low, PetscReal *high)
{
  KSPConvergedReason reason;
  PetscInt           its;
  KSP                cg;

  PetscFunctionBegin;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)op->S), &cg));
  if (op->M && !op->ndeflated) PetscCall(KSPSetPC(cg, op->M));
  else PetscCall(KSPSetOperators(cg, op->S, op->S));
  PetscCall(QGConfigureInverse(cg, KSPCG, op->ndeflated ? PCSHELL : op->M ? NULL : PCNONE));
  if (op->ndeflated) {
    PC pc;

    PetscCall(KSPGetPC(cg, &pc));
    PetscCall(PCShellSetContext(pc, op));
    PetscCall(PCShellSetApply(pc, PCApply_Deflated));
  }
  PetscCall(KSPSetTolerances(cg, RITZ_TOLERANCE, 0, QG_NEVER_DIVERGED, RITZ_ITERATIONS));
  PetscCall(KSPSetComputeSingularValues(cg, PETSC_TRUE));
  PetscCall(SetRandomInRange(op, op->y, 1 + op->ndeflated));
  PetscCall(Project(op, op->dual, op->deflated, op->y));
  PetscCall(QGSolveUnlessStopped(cg, op->y, op->x));
  PetscCall(KSPGetConvergedReason(cg, &reason));
  PetscCall(KSPGetIterationNumber(cg, &its));
  *low  = INFINITY;
  *high = 0;
  if (IsIndefinite(reason)) op->indefinite = PETSC_TRUE;
  else if (its && reason != KSP_DIVERGED_BREAKDOWN) PetscCall(KSPComputeExtremeSingularValues(cg, high, low));
  if (its && !(*low > 0)) op->indefinite = PETSC_TRUE;
  PetscCall(KSPDestroy(&cg));
  PetscCall(QGRaiseIfStopped(PetscObjectComm((PetscObject)op->S)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the inner product that makes the operator self-adjoint, so that its error is the square of the vector's. x loses its known parts. */
PetscErrorCode QGSpectralOperatorRayleighQuotient(QGSpectralOperator *op, Vec x, PetscReal *quotient)
{
  PetscScalar energy, other;

  PetscFunctionBegin;
  PetscCall(RemoveKnownVectors(op, x));
  PetscCall(MatMult(op->S, x, op->y));
  PetscCall(VecDot(x, op->y, &energy));
  if (op->M) PetscCall(PCApply(op->M, op->y, op->z));
  PetscCall(op->M ? VecDot(op->y, op->z, &other) : VecDot(x, x, &other));
  *quotient = PetscRealPart(op->M ? other / energy : energy / other);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* (A x)^H y and the norm of A x, where A is M if there is one and otherwise S. */
static PetscErrorCode BilinearForm(QGSpectralOperator *op, Vec x, Vec y, PetscScalar *value, PetscReal *norm)
{
  PetscFunctionBegin;
  PetscCall(op->M ? PCApply(op->M, x, op->z) : MatMult(op->S, x, op->z));
  PetscCall(VecDot(y, op->z, value));
  PetscCall(VecNorm(op->z, NORM_2, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of M if there is one, and otherwise of S. The name is for the message. */
PetscErrorCode QGSpectralOperatorCheckSymmetry(QGSpectralOperator *op, const char name[])
{
  PetscScalar there, back;
  PetscReal   norms[2];

  PetscFunctionBegin;
  PetscCall(SetRandomInRange(op, op->x, 2));
  PetscCall(SetRandomInRange(op, op->y, 3));
  PetscCall(BilinearForm(op, op->x, op->y, &there, &norms[0]));
  PetscCall(BilinearForm(op, op->y, op->x, &back, &norms[1]));
  PetscCheck(QGModulus(there - PetscConj(back)) <= ASYMMETRY * (norms[0] + norms[1]), PetscObjectComm((PetscObject)op->S),
             PETSC_ERR_ARG_WRONG, "%s is not symmetric%s, so there is no real spectrum to find the ends of", name,
             PetscDefined(USE_COMPLEX) ? " (Hermitian)" : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The operator of a solver that is set up, without its preconditioner. */
PetscErrorCode QGSpectralOperatorCreate(KSP outer, QGSpectralOperator *op)
{
  PetscFunctionBegin;
  *op = (QGSpectralOperator){.outer = outer};
  PetscCall(KSPGetOperators(outer, &op->S, NULL));
  PetscCall(MatCreateVecs(op->S, &op->x, &op->y));
  PetscCall(VecDuplicate(op->x, &op->z));
  PetscCall(VecZeroEntries(op->x));
  PetscCall(MatMult(op->S, op->x, op->y)); /* a Schur shell renews its null space when it is used */
  PetscCall(MatGetNullSpace(op->S, &op->null));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSpectralOperatorReset(QGSpectralOperator *op)
{
  PetscFunctionBegin;
  PetscCall(QGSpectralOperatorUndoDeflation(op));
  PetscCall(PetscFree(op->deflated));
  PetscCall(PetscFree(op->dual));
  PetscCall(KSPDestroy(&op->inverseS));
  PetscCall(KSPDestroy(&op->inverseM));
  PetscCall(VecDestroy(&op->x));
  PetscCall(VecDestroy(&op->y));
  PetscCall(VecDestroy(&op->z));
  PetscFunctionReturn(PETSC_SUCCESS);
}
