/* How far the eigenvalues can be trusted, and whether that meets the tolerance. */
#include "analysis/modes/modes.h"

/* A search has failed if the error of an eigenvalue, over the largest one, exceeds both of these. A sound one does far better. */
#define WORST_ERROR      1e-4
#define WORST_TOLERANCES 100 /* times SLEPc's tolerance, which the user may have loosened */

PetscErrorCode QGModeRecordReset(void *state)
{
  QGModeRecord *record = state;

  PetscFunctionBegin;
  PetscCall(PetscFree2(record->errors, record->discretisation));
  *record = (QGModeRecord){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OutdateRecord(void *state, int what, PetscInt edge)
{
  (void)edge;
  return what & (QG_OPERATOR | QG_INPUT) ? QGModeRecordReset(state) : PETSC_SUCCESS;
}

static const QGAttachmentType recordType = {sizeof(QGModeRecord), OutdateRecord, QGModeRecordReset};

PetscErrorCode QGraphGetModeRecord(QGraph graph, QGModeRecord **record)
{
  return QGraphGetAttachment(graph, &recordType, record);
}

/* What errors are measured against. The origin counts, since an eigenvalue may be 0 by cancellation. */
PetscReal QGModesScale(const QGModes *m)
{
  const PetscInt  last    = m->record->n - 1;
  const PetscReal largest = PetscMax(fabs(QGModesValue(m, 0)), fabs(QGModesValue(m, last)));

  return PetscMax(largest, PetscMin(fabs(m->search.pencil.reduction->origin), PetscMax(fabs(m->values[0]), fabs(m->values[last]))));
}

/* Each rank offers a local edge, or -1. The one with the largest term of the error becomes the worst. */
PetscErrorCode QGModesBlame(QGModes *m, PetscInt edge, PetscReal term)
{
  PetscReal largest = term;

  PetscFunctionBegin;
  PetscCall(QGAllreduce(QGraphComm(m->graph), &largest, 1, MPIU_REAL, MPIU_MAX));
  m->worst = (QGFault){.failed = (PetscBool)(edge >= 0 && term == largest)};
  if (m->worst.failed) m->worst.order = QGFrameInts(&m->graph->edges, QG_ID)[edge];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the errors of the model to those of the search. A value that cannot be told from the origin is set to the origin. */
PetscErrorCode QGModesEstimate(QGModes *m)
{
  QGModeRecord *record = m->record;
  QGPencil     *p      = &m->search.pencil;
  QGModeError   error, worst = {.edge = -1};
  PetscReal     allowed;

  PetscFunctionBegin;
  allowed = PetscMax(WORST_ERROR, WORST_TOLERANCES * m->search.tolerance) * PetscMax(QGModesScale(m), m->search.wanted.unit);
  for (PetscInt k = 0; k < record->n; k++)
    PetscCheck(record->errors[k] <= allowed, QGraphComm(m->graph), PETSC_ERR_NOT_CONVERGED,
               "the eigenvalue %g is known only to %.1e; try an -eps_target nearer to it", QGModesValue(m, k), record->errors[k]);
  if (p->reduction->meshed) PetscCall(QGReductionCheckMesh(p->reduction));
  for (PetscInt k = 0; k < record->n; k++) {
    PetscCall(QGPencilEstimateError(p, m->values[k], m->vectors[k], &error));
    if (error.discretisation > worst.discretisation) worst = error;
    record->errors[k] += error.reduction;
    if (fabs(m->values[k]) < record->errors[k]) {
      record->errors[k] += fabs(m->values[k]);
      m->values[k] = 0;
    }
    record->errors[k] += PETSC_MACHINE_EPSILON * fabs(QGModesValue(m, k));
    record->discretisation[k] = error.discretisation;
  }
  PetscCall(QGModesBlame(m, worst.edge, worst.largestTerm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A tolerance asks for the graph's own eigenvalues, so the error of discretisation counts. If all are 0, it is relative to the first gap.
 */
PetscErrorCode QGModesCheckTolerance(QGModes *m)
{
  QGraph          graph   = m->graph;
  QGModeRecord   *record  = m->record;
  const PetscReal allowed = graph->tolerance * PetscMax(QGModesScale(m), QGModesFirstGap(m));
  QGFault         named;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < record->n; k++) {
    const PetscBool solverAtFault = (PetscBool)(record->errors[k] > record->discretisation[k]);

    record->errors[k] += record->discretisation[k];
    if (record->errors[k] <= allowed || (solverAtFault && graph->keepsMesh)) continue;
    PetscCheck(!solverAtFault, QGraphComm(graph), PETSC_ERR_NOT_CONVERGED, "%s",
               QGraphSay(graph, "the eigenvalue %.12g is known only to %.1e, short of {tol %g}; use a looser one, or a tighter -eps_tol",
                         QGModesValue(m, k), record->errors[k], graph->tolerance));
    (void)QGWord(&graph->wording, m->worst.message,
                 "its coefficients could not be resolved, so the eigenvalue %.12g is known only to %.1e, short of {tol %g}",
                 QGModesValue(m, k), record->errors[k], graph->tolerance);
    PetscCall(QGraphNameEdge(graph, &m->worst, &named));
    SETERRQ(QGraphComm(graph), PETSC_ERR_NOT_CONVERGED, "%s", named.message);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetCurrentRecord(QGraph graph, QGModeRecord **record)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphGetModeRecord(graph, record));
  PetscCheck((*record)->n, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Call QGraphComputeModes() first, and again after changing the graph");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetModeErrors - Estimates the absolute errors of the eigenvalues from the last `QGraphComputeModes()`. Any output may be NULL.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameters:
+ errors         - of each, against what was asked for: the eigenvalue of a fixed P1 mesh, and otherwise that of the graph itself
. discretisation - of each, from the mesh alone; on a fixed mesh this is not part of `errors`
- refined        - the number of edges that were treated without a mesh: all of them or none

  Note:
  The arrays belong to the graph, and hold until it changes or its modes are computed again.

.seealso: `QGraphComputeModes()`, `QGraphGetModeCount()`
@*/
PetscErrorCode QGraphGetModeErrors(QGraph graph, const PetscReal *errors[], const PetscReal *discretisation[], PetscInt *refined)
{
  QGModeRecord *record;

  PetscFunctionBegin;
  PetscCall(GetCurrentRecord(graph, &record));
  if (errors) *errors = record->errors;
  if (discretisation) *discretisation = record->discretisation;
  if (refined) *refined = record->refined;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetModeCount - Gives the count which shows that the last `QGraphComputeModes()` missed no eigenvalue. Any output may be NULL.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameters:
+ low    - a value just below the eigenvalues that were given, or minus infinity if they are the lowest
. high   - a value just above them; with a target, both lie about equally far from it
. below  - how many eigenvalues lie below `low`, so that the first one given is about number `below` + 1 of the spectrum
- within - how many lie between the two

  Notes:
  The counts come from the signs of pivots, and owe nothing to the eigensolver. `within` exceeds the number of modes only where further
  eigenvalues tie, or all but tie, with the one that is furthest from the target.

  On a fixed P1 mesh they count the eigenvalues of that mesh. Under a tolerance, and with exact elements, they count those of the graph.

  Where exact elimination is too dear, as on a large expander, nothing is counted: the counts are -1 and the values NaN.

.seealso: `QGraphComputeModes()`, `QGraphGetModeErrors()`
@*/
PetscErrorCode QGraphGetModeCount(QGraph graph, PetscReal *low, PetscReal *high, PetscInt *below, PetscInt *within)
{
  QGModeRecord *record;

  PetscFunctionBegin;
  PetscCall(GetCurrentRecord(graph, &record));
  if (low) *low = record->low;
  if (high) *high = record->high;
  if (below) *below = record->below;
  if (within) *within = record->within;
  PetscFunctionReturn(PETSC_SUCCESS);
}
