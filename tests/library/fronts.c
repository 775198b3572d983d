/* Ranks: 1 2 3. Times with a flow, against closed forms: fronts, plumes and rings, from Peclet numbers of 1e-3 to 1e6. */
#include "support/job.h"

/* exp(x^2) erfc(x), for x >= 0. */
static PetscReal ScaledErfc(PetscReal x)
{
  const PetscReal y = 0.5 / (x * x);

  return x < 25 ? exp(x * x) * erfc(x) : (1 - y * (1 - 3 * y * (1 - 5 * y * (1 - 7 * y)))) / (x * sqrt(PETSC_PI));
}

/* On a half-line with v = m = 1 whose end is held at 1 from the time 0 on, or with `ramp` at t (Ogata and Banks). */
static PetscReal Front(PetscReal c, PetscReal x, PetscReal t, PetscBool ramp)
{
  PetscReal ahead, behind;

  if (t <= 0) return 0;
  ahead  = erfc((x - t) / (2 * sqrt(c * t))) / 2;
  behind = exp(-(x - t) * (x - t) / (4 * c * t)) * ScaledErfc((x + t) / (2 * sqrt(c * t))) / 2;
  return ramp ? (t - x) * ahead + (t + x) * behind : ahead + behind;
}

static PetscErrorCode CreateRiver(PetscReal c, PetscReal length, const char options[])
{
  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:3 -qg_length %.17g -qg_c %.17g -qg_v 1 -qg_p 0 -qg_f 0 %s", length / 3, c, options));
  PetscCall(QGraphSetDirichlet(graph, !rank, &(PetscInt){0}, &(PetscReal){1}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All fields at a distance from the start of a path of equal edges. */
static PetscErrorCode Along(PetscReal x, PetscReal edgeLength, PetscReal value[])
{
  const PetscInt  edge = (PetscInt)(x / edgeLength);
  const PetscReal t    = x / edgeLength - (PetscReal)edge;

  return QGResultEvaluate(result, 1, &edge, &t, value);
}

static PetscInt Solves(void)
{
  PetscInt solves = 0;

  CHECK(!QGResultGetAccuracy(result, &solves, NULL, NULL));
  return solves;
}

static PetscErrorCode Fronts(void)
{
  const struct {
    PetscReal   c, tolerance;
    const char *options;
    PetscInt    mostSolves;
  } rivers[] = {{1e3, 1e-9, "-qg_tol 1e-9", 80},
                {1, 1e-9, "-qg_tol 1e-9", 150},
                {1e-2, 1e-11, "-qg_tol 1e-11", 800},
                {1e-3, 1e-7, "-qg_n 2", 400},
                {1e-3, 1e-5, "-qg_tol 1e-5 -qg_v 1+0*x", 800},
                {1e-5, 1e-3, "-qg_tol 1e-3", 1500}};
  PetscReal u[4];

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(rivers); i++) {
    const PetscReal c = rivers[i].c, length = 1.5 + (c > 1e-3 ? 15 * sqrt(c) : 0);
    PetscReal       times[] = {1e-5, 0.02, 0.5, 1};

    if (nranks > 1 && rivers[i].mostSolves > 400) continue; /* each solve waits for all ranks */
    PetscCall(CreateRiver(c, length, rivers[i].options));
    if (strstr(rivers[i].options, "0*x")) times[0] = times[1] = 0.25; /* early times are dear where coefficients vary */
    PetscCall(QGraphEvolve(graph, 4, times, &result));
    CHECK(Solves() <= rivers[i].mostSolves && !CountWarnings(""));
    for (int j = 0; j < 12; j++) {
      const PetscReal x = strstr(rivers[i].options, "-qg_n") ? 0.25 * (j % 5) : fabs(times[j / 3] + (j % 3 - 1) * sqrt(c * times[j / 3]));

      PetscCall(Along(x, length / 3, u));
      for (int k = 0; k < 4; k++) CHECK_NEAR(u[k], Front(c, x, times[k], PETSC_FALSE), rivers[i].tolerance);
    }
    PetscCall(End());
  }
  PetscCall(CreateRiver(1e-3, 3, "-qg_tol 1e-10"));
  PetscCall(QGraphEvolve(graph, 1, &(PetscReal){1}, &result));
  CHECK_NEAR(At(0, 1, 0), 0.5089161669, 2e-10);
  PetscCall(End());
  if (nranks > 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateRiver(1e-6, 3, "-qg_tol 1e-6"));
  PetscCall(QGraphEvolve(graph, 1, &(PetscReal){1}, &result));
  CHECK_NEAR(At(0, 1, 1e-3), Front(1e-6, 1.001, 1, PETSC_FALSE), 1e-6);
  CHECK(Solves() < 2000);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A dose that jumps, wavers and tails off, followed until long after it has left. The river is so long that its mouth is not felt. */
static PetscErrorCode Dose(void)
{
  enum { SAMPLES = 40, TIMES = 300 };
  const PetscReal c = 2e-3, places[] = {0, 0.013, 0.4, 1};
  PetscReal       when[SAMPLES] = {0.1, 0.1}, value[SAMPLES] = {0, 1}, times[TIMES], u[TIMES];

  PetscFunctionBeginUser;
  for (int i = 2; i < SAMPLES; i++) {
    when[i]  = when[i - 1] + 0.01 * (1.5 + sin(i));
    value[i] = i + 1 < SAMPLES ? 0.6 + 0.4 * cos(i * i) : 0;
  }
  for (int k = 0; k < TIMES; k++) times[k] = k + 1 < TIMES ? 0.0071 * k : 1e3;
  PetscCall(CreateRiver(c, 1.2, "-qg_tol 1e-7"));
  PetscCall(QGraphSetSignal(graph, SAMPLES, when, value));
  PetscCall(QGraphEvolve(graph, TIMES, times, &result));
  CHECK(Solves() < 2500 && !CountWarnings(""));
  for (int j = 0; j < LENGTH(places); j++) {
    PetscCall(Along(places[j], 0.4, u));
    for (int k = 0; k < TIMES; k++) {
      PetscReal exact = Front(c, places[j], times[k] - when[0], PETSC_FALSE);

      for (int i = 1; i + 1 < SAMPLES; i++)
        exact += (value[i + 1] - value[i]) / (when[i + 1] - when[i]) *
                 (Front(c, places[j], times[k] - when[i], PETSC_TRUE) - Front(c, places[j], times[k] - when[i + 1], PETSC_TRUE));
      CHECK_NEAR(u[k], exact, 1e-7);
      CHECK(u[k] >= 0);
    }
  }
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mass goes round a ring of length 3, whose eigenvalues lie on the very parabola. With p < 0 it grows as it goes. */
static PetscErrorCode Ring(void)
{
  const PetscReal diffusion[] = {2e-3, 2e-3, 3}, p[] = {0, -0.2, 0}, m = 2, last[] = {100, 100, 1e9};
  PetscReal       u[3];

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(p); i++) {
    const PetscReal times[] = {1, 7, last[i]}, c = diffusion[i];

    SetContext("c = %g, p = %g", c, p[i]);
    PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
    PetscCall(QGraphSetEdges(graph, rank ? 0 : 3, (PetscInt[]){0, 1, 0}, (PetscInt[]){1, 2, 2}, (PetscReal[]){1, 1, 1}));
    PetscCall(UseOptions("-qg_c %g -qg_v 1 -qg_m %g -qg_p %g -qg_f 0 -qg_tol 1e-8", c, m, p[i]));
    PetscCall(QGraphSetFromOptions(graph));
    PetscCall(QGraphSetEdgeCoefficient(graph, 2, QG_COEFFICIENT_V, -1));
    PetscCall(OnePoint(0, 0.25, NAN, NAN, NAN, 1));
    PetscCall(QGraphEvolve(graph, 3, times, &result));
    CHECK(Solves() < 2000);
    for (int j = 0; j < 8; j++) {
      PetscCall(Along(0.25 * j, 1, u));
      for (int k = 0; k < 3; k++) {
        PetscReal sum = 1, peak = 1;

        for (int n = 1; n < 200; n++) {
          const PetscReal wave = 2 * PETSC_PI * n / 3, decay = 2 * exp(-c * wave * wave * times[k] / m);

          sum += decay * cos(wave * (0.25 * j - 0.25 - times[k] / m));
          peak += decay;
        }
        CHECK_NEAR(u[k] * 3 * m * exp(p[i] * times[k] / m), sum, 1e-8 * peak);
      }
    }
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A river that starts at u = 1 flushes a lake at its mouth, whose capacity is 2. Then clean water arrives, after the time 1. */
static PetscErrorCode LakeAndFilter(void)
{
  const PetscReal c = 1e-4, times[] = {0.5, 3, 1e4};
  const PetscReal rate = 0.5, slow = (1 - sqrt(1 - 4 * c * rate)) / (2 * c); /* u = exp(slow x - rate t) in the river */

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_c %g -qg_v 1 -qg_p 0 -qg_f 0 -qg_initial 1 -qg_tol 1e-6", c));
  PetscCall(QGraphSetCapacity(graph, !rank, &(PetscInt){1}, &(PetscReal){2}));
  PetscCall(QGraphEvolve(graph, 3, times, &result));
  CHECK_NEAR(At(0, 0, 1), 1, 1e-6);
  CHECK_NEAR(At(1, 0, 1), exp(slow - rate * 3), 5 * c);
  CHECK_NEAR(At(2, 0, 1), 0, 1e-6);
  CHECK(!CountWarnings(""));
  PetscCall(End());
  /* Behind a closed mouth all that the river held piles up in a layer. */
  PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_c %g -qg_v 1 -qg_p 0 -qg_f 0 -qg_outflow closed -qg_tol 1e-6", c));
  PetscCall(OnePoint(0, 0.1, NAN, NAN, NAN, 1));
  PetscCall(QGraphEvolve(graph, 2, times, &result));
  CHECK_RELATIVE(At(0, 0, 0.6), 1 / sqrt(4 * PETSC_PI * c * 0.5), 1e-6);
  CHECK_NEAR(At(0, 0, 1), 0, 1e-6 / sqrt(4 * PETSC_PI * c * 0.5));
  CHECK_RELATIVE(At(1, 0, 1), 1 / c, 1e-6);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With c = 0 a front is a jump, which no contour follows. Once it has left there is an answer again. */
static PetscErrorCode Refusals(void)
{
  const PetscReal during = 0.5, after = 30;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:2 -qg_c 0 -qg_v 1 -qg_p 0.5 -qg_f 0 -qg_inflow 1 -qg_tol 1e-8"));
  CHECK_FAILS(QGraphEvolve(graph, 1, &during, &result), "fronts are too sharp");
  PetscCall(QGraphEvolve(graph, 1, &after, &result));
  CHECK_RELATIVE(At(0, 1, 0.5), exp(-0.75), 1e-8);
  PetscCall(QGResultDestroy(&result));
  PetscCall(QGraphSetVertexRule(graph, QG_RULE_INFLOW, "-1"));
  PetscCall(QGraphEvolve(graph, 1, &after, &result));
  CHECK_RELATIVE(At(0, 1, 0.5), -exp(-0.75), 1e-8);
  PetscCall(QGResultDestroy(&result));
  PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_C, "abs(x-0.5)>0.001"));
  CHECK_FAILS(QGraphEvolve(graph, 1, &during, &result), "fronts are too sharp");
  PetscCall(OnePoint(0, 0.5, NAN, NAN, NAN, 1));
  CHECK_FAILS(QGraphSolvePower(graph, 0.5, &result), "fractional powers are defined only for a symmetric one; leave out -qg_v");
  CHECK_FAILS(QGraphComputeDensity(graph, 0.5, &result), "densities are computed only for a symmetric one");
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(Fronts), CASE(Dose), CASE(Ring), CASE(LakeAndFilter), CASE(Refusals));
