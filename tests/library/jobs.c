/* Ranks: 1 2 3. Points, densities, times, frequencies and powers under a tolerance, against closed forms. */
#include <complex.h>
#include "support/job.h"
#include "support/model.h"

#define CABLE "-qg_generate path:1 -qg_length 1e-3 -qg_c pi*1e-12/4 -qg_p pi*1e-6/4 -qg_m pi*1e-8 -qg_f 0 -qg_tol 1e-9"
#define HELD  "-qg_generate path:1 -qg_dirichlet_where 1 -qg_p 0 -qg_tol 1e-9"
#define PHASE "sin(pi*log(1+x)/log(2))"
#define EULER (PETSC_PI * PETSC_PI / (log(2) * log(2)) + 0.25) /* the least eigenvalue of both Euler equations on [0, 1] */

/* Of -u'' + 9 u on [0, 1] with free ends. */
static PetscReal Green(PetscReal x, PetscReal y)
{
  return cosh(3 * PetscMin(x, y)) * cosh(3 * (1 - PetscMax(x, y))) / (3 * sinh(3));
}

static PetscErrorCode SteadyPoints(void)
{
  const char *const meshes[] = {"-qg_tol 1e-10", "-qg_element exact", "-qg_n 20001", "-qg_tol 1e-10 -qg_c 1+0*x"};
  const PetscReal   y        = 1 / sqrt(2);

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(meshes); k++) {
    SetContext("%s", meshes[k]);
    PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_p 9 -qg_f 0 %s", meshes[k]));
    for (int end = 0; end < 3; end++) {
      const PetscReal at = end < 2 ? end : y;

      PetscCall(OnePoint(0, at, 2, 5, NAN, NAN));
      PetscCall(Steady());
      CHECK_RELATIVE(At(0, 0, 0.2), 2 * Green(0.2, at) / (1 + 5 * Green(at, at)), 1e-8);
      CHECK_RELATIVE(At(0, 0, at), 2 * Green(at, at) / (1 + 5 * Green(at, at)), 1e-8);
      PetscCall(OnePoint(0, at, NAN, NAN, 4, NAN));
      PetscCall(Steady());
      CHECK_RELATIVE(At(0, 0, 0.9), 4 * Green(0.9, at) / Green(at, at), 1e-8);
      CHECK_RELATIVE(At(0, 0, 0.2), 4 * Green(0.2, at) / Green(at, at), 1e-8);
    }
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank adds its own, and every tenth coincides with another. */
static PetscErrorCode ManySources(void)
{
  enum { N = 20000 };
  static PetscInt  edge[N];
  static PetscReal t[N], source[N];
  PetscReal        expected = 0;

  PetscFunctionBeginUser;
  Seed((unsigned)rank);
  for (int i = 0; i < N; i++) {
    edge[i] = i / 2 % 4, t[i] = i % 10 == 1 ? t[i - 1] : Uniform(0, 1), source[i] = Uniform(0, 1);
    expected += source[i] * Green(0.3, ((PetscReal)edge[i] + t[i]) / 4);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &expected, 1, MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD));
  PetscCall(CreateGraph(&graph, "-qg_generate path:4 -qg_length 0.25 -qg_p 9 -qg_f 0 -qg_tol 1e-9"));
  PetscCall(QGraphSetPoints(graph, N, edge, t, source, NULL, NULL, NULL));
  PetscCall(Steady());
  CHECK_RELATIVE(At(0, 1, 0.2), expected, 1e-9);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Density(void)
{
  PetscReal min, max;

  PetscFunctionBeginUser;
  for (int unit = -6; unit <= 6; unit += 6) {
    PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_length 1e%d -qg_c 7 -qg_p 3 -qg_m 2 -qg_dirichlet_where 1", unit));
    PetscCall(OnePoint(0, 0.3, NAN, NAN, NAN, NAN));
    PetscCall(QGraphComputeDensity(graph, 0.15 * pow(10, unit), &result));
    CHECK_NEAR(At(0, 0, 0.2) * pow(10, unit), 2.13993523, 3e-7);
    CHECK(CountWarnings("conserves its mass") == 1);
    PetscCall(End());
  }
  PetscCall(CreateGraph(&graph, "-qg_generate star:3 -qg_length 10 -qg_tol 1e-10"));
  PetscCall(OnePoint(0, 0.01, NAN, NAN, NAN, NAN));
  PetscCall(QGraphComputeDensity(graph, 0.15, &result));
  CHECK_NEAR(At(0, 0, 0.015), 2.294827876, 1e-9);
  CHECK_NEAR(At(0, 2, 0.015), 0.4421206169, 3e-10);
  PetscCall(QGResultComputeRange(result, PETSC_TRUE, &min, &max));
  CHECK(min == 0);
  PetscCall(QGResultDestroy(&result));
  PetscCall(QGraphComputeDensity(graph, 1e9, &result));
  CHECK_RELATIVE(At(0, 1, 1), 1.0 / 30, 1e-10);
  PetscCall(QGResultDestroy(&result));
  PetscCall(QGraphComputeDensity(graph, 1e-6, &result));
  CHECK_RELATIVE(At(0, 0, 0.01), 1e6 / sqrt(2 * PETSC_PI), 1e-10);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Cable(void)
{
  const PetscReal omega = 200 * PETSC_PI, times[] = {0.02, 0, 10};
  PetscReal       atFrom[3], atTo[3];
  PetscInt        n;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, CABLE));
  PetscCall(OnePoint(0, 0, 1e-10, NAN, NAN, NAN));
  PetscCall(QGraphComputeResponse(graph, 1, &omega, &result));
  CHECK_NEAR(hypot(At(0, 0, 0), At(1, 0, 0)) / 1e-4, 254.1627, 1e-4);
  CHECK_NEAR(atan2(At(1, 0, 0), At(0, 0, 0)), -0.766409, 1e-6);
  CHECK_NEAR(hypot(At(0, 0, 1), At(1, 0, 1)) / 1e-4, 13.65950, 1e-5);
  PetscCall(QGResultDestroy(&result));
  PetscCall(QGraphEvolve(graph, 3, times, &result));
  CHECK_NEAR(At(0, 0, 0), 0.08985276, 1e-8);
  CHECK(At(1, 0, 0.5) == 0);
  CHECK_NEAR(At(2, 0, 1), 0.108342261, 1e-9);
  PetscCall(QGResultComputeFluxes(result, atFrom, atTo));
  PetscCall(QGraphGetEdges(graph, &n, NULL, NULL, NULL, NULL));
  for (int k = 0; n && k < 3; k += 2) CHECK_NEAR(atFrom[k], 1e-10, 1e-18);
  for (int k = 0; n && k < 3; k++) CHECK_NEAR(atTo[k], 0, 1e-18);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mode of a variable m, which falls by 45 orders of magnitude, or grows under a negative p. */
static PetscErrorCode DecayAndGrowth(void)
{
  const PetscReal times[] = {0, 1e-4, 0.1, 5}, x = 0.4, mode = sqrt(1 + x) * sin(PETSC_PI * log(1 + x) / log(2));

  PetscFunctionBeginUser;
  for (int well = 0; well <= 30; well += 30) {
    PetscCall(CreateGraph(&graph, HELD " -qg_f 0 -qg_m 1/(1+x)^2 -qg_p 0-%d/(1+x)^2 -qg_initial sqrt(1+x)*" PHASE, well));
    PetscCall(QGraphEvolve(graph, 4, times, &result));
    for (int k = 0; k < 4; k++) CHECK_RELATIVE(At(k, 0, x), mode * exp((well - EULER) * times[k]), 1e-9);
    CHECK(CountWarnings("") == 0);
    PetscCall(End());
  }
  /* What falls below the rounding of a constant that stays cannot be found, and that is said. */
  PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_p 0 -qg_f 0 -qg_initial cos(pi*x) -qg_tol 1e-6"));
  PetscCall(QGraphEvolve(graph, 2, times + 2, &result));
  CHECK_RELATIVE(At(0, 0, 0), exp(-0.1 * PETSC_PI * PETSC_PI), 1e-6);
  CHECK_NEAR(At(1, 0, 0), 0, 1e-13);
  CHECK(CountWarnings("at t = 5 u has decayed") == 1);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* u = (1 + x)^r, with r (r - 1) = i omega. */
static PetscErrorCode VariableResponse(void)
{
  const PetscReal omega[] = {3, 4000};

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, HELD " -qg_f 0 -qg_m 1/(1+x)^2 -qg_dirichlet_where 0"));
  PetscCall(QGraphSetDirichlet(graph, 2, (PetscInt[]){0, 1}, (PetscReal[]){0, 1}));
  PetscCall(QGraphComputeResponse(graph, 2, omega, &result));
  for (int k = 0; k < 2; k++) {
    const double _Complex s = csqrt(0.25 + I * omega[k]), u = sqrt(1.95 / 2) * csinh(s * log(1.95)) / csinh(s * log(2));

    CHECK_NEAR(At(2 * k, 0, 0.95), creal(u), 1e-9);
    CHECK_NEAR(At(2 * k + 1, 0, 0.95), cimag(u), 1e-9);
  }
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Matern(void)
{
  const PetscReal beta[] = {1, 1.3, 2}, known[] = {0.05652809, 0.03516071, 0.009572127}, rough[] = {0.55, 0.75, 1.5};

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_p 9 -qg_f 0 -qg_m 5 -qg_tol 1e-8"));
  PetscCall(OnePoint(0, 0.7, 1, NAN, NAN, NAN));
  for (int k = 0; k < 3; k++) {
    PetscCall(QGraphSolvePower(graph, beta[k], &result));
    CHECK_RELATIVE(At(0, 0, 0.2), known[k], 2e-7);
    PetscCall(QGResultDestroy(&result));
  }
  PetscCall(End());
  /* The variance on a line, to which the highest modes add most. */
  PetscCall(CreateGraph(&graph, "-qg_generate path:2 -qg_length 20 -qg_p 9 -qg_f 0 -qg_tol 1e-8"));
  PetscCall(OnePoint(0, 0.9, 1, NAN, NAN, NAN));
  for (int k = 0; k < 3; k++) {
    PetscCall(QGraphSolvePower(graph, rough[k], &result));
    CHECK_RELATIVE(At(0, 0, 0.9), tgamma(rough[k] - 0.5) / (tgamma(rough[k]) * sqrt(4 * PETSC_PI) * pow(3, 2 * rough[k] - 1)), 1e-8);
    PetscCall(QGResultDestroy(&result));
  }
  PetscCall(QGraphSolvePower(graph, 0.5, &result));
  CHECK_RELATIVE(At(0, 0, 0.9 + 1.0 / 60), 0.42102443824 / PETSC_PI, 1e-8); /* K0(1) */
  CHECK(CountWarnings("infinite at a source") == 1);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PowersOfAMode(void)
{
  const PetscReal beta[] = {0.1, 0.5, 0.9, 1.7, 6, 40};

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, HELD " -qg_c (1+x)^2 -qg_f " PHASE "/sqrt(1+x)"));
  for (int k = 0; k < LENGTH(beta); k++) {
    SetContext("beta %g", beta[k]);
    PetscCall(QGraphSolvePower(graph, beta[k], &result));
    CHECK_RELATIVE(At(0, 0, 0.4), pow(EULER, -beta[k]) * sin(PETSC_PI * log(1.4) / log(2)) / sqrt(1.4), 1e-9);
    PetscCall(QGResultDestroy(&result));
  }
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Too well connected for an exact factor. cos(2 pi x) on every edge is a mode of any graph of unit edges, and so is 1. */
static PetscErrorCode Expander(void)
{
  const PetscReal time = 0.03, omega = 7, lambda = 4 * PETSC_PI * PETSC_PI + 0.5;
  const char     *options = "-qg_generate ba:12000 -qg_element p1 -qg_p 0.5 -qg_tol 1e-7";

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "%s -qg_f 0 -qg_initial 1+cos(2*pi*x)", options));
  PetscCall(QGraphEvolve(graph, 1, &time, &result));
  for (PetscInt e = 0; e < 20000; e += 5000) CHECK_NEAR(At(0, e, 0), exp(-0.5 * time) + exp(-lambda * time), 1e-7);
  PetscCall(End());
  PetscCall(CreateGraph(&graph, "%s -qg_f cos(2*pi*x)", options));
  PetscCall(QGraphComputeResponse(graph, 1, &omega, &result));
  CHECK_NEAR(At(1, 777, 1), -omega / (lambda * lambda + omega * omega), 1e-7 / lambda);
  PetscCall(QGResultDestroy(&result));
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_P, -0.5));
  CHECK_FAILS(QGraphSolvePower(graph, 0.5, &result), "indefinite has no fractional power");
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Count(PetscInt done, PetscInt total, void *count)
{
  CHECK(done == ++*(PetscInt *)count && done <= total);
  return PETSC_SUCCESS;
}

