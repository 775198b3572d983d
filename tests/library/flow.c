/* Ranks: 1 2 3. Steady transport with known answers, fitted elements, the budget, and what is refused. */
#include "edge/flow.h"
#include "support/job.h"

#define ROD "-qg_generate path:1 "

static const char *const meshes[] = {"-qg_tol 1e-9", "-qg_n 7", "-qg_element exact"}; /* all exact for constant coefficients */

static PetscErrorCode Solve(const char table[], const char options[], const char more[])
{
  PetscFunctionBeginUser;
  PetscCall(End());
  if (table) PetscCall(WriteText("flow.csv", table));
  PetscCall(CreateGraph(&graph, "%s %s %s", table ? "-qg_file flow.csv" : "", options, more));
  PetscCall(Steady());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The figures here and below come from the exponentials that solve the equation, in extended precision. */
static PetscErrorCode OnePort(void)
{
  const QGPort port = QGElementFlow(1, (QGCoefficients){.c = 1, .v = 2, .p = 3, .f = 4});

  PetscFunctionBeginUser;
  CHECK_RELATIVE(port.g, 1.498972402, 1e-9);
  CHECK_RELATIVE(port.back, 0.2028638546, 1e-9);
  CHECK_RELATIVE(port.ra, 1.575657040, 1e-9);
  CHECK_RELATIVE(port.rb, 0.8717655869, 1e-9);
  CHECK_RELATIVE(port.fa, 1.162354116, 1e-9);
  CHECK_RELATIVE(port.fb, 2.100876053, 1e-9);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two halves must join to the whole, on both sides of every change of formula, and for waves. */
static PetscErrorCode HalvesMakeTheWhole(void)
{
  const PetscReal potentials[] = {0, 1e-14, 0.3, 2, 500, -1e-9, -0.2, -0.25, -3};

  PetscFunctionBeginUser;
  for (int power = -24; power <= 24; power++) {
    for (int i = 0; i < LENGTH(potentials); i++) {
      const QGCoefficients k     = {.c = 1, .v = (power % 2 ? -1 : 1) * pow(10, power / 2.0), .p = potentials[i], .f = 1};
      const QGPort         whole = QGElementFlow(1, k), half = QGElementFlow(0.5, k), joined = QGPortJoin(half, half);

      SetContext("v = %g, p = %g", k.v, k.p);
      CHECK_RELATIVE(joined.g, whole.g, 1e-13);
      CHECK_RELATIVE(joined.back, whole.back, 1e-13);
      CHECK_RELATIVE(joined.ra, whole.ra, 1e-13);
      CHECK_RELATIVE(joined.rb, whole.rb, 1e-13);
      CHECK_RELATIVE(joined.fa, whole.fa, 1e-13);
      CHECK_RELATIVE(joined.fb, whole.fb, 1e-13);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Rivers(void)
{
  const char *confluence = "from,to,length,q\na,j,1,1\nb,j,2,2\nj,o,3,3\n";

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(meshes); i++) {
    PetscCall(Solve(NULL, ROD "-qg_c 0.1 -qg_v 1 -qg_f 0 -qg_inflow 1", meshes[i]));
    CHECK_RELATIVE(At(0, 0, 0), 0.9160803887, 1e-9);
    CHECK_RELATIVE(At(0, 0, 1), 0.3972667733, 1e-9);
    PetscCall(Solve(NULL, ROD "-qg_c 1e-8 -qg_v -1 -qg_f 0 -qg_inflow 1", meshes[i]));
    CHECK_RELATIVE(At(0, 0, 1), 0.9999999900, 1e-9);
    CHECK_RELATIVE(At(0, 0, 0), 0.3678794449, 1e-9);
    for (int mixed = 0; mixed < 2; mixed++) {
      PetscInt spring;

      PetscCall(Solve(confluence, mixed ? "-qg_c 0.5 -qg_v q -qg_p 0.5 -qg_f 0" : "-qg_c 0 -qg_v q -qg_p 0.5 -qg_f 0", meshes[i]));
      PetscCall(QGraphFindVertex(graph, "a", &spring));
      PetscCall(QGraphSetInflow(graph, !rank, &spring, &(PetscReal){1}));
      PetscCall(Steady());
      CHECK_RELATIVE(At(0, 2, 0), mixed ? 0.2259604308 : 0.2021768866, 1e-9);
      CHECK_RELATIVE(At(0, 2, 1), mixed ? 0.1425253938 : 0.1226264804, 1e-9);
    }
  }
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AgeWithDeadEnd(void)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(meshes); i++) {
    PetscCall(Solve("from,to,length,q\na,j,1,1\nj,o,1,1\nj,d,1,0\n", "-qg_c 0.1 -qg_v q -qg_p 0 -qg_f 1", meshes[i]));
    CHECK_RELATIVE(At(0, 0, 0), 0.1000453997, 1e-9);
    CHECK_RELATIVE(At(0, 0, 1), 2.099995460, 1e-9);
    CHECK_RELATIVE(At(0, 1, 1), 3, 1e-9);
    CHECK_RELATIVE(At(0, 2, 1), 7.099995460, 1e-9);
  }
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shunts are 1e-12 of the conductances, so an LU factorisation is off by 2e-4, until it is corrected. */
static PetscErrorCode RingThatHardlyLeaks(void)
{
  const char *const data = "-qg_c 1e-3 -qg_v 1 -qg_p 1e-12 -qg_f 0 -qg_source 1/3";
  QGVerdict         verdict;
  KSP               ksp;
  Vec               u;
  PetscReal         value[3];

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(meshes); i++) {
    PetscCall(Solve("from,to,length\na,b,1\nb,c,1\nc,a,1\n", data, meshes[i]));
    CHECK_RELATIVE(At(0, 1, 0.5), 1e12 / 3, i ? 1.5e-8 : 1e-9); /* on a fixed mesh, the tolerance of the solver */
  }
  PetscCall(UseOptions("-ksp_type gmres -pc_type redundant -ksp_rtol 1e-10"));
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPQGSolve(ksp, graph, &u, &verdict));
  PetscCall(VertexValues(graph, u, value));
  CHECK(verdict.converged);
  CHECK_RELATIVE(value[0], 1e12 / 3, 1e-8);
  PetscCall(VecDestroy(&u));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nothing leaves, so the flux is 0 and u grows as the exponential of the integral of v / c, here to 1e30. */
static PetscErrorCode ClosedOutlet(void)
{
  const PetscInt tail = 0;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, ROD "-qg_c 0.01*(1+x) -qg_v 1 -qg_p 0 -qg_f 0 -qg_outflow closed -qg_tol 1e-8"));
  PetscCall(QGraphSetDirichlet(graph, !rank, &tail, &(PetscReal){1}));
  PetscCall(Steady());
  CHECK_RELATIVE(At(0, 0, 1), pow(2, 100), 1e-8);
  CHECK_NEAR(At(0, 0, 0.99), pow(1.99, 100), 1e-8 * pow(2, 100));
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The flow runs to the middle from both ends, or away from it. In both cases v' + p = f, so u = 1. */
static PetscErrorCode FlowThatTurns(void)
{
  const char *const diffusions[] = {"-qg_c 1", "-qg_c 1e-3", "-qg_c 1e-9"};

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(diffusions); i++) {
    PetscCall(Solve(NULL, ROD "-qg_v 0.5-x -qg_p 3 -qg_f 2 -qg_inflow 1 -qg_tol 1e-8", diffusions[i]));
    for (int k = 0; k <= 8; k++) CHECK_NEAR(At(0, 0, k / 8.0), 1, 1e-8);
    PetscCall(Solve(NULL, ROD "-qg_v x-0.4 -qg_p 1 -qg_f 2 -qg_tol 1e-8", diffusions[i]));
    for (int k = 0; k <= 8; k++) CHECK_NEAR(At(0, 0, k / 8.0), 1, 1e-8);
  }
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With p = 0, J is the integral of f. If c vanishes at the outlet or f has a pole, u is still J / v there. */
static PetscErrorCode SingularCoefficients(void)
{
  const char *const data[] = {"-qg_c 0.1*sqrt(1-x) -qg_f 1", "-qg_c 1-x -qg_f 1", "-qg_c 0 -qg_f 0.5/sqrt(x)", "-qg_c (x>0.5) -qg_f 1"};
  PetscReal         low, high;

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(data); i++) {
    PetscCall(Solve(NULL, ROD "-qg_v 1 -qg_p 0 -qg_tol 1e-6", data[i]));
    PetscCall(QGResultComputeRange(result, PETSC_TRUE, &low, &high));
    CHECK_NEAR(At(0, 0, 1), 1, 1e-6);
    CHECK_NEAR(high, 1, 1e-6);
    CHECK(low >= 0);
  }
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A spill far downstream sends exp(-500) of itself up to the only vertex that is free. Past it, u is its integral over v. */
static PetscErrorCode LoadThatFadesOnItsWay(void)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(meshes); i++) {
    PetscCall(CreateGraph(&graph, ROD "-qg_c 1e-3 -qg_v 1 -qg_p 0 -qg_f 0 %s", meshes[i]));
    PetscCall(QGraphSetDirichlet(graph, !rank, &(PetscInt){1}, &(PetscReal){0}));
    PetscCall(OnePoint(0, 0.5, 3, NAN, NAN, NAN));
    PetscCall(Steady());
    CHECK_RELATIVE(At(0, 0, 0.7), 3, 1e-9);
    CHECK_NEAR(At(0, 0, 0), 3 * exp(-500), 1e-9);
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With p = -(1/4 + pi^2) the edge resonates when held at both ends, and has to be split. u = exp(x / 2) (cos(k x) + b sin(k x)). */
static PetscErrorCode Wave(void)
{
  const PetscReal   k = PETSC_PI, b = -1 / (2 * k); /* which makes u' = 0 at both ends */
  const char *const data[] = {"-qg_c 1", "-qg_c 1+1e-30*x"};

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(data); i++) {
    PetscCall(Solve(NULL, ROD "-qg_v 1 -qg_p -(0.25+pi^2) -qg_f 0 -qg_inflow 1 -qg_tol 1e-8", data[i]));
    for (int j = 0; j <= 5; j++) CHECK_NEAR(At(0, 0, j / 5.0), exp(j / 10.0) * (cos(k * j / 5) + b * sin(k * j / 5)), 2e-8);
  }
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* u = (1 + x)^-2 solves this for every c. Errors fall as h^2 while the elements resolve c / v, and as h beyond. */
static PetscErrorCode FittedElementsConverge(void)
{
  PetscFunctionBeginUser;
  for (int sharp = 0; sharp < 2; sharp++) {
    PetscReal error[2];
    char      options[256];

    for (int fine = 0; fine < 2; fine++) {
      (void)snprintf(options, sizeof(options), "-qg_c %s -qg_f %s*(-6)/(1+x)^4 -qg_n %d", sharp ? "1e-9" : "1", sharp ? "1e-9" : "1",
                     32 << fine);
      PetscCall(Solve(NULL, ROD "-qg_v 1+x -qg_dirichlet_where 1 -qg_dirichlet 1", options));
      PetscCall(QGraphSetDirichlet(graph, !rank, &(PetscInt){1}, &(PetscReal){0.25}));
      PetscCall(Steady());
      error[fine] = fabs(At(0, 0, 0.5) - 1 / 2.25);
    }
    CHECK_NEAR(error[0] / error[1], sharp ? 2 : 4, 0.1);
  }
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A front that no element resolves must not ring, also on the stagnant edge, where P1 elements would. */
static PetscErrorCode NoOscillation(void)
{
  PetscInt  *start;
  PetscReal *u;
  PetscInt   n;

  PetscFunctionBeginUser;
  PetscCall(Solve("from,to,length,q\na,b,1,1\nb,d,1,0\n", "-qg_c 1e-5*(1+x) -qg_v q -qg_p 40*(1+x) -qg_f 0 -qg_inflow 1", "-qg_n 5"));
  PetscCall(QGraphGetEdges(graph, &n, NULL, NULL, NULL, NULL));
  PetscCall(QGResultCreateNodalValues(result, &start, NULL, &u));
  for (PetscInt e = 0; e < n; e++)
    for (PetscInt i = start[e] + 1; i < start[e + 1]; i++) CHECK(u[i] >= 0 && u[i] <= u[i - 1]);
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(u));
  PetscCall(Solve(NULL, ROD "-qg_c 1e-3 -qg_v 1 -qg_f exp(-(50*(x-0.3))^2)", "-qg_n 4"));
  CHECK(CountWarnings("vary too fast") == 1);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With c = 0 the 2 that enter decay by half up to the point, which adds 3 or holds u at 4, and all that by half again. */
static PetscErrorCode PointsAndBudget(void)
{
  PetscReal enters, decays, leaves;

  PetscFunctionBeginUser;
  for (int i = 0; i < 2 * LENGTH(meshes); i++) {
    const PetscBool held = (PetscBool)(i % 2);

    PetscCall(Solve(NULL, ROD "-qg_c 0 -qg_v 2 -qg_p 4*log(2) -qg_f 0 -qg_inflow 1", meshes[i / 2]));
    PetscCall(OnePoint(0, 0.5, held ? NAN : 3, NAN, held ? 4 : NAN, NAN));
    PetscCall(Steady());
    CHECK_RELATIVE(At(0, 0, 1), held ? 2 : 1, 1e-12);
    PetscCall(QGResultComputeBudget(result, &enters, &decays, &leaves));
    CHECK_RELATIVE(enters, held ? 9 : 5, 1e-12);
    CHECK_RELATIVE(decays, held ? 5 : 3, 1e-12);
    CHECK_RELATIVE(leaves, held ? 4 : 2, 1e-12);
  }
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fluxes of heads on a grid carry a uniform u unchanged, whatever their pattern. */
static PetscErrorCode FluxesAsFlow(void)
{
  PetscReal flux[2][64], low, high;

  PetscFunctionBeginUser;
  PetscCall(Solve(NULL, "-qg_generate grid:5x4 -qg_p 0 -qg_f 0 -qg_alpha degree==2 -qg_source degree==3", "-qg_tol 1e-10"));
  PetscCall(QGResultComputeFluxes(result, flux[0], flux[1]));
  PetscCall(QGraphSetCoefficientArray(graph, QG_COEFFICIENT_V, flux[0]));
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_C, 1e-6));
  PetscCall(QGraphSetVertexRule(graph, QG_RULE_ALPHA, NULL));
  PetscCall(QGraphSetVertexRule(graph, QG_RULE_SOURCE, NULL));
  PetscCall(QGraphSetVertexRule(graph, QG_RULE_INFLOW, "7"));
  PetscCall(Steady());
  PetscCall(QGResultComputeRange(result, PETSC_TRUE, &low, &high));
  CHECK_RELATIVE(low, 7, 1e-9);
  CHECK_RELATIVE(high, 7, 1e-9);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InflowWhereNothingEnters(void)
{
  const char *const options[] = {"-qg_v 1 -qg_inflow degree==2", "-qg_inflow 1", "-qg_v 1 -qg_inflow 1"};

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    PetscCall(Solve(NULL, "-qg_generate path:6", options[k]));
    CHECK(CountWarnings("no flow enters") == (k < 2));
  }
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IsRefused(const char options[], const char text[])
{
  QGVerdict verdict;
  KSP       ksp;
  Vec       u;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "%s", options));
  PetscCall(KSPQGCreate(graph, &ksp));
  CHECK_FAILS(KSPQGSolve(ksp, graph, &u, &verdict), text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Refusals(void)
{
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(WriteText("flow.csv", "from,to,length,q\na,b,1,1\nb,c,1,1\nc,a,1,1\nc,d,1,0\n"));
  PetscCall(IsRefused("-qg_file flow.csv -qg_c 0 -qg_v q -qg_tol 1e-3", "c and v are both 0"));
  PetscCall(IsRefused("-qg_file flow.csv -qg_c 0 -qg_v q -qg_n 8", "c and v are both 0"));
  PetscCall(IsRefused("-qg_file flow.csv -qg_v q -qg_p 0", "has no way out"));
  PetscCall(IsRefused(ROD "-qg_c 0 -qg_v x-0.3 -qg_tol 1e-3", "c and v are both 0 at x = 0.3"));
  PetscCall(IsRefused(ROD "-qg_c 0 -qg_v x -qg_tol 1e-3", "c and v are both 0"));
  PetscCall(IsRefused(ROD "-qg_c 0 -qg_v x-0.3 -qg_n 8", "c and v are both 0"));
  PetscCall(IsRefused(ROD "-qg_c x-0.5 -qg_v 1 -qg_tol 1e-3", "is not positive"));
  PetscCall(IsRefused(ROD "-qg_v 1/0", "v is not finite"));
  PetscCall(IsRefused("-qg_generate path:6 -qg_c 0 -qg_v 1 -qg_outflow closed", "to vertex 6 has no way out"));
  PetscCall(CreateGraph(&graph, "-qg_generate path:6 -qg_c 0 -qg_v 1 -qg_outflow closed"));
  CHECK_FAILS(QGraphComputeResponse(graph, 1, &(PetscReal){1}, &result), "has no way out");
  CHECK_FAILS(QGraphComputeModes(graph, 1, NULL, &n, &(PetscReal *){NULL}, NULL), "a flow makes the equation unsymmetric");
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(OnePort), CASE(HalvesMakeTheWhole), CASE(Rivers), CASE(AgeWithDeadEnd), CASE(RingThatHardlyLeaks), CASE(ClosedOutlet),
      CASE(FlowThatTurns), CASE(SingularCoefficients), CASE(LoadThatFadesOnItsWay), CASE(Wave), CASE(FittedElementsConverge),
      CASE(NoOscillation), CASE(PointsAndBudget), CASE(FluxesAsFlow), CASE(InflowWhereNothingEnters), CASE(Refusals));
