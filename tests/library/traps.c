/* Ranks: 1 2 3. An application that traps floating-point exceptions, as under -fp_trap. A trap ends the program, and so fails the test. */
#if !defined(_GNU_SOURCE)
  #define _GNU_SOURCE 1 /* for fegetexcept() */
#endif
#include <fenv.h>
#include "support/harness.h"

/* With p = 1 and f = 2 the solution is 2 everywhere, at all times and for each power, and the lowest eigenvalue is 1. */
#define DATA "-qg_generate dgm:3 -qg_c 1+x -qg_p 1 -qg_f 2 -qg_initial 2"

static const char *const meshes[] = {"-qg_n 8", "-qg_n 40", "-qg_tol 1e-7"}; /* sampled elements, fitted ones, and panels */

/* Which exceptions trap. Only glibc tells. */
static int Trapped(void)
{
#if defined(__GLIBC__)
  return fegetexcept();
#else
  return 0;
#endif
}

/* The application has its traps back afterwards. */
static PetscErrorCode RunWithTraps(PetscErrorCode (*work)(QGraph graph))
{
  QGraph graph;
  int    before;

  PetscFunctionBeginUser;
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_ON));
  before = Trapped();
  for (int k = 0; k < LENGTH(meshes); k++) {
    PetscCall(CreateGraph(&graph, DATA " %s", meshes[k]));
    PetscCall(work(graph));
    PetscCall(QGraphDestroy(&graph));
    CHECK(Trapped() == before);
  }
  PetscCall(PetscFPTrapPop());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckIsTwo(QGResult *result)
{
  const PetscInt  edge = 1;
  const PetscReal t    = 0.3;
  PetscReal       min, max, value;

  PetscFunctionBeginUser;
  PetscCall(QGResultComputeRange(*result, PETSC_TRUE, &min, &max));
  PetscCall(QGResultEvaluate(*result, 1, &edge, &t, &value));
  CHECK_NEAR(min, 2, 1e-5);
  CHECK_NEAR(max, 2, 1e-5);
  CHECK_NEAR(value, 2, 1e-5);
  PetscCall(QGResultWrite(*result, "u.svg"));
  PetscCall(QGResultWriteVertices(*result, "u.csv"));
  PetscCall(QGResultDestroy(result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveSteady(QGraph graph)
{
  QGSpectrum plain, preconditioned;
  QGVerdict  verdict;
  QGResult   result;
  KSP        ksp;
  Vec        u = NULL;

  PetscFunctionBeginUser;
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPQGSolve(ksp, graph, &u, &verdict));
  PetscCall(KSPQGComputeCondition(ksp, &plain, &preconditioned));
  CHECK(verdict.converged && preconditioned.kappa < plain.kappa);
  PetscCall(QGResultCreate(graph, u, &result));
  PetscCall(CheckIsTwo(&result));
  PetscCall(VecDestroy(&u));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveShifted(QGraph graph)
{
  const PetscReal time = 0.5;
  QGResult        result;

  PetscFunctionBeginUser;
  PetscCall(QGraphEvolve(graph, 1, &time, &result));
  PetscCall(CheckIsTwo(&result));
  PetscCall(QGraphSolvePower(graph, 0.7, &result));
  PetscCall(CheckIsTwo(&result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindModes(QGraph graph)
{
  PetscReal *values;
  PetscInt   n;
  Vec       *modes;

  PetscFunctionBeginUser;
  PetscCall(QGraphComputeModes(graph, 2, NULL, &n, &values, &modes));
  CHECK_NEAR(values[0], 1, 1e-7);
  PetscCall(VecDestroyVecs(n, &modes));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The application's own KSP, on the Schur matrix and on an assembled one, which is also factored. */
static PetscErrorCode SolveWithOwnKSP(QGraph graph)
{
  PetscReal min, max;
  Mat       A;
  Vec       b, u[3];

  PetscFunctionBeginUser;
  PetscCall(SolveGraph(graph, &u[0], NULL));
  PetscCall(QGraphAssemble(graph, &A, NULL, &b));
  PetscCall(SolveSystem(A, b, &u[1], NULL));
  PetscCall(UseOptions("-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type qgnn"));
  PetscCall(SolveSystem(A, b, &u[2], NULL));
  for (int k = 0; k < LENGTH(u); k++) {
    PetscCall(VecMin(u[k], NULL, &min));
    PetscCall(VecMax(u[k], NULL, &max));
    CHECK_NEAR(min, 2, 1e-5);
    CHECK_NEAR(max, 2, 1e-5);
    PetscCall(VecDestroy(&u[k]));
  }
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefuseBadInput(QGraph graph)
{
  QGResult result;

  PetscFunctionBeginUser;
  PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_F, "sqrt(-1-x)"));
  CHECK_FAILS(QGraphSolvePower(graph, 1, &result), "not finite");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SteadySolves(void)
{
  return RunWithTraps(SolveSteady);
}

static PetscErrorCode ShiftedSolves(void)
{
  return RunWithTraps(SolveShifted);
}

static PetscErrorCode Modes(void)
{
  return RunWithTraps(FindModes);
}

static PetscErrorCode OwnKSP(void)
{
  return RunWithTraps(SolveWithOwnKSP);
}

static PetscErrorCode BadInputIsAnErrorAndNoTrap(void)
{
  return RunWithTraps(RefuseBadInput);
}

CASES(CASE(SteadySolves), CASE(ShiftedSolves), CASE(Modes), CASE(OwnKSP), CASE(BadInputIsAnErrorAndNoTrap));
