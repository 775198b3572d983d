/* Ranks: 1 2 3. One PCQGNN while its assembled matrix changes: in values, in pattern, and in symmetry. */
#include "entries.h"
#include "support/lattice.h"
#include "support/model.h"

static char view[16384];

static PetscErrorCode Begin(const Lattice *l, const char type[], Mat *A, KSP *ksp)
{
  PetscFunctionBeginUser;
  PetscCall(UseOptions("-ksp_type %s", type));
  PetscCall(LatticeAssemble(PETSC_COMM_WORLD, l, A));
  PetscCall(CreateSolver(*A, ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode End(Mat *A, KSP *ksp)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(ksp));
  PetscCall(MatDestroy(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Both ways, and with the text in the view. */
static PetscErrorCode CheckSolves(KSP ksp, Mat A, const char text[])
{
  PetscFunctionBeginUser;
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(CheckBackwardStable(ksp, A, PETSC_FALSE));
  PetscCall(CheckBackwardStable(ksp, A, PETSC_TRUE));
  if (text) PetscCall(ViewAsText((PetscObject)ksp, view, sizeof(view)));
  if (text && !strstr(view, text)) Failed(__FILE__, __LINE__, "no '%s' in %s", text, view);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetEntry(Mat A, PetscInt i, PetscInt j, PetscScalar *value)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  *value = 0;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  if (i >= first && i < end) PetscCall(MatGetValue(A, i, j, value));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, value, 1, MPIU_SCALAR, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives a pair of entries new values for one check, and their old ones for another. Places that were empty then store zeros. */
static PetscErrorCode ChangeAndUndo(KSP ksp, Mat A, PetscInt i, PetscInt j, int kind)
{
  PetscScalar there = 0, back = 0;

  PetscFunctionBeginUser;
  PetscCall(GetEntry(A, i, j, &there));
  PetscCall(GetEntry(A, j, i, &back));
  {
    const PetscScalar values[][2] = {{0, 0},   {there, 0},          {there * (1 + 1e-9), back}, {there * (1 + 2e-16), back},
                                     {-3, -3}, {there - 0.5, back}, {there, back - 0.5},        {-there, -back}};

    PetscCall(SetPair(A, i, j, values[kind % 8][0], values[kind % 8][1]));
  }
  PetscCall(CheckSolves(ksp, A, NULL));
  PetscCall(SetPair(A, i, j, there, back));
  PetscCall(CheckSolves(ksp, A, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Neighbours along an edge, a junction and any row, two rows far apart, and a diagonal entry. */
static PetscErrorCode AnyPairOfEntriesMayChange(void)
{
  const Lattice lattices[] = {{{3, 3, 1}, 12, 1, 1, .p = 5},
                              {{3, 3, 1}, 12, 1, 1, .p = 5, .shuffled = PETSC_TRUE},
                              {{3, 3, 1}, 12, 1, 1, 0.4, .p = 5},
                              {{3, 2, 1}, 6, 3, 1, .p = 5},
                              {{3, 2, 1}, 9, 1, 2, 0.4, .p = 5}};
  PetscInt      n;
  Mat           A;
  KSP           ksp;

  PetscFunctionBeginUser;
  for (int m = 0; m < LENGTH(lattices); m++) {
    PetscCall(Begin(&lattices[m], "preonly", &A, &ksp));
    PetscCall(MatGetSize(A, &n, NULL));
    PetscCall(CheckSolves(ksp, A, m == 0 ? "inside edges, symmetric" : m == 2 ? "inside edges, not symmetric" : NULL));
    Seed(1 + (unsigned)m);
    for (int k = 0; k < 64; k++) {
      const PetscInt i = (PetscInt)Uniform(0, (PetscReal)n - 1), other[] = {i + 1, k % 6, (PetscInt)Uniform(0, (PetscReal)n), i};

      SetContext("lattice %d, change %d", m, k);
      PetscCall(ChangeAndUndo(ksp, A, i, other[k / 8 % 4], k));
    }
    PetscCall(End(&A, &ksp));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Junction 0 keeps its number of links, while one moves into an edge: to a row that has just had no pivot, and so was no inner row. */
static PetscErrorCode ALinkThatMovesIsNoticed(void)
{
  const Lattice l    = {{3, 3, 1}, 12, 1, 1, .p = 5};
  PetscScalar   link = 0, diagonal = 0;
  Mat           A;
  KSP           ksp;

  PetscFunctionBeginUser;
  PetscCall(Begin(&l, "preonly", &A, &ksp));
  PetscCall(GetEntry(A, 0, 9, &link));
  PetscCall(GetEntry(A, 32, 32, &diagonal));
  CHECK(PetscRealPart(link) < 0);
  PetscCall(SetPair(A, 32, 32, -diagonal / 4, -diagonal / 4));
  PetscCall(CheckSolves(ksp, A, NULL));
  PetscCall(SetPair(A, 32, 32, diagonal, diagonal));
  PetscCall(SetPair(A, 0, 9, 0, link));
  PetscCall(SetPair(A, 0, 32, link, 0));
  PetscCall(CheckSolves(ksp, A, NULL));
  PetscCall(End(&A, &ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All have 141 unknowns, so only their entries tell them apart. */
static PetscErrorCode AnotherMatrixOfTheSameSize(void)
{
  const Lattice lattices[] = {{{3, 3, 1}, 12, 1, 1, .p = 1},   {{3, 3, 1}, 12, 1, 1, .p = 1, .shuffled = PETSC_TRUE},
                              {{2, 1, 1}, 140, 1, 1, .p = 1},  {{3, 3, 1}, 4, 3, 1, .p = 1},
                              {{3, 3, 1}, 6, 2, 1, 1, .p = 1}, {{3, 3, 1}, 12, 1, 1, 10, .p = 1},
                              {{2, 1, 1}, 46, 1, 3, .p = 1}};
  Mat           A[LENGTH(lattices)];
  KSP           ksp;

  PetscFunctionBeginUser;
  PetscCall(Begin(lattices, "preonly", A, &ksp));
  for (int k = 1; k < LENGTH(A); k++) PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &lattices[k], &A[k]));
  for (int k = 0; k < LENGTH(A) * LENGTH(A); k++) {
    SetContext("from %d to %d", k / LENGTH(A), k % LENGTH(A));
    PetscCall(CheckSolves(ksp, A[k / LENGTH(A)], NULL));
    PetscCall(CheckSolves(ksp, A[k % LENGTH(A)], NULL));
  }
  for (int k = 0; k < LENGTH(A); k++) PetscCall(End(&A[k], &ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only deep inside an edge, where no other check could see it. */
static PetscErrorCode SymmetryIsJudgedAtEachSetUp(void)
{
  const Lattice     l         = {{3, 3, 1}, 40, 1, 1, .p = 1};
  const PetscReal   factors[] = {1, 1 + 1e-8, 1.01, 1 + 4e-16};
  const char *const texts[]   = {"edges, symmetric", "entries averaged", "edges, not symmetric", "edges, symmetric"};
  PetscScalar       entry     = 0;
  Mat               A;
  Vec               b, x;
  KSP               ksp;
  PC                pc;

  PetscFunctionBeginUser;
  PetscCall(Begin(&l, "gmres", &A, &ksp));
  PetscCall(GetEntry(A, 30, 31, &entry));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 1));
  PetscCall(KSPGetPC(ksp, &pc));
  for (int k = 0; k < LENGTH(factors); k++) {
    SetContext("factor %d", k);
    PetscCall(SetPair(A, 30, 31, factors[k] * entry, entry));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(ViewAsText((PetscObject)ksp, view, sizeof(view)));
    CHECK(strstr(view, texts[k]));
    if (k == 2) CHECK_FAILS(PCApplySymmetricLeft(pc, b, x), "symmetric halves only");
    else PetscCall(PCApplySymmetricLeft(pc, b, x));
  }
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(End(&A, &ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFails(KSP ksp, Mat A, const char text[])
{
  KSPConvergedReason reason;
  Vec                b, x;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 1));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_FALSE));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  CHECK(reason == KSP_DIVERGED_PC_FAILED);
  if (text) PetscCall(ViewAsText((PetscObject)ksp, view, sizeof(view)));
  if (text && !strstr(view, text)) Failed(__FILE__, __LINE__, "no '%s' in %s", text, view);
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AnEntryThatIsNotFiniteIsNamedByItsRow(void)
{
  const PetscReal bad[] = {NAN, INFINITY, -INFINITY};
  char            text[64];
  Mat             A;
  KSP             ksp;

  PetscFunctionBeginUser;
  for (int m = 0; m < 3; m++) {
    const Lattice l = {{2, 2, 1}, m == 2 ? 4 : 8, m == 2 ? 2 : 1, 1, m == 1 ? 0.3 : 0, .p = 1};

    PetscCall(Begin(&l, "preonly", &A, &ksp));
    for (int k = 0; k < 90; k++) {
      const PetscInt i = 1 + k / 3, j = i + k % 3 - 1;
      PetscScalar    there = 0, back = 0;

      SetContext("lattice %d, entry %d", m, k);
      PetscCall(GetEntry(A, i, j, &there));
      PetscCall(GetEntry(A, j, i, &back));
      PetscCall(SetPair(A, j, i, back, bad[k / 3 % 3]));
      (void)snprintf(text, sizeof(text), "row %d of the matrix has an entry that is not finite", (int)i);
      PetscCall(CheckFails(ksp, A, text));
      PetscCall(SetPair(A, i, j, there, back));
      if (k % 10 == 0) PetscCall(CheckSolves(ksp, A, NULL));
    }
    PetscCall(End(&A, &ksp));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A line with p = 0 that one row inside it holds. Once a link is cut, the part beyond floats, and has no solution for a load of 1. */
static PetscErrorCode APartThatComesLooseIsNoticed(void)
{
  const Lattice l    = {{2, 1, 1}, 128, 1, 1, .p = 0};
  PetscScalar   link = 0, diagonal = 0;
  Mat           A;
  KSP           ksp;

  PetscFunctionBeginUser;
  PetscCall(Begin(&l, "preonly", &A, &ksp));
  PetscCall(GetEntry(A, 70, 71, &link));
  PetscCall(GetEntry(A, 70, 70, &diagonal));
  PetscCall(CheckFails(ksp, A, NULL));
  PetscCall(SetPair(A, 20, 20, diagonal + 1e-3, diagonal + 1e-3));
  PetscCall(CheckSolves(ksp, A, "condensed in place"));
  PetscCall(SetPair(A, 70, 71, 0, 0));
  for (PetscInt i = 70; i <= 71; i++) PetscCall(SetPair(A, i, i, diagonal + link, diagonal + link));
  PetscCall(CheckFails(ksp, A, NULL));
  PetscCall(End(&A, &ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From a link that underflows along each edge, through resonances and a zero diagonal, to a negative matrix. */
static PetscErrorCode EveryShift(void)
{
  const PetscReal shifts[] = {1e9, 1e3, 1, -1e-3, -0.0493, -1, -30, -201, -399.5, -601, -799, -1e4};
  Mat             A, B;
  KSP             ksp;

  PetscFunctionBeginUser;
  for (int m = 0; m < 4; m++) {
    const Lattice l = {{3, 2, 1}, 200, 1, 1, m == 2 ? 30 : m == 1 ? 0.01 : 0, .p = 0, .shuffled = (PetscBool)(m == 3)};

    PetscCall(Begin(&l, "preonly", &A, &ksp));
    PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &B));
    for (int k = 0; k < LENGTH(shifts); k++) {
      SetContext("lattice %d, shift %g", m, (double)shifts[k]);
      PetscCall(MatCopy(B, A, SAME_NONZERO_PATTERN));
      PetscCall(MatShift(A, shifts[k]));
      PetscCall(CheckSolves(ksp, A, NULL));
    }
    PetscCall(MatDestroy(&B));
    PetscCall(End(&A, &ksp));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each edge with its ends fixed is singular, which the whole is not. Cut in time, the edges stay paths and need no pivoting. */
static PetscErrorCode EdgesAtResonance(void)
{
  const Lattice l = {{3, 2, 1}, 200, 1, 1, .p = 0};
  Mat           A;
  KSP           ksp;

  PetscFunctionBeginUser;
  PetscCall(Begin(&l, "preonly", &A, &ksp));
  PetscCall(MatShift(A, -400 * (1 - cos(PETSC_PI / 200))));
  for (PetscInt v = 0; v < 6; v++) PetscCall(SetPair(A, v, v, 1000, 1000));
  PetscCall(CheckSolves(ksp, A, "condensed in place"));
  CHECK(!strstr(view, "banded"));
  PetscCall(End(&A, &ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ring is well conditioned, but elimination on the diagonal doubles a link at each step, whichever way it goes round. */
static PetscErrorCode ARingWhoseLinksGrow(void)
{
  const PetscInt n = 150;
  Mat            A;
  KSP            ksp;

  PetscFunctionBeginUser;
  PetscCall(UseOptions("-ksp_type preonly"));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, NULL, 2, NULL, &A));
  PetscCall(CreateSolver(A, &ksp));
  for (int k = 0; k < 2; k++) {
    for (PetscInt i = 0; i < n; i++) {
      PetscCall(SetPair(A, i, i, 1, 1));
      PetscCall(SetPair(A, i, (i + 1) % n, k ? -2 : -0.01, k ? -0.01 : -2));
    }
    PetscCall(CheckSolves(ksp, A, NULL));
  }
  PetscCall(End(&A, &ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Place k of a line or a ring is unknown stride k modulo n. The values alternate between the two that are given. */
static PetscErrorCode BeginLine(PetscInt n, PetscInt stride, PetscBool ring, const PetscReal diagonal[2], const PetscReal link[2], Mat *A,
                                KSP *ksp)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, NULL, 2, NULL, A));
  for (PetscInt k = 0; !rank && k < n; k++) {
    const PetscInt i = k * stride % n, j = (k + 1) * stride % n;

    PetscCall(MatSetValue(*A, i, i, diagonal[k % 2], INSERT_VALUES));
    if (k + 1 == n && !ring) break;
    PetscCall(MatSetValue(*A, i, j, -link[k % 2], INSERT_VALUES));
    PetscCall(MatSetValue(*A, j, i, -link[k % 2], INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(CreateSolver(*A, ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The cosine of the phase may fall to 0.3, which takes 1.27 radians. So a wave of 60 radians keeps 47 rows, and its ends. Where the unknowns
  alternate in sign, some of those rows pass for a mixed method's and go, but enough stay that no half of a wave lies between two.
*/
static PetscErrorCode AWaveKeepsFiveRowsInEachWavelength(void)
{
  const PetscInt  n           = 3001;
  const PetscReal twiceCosine = 2 * cos(60.0 / (PetscReal)n);
  Mat             A;
  KSP             ksp;

  PetscFunctionBeginUser;
  PetscCall(UseOptions("-ksp_type preonly"));
  for (int k = 0; k < 16; k++) {
    const PetscReal diagonal = k & 1 ? -twiceCosine : twiceCosine, link = k & 2 ? -1 : 1;
    const char     *found;
    PetscReal       count;

    SetContext("variant %d", k);
    PetscCall(BeginLine(n, k & 4 ? 1237 : 1, (PetscBool)(k > 7), (PetscReal[]){diagonal, diagonal}, (PetscReal[]){link, link}, &A, &ksp));
    PetscCall(CheckSolves(ksp, A, "found in the matrix: "));
    found = strstr(view, "found in the matrix: ");
    count = found ? (PetscReal)strtol(strchr(found, ':') + 1, NULL, 10) : 0;
    CHECK(count >= (diagonal * link > 0 ? 47 : 60 / PETSC_PI) && count <= 53);
    CHECK(!strstr(view, "banded"));
    PetscCall(End(&A, &ksp));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What VecSetRandom() gives in a real PETSc. */
static PetscErrorCode SetRandomReals(Vec b)
{
  PetscRandom  random;
  PetscScalar *entries;
  PetscReal    value;
  PetscInt     n;

  PetscFunctionBeginUser;
  PetscCall(PetscRandomCreate(PETSC_COMM_WORLD, &random));
  PetscCall(PetscRandomSetFromOptions(random));
  PetscCall(VecGetLocalSize(b, &n));
  PetscCall(VecGetArrayWrite(b, &entries));
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(PetscRandomGetValueReal(random, &value));
    entries[i] = value;
  }
  PetscCall(VecRestoreArrayWrite(b, &entries));
  PetscCall(PetscRandomDestroy(&random));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fluxes and pressures in turn, with diagonals h and -h. Their links grow by 2 / h, which on a fine mesh calls for pivoting. */
static PetscErrorCode AMixedMethodPivotsOnlyOnAFineMesh(void)
{
  PetscInt iterations = 0;
  Mat      A;
  Vec      b, x;
  KSP      ksp;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    const PetscReal h = k % 2 ? 0.01 : 0.3;

    SetContext("variant %d", k);
    PetscCall(UseOptions("-ksp_type preonly"));
    PetscCall(BeginLine(400, k < 2 ? 1 : 3, PETSC_FALSE, (PetscReal[]){h, -h}, (PetscReal[]){1, -1}, &A, &ksp));
    PetscCall(CheckSolves(ksp, A, k % 2 ? "banded" : "found in the matrix: 2 vertices, 1 edges"));
    PetscCall(MatCreateVecs(A, &x, &b));
    PetscCall(SetRandomReals(b));
    PetscCall(KSPSetType(ksp, KSPMINRES));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    CHECK(iterations == 2); /* with |D| for D the eigenvalues are 1 and -1 */
    PetscCall(VecDestroy(&b));
    PetscCall(VecDestroy(&x));
    PetscCall(End(&A, &ksp));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(AnyPairOfEntriesMayChange), CASE(ALinkThatMovesIsNoticed), CASE(AnotherMatrixOfTheSameSize), CASE(SymmetryIsJudgedAtEachSetUp),
      CASE(AnEntryThatIsNotFiniteIsNamedByItsRow), CASE(APartThatComesLooseIsNoticed), CASE(EveryShift), CASE(EdgesAtResonance),
      CASE(ARingWhoseLinksGrow), CASE(AWaveKeepsFiveRowsInEachWavelength), CASE(AMixedMethodPivotsOnlyOnAFineMesh));
