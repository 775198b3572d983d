static const char help[] =
    "Times a job of shifted solves beside its peer, on one rank and the graph of the -qg_ options, and prints rows of a table.\n"
    "  -job density|cable|power; without a graph, -family NAME -size N\n"
    "  -job points -sigma S: one density of the graph's own points, as seconds, error and largest value at a vertex\n\n";

#include <petscts.h>
#include "families.h"
#include "result/terms.h"

#define REPEATS 5

/* The least time of some runs of a statement. */
#define TIME(best, statement) \
  do { \
    (best) = INFINITY; \
    for (int run = 0; run < REPEATS; run++) { \
      const double start = MPI_Wtime(); \
      statement; \
      (best) = PetscMin(best, MPI_Wtime() - start); \
    } \
  } while (0)

/* Of the first vector, which is overwritten, over the largest entry of the second. */
static PetscErrorCode Error(Vec u, Vec exact, PetscReal *error)
{
  PetscReal size;

  PetscFunctionBeginUser;
  PetscCall(VecAXPY(u, -1, exact));
  PetscCall(VecNorm(u, NORM_INFINITY, error));
  PetscCall(VecNorm(exact, NORM_INFINITY, &size));
  *error /= size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps only the values at the vertices, and the count of solves. */
static PetscErrorCode Keep(QGResult *result, Vec *u, PetscInt *solves)
{
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(u));
  PetscCall(QGResultCreateVertexValues(*result, 0, u));
  PetscCall(QGResultGetAccuracy(*result, solves, NULL, NULL));
  PetscCall(QGResultDestroy(result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Steady(QGraph graph, PetscReal p)
{
  QGVerdict verdict;
  KSP       ksp;
  Vec       u;

  PetscFunctionBeginUser;
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_P, p));
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPQGSolve(ksp, graph, &u, &verdict));
  PetscCheck(verdict.converged, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED, "%s", verdict.message);
  PetscCall(VecDestroy(&u));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Smooth(QGraph graph, PetscReal sigma, Vec *u, PetscInt *solves)
{
  QGResult result;

  PetscFunctionBeginUser;
  PetscCall(QGraphComputeDensity(graph, sigma, &result));
  PetscCall(Keep(&result, u, solves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* To 1e-8. The error is against a run to 1e-12. */
static PetscErrorCode TimeDensity(QGraph graph, PetscReal sigma, double *seconds, PetscInt *solves, PetscReal *error, PetscReal *peak)
{
  Vec u = NULL, exact = NULL;

  PetscFunctionBeginUser;
  PetscCall(QGraphSetTolerance(graph, 1e-12));
  PetscCall(Smooth(graph, sigma, &exact, solves));
  PetscCall(QGraphSetTolerance(graph, 1e-8));
  TIME(*seconds, PetscCall(Smooth(graph, sigma, &u, solves)));
  PetscCall(VecMax(u, NULL, peak));
  PetscCall(Error(u, exact, error));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Density(QGraph graph)
{
  enum { N = 10000 };
  static PetscInt  edge[N];
  static PetscReal t[N];
  uint64_t         random = 1;
  PetscReal        error, peak;
  PetscInt         solves;
  double           steady, seconds;

  PetscFunctionBeginUser;
  for (int i = 0; i < N; i++) {
    edge[i] = (PetscInt)(QGRandom(&random) * (PetscReal)graph->nedges);
    t[i]    = QGRandom(&random);
  }
  PetscCall(QGraphSetPoints(graph, N, edge, t, NULL, NULL, NULL, NULL));
  for (int k = 0; k < 3; k++) {
    const PetscReal sigma = 20 * pow(10, k);

    PetscCall(QGraphSetTolerance(graph, PETSC_DEFAULT));
    TIME(steady, PetscCall(Steady(graph, 2 / (sigma * sigma))));
    PetscCall(TimeDensity(graph, sigma, &seconds, &solves, &error, &peak));
    PetscCall(PetscPrintf(PETSC_COMM_SELF, "| Density, sigma = %.6g | %" PetscInt_FMT " | %.3g | %.0e | one steady solve | %.3g | %.2g |\n",
                          sigma, solves, seconds, error, steady, steady / seconds));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OwnPoints(QGraph graph)
{
  PetscReal sigma = 1, error, peak;
  PetscInt  solves;
  double    seconds;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-sigma", &sigma, NULL));
  PetscCall(TimeDensity(graph, sigma, &seconds, &solves, &error, &peak));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "%" PetscInt_FMT " %.3g %.0e %.8g\n", solves, seconds, error, peak));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  Mat A, M;
  Vec b;
} Assembled;

static PetscErrorCode Residual(TS ts, PetscReal time, Vec u, Vec rate, Vec F, void *ctx)
{
  const Assembled *s = ctx;

  PetscFunctionBeginUser;
  (void)ts;
  (void)time;
  PetscCall(MatMult(s->M, rate, F));
  PetscCall(MatMultAdd(s->A, u, F, F));
  PetscCall(VecAXPY(F, -1, s->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(TS ts, PetscReal time, Vec u, Vec rate, PetscReal shift, Mat J, Mat P, void *ctx)
{
  const Assembled *s = ctx;

  PetscFunctionBeginUser;
  (void)ts;
  (void)time;
  (void)u;
  (void)rate;
  (void)P;
  PetscCall(MatCopy(s->A, J, SAME_NONZERO_PATTERN));
  PetscCall(MatAXPY(J, shift, s->M, SAME_NONZERO_PATTERN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseCholesky(KSP ksp)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCCHOLESKY));
  PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERCHOLMOD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Equal steps of an L-stable Rosenbrock method of order 3, with one factorisation in all. */
static PetscErrorCode Step(Assembled *s, PetscReal time, PetscInt steps, Vec u)
{
  TSAdapt adapt;
  SNES    snes;
  KSP     ksp;
  TS      ts;
  Mat     J;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(s->A, MAT_COPY_VALUES, &J));
  PetscCall(TSCreate(PETSC_COMM_SELF, &ts));
  PetscCall(TSSetType(ts, TSROSW));
  PetscCall(TSSetIFunction(ts, NULL, Residual, s));
  PetscCall(TSSetIJacobian(ts, J, J, Jacobian, s));
  PetscCall(TSGetAdapt(ts, &adapt));
  PetscCall(TSAdaptSetType(adapt, TSADAPTNONE));
  PetscCall(TSSetTimeStep(ts, time / (PetscReal)steps));
  PetscCall(TSSetMaxSteps(ts, steps));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESSetLagJacobian(snes, -2));
  PetscCall(SNESSetLagJacobianPersists(snes, PETSC_TRUE));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(UseCholesky(ksp));
  PetscCall(VecSet(u, 0));
  PetscCall(TSSolve(ts, u));
  PetscCall(TSDestroy(&ts));
  PetscCall(MatDestroy(&J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Release(Assembled *s)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&s->A));
  PetscCall(MatDestroy(&s->M));
  PetscCall(VecDestroy(&s->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The peer is told how few steps will do, and is not charged for its assembly. */
static PetscErrorCode Cable(QGraph graph)
{
  const PetscReal time  = 5;
  PetscReal       error = 1;
  PetscInt        solves, steps = 3;
  QGResult        result;
  Assembled       s;
  Vec             ours = NULL, u, theirs;
  double          seconds, peer = 0;

  PetscFunctionBeginUser;
  TIME(seconds, PetscCall(QGraphEvolve(graph, 1, &time, &result)); PetscCall(Keep(&result, &ours, &solves)));
  PetscCall(QGraphAssemble(graph, &s.A, &s.M, &s.b));
  PetscCall(VecDuplicate(s.b, &u));
  while (error > 1e-6 && steps < 300) {
    steps += steps / 3;
    peer = MPI_Wtime();
    PetscCall(Step(&s, time, steps, u));
    peer = MPI_Wtime() - peer;
    PetscCall(QGraphCreateVertexValues(graph, u, &theirs));
    PetscCall(Error(theirs, ours, &error));
    PetscCall(VecDestroy(&theirs));
  }
  PetscCall(PetscPrintf(PETSC_COMM_SELF,
                        "| Cable, one time | %" PetscInt_FMT " | %.3g | %.0e | TS, %" PetscInt_FMT " steps | %.3g | %.3g |\n", solves,
                        seconds, error, steps, peer, peer / seconds));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&ours));
  PetscCall(Release(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same shifts and weights, with one ordering and symbolic factor. */
static PetscErrorCode SumByCholesky(Assembled *s, const QGTerms *t, Vec sum)
{
  KSP ksp;
  Mat J;
  Vec u;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(s->A, MAT_COPY_VALUES, &J));
  PetscCall(VecDuplicate(sum, &u));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
  PetscCall(UseCholesky(ksp));
  for (PetscInt j = 0; j < t->nterms; j++) {
    PetscCall(Jacobian(NULL, 0, NULL, NULL, t->term[j].shift, J, J, s));
    PetscCall(KSPSetOperators(ksp, J, J));
    PetscCall(KSPSolve(ksp, s->b, u));
    PetscCall(VecAXPY(sum, t->sum->weight[j][0], u));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Power(QGraph graph)
{
  QGResult  result = NULL;
  PetscReal error, min, max;
  PetscInt  solves;
  Assembled s;
  Vec       ours = NULL, u, theirs;
  double    seconds, inside, peer;

  PetscFunctionBeginUser;
  TIME(seconds, PetscCall(QGResultDestroy(&result)); PetscCall(QGraphSolvePower(graph, 0.5, &result)));
  TIME(inside, PetscCall(QGResultComputeRange(result, PETSC_TRUE, &min, &max)));
  PetscCall(QGraphAssemble(graph, &s.A, &s.M, &s.b));
  PetscCall(VecDuplicate(s.b, &u));
  PetscCall(VecSet(u, 0));
  peer = MPI_Wtime();
  PetscCall(SumByCholesky(&s, result->data, u));
  peer = MPI_Wtime() - peer;
  PetscCall(Keep(&result, &ours, &solves));
  PetscCall(QGraphCreateVertexValues(graph, u, &theirs));
  PetscCall(Error(theirs, ours, &error));
  for (int k = 0; k < 2; k++)
    PetscCall(PetscPrintf(PETSC_COMM_SELF,
                          "| Power 0.5, at %s | %" PetscInt_FMT " | %.3g | %.0e | CHOLMOD, the same shifts | %.3g | %.3g |\n",
                          k ? "all nodes" : "the vertices", solves, seconds + k * inside, error, peer, peer / (seconds + k * inside)));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&ours));
  PetscCall(VecDestroy(&theirs));
  PetscCall(Release(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const char *const names[]              = {"density", "points", "cable", "power"};
  PetscErrorCode (*const jobs[])(QGraph) = {Density, OwnPoints, Cable, Power};
  PetscInt  job = 0, family = -1, size = 40000;
  PetscBool uneven = PETSC_FALSE;
  uint64_t  random = 1;
  QGraph    graph;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-job", names, 4, &job, NULL));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-family", familyNames, FAMILIES, &family, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-size", &size, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-uneven", &uneven, NULL));
  PetscCall(family >= 0 ? CreateFamily(PETSC_COMM_SELF, (Family)family, size, 1, &graph) : QGraphCreate(PETSC_COMM_SELF, &graph));
  PetscCall(QGraphSetFromOptions(graph));
  for (PetscInt e = 0; uneven && e < graph->edges.n; e++) QGFrameReals(&graph->edges, QG_LENGTH)[e] = 0.5 + QGRandom(&random);
  PetscCall(jobs[job](graph));
  PetscCall(QGraphDestroy(&graph));
  PetscCall(PetscFinalize());
  return 0;
}
