/* For the vector kernels that hold a polynomial in each lane, as QG_ROWS values or as the coefficients of a Chebyshev series. */
#pragma once

#include "edge/lanes.h"
#include "sys/vector.h"

#define QG_SERIES_PLACES 8 /* that are evaluated at a time, which is the widest vector */
#define QG_TAIL_SAFETY   4 /* the error of a series is about its last terms, but aliasing can double that, and so can slow decay */

typedef PetscReal QGPolynomials[QG_ROWS][QG_ROW];

/* out = matrix in, for the first `columns` reals of each row. Compilers do not find this tiling, which keeps the sums in registers. */
static inline void QGMultiplyColumns(const PetscReal matrix[][QG_ROWS], int columns, const PetscReal *restrict in, PetscReal *restrict out)
{
  enum { TILE_ROWS = 4, TILE_VECTORS = QG_VECTOR_WIDTH == 8 ? 4 : 2 };

  for (int column = 0; column < columns; column += TILE_VECTORS * QG_VECTOR_WIDTH) {
    for (int first = 0; first < QG_ROWS; first += TILE_ROWS) {
      QGVector sum[TILE_ROWS][TILE_VECTORS] = {0};

      for (int j = 0; j < QG_ROWS; j++) {
        const QGVector *row = (const QGVector *)(in + j * columns + column);

        QG_UNROLL for (int i = 0; i < TILE_ROWS; i++)
        {
          QG_UNROLL for (int k = 0; k < TILE_VECTORS; k++) sum[i][k] += matrix[first + i][j] * row[k];
        }
      }
      QG_UNROLL for (int i = 0; i < TILE_ROWS; i++)
      {
        QG_UNROLL for (int k = 0; k < TILE_VECTORS; k++)((QGVector *)(out + (first + i) * columns + column))[k] = sum[i][k];
      }
    }
  }
}

static inline void QGMultiplyPolynomials(const PetscReal matrix[][QG_ROWS], QGPolynomials in, QGPolynomials out)
{
  QGMultiplyColumns(matrix, QG_ROW, (const PetscReal *)in, (PetscReal *)out);
}

/* The largest size in each lane. A NaN may be lost. */
static inline void QGLargestInLanes(PetscReal values[restrict][QG_ROW], PetscReal size[restrict])
{
  QG_FOR_LANES(l) {
    PetscReal largest = 0;

    QG_UNROLL for (int j = 0; j < QG_ROWS; j++) largest = QGMax(largest, QGSize(QGAt(values[j], l)));
    size[l]                                             = largest;
  }
}

/* The series of one lane, with its parts apart. */
typedef struct {
  PetscReal part[QG_PARTS][QG_ROWS];
} QGSeries;

QG_INLINE void QGTakeSeries(const PetscReal series[][QG_ROW], int lane, QGSeries *one)
{
  for (int part = 0; part < QG_PARTS; part++)
    for (int k = 0; k < QG_ROWS; k++) one->part[part][k] = series[k][part * QG_LANES + lane];
}

/* By Clenshaw's recurrence. `twice` runs from -2 to 2 across the panel. */
QG_INLINE PetscReal QGClenshaw(const PetscReal a[], PetscReal twice)
{
  PetscReal last = a[QG_ROWS - 1], before = 0;

  QG_UNROLL for (int k = QG_ROWS - 2; k > 0; k--)
  {
    const PetscReal next = (a[k] - before) + twice * last;

    before = last;
    last   = next;
  }
  return (a[0] - before) + 0.5 * twice * last;
}

QG_INLINE QGScalar QGSeriesAt(const QGSeries *series, PetscReal twice)
{
  return QGMake(QGClenshaw(series->part[0], twice), QGClenshaw(series->part[QG_PARTS - 1], twice));
}

/* Stores the values at the first n of QG_SERIES_PLACES places. */
QG_INLINE void QGStorePlaces(PetscReal value[][QG_SERIES_PLACES], PetscInt n, QGScalar u[])
{
  if (n >= QG_SERIES_PLACES) {
    QG_SIMD for (int i = 0; i < QG_SERIES_PLACES; i++) u[i] = QGMake(value[0][i], value[QG_PARTS - 1][i]);
  } else {
    QG_UNROLL for (int i = 0; i < QG_SERIES_PLACES; i++) if (i < n) u[i] = QGMake(value[0][i], value[QG_PARTS - 1][i]);
  }
}
