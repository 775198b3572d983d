/* A method inside a Krylov iteration on its own circuit: to make it a solver, or to see how well it does. */
#include <petscviewer.h>
#include "pc/inner.h"

#define ROUNDING         1e-14 /* of the error, in the energy norm */
#define MOST_ITERATIONS  10000
#define PROBE_TOLERANCE  1e-9 /* small enough for a single bad eigenvalue to show */
#define PROBE_ITERATIONS 60

typedef struct {
  QGMethod  method;
  QGStencil stencil;
  QGInner  *inner;
  KSP       ksp;
} Iteration;

static PetscErrorCode Multiply(Mat A, Vec x, Vec y)
{
  Iteration *it;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(A, &it));
  PetscCall(QGStencilMult(&it->stencil, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Precondition(PC pc, Vec x, Vec y)
{
  Iteration *it;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &it));
  PetscCall(QGMethodApply(&it->method, QG_SOLVE_DEFINITE, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(Iteration *it, QGCircuit *c, KSPType type, PetscReal tolerance, PetscInt limit)
{
  Mat A;
  PC  pc;

  PetscFunctionBegin;
  PetscCall(QGStencilOfCircuit(c, &it->stencil));
  PetscCall(MatCreateShell(c->halo.comm, c->halo.nowned, c->halo.nowned, PETSC_DETERMINE, PETSC_DETERMINE, it, &A));
  PetscCall(MatShellSetOperation(A, MATOP_MULT, QG_OPERATION(Multiply)));
  PetscCall(KSPCreate(c->halo.comm, &it->ksp));
  PetscCall(KSPSetOperators(it->ksp, A, A));
  PetscCall(MatDestroy(&A));
  PetscCall(KSPSetType(it->ksp, type));
  PetscCall(KSPSetTolerances(it->ksp, tolerance, 0, 1e30, limit));
  PetscCall(KSPGetPC(it->ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, it));
  PetscCall(PCShellSetApply(pc, Precondition));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode End(Iteration *it)
{
  PetscFunctionBegin;
  PetscCall(KSPDestroy(&it->ksp));
  PetscCall(QGStencilReset(&it->stencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(void *data, QGAction action, Vec x, Vec y)
{
  Iteration         *it = data;
  KSPConvergedReason reason;

  PetscFunctionBegin;
  (void)action;
  PetscCall(KSPSolve(it->ksp, x, y));
  PetscCall(KSPGetConvergedReason(it->ksp, &reason));
  if (reason < 0) it->inner->failed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(void *data, PetscViewer viewer)
{
  Iteration *it = data;
  PetscInt   iterations;

  PetscFunctionBegin;
  PetscCall(KSPGetIterationNumber(it->ksp, &iterations));
  PetscCall(PetscViewerASCIIPrintf(viewer, "iterated to rounding, which last took %" PetscInt_FMT " steps\n", iterations));
  PetscCall(QGMethodView(&it->method, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *data)
{
  Iteration *it = data;

  PetscFunctionBegin;
  PetscCall(End(it));
  PetscCall(QGMethodDestroy(&it->method));
  PetscCall(PetscFree(it));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Replaces the method by a solver around it. */
PetscErrorCode QGMethodIterate(QGInner *inner, QGCircuit *c, PetscBool definite, QGMethod *method)
{
  Iteration *it;

  PetscFunctionBegin;
  PetscCall(PetscNew(&it));
  *it         = (Iteration){.method = *method, .inner = inner};
  *method     = (QGMethod){it, Apply, View, Destroy, QG_EXACT | (definite ? QG_DEFINITE : 0)};
  inner->used = PETSC_TRUE;
  PetscCall(Begin(it, c, definite ? KSPCG : KSPMINRES, ROUNDING, MOST_ITERATIONS));
  if (definite) PetscCall(KSPSetNormType(it->ksp, KSP_NORM_NATURAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Whether MINRES with the method soon solves a problem with a random solution. */
PetscErrorCode QGMethodProbe(QGCircuit *c, const QGMethod *method, PetscBool *good)
{
  Iteration          it     = {.method = *method};
  uint64_t           random = QGMix((uint64_t)c->halo.start);
  KSPConvergedReason reason;
  PetscScalar       *value;
  PetscReal          size;
  Vec                x, b;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_Choose, 0, 0, 0, 0));
  PetscCall(Begin(&it, c, KSPMINRES, PROBE_TOLERANCE, PROBE_ITERATIONS));
  PetscCall(VecCreateMPI(c->halo.comm, c->halo.nowned, PETSC_DETERMINE, &x));
  PetscCall(VecDuplicate(x, &b));
  PetscCall(VecGetArrayWrite(x, &value));
  for (PetscInt v = 0; v < c->halo.nowned; v++) value[v] = QGRandom(&random) - 0.5;
  PetscCall(VecRestoreArrayWrite(x, &value));
  PetscCall(QGStencilMult(&it.stencil, x, b));
  /* PETSc's MINRES has absolute thresholds, which a load of this energy stays clear of. */
  PetscCall(VecDot(x, b, &size));
  if (size != 0) PetscCall(VecScale(b, 1e6 / sqrt(fabs(size))));
  PetscCall(KSPSolve(it.ksp, b, x));
  PetscCall(KSPGetConvergedReason(it.ksp, &reason));
  *good = (PetscBool)(reason > 0);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(End(&it));
  PetscCall(PetscLogEventEnd(QG_Choose, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
