/* The chart of a mesh study: the condition numbers against the mesh. */
#include "cli/cli.h"

static const struct {
  int         column;
  const char *name;
} curves[] = {{KAPPA, "no preconditioner"}, {KAPPA_PRECONDITIONED, "chosen preconditioner"}, {PAPER_KAPPA, "Neumann-Neumann"}};

#define CURVES ((int)PETSC_STATIC_ARRAY_LENGTH(curves))

/* Whether the path is that of a picture, which in a study shows the condition numbers and not u. */
PetscBool PlotsStudy(const Run *run)
{
  const char *extension = strrchr(run->settings.outputs[SOLUTION], '.');

  return (PetscBool)(run->settings.study && extension && !strcasecmp(extension, ".svg"));
}

PetscErrorCode PlotStudy(const Run *run)
{
  const char *const titles[] = {u8"log\u2082(1/h)", u8"Condition number \u03ba; the key has it on the finest mesh"};
  const int         n        = run->nlevels;
  const char       *names[CURVES];
  char              text[CURVES][64];
  PetscReal         level[PETSC_STATIC_ARRAY_LENGTH(run->study)], kappa[CURVES * PETSC_STATIC_ARRAY_LENGTH(run->study)];

  PetscFunctionBegin;
  for (int i = 0; i < n; i++) level[i] = run->study[i].level;
  for (int k = 0; k < CURVES; k++) {
    const PetscReal finest = run->study[n - 1].column[curves[k].column];

    for (int i = 0; i < n; i++) kappa[k * n + i] = run->study[i].column[curves[k].column];
    (void)snprintf(text[k], sizeof(text[k]), "%s: %.5g", curves[k].name, finest);
    names[k] = isfinite(finest) ? text[k] : curves[k].name;
  }
  PetscCall(QGNNWriteChart(run->comm, run->settings.outputs[SOLUTION], titles, QG_SCALE_LOG, n, level, CURVES, names, kappa));
  PetscFunctionReturn(PETSC_SUCCESS);
}
