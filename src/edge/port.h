/* A stretch of edge seen from its two ends a and b, and the star-mesh step that joins two of them. */
#pragma once

#include "edge/typed.h"

#define QG_LEAST_CONDUCTANCE 1e-280 /* leaves room for a block of steps before the subnormal numbers */

/* Its matrix is [g + ra, -g; -g, g + rb] and its load is (fa, fb). */
typedef struct {
  QGScalar g, ra, rb, fa, fb; /* conductance, shunts, loads */
} QGPort;

/* The diagonal entry of the node between two stretches. */
static inline QGScalar QGPortPivot(QGPort left, QGPort right)
{
  return left.g + (right.g + (left.rb + right.ra));
}

/* Eliminates that node. With p >= 0 on a fine mesh only like-signed numbers are added, so nothing cancels. */
static inline QGPort QGPortJoin(QGPort left, QGPort right)
{
  const QGScalar shunt = left.rb + right.ra, load = left.fb + right.fa;
  const QGScalar d = QGInverse(QGPortPivot(left, right)), toLeft = left.g * d, toRight = right.g * d;

  return (QGPort){left.g * toRight, left.ra + toLeft * shunt, right.rb + toRight * shunt, left.fa + toLeft * load,
                  right.fb + toRight * load};
}

/* One step of forward elimination: the node after `whole` is offset + factor times the next node. */
static inline void QGPortEliminate(QGPort *whole, QGPort next, QGScalar ua, QGScalar *offset, QGScalar *factor)
{
  const QGScalar d = QGInverse(QGPortPivot(*whole, next));

  *offset = (whole->g * ua + (whole->fb + next.fa)) * d;
  *factor = next.g * d;
  *whole  = QGPortJoin(*whole, next);
}

/* The value at that node, given those at the far ends. */
static inline QGScalar QGPortMiddle(QGPort left, QGPort right, QGScalar ua, QGScalar ub)
{
  return (left.g * ua + right.g * ub + left.fb + right.fa) * QGInverse(left.g + right.g + left.rb + right.ra);
}

/* The flow -c u' from a towards b, at a and at b, as the residual of the stretch's own equations. */
static inline QGScalar QGPortFluxAtA(QGPort port, QGScalar ua, QGScalar ub)
{
  return port.g * (ua - ub) + (port.ra * ua - port.fa);
}

static inline QGScalar QGPortFluxAtB(QGPort port, QGScalar ua, QGScalar ub)
{
  return port.g * (ua - ub) - (port.rb * ub - port.fb);
}

static inline QGPort QGPortSize(QGPort port)
{
  return (QGPort){QGSize(port.g), QGSize(port.ra), QGSize(port.rb), QGSize(port.fa), QGSize(port.fb)};
}

/* a + factor b */
static inline QGPort QGPortAdd(QGPort a, PetscReal factor, QGPort b)
{
  return (QGPort){a.g + factor * b.g, a.ra + factor * b.ra, a.rb + factor * b.rb, a.fa + factor * b.fa, a.fb + factor * b.fb};
}

/* A conductance that decays along an edge would end as a subnormal number, on which arithmetic is a hundred times slower. */
static inline QGScalar QGFlush(QGScalar g)
{
  return QGSelect(QGSize(g) < QG_LEAST_CONDUCTANCE, 0, g);
}

static inline PetscBool QGPortIsFinite(QGPort port)
{
  return (PetscBool)(isfinite(QGSize(port.g)) && isfinite(QGSize(port.ra)) && isfinite(QGSize(port.rb)) && isfinite(QGSize(port.fa)) &&
                     isfinite(QGSize(port.fb)));
}
