/* Factors the core of a front by its plan, and the whole front again when its values have changed. */
#include "pc/impls/elimination/recipe.h"

#define IN_CORE (-1) /* as the count of a span */

/* Fills in the columns of the core, or those that are stale, and leaves the front with the vertices that stay. */
static PetscErrorCode FactorCore(QGFactor *factor, const char stale[], QGFront *front)
{
  const QGRecipe *r       = factor->recipe;
  const QGPlan   *p       = &r->plan;
  QGInertia       inertia = {0};
  QGColumnValues  values  = {.g = r->g, .shunt = r->passed, .pivot = r->pivot, .ground = factor->ground, .stale = stale};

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
    front->shunt[i - p->neliminate] = r->passed[i];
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
  *r = (QGRecipe){factor->npivots + plan->n, factor->npivots + plan->neliminate, factor->npivots, factor->nentries, .plan = *plan};
  factor->recipe = r;
  *plan          = (QGPlan){0};
  p              = &r->plan;
  PetscCall(QGFactorReserve(factor, p->column[p->n]));
  PetscCall(PetscMalloc5(p->n, &r->name, front->nlinks, &r->g, p->n, &r->shunt, p->n, &r->passed, p->neliminate, &r->pivot));
  for (PetscInt k = 0; k < front->nlinks; k++) r->g[k] = front->links[k].g;
  for (PetscInt i = 0; i < p->n; i++) r->name[i] = front->name[p->order[i]], r->shunt[i] = front->shunt[p->order[i]];
  for (PetscInt i = 0; i < p->n; i++) r->passed[p->order[i]] = r->shunt[i];
  for (PetscInt i = 0; i < p->neliminate; i++)
    factor->pivots[factor->npivots++] = (QGPivot){r->name[i], (PetscInt)(p->column[i + 1] - p->column[i]), 0};
  for (size_t k = 0; k < p->column[p->neliminate]; k++) factor->vertex[factor->nentries++] = r->name[p->row[k]];
  PetscCall(FactorCore(factor, NULL, front));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindSpans(const QGFactor *factor, QGRecipe *r)
{
  PetscInt first = 0;

  PetscFunctionBegin;
  PetscCall(QGMalloc(r->nvertices, &r->span));
  for (const QGPivot *pivot = factor->pivots; pivot < factor->pivots + r->nfirst; first += pivot++->count)
    r->span[pivot->vertex] = (QGColumnSpan){first, pivot->count};
  for (PetscInt i = 0; i < r->plan.n; i++) r->span[r->name[i]] = (QGColumnSpan){first + 1 + i, IN_CORE};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The link between two places of a plan, or -1. Searching at the end with fewer links keeps a hub from costing its degree squared. */
static PetscInt FindLink(const QGPlan *p, PetscInt i, PetscInt j)
{
  const PetscInt from = p->start[i + 1] - p->start[i] <= p->start[j + 1] - p->start[j] ? i : j, to = i + j - from;

  for (PetscInt k = p->start[from]; k < p->start[from + 1]; k++)
    if (p->ends[p->incident[k] ^ 1] == to) return p->incident[k] / 2;
  return -1;
}

/* Adds a conductance to the column of the end that goes first, or to the links of the core. False if the pattern has no place for it. */
static inline PetscBool AddLink(QGFactor *factor, PetscInt a, PetscInt b, PetscReal g, PetscReal coreG[])
{
  const QGRecipe    *r      = factor->recipe;
  const PetscBool    aFirst = (PetscBool)(r->span[a].first < r->span[b].first);
  const PetscInt     later  = aFirst ? b : a;
  const QGColumnSpan span   = r->span[aFirst ? a : b];

  if (span.count == IN_CORE) {
    const PetscInt beyond = (PetscInt)r->nfirstEntries + 1, k = FindLink(&r->plan, span.first - beyond, r->span[later].first - beyond);

    if (k >= 0) coreG[k] += g;
    return (PetscBool)(k >= 0);
  }
  for (PetscInt k = span.first; k < span.first + span.count; k++)
    if (factor->vertex[k] == later) return factor->share[k] += g, PETSC_TRUE;
  return PETSC_FALSE;
}

/* Each column gathers its conductances where its shares will be. False if the links, or their signs, need another order. */
static PetscBool RenewFirstColumns(QGFactor *factor, const QGFront *front, PetscReal shunt[], PetscReal coreG[])
{
  const PetscInt *vertex = factor->vertex;
  PetscReal      *g      = factor->share;

  memset(g, 0, factor->recipe->nfirstEntries * sizeof(*g));
  for (const QGLink *link = front->links; link < front->links + front->nlinks; link++)
    if (!AddLink(factor, link->a, link->b, link->g, coreG)) return PETSC_FALSE;
  for (QGPivot *pivot = factor->pivots, *end = pivot + factor->recipe->nfirst; pivot < end; pivot++) {
    const PetscInt  d           = pivot->count;
    const PetscReal own         = shunt[pivot->vertex];
    PetscReal       conductance = 0, magnitude = 0;

    for (PetscInt i = 0; i < d; i++) conductance += g[i], magnitude += fabs(g[i]);
    if (QGPivotCancels(conductance + own, magnitude)) return PETSC_FALSE;
    pivot->inverse = QGFactorInvert(factor, conductance + own);
    for (PetscInt i = 0; i < d; i++) {
      g[i] *= pivot->inverse;
      shunt[vertex[i]] += g[i] * own;
      for (PetscInt j = i + 1; j < d; j++) (void)AddLink(factor, vertex[i], vertex[j], g[i] * g[j], coreG);
    }
    vertex += d, g += d;
  }
  return PETSC_TRUE;
}

/* Takes the new values of the core. A column is stale if its own have changed, or those of a column that has an entry in its row. */
static void TakeCore(QGRecipe *r, const PetscReal shunt[], const PetscReal g[], char stale[])
{
  const QGPlan *p = &r->plan;

  for (PetscInt k = 0; k < p->start[p->n] / 2; k++)
    if (g[k] != r->g[k]) r->g[k] = g[k], stale[PetscMin(p->ends[2 * k], p->ends[2 * k + 1])] = 1;
  for (PetscInt i = 0; i < p->n; i++) {
    if (shunt[r->name[i]] != r->shunt[i] || i >= p->neliminate) r->shunt[i] = shunt[r->name[i]], stale[i] = 1;
    if (!stale[i]) continue;
    r->passed[p->order[i]] = r->shunt[i];
    if (p->column[i] < p->column[i + 1]) stale[p->row[p->column[i]]] = 1; /* whose column has all the other rows */
  }
}

/*
  Factors a front in the order and the pattern that the factor has, if its links lie within that; some may be missing. Otherwise the
  front stays as it is, and the factor is only fit to be reset.
*/
PetscErrorCode QGFactorRenew(QGFactor *factor, QGFront *front, PetscBool *renewed)
{
  QGRecipe  *r = factor->recipe;
  PetscReal *shunt, *g;
  char      *stale;

  PetscFunctionBegin;
  *renewed = (PetscBool)(r && !factor->naltered && r->nvertices == front->nvertices && r->neliminate == front->neliminate);
  if (!*renewed) PetscFunctionReturn(PETSC_SUCCESS);
  if (!r->span) PetscCall(FindSpans(factor, r));
  PetscCall(QGMalloc(front->nvertices, &shunt));
  PetscCall(PetscArraycpy(shunt, front->shunt, front->nvertices));
  PetscCall(PetscCalloc2(r->plan.start[r->plan.n] / 2, &g, r->plan.n, &stale));
  factor->ground = QGFrontGround(front);
  *renewed       = RenewFirstColumns(factor, front, shunt, g);
  if (*renewed) {
    TakeCore(r, shunt, g, stale);
    PetscCall(FactorCore(factor, stale, front));
  }
  PetscCall(PetscFree2(g, stale));
  PetscCall(PetscFree(shunt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGRecipeDestroy(QGRecipe **recipe)
{
  QGRecipe *r = *recipe;

  PetscFunctionBegin;
  if (!r) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGPlanReset(&r->plan));
  PetscCall(PetscFree5(r->name, r->g, r->shunt, r->passed, r->pivot));
  PetscCall(PetscFree(r->span));
  PetscCall(PetscFree(*recipe));
  PetscFunctionReturn(PETSC_SUCCESS);
}
