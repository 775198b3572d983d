/* Ranks: 1 2 3. Needs a complex PETSc. Hermitian, complex symmetric and general matrices, and complex vectors given to a graph. */
#include "entries.h"
#include "mat/circuit.h"
#include "support/lattice.h"

#define UNIT QGScalarOfParts(0, 1)

static char view[16384];

typedef enum { REAL, SYMMETRIC, HERMITIAN, GENERAL } Kind;

/* The same on every rank, and in (-1, 1). */
static PetscReal Noise(PetscInt i, PetscInt j)
{
  uint64_t state = QGMix((uint64_t)i + 1) + (uint64_t)j;

  return 2 * QGRandom(&state) - 1;
}

/* Gives each entry off the diagonal a phase up to this angle, as a magnetic field does. Mirror images get opposite ones if Hermitian. */
static PetscErrorCode TurnEntries(Mat *A, Kind kind, PetscReal angle)
{
  PetscInt   first, end;
  MatInfo    info;
  QGTriplets t;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  PetscCall(MatGetInfo(*A, MAT_LOCAL, &info));
  PetscCall(QGTripletsCreate((PetscCount)info.nz_used, &t));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt    *column;
    const PetscScalar *value;
    PetscInt           n;

    PetscCall(MatGetRow(*A, i, &n, &column, &value));
    for (PetscInt k = 0; k < n; k++) {
      const PetscInt  j     = column[k];
      const PetscReal phase = angle * (Noise(i, j) - (kind == HERMITIAN ? Noise(j, i) : 0));

      QGTripletsAdd(&t, i, j, i == j ? value[k] : value[k] * QGScalarOfParts(cos(phase), sin(phase)));
    }
    PetscCall(MatRestoreRow(*A, i, &n, &column, &value));
  }
  PetscCall(MatDestroy(A));
  PetscCall(QGTripletsToMat(&t, PETSC_COMM_WORLD, end - first, end - first, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The complex symmetric matrix has p + i amount for p. The others have phases of up to that amount. */
static PetscErrorCode CreateMatrix(Lattice l, Kind kind, PetscReal amount, Mat *A)
{
  Mat mass;

  PetscFunctionBeginUser;
  PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &l, A));
  if (kind == HERMITIAN || kind == GENERAL) PetscCall(TurnEntries(A, kind, amount));
  if (kind != SYMMETRIC) PetscFunctionReturn(PETSC_SUCCESS);
  l.p += amount;
  PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &l, &mass));
  PetscCall(MatAXPY(mass, -1, *A, SAME_NONZERO_PATTERN));
  PetscCall(MatAXPY(*A, UNIT, mass, SAME_NONZERO_PATTERN));
  PetscCall(MatDestroy(&mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckView(KSP ksp, const char text[])
{
  PetscFunctionBeginUser;
  PetscCall(ViewAsText((PetscObject)ksp, view, sizeof(view)));
  if (!strstr(view, text)) Failed(__FILE__, __LINE__, "no '%s' in %s", text, view);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckBothWays(KSP ksp, Mat A)
{
  PetscFunctionBeginUser;
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(CheckBackwardStable(ksp, A, PETSC_FALSE));
  PetscCall(CheckBackwardStable(ksp, A, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the options in force, for a random complex solution. */
static PetscErrorCode CountIterations(Mat A, PetscInt *iterations)
{
  PetscReal distance;
  Vec       expected, b, x;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &expected, &b));
  PetscCall(VecSetRandom(expected, NULL));
  PetscCall(MatMult(A, expected, b));
  PetscCall(SolveSystem(A, b, &x, iterations));
  PetscCall(Distance(x, expected, &distance));
  CHECK_NEAR(distance, 0, 1e-7);
  PetscCall(VecDestroy(&expected));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Paths in order, shuffled, too short to be condensed in place, with waves and with advection, and bands. One PC serves every kind. */
static PetscErrorCode EveryKindIsSolved(void)
{
  const Lattice lattices[] = {{{4, 3, 1}, 24, 1, 1, .p = 2},      {{4, 3, 1}, 24, 1, 1, .p = 2, .shuffled = PETSC_TRUE},
                              {{4, 3, 2}, 2, 1, 1, .p = 2},       {{3, 3, 1}, 60, 1, 1, .p = -170},
                              {{3, 3, 1}, 12, 1, 1, 0.4, .p = 1}, {{3, 3, 1}, 8, 3, 1, .p = 2},
                              {{3, 2, 1}, 9, 1, 2, .p = -30}};
  const Kind    kinds[]    = {REAL, SYMMETRIC, HERMITIAN, GENERAL, SYMMETRIC, REAL};
  KSP           ksp        = NULL;
  Mat           A;

  PetscFunctionBeginUser;
  PetscCall(UseOptions("-ksp_type preonly"));
  for (int m = 0; m < LENGTH(lattices); m++) {
    for (int k = 0; k < LENGTH(kinds); k++) {
      SetContext("lattice %d, step %d", m, k);
      PetscCall(CreateMatrix(lattices[m], kinds[k], k == 4 ? -300 : 1.5, &A));
      if (!ksp) PetscCall(CreateSolver(A, &ksp));
      PetscCall(CheckBothWays(ksp, A));
      if (m == 0) PetscCall(CheckView(ksp, kinds[k] <= SYMMETRIC ? "inside edges, symmetric" : "inside edges, not symmetric"));
      if (m != 4 && m != 6 && kinds[k] == SYMMETRIC) PetscCall(CheckView(ksp, "its exact factor"));
      if (m >= 5) PetscCall(CheckView(ksp, "banded edges"));
      PetscCall(MatDestroy(&A));
    }
    PetscCall(KSPDestroy(&ksp));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A triangle stands for the whole, by whichever symmetry the matrix is marked with. */
static PetscErrorCode OtherFormatsKeepTheirPhases(void)
{
  const MatType types[] = {MATSBAIJ, MATBAIJ, MATDENSE};
  KSP           ksp;
  Mat           A, copy;

  PetscFunctionBeginUser;
  PetscCall(UseOptions("-ksp_type preonly"));
  for (int k = 0; k < 2 * LENGTH(types); k++) {
    SetContext("case %d", k);
    PetscCall(CreateMatrix((Lattice){{3, 3, 1}, 8, 1, 1, .p = 2, .shuffled = PETSC_TRUE}, k % 2 ? HERMITIAN : SYMMETRIC, 1, &A));
    PetscCall(MatSetOption(A, k % 2 ? MAT_HERMITIAN : MAT_SYMMETRIC, PETSC_TRUE));
    PetscCall(MatConvert(A, types[k / 2], MAT_INITIAL_MATRIX, &copy));
    PetscCall(CreateSolver(copy, &ksp));
    PetscCall(CheckBackwardStable(ksp, A, PETSC_FALSE));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&copy));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows of the identity, of any phase, as MatZeroRows() leaves them, and a matrix with the opposite sign. */
static PetscErrorCode IdentityRowsAndFactors(void)
{
  const PetscScalar factors[] = {1, -1, UNIT, QGScalarOfParts(-2, -1)};
  const PetscInt    fixed[]   = {0, 5, 40};
  KSP               ksp;
  Mat               A;

  PetscFunctionBeginUser;
  PetscCall(UseOptions("-ksp_type preonly"));
  for (int k = 0; k < LENGTH(factors); k++) {
    SetContext("factor %d", k);
    PetscCall(CreateMatrix((Lattice){{4, 3, 1}, 24, 1, 1, .p = 2}, SYMMETRIC, 3, &A));
    PetscCall(MatScale(A, factors[k]));
    PetscCall(MatZeroRows(A, LENGTH(fixed), fixed, factors[LENGTH(factors) - 1 - k], NULL, NULL));
    PetscCall(CreateSolver(A, &ksp));
    PetscCall(CheckBothWays(ksp, A));
    PetscCall(CheckView(ksp, "identity rows: 3"));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The imaginary part of an entry counts as much as its real part. */
static PetscErrorCode ANanInAnImaginaryPartFails(void)
{
  KSPConvergedReason reason;
  KSP                ksp;
  Mat                A;
  Vec                b, x;

  PetscFunctionBeginUser;
  PetscCall(UseOptions("-ksp_type preonly"));
  PetscCall(CreateMatrix((Lattice){{3, 3, 1}, 12, 1, 1, .p = 2}, SYMMETRIC, 3, &A));
  PetscCall(SetPair(A, 32, 32, QGScalarOfParts(24, NAN), QGScalarOfParts(24, NAN)));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 1));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  CHECK(reason == KSP_DIVERGED_PC_FAILED);
  PetscCall(CheckView(ksp, "row 32 of the matrix"));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With |D| for D the preconditioned eigenvalues are 1 and -1, however small the phases or indefinite the matrix. */
static PetscErrorCode HermitianMatricesSuitCgAndMinres(void)
{
  const PetscReal angles[] = {1.5, 1e-7};
  PetscInt        iterations;
  Mat             A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 8; k++) {
    const Lattice l = {{4, 3, 1}, 20, 1 + k / 4, 1, .p = k % 2 ? -300 : 2, .shuffled = PETSC_TRUE};

    SetContext("case %d", k);
    PetscCall(CreateMatrix(l, HERMITIAN, angles[k / 2 % 2] / (PetscReal)(l.order * l.order * l.order * l.order), &A));
    PetscCall(UseOptions("-ksp_type minres -ksp_rtol 1e-10"));
    PetscCall(CountIterations(A, &iterations));
    CHECK(iterations <= 6);
    if (l.p > 0 && l.order == 1) {
      PetscCall(UseOptions("-ksp_type cg -ksp_rtol 1e-10"));
      PetscCall(CountIterations(A, &iterations));
      CHECK(iterations <= 3);
    }
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Neumann-Neumann is made from the sum of the two parts, whatever their signs, and its count does not grow with the mesh. */
static PetscErrorCode NeumannNeumannTakesComplexSymmetry(void)
{
  const char *const methods[] = {"-pc_qgnn_decomposition edges", "-pc_qgnn_subdomains 4"};
  PetscInt          iterations[2];
  KSP               ksp;
  Mat               A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    SetContext("case %d", k);
    PetscCall(UseOptions("-ksp_type gmres -ksp_gmres_restart 100 -ksp_rtol 1e-10 %s", methods[k % 2]));
    for (int fine = 0; fine < 2; fine++) {
      PetscCall(CreateMatrix((Lattice){{6, 6, 1}, fine ? 128 : 8, 1, 1, .p = 2}, SYMMETRIC, k < 2 ? 3 : -3, &A));
      PetscCall(CountIterations(A, &iterations[fine]));
      PetscCall(MatDestroy(&A));
    }
    CHECK(iterations[0] > 5 && iterations[0] <= 35 && iterations[1] <= iterations[0] + 2);
    PetscCall(UseOptions("-ksp_type preonly -pc_qgnn_exact %s", methods[k % 2]));
    PetscCall(CreateMatrix((Lattice){{6, 6, 1}, 8, 1, 1, .p = 2}, SYMMETRIC, k < 2 ? 3 : -3, &A));
    PetscCall(CreateSolver(A, &ksp));
    PetscCall(CheckBothWays(ksp, A));
    PetscCall(CheckView(ksp, "iterated to rounding"));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An exact factor of a scale-free graph fills in. */
static PetscErrorCode ADearFactorIsSampledFromTheSum(void)
{
  PetscInt iterations = 0;
  QGraph   graph;
  KSP      ksp;
  Mat      S;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate ba:30000 -qg_p 0 -qg_n 1 -ksp_type gmres -ksp_rtol 1e-10"));
  PetscCall(MatCreateQGSchur(graph, &S));
  PetscCall(MatShift(S, UNIT));
  PetscCall(CountIterations(S, &iterations));
  CHECK(iterations > 5 && iterations <= 30);
  PetscCall(UseOptions("-ksp_type preonly"));
  PetscCall(CreateSolver(S, &ksp));
  PetscCall(CheckBackwardStable(ksp, S, PETSC_FALSE));
  PetscCall(CheckView(ksp, "iterated to rounding"));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&S));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A ring of n sites with the phase theta on each link, whose eigenvalues are 2 - 2 cos(2 pi k / n + theta). */
static PetscErrorCode CreateRing(PetscInt n, PetscReal theta, Mat *A)
{
  PetscInt   mine = PETSC_DECIDE;
  QGTriplets t;

  PetscFunctionBeginUser;
  PetscCall(QGTripletsCreate(3 * (PetscCount)n, &t));
  for (PetscInt i = 0; i < n && !rank; i++) {
    QGTripletsAdd(&t, i, i, 2);
    QGTripletsAdd(&t, i, (i + 1) % n, -QGScalarOfParts(cos(theta), sin(theta)));
    QGTripletsAdd(&t, (i + 1) % n, i, -QGScalarOfParts(cos(theta), -sin(theta)));
  }
  PetscCall(PetscSplitOwnership(PETSC_COMM_WORLD, &mine, &n));
  PetscCall(QGTripletsToMat(&t, PETSC_COMM_WORLD, mine, mine, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateFactor(Mat A, const char type[], KSP *ksp, Mat *F)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(UseOptions("-ksp_type preonly -pc_type %s -pc_factor_mat_solver_type qgnn", type));
  PetscCall(CreateSolver(A, ksp));
  PetscCall(KSPSetUp(*ksp));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCFactorGetMatrix(pc, F));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By LAPACK. */
static PetscErrorCode CountNegativeEigenvalues(Mat A, PetscInt *negative)
{
  PetscInt n;
  EPS      eps;

  PetscFunctionBeginUser;
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, A, NULL));
  PetscCall(EPSSetProblemType(eps, EPS_HEP));
  PetscCall(EPSSetType(eps, EPSLAPACK));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &n));
  *negative = 0;
  for (PetscInt k = 0; k < n; k++) {
    PetscScalar value;

    PetscCall(EPSGetEigenvalue(eps, k, &value, NULL));
    *negative += PetscRealPart(value) < 0;
  }
  PetscCall(EPSDestroy(&eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every kind is solved, and only a Hermitian matrix has an inertia. */
static PetscErrorCode TheDirectSolverTakesEveryKind(void)
{
  const Lattice lattices[] = {{{3, 2, 1}, 14, 1, 1, .p = -40}, {{3, 2, 1}, 5, 2, 1, .p = -40, .shuffled = PETSC_TRUE}};
  PetscInt      found[3], expected = 0, n;
  KSP           ksp;
  Mat           A, F;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4 * LENGTH(lattices); k++) {
    const Kind kind = (Kind)(k % 4);

    SetContext("case %d", k);
    PetscCall(CreateMatrix(lattices[k / 4], kind, 0.4, &A));
    PetscCall(CreateFactor(A, kind == GENERAL ? "lu" : "cholesky", &ksp, &F));
    PetscCall(CheckBackwardStable(ksp, A, PETSC_FALSE));
    PetscCall(CheckBackwardStable(ksp, A, PETSC_TRUE));
    if (kind == REAL || kind == HERMITIAN) {
      PetscCall(MatGetSize(A, &n, NULL));
      PetscCall(MatGetInertia(F, &found[0], &found[1], &found[2]));
      PetscCall(CountNegativeEigenvalues(A, &expected));
      CHECK(expected > 5 && found[0] == expected && !found[1] && found[2] == n - expected);
    } else CHECK_FAILS(MatGetInertia(F, &found[0], &found[1], &found[2]), "Hermitian");
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The flux splits each double eigenvalue of the ring. */
static PetscErrorCode SlicingFindsTheLevelsOfARing(void)
{
  enum { SITES = 300 };
  const PetscReal theta = 0.004, low = 0.013, high = 0.11;
  PetscReal       expected[SITES];
  PetscInt        n = 0, found;
  EPS             eps;
  Mat             A;

  PetscFunctionBeginUser;
  for (int k = 0; k < SITES; k++) {
    expected[n] = 2 - 2 * cos(2 * PETSC_PI * k / SITES + theta);
    n += expected[n] > low && expected[n] < high;
  }
  PetscCall(PetscSortReal(n, expected));
  PetscCall(
      UseOptions("-eps_hermitian -eps_interval %g,%g -st_type sinvert -st_pc_type cholesky -st_pc_factor_mat_solver_type qgnn", low, high));
  PetscCall(CreateRing(SITES, theta, &A));
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, A, NULL));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &found));
  CHECK(found == n && n > 10);
  for (PetscInt k = 0; k < PetscMin(found, n); k++) {
    PetscScalar value;

    PetscCall(EPSGetEigenvalue(eps, k, &value, NULL));
    CHECK_NEAR(value, expected[k], 1e-11);
  }
  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConditionOfAHermitianMatrix(void)
{
  QGSpectrum plain, preconditioned;
  KSP        ksp;
  Mat        A;

  PetscFunctionBeginUser;
  PetscCall(CreateRing(40, 0.05, &A));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(KSPQGComputeCondition(ksp, &plain, &preconditioned));
  CHECK_RELATIVE(plain.min, 2 - 2 * cos(0.05), 1e-7);
  CHECK_RELATIVE(plain.max, 2 + 2 * cos(0.05), 1e-7);
  CHECK_NEAR(preconditioned.kappa, 1, 1e-7);
  PetscCall(MatShift(A, UNIT));
  CHECK_FAILS(KSPQGComputeCondition(ksp, &plain, NULL), "Hermitian");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSameMatrix(Mat S, Mat A, PetscBool hermitian)
{
  PetscBool known, flag;
  PetscReal distance;
  Vec       x, y, expected;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(S, &x, &y));
  PetscCall(VecDuplicate(y, &expected));
  PetscCall(VecSetRandom(x, NULL));
  for (int k = 0; k < 3; k++) {
    PetscCall(k == 0 ? MatMult(S, x, y) : k == 1 ? MatMultHermitianTranspose(S, x, y) : MatGetDiagonal(S, y));
    PetscCall(k == 0 ? MatMult(A, x, expected) : k == 1 ? MatMultHermitianTranspose(A, x, expected) : MatGetDiagonal(A, expected));
    PetscCall(Distance(y, expected, &distance));
    CHECK_NEAR(distance, 0, 1e-14);
  }
  PetscCall(MatIsHermitianKnown(S, &known, &flag));
  CHECK(known && flag == hermitian);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(VecDestroy(&expected));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Against PETSc's own algebra on an assembled copy. The graph floats until the first shift. */
static PetscErrorCode ASchurShellTakesComplexTerms(void)
{
  MatNullSpace space;
  QGraph       graph;
  KSP          ksp;
  Mat          matrix[2], M;
  Vec          d;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate grid:5x4 -qg_c 1+x -qg_p 0 -qg_n 1 -ksp_type preonly"));
  PetscCall(QGraphAssemble(graph, NULL, &M, NULL));
  PetscCall(MatScale(M, QGScalarOfParts(0.5, 2)));
  PetscCall(MatCreateQGSchur(graph, &matrix[0]));
  PetscCall(MatConvert(matrix[0], MATAIJ, MAT_INITIAL_MATRIX, &matrix[1]));
  PetscCall(MatSetNullSpace(matrix[1], NULL));
  PetscCall(MatSetTransposeNullSpace(matrix[1], NULL));
  PetscCall(MatCreateVecs(M, &d, NULL));
  PetscCall(VecSetRandom(d, NULL));
  PetscCall(CheckSameMatrix(matrix[0], matrix[1], PETSC_TRUE));
  PetscCall(CreateSolver(matrix[0], &ksp));
  for (int step = 0; step < 7; step++) {
    SetContext("step %d", step);
    for (int k = 0; k < 2; k++) {
      if (step < 2) PetscCall(MatShift(matrix[k], step ? QGScalarOfParts(1, -2) : 2 * UNIT));
      else if (step == 2 || step == 5) PetscCall(MatScale(matrix[k], QGScalarOfParts(-1, 3)));
      else if (step == 3) PetscCall(MatAXPY(matrix[k], UNIT, M, DIFFERENT_NONZERO_PATTERN));
      else if (step == 4) PetscCall(MatDiagonalSet(matrix[k], d, ADD_VALUES));
      else PetscCall(MatConjugate(matrix[k]));
    }
    PetscCall(CheckSameMatrix(matrix[0], matrix[1], (PetscBool)(step == 1)));
    PetscCall(MatGetNullSpace(matrix[0], &space));
    CHECK(!space);
    PetscCall(CheckBackwardStable(ksp, matrix[1], PETSC_FALSE));
    PetscCall(CheckBackwardStable(ksp, matrix[0], PETSC_TRUE));
  }
  PetscCall(TurnEntries(&M, HERMITIAN, 1));
  CHECK_FAILS(MatAXPY(matrix[0], 1, M, DIFFERENT_NONZERO_PATTERN), "symmetric");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&d));
  PetscCall(MatDestroy(&M));
  for (int k = 0; k < 2; k++) PetscCall(MatDestroy(&matrix[k]));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two components float, and the load is complex. The solution is the one whose means are 0, also for a complex multiple of the matrix. */
static PetscErrorCode FloatingComponentsLoseComplexMeans(void)
{
  const PetscInt    from[] = {0, 1, 3}, to[] = {1, 2, 4};
  const PetscReal   length[] = {1, 2, 3};
  const PetscScalar factor   = QGScalarOfParts(1, 2);
  MatNullSpace      space;
  PetscReal         distance;
  QGraph            graph;
  Mat               S;
  Vec               expected, b, x;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_p 0 -qg_f 0 -qg_n 3 -ksp_type gmres"));
  PetscCall(QGraphSetEdges(graph, rank ? 0 : LENGTH(from), from, to, length));
  PetscCall(MatCreateQGSchur(graph, &S));
  PetscCall(MatCreateVecs(S, &expected, &b));
  for (int k = 0; k < 2; k++) {
    PetscScalar sum;

    PetscCall(MatGetNullSpace(S, &space));
    PetscCall(VecSetRandom(expected, NULL));
    PetscCall(MatNullSpaceRemove(space, expected));
    PetscCall(VecSum(expected, &sum));
    CHECK_NEAR(sum, 0, 1e-15);
    PetscCall(MatMult(S, expected, b));
    PetscCall(SolveSystem(S, b, &x, NULL));
    PetscCall(Distance(x, expected, &distance));
    CHECK_NEAR(distance, 0, 1e-12);
    PetscCall(VecDestroy(&x));
    PetscCall(MatScale(S, factor));
  }
  PetscCall(VecDestroy(&expected));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&S));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One entry on one rank is enough. */
static PetscErrorCode AGraphRefusesComplexVectors(void)
{
  const char *const refusal = "the vector is complex";
  PetscReal         low, high, numbers[2][64];
  PetscInt         *start;
  PetscReal        *x, *values;
  QGResult          result;
  QGraph            graph;
  Vec               u, full, other;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate grid:4x4 -qg_n 4"));
  PetscCall(SolveGraph(graph, &u, NULL));
  PetscCall(QGraphRecover(graph, u, &full));
  for (int k = 0; k < 2; k++) {
    if (!rank) PetscCall(VecSetValue(k ? full : u, 9, 1e-9 * UNIT, ADD_VALUES));
    PetscCall(VecAssemblyBegin(k ? full : u));
    PetscCall(VecAssemblyEnd(k ? full : u));
  }
  CHECK_FAILS(QGraphRecover(graph, u, &other), refusal);
  CHECK_FAILS(QGraphRestrict(graph, full, &other), refusal);
  CHECK_FAILS(QGraphCreateVertexValues(graph, u, &other), refusal);
  CHECK_FAILS(QGraphCreateNodalValues(graph, full, &start, &x, &values), refusal);
  CHECK_FAILS(QGraphComputeFluxes(graph, u, numbers[0], numbers[1]), refusal);
  CHECK_FAILS(QGraphComputeRange(graph, u, &low, &high), refusal);
  CHECK_FAILS(QGraphComputeErrors(graph, full, "1", &low, &high, numbers[0]), refusal);
  CHECK_FAILS(QGResultCreate(graph, u, &result), refusal);
  CHECK_FAILS(QGResultCreateModes(graph, 1, &full, &result), refusal);
  CHECK_FAILS(QGraphWriteSolution(graph, "u.csv", full), refusal);
  CHECK_FAILS(QGraphWriteVertices(graph, "u.csv", u), refusal);
  PetscCall(VecRealPart(u));
  PetscCall(QGraphComputeRange(graph, u, &low, &high));
  CHECK_NEAR(high, 1, 1e-12);
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&full));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(EveryKindIsSolved), CASE(OtherFormatsKeepTheirPhases), CASE(IdentityRowsAndFactors), CASE(ANanInAnImaginaryPartFails),
      CASE(HermitianMatricesSuitCgAndMinres), CASE(NeumannNeumannTakesComplexSymmetry), CASE(ADearFactorIsSampledFromTheSum),
      CASE(TheDirectSolverTakesEveryKind), CASE(SlicingFindsTheLevelsOfARing), CASE(ConditionOfAHermitianMatrix),
      CASE(ASchurShellTakesComplexTerms), CASE(FloatingComponentsLoseComplexMeans), CASE(AGraphRefusesComplexVectors));
