/* One solve: its system, its solver and its solution. */
#include "cli/cli.h"

PetscErrorCode CreateSolver(Run *run)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPCreate(run->comm, &run->ksp));
  PetscCall(KSPSetType(run->ksp, KSPCG));
  PetscCall(KSPGetPC(run->ksp, &pc));
  PetscCall(PCSetType(pc, PCQGNN));
  /* No absolute tolerance, since units are the user's; and CG's residual may rise a long way before it falls. */
  PetscCall(KSPSetTolerances(run->ksp, 1.4901e-8, 0, 1e12, QG_CURRENT));
  PetscCall(WatchSolver(run->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpSolver(Run *run)
{
  PetscBool ours, matrixFree;
  PCType    type;
  Mat       P;
  PC        pc;

  PetscFunctionBegin;
  PetscCall(CreateSolver(run));
  PetscCall(KSPSetOperators(run->ksp, run->A, run->A));
  PetscCall(KSPSetFromOptions(run->ksp));
  PetscCall(KSPGetPC(run->ksp, &pc));
  PetscCall(PCGetType(pc, &type));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &ours, PCQGNN, PCQGPOLY, ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &matrixFree, PCNONE, PCJACOBI, PCKSP, PCCOMPOSITE, PCMAT, ""));
  PetscCheck(ours || matrixFree || run->settings.full || run->settings.assemble, run->comm, PETSC_ERR_USER_INPUT,
             "-pc_type %s needs the entries of a matrix: add -qg_assemble", type);
  if (run->settings.assemble && !run->settings.full && !ours) {
    PetscCall(MatQGSchurCreatePmat(run->A, &P));
    PetscCall(KSPSetOperators(run->ksp, run->A, P));
    PetscCall(MatDestroy(&P));
  }
  PetscCall(KSPSetUp(run->ksp));
  PetscCall(KSPSetUpOnBlocks(run->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The operator, the load if asked for, and the solver. */
PetscErrorCode Prepare(Run *run, PetscBool load)
{
  PetscFunctionBegin;
  EnterPhase(run, CONDENSE);
  if (run->settings.full) PetscCall(QGraphAssemble(run->graph, &run->A, NULL, load ? &run->rhs : NULL));
  else {
    PetscCall(MatCreateQGSchur(run->graph, &run->A));
    PetscCall(MatCreateVecs(run->A, NULL, &run->rhs));
    if (load) PetscCall(MatQGSchurGetRHS(run->A, run->rhs));
    PetscCall(MatQGSchurGetNullity(run->A, &run->nullity));
  }
  PetscCall(MatCreateVecs(run->A, &run->u, NULL));
  EnterPhase(run, SETUP);
  PetscCall(SetUpSolver(run));
  EnterPhase(run, PHASES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Solve(Run *run)
{
  QGVerdict verdict;

  PetscFunctionBegin;
  EnterPhase(run, SOLVE);
  PetscCall(KSPQGSolve(run->ksp, run->graph, run->rhs, run->u, &verdict));
  EnterPhase(run, PHASES);
  run->converged  = verdict.converged;
  run->iterations = verdict.iterations;
  run->nullity    = verdict.nullity;
  run->residual   = verdict.residual;
  if (!verdict.converged) PetscCall(PetscStrncpy(run->failure, verdict.message, sizeof(run->failure)));
  else if (*verdict.message) PetscCall(Warn(run, "%s", verdict.message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Recover(Run *run)
{
  PetscFunctionBegin;
  EnterPhase(run, RECOVER);
  if (run->settings.full) PetscCall(PetscObjectReference((PetscObject)(run->whole = run->u)));
  else if (run->settings.recover) PetscCall(QGraphRecover(run->graph, run->u, &run->whole));
  EnterPhase(run, PHASES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResetSolve(Run *run)
{
  PetscFunctionBegin;
  PetscCall(KSPDestroy(&run->ksp));
  PetscCall(MatDestroy(&run->A));
  PetscCall(VecDestroy(&run->rhs));
  PetscCall(VecDestroy(&run->u));
  PetscCall(VecDestroy(&run->whole));
  run->iterations = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
