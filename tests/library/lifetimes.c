/* Results, vectors and solvers that outlive the call that made them, and equations as values. Ranks: 1 2 3. */
#include "edge/edge.h"
#include "support/harness.h"

/* -u'' + 900 u = x on a free rod. */
static PetscReal OnRod(PetscReal x)
{
  return x / 900 + (cosh(30 * (1 - x)) - cosh(30 * x)) / (27000 * sinh(30));
}

static PetscErrorCode CheckRod(QGResult result)
{
  const PetscInt  edge[] = {0, 0};
  const PetscReal t[]    = {0.013, 0.99};
  PetscReal       value[2];

  PetscFunctionBeginUser;
  PetscCall(QGResultEvaluate(result, 2, edge, t, value));
  for (int i = 0; i < 2; i++) CHECK_NEAR(value[i], OnRod(t[i]), 1e-9 * OnRod(1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMode(QGraph graph, Vec mode, int k)
{
  PetscInt  *start, n;
  PetscReal *x, *u;

  PetscFunctionBeginUser;
  PetscCall(QGraphGetEdges(graph, &n, NULL, NULL, NULL, NULL));
  PetscCall(QGraphCreateNodalValues(graph, mode, &start, &x, &u));
  for (PetscInt i = 0; i < start[n]; i++) CHECK_NEAR(u[i] / u[0], cos(k * M_PI * x[i]), 1e-6);
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(x));
  PetscCall(PetscFree(u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The steady mesh is graded towards its layers, and that of the modes is finer all along. */
static PetscErrorCode ModesAndSolutionsKeepTheirOwnMeshes(void)
{
  enum { MODES = 12 };
  QGResult   result[3];
  QGVerdict  verdict;
  PetscReal *values;
  PetscInt   n;
  QGraph     graph;
  KSP        ksp;
  Vec        u, full, *modes;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_p 900 -qg_f x -qg_tol 1e-9"));
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPQGSolve(ksp, graph, &u, &verdict));
  PetscCall(QGraphRecover(graph, u, &full));
  PetscCall(QGResultCreate(graph, u, &result[0]));
  PetscCall(QGResultCreate(graph, full, &result[1]));
  PetscCall(QGraphComputeModes(graph, MODES, NULL, &n, &values, &modes));
  PetscCall(QGResultCreate(graph, full, &result[2]));
  for (int k = 0; k < 3; k++) PetscCall(CheckRod(result[k]));
  PetscCall(QGraphTighten(graph, 10));
  PetscCall(VecDestroy(&u));
  PetscCall(KSPQGSolve(ksp, graph, &u, &verdict));
  PetscCall(CheckMode(graph, modes[MODES - 1], MODES - 1));
  for (int k = 0; k < 3; k++) {
    PetscCall(CheckRod(result[k]));
    PetscCall(QGResultDestroy(&result[k]));
  }
  PetscCall(VecDestroyVecs(n, &modes));
  PetscCall(PetscFree(values));
  PetscCall(VecDestroy(&full));
  PetscCall(VecDestroy(&u));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With constant p and f, u = f / p everywhere. The graphs are larger, smaller, and of the same size as the one before. */
static PetscErrorCode OneSolverServesManyGraphs(void)
{
  const char *const shapes[] = {"path:3", "dgm:4", "star:3", "path:3"};

  PetscFunctionBeginUser;
  for (int assembled = 0; assembled < 2; assembled++) {
    KSP ksp = NULL;

    for (int k = 0; k < LENGTH(shapes); k++) {
      PetscReal min, max;
      QGVerdict verdict;
      QGraph    graph;
      Mat       A = NULL;
      Vec       u;

      PetscCall(CreateGraph(&graph, "-qg_generate %s -qg_p %d -qg_f 6 -qg_n 5", shapes[k], k + 1));
      if (!ksp) PetscCall(KSPQGCreate(graph, &ksp));
      if (assembled && !k) PetscCall(QGraphAssemble(graph, &A, NULL, NULL));
      if (A) PetscCall(KSPSetOperators(ksp, A, A));
      PetscCall(KSPQGSolve(ksp, graph, &u, &verdict));
      PetscCall(QGraphComputeRange(graph, u, &min, &max));
      CHECK(verdict.converged && (int)verdict.full == assembled);
      CHECK_RELATIVE(min, 6.0 / (k + 1), 1e-7);
      CHECK_RELATIVE(max, 6.0 / (k + 1), 1e-7);
      PetscCall(MatDestroy(&A));
      PetscCall(VecDestroy(&u));
      PetscCall(QGraphDestroy(&graph));
    }
    PetscCall(KSPDestroy(&ksp));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CondenseFirstEdge(QGraph graph, QGLoad load, PetscReal shift, QGPort *port)
{
  unsigned char resonance;
  PetscInt      edge = 0;
  QGPass        pass;

  PetscFunctionBeginUser;
  PetscCall(QGPassBegin(graph, NULL, &pass));
  pass.equation                               = QGraphEquationWithMass(graph);
  pass.equation.field[QG_COEFFICIENT_INITIAL] = &graph->field[QG_COEFFICIENT_INITIAL];
  pass.equation.load                          = load;
  pass.equation.shift                         = shift;
  *port                                       = (QGPort){0};
  PetscCall(QGCondense(&pass, graph->edges.n, &edge, &(QGCondensation){.port = port, .resonance = &resonance}));
  PetscCall(QGPassEnd(&pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The weights 2, 3 and 5 under the shift 0.5 make the load 2 f + (1.5 u0 + 5) m. */
static PetscErrorCode LoadsAddWithTheirWeights(void)
{
  const char *const weighted[] = {"-qg_f 7 -qg_m 2 -qg_initial 4", "-qg_f sin(x) -qg_m 1+x -qg_initial x^2"};
  const char *const summed[]   = {"-qg_p 2 -qg_f 36", "-qg_p 1+0.5*(1+x) -qg_f 2*sin(x)+(1.5*x^2+5)*(1+x)"};

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    QGPort port, expected;
    QGraph graph;

    PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_n 70 %s", weighted[k]));
    PetscCall(QGraphSetUp(graph));
    PetscCall(CondenseFirstEdge(graph, (QGLoad){2, 3, 5}, 0.5, &port));
    PetscCall(QGraphDestroy(&graph));
    PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_n 70 %s", summed[k]));
    PetscCall(QGraphSetUp(graph));
    PetscCall(CondenseFirstEdge(graph, (QGLoad){.given = 1}, 0, &expected));
    CHECK(!graph->edges.n || expected.fa > 1);
    CHECK_RELATIVE(port.g, expected.g, 1e-13);
    CHECK_RELATIVE(port.fa, expected.fa, 1e-13);
    CHECK_RELATIVE(port.fb, expected.fb, 1e-13);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(ModesAndSolutionsKeepTheirOwnMeshes), CASE(OneSolverServesManyGraphs), CASE(LoadsAddWithTheirWeights));
