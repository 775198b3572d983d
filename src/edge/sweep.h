/* The vector kernels: QG_LANES stretches of edge side by side, in plain C on plain arrays. */
#pragma once

#include "edge/fit.h"

/* Where the elements of a sweep come from: a fit or, without one, blocks of coefficients. */
typedef struct {
  const QGFit        *fit;
  QGCoefficientBlocks blocks;
} QGFeed;

/* Recovery finds u[i] = offset[i] + factor[i] u[i + 1] for each node, a row of lanes each, and then the values. */
typedef struct {
  int              nlanes, longest;
  const QGScalar  *ua, *ub; /* in all lanes */
  PetscReal       *offset, *factor;
  QGScalar *const *out; /* the count - 1 interior values of each of the first nlanes lanes */
} QGRecovery;

/* Blocks hold the two Gauss points of elements `done` to `done + n - 1`, a row each. A finished lane repeats its last element. */
typedef struct {
  void (*divide)(QGLanes *lanes, const PetscReal from[], const PetscReal to[], int count);
  void (*points)(const QGLanes *lanes, int done, int n, PetscReal x[]);
  void (*condense)(QGLanes *lanes, int done, int n, const QGFeed *feed);
  void (*forward)(QGLanes *lanes, int done, int n, const QGFeed *feed, const QGRecovery *recovery);
  void (*backward)(const QGLanes *lanes, const QGRecovery *recovery);
  /* Condenses constant coefficients in O(log count) steps. */
  void (*doubling)(QGLanes *lanes, const QGFeed *feed);
  /* a + factor m b, into `out`; NaN where m is not positive */
  QGBlock (*combine)(int rows, QGBlock a, PetscReal factor, QGBlock m, QGBlock b, PetscReal out[]);
} QGSweep;

QG_DECLARE_VARIANTS(const QGSweep, QGSweep);
