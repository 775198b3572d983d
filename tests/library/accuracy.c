/* Ranks: 1 2 3. Edges that a fixed mesh gets wrong: refined under a tolerance, and warned of without one. */
#include "result/result.h"
#include "support/harness.h"

#define EDGE      "-qg_generate path:1 "
#define RESISTOR  EDGE "-qg_p 0 -qg_f 0 -qg_source 1 -qg_dirichlet_where X "
#define HELD      EDGE "-qg_dirichlet_where 1-X "
#define ENDS      "vertex,x\n0,0\n1,1\n"
#define WITH_ENDS " -qg_vertex_file ends.csv"

static const PetscReal tolerances[] = {PETSC_DEFAULT, 1e-6, 1e-12};

static PetscErrorCode Solve(QGraph graph, Vec *u, QGVerdict *verdict)
{
  PetscErrorCode failure;
  KSP            ksp;

  PetscFunctionBeginUser;
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPSetFromOptions(ksp));
  failure = KSPQGSolve(ksp, graph, u, verdict);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(failure);
}

/* The value of u at one vertex of a single edge, at each tolerance. */
static PetscErrorCode CheckVertex(const char options[], int vertex, PetscReal expected)
{
  PetscReal value[2];
  QGVerdict verdict;
  QGraph    graph;
  Vec       u;

  PetscFunctionBeginUser;
  PetscCall(WriteText("ends.csv", ENDS));
  for (int k = 0; k < LENGTH(tolerances); k++) {
    PetscCall(CreateGraph(&graph, "%s" WITH_ENDS, options));
    PetscCall(QGraphSetTolerance(graph, tolerances[k]));
    PetscCall(Solve(graph, &u, &verdict));
    PetscCall(VertexValues(graph, u, value));
    CHECK(verdict.converged && verdict.refinedEdges == 1);
    CHECK_RELATIVE(value[vertex], expected, k ? tolerances[k] : 1e-3);
    PetscCall(VecDestroy(&u));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LayersJumpsPeaksAndPoles(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckVertex(EDGE "-qg_length 1e9 -qg_f 0 -qg_c 16 -qg_source 1-X", 0, 0.25));
  PetscCall(CheckVertex(EDGE "-qg_length 1e9 -qg_f 0 -qg_c (1+x/1e12)^2 -qg_source 1-X", 0, 1 / (0.5e-12 + sqrt(1 + 0.25e-24))));
  PetscCall(CheckVertex(RESISTOR "-qg_c x+1e-6", 0, log1p(1e6)));
  PetscCall(CheckVertex(RESISTOR "-qg_c 1-0.9999*(abs(x-0.5)<0.005)", 0, 0.99 + 0.01 / (1 - 0.9999)));
  PetscCall(CheckVertex(RESISTOR "-qg_c 1+floor(100*x)", 0, 0.05187377517639621)); /* the hundredth harmonic number, over 100 */
  PetscCall(CheckVertex(RESISTOR "-qg_c sqrt(x)", 0, 2));
  PetscCall(CheckVertex(EDGE "-qg_c (1-x)^2 -qg_p 6 -qg_f 0 -qg_source 1-X", 0, 0.5)); /* u = (1 - x)^2 / 2, on a cone */
  PetscCall(CheckVertex(HELD "-qg_p 0 -qg_f (abs(x-0.5)<0.003)/0.006", 1, 0.5));
  PetscCall(CheckVertex(HELD "-qg_p 0 -qg_f exp(-((x-0.3)/1e-3)^2)/1e-3", 1, 0.3 * sqrt(M_PI)));
  PetscCall(CheckVertex(HELD "-qg_p 0 -qg_f e^(-((x-0.3)/1e-3)^2)/1e-3", 1, 0.3 * sqrt(M_PI)));
  PetscCall(CheckVertex(HELD "-qg_p 0 -qg_f max(0,1-abs(x-0.25)/1e-3)/1e-3", 1, 0.25));
  PetscCall(CheckVertex(HELD "-qg_p 0 -qg_f 1/sqrt(x)", 1, 2.0 / 3));
  PetscCall(CheckVertex(HELD "-qg_p -1e4", 1, (1 / cos(100) - 1) / 1e4));
  PetscCall(CheckVertex(HELD "-qg_p -1e4+0*x*x -qg_c 1+1e-300*x", 1, (1 / cos(100) - 1) / 1e4));
  PetscCall(CheckVertex(HELD "-qg_p -(pi^2)", 1, -2 / (M_PI * M_PI))); /* with both ends held, this edge resonates */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(PetscInt n, const PetscInt edge[], const PetscReal x[], PetscReal value[], void *ctx)
{
  (void)edge, (void)ctx;
  for (PetscInt i = 0; i < n; i++) value[i] = fabs(x[i] - 0.3) < 0.005 ? 1e-3 : x[i] < 1e-4 ? 1e-2 : 1;
  return PETSC_SUCCESS;
}

/* Only samples can find the jumps of a callback. */
static PetscErrorCode CallbacksAreBisected(void)
{
  PetscReal value[2];
  QGVerdict verdict;
  QGraph    graph;
  Vec       u;

  PetscFunctionBeginUser;
  PetscCall(WriteText("ends.csv", ENDS));
  PetscCall(CreateGraph(&graph, RESISTOR "-qg_tol 1e-10" WITH_ENDS));
  PetscCall(QGraphSetCoefficientFunction(graph, QG_COEFFICIENT_C, Step, NULL));
  PetscCall(Solve(graph, &u, &verdict));
  PetscCall(VertexValues(graph, u, value));
  CHECK(verdict.converged);
  CHECK_RELATIVE(value[0], 10 + 1e-2 + (1 - 0.01 - 1e-4), 1e-10);
  PetscCall(VecDestroy(&u));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMean(QGraph graph, Vec u, PetscReal expected)
{
  QGSamples samples = {0};
  QGResult  result;
  PetscReal mean;

  PetscFunctionBeginUser;
  PetscCall(QGResultCreate(graph, u, &result));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    PetscCall(QGResultSample(result, 1, &e, &samples));
    PetscCall(QGResultMeans(result, 1, &e, &samples, &mean));
    CHECK_RELATIVE(mean, expected, 1e-9);
  }
  PetscCall(QGSamplesReset(&samples));
  PetscCall(QGResultDestroy(&result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* u = e^-x. The nodes show the layer, so that a line between two of them is right too; and the mean is no trapezoid rule's. */
static PetscErrorCode NodesShowALayer(void)
{
  const char *const coefficients[] = {"", "-qg_p 1+1e-300*x*x -qg_c 1+1e-17*x"};
  PetscInt         *start, n;
  PetscReal        *x, *value;
  QGVerdict         verdict;
  QGraph            graph;
  Vec               u, full;

  PetscFunctionBeginUser;
  PetscCall(WriteText("ends.csv", ENDS));
  for (int k = 0; k < 2; k++) {
    PetscCall(CreateGraph(&graph, HELD "-qg_dirichlet 1 -qg_length 1000 -qg_f 0 -qg_tol 1e-11 %s" WITH_ENDS, coefficients[k]));
    PetscCall(Solve(graph, &u, &verdict));
    PetscCall(QGraphRecover(graph, u, &full));
    PetscCall(QGraphCreateNodalValues(graph, full, &start, &x, &value));
    PetscCall(QGraphGetEdges(graph, &n, NULL, NULL, NULL, NULL));
    for (PetscInt i = 1; i < start[n]; i++) {
      CHECK(value[i] >= 0 && start[n] < 100);
      CHECK_NEAR(value[i], exp(-x[i]), 1e-11);
      CHECK_NEAR((value[i] + value[i - 1]) / 2, exp(-(x[i] + x[i - 1]) / 2), 2e-3);
    }
    PetscCall(CheckMean(graph, u, 1e-3));
    PetscCall(CheckMean(graph, full, 1e-3));
    PetscCall(PetscFree(start));
    PetscCall(PetscFree(x));
    PetscCall(PetscFree(value));
    PetscCall(VecDestroy(&full));
    PetscCall(VecDestroy(&u));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By default, bit for bit. A rough edge is refined even so: the load with 19 periods has the right ports by symmetry, and the wrong nodes.
 */
static PetscErrorCode ResolvedEdgesStayAsTheyAre(void)
{
  const struct {
    const char *options;
    PetscInt    refined;
  } problems[] = {{"-qg_generate dgm:4 " PAPER_DATA, 0},
                  {"-qg_generate star:5 -qg_f sin(x) -qg_c 1+exp(-x)", 0},
                  {"-qg_generate star:5 -qg_f x<0.5 -qg_c 1+abs(x-0.25)", 5},
                  {"-qg_generate star:5 -qg_p 0 -qg_f cos(38*pi*x) -qg_dirichlet_where 1", 5}};
  PetscReal distance;
  QGVerdict verdict;
  QGraph    graph;
  Vec       u[2];

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(problems); k++) {
    PetscCall(CreateGraph(&graph, "%s", problems[k].options));
    PetscCall(Solve(graph, &u[0], &verdict));
    CHECK(isnan(verdict.estimate));
    PetscCall(QGraphSetTolerance(graph, PETSC_DEFAULT));
    PetscCall(Solve(graph, &u[1], &verdict));
    CHECK(verdict.converged && verdict.refinedEdges == problems[k].refined && verdict.estimate < 1e-3);
    PetscCall(Distance(u[1], u[0], &distance));
    CHECK(problems[k].refined || distance == 0);
    for (int i = 0; i < 2; i++) PetscCall(VecDestroy(&u[i]));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each edge is resolved to 1e-5, which a resonance turns into far more than 1e-3. */
static PetscErrorCode SmallErrorsThatAreMagnifiedAreFound(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckVertex(HELD "-qg_p -1.56^2", 1, (1 / cos(1.56) - 1) / (1.56 * 1.56)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChangesAreRefinedToo(void)
{
  PetscReal value[4];
  QGVerdict verdict;
  QGraph    graph;
  KSP       ksp;
  Vec       u, full;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate star:3 -qg_f 0 -qg_source degree==3"));
  PetscCall(QGraphSetTolerance(graph, PETSC_DEFAULT));
  PetscCall(KSPQGCreate(graph, &ksp));
  for (int k = 0; k < 3; k++) {
    PetscCall(QGraphSetEdgeLength(graph, 1, k == 1 ? 1e4 : 1));
    PetscCall(KSPQGSolve(ksp, graph, &u, &verdict));
    PetscCall(QGraphRecover(graph, u, &full));
    PetscCall(VertexValues(graph, full, value));
    CHECK(verdict.converged && verdict.refinedEdges == (k == 1));
    CHECK_RELATIVE(value[0], 1 / (2 * tanh(1) + (k == 1 ? 1 : tanh(1))), 1e-4);
    PetscCall(VecDestroy(&u));
    PetscCall(VecDestroy(&full));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WhatHasNoAnswerIsRefused(void)
{
  const char *const faults[][2] = {
      {RESISTOR "-qg_c x-0.003 -qg_tol 1e-3", "c = -0.003 is not positive"},
      {RESISTOR "-qg_c x-0.003", "is not positive"},
      {"-qg_generate star:9 -qg_c 1-2*(abs(x-0.3)<1e-6) -qg_tol 1e-3", "c = -1 is not positive at x = 0.29999"},
      {EDGE "-qg_p 0 -qg_length 1000 -qg_f x<10", "its load sums to 10 where"},
      {EDGE "-qg_p 0 -qg_length 1000 -qg_f x<10 -qg_tol 1e-3", "its load sums to 10 where"},
      {HELD "-qg_p -(pi/2)^2 -qg_element exact", "resonates"},
      {HELD "-qg_p -(pi/2)^2 -qg_tol 1e-3", "resonates"},
  };
  QGVerdict verdict;
  QGraph    graph;
  Vec       u;

  PetscFunctionBeginUser;
  PetscCall(WriteText("ends.csv", ENDS));
  for (int k = 0; k < LENGTH(faults); k++) {
    PetscCall(CreateGraph(&graph, "%s%s", faults[k][0], strstr(faults[k][0], "where") ? WITH_ENDS : ""));
    CHECK_FAILS(Solve(graph, &u, &verdict), faults[k][1]);
    PetscCall(QGraphDestroy(&graph));
  }
  /* A current through the tip of a cone needs an infinite u. */
  PetscCall(CreateGraph(&graph, RESISTOR "-qg_c x -qg_tol 1e-3" WITH_ENDS));
  PetscCall(Solve(graph, &u, &verdict));
  CHECK(!verdict.converged && strstr(verdict.message, "edge 0 (from 0 to 1)"));
  CHECK_FAILS(QGraphSetTolerance(graph, 0), "-qg_tol is 0");
  PetscCall(VecDestroy(&u));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckWarning(QGraph graph, const char text[])
{
  const char *const *warnings;
  PetscInt           n;

  PetscFunctionBeginUser;
  PetscCall(QGraphGetWarnings(graph, &n, &warnings));
  if (!rank) CHECK(text ? n == 1 && strstr(warnings[0], text) && strstr(warnings[0], "edge 0") && strstr(warnings[0], "-qg_tol") : !n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On few edges and on many, which take other routes, and in the full system. */
static PetscErrorCode CoarseMeshesAreWarnedOf(void)
{
  const char *const meshes[][2] = {
      {"-qg_length 1000", "u decays"},
      {"-qg_length 1000 -qg_p 1+x/L", "u decays"},
      {"-qg_p -900", "waves"},
      {"-qg_c x+1e-6", "c changes"},
      {"-qg_f sin(500*x)", "varies too fast"},
      {"-qg_f (abs(x-0.403)<0.001)/0.002", "narrower"},
      {"-qg_c 1-0.9999*(abs(x-0.403)<0.001)", "narrower"},
      {PAPER_DATA " -qg_n 1", NULL},
      {PAPER_DATA " -qg_n 4096", NULL},
      {"-qg_f x<0.3 -qg_c 1+abs(x-0.01)", NULL},
      {"-qg_length 1000 -qg_element exact", NULL},
  };
  QGraph graph;
  Mat    A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 3 * LENGTH(meshes) - 1; k++) {
    PetscCall(CreateGraph(&graph, "-qg_generate star:%d %s", k % 3 ? 200 : 1, meshes[k / 3][0]));
    PetscCall(k % 3 == 2 ? QGraphAssemble(graph, &A, NULL, NULL) : MatCreateQGSchur(graph, &A));
    PetscCall(CheckWarning(graph, meshes[k / 3][1]));
    PetscCall(MatDestroy(&A));
    if (k == 1) {
      PetscCall(QGraphSetElementSize(graph, 0.1));
      PetscCall(QGraphCondense(graph, NULL));
      PetscCall(CheckWarning(graph, NULL));
    }
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(LayersJumpsPeaksAndPoles), CASE(CallbacksAreBisected), CASE(NodesShowALayer), CASE(ResolvedEdgesStayAsTheyAre),
      CASE(SmallErrorsThatAreMagnifiedAreFound), CASE(ChangesAreRefinedToo), CASE(WhatHasNoAnswerIsRefused), CASE(CoarseMeshesAreWarnedOf));
