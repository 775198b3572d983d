/* A job: a rule says which shifts to solve for and how to weigh them, and is tightened until the result is within the tolerance. */
#pragma once

#include <qgnn/shift.h>
#include "analysis/shifts/shifter.h"

#define QG_SOLVE_SHARE 0.01 /* of the tolerance, for which each of the rule and the solves aims at first */

#define QG_LEAST_ACCURACY 1e-14 /* of a term, that rounding allows */

typedef struct QGJob QGJob;

/* Gives the result its terms, through QGJobUseTerms(), without their solutions. */
typedef PetscErrorCode QGRuleFn(QGJob *job);

/* What the graph's data hold, on any rank. */
typedef struct {
  int load, sources, values, conditions; /* f; sources at vertices or points; Dirichlet values that are not 0; any condition at all */
  int initial, masses, negativeMass, capacities;
  int negative;     /* p or alpha is, or may be, below 0 somewhere */
  int negativeLoad; /* likewise a source or a Dirichlet value; and with a flow, f or the initial state */
} QGContents;

struct QGJob {
  QGraph     graph;
  QGResult   result;
  QGShifter  shifter[1 + QG_REGIONS]; /* for the whole graph, and for each region */
  QGDemands  demands;
  QGContents has;
  PetscReal  tolerance; /* of the result */
  PetscReal  epsilon;   /* what the rule should now aim for */
  PetscReal  wish;      /* likewise, if rounding set no limit. A term that counts little can still follow that */

  QGRuleFn         *rule;
  const void       *ctx;
  QGShifterSolveFn *solve;
  const PetscInt   *chronology; /* the fields in the order of time, if each is judged by the largest |u| so far; else NULL */
  PetscReal         least;      /* a lower bound on the eigenvalues */
  PetscInt          round;

  PetscReal fluxError; /* the largest of any term, if that is demanded */
  PetscInt  culprit;   /* as QGOutcome.worst, for the term with the largest weighted error */
  PetscInt  worst;     /* the field with the largest estimate */
  PetscReal remainder; /* its largest |u| over the sum of the sizes of its terms */
};

/* What the edges and the solves should now aim for. At first that is less than the rule does, since their digits cost more. */
static inline PetscReal QGJobAccuracy(const QGJob *job)
{
  return job->round ? PetscMax(job->epsilon, QG_LEAST_ACCURACY) : QG_SOLVE_SHARE * job->tolerance;
}

/* job.c. All are collective. */
PetscErrorCode QGJobBegin(QGraph graph, QGResultKind kind, PetscInt nfields, PetscReal layerShift, QGJob *job);
PetscErrorCode QGJobUseTerms(QGJob *job, PetscBool real, PetscInt nterms, QGTerms **terms);
PetscErrorCode QGJobRun(QGJob *job);
PetscErrorCode QGJobRunFinest(QGJob *job);
PetscErrorCode QGJobRequireTolerance(const QGJob *job);
PetscErrorCode QGJobWarn(const QGJob *job, const char text[]);
PetscErrorCode QGJobEnd(QGJob *job, PetscErrorCode failure, QGResult *result);
PetscErrorCode QGJobNameField(QGJob *job, PetscInt k, const char stem[], PetscInt number, const char what[], PetscReal parameter);

/* contents.c */
PetscErrorCode QGraphFindContents(QGraph graph, const QGColumn *masses, QGContents *has);

PetscErrorCode QGJobFindRegions(const QGJob *job, QGRegion region[]);

/* scale.c */
PetscErrorCode QGJobFindScales(const QGJob *job, const PetscReal error[], PetscReal scale[]);

/* bound.c */
PetscErrorCode QGJobTorsion(QGJob *job, PetscReal s, PetscReal *gap, QGOutcome *outcome);
PetscErrorCode QGJobRaiseBound(QGJob *job, PetscReal gap, PetscReal close, PetscReal enough);
