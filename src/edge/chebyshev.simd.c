/* Picard's iteration on Chebyshev points, across panels. */
#include "edge/chebyshev.h"

#define LAST            (QG_ROWS - 1)
#define MOST_ITERATIONS 30 /* twice what four decay lengths take to reach rounding */
#define TAIL_SAFETY     4  /* the error of a series is about its last terms, but aliasing can double that, and so can slow decay */

typedef PetscReal Values[QG_ROWS][QG_ROW];

static void MultiplyByMatrix(const PetscReal matrix[][QG_ROWS], const PetscReal in[restrict][QG_ROW], PetscReal out[restrict][QG_ROW])
{
  for (int i = 0; i < QG_ROWS; i++) {
    for (int part = 0; part < QG_ROW; part += QG_LANES) {
      QG_FOR_LANES(l) {
        PetscReal sum = 0;

        QG_UNROLL for (int j = 0; j < QG_ROWS; j++) sum += matrix[i][j] * in[j][part + l];
        out[i][part + l] = sum;
      }
    }
  }
}

/* The first term of u, which p has no part in. `resistance` is the width over c. */
static void FindFirstTerm(const QGChebyshevMatrices *m, const QGCoefficientBlocks *blocks, const QGPanelPolynomials *restrict s,
                          const PetscReal resistance[restrict][QG_LANES], PetscReal term[restrict][QG_ROW])
{
  _Alignas(64) Values slope;

  for (int j = 0; j < QG_ROWS; j++)
    QG_FOR_LANES(l) QGPut(slope[j], l, s->width[l] * QGPartsAt(blocks->f, j, l));
  MultiplyByMatrix(m->integral, (const PetscReal(*)[QG_ROW])slope, term);
  for (int j = 0; j < QG_ROWS; j++)
    QG_FOR_LANES(l) QGPut(slope[j], l, -resistance[j][l] * (QGAt(s->flux, l) + QGAt(term[j], l)));
  MultiplyByMatrix(m->integral, (const PetscReal(*)[QG_ROW])slope, term);
  for (int j = 0; j < QG_ROWS; j++)
    QG_FOR_LANES(l) QGPut(term[j], l, QGAt(term[j], l) + QGAt(s->ua, l));
}

/* Replaces a term by the next, and says whether that still counts in any lane. Each lane stops by itself, whatever its company. */
static PetscBool FindNextTerm(const QGChebyshevMatrices *m, const QGCoefficientBlocks *blocks, const QGPanelPolynomials *restrict s,
                              const PetscReal resistance[restrict][QG_LANES], PetscReal scale[restrict], PetscReal term[restrict][QG_ROW])
{
  _Alignas(64) PetscReal size[QG_LANES] = {0};
  _Alignas(64) Values    slope;
  int64_t                counts = 0;

  for (int j = 0; j < QG_ROWS; j++)
    QG_FOR_LANES(l) QGPut(slope[j], l, scale[l] * QGTimes(QGPartsAt(blocks->p, j, l), QGAt(term[j], l)));
  MultiplyByMatrix(m->integral, (const PetscReal(*)[QG_ROW])slope, term);
  for (int j = 0; j < QG_ROWS; j++)
    QG_FOR_LANES(l) QGPut(slope[j], l, resistance[j][l] * QGAt(term[j], l));
  MultiplyByMatrix(m->integral, (const PetscReal(*)[QG_ROW])slope, term);
  for (int j = 0; j < QG_ROWS; j++)
    QG_FOR_LANES(l) size[l] = QGMax(size[l], QGSize(QGAt(term[j], l)));
  QG_FOR_LANES(l) scale[l] = size[l] > s->negligible[l] ? scale[l] : 0;
  for (int l = 0; l < QG_LANES; l++) counts |= scale[l] > 0 ? 1 : 0;
  return (PetscBool)counts;
}

/* The flux came from a port, which other samples gave. So by how much u misses its far end is an independent measure of its error. */
static void IntegrateAcrossPanels(const QGChebyshevMatrices *m, const QGCoefficientBlocks *blocks, QGPanelPolynomials *restrict s)
{
  _Alignas(64) PetscReal resistance[QG_ROWS][QG_LANES], scale[QG_LANES];
  _Alignas(64) Values    u, term;
  PetscBool              counts = PETSC_TRUE;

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
  MultiplyByMatrix(m->coefficients, (const PetscReal(*)[QG_ROW])u, s->series);
  QG_FOR_LANES(l) {
    const QGScalar  miss = QGAt(s->ub, l) - QGAt(u[LAST], l);
    const PetscReal tail = QGSize(QGAt(s->series[LAST], l)) + QGSize(QGAt(s->series[LAST - 1], l));

    s->error[l] = QGSize(miss) + TAIL_SAFETY * tail;
    QGPut(s->series[0], l, QGAt(s->series[0], l) + 0.5 * miss);
    QGPut(s->series[1], l, QGAt(s->series[1], l) + 0.5 * miss);
  }
}

/* By Clenshaw's recurrence, a part at a time. */
static void EvaluateSeries(const QGPanelPolynomials *s, int lane, PetscReal from, PetscInt n, const PetscReal x[], QGScalar u[])
{
  const PetscReal scale = 4 / s->width[lane];

  for (int part = 0; part < QG_PARTS; part++) {
    PetscReal a[QG_ROWS], *out = (PetscReal *)u + part;

    for (int k = 0; k < QG_ROWS; k++) a[k] = s->series[k][part * QG_LANES + lane];
    for (PetscInt first = 0; first < n; first += QG_SERIES_PLACES) {
      PetscReal value[QG_SERIES_PLACES];

      QG_SIMD for (int i = 0; i < QG_SERIES_PLACES; i++)
      {
        const PetscReal twice = scale * (x[first + i] - from) - 2;
        PetscReal       last = a[LAST], before = 0;

        QG_UNROLL for (int k = LAST - 1; k > 0; k--)
        {
          const PetscReal next = (a[k] - before) + twice * last;

          before = last;
          last   = next;
        }
        value[i] = (a[0] - before) + 0.5 * twice * last;
      }
      for (PetscInt i = 0; i < PetscMin(QG_SERIES_PLACES, n - first); i++) out[QG_PARTS * (first + i)] = value[i];
    }
  }
}

const QGChebyshevKernel QG_VARIANT(QGChebyshevKernel) = {IntegrateAcrossPanels, EvaluateSeries};
