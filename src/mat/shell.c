#include "mat/shell.h"
#include "sys/util.h"

PetscErrorCode QGShellCreate(MPI_Comm comm, PetscInt nlocal, QGMultFn *mult, void *ctx, Mat *shell)
{
  PetscFunctionBegin;
  PetscCall(MatCreateShell(comm, nlocal, nlocal, PETSC_DETERMINE, PETSC_DETERMINE, ctx, shell));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, QG_OPERATION(mult)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the communicator and the rows of another matrix. */
PetscErrorCode QGShellCreateLike(Mat like, QGMultFn *mult, void *ctx, Mat *shell)
{
  PetscInt nlocal;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(like, &nlocal, NULL));
  PetscCall(QGShellCreate(PetscObjectComm((PetscObject)like), nlocal, mult, ctx, shell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Uniform in (-1, 1). Unlike VecSetRandom(), it gives the same values on every machine and under any options. */
PetscErrorCode QGSetRandom(Vec X, PetscInt seed)
{
  PetscInt     first, end;
  PetscScalar *x;
  uint64_t     state;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(X, &first, &end));
  state = QGMix(QGMix((uint64_t)seed) + (uint64_t)first);
  PetscCall(VecGetArrayWrite(X, &x));
  for (PetscInt i = 0; i < end - first; i++) x[i] = 2 * QGRandom(&state) - 1;
  PetscCall(VecRestoreArrayWrite(X, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
