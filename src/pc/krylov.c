/* A method as the preconditioner of an inner KSP: to make a solver of it, or to see how well it does. */
#include <petscviewer.h>
#include "mat/shell.h"
#include "pc/inner.h"
#include "sys/progress.h"

#define ROUNDING         1e-14 /* the relative error, in the energy norm, at which an iteration counts as an exact solve */
#define MOST_ITERATIONS  10000 /* PETSc's default */
#define RESTART          150   /* of GMRES, for complex values or a flow; a good method reaches rounding before it */
#define PROBE_TOLERANCE  1e-9  /* small enough for a single bad eigenvalue to show */
#define PROBE_ITERATIONS 60    /* within which a good method reaches that; empirical */
#define PROBE_SIZE       1e6   /* of the probe's solution in the energy norm, well clear of the absolute thresholds in PETSc's MINRES */
#define REPAIRED         1e-10 /* the true residual of a random load that a repaired factor must reach; a singular matrix cannot */

typedef struct {
  QGMethod  method;
  QGInner  *inner;
  KSP       ksp;
  PetscBool flow; /* so the transpose is another matrix */
} Iteration;

static PetscErrorCode PCApply_Method(PC pc, Vec x, Vec y)
{
  const QGMethod *method;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &method));
  PetscCall(QGMethodApply(method, QG_SOLVE_DEFINITE, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_MethodWithSigns(PC pc, Vec x, Vec y)
{
  const QGMethod *method;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &method));
  PetscCall(QGMethodApply(method, QG_SOLVE, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApplyTranspose_Method(PC pc, Vec x, Vec y)
{
  const QGMethod *method;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &method));
  PetscCall(QGMethodApply(method, QG_SOLVE_TRANSPOSED, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The method must stay at its address for as long as the KSP is used. */
static PetscErrorCode CreateCircuitSolver(QGCircuit *c, const QGMethod *method, KSPType type, PetscReal tolerance, PetscInt limit, KSP *ksp)
{
  Mat A;
  PC  pc;

  PetscFunctionBegin;
  PetscCall(QGStencilCreateShell(c, &A));
  PetscCall(KSPCreate(c->halo.comm, ksp));
  PetscCall(KSPSetOptionsPrefix(*ksp, "qgnn_inner_")); /* KSPSolve() itself reads options such as -ksp_converged_reason */
  PetscCall(KSPSetOperators(*ksp, A, A));
  PetscCall(MatDestroy(&A));
  PetscCall(KSPSetType(*ksp, type));
  PetscCall(KSPSetTolerances(*ksp, tolerance, 0, QG_NEVER_DIVERGED, limit));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, (void *)method));
  PetscCall(PCShellSetApply(pc, c->back || !strcmp(type, KSPFGMRES) ? PCApply_MethodWithSigns : PCApply_Method));
  if (c->back) PetscCall(PCShellSetApplyTranspose(pc, PCApplyTranspose_Method));
  PetscCall(KSPGMRESSetRestart(*ksp, RESTART));
  PetscCall(KSPGMRESSetCGSRefinementType(*ksp, KSP_GMRES_CGS_REFINE_ALWAYS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyIteration(void *data, QGAction action, Vec x, Vec y)
{
  Iteration         *it = data;
  KSPConvergedReason reason;

  PetscFunctionBegin;
  PetscCall(it->flow && action == QG_SOLVE_TRANSPOSED ? KSPSolveTranspose(it->ksp, x, y) : QGSolveUnlessStopped(it->ksp, x, y));
  PetscCall(KSPGetConvergedReason(it->ksp, &reason));
  if (reason < 0) it->inner->failed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewIteration(void *data, PetscViewer viewer)
{
  Iteration *it = data;
  PetscInt   iterations;

  PetscFunctionBegin;
  PetscCall(KSPGetIterationNumber(it->ksp, &iterations));
  PetscCall(PetscViewerASCIIPrintf(viewer, "iterated to rounding, which last took %" PetscInt_FMT " steps\n", iterations));
  PetscCall(QGMethodView(&it->method, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyIteration(void *data)
{
  Iteration *it = data;

  PetscFunctionBegin;
  PetscCall(KSPDestroy(&it->ksp));
  PetscCall(QGMethodDestroy(&it->method));
  PetscCall(PetscFree(it));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WrapInIteration(QGInner *inner, QGCircuit *c, KSPType type, PetscInt limit, QGMethod *method)
{
  const PetscBool definite = (PetscBool)!strcmp(type, KSPCG);
  Iteration      *it;

  PetscFunctionBegin;
  PetscCall(PetscNew(&it));
  *it         = (Iteration){.method = *method, .inner = inner, .flow = (PetscBool)(c->back != NULL)};
  *method     = (QGMethod){it, ApplyIteration, ViewIteration, DestroyIteration, QG_EXACT | (definite ? QG_DEFINITE : 0), NULL};
  inner->used = PETSC_TRUE;
  PetscCall(CreateCircuitSolver(c, &it->method, type, ROUNDING, limit, &it->ksp));
  if (definite) PetscCall(KSPSetNormType(it->ksp, KSP_NORM_NATURAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Replaces the method by a solver around it. */
PetscErrorCode QGMethodIterate(QGInner *inner, QGCircuit *c, PetscBool definite, QGMethod *method)
{
  return WrapInIteration(inner, c, c->imaginary || c->back ? KSPGMRES : definite ? KSPCG : KSPMINRES, MOST_ITERATIONS, method);
}

/* Collective. Whether the solver converges for a random load, and the true residual bears it out. */
static PetscErrorCode SolvesRandomLoad(KSP ksp, PetscBool *solves)
{
  KSPConvergedReason reason;
  PetscReal          size, residual;
  Mat                A;
  Vec                x, b, r;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(QGSetRandom(b, 0));
  PetscCall(QGSolveUnlessStopped(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(MatResidual(A, b, x, r));
  PetscCall(VecNorm(b, NORM_2, &size));
  PetscCall(VecNorm(r, NORM_2, &residual));
  *solves = (PetscBool)(reason > 0 && residual <= REPAIRED * size);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Collective. Makes a solver of an exact elimination whose pivots have grown or were replaced, or destroys it if a trial takes more than so
  many iterations. Flexible GMRES is backward stable on such a factor, which GMRES is not (Arioli, Duff, Gratton and Pralet 2007).
*/
PetscErrorCode QGMethodRepair(QGInner *inner, QGCircuit *c, PetscInt iterations, QGMethod *method)
{
  PetscBool solves = PETSC_FALSE;
  KSP       ksp;

  PetscFunctionBegin;
  PetscCall(WrapInIteration(inner, c, KSPFGMRES, PetscMin(iterations, PROBE_ITERATIONS), method));
  ksp = ((Iteration *)method->data)->ksp;
  PetscCall(SolvesRandomLoad(ksp, &solves));
  PetscCall(KSPSetTolerances(ksp, QG_CURRENT, QG_CURRENT, QG_CURRENT, RESTART));
  if (!solves) PetscCall(QGMethodDestroy(method));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Whether MINRES, or under a flow GMRES, with the method soon solves a problem with a random solution. */
PetscErrorCode QGMethodProbe(QGCircuit *c, const QGMethod *method, PetscBool *good)
{
  KSPConvergedReason reason;
  PetscScalar        energy;
  KSP                ksp;
  Mat                A;
  Vec                x, b;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_Choose, 0, 0, 0, 0));
  PetscCall(CreateCircuitSolver(c, method, c->back ? KSPGMRES : KSPMINRES, PROBE_TOLERANCE, PROBE_ITERATIONS, &ksp));
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(QGSetRandom(x, 0));
  PetscCall(MatMult(A, x, b));
  PetscCall(VecDot(x, b, &energy));
  if (energy != 0) PetscCall(VecScale(b, PROBE_SIZE / sqrt(QGModulus(energy))));
  PetscCall(QGSolveUnlessStopped(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  *good = (PetscBool)(reason > 0);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PetscLogEventEnd(QG_Choose, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
