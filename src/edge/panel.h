/* The vector kernels that judge QG_LANES panels, which are parts of edges, and extrapolate their ports. */
#pragma once

#include "edge/panels.h"
#include "edge/sweep.h"

#define QG_LEVELS 9 /* meshes in a table */

/* The means of 1/c, p and f on panels, and those of their products with a line that rises from -1 to 1. */
typedef struct {
  _Alignas(64) PetscReal mean[QG_SURVEYED][QG_ROW];
  PetscReal first[QG_SURVEYED][QG_ROW];
} QGPanelMoments;

/* NaN for a c that is not allowed. */
static inline PetscReal QGResistivity(PetscReal c)
{
  return ((c > 0) & (c <= DBL_MAX)) ? 1 / c : NAN;
}

/* What QG_ROWS Chebyshev points, both ends included, show of 1/c, p and f. */
typedef struct {
  _Alignas(64) PetscReal mean[QG_SURVEYED][QG_LANES]; /* of the magnitude; NaN if a point inside has a value that is not allowed */
  PetscReal      spread[QG_SURVEYED][QG_LANES];       /* the largest value less the smallest */
  PetscReal      tail[QG_SURVEYED][QG_LANES];         /* the last two Chebyshev coefficients */
  PetscReal      leastResistivity[QG_LANES];
  PetscReal      fastest[QG_LANES];  /* the largest |p| / c */
  PetscReal      slowest[QG_LANES];  /* the least rate of decay, squared; for a wave, p / c */
  PetscReal      singular[QG_LANES]; /* 1 if c is 0 at an end, or something is not finite there */
  QGPanelMoments moments;
} QGPanelSurvey;

/* The five numbers on a sequence of meshes, and where they tend as polynomials in h^2. */
typedef struct {
  _Alignas(64) PetscReal mesh[QG_LEVELS][5][QG_ROW];
  PetscReal limit[5][QG_ROW];
  PetscReal change[5][QG_ROW];   /* of the limit, by the last mesh */
  PetscReal weight[5][QG_LANES]; /* for the caller to set */
  PetscReal error[QG_LANES];     /* the sum of the weighted changes */
} QGExtrapolation;

typedef struct {
  void (*points)(const QGPanelPlaces *places, PetscReal x[]);
  void (*survey)(const QGCoefficientBlocks *blocks, QGPanelSurvey *survey);
  /* Records the lanes' ports, and says whether all are sound. */
  PetscBool (*record)(QGExtrapolation *table, int level, const QGLanes *lanes);
  /* From the meshes up to that level, which have counts[] elements. */
  void (*extrapolate)(QGExtrapolation *table, int level, const int counts[]);
} QGPanelKernel;

QG_DECLARE_VARIANTS(const QGPanelKernel, QGPanelKernel);
