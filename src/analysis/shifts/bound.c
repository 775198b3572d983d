/*
  A lower bound on the eigenvalues, from real solves alone. The torsion w solves (A + s m) w = m. If it is positive, then every eigenvalue
  is at least 1 / max w - s (Barta's inequality); if not, some eigenvalue is at most -s. That fails for coarse elements, so w is the exact
  one: a mesh only raises the eigenvalues. With a flow the same holds for their real parts.
*/
#include "analysis/shifts/job.h"

#define MOST_STEPS 60
#define ACCURACY   1e-7   /* of the torsion */
#define NEGATIVE   1e-6   /* of its largest value: less than this below 0 is its error */
#define SMALLEST   1e-100 /* torsion, over the shift; it is 0 where every edge is switched off */
#define MARGIN     0.05   /* of the gap, by which the next shift stays clear of the bound */

static PetscErrorCode FindGap(QGJob *job, QGResult w, PetscReal s, PetscReal *gap, QGOutcome *outcome)
{
  QGPass   *pass = w->pass;
  QGTerms  *t;
  PetscReal range[2];

  PetscFunctionBegin;
  pass->equation           = QGEquationUnloaded(job->result->pass->equation);
  pass->equation.lumps     = QGraphEquation(job->graph).lumps;
  pass->equation.load.mass = 1;
  PetscCall(QGResultUseOneTerm(w, &t));
  *t->term = (QGTerm){.shift = s, .accuracy = ACCURACY};
  PetscCall(QGShifterSolve(&job->shifter[0], pass, (QGDemands){.mustBeDefinite = PETSC_TRUE}, t->term, outcome));
  job->result->solves++;
  *gap = 0;
  if (QGOutcomeFailed(outcome)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGResultRanges(w, 1, range));
  PetscCall(QGResultRaise(w));
  outcome->indefinite = (PetscBool)(isinf(range[1]) || range[0] > NEGATIVE * range[1]);
  /* A flow can make w huge downstream of where it is negative. There it is about 1 / s or less. */
  if (QGraphHasFlow(job->graph) && range[0] * fabs(s) > MARGIN) outcome->indefinite = PETSC_TRUE;
  if (!outcome->indefinite) *gap = 1 / PetscMax(range[1], SMALLEST / (fabs(s) + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Gives 1 / max w, or 0 if A + s m is not definite. */
PetscErrorCode QGJobTorsion(QGJob *job, PetscReal s, PetscReal *gap, QGOutcome *outcome)
{
  PetscErrorCode failure;
  QGResult       w;
  QGMesh        *mesh;

  PetscFunctionBegin;
  PetscCall(QGMeshCreatePending(job->graph, s, &mesh));
  mesh->allRefined = PETSC_TRUE;
  PetscCall(QGResultBegin(job->graph, mesh, QG_RESULT_POWER, 1, &w));
  PetscCall(QGMeshDestroy(&mesh));
  failure = FindGap(job, w, s, gap, outcome);
  PetscCall(QGResultDestroy(&w));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Collective. Raises job->least, which was found with this gap, until it passes `enough` or the gap is down to `close`. The least eigenvalue
  is a few gaps above the bound, so each step takes away a fixed share of the distance.
*/
PetscErrorCode QGJobRaiseBound(QGJob *job, PetscReal gap, PetscReal close, PetscReal enough)
{
  QGOutcome outcome;

  PetscFunctionBegin;
  for (int step = 0; step < MOST_STEPS && gap > close && job->least < enough; step++) {
    const PetscReal s = PetscMin(MARGIN * gap, 0.5 * close) - job->least;

    PetscCall(QGJobTorsion(job, s, &gap, &outcome));
    if (gap > 0) job->least = PetscMax(job->least, gap - s);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
