static const char help[] = "Times condensation and products on one rank, each as the best of several runs.\n"
                           "With -write_roads PATH -size N it writes an edge table instead, to time reading on.\n\n";

#include "families.h"
#include "edge/edge.h"

static const char *const paper[3] = {"5+x^2", "0.1", "2+x"}, *const functions[3] = {"5+exp(-x)", "0.1", "2+sin(x)"},
                         *const constants[3] = {"5", "0.1", "2"};

/* Sets `best` to the shortest time of `work`, each time after `reset`. */
#define BEST(best, repeats, reset, work) \
  do { \
    (best) = INFINITY; \
    for (int repeat = 0; repeat < (repeats); repeat++) { \
      double elapsed; \
      PetscCall(reset); \
      elapsed = -MPI_Wtime(); \
      PetscCall(work); \
      elapsed += MPI_Wtime(); \
      (best) = PetscMin(best, elapsed); \
    } \
  } while (0)

static PetscErrorCode Reset(QGraph graph, const char *const coefficients[])
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) PetscCall(QGraphSetCoefficientExpression(graph, (QGCoefficient)k, coefficients[k]));
  PetscCall(QGraphSetUp(graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NanosecondsPerElement(QGraph graph, const char *const coefficients[], double *cost)
{
  double elements = 0;

  PetscFunctionBeginUser;
  BEST(*cost, 7, Reset(graph, coefficients), QGraphCondense(graph, NULL));
  for (PetscInt e = 0; e < graph->edges.n; e++) elements += (double)graph->mesh->elements[e];
  *cost *= 1e9 / elements;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Condensation(void)
{
  double scalar[2] = {0, 0}, cost[2] = {0, 0};
  QGraph graph;

  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(PETSC_COMM_SELF, &graph));
  PetscCall(QGraphGenerate(graph, "dgm:9", 0));
  PetscCall(QGraphSetElementCount(graph, 256));
  PetscCall(PetscPrintf(
      PETSC_COMM_SELF,
      "| Kernel | Paper's coefficients, ns per element | Times scalar | With exp and sin, ns | Times scalar |\n|---|--:|--:|--:|--:|\n"));
  for (int kernel = QG_KERNEL_SCALAR; kernel <= (int)QGWidestKernel(); kernel++) {
    PetscCall(QGraphSetKernel(graph, (QGKernel)kernel));
    for (int k = 0; k < 2; k++) PetscCall(NanosecondsPerElement(graph, k ? functions : paper, &cost[k]));
    if (kernel == QG_KERNEL_SCALAR) {
      scalar[0] = cost[0];
      scalar[1] = cost[1];
    }
    PetscCall(PetscPrintf(PETSC_COMM_SELF, "| %s | %.2f | %.1f | %.2f | %.1f |\n", QGKernels[kernel], cost[0], scalar[0] / cost[0], cost[1],
                          scalar[1] / cost[1]));
  }
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "\n| Condensation | Cost | Compared with | Cost | Ratio |\n|---|--:|---|--:|--:|\n"));
  for (int k = 0; k < 2; k++) {
    PetscCall(QGraphSetElementCount(graph, k ? 64 : 1 << 20));
    PetscCall(NanosecondsPerElement(graph, constants, &cost[k]));
    cost[k] *= k ? 64 : 1 << 20;
  }
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "| Constant coefficients, n = 2^20 | %.1f ns per edge | n = 64 | %.1f | %.2f |\n", cost[0],
                        cost[1], cost[0] / cost[1]));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UnequalCounts(void)
{
  const PetscInt means[] = {8, 64, 512};
  double         cost[2] = {0, 0};
  PetscReal      length;
  QGraph         graph;

  PetscFunctionBeginUser;
  PetscCall(CreateFamily(PETSC_COMM_SELF, ROAD, 100000, 1, &graph));
  PetscCall(QGraphGetStatistics(graph, NULL, &length, NULL));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(means); k++) {
    PetscCall(QGraphSetElementSize(graph, length / (PetscReal)graph->nedges / ((PetscReal)means[k] - 0.5)));
    PetscCall(NanosecondsPerElement(graph, paper, &cost[0]));
    PetscCall(QGraphSetElementCount(graph, means[k]));
    PetscCall(NanosecondsPerElement(graph, paper, &cost[1]));
    PetscCall(PetscPrintf(PETSC_COMM_SELF,
                          "| road by `-qg_h`, %" PetscInt_FMT " elements on average | %.2f ns per element | equal counts | %.2f | %.2f |\n",
                          means[k], cost[0], cost[1], cost[0] / cost[1]));
  }
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TimeProducts(QGraph graph, const char name[])
{
  double aij, shell, edges;
  Mat    S, A;
  Vec    x, y;
  PC     pc;

  PetscFunctionBeginUser;
  PetscCall(MatCreateQGSchur(graph, &S));
  PetscCall(MatConvert(S, MATAIJ, MAT_INITIAL_MATRIX, &A));
  PetscCall(MatCreateVecs(S, &x, &y));
  PetscCall(MatQGSchurGetRHS(S, x));
  PetscCall(PCCreate(PETSC_COMM_SELF, &pc));
  PetscCall(PCSetOperators(pc, S, S));
  PetscCall(PCSetType(pc, PCQGNN));
  PetscCall(PCQGNNSetDecomposition(pc, PC_QGNN_DECOMPOSITION_EDGES));
  BEST(aij, 200, PETSC_SUCCESS, MatMult(A, x, y));
  BEST(shell, 200, PETSC_SUCCESS, MatMult(S, x, y));
  BEST(edges, 200, PETSC_SUCCESS, PCApply(pc, x, y));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "| %s | %.0f | %.2f | %.2f |\n", name, 1e6 * aij, shell / aij, edges / aij));
  PetscCall(PCDestroy(&pc));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(MatDestroy(&S));
  PetscCall(MatDestroy(&A));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Products(void)
{
  QGraph graph;

  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(PETSC_COMM_SELF,
                        "\n| Graph | AIJ MatMult, microseconds | Shell MatMult / AIJ | Edge-wise PCApply / AIJ |\n|---|--:|--:|--:|\n"));
  PetscCall(QGraphCreate(PETSC_COMM_SELF, &graph));
  PetscCall(QGraphGenerate(graph, "dgm:9", 0));
  PetscCall(TimeProducts(graph, "DGM(9)"));
  for (int family = ROAD; family <= SCALE_FREE; family++) {
    PetscCall(CreateFamily(PETSC_COMM_SELF, (Family)family, 100000, 1, &graph));
    PetscCall(TimeProducts(graph, familyNames[family]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Roads with six columns, of which two have 17 digits. */
static PetscErrorCode WriteTable(PetscInt size, const char path[])
{
  const PetscInt  *from, *to;
  const PetscReal *length;
  FILE            *file;
  PetscInt         n;
  QGraph           graph;

  PetscFunctionBeginUser;
  PetscCall(CreateFamily(PETSC_COMM_SELF, ROAD, size, 1, &graph));
  PetscCall(QGraphGetEdges(graph, &n, NULL, &from, &to, &length));
  PetscCall(PetscFOpen(PETSC_COMM_SELF, path, "w", &file));
  (void)fprintf(file, "from,to,length,c,p,f\n");
  for (PetscInt e = 0; e < n; e++)
    (void)fprintf(file, "%" PetscInt_FMT ",%" PetscInt_FMT ",%.17g,1.0,0.0001,%.17g\n", from[e], to[e], length[e], fabs(sin((double)e)));
  PetscCall(PetscFClose(PETSC_COMM_SELF, file));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  char      path[PETSC_MAX_PATH_LEN];
  PetscInt  size = 100000;
  PetscBool write;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-write_roads", path, sizeof(path), &write));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-size", &size, NULL));
  if (write) PetscCall(WriteTable(size, path));
  else {
    PetscCall(Condensation());
    PetscCall(UnequalCounts());
    PetscCall(Products());
  }
  PetscCall(PetscFinalize());
  return 0;
}
