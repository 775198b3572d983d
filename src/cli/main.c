/* The course of a run, and how it ends: any error becomes one line and an exit status, on all ranks together. */
#include <time.h>
#include "cli/cli.h"

#define PATIENCE 10 /* seconds that a failed rank waits for the others to fail too */

static char cause[2048];

static PetscErrorCode RememberError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                    PetscErrorType type, const char *message, void *ctx)
{
  const char *generic = NULL;

  (void)comm;
  (void)line;
  (void)file;
  (void)ctx;
  if (type != PETSC_ERROR_INITIAL) return code;
  /* PETSc 3.18 garbles both the code and the text when an allocation fails. */
  if (function && (!strcmp(function, "PetscMallocAlign") || !strcmp(function, "PetscReallocAlign"))) code = PETSC_ERR_MEM;
  if (!message || strlen(message) < 2) (void)PetscErrorMessage(code, &generic, NULL);
  (void)snprintf(cause, sizeof(cause), "%s", code == PETSC_ERR_MEM ? "out of memory" : generic ? generic : message ? message : "");
  for (char *c = cause; *c; c++)
    if ((unsigned char)*c < ' ') *c = ' ';
  return code;
}

/* Prints the warnings that the graph has gathered since the last call. */
static PetscErrorCode PassOnWarnings(Run *run)
{
  static PetscInt    passed;
  const char *const *warnings;
  PetscInt           n;

  PetscFunctionBegin;
  PetscCall(QGraphGetWarnings(run->graph, &n, &warnings));
  while (passed < n) PetscCall(Warn(run, "%s", warnings[passed++]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfIdlePointOptions(const Run *run)
{
  const char *const options[] = {"-qg_point_within", "-qg_point_layer"};
  PetscInt          npoints;
  PetscBool         given;

  PetscFunctionBegin;
  PetscCall(QGraphGetPoints(run->graph, &npoints, NULL, NULL, NULL));
  for (size_t k = 0; !npoints && k < PETSC_STATIC_ARRAY_LENGTH(options); k++) {
    PetscCall(PetscOptionsHasName(NULL, NULL, options[k], &given));
    if (given) PetscCall(Warn(run, "the option %s plays no part without -qg_point_file", options[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadGraph(Run *run)
{
  PetscFunctionBegin;
  EnterPhase(run, READ);
  PetscCall(QGraphSetTolerance(run->graph, PETSC_DEFAULT));
  PetscCall(QGraphSetFromOptions(run->graph));
  EnterPhase(run, PHASES);
  PetscCall(PassOnWarnings(run));
  PetscCall(WarnOfIdlePointOptions(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveForLoad(Run *run)
{
  PetscReal v;

  PetscFunctionBegin;
  PetscCall(QGraphGetCoefficient(run->graph, QG_COEFFICIENT_V, &v));
  PetscCheck(v == 0 || !(run->settings.study || run->settings.condition), run->comm, PETSC_ERR_USER_INPUT,
             "a flow makes the equation unsymmetric, and %s computes condition numbers only for a symmetric one; leave out -qg_v",
             run->settings.study ? "-qg_study" : "-qg_condition");
  if (run->settings.study) PetscCall(RunMeshStudy(run));
  else PetscCall(PrepareSolve(run));
  PetscCall(ReportGraph(run));
  if (!run->settings.study) {
    PetscCall(SolveSteady(run));
    if (run->converged) PetscCall(RecoverSolution(run));
  }
  PetscCall(ReportSolver(run)); /* only now, since a solve may change its method and its system */
  PetscCall(ReportSolution(run));
  if (!run->settings.study) PetscCall(AnalyseSolve(run));
  PetscCall(PrintAnalysis(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The modes come last, so that nothing changes the mesh before they are written. */
static PetscErrorCode SolveForModes(Run *run)
{
  PetscFunctionBegin;
  if (run->settings.condition) {
    PetscCall(PrepareSolve(run));
    PetscCall(AnalyseSolve(run));
  }
  PetscCall(FindModes(run));
  if (run->settings.condition) {
    PetscCall(ReportSolver(run));
    PetscCall(PrintAnalysis(run));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteOutputs(Run *run)
{
  char(*path)[PETSC_MAX_PATH_LEN] = run->settings.outputs;

  PetscFunctionBegin;
  EnterPhase(run, WRITE);
  if (run->settings.modes && (*path[SOLUTION] || *path[POINTS]))
    PetscCall(QGResultCreateModes(run->graph, run->nmodes, run->modes, &run->result));
  if (*path[SOLUTION]) PetscCall(PlotsStudy(run) ? PlotStudy(run) : QGResultWrite(run->result, path[SOLUTION]));
  if (*path[VERTICES]) PetscCall(QGResultWriteVertices(run->result, path[VERTICES]));
  if (*path[FLUXES]) PetscCall(QGResultWriteFluxes(run->result, path[FLUXES]));
  if (*path[POINTS]) PetscCall(QGResultWritePoints(run->result, path[POINTS]));
  if (*path[TRACES]) PetscCall(QGResultWriteTraces(run->result, path[TRACES]));
  EnterPhase(run, PHASES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExecuteRun(Run *run)
{
  PetscBool helping, version;
  PetscInt  nedges;

  PetscFunctionBegin;
  PetscCall(PetscOptionsHasHelp(NULL, &helping));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-version", &version));
  if (version) PetscCall(PetscPrintf(run->comm, "qgnn " QGNN_VERSION "\n"));
  PetscCall(ReadSettings(run));
  DivertSummary(&run->settings);
  PetscCall(QGraphCreate(run->comm, &run->graph));
  PetscCall(QGraphSetSettingNames(run->graph, (const char *const[]){"*", "-qg_*", NULL}));
  PetscCall(CheckOutputs(run));
  PetscCall(LoadGraph(run));
  PetscCall(QGraphGetSizes(run->graph, NULL, &nedges, NULL));
  if (!nedges && (helping || version)) {
    PetscCall(KSPQGCreate(run->graph, &run->ksp));
    PetscCall(KSPSetFromOptions(run->ksp));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCheck(nedges, run->comm, PETSC_ERR_USER_INPUT, "no graph: give -qg_file PATH or -qg_generate dgm:7; -help lists the options");
  PetscCall(WarnOfIdleCoefficients(run));
  PetscCall(run->settings.job ? RunJob(run) : run->settings.modes ? SolveForModes(run) : SolveForLoad(run));
  /* A solution that has not converged must not replace an earlier file. */
  if (run->converged) PetscCall(WriteOutputs(run));
  if (run->result && !run->settings.modes) PetscCall(ReportRange(run));
  PetscCall(PassOnWarnings(run));
  PetscCall(WarnOfUnusedOptions(run));
  PetscCall(ReportEnd(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReleaseRun(Run *run)
{
  PetscFunctionBegin;
  PetscCall(ResetSolve(run));
  PetscCall(VecDestroyVecs(run->nmodes, &run->modes));
  PetscCall(PetscFree(run->eigenvalues));
  PetscCall(PetscFree(run->settings.numbers));
  PetscCall(QGraphDestroy(&run->graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Faults in the input reach all ranks. Others, such as running out of memory, may leave the rest waiting, and then only aborting helps. */
static void AwaitOthers(MPI_Comm exit, PetscErrorCode failure)
{
  const struct timespec pause    = {0, 200000};
  const double          deadline = MPI_Wtime() + PATIENCE;
  MPI_Request           request;
  int                   arrived = 0;

  (void)MPI_Ibarrier(exit, &request);
  while (!MPI_Test(&request, &arrived, MPI_STATUS_IGNORE) && !arrived) {
    (void)nanosleep(&pause, NULL);
    if (!failure || MPI_Wtime() < deadline) continue;
    (void)fprintf(stderr, "qgnn: %s\n", cause);
    (void)MPI_Abort(MPI_COMM_WORLD, EXIT_BAD_INPUT);
  }
}

/* The lowest rank with the worst status prints its message, and all return that status. */
static int AgreeOnStatus(Run *run, MPI_Comm exit, PetscErrorCode failure)
{
  int rank, worst[2];

  AwaitOthers(exit, failure);
  (void)MPI_Comm_rank(exit, &rank);
  worst[0] = failure && failure != PETSC_ERR_NOT_CONVERGED ? 2 : failure || *run->failure;
  worst[1] = rank;
  (void)MPI_Allreduce(MPI_IN_PLACE, worst, 1, MPI_2INT, MPI_MAXLOC, exit);
  if (worst[0] && rank == worst[1])
    (void)fprintf(stderr, "qgnn: %s%s\n", failure == PETSC_ERR_NOT_CONVERGED ? "not converged: " : "", failure ? cause : run->failure);
  return worst[0] == 2 ? EXIT_BAD_INPUT : worst[0] ? EXIT_NOT_CONVERGED : EXIT_SOLVED;
}

int main(int argc, char **argv)
{
  static Run     run = {.phase = PHASES, .residual = NAN, .estimate = NAN};
  static char   *storage;
  MPI_Comm       exit;
  PetscErrorCode failure;
  int            rank, status;

  RememberSignals();
  ShortenStart();
  if (PrepareArguments(argc, argv, &storage) || MPI_Init(&argc, &argv)) return EXIT_BAD_INPUT;
  (void)MPI_Comm_dup(MPI_COMM_WORLD, &exit);
  (void)MPI_Comm_rank(exit, &rank);
  failure = PetscPushErrorHandler(RememberError, NULL);
  if (!failure) failure = SlepcInitialize(&argc, &argv, NULL, help);
  if (!failure) failure = PetscSetFPTrap(PETSC_FP_TRAP_OFF); /* a NaN here marks what is unknown, so -fp_trap would find no fault */
  RestoreSignals();
  if (failure) status = AgreeOnStatus(&run, exit, failure);
  else {
    run.comm   = PETSC_COMM_WORLD;
    run.report = json_pack("{sss[]}", "version", QGNN_VERSION, "warnings");
    if (!rank) StartProgress();
    failure = ExecuteRun(&run);
    StopProgress();
    status = AgreeOnStatus(&run, exit, failure);
    json_decref(run.report);
    if ((ReleaseRun(&run) || SlepcFinalize()) && !status) {
      status = EXIT_BAD_INPUT;
      (void)fprintf(stderr, "qgnn: %s\n", cause);
    }
  }
  (void)MPI_Comm_free(&exit);
  (void)MPI_Finalize();
  free(storage);
  return status;
}
