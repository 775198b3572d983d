/* Substructuring by elimination as a method: exact where that is cheap and sampled elsewhere, or exact throughout. */
#include "pc/exact.h"
#include "pc/impls/elimination/levels.h"

/* Eliminates what is interior now. shunt[] is per owned vertex. */
static PetscErrorCode AddLevel(QGLevels *levels, QGRemainder *rest, PetscReal shunt[])
{
  QGLevel *level = &levels->level[levels->n];
  QGFront  front;

  PetscFunctionBegin;
  PetscCall(QGLevelsOpen(levels, rest, &front));
  front.shunt = level->kept ? level->work : shunt;
  if (level->kept) PetscCall(QGBcast(level->eliminated, MPIU_REAL, shunt, front.shunt));
  PetscCall(QGFactorCreate(&front, &level->factor));
  if (level->kept) PetscCall(QGReduce(level->kept, MPIU_REAL, front.shunt, shunt, MPI_SUM));
  PetscCall(QGLevelsHandOn(levels, rest, &front));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(void *levels, QGAction action, Vec x, Vec y)
{
  return QGLevelsApply(levels, action, x, y);
}

static PetscErrorCode View(void *levels, PetscViewer viewer)
{
  return QGLevelsView(levels, viewer);
}

/* Also says whether any pivot was sampled or replaced. The caller keeps the levels, at first NULL, which makes the next values cheaper. */
PetscErrorCode QGMethodRenewElimination(QGCircuit *c, QGLevels **kept, PetscBool *approximate, QGMethod *method)
{
  const QGHalo *halo = &c->halo;
  QGRemainder   rest = {.owners = halo};
  QGLevels     *levels;
  PetscReal    *shunt;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_Factor, 0, 0, 0, 0));
  PetscCall(*kept ? QGLevelsRewind(*kept) : PetscNew(kept));
  levels  = *kept;
  *method = (QGMethod){levels, Apply, View, NULL, QG_DEFINITE | QG_HALVES};
  PetscCall(QGMalloc(halo->nlocal, &shunt));
  PetscCall(QGMalloc(c->nbranches, &rest.links));
  PetscCall(QGCircuitShunts(c, shunt));
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches; e++)
    if (e->g != 0) rest.links[rest.nlinks++] = (QGLink){QGHaloGlobal(halo, e->a), QGHaloGlobal(halo, e->b), e->g};
  for (int l = 0; l < QGLevelsNeeded(halo); l++) PetscCall(AddLevel(levels, &rest, shunt));
  PetscCall(QGRemainderReset(&rest));
  PetscCall(PetscFree(shunt));
  PetscCall(QGLevelsCount(levels, halo->comm));
  *approximate = (PetscBool)(levels->total.sampled || levels->total.altered);
  PetscCall(PetscLogEventEnd(QG_Factor, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *data)
{
  QGLevels *levels = data;

  return QGLevelsDestroy(&levels);
}

/* Likewise, for one set of values. */
PetscErrorCode QGMethodCreateElimination(QGCircuit *c, PetscBool *approximate, QGMethod *method)
{
  QGLevels *levels = NULL;

  PetscFunctionBegin;
  PetscCall(QGMethodRenewElimination(c, &levels, approximate, method));
  method->destroy = Destroy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyExact(void *exact, QGAction action, Vec x, Vec y)
{
  return QGExactApply(exact, action, x, y);
}

static PetscErrorCode ViewExact(void *exact, PetscViewer viewer)
{
  return QGExactView(exact, viewer);
}

/* Factors the circuit. The caller keeps the plan, for the next values. */
PetscErrorCode QGMethodCreateExact(QGExact *exact, QGCircuit *c, QGMethod *method)
{
  QGInertia inertia;

  PetscFunctionBegin;
  PetscCall(QGExactFactor(exact, c, &inertia));
  *method = (QGMethod){exact, ApplyExact, ViewExact, NULL, QG_DEFINITE | QG_HALVES | (inertia.exact ? QG_EXACT : 0)};
  PetscFunctionReturn(PETSC_SUCCESS);
}
