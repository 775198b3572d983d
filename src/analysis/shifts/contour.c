/*
  Which contour serves which lags. Without a flow it is always a hyperbola. With one, the Peclet number of a lag is the lag over the
  dispersion. A hyperbola still serves the lags where that is low, and those at which all waves have died away. Parabolas serve the rest.
*/
#include "analysis/shifts/contour.h"

/* Ratios of the lags that share a contour. */
#define WIDEST_HYPERBOLA 1e6 /* up to which its most nodes still reach rounding */
#define WIDEST_FOR_TIMES 1e3 /* where each time needs only its own, whose terms should then be few */
#define WIDEST_PARABOLA  5   /* its cost grows as the root of that ratio, which makes this the cheapest */

#define LOW_PECLET 0.1 /* up to which a flow costs a hyperbola few digits */
#define NODES_OVER 2   /* at most so many times its cost is what a hyperbola really takes */

typedef enum { BEFORE_WAVES, AMONG_WAVES, AFTER_WAVES } Stage;

static Stage StageOf(const QGContourGoal *goal, PetscReal first, PetscReal last)
{
  return last <= LOW_PECLET * goal->dispersion ? BEFORE_WAVES : first >= goal->settled ? AFTER_WAVES : AMONG_WAVES;
}

/* About how many nodes serve these lags. */
PetscReal QGContourCost(const QGContourGoal *goal, PetscReal first, PetscReal last)
{
  const Stage stage = StageOf(goal, first, last);

  if (stage == AMONG_WAVES) return QGParabolaCost(goal, first, last);
  return QGHyperbolaCost((stage == AFTER_WAVES ? 2 : 1) * last / first, goal->epsilon);
}

/* Whether some times that lie between these two should share a contour at all. */
PetscBool QGContourCanSpan(const QGContourGoal *goal, PetscReal first, PetscReal last)
{
  if (StageOf(goal, first, last) != AMONG_WAVES) return (PetscBool)(last <= WIDEST_FOR_TIMES * first);
  return (PetscBool)(last <= WIDEST_PARABOLA * first && last <= goal->settled);
}

/* Where the first contour ends, if all the lags from first to last are divided among as few as can serve them. */
PetscReal QGContourReach(const QGContourGoal *goal, PetscReal first, PetscReal last)
{
  PetscReal widest = WIDEST_HYPERBOLA, count;

  if (first * WIDEST_PARABOLA < LOW_PECLET * goal->dispersion || last <= LOW_PECLET * goal->dispersion)
    last = fmin(last, LOW_PECLET * goal->dispersion);
  else if (first < goal->settled) {
    last   = fmin(last, goal->settled);
    widest = WIDEST_PARABOLA;
  }
  count = ceil(log(last / first) / log(widest));
  return count > 1 ? first * pow(last / first, 1 / count) : last;
}

QGContour QGContourFit(const QGContourGoal *goal, PetscReal first, PetscReal last)
{
  const Stage   stage = StageOf(goal, first, last);
  QGContourGoal finer = *goal;
  QGContour     contour;
  PetscReal     loss = 1;

  if (stage == AMONG_WAVES) return QGParabolaFit(goal, first, last);
  /* The waves narrow the strip on which the error of the rule depends. */
  if (stage == BEFORE_WAVES) loss = exp(2 * sqrt(NODES_OVER * QGContourCost(goal, first, last) * last / goal->dispersion));
  finer.epsilon /= loss;
  /* What took up to half of the lag to arrive is still there, and has only the other half left to be inverted. */
  contour       = QGHyperbolaFit(&finer, stage == AFTER_WAVES ? first / 2 : first, last);
  contour.first = first;
  contour.error *= loss;
  contour.tail = isfinite(goal->dispersion);
  return contour;
}

QGContourNode QGContourGetNode(const QGContour *contour, PetscInt j)
{
  return contour->radius > 0 ? QGHyperbolaNode(contour, j) : QGParabolaNode(contour, j);
}
