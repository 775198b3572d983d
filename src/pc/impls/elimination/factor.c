/* The storage of a factor, and solves with it. */
#include "pc/impls/elimination/factor.h"

PetscErrorCode QGFactorReserve(QGFactor *factor, size_t more)
{
  if (factor->nentries + more <= factor->vertexCapacity) return PETSC_SUCCESS;
  PetscCall(QGReserve(factor->nentries + more, sizeof(PetscInt), &factor->vertexCapacity, &factor->vertex));
  return QGReserve(factor->nentries + more, sizeof(PetscReal), &factor->shareCapacity, &factor->share);
}

/* Renumbers the front to the vertices whose flag is set, keeping their order. The flags are overwritten. */
void QGFrontKeep(QGFront *front, PetscInt flag[])
{
  PetscInt n = 0, neliminate = 0;

  for (PetscInt v = 0; v < front->nvertices; v++) {
    if (!flag[v]) continue;
    front->name[n]  = front->name[v];
    front->shunt[n] = front->shunt[v];
    neliminate += v < front->neliminate;
    flag[v] = n++;
  }
  for (PetscInt k = 0; k < front->nlinks; k++) front->links[k].a = flag[front->links[k].a], front->links[k].b = flag[front->links[k].b];
  front->nvertices  = n;
  front->neliminate = neliminate;
}

/* Passes each load on to the vertices that were eliminated later, or not at all. */
void QGFactorForward(const QGFactor *factor, PetscScalar y[])
{
  const PetscInt *restrict vertex = factor->vertex;
  const PetscReal *restrict share = factor->share;

  for (const QGPivot *pivot = factor->pivots, *end = pivot + factor->npivots; pivot < end; pivot++) {
    const PetscScalar load = y[pivot->vertex];

    for (PetscInt count = pivot->count; count; count--) y[*vertex++] += *share++ * load;
  }
}

/* Turns those loads into values, given the values at the vertices that were not eliminated. The left half only scales them. */
void QGFactorBackward(const QGFactor *factor, QGAction action, PetscScalar y[])
{
  const PetscInt *restrict vertex = factor->vertex + factor->nentries;
  const PetscReal *restrict share = factor->share + factor->nentries;

  for (const QGPivot *pivot = factor->pivots + factor->npivots; pivot > factor->pivots;) {
    PetscScalar value;

    pivot--;
    value = QGActionInverse(action, pivot->inverse) * y[pivot->vertex];
    for (PetscInt count = action == QG_LEFT_HALF ? 0 : pivot->count; count; count--) value += *--share * y[*--vertex];
    y[pivot->vertex] = value;
  }
}

PetscErrorCode QGFactorReset(QGFactor *factor)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(factor->pivots));
  PetscCall(PetscFree(factor->vertex));
  PetscCall(PetscFree(factor->share));
  PetscFunctionReturn(PETSC_SUCCESS);
}
