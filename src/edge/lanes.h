/* What the vector kernels work on: QG_LANES stretches of edge side by side, and the coefficients of their elements. */
#pragma once

#include "edge/element.h"
#include "expr/expr.h"

#define QG_STEPS (QG_ROWS / 2) /* elements in a block of coefficients */

/* c, p and f at rows of points. A complex one has a block for its real parts and one for its imaginary parts. */
typedef struct {
  QGBlock c, p[QG_PARTS], f[QG_PARTS];
} QGCoefficientBlocks;

static inline QGScalar QGPartsAt(const QGBlock part[], int row, int l)
{
  const QGBlock re = part[0], im = part[QG_PARTS - 1];

  return QGMake(re.values[row * re.stride + l], im.values[row * im.stride + l]);
}

typedef struct {
  _Alignas(64) PetscReal h[QG_LANES];
  PetscReal halfOverH[QG_LANES];
  PetscReal first[QG_LANES], count[QG_LANES]; /* elements; reals, so that masks are as wide as the data */
  PetscReal g[QG_ROW], ra[QG_ROW], rb[QG_ROW], fa[QG_ROW], fb[QG_ROW];
  PetscReal lowestC[QG_LANES], growth[QG_LANES]; /* for the caller to check: the least c, and the largest multiplier */
  int       shortest;                            /* of the counts */
} QGLanes;

static inline QGPort QGLanesPort(const QGLanes *s, int l)
{
  return QGSymmetricPort(QGAt(s->g, l), QGAt(s->ra, l), QGAt(s->rb, l), QGAt(s->fa, l), QGAt(s->fb, l));
}

/* The two Gauss points of an element, in each block. */
typedef struct {
  const PetscReal *c[2], *p[QG_PARTS][2], *f[QG_PARTS][2];
} QGGaussRows;

QG_INLINE QGGaussRows QGGaussRowsOf(const QGCoefficientBlocks *blocks, int i)
{
  QGGaussRows r;

  for (int q = 0; q < 2; q++) {
    r.c[q] = blocks->c.values + (2 * i + q) * blocks->c.stride;
    for (int part = 0; part < QG_PARTS; part++) {
      r.p[part][q] = blocks->p[part].values + (2 * i + q) * blocks->p[part].stride;
      r.f[part][q] = blocks->f[part].values + (2 * i + q) * blocks->f[part].stride;
    }
  }
  return r;
}

QG_INLINE QGPort QGLanesElement(const QGLanes *s, QGGaussRows r, int l)
{
  enum { LAST = QG_PARTS - 1 };

  return QGElementP1(0.5 * s->h[l], s->halfOverH[l], r.c[0][l], r.c[1][l], QGMake(r.p[0][0][l], r.p[LAST][0][l]),
                     QGMake(r.p[0][1][l], r.p[LAST][1][l]), QGMake(r.f[0][0][l], r.f[LAST][0][l]), QGMake(r.f[0][1][l], r.f[LAST][1][l]));
}

QG_INLINE PetscReal QGLowerC(QGGaussRows r, int l)
{
  return QGMin(r.c[0][l], r.c[1][l]);
}
