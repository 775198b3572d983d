/* The fluxes of a result, and whether they are within its tolerance. */
#include "result/result.h"

#define EDGES_AT_A_TIME 256
#define ROUNDING        (100 * PETSC_MACHINE_EPSILON) /* of the terms whose difference a flux is */

/* For a result that has fluxes. Field k on the i-th of the listed local edges goes to atFrom[k * n + i]. */
PetscErrorCode QGResultFluxes(QGResult r, PetscInt n, const PetscInt edge[], PetscReal atFrom[], PetscReal atTo[])
{
  PetscFunctionBegin;
  if (r->finer) r = r->finer;
  if (!r->atFrom) PetscFunctionReturn(r->ops->fluxes(r, n, edge, atFrom, atTo));
  for (PetscInt i = 0; i < n; i++) {
    atFrom[i] = r->atFrom[edge[i]];
    atTo[i]   = r->atTo[edge[i]];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fluxes that are rounding in every term are 0, as on one edge with free ends. */
static PetscBool Suffices(QGResult r, PetscInt k, PetscReal largest)
{
  const QGFluxBounds *bounds = &r->fluxBounds[k];

  return (PetscBool)(bounds->error <= r->tolerance * largest || (bounds->terms > 0 && bounds->size <= ROUNDING * bounds->terms));
}

/* Collective. Gives the field whose fluxes are worst and their error over the largest, or -1 if all are within the tolerance. */
static PetscErrorCode FindWorstField(QGResult r, PetscInt *worst, PetscReal *error)
{
  const size_t nfields = (size_t)r->nfields;
  PetscInt     edge[EDGES_AT_A_TIME];
  PetscReal   *largest, *errors, *flux;
  PetscBool    enough = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(2 * nfields, &largest, 2 * nfields * EDGES_AT_A_TIME, &flux));
  errors = largest + nfields;
  /* Mostly the first edges show a flux that is large enough. But the error of an initial state is only known edge by edge. */
  for (PetscInt first = 0, n; first < r->graph->edges.n && !enough; first += n) {
    n = PetscMin(EDGES_AT_A_TIME, r->graph->edges.n - first);
    for (PetscInt i = 0; i < n; i++) edge[i] = first + i;
    PetscCall(r->ops->fluxes(r, n, edge, flux, flux + nfields * (size_t)n));
    for (size_t i = 0; i < 2 * nfields * (size_t)n; i++)
      largest[i / (size_t)n % nfields] = fmax(largest[i / (size_t)n % nfields], fabs(flux[i]));
    enough = PETSC_TRUE;
    for (PetscInt k = 0; k < r->nfields; k++) enough = (PetscBool)(enough && r->parameter[k] != 0 && Suffices(r, k, largest[k]));
  }
  for (PetscInt k = 0; k < r->nfields; k++) errors[k] = r->fluxBounds[k].error;
  PetscCall(QGAllreduce(QGraphComm(r->graph), largest, 2 * (int)nfields, MPIU_REAL, MPIU_MAX));
  *worst = -1;
  *error = 0;
  for (PetscInt k = 0; k < r->nfields; k++) {
    r->fluxBounds[k].error = errors[k];
    if (Suffices(r, k, largest[k]) || errors[k] <= *error * largest[k]) continue;
    *worst = k;
    *error = errors[k] / largest[k];
  }
  PetscCall(PetscFree2(largest, flux));
  PetscCall(QGResultRaise(r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Comes before any use of the fluxes. If they miss the tolerance the job is done again, and then there is a warning. */
PetscErrorCode QGResultJudgeFluxes(QGResult r)
{
  PetscMPIInt rank;
  PetscReal   error = 0;
  PetscInt    worst = -1;

  PetscFunctionBegin;
  if (!r->fluxBounds) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindWorstField(r, &worst, &error));
  if (worst >= 0) {
    PetscCall(QGResultDestroy(&r->finer));
    PetscCall(r->refine(r, &r->finer));
    PetscCall(FindWorstField(r->finer, &worst, &error));
  }
  PetscCall(PetscFree(r->fluxBounds));
  PetscCallMPI(MPI_Comm_rank(QGraphComm(r->graph), &rank));
  if (worst < 0 || rank) PetscFunctionReturn(PETSC_SUCCESS);
  if (error >= 1) PetscCall(QGWarn(&r->graph->warnings, "at %s the fluxes are too small to be told from rounding", r->caption[worst]));
  else
    PetscCall(QGWarn(&r->graph->warnings,
                     "at %s the error of the fluxes may be %.1g of the largest, because of rounding or a singular coefficient",
                     r->caption[worst], error));
  PetscFunctionReturn(PETSC_SUCCESS);
}
