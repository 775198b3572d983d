/* Ranks: 1 2 3. Random sequences of public calls on two graphs. No answer depends on the past, and no old object changes in silence. */
/*
  Each question goes to a graph with a past and to a fresh one with the same settings, and both must answer alike or both refuse.
  Results, vectors, solvers and matrices are kept, and used again much later.
  -first S -count N runs other seeds, -steps N gives each another length, and -trace lists the steps.
*/
#include "support/settings.h"

#define SEQUENCES   12
#define STEPS       60
#define KEPT        6 /* objects of each kind */
#define MOST_FIELDS 4
#define PLACES      3 /* on each edge */
#define MOST_VALUES (MOST_FIELDS * MOST_EDGES * PLACES)

#define SOLVER_TOLERANCE 1e-12
#define SAME_MESH        1e-8  /* two solves of one system: the solver's tolerance times a condition number */
#define SAME_MODE        1e-6  /* an eigenvector also loses the digits that its eigenvalue shares with the next */
#define ZERO_EIGENVALUE  1e-12 /* the rounding error of that of a graph which nothing holds */
#define SAME_OBJECT      1e-13 /* two readings of one object */

typedef struct {
  Settings settings;
  QGraph   graph;
  int      version; /* no two states of any graph have the same */
} Subject;

/* This rank's edges. They are copied, since a result may outlive the application's hold on its graph. */
typedef struct {
  PetscInt total, n, number[MOST_EDGES];
} Edges;

/* What a result says. Values and fluxes are each judged against their largest. */
typedef struct {
  PetscReal value[MOST_VALUES], flux[MOST_VALUES], tolerance;
} Reading;

/* A question's parameters are drawn once, and serve both graphs. */
typedef enum { STEADY, OMEGA_ZERO, RESPONSE, TIME, DENSITY, POWER, MODES } Job;
typedef struct {
  Job       job;
  PetscInt  n;
  PetscReal parameter[2];
} Question;

typedef struct {
  QGResult  result;
  Vec       vector; /* the steady solution or the first mode */
  PetscBool full;   /* the vector is one of the full system */
  PetscReal eigenvalues[2];
} Answer;

/* A result, or a vector of which one can be made. */
typedef struct {
  QGResult result;
  Vec      vector;
  Subject *subject;
  int      version;
  Job      job;
  Edges    edges;
  Reading  expected;
} KeptAnswer;

typedef struct {
  KSP      ksp;
  Subject *subject; /* which it last solved, or NULL if that graph is gone */
} KeptSolver;

/* A Schur matrix with a solver that stays set up, and a duplicate that must not follow the graph. */
typedef struct {
  KSP       ksp;
  Mat       duplicate;
  PetscReal norm;
} KeptMatrix;

static Subject    subjects[2];
static KeptAnswer answers[KEPT];
static KeptSolver solvers[KEPT];
static KeptMatrix matrices[KEPT]; /* the even ones are the first graph's */
static int        versions;
static PetscBool  trace;

/* How often each thing was put to the test, so that the sequences cannot pass by asking nothing. */
static struct {
  int answered[MODES + 1], refused, reread, lapsed, reusedSolvers, foreignSolvers, followed;
} tally;

static void Note(const char what[], const char detail[])
{
  if (trace && !rank) (void)fprintf(stderr, "  %s %s\n", what, detail ? detail : "");
}

/* Reading and comparing */

