/* Factors a front in up to three stages, each taking over where the last would begin to cost too much. */
#include "pc/impls/elimination/plan.h"

/* Multiplications, per link of the original network and for any network however small */
#define ORDERED_PER_LINK 300
#define ORDERED_FLOOR    1e7
#define ORDERING_COST    250 /* per link that is ordered */
#define CLIQUES_PER_LINK 5

static PetscErrorCode FollowPlan(const QGPlan *p, QGFront *front, QGFactor *factor)
{
  QGColumnValues values  = {.shunt = front->shunt, .ground = factor->ground};
  QGInertia      inertia = {0};
  PetscReal     *g;
  PetscInt      *stays;

  PetscFunctionBegin;
  PetscCall(QGFactorReserve(factor, p->column[p->n]));
  PetscCall(PetscMalloc3(front->nlinks, &g, p->n, &values.pivot, p->n, &stays));
  for (PetscInt k = 0; k < front->nlinks; k++) g[k] = front->links[k].g;
  values.g     = g;
  values.share = factor->share + factor->nentries;
  PetscCall(QGPlanEliminate(p, &values, &inertia));
  factor->naltered += inertia.replaced;
  for (PetscInt i = 0; i < p->neliminate; i++)
    (void)QGFactorAddPivot(factor, front, p->order[i], (PetscInt)(p->column[i + 1] - p->column[i]), values.pivot[i]);
  for (size_t k = 0; k < p->column[p->neliminate]; k++) factor->vertex[factor->nentries++] = front->name[p->order[p->row[k]]];
  PetscCall(PetscFree(front->links));
  PetscCall(QGMalloc(p->column[p->n] - p->column[p->neliminate], &front->links));
  front->nlinks = 0;
  for (PetscInt i = p->neliminate; i < p->n; i++)
    for (size_t k = p->column[i]; k < p->column[i + 1]; k++)
      if (values.share[k] != 0) front->links[front->nlinks++] = (QGLink){i, p->row[k], values.share[k]};
  for (PetscInt v = 0; v < p->n; v++) stays[v] = v >= p->neliminate;
  QGFrontKeep(front, stays);
  PetscCall(PetscFree3(g, values.pivot, stays));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Eliminates all that is to go, or changes nothing. */
static PetscErrorCode EliminateInOrder(QGFront *front, PetscReal budget, QGFactor *factor)
{
  PetscReal width;
  PetscInt *order;
  QGPlan    plan;

  PetscFunctionBegin;
  budget -= ORDERING_COST * (PetscReal)front->nlinks;
  PetscCall(QGFrontWidth(front, &width));
  width = PetscMax(width, (PetscReal)(front->nvertices - front->neliminate));
  if (width * width * width > 6 * budget || width * (PetscReal)front->nvertices > 0.8 * budget) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(front->neliminate, &order));
  PetscCall(QGFrontOrder(front, order));
  PetscCall(QGPlanCreate(front, order, budget, &plan));
  if (plan.row) PetscCall(FollowPlan(&plan, front, factor));
  PetscCall(QGPlanReset(&plan));
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts a factor with the vertices that add no links. The caller frees front->name. */
PetscErrorCode QGFactorBegin(QGFront *front, QGFactor *factor)
{
  const size_t capacity = 6 * (size_t)front->nlinks;
  PetscReal    sum      = 0;

  PetscFunctionBegin;
  for (const QGLink *link = front->links; link < front->links + front->nlinks; link++) sum += fabs(link->g);
  *factor = (QGFactor){.ground = sum > 0 ? sum / (PetscReal)front->nlinks : 1, .vertexCapacity = capacity, .shareCapacity = capacity};
  PetscCall(QGMalloc(front->neliminate, &factor->pivots));
  PetscCall(QGMalloc(capacity, &factor->vertex));
  PetscCall(QGMalloc(capacity, &factor->share));
  PetscCall(QGIdentity(front->nvertices, &front->name));
  PetscCall(QGEliminateByDegree(front, (QGEffort){.freeOnly = PETSC_TRUE, .exactDegree = 3}, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  After the vertices that add no links, the rest goes exactly if an ordering shows that to be cheap; otherwise by sampling, with exact
  cliques up to a degree that is higher the fewer vertices are left.
*/
PetscErrorCode QGFactorCreate(QGFront *front, QGFactor *factor)
{
  const PetscReal nlinks = (PetscReal)front->nlinks;

  PetscFunctionBegin;
  PetscCall(QGFactorBegin(front, factor));
  if (front->neliminate) PetscCall(EliminateInOrder(front, ORDERED_FLOOR + ORDERED_PER_LINK * nlinks, factor));
  if (front->neliminate) {
    const PetscReal degree = sqrt(CLIQUES_PER_LINK * nlinks / (PetscReal)front->nvertices);

    PetscCall(QGEliminateByDegree(front, (QGEffort){.exactDegree = (PetscInt)PetscClipInterval(degree, 3, 12)}, factor));
  }
  PetscCall(PetscFree(front->name));
  PetscCall(PetscRealloc((factor->nentries + 1) * sizeof(PetscInt), &factor->vertex));
  PetscCall(PetscRealloc((factor->nentries + 1) * sizeof(PetscReal), &factor->share));
  PetscCall(PetscLogFlops(8.0 * (PetscLogDouble)factor->nentries));
  PetscFunctionReturn(PETSC_SUCCESS);
}
