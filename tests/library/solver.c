/* Ranks: 1 2 3. PCQGNN inside PETSc's and SLEPc's own machinery: as a direct solver, as two halves, and when something fails. */
#include <petscts.h>
#include "support/harness.h"
#include "support/lattice.h"

/* A Schur shell with the options given, or with "-full" its assembled system. The graph lives on in the shell. */
static PetscErrorCode CreateMatrix(const char options[], Mat *A)
{
  QGraph graph;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_n 3 -qg_generate %s", options));
  PetscCall(strstr(options, "-full") ? QGraphAssemble(graph, A, NULL, NULL) : MatCreateQGSchur(graph, A));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With nothing but KSPSetUp() before it. */
static PetscErrorCode CheckBareApplication(Mat A, Vec b, Vec expected, PetscReal tolerance)
{
  PetscReal error;
  Vec       x;
  KSP       ksp;
  PC        pc;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(PCApply(pc, b, x));
  PetscCall(Distance(x, expected, &error));
  CHECK_NEAR(error, 0, tolerance);
  PetscCall(VecDestroy(&x));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Three columns at once, before any KSPSolve() has told the PC who is calling, and then one alone. */
static PetscErrorCode CheckDirect(Mat A, PetscReal tolerance)
{
  PetscReal error;
  PetscInt  n;
  Mat       known, B, X;
  Vec       b, x, expected;
  KSP       ksp;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(A, &n, NULL));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, n, PETSC_DECIDE, PETSC_DETERMINE, 3, NULL, &known));
  PetscCall(MatSetRandom(known, NULL));
  PetscCall(MatMatMult(A, known, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &B));
  PetscCall(MatDuplicate(known, MAT_DO_NOT_COPY_VALUES, &X));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPMatSolve(ksp, B, X));
  PetscCall(MatAXPY(X, -1, known, SAME_NONZERO_PATTERN));
  PetscCall(MatNorm(X, NORM_INFINITY, &error));
  CHECK_NEAR(error, 0, 100 * tolerance);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatCreateVecs(A, &expected, &b));
  PetscCall(MatGetColumnVector(known, expected, 1));
  PetscCall(MatGetColumnVector(B, b, 1));
  PetscCall(CheckBareApplication(A, b, expected, tolerance));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(Distance(x, expected, &error));
  CHECK_NEAR(error, 0, tolerance);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&known));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&expected));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where edges would suffice, where a factor is too dear, with pivots that cancel, and with either sign. */
