/*
  u at given times, with no steps. z times the Laplace transform of u solves the steady problem with p + z m for p, and with z m u0 and z
  times the masses added to the load. A hyperbola round the spectrum turns a few such solves into u.
*/
#include "analysis/shifts/hyperbola.h"
#include "analysis/shifts/job.h"
#include "sys/traps.h"

#define WIDEST        1e3   /* the ratio of the times that share a hyperbola */
#define DECAYED       1e-3  /* of its terms: a u that has fallen further may be lost in their errors */
#define LONGEST       1e100 /* time, and the inverse of the shortest, so that the square of a shift is in range */
#define LARGEST       690   /* exponent that does not overflow */
#define MOST_ACCURACY 1e-3  /* below which its estimate can be believed */
#define DWARFING      5     /* exponent of growth from which its errors would swamp a component that does not grow */
#define CLOSE         0.05  /* a bound on the spectrum that is off by this over t costs no accuracy */

typedef struct {
  PetscInt         n;
  const PetscReal *time;
  PetscReal        first, last; /* of those above 0 */
  PetscBool        hasStart;    /* 0 is among them */
} Times;

static PetscBool IsDriven(const QGJob *job)
{
  return (PetscBool)(job->result->kind == QG_RESULT_TIME && (job->has.load || job->has.sources || job->has.values));
}