static PetscErrorCode LongListsShareSolves(void)
{
  PetscReal times[500];
  PetscInt  count = 0, solves;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(times); k++) times[k] = 0.01 * (k + 1);
  PetscCall(CreateGraph(&graph, "-qg_generate star:4"));
  PetscCall(QGraphSetMonitor(graph, Count, &count));
  PetscCall(QGraphEvolve(graph, LENGTH(times), times, &result));
  PetscCall(QGResultGetAccuracy(result, &solves, NULL, NULL));
  CHECK(solves == count && solves > 0 && solves < 60);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Refusals(void)
{
  const PetscReal zero = 0, one = 1, early = -1e-3;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:3 -qg_p 0 -qg_tol 1e-6"));
  CHECK_FAILS(QGraphEvolve(graph, 1, &early, &result), "the time -0.001 is below 0");
  CHECK_FAILS(QGraphComputeDensity(graph, 1, &result), "needs points");
  CHECK_FAILS(QGraphComputeDensity(graph, 0, &result), "must be a positive length");
  CHECK_FAILS(QGraphComputeResponse(graph, 1, &zero, &result), "the problem is singular, and its load sums to 3");
  CHECK_FAILS(QGraphSolvePower(graph, 0, &result), "must be above 0");
  CHECK_FAILS(QGraphSolvePower(graph, 0.5, &result), "a singular operator has no fractional power");
  CHECK_FAILS(OnePoint(1, 1.5, 1, NAN, NAN, NAN), "lies beyond its edge 1");
  CHECK_FAILS(OnePoint(3, 0.5, 1, NAN, NAN, NAN), "there is no edge 3");
  PetscCall(OnePoint(1, 0.5, NAN, NAN, 2, 1));
  CHECK_FAILS(QGraphSolvePower(graph, 0.5, &result), "Dirichlet values of 0");
  CHECK_FAILS(QGraphEvolve(graph, 1, &zero, &result), "infinite at a point's mass");
  PetscCall(OnePoint(1, 0.5, NAN, NAN, 0, NAN));
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_P, -1.2)); /* the least eigenvalue is 1.097 + p */
  CHECK_FAILS(QGraphSolvePower(graph, 0.5, &result), "indefinite has no fractional power");
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_P, -5000));
  CHECK_FAILS(QGraphSolvePower(graph, 2, &result), "indefinite has no fractional power");
  CHECK_FAILS(QGraphEvolve(graph, 1, &one, &result), "overflows");
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_P, 1));
  PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_M, "x - 0.5"));
  CHECK_FAILS(QGraphEvolve(graph, 1, &one, &result), "is not positive");
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_M, 1));
  PetscCall(QGraphSetEdgeCoefficient(graph, 2, QG_COEFFICIENT_M, 0));
  CHECK_FAILS(QGraphComputeResponse(graph, 1, &one, &result), "m = 0 is not positive");
  CHECK(!result);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(SteadyPoints), CASE(ManySources), CASE(Density), CASE(Cable), CASE(DecayAndGrowth), CASE(VariableResponse), CASE(Matern),
      CASE(PowersOfAMode), CASE(Expander), CASE(LongListsShareSolves), CASE(Refusals));
