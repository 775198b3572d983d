#include <petscviewer.h>
#include "pc/assembled/hermitian.h"

/*
  A link of this size, over that of the row, changes no digit. But it makes the ordering eliminate the two rows of an unknown together, and
  only then does the factor with |D| for D leave the eigenvalues 1 and -1.
*/
#define TIE 1e-40

/* Unknown k has the rows 2 k and 2 k + 1 of the real form. */
typedef struct {
  Vec      load, value;
  QGMethod method;
} RealForm;

/* To rounding, by the measure of symmetry.c. An entry whose mirror image is missing has a `back` of 0. */
static int PairsAreConjugate(const QGMatrixRows *rows)
{
  for (PetscInt i = 0; i < rows->n; i++) {
    const PetscReal diagonal = QGModulus(rows->diagonal[i]);

    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++)
      if (QGModulus(rows->g[k] - PetscConj(rows->back[k])) > QG_ROUNDING * (QGModulus(rows->g[k]) + diagonal)) return 0;
  }
  return 1;
}

/* A quick test that most complex symmetric matrices fail. */
static int DiagonalIsReal(const QGStorage *A)
{
  for (PetscInt i = 0; i < A->n; i++)
    for (PetscInt k = A->own.start[i]; k < A->own.start[i + 1]; k++)
      if (A->own.column[k] == i && fabs(PetscImaginaryPart(A->own.value[k])) > QG_ROUNDING * fabs(PetscRealPart(A->own.value[k]))) return 0;
  return 1;
}

/* The full test for a Hermitian matrix copies it, so it is made only on request. */
PetscErrorCode QGStorageClassify(const QGStorage *A, PetscBool tryHermitian, QGEntryKind *kind)
{
  int          imaginary, hermitian;
  QGMatrixRows rows;

  PetscFunctionBegin;
  *kind = QG_ENTRIES_REAL;
  if (!PetscDefined(USE_COMPLEX)) PetscFunctionReturn(PETSC_SUCCESS);
  imaginary = QGAnyImaginary(A->own.start[A->n], A->own.value) || QGAnyImaginary(QGStoredBlockStart(&A->foreign, A->n), A->foreign.value);
  PetscCall(QGAllreduce(A->comm, &imaginary, 1, MPI_INT, MPI_MAX));
  if (imaginary) *kind = QG_ENTRIES_COMPLEX;
  if (!imaginary || !tryHermitian) PetscFunctionReturn(PETSC_SUCCESS);
  hermitian = DiagonalIsReal(A);
  PetscCall(QGAllreduce(A->comm, &hermitian, 1, MPI_INT, MPI_MIN));
  if (!hermitian) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGMatrixRowsRead(A, &rows));
  hermitian = PairsAreConjugate(&rows);
  PetscCall(QGMatrixRowsReset(&rows));
  PetscCall(QGAllreduce(A->comm, &hermitian, 1, MPI_INT, MPI_MIN));
  if (hermitian) *kind = QG_ENTRIES_HERMITIAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddBlock(QGTriplets *t, PetscInt i, PetscInt j, PetscScalar entry)
{
  QGTripletsAdd(t, 2 * i, 2 * j, PetscRealPart(entry));
  QGTripletsAdd(t, 2 * i + 1, 2 * j + 1, PetscRealPart(entry));
  QGTripletsAdd(t, 2 * i, 2 * j + 1, -PetscImaginaryPart(entry));
  QGTripletsAdd(t, 2 * i + 1, 2 * j, PetscImaginaryPart(entry));
}

