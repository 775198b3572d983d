/* The storage of a factor. */
#include "pc/impls/elimination/recipe.h"

PetscErrorCode QGFactorReserve(QGFactor *factor, size_t more)
{
  if (factor->nentries + more <= factor->vertexCapacity) return PETSC_SUCCESS;
  PetscCall(QGReserve(factor->nentries + more, sizeof(PetscInt), &factor->vertexCapacity, &factor->vertex));
  return QGReserve(factor->nentries + more, sizeof(PetscReal), &factor->shareCapacity, &factor->share);
}

/* The mean size of its conductances. */
PetscReal QGFrontGround(const QGFront *front)
{
  PetscReal sum = 0;

  for (const QGLink *link = front->links; link < front->links + front->nlinks; link++) sum += fabs(link->g);
  return sum > 0 && isfinite(sum) ? sum / (PetscReal)front->nlinks : 1;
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

PetscErrorCode QGFactorReset(QGFactor *factor)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(factor->pivots));
  PetscCall(PetscFree(factor->vertex));
  PetscCall(PetscFree(factor->share));
  PetscCall(PetscFree(factor->imaginary));
  PetscCall(PetscFree(factor->shunt));
  PetscCall(QGRecipeDestroy(&factor->recipe));
  PetscFunctionReturn(PETSC_SUCCESS);
}
