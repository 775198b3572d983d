static const char help[] = "The stationary nonlinear Schrodinger equation -u'' + u - 2 u^3 = 0 on a star, with SNES and PCQGNN.\n"
                           "With an attractive delta of strength alpha at the centre of N edges, its ground state is sech(x + a) on each,\n"
                           "where tanh a = -alpha / N.\n\n";

#include <petscsnes.h>
#include <qgnn.h>

#define EDGES  5
#define LENGTH 6.0

/* The cubic term has the lumped mass as its weight, which keeps the Jacobian symmetric. */
typedef struct {
  Mat A;
  Vec weight, work;
} Wave;

/* F = A u - 2 weight u^3 */
static PetscErrorCode Residual(SNES snes, Vec u, Vec F, void *ctx)
{
  const Wave *wave = ctx;

  PetscFunctionBeginUser;
  (void)snes;
  PetscCall(VecCopy(wave->weight, wave->work));
  for (int power = 0; power < 3; power++) PetscCall(VecPointwiseMult(wave->work, wave->work, u));
  PetscCall(MatMult(wave->A, u, F));
  PetscCall(VecAXPY(F, -2, wave->work));
  PetscFunctionReturn(0);
}

/* J = A - 6 weight u^2. It has a negative eigenvalue, so CG will not do. */
static PetscErrorCode Jacobian(SNES snes, Vec u, Mat J, Mat P, void *ctx)
{
  const Wave *wave = ctx;

  PetscFunctionBeginUser;
  (void)snes;
  (void)P;
  PetscCall(VecCopy(wave->weight, wave->work));
  for (int power = 0; power < 2; power++) PetscCall(VecPointwiseMult(wave->work, wave->work, u));
  PetscCall(VecScale(wave->work, -6));
  PetscCall(MatCopy(wave->A, J, SAME_NONZERO_PATTERN));
  PetscCall(MatDiagonalSet(J, wave->work, ADD_VALUES));
  PetscFunctionReturn(0);
}

/* A leak of tanh(L + a) at each tip stands for the rest of an infinite edge. The load serves only to make a first guess. */
static PetscErrorCode CreateStar(PetscReal alpha, PetscReal a, QGraph *graph)
{
  PetscInt    vertex[EDGES + 1], centre[EDGES] = {0};
  PetscReal   leak[EDGES + 1], length[EDGES];
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  for (PetscInt v = 0; v <= EDGES; v++) {
    vertex[v] = v;
    leak[v]   = v ? PetscTanhReal(LENGTH + a) : alpha;
  }
  for (PetscInt e = 0; e < EDGES; e++) length[e] = LENGTH;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, graph));
  PetscCall(QGraphSetPartition(*graph, PETSC_TRUE));
  PetscCall(QGraphSetEdges(*graph, rank ? 0 : EDGES, centre, vertex + 1, length));
  PetscCall(QGraphSetDelta(*graph, rank ? 0 : EDGES + 1, vertex, leak, NULL));
  PetscCall(QGraphSetCoefficientExpression(*graph, QG_COEFFICIENT_F, "exp(-x/2)"));
  PetscCall(QGraphSetFromOptions(*graph));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscReal alpha = -2, a, peak, l2, h1, kirchhoff;
  PetscInt  steps;
  char      exact[64];
  QGraph    graph;
  Wave      wave;
  Mat       M, J;
  Vec       u;
  SNES      snes;
  KSP       ksp;
  PC        pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-alpha", &alpha, NULL));
  PetscCheck(alpha < 0 && alpha > -EDGES, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-alpha must lie between %d and 0", -EDGES);
  a = PetscAtanhReal(-alpha / EDGES);
  PetscCall(CreateStar(alpha, a, &graph));
  PetscCall(QGraphAssemble(graph, &wave.A, &M, &u));
  PetscCall(MatDuplicate(wave.A, MAT_COPY_VALUES, &J));
  PetscCall(MatCreateVecs(M, &wave.work, &wave.weight));
  PetscCall(MatGetRowSum(M, wave.weight));
  PetscCall(VecPointwiseDivide(u, u, wave.weight));

  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetFunction(snes, NULL, Residual, &wave));
  PetscCall(SNESSetJacobian(snes, J, J, Jacobian, &wave));
  PetscCall(SNESSetErrorIfNotConverged(snes, PETSC_TRUE));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPSetType(ksp, KSPGMRES));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCQGNN));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, NULL, u));

  PetscCall(SNESGetIterationNumber(snes, &steps));
  PetscCall(VecMax(u, NULL, &peak));
  PetscCall(PetscSNPrintf(exact, sizeof(exact), "1/cosh(x+%.17g)", a));
  PetscCall(QGraphComputeErrors(graph, u, exact, &l2, &h1, &kirchhoff));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "steps %" PetscInt_FMT "\ncentre %.9f\nerror %.6e\n", steps, peak, l2));

  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&wave.weight));
  PetscCall(VecDestroy(&wave.work));
  PetscCall(MatDestroy(&J));
  PetscCall(MatDestroy(&M));
  PetscCall(MatDestroy(&wave.A));
  PetscCall(QGraphDestroy(&graph));
  PetscCall(PetscFinalize());
  return 0;
}
