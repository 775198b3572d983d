/* The factor as an object: its analysis, and what is the same for real and complex values. */
#include <petscviewer.h>
#include "factor/factorimpl.h"

/* A step of iterative refinement multiplies the error by about epsilon times the growth. */
#define HARMLESS_GROWTH 10
#define ONE_STEP_GROWTH 1e5

PetscErrorCode QG_PETSC_TYPED(QGFactorCompute)(QGFactor *factor, const QGCircuit *circuit, const PetscScalar g[], const PetscScalar back[],
                                               const PetscScalar shunt[]);
PetscErrorCode QG_PETSC_TYPED(QGFactorSolve)(const QGFactor *factor, QGAction action, PetscScalar y[]);

PetscErrorCode QGFactorCreate(QGFactor **factor)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(factor));
  (*factor)->budget = -INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ForgetLevels(QGFactor *factor)
{
  PetscFunctionBegin;
  PetscCall(QGLevelsClose(factor));
  for (int l = 0; l < QG_MAX_LEVELS; l++) PetscCall(QGLocalFactorReset(&factor->level[l].columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGFactorDestroy(QGFactor **factor)
{
  PetscFunctionBegin;
  if (!*factor) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ForgetLevels(*factor));
  PetscCall(QGStencilReset(&(*factor)->stencil));
  PetscCall(VecDestroy(&(*factor)->residual));
  PetscCall(PetscFree(*factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HashEnds(const QGCircuit *c, uint64_t *hash)
{
  uint64_t h = QGMix((uint64_t)c->halo.start + 1) + (uint64_t)c->halo.nowned;

  PetscFunctionBegin;
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches; e++)
    h = QGMix(QGMix(h + (uint64_t)QGHaloGlobal(&c->halo, e->a)) + (uint64_t)QGHaloGlobal(&c->halo, e->b));
  *hash = h;
  PetscCall(QGAllreduce(c->halo.comm, hash, 1, MPI_UINT64_T, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Clears factor->analysed if the level is over the budget on any rank. */
static PetscErrorCode AnalyseLevel(QGFactor *factor, QGRemainder *rest)
{
  QGLevel *level = &factor->level[factor->nlevels];
  QGFront  front;
  int      affordable;

  PetscFunctionBegin;
  PetscCall(QGLevelOpen(factor, rest, &front));
  PetscCall(QGMalloc(front.nlinks, &level->entry));
  PetscCall(QGMalloc(front.nlinks, &level->reversed));
  PetscCall(QGLocalFactorAnalyse(&level->columns, &front, factor->budget, level->entry, level->reversed));
  affordable = level->columns.core != NULL;
  PetscCall(QGAllreduce(rest->owners->comm, &affordable, 1, MPI_INT, MPI_MIN));
  factor->analysed = (PetscBool)affordable;
  PetscCall(affordable ? QGLevelHandOn(factor, rest, &front) : PetscFree(front.links));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AnalyseLevels(QGFactor *factor, const QGCircuit *c)
{
  QGRemainder rest = {.owners = &c->halo};

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_Order, 0, 0, 0, 0));
  PetscCall(ForgetLevels(factor));
  PetscCall(QGMalloc(c->nbranches, &rest.links));
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches; e++)
    if (e->a != e->b) rest.links[rest.nlinks++] = (QGLink){QGHaloGlobal(&c->halo, e->a), QGHaloGlobal(&c->halo, e->b), 0};
  factor->analysed = PETSC_TRUE;
  while (factor->analysed && factor->nlevels < QGLevelsNeeded(&c->halo)) PetscCall(AnalyseLevel(factor, &rest));
  PetscCall(QGRemainderReset(&rest));
  if (!factor->analysed) PetscCall(ForgetLevels(factor));
  PetscCall(PetscLogEventEnd(QG_Order, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGFactorAnalyse(QGFactor *factor, const QGCircuit *circuit, PetscReal budget, PetscBool *affordable)
{
  uint64_t ends = 0;

  PetscFunctionBegin;
  PetscCall(HashEnds(circuit, &ends));
  PetscCall(QGAllreduce(circuit->halo.comm, &budget, 1, MPIU_REAL, MPIU_MAX));
  if (ends != factor->ends || (!factor->analysed && budget > factor->budget)) {
    factor->ends      = ends;
    factor->nbranches = circuit->nbranches;
    factor->budget    = budget;
    PetscCall(AnalyseLevels(factor, circuit));
  }
  *affordable = factor->analysed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void QGFactorSetAllowance(QGFactor *factor, PetscReal allowance)
{
  factor->allowance = allowance;
}

static PetscErrorCode ComputeRealCircuit(QGFactor *factor, const QGCircuit *circuit)
{
  PetscReal *shunt;

  PetscFunctionBegin;
  PetscCall(QGMalloc(circuit->halo.nlocal, &shunt));
  PetscCall(QGCircuitShunts(circuit, shunt));
  PetscCall(QGFactorCompute(factor, circuit, NULL, circuit->back, shunt));
  PetscCall(PetscFree(shunt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeComplexCircuit(QGFactor *factor, const QGCircuit *circuit)
{
  PetscScalar *g, *back = NULL, *shunt;

  PetscFunctionBegin;
  PetscCall(QGMalloc(circuit->nbranches, &g));
  for (PetscInt k = 0; k < circuit->nbranches; k++) g[k] = QGCircuitConductance(circuit, k);
  if (circuit->back) PetscCall(QGMalloc(circuit->nbranches + 1, &back));
  for (PetscInt k = 0; back && k < circuit->nbranches; k++) back[k] = QGCircuitBackConductance(circuit, k);
  PetscCall(QGCircuitSumScalars(circuit, QGCircuitShunts, &shunt));
  PetscCall(QG_PETSC_TYPED(QGFactorCompute)(factor, circuit, g, back, shunt));
  PetscCall(PetscFree(g));
  PetscCall(PetscFree(back));
  PetscCall(PetscFree(shunt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGFactorUpdate(QGFactor *factor, QGCircuit *circuit)
{
  PetscFunctionBegin;
  PetscCall(circuit->imaginary ? ComputeComplexCircuit(factor, circuit) : ComputeRealCircuit(factor, circuit));
  PetscCall(QGStencilReset(&factor->stencil));
  PetscCall(VecDestroy(&factor->residual));
  if (!factor->inertia.exact || factor->inertia.growth <= HARMLESS_GROWTH) PetscFunctionReturn(PETSC_SUCCESS);
  factor->nrefinements = factor->inertia.growth <= ONE_STEP_GROWTH ? 1 : 2;
  PetscCall(QGStencilOfCircuit(circuit, &factor->stencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveInVector(const QGFactor *factor, QGAction action, Vec y)
{
  PetscScalar *array;

  PetscFunctionBegin;
  PetscCall(VecGetArray(y, &array));
  PetscCall(QG_PETSC_TYPED(QGFactorSolve)(factor, action, array));
  PetscCall(VecRestoreArray(y, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGFactorApply(QGFactor *factor, QGAction action, Vec x, Vec y)
{
  PetscFunctionBegin;
  PetscCall(VecCopy(x, y));
  PetscCall(SolveInVector(factor, action, y));
  for (int step = 0; action < QG_SOLVE_DEFINITE && step < factor->nrefinements; step++) {
    if (!factor->residual) PetscCall(VecDuplicate(x, &factor->residual));
    PetscCall((action == QG_SOLVE_TRANSPOSED ? QGStencilMultTranspose : QGStencilMult)(&factor->stencil, y, factor->residual));
    PetscCall(VecAYPX(factor->residual, -1, x));
    PetscCall(SolveInVector(factor, action, factor->residual));
    PetscCall(VecAXPY(y, 1, factor->residual));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

QGInertia QGFactorGetInertia(const QGFactor *factor)
{
  return factor->inertia;
}

PetscReal QGFactorGetMeanColumn(const QGFactor *factor)
{
  return (PetscReal)factor->nentries / (PetscReal)PetscMax(factor->npivots, 1);
}

PetscErrorCode QGFactorView(const QGFactor *factor, PetscViewer viewer)
{
  const QGInertia *inertia = &factor->inertia;

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer,
                                   "factor: %" PetscInt64_FMT " entries on %d level%s; %" PetscInt_FMT " of %" PetscInt64_FMT
                                   " pivots sampled, the others exact\n",
                                   factor->nentries, factor->nlevels, factor->nlevels == 1 ? "" : "s", inertia->sampled, factor->npivots));
  if (inertia->replaced)
    PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt_FMT " pivots or links were altered, for their signs or for cancelling\n",
                                     inertia->replaced));
  if (factor->analysed && factor->flow) PetscCall(PetscViewerASCIIPrintf(viewer, "growth: %.2g\n", inertia->growth));
  else if (factor->analysed)
    PetscCall(PetscViewerASCIIPrintf(viewer, "negative pivots: %" PetscInt_FMT ", growth: %.2g\n", inertia->negative, inertia->growth));
  PetscFunctionReturn(PETSC_SUCCESS);
}