static PetscErrorCode PreonlySolves(void)
{
  const char *const variants[] = {"grid:8x8 -qg_p 1",
                                  "grid:8x8 -qg_p 1 -full",
                                  "grid:9x8 -qg_p -3",
                                  "grid:9x8 -qg_p -30 -full",
                                  "grid:8x9 -qg_n 1 -qg_p -3",
                                  "ba:20000 -qg_p 0.1",
                                  "dgm:4 -qg_p 0.1 -pc_qgnn_interface elimination",
                                  "dgm:4 -qg_p 0.1 -pc_qgnn_decomposition edges -pc_qgnn_exact",
                                  "grid:8x8 -qg_p -0.01 -pc_qgnn_subdomains 4 -pc_qgnn_exact true"};
  Mat               A;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(variants); k++) {
    PetscCall(CreateMatrix(variants[k], &A));
    PetscCall(CheckDirect(A, 1e-11));
    PetscCall(MatScale(A, -1e-12));
    PetscCall(CheckDirect(A, 1e-11));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A decomposition that was asked for stays a preconditioner. */
static PetscErrorCode ExactnessFollowsTheRequest(void)
{
  const struct {
    const char *options;
    PCQGNNExact exact;
  } table[] = {{"grid:8x8 -ksp_type preonly", PC_QGNN_EXACT_TRUE},
               {"grid:8x8 -ksp_type preonly -pc_qgnn_exact 0", PC_QGNN_EXACT_FALSE},
               {"grid:8x8 -ksp_type preonly -pc_qgnn_exact auto -pc_qgnn_subdomains 3", PC_QGNN_EXACT_FALSE},
               {"grid:8x8 -ksp_type cg", PC_QGNN_EXACT_FALSE},
               {"grid:8x8 -ksp_type cg -pc_qgnn_exact", PC_QGNN_EXACT_TRUE}};
  PCQGNNExact exact;
  Mat         S;
  Vec         b, x;
  KSP         ksp;
  PC          pc;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(table); k++) {
    PetscCall(CreateMatrix(table[k].options, &S));
    PetscCall(MatCreateVecs(S, &x, &b));
    PetscCall(VecSetRandom(b, NULL));
    PetscCall(CreateSolver(S, &ksp));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(PCQGNNGetExact(pc, &exact));
    CHECK(exact == table[k].exact);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(VecDestroy(&b));
    PetscCall(VecDestroy(&x));
    PetscCall(MatDestroy(&S));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Nearest(Mat A, Mat B, PetscReal target, PetscScalar *eigenvalue)
{
  PetscInt found;
  EPS      eps;

  PetscFunctionBeginUser;
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, A, B));
  PetscCall(EPSSetProblemType(eps, B ? EPS_GHEP : EPS_HEP));
  PetscCall(EPSSetTarget(eps, target));
  PetscCall(EPSSetWhichEigenpairs(eps, EPS_TARGET_MAGNITUDE));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &found));
  *eigenvalue = NAN;
  if (found) PetscCall(EPSGetEigenvalue(eps, 0, eigenvalue, NULL));
  PetscCall(EPSDestroy(&eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a path of n P1 elements the modes are cosines, and on a lattice with p = 0 the Schur matrix is the graph's Laplacian. */
static PetscErrorCode ShiftAndInvert(void)
{
  const char *const modes[] = {"", "-st_matmode inplace", "-st_type cayley -st_cayley_antishift 1"};
  const PetscReal   c       = cos(2 * PETSC_PI / 30);
  PetscScalar       found   = 0;
  QGraph            graph;
  Mat               S, A, M;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(modes); k++) {
    PetscCall(CreateGraph(&graph, "-qg_generate grid:8x8 -qg_p 1 -qg_n 8 -st_type sinvert -st_pc_type qgnn -eps_tol 1e-11 %s", modes[k]));
    PetscCall(QGraphAssemble(graph, &A, &M, NULL));
    PetscCall(Nearest(A, M, 0, &found));
    CHECK_NEAR(found, 1, 1e-10);
    PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_P, 0));
    PetscCall(MatCreateQGSchur(graph, &S));
    PetscCall(Nearest(S, NULL, 0.57, &found));
    CHECK_NEAR(found, 4 * PetscSqr(sin(PETSC_PI / 8)), 1e-10);
    PetscCall(MatDestroy(&S));
    PetscCall(MatDestroy(&A));
    PetscCall(MatDestroy(&M));
    PetscCall(QGraphDestroy(&graph));

    PetscCall(CreateGraph(&graph, "-qg_generate path:30 -qg_p 0 -qg_n 1 -st_type sinvert -st_pc_type qgnn -eps_tol 1e-11 %s", modes[k]));
    PetscCall(QGraphAssemble(graph, NULL, &M, NULL));
    PetscCall(MatCreateQGSchur(graph, &S));
    PetscCall(Nearest(S, M, 0.04, &found));
    CHECK_NEAR(found, 6 * (1 - c) / (2 + c), 1e-11);
    PetscCall(MatDestroy(&S));
    PetscCall(MatDestroy(&M));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* SLEPc's ex1, by solvers that call PCApply() themselves. With LU, gd takes 24 iterations and jd, as rounding has it, 14 to 32. */
static PetscErrorCode DavidsonGetsTheInverse(void)
{
  const PetscInt n = 500;
  PetscInt       first, end, iterations, found;
  PetscScalar    value;
  Mat            A;
  EPS            eps;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, NULL, 2, NULL, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++)
    PetscCall(MatSetValues(A, 1, &i, 3, (PetscInt[]){i - 1, i, i + 1 < n ? i + 1 : -1}, (PetscScalar[]){-1, 2, -1}, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  for (int k = 0; k < 2; k++) {
    PetscCall(UseOptions("-eps_hermitian -eps_nev 3 -eps_target 1.0001 -st_pc_type qgnn -eps_type %s", k ? "jd" : "gd"));
    PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
    PetscCall(EPSSetOperators(eps, A, NULL));
    PetscCall(EPSSetFromOptions(eps));
    PetscCall(EPSSolve(eps));
    PetscCall(EPSGetConverged(eps, &found));
    PetscCall(EPSGetIterationNumber(eps, &iterations));
    CHECK(found >= 3 && iterations <= (k ? 50 : 35));
    PetscCall(EPSGetEigenvalue(eps, 0, &value, NULL));
    CHECK_NEAR(PetscRealPart(value), 2 - 2 * cos(167 * PETSC_PI / (PetscReal)(n + 1)), 1e-10);
    PetscCall(EPSDestroy(&eps));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each iteration sweeps the mesh, so there is to be one. The Schur shell of the first graph has edges, which take over ten. */
static PetscErrorCode AMeshIsSweptOnce(void)
{
  const struct {
    const char *options, *text;
    PetscBool   once;
  } table[] = {{"grid:20x20 -qg_n 16", "; 0 of", PETSC_TRUE},
               {"grid:20x20 -qg_n 3 -ksp_type gmres", "; 0 of", PETSC_TRUE},
               {"grid:90x90 -qg_n 12", "; 0 of", PETSC_TRUE},
               {"ba:6000 -qg_n 24", "iterated to rounding", PETSC_TRUE},
               {"ba:6000 -qg_n 24 -ksp_type gmres", "iterated to rounding", PETSC_TRUE},
               {"ba:6000 -qg_n 24 -pc_qgnn_exact false", "exact: false", PETSC_FALSE},
               {"ba:6000 -qg_n 24 -qg_p 0", "exact: false", PETSC_FALSE},
               {"grid:20x20 -qg_n 64 -pc_qgnn_decomposition edges", "decomposition: edges", PETSC_FALSE},
               {"dgm:5 -qg_n 1", "decomposition: edges", PETSC_FALSE}};
  char      options[256], view[4096];
  PetscInt  iterations;
  PetscReal distance;
  Mat       A;
  Vec       b, x, y;
  KSP       ksp;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(table); k++) {
    (void)snprintf(options, sizeof(options), "%s -full -ksp_rtol 1e-9", table[k].options);
    PetscCall(CreateMatrix(options, &A));
    PetscCall(MatCreateVecs(A, &x, &b));
    PetscCall(VecDuplicate(b, &y));
    PetscCall(CreateSolver(A, &ksp));
    for (int solve = 0; solve < 2; solve++) {
      PetscCall(VecSetRandom(x, NULL));
      PetscCall(MatMult(A, x, b));
      PetscCall(KSPSolve(ksp, b, x));
      PetscCall(KSPGetIterationNumber(ksp, &iterations));
      PetscCall(MatMult(A, x, y));
      PetscCall(Distance(y, b, &distance));
      CHECK(table[k].once ? iterations == 1 : iterations > 1);
      CHECK_NEAR(distance, 0, table[k].once ? 1e-12 : 1e-7);
    }
    PetscCall(ViewAsText((PetscObject)ksp, view, sizeof(view)));
    if (!strstr(view, table[k].text)) Failed(__FILE__, __LINE__, "no '%s' in %s", table[k].text, view);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(VecDestroy(&b));
    PetscCall(VecDestroy(&x));
    PetscCall(VecDestroy(&y));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The right half after the left is the whole, and each is the other's transpose. */
static PetscErrorCode CheckHalves(Mat A)
{
  KSPConvergedReason reason;
  PetscScalar        there, back;
  PetscReal          distance;
  Vec               *v, x;
  KSP                ksp;
  PC                 pc;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &x, NULL));
  PetscCall(VecDuplicateVecs(x, 3, &v));
  PetscCall(VecSetRandom(x, NULL));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCApplySymmetricLeft(pc, x, v[0]));
  PetscCall(PCApplySymmetricRight(pc, v[0], v[1]));
  PetscCall(PCApply(pc, x, v[2]));
  PetscCall(Distance(v[1], v[2], &distance));
  CHECK_NEAR(distance, 0, 1e-12);
  PetscCall(VecDot(v[0], v[0], &there));
  PetscCall(VecDot(x, v[1], &back));
  CHECK_RELATIVE(there, back, 1e-12);
  PetscCall(KSPSetType(ksp, KSPGMRES));
  PetscCall(KSPSetPCSide(ksp, PC_SYMMETRIC));
  PetscCall(KSPSetTolerances(ksp, 1e-10, 0, QG_CURRENT, 50));
  PetscCall(KSPSolve(ksp, x, v[0]));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(MatMult(A, v[0], v[1]));
  PetscCall(Distance(v[1], x, &distance));
  CHECK(reason > 0 && distance < 1e-8);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroyVecs(3, &v));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SymmetricHalves(void)
{
  const char *const variants[] = {"grid:8x8", "grid:8x8 -full", "grid:8x7 -qg_p -1 -full", "ba:3000 -qg_p 0.01"};
  const Lattice     cubic      = {{3, 3, 1}, 5, 3, 2, .p = 1};
  Mat               A;
  Vec               x, y;
  KSP               ksp;
  PC                pc;

  PetscFunctionBeginUser;
  for (int k = 0; k <= LENGTH(variants); k++) {
    PetscCall(k < LENGTH(variants) ? CreateMatrix(variants[k], &A) : LatticeAssemble(PETSC_COMM_WORLD, &cubic, &A));
    PetscCall(CheckHalves(A));
    PetscCall(MatDestroy(&A));
  }
  PetscCall(CreateMatrix("grid:4x4 -pc_qgnn_decomposition edges", &A));
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetUp(pc));
  CHECK_FAILS(PCApplySymmetricLeft(pc, x, y), "symmetric halves only where");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFails(Mat A, const char why[])
{
  KSPConvergedReason reason;
  Vec                b, x;
  KSP                ksp;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSetRandom(b, NULL));
  for (int strict = 0; strict < 2; strict++) {
    PetscCall(CreateSolver(A, &ksp));
    PetscCall(KSPSetErrorIfNotConverged(ksp, (PetscBool)strict));
    if (strict) CHECK_FAILS(KSPSetUp(ksp), why);
    else {
      PetscCall(KSPSolve(ksp, b, x));
      PetscCall(KSPGetConvergedReason(ksp, &reason));
      CHECK(reason == KSP_DIVERGED_PC_FAILED);
    }
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetEntry(Mat A, PetscInt i, PetscScalar value)
{
  PetscFunctionBeginUser;
  if (!rank) PetscCall(MatSetValue(A, i, i, value, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FailuresAreReported(void)
{
  const char *const types[] = {"preonly", "gmres", "cg"};
  char              options[256];
  Mat               A;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(types); k++) {
    (void)snprintf(options, sizeof(options),
                   "grid:8x8 -pc_qgnn_subdomains 6 -qgnn_dirichlet_pc_type lu -qgnn_dirichlet_pc_factor_zeropivot 1e3 -ksp_type %s",
                   types[k]);
    PetscCall(CreateMatrix(options, &A));
    PetscCall(CheckFails(A, "an inner solver could not be set up"));
    PetscCall(MatDestroy(&A));
    PetscCall(CreateMatrix("grid:3x3 -full", &A));
    PetscCall(UseOptions("-ksp_type %s", types[k]));
    PetscCall(SetEntry(A, 11, k ? INFINITY : NAN));
    PetscCall(CheckFails(A, "row 11 of the matrix has an entry that is not finite"));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With no null space given, only the load can tell. One failure does not spoil the next solve. */
static PetscErrorCode ASingularMatrixSolvesOnlyWhatItCan(void)
{
  const Lattice      floating = {{4, 4, 1}, 4, 1, 1, .p = 0};
  KSPConvergedReason reason;
  Mat                A;
  Vec                b, x;
  KSP                ksp;

  PetscFunctionBeginUser;
  PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &floating, &A));
  PetscCall(UseOptions("-ksp_type preonly"));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(MatCreateVecs(A, &x, &b));
  for (int consistent = 0; consistent < 2; consistent++) {
    PetscCall(VecSetRandom(x, NULL));
    PetscCall(consistent ? MatMult(A, x, b) : VecCopy(x, b));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    CHECK(reason == (consistent ? KSP_CONVERGED_ITS : KSP_DIVERGED_PC_FAILED));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last pivot of [1 1; 1 1] is exactly 0, though no row sum is. */
static PetscErrorCode AZeroPivotIsSingularToo(void)
{
  KSPConvergedReason reason;
  Mat                A;
  Vec                b, x;
  KSP                ksp;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 2, 2, 2, NULL, 2, NULL, &A));
  for (int k = 0; !rank && k < 4; k++) PetscCall(MatSetValue(A, k / 2, k % 2, 1, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(UseOptions("-ksp_type preonly"));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(MatCreateVecs(A, &x, &b));
  for (int consistent = 0; consistent < 2; consistent++) {
    PetscCall(consistent ? VecSet(b, 1) : VecSetRandom(b, NULL));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    CHECK(reason == (consistent ? KSP_CONVERGED_ITS : KSP_DIVERGED_PC_FAILED));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  Mat A;
  int calls;
} Heat;

static PetscErrorCode HeatRate(TS ts, PetscReal t, Vec u, Vec rate, void *heat)
{
  (void)ts, (void)t;
  return MatMult(((Heat *)heat)->A, u, rate);
}

static PetscErrorCode SpoiltJacobian(TS ts, PetscReal t, Vec u, Mat J, Mat P, void *context)
{
  Heat *heat = context;

  PetscFunctionBeginUser;
  (void)ts, (void)t, (void)u, (void)P;
  PetscCall(MatCopy(heat->A, J, SAME_NONZERO_PATTERN));
  if (++heat->calls == 3) PetscCall(SetEntry(J, 5, INFINITY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* u' = -A u, where the constants decay as exp(-t): with a Jacobian that is once infinite, and with a Schur matrix for Jacobian. */
static PetscErrorCode TimeStepping(void)
{
  PetscReal least, largest;
  Mat       J;
  Vec       u;
  TS        ts;

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    Heat heat = {.calls = k ? 3 : 0};

    PetscCall(CreateMatrix(k ? "grid:5x5 -qg_p 0" : "grid:5x5 -qg_p 0 -full", &heat.A));
    PetscCall(UseOptions("-ts_type cn -ts_max_time 1 -ts_exact_final_time matchstep -ts_max_snes_failures 2 -pc_type qgnn"));
    PetscCall(MatShift(heat.A, 1));
    PetscCall(MatScale(heat.A, -1));
    PetscCall(MatSetNullSpace(heat.A, NULL));
    PetscCall(MatSetTransposeNullSpace(heat.A, NULL));
    PetscCall(MatDuplicate(heat.A, MAT_COPY_VALUES, &J));
    PetscCall(MatCreateVecs(J, &u, NULL));
    PetscCall(VecSet(u, 1));
    PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
    PetscCall(TSSetRHSFunction(ts, NULL, HeatRate, &heat));
    PetscCall(TSSetRHSJacobian(ts, J, J, k < 2 ? SpoiltJacobian : TSComputeRHSJacobianConstant, &heat));
    PetscCall(TSSetTimeStep(ts, 0.05));
    PetscCall(TSSetFromOptions(ts));
    PetscCall(TSSolve(ts, u));
    PetscCall(VecMin(u, NULL, &least));
    PetscCall(VecMax(u, NULL, &largest));
    CHECK_NEAR(least, exp(-1), 1e-4);
    CHECK_NEAR(largest, exp(-1), 1e-4);
    CHECK(heat.calls > 3 || k == 2);
    PetscCall(TSDestroy(&ts));
    PetscCall(VecDestroy(&u));
    PetscCall(MatDestroy(&J));
    PetscCall(MatDestroy(&heat.A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the application sets before set-up holds, and options come from the PC's own database. */
static PetscErrorCode InnerSolversCanBeReached(void)
{
  const Lattice      flow = {{4, 4, 1}, 9, 1, 1, 0.2, .p = 1};
  KSPConvergedReason reason;
  PetscOptions       options;
  PetscBool          same;
  PetscInt           iterations;
  Mat                A;
  Vec                b, x;
  KSP                vertex;
  PC                 pc, inner;

  PetscFunctionBeginUser;
  PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &flow, &A));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSetRandom(b, NULL));
  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsInsertString(options, "-my_pc_type qgnn -my_qgnn_vertex_ksp_type bcgs"));
  PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
  PetscCall(PetscObjectSetOptions((PetscObject)pc, options));
  PetscCall(PCSetOptionsPrefix(pc, "my_"));
  PetscCall(PCSetFromOptions(pc));
  PetscCall(PCQGNNGetSubKSP(pc, PC_QGNN_SOLVER_VERTEX, &vertex));
  PetscCall(KSPGetPC(vertex, &inner));
  PetscCall(PCSetType(inner, PCJACOBI));
  PetscCall(PCSetOperators(pc, A, A));
  PetscCall(PCApply(pc, b, x));
  PetscCall(PetscObjectTypeCompare((PetscObject)vertex, KSPBCGS, &same));
  PetscCall(KSPGetIterationNumber(vertex, &iterations));
  PetscCall(KSPGetConvergedReason(vertex, &reason));
  CHECK(same && iterations > 2 && reason > 0);
  CHECK_FAILS(PCQGNNGetSubKSP(pc, (PCQGNNSolver)4, &vertex), "Not a value");
  PetscCall(PCDestroy(&pc));
  PetscCall(PetscOptionsDestroy(&options));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(PreonlySolves), CASE(ExactnessFollowsTheRequest), CASE(ShiftAndInvert), CASE(DavidsonGetsTheInverse), CASE(AMeshIsSweptOnce),
      CASE(SymmetricHalves), CASE(FailuresAreReported), CASE(ASingularMatrixSolvesOnlyWhatItCan), CASE(AZeroPivotIsSingularToo),
      CASE(TimeStepping), CASE(InnerSolversCanBeReached));
