/* Interpolates the steps of a sweep, across edges. */
#include "edge/fit.h"

/* Rounding errors of a polynomial go with its largest value. This many times its least one costs under two digits. */
#define WIDEST_RANGE 32
#define LARGEST_LOAD 1e300 /* whose differences cannot overflow */

/* Interpolation on (-1, 1): the places, and the matrices that take samples there to monomials and to Bernstein's coefficients. */
typedef struct {
  PetscReal t[QG_FIT_DEGREE + 1], monomial[QG_FIT_DEGREE + 1][QG_FIT_DEGREE + 1], bernstein[QG_FIT_DEGREE + 1][QG_FIT_DEGREE + 1];
} Rule;

static const Rule quadratic = {{-1, 0, 1}, {{0, 1, 0}, {-0.5, 0, 0.5}, {0.5, -1, 0.5}}, {{1, 0, 0}, {-0.5, 2, -0.5}, {0, 0, 1}}};

static const Rule quartic = {
    {-1, -M_SQRT1_2, 0, M_SQRT1_2, 1},
    {{0, 0, 1, 0, 0}, {0.5, -M_SQRT2, 0, M_SQRT2, -0.5}, {-0.5, 2, -3, 2, -0.5}, {-1, M_SQRT2, 0, -M_SQRT2, 1}, {1, -2, 2, -2, 1}},
    {{1, 0, 0, 0, 0},
     {-1.75, 2 + M_SQRT2, -1, 2 - M_SQRT2, -0.25},
     {7.0 / 6, -8.0 / 3, 4, -8.0 / 3, 7.0 / 6},
     {-0.25, 2 - M_SQRT2, -1, 2 + M_SQRT2, -1.75},
     {0, 0, 0, 0, 1}}};

/* The places run from the first node inside to the last. Those between need not be whole numbers. */
static void PlaceFitPoints(const QGLanes *restrict s, const QGFit *fit, int j, PetscReal *restrict x)
{
  const PetscReal t = (fit->degree == 2 ? &quadratic : &quartic)->t[j];

  QG_FOR_LANES(l) {
    const PetscReal node = s->first[l] + 1 + (1 + t) * (0.5 * s->count[l] - 1);

    x[l]                = (node - 1 + QG_GAUSS_LOW) * s->h[l];
    x[QG_LANES + l]     = (node - 1 + QG_GAUSS_HIGH) * s->h[l];
    x[2 * QG_LANES + l] = (node + QG_GAUSS_LOW) * s->h[l];
    x[3 * QG_LANES + l] = (node + QG_GAUSS_HIGH) * s->h[l];
  }
}

static void NoteFitSamples(const QGLanes *restrict s, QGFit *restrict fit, int j, const QGCoefficientBlocks *blocks)
{
  const QGGaussRows left = QGGaussRowsOf(blocks, 0), right = QGGaussRowsOf(blocks, 1);

  QG_FOR_LANES(l) {
    const QGPort before = QGLanesElement(s, left, l), after = QGLanesElement(s, right, l);

    QGPut(fit->g[j], l, after.g);
    QGPut(fit->shunt[j], l, before.rb + after.ra);
    QGPut(fit->load[j], l, before.fb + after.fa);
    fit->c[j][l] = right.c[0][l];
  }
  if (j == 0)
    QG_FOR_LANES(l) {
      const QGPort first = QGLanesElement(s, left, l);

      QGPut(fit->firstG, l, first.g);
      QGPut(fit->ra, l, first.ra);
      QGPut(fit->fa, l, first.fa);
      fit->lowestC[l] = QGLowerC(left, l);
    }
  if (j == fit->degree)
    QG_FOR_LANES(l) {
      const QGPort last = QGLanesElement(s, right, l);

      QGPut(fit->rb, l, last.rb);
      QGPut(fit->fb, l, last.fb);
      fit->lowestC[l] = QGMin(fit->lowestC[l], QGLowerC(right, l));
    }
}

/* Samples become coefficients. Their differences from the middle one are used, so that a constant stays exactly that. */
QG_INLINE void ConvertToMonomials(const Rule *rule, const int degree, const PetscReal *restrict scale, PetscReal (*restrict v)[QG_ROW])
{
  for (int part = 0; part < QG_ROW; part += QG_LANES)
    QG_FOR_LANES(l) {
      const PetscReal middle = v[degree / 2][part + l], left = v[0][part + l] - middle, right = v[degree][part + l] - middle;
      const PetscReal nearLeft = v[1][part + l] - middle, nearRight = v[degree - 1][part + l] - middle;
      PetscReal       power = 1;

      v[0][part + l] = middle;
      QG_UNROLL for (int k = 1; k <= degree; k++)
      {
        const PetscReal *w = rule->monomial[k];

        power *= scale[l];
        v[k][part + l] = power * ((w[0] * left + w[degree] * right) + (w[1] * nearLeft + w[degree - 1] * nearRight));
      }
    }
}

/* A polynomial lies between its least and greatest Bernstein coefficient. No shunt may outweigh a conductance, or that too would cancel. */
QG_INLINE PetscBool FinishFitOfDegree(const Rule *rule, const int degree, const QGLanes *restrict s, QGFit *restrict fit)
{
  _Alignas(64) PetscReal scale[QG_LANES], sound[QG_LANES];

  QG_FOR_LANES(l) {
    PetscReal low = fit->lowestC[l], high = 0, shunts = 0, loads = 0;

    QG_UNROLL for (int k = 0; k <= degree; k++)
    {
      PetscReal bound = 0;

      QG_UNROLL for (int j = 0; j <= degree; j++) bound += rule->bernstein[k][j] * fit->c[j][l];
      low  = QGMin(low, bound);
      high = QGMax(high, bound);
      shunts += QGSize(QGAt(fit->shunt[k], l));
      loads += QGSize(QGAt(fit->load[k], l));
    }
    sound[l]       = (high < WIDEST_RANGE * low) & (shunts * s->h[l] < (degree + 1) * low) & (loads < LARGEST_LOAD);
    fit->middle[l] = 0.5 * s->count[l];
    scale[l]       = 1 / (fit->middle[l] - 1);
  }
  for (int l = 0; l < QG_LANES; l++)
    if (!(sound[l] > 0)) return PETSC_FALSE;
  ConvertToMonomials(rule, degree, scale, fit->g);
  ConvertToMonomials(rule, degree, scale, fit->shunt);
  ConvertToMonomials(rule, degree, scale, fit->load);
  return PETSC_TRUE;
}

static PetscBool FinishFit(const QGLanes *s, QGFit *fit)
{
  return fit->degree == 2 ? FinishFitOfDegree(&quadratic, 2, s, fit) : FinishFitOfDegree(&quartic, 4, s, fit);
}

const QGFitter QG_VARIANT(QGFitter) = {PlaceFitPoints, NoteFitSamples, FinishFit};
