/* The hyperbola z(u) = radius (1 + sin(i u - angle)), with the parameters that balance the three errors of the rule. */
#include "analysis/shifts/hyperbola.h"

#define MOST_NODES 96
#define ANGLE_STEP 1e-3 /* to which the best angle is found; the rate is flat there */
#define FIRST_TRY  0.85 /* of the nodes that the theory asks for, since it is cautious */
#define PATIENCE   3    /* more nodes that are tried without a gain */

/* The rates of decay at which a rule is measured: from where the mode has not moved to where it is gone. */
#define SAMPLES 32
#define SLOWEST 1e-2 /* over the last time */
#define FASTEST 1e4  /* over the time of the measurement */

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

double _Complex QGHyperbolaNode(const QGHyperbola *h, int j)
{
  return h->radius * (1 + csin(I * (j + 0.5) * h->step - h->angle));
}

/* Of z times the transform at z = the node plus sigma. The real part of the weighted sum is the function at time t. */
double _Complex QGHyperbolaWeight(const QGHyperbola *h, int j, PetscReal sigma, PetscReal t)
{
  const double _Complex z = QGHyperbolaNode(h, j) + sigma;

  return h->step * h->radius / PETSC_PI * ccos(I * (j + 0.5) * h->step - h->angle) * cexp(z * t) / z;
}

/* Over the rates of decay that matter: for an initial state, and for a load that is switched on. */
static PetscReal MeasureHyperbola(const QGHyperbola *h, PetscReal t)
{
  double _Complex z[MOST_NODES], w[MOST_NODES];
  PetscReal error = 0, size = 0;

  for (int j = 0; j < h->n; j++) {
    z[j] = QGHyperbolaNode(h, j) * t;
    w[j] = QGHyperbolaWeight(h, j, 0, t);
    size += cabs(w[j]);
  }
  for (int k = 0; k < SAMPLES; k++) {
    const PetscReal x       = SLOWEST * t / h->last * pow(FASTEST / SLOWEST * h->last / t, k / (SAMPLES - 1.0));
    PetscReal       decayed = 0, loaded = 0, loadedSize = 0;

    for (int j = 0; j < h->n; j++) {
      const double _Complex term = w[j] / (z[j] + x);

      decayed += creal(term * z[j]);
      loaded += creal(term);
      loadedSize += fabs(creal(term)) + fabs(cimag(term));
    }
    error = fmax(error, fmax(fabs(decayed - exp(-x)) / size, fabs(loaded + expm1(-x) / x) / loadedSize));
  }
  return error;
}

static QGHyperbola WithNodes(QGHyperbola h, int n)
{
  const PetscReal reach = RangeOfNodes(h.last / h.first, h.angle);

  h.n      = n;
  h.step   = reach / n;
  h.radius = PETSC_PI * (4 * h.angle - PETSC_PI) * n / (reach * h.last);
  h.error  = h.last > h.first ? fmax(MeasureHyperbola(&h, h.first), MeasureHyperbola(&h, h.last)) : MeasureHyperbola(&h, h.last);
  return h;
}

/* The fewest nodes that reach epsilon; or, where rounding forbids that, those that come nearest. */
QGHyperbola QGHyperbolaFit(PetscReal first, PetscReal last, PetscReal epsilon)
{
  QGHyperbola best = {.first = first, .last = last, .angle = BestAngle(last / first)};

  best = WithNodes(best, (int)PetscClipInterval(FIRST_TRY * QGHyperbolaCost(last / first, epsilon), 3, MOST_NODES));
  for (int n = best.n + 1; best.error > epsilon && n <= PetscMin(best.n + PATIENCE, MOST_NODES); n++) {
    const QGHyperbola next = WithNodes(best, n);

    if (next.error < best.error) best = next;
  }
  return best;
}
