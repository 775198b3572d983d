/* The vector kernels: QG_LANES stretches of edge side by side, in plain C on plain arrays. */
#pragma once

#include "fem/element.h"
#include "expr/expr.h"

#define QG_STEPS (QG_ROWS / 2) /* elements in a block of coefficients */

typedef struct {
  _Alignas(64) PetscReal h[QG_LANES];
  PetscReal halfOverH[QG_LANES];
  PetscReal first[QG_LANES], count[QG_LANES]; /* elements; reals, so that masks are as wide as the data */
  PetscReal g[QG_LANES], ra[QG_LANES], rb[QG_LANES], fa[QG_LANES], fb[QG_LANES];
  PetscReal lowestC[QG_LANES], growth[QG_LANES]; /* what the caller checks afterwards */
  int       shortest;                            /* of the counts */
} QGLanes;

/* What three points in each of two elements show of a mesh. */
typedef struct {
  _Alignas(64) PetscReal highestRate[QG_LANES]; /* p h^2 / c */
  PetscReal lowestRate[QG_LANES];
  PetscReal steep[QG_LANES], curved[QG_LANES]; /* positive if c is too steep, or p or f too curved */
  PetscReal negative[QG_LANES];                /* a place where c < 0, or -1 */
  PetscBool any;                               /* false if no lane needs a look */
} QGProbes;

/* Blocks hold the two Gauss points of elements `done` to `done + n - 1`, a row each. A finished lane repeats its last element. */
typedef struct {
  void (*divide)(QGLanes *, const PetscReal from[], const PetscReal to[], int count);
  void (*points)(const QGLanes *, int done, int n, PetscReal x[]);
  void (*condense)(QGLanes *, int done, int n, const QGBlock cpf[]);
  /* Records u[i] = offset[i] + factor[i] u[i + 1] for each node, a row of lanes each; `ra` holds u at the first end. */
  void (*forward)(QGLanes *, int done, int n, const QGBlock cpf[], PetscReal offset[], PetscReal factor[]);
  /* From u at the far end, in `rb`, writes the count - 1 interior values of the first nlanes lanes. */
  void (*backward)(const QGLanes *, int longest, int nlanes, PetscReal offset[], const PetscReal factor[], PetscReal *const out[]);
  /* Condenses constant coefficients in O(log count) steps. */
  void (*doubling)(QGLanes *, const QGBlock cpf[]);
  /* With `pooled`, all lanes are on one edge, and p and f are measured against their largest values in any. */
  void (*probe)(const PetscReal x[], const PetscReal h[], const QGBlock cpf[], PetscBool pooled, QGProbes *);
} QGSweep;

QG_DECLARE_VARIANTS(const QGSweep, QGSweep);
