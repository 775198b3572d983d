/*
  Where PETSc's scalars, which may be complex, meet the real arrays of a graph. C drops an imaginary part in silence, so each such place
  says what it does with one: it keeps it, has refused it, or deals with it in a pass of its own.
*/
#pragma once

#include <petscvec.h>
#include "sys/compat.h"

/* The variant of a typed function (sys/scalar.h) whose values are PETSc's own scalars. */
#if defined(PETSC_USE_COMPLEX)
  #define QG_PETSC_TYPED(name) name##Complex
#else
  #define QG_PETSC_TYPED(name) name
#endif

/* A real PETSc takes the first part alone. */
static inline PetscScalar QGScalarOfParts(PetscReal real, PetscReal imaginary)
{
#if defined(PETSC_USE_COMPLEX)
  return PetscCMPLX(real, imaginary);
#else
  (void)imaginary;
  return real;
#endif
}

typedef enum { QG_REAL_PART, QG_IMAGINARY_PART } QGPart;

static inline PetscReal QGPartOf(PetscScalar z, QGPart part)
{
  return part == QG_REAL_PART ? PetscRealPart(z) : PetscImaginaryPart(z);
}

/* PetscAbsScalar(), without its slow care for overflow wherever the squares are in range. */
static inline PetscReal QGModulus(PetscScalar z)
{
  const PetscReal real = PetscRealPart(z), imaginary = PetscImaginaryPart(z);
  PetscReal       square;

  if (imaginary == 0) return fabs(real);
  square = real * real + imaginary * imaginary;
  return square >= DBL_MIN && square <= DBL_MAX ? sqrt(square) : hypot(real, imaginary);
}

static inline void QGCopyToScalars(PetscInt n, const PetscReal *restrict from, PetscScalar *restrict to)
{
  for (PetscInt i = 0; i < n; i++) to[i] = from[i];
}

static inline void QGCopyRealParts(PetscInt n, const PetscScalar *restrict from, PetscReal *restrict to)
{
  for (PetscInt i = 0; i < n; i++) to[i] = PetscRealPart(from[i]);
}

/* On this rank. A real PETSc does not look. */
static inline int QGAnyImaginary(PetscInt n, const PetscScalar z[])
{
  for (PetscInt i = 0; PetscDefined(USE_COMPLEX) && i < n; i++)
    if (QGPartOf(z[i], QG_IMAGINARY_PART) != 0) return 1;
  return 0;
}

/* A linear operator that reads only the real parts of x, and gives a real y. */
typedef PetscErrorCode QGRealOperatorFn(void *ctx, Vec x, Vec y);

/* All are collective. */
PetscErrorCode QGVecSetReals(Vec X, const PetscReal values[]);
PetscErrorCode QGVecGetRealParts(Vec X, PetscReal values[]);
PetscErrorCode QGVecIsNearlyReal(Vec X, PetscBool *real);
PetscErrorCode QGVecTurnReal(Vec x);
PetscErrorCode QGApplyByParts(QGRealOperatorFn *apply, void *ctx, Vec x, Vec y);
