static const char help[] =
    "Times one solver on a matrix that an application assembled, and prints: unknowns, seconds of set-up and solve, iterations, and\n"
    "true residual.\n"
    "  -side N -elements N -order N -fields N -peclet X; -repeat N takes the best of N runs\n\n";

#include <qgnn.h>
#include "../tests/support/lattice.h"

static PetscErrorCode RunOnce(Mat A, Vec b, Vec u, PetscReal *seconds, PetscInt *iterations)
{
  double start;
  KSP    ksp;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  start = MPI_Wtime();
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, 1e30, 1000));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  start    = MPI_Wtime() - start;
  *seconds = PetscMin(*seconds, start);
  PetscCall(KSPGetIterationNumber(ksp, iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Lattice   l      = {{60, 60, 1}, .elements = 32, .order = 1, .fields = 1, .p = 1};
  PetscInt  repeat = 3, iterations = 0, n;
  PetscReal seconds = INFINITY, residual, size;
  Mat       A;
  Vec       b, u, r;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(QGNNInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-side", &l.size[0], NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-elements", &l.elements, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-order", &l.order, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-fields", &l.fields, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-peclet", &l.peclet, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-repeat", &repeat, NULL));
  l.size[1] = l.size[0];
  PetscCall(LatticeAssemble(PETSC_COMM_WORLD, &l, &A));
  PetscCall(MatGetSize(A, &n, NULL));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(VecSetRandom(b, NULL));
  /* A slow peer is not repeated, so that its cap on time is a cap on one solve. */
  for (int again = 1; again && repeat > 0; repeat--) {
    PetscCall(RunOnce(A, b, u, &seconds, &iterations));
    again = seconds < 3;
    PetscCallMPI(MPI_Bcast(&again, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  }
  PetscCall(MatResidual(A, b, u, r));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecNorm(b, NORM_2, &size));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT " %.4e %" PetscInt_FMT " %.1e\n", n, seconds, iterations, residual / size));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
