/* Which contour serves which lags. */
#include "analysis/shifts/contour.h"

/* Ratios of the lags that share a hyperbola. */
#define WIDEST_HYPERBOLA 1e6 /* up to which its most nodes still reach rounding */
#define WIDEST_FOR_TIMES 1e3 /* where each time needs only its own, whose terms should then be few */

/* About how many nodes serve these lags; infinite if no one contour can. */
PetscReal QGContourCost(const QGContourGoal *goal, PetscReal first, PetscReal last)
{
  return last <= WIDEST_FOR_TIMES * first ? QGHyperbolaCost(last / first, goal->epsilon) : INFINITY;
}

/* Where the first contour ends, if all the lags from first to last are divided among as few as can serve them. */
PetscReal QGContourReach(const QGContourGoal *goal, PetscReal first, PetscReal last)
{
  const PetscReal count = ceil(log(last / first) / log(WIDEST_HYPERBOLA));

  (void)goal;
  return count > 1 ? first * pow(last / first, 1 / count) : last;
}

QGContour QGContourFit(const QGContourGoal *goal, PetscReal first, PetscReal last)
{
  return QGHyperbolaFit(goal, first, last);
}

QGContourNode QGContourGetNode(const QGContour *contour, PetscInt j)
{
  return QGHyperbolaNode(contour, j);
}
