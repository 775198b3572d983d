/* Work that is stopped at any report fails on all ranks, leaks nothing, and gives the right answer when it is done again. Ranks: 1 2 3. */
#include <unistd.h>
#include "support/harness.h"

#define EDGES  40 /* of the grid */
#define GRID   "-qg_generate grid:5x5 -qg_source degree "
#define GROWTH 1.5 /* of the number of the report that stops the work, from one try to the next */

/* What a piece of work may use again after it has been stopped. */
typedef struct {
  QGraph   graph;
  KSP      ksp;
  QGResult result;
} Kept;

/* It gives one number that depends on all that it has found. */
typedef PetscErrorCode WorkFn(Kept *kept, PetscReal *answer);

static struct {
  PetscInt reports, last;
  char     stages[256];
} seen;

/* Only the last rank asks for the stop. */
static PetscErrorCode CountReport(const char stage[], PetscInt64 done, PetscInt64 total, void *ctx)
{
  CHECK(ctx == &seen && done >= 0 && (!total || done <= total));
  if (!strstr(seen.stages, stage)) PetscCall(PetscStrlcat(seen.stages, stage, sizeof(seen.stages)));
  return ++seen.reports == seen.last && rank == nranks - 1 ? PETSC_ERR_USER : PETSC_SUCCESS;
}

