/* Picard's iteration on Chebyshev points, across panels. */
#include "edge/chebyshev.h"

#define LAST            (QG_ROWS - 1)
#define MOST_ITERATIONS 30 /* twice what four decay lengths take to reach rounding */

/* The first term of u, which p has no part in. `resistance` is the width over c. */
static void FindFirstTerm(const QGChebyshevMatrices *m, const QGCoefficientBlocks *blocks, const QGPanelPolynomials *restrict s,
                          const PetscReal resistance[restrict][QG_LANES], PetscReal term[restrict][QG_ROW])
{
  _Alignas(64) QGPolynomials slope;

  for (int j = 0; j < QG_ROWS; j++)
    QG_FOR_LANES(l) QGPut(slope[j], l, s->width[l] * QGPartsAt(blocks->f, j, l));
  QGMultiplyPolynomials(m->integral, slope, term);
  for (int j = 0; j < QG_ROWS; j++)
    QG_FOR_LANES(l) QGPut(slope[j], l, -resistance[j][l] * (QGAt(s->flux, l) + QGAt(term[j], l)));
  QGMultiplyPolynomials(m->integral, slope, term);
  for (int j = 0; j < QG_ROWS; j++)
    QG_FOR_LANES(l) QGPut(term[j], l, QGAt(term[j], l) + QGAt(s->ua, l));
}

/* Replaces a term by the next, and says whether that still counts in any lane. Each lane stops by itself, whatever its company. */
static PetscBool FindNextTerm(const QGChebyshevMatrices *m, const QGCoefficientBlocks *blocks, const QGPanelPolynomials *restrict s,
                              const PetscReal resistance[restrict][QG_LANES], PetscReal scale[restrict], PetscReal term[restrict][QG_ROW])
{
  _Alignas(64) PetscReal     size[QG_LANES];
  _Alignas(64) QGPolynomials slope;
  int64_t                    counts = 0;

  for (int j = 0; j < QG_ROWS; j++)
    QG_FOR_LANES(l) QGPut(slope[j], l, scale[l] * QGTimes(QGPartsAt(blocks->p, j, l), QGAt(term[j], l)));
  QGMultiplyPolynomials(m->integral, slope, term);
  for (int j = 0; j < QG_ROWS; j++)
    QG_FOR_LANES(l) QGPut(slope[j], l, resistance[j][l] * QGAt(term[j], l));
  QGMultiplyPolynomials(m->integral, slope, term);
  QGLargestInLanes(term, size);
  QG_FOR_LANES(l) scale[l] = size[l] > s->negligible[l] ? scale[l] : 0;
  for (int l = 0; l < QG_LANES; l++) counts |= scale[l] > 0 ? 1 : 0;
  return (PetscBool)counts;
}

/* The flux came from a port, which other samples gave. So by how much u misses its far end is an independent measure of its error. */
static void IntegrateAcrossPanels(const QGChebyshevMatrices *m, const QGCoefficientBlocks *blocks, QGPanelPolynomials *restrict s)
{
  _Alignas(64) PetscReal     resistance[QG_ROWS][QG_LANES], scale[QG_LANES];
  _Alignas(64) QGPolynomials u, term;
  PetscBool                  counts = PETSC_TRUE;

  for (int j = 0; j < QG_ROWS; j++) {
    const PetscReal *c = blocks->c.values + j * blocks->c.stride;

    QG_FOR_LANES(l) resistance[j][l] = s->width[l] / c[l];
  }
  FindFirstTerm(m, blocks, s, (const PetscReal(*)[QG_LANES])resistance, term);
  memcpy(u, term, sizeof(u));
  memcpy(scale, s->width, sizeof(scale));
  for (int iteration = 0; counts && iteration < MOST_ITERATIONS; iteration++) {
    counts = FindNextTerm(m, blocks, s, (const PetscReal(*)[QG_LANES])resistance, scale, term);
    for (int j = 0; j < QG_ROWS; j++)
      for (int l = 0; l < QG_ROW; l++) u[j][l] += term[j][l];
  }
  QGMultiplyPolynomials(m->coefficients, u, s->series);
  QG_FOR_LANES(l) {
    const QGScalar  miss = QGAt(s->ub, l) - QGAt(u[LAST], l);
    const PetscReal tail = QGSize(QGAt(s->series[LAST], l)) + QGSize(QGAt(s->series[LAST - 1], l));

    s->error[l] = QGSize(miss) + QG_TAIL_SAFETY * tail;
    QGPut(s->series[0], l, QGAt(s->series[0], l) + 0.5 * miss);
    QGPut(s->series[1], l, QGAt(s->series[1], l) + 0.5 * miss);
  }
}

static void EvaluateSeries(const QGPanelPolynomials *s, int lane, PetscReal from, PetscInt n, const PetscReal x[], QGScalar u[])
{
  const PetscReal scale = 4 / s->width[lane];
  QGSeries        series;

  QGTakeSeries(s->series, lane, &series);
  for (PetscInt first = 0; first < n; first += QG_SERIES_PLACES) {
    PetscReal value[QG_PARTS][QG_SERIES_PLACES];

    for (int part = 0; part < QG_PARTS; part++) {
      QG_SIMD for (int i = 0; i < QG_SERIES_PLACES; i++) value[part][i] = QGClenshaw(series.part[part], scale * (x[first + i] - from) - 2);
    }
    QGStorePlaces(value, n - first, u + first);
  }
}

const QGChebyshevKernel QG_VARIANT(QGChebyshevKernel) = {IntegrateAcrossPanels, EvaluateSeries};
