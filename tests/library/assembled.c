/* Ranks: 1 2 3. PCQGNN on matrices that an application assembled. */
#include "../benchmarks/families.h"
#include "entries.h"
#include "pc/assembled/rows.h"
#include "support/model.h"

/* Row i goes to a far place, so that on several ranks nearly every link of a path crosses between them. */
static PetscErrorCode Shuffle(Mat A, Mat *shuffled)
{
  PetscInt   n, first, end, mine = PETSC_DECIDE, *place;
  QGTriplets t;
  MatInfo    info;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A, &n, NULL));
  PetscCall(QGIdentity(n, &place));
  Seed(5);
  for (PetscInt i = n - 1; i > 0; i--) {
    const PetscInt j = (PetscInt)Uniform(0, (PetscReal)i + 1), held = place[i];

    place[i] = place[j], place[j] = held;
  }
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(MatGetInfo(A, MAT_LOCAL, &info));
  PetscCall(QGTripletsCreate((PetscCount)info.nz_used + 2 * (PetscCount)n, &t));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt    *column;
    const PetscScalar *value;
    PetscInt           count;

    PetscCall(MatGetRow(A, i, &count, &column, &value));
    for (PetscInt k = 0; k < count; k++) QGTripletsAdd(&t, place[i], place[column[k]], value[k]);
    PetscCall(MatRestoreRow(A, i, &count, &column, &value));
    QGTripletsAdd(&t, i, (7 * i + 3) % n, 0); /* a stored zero */
  }
  PetscCall(PetscSplitOwnership(PETSC_COMM_WORLD, &mine, &n));
  PetscCall(QGTripletsToSymmetricMat(&t, PETSC_COMM_WORLD, mine, shuffled));
  PetscCall(PetscFree(place));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves for a load made from a known solution, which has a zero mean if the matrix is singular. */
static PetscErrorCode Manufacture(Mat A, PetscReal tolerance, PetscInt *iterations)
{
  MatNullSpace space;
  PetscInt     first, end;
  PetscReal    distance;
  Vec          known, b, x;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &known, &b));
  PetscCall(VecGetOwnershipRange(known, &first, &end));
  for (PetscInt i = first; i < end; i++) PetscCall(VecSetValue(known, i, 2 + sin((double)i), INSERT_VALUES));
  PetscCall(VecAssemblyBegin(known));
  PetscCall(VecAssemblyEnd(known));
  PetscCall(MatGetNullSpace(A, &space));
  if (space) PetscCall(MatNullSpaceRemove(space, known));
  PetscCall(MatMult(A, known, b));
  PetscCall(SolveSystem(A, b, &x, iterations));
  PetscCall(Distance(x, known, &distance));
  CHECK_NEAR(distance, 0, tolerance);
  PetscCall(VecDestroy(&known));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a cube the vertex system is not solved exactly, so a count that stays put shows that the paths are. */
static PetscErrorCode ShuffledMatricesAtAnyMesh(void)
{
  PetscInt iterations[2] = {0, 0};
  QGraph   graph;
  Mat      A, shuffled;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    SetContext("variant %d", k);
    PetscCall(UseOptions("-ksp_rtol 1e-8"));
    PetscCall(CreateFamily(PETSC_COMM_WORLD, k < 2 ? ROAD : CUBE, k < 2 ? 500 : 8000, 0, &graph));
    PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_P, 0.01));
    PetscCall(QGraphSetElementCount(graph, k == 1 ? 256 : k == 3 ? 16 : 4));
    PetscCall(QGraphAssemble(graph, &A, NULL, NULL));
    PetscCall(Shuffle(A, &shuffled));
    PetscCall(Manufacture(shuffled, 1e-6, &iterations[k % 2]));
    CHECK(iterations[k % 2] <= (k < 2 ? 2 : 40));
    if (k % 2) CHECK_NEAR(iterations[1], iterations[0], 4);
    PetscCall(MatDestroy(&A));
    PetscCall(MatDestroy(&shuffled));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc 3.18 garbles a parallel matrix that it converts to SELL, so that one is filled as an application would fill it. */
