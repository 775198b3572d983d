/* The rule for times: the terms of the windows, and how they are weighed for each time. */
#include "analysis/shifts/laplace.h"

#define LARGEST       690       /* exponent that does not overflow */
#define MOST_ACCURACY 1e-3      /* below which its estimate can be believed */
#define DWARFING      5         /* exponent of growth from which its errors would swamp a component that does not grow */
#define CLOSE         0.05      /* a bound on the spectrum that is off by this over t costs no accuracy */
#define MOST_WEIGHTS  (1 << 28) /* which take 4 GB on each rank */
#define FEW_TERMS     64        /* whose errors do not add up to more than the largest; those of more do */
#define TAME          1e6       /* times t: the largest torsion at a shift that a flow leaves fit for a contour */

/* A signal multiplies what is given, and not the initial state. So with one, each has terms of its own. */
static const QGLoad givenLoad = {.given = 1}, initialLoad = {.initial = 1};

typedef struct {
  QGJob            *job;
  const QGTimeList *times;
  QGWindows         windows;
  int               nregions;

  /* Scratch space, per time */
  QGLastPiece     *served;
  double _Complex *factor; /* of a node's weight */
  PetscInt        *field;
} Rule;

/* The contours of the growing region also serve a graph that has no regions. Those of the calm one need not pass the modes that grow. */
static PetscReal ShiftOfRegion(const QGJob *job, PetscInt region)
{
  if (region == QG_REGION_CALM) return 0;
  return QGJobIsDriven(job) ? PetscMax(0, -job->least) : -job->least;
}

/* A flow can make the terms grow along a contour, so the last one stands for those left out. And it rounds the phase of a wave. */
static PetscReal RuleError(const QGContour *contour, PetscInt j, double _Complex z)
{
  if (contour->tail == 0) return contour->error;
  return contour->error + PETSC_MACHINE_EPSILON * cabs(z) * contour->last + (j + 1 == contour->n ? contour->tail : 0);
}

/* A term with little weight in a step needs little accuracy. */
static void DescribeTerms(const Rule *rule, PetscInt window, QGTerms *t)
{
  const QGContour *contour = &rule->windows.window[window].contour;
  const QGLoad    *load    = window < rule->windows.nadjoining ? &givenLoad : &initialLoad;
  const PetscReal  budget  = QGJobAccuracy(rule->job) / (contour->radius > 0 ? 1 : 1 + (PetscReal)contour->n / FEW_TERMS);

  for (PetscInt i = 0; i < rule->nregions * contour->n; i++) {
    const QGContourNode node   = QGContourGetNode(contour, i % contour->n);
    const PetscReal     weight = cabs(node.weight / node.z) * exp(fmax(creal(node.z) * contour->first, creal(node.z) * contour->last));

    t->term[rule->windows.window[window].firstTerm + i] =
        (QGTerm){.shift     = creal(node.z) + ShiftOfRegion(rule->job, i / contour->n),
                 .omega     = cimag(node.z),
                 .accuracy  = PetscClipInterval(budget / weight, QG_LEAST_ACCURACY, MOST_ACCURACY),
                 .ruleError = RuleError(contour, i % contour->n, node.z),
                 .load      = rule->times->signal ? load : NULL,
                 .region    = rule->nregions > 1 ? &t->region[i / contour->n] : NULL};
  }
}

/* The first window in this range that reaches a lag, or else the last one. */
static PetscInt WindowOfLag(const Rule *rule, PetscInt first, PetscInt end, PetscReal lag)
{
  while (first + 1 < end && rule->windows.window[first].contour.last < lag) first++;
  return first;
}

/* The terms of the k-th time. If nothing has happened by then it gets one with no weight, since a sum of none is the initial state. */
static QGSum SpanOfTime(const Rule *rule, PetscInt k, PetscReal onset)
{
  const PetscReal time = rule->times->time[k], lag = rule->windows.nadjoining ? rule->windows.last[k].lag : 0;
  const QGWindow *low, *high;

  if (time == 0) return (QGSum){0};
  if (rule->windows.n > rule->windows.nadjoining)
    high = &rule->windows.window[WindowOfLag(rule, rule->windows.nadjoining, rule->windows.n, time)];
  else if (lag > 0) high = &rule->windows.window[WindowOfLag(rule, 0, rule->windows.nadjoining, PetscMax(lag, time - onset))];
  else return (QGSum){.count = 1};
  low = lag > 0 ? &rule->windows.window[WindowOfLag(rule, 0, rule->windows.nadjoining, lag)] : high;
  return (QGSum){.first = low->firstTerm, .count = high->firstTerm + rule->nregions * high->contour.n - low->firstTerm};
}

