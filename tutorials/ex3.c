static const char help[] = "A DMNetwork application that assembles its own matrix, and needs only -pc_type qgnn.\n"
                           "It solves -u'' + u = f on a ladder, where u = cos(pi x) on every edge.\n\n";

#include <petscdmnetwork.h>
#include <qgnn.h>

#define RUNGS 20

/* Edges run from the vertices with u = 1, which are the even ones, to those with u = -1. */
static PetscErrorCode CreateLadder(PetscInt elements, DM *dm)
{
  PetscInt    ends[6 * RUNGS], nedges = 0, key, first, end, none = 0;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  for (PetscInt v = 0; v < 2 * RUNGS && !rank; v += 2) {
    for (PetscInt w = v - 1; w <= v + 3; w += 2) {
      if (w > 0 && w < 2 * RUNGS) {
        ends[2 * nedges]     = v;
        ends[2 * nedges + 1] = w;
        nedges++;
      }
    }
  }
  PetscCall(DMNetworkCreate(PETSC_COMM_WORLD, dm));
  PetscCall(DMNetworkRegisterComponent(*dm, "unknowns", sizeof(PetscInt), &key));
  PetscCall(DMNetworkSetNumSubNetworks(*dm, PETSC_DECIDE, 1));
  PetscCall(DMNetworkAddSubnetwork(*dm, "ladder", nedges, ends, NULL));
  PetscCall(DMNetworkLayoutSetUp(*dm));
  PetscCall(DMNetworkGetEdgeRange(*dm, &first, &end));
  for (PetscInt e = first; e < end; e++) PetscCall(DMNetworkAddComponent(*dm, e, key, &none, elements - 1));
  PetscCall(DMNetworkGetVertexRange(*dm, &first, &end));
  for (PetscInt v = first; v < end; v++) PetscCall(DMNetworkAddComponent(*dm, v, key, &none, 1));
  PetscCall(DMSetUp(*dm));
  PetscCall(DMNetworkDistribute(dm, 0));
  PetscFunctionReturn(0);
}

/* Linear elements with a lumped mass, on one edge of length 1. */
static PetscErrorCode AssembleEdge(DM dm, PetscInt edge, PetscInt elements, Mat A, Vec b, Vec exact)
{
  const PetscReal   h          = 1 / (PetscReal)elements;
  const PetscScalar element[4] = {1 / h + h / 2, -1 / h, -1 / h, 1 / h + h / 2};
  const PetscInt   *vertex;
  PetscInt          from, to, inside;

  PetscFunctionBeginUser;
  PetscCall(DMNetworkGetConnectedVertices(dm, edge, &vertex));
  PetscCall(DMNetworkGetGlobalVecOffset(dm, vertex[0], ALL_COMPONENTS, &from));
  PetscCall(DMNetworkGetGlobalVecOffset(dm, vertex[1], ALL_COMPONENTS, &to));
  PetscCall(DMNetworkGetGlobalVecOffset(dm, edge, ALL_COMPONENTS, &inside));
  for (PetscInt i = 0; i < elements; i++) {
    const PetscInt    row[2]  = {i == 0 ? from : inside + i - 1, i == elements - 1 ? to : inside + i};
    const PetscScalar u[2]    = {PetscCosReal(PETSC_PI * h * (PetscReal)i), PetscCosReal(PETSC_PI * h * (PetscReal)(i + 1))};
    const PetscScalar load[2] = {h / 2 * (1 + PETSC_PI * PETSC_PI) * u[0], h / 2 * (1 + PETSC_PI * PETSC_PI) * u[1]};

    PetscCall(MatSetValues(A, 2, row, 2, row, element, ADD_VALUES));
    PetscCall(VecSetValues(b, 2, row, load, ADD_VALUES));
    PetscCall(VecSetValues(exact, 2, row, u, INSERT_VALUES));
  }
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscInt  elements = 32, first, end, iterations;
  PetscReal error;
  DM        dm;
  Mat       A;
  Vec       b, u, exact;
  KSP       ksp;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(QGNNInitializePackage()); /* or load the library with -dll_append */
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-elements", &elements, NULL));
  PetscCall(CreateLadder(elements, &dm));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(VecDuplicate(u, &exact));
  PetscCall(DMNetworkGetEdgeRange(dm, &first, &end));
  for (PetscInt e = first; e < end; e++) PetscCall(AssembleEdge(dm, e, elements, A, b, exact));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(VecAssemblyBegin(b));
  PetscCall(VecAssemblyEnd(b));
  PetscCall(VecAssemblyBegin(exact));
  PetscCall(VecAssemblyEnd(exact));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(VecAXPY(u, -1, exact));
  PetscCall(VecNorm(u, NORM_INFINITY, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "iterations %" PetscInt_FMT "\nerror %.6e\n", iterations, error));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&exact));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
