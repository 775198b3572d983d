/* One element as a port: P1 with two Gauss points, or the closed form. */
#pragma once

#include "fem/port.h"

#define QG_GAUSS_LOW  0.21132486540518711775 /* 1/2 - 1/sqrt(12) */
#define QG_GAUSS_HIGH 0.78867513459481288225

/* Eliminating with p < 0 can meet a small pivot. Rounding errors are not allowed to grow by more than this. */
#define QG_MAX_AMPLIFICATION 1e9

/* From c, p and f at the two Gauss points. The shunts are the row sums, integrated directly so that no subtraction is needed. */
static inline QGPort QGElementP1(PetscReal halfH, PetscReal halfOverH, PetscReal c0, PetscReal c1, PetscReal p0, PetscReal p1, PetscReal f0,
                                 PetscReal f1)
{
  const PetscReal near = halfH * QG_GAUSS_HIGH, far = halfH * QG_GAUSS_LOW;

  return (QGPort){halfOverH * (c0 + c1) - halfH * (1.0 / 6) * (p0 + p1), near * p0 + far * p1, far * p0 + near * p1, near * f0 + far * f1,
                  far * f0 + near * f1};
}

QGPort    QGElementExact(PetscReal, PetscReal, PetscReal, PetscReal);
PetscReal QGElementExactValue(PetscReal, PetscReal, PetscReal, PetscReal, PetscReal, PetscReal, PetscReal);
PetscReal QGElementExactIntegral(PetscReal, PetscReal, PetscReal, PetscReal, PetscReal, PetscReal);
PetscReal QGElementExactAmplification(PetscReal, PetscReal, PetscReal);
