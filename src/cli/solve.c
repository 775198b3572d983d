/* One solve: its system, its solver and its solution. */
#include "cli/cli.h"

static PetscErrorCode SetUpSolver(Run *run, PetscBool shell)
{
  PetscBool ours, matrixFree;
  PCType    type;
  Mat       P;
  PC        pc;

  PetscFunctionBegin;
  PetscCall(WatchSolver(run->ksp));
  PetscCall(KSPSetFromOptions(run->ksp));
  PetscCall(KSPGetPC(run->ksp, &pc));
  PetscCall(PCGetType(pc, &type));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &ours, PCQGNN, PCQGPOLY, ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &matrixFree, PCNONE, PCJACOBI, PCKSP, PCCOMPOSITE, PCMAT, ""));
  PetscCheck(ours || matrixFree || run->settings.full || run->settings.assemble, run->comm, PETSC_ERR_USER_INPUT,
             "-pc_type %s needs the entries of a matrix: add -qg_assemble", type);
  if (run->settings.assemble && shell && !ours) {
    PetscCall(MatQGSchurCreatePmat(run->A, &P));
    PetscCall(KSPSetOperators(run->ksp, run->A, P));
    PetscCall(MatDestroy(&P));
  }
  PetscCall(KSPSetUp(run->ksp));
  PetscCall(KSPSetUpOnBlocks(run->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeOperator(Run *run)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&run->A));
  PetscCall(KSPGetOperators(run->ksp, &run->A, NULL));
  PetscCall(PetscObjectReference((PetscObject)run->A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The operator and the solver. */
PetscErrorCode PrepareSolve(Run *run)
{
  PetscBool shell;

  PetscFunctionBegin;
  EnterPhase(run, CONDENSE);
  PetscCall(KSPQGCreate(run->graph, &run->ksp));
  /* A spectrum is that of the Schur complement itself, even if the solve has to split an edge. */
  if (run->settings.full) PetscCall(QGraphAssemble(run->graph, &run->A, NULL, NULL));
  else if (run->settings.condition || run->settings.study) PetscCall(MatCreateQGSchur(run->graph, &run->A));
  PetscCall(run->A ? KSPSetOperators(run->ksp, run->A, run->A) : KSPQGSetOperators(run->ksp, run->graph));
  PetscCall(TakeOperator(run));
  PetscCall(PetscObjectTypeCompare((PetscObject)run->A, MATSHELL, &shell));
  if (shell) PetscCall(MatQGSchurGetNullity(run->A, &run->nullity));
  EnterPhase(run, SETUP);
  PetscCall(SetUpSolver(run, shell));
  EnterPhase(run, PHASES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveSteady(Run *run)
{
  QGVerdict verdict;

  PetscFunctionBegin;
  EnterPhase(run, SOLVE);
  PetscCall(KSPQGSolve(run->ksp, run->graph, &run->u, &verdict));
  PetscCall(TakeOperator(run)); /* refining the edges may have replaced it */
  EnterPhase(run, PHASES);
  run->solves       = 1;
  run->corrections  = verdict.corrections;
  run->estimate     = verdict.estimate;
  run->refinedEdges = verdict.refinedEdges;
  run->converged    = verdict.converged;
  run->iterations   = verdict.iterations;
  run->nullity      = verdict.nullity;
  run->residual     = verdict.residual;
  if (!verdict.converged) PetscCall(PetscStrncpy(run->failure, verdict.message, sizeof(run->failure)));
  else if (*verdict.message) PetscCall(Warn(run, "%s", verdict.message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only the errors need a vector of the whole mesh. The result recovers a few edges at a time for all else. */
PetscErrorCode RecoverSolution(Run *run)
{
  PetscFunctionBegin;
  EnterPhase(run, RECOVER);
  if (run->settings.full) {
    PetscCall(PetscObjectReference((PetscObject)run->u));
    run->whole = run->u;
  } else if (*run->settings.exact) PetscCall(QGraphRecover(run->graph, run->u, &run->whole));
  PetscCall(QGResultCreate(run->graph, run->whole ? run->whole : run->u, &run->result));
  EnterPhase(run, PHASES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResetSolve(Run *run)
{
  PetscFunctionBegin;
  PetscCall(QGResultDestroy(&run->result));
  PetscCall(KSPDestroy(&run->ksp));
  PetscCall(MatDestroy(&run->A));
  PetscCall(VecDestroy(&run->u));
  PetscCall(VecDestroy(&run->whole));
  run->iterations = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
