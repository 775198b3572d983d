/* Ranks: 1 2 3. Every job but the modes keeps its tolerance on random problems: at nodes, between them and in fluxes.

   -seeds N and -first S try others. A failure prints the commands that repeat it. With -shrink it is first made as simple as it can be,
   and with -verbose refusals and needless warnings are printed too. */
#include "support/model.h"
#include "support/reference.h"

#define SEEDS            35    /* each job at each tolerance */
#define PLACES           60    /* at which a result is evaluated */
#define UNDERESTIMATE    10    /* the factor by which the true error may exceed the estimate */
#define NEGLIGIBLE       1e-2  /* of the tolerance: an error that the estimate need not see */
#define SEEDS_PER_EXCUSE 20    /* for each refusal or needless warning */
#define ROUNDING         1e-12 /* of its terms: what rounding may cost a sum of some dozen solves */
#define MESSAGE          2048

typedef enum { KEPT, EXCUSED, WRONG_VALUE, WRONG_FLUX, LOW_ESTIMATE, WRONG_REFUSAL } Finding;

typedef struct {
  Finding finding;
  char    text[MESSAGE + 16];
} Judgement;

/* The worst of some numbers. Its error is what the noise of the reference does not explain, over the largest such number. */
typedef struct {
  double      error, t, value, expected;
  int         edge, field;
  const char *what;
} Miss;

typedef struct {
  const TestProblem *problem;
  const Reference   *reference;
  PetscBool          reversed;
  QGraph             graph;
  QGResult           result;
  PetscReal          estimate;
  char               refusal[MESSAGE];
  struct {
    char value[MESSAGE], flux[MESSAGE];
  } warning;
  Miss value, flux;
} Trial;

static int FieldsPerParameter(const Trial *trial)
{
  return trial->problem->job == JOB_RESPONSE ? 2 : 1;
}

static int CountFields(const Trial *trial)
{
  return FieldsPerParameter(trial) * trial->problem->nparameters;
}

static double PartOf(const Trial *trial, int field, double complex value)
{
  return field % FieldsPerParameter(trial) ? cimag(value) : creal(value);
}

static void KeepWorst(Miss miss, double noise, double largest, Miss *worst)
{
  const double excess = fabs(miss.value - miss.expected) - noise;

  miss.error = isfinite(miss.value) ? (excess > 0 ? excess / largest : 0) : INFINITY;
  if (miss.error > worst->error) *worst = miss;
}

/* t is along the edge as the graph has it. Where u is steep, the rounding of t shows in it. */
static void CompareValue(Trial *trial, const char what[], int field, int edge, double t, double value)
{
  const int             k        = field / FieldsPerParameter(trial);
  const ReferenceField *answer   = &trial->reference->answer[k];
  const double          place    = trial->reversed ? 1 - t : t;
  const double complex  expected = ReferenceValue(trial->reference, k, edge, place);
  const Miss            miss     = {0, t, value, PartOf(trial, field, expected), edge, field, what};
  double                rounding;

  if (isnan(creal(expected)) || fabs(value - miss.expected) <= answer->noise + trial->value.error * answer->largest) return;
  rounding = cabs(ReferenceValue(trial->reference, k, edge, place + 2 * DBL_EPSILON) - expected);
  KeepWorst(miss, answer->noise + fmax(rounding, 0), answer->largest, &trial->value);
}

