/* Ranks: 1 2 3. The verdict on a solve: no offset, no scaling of rows and no other component blinds it. */
#include "support/model.h"

#define SIDE     12
#define VERTICES (SIDE * SIDE * SIDE)
#define EDGES    (3 * SIDE * SIDE * (SIDE - 1))

typedef struct {
  PetscInt  n, from[EDGES + 1], to[EDGES + 1];
  PetscReal c[EDGES + 1];
} Network;

static Network net;

/* With `apart`, there is one more edge, on two vertices of its own. */
static PetscErrorCode CreateLattice(PetscReal contrast, PetscBool apart, const char options[], QGraph *graph)
{
  PetscFunctionBeginUser;
  Seed(5);
  net.n = 0;
  for (PetscInt v = 0; v < VERTICES; v++)
    for (PetscInt step = 1; step < VERTICES; step *= SIDE)
      if (v / step % SIDE) net.from[net.n] = v - step, net.to[net.n] = v, net.c[net.n++] = pow(contrast, Uniform(-1, 1));
  if (apart) net.from[net.n] = VERTICES, net.to[net.n] = VERTICES + 1, net.c[net.n++] = 1;
  PetscCall(CreateGraph(graph, "-qg_p 0 -qg_f 0 -qg_n 2 -qg_partition %s", options));
  PetscCall(QGraphSetEdges(*graph, rank ? 0 : net.n, net.from, net.to, NULL));
  PetscCall(QGraphSetCoefficientArray(*graph, QG_COEFFICIENT_C, net.c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HoldFaces(QGraph graph, PetscReal offset)
{
  PetscInt  vertex[2 * SIDE * SIDE];
  PetscReal value[2 * SIDE * SIDE];

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < 2 * SIDE * SIDE; i++) vertex[i] = i % 2 ? VERTICES - 1 - i / 2 : i / 2, value[i] = offset + (PetscReal)(i % 2);
  PetscCall(QGraphSetDirichlet(graph, 2 * SIDE * SIDE, vertex, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The flux at `from` of every edge, on every rank. Destroys the graph. */
static PetscErrorCode Fluxes(QGraph *graph, PetscBool full, PetscReal flux[])
{
  static PetscReal atFrom[EDGES + 1], atTo[EDGES + 1];
  const PetscInt  *number;
  PetscInt         n, total;
  QGVerdict        verdict;
  KSP              ksp;
  Mat              A = NULL;
  Vec              u;

  PetscFunctionBeginUser;
  PetscCall(KSPQGCreate(*graph, &ksp));
  PetscCall(KSPSetFromOptions(ksp));
  if (full) PetscCall(QGraphAssemble(*graph, &A, NULL, NULL));
  if (full) PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPQGSolve(ksp, *graph, &u, &verdict));
  if (!verdict.converged) Failed(__FILE__, __LINE__, "%s", verdict.message);
  PetscCall(QGraphComputeFluxes(*graph, u, atFrom, atTo));
  PetscCall(QGraphGetEdges(*graph, &n, &number, NULL, NULL, NULL));
  PetscCall(QGraphGetSizes(*graph, NULL, &total, NULL));
  PetscCall(PetscArrayzero(flux, total));
  for (PetscInt e = 0; e < n; e++) flux[number[e]] = atFrom[e];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, flux, (int)total, MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&A));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(QGraphDestroy(graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CheckFluxes(const PetscReal flux[], const PetscReal expected[])
{
  PetscReal largest = 0;

  for (int e = 0; e < EDGES; e++) largest = PetscMax(largest, fabs(expected[e]));
  CHECK(largest > 1e-3);
  for (int e = 0; e < EDGES; e++) CHECK_NEAR(flux[e], expected[e], 1e-5 * largest);
}

#define DIRECT "-ksp_type preonly -pc_type redundant -redundant_pc_type cholesky"

static PetscReal flux[EDGES + 1], expected[EDGES + 1];

/* The reference has no offset, and is PETSc's Cholesky on the assembled matrix. */
static PetscErrorCode AnOffsetChangesNothing(void)
{
  const char *const solvers[] = {"", "-ksp_norm_type unpreconditioned", "-ksp_type bcgs", "-ksp_type gmres -pc_qgnn_subdomains 8"};
  QGraph            graph;

  PetscFunctionBeginUser;
  PetscCall(CreateLattice(1e3, PETSC_FALSE, DIRECT, &graph));
  PetscCall(HoldFaces(graph, 0));
  PetscCall(Fluxes(&graph, PETSC_TRUE, expected));
  for (int k = 0; k <= LENGTH(solvers); k++) {
    PetscCall(CreateLattice(1e3, PETSC_FALSE, solvers[k % LENGTH(solvers)], &graph));
    PetscCall(HoldFaces(graph, k % 2 ? 1e12 : 101325));
    PetscCall(Fluxes(&graph, (PetscBool)(k == LENGTH(solvers)), flux));
    CheckFluxes(flux, expected);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NorDoAPenaltyOrAnotherComponent(void)
{
  const PetscInt  corner[] = {0, VERTICES - 1, VERTICES};
  const PetscReal value[] = {1, 0, 1e9}, alpha[] = {1e10, 1e10}, source[] = {1e10, 0};
  QGraph          graph;

  PetscFunctionBeginUser;
  PetscCall(CreateLattice(1, PETSC_FALSE, DIRECT, &graph));
  PetscCall(QGraphSetDirichlet(graph, 2, corner, value));
  PetscCall(Fluxes(&graph, PETSC_TRUE, expected));
  PetscCall(CreateLattice(1, PETSC_FALSE, "-ksp_norm_type unpreconditioned", &graph));
  PetscCall(QGraphSetDelta(graph, 2, corner, alpha, source));
  PetscCall(Fluxes(&graph, PETSC_FALSE, flux));
  CheckFluxes(flux, expected);
  PetscCall(CreateLattice(1, PETSC_TRUE, "", &graph));
  PetscCall(QGraphSetDirichlet(graph, 3, corner, value));
  PetscCall(Fluxes(&graph, PETSC_FALSE, flux));
  CheckFluxes(flux, expected);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ends of the middle edge differ by less than the rounding of either. */
static PetscErrorCode AStiffEdgeCarriesItsFlux(void)
{
  const PetscInt  ends[] = {0, 3};
  const PetscReal head[] = {101326, 101325};
  QGraph          graph;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    const PetscReal c = k < 2 ? 1e12 : 1e18;

    PetscCall(CreateGraph(&graph, "-qg_generate path:3 -qg_p 0 -qg_f 0 %s", k % 2 ? "-qg_tol 1e-9" : ""));
    PetscCall(QGraphSetEdgeCoefficient(graph, 1, QG_COEFFICIENT_C, c));
    PetscCall(QGraphSetDirichlet(graph, 2, ends, head));
    PetscCall(Fluxes(&graph, PETSC_FALSE, flux));
    for (int e = 0; e < 3; e++) CHECK_NEAR(flux[e], 1 / (2 + 1 / c), k % 2 ? 1e-9 : 1e-6);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fluxes that a solution carries must not outlive it, nor pass to a duplicate. */
static PetscErrorCode FluxesFollowTheVector(void)
{
  PetscReal atFrom[2] = {0}, atTo[2];
  PetscInt  n;
  QGVerdict verdict;
  QGraph    graph;
  KSP       ksp;
  Vec       u, other;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:2 -qg_p 0 -qg_f 0 -qg_alpha degree==2 -qg_source degree==1"));
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPQGSolve(ksp, graph, &u, &verdict));
  PetscCall(QGraphGetEdges(graph, &n, NULL, NULL, NULL, NULL));
  PetscCall(VecDuplicate(u, &other));
  PetscCall(VecSet(other, 7));
  for (int k = 0; k < 3; k++) {
    if (k == 2) PetscCall(VecScale(u, 3));
    PetscCall(QGraphComputeFluxes(graph, k == 1 ? other : u, atFrom, atTo));
    for (PetscInt e = 0; e < n; e++) CHECK_NEAR(fabs(atFrom[e]), k == 0 ? 1 : k == 1 ? 0 : 3, 1e-12);
  }
  PetscCall(VecDestroy(&other));
  PetscCall(VecDestroy(&u));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a leak to the matrix alone, at a node inside the last edge of the last rank that has any. */
static PetscErrorCode SpoilInnerNode(QGraph graph, Mat A, PetscInt fromEnd)
{
  PetscInt    nedges, end;
  PetscMPIInt last;

  PetscFunctionBeginUser;
  PetscCall(QGraphGetEdges(graph, &nedges, NULL, NULL, NULL, NULL));
  last = nedges ? rank : -1;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &last, 1, MPI_INT, MPI_MAX, PETSC_COMM_WORLD));
  PetscCall(MatGetOwnershipRange(A, NULL, &end));
  if (rank == last) PetscCall(MatSetValue(A, end - fromEnd, end - fromEnd, 1e-3, ADD_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The vertices balance all the same, so only a look at that one node can tell. P1 elements give u = x (3 - x) at the nodes. The meshes are
  coarse and fine, and the nodes lie at the ends of the edge and of the runs in which it is taken.
*/
static PetscErrorCode EveryNodeInsideAnEdgeIsJudged(void)
{
  const int      spoilt[][2] = {{2, 1}, {9, 4}, {40, 1}, {40, 39}, {256, 1}, {257, 1}, {257, 2}, {600, 344}, {600, 345}, {600, 599}};
  const QGKernel kernels[]   = {QG_KERNEL_SCALAR, QG_KERNEL_BASELINE, QG_KERNEL_AUTO};

  PetscFunctionBeginUser;
  for (int k = 0; k < 3 * LENGTH(spoilt); k++) {
    const int   n = spoilt[k / 3][0];
    QGVerdict   verdict;
    PetscScalar sum;
    QGraph      graph;
    KSP         ksp;
    Mat         A;
    Vec         u;

    SetContext("case %d", k);
    PetscCall(CreateGraph(&graph, "-qg_generate path:3 -qg_p 0 -qg_f 2 -qg_n %d -qg_partition", n));
    PetscCall(QGraphSetKernel(graph, kernels[k % 3]));
    PetscCall(QGraphSetDirichlet(graph, 2, (PetscInt[]){0, 3}, (PetscReal[]){0, 0}));
    PetscCall(QGraphAssemble(graph, &A, NULL, NULL));
    PetscCall(SpoilInnerNode(graph, A, spoilt[k / 3][1]));
    PetscCall(KSPQGCreate(graph, &ksp));
    PetscCall(KSPSetOperators(ksp, A, A));
    PetscCall(KSPQGSolve(ksp, graph, &u, &verdict));
    PetscCall(VecSum(u, &sum));
    CHECK(verdict.converged && verdict.corrections > 0);
    CHECK_NEAR(PetscRealPart(sum) / n, 4.5 - 0.5 / n / n, 2e-6);
    PetscCall(VecDestroy(&u));
    PetscCall(MatDestroy(&A));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A matrix of the application's own has not been through our assembly, so the verdict is the first to meet such a value. */
static PetscErrorCode ABadCoefficientIsFoundWithAnyMatrix(void)
{
  QGVerdict verdict;
  QGraph    graph;
  KSP       ksp;
  Mat       A, own;
  Vec       u;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:3 -qg_n 100"));
  PetscCall(QGraphAssemble(graph, &A, NULL, NULL));
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &own));
  PetscCall(PetscObjectCompose((PetscObject)own, "QGLabel", NULL));
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPSetOperators(ksp, own, own));
  PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_C, "(x-0.7)^2-1e-4"));
  CHECK_FAILS(KSPQGSolve(ksp, graph, &u, &verdict), "is not positive at x = 0.69");
  PetscCall(MatDestroy(&own));
  PetscCall(MatDestroy(&A));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* cos(2 pi x) has the same value, and no slope, at every vertex. */
static PetscErrorCode IndefiniteProblemsGetASolverThatWorks(void)
{
  const char *const graphs[] = {"grid:30x30", "tree:6", "dgm:5", "ba:500"};
  PetscReal         error[3];
  QGVerdict         verdict;
  QGraph            graph;
  KSP               ksp;
  Vec               u, full;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2 * LENGTH(graphs); k++) {
    PetscCall(CreateGraph(&graph, "-qg_generate %s -qg_p %s -qg_f (4*pi^2+%s)*cos(2*pi*x) -qg_tol 1e-8", graphs[k / 2],
                          k % 2 ? "-0.3" : "-7", k % 2 ? "-0.3" : "-7"));
    PetscCall(KSPQGCreate(graph, &ksp));
    PetscCall(KSPQGSolve(ksp, graph, &u, &verdict));
    CHECK(verdict.converged && verdict.iterations < 20);
    PetscCall(QGraphRecover(graph, u, &full));
    PetscCall(QGraphComputeErrors(graph, full, "cos(2*pi*x)", &error[0], &error[1], &error[2]));
    CHECK_NEAR(error[0], 0, 1e-8);
    PetscCall(VecDestroy(&full));
    PetscCall(VecDestroy(&u));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(AnOffsetChangesNothing), CASE(NorDoAPenaltyOrAnotherComponent), CASE(AStiffEdgeCarriesItsFlux), CASE(FluxesFollowTheVector),
      CASE(EveryNodeInsideAnEdgeIsJudged), CASE(ABadCoefficientIsFoundWithAnyMatrix), CASE(IndefiniteProblemsGetASolverThatWorks));
