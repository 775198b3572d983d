/* Condition numbers and errors. */
#include "cli/cli.h"

const char *const errorKeys[3] = {"l2", "h1", "kirchhoff"};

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
const char *SpectralFigure(char text[32], const QGSpectrum *s, int count, PetscReal value)
{
  return isnan(value) ? "not converged" : KnownDigits(text, 7, value, count * s->residual * value);
}

static json_t *JSONList(PetscInt n, const PetscReal values[])
{
  json_t *list = json_array();

  for (PetscInt k = 0; k < n; k++) json_array_append_new(list, JSONNumber(values[k]));
  return list;
}

/* With -qg_system full the operator is not the Schur complement, and is not called so. */
PetscErrorCode ReportAnalysis(const Run *run, json_t *parent)
{
  const char *const keys[2] = {run->settings.full ? "full" : "schur", "preconditioned"};
  json_t           *group   = NULL;

  PetscFunctionBegin;
  if (run->settings.condition || run->settings.study) json_object_set_new(parent, "condition", group = json_object());
  for (int k = 0; group && k < 2; k++) {
    const QGSpectrum *s = &run->spectra[k];
    const PetscReal  *lowest, *highest;
    PetscInt          n;

    PetscCall(KSPQGGetExtremeEigenvalues(run->ksp, (PetscBool)k, &n, &lowest, &highest));
    json_object_set_new(group, keys[k],
                        json_pack("{sososososbsbsoso}", "min", JSONNumber(s->min), "max", JSONNumber(s->max), "kappa", JSONNumber(s->kappa),
                                  "residual", JSONNumber(s->residual), "converged", !isnan(s->kappa), "deflated", (int)s->deflated,
                                  "lowest", JSONList(n, lowest), "highest", JSONList(n, highest)));
  }
  if (*run->settings.exact) {
    json_object_set_new(parent, "errors", group = json_object());
    for (int k = 0; k < 3; k++) json_object_set_new(group, errorKeys[k], JSONNumber(run->errors[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Once a value is missing, so are all further in. */
static PetscErrorCode FoundAllEigenvalues(const Run *run, PetscBool *all)
{
  PetscFunctionBegin;
  *all = (PetscBool)!isnan(run->spectra[0].kappa + run->spectra[1].kappa);
  /* Beside modes, -eps_nev is meant for those. */
  for (int k = 0; *all && !run->settings.modes && k < 2; k++) {
    const PetscReal *lowest, *highest;
    PetscInt         n;

    PetscCall(KSPQGGetExtremeEigenvalues(run->ksp, (PetscBool)k, &n, &lowest, &highest));
    *all = (PetscBool)!isnan(lowest[n - 1] + highest[n - 1]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintExtremeEigenvalues(const Run *run, int which)
{
  const PetscReal *values[2];
  PetscInt         n;
  char             text[32];

  PetscFunctionBegin;
  PetscCall(KSPQGGetExtremeEigenvalues(run->ksp, (PetscBool)which, &n, &values[0], &values[1]));
  for (int side = 0; n > 1 && side < 2; side++) {
    PetscCall(PetscPrintf(run->comm, "%-11s   %s", "", side ? "highest" : "lowest "));
    for (PetscInt k = 0; k < n; k++)
      PetscCall(PetscPrintf(run->comm, " %s%s", SpectralFigure(text, &run->spectra[which], 1, values[side][k]), k + 1 < n ? "," : "\n"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Computes the errors and the condition numbers of the present solve, if the settings ask for them. */
PetscErrorCode AnalyseSolve(Run *run)
{
  PetscInt  size;
  PetscBool all = PETSC_FALSE;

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
    PetscCall(FoundAllEigenvalues(run, &all));
    if (!all && !*run->failure) {
      char type[64] = EPSKRYLOVSCHUR;

      PetscCall(PetscOptionsGetString(NULL, NULL, "-eps_type", type, sizeof(type), NULL));
      (void)snprintf(run->failure, sizeof(run->failure),
                     "not converged: -eps_type %s did not find every end of the spectra; try a larger -eps_ncv or -eps_max_it, a looser "
                     "-eps_tol, or another -eps_type",
                     type);
    }
  }
  PetscCall(ReportAnalysis(run, run->report));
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
    PetscCall(PrintExtremeEigenvalues(run, k));
  }
  if (*run->settings.exact && run->whole)
    PetscCall(
        PetscPrintf(run->comm, "errors      L2 %.4e, H1 %.4e, Kirchhoff residual %.4e\n", run->errors[0], run->errors[1], run->errors[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
