/* The eigenpairs that a search has found. */
#pragma once

#include <slepcbv.h>
#include "sys/compat.h"

typedef struct {
  PetscReal value;
  PetscReal residual;  /* a true eigenvalue lies within this of the value */
  PetscReal fromShift; /* its distance from the shift at which it was found, which sets its rounding error */
} QGEigenvalue;

/* In no order. The first n columns are active. A zeroed struct is an empty basis. */
typedef struct {
  PetscInt      n;
  QGEigenvalue *eigenvalues;
  BV            vectors; /* orthonormal in the mass */
  BV            images;  /* the mass times those, kept so that deflating takes no product */
  PetscScalar  *along;   /* per column, as work; after a deflation, the components that it removed */
} QGBasis;

/* All are collective. */
PetscErrorCode QGBasisReserve(QGBasis *b, Vec like, PetscInt capacity);
PetscErrorCode QGBasisAccept(QGBasis *b, QGEigenvalue eigenvalue);
PetscErrorCode QGBasisRemove(QGBasis *b, PetscInt k);
PetscErrorCode QGBasisDeflateLoad(const QGBasis *b, Vec load);
PetscErrorCode QGBasisDeflateVector(const QGBasis *b, Vec x);
PetscErrorCode QGBasisReset(QGBasis *b);
