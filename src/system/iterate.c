/* The user's solve, and the corrections after it. */
#include "system/solver.h"
#include "pc/types.h"

#define ROUNDS        12
#define SHORT_ATTEMPT 500 /* iterations, in place of PETSc's default limit */

/*@
  KSPQGCreate - Creates the solver that the qgnn program starts from: CG with `PCQGNN`, to a relative tolerance of 1.4901e-8.

  Collective

  Input Parameter:
. graph - the graph, whose ranks, prefix and options database it takes

  Output Parameter:
. ksp - the new solver; release it with `KSPDestroy()`

  Note:
  If the problem proves indefinite, `KSPQGSolve()` changes this solver from CG to a method that works, unless `-ksp_type` is given.

.seealso: `KSPQGSolve()`
@*/
PetscErrorCode KSPQGCreate(QGraph graph, KSP *ksp)
{
  PetscContainer mark;
  PC             pc;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(KSPCreate(QGraphComm(graph), ksp));
  PetscCall(PetscObjectSetOptions((PetscObject)*ksp, ((PetscObject)graph)->options));
  PetscCall(KSPSetOptionsPrefix(*ksp, ((PetscObject)graph)->prefix));
  PetscCall(KSPSetType(*ksp, KSPCG));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCQGNN));
  /* No absolute tolerance, since units are the user's; and CG's residual may rise a long way before it falls. */
  PetscCall(KSPSetTolerances(*ksp, 1.4901e-8, 0, 1e12, QG_CURRENT));
  PetscCall(PetscContainerCreate(QGraphComm(graph), &mark));
  PetscCall(PetscObjectCompose((PetscObject)*ksp, "QGChoosesType", (PetscObject)mark));
  PetscCall(PetscContainerDestroy(&mark));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool FoundIndefinite(KSPConvergedReason reason)
{
  return (PetscBool)(reason == KSP_DIVERGED_INDEFINITE_MAT || reason == KSP_DIVERGED_INDEFINITE_PC);
}

