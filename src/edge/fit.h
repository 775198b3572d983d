/*
  Where c, p and f are polynomials along an edge, so is all that a step of the sweep needs, as a function of the number of its node. A few
  elements then give the others, and no expression has to be evaluated there.
*/
#pragma once

#include "edge/lanes.h"

#define QG_FIT_DEGREE   4  /* the highest */
#define QG_FIT_ELEMENTS 16 /* the fewest that are worth a fit */

/* Each array holds samples at first, and in the end the coefficients of (node - middle)^k. */
typedef struct {
  _Alignas(64) PetscReal g[QG_FIT_DEGREE + 1][QG_ROW];                         /* of the element after the node */
  PetscReal shunt[QG_FIT_DEGREE + 1][QG_ROW], load[QG_FIT_DEGREE + 1][QG_ROW]; /* of both elements, at the node */
  PetscReal c[QG_FIT_DEGREE + 1][QG_LANES], middle[QG_LANES];
  PetscReal firstG[QG_ROW], ra[QG_ROW], fa[QG_ROW], rb[QG_ROW], fb[QG_ROW]; /* what the two end elements have beyond that */
  PetscReal lowestC[QG_LANES];
  int       degree; /* 2 or 4 */
} QGFit;

/* For each j from 0 to the degree in turn, `points` gives four rows of places, and `note` takes the coefficients there. */
typedef struct {
  void (*points)(const QGLanes *lanes, const QGFit *fit, int j, PetscReal x[]);
  void (*note)(const QGLanes *lanes, QGFit *fit, int j, const QGCoefficientBlocks *blocks);
  /* False unless, in every lane, c is positive and the polynomials keep the digits that the elements have. */
  PetscBool (*finish)(const QGLanes *lanes, QGFit *fit);
} QGFitter;

QG_DECLARE_VARIANTS(const QGFitter, QGFitter);
