/* Factors the core of a front by its plan. */
#include "pc/impls/elimination/recipe.h"

/* Fills in the columns of the core, or those that are stale, and leaves the front with the vertices that stay. */
PetscErrorCode QGFactorCore(QGFactor *factor, const char stale[], QGFront *front)
{
  const QGRecipe *r       = factor->recipe;
  const QGPlan   *p       = &r->plan;
  QGInertia       inertia = {0};
  QGColumnValues  values  = {.g = r->g, .shunt = r->shunt, .pivot = r->pivot, .ground = factor->ground, .stale = stale};

  PetscFunctionBegin;
  values.share = factor->share + r->nfirstEntries;
  PetscCall(QGPlanEliminate(p, &values, &inertia));
  factor->naltered += inertia.replaced;
  for (PetscInt i = 0; i < p->neliminate; i++) factor->pivots[r->nfirst + i].inverse = QGFactorInvert(factor, r->pivot[i]);
  PetscCall(PetscFree(front->links));
  PetscCall(QGMalloc(p->column[p->n] - p->column[p->neliminate], &front->links));
  front->nvertices = p->n - p->neliminate;
  front->nlinks = front->neliminate = 0;
  for (PetscInt i = p->neliminate; i < p->n; i++) {
    front->shunt[i - p->neliminate] = r->shunt[i];
    for (size_t k = p->column[i]; k < p->column[i + 1]; k++)
      if (values.share[k] != 0) front->links[front->nlinks++] = (QGLink){i - p->neliminate, p->row[k] - p->neliminate, values.share[k]};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Completes a factor whose first columns have left this front. Takes over the plan. */
PetscErrorCode QGFactorFollowPlan(QGFactor *factor, QGPlan *plan, QGFront *front)
{
  const QGPlan *p;
  QGRecipe     *r;

  PetscFunctionBegin;
  PetscCall(PetscNew(&r));
  *r             = (QGRecipe){.nfirst = factor->npivots, .nfirstEntries = factor->nentries, .plan = *plan};
  factor->recipe = r;
  *plan          = (QGPlan){0};
  p              = &r->plan;
  PetscCall(QGFactorReserve(factor, p->column[p->n]));
  PetscCall(PetscMalloc4(p->n, &r->name, front->nlinks, &r->g, p->n, &r->shunt, p->neliminate, &r->pivot));
  for (PetscInt k = 0; k < front->nlinks; k++) r->g[k] = front->links[k].g;
  for (PetscInt i = 0; i < p->n; i++) r->name[i] = front->name[p->order[i]], r->shunt[i] = front->shunt[i];
  for (PetscInt i = 0; i < p->neliminate; i++)
    factor->pivots[factor->npivots++] = (QGPivot){r->name[i], (PetscInt)(p->column[i + 1] - p->column[i]), 0};
  for (size_t k = 0; k < p->column[p->neliminate]; k++) factor->vertex[factor->nentries++] = r->name[p->row[k]];
  PetscCall(QGFactorCore(factor, NULL, front));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGRecipeDestroy(QGRecipe **recipe)
{
  QGRecipe *r = *recipe;

  PetscFunctionBegin;
  if (!r) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGPlanReset(&r->plan));
  PetscCall(PetscFree4(r->name, r->g, r->shunt, r->pivot));
  PetscCall(PetscFree(r->digest));
  PetscCall(PetscFree(*recipe));
  PetscFunctionReturn(PETSC_SUCCESS);
}
