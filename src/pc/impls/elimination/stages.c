/* Factors a front in up to three stages, each taking over where the last would begin to cost too much. */
#include "pc/impls/elimination/factor.h"

/* Budgets of work, per link of the original network and for any network however small */
#define ORDERED_PER_LINK    600
#define ORDERED_FLOOR       2e7
#define INDEFINITE_PER_LINK 200
#define INDEFINITE_FLOOR    2e8
#define CLIQUES_PER_LINK    5

/* Beyond the rounding noise of an assembled matrix. */
static PetscBool HasNegativeShunt(const QGFront *front)
{
  for (const QGLink *link = front->links; link < front->links + front->nlinks; link++)
    if (PetscMin(front->shunt[link->a], front->shunt[link->b]) < -1e-8 * fabs(link->g)) return PETSC_TRUE;
  return PETSC_FALSE;
}

/*
  First the vertices that add no links. Then the rest exactly, if an ordering shows that to be cheap; otherwise by sampling, with exact
  cliques up to a degree that is higher the fewer vertices are left. Sampling does badly on an indefinite network, and a fixed order cannot
  avoid its small pivots, so that is eliminated by degree and exactly for much longer.
*/
PetscErrorCode QGFactorCreate(QGFront *front, QGFactor *factor)
{
  const PetscReal nlinks = (PetscReal)front->nlinks;
  PetscReal       sum    = 0;
  PetscBool       indefinite;

  PetscFunctionBegin;
  for (const QGLink *link = front->links; link < front->links + front->nlinks; link++) sum += fabs(link->g);
  *factor = (QGFactor){
      .ground = sum > 0 ? sum / nlinks : 1, .vertexCapacity = 6 * (size_t)front->nlinks, .shareCapacity = 6 * (size_t)front->nlinks};
  PetscCall(QGMalloc(front->neliminate, &factor->pivots));
  PetscCall(QGMalloc(factor->vertexCapacity, &factor->vertex));
  PetscCall(QGMalloc(factor->shareCapacity, &factor->share));
  PetscCall(QGIdentity(front->nvertices, &front->name));
  PetscCall(QGEliminateByDegree(front, (QGEffort){.freeOnly = PETSC_TRUE, .exactDegree = 3}, factor));
  indefinite = HasNegativeShunt(front);
  if (front->neliminate && !indefinite) PetscCall(QGEliminateInOrder(front, ORDERED_FLOOR + ORDERED_PER_LINK * nlinks, factor));
  if (front->neliminate) {
    const PetscReal degree = sqrt(CLIQUES_PER_LINK * nlinks / (PetscReal)front->nvertices);

    PetscCall(QGEliminateByDegree(front,
                                  (QGEffort){.exactDegree = (PetscInt)PetscClipInterval(degree, 3, 12),
                                             .budget      = indefinite ? INDEFINITE_FLOOR + INDEFINITE_PER_LINK * nlinks : 0},
                                  factor));
  }
  PetscCall(PetscFree(front->name));
  PetscCall(PetscRealloc((factor->nentries + 1) * sizeof(PetscInt), &factor->vertex));
  PetscCall(PetscRealloc((factor->nentries + 1) * sizeof(PetscReal), &factor->share));
  PetscCall(PetscLogFlops(8.0 * (PetscLogDouble)factor->nentries));
  PetscFunctionReturn(PETSC_SUCCESS);
}
