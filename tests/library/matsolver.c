/* Ranks: 1 2 3. MATSOLVERQGNN under PCLU and PCCHOLESKY, its inertia, and SLEPc's spectrum slicing on it. */
#include "entries.h"
#include "mat/circuit.h"
#include "support/lattice.h"
#include "support/model.h"

#define LU       "-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type qgnn"
#define CHOLESKY "-ksp_type preonly -pc_type cholesky -pc_factor_mat_solver_type qgnn"

static char view[16384];

static PetscErrorCode Factor(Mat A, MatFactorType kind, MatFactorShiftType shift, Mat *F)
{
  MatFactorInfo info;

  PetscFunctionBeginUser;
  PetscCall(MatFactorInfoInitialize(&info));
  info.shifttype = (PetscReal)shift;
  if (!*F) {
    PetscCall(MatGetFactor(A, MATSOLVERQGNN, kind, F));
    PetscCall(kind == MAT_FACTOR_LU ? MatLUFactorSymbolic(*F, A, NULL, NULL, &info) : MatCholeskyFactorSymbolic(*F, A, NULL, &info));
  }
  PetscCall(kind == MAT_FACTOR_LU ? MatLUFactorNumeric(*F, A, &info) : MatCholeskyFactorNumeric(*F, A, &info));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewFactor(Mat F)
{
  PetscViewer viewer;

  PetscFunctionBeginUser;
  PetscCall(PetscViewerASCIIOpen(PETSC_COMM_WORLD, "factor.txt", &viewer));
  PetscCall(PetscViewerPushFormat(viewer, PETSC_VIEWER_ASCII_INFO));
  PetscCall(MatView(F, viewer));
  PetscCall(PetscViewerPopFormat(viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscCall(ReadText("factor.txt", view, sizeof(view)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a real MUMPS a vertex system that needs pivoting has no inertia, and says so. */
static PetscErrorCode CheckInertia(Mat F, PetscInt negative, PetscInt zero)
{
  PetscInt    found[3] = {-1, -1, -1}, n;
  const char *refusal;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(F, &n, NULL));
  ATTEMPT(MatGetInertia(F, &found[0], &found[1], &found[2]), &refusal);
  if (refusal && ((PetscDefined(HAVE_MUMPS) && !PetscDefined(USE_COMPLEX)) || !strstr(refusal, "needs a PETSc with MUMPS")))
    Failed(__FILE__, __LINE__, "%s", refusal);
  if (refusal) PetscFunctionReturn(PETSC_SUCCESS);
  CHECK_NEAR(found[0], negative, 0);
  CHECK_NEAR(found[1], zero, 0);
  CHECK_NEAR(found[2], n - negative - zero, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFactorSolves(Mat F, Mat A)
{
  PetscReal residual, size, norm;
  Vec       b, x, r;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(VecSetRandom(x, NULL));
  PetscCall(MatMult(A, x, b));
  PetscCall(MatSolve(F, b, x));
  PetscCall(MatResidual(A, b, x, r));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecNorm(x, NORM_2, &size));
  PetscCall(MatNorm(A, NORM_INFINITY, &norm));
  CHECK_NEAR(residual / (norm * size), 0, 1e-13);
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same eigenvalues: with the rows scattered, or with links that alternate in sign as those of a mixed method do. */
typedef enum { PLAIN, SCATTERED, MIXED, FORMS } LineForm;

/* The diagonal alternates between the two values. */
static PetscErrorCode CreateLine(PetscInt n, LineForm form, PetscReal even, PetscReal odd, Mat *A)
{
  const PetscInt stride = form == SCATTERED ? 37 : 1;
  PetscInt       mine   = PETSC_DECIDE;
  QGTriplets     t;

  PetscFunctionBeginUser;
  PetscCall(QGTripletsCreate(3 * (PetscCount)n, &t));
  for (PetscInt k = 0; !rank && k < n; k++) {
    const PetscInt  i = k * stride % n, j = k + 1 < n ? (k + 1) * stride % n : -1;
    const PetscReal link = form == MIXED && k % 2 ? 1 : -1;

    QGTripletsAdd(&t, i, i, k % 2 ? odd : even);
    QGTripletsAdd(&t, i, j, link);
    QGTripletsAdd(&t, j, i, link);
  }
  PetscCall(PetscSplitOwnership(PETSC_COMM_WORLD, &mine, &n));
  PetscCall(QGTripletsToMat(&t, PETSC_COMM_WORLD, mine, mine, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Paths and bands, with and without symmetry, in several formats, and again after new values and a new pattern. */
static PetscErrorCode BothKindsSolve(void)
{
  const Lattice lattices[] = {{{4, 3, 1}, 20, 1, 1, .p = 1},     {{4, 3, 1}, 20, 1, 1, .p = -30, .shuffled = PETSC_TRUE},
                              {{4, 3, 1}, 6, 3, 2, .p = -7},     {{4, 3, 1}, 20, 1, 1, 3, .p = 1},
                              {{4, 3, 1}, 5, 2, 2, 0.5, .p = 1}, {{5, 5, 5}, 1, 1, 1, .p = 1}};
  const MatType types[]    = {MATSBAIJ, MATBAIJ, MATDENSE};
  Mat           A, other;
  KSP           ksp;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2 * LENGTH(lattices); k++) {
    SetContext("variant %d", k);
    PetscCall(UseOptions(k % 2 ? LU : CHOLESKY));
    PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &lattices[k / 2], &A));
    PetscCall(CreateSolver(A, &ksp));
    for (int change = 0; change < 3; change++) {
      if (change == 1) PetscCall(MatShift(A, 3));
      if (change == 2) PetscCall(SetPair(A, 30, 100, -0.5, -0.5));
      PetscCall(CheckBackwardStable(ksp, A, PETSC_FALSE));
      PetscCall(CheckBackwardStable(ksp, A, PETSC_TRUE));
    }
    PetscCall(ViewAsText((PetscObject)ksp, view, sizeof(view)));
    CHECK(strstr(view, "factorization: qgnn") && strstr(view, "found in the matrix"));
    PetscCall(KSPDestroy(&ksp));
    if (k < LENGTH(types)) {
      PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
      PetscCall(MatConvert(A, types[k], MAT_INITIAL_MATRIX, &other));
      PetscCall(CreateSolver(other, &ksp));
      PetscCall(CheckBackwardStable(ksp, A, PETSC_FALSE));
      PetscCall(KSPDestroy(&ksp));
      PetscCall(MatDestroy(&other));
    }
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A factor keeps its values when the matrix changes or goes. It solves for several columns, and its halves make the whole. */
static PetscErrorCode AFactorStandsAlone(void)
{
  const Lattice l = {{4, 3, 1}, 20, 1, 1, .p = 1};
  MatSolverType type;
  PetscReal     error;
  PetscInt      n;
  Mat           A, copy, F = NULL, known, B, X;
  Vec           b, half, x, expected;

  PetscFunctionBeginUser;
  PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &l, &A));
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &copy));
  PetscCall(Factor(copy, MAT_FACTOR_CHOLESKY, MAT_SHIFT_NONE, &F));
  PetscCall(MatScale(copy, -2));
  PetscCall(MatDestroy(&copy));
  PetscCall(MatFactorGetSolverType(F, &type));
  CHECK(!strcmp(type, MATSOLVERQGNN));
  PetscCall(CheckInertia(F, 0, 0));
  PetscCall(MatGetLocalSize(A, &n, NULL));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, n, PETSC_DECIDE, PETSC_DETERMINE, 3, NULL, &known));
  PetscCall(MatSetRandom(known, NULL));
  PetscCall(MatMatMult(A, known, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &B));
  PetscCall(MatDuplicate(known, MAT_DO_NOT_COPY_VALUES, &X));
  PetscCall(MatMatSolve(F, B, X));
  PetscCall(MatAXPY(X, -1, known, SAME_NONZERO_PATTERN));
  PetscCall(MatNorm(X, NORM_INFINITY, &error));
  CHECK_NEAR(error, 0, 1e-11);
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(MatCreateVecs(A, &half, &expected));
  PetscCall(MatGetColumnVector(known, expected, 0));
  PetscCall(MatGetColumnVector(B, b, 0));
  PetscCall(MatForwardSolve(F, b, half));
  PetscCall(MatBackwardSolve(F, half, x));
  PetscCall(Distance(x, expected, &error));
  CHECK_NEAR(error, 0, 1e-11);
  PetscCall(MatShift(A, -0.1));
  PetscCall(Factor(A, MAT_FACTOR_CHOLESKY, MAT_SHIFT_NONE, &F));
  CHECK_FAILS(MatForwardSolve(F, b, half), "only for a positive definite matrix");
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&half));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&expected));
  PetscCall(MatDestroy(&known));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscCall(MatDestroy(&F));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  With a and b in turn on the diagonal, the eigenvalues are (a + b) / 2 +- hypot((a - b) / 2, 2 cos(k pi / (n + 1))). The round values make
  pivots that are exactly 0, and the small ones call for pivots of 2 by 2.
