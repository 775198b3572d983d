/*
  The hyperbola z(u) = radius (1 + sin(i u - angle)) round the negative axis, with the parameters that balance the three errors of the rule
  (Weideman and Trefethen, Math. Comp. 76, 2007).
*/
#include "analysis/shifts/contour.h"

#define MOST_NODES 160
#define ANGLE_STEP 1e-3 /* to which the best angle is found; the rate is flat there */
#define FIRST_TRY  0.85 /* of the nodes that the theory asks for, since it is cautious */
#define PATIENCE   3    /* more nodes that are tried without a gain */

/* The rates of decay at which a rule is measured: from where the mode has not moved to where it is gone. */
#define SAMPLES 32
#define SLOWEST 1e-2 /* over the last time */
#define FASTEST 1e4  /* over the time of the measurement */

#define SERIES_RANGE 1e-3 /* of a decay, below which the closed form of its response to a ramp cancels */

/* The range of u that the nodes cover. */
static PetscReal RangeOfNodes(PetscReal ratio, PetscReal angle)
{
  return acosh(((PETSC_PI - 2 * angle) * ratio + 4 * angle - PETSC_PI) / ((4 * angle - PETSC_PI) * sin(angle)));
}

/* The error falls as exp(-rate n). */
static PetscReal ConvergenceRate(PetscReal ratio, PetscReal angle)
{
  return PETSC_PI * (PETSC_PI - 2 * angle) / RangeOfNodes(ratio, angle);
}

static PetscReal BestAngle(PetscReal ratio)
{
  PetscReal low = PETSC_PI / 4, high = PETSC_PI / 2;

  while (high - low > ANGLE_STEP) {
    const PetscReal third = (high - low) / 3;

    if (ConvergenceRate(ratio, low + third) < ConvergenceRate(ratio, high - third)) low += third;
    else high -= third;
  }
  return (low + high) / 2;
}

/* About how many nodes serve times in this ratio. */
PetscReal QGHyperbolaCost(PetscReal ratio, PetscReal epsilon)
{
  return -log(epsilon) / ConvergenceRate(ratio, BestAngle(ratio));
}

QGContourNode QGHyperbolaNode(const QGContour *h, PetscInt j)
{
  const double _Complex u = I * ((PetscReal)j + 0.5) * h->step - h->angle;

  return (QGContourNode){h->radius * (1 + csin(u)), h->step * h->radius / PETSC_PI * ccos(u)};
}

/* A mode that decays by exp(-x) in the time 1, at that time: from the state 1, under a step and under a ramp. */
static void ExactResponses(PetscReal x, PetscReal response[3])
{
  response[0] = exp(-x);
  response[1] = -expm1(-x) / x;
  response[2] = x < SERIES_RANGE ? (1 - x / 3 * (1 - x / 4 * (1 - x / 5 * (1 - x / 6)))) / 2 : (PetscReal)((x + expm1l(-x)) / x / x);
}

/* Over the rates of decay that matter, and each against the sum of the sizes of its terms. */
static PetscReal MeasureHyperbola(const QGContourGoal *goal, const QGContour *h, PetscReal t)
{
  double _Complex z[MOST_NODES], w[MOST_NODES], inverse[MOST_NODES];
  PetscReal error = 0, weights = 0;

  for (PetscInt j = 0; j < h->n; j++) {
    const QGContourNode node = QGHyperbolaNode(h, j);

    z[j]       = node.z * t;
    w[j]       = node.weight * cexp(z[j]) / node.z;
    inverse[j] = 1 / z[j];
    weights += cabs(w[j]);
  }
  for (int k = 0; k < SAMPLES; k++) {
    const PetscReal x      = SLOWEST * t / h->last * pow(FASTEST / SLOWEST * h->last / t, k / (SAMPLES - 1.0));
    PetscReal       sum[3] = {0, 0, 0}, size[3] = {weights, 0, 0}, exact[3];

    for (PetscInt j = 0; j < h->n; j++) {
      const double _Complex step = w[j] / (z[j] + x), ramp = step * inverse[j];

      sum[0] += creal(step * z[j]);
      sum[1] += creal(step);
      sum[2] += creal(ramp);
      size[1] += fabs(creal(step)) + fabs(cimag(step));
      size[2] += fabs(creal(ramp)) + fabs(cimag(ramp));
    }
    ExactResponses(x, exact);
    for (int i = 0; i < (goal->ramps ? 3 : 2); i++) error = fmax(error, fabs(sum[i] - exact[i]) / size[i]);
  }
  return error;
}

static QGContour WithNodes(const QGContourGoal *goal, QGContour h, PetscInt n)
{
  const PetscReal reach = RangeOfNodes(h.last / h.first, h.angle);

  h.n      = n;
  h.step   = reach / (PetscReal)n;
  h.radius = PETSC_PI * (4 * h.angle - PETSC_PI) * (PetscReal)n / (reach * h.last);
  h.error  = MeasureHyperbola(goal, &h, h.last);
  if (h.last > h.first) h.error = fmax(h.error, MeasureHyperbola(goal, &h, h.first));
  return h;
}

/* The fewest nodes that reach epsilon; or, where rounding forbids that, those that come nearest. */
QGContour QGHyperbolaFit(const QGContourGoal *goal, PetscReal first, PetscReal last)
{
  QGContour best = {.first = first, .last = last, .angle = BestAngle(last / first)};

  best = WithNodes(goal, best, (PetscInt)PetscClipInterval(FIRST_TRY * QGHyperbolaCost(last / first, goal->epsilon), 3, MOST_NODES));
  for (PetscInt n = best.n + 1; best.error > goal->epsilon && n <= PetscMin(best.n + PATIENCE, MOST_NODES); n++) {
    const QGContour next = WithNodes(goal, best, n);

    if (next.error < best.error) best = next;
  }
  return best;
}
