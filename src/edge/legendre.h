/* Calculus on the polynomial through a function's values at the QG_ROWS Gauss-Legendre points of a panel of width 1. */
#pragma once

#include "expr/expr.h"

/* The matrices and the rows act on those values. Where there are two, the first is for the start of the panel and the second for its end.
 */
typedef struct {
  PetscReal place[QG_ROWS], weight[QG_ROWS];
  PetscReal atEnd[2][QG_ROWS], slopeAtEnd[2][QG_ROWS];
  PetscReal derivative[QG_ROWS][QG_ROWS];
  PetscReal integral[2][QG_ROWS][QG_ROWS];   /* between that end and each point */
  PetscReal series[QG_ROWS][QG_ROWS];        /* gives the coefficients of the Chebyshev series */
  PetscReal meanSeries[2][QG_ROWS][QG_ROWS]; /* likewise, of the mean between that end and a place */
} QGLegendreRule;

const QGLegendreRule *QGGetLegendreRule(void);
