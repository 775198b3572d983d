/* The eigenmodes: their values, how far those can be trusted, and the count which shows that none was missed. */
#include "cli/cli.h"

#define DIGITS          10    /* of an eigenvalue, unless the eigenvalues are close together */
#define MAX_DIGITS      15    /* that a double holds */
#define DISTINCT_DIGITS 6     /* are shown beyond those that all eigenvalues share */
#define EQUAL_WITHIN    1e-12 /* relative: eigenvalues as close as this differ by rounding alone */
#define BEST_TOLERANCE  1e-10 /* is advised, unless the error is below it already */

/* More digits where the eigenvalues share their first ones, as those of a large network do with p = 1. */
static int MostDigits(const Run *run)
{
  const PetscReal first = run->eigenvalues[0], last = run->eigenvalues[run->nmodes - 1];

  return last > first && last - first > EQUAL_WITHIN * fabs(last)
             ? (int)PetscClipInterval(DISTINCT_DIGITS + log10(fabs(last) / (last - first)), DIGITS, MAX_DIGITS)
             : DIGITS;
}

static PetscErrorCode ReportValues(Run *run, const PetscReal errors[], const PetscReal discretisation[])
{
  json_t *values = json_array(), *bounds = json_array();
  char    text[32], name[64];

  PetscFunctionBegin;
  json_object_set_new(run->report, "eigenvalues", values);
  json_object_set_new(run->report, "modes", bounds);
  for (PetscInt k = 0; k < run->nmodes; k++) {
    json_array_append_new(values, JSONNumber(run->eigenvalues[k]));
    json_array_append_new(bounds, json_pack("{soso}", "error", JSONNumber(errors[k]), "discretisation", JSONNumber(discretisation[k])));
    PetscCall(PetscPrintf(run->comm, "mode %-6" PetscInt_FMT " eigenvalue %s\n", k + 1,
                          KnownDigits(text, MostDigits(run), run->eigenvalues[k], errors[k])));
    (void)snprintf(name, sizeof(name), "mode%" PetscInt_FMT ": eigenvalue %s", k + 1,
                   KnownDigits(text, MostDigits(run) - 4, run->eigenvalues[k], errors[k]));
    if (run->modes) PetscCall(PetscObjectSetName((PetscObject)run->modes[k], name));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportAccuracy(Run *run, const PetscReal errors[], const PetscReal discretisation[], PetscInt refined)
{
  PetscReal largest = 0, error = 0;
  PetscBool fixed = PETSC_FALSE;
  char      text[32];

  PetscFunctionBegin;
  for (PetscInt k = 0; k < run->nmodes; k++) {
    largest = PetscMax(largest, fabs(run->eigenvalues[k]));
    error   = PetscMax(error, PetscMax(errors[k], discretisation[k]));
    if (discretisation[k] > errors[k]) fixed = PETSC_TRUE;
  }
  run->estimate     = error / largest;
  run->refinedEdges = refined;
  (void)snprintf(text, sizeof(text), "%.1e", error);
  if (refined) PetscCall(PetscPrintf(run->comm, "accuracy    within about %s; the graph's own eigenvalues, with no mesh\n", text));
  else if (fixed) PetscCall(PetscPrintf(run->comm, "accuracy    these are the mesh's eigenvalues, within about %s of the graph's\n", text));
  else
    PetscCall(PetscPrintf(run->comm, "accuracy    within about %s of the graph's eigenvalues%s\n", text,
                          error > BEST_TOLERANCE * largest ? "; -qg_tol " PetscStringize(BEST_TOLERANCE) " gives more digits" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportCount(Run *run, PetscInt refined)
{
  PetscReal low, high, tolerance;
  PetscInt  below, within;
  char      range[128], ties[96] = "";

  PetscFunctionBegin;
  PetscCall(QGraphGetModeCount(run->graph, &low, &high, &below, &within));
  if (within < 0) {
    json_object_set_new(run->report, "count", json_null());
    PetscCall(PetscPrintf(run->comm, "count       none, without exact elimination; the search ended when it found nothing nearer\n"));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  json_object_set_new(
      run->report, "count",
      json_pack("{sososIsI}", "low", JSONNumber(low), "high", JSONNumber(high), "below", (json_int_t)below, "within", (json_int_t)within));
  if (isinf(low)) (void)snprintf(range, sizeof(range), "up to %.*g", MostDigits(run), high);
  else
    (void)snprintf(range, sizeof(range), "between %.*g and %.*g, and %" PetscInt_FMT " below", MostDigits(run), low, MostDigits(run), high,
                   below);
  if (within > run->nmodes)
    (void)snprintf(ties, sizeof(ties), "; the last place is tied with %" PetscInt_FMT " more", within - run->nmodes);
  PetscCall(QGraphGetTolerance(run->graph, &tolerance));
  PetscCall(PetscPrintf(run->comm, "count       %" PetscInt_FMT " %s: none%s was missed%s\n", within, range,
                        refined || tolerance ? "" : " of the mesh's", ties));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FindModes(Run *run)
{
  const PetscReal *errors, *discretisation;
  const PetscBool  written = (PetscBool)(*run->settings.outputs[SOLUTION] || *run->settings.outputs[POINTS]);
  PetscInt         refined;

  PetscFunctionBegin;
  EnterPhase(run, SPECTRUM);
  PetscCall(QGraphComputeModes(run->graph, 1, NULL, &run->nmodes, &run->eigenvalues, written ? &run->modes : NULL));
  EnterPhase(run, PHASES);
  run->converged = PETSC_TRUE;
  PetscCall(QGraphGetModeErrors(run->graph, &errors, &discretisation, &refined));
  PetscCall(ReportGraph(run));
  PetscCall(ReportValues(run, errors, discretisation));
  PetscCall(ReportAccuracy(run, errors, discretisation, refined));
  PetscCall(ReportCount(run, refined));
  PetscFunctionReturn(PETSC_SUCCESS);
}
