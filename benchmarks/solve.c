static const char help[] =
    "Times one solver on one problem, and prints: seconds from the loaded graph to the solution, seconds of set-up and\n"
    "solve alone, iterations, true residual, and peak megabytes. benchmarks/run.sh makes the tables.\n"
    "  -family NAME -size N, or the -qg_ options; -uneven gives each edge a length between 0.5 and 1.5\n"
    "  -system shell|schur|full|matis; -recover fills a vector of all nodes, and -range visits them in pieces\n"
    "  -verdict solves by KSPQGSolve(), which also judges the solution, corrects it and estimates its error\n"
    "  -repeat N takes the best of N runs; -default_accuracy is the program's; -traffic\n\n";

#include <sys/resource.h>
#include "families.h"
#include "edge/edge.h"

typedef enum { SHELL, SCHUR, FULL, SUBASSEMBLED } System;

typedef struct {
  PetscInt  family, size, system, iterations;
  PetscBool uneven, defaultAccuracy, verdict, recover, range, traffic;
  PetscReal total, solver, residual;
} Bench;

static PetscErrorCode Load(const Bench *b, QGraph *graph)
{
  uint64_t random = 1;

  PetscFunctionBeginUser;
  PetscCall(b->family >= 0 ? CreateFamily(PETSC_COMM_WORLD, (Family)b->family, b->size, 1, graph) : QGraphCreate(PETSC_COMM_WORLD, graph));
  if (b->defaultAccuracy) PetscCall(QGraphSetTolerance(*graph, PETSC_DEFAULT));
  PetscCall(QGraphSetFromOptions(*graph));
  for (PetscInt e = 0; b->uneven && e < (*graph)->edges.n; e++) QGFrameReals(&(*graph)->edges, QG_LENGTH)[e] = 0.5 + QGRandom(&random);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This rank's edges as a graph of their own, with the coefficients of the options. */
static PetscErrorCode AssembleLocally(QGraph graph, const PetscInt number[], Mat *A)
{
  PetscInt *from, *to;
  QGraph    local;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(graph->edges.n, &from, graph->edges.n, &to));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    from[e] = number[graph->ends[2 * e]];
    to[e]   = number[graph->ends[2 * e + 1]];
  }
  PetscCall(QGraphCreate(PETSC_COMM_SELF, &local));
  PetscCall(QGraphSetEdges(local, graph->edges.n, from, to, QGFrameReals(&graph->edges, QG_LENGTH)));
  PetscCall(QGraphSetElementCounts(local, graph->mesh->elements));
  for (int k = 0; k < 3; k++)
    PetscCall(QGraphSetCoefficientExpression(local, (QGCoefficient)k, graph->field[k].expression ? graph->field[k].expression : "1"));
  PetscCall(QGraphAssemble(local, A, NULL, NULL));
  PetscCall(QGraphDestroy(&local));
  PetscCall(PetscFree2(from, to));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* BDDC wants each rank's Neumann matrix, in a MATIS. For graphs without vertex conditions. */
