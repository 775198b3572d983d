/* The vector kernels: QG_LANES stretches of edge side by side, in plain C on plain arrays. */
#pragma once

#include "fem/element.h"
#include "expr/expr.h"

#define QG_STEPS (QG_ROWS / 2) /* elements in a block of coefficients */

typedef struct {
  _Alignas(64) PetscReal h[QG_LANES];
  PetscReal halfOverH[QG_LANES];
  PetscReal first[QG_LANES], count[QG_LANES]; /* elements; reals, so that masks are as wide as the data */
  PetscReal g[QG_ROW], ra[QG_ROW], rb[QG_ROW], fa[QG_ROW], fb[QG_ROW];
  PetscReal lowestC[QG_LANES], growth[QG_LANES]; /* what the caller checks afterwards */
  int       shortest;                            /* of the counts */
} QGLanes;

static inline QGPort QGLanesPort(const QGLanes *s, int l)
{
  return (QGPort){QGAt(s->g, l), QGAt(s->ra, l), QGAt(s->rb, l), QGAt(s->fa, l), QGAt(s->fb, l)};
}

/* Blocks hold the two Gauss points of elements `done` to `done + n - 1`, a row each. A finished lane repeats its last element. */
typedef struct {
  void (*divide)(QGLanes *, const PetscReal from[], const PetscReal to[], int count);
  void (*points)(const QGLanes *, int done, int n, PetscReal x[]);
  void (*condense)(QGLanes *, int done, int n, const QGBlock cpf[]);
  /* Records u[i] = offset[i] + factor[i] u[i + 1] for each node, a row of lanes each; `ra` holds u at the first end. */
  void (*forward)(QGLanes *, int done, int n, const QGBlock cpf[], PetscReal offset[], PetscReal factor[]);
  /* From u at the far end, in `rb`, writes the count - 1 interior values of the first nlanes lanes. */
  void (*backward)(const QGLanes *, int longest, int nlanes, PetscReal offset[], const PetscReal factor[], QGScalar *const out[]);
  /* Condenses constant coefficients in O(log count) steps. */
  void (*doubling)(QGLanes *, const QGBlock cpf[]);
  /* a + factor m b, into `out`; NaN where m is not positive */
  QGBlock (*combine)(int rows, QGBlock a, PetscReal factor, QGBlock m, QGBlock b, PetscReal out[]);
} QGSweep;

QG_DECLARE_VARIANTS(const QGSweep, QGSweep);
