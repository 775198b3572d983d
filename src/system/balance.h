/* The terms of the balance at a node, and what may be left over there. Vertices and the nodes inside edges are judged alike. */
#pragma once

#include "system/system.h"

#define QG_TERM_NOISE (4 * PETSC_MACHINE_EPSILON)   /* of a term, from the rounding of its data */
#define QG_LOW_NOISE  (1e3 * PETSC_MACHINE_EPSILON) /* of u: about the least low part that corrections leave, where the true one is 0 */

typedef struct {
  QGScalar  atA, atB;  /* the fluxes at the two ends, from a towards b */
  PetscReal drift;     /* the size of what a flow carries, which diffusion may cancel */
  PetscReal net;       /* the sizes of what the stretch takes in and gives off */
  PetscReal stiffness; /* a load of 1 lifts its middle by the inverse of this */
} QGStretchFlows;

/* What a component allows each of its nodes. */
typedef struct {
  PetscReal tolerance, spread, flux;
  PetscReal shared; /* the noise that the projection of a floating component spreads over all */
} QGLimits;

QG_INLINE QGStretchFlows QGFlowsIn(QGPort port, QGScalar ua, QGScalar ub, QGScalar lowA, QGScalar lowB)
{
  const QGScalar flow  = QGPortCrossing(port, ua, ub, (ua - ub) + (lowA - lowB));
  const QGScalar leakA = port.ra * ua - port.fa, leakB = port.rb * ub - port.fb;

  return (QGStretchFlows){flow + leakA, flow - leakB, QGSize(QGPortDrift(port, ua, ub)), QGSize(leakA) + QGSize(leakB),
                          4 * (QGSize(port.g) + QGSize(port.back) + QGSize(port.ra) + QGSize(port.rb))};
}

/* What rounding alone may leave over at a node. `through` is the sum of the sizes of the flows that meet there. */
QG_INLINE PetscReal QGNoiseAt(QGNodeSize size, PetscReal through, QGScalar u, QGScalar low)
{
  return QG_TERM_NOISE * (size.shunt * QGSize(u) + size.load + through + size.conductance * (QGSize(low) + QG_LOW_NOISE * QGSize(u)));
}

/* All that may be left over there. It never falls as the limits rise. */
QG_INLINE PetscReal QGAllowedAt(QGLimits limits, QGNodeSize size, PetscReal through, PetscReal noise)
{
  const PetscReal diagonal = size.conductance + size.shunt;

  return limits.tolerance * QGMin(diagonal * limits.spread, QGMax(limits.flux, through)) + noise + limits.shared + DBL_MIN;
}

/* From the sums and maxima of a component, as far as they have got. */
static inline QGLimits QGLimitsOf(const QGSystem *s, PetscInt slot, PetscReal tolerance)
{
  const QGComponentExtremes *extremes = &s->extremes[slot];
  QGLimits                   limits   = {tolerance, extremes->bulge, extremes->flux, 0};

  for (int part = 0; part < QG_PARTS; part++) limits.spread = QGMax(limits.spread, extremes->high[part] + extremes->minusLow[part]);
  if (s->component[slot].held == 0) limits.shared = s->flows[slot].noise / s->component[slot].unknowns;
  return limits;
}
