/* What a .svg output means to the program, and the chart of a mesh study. */
#include "cli/cli.h"

static const struct {
  int         column;
  const char *name;
} curves[] = {{KAPPA, "no preconditioner"}, {KAPPA_PRECONDITIONED, "chosen preconditioner"}, {PAPER_KAPPA, "Neumann-Neumann"}};

#define CURVES ((int)PETSC_STATIC_ARRAY_LENGTH(curves))

#define LARGE_PICTURE 10000 /* edges, beyond which the library draws the short ones from their ends */

static PetscBool WritesPicture(const Run *run)
{
  const char *extension = strrchr(run->settings.outputs[SOLUTION], '.');

  return (PetscBool)(extension && !strcasecmp(extension, ".svg"));
}

/* In a study, a picture shows the condition numbers and not u. */
PetscBool PlotsStudy(const Run *run)
{
  return (PetscBool)(run->settings.study && WritesPicture(run));
}

/*
  The picture of a large graph needs few of the nodes. In a job of many solves, the others would take longer than the job itself. But the
  range in a report is read by programs, and must not depend on the size of the graph.
*/
PetscBool OutputWantsAllNodes(const Run *run)
{
  PetscInt nedges = 0;

  if (!WritesPicture(run)) return (PetscBool)(*run->settings.outputs[SOLUTION] != 0);
  (void)QGraphGetSizes(run->graph, NULL, &nedges, NULL);
  return (PetscBool)(!run->settings.study && (!run->settings.job || nedges <= LARGE_PICTURE || *run->settings.outputs[REPORT]));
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
