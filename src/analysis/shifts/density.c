/* The density of points: their masses at the one time at which the heat kernel has the width that was asked for. */
#include "analysis/shifts/laplace.h"
#include "sys/traps.h"

#define WIDEST 1e50 /* width, and the inverse of the narrowest, so that the square of a shift is in range */

static PetscErrorCode SmoothPoints(QGraph graph, PetscReal sigma, QGTimeList *times, QGJob *job)
{
  PetscFunctionBegin;
  PetscCheck(graph->npoints, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s", QGraphSay(graph, "a density needs points; give {point_file}"));
  PetscCall(QGraphRefuseFlow(graph, "densities are computed"));
  PetscCall(QGJobBeginTimes(graph, QG_RESULT_DENSITY, 1, &(PetscReal){sigma * sigma / 2}, times, job));
  PetscCall(QGJobNameField(job, 0, "u", 0, "density, sigma", sigma));
  if (job->has.conditions)
    PetscCall(QGJobWarn(job, "a density conserves its mass, so the sources, alphas and Dirichlet values were not used"));
  PetscCall(QGJobRun(job));
  PetscCall(QGJobRequireTolerance(job));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphComputeDensity - Smooths the points of a graph with the heat kernel, which on a line is the normal density.

  Collective

  Input Parameters:
+ graph - the graph; a point without a mass has the mass 1. Its coefficients and conditions play no part
- sigma - the standard deviation, as a length

  Output Parameter:
. result - the new result, with the field u, whose integral is the total mass; release it with `QGResultDestroy()`

  Note:
  The edges are solved exactly. A mesh only says where the result has its nodes.

.seealso: `QGraphSetPoints()`, `QGResultEvaluate()`, `QGraphEvolve()`
@*/
PetscErrorCode QGraphComputeDensity(QGraph graph, PetscReal sigma, QGResult *result)
{
  QGTimeList list = {0};
  QGJob      job  = {0};

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCheck(sigma > 1 / WIDEST && sigma < WIDEST, QGraphComm(graph), PETSC_ERR_USER_INPUT,
             "the width of a density must be a positive length, not %.6g", sigma);
  PetscCall(QGJobEndTimes(&job, &list, SmoothPoints(graph, sigma, &list, &job), result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
