/* A stretch of edge seen from its two ends a and b, and the star-mesh step that joins two of them. */
#pragma once

#include "sys/compat.h"

/* Its matrix is [g + ra, -g; -g, g + rb] and its load is (fa, fb). */
typedef struct {
  PetscReal g, ra, rb, fa, fb; /* conductance, shunts, loads */
} QGPort;

/* The diagonal entry of the node between two stretches. */
static inline PetscReal QGPortPivot(QGPort left, QGPort right)
{
  return left.g + (right.g + (left.rb + right.ra));
}

/* Eliminates that node. With p >= 0 on a fine mesh only like-signed numbers are added, so nothing cancels. */
static inline QGPort QGPortJoin(QGPort left, QGPort right)
{
  const PetscReal shunt = left.rb + right.ra, load = left.fb + right.fa;
  const PetscReal d = 1 / QGPortPivot(left, right), toLeft = left.g * d, toRight = right.g * d;

  return (QGPort){left.g * toRight, left.ra + toLeft * shunt, right.rb + toRight * shunt, left.fa + toLeft * load,
                  right.fb + toRight * load};
}

/* The value at that node, given those at the far ends. */
static inline PetscReal QGPortMiddle(QGPort left, QGPort right, PetscReal ua, PetscReal ub)
{
  return (left.g * ua + right.g * ub + left.fb + right.fa) / (left.g + right.g + left.rb + right.ra);
}

/* The flow -c u' from a towards b, at a and at b, as the residual of the stretch's own equations. */
static inline PetscReal QGPortFluxAtA(QGPort port, PetscReal ua, PetscReal ub)
{
  return port.g * (ua - ub) + (port.ra * ua - port.fa);
}

static inline PetscReal QGPortFluxAtB(QGPort port, PetscReal ua, PetscReal ub)
{
  return port.g * (ua - ub) - (port.rb * ub - port.fb);
}

/* a + factor b */
static inline QGPort QGPortAdd(QGPort a, PetscReal factor, QGPort b)
{
  return (QGPort){a.g + factor * b.g, a.ra + factor * b.ra, a.rb + factor * b.rb, a.fa + factor * b.fa, a.fb + factor * b.fb};
}

/* A conductance that decays along an edge would end as a subnormal number, on which arithmetic is a hundred times slower. */
static inline PetscReal QGFlush(PetscReal g)
{
  return fabs(g) < 1e-280 ? 0 : g;
}

static inline PetscBool QGPortIsFinite(QGPort port)
{
  return (PetscBool)(isfinite(port.g) && isfinite(port.ra) && isfinite(port.rb) && isfinite(port.fa) && isfinite(port.fb));
}
