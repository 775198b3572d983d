/* The matrix and the vectors of a solve, which a refinement may replace. */
#include "system/solver.h"
#include "mat/vertexsystem.h"

/* Collective. Gives the solver the Schur or the full matrix of the graph as it now is. An assembled preconditioning matrix stays one. */
PetscErrorCode QGSolverRenewOperator(QGSolver *s, PetscBool full)
{
  Mat A = s->A, P = NULL;

  PetscFunctionBegin;
  if (A) PetscCall(KSPGetOperators(s->ksp, NULL, &P));
  if (full) {
    PetscCall(QGraphAssemble(s->graph, &s->A, NULL, NULL));
    PetscCall(KSPReset(s->ksp));
    PetscCall(KSPSetOperators(s->ksp, s->A, s->A));
    PetscCall(PetscObjectDereference((PetscObject)s->A));
  } else if (!A) {
    PetscCall(MatCreateQGSchur(s->graph, &s->A));
    PetscCall(KSPSetOperators(s->ksp, s->A, s->A));
    PetscCall(PetscObjectDereference((PetscObject)s->A));
  } else if (P != A) {
    PetscCall(MatQGSchurCreatePmat(A, &P));
    PetscCall(KSPSetOperators(s->ksp, A, P));
    PetscCall(MatDestroy(&P));
  }
  s->verdict->full = full;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Whether an edge is so near to resonating, when held at both ends, that its port has too few digits left. */
static PetscErrorCode NeedsFullSystem(QGraph graph, PetscBool *needs)
{
  const QGDoubt *doubts;
  PetscReal      amplification = 1;

  PetscFunctionBegin;
  *needs = PETSC_FALSE;
  if (!graph->tolerance || graph->elementType == QG_ELEMENT_EXACT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGraphGetDoubts(graph, &doubts));
  for (PetscInt e = 0; e < graph->edges.n; e++) amplification = PetscMax(amplification, doubts[e].amplification);
  PetscCall(QGAllreduce(QGraphComm(graph), &amplification, 1, MPIU_REAL, MPIU_MAX));
  *needs = (PetscBool)(amplification > PetscClipInterval(graph->tolerance / (100 * PETSC_MACHINE_EPSILON), 10, 1e4));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Finds out which system the user's solver has, and gives it the Schur system if it has none. */
PetscErrorCode QGSolverTakeOperator(QGSolver *s)
{
  QGCircuit *circuit = NULL;
  PetscBool  given, needsFull;

  PetscFunctionBegin;
  PetscCall(KSPGetOperatorsSet(s->ksp, &given, NULL));
  if (given) PetscCall(KSPGetOperators(s->ksp, &s->A, NULL));
  if (given) PetscCall(MatQGSchurGetCircuit(s->A, &circuit));
  s->verdict->full = (PetscBool)(given && !circuit);
  if (s->verdict->full) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(NeedsFullSystem(s->graph, &needsFull));
  if (needsFull || !given) PetscCall(QGSolverRenewOperator(s, needsFull));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateLoad(QGSolver *s)
{
  MatNullSpace space;
  PetscInt     rows, n;
  QGFault      fault = {0};

  PetscFunctionBegin;
  if (!s->verdict->full) {
    PetscCall(MatCreateVecs(s->A, NULL, &s->rhs));
    PetscCall(MatQGSchurGetRHS(s->A, s->rhs));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGraphAssembleLoad(s->graph, &s->rhs));
  PetscCall(MatGetLocalSize(s->A, &rows, NULL));
  PetscCall(VecGetLocalSize(s->rhs, &n));
  if (rows != n)
    QGFail(&fault, 0, "the solver's operator is neither from MatCreateQGSchur() nor from QGraphAssemble() on this graph and mesh");
  PetscCall(QGRaise(QGraphComm(s->graph), &fault));
  PetscCall(MatGetNullSpace(s->A, &space));
  if (space) PetscCall(MatNullSpaceRemove(space, s->rhs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Creates all that depends on the system. */
PetscErrorCode QGSolverBegin(QGSolver *s)
{
  PetscReal rtol, atol, size;

  PetscFunctionBegin;
  PetscCall(CreateLoad(s));
  PetscCall(VecNorm(s->rhs, NORM_INFINITY, &size));
  PetscCheck(size == 0 || (size > 1e-140 && size < 1e140), QGraphComm(s->graph), PETSC_ERR_USER_INPUT,
             "loads of size %g overflow or vanish when they are squared; choose other units", size);
  PetscCall(KSPGetTolerances(s->ksp, &rtol, &atol, NULL, NULL));
  PetscCall(VecNorm(s->rhs, NORM_2, &size));
  s->tolerance = PetscMax(rtol, size > 0 ? atol / size : 0);
  PetscCall(VecDuplicate(s->rhs, &s->u));
  for (int k = 0; k < 2; k++) PetscCall(VecDuplicate(s->rhs, &s->work[k]));
  PetscCall(QGBalanceCreate(s->graph, s->verdict->full, &s->balance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSolverEnd(QGSolver *s)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&s->rhs));
  PetscCall(VecDestroy(&s->u));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&s->work[k]));
  /* Destroying a KSP resets no PC that another still holds. */
  PetscCall(KSPDestroy(&s->corrector));
  PetscCall(QGBalanceReset(&s->balance));
  PetscFunctionReturn(PETSC_SUCCESS);
}