static PetscErrorCode AllocateWeights(const Rule *rule, QGTerms *t)
{
  const QGTimeList *times = rule->times;
  const PetscReal   onset = times->signal ? QGSignalOnset(times->signal) : 0;
  PetscReal         total = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < times->n; k++) {
    t->sum[times->field[k]] = SpanOfTime(rule, k, onset);
    total += (PetscReal)t->sum[times->field[k]].count;
  }
  PetscCheck(total <= MOST_WEIGHTS, QGraphComm(rule->job->graph), PETSC_ERR_USER_INPUT,
             "the weights of %" PetscInt_FMT " shifts for %" PetscInt_FMT " times would take %.3g GB; ask for fewer times at once",
             t->nterms, times->n, 1e-9 * total * sizeof(*t->sum->weight));
  for (QGSum *sum = t->sum; sum < t->sum + times->n; sum++) PetscCall(PetscCalloc1(sum->count, &sum->weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the rule's factors, times the weight of its node, to the weights of term j in the listed fields. */
static void AddWeights(const Rule *rule, PetscInt j, double _Complex weight, PetscInt n, const PetscInt field[], QGTerms *t)
{
  for (PetscInt k = 0; k < n; k++) {
    const QGSum *sum        = &t->sum[field[k]];
    const double _Complex w = weight * rule->factor[k];

    if (!QGSumHas(sum, j)) continue;
    sum->weight[j - sum->first][0] += creal(w);
    sum->weight[j - sum->first][1] += cimag(w);
  }
}

/* Lists the last pieces that a window serves. Without the signal, that is a step of 1 at the time 0. */
static PetscInt ListServedPieces(const Rule *rule, PetscInt window)
{
  const PetscBool ofSignal = (PetscBool)(window < rule->windows.nadjoining);
  const PetscInt  first = ofSignal ? 0 : rule->windows.nadjoining, end = ofSignal ? rule->windows.nadjoining : rule->windows.n;
  const PetscReal below = window > first ? rule->windows.window[window - 1].contour.last : 0;
  PetscInt        n     = 0;

  for (PetscInt k = 0; k < rule->times->n; k++) {
    const QGLastPiece piece = ofSignal ? rule->windows.last[k] : (QGLastPiece){.lag = rule->times->time[k], .value = 1};

    if (piece.lag <= below || (window + 1 < end && piece.lag > rule->windows.window[window].contour.last)) continue;
    rule->served[n]  = piece;
    rule->field[n++] = rule->times->field[k];
  }
  return n;
}

static PetscErrorCode WeighWindow(const Rule *rule, PetscInt window, QGTerms *t)
{
  const QGTimeList *times   = rule->times;
  const QGContour  *contour = &rule->windows.window[window].contour;
  const PetscInt    nserved = ListServedPieces(rule, window);
  QGHistory         history = {0};

  PetscFunctionBegin;
  if (window < rule->windows.nadjoining)
    PetscCall(QGHistoryCreate(times->signal, times->n, rule->windows.last, window ? contour->first : 0,
                              window + 1 < rule->windows.nadjoining ? contour->last : INFINITY, &history));
  for (PetscInt i = 0; i < rule->nregions * contour->n && !QGShouldStop(NULL, 0, 0); i++) {
    const PetscInt j             = rule->windows.window[window].firstTerm + i;
    const double _Complex z      = t->term[j].shift + I * t->term[j].omega;
    const double _Complex weight = QGContourGetNode(contour, i % contour->n).weight;

    QGLastPiecesTransform(nserved, rule->served, z, rule->factor);
    AddWeights(rule, j, weight, nserved, rule->field, t);
    if (!history.nparts) continue;
    QGHistoryIntegrate(&history, z, rule->factor);
    AddWeights(rule, j, weight, times->n, times->field, t);
  }
  PetscCall(QGHistoryReset(&history));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At time 0 a free vertex has the mean of what its edges give it, and that is what its capacity starts with. */
static PetscErrorCode FillInitial(QGJob *job, const QGSignal *signal, QGTerms *t)
{
  QGraph          graph = job->graph;
  QGPass         *pass  = job->result->pass;
  const PetscReal given = signal ? QGSignalAfter(signal, 0) : 1;
  PetscReal      *sum, *count;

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
  for (PetscInt v = 0; v < graph->halo.nlocal; v++)
    sum[v] = isnan(graph->fixed[v]) ? sum[v] / PetscMax(count[v], 1) : given * graph->fixed[v];
  t->initial           = sum;
  pass->equation.start = sum;
  PetscCall(PetscFree(count));
  PetscCall(QGResultRaise(job->result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A contour must pass to the right of a mode that grows. Where all decay, moving it left keeps what remains of u above its error. With a
  flow u can grow on its way out though no mode does, which shows as a huge torsion.
*/
static PetscErrorCode BoundSpectrum(QGJob *job, PetscReal t, PetscReal enough)
{
  PetscReal s = 0.5 / t, gap;
  QGOutcome outcome;

  PetscFunctionBegin;
  PetscCall(QGJobTorsion(job, s, &gap, &outcome));
  while (gap == 0 || (QGraphHasFlow(job->graph) && gap * TAME * t < 1)) {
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

/* Whether u is known not to be negative, so that its errors need not make it so. P1 elements can, but a density or a flow has none. */
static PetscBool StaysAboveZero(const QGJob *job, const QGSignal *signal)
{
  if (job->has.negativeMass) return PETSC_FALSE;
  if (job->result->kind == QG_RESULT_DENSITY) return PETSC_TRUE;
  for (PetscInt i = 0; signal && i < signal->n; i++)
    if (signal->value[i] < 0) return PETSC_FALSE;
  return (PetscBool)(QGraphHasFlow(job->graph) && !job->has.negativeLoad);
}

static PetscErrorCode BuildTerms(Rule *rule)
{
  QGJob   *job                = rule->job;
  QGTerms *t                  = NULL;
  QGRegion region[QG_REGIONS] = {{0}};
  PetscInt nterms             = 0;

  PetscFunctionBegin;
  PetscCall(QGJobFindWindows(job, rule->times, &rule->windows));
  if (-job->least * QGLastTime(rule->times) > DWARFING) PetscCall(QGJobFindRegions(job, region));
  rule->nregions = region[0].off ? QG_REGIONS : 1;
  for (QGWindow *w = rule->windows.window; w < rule->windows.window + rule->windows.n; w++) {
    w->firstTerm = nterms;
    nterms += rule->nregions * w->contour.n;
  }
  PetscCall(QGJobUseTerms(job, PETSC_FALSE, nterms, &t));
  PetscCall(PetscArraycpy(t->region, region, QG_REGIONS));
  for (PetscInt i = 0; i < rule->windows.n; i++) DescribeTerms(rule, i, t);
  PetscCall(AllocateWeights(rule, t));
  for (PetscInt i = 0; i < rule->windows.n; i++) PetscCall(WeighWindow(rule, i, t));
  if (StaysAboveZero(job, rule->times->signal)) t->floor = 0;
  if (rule->times->time[0] == 0 || job->has.capacities) PetscCall(FillInitial(job, rule->times->signal, t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGLaplaceRule(QGJob *job)
{
  const QGTimeList *times   = job->ctx;
  const PetscReal   last    = QGLastTime(times);
  const PetscBool   evolves = (PetscBool)(job->result->kind == QG_RESULT_TIME && last > 0);
  Rule              rule    = {.job = job, .times = times};
  PetscErrorCode    failure;

  PetscFunctionBegin;
  if (evolves && job->round == 0 && job->has.negative) PetscCall(BoundSpectrum(job, last, 0));
  if (evolves && job->round == 1 && !QGJobIsDriven(job) && !QGraphHasFlow(job->graph) && job->least * last > -CLOSE)
    PetscCall(BoundSpectrum(job, last, LARGEST / last));
  PetscCall(PetscMalloc3(times->n, &rule.served, times->n, &rule.factor, times->n, &rule.field));
  failure = BuildTerms(&rule);
  PetscCall(PetscFree3(rule.served, rule.factor, rule.field));
  PetscCall(QGWindowsReset(&rule.windows));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
