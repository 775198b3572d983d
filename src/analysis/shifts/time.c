/* The job for a list of times. */
#include "analysis/shifts/laplace.h"
#include "sys/traps.h"

#define DECAYED  1e-3  /* of its terms: a u that has fallen further may be lost in their errors */
#define LONGEST  1e100 /* time, and the inverse of the shortest, so that the square of a shift is in range */
#define THINNEST 1e-6  /* of the first time: the shortest lag whose layers the nodes show */

static PetscErrorCode RefineForFluxes(QGResult result, QGResult *finer);

typedef struct {
  PetscReal time;
  PetscInt  field;
} Instant;

static int ByTime(const void *first, const void *second)
{
  const Instant *a = first, *b = second;

  return a->time != b->time ? (a->time < b->time ? -1 : 1) : (a->field < b->field ? -1 : 1);
}

static PetscErrorCode SortTimes(PetscInt n, const PetscReal time[], QGTimeList *times)
{
  Instant *sorted;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n, &sorted));
  for (PetscInt k = 0; k < n; k++) sorted[k] = (Instant){time[k], k};
  qsort(sorted, (size_t)n, sizeof(*sorted), ByTime);
  times->n = n;
  PetscCall(PetscMalloc2(n, &times->time, n, &times->field));
  for (PetscInt k = 0; k < n; k++) {
    times->time[k]  = sorted[k].time;
    times->field[k] = sorted[k].field;
  }
  PetscCall(PetscFree(sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the latest change of the loads to a time, since u has its thinnest layers then. It is infinite if the only time is 0. */
static PetscErrorCode FindShortestLag(const QGTimeList *times, PetscReal *lag)
{
  PetscReal    first = INFINITY;
  QGLastPiece *piece;

  PetscFunctionBegin;
  for (PetscInt k = times->n - 1; k >= 0 && times->time[k] > 0; k--) first = times->time[k];
  *lag = first;
  if (!times->signal) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(times->n, &piece));
  QGSignalFindLastPieces(times->signal, THINNEST, times->n, times->time, piece);
  for (PetscInt k = 0; k < times->n; k++)
    if (piece[k].lag > 0) *lag = PetscMin(*lag, PetscMax(piece[k].lag, THINNEST * first));
  PetscCall(PetscFree(piece));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The times have been checked. */
PetscErrorCode QGJobBeginTimes(QGraph graph, QGResultKind kind, PetscInt n, const PetscReal time[], QGTimeList *times, QGJob *job)
{
  const QGSignal *signal;
  PetscReal       lag;

  PetscFunctionBegin;
  *job = (QGJob){.rule = QGLaplaceRule, .ctx = times};
  PetscCall(SortTimes(n, time, times));
  PetscCall(QGraphFindSignal(graph, &signal));
  if (kind == QG_RESULT_TIME && signal->n) times->signal = signal;
  PetscCall(FindShortestLag(times, &lag));
  PetscCall(QGJobBegin(graph, kind, n, 1 / lag, job));
  if (!QGJobIsDriven(job)) times->signal = NULL;
  if (times->signal || QGraphHasFlow(graph)) job->chronology = times->field;
  PetscCall(PetscCalloc1(n, &job->result->fluxBounds));
  job->result->tolerance = job->tolerance;
  job->result->refine    = RefineForFluxes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGJobEndTimes(QGJob *job, QGTimeList *times, PetscErrorCode failure, QGResult *result)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(times->time, times->field));
  PetscCall(QGJobEnd(job, failure, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunFinest(QGResult result, QGTimeList *times, QGJob *job)
{
  const PetscReal ofDensity = 1 / result->pass->mesh->layerShift;

  PetscFunctionBegin;
  PetscCall(QGJobBeginTimes(result->graph, result->kind, result->nfields, result->kind == QG_RESULT_TIME ? result->parameter : &ofDensity,
                            times, job));
  for (PetscInt k = 0; k < result->nfields; k++) job->result->parameter[k] = result->parameter[k];
  job->least = ((QGTerms *)result->data)->least;
  PetscCall(QGJobRunFinest(job));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefineForFluxes(QGResult result, QGResult *finer)
{
  QGTimeList list = {0};
  QGJob      job  = {0};

  PetscFunctionBegin;
  PetscCall(QGJobEndTimes(&job, &list, RunFinest(result, &list, &job), finer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvolveInTime(QGraph graph, PetscInt n, const PetscReal time[], QGTimeList *times, QGJob *job)
{
  MPI_Comm comm = QGraphComm(graph);
  char     text[256];
  PetscInt nsamples;

  PetscFunctionBegin;
  for (const PetscReal *t = time; t < time + n; t++) {
    PetscCheck(!(*t < 0), comm, PETSC_ERR_USER_INPUT, "the time %.6g is below 0, and diffusion cannot be run backwards", *t);
    PetscCheck(*t == 0 || (*t > 1 / LONGEST && *t < LONGEST), comm, PETSC_ERR_USER_INPUT, "the time %.6g is not between 1e-100 and 1e100",
               *t);
  }
  PetscCall(QGJobBeginTimes(graph, QG_RESULT_TIME, n, time, times, job));
  PetscCheck(times->time[0] > 0 || !job->has.masses, comm, PETSC_ERR_USER_INPUT,
             "at the time 0 u is infinite at a point's mass; ask for later times");
  for (PetscInt k = 0; k < n; k++) PetscCall(QGJobNameField(job, k, "u", n > 1 ? k + 1 : 0, "t", time[k]));
  PetscCall(QGraphGetSignal(graph, &nsamples, NULL, NULL));
  if (nsamples && !times->signal)
    PetscCall(QGJobWarn(job, "the signal has no effect, since there is no f, source, inflow or Dirichlet value for it to multiply"));
  PetscCall(QGJobRun(job));
  if (job->result->estimate <= job->tolerance || job->remainder > DECAYED || job->result->estimate * job->remainder > job->tolerance)
    PetscFunctionReturn(QGJobRequireTolerance(job));
  (void)snprintf(text, sizeof(text), "at %s u has decayed so far below its start that its error is %.1g of what is left",
                 job->result->caption[job->worst], job->result->estimate);
  if (job->result->estimate >= 1)
    (void)snprintf(text, sizeof(text), "at %s u has decayed so far below its start that what is left is all error",
                   job->result->caption[job->worst]);
  PetscCall(QGJobWarn(job, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphEvolve - Solves m u_t - (c u')' + (v u)' + p u = f at a list of times. There is no time step.

  Collective

  Input Parameters:
+ graph - the graph; u starts as its QG_COEFFICIENT_INITIAL, plus the masses of its points
. n     - how many times; the same on all ranks, like the next
- times - the times, in any order, and none below 0

  Output Parameter:
. result - the new result, with the field u, or u1, u2 and so on; release it with `QGResultDestroy()`

  Notes:
  One time takes about ten complex solves, and any number of times within a factor of 1000 about fifty.

  The data are constant in time, but for the signal of `QGraphSetSignal()`. With one, or with a flow, the error at each time is measured
against the largest |u| at that or any earlier one of the times. At the time of a jump, u is still what it was before.

  A flow takes more solves, as the root of its Peclet number v^2 t / (c m). Where that would be too many, as it is with c = 0 while a front
is under way, the error is `PETSC_ERR_NOT_CONVERGED`.

.seealso: `QGResultEvaluate()`, `QGResultWriteTraces()`, `QGraphSetPoints()`, `QGraphComputeDensity()`, `QGraphSetMonitor()`,
`QGraphSetTolerance()`
@*/
PetscErrorCode QGraphEvolve(QGraph graph, PetscInt n, const PetscReal times[], QGResult *result)
{
  QGTimeList list = {0};
  QGJob      job  = {0};

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCheck(n >= 1 && times, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "The list of times is empty");
  PetscCall(QGJobEndTimes(&job, &list, EvolveInTime(graph, n, times, &list, &job), result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
