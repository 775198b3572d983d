#include "sys/exchange.h"
#include "sys/vec.h"

#define ROUNDING (100 * PETSC_MACHINE_EPSILON) /* of the largest entry: what complex arithmetic leaves of an imaginary part that is 0 */

/* Fills the local entries. */
PetscErrorCode QGVecSetReals(Vec X, const PetscReal values[])
{
  PetscScalar *x;
  PetscInt     n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(X, &n));
  PetscCall(VecGetArrayWrite(X, &x));
  QGCopyToScalars(n, values, x);
  PetscCall(VecRestoreArrayWrite(X, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGVecGetRealParts(Vec X, PetscReal values[])
{
  const PetscScalar *x;
  PetscInt           n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(X, &n));
  PetscCall(VecGetArrayRead(X, &x));
  QGCopyRealParts(n, x, values);
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest real and imaginary parts. A real PETSc is spared the pass, and gets 0 for both. */
static PetscErrorCode MeasureParts(Vec X, PetscReal largest[2])
{
  const PetscScalar *x;
  PetscInt           n;

  PetscFunctionBegin;
  largest[QG_REAL_PART] = largest[QG_IMAGINARY_PART] = 0;
  if (!PetscDefined(USE_COMPLEX)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetLocalSize(X, &n));
  PetscCall(VecGetArrayRead(X, &x));
  for (PetscInt i = 0; i < n; i++) {
    largest[QG_REAL_PART]      = PetscMax(largest[QG_REAL_PART], fabs(PetscRealPart(x[i])));
    largest[QG_IMAGINARY_PART] = PetscMax(largest[QG_IMAGINARY_PART], fabs(PetscImaginaryPart(x[i])));
  }
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscCall(QGAllreduce(PetscObjectComm((PetscObject)X), largest, 2, MPIU_REAL, MPIU_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the imaginary parts are no more than rounding. */
PetscErrorCode QGVecIsNearlyReal(Vec X, PetscBool *real)
{
  PetscReal largest[2];

  PetscFunctionBegin;
  PetscCall(MeasureParts(X, largest));
  *real = (PetscBool) !(largest[QG_IMAGINARY_PART] > ROUNDING * largest[QG_REAL_PART]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives x the phase at which its real part is largest, and keeps that part. An eigenvector of a real symmetric problem stays one. */
PetscErrorCode QGVecTurnReal(Vec x)
{
  PetscScalar square;
  PetscReal   angle;

  PetscFunctionBegin;
  if (!PetscDefined(USE_COMPLEX)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecTDot(x, x, &square));
  angle = -atan2(PetscImaginaryPart(square), PetscRealPart(square)) / 2;
  PetscCall(VecScale(x, QGScalarOfParts(cos(angle), sin(angle))));
  PetscCall(VecRealPart(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Extends a real operator to complex vectors. The imaginary part costs a second application, unless it is 0. */
PetscErrorCode QGApplyByParts(QGRealOperatorFn *apply, void *ctx, Vec x, Vec y)
{
  PetscErrorCode failure;
  PetscReal      largest[2];
  Vec            imaginary, image;

  PetscFunctionBegin;
  PetscCall(MeasureParts(x, largest));
  PetscCall(apply(ctx, x, y));
  if (largest[QG_IMAGINARY_PART] == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(x, &imaginary));
  PetscCall(VecDuplicate(y, &image));
  PetscCall(VecCopy(x, imaginary));
  PetscCall(VecImaginaryPart(imaginary));
  failure = apply(ctx, imaginary, image);
  if (!failure) PetscCall(VecAXPY(y, QGScalarOfParts(0, 1), image));
  PetscCall(VecDestroy(&imaginary));
  PetscCall(VecDestroy(&image));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
