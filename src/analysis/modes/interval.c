/* All the eigenvalues in an interval. Sturm counts say how many they are, and they are then that many nearest its middle. */
#include "analysis/modes/modes.h"

#define MARGIN    1e-9 /* relative: an eigenvalue so near an end counts as inside, since the pieces could put it on either side */
#define STEP_DOWN 16   /* times as far for each count towards a distant lower end, which would need a large model for nothing */

static PetscReal MarginAt(const QGModes *m, PetscReal end)
{
  const QGSearch *s = &m->search;

  return MARGIN * PetscMax(fabs(end - s->pencil.reduction->origin), s->wanted.unit) + PETSC_MACHINE_EPSILON * fabs(end);
}

static PetscErrorCode CountAtEnds(QGModes *m, QGSlicing *slicing)
{
  const PetscReal origin = slicing->pencil->reduction->origin, unit = m->search.wanted.unit;
  const PetscReal low = m->interval[0] - origin - MarginAt(m, m->interval[0]), high = m->interval[1] - origin + MarginAt(m, m->interval[1]);
  PetscReal       x = PetscMax(low, PetscMin(high, 0) - unit);

  PetscFunctionBegin;
  PetscCall(QGPencilCut(slicing->pencil, x, high));
  PetscCall(QGSlicingCount(slicing, high, MarginAt(m, m->interval[1]), &m->ends[1]));
  while (!slicing->failed) {
    PetscCall(QGSlicingCount(slicing, x, -MarginAt(m, origin + x), &m->ends[0]));
    if (x == low || !m->ends[0].below) break;
    x = PetscMax(low, STEP_DOWN * x);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Chooses what the search wants, once its pencil has a reduction and its `wanted` a unit. */
PetscErrorCode QGModesCountInterval(QGModes *m)
{
  QGSearch      *s       = &m->search;
  QGSlicing      slicing = {.pencil = &s->pencil, .wanted = &s->wanted, .failed = (PetscBool)(s->pencil.budget == 0)};
  PetscErrorCode failure = slicing.failed ? PETSC_SUCCESS : CountAtEnds(m, &slicing);

  PetscFunctionBegin;
  PetscCall(PetscFree(slicing.counts));
  PetscCall(failure);
  PetscCheck(!slicing.failed, QGraphComm(m->graph), PETSC_ERR_SUP,
             "-eps_interval needs a count by exact elimination, which -st_ksp_type, -st_pc_type or too much fill rules out; use "
             "-eps_target and -eps_nev");
  PetscCheck(m->ends[1].below > m->ends[0].below, QGraphComm(m->graph), PETSC_ERR_USER_INPUT,
             "no eigenvalue lies between %.10g and %.10g; the count below them is %" PetscInt_FMT, m->interval[0], m->interval[1],
             m->ends[0].below);
  s->wanted.n      = m->ends[1].below - m->ends[0].below;
  s->wanted.lowest = (PetscBool)!m->ends[0].below;
  s->wanted.target = s->wanted.lowest ? 0 : (m->ends[0].x + m->ends[1].x) / 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Gives the record the interval's count. The search takes near ties for equal, so one just outside might have crept in. */
PetscErrorCode QGModesCheckInterval(QGModes *m)
{
  QGModeRecord  *record = m->record;
  const PetscInt last   = record->n - 1;

  PetscFunctionBegin;
  PetscCheck(m->values[0] + record->errors[0] >= m->ends[0].x && m->values[last] - record->errors[last] <= m->ends[1].x,
             QGraphComm(m->graph), PETSC_ERR_NOT_CONVERGED,
             "an end of -eps_interval cuts through a cluster of eigenvalues; widen it a little");
  record->low    = m->interval[0];
  record->high   = m->interval[1];
  record->below  = m->ends[0].below;
  record->within = record->n;
  PetscFunctionReturn(PETSC_SUCCESS);
}