static PetscErrorCode CompareNodes(Trial *trial)
{
  const PetscInt  *number;
  const PetscReal *length;
  PetscInt         n, *start;
  PetscReal       *x, *u;

  PetscFunctionBeginUser;
  PetscCall(QGResultCreateNodalValues(trial->result, &start, &x, &u));
  PetscCall(QGraphGetEdges(trial->graph, &n, &number, NULL, NULL, &length));
  for (int field = 0; field < CountFields(trial); field++)
    for (PetscInt e = 0; e < n; e++)
      for (PetscInt i = start[e]; i < start[e + 1]; i++)
        CompareValue(trial, "u at a node", field, (int)number[e], x[i] / length[e], u[field * start[n] + i]);
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(x));
  PetscCall(PetscFree(u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the problem's points, and at random. The ranks ask in turn, whoever has the edge. */
static PetscErrorCode ComparePlaces(Trial *trial)
{
  const TestProblem *problem = trial->problem;
  PetscInt           n       = 0, edge[PLACES];
  PetscReal          t[PLACES], u[2 * PROBLEM_FIELDS * PLACES];

  PetscFunctionBeginUser;
  Seed(0);
  for (int i = 0; i < PLACES; i++) {
    int    e     = i < problem->npoints ? problem->point[i].edge : 0;
    double place = i < problem->npoints ? problem->point[i].t : 0;

    if (i >= problem->npoints) RandomPlaceIn(trial->reference, &e, &place);
    if (i % nranks != rank) continue;
    edge[n] = e;
    t[n++]  = trial->reversed ? 1 - place : place;
  }
  PetscCall(QGResultEvaluate(trial->result, n, edge, t, u));
  for (int field = 0; field < CountFields(trial); field++)
    for (PetscInt i = 0; i < n; i++) CompareValue(trial, "u at a place", field, (int)edge[i], t[i], u[field * n + i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareVertices(Trial *trial)
{
  const PetscInt *number, *end[2];
  PetscInt        n;
  PetscReal       u[PROBLEM_VERTICES];
  Vec             byVertex;

  PetscFunctionBeginUser;
  PetscCall(QGraphGetEdges(trial->graph, &n, &number, &end[0], &end[1], NULL));
  for (int field = 0; field < CountFields(trial); field++) {
    PetscCall(QGResultCreateVertexValues(trial->result, field, &byVertex));
    PetscCall(GatherEverywhere(byVertex, u));
    PetscCall(VecDestroy(&byVertex));
    for (PetscInt e = 0; e < n; e++)
      for (int side = 0; side < 2; side++) CompareValue(trial, "u at a vertex", field, (int)number[e], side, u[end[side][e]]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareFluxes(Trial *trial)
{
  const PetscInt *number;
  PetscInt        n;
  PetscReal       flux[2][2 * PROBLEM_FIELDS * PROBLEM_EDGES];

  PetscFunctionBeginUser;
  PetscCall(QGResultComputeFluxes(trial->result, flux[0], flux[1]));
  PetscCall(QGraphGetEdges(trial->graph, &n, &number, NULL, NULL, NULL));
  for (int field = 0; field < CountFields(trial); field++) {
    const int             k      = field / FieldsPerParameter(trial);
    const ReferenceField *answer = &trial->reference->answer[k];

    for (PetscInt i = 0; i < 2 * n; i++) {
      const int            edge = (int)number[i / 2], side = (int)(i % 2);
      const double complex expected =
          trial->reversed ? -ReferenceFlux(trial->reference, k, edge, 1 - side) : ReferenceFlux(trial->reference, k, edge, side);

      KeepWorst((Miss){0, side, flux[side][field * n + i / 2], PartOf(trial, field, expected), edge, field, "the flux"}, answer->fluxNoise,
                answer->largestFlux, &trial->flux);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareResult(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(CompareVertices(trial));
  PetscCall(CompareNodes(trial));
  PetscCall(ComparePlaces(trial));
  if (trial->problem->job != JOB_POWER) PetscCall(CompareFluxes(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveSteadily(Trial *trial)
{
  PetscErrorCode failure;
  QGVerdict      verdict = {0};
  KSP            ksp     = NULL;
  Vec            u       = NULL;

  PetscFunctionBeginUser;
  failure = KSPQGCreate(trial->graph, &ksp);
  if (!failure) failure = KSPQGSolve(ksp, trial->graph, &u, &verdict);
  if (!failure && verdict.converged) failure = QGResultCreate(trial->graph, u, &trial->result);
  if (!failure && !verdict.converged) PetscCall(PetscStrncpy(trial->refusal, verdict.message, sizeof(trial->refusal)));
  trial->estimate = verdict.estimate;
  PetscCall(VecDestroy(&u));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(failure);
}

static PetscErrorCode RunJob(Trial *trial)
{
  const TestProblem *problem = trial->problem;

  PetscFunctionBeginUser;
  if (problem->job == JOB_STEADY) PetscFunctionReturn(SolveSteadily(trial));
  if (problem->job == JOB_RESPONSE)
    PetscCall(QGraphComputeResponse(trial->graph, problem->nparameters, problem->parameter, &trial->result));
  if (problem->job == JOB_TIME) PetscCall(QGraphEvolve(trial->graph, problem->nparameters, problem->parameter, &trial->result));
  if (problem->job == JOB_POWER) PetscCall(QGraphSolvePower(trial->graph, problem->parameter[0], &trial->result));
  if (problem->job == JOB_DENSITY) PetscCall(QGraphComputeDensity(trial->graph, problem->parameter[0], &trial->result));
  PetscCall(QGResultGetAccuracy(trial->result, NULL, &trial->estimate, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The warnings that take back the promise of the tolerance, for the fluxes or for everything. */
static PetscErrorCode FindWarnings(Trial *trial)
{
  const char *const *warnings;
  PetscInt           n;

  PetscFunctionBeginUser;
  PetscCall(QGraphGetWarnings(trial->graph, &n, &warnings));
  for (PetscInt i = 0; i < n; i++) {
    if (strstr(warnings[i], "a density conserves its mass") || strstr(warnings[i], "infinite at a source itself")) continue;
    PetscCall(PetscStrncpy(strstr(warnings[i], "the fluxes") ? trial->warning.flux : trial->warning.value, warnings[i], MESSAGE));
  }
  /* Only the first rank is sure to have them. */
  PetscCallMPI(MPI_Bcast(&trial->warning, sizeof(trial->warning), MPI_BYTE, 0, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A warning that the reference does not bear out, or NULL. It does so if the numbers are sums of far larger terms. */
static const char *NeedlessWarning(const Trial *trial)
{
  const double tolerance    = ProblemTolerance(trial->problem);
  PetscBool    valuesCancel = PETSC_FALSE, fluxesCancel = PETSC_FALSE;

  for (int k = 0; k < trial->problem->nparameters; k++) {
    const ReferenceField *answer = &trial->reference->answer[k];

    if (ROUNDING * answer->field.size > tolerance * answer->largest) valuesCancel = PETSC_TRUE;
    if (ROUNDING * answer->field.fluxSize >= tolerance * answer->largestFlux) fluxesCancel = PETSC_TRUE;
  }
  if (*trial->warning.value && !valuesCancel) return trial->warning.value;
  return *trial->warning.flux && !fluxesCancel ? trial->warning.flux : NULL;
}

static void JudgeRefusal(const Trial *trial, Judgement *judgement)
{
  const char *const causes[] = {"edge ", "rounding", "resonan"};

  judgement->finding = WRONG_REFUSAL;
  for (int i = 0; i < LENGTH(causes); i++)
    if (strstr(trial->refusal, causes[i])) judgement->finding = EXCUSED;
  if (!trial->reference->solvable) judgement->finding = strstr(trial->refusal, "indefinite") ? KEPT : WRONG_REFUSAL;
  (void)snprintf(judgement->text, sizeof(judgement->text), "refused: %s", trial->refusal);
}

/* Under a warning the tolerance need not hold, but the estimate must. */
static void JudgeResult(const Trial *trial, Judgement *judgement)
{
  const double    tolerance = ProblemTolerance(trial->problem);
  const Miss     *miss      = &trial->value;
  const char     *excuse    = NeedlessWarning(trial);
  const PetscBool promised  = (PetscBool) !*trial->warning.value;

  *judgement = (Judgement){excuse ? EXCUSED : KEPT, ""};
  if (promised && !(trial->value.error <= tolerance && trial->estimate <= tolerance)) judgement->finding = WRONG_VALUE;
  else if (promised && !*trial->warning.flux && !(trial->flux.error <= tolerance)) judgement->finding = WRONG_FLUX;
  else if (!(trial->value.error <= fmax(UNDERESTIMATE * trial->estimate, NEGLIGIBLE * tolerance))) judgement->finding = LOW_ESTIMATE;
  if (judgement->finding == WRONG_FLUX) miss = &trial->flux;
  if (judgement->finding == EXCUSED) (void)snprintf(judgement->text, sizeof(judgement->text), "warned: %s", excuse);
  else
    (void)snprintf(judgement->text, sizeof(judgement->text),
                   "%s: field %d, edge %d, t = %.17g: %s is %.15g, not %.15g; error %.2g, estimate %.2g, tolerance %g",
                   judgement->finding == LOW_ESTIMATE ? "low estimate" : "wrong", miss->field, miss->edge, miss->t,
                   miss->what ? miss->what : "u", miss->value, miss->expected, miss->error, trial->estimate, tolerance);
}

/* All ranks get the worst judgement. */
static PetscErrorCode ShareJudgement(Judgement *judgement)
{
  int worst[2] = {(int)judgement->finding, rank};

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, worst, 1, MPI_2INT, MPI_MAXLOC, PETSC_COMM_WORLD));
  PetscCallMPI(MPI_Bcast(judgement, sizeof(*judgement), MPI_BYTE, worst[1], PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TryProblem(const TestProblem *problem, const Reference *reference, PetscBool reversed, Judgement *judgement)
{
  Trial       trial = {.problem = problem, .reference = reference, .reversed = reversed};
  const char *refusal;

  PetscFunctionBeginUser;
  PetscCall(ProblemGraph(problem, reversed, &trial.graph));
  ATTEMPT(RunJob(&trial), &refusal);
  if (trial.result && reference->solvable) ATTEMPT(CompareResult(&trial), &refusal);
  if (refusal) PetscCall(PetscStrncpy(trial.refusal, refusal, sizeof(trial.refusal)));
  PetscCall(FindWarnings(&trial));
  if (*trial.refusal || !reference->solvable) JudgeRefusal(&trial, judgement);
  else JudgeResult(&trial, judgement);
  PetscCall(ShareJudgement(judgement));
  PetscCall(QGResultDestroy(&trial.result));
  PetscCall(QGraphDestroy(&trial.graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The numbers in a message change with the problem, but not how it starts. */
static PetscBool AreAlike(const Judgement *a, const Judgement *b)
{
  return (PetscBool)(a->finding == b->finding && !strncmp(a->text, b->text, strcspn(a->text, "0123456789")));
}

/* Keeps each simplification that still has a solution, and leaves the finding as it is. */
static PetscErrorCode Shrink(TestProblem *problem, PetscBool reversed, Judgement *judgement)
{
  TestProblem simpler = *problem;

  PetscFunctionBeginUser;
  for (int step = 0; SimplifyProblem(step, &simpler); step++) {
    Judgement again = {KEPT, ""};
    Reference reference;

    if (!memcmp((const char *)&simpler, (const char *)problem, sizeof(simpler))) continue;
    PetscCall(ReferenceCreate(&simpler, PETSC_FALSE, &reference));
    if (reference.solvable && isfinite(reference.answer[0].noise) && reference.answer[0].largest > 0)
      PetscCall(TryProblem(&simpler, &reference, reversed, &again));
    PetscCall(ReferenceDestroy(&reference));
    if (AreAlike(&again, judgement)) {
      *problem   = simpler;
      *judgement = again;
      step--;
    }
    simpler = *problem;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt  nseeds, first;
  PetscBool shrink, verbose;
  int       failures, excuses;
  int       answers, sharpValues, sharpFluxes; /* of the reference, and those whose noise is far below the tolerance */
} Campaign;

static void CountAnswers(const TestProblem *problem, const Reference *reference, Campaign *campaign)
{
  const double visible = ProblemTolerance(problem) / 10;

  for (const ReferenceField *answer = reference->answer; answer < reference->answer + problem->nparameters; answer++) {
    campaign->answers++;
    campaign->sharpValues += answer->noise < visible * answer->largest;
    campaign->sharpFluxes += problem->job != JOB_POWER && answer->fluxNoise < visible * answer->largestFlux;
  }
}

/* Both directions of the edges are held to one reference, and so to each other. */
static PetscErrorCode TrySeed(PetscInt seed, Campaign *campaign)
{
  Judgement   judgement[2];
  TestProblem problem;
  Reference   reference;
  PetscBool   worse;

  PetscFunctionBeginUser;
  RandomProblem((unsigned)seed, &problem);
  PetscCall(ReferenceCreate(&problem, PETSC_FALSE, &reference));
  PetscCall(TryProblem(&problem, &reference, PETSC_FALSE, &judgement[0]));
  PetscCall(TryProblem(&problem, &reference, PETSC_TRUE, &judgement[1]));
  CountAnswers(&problem, &reference, campaign);
  PetscCall(ReferenceDestroy(&reference));
  worse = (PetscBool)(judgement[1].finding > judgement[0].finding);
  campaign->excuses += judgement[worse].finding == EXCUSED;
  campaign->failures += judgement[worse].finding > EXCUSED;
  if (judgement[worse].finding <= (campaign->verbose ? KEPT : EXCUSED)) PetscFunctionReturn(PETSC_SUCCESS);
  if (campaign->shrink) PetscCall(Shrink(&problem, worse, &judgement[worse]));
  if (rank) PetscFunctionReturn(PETSC_SUCCESS);
  (void)fprintf(stderr, "seed %d%s: %s\n", (int)seed, worse ? ", reversed" : "", judgement[worse].text);
  PrintProblem(&problem, worse);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each number of ranks has seeds of its own, and fewer, since every rank computes the reference. */
static PetscErrorCode EveryJobKeepsItsTolerance(void)
{
  Campaign campaign = {.nseeds = SEEDS / nranks};

  PetscFunctionBeginUser;
  for (int fewer = 1; fewer < nranks; fewer++) campaign.first += SEEDS / fewer;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &campaign.nseeds, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first", &campaign.first, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-shrink", &campaign.shrink, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-verbose", &campaign.verbose, NULL));
  for (PetscInt i = 0; i < campaign.nseeds; i++) PetscCall(TrySeed(campaign.first + i, &campaign));
  SetContext("%d failures, and %d refusals or needless warnings, which -verbose shows; of %d answers %d test values and %d fluxes",
             campaign.failures, campaign.excuses, campaign.answers, campaign.sharpValues, campaign.sharpFluxes);
  CHECK(campaign.failures == 0);
  CHECK(campaign.excuses <= 1 + campaign.nseeds / SEEDS_PER_EXCUSE);
  /* A noisy reference would let anything pass. */
  if (campaign.nseeds >= SEEDS / nranks)
    CHECK(campaign.sharpValues > 0.8 * campaign.answers && campaign.sharpFluxes > 0.5 * campaign.answers);
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(EveryJobKeepsItsTolerance));
