static const char help[] =
    "Follows a spill through the rivers of the -qg_ options on one rank, beside Crank-Nicolson, and prints a row of a table.\n"
    "The last leaf is the mouth, and each other leaf is a spring. The water runs at the speed 1.\n\n";

#include <petscts.h>
#include "families.h"

#define PECLET     1000 /* over the whole time */
#define TIMES      100
#define DURATION   1.5  /* of the run, over the mean time that the water stays */
#define PULSE      0.1  /* the length of the spill, over that of the run */
#define STAGNANT   1e-3 /* the least cross-section, for a reach in which nothing flows */
#define PEER_ERROR 1e-3
#define REPEATS    5

typedef struct {
  QGraph           graph;
  PetscInt         nvertices, nedges, mouth, *degree;
  const PetscInt  *from, *to;
  const PetscReal *length;
  PetscReal       *v, *m, *c, end;
  PetscReal       *exact; /* at time k and vertex i: [k * nvertices + i] */
} Rivers;

/* A triangle. */
static PetscReal Spill(const Rivers *r, PetscReal time)
{
  return PetscMax(0, 1 - fabs(2 * time / (PULSE * r->end) - 1));
}

/* Each spring gives the flow 1, which runs down the gradient of a head. */
static PetscErrorCode FindFlows(Rivers *r)
{
  PetscReal volume = 0, springs = -1;
  QGVerdict verdict;
  KSP       ksp;
  Vec       head;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc4(r->nvertices, &r->degree, r->nedges, &r->v, r->nedges, &r->m, r->nedges, &r->c));
  for (PetscInt e = 0; e < r->nedges; e++) {
    r->degree[r->from[e]]++;
    r->degree[r->to[e]]++;
  }
  for (PetscInt i = 0; i < r->nvertices; i++) {
    if (r->degree[i] != 1) continue;
    r->mouth = i;
    springs++;
  }
  PetscCall(QGraphSetCoefficient(r->graph, QG_COEFFICIENT_P, 0));
  PetscCall(QGraphSetCoefficient(r->graph, QG_COEFFICIENT_F, 0));
  PetscCall(QGraphSetVertexRule(r->graph, QG_RULE_SOURCE, "degree==1"));
  PetscCall(QGraphSetDelta(r->graph, 1, &r->mouth, NULL, &(PetscReal){-1 - springs}));
  PetscCall(KSPQGCreate(r->graph, &ksp));
  PetscCall(KSPSetTolerances(ksp, 1e-13, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPQGSolve(ksp, r->graph, &head, &verdict));
  PetscCall(QGraphComputeFluxes(r->graph, head, r->v, r->c));
  PetscCall(VecDestroy(&head));
  PetscCall(KSPDestroy(&ksp));
  for (PetscInt e = 0; e < r->nedges; e++) {
    r->m[e] = PetscMax(fabs(r->v[e]), STAGNANT);
    volume += r->m[e] * r->length[e];
  }
  r->end = DURATION * volume / springs;
  for (PetscInt e = 0; e < r->nedges; e++) r->c[e] = r->m[e] * r->end / PECLET;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PoseSpill(const Rivers *r)
{
  PetscFunctionBeginUser;
  PetscCall(QGraphSetDelta(r->graph, 1, &r->mouth, NULL, &(PetscReal){0}));
  PetscCall(QGraphSetVertexRule(r->graph, QG_RULE_SOURCE, NULL));
  PetscCall(QGraphSetVertexRule(r->graph, QG_RULE_INFLOW, "1"));
  PetscCall(QGraphSetCoefficientArray(r->graph, QG_COEFFICIENT_V, r->v));
  PetscCall(QGraphSetCoefficientArray(r->graph, QG_COEFFICIENT_M, r->m));
  PetscCall(QGraphSetCoefficientArray(r->graph, QG_COEFFICIENT_C, r->c));
  PetscCall(QGraphSetSignal(r->graph, 3, (PetscReal[]){0, PULSE * r->end / 2, PULSE * r->end}, (PetscReal[]){0, 1, 0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives u at all times and vertices. */
static PetscErrorCode Evolve(const Rivers *r, PetscReal tolerance, PetscReal u[], PetscInt *solves)
{
  PetscReal times[TIMES];
  QGResult  result;

  PetscFunctionBeginUser;
  for (int k = 0; k < TIMES; k++) times[k] = r->end * (k + 1) / TIMES;
  PetscCall(QGraphSetTolerance(r->graph, tolerance));
  PetscCall(QGraphEvolve(r->graph, TIMES, times, &result));
  for (PetscInt k = 0; k < TIMES; k++) {
    const PetscScalar *value;
    Vec                byVertex;

    PetscCall(QGResultCreateVertexValues(result, k, &byVertex));
    PetscCall(VecGetArrayRead(byVertex, &value));
    for (PetscInt i = 0; i < r->nvertices; i++) u[k * r->nvertices + i] = PetscRealPart(value[i]);
    PetscCall(VecRestoreArrayRead(byVertex, &value));
    PetscCall(VecDestroy(&byVertex));
  }
  PetscCall(QGResultGetAccuracy(result, solves, NULL, NULL));
  PetscCall(QGResultDestroy(&result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Error(const Rivers *r, const PetscReal u[])
{
  PetscReal error = 0, largest = 0;

  for (PetscInt i = 0; i < TIMES * r->nvertices; i++) {
    error   = fmax(error, fabs(u[i] - r->exact[i]));
    largest = fmax(largest, fabs(r->exact[i]));
  }
  return error / largest;
}

/* M u' + A u = the spill times b, by Galerkin's method on P1 elements. Fitted ones would need a finer mesh. The vertices come first. */
typedef struct {
  const Rivers *rivers;
  Mat           A, M;
  Vec           b;
} Peer;

static PetscErrorCode AssemblePeer(const Rivers *r, PetscReal h, Peer *peer)
{
  PetscInt n = r->nvertices, next = r->nvertices, *width;

  PetscFunctionBeginUser;
  for (PetscInt e = 0; e < r->nedges; e++) n += (PetscInt)ceil(r->length[e] / h) - 1;
  PetscCall(PetscMalloc1(n, &width));
  for (PetscInt i = 0; i < n; i++) width[i] = PetscMin(n, 1 + (i < r->nvertices ? r->degree[i] : 2));
  peer->rivers = r;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 0, width, &peer->A));
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 0, width, &peer->M));
  PetscCall(PetscFree(width));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, n, &peer->b));
  for (PetscInt e = 0; e < r->nedges; e++) {
    const PetscInt    count = (PetscInt)ceil(r->length[e] / h);
    const PetscReal   size = r->length[e] / (PetscReal)count, g = r->c[e] / size, half = r->v[e] / 2, mass = r->m[e] * size / 6;
    const PetscScalar A[] = {g + half, half - g, -g - half, g - half}, M[] = {2 * mass, mass, mass, 2 * mass};
    PetscInt          node[2] = {0, r->from[e]};

    for (PetscInt i = 0; i < count; i++) {
      node[0] = node[1];
      node[1] = i + 1 < count ? next++ : r->to[e];
      PetscCall(MatSetValues(peer->A, 2, node, 2, node, A, ADD_VALUES));
      PetscCall(MatSetValues(peer->M, 2, node, 2, node, M, ADD_VALUES));
    }
    if (r->from[e] == r->mouth || r->to[e] == r->mouth) PetscCall(MatSetValue(peer->A, r->mouth, r->mouth, fabs(r->v[e]), ADD_VALUES));
  }
  for (PetscInt i = 0; i < r->nvertices; i++) PetscCall(VecSetValue(peer->b, i, r->degree[i] == 1 && i != r->mouth, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(peer->b));
  PetscCall(VecAssemblyEnd(peer->b));
  for (int k = 0; k < 2; k++) {
    PetscCall(MatAssemblyBegin(k ? peer->M : peer->A, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(k ? peer->M : peer->A, MAT_FINAL_ASSEMBLY));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(TS ts, PetscReal time, Vec u, Vec rate, Vec F, void *ctx)
{
  const Peer *peer = ctx;

  PetscFunctionBeginUser;
  (void)ts;
  PetscCall(MatMult(peer->M, rate, F));
  PetscCall(MatMultAdd(peer->A, u, F, F));
  PetscCall(VecAXPY(F, -Spill(peer->rivers, time), peer->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(TS ts, PetscReal time, Vec u, Vec rate, PetscReal shift, Mat J, Mat P, void *ctx)
{
  const Peer *peer = ctx;

  PetscFunctionBeginUser;
  (void)ts;
  (void)time;
  (void)u;
  (void)rate;
  (void)P;
  PetscCall(MatCopy(peer->A, J, SAME_NONZERO_PATTERN));
  PetscCall(MatAXPY(J, shift, peer->M, SAME_NONZERO_PATTERN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* So many equal steps from each time to the next, with one LU factorisation in all. */
static PetscErrorCode StepPeer(Peer *peer, PetscInt steps, PetscReal value[])
{
  const Rivers *r = peer->rivers;
  SNES          snes;
  KSP           ksp;
  PC            pc;
  TS            ts;
  Mat           J;
  Vec           u;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(peer->A, MAT_COPY_VALUES, &J));
  PetscCall(VecDuplicate(peer->b, &u));
  PetscCall(VecSet(u, 0));
  PetscCall(TSCreate(PETSC_COMM_SELF, &ts));
  PetscCall(TSSetType(ts, TSCN));
  PetscCall(TSSetIFunction(ts, NULL, Residual, peer));
  PetscCall(TSSetIJacobian(ts, J, J, Jacobian, peer));
  PetscCall(TSSetTimeStep(ts, r->end / (PetscReal)(TIMES * steps)));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESSetType(snes, SNESKSPONLY));
  PetscCall(SNESSetLagJacobian(snes, -2));
  PetscCall(SNESSetLagJacobianPersists(snes, PETSC_TRUE));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCLU));
  for (PetscInt k = 0; k < TIMES; k++) {
    const PetscScalar *entries;

    PetscCall(TSSetMaxSteps(ts, (k + 1) * steps));
    PetscCall(TSSolve(ts, u));
    PetscCall(VecGetArrayRead(u, &entries));
    for (PetscInt i = 0; i < r->nvertices; i++) value[k * r->nvertices + i] = PetscRealPart(entries[i]);
    PetscCall(VecRestoreArrayRead(u, &entries));
  }
  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The peer is told which mesh and step will do, and is not charged for its assembly. Its elements are crossed in 1, 2 or 4 steps. */
static PetscErrorCode TimePeer(const Rivers *r, PetscReal u[], double *best, PetscInt *bestSteps, PetscInt *unknowns)
{
  PetscFunctionBeginUser;
  *best = INFINITY;
  for (int crossing = 1; crossing <= 4; crossing *= 2) {
    PetscReal error = 1;

    for (PetscInt steps = 2; error > PEER_ERROR && steps < 200; steps += 1 + steps / 4) {
      Peer   peer;
      double seconds;

      PetscCall(AssemblePeer(r, crossing * r->end / (PetscReal)(TIMES * steps), &peer));
      seconds = MPI_Wtime();
      PetscCall(StepPeer(&peer, steps, u));
      seconds = MPI_Wtime() - seconds;
      error   = Error(r, u);
      if (error <= PEER_ERROR && seconds < *best) {
        *best      = seconds;
        *bestSteps = TIMES * steps;
        PetscCall(VecGetSize(peer.b, unknowns));
      }
      PetscCall(MatDestroy(&peer.A));
      PetscCall(MatDestroy(&peer.M));
      PetscCall(VecDestroy(&peer.b));
      if (seconds > *best) break;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Rivers     r = {0};
  PetscReal *u, error;
  PetscInt   solves, steps = 0, unknowns = 0;
  double     seconds = INFINITY, peer;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(QGraphCreate(PETSC_COMM_SELF, &r.graph));
  PetscCall(QGraphSetFromOptions(r.graph));
  PetscCall(QGraphSetUp(r.graph));
  PetscCall(QGraphGetSizes(r.graph, &r.nvertices, NULL, NULL));
  PetscCall(QGraphGetEdges(r.graph, &r.nedges, NULL, &r.from, &r.to, &r.length));
  PetscCall(PetscMalloc2(TIMES * r.nvertices, &r.exact, TIMES * r.nvertices, &u));
  PetscCall(FindFlows(&r));
  PetscCall(PoseSpill(&r));
  PetscCall(Evolve(&r, 1e-10, r.exact, &solves));
  for (int run = 0; run < REPEATS; run++) {
    const double start = MPI_Wtime();

    PetscCall(Evolve(&r, 1e-6, u, &solves));
    seconds = PetscMin(seconds, MPI_Wtime() - start);
  }
  error = Error(&r, u);
  PetscCall(TimePeer(&r, u, &peer, &steps, &unknowns));
  PetscCall(PetscPrintf(PETSC_COMM_SELF,
                        "| Spill on %" PetscInt_FMT " reaches, Péclet %d | %" PetscInt_FMT
                        " | %.3g | %.0e | Crank-Nicolson to 1e-3, %" PetscInt_FMT " steps on %" PetscInt_FMT " nodes | %.3g | %.3g |\n",
                        r.nedges, PECLET, solves, seconds, error, steps, unknowns, peer, peer / seconds));
  PetscCall(PetscFree2(r.exact, u));
  PetscCall(PetscFree4(r.degree, r.v, r.m, r.c));
  PetscCall(QGraphDestroy(&r.graph));
  PetscCall(PetscFinalize());
  return 0;
}
