/* The test that stands in for a Sturm count where the solves are iterative. */
#pragma once

#include "analysis/modes/basis.h"
#include "analysis/modes/pencil.h"

/*
  Collective. Whether every vector that is orthogonal to the basis has its Rayleigh quotient above the point. False only means that this
  could not be shown. The pencil has its solver at a shift below the spectrum, and is left so.
*/
PetscErrorCode QGPencilIsCompleteBelow(QGPencil *p, const QGBasis *basis, PetscReal point, PetscBool *complete);
