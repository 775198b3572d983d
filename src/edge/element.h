/* One element as a port: P1 with two Gauss points, or the closed form. */
#pragma once

#include "edge/port.h"

#define QG_GAUSS_LOW  0.21132486540518711775 /* 1/2 - 1/sqrt(12) */
#define QG_GAUSS_HIGH 0.78867513459481288225

/* Eliminating with p < 0 can meet a small pivot. Rounding errors are not allowed to grow by more than this. */
#define QG_MAX_AMPLIFICATION 1e9

/* Whether u oscillates, with too little damping to keep a stretch from resonating. */
static inline PetscBool QGIsWave(QGScalar p)
{
  return (PetscBool)(10 * fabs(QGIm(p)) < -QGRe(p));
}

/* From c, p and f at the two Gauss points. The shunts are the row sums, integrated directly so that no subtraction is needed. */
static inline QGPort QGElementP1(PetscReal halfH, PetscReal halfOverH, PetscReal c0, PetscReal c1, QGScalar p0, QGScalar p1, QGScalar f0,
                                 QGScalar f1)
{
  const PetscReal near = halfH * QG_GAUSS_HIGH, far = halfH * QG_GAUSS_LOW;

  return (QGPort){halfOverH * (c0 + c1) - halfH * (1.0 / 6) * (p0 + p1), near * p0 + far * p1, far * p0 + near * p1, near * f0 + far * f1,
                  far * f0 + near * f1};
}

QGPort    QGElementExact(PetscReal, PetscReal, QGScalar, QGScalar);
QGScalar  QGElementExactValue(PetscReal, PetscReal, QGScalar, QGScalar, QGScalar, QGScalar, PetscReal);
PetscReal QGElementExactAmplification(PetscReal, PetscReal, QGScalar);
