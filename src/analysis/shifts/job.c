/* The course of any job: its solves, the estimate of its error, and another round if that is too large. */
#include "analysis/shifts/job.h"

#define ROUNDS         4
#define MESH_TOLERANCE 1e-7  /* against the exact answer of a fixed mesh */
#define LEAST_EPSILON  1e-15 /* that rounding lets a rule reach */
#define MOST_EPSILON   1e-8  /* of a rule, since a digit costs it only one more solve */
#define OVERSHOOT      0.1   /* a further round aims this far below the tolerance */
#define RECOVERY_SLACK 100   /* on the accuracy of a term, which is that of each single port */

typedef struct {
  QGMonitorFn *function;
  void        *ctx;
} Monitor;

static const QGAttachmentType monitorType = {sizeof(Monitor), NULL, NULL};

/*@
  QGraphGetMonitor - Gives the function that is told after each solve of a job. Either output may be NULL.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameters:
+ monitor - the function, or NULL for none
- ctx     - its last argument

.seealso: `QGraphSetMonitor()`
@*/
PetscErrorCode QGraphGetMonitor(QGraph graph, QGMonitorFn **monitor, void **ctx)
{
  Monitor *state;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphGetAttachment(graph, &monitorType, &state));
  if (monitor) *monitor = state->function;
  if (ctx) *ctx = state->ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetMonitor - Sets a function that is told, on every rank, after each solve of a job with times, frequencies or a power.

  Logically Collective

  Input Parameters:
+ graph   - the graph
. monitor - the function, or NULL for none; the count starts again if the job has to tighten its rule
- ctx     - its last argument

.seealso: `QGraphEvolve()`, `QGraphComputeResponse()`
@*/
PetscErrorCode QGraphSetMonitor(QGraph graph, QGMonitorFn *monitor, void *ctx)
{
  Monitor *state;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphGetAttachment(graph, &monitorType, &state));
  *state = (Monitor){monitor, ctx};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Under a tolerance every edge is refined. So is every edge of a density, for which a fixed mesh only gives the nodes. */
static PetscErrorCode BeginResult(QGraph graph, QGResultKind kind, PetscInt nfields, PetscReal layerShift, QGResult *result)
{
  PetscErrorCode failure;
  QGMesh        *mesh;

  PetscFunctionBegin;
  PetscCall(QGraphSetUp(graph));
  PetscCall(graph->tolerance ? QGMeshCreatePending(graph, layerShift, &mesh) : QGMeshCreate(graph, &mesh));
  mesh->layerShift = layerShift;
  mesh->sparse     = (PetscBool)(kind == QG_RESULT_DENSITY);
  mesh->allRefined = (PetscBool)(kind == QG_RESULT_DENSITY || graph->tolerance);
  failure          = QGResultBegin(graph, mesh, kind, nfields, result);
  PetscCall(QGMeshDestroy(&mesh));
  PetscFunctionReturn(failure);
}

