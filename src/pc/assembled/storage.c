#include "pc/assembled/storage.h"
#include "sys/fault.h"

static PetscErrorCode OpenBlock(QGStoredBlock *block)
{
  PetscInt  n;
  PetscBool done;

  PetscFunctionBegin;
  if (!block->mat) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetRowIJ(block->mat, 0, PETSC_FALSE, PETSC_FALSE, &n, &block->start, &block->column, &done));
  PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_SUP, "PCQGNN cannot see the rows of this AIJ matrix");
  PetscCall(MatSeqAIJGetArrayRead(block->mat, &block->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CloseBlock(QGStoredBlock *block)
{
  PetscInt  n;
  PetscBool done;

  PetscFunctionBegin;
  if (!block->mat) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatSeqAIJRestoreArrayRead(block->mat, &block->value));
  PetscCall(MatRestoreRowIJ(block->mat, 0, PETSC_FALSE, PETSC_FALSE, &n, &block->start, &block->column, &done));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Copies a matrix that is no AIJ. A refusal leaves nothing to close. */
PetscErrorCode QGStorageOpen(Mat P, QGStorage *A)
{
  QGFault   fault = {0};
  PetscInt  columns;
  PetscBool assembled, parallel;
  MatType   type;

  PetscFunctionBegin;
  *A = (QGStorage){.comm = PetscObjectComm((PetscObject)P)};
  PetscCall(MatGetLocalSize(P, &A->n, &columns));
  PetscCall(MatGetOwnershipRange(P, &A->first, NULL));
  PetscCall(MatAssembled(P, &assembled));
  if (A->n != columns)
    QGFail(&fault, 0,
           "PCQGNN needs a square matrix whose rows and columns are distributed alike; for least squares use -ksp_type lsqr -pc_type none");
  else if (!assembled) QGFail(&fault, 0, "PCQGNN needs an assembled matrix; call MatAssemblyBegin() and MatAssemblyEnd()");
  PetscCall(QGRaise(A->comm, &fault));
  PetscCall(MatGetType(P, &type));
  PetscCall(QGMatAsAIJ(P, &A->aij));
  PetscCheck(A->aij, A->comm, PETSC_ERR_SUP,
             "PCQGNN cannot see the entries of a matrix of type %s; give KSPSetOperators() an assembled matrix, or one from "
             "MatCreateQGSchur(), or use -pc_type none",
             type);
  PetscCall(PetscObjectBaseTypeCompare((PetscObject)A->aij, MATMPIAIJ, &parallel));
  if (parallel) {
    PetscCall(MatMPIAIJGetSeqAIJ(A->aij, &A->own.mat, &A->foreign.mat, &A->ghost));
    PetscCall(MatGetSize(A->foreign.mat, NULL, &A->nghost));
  } else A->own.mat = A->aij;
  PetscCall(OpenBlock(&A->own));
  PetscCall(OpenBlock(&A->foreign));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGStorageClose(QGStorage *A)
{
  PetscFunctionBegin;
  PetscCall(CloseBlock(&A->own));
  PetscCall(CloseBlock(&A->foreign));
  PetscCall(MatDestroy(&A->aij));
  PetscFunctionReturn(PETSC_SUCCESS);
}
