/*
  Sums, copies and entries of Schur shells, as ST and TS use them. Whatever is added goes into the circuit, where the preconditioner sees
  it too. As with any Mat, a copy keeps the values that it was made with, and does not follow the graph.
*/
#include "mat/schur.h"

/* Takes over the circuit. */
static PetscErrorCode AddCircuit(Mat S, PetscScalar factor, QGCircuit **circuit)
{
  Mat_QGSchur *schur;
  QGCircuit   *sum;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(S, &schur));
  PetscCall(QGCircuitSum(factor, *circuit, schur->fixed, &sum));
  PetscCall(QGCircuitDestroy(circuit));
  PetscCall(MatQGSchurReplace(S, schur->scale, &sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateZeroCircuit(Mat S, QGCircuit **circuit)
{
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(S, &n, NULL));
  PetscCall(QGCircuitCreate(PetscObjectComm((PetscObject)S), n, 0, NULL, circuit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new reference to the present circuit, or NULL for another kind of matrix. */
static PetscErrorCode ReferenceCircuit(Mat S, QGCircuit **circuit)
{
  PetscFunctionBegin;
  PetscCall(MatQGSchurGetCircuit(S, circuit));
  if (*circuit) (*circuit)->references++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatScale_QGSchur(Mat S, PetscScalar factor)
{
  Mat_QGSchur *schur;
  QGCircuit   *fixed = NULL;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(S, &schur));
  if (schur->fixed) PetscCall(QGCircuitCopy(schur->fixed, factor, &fixed));
  PetscCall(MatQGSchurReplace(S, factor * schur->scale, &fixed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatConjugate_QGSchur(Mat S)
{
  Mat_QGSchur *schur;
  QGCircuit   *fixed = NULL;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(S, &schur));
  if (schur->fixed) PetscCall(QGCircuitRealSum(1, schur->fixed, 0, NULL, &fixed));
  if (schur->fixed && schur->fixed->imaginary) PetscCall(QGCircuitCopy(schur->fixed->imaginary, -1, &fixed->imaginary));
  PetscCall(MatQGSchurReplace(S, PetscConj(schur->scale), &fixed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatShift_QGSchur(Mat S, PetscScalar shift)
{
  QGCircuit *identity;

  PetscFunctionBegin;
  PetscCall(CreateZeroCircuit(S, &identity));
  for (PetscInt v = 0; v < identity->halo.nowned; v++) identity->alpha[v] = 1;
  PetscCall(AddCircuit(S, shift, &identity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatDiagonalSet_QGSchur(Mat S, Vec D, InsertMode mode)
{
  QGCircuit *diagonal, *imaginary;
  Vec        change;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(S, NULL, &change));
  if (mode == INSERT_VALUES) PetscCall(MatGetDiagonal(S, change));
  PetscCall(VecAYPX(change, -1, D));
  PetscCall(CreateZeroCircuit(S, &diagonal));
  PetscCall(QGVecGetRealParts(change, diagonal->alpha));
  if (PetscDefined(USE_COMPLEX)) {
    PetscCall(CreateZeroCircuit(S, &imaginary));
    PetscCall(VecImaginaryPart(change));
    PetscCall(QGVecGetRealParts(change, imaginary->alpha));
    PetscCall(QGCircuitSetImaginary(diagonal, &imaginary));
  }
  PetscCall(VecDestroy(&change));
  PetscCall(AddCircuit(S, 1, &diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatAXPY_QGSchur(Mat S, PetscScalar factor, Mat X, MatStructure structure)
{
  Mat_QGSchur *schur;
  QGCircuit   *circuit;

  PetscFunctionBegin;
  (void)structure;
  PetscCall(MatShellGetContext(S, &schur));
  PetscCall(ReferenceCircuit(X, &circuit));
  if (!circuit) PetscCall(QGCircuitFromMat(X, QGraphHasFlow(schur->graph), &circuit));
  PetscCheck(
      circuit, PetscObjectComm((PetscObject)S), PETSC_ERR_SUP,
      "Only a symmetric matrix with entries, or another Schur matrix, can be added to a Schur matrix; MatConvert() it to MATAIJ first");
  PetscCall(AddCircuit(S, factor, &circuit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatZeroEntries_QGSchur(Mat S)
{
  QGCircuit *zero;

  PetscFunctionBegin;
  PetscCall(CreateZeroCircuit(S, &zero));
  PetscCall(MatQGSchurReplace(S, 0, &zero));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatDuplicate_QGSchur(Mat S, MatDuplicateOption option, Mat *copy)
{
  Mat_QGSchur *schur;
  QGCircuit   *circuit;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(S, &schur));
  PetscCall(option == MAT_COPY_VALUES ? ReferenceCircuit(S, &circuit) : CreateZeroCircuit(S, &circuit));
  PetscCall(MatQGSchurCreate(schur->graph, 0, circuit, copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatCopy_QGSchur(Mat S, Mat target, MatStructure structure)
{
  PetscErrorCode (*isSchur)(Mat, Mat_QGSchur **);
  PetscLayout layouts[2];
  PetscBool   alike, settable;
  QGCircuit  *circuit;
  MatType     type;

  PetscFunctionBegin;
  (void)structure;
  PetscCall(PetscObjectQueryFunction((PetscObject)target, "MatQGSchurCurrent_C", &isSchur));
  PetscCall(MatHasOperation(target, MATOP_SET_VALUES, &settable));
  PetscCall(MatGetType(target, &type));
  PetscCall(MatGetLayouts(S, &layouts[0], NULL));
  PetscCall(MatGetLayouts(target, &layouts[1], NULL));
  PetscCall(PetscLayoutCompare(layouts[0], layouts[1], &alike));
  PetscCheck(alike && (isSchur || settable), PetscObjectComm((PetscObject)S), PETSC_ERR_SUP,
             "A Schur matrix can be copied only into another, or into a matrix with entries, and the rows must be distributed alike");
  if (isSchur) {
    PetscCall(ReferenceCircuit(S, &circuit));
    PetscCall(MatQGSchurReplace(target, 0, &circuit));
  } else PetscCall(MatConvert(S, type, MAT_REUSE_MATRIX, &target));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatTranspose_QGSchur(Mat S, MatReuse reuse, Mat *transpose)
{
  QGCircuit *circuit, *turned;
  QGraph     graph;
  Mat        T = S;

  PetscFunctionBegin;
  PetscCall(MatQGSchurGetCircuit(S, &circuit));
  PetscCall(MatQGSchurGetGraph(S, &graph));
  if (circuit->back) {
    PetscCall(QGCircuitTranspose(circuit, &turned));
    PetscCall(reuse == MAT_INPLACE_MATRIX ? MatQGSchurReplace(S, 0, &turned) : MatQGSchurCreate(graph, 0, turned, &T));
  }
  if (reuse == MAT_INITIAL_MATRIX) PetscCall(MatDuplicate(T, MAT_COPY_VALUES, transpose));
  if (reuse == MAT_REUSE_MATRIX) PetscCall(MatCopy(T, *transpose, DIFFERENT_NONZERO_PATTERN));
  if (T != S) PetscCall(MatDestroy(&T));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The matrix as an AIJ, which the shell keeps until it changes. A may be NULL. */
static PetscErrorCode GetAssembled(Mat S, Mat *A)
{
  Mat_QGSchur *schur;

  PetscFunctionBegin;
  PetscCall(MatQGSchurCurrent(S, &schur));
  if (!schur->assembled) PetscCall(QGCircuitAssemble(schur->stencil.circuit, NULL, &schur->assembled));
  if (A) *A = schur->assembled;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatNorm_QGSchur(Mat S, NormType type, PetscReal *norm)
{
  Mat A = NULL;

  PetscFunctionBegin;
  PetscCall(GetAssembled(S, &A));
  PetscCall(MatNorm(A, type, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where PETSc adds this matrix to an assembled one, all ranks call this before they ask for rows. */
static PetscErrorCode MatGetRowUpperTriangular_QGSchur(Mat S)
{
  return GetAssembled(S, NULL);
}

static PetscErrorCode MatGetRow_QGSchur(Mat S, PetscInt row, PetscInt *n, const PetscInt *columns[], const PetscScalar *values[])
{
  Mat_QGSchur *schur;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(S, &schur));
  if (!schur->stencil.circuit->halo.sf) PetscCall(GetAssembled(S, NULL));
  PetscCheck(schur->assembled && schur->operatorState == schur->graph->operatorState, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "The rows of a Schur matrix are spread over the ranks; MatConvert() it to MATAIJ first");
  PetscCall(MatGetRow(schur->assembled, row, n, columns, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatRestoreRow_QGSchur(Mat S, PetscInt row, PetscInt *n, const PetscInt *columns[], const PetscScalar *values[])
{
  Mat_QGSchur *schur;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(S, &schur));
  PetscCall(MatRestoreRow(schur->assembled, row, n, columns, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MatSetOperation() replaces a shell's built-in versions of these, which would only record scalings and shifts that our product ignores. */
PetscErrorCode MatQGSchurSetAlgebra(Mat S)
{
  PetscFunctionBegin;
  PetscCall(MatSetOperation(S, MATOP_SCALE, QG_OPERATION(MatScale_QGSchur)));
  PetscCall(MatSetOperation(S, MATOP_CONJUGATE, QG_OPERATION(MatConjugate_QGSchur)));
  PetscCall(MatSetOperation(S, MATOP_SHIFT, QG_OPERATION(MatShift_QGSchur)));
  PetscCall(MatSetOperation(S, MATOP_DIAGONAL_SET, QG_OPERATION(MatDiagonalSet_QGSchur)));
  PetscCall(MatSetOperation(S, MATOP_AXPY, QG_OPERATION(MatAXPY_QGSchur)));
  PetscCall(MatSetOperation(S, MATOP_ZERO_ENTRIES, QG_OPERATION(MatZeroEntries_QGSchur)));
  PetscCall(MatSetOperation(S, MATOP_DUPLICATE, QG_OPERATION(MatDuplicate_QGSchur)));
  PetscCall(MatSetOperation(S, MATOP_COPY, QG_OPERATION(MatCopy_QGSchur)));
  PetscCall(MatSetOperation(S, MATOP_TRANSPOSE, QG_OPERATION(MatTranspose_QGSchur)));
  PetscCall(MatSetOperation(S, MATOP_NORM, QG_OPERATION(MatNorm_QGSchur)));
  PetscCall(MatSetOperation(S, MATOP_GET_ROW_UPPER_TRIANGULAR, QG_OPERATION(MatGetRowUpperTriangular_QGSchur)));
  PetscCall(MatSetOperation(S, MATOP_GET_ROW, QG_OPERATION(MatGetRow_QGSchur)));
  PetscCall(MatSetOperation(S, MATOP_RESTORE_ROW, QG_OPERATION(MatRestoreRow_QGSchur)));
  PetscCall(MatSetOperation(S, MATOP_DIAGONAL_SCALE, NULL));
  PetscCall(MatSetOperation(S, MATOP_ZERO_ROWS, NULL));
  PetscCall(MatSetOperation(S, MATOP_ZERO_ROWS_COLUMNS, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
