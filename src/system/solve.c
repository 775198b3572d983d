/* A solve and its verdict: iterate, correct until the flows balance, estimate the error, and refine until that is within the tolerance. */
#include "system/solver.h"
#include "pc/types.h"

#define REFINEMENTS 6
#define SINGULAR    (1e-3 / PETSC_MACHINE_EPSILON) /* a load that is magnified more than this has met an eigenvalue */

/* Collective, after a judgement. With p >= 0 the shunts absorb no more than is put in, so only a resonance can fail this. */
static PetscErrorCode RefuseResonance(const QGSolver *s)
{
  const QGBalance *b      = &s->balance;
  const PetscInt  *id     = QGFrameInts(&s->graph->vertices, QG_ID);
  PetscInt         vertex = QG_INT_MAX;
  char             name[64], place[512];

  PetscFunctionBegin;
  for (PetscInt v = 0; v < s->graph->halo.nowned; v++) {
    const QGSums *sums = &b->sums[b->components.slot[v]];

    if (sums->absorbed > SINGULAR * sums->driven && sums->driven > 0) vertex = PetscMin(vertex, id[v]);
  }
  PetscCall(QGAllreduce(QGraphComm(s->graph), &vertex, 1, MPIU_INT, MPI_MIN));
  if (vertex == QG_INT_MAX) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGraphVertexName(s->graph, vertex, name, sizeof(name)));
  QGPlace(s->graph->path, 0, place, sizeof(place));
  SETERRQ(
      QGraphComm(s->graph), PETSC_ERR_USER_INPUT, "%s",
      QGraphSay(
          s->graph,
          "%sthe component of vertex %s resonates: with this negative p or alpha, 0 is an eigenvalue to within rounding, so the problem is "
          "singular and has no solution; change p[, or see {modes}]",
          place, name));
}

/* Collective, after a judgement. Elements shift an eigenvalue by (kh)^2 / 12 of itself, which matters where a resonance magnifies the load.
 */
