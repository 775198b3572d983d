/* Ranks: 1 2 3. PCQGNN on the matrices of network codes: high order, several fields, advection, identity rows and zero diagonals. */
#include "entries.h"
#include "mat/circuit.h"
#include "support/lattice.h"
#include "support/model.h"

static char view[16384];

/* Solves for a load made from a known solution. */
static PetscErrorCode Recover(KSP ksp, PetscReal tolerance, PetscInt *iterations)
{
  KSPConvergedReason reason;
  MatNullSpace       space;
  PetscReal          distance;
  Mat                A;
  Vec                known, b, x;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(MatCreateVecs(A, &known, &b));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(VecSetRandom(known, NULL));
  PetscCall(MatGetNullSpace(A, &space));
  if (space) PetscCall(MatNullSpaceRemove(space, known));
  PetscCall(MatMult(A, known, b));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(Distance(x, known, &distance));
  CHECK(reason > 0);
  CHECK_NEAR(distance, 0, tolerance);
  if (iterations) PetscCall(KSPGetIterationNumber(ksp, iterations));
  PetscCall(VecDestroy(&known));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Within so many iterations, and with the text in the view. */
static PetscErrorCode CheckIterates(Mat A, const char type[], PetscInt most, const char text[])
{
  PetscInt iterations = 0;
  KSP      ksp;

  PetscFunctionBeginUser;
  PetscCall(UseOptions("-ksp_type %s -ksp_rtol 1e-9", type));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(Recover(ksp, 1e-6, &iterations));
  CHECK_NEAR(iterations, 0, most);
  if (text) PetscCall(ViewAsText((PetscObject)ksp, view, sizeof(view)));
  if (text && !strstr(view, text)) Failed(__FILE__, __LINE__, "no '%s' in %s", text, view);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSolves(Mat A)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(UseOptions("-ksp_type preonly"));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(CheckBackwardStable(ksp, A, PETSC_FALSE));
  PetscCall(CheckBackwardStable(ksp, A, PETSC_TRUE));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static long Viewed(const char before[])
{
  const char *place = strstr(view, before);

  return place ? strtol(place + strlen(before), NULL, 10) : -1;
}

static PetscErrorCode EveryOrderFieldCountAndMesh(void)
{
  const PetscReal peclets[] = {0, 0.5, 10};
  Mat             A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 96; k++) {
    const Lattice l = {{4, 3, 1}, k / 48 ? 41 : 1 + k % 5, 1 + k % 4, 1 + k / 4 % 4, peclets[k / 16 % 3], .p = 0.1, .shuffled = k % 7 == 3};

    SetContext("lattice %d", k);
    PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &l, &A));
    PetscCall(CheckIterates(A, k % 3 || l.peclet ? "gmres" : "cg", 3, "found in the matrix"));
    /* The junctions, and what the first sweep and the cuts between ranks add. */
    if (k >= 48 && nranks == 1 && Viewed("vertex system: ") >= 0) CHECK(Viewed("vertex system: ") <= 12 * l.fields);
    if (k >= 48 && nranks > 1 && !l.shuffled) CHECK(Viewed("vertex system: ") <= (12 + 2 * nranks * l.order) * l.fields);
    if (k % 5 == 0) PetscCall(CheckSolves(A));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vertex system of a cube is too dense to factor cheaply, and that of a lattice with no mesh has no edges to find. */
static PetscErrorCode LargeVertexSystems(void)
{
  const Lattice lattices[] = {{{20, 20, 1}, 50, 3, 1, .p = 1e-3},
                              {{22, 22, 22}, 2, 3, 1, .p = 1e-3},
                              {{40, 40, 1}, 1, 1, 2, .p = 1e-3},
                              {{10, 10, 10}, 1, 1, 1, 2, .p = 1}};
  Mat           A;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(lattices); k++) {
    SetContext("lattice %d", k);
    PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &lattices[k], &A));
    PetscCall(CheckIterates(A, "gmres", k == 1 ? 50 : 2, k == 3 ? "vertex solver" : "interface: elimination"));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each entry moves by up to that fraction of itself. */
