/* Ranks: 1. The reference of the property tests agrees with closed forms, and with itself on another mesh.

   -seeds N and -first S refine other problems. */
#include "support/model.h"
#include "support/reference.h"

#define PLACES 100

/* Of x, on a rod of the problem. */
typedef double complex ClosedFormFn(const TestProblem *problem, double x);

static TestProblem Rod(JobKind job, double parameter, double length, double p)
{
  TestProblem problem = {.job = job, .tolerance = 1e-10, .nedges = 1, .nparameters = 1, .parameter = {parameter}};

  problem.edge[0]                                = (ProblemEdge){.from = 0, .to = 1, .length = length};
  problem.edge[0].profile[QG_COEFFICIENT_C].base = 1;
  problem.edge[0].profile[QG_COEFFICIENT_M].base = 1;
  problem.edge[0].profile[QG_COEFFICIENT_P].base = p;
  return problem;
}

static void AddMidpoint(Condition condition, TestProblem *problem)
{
  problem->point[problem->npoints++] = (ProblemPoint){0, 0.5, condition};
}

/* The reference must be within the noise that it claims, and that must be small. A flux of NaN at the head is not compared. */
static PetscErrorCode CompareWithClosedForm(const TestProblem *problem, ClosedFormFn *exact, double complex headFlux)
{
  Reference             reference;
  const ReferenceField *answer = &reference.answer[0];

  PetscFunctionBeginUser;
  PetscCall(ReferenceCreate(problem, PETSC_FALSE, &reference));
  CHECK(answer->noise < 3e-12 * answer->largest);
  Seed(0);
  for (int i = 0; i < PLACES; i++) {
    double complex value;
    double         t    = 0.5;
    int            edge = 0;

    if (i) RandomPlaceIn(&reference, &edge, &t);
    value = ReferenceValue(&reference, 0, edge, t);
    SetContext("parameter %g, t = %.17g", problem->parameter[0], t);
    if (problem->job == JOB_POWER && isnan(creal(value))) continue;
    CHECK_NEAR(cabs(value - exact(problem, t * problem->edge[0].length)), 0, answer->noise);
  }
  if (!isnan(creal(headFlux))) CHECK_NEAR(cabs(ReferenceFlux(&reference, 0, 0, 1) - headFlux), 0, answer->fluxNoise);
  PetscCall(ReferenceDestroy(&reference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double complex Wavenumber(const TestProblem *problem)
{
  return csqrt(problem->edge[0].profile[QG_COEFFICIENT_P].base + I * problem->parameter[0]);
}

/* With c = t^2 and p = t, u = I_1(2 sqrt(t)) / sqrt(t), here as its series and over its value at 1. */
static double complex InTip(const TestProblem *problem, double x)
{
  double sum[2] = {0}, term = 1;

  (void)problem;
  for (int k = 0; k < 20; k++) {
    sum[0] += term * pow(x, k);
    sum[1] += term;
    term /= (k + 1) * (k + 2);
  }
  return sum[0] / sum[1];
}

/* With the factor exp(2 x) on all coefficients, and u = 0 and 1 at the ends. */
static double complex InHorn(const TestProblem *problem, double x)
{
  const double complex k = csqrt(1 + Wavenumber(problem) * Wavenumber(problem));

  return cexp((k - 1) * (x - 1)) * (1 - cexp(-2 * k * x)) / (1 - cexp(-2 * k));
}

static PetscErrorCode LayersAndWaves(void)
{
  const double p[] = {3, 1e6, -400, -400, 0}, omega[] = {0, 0, 0, 5, 1e6};

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(p); i++) {
    TestProblem          problem = Rod(omega[i] ? JOB_RESPONSE : JOB_STEADY, omega[i], 1, p[i]);
    const double complex k       = csqrt(1 + p[i] + I * omega[i]);

    problem.edge[0].flare = 2;
    problem.vertex[0]     = (Condition){.fixed = PETSC_TRUE};
    problem.vertex[1]     = (Condition){.fixed = PETSC_TRUE, .dirichlet = 1};
    PetscCall(CompareWithClosedForm(&problem, InHorn, -exp(2) * (k / ctanh(k) - 1)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -u'' = |x - 1/2|^(-1/2), with u = 0 at both ends */
static double complex UnderSpike(const TestProblem *problem, double x)
{
  (void)problem;
  return (pow(0.5, 1.5) - pow(fabs(x - 0.5), 1.5)) / 0.75;
}

static PetscErrorCode TipAndSpike(void)
{
  TestProblem problem = Rod(JOB_STEADY, 0, 1, 1);

  PetscFunctionBeginUser;
  problem.edge[0].tip = 2;
  problem.vertex[1]   = (Condition){.fixed = PETSC_TRUE, .dirichlet = 1};
  PetscCall(CompareWithClosedForm(&problem, InTip, NAN));
  problem                                   = Rod(JOB_STEADY, 0, 1, 0);
  problem.edge[0].profile[QG_COEFFICIENT_F] = (Profile){SHAPE_SPIKE, 0, 1, 0.5, 0.5};
  problem.vertex[0].fixed = problem.vertex[1].fixed = PETSC_TRUE;
  PetscCall(CompareWithClosedForm(&problem, UnderSpike, sqrt(2)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a unit mass in the middle, by its images in the ends. */
static double HeatKernel(double length, double time, double x)
{
  double sum = 0;

  for (int image = -20; image <= 20; image++) sum += exp(-PetscSqr(x - (image + 0.5) * length) / (4 * time));
  return sum / sqrt(4 * PETSC_PI * time);
}

static double complex NormalDensity(const TestProblem *problem, double x)
{
  return HeatKernel(problem->edge[0].length, PetscSqr(problem->parameter[0]) / 2, x);
}

/* From the mass and cos(3 pi x), under a constant f. */
static double complex InTime(const TestProblem *problem, double x)
{
  const double p = problem->edge[0].profile[QG_COEFFICIENT_P].base, f = problem->edge[0].profile[QG_COEFFICIENT_F].base;
  const double time = problem->parameter[0], k = 3 * PETSC_PI;

  return exp(-p * time) * (HeatKernel(1, time, x) + exp(-k * k * time) * cos(k * x)) - f * expm1(-p * time) / p;
}

static PetscErrorCode GrowthDecayAndDensity(void)
{
  const double time[] = {1e-6, 0.01, 0.5, 0.5}, p[] = {1, 2, -30, 200}, f[] = {1, 3, 1, 0};
  TestProblem  problem;

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(time); i++) {
    problem                                         = Rod(JOB_TIME, time[i], 1, p[i]);
    problem.edge[0].profile[QG_COEFFICIENT_F].base  = f[i];
    problem.edge[0].profile[QG_COEFFICIENT_INITIAL] = (Profile){SHAPE_WAVE, 0, -1, 1.0 / 6, 1 / (3 * PETSC_PI)};
    AddMidpoint((Condition){.mass = 1}, &problem);
    PetscCall(CompareWithClosedForm(&problem, InTime, 0));
  }
  problem = Rod(JOB_DENSITY, 2, 30, 7);
  AddMidpoint((Condition){.mass = 1}, &problem);
  PetscCall(CompareWithClosedForm(&problem, NormalDensity, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Matern covariance, with Bessel's K as the integral of exp(-r cosh s) cosh(nu s). */
static double complex Matern(const TestProblem *problem, double x)
{
  const double beta = problem->parameter[0], nu = beta - 0.5, r = fabs(x - problem->edge[0].length / 2), step = 0.1;
  double       bessel = step * exp(-r) / 2;

  if (!r) return tgamma(nu) / (2 * sqrt(PETSC_PI) * tgamma(beta));
  for (int i = 1; i < 300; i++) bessel += step * exp(-r * cosh(i * step)) * cosh(nu * i * step);
  return pow(r / 2, nu) * bessel / (sqrt(PETSC_PI) * tgamma(beta));
}

static PetscErrorCode Covariances(void)
{
  const double beta[] = {0.25, 0.75, 1.5, 4};

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(beta); i++) {
    TestProblem problem = Rod(JOB_POWER, beta[i], 128, 1);

    problem.tolerance = 1e-9;
    AddMidpoint((Condition){.source = 1}, &problem);
    PetscCall(CompareWithClosedForm(&problem, Matern, NAN));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CompareReferences(const Reference *usual, const Reference *refined, int k)
{
  const ReferenceField *answer = &usual->answer[k];

  for (int i = 0; i < PLACES; i++) {
    double complex value;
    double         t;
    int            edge;

    RandomPlaceIn(usual, &edge, &t);
    value = ReferenceValue(usual, k, edge, t);
    if (!isnan(creal(value))) CHECK_NEAR(cabs(value - ReferenceValue(refined, k, edge, t)), 0, answer->noise);
  }
  for (int i = 0; i < 2 * usual->problem.nedges && usual->problem.job != JOB_POWER; i++)
    CHECK_NEAR(cabs(ReferenceFlux(usual, k, i / 2, i % 2) - ReferenceFlux(refined, k, i / 2, i % 2)), 0, answer->fluxNoise);
}

static PetscErrorCode RefiningStaysWithinTheNoise(void)
{
  PetscInt nseeds = 5, first = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &nseeds, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first", &first, NULL));
  for (PetscInt seed = first; seed < first + nseeds; seed++) {
    TestProblem problem;
    Reference   usual, refined;

    SetContext("seed %d", (int)seed);
    RandomProblem((unsigned)seed, &problem);
    PetscCall(ReferenceCreate(&problem, PETSC_FALSE, &usual));
    PetscCall(ReferenceCreate(&problem, PETSC_TRUE, &refined));
    CHECK(usual.solvable == refined.solvable);
    for (int k = 0; k < problem.nparameters && usual.solvable; k++) CompareReferences(&usual, &refined, k);
    PetscCall(ReferenceDestroy(&usual));
    PetscCall(ReferenceDestroy(&refined));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(LayersAndWaves), CASE(TipAndSpike), CASE(GrowthDecayAndDensity), CASE(Covariances), CASE(RefiningStaysWithinTheNoise));
