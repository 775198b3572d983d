/*
  Whether a P1 mesh shows the graph's modes. The error of a mode that was found says nothing of one that the mesh has lifted out of the
  range, such as a state that is bound within one element. So the count is judged too, by what the pieces can do to any mode.
*/
#include "analysis/modes/modes.h"

#define TOO_COARSE 0.01 /* the error of a chosen mesh, over the largest eigenvalue, that is worth a warning */

/* A mode errs at the nodes by about the relative error of the pieces' energy, and between the nodes by 1.5 times that. */
#define SHAPE_ERROR 2.5

#define NUDGE          0.01 /* a count that fails moves by this part of its distance from the eigenvalue */
#define COUNT_ACCURACY 1e-6 /* of pieces that only serve to count, at a distance of TOO_COARSE or more */
#define RETREAT        4    /* multiplies that distance while the graph has too many eigenvalues below it */

/* Collective. Whether the mesh has no eigenvalue from a count up to so far from it, which is downwards if the distance is negative. */
static PetscErrorCode IsGap(QGSearch *s, QGSturmCount from, PetscReal distance, PetscBool *empty)
{
  const QGReduction *r = s->pencil.reduction;
  QGSturmCount       to;

  PetscFunctionBegin;
  *empty = PETSC_TRUE;
  for (const QGSturmCount *known = s->slicing.counts; known < s->slicing.counts + s->slicing.n; known++)
    if (known->below == from.below && (known->x - from.x) * copysign(1, distance) >= fabs(distance)) PetscFunctionReturn(PETSC_SUCCESS);
  /* The pieces cannot count far beyond their range. */
  *empty = (PetscBool)(fabs(distance) <= r->high - r->low);
  if (!*empty) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGSlicingCount(&s->slicing, from.x + distance, NUDGE * distance, &to));
  *empty = (PetscBool)(to.below == from.below);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Collective. The graph has as many eigenvalues below a point as the mesh has, if none of the mesh's is within the bound of that point.
  So the ends of the count move out by the bound, into gaps that must be twice as wide as that, and at least `clearance` wide.