/*
  Elimination has the true signs under GMRES, which then needs a step or two. A weaker preconditioner needs MINRES, which does not restart
  but must have a definite one. Where none is good enough, a short attempt and advice serve better than a long one.
*/
static PetscErrorCode LeaveCG(QGSolver *s, KSP ksp)
{
  PCQGNNInterface interface = PC_QGNN_INTERFACE_AUTO;
  PetscBool       ours, none, hopeless;
  PetscInt        limit;
  PC              pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(s->ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCQGNN, &ours));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCNONE, &none));
  if (ours) PetscCall(PCQGNNGetInterface(pc, &interface));
  PetscCall(PCQGNNGetUnaffordable(pc, &hopeless));
  PetscCall(KSPSetType(ksp, none || hopeless || (ours && interface != PC_QGNN_INTERFACE_ELIMINATION) ? KSPMINRES : KSPGMRES));
  PetscCall(KSPGetTolerances(ksp, NULL, NULL, NULL, &limit));
  if (hopeless && limit == 10000) PetscCall(KSPSetTolerances(ksp, QG_CURRENT, QG_CURRENT, QG_CURRENT, SHORT_ATTEMPT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The user's own solve, from zero. */
PetscErrorCode QGSolverIterate(QGSolver *s)
{
  PetscObject  ksp = (PetscObject)s->ksp;
  MatNullSpace space;
  PetscObject  mark;
  PetscBool    named;

  PetscFunctionBegin;
  PetscCall(KSPSolve(s->ksp, s->rhs, s->u));
  PetscCall(KSPGetConvergedReason(s->ksp, &s->reason));
  PetscCall(PetscObjectQuery(ksp, "QGChoosesType", &mark));
  PetscCall(PetscOptionsHasName(ksp->options, ksp->prefix, "-ksp_type", &named));
  if (FoundIndefinite(s->reason) && mark && !named) {
    PetscCall(PetscObjectCompose(ksp, "QGChoosesType", NULL));
    PetscCall(LeaveCG(s, s->ksp));
    PetscFunctionReturn(QGSolverIterate(s));
  }
  PetscCall(KSPGetIterationNumber(s->ksp, &s->verdict->iterations));
  PetscCall(MatGetNullSpace(s->A, &space));
  if (space && s->reason > 0) PetscCall(MatNullSpaceRemove(space, s->u));
  PetscCall(QGBalanceSetSolution(&s->balance, s->u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The true residual of s->u. It is `near` if within 100 times the tolerance, or if the rounding of u explains it. */
PetscErrorCode QGSolverMeasure(QGSolver *s, PetscBool *near)
{
  PetscReal size, rounding;

  PetscFunctionBegin;
  PetscCall(MatResidual(s->A, s->rhs, s->u, s->work[0]));
  PetscCall(VecNorm(s->work[0], NORM_2, &s->verdict->residual));
  PetscCall(VecNorm(s->rhs, NORM_2, &size));
  if (size > 0) s->verdict->residual /= size;
  *near = (PetscBool)(s->verdict->residual <= QGSolverLeeway(s));
  if (*near || !isfinite(s->verdict->residual)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetDiagonal(s->A, s->work[0]));
  PetscCall(VecPointwiseMult(s->work[0], s->work[0], s->u));
  PetscCall(VecNorm(s->work[0], NORM_2, &rounding));
  *near = (PetscBool)(s->verdict->residual <= 10 * PETSC_MACHINE_EPSILON * rounding / size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the user's type, unless that needs parameters which are not ours to know. */
static PetscErrorCode CreateCorrector(QGSolver *s)
{
  PetscBool tuned;
  KSPType   type;
  PC        pc;

  PetscFunctionBegin;
  PetscCall(KSPGetType(s->ksp, &type));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)s->ksp, &tuned, KSPRICHARDSON, KSPCHEBYSHEV, ""));
  PetscCall(KSPGetPC(s->ksp, &pc));
  PetscCall(KSPCreate(QGraphComm(s->graph), &s->corrector));
  PetscCall(KSPSetType(s->corrector, tuned ? KSPGMRES : type));
  PetscCall(KSPSetPC(s->corrector, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunCorrector(QGSolver *s, PetscReal rtol)
{
  PetscInt  limit, iterations;
  PetscBool strict;
  PC        pc;

  PetscFunctionBegin;
  if (!s->corrector) PetscCall(CreateCorrector(s));
  PetscCall(KSPGetTolerances(s->ksp, NULL, NULL, NULL, &limit));
  PetscCall(KSPSetTolerances(s->corrector, rtol, 0, 1e30, limit));
  PetscCall(KSPSolve(s->corrector, s->work[0], s->work[1]));
  PetscCall(KSPGetConvergedReason(s->corrector, &s->reason));
  if (FoundIndefinite(s->reason)) {
    PetscCall(LeaveCG(s, s->corrector));
    PetscCall(KSPSolve(s->corrector, s->work[0], s->work[1]));
    PetscCall(KSPGetConvergedReason(s->corrector, &s->reason));
  }
  PetscCall(KSPGetIterationNumber(s->corrector, &iterations));
  s->verdict->corrections += iterations;
  /* Setting up a KSP passes this on to its PC. */
  PetscCall(KSPGetErrorIfNotConverged(s->ksp, &strict));
  PetscCall(KSPGetPC(s->ksp, &pc));
  PetscCall(PCSetErrorIfFailure(pc, strict));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The components are independent, so each is scaled to a change of about 1, and none can hide another from the solver. */
PetscErrorCode QGSolverSolveForChange(void *solver, const PetscReal r[], PetscReal rtol, PetscReal change[])
{
  QGSolver          *s     = solver;
  const QGBalance   *b     = &s->balance;
  const QGHalo      *roots = &b->components.roots;
  const PetscInt    *slot  = b->components.slot;
  const PetscScalar *solution;
  PetscScalar       *load;
  PetscReal         *scale;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(roots->nlocal, &scale));
  for (const PetscInt *i = b->node; i < b->node + b->nunknowns; i++)
    if (fabs(r[*i]) > scale[slot[*i]] * b->diagonal[*i] && b->diagonal[*i] > 0) scale[slot[*i]] = fabs(r[*i]) / b->diagonal[*i];
  PetscCall(QGHaloCombine(roots, MPIU_REAL, scale, MPI_MAX));
  PetscCall(VecGetArrayWrite(s->work[0], &load));
  for (PetscInt k = 0; k < b->nunknowns; k++) load[k] = scale[slot[b->node[k]]] > 0 ? r[b->node[k]] / scale[slot[b->node[k]]] : 0;
  PetscCall(VecRestoreArrayWrite(s->work[0], &load));
  PetscCall(RunCorrector(s, rtol));
  PetscCall(PetscArrayzero(change, b->nnodes));
  PetscCall(VecGetArrayRead(s->work[1], &solution));
  for (PetscInt k = 0; k < b->nunknowns; k++) change[b->node[k]] = solution[k] * scale[slot[b->node[k]]];
  PetscCall(VecRestoreArrayRead(s->work[1], &solution));
  PetscCall(QGHaloUpdate(&b->graph->halo, MPIU_REAL, change));
  PetscCall(PetscFree(scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Corrects the components that do not balance to a tolerance, until all do or that seems hopeless. */
PetscErrorCode QGSolverCorrect(QGSolver *s, PetscReal tolerance, PetscBool *balanced)
{
  QGBalance *b      = &s->balance;
  PetscReal *change = NULL, excess;
  PetscBool  near;
  int        failures = 0;

  PetscFunctionBegin;
  PetscCall(QGBalanceJudge(b, tolerance, &excess));
  for (int round = 0; round < ROUNDS && excess > 1 && isfinite(excess) && failures < 2; round++) {
    const PetscInt before = s->verdict->corrections;

    if (!change) PetscCall(QGMalloc(b->nnodes, &change));
    PetscCall(QGSolverMeasure(s, &near));
    for (PetscInt i = 0; i < b->nnodes; i++)
      if (b->excess[b->components.slot[i]] <= 1) b->r[i] = 0;
    PetscCall(QGSolverSolveForChange(s, b->r, PetscMax(0.01 / excess, 1e-10), change));
    failures += s->reason < 0;
    /* Until the true residual is near its tolerance, this is still the user's solve. */
    if (!near) s->verdict->iterations += s->verdict->corrections - before, s->verdict->corrections = before;
    PetscCall(QGBalanceAdd(b, change));
    PetscCall(QGBalanceGetSolution(b, s->u));
    PetscCall(QGBalanceJudge(b, tolerance, &excess));
  }
  PetscCall(PetscFree(change));
  *balanced = (PetscBool)(excess <= 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}
