/* An application of release 0.1.0. It prints what a binary relies on, and the numbers that it computes. */
#include <stddef.h>
#include <qgnn.h>

#define SHOW(value) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s %.12e\n", #value, (double)(value)))

static PetscErrorCode ShowConstants(void)
{
  const int values[] = {QG_COEFFICIENT_C,
                        QG_COEFFICIENT_P,
                        QG_COEFFICIENT_F,
                        QG_ELEMENT_P1,
                        QG_ELEMENT_EXACT,
                        QG_KERNEL_AUTO,
                        QG_KERNEL_SCALAR,
                        QG_KERNEL_BASELINE,
                        QG_KERNEL_AVX2,
                        QG_KERNEL_AVX512,
                        QG_FORMAT_AUTO,
                        QG_FORMAT_TABLE,
                        QG_FORMAT_ADJACENCY,
                        QG_FORMAT_MTX,
                        QG_FORMAT_GR,
                        QG_FORMAT_SWC,
                        QG_FORMAT_GEOJSON,
                        QG_TWINS_AUTO,
                        QG_TWINS_KEEP,
                        QG_TWINS_MERGE,
                        PC_QGNN_DECOMPOSITION_AUTO,
                        PC_QGNN_DECOMPOSITION_EDGES,
                        PC_QGNN_DECOMPOSITION_SUBGRAPHS,
                        PC_QGNN_SCALING_AUTO,
                        PC_QGNN_SCALING_DEGREE,
                        PC_QGNN_SCALING_STIFFNESS,
                        PC_QGNN_SCALING_NONE,
                        PC_QGNN_COARSE_AUTO,
                        PC_QGNN_COARSE_NONE,
                        PC_QGNN_COARSE_BALANCING,
                        PC_QGNN_INTERFACE_AUTO,
                        PC_QGNN_INTERFACE_NEUMANN_NEUMANN,
                        PC_QGNN_INTERFACE_DIRICHLET_NEUMANN,
                        PC_QGNN_INTERFACE_ELIMINATION};
  const struct {
    const char *const *names;
    int                n;
  } lists[] = {{QGElementTypes, 2}, {QGKernels, 5},     {PCQGNNDecompositions, 3},
               {PCQGNNScalings, 4}, {PCQGNNCoarses, 3}, {PCQGNNInterfaces, 4}};

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(values); i++) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%d ", values[i]));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(lists); k++)
    for (int i = 0; i < lists[k].n; i++) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s ", lists[k].names[i]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s %s\n", PCQGNN, PCQGPOLY));
  SHOW(sizeof(QGSpectrum));
  SHOW(offsetof(QGSpectrum, min));
  SHOW(offsetof(QGSpectrum, max));
  SHOW(offsetof(QGSpectrum, kappa));
  SHOW(offsetof(QGSpectrum, residual));
  SHOW(offsetof(QGSpectrum, deflated));
  PetscFunctionReturn(0);
}

static PetscErrorCode Load(PetscInt n, const PetscInt edge[], const PetscReal x[], PetscReal value[], void *ctx)
{
  (void)ctx;
  for (PetscInt i = 0; i < n; i++) value[i] = (PetscReal)edge[i] + x[i];
  return 0;
}

static PetscErrorCode ShowSolution(QGraph graph, KSP ksp, Mat S)
{
  PetscReal min, max, atFrom[4], atTo[4], size;
  Vec       g, u, full;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(S, &u, &g));
  PetscCall(MatQGSchurGetRHS(S, g));
  PetscCall(KSPSolve(ksp, g, u));
  PetscCall(QGraphRecover(graph, u, &full));
  PetscCall(QGraphComputeRange(graph, full, &min, &max));
  PetscCall(QGraphComputeFluxes(graph, u, atFrom, atTo));
  PetscCall(VecNorm(full, NORM_2, &size));
  SHOW(min);
  SHOW(max);
  SHOW(size);
  SHOW(atFrom[1]);
  SHOW(atTo[2]);
  PetscCall(VecDestroy(&g));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&full));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const PetscInt  from[] = {0, 1, 2, 2}, to[] = {1, 2, 0, 3}, tip = 3, hub = 2;
  const PetscReal length[] = {1, 2, 1.5, 0.5}, p[] = {0.1, 0.2, 0, 3}, value = 1;
  PetscReal      *eigenvalues;
  PetscInt        nmodes;
  QGSpectrum      plain, preconditioned;
  QGraph          graph;
  Mat             S;
  KSP             ksp;
  PC              pc;
  Vec            *modes;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(ShowConstants());
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphSetEdges(graph, 4, from, to, length));
  PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_C, "5+x^2"));
  PetscCall(QGraphSetCoefficientArray(graph, QG_COEFFICIENT_P, p));
  PetscCall(QGraphSetCoefficientFunction(graph, QG_COEFFICIENT_F, Load, NULL));
  PetscCall(QGraphSetDirichlet(graph, 1, &tip, &value));
  PetscCall(QGraphSetDelta(graph, 1, &hub, &value, &value));
  PetscCall(MatCreateQGSchur(graph, &S));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, S, S));
  PetscCall(KSPSetTolerances(ksp, 1e-13, 0, 1e30, 100));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCQGNN));
  PetscCall(PCQGNNSetDecomposition(pc, PC_QGNN_DECOMPOSITION_EDGES));
  PetscCall(ShowSolution(graph, ksp, S));
  PetscCall(QGraphSetEdgeLength(graph, 0, 3));
  PetscCall(ShowSolution(graph, ksp, S));
  PetscCall(KSPQGComputeCondition(ksp, &plain, &preconditioned));
  SHOW(plain.kappa);
  SHOW(preconditioned.max);
  PetscCall(QGraphComputeModes(graph, 2, NULL, &nmodes, &eigenvalues, &modes));
  SHOW(eigenvalues[0]);
  SHOW(eigenvalues[1]);
  PetscCall(PetscFree(eigenvalues));
  PetscCall(VecDestroyVecs(nmodes, &modes));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&S));
  PetscCall(QGraphDestroy(&graph));
  PetscCall(SlepcFinalize());
  return 0;
}
