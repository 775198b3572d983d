static const char help[] =
    "Times one solver on a matrix that an application assembled, and prints: unknowns; seconds of the first set-up and solve, of a\n"
    "further solve, and of a set-up with new values; iterations; and true residual.\n"
    "  -qg_generate and the other -qg_ options, with lengths between 0.5 and 1.5; or -side N -elements N -order N -fields N -peclet X\n"
    "  -shuffle numbers the unknowns at random; -repeat N takes the best of N runs, in each of which the values change -changes N "
    "times\n\n";

#include <qgnn.h>
#include "../tests/support/lattice.h"
#include "graph/graphimpl.h"

enum { FIRST, FURTHER, NEW_VALUES, PHASES };

static PetscErrorCode AssembleGraph(Mat *A)
{
  uint64_t random = 1;
  QGraph   graph;

  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphSetFromOptions(graph));
  for (PetscInt e = 0; e < graph->edges.n; e++) QGFrameReals(&graph->edges, QG_LENGTH)[e] = 0.5 + QGRandom(&random);
  PetscCall(QGraphAssemble(graph, A, NULL, NULL));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleLattice(Mat *A)
{
  Lattice l = {{60, 60, 1}, .elements = 32, .order = 1, .fields = 1, .p = 1};

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-side", &l.size[0], NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-elements", &l.elements, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-order", &l.order, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-fields", &l.fields, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-peclet", &l.peclet, NULL));
  l.size[1] = l.size[0];
  PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &l, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each unknown stays on its rank. */
static PetscErrorCode Shuffle(Mat *A)
{
  uint64_t random = 2;
  PetscInt first, end, *place;
  IS       order;
  Mat      shuffled;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  PetscCall(PetscCalloc1(end - first, &place));
  for (PetscInt i = 0; i < end - first; i++) {
    const PetscInt j = (PetscInt)(QGRandom(&random) * (PetscReal)(i + 1));

    place[i] = place[j];
    place[j] = first + i;
  }
  PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, end - first, place, PETSC_OWN_POINTER, &order));
  PetscCall(ISSetPermutation(order));
  PetscCall(MatPermute(*A, order, order, &shuffled));
  PetscCall(MatPropagateSymmetryOptions(*A, shuffled));
  PetscCall(ISDestroy(&order));
  PetscCall(MatDestroy(A));
  *A = shuffled;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps the least time. A null load asks for the set-up alone. */
static PetscErrorCode Time(KSP ksp, Vec b, Vec u, PetscReal *seconds)
{
  double start;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  start = MPI_Wtime();
  PetscCall(b ? KSPSolve(ksp, b, u) : KSPSetUp(ksp));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  start    = MPI_Wtime() - start;
  *seconds = PetscMin(*seconds, start);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last solve is with the new values, so that the residual vouches for that set-up too. */
static PetscErrorCode RunOnce(Mat A, Vec b, Vec u, PetscInt changes, PetscReal seconds[], PetscInt *iterations)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, 1e30, 1000));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(Time(ksp, b, u, &seconds[FIRST]));
  for (; changes > 0; changes--) {
    PetscCall(MatScale(A, 1.25));
    PetscCall(KSPSetOperators(ksp, A, A));
    PetscCall(Time(ksp, NULL, NULL, &seconds[NEW_VALUES]));
    PetscCall(Time(ksp, b, u, &seconds[FURTHER]));
  }
  PetscCall(KSPGetIterationNumber(ksp, iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscInt  repeat = 3, changes = 2, iterations = 0, n;
  PetscReal seconds[PHASES] = {INFINITY, INFINITY, INFINITY}, residual, size;
  PetscBool generate, shuffle = PETSC_FALSE;
  Mat       A;
  Vec       b, u, r;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(QGNNInitializePackage());
  PetscCall(PetscOptionsHasName(NULL, NULL, "-qg_generate", &generate));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-shuffle", &shuffle, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-repeat", &repeat, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-changes", &changes, NULL));
  PetscCall(generate ? AssembleGraph(&A) : AssembleLattice(&A));
  if (shuffle) PetscCall(Shuffle(&A));
  PetscCall(MatGetSize(A, &n, NULL));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(VecSetRandom(b, NULL));
  for (; repeat > 0; repeat--) PetscCall(RunOnce(A, b, u, changes, seconds, &iterations));
  PetscCall(MatResidual(A, b, u, r));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecNorm(b, NORM_2, &size));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT " %.4e %.4e %.4e %" PetscInt_FMT " %.1e\n", n, seconds[FIRST], seconds[FURTHER],
                        seconds[NEW_VALUES], iterations, residual / size));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
