/* A stretch of edge seen from its two ends a and b, and the star-mesh step that joins two of them. */
#pragma once

#include "edge/typed.h"

#define QG_LEAST_CONDUCTANCE 1e-280 /* leaves room for a block of steps before the subnormal numbers */

/*
  Its matrix is [g + ra, -back; -g, back + rb] and its load is (fa, fb). So g carries u from a to b, `back` carries it from b to a, and each
  column sums to a shunt. The two conductances differ only where there is a flow.
*/
typedef struct {
  QGScalar g, back, ra, rb, fa, fb;
} QGPort;

/* The compiler then drops all that the vector kernels would compute for `back`. */
static inline QGPort QGSymmetricPort(QGScalar g, QGScalar ra, QGScalar rb, QGScalar fa, QGScalar fb)
{
  return (QGPort){g, g, ra, rb, fa, fb};
}

/* The same stretch, seen from its other end. */
static inline QGPort QGPortReverse(QGPort port)
{
  return (QGPort){port.back, port.g, port.rb, port.ra, port.fb, port.fa};
}

/* The diagonal entry of the node between two stretches. */
static inline QGScalar QGPortPivot(QGPort left, QGPort right)
{
  return left.back + (right.g + (left.rb + right.ra));
}

/* Eliminates that node. With p >= 0 on a fine mesh only like-signed numbers are added, so nothing cancels. */
static inline QGPort QGPortJoin(QGPort left, QGPort right)
{
  const QGScalar shunt = left.rb + right.ra, load = left.fb + right.fa;
  const QGScalar d = QGInverse(QGPortPivot(left, right));

  return (QGPort){.g    = left.g * (right.g * d),
                  .back = left.back * (right.back * d),
                  .ra   = left.ra + (left.g * d) * shunt,
                  .rb   = right.rb + (right.back * d) * shunt,
                  .fa   = left.fa + (left.back * d) * load,
                  .fb   = right.fb + (right.g * d) * load};
}

/* One step of forward elimination: the node after `whole` is offset + factor times the next node. */
static inline void QGPortEliminate(QGPort *whole, QGPort next, QGScalar ua, QGScalar *offset, QGScalar *factor)
{
  const QGScalar d = QGInverse(QGPortPivot(*whole, next));

  *offset = (whole->g * ua + (whole->fb + next.fa)) * d;
  *factor = next.back * d;
  *whole  = QGPortJoin(*whole, next);
}

/* The value at that node, given those at the far ends. */
static inline QGScalar QGPortMiddle(QGPort left, QGPort right, QGScalar ua, QGScalar ub)
{
  return (left.g * ua + right.back * ub + left.fb + right.fa) * QGInverse(left.back + right.g + left.rb + right.ra);
}

/* What a flow adds to the flux: the excess of the larger conductance, times u upstream. */
static inline QGScalar QGPortDrift(QGPort port, QGScalar ua, QGScalar ub)
{
  return port.g == port.back ? 0 : (port.g - port.back) * (QGSize(port.g) > QGSize(port.back) ? ua : ub);
}

/* g ua - back ub, given the drop from a to b, which may have digits that ua - ub has not. */
static inline QGScalar QGPortCrossing(QGPort port, QGScalar ua, QGScalar ub, QGScalar drop)
{
  if (port.g == port.back) return port.g * drop;
  return (QGSize(port.g) > QGSize(port.back) ? port.back : port.g) * drop + QGPortDrift(port, ua, ub);
}

/* The flux -c u' + v u from a towards b, at a and at b, as the residual of the stretch's own equations. */
static inline QGScalar QGPortFluxAtA(QGPort port, QGScalar ua, QGScalar ub)
{
  return QGPortCrossing(port, ua, ub, ua - ub) + (port.ra * ua - port.fa);
}

static inline QGScalar QGPortFluxAtB(QGPort port, QGScalar ua, QGScalar ub)
{
  return QGPortCrossing(port, ua, ub, ua - ub) - (port.rb * ub - port.fb);
}

static inline QGPort QGPortSize(QGPort port)
{
  return (QGPort){QGSize(port.g), QGSize(port.back), QGSize(port.ra), QGSize(port.rb), QGSize(port.fa), QGSize(port.fb)};
}

/* a + factor b */
static inline QGPort QGPortAdd(QGPort a, PetscReal factor, QGPort b)
{
  return (QGPort){a.g + factor * b.g,   a.back + factor * b.back, a.ra + factor * b.ra,
                  a.rb + factor * b.rb, a.fa + factor * b.fa,     a.fb + factor * b.fb};
}

/* A conductance that decays along an edge would end as a subnormal number, on which arithmetic is a hundred times slower. */
static inline QGScalar QGFlush(QGScalar g)
{
  return QGSelect(QGSize(g) < QG_LEAST_CONDUCTANCE, 0, g);
}

static inline PetscBool QGPortIsFinite(QGPort port)
{
  return (PetscBool)(isfinite(QGSize(port.g)) && isfinite(QGSize(port.back)) && isfinite(QGSize(port.ra)) && isfinite(QGSize(port.rb)) &&
                     isfinite(QGSize(port.fa)) && isfinite(QGSize(port.fb)));
}
