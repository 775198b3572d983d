/* The application's solver at work: its own solve, and the corrections after it. */
#include "system/ksp.h"
#include "mat/shell.h"
#include "pc/types.h"

#define DEFAULT_RTOL  1.4901e-8                    /* the square root of epsilon, as in the paper */
#define DEFAULT_DTOL  1e12                         /* CG's residual may rise a long way before it falls */
#define USUAL_LIMIT   10000                        /* iterations, by default */
#define ROW_ROUNDING  (10 * PETSC_MACHINE_EPSILON) /* of a row's diagonal term */
#define SHORT_ATTEMPT 500                          /* iterations, in place of those */

#define RITZ_RTOL       1e-10 /* of the CG run whose Ritz values give Richardson's theta; by then they have reached both ends */
#define RICHARDSON_ROOM 2     /* times the iterations that the spectrum predicts, since the norm is not that of the prediction */
#define LONG_ATTEMPT    1e5   /* iterations, up to which they then replace the default limit */

/*@
  KSPQGCreate - Creates the solver that the qgnn program starts from: CG with `PCQGNN`, to a relative tolerance of 1.4901e-8.

  Collective

  Input Parameter:
. graph - the graph, whose ranks, prefix and options database it takes

  Output Parameter:
. ksp - the new solver; release it with `KSPDestroy()`

  Notes:
  A graph with a flow gets GMRES. If the problem gains one later or proves indefinite, `KSPQGSolve()` changes this solver from CG to a
  method that works, unless `-ksp_type` is given.
  Under `-ksp_type richardson` it sets theta to 2 / (min + max) of the spectrum, unless `-ksp_richardson_scale` is given.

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
  PetscCall(KSPSetType(*ksp, QGraphMayFlow(graph) ? KSPGMRES : KSPCG));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCQGNN));
  /* No absolute tolerance, since units are the user's. */
  PetscCall(KSPSetTolerances(*ksp, DEFAULT_RTOL, 0, DEFAULT_DTOL, QG_CURRENT));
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
static PetscErrorCode LeaveCG(QGSteadySolve *s, KSP ksp)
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
  if (hopeless && limit == USUAL_LIMIT) PetscCall(KSPSetTolerances(ksp, QG_CURRENT, QG_CURRENT, QG_CURRENT, SHORT_ATTEMPT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a flow that is younger than the solver. It comes before the set-up, since the preconditioner asks which solver it serves. */
PetscErrorCode QGSteadyAllowFlow(const QGSteadySolve *s)
{
  PetscObject ksp = (PetscObject)s->ksp, mark;
  PetscBool   named, cg;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery(ksp, "QGChoosesType", &mark));
  PetscCall(PetscOptionsHasName(ksp->options, ksp->prefix, "-ksp_type", &named));
  PetscCall(PetscObjectTypeCompare(ksp, KSPCG, &cg));
  if (QGraphHasFlow(s->graph) && mark && cg && !named) PetscCall(KSPSetType(s->ksp, KSPGMRES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The problem is real, so an imaginary part that a complex solver leaves is all error. */
static PetscErrorCode CopyToSystem(QGSteadySolve *s)
{
  const PetscScalar *unknowns;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(s->u, &unknowns));
  for (PetscInt k = 0; k < s->pattern.nunknowns; k++) s->system.u[s->pattern.node[k]] = PetscRealPart(unknowns[k]);
  PetscCall(VecRestoreArrayRead(s->u, &unknowns));
  PetscCall(QGHaloUpdate(&s->graph->halo, MPIU_REAL, s->system.u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyFromSystem(QGSteadySolve *s)
{
  PetscScalar *unknowns;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(s->u, &unknowns));
  for (PetscInt k = 0; k < s->pattern.nunknowns; k++) unknowns[k] = s->system.u[s->pattern.node[k]];
  PetscCall(VecRestoreArrayWrite(s->u, &unknowns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The extreme Ritz values of CG on a random load in the range. They are NaN if it fails, as it does unless both operators are definite. */
static PetscErrorCode FindRitzRange(QGSteadySolve *s, PetscReal *low, PetscReal *high)
{
  KSPConvergedReason reason;
  PetscInt           iterations;
  PetscBool          strict;
  KSP                cg;
  PC                 pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(s->ksp, &pc));
  PetscCall(KSPCreate(QGraphComm(s->graph), &cg));
  PetscCall(KSPSetType(cg, KSPCG));
  PetscCall(KSPSetPC(cg, pc));
  PetscCall(KSPSetTolerances(cg, RITZ_RTOL, 0, QG_NEVER_DIVERGED, USUAL_LIMIT));
  PetscCall(KSPSetComputeSingularValues(cg, PETSC_TRUE));
  PetscCall(QGSetRandom(s->work[1], 1));
  PetscCall(MatMult(s->A, s->work[1], s->work[0]));
  PetscCall(QGSolveUnlessStopped(cg, s->work[0], s->work[1]));
  PetscCall(KSPGetConvergedReason(cg, &reason));
  PetscCall(KSPGetIterationNumber(cg, &iterations));
  *low = *high = NAN;
  if (reason > 0 && iterations) PetscCall(KSPComputeExtremeSingularValues(cg, high, low));
  PetscCall(KSPDestroy(&cg));
  PetscCall(KSPGetErrorIfNotConverged(s->ksp, &strict));
  PetscCall(PCSetErrorIfFailure(pc, strict));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's theta of 1 diverges once an eigenvalue exceeds 2. A solver that was made Richardson's in code may have its theta from there. */
static PetscErrorCode ChooseRelaxation(QGSteadySolve *s)
{
  PetscObject ksp = (PetscObject)s->ksp;
  PetscBool   richardson, given, selfScaled = PETSC_FALSE, limited;
  PetscReal   low = NAN, high = NAN, rtol, needed;
  PetscInt    limit;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare(ksp, KSPRICHARDSON, &richardson));
  if (!richardson) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsHasName(ksp->options, ksp->prefix, "-ksp_richardson_scale", &given));
  PetscCall(PetscOptionsGetBool(ksp->options, ksp->prefix, "-ksp_richardson_self_scale", &selfScaled, NULL));
  if (!given && !selfScaled) PetscCall(FindRitzRange(s, &low, &high));
  if (!(low > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPRichardsonSetScale(s->ksp, 2 / (low + high)));
  PetscCall(PetscOptionsHasName(ksp->options, ksp->prefix, "-ksp_max_it", &limited));
  PetscCall(KSPGetTolerances(s->ksp, &rtol, NULL, NULL, &limit));
  needed = PetscMin(RICHARDSON_ROOM * -log(rtol) * (high / low) / 2, LONG_ATTEMPT);
  if (!limited && limit == USUAL_LIMIT && needed > USUAL_LIMIT)
    PetscCall(KSPSetTolerances(s->ksp, QG_CURRENT, QG_CURRENT, QG_CURRENT, (PetscInt)needed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The application's own solve, from zero. */
PetscErrorCode QGSteadyIterate(QGSteadySolve *s)
{
  PetscObject ksp = (PetscObject)s->ksp;
  PetscObject mark;
  PetscBool   named;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery(ksp, "QGChoosesType", &mark));
  PetscCall(PetscOptionsHasName(ksp->options, ksp->prefix, "-ksp_type", &named));
  if (mark && named && !QGraphHasFlow(s->graph)) PetscCall(ChooseRelaxation(s));
  PetscCall(QGSolveUnlessStopped(s->ksp, s->rhs, s->u));
  PetscCall(QGRaiseIfStopped(QGraphComm(s->graph)));
  PetscCall(KSPGetConvergedReason(s->ksp, &s->reason));
  if (FoundIndefinite(s->reason) && mark && !named) {
    PetscCall(PetscObjectCompose(ksp, "QGChoosesType", NULL));
    PetscCall(LeaveCG(s, s->ksp));
    PetscFunctionReturn(QGSteadyIterate(s));
  }
  PetscCall(KSPGetIterationNumber(s->ksp, &s->verdict->iterations));
  PetscCall(CopyToSystem(s));
  if (s->reason > 0) PetscCall(QGSystemCentre(&s->system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The split operator is grounded at one node of each floating component. What flows away there is no residual of the problem. */
static PetscErrorCode AddGroundCurrents(const QGSteadySolve *s, Vec residual)
{
  const QGPattern *p = &s->pattern;
  PetscScalar     *r;

  PetscFunctionBegin;
  PetscCall(VecGetArray(residual, &r));
  for (PetscInt k = 0; k < p->nunknowns; k++) {
    const PetscInt node = p->node[k], slot = p->components.slot[node];

    if (slot < p->components.roots.nowned && p->leader[slot] == node && QGSystemFloats(&s->system, node))
      r[k] += QGSystemGround(&s->system, node) * s->system.u[node];
  }
  PetscCall(VecRestoreArray(residual, &r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies the system's solution to s->u, and finds its true residual and whether that is `near`. */
PetscErrorCode QGSteadyMeasure(QGSteadySolve *s)
{
  PetscReal *residual = &s->verdict->residual;
  PetscReal  size, rounding;

  PetscFunctionBegin;
  if (s->system.changes || PetscDefined(USE_COMPLEX)) PetscCall(CopyFromSystem(s));
  s->measured = s->system.changes;
  PetscCall(MatResidual(s->A, s->rhs, s->u, s->work[0]));
  if (s->division.start && !s->verdict->full && s->system.nullity) PetscCall(AddGroundCurrents(s, s->work[0]));
  PetscCall(VecNorm(s->work[0], NORM_2, residual));
  PetscCall(VecNorm(s->rhs, NORM_2, &size));
  if (size > 0) *residual /= size;
  s->near = (PetscBool)(*residual <= QGSteadyLeeway(s));
  if (s->near || !isfinite(*residual)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetDiagonal(s->A, s->work[0]));
  PetscCall(VecPointwiseMult(s->work[0], s->work[0], s->u));
  PetscCall(VecNorm(s->work[0], NORM_2, &rounding));
  s->near = (PetscBool)(*residual <= ROW_ROUNDING * rounding / size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the application's type, unless that needs parameters which are not ours to know. */
static PetscErrorCode CreateCorrector(QGSteadySolve *s)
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

static PetscErrorCode RunCorrector(QGSteadySolve *s, PetscReal rtol)
{
  PetscInt  limit, iterations;
  PetscBool strict;
  PC        pc;

  PetscFunctionBegin;
  if (!s->corrector) PetscCall(CreateCorrector(s));
  PetscCall(KSPGetTolerances(s->ksp, NULL, NULL, NULL, &limit));
  PetscCall(KSPSetTolerances(s->corrector, rtol, 0, QG_NEVER_DIVERGED, limit));
  PetscCall(QGSolveUnlessStopped(s->corrector, s->work[0], s->work[1]));
  PetscCall(KSPGetConvergedReason(s->corrector, &s->reason));
  if (FoundIndefinite(s->reason)) {
    PetscCall(LeaveCG(s, s->corrector));
    PetscCall(QGSolveUnlessStopped(s->corrector, s->work[0], s->work[1]));
    PetscCall(KSPGetConvergedReason(s->corrector, &s->reason));
  }
  PetscCall(KSPGetIterationNumber(s->corrector, &iterations));
  /* Until the true residual is near its tolerance, this is still the application's solve. */
  if (s->near) s->verdict->corrections += iterations;
  else s->verdict->iterations += iterations;
  /* Setting up a KSP passes this on to its PC. */
  PetscCall(KSPGetErrorIfNotConverged(s->ksp, &strict));
  PetscCall(KSPGetPC(s->ksp, &pc));
  PetscCall(PCSetErrorIfFailure(pc, strict));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSteadySolveForChange(QGSystem *system, PetscReal rtol, PetscReal x[], PetscBool *failed)
{
  QGSteadySolve *s = system->ctx;

  PetscFunctionBegin;
  if (!s->near) PetscCall(QGSteadyMeasure(s));
  PetscCall(QGVecSetReals(s->work[0], x));
  PetscCall(RunCorrector(s, rtol));
  PetscCall(QGVecGetRealParts(s->work[1], x));
  *failed = (PetscBool)(s->reason < 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
