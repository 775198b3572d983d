/*
  Contours on which the midpoint rule inverts a Laplace transform. One contour serves all lags from `first` to `last`, where a lag is the
  time from a cause to its effect. Only the nodes above the real axis count, since the rest are their conjugates.
*/
#pragma once

#include <complex.h>
#include <petscsys.h>

/* What a contour must allow for, and how good it must be. */
typedef struct {
  PetscReal epsilon;
  PetscBool ramps; /* a load may rise steadily, which puts a double pole at 0 */

  /* Of a flow */
  PetscReal dispersion; /* the least c m / v^2, a time within which diffusion outruns the flow; infinite without one */
  PetscReal settled;    /* the lag after which its waves have died away or left */
  PetscReal accuracy;   /* in the place of epsilon for a parabola, whose digits are dear */
  PetscReal gain;       /* the most that the real part of z times the lag may be there */
  PetscBool pilesUp;    /* u may be pressed into a thin layer */
} QGContourGoal;

typedef struct {
  PetscReal first, last;
  PetscInt  n;
  PetscReal step;
  PetscReal angle, radius;      /* of a hyperbola */
  PetscReal dispersion, offset; /* of a parabola, whose radius is 0 */
  PetscReal error;              /* of the rule, over the sum of the sizes of its weighted terms */
  PetscReal tail;               /* the terms that are left out, over the last one; 0 where `error` covers them for certain */
} QGContour;

/* The function at the lag t is the real part of the sum of weight exp(z t) times its transform at z. */
typedef struct {
  double _Complex z, weight;
} QGContourNode;

/* contour.c */
PetscReal     QGContourCost(const QGContourGoal *goal, PetscReal first, PetscReal last);
PetscBool     QGContourCanSpan(const QGContourGoal *goal, PetscReal first, PetscReal last);
PetscReal     QGContourReach(const QGContourGoal *goal, PetscReal first, PetscReal last);
QGContour     QGContourFit(const QGContourGoal *goal, PetscReal first, PetscReal last);
QGContourNode QGContourGetNode(const QGContour *contour, PetscInt j);

/* hyperbola.c */
PetscReal     QGHyperbolaCost(PetscReal ratio, PetscReal epsilon);
QGContour     QGHyperbolaFit(const QGContourGoal *goal, PetscReal first, PetscReal last);
QGContourNode QGHyperbolaNode(const QGContour *hyperbola, PetscInt j);

/* parabola.c */
PetscReal     QGParabolaCost(const QGContourGoal *goal, PetscReal first, PetscReal last);
QGContour     QGParabolaFit(const QGContourGoal *goal, PetscReal first, PetscReal last);
QGContourNode QGParabolaNode(const QGContour *parabola, PetscInt j);
