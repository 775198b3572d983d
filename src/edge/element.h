/* One element as a port: P1 with two Gauss points, or the closed form. */
#pragma once

#include "edge/resonance.h"

#define QG_GAUSS_LOW  0.21132486540518711775 /* 1/2 - 1/sqrt(12) */
#define QG_GAUSS_HIGH 0.78867513459481288225

/* From c, p and f at the two Gauss points. The shunts are the row sums, integrated directly so that no subtraction is needed. */
static inline QGPort QGElementP1(PetscReal halfH, PetscReal halfOverH, PetscReal c0, PetscReal c1, QGScalar p0, QGScalar p1, QGScalar f0,
                                 QGScalar f1)
{
  const PetscReal near = halfH * QG_GAUSS_HIGH, far = halfH * QG_GAUSS_LOW;

  return QGSymmetricPort(halfOverH * (c0 + c1) - halfH * (1.0 / 6) * (p0 + p1), near * p0 + far * p1, far * p0 + near * p1,
                         near * f0 + far * f1, far * f0 + near * f1);
}

QGPort    QGElementExact(PetscReal length, PetscReal c, QGScalar p, QGScalar f);
QGScalar  QGElementExactValue(PetscReal length, PetscReal c, QGScalar p, QGScalar f, QGScalar ua, QGScalar ub, PetscReal x);
PetscReal QGElementExactAmplification(PetscReal length, PetscReal c, QGScalar p);