static PetscErrorCode Jitter(Mat A, PetscReal amount)
{
  PetscInt first, end;
  Mat      B;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &B));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  Seed(1 + (unsigned)rank);
  for (PetscInt i = first; i < end; i++) {
    const PetscInt    *column;
    const PetscScalar *value;
    PetscInt           n;

    PetscCall(MatGetRow(B, i, &n, &column, &value));
    for (PetscInt k = 0; k < n; k++) PetscCall(MatSetValue(A, i, column[k], Uniform(-amount, amount) * value[k], ADD_VALUES));
    PetscCall(MatRestoreRow(B, i, &n, &column, &value));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatDestroy(&B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Identity rows, a change of sign and finite differences, in all combinations, never reach the vertex solver. */
static PetscErrorCode NearlySymmetricMatricesKeepTheFastPath(void)
{
  const PetscInt fixed[] = {0, 7, 29, 100, 101};
  Mat            A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 32; k++) {
    const Lattice l = {{6, 5, 1}, 12, k & 16 ? 3 : 1, 1, .p = 1e-2, .shuffled = (k & 8) && k < 16};

    SetContext("variant %d", k);
    PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &l, &A));
    if (k & 1) PetscCall(MatScale(A, -1e-9));
    if (k & 2) PetscCall(Jitter(A, 2e-9));
    if (k & 4) PetscCall(MatZeroRows(A, LENGTH(fixed), fixed, k & 8 ? -2 : 1, NULL, NULL));
    PetscCall(CheckIterates(A, "gmres", 2, k & 4 ? "identity rows: 5," : k & 2 ? "was made so" : k & 1 ? "minus the matrix" : "found in"));
    CHECK(!strstr(view, "vertex solver") && !strstr(view, "banded") == (k < 16));
    if (!(k & 4)) PetscCall(CheckIterates(A, "cg", 3, NULL));
    if (!(k & 6)) PetscCall(CheckIterates(A, "minres", 3, NULL));
    PetscCall(CheckSolves(A));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Here the vertex system is sampled, so the count tells whether the sign was seen. */
static PetscErrorCode ANegativeMatrixTakesAsManyIterations(void)
{
  const Lattice l             = {{24, 24, 24}, 2, 1, 1, .p = 1e-3};
  PetscInt      iterations[2] = {0, 0};
  Mat           A;
  KSP           ksp;

  PetscFunctionBeginUser;
  PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &l, &A));
  PetscCall(UseOptions("-ksp_rtol 1e-9"));
  PetscCall(CreateSolver(A, &ksp));
  for (int k = 0; k < 2; k++) {
    PetscCall(Recover(ksp, 1e-6, &iterations[k]));
    PetscCall(MatScale(A, -1));
  }
  CHECK(iterations[0] > 5 && iterations[0] == iterations[1]);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SingularMatrices(void)
{
  MatNullSpace constants;
  Mat          A;

  PetscFunctionBeginUser;
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
  for (int k = 0; k < 8; k++) {
    const Lattice l = {{k & 4 ? 2 : 5, k & 4 ? 1 : 4, 1}, 8, k & 1 ? 4 : 1, 1, k & 2 ? 0.03 : 0, .p = 0};

    SetContext("variant %d", k);
    PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &l, &A));
    PetscCall(MatSetNullSpace(A, constants));
    PetscCall(CheckIterates(A, "gmres", 3, NULL));
    PetscCall(MatDestroy(&A));
  }
  PetscCall(MatNullSpaceDestroy(&constants));
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { MOST = 260 };

static PetscReal Entry(PetscReal absent)
{
  return Uniform(0, 1) < absent ? 0 : Uniform(0.5, 1) * (Uniform(0, 1) < 0.5 ? -1 : 1);
}

/* Edges of 1 to 3 unknowns per node between a few vertices. Entries have any sign, and many are missing, on the diagonal too. */
static int RandomNetwork(unsigned seed, Dense *dense)
{
  const int       nvertices = 1 + (int)seed % 5;
  const PetscReal absent    = seed % 3 ? 0.15 : 0;
  int             n         = nvertices;

  Seed(seed);
  for (int i = 0; i < MOST * MOST; i++) dense->a[i] = 0;
  for (int e = 0; e < 5; e++) {
    const int width = (int)Uniform(1, 4), length = (int)Uniform(1, 17), ends[] = {(int)Uniform(0, nvertices), (int)Uniform(0, nvertices)};

    for (int i = 0; i < width * length; i++) {
      for (int j = 0; j < width * length; j++)
        if (i != j && abs(i / width - j / width) <= 1) AT(*dense, n + i, n + j) = Entry(absent);
      for (int side = 0; side < 2; side++)
        if (i / width == side * (length - 1)) AT(*dense, n + i, ends[side]) = Entry(absent), AT(*dense, ends[side], n + i) = Entry(absent);
    }
    n += width * length;
  }
  for (int i = 0; i < n; i++) AT(*dense, i, i) = Entry(seed % 2 ? 0.8 : 0);
  for (int i = 0; i < n && seed % 4 == 1; i++)
    for (int j = 0; j < i; j++) AT(*dense, i, j) = AT(*dense, j, i);
  return n;
}

