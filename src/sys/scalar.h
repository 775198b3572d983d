/*
  The values of a shifted equation. A file in the makefile's list TYPED is compiled twice: for real values, and with QG_COMPLEX for complex
  ones, whatever PETSc's own scalar is. Its header renames what it defines with QG_TYPED().
*/
#pragma once

#include "sys/simd.h"

#if defined(QG_COMPLEX)
  #include <complex.h>

typedef double _Complex QGScalar;
  #define QG_PARTS       2
  #define QG_TYPED(name) name##Complex
  #define QG_MPI_SCALAR  (PetscDefined(USE_COMPLEX) ? MPIU_SCALAR : MPIU_2SCALAR)

static inline PetscReal QGIm(QGScalar z)
{
  return __imag__ z;
}

static inline PetscReal QGRe(QGScalar z)
{
  return __real__ z;
}

static inline QGScalar QGMake(PetscReal re, PetscReal im)
{
  return __builtin_complex(re, im);
}

/* For vector kernels. With clang before version 18 the operator * checks for infinities, which keeps a loop from vectorising. */
static inline QGScalar QGTimes(QGScalar a, QGScalar b)
{
  return QGMake(QGRe(a) * QGRe(b) - QGIm(a) * QGIm(b), QGRe(a) * QGIm(b) + QGIm(a) * QGRe(b));
}

static inline QGScalar QGInverse(QGScalar z)
{
  const PetscReal scale = 1 / (QGRe(z) * QGRe(z) + QGIm(z) * QGIm(z));

  return QGMake(QGRe(z) * scale, -QGIm(z) * scale);
}

static inline QGScalar QGSqrt(QGScalar z)
{
  return csqrt(z);
}

/* Within a factor sqrt(2) of the modulus, which is all that a comparison needs. */
static inline PetscReal QGSize(QGScalar z)
{
  return fabs(QGRe(z)) + fabs(QGIm(z));
}
#else
typedef PetscReal QGScalar;
  #define QG_PARTS       1
  #define QG_TYPED(name) name
  #define QG_MPI_SCALAR  MPIU_REAL

static inline PetscReal QGIm(QGScalar z)
{
  (void)z;
  return 0;
}

static inline PetscReal QGRe(QGScalar z)
{
  return z;
}

static inline QGScalar QGMake(PetscReal re, PetscReal im)
{
  (void)im;
  return re;
}

static inline QGScalar QGTimes(QGScalar a, QGScalar b)
{
  return a * b;
}

static inline QGScalar QGInverse(QGScalar z)
{
  return 1 / z;
}

static inline QGScalar QGSqrt(QGScalar z)
{
  return sqrt(z);
}

static inline PetscReal QGSize(QGScalar z)
{
  return fabs(z);
}
#endif

/* A row of lanes has its real parts, and then its imaginary ones, so that vectors need no shuffling. */
#define QG_ROW (QG_PARTS * QG_LANES)

static inline QGScalar QGAt(const PetscReal row[], int l)
{
  return QGMake(row[l], row[QG_ROW - QG_LANES + l]);
}

static inline void QGPut(PetscReal row[], int l, QGScalar z)
{
  if (QG_PARTS == 2) row[QG_ROW - QG_LANES + l] = QGIm(z);
  row[l] = QGRe(z);
}

/* The conditional operator, part by part, which vectorises. */
static inline QGScalar QGSelect(int condition, QGScalar a, QGScalar b)
{
  return QGMake(condition ? QGRe(a) : QGRe(b), condition ? QGIm(a) : QGIm(b));
}