*/
static PetscErrorCode CountForGraph(QGModes *m, PetscReal bound, PetscReal clearance, PetscBool *holds)
{
  QGSearch       *s   = &m->search;
  const PetscReal gap = PetscMax(2 * bound, clearance);

  PetscFunctionBegin;
  PetscCall(IsGap(s, s->high, gap, holds));
  if (*holds && !s->wanted.lowest) PetscCall(IsGap(s, s->low, -gap, holds));
  m->record->low -= bound;
  m->record->high += bound;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An error of the mesh mixes two modes by its ratio to their gap. Gives the gap at which that ratio is the allowed one. */
static PetscReal LeastGap(const QGModes *m, PetscInt k, PetscReal allowed)
{
  return m->record->discretisation[k] / allowed;
}

/* Modes of one eigenvalue may mix freely. */
static PetscBool ModesStayApart(const QGModes *m, PetscReal allowed)
{
  for (PetscInt k = 1; k < m->record->n; k++) {
    const PetscReal gap = m->values[k] - m->values[k - 1];

    if (gap > m->record->errors[k] + m->record->errors[k - 1] && gap < PetscMax(LeastGap(m, k, allowed), LeastGap(m, k - 1, allowed)))
      return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Collective. Whether the eigenvalues and the count of the mesh are the graph's, to the tolerance; and if they are `sampled`, its modes. */
PetscErrorCode QGModesMeshSuffices(QGModes *m, PetscBool sampled, PetscBool *suffices)
{
  const QGModeRecord *record    = m->record;
  const PetscReal     tolerance = m->graph->tolerance;
  const PetscBool     counted   = (PetscBool)(record->within >= 0);
  const PetscInt      last      = record->n - 1;
  PetscReal           clearance = 0;
  QGMeshBound         bottom, top;

  PetscFunctionBegin;
  *suffices = PETSC_FALSE;
  for (PetscInt k = 0; k <= last; k++)
    if (!(record->discretisation[k] <= tolerance * fabs(QGModesValue(m, k)) + record->errors[k])) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGPencilBoundMesh(&m->search.pencil, counted ? m->search.high.x : m->values[last], &top));
  if (sampled) {
    PetscReal left;

    PetscCall(QGPencilBoundMesh(&m->search.pencil, m->values[0], &bottom));
    left = tolerance - SHAPE_ERROR * PetscMax(bottom.relative, top.relative);
    if (!(left > 0) || !ModesStayApart(m, left)) PetscFunctionReturn(PETSC_SUCCESS);
    clearance = PetscMax(LeastGap(m, 0, left), LeastGap(m, last, left));
  }
  if (counted) PetscCall(CountForGraph(m, top.absolute, clearance, suffices));
  else *suffices = (PetscBool)(top.absolute <= tolerance * QGModesScale(m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Raises the error of each eigenvalue of the mesh until the graph has no more below that than the mesh has. */
static PetscErrorCode CompareCounts(QGModes *m, QGSlicing *slicing, PetscReal least)
{
  QGModeRecord *record = m->record;
  QGSturmCount  count  = {0, QG_INT_MAX};
  PetscReal     origin;

  PetscFunctionBegin;
  PetscCall(QGPencilCreate(m->graph, slicing->pencil));
  slicing->pencil->budget = m->search.pencil.budget;
  PetscCall(QGReductionCreate(m->graph, PETSC_FALSE, COUNT_ACCURACY, &slicing->pencil->reduction));
  origin = slicing->pencil->reduction->origin;
  PetscCall(QGPencilCut(slicing->pencil, QGModesValue(m, 0) - origin - least, QGModesValue(m, record->n - 1) - origin));
  for (PetscInt k = record->n - 1; k >= 0 && !slicing->failed; k--) {
    PetscReal distance = least;

    if (count.below <= record->below + k && count.x >= QGModesValue(m, k) - origin - least) continue;
    for (;;) {
      PetscCall(QGSlicingCount(slicing, QGModesValue(m, k) - origin - distance, -NUDGE * distance, &count));
      if (count.below <= record->below + k) break;
      distance *= RETREAT;
    }
    if (distance > least) record->discretisation[k] = PetscMax(record->discretisation[k], distance);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Counts on the graph itself, if the mesh could hide a mode. A graph that cannot be counted does not stop the run. */
static PetscErrorCode SeekHiddenModes(QGModes *m, PetscReal least, PetscBool *found)
{
  const PetscInt last    = m->record->n - 1;
  QGWanted       wanted  = m->search.wanted;
  QGPencil       pencil  = {0};
  QGSlicing      slicing = {.pencil = &pencil, .wanted = &wanted};
  QGMeshBound    bound;
  PetscErrorCode failure;

  PetscFunctionBegin;
  *found = PETSC_FALSE;
  PetscCall(QGPencilBoundMesh(&m->search.pencil, m->values[last], &bound));
  if (m->record->within < 0 || bound.absolute <= least) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGPushQuietErrors());
  failure = QGPopQuietErrors(CompareCounts(m, &slicing, least));
  PetscCall(QGPencilReset(&pencil));
  PetscCall(PetscFree(slicing.counts));
  if (failure != PETSC_ERR_USER_INPUT && failure != PETSC_ERR_NOT_CONVERGED) PetscCall(failure);
  if (failure || slicing.failed)
    m->record->discretisation[last] = PetscMax(m->record->discretisation[last], PetscMin(bound.absolute, QGModesScale(m)));
  for (PetscInt k = 0; k <= last; k++) *found = (PetscBool)(*found || m->record->discretisation[k] > least);
  if (*found) PetscCall(QGModesBlame(m, bound.edge, bound.largestTerm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt FindLeastAccurate(const QGModeRecord *record)
{
  PetscInt k = 0;

  for (PetscInt j = 1; j < record->n; j++) k = record->discretisation[j] > record->discretisation[k] ? j : k;
  return k;
}

/* Collective. For a mesh that the user has chosen. */
PetscErrorCode QGModesWarnIfCoarse(QGModes *m)
{
  const PetscReal *error   = m->record->discretisation;
  PetscInt         k       = FindLeastAccurate(m->record);
  const PetscReal  allowed = TOO_COARSE * QGModesScale(m) + m->record->errors[k];
  PetscBool        coarse  = (PetscBool)(error[k] > allowed);
  QGFault          finding = {0};

  PetscFunctionBegin;
  if (!coarse && m->search.pencil.reduction->meshed)
    PetscCall(SeekHiddenModes(m, PetscMax(allowed, TOO_COARSE * QGModesFirstGap(m)), &coarse));
  k = FindLeastAccurate(m->record);
  if (coarse && m->worst.failed)
    QGFail(
        &finding, m->worst.order, "%s",
        QGraphSay(
            m->graph,
            "the mesh is too coarse for these modes, here most of all: the eigenvalue %.4g may be %.2g from the graph's; use {tol}, or a "
            "finer {n} or {h}",
            QGModesValue(m, k), error[k]));
  PetscCall(QGraphSetMeshWarning(m->graph, &finding));
  PetscFunctionReturn(PETSC_SUCCESS);
}
