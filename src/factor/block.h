/* The vector kernel of the numeric phase: what a column, or a supernode, adds to all the columns of a later supernode at once. */
#pragma once

#include "factor/symbolic.h"
#include "sys/scalar.h"

/* A value for each column of the later supernode. The real parts stand together, so that vectors need no shuffling. */
typedef struct {
  PetscReal part[QG_PARTS][QG_SUPERNODE];
} QGSupernodeRow;

/* The sum of multiplier[b][k] times weight[b], over the earlier columns b, is to be added to row k of the later ones. */
typedef struct {
  int             ncolumns; /* 1 or QG_SUPERNODE */
  const QGScalar *multiplier[QG_SUPERNODE];
  QGSupernodeRow  weight[QG_SUPERNODE];
  size_t          nrows;
  const PetscInt *row;
} QGBlockUpdate;

/* Row r is kept in sum[position[r]]. */
typedef void QGAddBlockFn(const QGBlockUpdate *update, const PetscInt position[], QGSupernodeRow sum[]);

#define QGAddBlock QG_TYPED(QGAddBlock)
QG_DECLARE_VARIANTS(QGAddBlockFn, QGAddBlock);
