static const char help[] =
    "Solves the problem of the -qg_ options and writes the solution. Prints: seconds from the loaded graph to the file on the\n"
    "disk, seconds of writing alone, and the peak megabytes of any rank.\n"
    "  -output PATH; -uneven gives each edge a length between 0.5 and 1.5; -repeat N takes the best of N runs\n\n";

#include <sys/resource.h>
#include <qgnn.h>
#include "graph/graphimpl.h"

static PetscErrorCode Run(const char path[], PetscBool uneven, double best[])
{
  uint64_t random = 1;
  double   start, solved;
  QGraph   graph;
  QGResult result;
  Mat      schur;
  Vec      rhs, u;
  KSP      ksp;

  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphSetFromOptions(graph));
  for (PetscInt e = 0; uneven && e < graph->edges.n; e++) QGFrameReals(&graph->edges, QG_LENGTH)[e] = 0.5 + QGRandom(&random);
  (void)remove(path); /* or the time to free the last run's file would count */
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  start = MPI_Wtime();
  PetscCall(MatCreateQGSchur(graph, &schur));
  PetscCall(MatCreateVecs(schur, &u, &rhs));
  PetscCall(MatQGSchurGetRHS(schur, rhs));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, schur, schur));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, 1e30, 100000));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, rhs, u));
  solved = MPI_Wtime();
  PetscCall(QGResultCreate(graph, u, &result));
  PetscCall(QGResultWrite(result, path));
  if (MPI_Wtime() - start < best[0]) {
    best[0] = MPI_Wtime() - start;
    best[1] = best[0] - (solved - start);
  }
  PetscCall(QGResultDestroy(&result));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&rhs));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&schur));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  char          path[PETSC_MAX_PATH_LEN] = "u.vtu";
  double        best[3]                  = {INFINITY};
  PetscBool     uneven                   = PETSC_FALSE;
  PetscInt      repeat                   = 3;
  struct rusage usage;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-output", path, sizeof(path), NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-uneven", &uneven, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-repeat", &repeat, NULL));
  while (repeat-- > 0) PetscCall(Run(path, uneven, best));
  (void)getrusage(RUSAGE_SELF, &usage);
  best[2] = (double)usage.ru_maxrss / 1024;
  PetscCall(QGAllreduce(PETSC_COMM_WORLD, best, 3, MPI_DOUBLE, MPI_MAX));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.4e %.4e %.0f\n", best[0], best[1], best[2]));
  PetscCall(PetscFinalize());
  return 0;
}
