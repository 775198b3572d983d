/* Divides the lags of a job among contours. A window is the range of lags that one contour serves. */
#include "analysis/shifts/laplace.h"

#define MOST_TERMS  1e5       /* which take seconds on the smallest graph */
#define MOST_VALUES (1 << 28) /* of all terms at the vertices of a rank, which take 4 GB */

static PetscErrorCode AddWindow(QGWindows *windows, PetscReal first, PetscReal last, PetscBool ramps)
{
  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)windows->n + 1, sizeof(QGWindow), &windows->capacity, &windows->window));
  windows->window[windows->n++] = (QGWindow){.contour = {.first = first, .last = last}, .ramps = ramps};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next window of the signal. One that must end early for the sake of a ramp ends with the last piece that it serves. */
static PetscErrorCode AddAdjoiningWindow(QGWindows *windows, PetscReal first, PetscReal top)
{
  const QGLastPiece *end   = windows->last + windows->times->n;
  const PetscReal    below = windows->n ? first : 0, reach = QGContourReach(&windows->goal, first, top);
  PetscReal          limit = reach, served = first;
  PetscBool          ramps = PETSC_FALSE;

  PetscFunctionBegin;
  for (const QGLastPiece *piece = windows->last; piece < end; piece++)
    if (piece->lag > below && piece->lag <= reach) limit = PetscMin(limit, piece->longest);
  for (const QGLastPiece *piece = windows->last; piece < end; piece++) {
    if (piece->lag <= below || piece->lag > limit) continue;
    served = PetscMax(served, piece->lag);
    if (piece->slope != 0) ramps = PETSC_TRUE;
  }
  PetscCall(AddWindow(windows, first, limit < reach ? served : reach, ramps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* They span all lags, from that of the shortest last piece to that of the signal's onset. */
static PetscErrorCode AddWindowsOfSignal(QGWindows *windows)
{
  const QGTimeList *times = windows->times;
  PetscReal         first = INFINITY, top = QGLastTime(times) - QGSignalOnset(times->signal);

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(times->n, &windows->last));
  QGSignalFindLastPieces(times->signal, windows->goal.epsilon, times->n, times->time, windows->last);
  for (const QGLastPiece *piece = windows->last; piece < windows->last + times->n; piece++) {
    if (piece->lag > 0) first = PetscMin(first, piece->lag);
    top = PetscMax(top, piece->lag);
  }
  while (isfinite(first) && (!windows->n || first < top)) {
    PetscCall(AddAdjoiningWindow(windows, first, top));
    first = windows->window[windows->n - 1].contour.last;
  }
  windows->nadjoining = windows->n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A time joins the window of those before it, unless a contour of its own is cheaper. */
static PetscErrorCode AddWindowsOfTimes(QGWindows *windows)
{
  PetscReal cost = 0;

  PetscFunctionBegin;
  for (const PetscReal *t = windows->times->time; t < windows->times->time + windows->times->n; t++) {
    QGContour *open = windows->n > windows->nadjoining ? &windows->window[windows->n - 1].contour : NULL;
    PetscReal  alone, joined;

    if (*t == 0) continue;
    alone  = QGContourCost(&windows->goal, *t, *t);
    joined = open && QGContourCanSpan(&windows->goal, open->first, *t) ? QGContourCost(&windows->goal, open->first, *t) : INFINITY;
    if (open && isfinite(joined) && joined <= cost + alone) {
      open->last = *t;
      cost       = joined;
    } else {
      PetscCall(AddWindow(windows, *t, *t, PETSC_FALSE));
      cost = alone;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only a flow can ask for too many. */
static PetscErrorCode CheckCost(QGraph graph, QGWindows *windows)
{
  PetscReal   cost = 0, longest = 0;
  QGFault     named;
  PetscMPIInt nranks;

  PetscFunctionBegin;
  for (const QGWindow *w = windows->window; w < windows->window + windows->n; w++) {
    cost += QGContourCost(&windows->goal, w->contour.first, w->contour.last);
    if (w->contour.first < windows->goal.settled) longest = PetscMax(longest, w->contour.last);
  }
  PetscCallMPI(MPI_Comm_size(QGraphComm(graph), &nranks));
  if (cost <= MOST_TERMS && cost * (PetscReal)graph->nvertices / nranks <= MOST_VALUES) PetscFunctionReturn(PETSC_SUCCESS);
  if (windows->goal.dispersion > 0)
    (void)QGWord(&graph->wording, windows->sharpest.message,
                 "its fronts are too sharp to follow: over the time %.3g its Peclet number v^2 t / (c m) is %.2g, which would take %.2g "
                 "shifted solves; give it more dispersion[ with {c}], or ask for earlier times",
                 longest, longest / windows->goal.dispersion, cost);
  else
    (void)QGWord(&graph->wording, windows->sharpest.message,
                 "its fronts are too sharp to follow, since with c = 0 they stay jumps; give it some dispersion[ with {c}]");
  PetscCall(QGraphNameEdge(graph, &windows->sharpest, &named));
  SETERRQ(QGraphComm(graph), PETSC_ERR_NOT_CONVERGED, "%s", named.failed ? named.message : windows->sharpest.message);
}

/* Collective. Reset the windows even if this fails. */
PetscErrorCode QGJobFindWindows(QGJob *job, const QGTimeList *times, QGWindows *windows)
{
  PetscFunctionBegin;
  *windows = (QGWindows){.times = times, .goal = {.epsilon = job->epsilon, .dispersion = INFINITY}};
  if (QGraphHasFlow(job->graph) && QGLastTime(times) > 0)
    PetscCall(QGJobSurveyWaves(job, QGLastTime(times), &windows->goal, &windows->sharpest));
  if (windows->times->signal) PetscCall(AddWindowsOfSignal(windows));
  if (!windows->n || job->has.initial || job->has.masses) PetscCall(AddWindowsOfTimes(windows));
  if (isfinite(windows->goal.dispersion)) PetscCall(CheckCost(job->graph, windows));
  for (PetscInt i = 0; i < windows->n; i++) {
    QGWindow *w = &windows->window[i];

    windows->goal.ramps = w->ramps;
    w->contour          = QGContourFit(&windows->goal, w->contour.first, w->contour.last);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGWindowsReset(QGWindows *windows)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(windows->window));
  PetscCall(PetscFree(windows->last));
  PetscFunctionReturn(PETSC_SUCCESS);
}
