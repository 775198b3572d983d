static const char help[] = "The cable equation u_t - u'' + u = cos(pi x) on a star, from rest, with TS and PCQGNN.\n"
                           "Its solution is cos(pi x) (1 - exp(-k t)) / k with k = 1 + pi^2.\n\n";

#include <petscts.h>
#include <qgnn.h>

typedef struct {
  Mat A, M;
  Vec b;
} Cable;

/* F = M u' + A u - b */
static PetscErrorCode Residual(TS ts, PetscReal t, Vec u, Vec rate, Vec F, void *ctx)
{
  const Cable *cable = ctx;

  PetscFunctionBeginUser;
  (void)ts;
  (void)t;
  PetscCall(MatMult(cable->M, rate, F));
  PetscCall(MatMultAdd(cable->A, u, F, F));
  PetscCall(VecAXPY(F, -1, cable->b));
  PetscFunctionReturn(0);
}

/* J = A + shift M. Its pattern never changes, so PCQGNN finds the edges in it only once. */
static PetscErrorCode Jacobian(TS ts, PetscReal t, Vec u, Vec rate, PetscReal shift, Mat J, Mat P, void *ctx)
{
  const Cable *cable = ctx;

  PetscFunctionBeginUser;
  (void)ts;
  (void)t;
  (void)u;
  (void)rate;
  (void)P;
  PetscCall(MatCopy(cable->A, J, SAME_NONZERO_PATTERN));
  PetscCall(MatAXPY(J, shift, cable->M, SAME_NONZERO_PATTERN));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscReal time, l2, h1, kirchhoff;
  PetscInt  steps = 100;
  char      exact[128];
  QGraph    graph;
  Cable     cable;
  Mat       J;
  Vec       u;
  TS        ts;
  KSP       ksp;
  PC        pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-steps", &steps, NULL));
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphGenerate(graph, "star:5", 0));
  PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_F, "cos(pi*x)"));
  PetscCall(QGraphSetFromOptions(graph));
  PetscCall(QGraphAssemble(graph, &cable.A, &cable.M, &cable.b));
  PetscCall(MatDuplicate(cable.A, MAT_COPY_VALUES, &J));
  PetscCall(MatCreateVecs(J, &u, NULL));

  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetProblemType(ts, TS_LINEAR));
  PetscCall(TSSetType(ts, TSCN));
  PetscCall(TSSetIFunction(ts, NULL, Residual, &cable));
  PetscCall(TSSetIJacobian(ts, J, J, Jacobian, &cable));
  PetscCall(TSSetTimeStep(ts, 0.2 / (PetscReal)steps));
  PetscCall(TSSetMaxTime(ts, 0.2));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSGetKSP(ts, &ksp));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCQGNN));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, u));

  PetscCall(TSGetSolveTime(ts, &time));
  PetscCall(PetscSNPrintf(exact, sizeof(exact), "cos(pi*x)*(1-exp(-(1+pi^2)*%.17g))/(1+pi^2)", time));
  PetscCall(QGraphComputeErrors(graph, u, exact, &l2, &h1, &kirchhoff));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "error %.6e\n", l2));

  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&cable.b));
  PetscCall(MatDestroy(&J));
  PetscCall(MatDestroy(&cable.A));
  PetscCall(MatDestroy(&cable.M));
  PetscCall(QGraphDestroy(&graph));
  PetscCall(PetscFinalize());
  return 0;
}