/* Whether elimination with partial pivoting finds no small pivot. Overwrites the matrix. */
static PetscBool IsRegular(Dense A, int n)
{
  for (int c = 0; c < n; c++) {
    int best = c;

    for (int r = c; r < n; r++) best = fabsl(AT(A, r, c)) > fabsl(AT(A, best, c)) ? r : best;
    if (fabsl(AT(A, best, c)) < 1e-3) return PETSC_FALSE;
    for (int j = n - 1; j >= c; j--) {
      const long double top = AT(A, best, j);

      AT(A, best, j) = AT(A, c, j), AT(A, c, j) = top;
    }
    for (int r = c + 1; r < n; r++)
      for (int j = n - 1; j >= c && AT(A, r, c) != 0; j--) AT(A, r, j) -= AT(A, r, c) / AT(A, c, c) * AT(A, c, j);
  }
  return PETSC_TRUE;
}

static PetscErrorCode ToSparse(Dense dense, PetscInt n, Mat *A)
{
  PetscInt   mine = PETSC_DECIDE;
  QGTriplets t;

  PetscFunctionBeginUser;
  PetscCall(QGTripletsCreate((PetscCount)n * n, &t));
  for (PetscInt k = 0; k < n * n && !rank; k++)
    if (AT(dense, k / n, k % n) != 0) QGTripletsAdd(&t, k / n, k % n, (PetscScalar)AT(dense, k / n, k % n));
  PetscCall(PetscSplitOwnership(PETSC_COMM_WORLD, &mine, &n));
  PetscCall(QGTripletsToMat(&t, PETSC_COMM_WORLD, mine, mine, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RandomEntriesAndZeroDiagonals(void)
{
  int   regular = 0;
  Dense dense;
  Mat   A;

  PetscFunctionBeginUser;
  PetscCall(DenseCreate(MOST, &dense));
  for (unsigned seed = 0; seed < 120; seed++) {
    const int n = RandomNetwork(seed, &dense);

    SetContext("seed %u", seed);
    PetscCall(ToSparse(dense, n, &A));
    if (IsRegular(dense, n)) {
      regular++;
      PetscCall(CheckSolves(A));
    }
    PetscCall(MatDestroy(&A));
  }
  CHECK(regular > 50);
  PetscCall(DenseFree(&dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In a cyclic shift no unknown has a pivot before the last arrives, so the front must be flushed again and again. */
static PetscErrorCode AnEdgeWithNoPivots(void)
{
  Dense dense;
  Mat   A;

  PetscFunctionBeginUser;
  PetscCall(DenseCreate(MOST, &dense));
  for (int k = 0; k < 2; k++) {
    for (int i = 0; i < MOST; i++) AT(dense, i, (i + 1) % MOST) = 1, AT(dense, i, i) = k ? 0.5 : 0;
    PetscCall(ToSparse(dense, MOST, &A));
    PetscCall(CheckSolves(A));
    PetscCall(MatDestroy(&A));
  }
  PetscCall(DenseFree(&dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows and columns in units of their own, which then change as in Newton's method. The search is not repeated. */
static PetscErrorCode OtherUnitsAndNewValues(void)
{
  const Lattice      l = {{5, 5, 1}, 20, 2, 2, 1, .p = 1};
  PetscEventPerfInfo before, after;
  Mat                A;
  Vec                unit;
  KSP                ksp;

  PetscFunctionBeginUser;
  PetscCall(PetscLogDefaultBegin());
  PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &l, &A));
  PetscCall(MatCreateVecs(A, &unit, NULL));
  PetscCall(UseOptions("-ksp_type preonly"));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(Recover(ksp, 1e-10, NULL));
  PetscCall(PetscLogEventGetPerfInfo(0, QG_ChainAnalysis, &before));
  PetscCall(VecSetRandom(unit, NULL));
  PetscCall(VecScale(unit, -8));
  PetscCall(VecExp(unit));
  for (int k = 0; k < 4; k++) {
    PetscCall(MatDiagonalScale(A, unit, NULL));
    PetscCall(Recover(ksp, 1e-9, NULL));
  }
  PetscCall(PetscLogEventGetPerfInfo(0, QG_ChainAnalysis, &after));
  CHECK(before.count > 0 && after.count == before.count);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&unit));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(EveryOrderFieldCountAndMesh), CASE(LargeVertexSystems), CASE(NearlySymmetricMatricesKeepTheFastPath),
      CASE(ANegativeMatrixTakesAsManyIterations), CASE(SingularMatrices), CASE(RandomEntriesAndZeroDiagonals), CASE(AnEdgeWithNoPivots),
      CASE(OtherUnitsAndNewValues));
