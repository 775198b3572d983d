/* The cliques of a wide supernode, added to the later columns as products of dense matrices. */
#pragma once

#include "factor/symbolic.h"
#include "sys/scalar.h"

#if defined(QG_COMPLEX)
  #define QGDenseKernel QG_TYPED(QGDenseKernel)
#endif

#define QG_DENSE_PADDING 16 /* a multiple of the rows of every kernel's tile, and at least twice its columns */

/* For one way of the links. The arrays of scalars are those of the core, whose entries hold conductances until their columns are done. */
typedef struct {
  const QGSymbolic *symbolic;
  QGScalar         *entries;
  const QGScalar   *opposite; /* the entries of the other way */
  const QGScalar   *pivot;
  PetscReal        *packed;  /* QG_PARTS * QG_DENSE_WIDTH padded columns: the multipliers of the supernode, tile after tile */
  PetscReal        *product; /* QG_DENSE_PADDING padded columns */
  PetscInt         *place;   /* a padded column: per row of the supernode, how far before the end of a later column it is */
} QGDenseWork;

typedef struct {
  /*
    Takes a column of the supernode once it is done. Its entries before `entry` belong to rows that are to be left alone. The next column
    then has all the cliques of the supernode so far, and after the last one every later column has them.
  */
  void (*passOn)(const QGDenseWork *work, QGSupernode node, PetscInt column, size_t entry);
} QGDenseKernel;

QG_DECLARE_VARIANTS(const QGDenseKernel, QGDenseKernel);

/* The length of a padded column. */
static inline size_t QGDenseRoom(const QGSymbolic *s)
{
  return ((size_t)s->longestDense / QG_DENSE_PADDING + 1) * QG_DENSE_PADDING;
}

static inline PetscErrorCode QGDenseWorkAllocate(QGDenseWork *w)
{
  const size_t room = w->symbolic->ndense ? QGDenseRoom(w->symbolic) : 0;

  return PetscMalloc3(room * QG_PARTS * QG_DENSE_WIDTH, &w->packed, room * QG_DENSE_PADDING, &w->product, room, &w->place);
}

static inline PetscErrorCode QGDenseWorkFree(QGDenseWork *w)
{
  return PetscFree3(w->packed, w->product, w->place);
}
