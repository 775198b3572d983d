static const char help[] =
    "The C side of benchmarks/python.py: DGM(9) with lengths between 0.5 and 1.5, n = 256 and the paper's coefficients, from arrays.\n"
    "Prints the best seconds up to u at the vertices, and up to u at every node, and then the sum of that u.\n"
    "  -edges PATH writes the arrays as a table\n\n";

#include <qgnn.h>
#include "sys/util.h"

#define REPEATS 20

typedef struct {
  PetscInt        n;
  const PetscInt *from, *to;
  PetscReal      *length;
} Arrays;

static PetscErrorCode Pose(const Arrays *a, QGraph *graph)
{
  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(PETSC_COMM_SELF, graph));
  PetscCall(QGraphSetEdges(*graph, a->n, a->from, a->to, a->length));
  PetscCall(QGraphSetElementCount(*graph, 256));
  PetscCall(QGraphSetCoefficientExpression(*graph, QG_COEFFICIENT_C, "5+x^2"));
  PetscCall(QGraphSetCoefficient(*graph, QG_COEFFICIENT_P, 0.1));
  PetscCall(QGraphSetCoefficientExpression(*graph, QG_COEFFICIENT_F, "2+x"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunOnce(const Arrays *a, PetscReal best[], PetscReal *sum)
{
  const PetscReal begin = MPI_Wtime();
  PetscReal      *values;
  PetscInt       *start;
  QGraph          graph;
  QGVerdict       verdict;
  QGResult        result;
  KSP             ksp;
  Vec             u, byVertex;

  PetscFunctionBeginUser;
  PetscCall(Pose(a, &graph));
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPQGSolve(ksp, graph, &u, &verdict));
  PetscCheck(verdict.converged, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED, "%s", verdict.message);
  PetscCall(QGResultCreate(graph, u, &result));
  PetscCall(QGResultCreateVertexValues(result, 0, &byVertex));
  best[0] = PetscMin(best[0], MPI_Wtime() - begin);
  PetscCall(QGResultCreateNodalValues(result, &start, NULL, &values));
  best[1] = PetscMin(best[1], MPI_Wtime() - begin);
  *sum    = 0;
  for (PetscInt i = 0; i < start[a->n]; i++) *sum += values[i];
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(values));
  PetscCall(VecDestroy(&byVertex));
  PetscCall(QGResultDestroy(&result));
  PetscCall(VecDestroy(&u));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteArrays(const Arrays *a, const char path[])
{
  FILE *file;

  PetscFunctionBeginUser;
  PetscCall(PetscFOpen(PETSC_COMM_SELF, path, "w", &file));
  for (PetscInt e = 0; e < a->n; e++)
    (void)fprintf(file, "%" PetscInt_FMT " %" PetscInt_FMT " %.17g\n", a->from[e], a->to[e], a->length[e]);
  PetscCall(PetscFClose(PETSC_COMM_SELF, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  char      path[PETSC_MAX_PATH_LEN] = "";
  PetscReal best[2] = {INFINITY, INFINITY}, sum = 0;
  uint64_t  random = 1;
  QGraph    source;
  Arrays    a;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-edges", path, sizeof(path), NULL));
  PetscCall(QGraphCreate(PETSC_COMM_SELF, &source));
  PetscCall(QGraphGenerate(source, "dgm:9", 0));
  PetscCall(QGraphGetEdges(source, &a.n, NULL, &a.from, &a.to, NULL));
  PetscCall(PetscMalloc1(a.n, &a.length));
  for (PetscInt e = 0; e < a.n; e++) a.length[e] = 0.5 + QGRandom(&random);
  if (*path) PetscCall(WriteArrays(&a, path));
  for (int k = 0; k < REPEATS; k++) PetscCall(RunOnce(&a, best, &sum));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "%.4e %.4e %.6e\n", best[0], best[1], sum));
  PetscCall(PetscFree(a.length));
  PetscCall(QGraphDestroy(&source));
  PetscCall(PetscFinalize());
  return 0;
}
