/*
  u on a smooth panel that is many decay lengths wide. It is a level, which is near f / p, plus a layer at each end. A layer is an amplitude
  times the exponential of minus the integral of a rate, which is near sqrt(p / c). Level, amplitude and rate are as smooth as the
  coefficients, however thin the layers are. They come from an asymptotic iteration (the WKB method), whose residual bounds their error.
*/
#pragma once

#include "edge/collocate.h"
#include "edge/series.h"

/* QG_LANES panels, scaled to a width of 1. The caller fills in the first two members. Any error may be NaN. */
typedef struct {
  _Alignas(64) PetscReal width[QG_LANES];
  PetscReal size[QG_LANES]; /* of u: a smaller level needs no more digits than this one */

  QGPolynomials level, amplitude, rate; /* at the Gauss-Legendre points */
  PetscReal     span[QG_ROW];           /* the integral of the rate */

  /* At the two ends. A flux is c times the slope in x, and `unit` is such that the amplitude squared times c times the rate in x is unit.
   */
  PetscReal levelAtEnd[2][QG_ROW], levelFlux[2][QG_ROW], amplitudeAtEnd[2][QG_ROW], amplitudeFlux[2][QG_ROW], unit[QG_LANES];

  PetscReal levelError[QG_LANES]; /* absolute */
  PetscReal layerError[QG_LANES]; /* relative */
  PetscReal ringing[QG_LANES];    /* the largest |rate| over its real part, by which an error in the equation is magnified */
  PetscReal leastRate[QG_LANES], leastP[QG_LANES], largestC[QG_LANES];
} QGLayers;

/* Their solution for given values at the ends, which the caller fills in. */
typedef struct {
  _Alignas(64) PetscReal atEnd[2][QG_ROW];
  QGPolynomials level, amplitude, meanRate[2]; /* as Chebyshev series; the mean is that between an end and the place */
  PetscReal     weight[2][QG_ROW];             /* of the two layers */
  PetscReal     error[QG_LANES];
} QGLayerSolution;

typedef struct {
  /* From the coefficients at the Gauss-Legendre points. It iterates until the relative errors are below the goal, or stop falling. */
  void (*expand)(const QGLegendreRule *rule, const QGCoefficientBlocks *blocks, PetscReal goal, QGLayers *layers);
  void (*solve)(const QGLegendreRule *rule, QGLayers *layers, QGLayerSolution *solution);
  /* One lane's u at n ascending places on its panel. x[] is read up to a multiple of QG_SERIES_PLACES. */
  void (*evaluate)(const QGLayers *layers, const QGLayerSolution *solution, int lane, PetscReal from, PetscReal to, PetscInt n,
                   const PetscReal x[], QGScalar u[]);
} QGLayerKernel;

QG_DECLARE_VARIANTS(const QGLayerKernel, QGLayerKernel);

void      QGExpandLayers(const QGPanels *panels, const QGPanelPlaces *places, const QGCoefficientBlocks *blocks, QGLayers *layers);
PetscBool QGPanelMayHaveLayers(const QGPanels *panels, const QGPanel *panel);

QGPanelWorkFn QGTakeLayersOfPanels;
