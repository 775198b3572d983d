/*
  The contour for a flow. A wave exp(i k x) that it carries has the rate z = i y - dispersion y^2, where y = -k v / m. Inside that parabola
  a solve magnifies its load by up to exp(Peclet / 2), so the contour is a parabola with the same focus that passes outside: y - i offset
  takes the place of y. As the dispersion falls, it opens into Bromwich's line.

  The rule repeats u with the period 2 pi / step. The offset damps the later copies, and the earlier ones have not begun.
*/
#include "analysis/shifts/contour.h"

#define PASSES 3 /* in which the offset and the damping that it needs are brought to agree */

/* The rate of the parabola at xi = offset + i y. */
static double _Complex Rate(PetscReal dispersion, double _Complex xi)
{
  return xi * (1 + dispersion * xi);
}

/* The count of nodes is a real here, since it may be huge. */
static QGContour DesignParabola(const QGContourGoal *goal, PetscReal first, PetscReal last, PetscReal *count)
{
  const PetscReal a = goal->dispersion, digits = -log(goal->accuracy);
  const PetscReal pileUp  = goal->pilesUp ? log1p(last / a) : 0; /* by which a later copy may outgrow u */
  QGContour       p       = {.first = first, .last = last, .dispersion = a};
  PetscReal       damping = digits, period = last, vertex = 0, growth = 1, reach;

  for (int pass = 0; pass < PASSES; pass++) {
    /* Under a load u may grow as t, or as its square, for a whole period. The weights grow over the lags, and the estimate with them. */
    growth   = goal->ramps ? damping * damping : damping;
    damping  = digits + pileUp + log(growth) + vertex * (last - first);
    p.offset = fmin(damping / (last + sqrt(8 * a * last * damping)), 2 * goal->gain / (last + sqrt(last * (last + 4 * a * goal->gain))));
    period   = damping / p.offset;
    vertex   = creal(Rate(a, p.offset));
  }
  reach   = sqrt((digits + 1 + vertex * first) / (a * first));
  p.step  = 2 * PETSC_PI / period;
  p.error = growth * exp(pileUp - damping - vertex * first);
  p.tail  = -1 / expm1(-2 * a * reach * p.step * first);
  *count  = a > 0 ? ceil(reach / p.step + 0.5) : INFINITY;
  return p;
}

PetscReal QGParabolaCost(const QGContourGoal *goal, PetscReal first, PetscReal last)
{
  PetscReal count;

  (void)DesignParabola(goal, first, last, &count);
  return count;
}

/* The caller has seen that the cost is within bounds. */
QGContour QGParabolaFit(const QGContourGoal *goal, PetscReal first, PetscReal last)
{
  PetscReal count;
  QGContour p = DesignParabola(goal, first, last, &count);

  p.n = (PetscInt)count;
  return p;
}

QGContourNode QGParabolaNode(const QGContour *p, PetscInt j)
{
  const double _Complex xi = p->offset + I * ((PetscReal)j + 0.5) * p->step;

  return (QGContourNode){Rate(p->dispersion, xi), p->step / PETSC_PI * (1 + 2 * p->dispersion * xi)};
}