/* A time joins the window of those before it, unless a hyperbola of its own is cheaper. */
static PetscErrorCode FindWindows(const Times *times, PetscReal epsilon, PetscInt *n, QGHyperbola window[])
{
  const PetscReal alone = QGHyperbolaCost(1, epsilon);
  PetscReal      *sorted, cost = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(times->n, &sorted));
  PetscCall(PetscArraycpy(sorted, times->time, times->n));
  PetscCall(PetscSortReal(times->n, sorted));
  *n = 0;
  for (const PetscReal *t = sorted; t < sorted + times->n; t++) {
    const PetscReal joined = *n && *t <= WIDEST * window[*n - 1].first ? QGHyperbolaCost(*t / window[*n - 1].first, epsilon) : INFINITY;

    if (joined <= cost + alone) {
      window[*n - 1].last = *t;
      cost                = joined;
    } else if (*t > 0) {
      window[(*n)++] = (QGHyperbola){.first = *t, .last = *t};
      cost           = alone;
    }
  }
  for (QGHyperbola *h = window; h < window + *n; h++) *h = QGHyperbolaFit(h->first, h->last, epsilon);
  PetscCall(PetscFree(sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The hyperbola of the growing region also serves a graph that has no regions. That of the calm one need not pass the modes that grow. */
static PetscReal ShiftOfHyperbola(const QGJob *job, int region)
{
  if (region == QG_REGION_CALM) return 0;
  return IsDriven(job) ? PetscMax(0, -job->least) : -job->least;
}

/* The terms from `first` on, and the fields that they serve. A term with little weight needs little accuracy. */
static PetscErrorCode FillWindow(QGJob *job, const QGHyperbola *h, int nregions, PetscInt first, QGTerms *t)
{
  const Times    *times  = job->ctx;
  const PetscReal budget = QGJobAccuracy(job);
  const int       count  = nregions * h->n;

  PetscFunctionBegin;
  for (int i = 0; i < count; i++) {
    const int j = i % h->n, region = i / h->n;
    const double _Complex z = QGHyperbolaNode(h, j) + ShiftOfHyperbola(job, region);
    const PetscReal weight  = fmax(cabs(QGHyperbolaWeight(h, j, 0, h->first)), cabs(QGHyperbolaWeight(h, j, 0, h->last)));

    t->term[first + i] = (QGTerm){.shift    = creal(z),
                                  .omega    = cimag(z),
                                  .accuracy = PetscClipInterval(budget / weight, QG_LEAST_ACCURACY, MOST_ACCURACY),
                                  .region   = nregions > 1 ? &t->region[region] : NULL};
  }
  for (PetscInt k = 0; k < times->n; k++) {
    if (times->time[k] < h->first || times->time[k] > h->last) continue;
    t->sum[k]     = (QGSum){.first = first, .count = count};
    job->error[k] = h->error;
    PetscCall(PetscMalloc1(count, &t->sum[k].weight));
    for (int i = 0; i < count; i++) {
      const double _Complex w = QGHyperbolaWeight(h, i % h->n, ShiftOfHyperbola(job, i / h->n), times->time[k]);

      t->sum[k].weight[i][0] = creal(w);
      t->sum[k].weight[i][1] = cimag(w);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At time 0 a free vertex has the mean of what its edges give it, and that is what its capacity starts with. */
static PetscErrorCode FillInitial(QGJob *job, QGTerms *t)
{
  QGraph     graph = job->graph;
  QGPass    *pass  = job->result->pass;
  PetscReal *sum, *count;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(graph->halo.nlocal, &sum));
  PetscCall(PetscCalloc1(graph->halo.nlocal, &count));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const PetscReal x[2] = {0, pass->length[e]};
    PetscReal       u[2];

    if (QGPassIsOff(pass, e)) continue;
    PetscCall(QGSampleInitial(job->result, e, 2, x, u));
    for (int k = 0; k < 2; k++) {
      sum[graph->ends[2 * e + k]] += u[k];
      count[graph->ends[2 * e + k]]++;
    }
  }
  PetscCall(QGHaloCombine(&graph->halo, MPIU_REAL, sum, MPI_SUM));
  PetscCall(QGHaloCombine(&graph->halo, MPIU_REAL, count, MPI_SUM));
  for (PetscInt v = 0; v < graph->halo.nlocal; v++) sum[v] = isnan(graph->fixed[v]) ? sum[v] / PetscMax(count[v], 1) : graph->fixed[v];
  t->initial           = sum;
  pass->equation.start = sum;
  PetscCall(PetscFree(count));
  PetscCall(QGResultRaise(job->result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The hyperbola must pass to the right of a mode that grows. Where all decay, moving it left keeps what remains of u above its error. */
static PetscErrorCode BoundSpectrum(QGJob *job, PetscReal t, PetscReal enough)
{
  PetscReal s = 0.5 / t, gap;
  QGOutcome outcome;

  PetscFunctionBegin;
  PetscCall(QGJobTorsion(job, s, &gap, &outcome));
  while (gap == 0) {
    PetscCheck(s * t < LARGEST, QGraphComm(job->graph), PETSC_ERR_USER_INPUT,
               "with this negative p or alpha u grows by more than exp(%d) by the time %.6g, and overflows", LARGEST, t);
    s *= 3;
    PetscCall(QGJobTorsion(job, s, &gap, &outcome));
  }
  job->least = gap - s;
  PetscCall(QGJobRaiseBound(job, gap, CLOSE / t, enough));
  job->least = PetscMin(job->least, enough);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HyperbolaRule(QGJob *job)
{
  const Times    *times   = job->ctx;
  const PetscBool density = (PetscBool)(job->result->kind == QG_RESULT_DENSITY);
  QGHyperbola    *window;
  PetscInt        nwindows = 0, nterms = 0;
  QGTerms        *t                  = NULL;
  QGRegion        region[QG_REGIONS] = {{0}};
  int             nregions;

  PetscFunctionBegin;
  if (!density && times->last > 0 && job->round == 0 && job->has.negative) PetscCall(BoundSpectrum(job, times->last, 0));
  if (!density && job->round == 1 && !IsDriven(job) && job->least * times->last > -CLOSE)
    PetscCall(BoundSpectrum(job, times->last, LARGEST / times->last));
  if (-job->least * times->last > DWARFING) PetscCall(QGJobFindRegions(job, region));
  nregions = region[0].off ? QG_REGIONS : 1;
  PetscCall(PetscMalloc1(times->n, &window));
  PetscCall(FindWindows(times, job->epsilon, &nwindows, window));
  for (PetscInt i = 0; i < nwindows; i++) nterms += nregions * window[i].n;
  PetscCall(QGJobUseTerms(job, PETSC_FALSE, nterms, &t));
  PetscCall(PetscArraycpy(t->region, region, QG_REGIONS));
  for (PetscInt i = 0, first = 0; i < nwindows; first += nregions * window[i++].n)
    PetscCall(FillWindow(job, &window[i], nregions, first, t));
  PetscCall(PetscFree(window));
  if (density && !job->has.negativeMass) t->floor = 0;
  if (times->hasStart || job->has.capacities) PetscCall(FillInitial(job, t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefineForFluxes(QGResult result, QGResult *finer);

/* `times` has been checked. A density is the one time at which the heat kernel has its width. */
static PetscErrorCode BeginTimes(QGraph graph, QGResultKind kind, Times *times, QGJob *job)
{
  PetscFunctionBegin;
  for (const PetscReal *t = times->time; t < times->time + times->n; t++) {
    if (*t > 0) times->first = PetscMin(times->first, *t);
    else times->hasStart = PETSC_TRUE;
    times->last = PetscMax(times->last, *t);
  }
  PetscCall(QGJobBegin(graph, kind, times->n, 1 / times->first, job));
  PetscCall(PetscCalloc1(times->n, &job->result->fluxBounds));
  job->result->tolerance = job->tolerance;
  job->result->refine    = RefineForFluxes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunFinest(QGResult result, Times *times, QGJob *job)
{
  PetscFunctionBegin;
  PetscCall(BeginTimes(result->graph, result->kind, times, job));
  for (PetscInt k = 0; k < result->nfields; k++) job->result->parameter[k] = result->parameter[k];
  job->least = ((QGTerms *)result->data)->least;
  PetscCall(QGJobRunFinest(job));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefineForFluxes(QGResult result, QGResult *finer)
{
  const PetscReal ofDensity = 1 / result->pass->mesh->layerShift;
  Times           list      = {result->nfields, result->kind == QG_RESULT_TIME ? result->parameter : &ofDensity, INFINITY, 0, PETSC_FALSE};
  QGJob           job       = {.rule = HyperbolaRule, .ctx = &list};

  PetscFunctionBegin;
  PetscCall(QGJobEnd(&job, RunFinest(result, &list, &job), finer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvolveInTime(QGraph graph, Times *times, QGJob *job)
{
  MPI_Comm comm = QGraphComm(graph);
  char     text[256];

  PetscFunctionBegin;
  for (const PetscReal *t = times->time; t < times->time + times->n; t++) {
    PetscCheck(!(*t < 0), comm, PETSC_ERR_USER_INPUT, "the time %.6g is below 0, and diffusion cannot be run backwards", *t);
    PetscCheck(*t == 0 || (*t > 1 / LONGEST && *t < LONGEST), comm, PETSC_ERR_USER_INPUT, "the time %.6g is not between 1e-100 and 1e100",
               *t);
  }
  PetscCall(BeginTimes(graph, QG_RESULT_TIME, times, job));
  PetscCheck(!times->hasStart || !job->has.masses, comm, PETSC_ERR_USER_INPUT,
             "at the time 0 u is infinite at a point's mass; ask for later times");
  for (PetscInt k = 0; k < times->n; k++) PetscCall(QGJobNameField(job, k, "u", times->n > 1 ? k + 1 : 0, "t", times->time[k]));
  PetscCall(QGJobRun(job));
  if (job->result->estimate <= job->tolerance || job->remainder > DECAYED || job->result->estimate * job->remainder > job->tolerance)
    PetscFunctionReturn(QGJobRequireTolerance(job));
  (void)snprintf(text, sizeof(text), "at %s u has decayed so far below its start that its error is %.1g of what is left",
                 job->result->caption[job->worst], job->result->estimate);
  if (job->result->estimate >= 1)
    (void)snprintf(text, sizeof(text), "at %s u has decayed so far below its start that what is left is all error",
                   job->result->caption[job->worst]);
  PetscCall(QGJobWarn(job, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphEvolve - Solves m u_t - (c u')' + p u = f, with data that are constant in time, at a list of times. There is no time step.

  Collective

  Input Parameters:
+ graph - the graph; u starts as its QG_COEFFICIENT_INITIAL, plus the masses of its points
. n     - how many times; the same on all ranks, like the next
- times - the times, in any order, and none below 0

  Output Parameter:
. result - the new result, with the field u, or u1, u2 and so on; release it with `QGResultDestroy()`

  Note:
  One time takes about ten complex solves, and any number of times within a factor of 1000 about fifty.

.seealso: `QGResultEvaluate()`, `QGraphSetPoints()`, `QGraphComputeDensity()`, `QGraphSetMonitor()`, `QGraphSetTolerance()`
@*/
PetscErrorCode QGraphEvolve(QGraph graph, PetscInt n, const PetscReal times[], QGResult *result)
{
  Times list = {n, times, INFINITY, 0, PETSC_FALSE};
  QGJob job  = {.rule = HyperbolaRule, .ctx = &list};

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCheck(n >= 1 && times, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "The list of times is empty");
  PetscCall(QGJobEnd(&job, EvolveInTime(graph, &list, &job), result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SmoothPoints(QGraph graph, PetscReal sigma, Times *times, QGJob *job)
{
  PetscFunctionBegin;
  PetscCheck(graph->npoints, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s", QGraphSay(graph, "a density needs points; give {point_file}"));
  PetscCall(BeginTimes(graph, QG_RESULT_DENSITY, times, job));
  PetscCall(QGJobNameField(job, 0, "u", 0, "density, sigma", sigma));
  if (job->has.conditions)
    PetscCall(QGJobWarn(job, "a density conserves its mass, so the sources, alphas and Dirichlet values were not used"));
  PetscCall(QGJobRun(job));
  PetscCall(QGJobRequireTolerance(job));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphComputeDensity - Smooths the points of a graph with the heat kernel, which on a line is the normal density.

  Collective

  Input Parameters:
+ graph - the graph; a point without a mass has the mass 1. Its coefficients and conditions play no part
- sigma - the standard deviation, as a length

  Output Parameter:
. result - the new result, with the field u, whose integral is the total mass; release it with `QGResultDestroy()`

  Note:
  The edges are solved exactly. A mesh only says where the result has its nodes.

.seealso: `QGraphSetPoints()`, `QGResultEvaluate()`, `QGraphEvolve()`
@*/
PetscErrorCode QGraphComputeDensity(QGraph graph, PetscReal sigma, QGResult *result)
{
  const PetscReal t    = sigma * sigma / 2;
  Times           list = {1, &t, t, t, PETSC_FALSE};
  QGJob           job  = {.rule = HyperbolaRule, .ctx = &list};

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCheck(sigma > 1 / sqrt(LONGEST) && sigma < sqrt(LONGEST), QGraphComm(graph), PETSC_ERR_USER_INPUT,
             "the width of a density must be a positive length, not %.6g", sigma);
  PetscCall(QGJobEnd(&job, SmoothPoints(graph, sigma, &list, &job), result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
