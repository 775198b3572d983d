/* u = A^(-beta) f, by a rational approximation on the spectrum, which starts at a bound that the torsion gives. */
#include "analysis/shifts/job.h"
#include "analysis/shifts/rational.h"
#include "sys/traps.h"

#define MOST_BETA      100
#define NARROWEST      1e4 /* ratio of the spectrum's ends that the fit is given, and the widest that it can take */
#define WIDEST         1e60
#define LARGEST_SCALE  1e300 /* of the weights, and the inverse of the least, with room for their sum */
#define TAIL_MARGIN    1e3   /* on the eigenvalue beyond which the modes together count less than the aim */
#define TERM_SHARE     0.3   /* of the aim, for the terms together */
#define MOST_ACCURACY  0.03  /* for one that all but does not count */
#define ELEMENT_MARGIN 50    /* on the shortest length, since c may be much larger there than on the whole */
#define BOUND_SLACK    0.3   /* the relative gap that the bound may leave, times beta */
#define NEAREST        1e-7  /* of an edge's length: nearer to a source or a jump than this, but not on it, u need not meet the tolerance */

typedef struct {
  PetscReal   beta;
  PetscReal   fastest; /* above which the spectrum has nothing that can be seen */
  QGRational *rational;
} Power;

static PetscErrorCode RationalRule(QGJob *job)
{
  const Power    *power = job->ctx;
  const PetscReal beta = power->beta, least = job->least, scale = pow(least, 1 - beta);
  const PetscReal fall = beta - (job->has.sources ? 0.5 : 0); /* the exponent by which the high modes count less */
  const PetscReal aim  = QGJobAccuracy(job);
  const PetscReal top  = fmin(power->fastest / least, fall > 0 ? TAIL_MARGIN * pow(aim, -1 / fall) : INFINITY);
  QGRational     *r    = power->rational;
  QGTerms        *t;

  PetscFunctionBegin;
  PetscCheck(scale > 1 / LARGEST_SCALE && scale < LARGEST_SCALE, QGraphComm(job->graph), PETSC_ERR_USER_INPUT,
             "the power %.6g of the least eigenvalue, about %.2g, is out of range; choose other units", beta, least);
  QGRationalFit(beta, PetscClipInterval(top, NARROWEST, WIDEST), (PetscBool)job->has.sources, job->epsilon, r);
  PetscCall(QGJobUseTerms(job, (PetscBool)(beta <= 1), r->n, &t));
  PetscCall(PetscMalloc1(r->n, &t->sum->weight));
  t->sum->count = r->n;
  for (int j = 0; j < r->n; j++) {
    /* A term counts most at a source. The many that count little are the stiff ones, on which accuracy is dear. */
    const PetscReal share = cabs(r->weight[j] / (job->has.sources ? csqrt(r->shift[j] + 1) : r->shift[j] + 1));

    t->term[j] =
        (QGTerm){.shift     = least * creal(r->shift[j]),
                 .omega     = least * cimag(r->shift[j]),
                 .ruleError = r->error + (top < power->fastest / least && beta != 1 ? pow(top, -fall) : 0),
                 .accuracy  = PetscClipInterval(TERM_SHARE * (job->round ? job->wish : aim) / share, QG_LEAST_ACCURACY, MOST_ACCURACY)};
    t->sum->weight[j][0] = scale * creal(r->weight[j]);
    t->sum->weight[j][1] = scale * cimag(r->weight[j]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shortest length that u need show, as a fraction of its edge. */
static PetscErrorCode FindFinest(const QGJob *job, PetscReal *finest)
{
  const QGPass *pass = job->result->pass;

  PetscFunctionBegin;
  *finest = 1;
  for (PetscInt e = 0; !pass->mesh->allRefined && e < job->graph->edges.n; e++) {
    const PetscReal *fraction = QGMeshFractions(pass->mesh, e);

    *finest = PetscMin(*finest, 1 / (PetscReal)pass->mesh->elements[e]);
    for (PetscInt i = 0; fraction && i < pass->mesh->elements[e]; i++) *finest = PetscMin(*finest, fraction[i + 1] - fraction[i]);
  }
  PetscCall(QGAllreduce(QGraphComm(job->graph), finest, 1, MPIU_REAL, MPIU_MIN));
  if (pass->mesh->allRefined || job->graph->elementType == QG_ELEMENT_EXACT) *finest = NEAREST;
  *finest /= ELEMENT_MARGIN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the ports of the torsion, which has just been solved for: about the largest c / (m L^2) + p / m of an edge. */
static PetscErrorCode FindFastestRate(const QGJob *job, PetscReal *rate)
{
  const QGPort *port = job->shifter[0].ports;

  PetscFunctionBegin;
  *rate = 0;
  for (PetscInt e = 0; e < job->graph->edges.n; e++)
    if (port[e].fa + port[e].fb != 0)
      *rate = fmax(*rate, (fabs(port[e].g) + fabs(port[e].ra) + fabs(port[e].rb)) / fabs(port[e].fa + port[e].fb));
  PetscCall(QGAllreduce(QGraphComm(job->graph), rate, 1, MPIU_REAL, MPIU_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BoundSpectrum(QGJob *job, Power *power)
{
  MPI_Comm  comm = QGraphComm(job->graph);
  QGOutcome outcome;
  PetscReal finest, rate;
  QGFault   floating = {0};

  PetscFunctionBegin;
  PetscCall(QGJobTorsion(job, 0, &job->least, &outcome));
  if (outcome.floating >= 0)
    QGraphFailOnVertex(job->graph, outcome.floating, &floating, "a singular operator has no fractional power: the component of ",
                       " has p = 0, no alpha and no fixed vertex");
  PetscCall(QGRaise(comm, &floating));
  PetscCheck(!outcome.stalled, comm, PETSC_ERR_NOT_CONVERGED, "the iteration for a bound on the spectrum stalls");
  PetscCheck(job->least > 0, comm, PETSC_ERR_USER_INPUT,
             "an operator that is %s has no fractional power, and this negative p or alpha makes it so",
             outcome.singular ? "singular" : "indefinite");
  PetscCall(FindFinest(job, &finest));
  PetscCall(FindFastestRate(job, &rate));
  power->fastest = rate / (finest * finest);
  /* A bound that is off by a factor costs that factor to the power beta in accuracy. */
  if (power->beta > 2) PetscCall(QGJobRaiseBound(job, job->least, BOUND_SLACK * job->least / power->beta, INFINITY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveForPower(QGraph graph, Power *power, QGJob *job)
{
  PetscFunctionBegin;
  PetscCall(QGraphRefuseFlow(graph, "fractional powers are defined"));
  PetscCall(QGJobBegin(graph, QG_RESULT_POWER, 1, 0, job));
  PetscCall(QGJobNameField(job, 0, "u", 0, "beta", power->beta));
  PetscCheck(!job->has.values, QGraphComm(graph), PETSC_ERR_USER_INPUT, "a fractional power needs Dirichlet values of 0");
  PetscCall(BoundSpectrum(job, power));
  if (job->has.sources && power->beta <= 0.5)
    PetscCall(QGJobWarn(job, "with a power of at most 1/2, u is infinite at a source itself, so the value given there means nothing"));
  PetscCall(QGJobRun(job));
  PetscCall(QGJobRequireTolerance(job));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSolvePower - Finds u = A^(-beta) f, where A u = -(c u')' + p u under the vertex conditions.

  Collective

  Input Parameters:
+ graph - the graph. Its sources count as part of f, its Dirichlet values must be 0, and m plays no part
- beta  - the power, above 0 and at most 100

  Output Parameter:
. result - the new result, with the field u and no fluxes; release it with `QGResultDestroy()`

  Note:
  A must be positive definite. With p = kappa^2, f = 0 and a unit source at y, u is the covariance with y of the Whittle-Matern field of
  smoothness beta - 1/2.

.seealso: `QGResultEvaluate()`, `QGraphSetPoints()`, `QGraphSetMonitor()`, `QGraphSetTolerance()`
@*/
PetscErrorCode QGraphSolvePower(QGraph graph, PetscReal beta, QGResult *result)
{
  QGRational rational;
  Power      power = {beta, 0, &rational};
  QGJob      job   = {.rule = RationalRule, .ctx = &power};

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCheck(beta > 0 && beta <= MOST_BETA, QGraphComm(graph), PETSC_ERR_USER_INPUT, "the power must be above 0 and at most %d, not %.6g",
             MOST_BETA, beta);
  PetscCall(QGJobEnd(&job, SolveForPower(graph, &power, &job), result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
