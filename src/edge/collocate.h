/*
  The port of a panel from its coefficients at the Gauss-Legendre points. Its survey took other samples, so the integrals of 1/c, p and f
  by both sets tell how well either knows them.
*/
#pragma once

#include "edge/legendre.h"
#include "edge/panel.h"

/* QG_LANES panels that span a few decay lengths at most. The caller fills in the widths. */
typedef struct {
  _Alignas(64) PetscReal width[QG_LANES];
  PetscReal g[QG_ROW], shunt[2][QG_ROW], load[2][QG_ROW];
  PetscReal truncation[QG_LANES]; /* a bound on the relative error that the iteration has left */
} QGCollocation;

typedef struct {
  /* The points of one of the equal parts of the panels. */
  void (*points)(const QGLegendreRule *rule, const QGPanelPlaces *places, int part, int parts, PetscReal x[]);
  /* Adds the moments of that part. That of 1/c becomes NaN where c is not positive. */
  void (*moments)(const QGLegendreRule *rule, const QGCoefficientBlocks *blocks, int part, int parts, QGPanelMoments *moments);
  /* Iterates until the truncation is below the goal. */
  void (*ports)(const QGLegendreRule *rule, const QGCoefficientBlocks *blocks, PetscReal goal, QGCollocation *collocation);
} QGCollocationKernel;

QG_DECLARE_VARIANTS(const QGCollocationKernel, QGCollocationKernel);

/* Samples of bound panels at the points of the rule, and what they show. */
typedef struct {
  _Alignas(64) PetscReal x[QG_BLOCK];
  QGCoefficientBlocks blocks; /* those of the last part */
  QGPanelMoments      moments;
} QGGaussSamples;

void      QGSampleAtGaussPoints(QGPass *pass, const QGPanelPlaces *places, int parts, QGGaussSamples *samples);
PetscReal QGPanelDiscrepancy(const QGPanel *panel, const QGPanelMoments *moments, int k, int lane);

QGPanelWorkFn QGCollocatePanels;
