/* The periodic response: one complex solve for each frequency. */
#include "analysis/shifts/job.h"
#include "sys/traps.h"

static PetscErrorCode FrequencyRule(QGJob *job)
{
  const PetscReal *omega = job->ctx;
  QGTerms         *t;

  PetscFunctionBegin;
  PetscCall(QGJobUseTerms(job, PETSC_FALSE, job->result->nfields / 2, &t));
  for (PetscInt k = 0; k < job->result->nfields; k++) {
    t->term[k / 2] = (QGTerm){.omega = omega[k / 2], .accuracy = QGJobAccuracy(job)};
    t->sum[k]      = (QGSum){.first = k / 2, .count = 1};
    PetscCall(PetscCalloc1(1, &t->sum[k].weight));
    t->sum[k].weight[0][k % 2] = k % 2 ? -1 : 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Respond(QGraph graph, PetscInt n, const PetscReal omega[], QGJob *job)
{
  PetscReal fastest = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    PetscCheck(isfinite(omega[i]), QGraphComm(graph), PETSC_ERR_USER_INPUT, "the frequency %.6g is not finite", omega[i]);
    fastest = PetscMax(fastest, fabs(omega[i]));
  }
  PetscCall(QGJobBegin(graph, QG_RESULT_RESPONSE, 2 * n, fastest, job));
  for (PetscInt k = 0; k < 2 * n; k++)
    PetscCall(QGJobNameField(job, k, k % 2 ? "im" : "re", n > 1 ? k / 2 + 1 : 0, k % 2 ? "imaginary part, omega" : "real part, omega",
                             omega[k / 2]));
  PetscCall(QGJobRun(job));
  PetscCall(QGJobRequireTolerance(job));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphComputeResponse - Solves the problem with p + i omega m in place of p, for a list of angular frequencies.

  Collective

  Input Parameters:
+ graph - the graph, whose f, sources and Dirichlet values are the amplitudes of a drive that goes as exp(i omega t)
. n     - how many frequencies; the same on all ranks, like the next
- omega - the frequencies, in radians per unit of time

  Output Parameter:
. result - the new result, with the fields re and im, or re1, im1, re2 and so on; release it with `QGResultDestroy()`

.seealso: `QGResultEvaluate()`, `QGraphEvolve()`, `QGraphSetMonitor()`, `QGraphSetTolerance()`
@*/
PetscErrorCode QGraphComputeResponse(QGraph graph, PetscInt n, const PetscReal omega[], QGResult *result)
{
  QGJob job = {.rule = FrequencyRule, .ctx = omega};

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCheck(n >= 1 && omega, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "The list of frequencies is empty");
  PetscCall(QGJobEnd(&job, Respond(graph, n, omega, &job), result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