static PetscErrorCode WarnIfNearResonance(const QGSolver *s)
{
  const QGBalance *b       = &s->balance;
  QGraph           graph   = s->graph;
  QGFault          finding = {0};
  int              any;

  PetscFunctionBegin;
  for (PetscInt e = 0; e < graph->edges.n && !finding.failed; e++) {
    const QGPort  port = b->port[QGBalanceFirst(b, e)];
    const QGSums *sums = &b->sums[b->components.slot[graph->ends[2 * e]]];
    PetscReal     kh;

    if (port.ra + port.rb >= 0 || sums->absorbed <= 100 * sums->driven) continue;
    kh = acos(PetscClipInterval(1 + (port.ra + port.rb) / (2 * port.g), -1, 1)) / (PetscReal)(b->full ? 1 : graph->elements[e]);
    if (kh * kh / 12 * sums->absorbed > 0.05 * sums->driven)
      QGFail(&finding, QGFrameInts(&graph->edges, QG_ID)[e], "%s",
             QGraphSay(graph, "the problem is so near a resonance that the mesh is too coarse, and u may be far off; use {tol}"));
  }
  any = finding.failed;
  PetscCall(QGAllreduce(QGraphComm(graph), &any, 1, MPI_INT, MPI_MAX));
  if (any) PetscCall(QGraphSetMeshWarning(graph, &finding));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Explain(const QGSolver *s)
{
  char        advice[512];
  const char *direct = QGraphSay(s->graph, "{assemble -ksp_type preonly -pc_type lu}");
  const char *cause  = s->reason < 0 ? KSPConvergedReasons[s->reason] : "the solver stopped by its own norm";
  PetscBool   hopeless;
  PC          pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(s->ksp, &pc));
  PetscCall(PCQGNNGetUnaffordable(pc, &hopeless));
  (void)snprintf(advice, sizeof(advice), "try -pc_type qgnn with its defaults, a larger -ksp_max_it, or %.200s", direct);
  if (hopeless)
    (void)snprintf(
        advice, sizeof(advice),
        "the problem is strongly indefinite, and the graph too well connected for a cheap exact factor: -ksp_type preonly solves it "
        "with a pivoting LU, which may take minutes and gigabytes");
  else if (s->reason == KSP_DIVERGED_INDEFINITE_MAT || s->reason == KSP_DIVERGED_INDEFINITE_PC)
    (void)snprintf(advice, sizeof(advice),
                   "the problem is indefinite, as a negative p or alpha can make it, or the preconditioner is: use -ksp_type gmres or "
                   "minres, or %.200s",
                   direct);
  else if (s->reason == KSP_DIVERGED_PC_FAILED)
    (void)snprintf(advice, sizeof(advice), "the preconditioner could not be set up; try -pc_type qgnn");
  else if (s->reason > 0 && s->verdict->corrections) {
    cause = "the fluxes do not balance at the vertices";
    if (s->verdict->full)
      (void)snprintf(advice, sizeof(advice), "%.500s",
                     QGraphSay(s->graph, "the assembled matrix has lost too many digits; use {system schur}"));
  }
  (void)snprintf(s->verdict->message, sizeof(s->verdict->message),
                 "not converged: %s after %" PetscInt_FMT " iterations, with a true residual of %.2g; %s", cause,
                 s->verdict->iterations + s->verdict->corrections, s->verdict->residual, advice);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solver that has failed, or that is no iteration and came nowhere near, is not helped along. */
static PetscErrorCode SolveSystem(QGSolver *s, PetscReal balance)
{
  PetscBool near;
  PetscReal unused;

  PetscFunctionBegin;
  PetscCall(QGSolverIterate(s));
  PetscCall(QGSolverMeasure(s, &near));
  s->verdict->converged = PETSC_FALSE;
  if (s->reason < 0 ? s->verdict->residual <= s->tolerance : near || s->reason != KSP_CONVERGED_ITS)
    PetscCall(QGSolverCorrect(s, balance, &s->verdict->converged));
  else PetscCall(QGBalanceJudge(&s->balance, balance, &unused));
  PetscCall(RefuseResonance(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The estimate includes what the solve has left undone, and that is the cheaper part to mend. */
static PetscErrorCode EstimateError(QGSolver *s, PetscReal balance, QGEstimate *estimate, PetscReal *excess)
{
  PetscBool unused;

  PetscFunctionBegin;
  for (int attempt = 0; attempt < 2 && (!attempt || *excess > 1); attempt++) {
    if (attempt) PetscCall(QGSolverCorrect(s, 1e-3 * balance / PetscMin(*excess, 1e6), &unused));
    PetscCall(QGBalanceEstimate(&s->balance, s->u, QGSolverSolveForChange, s, estimate));
    *excess = PetscMax(estimate->value, estimate->flux) / (0.9 * s->graph->tolerance);
  }
  s->verdict->estimate     = estimate->value;
  s->verdict->refinedEdges = estimate->nrefined;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GiveUp(QGSolver *s, QGEstimate *estimate)
{
  const PetscBool inFlux = (PetscBool)(estimate->flux > estimate->value);
  QGFault         named;

  PetscFunctionBegin;
  (void)QGWord(&s->graph->wording, estimate->worst.message,
               "the error in %s stays near %.2g of the largest, where %g was asked for, and this edge adds most to it. A coefficient may "
               "be singular here, or a resonance or loads that cancel may magnify rounding; loosen {tol}, or fix a mesh with {n}",
               inFlux ? "the fluxes" : "u", inFlux ? estimate->flux : estimate->value, s->graph->tolerance);
  PetscCall(QGraphNameEdge(s->graph, &estimate->worst, &named));
  (void)snprintf(s->verdict->message, sizeof(s->verdict->message), "not converged: %.1000s",
                 named.failed ? named.message : estimate->worst.message);
  s->verdict->converged = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAndRefine(QGSolver *s)
{
  QGraph     graph  = s->graph;
  PetscReal  excess = 0, before = INFINITY;
  QGEstimate estimate;

  PetscFunctionBegin;
  for (int round = 0;; round++) {
    PetscReal balance;

    PetscCall(QGSolverTakeOperator(s));
    PetscCall(QGSolverBegin(s));
    balance = graph->tolerance ? PetscMin(QGSolverLeeway(s), 0.1 * graph->tolerance) : QGSolverLeeway(s);
    PetscCall(SolveSystem(s, balance));
    if (!s->verdict->converged || !graph->tolerance) break;
    PetscCall(EstimateError(s, balance, &estimate, &excess));
    if (excess <= 1) break;
    if (round == REFINEMENTS || (round > 1 && excess > 0.5 * before) || graph->elementType == QG_ELEMENT_EXACT)
      PetscFunctionReturn(GiveUp(s, &estimate));
    before = excess;
    PetscCall(QGSolverEnd(s));
    PetscCall(QGraphTighten(graph, 4 * PetscMin(excess, 1e5)));
    PetscCall(QGSolverRenewOperator(s, s->verdict->full));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Conclude(QGSolver *s)
{
  const QGBalance *b       = &s->balance;
  QGVerdict       *verdict = s->verdict;
  PetscBool        near;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < b->components.roots.nowned; k++) verdict->nullity += b->sums[k].held == 0;
  PetscCall(QGAllreduce(QGraphComm(s->graph), &verdict->nullity, 1, MPIU_INT, MPI_SUM));
  if (verdict->nullity && verdict->full) PetscCall(QGBalanceAdd(&s->balance, NULL));
  if (verdict->full && s->graph->tolerance) PetscCall(QGraphSetMeshWarning(s->graph, &(QGFault){0})); /* no resonance matters now */
  if (!s->graph->tolerance && s->graph->elementType == QG_ELEMENT_P1) PetscCall(WarnIfNearResonance(s));
  PetscCall(QGBalanceGetSolution(b, s->u));
  PetscCall(QGSolverMeasure(s, &near));
  if (!verdict->converged && !*verdict->message) PetscCall(Explain(s));
  else if (verdict->converged && verdict->residual > 100 * s->tolerance)
    (void)snprintf(verdict->message, sizeof(verdict->message),
                   "rounding allows no residual much below %.2g, because u is large against the load", verdict->residual);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPQGSolve - Solves the problem of a graph, corrects the solution until its fluxes balance, and says whether it can be trusted.

  Collective

  Input Parameters:
+ ksp   - any solver, with an operator from `MatCreateQGSchur()` or `QGraphAssemble()` on this graph; or with none, for the Schur system
- graph - the graph

  Output Parameters:
+ u       - the new solution, even if it did not converge; release it with `VecDestroy()`
- verdict - the outcome

  Notes:
  The verdict does not change if a constant is added to u, rows are scaled, or a component is added. Not converging is no error, so look at
  it. A problem that has no solution is an error.

  If the graph has a tolerance, the error is estimated and the edges are refined until it is met. That may replace the solver's matrices,
  and an edge that resonates when held at both ends makes them those of the full system.

.seealso: `KSPQGCreate()`, `QGraphSetTolerance()`, `QGraphComputeFluxes()`, `QGraphRecover()`
@*/
PetscErrorCode KSPQGSolve(KSP ksp, QGraph graph, Vec *u, QGVerdict *verdict)
{
  QGSolver       s = {.graph = graph, .verdict = verdict, .ksp = ksp};
  PetscErrorCode failure;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 2);
  *verdict = (QGVerdict){.residual = NAN, .estimate = NAN};
  failure  = SolveAndRefine(&s);
  if (!failure) failure = Conclude(&s);
  *u = failure ? NULL : s.u;
  if (!failure) s.u = NULL;
  PetscCall(QGSolverEnd(&s));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
