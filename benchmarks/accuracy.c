static const char help[] =
    "Time against accuracy on DGM(9) with lengths from 0.5 to 1.5, for tolerances and for P1 meshes, and the cost of the\n"
    "check on a fixed mesh. Times are from the loaded graph to the judged values at the vertices.\n\n";

#include <qgnn.h>
#include "edge/edgeimpl.h"

#define REPEATS 15

typedef struct {
  const char *option;
  PetscReal   tolerance;
  PetscInt    elements;
  PetscReal   seconds, error, estimate;
} Case;

static PetscErrorCode Load(const Case *c, QGraph *graph)
{
  const char *const coefficients[] = {"5+x^2", "0.1", "2+x"};
  uint64_t          random         = 1;

  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(PETSC_COMM_SELF, graph));
  PetscCall(QGraphGenerate(*graph, "dgm:9", 0));
  for (PetscInt e = 0; e < (*graph)->edges.n; e++) QGFrameReals(&(*graph)->edges, QG_LENGTH)[e] = 0.5 + QGRandom(&random);
  for (int k = 0; k < 3; k++) PetscCall(QGraphSetCoefficientExpression(*graph, (QGCoefficient)k, coefficients[k]));
  PetscCall(c->elements ? QGraphSetElementCount(*graph, c->elements) : QGraphSetTolerance(*graph, c->tolerance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Case *c, PetscReal rtol, Vec *u)
{
  QGVerdict verdict;
  QGraph    graph;
  KSP       ksp;
  double    start;

  PetscFunctionBeginUser;
  PetscCall(Load(c, &graph));
  start = MPI_Wtime();
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPSetTolerances(ksp, rtol, QG_CURRENT, QG_CURRENT, QG_CURRENT));
  PetscCall(KSPQGSolve(ksp, graph, u, &verdict));
  c->seconds  = fmin(c->seconds, MPI_Wtime() - start);
  c->estimate = verdict.estimate;
  PetscCheck(verdict.converged, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED, "%s", verdict.message);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* P1 on two fine meshes, extrapolated, so that it owes nothing to what is being measured. */
static PetscErrorCode Reference(Vec *u)
{
  Case coarse = {.elements = 1024}, fine = {.elements = 2048};
  Vec  other;

  PetscFunctionBeginUser;
  PetscCall(Solve(&fine, 1e-15, u));
  PetscCall(Solve(&coarse, 1e-15, &other));
  PetscCall(VecAXPBY(*u, -1.0 / 3, 4.0 / 3, other));
  PetscCall(VecDestroy(&other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintCostOfCheck(PetscInt elements)
{
  const Case     c       = {.elements = elements};
  PetscReal      best[2] = {INFINITY, INFINITY};
  unsigned char *coarse;
  PetscInt      *edge;
  QGCondensation edges = {0};
  QGraph         graph;
  QGPass         pass;

  PetscFunctionBeginUser;
  PetscCall(Load(&c, &graph));
  PetscCall(QGPassBegin(graph, NULL, &pass));
  PetscCall(QGIdentity(graph->edges.n, &edge));
  PetscCall(PetscCalloc3(graph->edges.n, &coarse, graph->edges.n, &edges.port, graph->edges.n, &edges.resonance));
  for (int k = 0; k < 4 * REPEATS; k++) {
    const double start = MPI_Wtime();

    PetscCall(QGCondenseOnMesh(&pass, graph->edges.n, edge, &edges, k % 2 ? coarse : NULL));
    best[k % 2] = fmin(best[k % 2], MPI_Wtime() - start);
  }
  (void)printf("| %d | %.2f | %.2f | %.1f%% |\n", (int)elements, 1e3 * best[0], 1e3 * best[1], 100 * (best[1] / best[0] - 1));
  PetscCall(QGPassEnd(&pass));
  PetscCall(PetscFree3(coarse, edges.port, edges.resonance));
  PetscCall(PetscFree(edge));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Case        cases[] = {{"`-qg_n 256`", .elements = 256},      {"`-qg_n 16`", .elements = 16},          {"`-qg_n 64`", .elements = 64},
                         {"`-qg_n 1024`", .elements = 1024},    {"None", .tolerance = PETSC_DEFAULT},    {"`-qg_tol 1e-3`", .tolerance = 1e-3},
                         {"`-qg_tol 1e-6`", .tolerance = 1e-6}, {"`-qg_tol 1e-10`", .tolerance = 1e-10}, {"`-qg_tol 1e-12`", .tolerance = 1e-12}};
  Case *const end     = cases + PETSC_STATIC_ARRAY_LENGTH(cases);
  PetscReal   largest;
  Vec         exact, u;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(Reference(&exact));
  PetscCall(VecNorm(exact, NORM_INFINITY, &largest));
  for (int repeat = 0; repeat < REPEATS; repeat++) {
    for (Case *c = cases; c < end; c++) {
      if (!repeat) c->seconds = INFINITY;
      PetscCall(Solve(c, 1.4901e-8, &u));
      PetscCall(VecAXPY(u, -1, exact));
      PetscCall(VecNorm(u, NORM_INFINITY, &c->error));
      PetscCall(VecDestroy(&u));
    }
  }
  (void)printf("| Option | Milliseconds | Times `-qg_n 256` | Error | Estimate |\n|---|--:|--:|--:|--:|\n");
  for (const Case *c = cases; c < end; c++)
    (void)printf(c->elements ? "| %s | %.1f | %.2f | %.0e | |\n" : "| %s | %.1f | %.2f | %.0e | %.0e |\n", c->option, 1e3 * c->seconds,
                 c->seconds / cases->seconds, c->error / largest, c->estimate);
  (void)printf("\n| Elements | Condensation, milliseconds | With the check | Cost |\n|--:|--:|--:|--:|\n");
  for (PetscInt n = 16; n <= 256; n *= 4) PetscCall(PrintCostOfCheck(n));
  PetscCall(VecDestroy(&exact));
  PetscCall(PetscFinalize());
  return 0;
}
