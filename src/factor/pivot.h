/* Pivots that cancel, which takes an indefinite matrix. Each is judged against its magnitude, the sum of |g| at its vertex. */
#pragma once

#include "sys/scalar.h"

#define QG_PIVOT_THRESHOLD 0.1  /* a smaller pivot would cost a digit, so it waits where the order is free, as in threshold pivoting */
#define QG_PIVOT_FLOOR     1e-5 /* in a preconditioner, a smaller one would cost more iterations than replacing it does */

static inline PetscBool QGPivotCancels(PetscReal pivot, PetscReal magnitude)
{
  return (PetscBool)(fabs(pivot) < QG_PIVOT_THRESHOLD * magnitude);
}

/* Replaces a pivot below the floor by raising the shunt. That is a change of rank one, which costs a Krylov method an iteration or two. */
static inline QGScalar QGSafePivot(QGScalar conductance, PetscReal magnitude, QGScalar *shunt, PetscInt *nreplaced)
{
  if (QGSize(conductance + *shunt) < QG_PIVOT_FLOOR * magnitude) {
    *shunt = magnitude - conductance;
    ++*nreplaced;
  }
  return conductance + *shunt;
}