*/
static PetscErrorCode InertiaOfLines(void)
{
  const PetscInt  n              = 400;
  const PetscReal diagonals[][2] = {{2, 2},         {1.9993, 1.9993}, {1.7, 1.7},    {1, 1},    {0, 0},      {-0.01, -0.01},
                                    {-1.99, -1.99}, {-3, -3},         {0.01, -0.01}, {1e-3, 0}, {0.3, -0.2}, {0.05, 0.02}};
  Mat             A, F = NULL;

  PetscFunctionBeginUser;
  for (int m = 0; m < FORMS * LENGTH(diagonals); m++) {
    const PetscReal a = diagonals[m / FORMS][0], b = diagonals[m / FORMS][1];
    PetscInt        negative = 0;

    SetContext("diagonal %g, %g, form %d", a, b, m % FORMS);
    for (PetscInt k = 1; k <= n / 2; k++) {
      const PetscReal radius = hypot((a - b) / 2, 2 * cos((PetscReal)k * PETSC_PI / (PetscReal)(n + 1)));

      negative += ((a + b) / 2 + radius < 0) + ((a + b) / 2 - radius < 0);
    }
    PetscCall(CreateLine(n, (LineForm)(m % FORMS), a, b, &A));
    PetscCall(Factor(A, m % 2 ? MAT_FACTOR_CHOLESKY : MAT_FACTOR_LU, MAT_SHIFT_NONE, &F));
    PetscCall(CheckInertia(F, negative, 0));
    PetscCall(CheckFactorSolves(F, A));
    PetscCall(ViewFactor(F));
    if (a == 1e-3 && m % FORMS == MIXED) CHECK(strstr(view, "banded") && strtol(strstr(view, "vertex system: ") + 15, NULL, 10) < 20);
    PetscCall(MatDestroy(&F));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By LAPACK, in ascending order. */
static PetscErrorCode Eigenvalues(Mat A, PetscReal values[])
{
  Dense dense;

  PetscFunctionBeginUser;
  PetscCall(DenseOfOperator(A, NULL, &dense));
  PetscCall(DenseEigenvalues(1, dense, NULL, values));
  PetscCall(DenseFree(&dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One factor follows a shift through the gaps of the whole spectrum. Some rows are a multiple of the identity's, with either sign. */
static PetscErrorCode InertiaOfNetworks(void)
{
  const Lattice  lattices[]  = {{{3, 3, 1}, 12, 1, 1, .p = 1}, {{3, 3, 1}, 12, 1, 1, .p = 1, .shuffled = PETSC_TRUE},
                                {{3, 2, 1}, 9, 2, 1, .p = 1},  {{3, 2, 1}, 4, 3, 2, .p = 1},
                                {{5, 5, 5}, 1, 1, 1, .p = 1},  {{3, 2, 1}, 7, 1, 3, .p = 1}};
  const PetscInt fixed[]     = {0, 5, 40};
  PetscReal      values[200] = {0};
  PetscInt       n;
  Mat            A, shifted, F = NULL;

  PetscFunctionBeginUser;
  for (int m = 0; m < LENGTH(lattices); m++) {
    PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &lattices[m], &A));
    PetscCall(MatSetOption(A, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
    PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &shifted));
    if (m % 2) PetscCall(MatZeroRowsColumns(shifted, LENGTH(fixed), fixed, 7, NULL, NULL));
    if (m % 2) PetscCall((m == 1 ? MatZeroRows : MatZeroRowsColumns)(A, LENGTH(fixed), fixed, 7, NULL, NULL));
    PetscCall(MatGetSize(A, &n, NULL));
    PetscCall(Eigenvalues(shifted, values));
    PetscCall(MatDestroy(&shifted));
    for (PetscInt k = 0; k <= n; k += 3) {
      const PetscReal low = k ? values[k - 1] : -1, high = k < n ? values[k] : 2 * values[n - 1];

      if (high - low < 1e-6) continue;
      SetContext("lattice %d, gap %d", m, (int)k);
      PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &shifted));
      PetscCall(MatShift(shifted, -(low + 0.4 * (high - low))));
      PetscCall(Factor(shifted, MAT_FACTOR_CHOLESKY, MAT_SHIFT_NONE, &F));
      PetscCall(CheckInertia(F, k, 0));
      PetscCall(CheckFactorSolves(F, shifted));
      PetscCall(MatDestroy(&shifted));
    }
    PetscCall(MatDestroy(&F));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Bands of 1 to 3 entries on each side, closed to a ring, with any signs. Up to nine tenths of the diagonal are 0. */
static PetscErrorCode InertiaOfRandomBands(void)
{
  enum { N = 60, SEEDS = 24 };
  PetscReal  values[N] = {0};
  PetscInt   n = N, mine = PETSC_DECIDE, regular = 0;
  QGTriplets t;
  Mat        A, F = NULL;

  PetscFunctionBeginUser;
  PetscCall(PetscSplitOwnership(PETSC_COMM_WORLD, &mine, &n));
  for (unsigned seed = 0; seed < SEEDS; seed++) {
    PetscInt negative = 0;

    SetContext("seed %u", seed);
    Seed(seed);
    PetscCall(QGTripletsCreate(7 * N, &t));
    for (PetscInt i = 0; !rank && i < N; i++) {
      if (Uniform(0, 1) > 0.3 * (seed % 4)) QGTripletsAdd(&t, i, i, Uniform(-1, 1));
      for (PetscInt k = 1; k <= 1 + (PetscInt)seed % 3; k++) {
        const PetscReal entry = Uniform(-1, 1);

        QGTripletsAdd(&t, i, (i + k) % N, entry);
        QGTripletsAdd(&t, (i + k) % N, i, entry);
      }
    }
    PetscCall(QGTripletsToMat(&t, PETSC_COMM_WORLD, mine, mine, &A));
    PetscCall(Eigenvalues(A, values));
    while (negative < N - 1 && values[negative] < 0) negative++;
    if (negative && PetscMin(values[negative], -values[negative - 1]) > 1e-6) {
      regular++;
      PetscCall(Factor(A, MAT_FACTOR_CHOLESKY, MAT_SHIFT_NONE, &F));
      PetscCall(CheckInertia(F, negative, 0));
      PetscCall(CheckFactorSolves(F, A));
    }
    PetscCall(MatDestroy(&A));
  }
  CHECK(regular > SEEDS / 2);
  PetscCall(MatDestroy(&F));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where PCQGNN would iterate on a sampled factor, which has no inertia. */
static PetscErrorCode NothingIsSampled(void)
{
  QGraph graph;
  Mat    A, F = NULL;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate ba:15000 -qg_n 2"));
  PetscCall(QGraphAssemble(graph, &A, NULL, NULL));
  PetscCall(Factor(A, MAT_FACTOR_LU, MAT_SHIFT_NONE, &F));
  PetscCall(CheckInertia(F, 0, 0));
  PetscCall(CheckFactorSolves(F, A));
  PetscCall(MatDestroy(&F));
  PetscCall(MatDestroy(&A));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a star of three unit edges with P1 elements, each k pi / 2 is a wave number: a double one for odd k, where the centre is at rest. */
static PetscErrorCode SpectrumSlicing(void)
{
  const char *const variants[] = {"cholesky", "lu", "cholesky -eps_krylovschur_nev 10 -eps_krylovschur_detect_zeros"};
  const PetscInt    elements   = 50;
  PetscScalar       value;
  PetscInt          found;
  QGraph            graph;
  Mat               A, M;
  EPS               eps;

  PetscFunctionBeginUser;
  for (int m = 0; m <= LENGTH(variants); m++) {
    PetscInt next = 0;

    PetscCall(
        CreateGraph(&graph,
                    "-qg_generate star:3 -qg_p 1 -qg_n %d -eps_gen_hermitian -eps_interval 2,1100 -st_type sinvert -st_ksp_type preonly "
                    "-st_pc_factor_mat_solver_type qgnn -st_pc_type %s -eps_krylovschur_partitions %d",
                    (int)elements, variants[m % LENGTH(variants)], m == LENGTH(variants) ? PetscMin(nranks, 2) : 1));
    PetscCall(QGraphAssemble(graph, &A, &M, NULL));
    PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
    PetscCall(EPSSetOperators(eps, A, M));
    PetscCall(EPSSetFromOptions(eps));
    PetscCall(EPSSolve(eps));
    PetscCall(EPSGetConverged(eps, &found));
    CHECK(found == 30);
    for (int k = 1; k <= 20; k++) {
      const PetscReal c = cos(k * PETSC_PI / 2 / (PetscReal)elements);

      for (int copy = 0; copy <= k % 2 && next < found; copy++) {
        PetscCall(EPSGetEigenvalue(eps, next++, &value, NULL));
        CHECK_RELATIVE(PetscRealPart(value), 1 + 6 * PetscSqr((PetscReal)elements) * (1 - c) / (2 + c), 1e-9);
      }
    }
    PetscCall(EPSDestroy(&eps));
    PetscCall(MatDestroy(&A));
    PetscCall(MatDestroy(&M));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckReason(KSP ksp, Mat A, KSPConvergedReason expected)
{
  KSPConvergedReason reason;
  Vec                b, x;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSetRandom(b, NULL));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  CHECK_NEAR(reason, expected, 0);
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A floating network, and a line with the eigenvalue 0 in the middle of its spectrum, over which only MUMPS can step. */
static PetscErrorCode SingularMatrices(void)
{
  const Lattice  floating = {{4, 3, 1}, 8, 1, 1, .p = 0};
  MatFactorError error;
  MatNullSpace   constants;
  Mat            A, F = NULL;
  KSP            ksp;

  PetscFunctionBeginUser;
  for (int m = 0; m < (PetscDefined(HAVE_MUMPS) ? 2 : 1); m++) {
    SetContext("matrix %d", m);
    PetscCall(m ? CreateLine(103, PLAIN, 0, 0, &A) : LatticeAssemble(PETSC_COMM_WORLD, &floating, &A));
    PetscCall(UseOptions(CHOLESKY));
    PetscCall(CreateSolver(A, &ksp));
    PetscCall(CheckReason(ksp, A, KSP_DIVERGED_PC_FAILED));
    PetscCall(MatShift(A, 1));
    PetscCall(CheckBackwardStable(ksp, A, PETSC_FALSE));
    PetscCall(MatShift(A, -1));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(Factor(A, MAT_FACTOR_CHOLESKY, MAT_SHIFT_NONE, &F));
    PetscCall(MatFactorGetError(F, &error));
    CHECK(error == MAT_FACTOR_NUMERIC_ZEROPIVOT);
    PetscCall(CheckInertia(F, m ? 51 : 0, 1));
    PetscCall(MatSetErrorIfFailure(A, PETSC_TRUE));
    CHECK_FAILS(Factor(A, MAT_FACTOR_CHOLESKY, MAT_SHIFT_NONE, &F), m ? "an inner solver could not be set up" : "the matrix is singular");
    PetscCall(MatDestroy(&F));
    PetscCall(Factor(A, MAT_FACTOR_CHOLESKY, MAT_SHIFT_NONZERO, &F));
    PetscCall(CheckInertia(F, m ? 51 : 0, 1));
    PetscCall(CheckFactorSolves(F, A));
    if (!m) {
      PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
      PetscCall(MatSetNullSpace(A, constants));
      PetscCall(MatNullSpaceDestroy(&constants));
      PetscCall(Factor(A, MAT_FACTOR_CHOLESKY, MAT_SHIFT_NONE, &F));
      PetscCall(CheckFactorSolves(F, A));
    }
    PetscCall(MatDestroy(&F));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* TS counts on the next values being tried. */
static PetscErrorCode AFailureDoesNotLast(void)
{
  Mat A, F;
  KSP ksp;
  PC  pc;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(UseOptions(k ? LU : CHOLESKY));
    PetscCall(CreateLine(60, PLAIN, 3, 3, &A));
    PetscCall(CreateSolver(A, &ksp));
    PetscCall(SetPair(A, 50, 50, NAN, NAN));
    PetscCall(CheckReason(ksp, A, KSP_DIVERGED_PC_FAILED));
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(PCFactorGetMatrix(pc, &F));
    CHECK_FAILS(MatGetInertia(F, NULL, NULL, NULL), "The factorisation failed");
    PetscCall(SetPair(A, 50, 50, 3, 3));
    PetscCall(CheckBackwardStable(ksp, A, PETSC_FALSE));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MisuseIsRefused(void)
{
  Mat A, F = NULL;
  Vec b, x;

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    const Lattice l = {{3, 3, 1}, 12, k == 2 ? 3 : 1, 1, k ? 0.1 : 0, .p = 1};

    SetContext("lattice %d", k);
    PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &l, &A));
    if (!k) PetscCall(SetPair(A, 24, 25, -12, -11)); /* deep inside an edge */
    PetscCall(Factor(A, MAT_FACTOR_CHOLESKY, MAT_SHIFT_NONE, &F));
    CHECK_FAILS(MatGetInertia(F, NULL, NULL, NULL), "not symmetric");
    PetscCall(MatDestroy(&F));
    PetscCall(MatDestroy(&A));
  }
  PetscCall(CreateLine(30, PLAIN, 3, 3, &A));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(MatGetFactor(A, MATSOLVERQGNN, MAT_FACTOR_LU, &F));
  CHECK_FAILS(MatSolve(F, b, x), "has no values");
  PetscCall(MatDestroy(&F));
  CHECK_FAILS(MatGetFactor(A, MATSOLVERQGNN, MAT_FACTOR_ILU, &F), "does not support factorization type");
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&A));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, 3, 2, PETSC_DETERMINE, PETSC_DETERMINE, 0, NULL, 0, NULL, &A));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  CHECK_FAILS(Factor(A, MAT_FACTOR_LU, MAT_SHIFT_NONE, &F), "needs a square matrix");
  PetscCall(MatDestroy(&F));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its options have the prefix of the PC that factors. */
static PetscErrorCode TheVertexSolverTakesOptions(void)
{
  const Lattice flow = {{4, 4, 1}, 9, 1, 1, 0.2, .p = 1};
  Mat           A;
  KSP           ksp;

  PetscFunctionBeginUser;
  PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &flow, &A));
  PetscCall(UseOptions("-a_ksp_type preonly -a_pc_type lu -a_pc_factor_mat_solver_type qgnn -a_qgnn_vertex_pc_type svd"));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "a_"));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(CheckBackwardStable(ksp, A, PETSC_FALSE));
  PetscCall(ViewAsText((PetscObject)ksp, view, sizeof(view)));
  CHECK(strstr(view, "type: svd"));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(BothKindsSolve), CASE(AFactorStandsAlone), CASE(InertiaOfLines), CASE(InertiaOfNetworks), CASE(InertiaOfRandomBands),
      CASE(NothingIsSampled), CASE(SpectrumSlicing), CASE(SingularMatrices), CASE(AFailureDoesNotLast), CASE(MisuseIsRefused),
      CASE(TheVertexSolverTakesOptions));
