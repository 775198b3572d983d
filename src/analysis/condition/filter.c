#include "analysis/condition/filter.h"
#include "sys/progress.h"

#define DEGREE 24 /* even, so that the recurrence ends in the output */

static PetscErrorCode MatMult_Filter(Mat shell, Vec x, Vec y)
{
  QGFilter *f;
  PetscInt  size;
  PetscBool stop;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &f));
  PetscCall(VecCopy(x, y));
  PetscCall(QGShouldAllStop(PetscObjectComm((PetscObject)shell), NULL, 0, &stop));
  if (stop) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatMult(f->matrix, x, f->spare));
  PetscCall(VecAXPBY(f->spare, -f->centre / f->radius, 1 / f->radius, x));
  for (int k = 2; k <= DEGREE; k++) {
    Vec last = k % 2 ? y : f->spare, next = k % 2 ? f->spare : y;

    PetscCall(MatMult(f->matrix, last, f->image));
    PetscCall(VecAXPBYPCZ(next, 2 / f->radius, -2 * f->centre / f->radius, -1, f->image, last));
  }
  PetscCall(VecGetSize(x, &size));
  f->work += DEGREE * (PetscReal)size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The filter must stay at its address, and the matrix must outlive it. */
PetscErrorCode QGFilterCreate(Mat matrix, PetscReal far, PetscReal cut, QGFilter *f)
{
  PetscFunctionBegin;
  *f = (QGFilter){.matrix = matrix, .centre = (cut + far) / 2, .radius = (cut - far) / 2};
  PetscCall(MatCreateVecs(matrix, &f->spare, &f->image));
  PetscCall(QGShellCreateLike(matrix, MatMult_Filter, f, &f->polynomial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGFilterReset(QGFilter *f)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&f->polynomial));
  PetscCall(VecDestroy(&f->spare));
  PetscCall(VecDestroy(&f->image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The eigenvalue beyond the cut at which the polynomial has this value, which is 1 or more. */
PetscReal QGFilterInvert(const QGFilter *f, PetscReal value)
{
  return f->centre + f->radius * cosh(acosh(value) / DEGREE);
}

/* The relative error of that eigenvalue, from the absolute error of the polynomial's. */
PetscReal QGFilterError(const QGFilter *f, PetscReal value, PetscReal error)
{
  if (!(value - error > 1)) return PETSC_MAX_REAL;
  return fabs(1 - QGFilterInvert(f, value - error) / QGFilterInvert(f, value));
}
