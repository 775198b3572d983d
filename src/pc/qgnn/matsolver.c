/* PCQGNN's own set-up as a MatSolverType, for PCLU, PCCHOLESKY and whatever else calls MatGetFactor(). */
#include <petsc/private/matimpl.h>
#include "pc/types.h"
#include "pc/qgnn/qgnnimpl.h"
#include "sys/traps.h"

typedef struct {
  PC          pc;      /* from the symbolic phase on */
  PetscBool   counted; /* the signs are those of the present values */
  QGSignCount signs;
} Mat_QGNNFactor;

/* What the last numeric phase left, which after a failure may be nothing. */
static PetscErrorCode GetMethod(Mat F, const QGMethod **method)
{
  PC_QGNN *qgnn = NULL;

  PetscFunctionBegin;
  PetscCheck(F->assembled, PetscObjectComm((PetscObject)F), PETSC_ERR_ARG_WRONGSTATE,
             "This factor has no values; call MatLUFactorNumeric() or MatCholeskyFactorNumeric() first");
  PetscUseMethod(((Mat_QGNNFactor *)F->data)->pc, "PCQGNNGetData_C", (PC, PC_QGNN **), (((Mat_QGNNFactor *)F->data)->pc, &qgnn));
  *method = &qgnn->method;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatGetInertia_QGNN(Mat F, PetscInt *negative, PetscInt *zero, PetscInt *positive)
{
  Mat_QGNNFactor *factor = F->data;
  const QGMethod *method = NULL;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(GetMethod(F, &method));
  PetscCheck(method->apply, PetscObjectComm((PetscObject)F), PETSC_ERR_ARG_WRONGSTATE, "The factorisation failed, so it has no inertia");
  PetscCheck(method->count, PetscObjectComm((PetscObject)F), PETSC_ERR_ARG_WRONG,
             "The matrix is not symmetric%s to rounding, so it has no inertia", PetscDefined(USE_COMPLEX) ? " (Hermitian)" : "");
  if (!factor->counted) PetscCall(QGMethodCount(method, &factor->signs));
  factor->counted = PETSC_TRUE;
  if (negative) *negative = factor->signs.negative;
  if (zero) *zero = factor->signs.zero;
  if (positive) *positive = factor->signs.positive;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PCApply() would set up again if the matrix has changed, and a factor must keep its values. */
static PetscErrorCode ApplyFactor(Mat F, QGAction action, Vec b, Vec x)
{
  const QGMethod *method   = NULL;
  PetscInt        negative = 0;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(GetMethod(F, &method));
  if (action >= QG_LEFT_HALF && !F->factorerrortype) {
    if (method->qualities & QG_HALVES) PetscCall(MatGetInertia_QGNN(F, &negative, NULL, NULL));
    PetscCheck((method->qualities & QG_HALVES) && !negative, PetscObjectComm((PetscObject)F), PETSC_ERR_SUP,
               "The solver type qgnn has forward and backward solves only for a positive definite matrix with scalar edges");
  }
  PetscCall(PCQGNNApplyMethod(((Mat_QGNNFactor *)F->data)->pc, action, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatSolve_QGNN(Mat F, Vec b, Vec x)
{
  return ApplyFactor(F, QG_SOLVE, b, x);
}

static PetscErrorCode MatSolveTranspose_QGNN(Mat F, Vec b, Vec x)
{
  return ApplyFactor(F, QG_SOLVE_TRANSPOSED, b, x);
}

static PetscErrorCode MatForwardSolve_QGNN(Mat F, Vec b, Vec x)
{
  return ApplyFactor(F, QG_LEFT_HALF, b, x);
}

static PetscErrorCode MatBackwardSolve_QGNN(Mat F, Vec b, Vec x)
{
  return ApplyFactor(F, QG_RIGHT_HALF, b, x);
}

/* Every failure counts as a zero pivot, since that is the only one from which PCLU and PCCHOLESKY recover when the values change. */
static PetscErrorCode MatFactorNumeric_QGNN(Mat F, Mat A, const MatFactorInfo *info)
{
  Mat_QGNNFactor *factor = F->data;
  PetscBool       failed = PETSC_FALSE;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  F->assembled    = PETSC_FALSE;
  factor->counted = PETSC_FALSE;
  PetscCall(PCSetErrorIfFailure(factor->pc, A->erroriffailure));
  PetscCall(PCQGNNFactor(factor->pc, A, (PetscBool)(info->shifttype != (PetscReal)MAT_SHIFT_NONE), &failed));
  F->factorerrortype = failed ? MAT_FACTOR_NUMERIC_ZEROPIVOT : MAT_FACTOR_NOERROR;
  F->assembled       = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The edges are found in the nonzero values, so the analysis waits for the numeric phase, which keeps it for the next. */
static PetscErrorCode CreatePreconditioner(Mat F)
{
  Mat_QGNNFactor *factor = F->data;

  PetscFunctionBegin;
  F->assembled       = PETSC_FALSE;
  F->factorerrortype = MAT_FACTOR_NOERROR;
  PetscCall(PCDestroy(&factor->pc));
  PetscCall(PCCreate(PetscObjectComm((PetscObject)F), &factor->pc));
  PetscCall(PetscObjectSetOptions((PetscObject)factor->pc, ((PetscObject)F)->options));
  PetscCall(PCSetOptionsPrefix(factor->pc, ((PetscObject)F)->prefix));
  PetscCall(PCSetType(factor->pc, PCQGNN));
  F->ops->lufactornumeric       = MatFactorNumeric_QGNN;
  F->ops->choleskyfactornumeric = MatFactorNumeric_QGNN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatLUFactorSymbolic_QGNN(Mat F, Mat A, IS rows, IS columns, const MatFactorInfo *info)
{
  (void)A, (void)rows, (void)columns, (void)info;
  return CreatePreconditioner(F);
}

static PetscErrorCode MatCholeskyFactorSymbolic_QGNN(Mat F, Mat A, IS order, const MatFactorInfo *info)
{
  (void)A, (void)order, (void)info;
  return CreatePreconditioner(F);
}

/* PCLU and PCCHOLESKY require this. Like most external packages, it reports no entries. */
static PetscErrorCode MatGetInfo_QGNN(Mat F, MatInfoType kind, MatInfo *info)
{
  (void)F, (void)kind;
  *info = (MatInfo){.block_size = 1};
  return PETSC_SUCCESS;
}

static PetscErrorCode MatView_QGNN(Mat F, PetscViewer viewer)
{
  const QGMethod *method = NULL;

  PetscFunctionBegin;
  PetscCall(GetMethod(F, &method));
  PetscCall(QGMethodView(method, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatFactorGetSolverType_QGNN(Mat F, MatSolverType *type)
{
  (void)F;
  *type = MATSOLVERQGNN;
  return PETSC_SUCCESS;
}

static PetscErrorCode MatDestroy_QGNN(Mat F)
{
  PetscFunctionBegin;
  PetscCall(PCDestroy(&((Mat_QGNNFactor *)F->data)->pc));
  PetscCall(PetscObjectComposeFunction((PetscObject)F, "MatFactorGetSolverType_C", NULL));
  PetscCall(PetscFree(F->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  MATSOLVERQGNN - A direct solver for matrices on networks, on any number of ranks: `-pc_factor_mat_solver_type qgnn` under `PCLU` or
  `PCCHOLESKY`.

  It condenses the edges as `PCQGNN` does, and factors the vertex system exactly. Both kinds of factor take any square matrix with
  entries. `MatGetInertia()` needs a Hermitian one, which may be indefinite, so SLEPc's spectrum slicing runs on it.

  A singular matrix fails with a zero pivot, unless it has a null space or `-pc_factor_shift_type` is not `none`.

  A vertex system that is not symmetric, or needs pivoting, goes to the solver with the prefix `-qgnn_vertex_`.

.seealso: `PCQGNN`, `PCFactorSetMatSolverType()`, `MatGetFactor()`
M*/
static PetscErrorCode MatGetFactor_QGNN(Mat A, MatFactorType kind, Mat *result)
{
  Mat_QGNNFactor *factor;
  Mat             F;

  PetscFunctionBegin;
  PetscCall(MatCreate(PetscObjectComm((PetscObject)A), &F));
  PetscCall(PetscObjectSetOptions((PetscObject)F, ((PetscObject)A)->options));
  PetscCall(MatSetSizes(F, A->rmap->n, A->cmap->n, A->rmap->N, A->cmap->N));
  PetscCall(PetscStrallocpy(MATSOLVERQGNN, &((PetscObject)F)->type_name));
  PetscCall(MatSetUp(F));
  PetscCall(PetscFree(F->solvertype));
  PetscCall(PetscStrallocpy(MATSOLVERQGNN, &F->solvertype));
  PetscCall(PetscNew(&factor));
  F->data                        = factor;
  F->factortype                  = kind;
  F->trivialsymbolic             = PETSC_TRUE;
  F->ops->lufactorsymbolic       = MatLUFactorSymbolic_QGNN;
  F->ops->choleskyfactorsymbolic = MatCholeskyFactorSymbolic_QGNN;
  F->ops->solve                  = MatSolve_QGNN;
  F->ops->solvetranspose         = MatSolveTranspose_QGNN;
  F->ops->forwardsolve           = MatForwardSolve_QGNN;
  F->ops->backwardsolve          = MatBackwardSolve_QGNN;
  F->ops->getinertia             = MatGetInertia_QGNN;
  F->ops->getinfo                = MatGetInfo_QGNN;
  F->ops->view                   = MatView_QGNN;
  F->ops->destroy                = MatDestroy_QGNN;
  PetscCall(PetscObjectComposeFunction((PetscObject)F, "MatFactorGetSolverType_C", MatFactorGetSolverType_QGNN));
  *result = F;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc matches a matrix's type by its beginning, so the types derived from these are served too. */
PetscErrorCode MatSolverTypeRegister_QGNN(void)
{
  const MatType types[] = {MATSEQAIJ,  MATMPIAIJ,  MATSEQBAIJ,  MATMPIBAIJ,  MATSEQSBAIJ, MATMPISBAIJ,
                           MATSEQSELL, MATMPISELL, MATSEQDENSE, MATMPIDENSE, MATIS,       MATNEST};

  PetscFunctionBegin;
  PetscCall(MatInitializePackage()); /* if MatSolverTypeRegister() has to, it then drops all of PETSc's own solvers */
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(types); k++) {
    PetscCall(MatSolverTypeRegister(MATSOLVERQGNN, types[k], MAT_FACTOR_LU, MatGetFactor_QGNN));
    PetscCall(MatSolverTypeRegister(MATSOLVERQGNN, types[k], MAT_FACTOR_CHOLESKY, MatGetFactor_QGNN));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
