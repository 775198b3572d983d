/* Ranks: 1 2 3. The tolerance holds where the action is far from every vertex, between the nodes, and in the fluxes. */
#include "support/job.h"

#define ROD      "-qg_generate path:1 "
#define ORDINARY 1e-3 /* the default accuracy */

static PetscErrorCode UseDefaultAccuracy(void)
{
  return QGraphSetTolerance(graph, PETSC_DEFAULT);
}

static PetscErrorCode Evolve(PetscReal time)
{
  PetscFunctionBeginUser;
  PetscCall(QGResultDestroy(&result));
  PetscCall(QGraphEvolve(graph, 1, &time, &result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The flux at the tail of an edge, in a graph of two edges at most. */
static PetscReal FluxAtTail(PetscInt edge)
{
  PetscReal       atFrom[2], atTo[2], flux = 0;
  const PetscInt *id;
  PetscInt        n = 0;

  CHECK(!QGResultComputeFluxes(result, atFrom, atTo) && !QGraphGetEdges(graph, &n, &id, NULL, NULL, NULL));
  for (PetscInt e = 0; e < n; e++) flux += id[e] == edge ? atFrom[e] : 0;
  (void)MPI_Allreduce(MPI_IN_PLACE, &flux, 1, MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD);
  return flux;
}

/* The variance of Matern's field on a line. The second edge only lowers the spectrum, so that the terms cancel. */
static PetscErrorCode LargePowersFarFromVertices(void)
{
  const PetscReal beta[] = {2.5, 4, 5}, tolerance[] = {1e-6, ORDINARY, 1e-2};

  PetscFunctionBeginUser;
  PetscCall(WriteText("weak.csv", "from,to,length,p\na,b,100,1\nb,c,100,0.001\n"));
  for (int k = 0; k < LENGTH(beta); k++) {
    PetscCall(CreateGraph(&graph, "-qg_file weak.csv -qg_f 0 -qg_tol %g", tolerance[k]));
    PetscCall(OnePoint(0, 0.5, 1, NAN, NAN, NAN));
    PetscCall(QGraphSolvePower(graph, beta[k], &result));
    CHECK_RELATIVE(At(0, 0, 0.5), tgamma(beta[k] - 0.5) / (tgamma(beta[k]) * sqrt(4 * PETSC_PI)), tolerance[k]);
    PetscCall(QGResultDestroy(&result));
    CHECK_FAILS(QGraphSolvePower(graph, 9, &result), "the error stays near");
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* sin(pi x) is a mode of the first edge. The second has no load, but its least eigenvalue sets the scale of the rule. */
static PetscErrorCode ASlowPartThatHasNoLoad(void)
{
  PetscFunctionBeginUser;
  PetscCall(WriteText("slow.csv", "from,to,length,p,f\na,b,1,0,sin(pi*x)\nc,d,40,1e-7,0\n"));
  PetscCall(WriteText("held.csv", "vertex,dirichlet\na,0\nb,0\n"));
  PetscCall(CreateGraph(&graph, "-qg_file slow.csv -qg_vertex_file held.csv -qg_tol 1e-10"));
  PetscCall(QGraphSolvePower(graph, 0.75, &result));
  for (int k = 2; k < 9; k++) CHECK_RELATIVE(At(0, 0, 0.1 * k), sin(0.1 * k * PETSC_PI) / pow(PETSC_PI, 1.5), 1e-10);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SpillsThatReachNoVertex(void)
{
  const PetscReal length[] = {30, 1000}, time[] = {5, 30};
  const PetscInt  edge[] = {0, 0, 0};
  const PetscReal t[] = {0.25, 0.5, 0.75}, held[] = {0, NAN, 0}, mass[] = {NAN, 1, NAN};

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(length); k++) {
    PetscCall(CreateGraph(&graph, ROD "-qg_length %g -qg_p 4 -qg_f 0", length[k]));
    PetscCall(UseDefaultAccuracy());
    PetscCall(OnePoint(0, 0.5, NAN, NAN, NAN, 1));
    PetscCall(Evolve(time[k]));
    CHECK_RELATIVE(At(0, 0, 0.5), exp(-4 * time[k]) / sqrt(4 * PETSC_PI * time[k]), ORDINARY);
    PetscCall(End());
  }
  /* Between two pins, only the first mode is left. */
  PetscCall(CreateGraph(&graph, ROD "-qg_p 0 -qg_f 0"));
  PetscCall(UseDefaultAccuracy());
  PetscCall(QGraphSetPoints(graph, rank ? 0 : 3, edge, t, NULL, NULL, held, mass));
  PetscCall(Evolve(0.6));
  CHECK_RELATIVE(At(0, 0, 0.5), 4 * exp(-4 * PETSC_PI * PETSC_PI * 0.6), ORDINARY);
  CHECK(!CountWarnings(""));
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SpikesWithAndWithoutAnIntegral(void)
{
  const char *const spikes[] = {"abs(x/L-0.011)^(-0.3)", "abs((1-x/L)-0.989)^(-0.3)", "abs(x/L-0.989)^(-0.3)"};
  const PetscInt    edge     = 0;
  const PetscReal   t        = 0.5003;
  PetscReal         value;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, ROD "-qg_length 1000 -qg_f abs(x-500.3)^(-0.9) -qg_tol 1e-3"));
  PetscCall(Steady());
  CHECK_RELATIVE(At(0, 0, t), tgamma(0.1), 1e-3);
  PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_F, "1/abs(x-500.3)"));
  PetscCall(Steady());
  CHECK_FAILS(QGResultEvaluate(result, 1, &edge, &t, &value), "f has no integral near x = 500.3");
  PetscCall(End());
  /* All the load leaves at the tail, however the spike's place is written. */
  PetscCall(WriteText("held.csv", "vertex,dirichlet\n0,0\n"));
  for (int k = 0; k < LENGTH(spikes); k++) {
    PetscCall(CreateGraph(&graph, ROD "-qg_length 2.03 -qg_vertex_file held.csv -qg_p 0 -qg_f %s -qg_tol 1e-7", spikes[k]));
    PetscCall(Steady());
    CHECK_RELATIVE(FluxAtTail(0), -2.03 * (pow(0.011, 0.7) + pow(0.989, 0.7)) / 0.7, 1e-7);
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* 1 / cosh is a mode of the well, with the eigenvalue 1e-9. */
static PetscErrorCode AWellThatNearlyResonates(void)
{
  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, ROD "-qg_length 100 -qg_p 1+1e-9-2/cosh(x-50)^2 -qg_f 1/cosh(x-50)"));
  PetscCall(UseDefaultAccuracy());
  PetscCall(Steady());
  CHECK_RELATIVE(At(0, 0, 0.5), 1e9, ORDINARY);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AComponentThatCouldGrowDwarfsNoOther(void)
{
  PetscFunctionBeginUser;
  PetscCall(WriteText("apart.csv", "from,to,length,p\na,b,20,0\nc,d,1,-30\n"));
  PetscCall(CreateGraph(&graph, "-qg_file apart.csv -qg_f 0"));
  PetscCall(UseDefaultAccuracy());
  PetscCall(OnePoint(0, 0.5, NAN, NAN, NAN, 1));
  PetscCall(Evolve(1));
  CHECK_RELATIVE(At(0, 0, 0.5), 1 / sqrt(4 * PETSC_PI), ORDINARY);
  CHECK(At(0, 1, 0.5) == 0);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The equation is u'' / k - u' - u = 0. sqrt(p / c) promises up to 17 decay lengths, but u falls by about one. */
static PetscErrorCode AFallingConductanceScreensNothing(void)
{
  PetscFunctionBeginUser;
  for (int reversed = 0; reversed < 2; reversed++)
    for (int k = 100; k <= 300; k += 200) {
      const PetscReal fast = (k + sqrt(k * (k + 4.0))) / 2, slow = -k / fast;
      const char     *x = reversed ? "(1-x)" : "x";

      PetscCall(WriteText("held.csv", reversed ? "vertex,dirichlet\n1,1\n" : "vertex,dirichlet\n0,1\n"));
      PetscCall(CreateGraph(&graph, ROD "-qg_vertex_file held.csv -qg_c exp(-%d*%s)/%d -qg_p exp(-%d*%s) -qg_f 0", k, x, k, k, x));
      PetscCall(UseDefaultAccuracy());
      PetscCall(Steady());
      CHECK_NEAR(At(0, 0, !reversed), exp(slow) * (1 - slow / fast), ORDINARY);
      PetscCall(End());
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The default mesh is kept, but a straight line between its nodes would be off by a twentieth. */
static PetscErrorCode ValuesBetweenNodes(void)
{
  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, ROD "-qg_p 0 -qg_f sin(40*x) -qg_dirichlet_where 1"));
  PetscCall(UseDefaultAccuracy());
  PetscCall(Steady());
  for (int i = 0; i < 64; i++) {
    const PetscReal x = (i + 0.5) / 64;

    CHECK_NEAR(At(0, 0, x), (sin(40 * x) - x * sin(40)) / 1600, ORDINARY / 1600);
  }
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  u = sin(x) + |x - 1|^3 on each of many edges, which have one panel or several, and some too many decay lengths for polynomials. Their
  lengths differ, so the kink lies anywhere on them, or nowhere.
*/
static PetscErrorCode NodesOfManyEdges(void)
{
  enum { EDGES = 45 };
  const char *const kernels[]         = {"", "-qg_kernel baseline", "-qg_kernel scalar"};
  char              edges[EDGES * 64] = "from,to,length,s\n", held[EDGES * 64] = "vertex,dirichlet\nhub,1\n";
  PetscInt          n, *start;
  PetscReal        *x, *u;

  PetscFunctionBeginUser;
  for (int e = 0; e < EDGES; e++) {
    const PetscReal length = 0.125 * (1 + e);

    (void)snprintf(edges + strlen(edges), 64, "hub,v%d,%g,%g\n", e, length, e % 7 ? 1.0 + e : 1e6);
    (void)snprintf(held + strlen(held), 48, "v%d,%.17g\n", e, sin(length) + pow(fabs(length - 1), 3));
  }
  PetscCall(WriteText("many.csv", edges));
  PetscCall(WriteText("held.csv", held));
  for (int k = 0; k < 2 * LENGTH(kernels); k++) {
    const PetscReal tolerance = k % 2 ? 1e-11 : 1e-5;

    PetscCall(CreateGraph(&graph,
                          "-qg_file many.csv -qg_vertex_file held.csv -qg_c exp(x) -qg_p s*exp(x) -qg_tol %g %s "
                          "-qg_f exp(x)*((s+1)*sin(x)-cos(x)+abs(x-1)*(s*(x-1)^2-3*(x-1)-6))",
                          tolerance, kernels[k / 2]));
    PetscCall(Steady());
    PetscCall(QGResultCreateNodalValues(result, &start, &x, &u));
    PetscCall(QGraphGetEdges(graph, &n, NULL, NULL, NULL, NULL));
    for (PetscInt i = 0; i < start[n]; i++) CHECK_NEAR(u[i], sin(x[i]) + pow(fabs(x[i] - 1), 3), 98 * tolerance); /* the largest u */
    PetscCall(PetscFree(start));
    PetscCall(PetscFree(x));
    PetscCall(PetscFree(u));
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt64 calls, points;
} Tally;

static PetscErrorCode LoadByEdgeNumber(PetscInt n, const PetscInt edge[], const PetscReal x[], PetscReal value[], void *ctx)
{
  Tally *tally = ctx;

  for (PetscInt i = 0; i < n; i++) value[i] = 6 * (PetscReal)(edge[i] + 1) * x[i];
  tally->calls++;
  tally->points += n;
  return PETSC_SUCCESS;
}

/* With both ends held, edge e has u = (e + 1) (x - x^3), which P1 elements too give exactly at their nodes. */
static PetscErrorCode CallbacksGetLargeBlocks(void)
{
  const char *const meshes[] = {"-qg_n 200", "-qg_n 601", "-qg_tol 1e-10"};
  const PetscInt   *id;
  PetscInt          n, *start;
  PetscReal        *x, *u;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(meshes); k++) {
    Tally tally = {0, 0};

    PetscCall(CreateGraph(&graph, "-qg_generate path:500 -qg_dirichlet_where 1 -qg_p 0 %s", meshes[k]));
    PetscCall(QGraphSetCoefficientFunction(graph, QG_COEFFICIENT_F, LoadByEdgeNumber, &tally));
    PetscCall(Steady());
    PetscCall(QGResultCreateNodalValues(result, &start, &x, &u));
    PetscCall(QGraphGetEdges(graph, &n, &id, NULL, NULL, NULL));
    for (PetscInt e = 0; e < n; e++)
      for (PetscInt i = start[e]; i < start[e + 1]; i++) CHECK_NEAR(u[i] / (PetscReal)(id[e] + 1), x[i] - pow(x[i], 3), 1e-11);
    CHECK(tally.points >= 2000 * tally.calls);
    PetscCall(PetscFree(start));
    PetscCall(PetscFree(x));
    PetscCall(PetscFree(u));
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With y = 1 + x, c = y^2, p = s and f = (s - 2) y, u is y plus a layer y^r, for r (r + 1) = s. Each term of a layer's port shows. */
static PetscErrorCode ThinLayersWithVaryingData(void)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 14; k++) {
    const PetscReal s = pow(10, 4 + k - k % 2), r = -0.5 - sqrt(0.25 + s);
    const char     *y = k % 2 ? "(2-x)" : "(1+x)";

    PetscCall(WriteText("held.csv", k % 2 ? "vertex,dirichlet\n1,3\n" : "vertex,dirichlet\n0,3\n"));
    PetscCall(CreateGraph(&graph, ROD "-qg_vertex_file held.csv -qg_c %s^2 -qg_p %g -qg_f %.17g*%s -qg_tol 1e-10", y, s, s - 2, y));
    PetscCall(Steady());
    if (k % 2 == 0) CHECK_RELATIVE(FluxAtTail(0), -(1 + 2 * r), 1e-10);
    CHECK_NEAR(At(0, 0, k % 2 ? 0 : 1), 2 - 2 / (-1 - r), 3e-10); /* the free end has a layer too, with the other root */
    CHECK_NEAR(At(0, 0, 0.5), 1.5 + 2 * pow(1.5, r) - 2 / (-1 - r) * pow(0.75, -1 - r), 3e-10);
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -(y^2 u')' + s u = s y for y = 1 + x, with u = 0 at both ends. The layers are powers of y, as above. */
static double _Complex HeldEulerSolution(double _Complex s, PetscReal length, PetscReal x)
{
  const double _Complex falling = -0.5 - csqrt(0.25 + s), rising = -1 - falling;
  const double _Complex atEnd = cexp(falling * log1p(length)), atStart = cexp(-rising * log1p(length));
  const double _Complex a = (1 - atStart * (1 + length)) / (1 - atStart * atEnd), b = 1 + length - a * atEnd;

  return s / (s - 2) * (1 + x - a * cexp(falling * log1p(x)) - b * cexp(rising * log1p((x - length) / (1 + length))));
}

static PetscReal EulerLength(PetscInt edge)
{
  return 0.25 * (PetscReal)(1 + edge % 7);
}

/* s goes from a tenth of a decay length on an edge to some ten thousand. With a frequency it is s (1 + 3 i). */
static PetscErrorCode CheckEulerNodes(PetscBool oscillating, PetscReal tolerance)
{
  const PetscInt *id;
  PetscInt        n, *start;
  PetscReal      *x, *u;

  PetscFunctionBeginUser;
  PetscCall(QGResultCreateNodalValues(result, &start, &x, &u));
  PetscCall(QGraphGetEdges(graph, &n, &id, NULL, NULL, NULL));
  for (PetscInt e = 0; e < n; e++) {
    const double _Complex factor = oscillating ? 1 + 3 * I : 1, s = factor * ldexp(1, (int)id[e] / 2 - 2) * 1.25;

    for (PetscInt i = start[e]; i < start[e + 1]; i++)
      CHECK_NEAR(oscillating ? u[i] + I * u[start[n] + i] : u[i], HeldEulerSolution(s, EulerLength(id[e]), x[i]) / factor, tolerance);
  }
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(x));
  PetscCall(PetscFree(u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NodesInLayersOfAnyWidth(void)
{
  enum { EDGES = 66 };
  const PetscReal tolerances[] = {1e-3, 1e-7, 1e-10}, omega = 3;
  char            edges[EDGES * 64] = "from,to,length,s\n";

  PetscFunctionBeginUser;
  for (int e = 0; e < EDGES; e++)
    (void)snprintf(edges + strlen(edges), 64, "hub,v%d,%g,%.17g\n", e, EulerLength(e), ldexp(1.25, e / 2 - 2));
  PetscCall(WriteText("euler.csv", edges));
  for (int k = 0; k < 2 * LENGTH(tolerances); k++) {
    PetscCall(CreateGraph(&graph, "-qg_file euler.csv -qg_dirichlet_where 1 -qg_c (1+x)^2 -qg_p s -qg_m s -qg_f s*(1+x) -qg_tol %g %s",
                          tolerances[k / 2], k % 2 ? "-qg_kernel baseline" : ""));
    PetscCall(Steady());
    PetscCall(CheckEulerNodes(PETSC_FALSE, tolerances[k / 2]));
    PetscCall(QGResultDestroy(&result));
    PetscCall(QGraphComputeResponse(graph, 1, &omega, &result));
    PetscCall(CheckEulerNodes(PETSC_TRUE, tolerances[k / 2]));
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FluxesAtTheStart(void)
{
  const struct {
    const char *options;
    PetscReal   tolerance, flux;
  } starts[] = {{"-qg_length 1000 -qg_initial sin(100*x)", 1e-8, -100},
                {"-qg_length 0.8 -qg_initial abs(x-0.001) -qg_c 3+x", 1e-10, 3},
                {"-qg_initial sin(13*x-3*pi)", 1e-10, 13}};

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(starts); k++) {
    PetscCall(CreateGraph(&graph, ROD "%s -qg_tol %g", starts[k].options, starts[k].tolerance));
    PetscCall(Evolve(0));
    CHECK_RELATIVE(FluxAtTail(0), starts[k].flux, starts[k].tolerance);
    CHECK(!CountWarnings(""));
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* u is nearly uniform, and what still flows is the first mode's. */
static PetscErrorCode SmallFluxesAreRightOrWarnedOf(void)
{
  const PetscReal k = PETSC_PI / 2, sigma = 0.1, away = 0.6;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:2 -qg_p 0 -qg_f 0"));
  PetscCall(UseDefaultAccuracy());
  PetscCall(OnePoint(0, 0.5, NAN, NAN, NAN, 1));
  PetscCall(Evolve(7));
  CHECK_RELATIVE(FluxAtTail(1), k * cos(k / 2) * exp(-7 * k * k), ORDINARY);
  CHECK(!CountWarnings(""));
  PetscCall(Evolve(10));
  CHECK_RELATIVE(FluxAtTail(1), k * cos(k / 2) * exp(-10 * k * k), 0.02);
  CHECK(CountWarnings("at t = 10 the error of the fluxes may be") == 1);
  PetscCall(Evolve(30));
  CHECK_NEAR(FluxAtTail(1), 0, 1e-12);
  CHECK(CountWarnings("at t = 30 the fluxes are too small to be told from rounding") == 1);
  PetscCall(End());
  /* The slope of the normal density, six deviations out. */
  PetscCall(CreateGraph(&graph, "-qg_generate path:2"));
  PetscCall(UseDefaultAccuracy());
  PetscCall(OnePoint(0, 1 - away, NAN, NAN, NAN, 1));
  PetscCall(QGraphComputeDensity(graph, sigma, &result));
  CHECK_RELATIVE(FluxAtTail(1), away / pow(sigma, 3) * exp(-0.5 * pow(away / sigma, 2)) / sqrt(2 * PETSC_PI), ORDINARY);
  CHECK(!CountWarnings(""));
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal tip;
  PetscInt  samples;
} Cone;

static PetscErrorCode ConeConductance(PetscInt n, const PetscInt edge[], const PetscReal x[], PetscReal value[], void *ctx)
{
  Cone *cone = ctx;

  (void)edge;
  cone->samples += n;
  for (PetscInt i = 0; i < n; i++) value[i] = (x[i] - cone->tip) * (x[i] - cone->tip);
  return PETSC_SUCCESS;
}

/* With s the distance from the tip and c = s^2, the steady u is 1 + s - s^0.618 / 0.618 for f = 1 - s. */
static PetscErrorCode AConeCostsTheSameEitherWay(void)
{
  const PetscReal golden = (sqrt(5) - 1) / 2;
  Cone            cone[] = {{0, 0}, {1, 0}};

  PetscFunctionBeginUser;
  for (int tip = 0; tip < 2; tip++) {
    PetscCall(CreateGraph(&graph, ROD "-qg_f %s", tip ? "x" : "1-x"));
    PetscCall(UseDefaultAccuracy());
    PetscCall(QGraphSetCoefficientFunction(graph, QG_COEFFICIENT_C, ConeConductance, &cone[tip]));
    PetscCall(Steady());
    for (int i = 0; i <= 4; i++) CHECK_NEAR(At(0, 0, fabs(tip - i / 4.0)), 1 + i / 4.0 - pow(i / 4.0, golden) / golden, ORDINARY);
    PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_F, "1"));
    PetscCall(Evolve(1));
    for (int i = 0; i <= 4; i++) CHECK_RELATIVE(At(0, 0, i / 4.0), 1 - exp(-1), ORDINARY);
    PetscCall(End());
  }
  CHECK(cone[0].samples <= 4 * cone[1].samples && cone[1].samples <= 4 * cone[0].samples);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  With c = s^2, p = 3/4 and a unit source at s = 1, the resolvent there is 1 / (sqrt(1 + z) - 1/2). Stieltjes' integral of that, for the
  power 1/2 < beta < 1, is summed here by the trapezoidal rule in log z. Nothing reaches the tip.
*/
static PetscErrorCode PowersOnACone(void)
{
  const PetscReal beta = 0.75, step = 0.25;
  PetscReal       expected = 0;

  PetscFunctionBeginUser;
  for (int j = -600; j <= 600; j++)
    expected += sin(PETSC_PI * beta) / PETSC_PI * step * exp((1 - beta) * j * step) / (sqrt(1 + exp(j * step)) - 0.5);
  for (int tip = 0; tip < 2; tip++) {
    PetscCall(CreateGraph(&graph, ROD "-qg_c (x-%d)^2 -qg_p 0.75 -qg_f 0 -qg_tol 1e-5", tip));
    PetscCall(OnePoint(0, !tip, 1, NAN, NAN, NAN));
    PetscCall(QGraphSolvePower(graph, beta, &result));
    CHECK_RELATIVE(At(0, 0, !tip), expected, 1e-5);
    CHECK_NEAR(At(0, 0, tip), 0, 1e-5 * expected);
    PetscCall(End());
  }
  /* A dendrite whose leak vanishes with its radius, on which u falls to 0 too slowly for any mesh to show. */
  for (int tip = 0; tip < 2; tip++) {
    PetscCall(CreateGraph(&graph, ROD "-qg_length 100 -qg_c pi*(x/L-%d)^2 -qg_p 6e-5*abs(x/L-%d) -qg_f 0 -qg_tol 1e-4", tip, tip));
    PetscCall(OnePoint(0, !tip, 1, NAN, NAN, NAN));
    PetscCall(QGraphSolvePower(graph, beta, &result));
    if (!tip) expected = At(0, 0, 0.5);
    CHECK_RELATIVE(At(0, 0, 0.5), expected, 2e-4);
    CHECK(At(0, 0, tip) == 0);
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A coefficient that is nothing but rounding must not be refined for ever. */
static PetscErrorCode NoiseIsNotRefined(void)
{
  PetscReal *values;
  Vec       *modes;
  PetscInt   n;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, ROD "-qg_p (1+x)^2-1-2*x-x^2 -qg_dirichlet_where 1 -qg_tol 1e-10"));
  PetscCall(Steady());
  CHECK_RELATIVE(At(0, 0, 0.3), 0.3 * 0.7 / 2, 1e-10);
  PetscCall(End());
  /* The first mode is constant, and p - lambda m is 0. */
  PetscCall(CreateGraph(&graph, ROD "-qg_p 300*(1+x^2) -qg_m 0.7*(1+x^2) -qg_tol 1e-6"));
  PetscCall(QGraphComputeModes(graph, 1, NULL, &n, &values, &modes));
  PetscCall(QGResultCreateModes(graph, n, modes, &result));
  CHECK_RELATIVE(values[0], 300 / 0.7, 1e-6);
  CHECK_RELATIVE(fabs(At(0, 0, 0.3)), 1 / sqrt(0.7 * 4 / 3), 1e-6);
  PetscCall(VecDestroyVecs(n, &modes));
  PetscCall(PetscFree(values));
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A billion waves. Only the second edge is to blame. */
static PetscErrorCode RefinementHasABudget(void)
{
  QGVerdict verdict;
  KSP       ksp;
  Vec       u = NULL;

  PetscFunctionBeginUser;
  PetscCall(WriteText("waves.csv", "from,to,length\na,b,1\nb,c,1e10\n"));
  PetscCall(CreateGraph(&graph, "-qg_file waves.csv -qg_p -1-x/L -qg_tol 1e-3"));
  PetscCall(KSPQGCreate(graph, &ksp));
  CHECK_FAILS(KSPQGSolve(ksp, graph, &u, &verdict), "edge 1 (from b to c): two million panels");
  PetscCall(VecDestroy(&u));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* u is held at a point inside a wave, and is free at both ends. */
static PetscErrorCode PinsInWavesAreSolved(void)
{
  const char *const data[] = {"-qg_p -1", "-qg_p -1+0*x", "-qg_p -30", "-qg_p -30+0*x"};

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(data); i++) {
    const PetscReal k = i < 2 ? 1 : sqrt(30);

    PetscCall(CreateGraph(&graph, ROD "-qg_length 2.5 %s -qg_tol 1e-6", data[i]));
    PetscCall(OnePoint(0, 0.25, NAN, NAN, 0, NAN));
    PetscCall(Steady());
    CHECK_NEAR(At(0, 0, 0), (1 / cos(0.625 * k) - 1) / (k * k), 1e-6);
    CHECK_NEAR(At(0, 0, 1), (1 / cos(1.875 * k) - 1) / (k * k), 1e-6);
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode APowerWithNoUnknownIsZero(void)
{
  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, ROD "-qg_n 1 -qg_dirichlet_where 1"));
  PetscCall(QGraphSolvePower(graph, 0.7, &result));
  CHECK(At(0, 0, 0.5) == 0);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(LargePowersFarFromVertices), CASE(ASlowPartThatHasNoLoad), CASE(SpillsThatReachNoVertex), CASE(SpikesWithAndWithoutAnIntegral),
      CASE(AWellThatNearlyResonates), CASE(AComponentThatCouldGrowDwarfsNoOther), CASE(AFallingConductanceScreensNothing),
      CASE(ValuesBetweenNodes), CASE(NodesOfManyEdges), CASE(CallbacksGetLargeBlocks), CASE(ThinLayersWithVaryingData),
      CASE(NodesInLayersOfAnyWidth), CASE(FluxesAtTheStart), CASE(SmallFluxesAreRightOrWarnedOf), CASE(AConeCostsTheSameEitherWay),
      CASE(PowersOnACone), CASE(NoiseIsNotRefined), CASE(RefinementHasABudget), CASE(PinsInWavesAreSolved),
      CASE(APowerWithNoUnknownIsZero));
