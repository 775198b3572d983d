/*
  An edge resonates if it has a mode with both ends held at 0. Near that, its port grows without bound, and rounding errors in the vertex
  system grow with the square of that amplification, though the graph as a whole may be far from singular. Such an edge is split.
*/
#pragma once

#include "edge/port.h"

#define QG_SPLIT_AMPLIFICATION 1e4 /* its square leaves half of the digits */
#define QG_MAX_AMPLIFICATION   1e9 /* beyond this a port is of no use, even to a caller who wants the Schur complement itself */

typedef enum { QG_RESONANCE_NONE, QG_RESONANCE_NEAR, QG_RESONANCE_AT } QGResonance;

/* Whether u oscillates, with too little damping to keep a stretch from resonating. */
static inline PetscBool QGIsWave(QGScalar p)
{
  return (PetscBool)(10 * fabs(QGIm(p)) < -QGRe(p));
}

/* For a stretch that was condensed to an accuracy, or with 0 for that, in closed form. */
static inline QGResonance QGResonanceOf(PetscReal amplification, PetscReal accuracy)
{
  const PetscReal harmless = 10; /* one wave in sixteen has more */

  if (amplification <= harmless) return QG_RESONANCE_NONE;
  if (!(amplification <= QG_MAX_AMPLIFICATION)) return QG_RESONANCE_AT;
  if (amplification > QG_SPLIT_AMPLIFICATION) return QG_RESONANCE_NEAR;
  return accuracy > 0 && PetscSqr(amplification) * PETSC_MACHINE_EPSILON > accuracy ? QG_RESONANCE_NEAR : QG_RESONANCE_NONE;
}

/*
  A sweep over n elements has a growth, which is its largest multiplier. That passes 1 after a quarter of a wave, and where the elements
  so far resonate, (growth - 1) n is about their amplification. This says whether the scalar kernel should look at such a port.
*/
static inline PetscBool QGSweepMayResonate(QGPort port, PetscReal growth, PetscReal n)
{
  const PetscReal amplification = (growth - 1) * n;
  const PetscReal barrier       = 100; /* shunts this much above the conductance keep a resonance at one end from showing in it */
  QGScalar        a, b;

  if (amplification <= 0.1 * QG_SPLIT_AMPLIFICATION) return PETSC_FALSE;
  if (!(amplification <= QG_MAX_AMPLIFICATION) || QGSize(port.ra) + QGSize(port.rb) > barrier * QGSize(port.g)) return PETSC_TRUE;
  /* The determinant of a port, over g squared, is minus the squared sine of its phase. */
  a = port.ra * QGInverse(port.g);
  b = port.rb * QGInverse(port.g);
  return (PetscBool)(QGSize(a + b + a * b) * PetscSqr(QG_SPLIT_AMPLIFICATION) < 1);
}
