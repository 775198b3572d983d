/* Inverts a Laplace transform by the midpoint rule on a hyperbola round the negative axis (Weideman and Trefethen, Math. Comp. 76, 2007).
 */
#pragma once

#include <complex.h>
#include <petscsys.h>

/* One set of nodes serves all times from `first` to `last`. Only those above the real axis count, since the rest are their conjugates. */
typedef struct {
  PetscReal first, last;
  int       n;
  PetscReal angle, step, radius;
  PetscReal error; /* measured: of exp(-lambda t) for any lambda >= 0, over the sum of the weights' sizes */
} QGHyperbola;

PetscReal   QGHyperbolaCost(PetscReal ratio, PetscReal epsilon);
QGHyperbola QGHyperbolaFit(PetscReal first, PetscReal last, PetscReal epsilon);
double _Complex QGHyperbolaNode(const QGHyperbola *h, int j);
double _Complex QGHyperbolaWeight(const QGHyperbola *h, int j, PetscReal sigma, PetscReal t);
