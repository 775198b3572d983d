/* Solves with a factor, through all its levels. */
#include "pc/impls/elimination/levels.h"

/* Passes each load on to the vertices that were eliminated later, or not at all. */
static void PassLoadsOn(const QGFactor *factor, QGScalar y[])
{
  const PetscInt *restrict vertex = factor->vertex;
  const QGScalar *restrict share  = (const QGScalar *)factor->share;

  for (const QGPivot *pivot = factor->pivots, *end = pivot + factor->npivots; pivot < end; pivot++) {
    const QGScalar load = y[pivot->vertex];

    for (PetscInt count = pivot->count; count; count--) y[*vertex++] += *share++ * load;
  }
}

/* Turns those loads into values, given the values at the vertices that were not eliminated. The left half only scales them. */
static void FindValues(const QGFactor *factor, QGAction action, QGScalar y[])
{
  const PetscInt *restrict vertex = factor->vertex + factor->nentries;
  const QGScalar *restrict share  = (const QGScalar *)factor->share + factor->nentries;

  for (PetscInt i = factor->npivots - 1; i >= 0; i--) {
    const QGPivot *pivot = factor->pivots + i;
    QGScalar       value = QGMake(QGActionInverse(action, pivot->inverse), QG_PARTS == 2 ? factor->imaginary[i] : 0) * y[pivot->vertex];

    for (PetscInt count = action == QG_LEFT_HALF ? 0 : pivot->count; count; count--) value += *--share * y[*--vertex];
    y[pivot->vertex] = value;
  }
}

static PetscErrorCode Forward(const QGLevel *level, QGAction action, QGScalar y[])
{
  QGScalar *work = (QGScalar *)level->work;

  PetscFunctionBegin;
  if (level->kept) PetscCall(QGBcast(level->eliminated, QG_MPI_SCALAR, y, work));
  if (action == QG_RIGHT_HALF) PetscFunctionReturn(PETSC_SUCCESS);
  if (level->kept) PetscCall(PetscArrayzero(work + level->neliminate, level->nvertices - level->neliminate));
  PassLoadsOn(&level->factor, level->kept ? work : y);
  if (level->kept) PetscCall(QGReduce(level->kept, QG_MPI_SCALAR, work + level->neliminate, y, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Backward(const QGLevel *level, QGAction action, QGScalar y[])
{
  QGScalar *work = (QGScalar *)level->work;

  PetscFunctionBegin;
  if (level->kept) PetscCall(QGBcast(level->kept, QG_MPI_SCALAR, y, work + level->neliminate));
  FindValues(&level->factor, action, level->kept ? work : y);
  if (level->kept) PetscCall(QGReduce(level->eliminated, QG_MPI_SCALAR, work, y, MPI_REPLACE));
  PetscCall(PetscLogFlops(QG_PARTS * QG_PARTS * (4.0 * (PetscLogDouble)level->factor.nentries + level->factor.npivots)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Replaces the loads at the owned vertices by their values. Complex values know only QG_SOLVE. */
PetscErrorCode QGLevelsSubstitute(const QGLevels *levels, QGAction action, QGScalar y[])
{
  PetscFunctionBegin;
  for (int l = 0; l < levels->n; l++) PetscCall(Forward(&levels->level[l], action, y));
  for (int l = levels->n - 1; l >= 0; l--) PetscCall(Backward(&levels->level[l], action, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
