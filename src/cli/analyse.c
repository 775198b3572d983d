/* Condition numbers, errors and the mesh study. */
#include "cli/cli.h"

static const char *const errorKeys[3] = {"l2", "h1", "kirchhoff"};

/*
  Prints at most `most` digits, and none that the error could change. A value near the boundary between two roundings drops up to two
  further digits to get clear of it.
*/
const char *KnownDigits(char text[32], int most, PetscReal value, PetscReal error)
{
  int digits = (int)PetscClipInterval(floor(log10(fabs(value) + DBL_MIN)) + 1 - ceil(log10(2 * error + DBL_MIN)), 1, most);

  if (fabs(value) <= error) return "0";
  for (const int fewest = PetscMax(digits - 2, 1);; digits--) {
    char other[32];

    (void)snprintf(text, 32, "%.*g", digits, value - error);
    (void)snprintf(other, 32, "%.*g", digits, value + error);
    if (digits == fewest || !strcmp(text, other)) break;
  }
  (void)snprintf(text, 32, "%.*g", digits, value);
  return text;
}

/* `count` is how many eigenvalues add their error to the value: 1 for an end of the spectrum, and 2 for a ratio. */
static const char *SpectralFigure(char text[32], const QGSpectrum *s, int count, PetscReal value)
{
  return isnan(value) ? "not converged" : KnownDigits(text, 7, value, count * s->residual * value);
}

/* With -qg_system full the operator is not the Schur complement, and is not called so. */
static void ReportAnalysis(const Run *run, json_t *parent)
{
  json_t *group;

  if (run->settings.condition || run->settings.study) {
    json_object_set_new(parent, "condition", group = json_object());
    for (const QGSpectrum *s = run->spectra; s < run->spectra + 2; s++)
      json_object_set_new(group,
                          s > run->spectra     ? "preconditioned"
                          : run->settings.full ? "full"
                                               : "schur",
                          json_pack("{sososososbsb}", "min", JSONNumber(s->min), "max", JSONNumber(s->max), "kappa", JSONNumber(s->kappa),
                                    "residual", JSONNumber(s->residual), "converged", !isnan(s->kappa), "deflated", (int)s->deflated));
  }
  if (*run->settings.exact) {
    json_object_set_new(parent, "errors", group = json_object());
    for (int k = 0; k < 3; k++) json_object_set_new(group, errorKeys[k], JSONNumber(run->errors[k]));
  }
}

