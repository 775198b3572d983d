/*
  Exact star-mesh elimination of a circuit of any signs, on any number of ranks. Creating finds the order and the pattern of the factor
  from the ends of the branches alone, so each further set of values costs only its arithmetic. Every function is collective.
*/
#pragma once

#include "pc/method.h"
#include "pc/typed.h"

/*
  The signs of the pivots, over all ranks. Where `exact`, they are those of the eigenvalues of a circuit whose values differ from the
  given ones by a relative epsilon times `growth`.
*/
typedef struct {
  PetscBool exact;          /* no pivot was replaced, and the growth is below 1e8 */
  PetscInt  negative, zero; /* a zero is a floating component, which the factor grounds */
  PetscInt  replaced;       /* pivots that cancelled to 1e-7 of their links; each changes the matrix by rank one */
  PetscReal growth;         /* of the conductances; at most 1 where none of them, and no shunt, is negative */
} QGInertia;

/* Gives NULL if a factorisation would take more multiplications than the budget on some rank. INFINITY is a budget too. */
PetscErrorCode QGExactCreate(const QGCircuit *, PetscReal, QGExact **);

/* The circuit has the same branches in the same order, with any values. */
PetscErrorCode QGExactFactor(QGExact *, QGCircuit *, QGInertia *);

/* QG_SOLVE wins back what growth has cost, by iterative refinement. The vectors differ. */
PetscErrorCode QGExactApply(QGExact *, QGAction, Vec, Vec);
PetscErrorCode QGExactView(const QGExact *, PetscViewer);
PetscErrorCode QGExactDestroy(QGExact **);

/*
  The same for real or complex values in plain arrays, without refinement. g[] is per branch and shunt[] per owned vertex, and both are
  overwritten; the circuit only gives the ends. y[] has the loads at the owned vertices, and gets their values.
*/
PetscErrorCode QGExactEliminate(QGExact *, const QGCircuit *, QGScalar g[], QGScalar shunt[], QGInertia *);
PetscErrorCode QGExactSubstitute(const QGExact *, QGScalar y[]);

/* A few seconds of work, and more for a large circuit. */
static inline PetscReal QGExactBudget(const QGCircuit *c)
{
  return 1e10 + 5e3 * (PetscReal)c->nbranches;
}
