/* The summary on standard output, and the same facts as JSON. */
#include "cli/cli.h"

#define LEAST_SECONDS 5e-5      /* a shorter phase would be printed as 0.0000 */
#define BATCH_VALUES  (1 << 20) /* that are evaluated at a time */

/* JSON has no NaN. */
json_t *JSONNumber(double value)
{
  return isfinite(value) ? json_real(value) : json_null();
}

static void SetCount(Run *run, const char key[], PetscInt64 count)
{
  json_object_set_new(run->report, key, json_integer((json_int_t)count));
}

PetscErrorCode Warn(const Run *run, const char *format, ...)
{
  char    text[2048];
  va_list arguments;

  PetscFunctionBegin;
  va_start(arguments, format);
  (void)vsnprintf(text, sizeof(text), format, arguments);
  va_end(arguments);
  PetscCall(PetscFPrintf(run->comm, stderr, "qgnn: warning: %s\n", text));
  json_array_append_new(json_object_get(run->report, "warnings"), json_string(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportGraph(Run *run)
{
  PetscInt    nvertices, nedges, ncomponents, degree;
  PetscInt64  nunknowns;
  PetscReal   length;
  PetscMPIInt nranks;
  QGKernel    kernel;

  PetscFunctionBegin;
  PetscCall(QGraphGetSizes(run->graph, &nvertices, &nedges, &nunknowns));
  PetscCall(QGraphView(run->graph, NULL));
  PetscCall(QGraphViewFromOptions(run->graph, NULL, "-qg_view"));
  PetscCall(QGraphGetStatistics(run->graph, &ncomponents, &length, &degree));
  PetscCall(QGraphGetKernel(run->graph, &kernel));
  PetscCallMPI(MPI_Comm_size(run->comm, &nranks));
  SetCount(run, "vertices", nvertices);
  SetCount(run, "edges", nedges);
  SetCount(run, "components", ncomponents);
  SetCount(run, "max_degree", degree);
  json_object_set_new(run->report, "total_length", JSONNumber(length));
  SetCount(run, "unknowns", nunknowns);
  SetCount(run, "ranks", nranks);
  json_object_set_new(run->report, "kernel", json_string(QGKernels[kernel]));
  json_object_set_new(run->report, "decomposition", json_string("none"));
  SetCount(run, "subdomains", 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportSolver(Run *run)
{
  PCQGNNDecomposition decomposition;
  PCQGNNInterface     interface;
  PetscInt            subdomains;
  const char         *reason;
  PetscMPIInt         nranks;
  KSPType             method;
  PCType              preconditioner;
  PC                  pc;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(run->comm, &nranks));
  PetscCall(KSPGetType(run->ksp, &method));
  PetscCall(KSPGetPC(run->ksp, &pc));
  PetscCall(PCGetType(pc, &preconditioner));
  json_object_set_new(run->report, "ksp", json_string(method));
  json_object_set_new(run->report, "pc", json_string(preconditioner));
  PetscCall(PetscPrintf(run->comm, "solver      %s with %s on the %s system, %d rank%s\n", method, preconditioner,
                        run->settings.full ? "full" : "Schur", nranks, nranks == 1 ? "" : "s"));
  if (strcmp(preconditioner, PCQGNN) != 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCQGNNGetDecomposition(pc, &decomposition));
  PetscCall(PCQGNNGetInterface(pc, &interface));
  PetscCall(PCQGNNGetSubdomains(pc, &subdomains));
  PetscCall(PCQGNNGetReason(pc, &reason));
  json_object_set_new(run->report, "decomposition", json_string(PCQGNNDecompositions[decomposition]));
  json_object_set_new(run->report, "interface", json_string(PCQGNNInterfaces[interface]));
  json_object_set_new(run->report, "reason", json_string(reason));
  SetCount(run, "subdomains", subdomains);
  PetscCall(PetscPrintf(run->comm, "subdomains  %" PetscInt_FMT " (%s, %s): %s\n", subdomains, PCQGNNDecompositions[decomposition],
                        PCQGNNInterfaces[interface], reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a fixed mesh nothing is estimated. */
static PetscErrorCode PrintAccuracy(const Run *run)
{
  PetscInt nedges;
  char     estimate[32];

  PetscFunctionBegin;
  if (isnan(run->estimate)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGraphGetSizes(run->graph, NULL, &nedges, NULL));
  (void)snprintf(estimate, sizeof(estimate), "%.1e", run->estimate);
  PetscCall(PetscPrintf(run->comm, "accuracy    error about %s of the largest |u|; %" PetscInt_FMT " of %" PetscInt_FMT " edges refined\n",
                        estimate, run->refinedEdges, nedges));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A few points at a time, so that memory does not grow with the times and the points together. */
static PetscErrorCode FindRangeAtPoints(const Run *run, PetscReal *min, PetscReal *max)
{
  const PetscInt  *edge;
  const PetscReal *t;
  PetscInt         nfields, total, n, batch;
  PetscReal       *value, range[2] = {-INFINITY, -INFINITY};

  PetscFunctionBegin;
  PetscCall(QGResultGetFields(run->result, &nfields, NULL));
  PetscCall(QGraphGetPoints(run->graph, &total, &n, &edge, &t));
  batch = PetscClipInterval(BATCH_VALUES / nfields, 1, total);
  PetscCall(PetscMalloc1((size_t)batch * (size_t)nfields, &value));
  for (PetscInt first = 0; first < total; first += batch) {
    const PetscInt count = PetscClipInterval(n - first, 0, batch);

    PetscCall(QGResultEvaluate(run->result, count, count ? edge + first : NULL, count ? t + first : NULL, value));
    for (size_t i = 0; i < (size_t)count * (size_t)nfields; i++) {
      range[0] = fmax(range[0], -value[i]);
      range[1] = fmax(range[1], value[i]);
    }
  }
  PetscCall(PetscFree(value));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, range, 2, MPIU_REAL, MPI_MAX, run->comm));
  *min = -range[0];
  *max = range[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The range of u at all nodes, at the vertices or in the traces, as the options ask. Call it after writing, which finds it on its way. */
PetscErrorCode ReportRange(Run *run)
{
  const PetscBool inside = (PetscBool)(run->whole || run->settings.recover || OutputWantsAllNodes(run));
  const PetscBool traced = (PetscBool)(!inside && *run->settings.outputs[TRACES] && !*run->settings.outputs[VERTICES]);
  PetscReal       min, max;
  PetscInt        nfree = 0;
  char            range[64];

  PetscFunctionBegin;
  if (run->u) PetscCall(VecGetSize(run->u, &nfree));
  EnterPhase(run, inside ? RECOVER : PHASES);
  PetscCall(traced ? FindRangeAtPoints(run, &min, &max) : QGResultComputeRange(run->result, inside, &min, &max));
  EnterPhase(run, PHASES);
  json_object_set_new(run->report, "range", json_pack("{soso}", "min", JSONNumber(min), "max", JSONNumber(max)));
  (void)snprintf(range, sizeof(range), "%.9g to %.9g", min, max);
  PetscCall(PetscPrintf(run->comm, "u           %s, %s\n", range,
                        inside   ? "over all nodes"
                        : traced ? "at the points"
                                 : "at the vertices"));
  if (min == 0 && max == 0 && (inside || nfree))
    PetscCall(Warn(run, "u is 0 throughout, since the load is zero everywhere; check -qg_f, -qg_source and the Dirichlet values"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportJob(Run *run)
{
  const char *const nouns[JOBS][2] = {{NULL}, {"time", "times"}, {"density"}, {"frequency", "frequencies"}, {"power"}};
  const Settings   *s              = &run->settings;

  PetscFunctionBegin;
  PetscCall(PetscPrintf(run->comm, "converged   %" PetscInt_FMT " shifted solve%s for %" PetscInt_FMT " %s\n", run->solves,
                        run->solves == 1 ? "" : "s", s->nnumbers, nouns[s->job][s->nnumbers > 1]));
  PetscCall(PrintAccuracy(run));
  SetCount(run, "corrections", 0);
  SetCount(run, "nullity", 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SetList(Run *run, const char key[], Job job)
{
  json_t *list = json_array();

  for (PetscInt i = 0; run->settings.job == job && i < run->settings.nnumbers; i++)
    json_array_append_new(list, JSONNumber(run->settings.numbers[i]));
  json_object_set_new(run->report, key, list);
}

/* For a run that was given a flow. */
static PetscErrorCode ReportBudget(Run *run)
{
  PetscReal v, enters, decays, leaves;
  char      text[128];

  PetscFunctionBegin;
  PetscCall(QGraphGetCoefficient(run->graph, QG_COEFFICIENT_V, &v));
  if (v == 0 || !run->result) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGResultComputeBudget(run->result, &enters, &decays, &leaves));
  json_object_set_new(run->report, "budget",
                      json_pack("{sososo}", "enters", JSONNumber(enters), "decays", JSONNumber(decays), "leaves", JSONNumber(leaves)));
  (void)snprintf(text, sizeof(text), "%.6g enters, %.6g decays and %.6g leaves", enters, decays, leaves);
  PetscCall(PetscPrintf(run->comm, "budget      %s\n", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportSolution(Run *run)
{
  PetscInt64 nunknowns;
  char       more[96] = "";

  PetscFunctionBegin;
  if (run->corrections) (void)snprintf(more, sizeof(more), "; %" PetscInt_FMT " more to check and correct it", run->corrections);
  PetscCall(PetscPrintf(run->comm, "%-11s %" PetscInt_FMT " iteration%s, true residual %.2e%s\n", run->converged ? "converged" : "FAILED",
                        run->iterations, run->iterations == 1 ? "" : "s", run->residual, more));
  PetscCall(PrintAccuracy(run));
  PetscCall(QGraphGetSizes(run->graph, NULL, NULL, &nunknowns));
  SetCount(run, "unknowns", nunknowns);
  SetCount(run, "corrections", run->corrections);
  SetCount(run, "nullity", run->nullity);
  if (run->result) json_object_set_new(run->report, "range", json_null()); /* keeps its place ahead of the analyses */
  PetscCall(ReportBudget(run));
  if (run->converged && run->nullity)
    PetscCall(PetscPrintf(
        run->comm, "null space  %" PetscInt_FMT " component%s with p = 0 and no fixed vertex, where u has zero mean over the vertices\n",
        run->nullity, run->nullity == 1 ? "" : "s"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportEnd(Run *run)
{
  const char *const names[PHASES] = {"read", "condense", "setup", "solve", "recover", "write", "spectrum"};
  const char       *separator     = "seconds     ";
  json_t           *seconds;
  char             *text, *file;
  PetscInt          npoints;
  PetscErrorCode    failure;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, run->seconds, PHASES, MPI_DOUBLE, MPI_MAX, run->comm));
  json_object_set_new(run->report, "converged", json_boolean(run->converged));
  SetCount(run, "iterations", run->iterations);
  json_object_set_new(run->report, "residual", JSONNumber(run->residual));
  json_object_set_new(run->report, "accuracy",
                      json_pack("{sosI}", "estimate", JSONNumber(run->estimate), "refined_edges", (json_int_t)run->refinedEdges));
  PetscCall(QGraphGetPoints(run->graph, &npoints, NULL, NULL, NULL));
  SetCount(run, "points", npoints);
  SetCount(run, "solves", run->solves);
  SetList(run, "times", TIME);
  SetList(run, "frequencies", RESPONSE);
  json_object_set_new(run->report, "seconds", seconds = json_object());
  for (int phase = 0; phase < PHASES; phase++) {
    json_object_set_new(seconds, names[phase], JSONNumber(run->seconds[phase]));
    if (run->seconds[phase] < LEAST_SECONDS && phase != READ) continue;
    PetscCall(PetscPrintf(run->comm, "%s%s %.4f", separator, names[phase], run->seconds[phase]));
    separator = ", ";
  }
  PetscCall(PetscPrintf(run->comm, "\n"));
  if (!*run->settings.outputs[REPORT]) PetscFunctionReturn(PETSC_SUCCESS);
  text = json_dumps(run->report, JSON_INDENT(2));
  file = text ? realloc(text, strlen(text) + 2) : NULL;
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory for the report");
  memcpy(file + strlen(file), "\n", 2);
  failure = QGNNWriteText(run->comm, run->settings.outputs[REPORT], file);
  free(file);
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
