/*
  Edges of any small bandwidth and any values: several unknowns per node, elements of high order, advection, zero diagonals. A band is a
  run of one rank's unknowns that a narrow front can sweep. All other unknowns are vertices.
*/
#pragma once

#include "pc/assembled/rows.h"

#define QG_BAND_WIDTH 48 /* of a front, and of a row inside a band; a wider one is better left to a sparse LU */

#define QG_BAND_AHEAD  64 /* steps of a solve whose unknowns are fetched early */
#define QG_MOST_SUMMED 16 /* fully summed unknowns that may wait for a pivot, since the search takes the square of their number */
#define QG_FRONT_ROOM  (2 * QG_BAND_WIDTH + QG_MOST_SUMMED + 2)

/*
  The row in slot `with` of the front and the pivot's own change places. The pivot leaves its slot to the last one, and the `count` slots
  that remain are updated. A solve moves its values through the same slots, so the multipliers need no indices.
*/
typedef struct {
  PetscInt      node;
  unsigned char slot, with, count;
} QGBandStep;

/* Where a run of steps begins in each list. A run ends as its front is flushed, and no other run touches the unknowns that it takes. */
typedef struct {
  PetscInt step, swap;
  size_t   entry, flushed;
} QGBandRun;

typedef struct {
  /* From the pattern */
  QGHalo    halo;  /* of the unknowns that these rows touch */
  PetscInt *local; /* on several ranks, the columns of the rows in its numbers */
  uint64_t  pattern;
  PetscBool hasty;            /* the search was allowed to give up */
  PetscInt  n, *start, *node; /* band k is node[start[k]] to node[start[k + 1] - 1], in the order of the sweep */
  size_t    nexpected;        /* entries of the factor */

  /* From the values. An unknown for which no pivot was found has become a vertex too. */
  PetscInt     nsteps, nvertices, widest, *vertex;
  QGBandStep  *steps, *paddedSteps; /* the latter has QG_BAND_AHEAD more on either side */
  PetscScalar *inverse;             /* per step, of its pivot */
  PetscInt     nruns, nswaps;
  QGBandRun   *runs;              /* with one more, for the ends of the lists */
  PetscInt    *flushed, *swapped; /* the unknowns of each flushed front, and the other one of each step that exchanges rows */
  size_t       nentries, nflushed, capacity, runsCapacity, flushedCapacity, swappedCapacity;
  PetscScalar *lower, *upper; /* per entry, over the pivot; the upper is NULL while it is the same */
  PetscBool    definite;      /* on all ranks, the matrix is symmetric and every pivot was a positive diagonal entry */
  PetscBool    paired;        /* the matrix is symmetric, and each step that exchanges rows forms a 2 by 2 pivot with the next */
  PetscScalar *work;          /* per local unknown, on several ranks */
  Vec          load, value;
  QGMethod     method; /* on the vertices */
} QGBands;

static inline const PetscInt *QGBandsColumns(const QGBands *bands, const QGMatrixRows *rows)
{
  return bands->halo.sf ? bands->local : rows->column;
}

/* bandfind.c, bandfactor.c and bandsolve.c */
PetscErrorCode QGBandsFind(const QGMatrixRows *rows, PetscBool hasty, QGBands *bands);
PetscErrorCode QGBandsCondense(QGBands *bands, const QGMatrixRows *rows, PetscBool keepSymmetry, Mat *A);
PetscErrorCode QGBandsWrap(QGBands *bands, QGMethod *method);
PetscErrorCode QGBandsReset(QGBands *bands);