static PetscErrorCode Subassemble(QGraph graph, Vec b, Mat *A)
{
  const PetscInt         nlocal = graph->halo.nlocal;
  PetscInt               first, end, n = 0, *number, *row, *global;
  ISLocalToGlobalMapping map;
  Mat                    local;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(b, &first, &end));
  PetscCall(PetscCalloc3(nlocal, &number, nlocal, &row, nlocal + end - first, &global));
  for (PetscInt v = 0; v < graph->halo.nowned; v++) row[v] = first + v;
  PetscCall(QGHaloUpdate(&graph->halo, MPIU_INT, row));
  for (PetscInt k = 0; k < 2 * graph->edges.n; k++) number[graph->ends[k]] = 1;
  for (PetscInt v = 0; v < nlocal; v++) {
    if (number[v]) {
      global[n] = row[v];
      number[v] = n++;
    }
  }
  for (PetscInt i = first + graph->halo.nowned; i < end; i++) global[n++] = i;
  PetscCall(AssembleLocally(graph, number, &local));
  PetscCall(ISLocalToGlobalMappingCreate(PETSC_COMM_WORLD, 1, n, global, PETSC_COPY_VALUES, &map));
  PetscCall(MatCreateIS(PETSC_COMM_WORLD, 1, end - first, end - first, PETSC_DETERMINE, PETSC_DETERMINE, map, map, A));
  PetscCall(MatISSetLocalMat(*A, local));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(ISLocalToGlobalMappingDestroy(&map));
  PetscCall(MatDestroy(&local));
  PetscCall(PetscFree3(number, row, global));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSystem(const Bench *b, QGraph graph, Mat *A, Vec *rhs)
{
  PetscFunctionBeginUser;
  if (b->system == FULL || b->system == SUBASSEMBLED) PetscCall(QGraphAssemble(graph, b->system == FULL ? A : NULL, NULL, rhs));
  else {
    PetscCall(MatCreateQGSchur(graph, A));
    PetscCall(MatCreateVecs(*A, NULL, rhs));
    PetscCall(MatQGSchurGetRHS(*A, *rhs));
  }
  if (b->system == SCHUR) PetscCall(MatConvert(*A, MATAIJ, MAT_INPLACE_MATRIX, A));
  if (b->system == SUBASSEMBLED) PetscCall(Subassemble(graph, *rhs, A));
  if (b->system != SHELL && !QGraphHasFlow(graph)) PetscCall(MatSetOption(*A, MAT_SPD, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest, over the ranks, of the memory in use after set-up and of what one iteration sends. Needs -malloc_debug. */
static PetscErrorCode PrintTraffic(KSP ksp, Vec rhs, Vec u)
{
  PetscLogDouble most[3] = {0, petsc_isend_ct, petsc_isend_len};
  PetscInt       iterations;

  PetscFunctionBeginUser;
  PetscCall(KSPSolve(ksp, rhs, u));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(PetscMallocGetCurrentUsage(&most[0]));
  most[1] = (petsc_isend_ct - most[1]) / (PetscLogDouble)iterations;
  most[2] = (petsc_isend_len - most[2]) / (PetscLogDouble)iterations;
  PetscCall(QGAllreduce(PETSC_COMM_WORLD, most, 3, MPI_DOUBLE, MPI_MAX));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.1f %.0f %.1f ", most[0] / 1e6, most[1], most[2] / 1e3));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VisitAllNodes(QGraph graph, Vec u)
{
  PetscReal min, max;
  QGResult  result;

  PetscFunctionBeginUser;
  PetscCall(QGResultCreate(graph, u, &result));
  PetscCall(QGResultComputeRange(result, PETSC_TRUE, &min, &max));
  PetscCall(QGResultDestroy(&result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Now(void)
{
  (void)MPI_Barrier(PETSC_COMM_WORLD);
  return MPI_Wtime();
}

static PetscErrorCode Solve(Bench *b, KSP ksp, QGraph graph, Vec rhs, Vec *u)
{
  QGVerdict verdict;

  PetscFunctionBeginUser;
  if (b->verdict) {
    PetscCall(KSPQGSolve(ksp, graph, u, &verdict));
    PetscCheck(verdict.converged, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "%s", verdict.message);
    b->iterations = verdict.iterations + verdict.corrections;
  } else {
    PetscCall(KSPSolve(ksp, rhs, *u));
    PetscCall(KSPGetIterationNumber(ksp, &b->iterations));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunOnce(Bench *b)
{
  PetscReal start, solving, solved, size;
  QGraph    graph;
  Mat       A;
  Vec       rhs, u = NULL, r, full = NULL;
  KSP       ksp;

  PetscFunctionBeginUser;
  PetscCall(Load(b, &graph));
  start = Now();
  PetscCall(CreateSystem(b, graph, &A, &rhs));
  if (!b->verdict) PetscCall(VecDuplicate(rhs, &u));
  solving = Now();
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, 1e30, 100000));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(Solve(b, ksp, graph, rhs, &u));
  solved = Now();
  if (b->recover && b->system <= SCHUR) PetscCall(QGraphRecover(graph, u, &full));
  if (b->range) PetscCall(VisitAllNodes(graph, u));
  start     = Now() - start;
  b->total  = PetscMin(b->total, start);
  b->solver = PetscMin(b->solver, solved - solving);
  if (b->traffic) PetscCall(PrintTraffic(ksp, rhs, u));
  PetscCall(VecDuplicate(rhs, &r));
  PetscCall(MatResidual(A, rhs, u, r));
  PetscCall(VecNorm(r, NORM_2, &b->residual));
  PetscCall(VecNorm(rhs, NORM_2, &size));
  b->residual /= size;
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&rhs));
  PetscCall(VecDestroy(&full));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const char *const systems[] = {"shell", "schur", "full", "matis"};
  Bench             b         = {.family = -1, .size = 100000, .total = INFINITY, .solver = INFINITY};
  PetscInt          repeat    = 5;
  struct rusage     usage;
  double            start;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-family", familyNames, FAMILIES, &b.family, NULL));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-system", systems, 4, &b.system, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-size", &b.size, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-repeat", &repeat, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-uneven", &b.uneven, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-default_accuracy", &b.defaultAccuracy, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-verdict", &b.verdict, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-recover", &b.recover, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-range", &b.range, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-traffic", &b.traffic, NULL));
  start = MPI_Wtime();
  /* A slow peer is not repeated, so that its cap on time is a cap on one solve. */
  for (int again = 1; again && repeat > 0; repeat--) {
    PetscCall(RunOnce(&b));
    again = MPI_Wtime() - start < 7;
    PetscCall(QGAllreduce(PETSC_COMM_WORLD, &again, 1, MPI_INT, MPI_MIN));
  }
  (void)getrusage(RUSAGE_SELF, &usage);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.4e %.4e %" PetscInt_FMT " %.1e %.0f\n", b.total, b.solver, b.iterations, b.residual,
                        (double)usage.ru_maxrss / 1024));
  PetscCall(PetscFinalize());
  return 0;
}
