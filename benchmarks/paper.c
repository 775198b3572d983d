static const char help[] = "Repeats the eight tables of Kovacs and Vaghy (arXiv:2402.05707) as Markdown, theirs in brackets.\n\n";

#include <qgnn.h>
#include "sys/compat.h"

enum { ROWS = 5, METHODS = 4, CURVES = 3 };

typedef struct {
  const char *title, *graphs[ROWS]; /* one graph means that the rows are meshes */
  int         iterations[ROWS][METHODS];
  double      seconds[ROWS][METHODS];
} Experiment;

/* The paper's figures. */
static const Experiment experiments[] = {
    {"DGM graphs, h = 1/64",
     {"dgm:5", "dgm:6", "dgm:7", "dgm:8", "dgm:9"},
     {{25, 8, 7, 7}, {42, 11, 9, 9}, {86, 15, 11, 11}, {145, 18, 13, 12}, {244, 21, 14, 14}},
     {{0.0277, 0.0448, 0.0387, 0.0672},
      {0.0931, 0.2528, 0.2675, 0.2468},
      {0.4907, 2.0924, 2.1583, 1.0146},
      {2.4740, 19.3271, 19.4995, 5.2082},
      {12.6867, 184.5470, 185.9770, 38.8155}}},
    {"DGM(7) on finer meshes",
     {"dgm:7"},
     {{81, 14, 11, 11}, {86, 15, 11, 11}, {72, 15, 11, 11}, {86, 14, 11, 11}, {87, 15, 11, 11}},
     {{0.1038, 0.4758, 0.4829, 0.6264},
      {0.4853, 2.0668, 2.0902, 0.9900},
      {1.8201, 9.3257, 9.4613, 2.1968},
      {8.8582, 37.9166, 38.7955, 6.7927},
      {42.9914, 198.7080, 202.073, 26.2862}}},
    {"Scale-free graphs, h = 1/64",
     {"ba:100", "ba:500", "ba:1000", "ba:2000", "ba:5000"},
     {{28, 18, 9, 9}, {47, 21, 10, 10}, {57, 18, 10, 10}, {68, 20, 10, 10}, {83, 20, 10, 10}},
     {{0.0198, 0.0285, 0.0320, 0.1244},
      {0.1373, 0.4779, 0.4694, 0.3496},
      {0.3049, 1.7175, 1.7336, 0.8347},
      {0.7321, 6.9985, 7.1694, 2.0819},
      {2.2780, 46.1882, 46.2169, 9.1687}}},
    {"SF(1000) on finer meshes",
     {"ba:1000"},
     {{47, 19, 9, 9}, {44, 19, 9, 9}, {46, 17, 9, 9}, {46, 19, 9, 9}, {49, 20, 9, 9}},
     {{0.0642, 0.3847, 0.4120, 0.4987},
      {0.2891, 1.7520, 1.7520, 0.8524},
      {1.3794, 7.8648, 7.8611, 1.9834},
      {5.3083, 32.3043, 32.4282, 5.9379},
      {25.7713, 167.5980, 167.9090, 22.7556}}},
};

