/* Ranks: 1 2 3. The Schur shell and the full system with a flow, and PCQGNN on both, against one another and dense algebra. */
#include "mat/shell.h"
#include "support/job.h"
#include "support/model.h"

#define SMALL "-qg_generate ba:40 -qg_n 3 -qg_c 0.3+x -qg_v 2*cos(3*x)-0.5 -qg_p 0.2 -qg_f 1+x "

/* Its exact factor is dearer than iterating. */
#define LARGE "-qg_generate ba:12000 -qg_n 2 -qg_p 0.01 -qg_f 1+x "

static PetscErrorCode CheckEntries(Mat M, Dense expected, PetscBool transposed, PetscReal scale, PetscReal shift)
{
  Dense found;

  PetscFunctionBeginUser;
  PetscCall(DenseOfOperator(M, NULL, &found));
  CHECK(found.n == expected.n);
  for (int i = 0; i < found.n; i++)
    for (int j = 0; j < found.n; j++)
      CHECK_NEAR(AT(found, i, j), scale * (transposed ? AT(expected, j, i) : AT(expected, i, j)) + (i == j) * shift, 1e-12);
  PetscCall(DenseFree(&found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank's rows of the full system start with those of its vertices. */
static PetscErrorCode SchurOfFullSystem(Mat S, Dense *expected)
{
  PetscBool keep[MAX_NODES] = {PETSC_FALSE};
  PetscReal mark[MAX_NODES];
  PetscInt  first, n;
  Dense     full;
  Mat       A;
  Vec       marks;

  PetscFunctionBeginUser;
  PetscCall(QGraphAssemble(graph, &A, NULL, NULL));
  PetscCall(DenseOfOperator(A, NULL, &full));
  PetscCall(MatCreateVecs(A, &marks, NULL));
  PetscCall(MatGetOwnershipRange(A, &first, NULL));
  PetscCall(MatGetLocalSize(S, &n, NULL));
  for (PetscInt i = first; i < first + n; i++) PetscCall(VecSetValue(marks, i, 1, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(marks));
  PetscCall(VecAssemblyEnd(marks));
  PetscCall(GatherEverywhere(marks, mark));
  for (int i = 0; i < full.n; i++) keep[i] = (PetscBool)(mark[i] == 1);
  PetscCall(DenseSchur(full, keep, expected));
  PetscCall(DenseFree(&full));
  PetscCall(VecDestroy(&marks));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSymmetryFlag(Mat M, PetscBool expected)
{
  PetscBool known, symmetric;

  PetscFunctionBeginUser;
  PetscCall(MatIsSymmetricKnown(M, &known, &symmetric));
  CHECK((known && symmetric) == (int)expected);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TheShellIsTheSchurComplement(void)
{
  PetscReal diagonal[MAX_VERTICES];
  Dense     expected;
  Mat       S, M[4];
  Vec       d;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, SMALL "-qg_dirichlet_where degree>6 -qg_dirichlet 1"));
  PetscCall(MatCreateQGSchur(graph, &S));
  PetscCall(SchurOfFullSystem(S, &expected));
  PetscCall(CheckEntries(S, expected, PETSC_FALSE, 1, 0));
  PetscCall(CheckSymmetryFlag(S, PETSC_FALSE));
  PetscCall(MatConvert(S, MATAIJ, MAT_INITIAL_MATRIX, &M[0]));
  PetscCall(MatCreateTranspose(S, &M[1]));
  PetscCall(MatQGSchurCreatePmat(S, &M[2]));
  PetscCall(MatTranspose(S, MAT_INITIAL_MATRIX, &M[3]));
  for (int k = 0; k < 4; k++) PetscCall(CheckEntries(M[k], expected, (PetscBool)(k % 2), 1, 0));
  for (int k = 0; k < 4; k++) PetscCall(CheckSymmetryFlag(M[k], PETSC_FALSE));
  PetscCall(MatCreateVecs(S, &d, NULL));
  PetscCall(MatGetDiagonal(S, d));
  PetscCall(GatherEverywhere(d, diagonal));
  for (int i = 0; i < expected.n; i++) CHECK_RELATIVE(diagonal[i], AT(expected, i, i), 1e-13);

  PetscCall(MatTranspose(M[3], MAT_INPLACE_MATRIX, &M[3]));
  PetscCall(MatAXPY(M[3], 2, M[0], DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatScale(M[3], -0.5));
  PetscCall(MatAXPY(M[3], 4, S, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatShift(M[3], 7));
  PetscCall(CheckEntries(M[3], expected, PETSC_FALSE, 2.5, 7));
  for (int k = 0; k < 4; k++) PetscCall(MatDestroy(&M[k]));
  PetscCall(DenseFree(&expected));

  /* The shell follows the graph as the flow stops and starts. */
  for (int flows = 0; flows < 2; flows++) {
    PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_V, flows));
    PetscCall(SchurOfFullSystem(S, &expected));
    PetscCall(CheckEntries(S, expected, PETSC_FALSE, 1, 0));
    PetscCall(CheckSymmetryFlag(S, (PetscBool)!flows));
    PetscCall(DenseFree(&expected));
  }
  PetscCall(VecDestroy(&d));
  PetscCall(MatDestroy(&S));
  PetscFunctionReturn(End());
}

/*
  Round a ring the flow is conserved. Against the closed end of a path it piles u up, which the constants know nothing of. Only the full
  matrix is made of those two, which have no way out. The last graph has a stagnant pipe beside a river.
*/
static PetscErrorCode NullSpaces(void)
{
  const char *const tables[] = {"a,b,1,2\nb,c,2,2\nc,a,1,2\n", "a,b,1,2\nb,c,2,2\nc,d,1,2\n", "a,b,1,2\nb,c,2,2\nd,e,1,0\n"};

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(tables); k++) {
    MatNullSpace right, left;
    char         table[128];
    Mat          A;

    (void)snprintf(table, sizeof(table), "from,to,length,q\n%s", tables[k]);
    PetscCall(WriteText("loop.csv", table));
    PetscCall(CreateGraph(&graph, "-qg_file loop.csv -qg_n 3 -qg_p 0 -qg_f 0 -qg_v q -qg_outflow %s", k < 2 ? "closed" : "open"));
    PetscCall(k < 2 ? QGraphAssemble(graph, &A, NULL, NULL) : MatCreateQGSchur(graph, &A));
    PetscCall(MatGetNullSpace(A, &right));
    PetscCall(MatGetTransposeNullSpace(A, &left));
    CHECK(left && (right != NULL) == (k != 1));
    PetscCall(MatDestroy(&A));
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Both the solve and its transpose must find a random solution. */
static PetscErrorCode CheckSolver(Mat A, PetscInt most, const char view[])
{
  char text[4096];
  KSP  ksp;
  Vec  x, b, found;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(x, &found));
  PetscCall(QGSetRandom(x, 1));
  PetscCall(CreateSolver(A, &ksp));
  for (int transposed = 0; transposed < 2; transposed++) {
    PetscInt  iterations;
    PetscReal distance;

    PetscCall((transposed ? MatMultTranspose : MatMult)(A, x, b));
    PetscCall((transposed ? KSPSolveTranspose : KSPSolve)(ksp, b, found));
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    PetscCall(Distance(found, x, &distance));
    CHECK_NEAR(distance, 0, 1e-9);
    CHECK(iterations <= most);
  }
  PetscCall(ViewAsText((PetscObject)ksp, text, sizeof(text)));
  CHECK(rank || (strstr(text, "there is a flow") && strstr(text, view)));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EverySuitableKrylovMethod(void)
{
  const char *const types[] = {"preonly", "gmres", "bcgs", "bicg", "richardson"};

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    Mat A;

    PetscCall(CreateGraph(&graph, k < 2 ? SMALL : LARGE "-qg_v 1"));
    PetscCall(k == 1 ? QGraphAssemble(graph, &A, NULL, NULL) : MatCreateQGSchur(graph, &A));
    for (int type = 0; type < LENGTH(types) - (k == 2); type++) {
      SetContext("matrix %d, %s", k, types[type]);
      PetscCall(UseOptions("-ksp_type %s", types[type]));
      PetscCall(CheckSolver(A, k == 2 ? 30 : 2, k < 2 || !type ? "exact: true" : "exact: false"));
    }
    PetscCall(MatDestroy(&A));
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WhatNeedsSymmetryIsRefused(void)
{
  const char *const refused[][2] = {{"-ksp_type cg", "which -ksp_type cg needs"},
                                    {"-ksp_type minres", "which -ksp_type minres needs"},
                                    {"-ksp_type gmres -ksp_pc_side symmetric", "symmetric halves only"},
                                    {"-ksp_type gmres -pc_qgnn_decomposition edges", "with a flow"},
                                    {"-ksp_type gmres -pc_qgnn_subdomains 3", "with a flow"},
                                    {"-ksp_type gmres -pc_qgnn_interface neumann_neumann", "with a flow"},
                                    {"-ksp_type gmres -pc_qgnn_interface dirichlet_neumann", "with a flow"}};
  MatFactorInfo     info;
  KSP               ksp;
  Mat               S, F;
  Vec               x, b;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, SMALL));
  PetscCall(MatCreateQGSchur(graph, &S));
  PetscCall(MatCreateVecs(S, &x, &b));
  PetscCall(MatQGSchurGetRHS(S, b));
  for (int k = 0; k < LENGTH(refused); k++) {
    SetContext("%s", refused[k][0]);
    PetscCall(UseOptions("%s", refused[k][0]));
    PetscCall(CreateSolver(S, &ksp));
    CHECK_FAILS(KSPSolve(ksp, b, x), refused[k][1]);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(CreateSolver(S, &ksp));
  CHECK_FAILS(KSPQGComputeCondition(ksp, &(QGSpectrum){0}, NULL), "a flow makes the equation unsymmetric");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatConvert(S, MATAIJ, MAT_INPLACE_MATRIX, &S));
  PetscCall(MatFactorInfoInitialize(&info));
  PetscCall(MatGetFactor(S, MATSOLVERQGNN, MAT_FACTOR_LU, &F));
  PetscCall(MatLUFactorSymbolic(F, S, NULL, NULL, &info));
  PetscCall(MatLUFactorNumeric(F, S, &info));
  CHECK_FAILS(MatGetInertia(F, NULL, NULL, NULL), "not symmetric");
  PetscCall(MatDestroy(&F));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&S));
  PetscFunctionReturn(End());
}

enum { CIRCLE = 4001, STRIDES = 4 };

static const PetscInt stride[STRIDES] = {1, 8, 63, 503};

/* Each vertex of a circle has an edge to those at these strides, so the matrix is circulant. This sums the Fourier series of its inverse.
 */
static double _Complex CirculantResponse(PetscReal c, double _Complex p, PetscInt vertex)
{
  const double _Complex w = csqrt(1 + 4 * c * p), downstream = cexp(-2 * p / (1 + w)), upstream = cexp(-(1 + w) / (2 * c));
  double _Complex sum = 0;

  for (int k = 0; k < CIRCLE; k++) {
    const PetscReal angle      = 2 * PETSC_PI * k / CIRCLE;
    double _Complex eigenvalue = 0;

    for (int s = 0; s < STRIDES; s++) {
      const double _Complex turn = cexp(I * angle * (double)stride[s]);

      eigenvalue += w * (1 + downstream * upstream - downstream / turn - upstream * turn) / (1 - downstream * upstream);
    }
    sum += cexp(I * angle * (double)vertex) / eigenvalue;
  }
  return sum / CIRCLE;
}

/* This torus has four dimensions, so both the application's solver and the system's own must iterate, and its flow has no order. */
static PetscErrorCode ASourceOnATorus(void)
{
  const PetscReal  diffusion[] = {100, 0.5, 1e-12}, omega = 1.5, p = 0.01;
  const PetscInt   probe[] = {0, 64, 2000};
  static PetscInt  from[CIRCLE * STRIDES], to[CIRCLE * STRIDES];
  static PetscReal length[CIRCLE * STRIDES];

  PetscFunctionBeginUser;
  for (PetscInt e = 0; e < CIRCLE * STRIDES; e++) from[e] = e % CIRCLE, to[e] = (e + stride[e / CIRCLE]) % CIRCLE, length[e] = 1;
  PetscCall(UseOptions("%s", ""));
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphSetEdges(graph, rank ? 0 : CIRCLE * STRIDES, from, to, length));
  PetscCall(QGraphSetPartition(graph, PETSC_TRUE));
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_V, 1));
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_P, p));
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_F, 0));
  PetscCall(QGraphSetDelta(graph, !rank, &(PetscInt){0}, &(PetscReal){0}, &(PetscReal){1}));
  PetscCall(QGraphSetTolerance(graph, 1e-8));
  for (int k = 0; k < 2 * LENGTH(diffusion); k++) {
    const double _Complex z = k % 2 ? p + I * omega : p;
    const PetscReal c = diffusion[k / 2], largest = cabs(CirculantResponse(c, z, 0));

    SetContext("c = %g, omega = %g", c, cimag(z));
    PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_C, c));
    PetscCall(QGResultDestroy(&result));
    PetscCall(k % 2 ? QGraphComputeResponse(graph, 1, &omega, &result) : Steady());
    for (int j = 0; j < LENGTH(probe); j++)
      CHECK_NEAR(At(0, probe[j], 0) + (k % 2 ? I * At(1, probe[j], 0) : 0), CirculantResponse(c, z, probe[j]), 1e-8 * largest);
  }
  PetscFunctionReturn(End());
}

CASES(CASE(TheShellIsTheSchurComplement), CASE(NullSpaces), CASE(EverySuitableKrylovMethod), CASE(WhatNeedsSymmetryIsRefused),
      CASE(ASourceOnATorus));
