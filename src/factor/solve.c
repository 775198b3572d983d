/* Forward and backward substitution, through all levels. `parts` is 2 for complex multipliers, and a constant wherever it is inlined. */
#include "factor/factorimpl.h"

static inline QGScalar TimesMultiplier(int parts, const PetscReal multiplier[], size_t k, QGScalar y)
{
  return parts == 2 ? ((const QGScalar *)multiplier)[k] * y : multiplier[k] * y;
}

/* Passes each load on to the vertices that were eliminated later, or not at all. */
static inline void PassLoadsOn(int parts, const QGLocalFactor *columns, QGAction action, QGScalar y[])
{
  const PetscInt *restrict vertex      = columns->vertex;
  const PetscReal *restrict multiplier = action == QG_SOLVE_TRANSPOSED && columns->inward ? columns->inward : columns->multiplier;
  size_t k                             = 0;

  for (const QGPivot *pivot = columns->pivots, *end = pivot + columns->npivots; pivot < end; pivot++) {
    const QGScalar load = y[pivot->vertex];

    for (const size_t last = k + (size_t)pivot->count; k < last; k++) y[vertex[k]] += TimesMultiplier(parts, multiplier, k, load);
  }
}

/* Turns those loads into values, given the values at the vertices that were not eliminated. The left half only scales them. */
static inline void FindValues(int parts, const QGLocalFactor *columns, QGAction action, QGScalar y[])
{
  const PetscInt *restrict vertex      = columns->vertex;
  const PetscReal *restrict multiplier = action != QG_SOLVE_TRANSPOSED && columns->inward ? columns->inward : columns->multiplier;
  size_t k                             = columns->nentries;

  for (PetscInt i = columns->npivots - 1; i >= 0; i--) {
    const QGPivot *pivot = columns->pivots + i;
    const QGScalar load  = y[pivot->vertex];
    QGScalar value = parts == 2 ? QGMake(pivot->inverse, columns->imaginary[i]) * load : QGActionInverse(action, pivot->inverse) * load;

    for (const size_t first = action == QG_LEFT_HALF ? k : k - (size_t)pivot->count; k > first; k--)
      value += TimesMultiplier(parts, multiplier, k - 1, y[vertex[k - 1]]);
    y[pivot->vertex] = value;
  }
}

static PetscErrorCode SubstituteForward(int parts, const QGLevel *level, QGAction action, QGScalar y[])
{
  QGScalar *work = level->kept ? (QGScalar *)level->work : y;

  PetscFunctionBegin;
  if (level->kept) PetscCall(QGBcast(level->eliminated, QG_MPI_SCALAR, y, work));
  if (action == QG_RIGHT_HALF) PetscFunctionReturn(PETSC_SUCCESS);
  if (level->kept) PetscCall(PetscArrayzero(work + level->neliminate, level->nvertices - level->neliminate));
  if (parts == QG_PARTS) PassLoadsOn(QG_PARTS, &level->columns, action, work);
  else PassLoadsOn(1, &level->columns, action, work);
  if (level->kept) PetscCall(QGReduce(level->kept, QG_MPI_SCALAR, work + level->neliminate, y, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SubstituteBackward(int parts, const QGLevel *level, QGAction action, QGScalar y[])
{
  QGScalar *work = level->kept ? (QGScalar *)level->work : y;

  PetscFunctionBegin;
  if (level->kept) PetscCall(QGBcast(level->kept, QG_MPI_SCALAR, y, work + level->neliminate));
  if (parts == QG_PARTS) FindValues(QG_PARTS, &level->columns, action, work);
  else FindValues(1, &level->columns, action, work);
  if (level->kept) PetscCall(QGReduce(level->eliminated, QG_MPI_SCALAR, work, y, MPI_REPLACE));
  PetscCall(PetscLogFlops(QG_PARTS * parts * (4.0 * (PetscLogDouble)level->columns.nentries + level->columns.npivots)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGFactorSolve(const QGFactor *factor, QGAction action, QGScalar y[])
{
  PetscFunctionBegin;
  PetscCheck(factor->parts, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The factor has no values");
  PetscCheck(factor->parts == 1 || (QG_PARTS == 2 && action < QG_SOLVE_DEFINITE), PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "A complex factor applies only its inverse, to complex loads");
  PetscCheck(!factor->flow || action < QG_SOLVE_DEFINITE, PETSC_COMM_SELF, PETSC_ERR_PLIB, "A factor with flow has no definite form");
  for (int l = 0; l < factor->nlevels; l++) PetscCall(SubstituteForward(factor->parts, &factor->level[l], action, y));
  for (int l = factor->nlevels - 1; l >= 0; l--) PetscCall(SubstituteBackward(factor->parts, &factor->level[l], action, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