static PetscErrorCode Prepare(const char options[], WorkFn *prepare, Kept *kept)
{
  PetscReal unused;

  PetscFunctionBeginUser;
  *kept = (Kept){0};
  PetscCall(CreateGraph(&kept->graph, "%s", options));
  PetscCall(KSPQGCreate(kept->graph, &kept->ksp));
  PetscCall(KSPSetFromOptions(kept->ksp));
  if (prepare) PetscCall(prepare(kept, &unused));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Release(Kept *kept)
{
  PetscFunctionBeginUser;
  PetscCall(QGResultDestroy(&kept->result));
  PetscCall(KSPDestroy(&kept->ksp));
  PetscCall(QGraphDestroy(&kept->graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `stage` must be among those that are reported. */
static PetscErrorCode StopAnywhere(const char options[], WorkFn *prepare, WorkFn *work, const char stage[])
{
  PetscReal expected = NAN, answer = NAN;
  PetscInt  reports;
  Kept      kept;

  PetscFunctionBeginUser;
  PetscCall(Prepare(options, prepare, &kept));
  seen.reports = seen.last = 0;
  seen.stages[0]           = 0;
  PetscCall(QGNNSetProgressFunction(CountReport, 0, &seen));
  PetscCall(work(&kept, &expected));
  PetscCall(QGNNSetProgressFunction(NULL, 0, NULL));
  PetscCall(Release(&kept));
  if (nranks == 1) CHECK(strstr(seen.stages, stage) != NULL);
  reports = seen.reports;
  PetscCallMPI(MPI_Bcast(&reports, 1, MPIU_INT, nranks - 1, PETSC_COMM_WORLD));
  CHECK(reports > 1);
  /* The tries come closer towards both ends, where the short stages are. */
  for (PetscInt k = 1; k <= reports; k += 1 + (PetscInt)((GROWTH - 1) * nranks * (PetscReal)PetscMin(k, reports - k) / 2)) {
    SetContext("%s, stopped at report %d of %d", options, (int)k, (int)reports);
    PetscCall(Prepare(options, prepare, &kept));
    seen.reports = 0;
    seen.last    = k;
    PetscCall(QGNNSetProgressFunction(CountReport, 0, &seen));
    CHECK_FAILS(work(&kept, &answer), "stopped the work");
    PetscCall(QGNNSetProgressFunction(NULL, 0, NULL));
    PetscCall(work(&kept, &answer));
    CHECK_RELATIVE(answer, expected, 1e-9);
    PetscCall(Release(&kept));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Kept *kept, PetscReal *answer)
{
  QGVerdict verdict;
  Vec       u;

  PetscFunctionBeginUser;
  PetscCall(KSPQGSolve(kept->ksp, kept->graph, &u, &verdict));
  CHECK(verdict.converged);
  PetscCall(VecNorm(u, NORM_1, answer));
  PetscCall(VecDestroy(&u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SteadySolves(void)
{
  PetscFunctionBeginUser;
  PetscCall(StopAnywhere(GRID "-qg_c 1+x -qg_f x -qg_tol 1e-8 -pc_qgnn_decomposition edges", NULL, Solve, "solving"));
  PetscCall(StopAnywhere(GRID "-qg_p -9.87 -qg_f x -qg_tol 1e-6 -ksp_type preonly", NULL, Solve, "factoring"));
  PetscCall(StopAnywhere("-qg_generate ba:3000 -qg_p 1e-4 -qg_source degree -qg_n 1 -ksp_rtol 1e-12", NULL, Solve, "factoring"));
  PetscCall(StopAnywhere("-qg_generate path:3 -qg_c 2+sin(x) -qg_f x -qg_n 100000", NULL, Solve, "condensing"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindRange(Kept *kept, PetscReal *answer)
{
  PetscReal min;

  PetscFunctionBeginUser;
  PetscCall(QGResultComputeRange(kept->result, PETSC_TRUE, &min, answer));
  *answer += 2 * min;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evolve(Kept *kept, PetscReal *answer)
{
  PetscFunctionBeginUser;
  PetscCall(QGResultDestroy(&kept->result));
  PetscCall(QGraphEvolve(kept->graph, 1, (const PetscReal[]){0.1}, &kept->result));
  PetscCall(FindRange(kept, answer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RaiseToPower(Kept *kept, PetscReal *answer)
{
  PetscFunctionBeginUser;
  PetscCall(QGResultDestroy(&kept->result));
  PetscCall(QGraphSolvePower(kept->graph, 0.5, &kept->result));
  PetscCall(FindRange(kept, answer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShiftedSolves(void)
{
  PetscFunctionBeginUser;
  PetscCall(StopAnywhere(GRID "-qg_f x -qg_tol 1e-3", NULL, Evolve, "factoring"));
  PetscCall(StopAnywhere(GRID "-qg_f x -qg_n 4", NULL, RaiseToPower, "condensing"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindModes(Kept *kept, PetscReal *answer)
{
  PetscReal *values;
  PetscInt   n;
  Vec       *modes;

  PetscFunctionBeginUser;
  PetscCall(QGraphComputeModes(kept->graph, 3, NULL, &n, &values, &modes));
  *answer = values[1] + values[2];
  PetscCall(PetscFree(values));
  PetscCall(VecDestroyVecs(n, &modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetOperator(Kept *kept, PetscReal *unused)
{
  (void)unused;
  return KSPQGSetOperators(kept->ksp, kept->graph);
}

static PetscErrorCode FindCondition(Kept *kept, PetscReal *answer)
{
  QGSpectrum plain;

  PetscFunctionBeginUser;
  PetscCall(KSPQGComputeCondition(kept->ksp, &plain, NULL));
  *answer = plain.kappa;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Spectra(void)
{
  PetscFunctionBeginUser;
  PetscCall(StopAnywhere(GRID "-qg_c 1+x -qg_n 8", NULL, FindModes, "finding eigenvalues"));
  PetscCall(StopAnywhere("-qg_generate path:4 -qg_tol 1e-4 -st_pc_type jacobi", NULL, FindModes, "solving"));
  PetscCall(StopAnywhere("-qg_generate path:200 -qg_n 2 -pc_type none", SetOperator, FindCondition, "finding eigenvalues"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Respond(Kept *kept, PetscReal *unused)
{
  (void)unused;
  return QGraphComputeResponse(kept->graph, 1, (const PetscReal[]){300}, &kept->result);
}

static PetscErrorCode Query(Kept *kept, PetscReal *answer)
{
  PetscReal      t[EDGES], value[2 * EDGES], atFrom[2 * EDGES] = {0}, atTo[2 * EDGES], *u = NULL;
  PetscInt       edge[EDGES], *start = NULL;
  PetscErrorCode failure;

  PetscFunctionBeginUser;
  for (int e = 0; e < EDGES; e++) {
    edge[e] = e;
    t[e]    = 0.1;
  }
  PetscCall(QGResultEvaluate(kept->result, EDGES, edge, t, value));
  PetscCall(QGResultComputeFluxes(kept->result, atFrom, atTo));
  failure = QGResultCreateNodalValues(kept->result, &start, NULL, &u);
  if (!failure) *answer = value[EDGES - 1] + atFrom[0] + u[1];
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(u));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The writer notes the range on its way, and must not keep that of values which a stop has left void. */
static PetscErrorCode Write(Kept *kept, PetscReal *answer)
{
  PetscErrorCode failure;

  PetscFunctionBeginUser;
  if (!rank) (void)unlink("stopped.vtu");
  failure = QGResultWrite(kept->result, "stopped.vtu");
  if (!rank) CHECK(!failure == !access("stopped.vtu", F_OK));
  PetscCall(failure);
  PetscCall(FindRange(kept, answer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Results(void)
{
  PetscFunctionBeginUser;
  PetscCall(StopAnywhere(GRID "-qg_f x -qg_tol 1e-3", Respond, Query, "recovering"));
  PetscCall(StopAnywhere(GRID "-qg_f x -qg_tol 1e-3", Respond, Write, "writing"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TheIntervalIsKept(void)
{
  QGProgressFn *function;
  PetscReal     interval, unused;
  Kept          kept;
  void         *ctx;

  PetscFunctionBeginUser;
  seen.reports = 0;
  PetscCall(QGNNSetProgressFunction(CountReport, INFINITY, &seen));
  PetscCall(QGNNGetProgressFunction(&function, &interval, &ctx));
  CHECK(function == CountReport && isinf(interval) && ctx == &seen);
  PetscCall(Prepare(GRID, Solve, &kept));
  PetscCall(Evolve(&kept, &unused));
  CHECK(!seen.reports);
  PetscCall(Release(&kept));
  CHECK_FAILS(QGNNSetProgressFunction(CountReport, -1, NULL), "interval");
  PetscCall(QGNNSetProgressFunction(NULL, 0, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(SteadySolves), CASE(ShiftedSolves), CASE(Spectra), CASE(Results), CASE(TheIntervalIsKept));
