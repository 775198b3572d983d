/* What the tests of assembled matrices share. */
#pragma once

#include "support/harness.h"

static inline PetscErrorCode SetPair(Mat A, PetscInt i, PetscInt j, PetscScalar there, PetscScalar back)
{
  PetscFunctionBeginUser;
  PetscCall(MatSetOption(A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatSetOption(A, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_FALSE));
  if (!rank) PetscCall(MatSetValue(A, i, j, there, INSERT_VALUES));
  if (!rank) PetscCall(MatSetValue(A, j, i, back, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Some matrices here are ill-conditioned, so it is the backward error that must be small. */
static inline PetscErrorCode CheckBackwardStable(KSP ksp, Mat A, PetscBool transposed)
{
  PetscReal residual, size, norm;
  Vec       b, x, r;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(VecSetRandom(b, NULL));
  PetscCall(transposed ? KSPSolveTranspose(ksp, b, x) : KSPSolve(ksp, b, x));
  PetscCall(transposed ? MatMultTranspose(A, x, r) : MatMult(A, x, r));
  PetscCall(VecAXPY(r, -1, b));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecNorm(x, NORM_2, &size));
  PetscCall(MatNorm(A, NORM_INFINITY, &norm));
  CHECK_NEAR(residual / (norm * size), 0, 1e-13);
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}
