/* The values of an exact elimination, on their way through the levels that exact.c has planned. */
#include "pc/impls/elimination/exactimpl.h"

#define TRUSTED_GROWTH 1e8

static PetscErrorCode Widen(QGExact *e)
{
  PetscFunctionBegin;
  for (int l = 0; l < e->levels.n; l++) {
    QGLevel      *level = &e->levels.level[l];
    const QGPlan *plan  = &e->stage[l].plan;

    PetscCall(PetscFree(level->factor.share));
    PetscCall(PetscFree(level->work));
    PetscCall(QGMalloc(2 * plan->column[plan->n], &level->factor.share));
    PetscCall(QGMalloc(level->neliminate, &level->factor.imaginary));
    if (level->kept) PetscCall(PetscCalloc1(2 * level->nvertices + 1, &level->work));
  }
  e->wide = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* shunt[] and scale[] are per owned vertex, and shunt[] gains what this level passes on. */
static PetscErrorCode FactorLevel(QGExact *e, int l, QGColumnValues values, QGScalar shunt[], const PetscReal scale[])
{
  QGLevel       *level    = &e->levels.level[l];
  QGScalar      *work     = (QGScalar *)level->work;
  const PetscInt replaced = e->inertia.replaced;
  PetscReal     *here     = NULL;

  PetscFunctionBegin;
  PetscCall(QGMalloc(level->neliminate, &values.pivot));
  values.share = (QGScalar *)level->factor.share, values.shunt = shunt, values.scale = scale;
  if (level->kept) {
    PetscCall(QGMalloc(level->neliminate, &here));
    PetscCall(PetscArrayzero(work, level->nvertices));
    PetscCall(QGBcast(level->eliminated, QG_MPI_SCALAR, shunt, work));
    PetscCall(QGBcast(level->eliminated, MPIU_REAL, scale, here));
    values.shunt = work, values.scale = here;
  }
  PetscCall(QGPlanEliminate(&e->stage[l].plan, &values, &e->inertia));
  if (level->kept) PetscCall(QGReduce(level->kept, QG_MPI_SCALAR, work + level->neliminate, shunt, MPI_SUM));
  for (PetscInt i = 0; i < level->neliminate; i++) {
    const QGScalar inverse = QGInverse(values.pivot[i]);

    level->factor.pivots[i].inverse = QGRe(inverse);
    if (QG_PARTS == 2) level->factor.imaginary[i] = QGIm(inverse);
  }
  level->factor.naltered = e->inertia.replaced - replaced;
  PetscCall(PetscFree(values.pivot));
  PetscCall(PetscFree(here));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FactorLevels(QGExact *e, const QGCircuit *c, QGScalar g[], QGScalar shunt[])
{
  PetscReal *scale, sums[2] = {0, 0};
  QGScalar  *handed = NULL;
  PetscInt   n      = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(c->halo.nlocal, &scale));
  for (PetscInt k = 0; k < c->nbranches; k++) {
    const QGBranch *b    = c->branches + k;
    const PetscReal size = QGSize(g[k]);

    if (b->a != b->b) g[n++] = g[k], scale[b->a] += size, scale[b->b] += size, sums[0] += size, sums[1]++;
  }
  PetscCheck(c->nbranches == e->nbranches && n == e->stage[0].nlinks, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Not the planned circuit");
  PetscCall(QGHaloReduce(&c->halo, MPIU_REAL, scale, MPI_SUM));
  PetscCall(QGAllreduce(c->halo.comm, sums, 2, MPIU_REAL, MPIU_SUM));
  for (int l = 0; l < e->levels.n; l++) {
    if (l) {
      const QGFactor *before = &e->levels.level[l - 1].factor;

      PetscCall(QGMalloc(e->stage[l].nlinks, &handed));
      PetscCall(QGBcast(e->stage[l].route, QG_MPI_SCALAR, (const QGScalar *)before->share + before->nentries, handed));
    }
    PetscCall(FactorLevel(e, l, (QGColumnValues){.g = l ? handed : g, .ground = sums[0] > 0 ? sums[0] / sums[1] : 1}, shunt, scale));
    PetscCall(PetscFree(handed));
  }
  PetscCall(PetscFree(scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGExactEliminate(QGExact *e, const QGCircuit *c, QGScalar g[], QGScalar shunt[], QGInertia *inertia)
{
  PetscInt counts[2];

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_Factor, 0, 0, 0, 0));
  if (QG_PARTS == 2 && !e->wide) PetscCall(Widen(e));
  e->inertia = (QGInertia){0};
  PetscCall(FactorLevels(e, c, g, shunt));
  PetscCall(QGLevelsCount(&e->levels, c->halo.comm));
  counts[0] = e->inertia.negative, counts[1] = e->inertia.zero;
  PetscCall(QGAllreduce(c->halo.comm, counts, 2, MPIU_INT, MPI_SUM));
  PetscCall(QGAllreduce(c->halo.comm, &e->inertia.growth, 1, MPIU_REAL, MPIU_MAX));
  e->inertia.negative = counts[0], e->inertia.zero = counts[1], e->inertia.replaced = (PetscInt)e->levels.total.altered;
  e->inertia.exact = (PetscBool)(!e->inertia.replaced && e->inertia.growth < TRUSTED_GROWTH);
  if (inertia) *inertia = e->inertia;
  PetscCall(PetscLogEventEnd(QG_Factor, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGExactSubstitute(const QGExact *e, QGScalar y[])
{
  return QGLevelsSubstitute(&e->levels, QG_SOLVE, y);
}