static PetscErrorCode CreateProblem(const char name[], int level, QGraph *graph)
{
  const char *const coefficients[] = {"5+x^2", "0.1", "2+x"};

  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, graph));
  PetscCall(QGraphGenerate(*graph, name, 0));
  PetscCall(QGraphSetElementCount(*graph, (PetscInt)1 << level));
  for (int k = 0; k < 3; k++) PetscCall(QGraphSetCoefficientExpression(*graph, (QGCoefficient)k, coefficients[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(Mat A, PCType type, KSP *ksp)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetOperators(*ksp, A, A));
  PetscCall(KSPSetType(*ksp, KSPBCGS));
  PetscCall(KSPSetTolerances(*ksp, PETSC_SQRT_MACHINE_EPSILON, 0, QG_CURRENT, QG_CURRENT));
  PetscCall(KSPSetErrorIfNotConverged(*ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The best of three runs, from the graph to the values at all nodes. */
static PetscErrorCode Solve(const char name[], int level, PCType type, PetscInt *iterations, double *seconds)
{
  PetscFunctionBeginUser;
  *seconds = INFINITY;
  for (int repeat = 0; repeat < 3; repeat++) {
    QGraph graph;
    Mat    S;
    Vec    g, u, full;
    KSP    ksp;
    double start;

    PetscCall(CreateProblem(name, level, &graph));
    start = MPI_Wtime();
    PetscCall(MatCreateQGSchur(graph, &S));
    PetscCall(MatCreateVecs(S, &u, &g));
    PetscCall(MatQGSchurGetRHS(S, g));
    PetscCall(CreateSolver(S, type, &ksp));
    PetscCall(KSPSolve(ksp, g, u));
    PetscCall(QGraphRecover(graph, u, &full));
    *seconds = fmin(*seconds, MPI_Wtime() - start);
    PetscCall(KSPGetIterationNumber(ksp, iterations));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&S));
    PetscCall(VecDestroy(&full));
    PetscCall(VecDestroy(&u));
    PetscCall(VecDestroy(&g));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintTables(const Experiment *e)
{
  const PCType types[METHODS] = {PCNONE, PCJACOBI, PCQGPOLY, PCQGNN};
  const int    bySize         = e->graphs[1] != NULL;
  PetscInt     iterations[ROWS][METHODS];
  double       seconds[ROWS][METHODS];

  PetscFunctionBeginUser;
  for (int row = 0; row < ROWS; row++)
    for (int m = 0; m < METHODS; m++)
      PetscCall(Solve(e->graphs[bySize ? row : 0], bySize ? 6 : 4 + 2 * row, types[m], &iterations[row][m], &seconds[row][m]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "### %s\n", e->title));
  for (int timed = 0; timed < 2; timed++) {
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\n| %s | none | jacobi | qgpoly | qgnn |\n|---|--:|--:|--:|--:|\n",
                          timed ? "Milliseconds" : "Iterations"));
    for (int row = 0; row < ROWS; row++) {
      PetscCall(bySize ? PetscPrintf(PETSC_COMM_WORLD, "| `%s` |", e->graphs[row])
                       : PetscPrintf(PETSC_COMM_WORLD, "| log2(1/h) = %d |", 4 + 2 * row));
      for (int m = 0; m < METHODS; m++)
        PetscCall(timed ? PetscPrintf(PETSC_COMM_WORLD, " %.2f (%.0f) |", 1e3 * seconds[row][m], 1e3 * e->seconds[row][m])
                        : PetscPrintf(PETSC_COMM_WORLD, " %" PetscInt_FMT " (%d) |", iterations[row][m], e->iterations[row][m]));
      PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\n"));
    }
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the assembled matrix, of S, and of S with PCQGNN. */
static PetscErrorCode FindKappas(int level, double kappa[])
{
  QGSpectrum spectra[CURVES];
  QGraph     graph;

  PetscFunctionBeginUser;
  PetscCall(CreateProblem("dgm:5", level, &graph));
  for (int schur = 0; schur < 2; schur++) {
    Mat A;
    KSP ksp;

    PetscCall(schur ? MatCreateQGSchur(graph, &A) : QGraphAssemble(graph, &A, NULL, NULL));
    PetscCall(CreateSolver(A, schur ? PCQGNN : PCNONE, &ksp));
    PetscCall(KSPQGComputeCondition(ksp, &spectra[schur], schur ? &spectra[2] : NULL));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&A));
  }
  for (int k = 0; k < CURVES; k++) kappa[k] = spectra[k].kappa;
  PetscCheck(!isnan(kappa[0] + kappa[1] + kappa[2]), PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED,
             "An eigenvalue did not converge at level %d", level);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  double kappa[CURVES] = {0};

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(experiments); k++) PetscCall(PrintTables(&experiments[k]));
  PetscCall(
      PetscPrintf(PETSC_COMM_WORLD,
                  "### Condition numbers, DGM(5)\n\n| log2(1/h) | Assembled matrix | Schur complement | With qgnn |\n|---|--:|--:|--:|\n"));
  for (int row = 0; row < ROWS; row++) {
    PetscCall(FindKappas(2 + 2 * row, kappa));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| %d | %.3e | %.3f | %.4f |\n", 2 + 2 * row, kappa[0], kappa[1], kappa[2]));
  }
  PetscCall(SlepcFinalize());
  return 0;
}