static PetscErrorCode Convert(Mat A, MatType type, Mat *converted)
{
  PetscInt n, first;

  PetscFunctionBeginUser;
  if (strcmp(type, MATSELL) != 0) PetscFunctionReturn(MatConvert(A, type, MAT_INITIAL_MATRIX, converted));
  PetscCall(MatGetLocalSize(A, &n, NULL));
  PetscCall(MatGetOwnershipRange(A, &first, NULL));
  PetscCall(MatCreateSELL(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, 8, NULL, 8, NULL, converted));
  for (PetscInt i = first; i < first + n; i++) {
    const PetscInt    *column;
    const PetscScalar *value;
    PetscInt           count;

    PetscCall(MatGetRow(A, i, &count, &column, &value));
    PetscCall(MatSetValues(*converted, 1, &i, count, column, value, INSERT_VALUES));
    PetscCall(MatRestoreRow(A, i, &count, &column, &value));
  }
  PetscCall(MatAssemblyBegin(*converted, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*converted, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two pure cycles, and two unknowns on their own. Paths are found whole, across ranks and in every storage format. */
static PetscErrorCode CyclesAndFormats(void)
{
  const PetscInt    from[] = {0, 1, 2, 3, 4}, to[] = {0, 2, 1, 4, 5}, ends[] = {3, 4, 5}, elements[] = {30, 20, 20, 2, 2};
  const PetscReal   zeros[]    = {0, 0, 0};
  const char *const types[]    = {MATAIJ, MATSBAIJ, MATBAIJ, MATDENSE, MATSELL};
  PetscInt          iterations = 0;
  char              view[8192];
  QGraph            graph;
  Mat               A, shuffled, converted;
  KSP               ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_p 1+x"));
  PetscCall(QGraphSetEdges(graph, rank ? 0 : 5, from, to, NULL));
  PetscCall(QGraphSetElementCounts(graph, elements));
  PetscCall(QGraphSetDirichlet(graph, 3, ends, zeros));
  PetscCall(QGraphAssemble(graph, &A, NULL, NULL));
  PetscCall(Shuffle(A, &shuffled));
  for (int k = 0; k < LENGTH(types); k++) {
    SetContext("%s", types[k]);
    PetscCall(Convert(k == 1 ? A : shuffled, types[k], &converted));
    PetscCall(Manufacture(converted, 1e-11, &iterations));
    CHECK(iterations <= 2);
    PetscCall(CreateSolver(converted, &ksp));
    PetscCall(KSPSetUp(ksp));
    PetscCall(ViewAsText((PetscObject)ksp, view, sizeof(view)));
    CHECK(strstr(view, "found in the matrix: 4 vertices, 2 edges"));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&converted));
  }
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&shuffled));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SingularMatrix(void)
{
  const char *const variants[] = {"", "-pc_qgnn_decomposition edges", "-pc_qgnn_subdomains 4"};
  QGraph            graph;
  Mat               A;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(variants); k++) {
    PetscCall(CreateGraph(&graph, "-qg_generate grid:6x7 -qg_p 0 -qg_c 1+sin(x)/3 -qg_n 50 -ksp_rtol 1e-10 %s", variants[k]));
    PetscCall(QGraphAssemble(graph, &A, NULL, NULL));
    PetscCall(Manufacture(A, 1e-8, NULL));
    PetscCall(MatDestroy(&A));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each edge is longer than half a wavelength, and the last value of p makes it resonate, though not the whole graph. */
static PetscErrorCode IndefiniteMatrixOnAFineMesh(void)
{
  const char *const variants[] = {"dgm:2 -qg_p -16 -ksp_type gmres", "dgm:2 -qg_p -200 -ksp_type minres",
                                  "star:3 -qg_vertex_file tip.csv -qg_p -9.8696064 -ksp_type gmres"};
  QGraph            graph;
  Mat               A;

  PetscFunctionBeginUser;
  PetscCall(WriteText("tip.csv", "vertex,dirichlet\n1,0\n"));
  for (int k = 0; k < LENGTH(variants); k++) {
    PetscCall(CreateGraph(&graph, "-qg_n 2000 -ksp_rtol 1e-10 -qg_generate %s", variants[k]));
    PetscCall(QGraphAssemble(graph, &A, NULL, NULL));
    PetscCall(Manufacture(A, 1e-6, NULL));
    PetscCall(MatDestroy(&A));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckExactAfter(KSP ksp, int analyses)
{
  PetscEventPerfInfo info;
  PetscReal          distance;
  Mat                A;
  Vec                x, b, y;
  PC                 pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(x, &y));
  PetscCall(MatGetDiagonal(A, x));
  PetscCall(MatMult(A, x, b));
  PetscCall(PCApply(pc, b, y));
  PetscCall(Distance(y, x, &distance));
  CHECK_NEAR(distance, 0, 1e-11);
  PetscCall(PetscLogEventGetPerfInfo(0, QG_ChainAnalysis, &info));
  CHECK(info.count == analyses);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An analysis is one search for paths in the storage, and one in what those leave. */
static PetscErrorCode NewValuesReuseTheAnalysis(void)
{
  QGraph graph;
  Mat    A, M;
  KSP    ksp;

  PetscFunctionBeginUser;
  PetscCall(PetscLogDefaultBegin());
  PetscCall(CreateGraph(&graph, "-qg_generate dgm:3 -qg_n 10 -pc_qgnn_interface elimination"));
  PetscCall(QGraphAssemble(graph, &A, &M, NULL));
  PetscCall(SetPair(A, 20, 200, 0, 0));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(CheckExactAfter(ksp, 2));
  PetscCall(MatAXPY(A, 50, M, SUBSET_NONZERO_PATTERN));
  PetscCall(CheckExactAfter(ksp, 2));
  PetscCall(SetPair(A, 20, 200, -0.5, -0.5)); /* the same storage, but another graph */
  PetscCall(CheckExactAfter(ksp, 4));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(QGraphSetElementCount(graph, 3)); /* too coarse for the first search to find anything, which it need not learn twice */
  PetscCall(QGraphAssemble(graph, &A, NULL, NULL));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(CheckExactAfter(ksp, 6));
  PetscCall(MatShift(A, 1));
  PetscCall(CheckExactAfter(ksp, 6));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&M));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRefused(Mat A, const char why[])
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, &ksp));
  CHECK_FAILS(KSPSetUp(ksp), why);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UnservableMatricesAreRefused(void)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, 3, 2, PETSC_DETERMINE, PETSC_DETERMINE, 0, NULL, 0, NULL, &A));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(CheckRefused(A, "needs a square matrix"));
  PetscCall(MatDestroy(&A));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, 2, 2, PETSC_DETERMINE, PETSC_DETERMINE, 1, NULL, 0, NULL, &A));
  PetscCall(CheckRefused(A, "needs an assembled matrix"));
  PetscCall(MatDestroy(&A));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, 2, 2, PETSC_DETERMINE, PETSC_DETERMINE, NULL, &A));
  PetscCall(CheckRefused(A, "cannot see the entries of a matrix of type shell"));
  CHECK_FAILS(MatQGSchurGetRHS(A, NULL), "does not come from MatCreateQGSchur");
  PetscCall(MatDestroy(&A));
  CHECK_FAILS(QGMatrixRowsCheckCount(PETSC_COMM_WORLD, rank == nranks - 1 ? QG_INT_MAX : 0), "64-bit indices");
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(ShuffledMatricesAtAnyMesh), CASE(CyclesAndFormats), CASE(SingularMatrix), CASE(IndefiniteMatrixOnAFineMesh),
      CASE(NewValuesReuseTheAnalysis), CASE(UnservableMatricesAreRefused));
