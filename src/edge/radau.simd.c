/* Gaussian elimination of a panel's collocation equations, with a row in a few vectors. */
#include "edge/radau.h"

#define N QG_FLOW_POINTS

/* The real parts, and then the imaginary ones. */
typedef struct {
  _Alignas(64) PetscReal part[QG_PARTS][QG_RADAU_ROW];
} Equation;

QG_INLINE QGScalar Entry(const Equation *row, int j)
{
  return QGMake(row->part[0][j], row->part[QG_PARTS - 1][j]);
}

QG_INLINE void SetEntry(Equation *row, int j, QGScalar z)
{
  row->part[QG_PARTS - 1][j] = QGIm(z);
  row->part[0][j]            = QGRe(z);
}

/* c u' - v u + J = 0 at each point, where J is its first value plus the integral of f - p u. */
QG_INLINE void FormEquations(const QGRadauRule *rule, const QGFlowPanel *panel, Equation row[])
{
  const QGCoefficients *k     = panel->at;
  const PetscReal       width = panel->to - panel->from, sign = panel->reversed ? -1 : 1;
  Equation              p = {0}, load = {0};

  for (int j = 0; j < N; j++) SetEntry(&p, j, width * k[j].p);
  for (int j = 0; j < N; j++)
    for (int i = 0; i < N; i++) SetEntry(&load, i, Entry(&load, i) - rule->integral[i][j] * width * k[j].f);
  for (int i = 0; i < N; i++) {
    const PetscReal conductance = k[i].c / width;

    QG_SIMD for (int j = 0; j < QG_RADAU_ROW; j++)
        SetEntry(&row[i], j, conductance * rule->slope[i][j] - rule->integral[i][j] * Entry(&p, j));
    row[i].part[0][i] -= sign * k[i].v;
    SetEntry(&row[i], N + QG_ONE_DOWNSTREAM, -Entry(&row[i], N));
    SetEntry(&row[i], N + QG_ONE_UPSTREAM, -Entry(&row[i], 0));
    SetEntry(&row[i], N + QG_LOADED, Entry(&load, i));
    SetEntry(&row[i], 0, 1);
  }
}

/* Whole rows are combined. What that leaves below the diagonal is never read. */
static void SolveCollocation(const QGRadauRule *rule, const QGFlowPanel *panel, QGScalar unknown[][QG_FLOW_SHAPES])
{
  Equation row[N], pivotal;

  FormEquations(rule, panel, row);
  for (int k = 0; k < N; k++) {
    int      best = k;
    QGScalar inverse;

    for (int i = k + 1; i < N; i++) best = QGSize(Entry(&row[i], k)) > QGSize(Entry(&row[best], k)) ? i : best;
    inverse = QGInverse(Entry(&row[best], k));
    QG_SIMD for (int j = 0; j < QG_RADAU_ROW; j++) SetEntry(&pivotal, j, QGTimes(inverse, Entry(&row[best], j)));
    row[best] = row[k];
    row[k]    = pivotal;
    for (int i = k + 1; i < N; i++) {
      const QGScalar multiplier = Entry(&row[i], k);

      QG_SIMD for (int j = 0; j < QG_RADAU_ROW; j++) SetEntry(&row[i], j, Entry(&row[i], j) - QGTimes(multiplier, Entry(&pivotal, j)));
    }
  }
  for (int k = N - 1; k >= 0; k--) {
    pivotal = row[k];
    for (int j = 0; j < QG_FLOW_SHAPES; j++) unknown[k][j] = Entry(&pivotal, N + j);
    for (int i = 0; i < k; i++) {
      const QGScalar multiplier = Entry(&row[i], k);

      QG_SIMD for (int j = N; j < QG_RADAU_ROW; j++) SetEntry(&row[i], j, Entry(&row[i], j) - QGTimes(multiplier, Entry(&pivotal, j)));
    }
  }
}

const QGRadauKernel QG_VARIANT(QGRadauKernel) = {SolveCollocation};
