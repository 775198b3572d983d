/* Ranks: 1 2 3. Mat operations on a Schur shell do what they do to its assembled twin, or refuse and leave it as it was. */
#include "support/harness.h"

typedef struct {
  QGraph graph;
  Mat    S, twin, mass;
  Vec    d;
} Pair;

static PetscErrorCode Begin(Pair *p)
{
  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&p->graph, "-qg_generate dgm:3 -qg_n 1 -qg_c 2+x -ksp_type preonly"));
  PetscCall(MatCreateQGSchur(p->graph, &p->S));
  PetscCall(QGraphAssemble(p->graph, &p->twin, &p->mass, NULL));
  PetscCall(MatCreateVecs(p->S, &p->d, NULL));
  PetscCall(VecSetRandom(p->d, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode End(Pair *p)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&p->S));
  PetscCall(MatDestroy(&p->twin));
  PetscCall(MatDestroy(&p->mass));
  PetscCall(VecDestroy(&p->d));
  PetscCall(QGraphDestroy(&p->graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same product and norm, and PCQGNN inverts it. */
static PetscErrorCode CheckAlike(int step, Mat S, Mat twin)
{
  PetscReal distance, norms[2];
  Vec       x, y, expected, solution;

  PetscFunctionBeginUser;
  SetContext("step %d", step);
  PetscCall(MatCreateVecs(S, &x, &y));
  PetscCall(VecDuplicate(y, &expected));
  PetscCall(VecSetRandom(x, NULL));
  PetscCall(MatMult(S, x, y));
  PetscCall(MatMult(twin, x, expected));
  PetscCall(Distance(y, expected, &distance));
  CHECK_NEAR(distance, 0, 1e-13);
  PetscCall(MatNorm(S, NORM_INFINITY, &norms[0]));
  PetscCall(MatNorm(twin, NORM_INFINITY, &norms[1]));
  CHECK_RELATIVE(norms[0], norms[1], 1e-13);
  PetscCall(SolveSystem(S, expected, &solution, NULL));
  PetscCall(Distance(solution, x, &distance));
  CHECK_NEAR(distance, 0, 1e-11);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(VecDestroy(&expected));
  PetscCall(VecDestroy(&solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `other` is of the same kind as A. */
static PetscErrorCode Step(int step, const Pair *p, Mat A, Mat other)
{
  PetscFunctionBeginUser;
  switch (step) {
  case 0: PetscCall(MatShift(A, 3)); break;
  case 1: PetscCall(MatScale(A, -0.5)); break;
  case 2: PetscCall(MatAXPY(A, 7, p->mass, DIFFERENT_NONZERO_PATTERN)); break;
  case 3: PetscCall(MatAXPY(A, 2, other, SAME_NONZERO_PATTERN)); break;
  case 4: PetscCall(MatDiagonalSet(A, p->d, ADD_VALUES)); break;
  case 5: PetscCall(MatAYPX(A, 3, other, UNKNOWN_NONZERO_PATTERN)); break;
  case 6: PetscCall(MatDiagonalSet(A, p->d, INSERT_VALUES)); break;
  case 7: PetscCall(MatTranspose(A, MAT_INPLACE_MATRIX, &A)); break;
  case 8: PetscCall(MatCopy(other, A, SAME_NONZERO_PATTERN)); break;
  case 9: PetscCall(MatAXPY(A, 1, A, SAME_NONZERO_PATTERN)); break;
  default: PetscCall(MatZeroEntries(A)); PetscCall(MatAXPY(A, 1, p->mass, SUBSET_NONZERO_PATTERN));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OperationsMatchTheTwin(void)
{
  Mat  copy, twinCopy;
  Pair p = {0};

  PetscFunctionBeginUser;
  PetscCall(Begin(&p));
  PetscCall(MatDuplicate(p.S, MAT_COPY_VALUES, &copy));
  PetscCall(MatDuplicate(p.twin, MAT_COPY_VALUES, &twinCopy));
  for (int step = 0; step <= 10; step++) {
    PetscCall(Step(step, &p, p.S, copy));
    PetscCall(Step(step, &p, p.twin, twinCopy));
    PetscCall(CheckAlike(step, p.S, p.twin));
    PetscCall(CheckAlike(step, copy, twinCopy));
  }
  PetscCall(MatAXPY(p.twin, 2, copy, DIFFERENT_NONZERO_PATTERN)); /* a shell into an AIJ, as TS adds a right-hand Jacobian */
  PetscCall(MatAXPY(p.twin, 1, copy, SUBSET_NONZERO_PATTERN));
  PetscCall(MatAXPY(p.S, 3, twinCopy, SUBSET_NONZERO_PATTERN));
  PetscCall(CheckAlike(11, p.S, p.twin));
  PetscCall(MatCopy(copy, p.twin, DIFFERENT_NONZERO_PATTERN));
  PetscCall(CheckAlike(12, copy, p.twin));
  PetscCall(MatCopy(p.mass, copy, DIFFERENT_NONZERO_PATTERN));
  PetscCall(CheckAlike(13, copy, p.mass));
  PetscCall(MatDestroy(&copy));
  PetscCall(MatDestroy(&twinCopy));
  PetscCall(End(&p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The original goes on following its graph, with what was added to it. A copy does not, and either may be destroyed first. */
static PetscErrorCode CopiesAreIndependent(void)
{
  Mat  copy, transpose, after;
  Pair p = {0};

  PetscFunctionBeginUser;
  PetscCall(Begin(&p));
  PetscCall(MatDuplicate(p.S, MAT_COPY_VALUES, &copy));
  PetscCall(MatShift(copy, 5));
  PetscCall(MatDestroy(&copy));
  PetscCall(CheckAlike(0, p.S, p.twin));
  PetscCall(MatDuplicate(p.S, MAT_DO_NOT_COPY_VALUES, &copy));
  PetscCall(MatAXPY(copy, 1, p.S, SAME_NONZERO_PATTERN));
  PetscCall(MatTranspose(p.S, MAT_INITIAL_MATRIX, &transpose));
  PetscCall(MatAXPY(p.S, 2, p.mass, SAME_NONZERO_PATTERN));
  PetscCall(QGraphSetCoefficient(p.graph, QG_COEFFICIENT_C, 9));
  PetscCall(QGraphAssemble(p.graph, &after, NULL, NULL));
  PetscCall(MatAXPY(after, 2, p.mass, SAME_NONZERO_PATTERN));
  PetscCall(CheckAlike(1, p.S, after));
  PetscCall(MatDestroy(&p.S));
  PetscCall(CheckAlike(2, copy, p.twin));
  PetscCall(CheckAlike(3, transpose, p.twin));
  PetscCall(MatDestroy(&copy));
  PetscCall(MatDestroy(&transpose));
  PetscCall(MatDestroy(&after));
  PetscCall(End(&p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OtherOperationsRefuse(void)
{
  const PetscInt row = 0;
  PetscScalar    value;
  PetscInt       n;
  Mat            shell;
  Pair           p = {0};

  PetscFunctionBeginUser;
  PetscCall(Begin(&p));
  PetscCall(MatGetLocalSize(p.S, &n, NULL));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, NULL, &shell));
  PetscCall(MatDiagonalScale(p.mass, p.d, NULL));
  CHECK_FAILS(MatAXPY(p.S, 1, p.mass, SAME_NONZERO_PATTERN), "Only a symmetric matrix");
  CHECK_FAILS(MatAXPY(p.S, 1, shell, SAME_NONZERO_PATTERN), "Only a symmetric matrix");
  CHECK_FAILS(MatCopy(p.S, shell, SAME_NONZERO_PATTERN), "can be copied only into");
  CHECK_FAILS(MatDiagonalScale(p.S, p.d, p.d), "shell");
  CHECK_FAILS(MatZeroRows(p.S, 1, &row, 1, NULL, NULL), "shell");
  CHECK_FAILS(MatZeroRowsColumns(p.S, 1, &row, 1, NULL, NULL), "shell");
  CHECK_FAILS(MatGetValues(p.S, 1, &row, 1, &row, &value), "shell");
  CHECK_FAILS(MatGetRowMaxAbs(p.S, p.d, NULL), "shell");
  CHECK_FAILS(MatSetValue(p.S, 0, 0, 1, ADD_VALUES), "shell");
  PetscCall(MatAssemblyBegin(p.S, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(p.S, MAT_FINAL_ASSEMBLY));
  PetscCall(CheckAlike(0, p.S, p.twin));
  PetscCall(MatDestroy(&shell));
  PetscCall(End(&p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(OperationsMatchTheTwin), CASE(CopiesAreIndependent), CASE(OtherOperationsRefuse));
