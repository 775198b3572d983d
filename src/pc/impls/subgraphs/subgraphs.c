/*
  Neumann-Neumann on subgraphs eliminates the interior vertices, applies the sum of D S_i^{-1} D on the interface, and extends the result
  inwards. With balancing (Mandel 1993) the interface operator is Q + (I - Q S) (sum of D S_i^{-1} D) (I - S Q), where Q solves in the
  coarse space.
*/
#include <petscviewer.h>
#include "pc/impls/subgraphs/subgraphs.h"

static PetscErrorCode ToCopies(const QGSubgraphs *s, Vec Global, Vec Local)
{
  const PetscScalar *global;
  PetscScalar       *local;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(Global, &global));
  PetscCall(VecGetArrayWrite(Local, &local));
  PetscCall(QGBcast(s->sf, MPIU_SCALAR, global, local));
  PetscCall(VecRestoreArrayWrite(Local, &local));
  PetscCall(VecRestoreArrayRead(Global, &global));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddFromCopies(const QGSubgraphs *s, Vec Local, Vec Global)
{
  const PetscScalar *local;
  PetscScalar       *global;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(Local, &local));
  PetscCall(VecGetArray(Global, &global));
  PetscCall(QGReduce(s->sf, MPIU_SCALAR, local, global, MPI_SUM));
  PetscCall(VecRestoreArray(Global, &global));
  PetscCall(VecRestoreArrayRead(Local, &local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From s->residual on the interface to y there, and 0 elsewhere. */
static PetscErrorCode SolveInterface(QGSubgraphs *s, Vec y)
{
  PetscFunctionBegin;
  if (s->coarse) {
    PetscCall(MatMultTranspose(s->Z, s->residual, s->coarseLoad));
    PetscCall(QGInnerSolve(s->inner, s->coarse, QG_Coarse, QG_SOLVE, s->coarseLoad, s->coarseValue));
    PetscCall(VecScale(s->coarseValue, -1));
    PetscCall(MatMultAdd(s->SZ, s->coarseValue, s->residual, s->residual));
  }
  PetscCall(ToCopies(s, s->residual, s->load));
  PetscCall(VecPointwiseMult(s->load, s->load, s->weights));
  PetscCall(QGInnerSolve(s->inner, s->neumann, QG_Neumann, QG_SOLVE, s->load, s->value));
  PetscCall(VecPointwiseMult(s->value, s->value, s->weights));
  PetscCall(VecZeroEntries(y));
  PetscCall(AddFromCopies(s, s->value, y));
  if (s->coarse) {
    PetscCall(MatMultTranspose(s->SZ, y, s->coarseValue));
    PetscCall(VecAXPY(s->coarseLoad, -1, s->coarseValue));
    PetscCall(QGInnerSolve(s->inner, s->coarse, QG_Coarse, QG_SOLVE, s->coarseLoad, s->coarseValue));
    PetscCall(MatMultAdd(s->Z, s->coarseValue, y, y));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodApply_Subgraphs(void *data, QGAction action, Vec x, Vec y)
{
  QGSubgraphs *s = data;

  PetscFunctionBegin;
  (void)action;
  if (!s->residual) PetscCall(VecDuplicate(x, &s->residual));
  PetscCall(ToCopies(s, x, s->source));
  PetscCall(VecZeroEntries(s->value));
  PetscCall(QGSubgraphsExtend(s, s->source));
  PetscCall(QGSubgraphsFlux(s));
  PetscCall(VecCopy(x, s->residual));
  PetscCall(AddFromCopies(s, s->load, s->residual));
  PetscCall(SolveInterface(s, y));
  PetscCall(ToCopies(s, y, s->value));
  PetscCall(QGSubgraphsExtend(s, s->source));
  PetscCall(AddFromCopies(s, s->interior, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodView_Subgraphs(void *data, PetscViewer viewer)
{
  const QGSubgraphs *s = data;
  PetscViewer        self;
  PetscMPIInt        rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(s->circuit->halo.comm, &rank));
  PetscCall(PetscViewerASCIIPrintf(viewer, "Dirichlet and Neumann solvers of rank 0:\n"));
  PetscCall(PetscViewerGetSubViewer(viewer, PETSC_COMM_SELF, &self));
  if (!rank) PetscCall(KSPView(s->dirichlet, self));
  if (!rank) PetscCall(KSPView(s->neumann, self));
  PetscCall(PetscViewerRestoreSubViewer(viewer, PETSC_COMM_SELF, &self));
  if (s->coarse) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "coarse solver:\n"));
    PetscCall(KSPView(s->coarse, viewer));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodDestroy_Subgraphs(void *data)
{
  QGSubgraphs *s         = data;
  Vec *const   vectors[] = {&s->load, &s->value, &s->source, &s->interior, &s->weights, &s->coarseLoad, &s->coarseValue, &s->residual};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  PetscCall(MatDestroy(&s->Z));
  PetscCall(MatDestroy(&s->SZ));
  PetscCall(PetscSFDestroy(&s->sf));
  PetscCall(PetscFree4(s->component, s->shared, s->weight, s->diagonal));
  PetscCall(PetscFree(s->branches));
  PetscCall(PetscFree(s->vertex));
  PetscCall(QGCircuitDestroy(&s->circuit));
  PetscCall(PetscFree(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGMethodCreateSubgraphs(QGInner *inner, QGCircuit *circuit, QGSettings *settings, QGMethod *method)
{
  QGSubgraphs *s;

  PetscFunctionBegin;
  PetscCall(PetscNew(&s));
  s->circuit = circuit;
  s->inner   = inner;
  circuit->references++;
  *method = (QGMethod){s, MethodApply_Subgraphs, MethodView_Subgraphs, MethodDestroy_Subgraphs, QG_DEFINITE, NULL};
  PetscCall(QGSubgraphsDecompose(s, settings));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, s->ncopies, &s->weights));
  PetscCall(QGVecSetReals(s->weights, s->weight));
  PetscCall(VecDuplicate(s->weights, &s->load));
  PetscCall(VecDuplicate(s->weights, &s->value));
  PetscCall(VecDuplicate(s->weights, &s->source));
  PetscCall(VecDuplicate(s->weights, &s->interior));
  PetscCall(QGSubgraphsCreateLocalSolver(s, PETSC_TRUE, &s->dirichlet));
  PetscCall(QGSubgraphsCreateLocalSolver(s, PETSC_FALSE, &s->neumann));
  if (settings->coarse == PC_QGNN_COARSE_BALANCING) PetscCall(QGSubgraphsBalance(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}
