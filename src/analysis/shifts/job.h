/* A job: a rule says which shifts to solve for and how to weigh them, and is tightened until the result is within the tolerance. */
#pragma once

#include <qgnn/shift.h>
#include "analysis/shifts/shifter.h"

typedef struct QGJob QGJob;

/* Gives the result its terms, through QGJobUseTerms(), without their solutions. */
typedef PetscErrorCode QGRuleFn(QGJob *);

/* What the graph's data hold, on any rank. */
typedef struct {
  int load, sources, values, conditions; /* f; sources at vertices or points; Dirichlet values that are not 0; any condition at all */
  int masses, negativeMass;
  int negative; /* p or alpha is, or may be, below 0 somewhere */
} QGSurvey;

struct QGJob {
  QGraph    graph;
  QGResult  result;
  QGShifter shifter;
  QGSurvey  has;
  PetscReal tolerance; /* of the result */
  PetscReal epsilon;   /* what the rule should now aim for */

  QGRuleFn         *rule;
  const void       *ctx;
  QGShifterSolveFn *solve;
  PetscReal        *error; /* per field: the rule's own, over the sum of the sizes of its weighted terms */
  PetscReal         least; /* a lower bound on the eigenvalues */
  PetscInt          round;

  PetscInt  worst;     /* the field with the largest estimate */
  PetscReal remainder; /* its largest |u| over the sum of the sizes of its terms */
};

/* What the edges and the solves should now aim for. At first that is less than the rule does, since their digits cost more. */
static inline PetscReal QGJobAccuracy(const QGJob *job)
{
  return job->round ? job->epsilon : 0.01 * job->tolerance;
}

/* job.c. All are collective. */
PetscErrorCode QGJobBegin(QGraph, QGResultKind, PetscInt, PetscReal, QGJob *);
PetscErrorCode QGJobUseTerms(QGJob *, PetscBool, PetscInt, QGTerms **);
PetscErrorCode QGJobRun(QGJob *);
PetscErrorCode QGJobRequireTolerance(const QGJob *);
PetscErrorCode QGJobWarn(const QGJob *, const char[]);
PetscErrorCode QGJobEnd(QGJob *, PetscErrorCode, QGResult *);
PetscErrorCode QGJobNameField(QGJob *, PetscInt, const char[], PetscInt, const char[], PetscReal);

/* survey.c */
PetscErrorCode QGraphSurvey(QGraph, const QGColumn *, QGSurvey *);

/* bound.c */
PetscErrorCode QGJobTorsion(QGJob *, PetscReal, PetscReal *, QGOutcome *);
PetscErrorCode QGJobRaiseBound(QGJob *, PetscReal, PetscReal, PetscReal);
