/* The mesh study: the chosen solver and the paper's method side by side, as the mesh is refined. */
#include "cli/cli.h"

#define SETTLED 0.01 /* the relative change of kappa between the last two meshes, up to which it counts as settled */

const char *const columnKeys[COLUMNS] = {
    "iterations", "kappa", "kappa_preconditioned", "kappa_over_degree", "kappa_neumann_neumann", "iterations_neumann_neumann"};

static PetscBool IsCount(int column)
{
  return (PetscBool)(column == ITERATIONS || column == PAPER_ITERATIONS);
}

/* The method of the theorem, whatever the options choose: a subdomain for each edge, weights of 1/degree, and no coarse space. */
static PetscErrorCode RunPapersMethod(Run *run, KSP ksp, Mat S, QGSpectrum *spectrum, QGVerdict *verdict)
{
  PetscInt size, nullity;
  Vec      u;
  PC       pc;

  PetscFunctionBegin;
  PetscCall(MatGetSize(S, &size, NULL));
  PetscCall(MatQGSchurGetNullity(S, &nullity));
  if (size <= nullity) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectSetName((PetscObject)pc, "Neumann-Neumann"));
  PetscCall(PCQGNNSetDecomposition(pc, PC_QGNN_DECOMPOSITION_EDGES));
  PetscCall(PCQGNNSetScaling(pc, PC_QGNN_SCALING_DEGREE));
  PetscCall(PCQGNNSetCoarse(pc, PC_QGNN_COARSE_NONE));
  PetscCall(KSPSetOperators(ksp, S, S));
  PetscCall(KSPQGComputeCondition(ksp, NULL, spectrum));
  PetscCall(KSPQGSolve(ksp, run->graph, &u, verdict));
  PetscCall(VecDestroy(&u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasurePapersMethod(Run *run, QGSpectrum *spectrum, QGVerdict *verdict)
{
  PetscErrorCode failure;
  KSP            ksp;
  Mat            S;

  PetscFunctionBegin;
  *spectrum = (QGSpectrum){.kappa = NAN};
  *verdict  = (QGVerdict){.converged = PETSC_TRUE};
  EnterPhase(run, SPECTRUM);
  PetscCall(MatCreateQGSchur(run->graph, &S));
  PetscCall(KSPQGCreate(run->graph, &ksp));
  failure = RunPapersMethod(run, ksp, S, spectrum, verdict);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&S));
  EnterPhase(run, PHASES);
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintHeading(const Run *run)
{
  const char matrix = run->settings.full ? 'A' : 'S';

  return PetscPrintf(run->comm,
                     "log2(1/h)      unknowns iterations      kappa(%c) preconditioned kappa(%c)/d_max Neumann-Neumann iterations%s\n",
                     matrix, matrix, *run->settings.exact ? "   L2 error order   H1 error order  Kirchhoff order" : "");
}

/* Prints and reports the row of the present solve. `previous` has the errors of the last one. */
static PetscErrorCode AddRow(Run *run, const PetscReal previous[], StudyRow *row)
{
  PetscReal *column = row->column;
  QGSpectrum paper;
  QGVerdict  verdict;
  PetscInt   degree;
  json_t    *entry, *orders;
  char       text[4][32], line[256];
  int        used;

  PetscFunctionBegin;
  PetscCall(MeasurePapersMethod(run, &paper, &verdict));
  PetscCall(QGraphGetStatistics(run->graph, NULL, NULL, &degree));
  PetscCall(QGraphGetSizes(run->graph, NULL, NULL, &row->unknowns));
  column[ITERATIONS]           = (PetscReal)run->iterations;
  column[KAPPA]                = run->spectra[0].kappa;
  column[KAPPA_PRECONDITIONED] = run->spectra[1].kappa;
  column[KAPPA_OVER_DEGREE]    = column[KAPPA] / (PetscReal)degree;
  column[PAPER_KAPPA]          = paper.kappa;
  column[PAPER_ITERATIONS]     = (PetscReal)verdict.iterations;
  entry = json_pack("{sisfsIsIsbsosos{sosIsb}}", "level", row->level, "h", ldexp(1, -row->level), "unknowns", (json_int_t)row->unknowns,
                    "iterations", (json_int_t)run->iterations, "converged", (int)run->converged, "residual", JSONNumber(run->residual),
                    "kappa_over_degree", JSONNumber(column[KAPPA_OVER_DEGREE]), "neumann_neumann", "kappa", JSONNumber(paper.kappa),
                    "iterations", (json_int_t)verdict.iterations, "converged", (int)verdict.converged);
  json_array_append_new(json_object_get(run->report, "study"), entry);
  PetscCall(ReportAnalysis(run, entry));
  used = snprintf(line, sizeof(line), "%9d %13" PetscInt64_FMT " %9" PetscInt_FMT "%c %13s %14s %14s %15s %9" PetscInt_FMT "%c", row->level,
                  row->unknowns, run->iterations, run->converged ? ' ' : '+', SpectralFigure(text[0], &run->spectra[0], 2, column[KAPPA]),
                  SpectralFigure(text[1], &run->spectra[1], 2, column[KAPPA_PRECONDITIONED]),
                  SpectralFigure(text[2], &run->spectra[0], 2, column[KAPPA_OVER_DEGREE]), SpectralFigure(text[3], &paper, 2, paper.kappa),
                  verdict.iterations, verdict.converged ? ' ' : '+');
  if (*run->settings.exact) {
    json_object_set_new(entry, "orders", orders = json_object());
    for (int k = 0; k < 3; k++) {
      const PetscReal order = log2(previous[k] / run->errors[k]) / run->settings.levels[2];

      json_object_set_new(orders, errorKeys[k], JSONNumber(order));
      used +=
          snprintf(line + used, sizeof(line) - (size_t)used, isfinite(order) ? " %10.3e %5.2f" : " %10.3e     -", run->errors[k], order);
    }
  }
  if (row == run->study) PetscCall(PrintHeading(run));
  PetscCall(PetscPrintf(run->comm, "%s\n", line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How far each column has moved over all levels: a count by its difference, and a kappa relatively. */
static PetscErrorCode ReportSpread(Run *run)
{
  json_t *spread;
  char    text[COLUMNS][32];

  PetscFunctionBegin;
  json_object_set_new(run->report, "study_spread", spread = json_object());
  for (int k = 0; k < COLUMNS; k++) {
    PetscReal low = INFINITY, high = 0, moved;

    for (const StudyRow *row = run->study; row < run->study + run->nlevels; row++) {
      if (isnan(row->column[k]) || row->column[k] < low) low = row->column[k];
      high = PetscMax(high, row->column[k]);
    }
    moved = IsCount(k) ? high - low : high / low - 1;
    json_object_set_new(spread, columnKeys[k], JSONNumber(moved));
    (void)snprintf(text[k], sizeof(text[k]), isnan(moved) ? "-" : IsCount(k) ? "%.0f" : "%.2g%%", IsCount(k) ? moved : 100 * moved);
  }
  PetscCall(PetscPrintf(run->comm, "%-23s %9s  %13s %14s %14s %15s %9s\n", " moved by", text[ITERATIONS], text[KAPPA],
                        text[KAPPA_PRECONDITIONED], text[KAPPA_OVER_DEGREE], text[PAPER_KAPPA], text[PAPER_ITERATIONS]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Levels at which h exceeds every length have the same mesh, and their agreement shows nothing. */
static PetscErrorCode ReportWhetherSettled(Run *run)
{
  const StudyRow *last = run->study + run->nlevels - 1, *before = last;
  PetscReal       moved;
  char            line[256];

  PetscFunctionBegin;
  while (before > run->study && before->unknowns == last->unknowns) before--;
  moved = before->unknowns == last->unknowns ? NAN : fabs(last->column[PAPER_KAPPA] / before->column[PAPER_KAPPA] - 1);
  json_object_set_new(run->report, "study_settled", isnan(moved) ? json_null() : json_boolean(moved <= SETTLED));
  if (isnan(moved))
    (void)snprintf(line, sizeof(line), "may or may not have settled: %s",
                   before->unknowns == last->unknowns ? "that takes two different meshes" : "it was not found on the last two meshes");
  else
    (void)snprintf(line, sizeof(line), "%s %.5g: it moved by %.2g%% from log2(1/h) = %d to %d",
                   moved <= SETTLED ? "has settled at" : "has not settled, and is now", last->column[PAPER_KAPPA], 100 * moved,
                   before->level, last->level);
  PetscCall(PetscPrintf(run->comm, "theorem     the Neumann-Neumann kappa %s\n\n", line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the finest level as the run's solve. */
PetscErrorCode RunMeshStudy(Run *run)
{
  const int *levels      = run->settings.levels;
  PetscReal  previous[3] = {NAN, NAN, NAN};

  PetscFunctionBegin;
  json_object_set_new(run->report, "study", json_array());
  for (int level = levels[0]; level <= levels[1]; level += levels[2]) {
    StudyRow *row = &run->study[run->nlevels++];

    row->level = level;
    PetscCall(ResetSolve(run));
    PetscCall(QGraphSetElementSize(run->graph, ldexp(1, -level)));
    PetscCall(PrepareSolve(run));
    PetscCall(SolveSteady(run));
    if (run->converged) PetscCall(RecoverSolution(run));
    PetscCall(AnalyseSolve(run));
    PetscCall(AddRow(run, previous, row));
    memcpy(previous, run->errors, sizeof(previous));
  }
  PetscCall(ReportSpread(run));
  PetscCall(ReportWhetherSettled(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
