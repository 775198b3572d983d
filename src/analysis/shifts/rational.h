/* x^(-beta), for x >= 1, as the real part of a sum of weight / (shift + x). */
#pragma once

#include <complex.h>
#include <petscsys.h>

#define QG_MOST_POLES 512

typedef struct {
  int n;
  double _Complex shift[QG_MOST_POLES], weight[QG_MOST_POLES]; /* real for beta <= 1 */
  PetscReal error;                                             /* measured, over the sum of the terms' sizes */
} QGRational;

void QGRationalFit(PetscReal beta, PetscReal top, PetscBool spikes, PetscReal epsilon, QGRational *r);