static PetscErrorCode ListEdges(QGraph graph, Edges *edges)
{
  const PetscInt *number;

  PetscFunctionBeginUser;
  PetscCall(QGraphGetSizes(graph, NULL, &edges->total, NULL));
  PetscCall(QGraphGetEdges(graph, &edges->n, &number, NULL, NULL, NULL));
  PetscCall(PetscArraycpy(edges->number, number, edges->n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFluxes(QGResult result, const Edges *edges, PetscInt nfields, PetscReal flux[])
{
  PetscReal       atFrom[MOST_VALUES], atTo[MOST_VALUES];
  const PetscInt *number = edges->number, n = edges->n;

  PetscFunctionBeginUser;
  PetscCall(QGResultComputeFluxes(result, atFrom, atTo));
  for (PetscInt k = 0; k < nfields; k++)
    for (PetscInt i = 0; i < n; i++) {
      flux[2 * (k * MOST_EDGES + number[i])]     = atFrom[k * n + i];
      flux[2 * (k * MOST_EDGES + number[i]) + 1] = atTo[k * n + i];
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, flux, MOST_VALUES, MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mode's sign is arbitrary. Modes and powers have no fluxes. */
static PetscErrorCode ReadResult(QGResult result, Job job, const Edges *edges, Reading *reading)
{
  const PetscInt  nedges         = edges->total;
  const PetscReal places[PLACES] = {0, 0.037, 0.61};
  PetscInt        edge[MOST_EDGES * PLACES], nfields;
  PetscReal       t[MOST_EDGES * PLACES];

  PetscFunctionBeginUser;
  *reading = (Reading){.tolerance = SAME_OBJECT};
  for (PetscInt i = 0; i < nedges * PLACES; i++) {
    edge[i] = i / PLACES;
    t[i]    = places[i % PLACES];
  }
  PetscCall(QGResultGetFields(result, &nfields, NULL));
  PetscCall(QGResultEvaluate(result, nedges * PLACES, edge, t, reading->value));
  for (int i = 0; job == MODES && i < MOST_VALUES; i++) reading->value[i] = fabs(reading->value[i]);
  if (job != MODES && job != POWER) PetscCall(ReadFluxes(result, edges, nfields, reading->flux));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Largest(const PetscReal numbers[])
{
  PetscReal largest = 0;

  for (int i = 0; i < MOST_VALUES; i++) largest = fmax(largest, fabs(numbers[i]));
  return largest;
}

/* NaN stands for an edge that is switched off. */
static void CompareNumbers(const char what[], const PetscReal found[], const PetscReal expected[], PetscReal allowed)
{
  for (int i = 0; i < MOST_VALUES; i++) {
    if (fabs(found[i] - expected[i]) <= allowed || (isnan(found[i]) && isnan(expected[i]))) continue;
    Failed(__FILE__, __LINE__, "%s %d is %.15g, not within %.2g of %.15g", what, i, found[i], allowed, expected[i]);
    return;
  }
}

/* Where u is constant the fluxes are only rounding errors. Conductances are near 1, so a flux may also be judged against u. */
static void CompareReadings(const Reading *found, const Reading *expected)
{
  const PetscReal u = Largest(expected->value);

  CompareNumbers("value", found->value, expected->value, expected->tolerance * u);
  CompareNumbers("flux", found->flux, expected->flux, expected->tolerance * fmax(u, Largest(expected->flux)));
}

/* Two answers that are each within a tolerance of the truth are within twice that of each other. */
static PetscReal AllowedDifference(const Settings *s, Job job)
{
  return 2 * s->tolerance + (job == MODES ? SAME_MODE : SAME_MESH);
}

/* Questions */

/* GMRES serves indefinite problems too. */
static PetscErrorCode CreateOwnSolver(KSP *ksp)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetType(*ksp, KSPGMRES));
  PetscCall(KSPSetTolerances(*ksp, SOLVER_TOLERANCE, 0, PETSC_DEFAULT, 200));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCQGNN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateDefaultSolver(QGraph graph, KSP *ksp)
{
  PetscFunctionBeginUser;
  PetscCall(KSPQGCreate(graph, ksp));
  PetscCall(KSPSetTolerances(*ksp, SOLVER_TOLERANCE, 0, PETSC_DEFAULT, 200));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyAnswer(Answer *answer)
{
  PetscFunctionBeginUser;
  PetscCall(QGResultDestroy(&answer->result));
  PetscCall(VecDestroy(&answer->vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveSteady(QGraph graph, KSP ksp, Answer *answer)
{
  QGVerdict verdict;

  PetscFunctionBeginUser;
  PetscCall(KSPQGSolve(ksp, graph, &answer->vector, &verdict));
  answer->full = verdict.full;
  if (verdict.converged) PetscCall(QGResultCreate(graph, answer->vector, &answer->result));
  else Note("not converged:", verdict.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveModes(QGraph graph, const Question *q, Answer *answer)
{
  PetscReal *values;
  PetscInt   n;
  Vec       *modes;

  PetscFunctionBeginUser;
  PetscCall(QGraphComputeModes(graph, q->n, q->parameter[0] > 1 ? q->parameter : NULL, &n, &values, &modes));
  PetscCall(PetscArraycpy(answer->eigenvalues, values, n));
  PetscCall(QGResultCreateModes(graph, n, modes, &answer->result));
  PetscCall(PetscObjectReference((PetscObject)modes[0]));
  answer->vector = modes[0];
  PetscCall(VecDestroyVecs(n, &modes));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only a steady question uses the solver. */
static PetscErrorCode Ask(QGraph graph, const Question *q, KSP ksp, Answer *answer)
{
  const PetscReal zero = 0;

  PetscFunctionBeginUser;
  *answer = (Answer){0};
  if (q->job == STEADY) PetscCall(SolveSteady(graph, ksp, answer));
  else if (q->job == OMEGA_ZERO) PetscCall(QGraphComputeResponse(graph, 1, &zero, &answer->result));
  else if (q->job == RESPONSE) PetscCall(QGraphComputeResponse(graph, q->n, q->parameter, &answer->result));
  else if (q->job == TIME) PetscCall(QGraphEvolve(graph, q->n, q->parameter, &answer->result));
  else if (q->job == DENSITY) PetscCall(QGraphComputeDensity(graph, q->parameter[0], &answer->result));
  else if (q->job == POWER) PetscCall(QGraphSolvePower(graph, 0.6 + q->parameter[0] / 2, &answer->result));
  else PetscCall(SolveModes(graph, q, answer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fresh graph answers omega = 0 by a steady solve, and adds an imaginary part of 0, or of NaN on an edge that is off.
   But the two jobs refuse different variable coefficients on exact elements. */
static PetscErrorCode AskFreshGraph(const Settings *s, Question q, Reading *reading, PetscReal eigenvalues[], PetscBool *answered)
{
  const PetscBool addZero = (PetscBool)(q.job == OMEGA_ZERO && !IsExactButVaries(s));
  const char     *refusal;
  Answer          answer;
  QGraph          graph;
  Edges           edges;
  KSP             ksp;

  PetscFunctionBeginUser;
  if (addZero) q.job = STEADY;
  PetscCall(CreateFreshGraph(s, &graph));
  PetscCall(CreateDefaultSolver(graph, &ksp));
  ATTEMPT(Ask(graph, &q, ksp, &answer), &refusal);
  Note("the fresh graph", refusal ? refusal : "answers");
  *answered = (PetscBool)(answer.result != NULL);
  if (*answered) {
    PetscCall(ListEdges(graph, &edges));
    PetscCall(ReadResult(answer.result, q.job, &edges, reading));
    for (PetscInt i = 0; addZero && i < edges.total * PLACES; i++) reading->value[edges.total * PLACES + i] = 0 * reading->value[i];
    reading->tolerance = AllowedDifference(s, q.job);
  }
  if (eigenvalues) PetscCall(PetscArraycpy(eigenvalues, answer.eigenvalues, LENGTH(answer.eigenvalues)));
  PetscCall(DestroyAnswer(&answer));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Kept answers */

static PetscErrorCode DropAnswer(KeptAnswer *kept)
{
  PetscFunctionBeginUser;
  PetscCall(QGResultDestroy(&kept->result));
  PetscCall(VecDestroy(&kept->vector));
  kept->subject = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadKept(KeptAnswer *kept, Reading *reading)
{
  QGResult       result = NULL;
  PetscErrorCode failure;

  PetscFunctionBeginUser;
  if (kept->result) PetscFunctionReturn(ReadResult(kept->result, kept->job, &kept->edges, reading));
  if (kept->job == MODES) PetscCall(QGResultCreateModes(kept->subject->graph, 1, &kept->vector, &result));
  else PetscCall(QGResultCreate(kept->subject->graph, kept->vector, &result));
  failure = ReadResult(result, kept->job, &kept->edges, reading);
  PetscCall(QGResultDestroy(&result));
  PetscFunctionReturn(failure);
}

/* An answer lapses only when a setter changes its graph. A result must then be refused or stay as it was. A vector is then the solution
   of another problem, so nothing is asked of its numbers, but using it must be safe. */
static PetscErrorCode Reread(KeptAnswer *kept)
{
  const PetscBool current = (PetscBool)(!kept->subject || kept->subject->version == kept->version);
  const char     *refusal;
  Reading         reading;

  PetscFunctionBeginUser;
  if (!kept->result && !kept->vector) PetscFunctionReturn(PETSC_SUCCESS);
  Note(kept->result ? "reread a result" : "reread a vector", current ? "that is current" : "that has lapsed");
  ATTEMPT(ReadKept(kept, &reading), &refusal);
  if (current && refusal) Failed(__FILE__, __LINE__, "an answer is refused although its graph has not changed: %s", refusal);
  else if (refusal && kept->result) CHECK(strstr(refusal, "The graph has changed"));
  else if (!refusal && (current || kept->result)) CompareReadings(&reading, &kept->expected);
  if (current) tally.reread++;
  else tally.lapsed++;
  if (refusal) PetscCall(DropAnswer(kept));
  /* From now on it is held to its own numbers. A result that is made anew from vertex values may refine the edges differently. */
  else if (kept->result || (current && kept->job == MODES)) kept->expected = reading;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes over the result or the vector. Half of the answers are first read much later. */
static PetscErrorCode Keep(Subject *subject, Job job, QGResult *result, Vec *vector, const Reading *expected)
{
  KeptAnswer *kept = &answers[RandomBelow(KEPT)];

  PetscFunctionBeginUser;
  PetscCall(Reread(kept));
  PetscCall(DropAnswer(kept));
  *kept = (KeptAnswer){.subject = subject, .version = subject->version, .job = job, .expected = *expected};
  PetscCall(ListEdges(subject->graph, &kept->edges));
  if (result) {
    kept->result = *result;
    *result      = NULL;
  } else {
    kept->vector = *vector;
    *vector      = NULL;
  }
  if (RandomBelow(2)) PetscCall(Reread(kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepRecovered(Subject *subject, Vec u, const Reading *expected)
{
  Vec full;

  PetscFunctionBeginUser;
  Note("recover", NULL);
  PetscCall(QGraphRecover(subject->graph, u, &full));
  PetscCall(Keep(subject, STEADY, NULL, &full, expected));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solver that has had the full system keeps to it, and exact elements have none. Any other solver must do as well as a new one. */
static PetscErrorCode AskBoth(Subject *subject, const Question *q, KSP ksp)
{
  const Settings *s = &subject->settings;
  PetscReal       eigenvalues[2];
  PetscBool       answered;
  const char     *refusal;
  Reading         expected;
  Answer          answer;

  PetscFunctionBeginUser;
  PetscCall(AskFreshGraph(s, *q, &expected, eigenvalues, &answered));
  ATTEMPT(Ask(subject->graph, q, ksp, &answer), &refusal);
  if (answered && refusal && ksp && s->element == QG_ELEMENT_EXACT) CHECK(strstr(refusal, "no mesh to assemble"));
  else if (answered && !answer.result) Failed(__FILE__, __LINE__, "only a fresh graph answers: %s", refusal ? refusal : "");
  else if (!answered && answer.result) Failed(__FILE__, __LINE__, "only the graph with a past answers");
  tally.refused += !answered;
  if (answered && answer.result) {
    tally.answered[q->job]++;
    for (int k = 0; k < LENGTH(eigenvalues); k++)
      CHECK_NEAR(answer.eigenvalues[k], eigenvalues[k], AllowedDifference(s, STEADY) * fabs(eigenvalues[k]) + ZERO_EIGENVALUE);
    PetscCall(Keep(subject, q->job, &answer.result, NULL, &expected));
    if (q->job == STEADY && RandomBelow(2)) {
      if (!answer.full && RandomBelow(2)) PetscCall(KeepRecovered(subject, answer.vector, &expected));
      else PetscCall(Keep(subject, STEADY, NULL, &answer.vector, &expected));
    } else if (q->job == MODES && q->n == 1) PetscCall(Keep(subject, MODES, NULL, &answer.vector, &expected));
  }
  PetscCall(DestroyAnswer(&answer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Steps */

static PetscErrorCode AskAJob(Subject *subject)
{
  const char *const names[] = {"steady", "omega = 0", "response", "time", "density", "power", "modes"};
  const Job         jobs[]  = {OMEGA_ZERO, OMEGA_ZERO, RESPONSE, TIME, DENSITY, POWER, MODES, MODES, MODES};
  Question          q       = {.job = jobs[RandomBelow(LENGTH(jobs))]};

  PetscFunctionBeginUser;
  q.n = 1 + RandomBelow(2);
  for (int k = 0; k < LENGTH(q.parameter); k++) q.parameter[k] = exp(Uniform(-1, 1));
  Note(names[q.job], NULL);
  PetscCall(AskBoth(subject, &q, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveWith(Subject *subject, KeptSolver *solver)
{
  const Question q = {.job = STEADY};

  solver->subject = subject;
  return AskBoth(subject, &q, solver->ksp);
}

static PetscErrorCode SolveWithAnOldSolver(Subject *subject)
{
  KeptSolver *solver = &solvers[RandomBelow(KEPT)];

  PetscFunctionBeginUser;
  if (!solver->ksp) PetscFunctionReturn(PETSC_SUCCESS);
  Note("which last solved", solver->subject == subject ? "this graph" : "another");
  if (solver->subject == subject) tally.reusedSolvers++;
  else tally.foreignSolvers++;
  PetscCall(SolveWith(subject, solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum { SOLVER_DEFAULT, SOLVER_EMPTY, SOLVER_PREPARED, SOLVER_SCHUR, SOLVER_PMAT, SOLVER_ASSEMBLED, SOLVER_KINDS } SolverKind;

static PetscErrorCode GiveMatrices(QGraph graph, SolverKind kind, KSP ksp)
{
  Mat A, P = NULL;

  PetscFunctionBeginUser;
  if (kind == SOLVER_ASSEMBLED) PetscCall(QGraphAssemble(graph, &A, NULL, NULL));
  else PetscCall(MatCreateQGSchur(graph, &A));
  if (kind == SOLVER_PMAT) PetscCall(MatQGSchurCreatePmat(A, &P));
  PetscCall(KSPSetOperators(ksp, A, P ? P : A));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A graph that gives no matrix, as one with exact elements gives no assembled one, leaves the solver empty. */
static PetscErrorCode SolveWithANewSolver(Subject *subject)
{
  const char *const names[] = {"by default",          "without a matrix",       "by KSPQGSetOperators()",
                               "with a Schur matrix", "with an assembled Pmat", "with the full system"};
  const SolverKind  kind    = (SolverKind)RandomBelow(SOLVER_KINDS);
  KeptSolver       *solver  = &solvers[RandomBelow(KEPT)];
  const char       *refusal = NULL;

  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&solver->ksp));
  if (kind == SOLVER_DEFAULT) PetscCall(CreateDefaultSolver(subject->graph, &solver->ksp));
  else PetscCall(CreateOwnSolver(&solver->ksp));
  if (kind == SOLVER_PREPARED) ATTEMPT(KSPQGSetOperators(solver->ksp, subject->graph), &refusal);
  if (kind >= SOLVER_SCHUR) ATTEMPT(GiveMatrices(subject->graph, kind, solver->ksp), &refusal);
  Note(names[kind], refusal);
  PetscCall(SolveWith(subject, solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A fixed vector stands for all. */
static PetscErrorCode MeasureMatrix(Mat A, PetscReal *norm)
{
  PetscInt first, end;
  Vec      x, y;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  for (PetscInt i = first; i < end; i++) PetscCall(VecSetValue(x, i, cos((PetscReal)i), INSERT_VALUES));
  PetscCall(VecAssemblyBegin(x));
  PetscCall(VecAssemblyEnd(x));
  PetscCall(MatMult(A, x, y));
  PetscCall(VecNorm(y, NORM_2, norm));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DropMatrix(KeptMatrix *kept)
{
  PetscReal norm;

  PetscFunctionBeginUser;
  if (kept->duplicate) {
    PetscCall(MeasureMatrix(kept->duplicate, &norm));
    CHECK_RELATIVE(norm, kept->norm, SAME_OBJECT);
  }
  PetscCall(MatDestroy(&kept->duplicate));
  PetscCall(KSPDestroy(&kept->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As an application does that drives the solve itself. Nothing then looks after an edge that resonates. */
static PetscErrorCode SolveByHand(Subject *subject)
{
  const Question q    = {.job = STEADY};
  KeptMatrix    *kept = &matrices[2 * RandomBelow(2) + (subject - subjects)];
  PetscBool      answered;
  Reading        expected;
  Mat            S;
  Vec            g, u;

  PetscFunctionBeginUser;
  if (HasWaves(&subject->settings)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(AskFreshGraph(&subject->settings, q, &expected, NULL, &answered));
  if (!answered) PetscFunctionReturn(PETSC_SUCCESS);
  if (!RandomBelow(8)) PetscCall(DropMatrix(kept));
  Note(kept->ksp ? "an old matrix" : "a new matrix", NULL);
  tally.followed += kept->ksp != NULL;
  if (!kept->ksp) {
    PetscCall(CreateOwnSolver(&kept->ksp));
    PetscCall(KSPSetType(kept->ksp, RandomBelow(2) ? KSPPREONLY : KSPGMRES)); /* no iteration makes up for an outdated factor */
    PetscCall(GiveMatrices(subject->graph, SOLVER_SCHUR, kept->ksp));
  }
  PetscCall(KSPGetOperators(kept->ksp, &S, NULL));
  if (!kept->duplicate) {
    PetscCall(MatDuplicate(S, MAT_COPY_VALUES, &kept->duplicate));
    PetscCall(MeasureMatrix(S, &kept->norm));
  }
  PetscCall(MatCreateVecs(S, &u, &g));
  PetscCall(MatQGSchurGetRHS(S, g));
  PetscCall(KSPSolve(kept->ksp, g, u));
  PetscCall(KeepRecovered(subject, u, &expected));
  PetscCall(VecDestroy(&g));
  PetscCall(VecDestroy(&u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RereadAll(Subject *subject)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < KEPT; k++)
    if (!answers[k].subject || answers[k].subject == subject) PetscCall(Reread(&answers[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The answers have their last chance before the change. A solve by hand often follows, before another change can hide what this one missed.
 */
static PetscErrorCode Change(Subject *subject)
{
  const char *name;

  PetscFunctionBeginUser;
  PetscCall(RereadAll(subject));
  for (PetscInt n = 1 + RandomBelow(3); n > 0; n--) {
    PetscCall(ChangeAtRandom(&subject->settings, subject->graph, &name));
    Note(name, NULL);
    subject->version = ++versions;
    if (RandomBelow(2)) PetscCall(SolveByHand(subject));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Resonate(Subject *subject)
{
  subject->version = ++versions;
  return MakeAnEdgeResonate(&subject->settings, subject->graph);
}

static PetscErrorCode TryABadChange(Subject *subject)
{
  return MakeARefusedChange(&subject->settings, subject->graph);
}

/* The application destroys its graph. Results and solvers live on, and a result that was current stays so for good. */
static PetscErrorCode Abandon(Subject *subject)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < KEPT; k++) {
    if (answers[k].subject == subject && (answers[k].vector || answers[k].version != subject->version)) PetscCall(DropAnswer(&answers[k]));
    if (answers[k].subject == subject) answers[k].subject = NULL;
    if (solvers[k].subject == subject) solvers[k].subject = NULL;
    if (k % 2 == subject - subjects) PetscCall(KSPDestroy(&matrices[k].ksp));
  }
  PetscCall(QGraphDestroy(&subject->graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Replace(Subject *subject)
{
  const Subject *other = &subjects[subject == subjects];

  PetscFunctionBeginUser;
  PetscCall(Abandon(subject));
  RandomSettings(other->graph && RandomBelow(2) ? &other->settings : NULL, &subject->settings);
  PetscCall(CreateFreshGraph(&subject->settings, &subject->graph));
  subject->version = ++versions;
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define STEP(function, weight) \
  { \
    #function, function, weight \
  }

static const struct {
  const char *name;
  PetscErrorCode (*take)(Subject *subject);
  int weight;
} steps[] = {STEP(Change, 10),     STEP(AskAJob, 12),  STEP(SolveWithANewSolver, 7), STEP(SolveWithAnOldSolver, 9),
             STEP(SolveByHand, 5), STEP(RereadAll, 3), STEP(TryABadChange, 2),       STEP(Resonate, 1),
             STEP(Replace, 1)};

static int RandomStep(void)
{
  PetscInt total = 0, draw;
  int      k     = 0;

  for (int i = 0; i < LENGTH(steps); i++) total += steps[i].weight;
  for (draw = RandomBelow(total); draw >= steps[k].weight; k++) draw -= steps[k].weight;
  return k;
}

static PetscErrorCode RunSequence(unsigned seed, PetscInt nsteps)
{
  Subject *subject = subjects;

  PetscFunctionBeginUser;
  Seed(seed);
  for (int k = 0; k < LENGTH(subjects); k++) PetscCall(Replace(&subjects[k]));
  for (int n = 0; n < nsteps; n++) {
    const int k = RandomStep();

    if (!RandomBelow(5)) subject = &subjects[subject == subjects];
    SetContext("seed %u, step %d, %s", seed, n, steps[k].name);
    if (trace && !rank) (void)fprintf(stderr, "%d: %s on graph %d\n", n, steps[k].name, subject != subjects);
    PetscCall(steps[k].take(subject));
  }
  SetContext("seed %u, at the end", seed);
  for (int k = 0; k < LENGTH(subjects); k++) {
    PetscCall(RereadAll(&subjects[k]));
    PetscCall(Abandon(&subjects[k]));
  }
  for (int k = 0; k < KEPT; k++) {
    PetscCall(Reread(&answers[k]));
    PetscCall(DropAnswer(&answers[k]));
    PetscCall(DropMatrix(&matrices[k]));
    PetscCall(KSPDestroy(&solvers[k].ksp));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each number of ranks has seeds of its own. */
static PetscErrorCode ThePastChangesNoAnswer(void)
{
  PetscInt first = SEQUENCES * (nranks - 1), count = SEQUENCES, nsteps = STEPS;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-count", &count, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-steps", &nsteps, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-trace", &trace, NULL));
  for (PetscInt seed = first; seed < first + count; seed++) PetscCall(RunSequence((unsigned)seed, nsteps));
  if (count < SEQUENCES || nsteps < STEPS) PetscFunctionReturn(PETSC_SUCCESS);
  SetContext("the tally");
  for (int job = STEADY; job <= MODES; job++) CHECK(tally.answered[job] > 0);
  CHECK(tally.refused > 0 && tally.refused < tally.answered[STEADY]);
  CHECK(tally.reread > count && tally.lapsed > count && tally.followed > count);
  CHECK(tally.foreignSolvers > count && tally.reusedSolvers > count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(ThePastChangesNoAnswer));
