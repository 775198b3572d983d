/* Factors a front in up to three stages, each taking over where the last would begin to cost too much. */
#include "pc/impls/elimination/recipe.h"

/* Multiplications, per link of the original network and for any network however small */
#define ORDERED_PER_LINK 300
#define ORDERED_FLOOR    1e7
#define ORDERING_COST    250 /* per link that is ordered */
#define CLIQUES_PER_LINK 5

/* Eliminates all that is to go, or changes nothing. */
static PetscErrorCode EliminateInOrder(QGFront *front, PetscReal budget, QGFactor *factor)
{
  PetscReal width;
  PetscInt *order;
  QGPlan    plan;

  PetscFunctionBegin;
  budget -= ORDERING_COST * (PetscReal)front->nlinks;
  if (front->neliminate) {
    PetscCall(QGFrontWidth(front, &width));
    width = PetscMax(width, (PetscReal)(front->nvertices - front->neliminate));
    if (width * width * width > 6 * budget || width * (PetscReal)front->nvertices > 0.8 * budget) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(front->neliminate, &order));
  PetscCall(QGFrontOrder(front, order));
  PetscCall(QGPlanCreate(front, order, budget, &plan));
  if (plan.row) PetscCall(QGFactorFollowPlan(factor, &plan, front));
  PetscCall(QGPlanReset(&plan));
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts a factor with the vertices that add no links. The caller frees front->name. */
PetscErrorCode QGFactorBegin(QGFront *front, QGFactor *factor)
{
  const size_t capacity = 6 * (size_t)front->nlinks;

  PetscFunctionBegin;
  *factor = (QGFactor){.ground = QGFrontGround(front), .vertexCapacity = capacity, .shareCapacity = capacity};
  PetscCall(QGMalloc(front->neliminate, &factor->pivots));
  PetscCall(QGMalloc(front->neliminate, &factor->shunt));
  PetscCall(QGMalloc(capacity, &factor->vertex));
  PetscCall(QGMalloc(capacity, &factor->share));
  PetscCall(QGIdentity(front->nvertices, &front->name));
  PetscCall(QGEliminateByDegree(front, (QGEffort){.freeOnly = PETSC_TRUE, .exactDegree = QG_FREE_DEGREE}, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  After the vertices that add no links, the rest goes exactly if an ordering shows that to be cheap; otherwise by sampling, with exact
  cliques up to a degree that is higher the fewer vertices are left.
*/
static PetscErrorCode FactorAfresh(QGFront *front, QGFactor *factor)
{
  const PetscReal nlinks = (PetscReal)front->nlinks;
  size_t          nshares;

  PetscFunctionBegin;
  PetscCall(QGFactorReset(factor));
  PetscCall(QGFactorBegin(front, factor));
  PetscCall(EliminateInOrder(front, ORDERED_FLOOR + ORDERED_PER_LINK * nlinks, factor));
  if (front->neliminate) {
    const PetscReal degree = sqrt(CLIQUES_PER_LINK * nlinks / (PetscReal)front->nvertices);

    PetscCall(QGEliminateByDegree(front, (QGEffort){.exactDegree = (PetscInt)PetscClipInterval(degree, 3, 12)}, factor));
    PetscCall(PetscFree(factor->shunt));
  }
  PetscCall(PetscFree(front->name));
  nshares = factor->recipe ? factor->recipe->nfirstEntries + factor->recipe->plan.column[factor->recipe->plan.n] : factor->nentries;
  PetscCall(PetscRealloc((factor->nentries + 1) * sizeof(PetscInt), &factor->vertex));
  PetscCall(PetscRealloc((nshares + 1) * sizeof(PetscReal), &factor->share));
  PetscCall(PetscLogFlops(8.0 * (PetscLogDouble)factor->nentries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factor is zeroed, or an earlier one, which is renewed if it can be. */
PetscErrorCode QGFactorCreate(QGFront *front, QGFactor *factor)
{
  PetscBool renewed;
  uint64_t *digest;

  PetscFunctionBegin;
  PetscCall(QGFrontDigest(front, &digest));
  PetscCall(QGFactorRenew(factor, digest, front, &renewed));
  if (!renewed) PetscCall(FactorAfresh(front, factor));
  if (factor->recipe) {
    PetscCall(PetscFree(factor->recipe->digest));
    factor->recipe->digest = digest;
  } else PetscCall(PetscFree(digest));
  PetscFunctionReturn(PETSC_SUCCESS);
}
