/* The vector kernel that looks for a mesh which is too coarse. */
#pragma once

#include "edge/lanes.h"

/* What three points in each of two elements show of a mesh. */
typedef struct {
  _Alignas(64) PetscReal highestRate[QG_LANES]; /* p h^2 / c */
  PetscReal lowestRate[QG_LANES];
  PetscReal steep[QG_LANES], curved[QG_LANES]; /* positive if c is too steep, or p or f too curved */
  PetscReal negative[QG_LANES];                /* a place where c < 0, or -1 */
  PetscBool any;                               /* false if no lane needs a look */
} QGProbes;

typedef struct {
  /* With `pooled`, all lanes are on one edge, and p and f are measured against their largest values in any. */
  void (*probe)(const PetscReal x[], const PetscReal h[], const QGCoefficientBlocks *blocks, PetscBool pooled, QGProbes *probes);
} QGProber;

QG_DECLARE_VARIANTS(const QGProber, QGProber);
