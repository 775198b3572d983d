/* Exact elimination across ranks: a plan for each level, and the route that the conductances take from one level to the next. */
#include <petscviewer.h>
#include "pc/impls/elimination/levels.h"
#include "pc/impls/elimination/plan.h"

#define TRUSTED_GROWTH 1e8
#define QUICK_TO_ORDER 3e5 /* links */

typedef struct {
  QGPlan   plan;
  PetscInt nlinks;
  PetscSF  route; /* from the links that the level before left, to these */
} Stage;

struct QGExact {
  QGLevels  levels;
  Stage     stage[QG_MAX_LEVELS];
  PetscInt  nbranches;
  PetscReal work;
  QGInertia inertia;
  QGStencil stencil; /* for refinement, if there is growth */
  Vec       residual;
};

/* The vertices that add no links go first, in the order that eliminating a network of unit values finds. */
static PetscErrorCode Order(const QGFront *front, PetscReal budget, PetscInt order[], PetscBool *hopeless)
{
  QGFront   core = *front;
  QGFactor  first;
  PetscReal width = 0;

  PetscFunctionBegin;
  PetscCall(QGMalloc(core.nlinks, &core.links));
  PetscCall(QGMalloc(core.nvertices, &core.shunt));
  for (PetscInt k = 0; k < core.nlinks; k++) core.links[k] = (QGLink){front->links[k].a, front->links[k].b, 1};
  for (PetscInt v = 0; v < core.nvertices; v++) core.shunt[v] = 0;
  PetscCall(QGFactorBegin(&core, &first));
  for (PetscInt i = 0; i < first.npivots; i++) order[i] = first.pivots[i].vertex;
  if (core.nlinks > QUICK_TO_ORDER && core.neliminate) PetscCall(QGFrontWidth(&core, &width));
  *hopeless = (PetscBool)(width * width * width > 100 * budget);
  if (!*hopeless) PetscCall(QGFrontOrder(&core, order + first.npivots));
  for (PetscInt i = first.npivots; !*hopeless && i < front->neliminate; i++) order[i] = core.name[order[i]];
  PetscCall(QGFactorReset(&first));
  PetscCall(PetscFree(core.links));
  PetscCall(PetscFree(core.shunt));
  PetscCall(PetscFree(core.name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The links of a rank arrive in order, from itself and then from its partner. */
static PetscErrorCode CreateRoute(const QGLevels *levels, const QGRemainder *rest, PetscInt nsent, PetscSF *route)
{
  PetscSFNode *origin;
  PetscMPIInt  rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(rest->owners->comm, &rank));
  PetscCall(PetscMalloc1(rest->nlinks, &origin));
  for (PetscInt k = 0; k < rest->nlinks; k++) {
    origin[k].rank  = k < nsent ? rank : rank + (1 << (levels->n - 1));
    origin[k].index = k < nsent ? k : k - nsent;
  }
  PetscCall(PetscSFCreate(rest->owners->comm, route));
  PetscCall(PetscSFSetGraph(*route, nsent, rest->nlinks, NULL, PETSC_OWN_POINTER, origin, PETSC_OWN_POINTER));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the factor its pattern, and the front the links that will be left. */
static PetscErrorCode Lay(const QGPlan *p, QGFactor *factor, QGFront *front)
{
  PetscFunctionBegin;
  *factor = (QGFactor){.npivots = p->neliminate, .nentries = p->column[p->neliminate]};
  PetscCall(QGMalloc(p->neliminate, &factor->pivots));
  PetscCall(QGMalloc(factor->nentries, &factor->vertex));
  PetscCall(QGMalloc(p->column[p->n], &factor->share));
  for (PetscInt i = 0; i < p->neliminate; i++) factor->pivots[i] = (QGPivot){p->order[i], (PetscInt)(p->column[i + 1] - p->column[i]), 0};
  for (size_t k = 0; k < factor->nentries; k++) factor->vertex[k] = p->order[p->row[k]];
  PetscCall(PetscFree(front->links));
  PetscCall(QGMalloc(p->column[p->n] - factor->nentries, &front->links));
  front->nlinks = 0;
  for (PetscInt i = p->neliminate; i < p->n; i++)
    for (size_t k = p->column[i]; k < p->column[i + 1]; k++)
      front->links[front->nlinks++] = (QGLink){i - p->neliminate, p->row[k] - p->neliminate, 0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlanLevel(QGExact *e, QGRemainder *rest, PetscReal budget, int *affordable)
{
  Stage    *stage    = &e->stage[e->levels.n];
  PetscBool hopeless = PETSC_FALSE;
  PetscInt *order;
  QGFront   front;

  PetscFunctionBegin;
  PetscCall(QGLevelsOpen(&e->levels, rest, &front));
  stage->nlinks = front.nlinks;
  PetscCall(QGMalloc(front.neliminate, &order));
  PetscCall(Order(&front, budget, order, &hopeless));
  if (!hopeless) PetscCall(QGPlanCreate(&front, order, budget, &stage->plan));
  PetscCall(PetscFree(order));
  *affordable = stage->plan.row != NULL;
  PetscCall(QGAllreduce(rest->owners->comm, affordable, 1, MPI_INT, MPI_MIN));
  if (*affordable) PetscCall(Lay(&stage->plan, &e->levels.level[e->levels.n - 1].factor, &front));
  else front.nlinks = 0;
  PetscCall(QGLevelsHandOn(&e->levels, rest, &front));
  if (e->levels.n < QGLevelsNeeded(rest->owners)) PetscCall(CreateRoute(&e->levels, rest, front.nlinks, &stage[1].route));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGExactCreate(const QGCircuit *c, PetscReal budget, QGExact **exact)
{
  QGRemainder rest       = {.owners = &c->halo};
  int         affordable = 1;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_Order, 0, 0, 0, 0));
  PetscCall(PetscNew(exact));
  (*exact)->nbranches = c->nbranches;
  PetscCall(QGAllreduce(c->halo.comm, &budget, 1, MPIU_REAL, MPIU_MAX));
  PetscCall(QGMalloc(c->nbranches, &rest.links));
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches; e++)
    if (e->a != e->b) rest.links[rest.nlinks++] = (QGLink){QGHaloGlobal(&c->halo, e->a), QGHaloGlobal(&c->halo, e->b), 0};
  for (int l = 0; affordable && l < QGLevelsNeeded(&c->halo); l++) PetscCall(PlanLevel(*exact, &rest, budget, &affordable));
  PetscCall(QGRemainderReset(&rest));
  for (int l = 0; l < (*exact)->levels.n; l++) (*exact)->work += (*exact)->stage[l].plan.work;
  PetscCall(QGAllreduce(c->halo.comm, &(*exact)->work, 1, MPIU_REAL, MPIU_MAX));
  if (!affordable) PetscCall(QGExactDestroy(exact));
  PetscCall(PetscLogEventEnd(QG_Order, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal QGExactWork(const QGExact *e)
{
  return e->work;
}

/* shunt[] and scale[] are per owned vertex, and shunt[] gains what this level passes on. */
static PetscErrorCode FactorLevel(QGExact *e, int l, QGColumnValues values, PetscReal shunt[], const PetscReal scale[])
{
  QGLevel       *level    = &e->levels.level[l];
  const PetscInt replaced = e->inertia.replaced;
  PetscReal     *here     = NULL;

  PetscFunctionBegin;
  PetscCall(QGMalloc(level->neliminate, &values.pivot));
  values.share = level->factor.share, values.shunt = shunt, values.scale = scale;
  if (level->kept) {
    PetscCall(QGMalloc(level->neliminate, &here));
    PetscCall(PetscArrayzero(level->work, level->nvertices));
    PetscCall(QGBcast(level->eliminated, MPIU_REAL, shunt, level->work));
    PetscCall(QGBcast(level->eliminated, MPIU_REAL, scale, here));
    values.shunt = level->work, values.scale = here;
  }
  PetscCall(QGPlanEliminate(&e->stage[l].plan, &values, &e->inertia));
  if (level->kept) PetscCall(QGReduce(level->kept, MPIU_REAL, level->work + level->neliminate, shunt, MPI_SUM));
  for (PetscInt i = 0; i < level->neliminate; i++) level->factor.pivots[i].inverse = 1 / values.pivot[i];
  level->factor.naltered = e->inertia.replaced - replaced;
  PetscCall(PetscFree(values.pivot));
  PetscCall(PetscFree(here));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FactorLevels(QGExact *e, const QGCircuit *c)
{
  PetscReal *shunt, *scale, *g, sums[2] = {0, 0};
  PetscInt   n = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(c->halo.nlocal, &shunt, c->halo.nlocal, &scale));
  PetscCall(QGCircuitShunts(c, shunt));
  PetscCall(QGMalloc(c->nbranches, &g));
  for (const QGBranch *b = c->branches; b < c->branches + c->nbranches; b++)
    if (b->a != b->b) g[n++] = b->g, scale[b->a] += fabs(b->g), scale[b->b] += fabs(b->g), sums[0] += fabs(b->g), sums[1]++;
  PetscCall(QGHaloReduce(&c->halo, MPIU_REAL, scale, MPI_SUM));
  PetscCall(QGAllreduce(c->halo.comm, sums, 2, MPIU_REAL, MPIU_SUM));
  for (int l = 0; l < e->levels.n; l++) {
    if (l) {
      const QGFactor *before = &e->levels.level[l - 1].factor;

      PetscCall(PetscFree(g));
      PetscCall(QGMalloc(e->stage[l].nlinks, &g));
      PetscCall(QGBcast(e->stage[l].route, MPIU_REAL, before->share + before->nentries, g));
    }
    PetscCall(FactorLevel(e, l, (QGColumnValues){.g = g, .ground = sums[0] > 0 ? sums[0] / sums[1] : 1}, shunt, scale));
  }
  PetscCall(PetscFree2(shunt, scale));
  PetscCall(PetscFree(g));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int Refinements(const QGInertia *inertia)
{
  return !inertia->exact || inertia->growth <= 10 ? 0 : inertia->growth <= 1e5 ? 1 : 2;
}

PetscErrorCode QGExactFactor(QGExact *e, QGCircuit *c, QGInertia *inertia)
{
  PetscInt nlinks = 0, counts[2];

  PetscFunctionBegin;
  for (const QGBranch *b = c->branches; b < c->branches + c->nbranches; b++) nlinks += b->a != b->b;
  PetscCheck(c->nbranches == e->nbranches && nlinks == e->stage[0].nlinks, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Not the planned circuit");
  PetscCall(PetscLogEventBegin(QG_Factor, 0, 0, 0, 0));
  e->inertia = (QGInertia){0};
  PetscCall(FactorLevels(e, c));
  PetscCall(QGLevelsCount(&e->levels, c->halo.comm));
  counts[0] = e->inertia.negative, counts[1] = e->inertia.zero;
  PetscCall(QGAllreduce(c->halo.comm, counts, 2, MPIU_INT, MPI_SUM));
  PetscCall(QGAllreduce(c->halo.comm, &e->inertia.growth, 1, MPIU_REAL, MPIU_MAX));
  e->inertia.negative = counts[0], e->inertia.zero = counts[1], e->inertia.replaced = (PetscInt)e->levels.total.altered;
  e->inertia.exact = (PetscBool)(!e->inertia.replaced && e->inertia.growth < TRUSTED_GROWTH);
  PetscCall(QGStencilReset(&e->stencil));
  if (Refinements(&e->inertia)) PetscCall(QGStencilOfCircuit(c, &e->stencil));
  if (inertia) *inertia = e->inertia;
  PetscCall(PetscLogEventEnd(QG_Factor, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGExactApply(QGExact *e, QGAction action, Vec x, Vec y)
{
  PetscFunctionBegin;
  PetscCall(QGLevelsApply(&e->levels, action, x, y));
  for (int step = 0; action < QG_SOLVE_DEFINITE && step < Refinements(&e->inertia); step++) {
    if (!e->residual) PetscCall(VecDuplicate(x, &e->residual));
    PetscCall(QGStencilMult(&e->stencil, y, e->residual));
    PetscCall(VecAYPX(e->residual, -1, x));
    PetscCall(QGLevelsApply(&e->levels, action, e->residual, e->residual));
    PetscCall(VecAXPY(y, 1, e->residual));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGExactView(const QGExact *e, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(QGLevelsView(&e->levels, viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "negative pivots: %" PetscInt_FMT ", growth: %.2g\n", e->inertia.negative, e->inertia.growth));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGExactDestroy(QGExact **exact)
{
  QGExact *e = *exact;

  PetscFunctionBegin;
  if (!e) PetscFunctionReturn(PETSC_SUCCESS);
  for (Stage *stage = e->stage; stage < e->stage + QG_MAX_LEVELS; stage++) {
    PetscCall(QGPlanReset(&stage->plan));
    PetscCall(PetscSFDestroy(&stage->route));
  }
  PetscCall(QGLevelsReset(&e->levels));
  PetscCall(QGStencilReset(&e->stencil));
  PetscCall(VecDestroy(&e->residual));
  PetscCall(PetscFree(*exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}
