/*
  u at given times, with no steps. z times the Laplace transform of u solves the steady problem with p + z m for p, and with z m u0 and z
  times the masses added to the load. Contours round the spectrum turn a few such solves into u.
*/
#pragma once

#include "analysis/shifts/contour.h"
#include "analysis/shifts/history.h"
#include "analysis/shifts/job.h"

/* The context of the rule. All but `field` is in the order of time. */
typedef struct {
  PetscInt        n;
  PetscReal      *time;
  PetscInt       *field;  /* of each time */
  const QGSignal *signal; /* NULL unless one drives u */
} QGTimeList;

/* A contour, and its terms: those of each region in turn. */
typedef struct {
  QGContour contour;
  PetscBool ramps; /* it serves a last piece that has a slope */
  PetscInt  firstTerm;
} QGWindow;

/* First come the windows of the signal, which adjoin each other. The others serve the times themselves. */
typedef struct {
  const QGTimeList *times;
  QGContourGoal     goal;
  QGFault           sharpest; /* the edge that sets the dispersion */
  QGLastPiece      *last;     /* of the signal, per time */
  PetscInt          n, nadjoining;
  QGWindow         *window;
  size_t            capacity;
} QGWindows;

/* time.c. Both are collective. The list and the job start zeroed; end them even if the beginning fails. */
PetscErrorCode QGJobBeginTimes(QGraph graph, QGResultKind kind, PetscInt n, const PetscReal time[], QGTimeList *times, QGJob *job);
PetscErrorCode QGJobEndTimes(QGJob *job, QGTimeList *times, PetscErrorCode failure, QGResult *result);

/* laplace.c */
QGRuleFn QGLaplaceRule;

/* windows.c */
PetscErrorCode QGJobFindWindows(QGJob *job, const QGTimeList *times, QGWindows *windows);
PetscErrorCode QGWindowsReset(QGWindows *windows);

/* waves.c */
PetscErrorCode QGJobSurveyWaves(QGJob *job, PetscReal last, QGContourGoal *goal, QGFault *sharpest);

static inline PetscReal QGLastTime(const QGTimeList *times)
{
  return times->time[times->n - 1];
}

static inline PetscBool QGJobIsDriven(const QGJob *job)
{
  return (PetscBool)(job->result->kind == QG_RESULT_TIME && (job->has.load || job->has.sources || job->has.values));
}
