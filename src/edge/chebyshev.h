/* u on a panel as a polynomial. A panel spans few decay lengths, so u can be integrated across it from the value and the flux at its start.
 */
#pragma once

#include "edge/series.h"

/* Matrices that act on the values at the QG_ROWS Chebyshev points of a panel of width 1. */
typedef struct {
  PetscReal integral[QG_ROWS][QG_ROWS];     /* gives the integrals from the start to each point */
  PetscReal coefficients[QG_ROWS][QG_ROWS]; /* gives those of the Chebyshev series */
} QGChebyshevMatrices;

/* QG_LANES panels. The caller fills in all but the last two members. */
typedef struct {
  _Alignas(64) PetscReal width[QG_LANES];
  PetscReal negligible[QG_LANES]; /* a change of u that is not worth another iteration */
  PetscReal ua[QG_ROW], ub[QG_ROW], flux[QG_ROW];
  PetscReal series[QG_ROWS][QG_ROW];
  PetscReal error[QG_LANES]; /* an estimate, which may be NaN */
} QGPanelPolynomials;

typedef struct {
  /* From the coefficients of the equation at the Chebyshev points. */
  void (*integrate)(const QGChebyshevMatrices *matrices, const QGCoefficientBlocks *blocks, QGPanelPolynomials *polynomials);
  /* One lane's polynomial at n places on its panel, which starts at `from`. x[] is read up to a multiple of QG_SERIES_PLACES. */
  void (*evaluate)(const QGPanelPolynomials *polynomials, int lane, PetscReal from, PetscInt n, const PetscReal x[], QGScalar u[]);
} QGChebyshevKernel;

QG_DECLARE_VARIANTS(const QGChebyshevKernel, QGChebyshevKernel);