/* The equation of all the terms of a job, but for their shifts. */
static PetscErrorCode PoseEquation(QGResult r, const QGColumn **masses)
{
  QGraph      graph    = r->graph;
  QGEquation *equation = &r->pass->equation;
  QGColumn   *lumps    = NULL;

  PetscFunctionBegin;
  if (r->kind == QG_RESULT_DENSITY) *equation = (QGEquation){0};
  else if (r->kind != QG_RESULT_POWER) *equation = QGraphEquationWithMass(graph);
  if (r->kind == QG_RESULT_TIME) equation->field[QG_COEFFICIENT_INITIAL] = &graph->field[QG_COEFFICIENT_INITIAL];
  if (r->kind == QG_RESULT_TIME || r->kind == QG_RESULT_DENSITY) equation->load.initial = 1;
  if (equation->load.initial != 0 && graph->npoints) {
    PetscCall(QGFrameAdd(&r->storage, QG_LUMPS, QG_BYTES, &lumps));
    PetscCall(QGraphMakeLumps(graph, r->kind == QG_RESULT_DENSITY ? QG_LUMPS_FOR_DENSITY : QG_LUMPS_WITH_MASSES, lumps));
    equation->lumps = lumps;
  }
  *masses = lumps;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `layerShift` is the size of the shifts whose layers the nodes should show. End the job even if this fails. */
PetscErrorCode QGJobBegin(QGraph graph, QGResultKind kind, PetscInt nfields, PetscReal layerShift, QGJob *job)
{
  const QGColumn *masses = NULL;

  PetscFunctionBegin;
  job->graph = graph;
  PetscCall(BeginResult(graph, kind, nfields, layerShift, &job->result));
  PetscCall(PoseEquation(job->result, &masses));
  PetscCall(QGraphFindContents(graph, masses, &job->has));
  PetscCheck(!job->has.capacities || kind == QG_RESULT_TIME || kind == QG_RESULT_RESPONSE, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "nothing is stored in a %s, so {capacity} has no meaning there",
                       kind == QG_RESULT_POWER ? "fractional power" : "density"));
  job->tolerance              = graph->tolerance ? graph->tolerance : MESH_TOLERANCE;
  job->epsilon                = PetscClipInterval(QG_SOLVE_SHARE * job->tolerance, LEAST_EPSILON, MOST_EPSILON);
  job->result->pass->accuracy = job->epsilon;
  job->result->hasFluxes      = (PetscBool)(kind != QG_RESULT_POWER);
  /* The ports of a mesh are right by definition, and those of a density to rounding. */
  job->demands.withErrors = (PetscBool)(graph->tolerance && kind != QG_RESULT_DENSITY);
  /* A response is one term, and so is judged as a steady solution is. */
  if (kind == QG_RESULT_RESPONSE) job->demands.fluxTolerance = graph->tolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A field is called by its stem, and by a number unless that is 0. */
PetscErrorCode QGJobNameField(QGJob *job, PetscInt k, const char stem[], PetscInt number, const char what[], PetscReal parameter)
{
  char text[96];

  PetscFunctionBegin;
  (void)snprintf(text, sizeof(text), number ? "%s%" PetscInt_FMT : "%s", stem, number);
  PetscCall(PetscStrallocpy(text, &job->result->name[k]));
  (void)snprintf(text, sizeof(text), "%s = %.6g", what, parameter);
  PetscCall(PetscStrallocpy(text, &job->result->caption[k]));
  if (job->result->kind == QG_RESULT_TIME || job->result->kind == QG_RESULT_RESPONSE) job->result->parameter[k] = parameter;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a rule: replaces the result's terms by so many empty ones. */
PetscErrorCode QGJobUseTerms(QGJob *job, PetscBool real, PetscInt nterms, QGTerms **terms)
{
  PetscFunctionBegin;
  if (job->result->ops) PetscCall(QGTermsDestroy(job->result));
  PetscCall(QGResultUseTerms(job->result, real ? &QGTermsOps : &QGTermsOpsComplex, nterms, terms));
  job->solve = real ? QGShifterSolve : QGShifterSolveComplex;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Outside its region a term has no edges, and is held at 0. */
static PetscErrorCode SolveTerm(QGJob *job, QGTerm *term, QGOutcome *outcome)
{
  const QGTerms   *t     = job->result->data;
  QGPass          *pass  = job->result->pass;
  const PetscInt  *off   = pass->off;
  const PetscReal *fixed = pass->equation.fixed;
  PetscErrorCode   failure;

  PetscFunctionBegin;
  if (term->region) {
    pass->off            = term->region->off;
    pass->equation.fixed = term->region->fixed;
  }
  failure              = job->solve(&job->shifter[term->region ? 1 + (term->region - t->region) : 0], pass, job->demands, term, outcome);
  pass->off            = off;
  pass->equation.fixed = fixed;
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddFluxBounds(QGFluxBounds *sum, PetscReal weight, PetscReal ruleError, QGFluxBounds term)
{
  sum->size += weight * term.size;
  sum->terms += weight * term.terms;
  sum->error += weight * (term.error + ruleError * fmax(term.size, term.inside) + 2 * PETSC_MACHINE_EPSILON * (term.size + term.terms));
}

/* Adds up, for each field, the sizes of its weighted terms and their errors. */
static PetscErrorCode SolveTerms(QGJob *job, PetscReal size[], PetscReal error[])
{
  QGResult  r = job->result;
  QGTerms  *t = r->data;
  Monitor  *monitor;
  QGOutcome outcome;
  PetscReal most = 0;

  PetscFunctionBegin;
  PetscCall(QGraphGetAttachment(job->graph, &monitorType, &monitor));
  for (PetscInt k = 0; k < r->nfields; k++) size[k] = error[k] = 0;
  if (r->fluxBounds) PetscCall(PetscArrayzero(r->fluxBounds, r->nfields));
  job->fluxError     = 0;
  job->culprit       = -1;
  job->demands.blame = (PetscBool)(job->round > 0);
  for (PetscInt j = 0; j < t->nterms; j++) {
    PetscCall(SolveTerm(job, &t->term[j], &outcome));
    PetscCheck(isfinite(outcome.size), QGraphComm(job->graph), PETSC_ERR_USER_INPUT, "the solution overflows; choose other units");
    job->fluxError = PetscMax(job->fluxError, outcome.fluxError);
    for (PetscInt k = 0; k < r->nfields; k++) {
      const QGSum *sum = &t->sum[k];
      PetscReal    weight;

      if (!QGSumHas(sum, j)) continue;
      weight = hypot(sum->weight[j - sum->first][0], sum->weight[j - sum->first][1]);
      size[k] += weight * outcome.size;
      error[k] += weight * (outcome.error + (t->term[j].ruleError + 2 * PETSC_MACHINE_EPSILON) * outcome.size);
      if (r->fluxBounds) AddFluxBounds(&r->fluxBounds[k], weight, t->term[j].ruleError, outcome.flux);
      /* Where the terms are as good as was asked, no edge is to blame. */
      if (weight * outcome.error > most && (outcome.error > t->term[j].accuracy * outcome.size || outcome.fluxError > job->tolerance)) {
        most         = weight * outcome.error;
        job->culprit = outcome.worst;
      }
    }
    r->solves++;
    if (monitor->function) PetscCall(monitor->function(j + 1, t->nterms, monitor->ctx));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JudgeFields(QGJob *job, const PetscReal size[], const PetscReal error[], PetscReal scale[])
{
  QGResult r = job->result;

  PetscFunctionBegin;
  PetscCall(QGJobFindScales(job, error, scale));
  r->estimate = 0;
  for (PetscInt k = 0; k < r->nfields; k++) {
    const PetscReal estimate = error[k] / PetscMax(scale[k], DBL_MIN);

    PetscCheck(isfinite(scale[k]) && isfinite(size[k]), QGraphComm(job->graph), PETSC_ERR_USER_INPUT, "u overflows at %s", r->caption[k]);
    if (estimate > r->estimate) {
      r->estimate    = estimate;
      job->worst     = k;
      job->remainder = scale[k] / size[k];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A rule gives each term its accuracy before the size of u is known. An error that this leaves inside an edge need not show at a vertex, so
  for recovery each term is held to an equal share of the tolerance of its fields.
*/
static void TightenTerms(const QGJob *job, const PetscReal scale[])
{
  const QGTerms  *t         = job->result->data;
  const PetscReal tolerance = fmax(job->tolerance, job->result->estimate);

  for (PetscInt k = 0; k < job->result->nfields; k++) {
    const QGSum *sum = &t->sum[k];

    for (PetscInt j = 0; j < sum->count; j++) {
      QGTerm         *term   = &t->term[sum->first + j];
      const PetscReal weight = fabs(sum->weight[j][0]) + fabs(sum->weight[j][1]);
      const PetscReal share  = tolerance * scale[k] / ((PetscReal)sum->count * weight * term->solution.size);

      if (share < term->accuracy) term->accuracy = PetscMax(share, QG_LEAST_ACCURACY);
    }
  }
}

/* Recovering a term may err by what its sums can bear, or by a little more than its edges were allowed to. */
static void SetTermTolerances(const QGJob *job, const PetscReal size[], const PetscReal scale[])
{
  QGResult  r     = job->result;
  QGTerms  *t     = r->data;
  PetscReal least = 1;

  for (PetscInt k = 0; k < r->nfields; k++)
    if (size[k] > 0) least = PetscMin(least, scale[k] / size[k]);
  if (r->pass->mesh->allRefined) TightenTerms(job, scale);
  for (QGTerm *term = t->term; r->pass->mesh->allRefined && term < t->term + t->nterms; term++)
    term->solution.tolerance = fmax(fmax(job->tolerance, r->estimate) * least, RECOVERY_SLACK * term->accuracy);
}

static PetscErrorCode RunRounds(QGJob *job, PetscReal size[], PetscReal error[], PetscReal scale[])
{
  QGResult  r      = job->result;
  PetscReal before = INFINITY;

  PetscFunctionBegin;
  for (; job->round < ROUNDS; job->round++) {
    const PetscReal used = job->epsilon;
    PetscReal       worst;

    PetscCall(job->rule(job));
    PetscCall(SolveTerms(job, size, error));
    PetscCall(JudgeFields(job, size, error, scale));
    PetscCall(
        PetscInfo(job->graph, "After %" PetscInt_FMT " solves for %g, the error is %g of the largest |u|\n", r->solves, used, r->estimate));
    worst        = PetscMax(r->estimate, job->fluxError);
    job->wish    = OVERSHOOT * used * job->tolerance / PetscMax(worst, job->tolerance);
    job->epsilon = PetscMax(LEAST_EPSILON, job->wish);
    if (worst <= job->tolerance || (job->round && used == LEAST_EPSILON)) break;
    /* An estimate near 1 or above says only that u is lost in its error, and may stay so for a round. */
    if (job->round > 1 && worst < OVERSHOOT && worst > 0.5 * before) break;
    before = worst;
  }
  SetTermTolerances(job, size, scale);
  ((QGTerms *)r->data)->least = job->least;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves its best in the result, with the estimate. */
PetscErrorCode QGJobRun(QGJob *job)
{
  const PetscInt n = job->result->nfields;
  PetscReal     *size, *error, *scale;
  PetscErrorCode failure;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(n, &size, n, &error, n, &scale));
  failure = RunRounds(job, size, error, scale);
  PetscCall(PetscFree3(size, error, scale));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Likewise in one round, with the finest rule. The caller gives the bound on the eigenvalues. */
PetscErrorCode QGJobRunFinest(QGJob *job)
{
  job->round   = ROUNDS - 1;
  job->epsilon = LEAST_EPSILON;
  return QGJobRun(job);
}

PetscErrorCode QGJobRequireTolerance(const QGJob *job)
{
  QGResult r     = job->result;
  QGFault  fault = {.failed = (PetscBool)(job->culprit >= 0), .order = job->culprit}, named;
  char     what[160];

  PetscFunctionBegin;
  if (r->estimate <= job->tolerance && job->fluxError <= job->tolerance) PetscFunctionReturn(PETSC_SUCCESS);
  if (r->estimate <= job->tolerance)
    (void)snprintf(what, sizeof(what), "the error in the fluxes stays near %.2g of the largest", job->fluxError);
  else (void)snprintf(what, sizeof(what), "at %s the error stays near %.2g of the largest |u|", r->caption[job->worst], r->estimate);
  (void)QGWord(&job->graph->wording, fault.message,
               "%s, where %.6g was asked for. A coefficient may be singular, or a resonance or terms that cancel may magnify rounding; "
               "loosen {tol}",
               what, job->tolerance);
  PetscCall(QGraphNameEdge(job->graph, &fault, &named));
  SETERRQ(QGraphComm(job->graph), PETSC_ERR_NOT_CONVERGED, "%s", named.failed ? named.message : fault.message);
}

PetscErrorCode QGJobWarn(const QGJob *job, const char text[])
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(QGraphComm(job->graph), &rank));
  if (!rank) PetscCall(QGWarn(&job->graph->warnings, "%s", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConcludeJob(QGJob *job)
{
  QGraph     graph  = job->graph;
  QGResult   r      = job->result;
  QGEquation layers = r->kind == QG_RESULT_POWER ? QGraphEquation(graph) : QGraphEquationWithMass(graph);

  PetscFunctionBegin;
  for (PetscInt e = 0; e < graph->edges.n; e++) r->nrefined += r->pass->mesh->allRefined && !QGPassIsOff(r->pass, e);
  PetscCall(QGAllreduce(QGraphComm(graph), &r->nrefined, 1, MPIU_INT, MPI_SUM));
  if (r->pass->mesh->allRefined) PetscFunctionReturn(PETSC_SUCCESS);
  r->estimate  = NAN;
  layers.shift = r->pass->mesh->layerShift;
  if (graph->elementType == QG_ELEMENT_P1) PetscCall(QGraphInspectMesh(graph, layers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Hands over the result, or passes on the failure and leaves nothing behind. */
PetscErrorCode QGJobEnd(QGJob *job, PetscErrorCode failure, QGResult *result)
{
  PetscFunctionBegin;
  if (!failure) failure = ConcludeJob(job);
  for (int k = 0; k <= QG_REGIONS; k++) PetscCall(QGShifterReset(&job->shifter[k]));
  if (failure) PetscCall(QGResultDestroy(&job->result));
  *result = job->result;
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
