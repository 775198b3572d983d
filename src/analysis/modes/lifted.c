/*
  Shows without a factor that a search has missed nothing below a point. Adding c M X X^T M to stiffness - point mass lifts the found modes
  X by c, and no vector that is orthogonal to them. So if the sum is definite, no other mode lies below the point.

  Eliminating the bubbles leaves T + W H^(-1) W^T on the nodes. T is the circuit and W has the condensed loads M X. H = 1 / c + Y^T D^(-1)
  Y, with the bubbles' pivots D and their part Y of those loads. By Haynsworth's formula for the inertia, the sum is definite if that matrix
  is, and H has as many negative eigenvalues as D.

  While every curvature is positive, conjugate gradients cannot reduce the part of a load that lies along a direction which is not. So if
  they converge for a random load, there is no such direction.
*/
#include "analysis/modes/jacobi.h"
#include "analysis/modes/lifted.h"

typedef struct {
  PetscInt     n;
  Mat          circuit;
  Vec         *loads;
  PetscReal   *coupling; /* H, and then its eigenvalues on the diagonal */
  PetscReal   *rotation; /* its eigenvectors, by rows */
  PetscScalar *along, *weight;
} Lifted;

static PetscErrorCode MatMult_Lifted(Mat shell, Vec x, Vec y)
{
  const Lifted *lifted;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &lifted));
  PetscCall(MatMult(lifted->circuit, x, y));
  PetscCall(VecMDot(x, lifted->n, lifted->loads, lifted->along));
  PetscCall(PetscArrayzero(lifted->weight, lifted->n));
  for (size_t i = 0, n = (size_t)lifted->n; i < n; i++) {
    const PetscReal *eigenvector = lifted->rotation + i * n;
    PetscScalar      part        = 0;

    for (size_t j = 0; j < n; j++) part += eigenvector[j] * lifted->along[j];
    part /= lifted->coupling[i * n + i];
    for (size_t j = 0; j < n; j++) lifted->weight[j] += part * eigenvector[j];
  }
  PetscCall(VecMAXPY(y, lifted->n, lifted->weight, lifted->loads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_Borrowed(PC pc, Vec x, Vec y)
{
  PC lender;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &lender));
  PetscCall(PCApply(lender, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solver is a new one, so that no option loosens it. */
static PetscErrorCode TestLifted(QGPencil *p, Lifted *lifted, PC preconditioner, PetscBool *definite)
{
  PetscInt iterations;
  Mat      A;
  KSP      ksp;
  PC       pc;

  PetscFunctionBegin;
  PetscCall(QGShellCreateLike(lifted->circuit, MatMult_Lifted, lifted, &A));
  PetscCall(KSPCreate(QGraphComm(p->graph), &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "qg_lifted_"));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(MatDestroy(&A));
  PetscCall(QGConfigureInverse(ksp, KSPCG, PCSHELL));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCShellSetContext(pc, preconditioner));
  PetscCall(PCShellSetApply(pc, PCApply_Borrowed));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_NATURAL));
  PetscCall(QGPencilTestCurvature(p, ksp, definite));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(PetscInfo(p->graph, "%s missing below %.15g + %.15g, after %" PetscInt_FMT " iterations\n",
                      *definite ? "Nothing is" : "A mode may be", p->reduction->origin, p->shift, iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The response of the bubbles to a load, with the nodes held. */
static PetscErrorCode SolveWithNodesHeld(const QGPencil *p, Vec load, Vec response)
{
  const PetscInt nnodes = p->circuit->halo.nowned;
  PetscScalar   *x;

  PetscFunctionBegin;
  PetscCall(VecCopy(load, response));
  PetscCall(VecGetArray(response, &x));
  PetscCall(PetscArrayzero(x, nnodes));
  for (PetscInt j = 0; j < p->reduction->nbubbles; j++) x[nnodes + j] *= p->inverse[j];
  PetscCall(VecRestoreArray(response, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds W and H, and gives the number of H's negative eigenvalues. */
static PetscErrorCode CondenseLift(QGPencil *p, const QGBasis *basis, PetscReal lift, Lifted *lifted, PetscInt *negative)
{
  const size_t n = (size_t)basis->n;
  Vec          image, response;

  PetscFunctionBegin;
  PetscCall(BVCreateVec(basis->images, &response));
  for (size_t i = 0; i < n; i++) {
    PetscCall(BVGetColumn(basis->images, (PetscInt)i, &image));
    PetscCall(QGPencilCondenseLoad(p, image, lifted->loads[i]));
    PetscCall(SolveWithNodesHeld(p, image, response));
    PetscCall(BVRestoreColumn(basis->images, (PetscInt)i, &image));
    PetscCall(BVDotVec(basis->images, response, lifted->along));
    for (size_t j = 0; j <= i; j++) lifted->coupling[i * n + j] = lifted->coupling[j * n + i] = PetscRealPart(lifted->along[j]);
    lifted->coupling[i * n + i] += 1 / lift;
  }
  PetscCall(VecDestroy(&response));
  QGJacobi(basis->n, lifted->coupling, lifted->rotation);
  *negative = 0;
  for (size_t i = 0; i < n; i++) *negative += lifted->coupling[i * n + i] < 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pencil is at the point, where so many of its bubbles have negative pivots. */
static PetscErrorCode LiftAndTest(QGPencil *p, const QGBasis *basis, PetscReal lift, PetscInt held, PC preconditioner, PetscBool *definite)
{
  const size_t n        = (size_t)basis->n;
  Lifted       lifted   = {.n = basis->n};
  PetscInt     negative = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc4(n * n, &lifted.coupling, n * n, &lifted.rotation, n, &lifted.along, n, &lifted.weight));
  PetscCall(QGStencilCreateShell(p->circuit, &lifted.circuit));
  PetscCall(VecDuplicateVecs(p->nodalLoad, basis->n, &lifted.loads));
  PetscCall(CondenseLift(p, basis, lift, &lifted, &negative));
  if (negative == held) PetscCall(TestLifted(p, &lifted, preconditioner, definite));
  PetscCall(VecDestroyVecs(basis->n, &lifted.loads));
  PetscCall(MatDestroy(&lifted.circuit));
  PetscCall(PetscFree4(lifted.coupling, lifted.rotation, lifted.along, lifted.weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The argument needs a preconditioner that is linear and definite, which is known only of our own under CG. */
static PetscErrorCode FindDefinitePreconditioner(KSP ksp, PC *pc)
{
  PetscBool cg, ours;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCG, &cg));
  PetscCall(PetscObjectTypeCompare((PetscObject)*pc, PCQGNN, &ours));
  if (!cg || !ours) *pc = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGPencilIsCompleteBelow(QGPencil *p, const QGBasis *basis, PetscReal point, PetscBool *complete)
{
  const PetscReal shift = p->shift;
  PetscInt        held;
  PC              pc;

  PetscFunctionBegin;
  *complete = PETSC_FALSE;
  PetscCall(FindDefinitePreconditioner(p->ksp, &pc));
  if (!pc || p->failed || !p->circuit->halo.layout->N) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGPencilCondense(p, point, &held));
  /* This lift gives the found modes the eigenvalues that they have at the shift, which the preconditioner expects. */
  if (p->growth <= QG_MILD_GROWTH) PetscCall(LiftAndTest(p, basis, point - shift, held, pc, complete));
  PetscCall(QGPencilCondense(p, shift, &held));
  PetscFunctionReturn(PETSC_SUCCESS);
}