/* Computes the errors and the condition numbers of the present solve, if the settings ask for them. */
PetscErrorCode AnalyseSolve(Run *run)
{
  PetscInt size;

  PetscFunctionBegin;
  for (int k = 0; k < 3; k++) run->errors[k] = NAN;
  if (*run->settings.exact && run->whole)
    PetscCall(QGraphComputeErrors(run->graph, run->whole, run->settings.exact, &run->errors[0], &run->errors[1], &run->errors[2]));
  if (run->settings.condition || run->settings.study) {
    PetscCall(MatGetSize(run->A, &size, NULL));
    PetscCheck(size > run->nullity, run->comm, PETSC_ERR_USER_INPUT,
               "no vertex is left unknown, so the Schur complement has no eigenvalues");
    EnterPhase(run, SPECTRUM);
    PetscCall(KSPQGComputeCondition(run->ksp, &run->spectra[0], &run->spectra[1]));
    EnterPhase(run, PHASES);
    if (isnan(run->spectra[0].kappa + run->spectra[1].kappa) && !*run->failure) {
      char type[64] = EPSKRYLOVSCHUR;

      PetscCall(PetscOptionsGetString(NULL, NULL, "-eps_type", type, sizeof(type), NULL));
      (void)snprintf(run->failure, sizeof(run->failure),
                     "not converged: -eps_type %s did not find every end of the spectra; try a larger -eps_ncv or -eps_max_it, a looser "
                     "-eps_tol, or another -eps_type",
                     type);
    }
  }
  ReportAnalysis(run, run->report);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PrintAnalysis(Run *run)
{
  char text[3][32];

  PetscFunctionBegin;
  for (int k = 0; run->settings.condition && k < 2; k++) {
    const QGSpectrum *s = &run->spectra[k];

    PetscCall(PetscPrintf(run->comm, "%-11s %s: min %s, max %s, kappa %s%s\n", k ? "" : "condition",
                          k                    ? "preconditioned"
                          : run->settings.full ? "A"
                                               : "S",
                          SpectralFigure(text[0], s, 1, s->min), SpectralFigure(text[1], s, 1, s->max),
                          SpectralFigure(text[2], s, 2, s->kappa), s->deflated ? "; null space deflated" : ""));
  }
  if (*run->settings.exact && run->whole)
    PetscCall(
        PetscPrintf(run->comm, "errors      L2 %.4e, H1 %.4e, Kirchhoff residual %.4e\n", run->errors[0], run->errors[1], run->errors[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Prints and reports one row. `column` gets the four figures that should not depend on the mesh. */
static PetscErrorCode StudyLevel(Run *run, int level, const PetscReal previous[], PetscReal column[], json_t *rows)
{
  PetscInt64 unknowns;
  PetscInt   degree;
  json_t    *row, *orders;
  char       text[3][32], line[256];
  int        used;

  PetscFunctionBegin;
  PetscCall(QGraphGetStatistics(run->graph, NULL, NULL, &degree));
  PetscCall(QGraphGetSizes(run->graph, NULL, NULL, &unknowns));
  column[0] = (PetscReal)run->iterations;
  column[1] = run->spectra[0].kappa;
  column[2] = run->spectra[1].kappa;
  column[3] = column[1] / (PetscReal)degree;
  row       = json_pack("{sisfsIsIsbsoso}", "level", level, "h", ldexp(1, -level), "unknowns", (json_int_t)unknowns, "iterations",
                        (json_int_t)run->iterations, "converged", (int)run->converged, "residual", JSONNumber(run->residual), "kappa_over_degree",
                        JSONNumber(column[3]));
  json_array_append_new(rows, row);
  ReportAnalysis(run, row);
  used = snprintf(line, sizeof(line), "%9d %13" PetscInt64_FMT " %9" PetscInt_FMT "%c %13s %14s %14s", level, unknowns, run->iterations,
                  run->converged ? ' ' : '+', SpectralFigure(text[0], &run->spectra[0], 2, column[1]),
                  SpectralFigure(text[1], &run->spectra[1], 2, column[2]), SpectralFigure(text[2], &run->spectra[0], 2, column[3]));
  if (*run->settings.exact) {
    json_object_set_new(row, "orders", orders = json_object());
    for (int k = 0; k < 3; k++) {
      const PetscReal order = log2(previous[k] / run->errors[k]) / run->settings.levels[2];

      json_object_set_new(orders, errorKeys[k], JSONNumber(order));
      used +=
          snprintf(line + used, sizeof(line) - (size_t)used, isfinite(order) ? " %10.3e %5.2f" : " %10.3e     -", run->errors[k], order);
    }
  }
  PetscCall(PetscPrintf(run->comm, "%s\n", line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the finest level as the run's solve. */
PetscErrorCode RunMeshStudy(Run *run)
{
  const char *const keys[4]     = {"iterations", "kappa", "kappa_preconditioned", "kappa_over_degree"};
  const int        *levels      = run->settings.levels;
  PetscReal         previous[3] = {NAN, NAN, NAN}, column[4] = {0}, low[4] = {0}, high[4] = {0};
  json_t           *rows, *spread;
  char              text[4][32], line[256];

  PetscFunctionBegin;
  json_object_set_new(run->report, "study", rows = json_array());
  for (int level = levels[0]; level <= levels[1]; level += levels[2]) {
    PetscCall(ResetSolve(run));
    PetscCall(QGraphSetElementSize(run->graph, ldexp(1, -level)));
    PetscCall(PrepareSolve(run));
    PetscCall(SolveSteady(run));
    if (run->converged) PetscCall(RecoverSolution(run));
    PetscCall(AnalyseSolve(run));
    (void)snprintf(line, sizeof(line), "log2(1/h)      unknowns iterations      kappa(%c) preconditioned kappa(%c)/d_max",
                   run->settings.full ? 'A' : 'S', run->settings.full ? 'A' : 'S');
    if (level == levels[0])
      PetscCall(PetscPrintf(run->comm, "%s%s\n", line, *run->settings.exact ? "   L2 error order   H1 error order  Kirchhoff order" : ""));
    PetscCall(StudyLevel(run, level, previous, column, rows));
    memcpy(previous, run->errors, sizeof(previous));
    for (int k = 0; k < 4; k++) {
      if (level == levels[0] || isnan(column[k]) || column[k] < low[k]) low[k] = column[k];
      high[k] = PetscMax(high[k], column[k]);
    }
  }
  json_object_set_new(run->report, "study_spread", spread = json_object());
  for (int k = 0; k < 4; k++) {
    const PetscReal moved = k ? high[k] / low[k] - 1 : high[k] - low[k];

    json_object_set_new(spread, keys[k], JSONNumber(moved));
    (void)snprintf(text[k], sizeof(text[k]), isnan(moved) ? "-" : k ? "%.2g%%" : "%.0f", k ? 100 * moved : moved);
  }
  (void)snprintf(line, sizeof(line), "%-23s %9s  %13s %14s %14s", " moved by", text[0], text[1], text[2], text[3]);
  PetscCall(PetscPrintf(run->comm, "%s\n\n", line));
  PetscFunctionReturn(PETSC_SUCCESS);
}
