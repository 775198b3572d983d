/*
  The trapezoidal rule on an integral of resolvents, whose shifts grow geometrically. Beyond the last shift the resolvent is a power series,
  so the infinite tail is folded onto the last few nodes by extrapolation. For beta < 1 the integral is Stieltjes', along the real shifts;
  above, it is Cauchy's, along a line in the plane of the square root.
*/
#include "analysis/shifts/rational.h"

#define MOST_FOLDED  16   /* nodes onto which a tail is folded; more would extrapolate badly */
#define TAIL         80   /* in the logarithm of the shift, by when its inverse root is below rounding */
#define SAMPLES      96   /* at which the error is measured */
#define TOP_MARGIN   1e-3 /* of the top, up to which it is measured; the caller has left that margin */
#define CANCELLATION 20   /* that the terms of a large power may have */
#define FINER        0.88 /* the next step, if one was too coarse */

typedef struct {
  PetscReal beta, step;
  PetscReal angle; /* by which Cauchy's line is bent towards the spectrum, so that large powers cancel less */
} Integral;

typedef struct {
  double _Complex shift, weight;
} Node;

static Node NodeOf(const Integral *s, int j)
{
  const PetscReal y = (j + 0.5) * s->step;
  double _Complex root;

  if (s->beta < 1) return (Node){exp(y), s->step * sin(PETSC_PI * s->beta) / PETSC_PI * exp((1 - s->beta) * y)};
  root = (1 + csin(I * y / 2 + s->angle)) / 2;
  return (Node){-root * root, s->step / (2 * PETSC_PI) * ccos(I * y / 2 + s->angle) * cpow(root, 1 - 2 * s->beta)};
}

/* Cauchy's weights cancel as the power of the spectrum's width does, so the main ones are worth their last digit. */
static Node ExactNodeOf(const Integral *s, int j)
{
  const long double _Complex angle = I * (j + 0.5L) * s->step / 2 + s->angle, root = (1 + csinl(angle)) / 2;

  if (s->beta < 1) return NodeOf(s, j);
  return (Node){-root * root, s->step / (2 * acosl(-1)) * ccosl(angle) * cpowl(root, 1 - 2 * (long double)s->beta)};
}

/* The variable of the series: the shift itself towards 0, and its inverse root towards infinity. */
static double _Complex SeriesVariable(Node node, int direction)
{
  return direction < 0 ? node.shift : 1 / csqrt(node.shift);
}

/*
  Folds the nodes beyond the j-th, in this direction, onto the `count` terms that end with it, of which `last` is its own. The series starts
  with that power of its variable. Once the variable is below rounding, what is left is a geometric sum.
*/
static void FoldTail(const Integral *s, int j, int direction, int power, int count, double _Complex *last)
{
  const PetscReal ratio = exp(s->step * (direction < 0 ? s->beta - 1 : 1 - s->beta - 0.5 * power));
  const int       far   = (int)(TAIL / s->step);
  double _Complex x[MOST_FOLDED];

  for (int k = 0; k < count; k++) x[k] = SeriesVariable(NodeOf(s, j - direction * k), direction);
  for (int i = 1; i <= far; i++) {
    const Node node          = NodeOf(s, j + direction * i);
    const double _Complex at = SeriesVariable(node, direction);

    for (int k = 0; k < count; k++) {
      double _Complex share = node.weight / (i == far ? 1 - ratio : 1);

      for (int m = 0; m < power; m++) share *= at / x[k];
      for (int m = 0; m < count; m++) share *= m == k ? 1 : (at - x[m]) / (x[k] - x[m]);
      last[-direction * k] += share;
    }
  }
}

static void MeasureRational(PetscReal beta, PetscReal top, QGRational *r)
{
  PetscReal worst = 0, size = 0;

  for (int j = 0; j < r->n; j++) size += cabs(r->weight[j] / (r->shift[j] + 1));
  for (int k = 0; k <= SAMPLES; k++) {
    const PetscReal x   = pow(top, pow((PetscReal)k / SAMPLES, 2));
    PetscReal       sum = 0;

    for (int j = 0; j < r->n; j++) sum += creal(r->weight[j] / (r->shift[j] + x));
    worst = fmax(worst, fabs(sum - pow(x, -beta)));
  }
  r->error = worst / size;
}

static void BuildRational(const Integral *s, PetscReal top, PetscBool spikes, PetscReal epsilon, QGRational *r)
{
  const int below = s->beta < 1 ? (int)PetscMin(MOST_FOLDED, ceil(sqrt(-2 * log(epsilon) / s->step))) : 0, above = 5;

  r->n = (int)PetscClipInterval(below + ceil(log(top) / s->step) + 2, below + 2 * above, QG_MOST_POLES);
  for (int j = 0; j < r->n; j++) {
    const Node node = ExactNodeOf(s, j - below);

    r->shift[j]  = node.shift;
    r->weight[j] = node.weight;
  }
  if (below) FoldTail(s, -below, -1, 0, below, r->weight);
  FoldTail(s, r->n - 1 - below, 1, spikes && s->beta > 0.5 ? 1 : 2, above, r->weight + r->n - 1);
  MeasureRational(s->beta, PetscMax(10, TOP_MARGIN * top), r);
}

/* Aims for epsilon from 1 to `top`. With `spikes`, the sum also suits the place of a point source, where a resolvent falls as a root. */
void QGRationalFit(PetscReal beta, PetscReal top, PetscBool spikes, PetscReal epsilon, QGRational *r)
{
  Integral  s      = {beta, 0, asin(PetscMax(0, 2 * pow(CANCELLATION, -0.5 / beta) - 1))};
  PetscReal before = INFINITY;

  if (beta == 1) {
    r->n         = 1;
    r->shift[0]  = 0;
    r->weight[0] = 1;
    r->error     = 0;
    return;
  }
  s.step = 2 * PETSC_PI * (PETSC_PI - (beta < 1 ? 0 : 2 * s.angle)) / (1 - log(epsilon));
  for (BuildRational(&s, top, spikes, epsilon, r); r->error > epsilon && r->error < 0.5 * before;
       BuildRational(&s, top, spikes, epsilon, r)) {
    before = r->error;
    s.step *= FINER;
  }
}
