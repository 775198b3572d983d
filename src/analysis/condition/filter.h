/* A Chebyshev polynomial of an operator: at most 1 in size for eigenvalues between `far` and `cut`, and rising steeply beyond `cut`. */
#pragma once

#include "mat/shell.h"

typedef struct {
  Mat       polynomial, matrix;
  PetscReal centre, radius; /* the radius is negative if the cut is the lower end */
  PetscReal work;           /* products so far, times the unknowns */
  Vec       spare, image;
} QGFilter;

PetscErrorCode QGFilterCreate(Mat matrix, PetscReal far, PetscReal cut, QGFilter *f);
PetscErrorCode QGFilterReset(QGFilter *f);
PetscReal      QGFilterInvert(const QGFilter *f, PetscReal value);
PetscReal      QGFilterError(const QGFilter *f, PetscReal value, PetscReal error);
