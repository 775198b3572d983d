/* One solve, and the verdict on it, which rests on the true residual and not on the solver's own norm. */
#include <qgnn/ksp.h>
#include "mat/circuit.h"

#define FAR_ABOVE   100 /* times the tolerance */
#define CORRECTIONS 5

typedef struct {
  QGraph     graph;
  KSP        ksp;
  Mat        A;
  Vec        rhs, u;
  QGVerdict *verdict;
} Solve;

/*
  Leaves g - S u in r. Storing u costs a residual of about epsilon times the diagonal times u, which excuses a large one; but not that of
  a u which has run away, so where it is very large the flows must also balance overall, a sum in which that rounding cancels.
*/
static PetscErrorCode Measure(Solve *s, PetscReal tolerance, Vec r, Vec work, PetscBool *acceptable)
{
  PetscReal   size, total, rounding;
  PetscScalar imbalance;

  PetscFunctionBegin;
  PetscCall(MatMult(s->A, s->u, r));
  PetscCall(VecAYPX(r, -1, s->rhs));
  PetscCall(VecNorm(r, NORM_2, &s->verdict->residual));
  PetscCall(VecNorm(s->rhs, NORM_2, &size));
  if (size > 0) s->verdict->residual /= size;
  *acceptable = (PetscBool)(s->verdict->residual <= PetscMax(tolerance, PetscMin(FAR_ABOVE * tolerance, 0.01)));
  if (*acceptable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetDiagonal(s->A, work));
  PetscCall(VecPointwiseMult(work, work, s->u));
  PetscCall(VecNorm(work, NORM_2, &rounding));
  PetscCall(VecSum(r, &imbalance));
  PetscCall(VecNorm(s->rhs, NORM_1, &total));
  *acceptable = (PetscBool)(s->verdict->residual <= 10 * PETSC_MACHINE_EPSILON * rounding / size &&
                            (s->verdict->residual <= 1e-3 || fabs(imbalance) <= 1e-6 * total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Explain(Solve *s, KSPConvergedReason reason)
{
  const char *advice = "try -pc_type qgnn with its defaults, a larger -ksp_max_it, or -qg_assemble -ksp_type preonly -pc_type lu";
  char        cause[128];

  PetscFunctionBegin;
  if (reason == KSP_DIVERGED_INDEFINITE_MAT || reason == KSP_DIVERGED_INDEFINITE_PC)
    advice = "the problem is indefinite, as a negative p or alpha can make it, or the preconditioner is: use -ksp_type gmres or minres, or "
             "-qg_assemble -ksp_type preonly -pc_type lu";
  else if (reason == KSP_DIVERGED_PC_FAILED) advice = "the preconditioner could not be set up; try -pc_type qgnn";
  (void)snprintf(cause, sizeof(cause), "%s", reason < 0 ? KSPConvergedReasons[reason] : "the solver stopped by its own norm");
  (void)snprintf(s->verdict->message, sizeof(s->verdict->message),
                 "not converged: %s after %" PetscInt_FMT " iterations, with a true residual of %.2g; %s", cause, s->verdict->iterations,
                 s->verdict->residual, advice);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(Solve *s, Vec rhs, Vec u, KSPConvergedReason *reason)
{
  MatNullSpace space;
  PetscInt     iterations;

  PetscFunctionBegin;
  PetscCall(KSPSolve(s->ksp, rhs, u));
  PetscCall(KSPGetConvergedReason(s->ksp, reason));
  PetscCall(KSPGetIterationNumber(s->ksp, &iterations));
  s->verdict->iterations += iterations;
  PetscCall(MatGetNullSpace(s->A, &space));
  if (space && *reason > 0) PetscCall(MatNullSpaceRemove(space, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A preconditioned norm can be met long before the true one, so the solver then goes on from there, on the true residual. */
static PetscErrorCode SolveAndCorrect(Solve *s)
{
  KSPConvergedReason reason;
  PetscReal          rtol, atol, size, tolerance;
  PetscInt           limit;
  PetscBool          acceptable;
  Vec                r, correction;

  PetscFunctionBegin;
  PetscCall(KSPGetTolerances(s->ksp, &rtol, &atol, NULL, &limit));
  PetscCall(VecNorm(s->rhs, NORM_2, &size));
  PetscCall(VecNorm(s->rhs, NORM_INFINITY, &tolerance));
  PetscCheck(tolerance == 0 || (tolerance > 1e-140 && tolerance < 1e140), PetscObjectComm((PetscObject)s->ksp), PETSC_ERR_USER_INPUT,
             "loads of size %g overflow or vanish when they are squared; choose other units", tolerance);
  tolerance = PetscMax(rtol, size > 0 ? atol / size : 0);
  PetscCall(VecDuplicate(s->u, &r));
  PetscCall(VecDuplicate(s->u, &correction));
  PetscCall(Iterate(s, s->rhs, s->u, &reason));
  PetscCall(Measure(s, tolerance, r, correction, &acceptable));
  for (int round = 0; round < CORRECTIONS && !acceptable && reason > 0 && reason != KSP_CONVERGED_ITS && s->verdict->iterations < limit;
       round++) {
    PetscCall(
        KSPSetTolerances(s->ksp, PetscMax(rtol, tolerance / s->verdict->residual / 10), 0, QG_CURRENT, limit - s->verdict->iterations));
    PetscCall(VecZeroEntries(correction));
    PetscCall(Iterate(s, r, correction, &reason));
    PetscCall(VecAXPY(s->u, 1, correction));
    PetscCall(Measure(s, tolerance, r, correction, &acceptable));
  }
  s->verdict->converged = (PetscBool)(acceptable && (reason > 0 || s->verdict->residual <= tolerance));
  if (!s->verdict->converged) PetscCall(Explain(s, reason));
  else if (s->verdict->residual > FAR_ABOVE * tolerance)
    (void)snprintf(s->verdict->message, sizeof(s->verdict->message),
                   "rounding allows no residual much below %.2g, because u is large against the load", s->verdict->residual);
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A singular full system gave a zero mean over all nodes. The answer is the one with a zero mean over the vertices, as always. */
static PetscErrorCode Recentre(Solve *s)
{
  MatNullSpace space;
  Mat          S;
  Vec          vertices, whole;

  PetscFunctionBegin;
  PetscCall(MatCreateQGSchur(s->graph, &S));
  PetscCall(MatQGSchurGetNullity(S, &s->verdict->nullity));
  PetscCall(MatGetNullSpace(S, &space));
  PetscCall(QGraphRestrict(s->graph, s->u, &vertices));
  PetscCall(MatNullSpaceRemove(space, vertices));
  PetscCall(QGraphRecover(s->graph, vertices, &whole));
  PetscCall(VecCopy(whole, s->u));
  PetscCall(VecDestroy(&whole));
  PetscCall(VecDestroy(&vertices));
  PetscCall(MatDestroy(&S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPQGSolve - Solves the Schur or the full system of a graph, judges the result by its true residual, and corrects it where need be.

  Collective

  Input Parameters:
+ ksp   - a solver whose operator is the graph's Schur or full matrix
. graph - the graph
- rhs   - the right-hand side

  Output Parameters:
+ u       - the caller's vector, for the solution
- verdict - the outcome

.seealso: `MatCreateQGSchur()`, `QGraphAssemble()`
@*/
PetscErrorCode KSPQGSolve(KSP ksp, QGraph graph, Vec rhs, Vec u, QGVerdict *verdict)
{
  Solve        s = {.graph = graph, .ksp = ksp, .rhs = rhs, .u = u, .verdict = verdict};
  MatNullSpace space;
  QGCircuit   *circuit;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 2);
  *verdict = (QGVerdict){0};
  PetscCall(KSPGetOperators(ksp, &s.A, NULL));
  PetscCall(SolveAndCorrect(&s));
  PetscCall(MatQGSchurGetCircuit(s.A, &circuit));
  PetscCall(MatGetNullSpace(s.A, &space));
  if (circuit) PetscCall(MatQGSchurGetNullity(s.A, &verdict->nullity));
  else if (space && verdict->converged) PetscCall(Recentre(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}
