static const char help[] =
    "Times a solve from the loaded graph to the values at its vertices, and the same after one edge has changed. Prints both in seconds,\n"
    "the iterations of the second, and how far its values are from those of a fresh solve, over the largest.\n"
    "  -family NAME -size N; -change c|length|active|all; -judged solves with KSPQGSolve(); -repeat N takes the best of N runs\n\n";

#include "families.h"
#include "sys/util.h"

#define CHANGES 3 /* after each fresh solve */

typedef enum { CONDUCTIVITY, LENGTH, ACTIVE, ALL } Change;

typedef struct {
  PetscInt  family, size, change, iterations;
  PetscBool judged;
} Bench;

typedef struct {
  QGraph graph;
  KSP    ksp;
  Vec    values;
} Problem;

static PetscReal Now(void)
{
  (void)MPI_Barrier(PETSC_COMM_WORLD);
  return MPI_Wtime();
}

static PetscErrorCode Load(const Bench *b, Problem *p)
{
  PetscFunctionBeginUser;
  *p = (Problem){0};
  PetscCall(CreateFamily(PETSC_COMM_WORLD, (Family)b->family, b->size, 1, &p->graph));
  PetscCall(QGraphSetFromOptions(p->graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(Problem *p)
{
  Mat S;

  PetscFunctionBeginUser;
  PetscCall(MatCreateQGSchur(p->graph, &S));
  PetscCall(KSPQGCreate(p->graph, &p->ksp));
  PetscCall(KSPSetOperators(p->ksp, S, S));
  PetscCall(KSPSetFromOptions(p->ksp));
  PetscCall(MatDestroy(&S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolvePlainly(KSP ksp, Vec *u, QGVerdict *verdict)
{
  KSPConvergedReason reason;
  Mat                S;
  Vec                rhs;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &S, NULL));
  PetscCall(MatCreateVecs(S, u, &rhs));
  PetscCall(MatQGSchurGetRHS(S, rhs));
  PetscCall(KSPSolve(ksp, rhs, *u));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &verdict->iterations));
  verdict->converged = (PetscBool)(reason > 0);
  PetscCall(VecDestroy(&rhs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same calls serve the first solve and the later ones. Lowers `best` to their time. */
static PetscErrorCode Solve(Bench *b, Problem *p, PetscReal start, PetscReal *best)
{
  QGVerdict verdict;
  Vec       u;

  PetscFunctionBeginUser;
  if (!p->ksp) PetscCall(CreateSolver(p));
  PetscCall(b->judged ? KSPQGSolve(p->ksp, p->graph, &u, &verdict) : SolvePlainly(p->ksp, &u, &verdict));
  PetscCheck(verdict.converged, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "The solve did not converge");
  PetscCall(VecDestroy(&p->values));
  PetscCall(QGraphCreateVertexValues(p->graph, u, &p->values));
  PetscCall(VecDestroy(&u));
  *best         = fmin(*best, Now() - start);
  b->iterations = verdict.iterations;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChangeEdge(const Bench *b, QGraph graph, uint64_t step)
{
  PetscInt edge;

  PetscFunctionBeginUser;
  PetscCall(QGraphGetSizes(graph, NULL, &edge, NULL));
  edge = (PetscInt)(QGRandom(&step) * (PetscReal)edge);
  if (b->change == CONDUCTIVITY) PetscCall(QGraphSetEdgeCoefficient(graph, edge, QG_COEFFICIENT_C, 0.01));
  if (b->change == LENGTH) PetscCall(QGraphSetEdgeLength(graph, edge, 30));
  if (b->change == ACTIVE) PetscCall(QGraphSetEdgeActive(graph, edge, PETSC_FALSE));
  if (b->change == ALL) PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_P, 1e-4 * (1 + QGRandom(&step))));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(Problem *p)
{
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&p->values));
  PetscCall(KSPDestroy(&p->ksp));
  PetscCall(QGraphDestroy(&p->graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* seconds[] is that of a fresh solve, of the first change, and of the later ones. */
static PetscErrorCode RunOnce(Bench *b, PetscReal seconds[], PetscReal *difference)
{
  PetscReal largest;
  Problem   fresh, kept;

  PetscFunctionBeginUser;
  PetscCall(Load(b, &fresh));
  for (uint64_t step = 0; step < CHANGES; step++) PetscCall(ChangeEdge(b, fresh.graph, step));
  PetscCall(Solve(b, &fresh, Now(), &seconds[0]));
  PetscCall(Load(b, &kept));
  PetscCall(Solve(b, &kept, Now(), &seconds[0]));
  for (uint64_t step = 0; step < CHANGES; step++) {
    const PetscReal start = Now();

    PetscCall(ChangeEdge(b, kept.graph, step));
    PetscCall(Solve(b, &kept, start, &seconds[step ? 2 : 1]));
  }
  PetscCall(VecAXPY(kept.values, -1, fresh.values));
  PetscCall(VecNorm(kept.values, NORM_INFINITY, difference));
  PetscCall(VecNorm(fresh.values, NORM_INFINITY, &largest));
  *difference /= largest;
  PetscCall(Reset(&fresh));
  PetscCall(Reset(&kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const char *const changes[] = {"c", "length", "active", "all"};
  Bench             b         = {.family = ROAD, .size = 745000};
  PetscReal         seconds[] = {INFINITY, INFINITY, INFINITY}, difference = NAN;
  PetscInt          repeat = 2;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-family", familyNames, FAMILIES, &b.family, NULL));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-change", changes, 4, &b.change, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-size", &b.size, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-repeat", &repeat, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-judged", &b.judged, NULL));
  for (; repeat > 0; repeat--) PetscCall(RunOnce(&b, seconds, &difference));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.4e %.4e %.4e %" PetscInt_FMT " %.0e\n", seconds[0], seconds[1], seconds[2], b.iterations,
                        difference));
  PetscCall(PetscFinalize());
  return 0;
}