/* Half of each entry goes to its mirror image, so that rounding leaves no asymmetry. */
PetscErrorCode QGMatrixRowsCreateRealForm(const QGMatrixRows *rows, Mat *form)
{
  QGTriplets t;

  PetscFunctionBegin;
  PetscCall(QGMatrixRowsCheckCount(rows->comm, 2 * ((PetscInt64)rows->first + rows->n)));
  PetscCall(QGTripletsCreate(6 * (PetscCount)rows->n + 8 * (PetscCount)rows->start[rows->n], &t));
  for (PetscInt i = 0; i < rows->n; i++) {
    AddBlock(&t, rows->first + i, rows->first + i, PetscRealPart(rows->diagonal[i]));
    QGTripletsAdd(&t, 2 * (rows->first + i), 2 * (rows->first + i) + 1, TIE * rows->size[i]);
    QGTripletsAdd(&t, 2 * (rows->first + i) + 1, 2 * (rows->first + i), TIE * rows->size[i]);
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++) {
      AddBlock(&t, rows->first + i, rows->column[k], -rows->g[k] / 2);
      AddBlock(&t, rows->column[k], rows->first + i, -PetscConj(rows->g[k]) / 2);
    }
  }
  PetscCall(QGTripletsToSymmetricMat(&t, rows->comm, 2 * rows->n, form));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SpreadLoad(Vec X, PetscScalar turn, Vec Load)
{
  const PetscScalar *x;
  PetscScalar       *load;
  PetscInt           n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(X, &n));
  PetscCall(VecGetArrayRead(X, &x));
  PetscCall(VecGetArrayWrite(Load, &load));
  for (PetscInt k = 0; k < n; k++) {
    load[2 * k]     = x[k];
    load[2 * k + 1] = turn * x[k];
  }
  PetscCall(VecRestoreArrayWrite(Load, &load));
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CollectValue(Vec Value, PetscScalar turn, Vec Y)
{
  const PetscScalar *value;
  PetscScalar       *y;
  PetscInt           n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(Y, &n));
  PetscCall(VecGetArrayRead(Value, &value));
  PetscCall(VecGetArrayWrite(Y, &y));
  for (PetscInt k = 0; k < n; k++) y[k] = (value[2 * k] + PetscConj(turn) * value[2 * k + 1]) / 2;
  PetscCall(VecRestoreArrayWrite(Y, &y));
  PetscCall(VecRestoreArrayRead(Value, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  On the vectors (x, -i x) the real form acts as the matrix does on x, and on (x, i x) as its transpose. Projecting back onto them keeps
  any definite method Hermitian, and linear over the complex numbers.
*/
static PetscErrorCode MethodApply_RealForm(void *data, QGAction action, Vec x, Vec y)
{
  const RealForm   *form = data;
  const PetscScalar turn = QGScalarOfParts(0, action == QG_SOLVE_TRANSPOSED ? 1 : -1);

  PetscFunctionBegin;
  PetscCall(SpreadLoad(x, turn, form->load));
  PetscCall(QGMethodApply(&form->method, action, form->load, form->value));
  PetscCall(CollectValue(form->value, turn, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodView_RealForm(void *data, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "the matrix is Hermitian, and what is left of it is taken as a real one of twice the size\n"));
  PetscCall(QGMethodView(&((RealForm *)data)->method, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rounding may give the two copies of an eigenvalue near 0 different signs. It then counts as 0. */
static PetscErrorCode MethodCount_RealForm(void *data, QGSignCount *signs)
{
  QGSignCount twice;

  PetscFunctionBegin;
  PetscCall(QGMethodCount(&((RealForm *)data)->method, &twice));
  signs->negative = twice.negative / 2;
  signs->positive = twice.positive / 2;
  signs->zero     = (twice.negative + twice.zero + twice.positive) / 2 - signs->negative - signs->positive;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodDestroy_RealForm(void *data)
{
  RealForm *form = data;

  PetscFunctionBegin;
  PetscCall(QGMethodDestroy(&form->method));
  PetscCall(VecDestroy(&form->load));
  PetscCall(VecDestroy(&form->value));
  PetscCall(PetscFree(form));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns a method for the real form into one for the Hermitian rows. Its halves would not be square. */
PetscErrorCode QGRealFormWrap(Mat form, QGMethod *method)
{
  RealForm *data;

  PetscFunctionBegin;
  PetscCall(PetscNew(&data));
  PetscCall(MatCreateVecs(form, &data->value, &data->load));
  data->method = *method;
  *method      = (QGMethod){data,
                            MethodApply_RealForm,
                            MethodView_RealForm,
                            MethodDestroy_RealForm,
                            method->qualities & ~(unsigned)QG_HALVES,
                       method->count ? MethodCount_RealForm : NULL};
  PetscFunctionReturn(PETSC_SUCCESS);
}
