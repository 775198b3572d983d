/* The matrices of the rule, by Lagrange's polynomials. They are worked out in long double, so that they are right to the last digit. */
#include "edge/legendre.h"

#define LAST         (QG_ROWS - 1)
#define NEWTON_STEPS 5 /* from three digits to all */

/* The polynomial that is 1 at point j and 0 at the others, and its slope. */
static long double Lagrange(const QGLegendreRule *rule, int j, long double t, long double *slope)
{
  long double value = 1;

  *slope = 0;
  for (int i = 0; i < QG_ROWS; i++) {
    const long double gap = (long double)rule->place[j] - rule->place[i];

    if (i == j) continue;
    *slope = (*slope * (t - rule->place[i]) + value) / gap;
    value *= (t - rule->place[i]) / gap;
  }
  return value;
}

/* Its mean between two places. */
static long double MeanOfLagrange(const QGLegendreRule *rule, int j, long double from, long double to)
{
  long double sum = 0, slope;

  for (int q = 0; q < QG_ROWS; q++) sum += rule->weight[q] * Lagrange(rule, j, from + (to - from) * rule->place[q], &slope);
  return sum;
}

/* Column j of a matrix that gives a Chebyshev series, from the values at the zeros of the next polynomial. */
static void ExpandColumn(long double chebyshev[][QG_ROWS], const long double value[], int j, PetscReal matrix[][QG_ROWS])
{
  for (int k = 0; k < QG_ROWS; k++) {
    long double sum = 0;

    for (int i = 0; i < QG_ROWS; i++) sum += chebyshev[k][i] * value[i];
    matrix[k][j] = (PetscReal)(sum * (k ? 2 : 1) / QG_ROWS);
  }
}

static void FillSeries(QGLegendreRule *rule)
{
  long double chebyshev[QG_ROWS][QG_ROWS], value[QG_ROWS], slope; /* polynomial k at zero i */

  for (int i = 0; i < QG_ROWS; i++) {
    chebyshev[0][i] = 1;
    chebyshev[1][i] = cosl(acosl(-1) * (i + 0.5L) / QG_ROWS);
    for (int k = 2; k < QG_ROWS; k++) chebyshev[k][i] = 2 * chebyshev[1][i] * chebyshev[k - 1][i] - chebyshev[k - 2][i];
  }
  for (int j = 0; j < QG_ROWS; j++) {
    for (int i = 0; i < QG_ROWS; i++) value[i] = Lagrange(rule, j, (1 + chebyshev[1][i]) / 2, &slope);
    ExpandColumn(chebyshev, value, j, rule->series);
    for (int i = 0; i < QG_ROWS; i++) value[i] = MeanOfLagrange(rule, j, 0, (1 + chebyshev[1][i]) / 2);
    ExpandColumn(chebyshev, value, j, rule->meanSeries[0]);
    for (int k = 0; k < QG_ROWS; k++) rule->meanSeries[1][k][LAST - j] = (k % 2 ? -1 : 1) * rule->meanSeries[0][k][j];
  }
}

static void FillCalculus(QGLegendreRule *rule)
{
  long double slope;

  for (int j = 0; j < QG_ROWS; j++) {
    for (int side = 0; side < 2; side++) {
      rule->atEnd[side][j]      = (PetscReal)Lagrange(rule, j, side, &slope);
      rule->slopeAtEnd[side][j] = (PetscReal)slope;
    }
    for (int i = 0; i < QG_ROWS; i++) {
      (void)Lagrange(rule, j, rule->place[i], &slope);
      rule->derivative[i][j]                = (PetscReal)slope;
      rule->integral[0][i][j]               = (PetscReal)(rule->place[i] * MeanOfLagrange(rule, j, 0, rule->place[i]));
      rule->integral[1][LAST - i][LAST - j] = rule->integral[0][i][j];
    }
  }
}

/* Zero j of Legendre's polynomial, by Newton's method. PETSc's own rule comes from eigenvectors, which cost its weights some digits. */
static void FindPoint(int j, PetscReal *place, PetscReal *weight)
{
  long double x = -cos(PETSC_PI * (j + 0.75) / (QG_ROWS + 0.5)), slope = 0;

  for (int step = 0; step < NEWTON_STEPS; step++) {
    long double before = 1, value = x;

    for (int k = 2; k <= QG_ROWS; k++) {
      const long double next = ((2 * k - 1) * x * value - (k - 1) * before) / k;

      before = value;
      value  = next;
    }
    slope = QG_ROWS * (before - x * value) / (1 - x * x);
    x -= value / slope;
  }
  *place  = (PetscReal)((1 + x) / 2);
  *weight = (PetscReal)(1 / ((1 - x * x) * slope * slope));
}

/* The rule belongs to the library, and is made on the first call. */
const QGLegendreRule *QGGetLegendreRule(void)
{
  static QGLegendreRule rule;

  if (rule.weight[0] > 0) return &rule;
  for (int j = 0; j < QG_ROWS; j++) FindPoint(j, &rule.place[j], &rule.weight[j]);
  FillCalculus(&rule);
  FillSeries(&rule);
  return &rule;
}
