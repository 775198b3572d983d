/* Exact elimination across ranks: a plan for each level, and the route that the conductances take from one level to the next. */
#include <petscviewer.h>
#include "pc/impls/elimination/exactimpl.h"

#define HANDING_ON     2e3 /* multiplications that take as long as sending and ordering one link that a level leaves */
#define QUICK_TO_ORDER 3e5 /* links */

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
  QGStage  *stage    = &e->stage[e->levels.n];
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
  if (stage->plan.row)
    stage->plan.work += HANDING_ON * (PetscReal)(stage->plan.column[front.nvertices] - stage->plan.column[front.neliminate]);
  *affordable = stage->plan.row && stage->plan.work <= budget;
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
  if (!affordable) PetscCall(QGExactDestroy(exact));
  PetscCall(PetscLogEventEnd(QG_Order, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int Refinements(const QGInertia *inertia)
{
  return !inertia->exact || inertia->growth <= 10 ? 0 : inertia->growth <= 1e5 ? 1 : 2;
}

PetscErrorCode QGExactFactor(QGExact *e, QGCircuit *c, QGInertia *inertia)
{
  PetscReal *shunt, *g;

  PetscFunctionBegin;
  PetscCall(QGMalloc(c->halo.nlocal, &shunt));
  PetscCall(QGMalloc(c->nbranches, &g));
  PetscCall(QGCircuitShunts(c, shunt));
  for (PetscInt k = 0; k < c->nbranches; k++) g[k] = c->branches[k].g;
  PetscCall(QGExactEliminate(e, c, g, shunt, inertia));
  PetscCall(PetscFree(shunt));
  PetscCall(PetscFree(g));
  PetscCall(QGStencilReset(&e->stencil));
  if (Refinements(&e->inertia)) PetscCall(QGStencilOfCircuit(c, &e->stencil));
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
  for (QGStage *stage = e->stage; stage < e->stage + QG_MAX_LEVELS; stage++) {
    PetscCall(QGPlanReset(&stage->plan));
    PetscCall(PetscSFDestroy(&stage->route));
  }
  PetscCall(QGLevelsReset(&e->levels));
  PetscCall(QGStencilReset(&e->stencil));
  PetscCall(VecDestroy(&e->residual));
  PetscCall(PetscFree(*exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}
