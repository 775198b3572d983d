/* A steady solve and its verdict: iterate, correct until the flows balance, estimate the error, and refine until that is small enough. */
#include <qgnn/result.h>
#include "edge/label.h"
#include "graph/pointcolumns.h"
#include "pc/types.h"
#include "sys/traps.h"
#include "system/ksp.h"

#define REFINEMENTS   6
#define SAFETY        0.9  /* of the tolerance, that an estimate may reach */
#define BALANCE_SHARE 0.1  /* of the tolerance, that the solve at the vertices may leave undone */
#define FINER_BALANCE 1e-3 /* of that again, and over the excess, before any edge is refined */
#define LOOK_INSIDE   0.3  /* of the tolerance: from this error on, it matters whether u is larger inside the edges */
#define TIGHTENING    4    /* times the excess, so that one refinement mostly does */
#define MOST_STEP     1e5  /* of the excess that one refinement or correction answers, since a wild estimate means little */
#define RESONANT      100  /* the magnification of the load from which a mesh's error in an eigenvalue may matter */
#define MOST_DETUNING 0.05 /* of u, that this error may change before there is a warning */

static int IsMagnified(const QGSystem *system, PetscInt slot)
{
  return !(system->flows[slot].absorbed <= RESONANT * system->component[slot].driven);
}

/* After a judgement. Elements shift an eigenvalue by (kh)^2 / 12 of itself, which matters where a resonance magnifies the load. */
static PetscErrorCode WarnIfNearResonance(const QGSteadySolve *s)
{
  QGraph  graph     = s->graph;
  QGFault finding   = {0};
  int     magnified = 0, any;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < s->pattern.components.roots.nlocal; k++) magnified |= IsMagnified(&s->system, k);
  for (PetscInt e = 0; magnified && e < graph->edges.n && !finding.failed; e++) {
    const PetscInt  slot     = s->pattern.components.slot[graph->ends[2 * e]];
    const PetscReal absorbed = s->system.flows[slot].absorbed, driven = s->system.component[slot].driven;
    const QGPort    port = *QGSystemEndPort(&s->system, e, 0);
    PetscInt        elements;
    PetscReal       kh;

    if (!IsMagnified(&s->system, slot) || port.ra + port.rb >= 0) continue;
    elements = s->verdict->full ? 1 : s->pass.mesh->elements[e];
    kh       = acos(PetscClipInterval(1 + (port.ra + port.rb) / (2 * port.g), -1, 1)) / (PetscReal)elements;
    if (!s->verdict->full && s->edges->resonance[e]) kh = PETSC_PI / (PetscReal)elements; /* at least */
    if (kh * kh / 12 * absorbed > MOST_DETUNING * driven)
      QGFail(&finding, s->pass.id[e], "%s",
             QGraphSay(graph, "the problem is so near a resonance that the mesh is too coarse, and u may be far off; use {tol}"));
  }
  any = finding.failed;
  PetscCall(QGAllreduce(QGraphComm(graph), &any, 1, MPI_INT, MPI_MAX));
  if (any) PetscCall(QGraphSetMeshWarning(graph, &finding));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExplainFailure(const QGSteadySolve *s)
{
  char        advice[512];
  const char *direct = QGraphSay(s->graph, "{assemble -ksp_type preonly -pc_type lu}");
  const char *cause  = s->reason < 0 ? KSPConvergedReasons[s->reason] : "the solver stopped by its own norm";
  PetscBool   hopeless, richardson;
  PC          pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(s->ksp, &pc));
  PetscCall(PCQGNNGetUnaffordable(pc, &hopeless));
  PetscCall(PetscObjectTypeCompare((PetscObject)s->ksp, KSPRICHARDSON, &richardson));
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
  else if (s->reason < 0 && richardson)
    (void)snprintf(advice, sizeof(advice), "%s",
                   s->reason == KSP_DIVERGED_ITS && s->verdict->residual < 1
                       ? "Richardson's iteration takes steps in proportion to kappa: try a larger -ksp_max_it, or -ksp_type cg"
                       : "Richardson's iteration needs a positive spectrum, and a -ksp_richardson_scale below 2 over its upper end: "
                         "leave that option out, or try -ksp_type gmres");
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

/* After QGSteadyMeasure(). The solution as the application gets it: without the rows of cuts, and with its label. */
static PetscErrorCode CreateSolution(const QGSteadySolve *s, Vec *u)
{
  QGraph           graph = s->graph;
  const QGPattern *p     = &s->pattern;
  const PetscBool  full  = s->verdict->full;
  PetscReal       *vertices;
  QGLabel         *label;

  PetscFunctionBegin;
  if (s->division.start && !full) {
    PetscCall(QGMalloc(graph->nfree, &vertices));
    for (PetscInt k = 0; k < graph->nfree; k++) vertices[k] = s->system.u[p->node[k]];
    PetscCall(QGVecAdopt(QGraphComm(graph), graph->nfree, vertices, u));
  } else {
    PetscCall(PetscObjectReference((PetscObject)s->u));
    *u = s->u;
  }
  QGSystemFillCuts(&s->system);
  PetscCall(QGLabelAttachSolution(graph, full ? s->pass.mesh : NULL, *u, s->division.ncuts, s->division.cut, &label));
  label->split     = (PetscBool)!full;
  label->converged = (PetscBool)(s->verdict->converged && s->largest > 0);
  label->largest   = s->largest;
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    PetscInt first[2], last[2];

    QGPatternEndStretch(p, e, 0, first);
    QGPatternEndStretch(p, e, 1, last);
    label->atFrom[e] = QGSystemFlux(&s->system, *QGSystemEndPort(&s->system, e, 0), first, 0);
    label->atTo[e]   = QGSystemFlux(&s->system, *QGSystemEndPort(&s->system, e, 1), last, 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solver that has failed, or that is no iteration and came nowhere near, is not helped along. */
static PetscErrorCode SolveAndCorrect(QGSteadySolve *s, PetscReal balance)
{
  QGFault   resonance;
  PetscReal unused;
  PetscBool help;

  PetscFunctionBegin;
  PetscCall(QGSteadyIterate(s));
  PetscCall(QGSteadyMeasure(s));
  help = (PetscBool)(s->reason < 0 ? s->verdict->residual <= s->tolerance : s->near || s->reason != KSP_CONVERGED_ITS);
  PetscCall(help ? QGSystemCorrect(&s->system, balance) : QGSystemJudge(&s->system, balance, &unused));
  s->verdict->converged = (PetscBool)(help && s->system.balanced);
  PetscCall(QGSystemFindResonance(&s->system, PETSC_FALSE, &resonance));
  PetscCheck(!resonance.failed, QGraphComm(s->graph), PETSC_ERR_USER_INPUT, "%s", resonance.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vertices may all lie near the zeros of u. Looking inside the edges takes longer than the solve, so it is a last resort. */
static PetscErrorCode LookInside(QGSteadySolve *s, PetscReal *largest)
{
  PetscErrorCode failure;
  PetscReal      min = 0, max = 0;
  QGResult       result;
  Vec            u;

  PetscFunctionBegin;
  PetscCall(QGSteadyMeasure(s));
  PetscCall(CreateSolution(s, &u));
  PetscCall(QGResultCreate(s->graph, u, &result));
  failure = QGResultComputeRange(result, PETSC_TRUE, &min, &max);
  PetscCall(QGResultDestroy(&result));
  PetscCall(VecDestroy(&u));
  PetscCall(failure);
  *largest = PetscMax(*largest, PetscMax(-min, max));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the estimate of u or of the fluxes, whichever is worse, over what is allowed. */
static PetscErrorCode EstimateError(QGSteadySolve *s, QGErrorEstimate *estimate, PetscReal *excess)
{
  const PetscReal tolerance = s->graph->tolerance;

  PetscFunctionBegin;
  s->near    = PETSC_TRUE;
  s->largest = 0;
  PetscCall(QGSystemEstimate(&s->system, s->edges, tolerance, estimate));
  if (!s->verdict->full && estimate->error > LOOK_INSIDE * tolerance * estimate->largest && estimate->reach > estimate->largest)
    PetscCall(LookInside(s, &estimate->largest));
  s->largest           = estimate->largest + DBL_MIN;
  s->verdict->estimate = estimate->error / (estimate->largest + DBL_MIN) + estimate->inside;
  *excess              = PetscMax(s->verdict->estimate, estimate->flux) / (SAFETY * tolerance);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GiveUp(QGSteadySolve *s, const QGErrorEstimate *estimate)
{
  const PetscBool inFlux = (PetscBool)(estimate->flux > s->verdict->estimate);
  QGFault         worst  = {0}, named;

  PetscFunctionBegin;
  PetscCall(QGSystemBlame(&s->system, s->edges, estimate, &worst));
  (void)QGWord(&s->graph->wording, worst.message,
               "the error in %s stays near %.2g of the largest, where %g was asked for, and this edge adds most to it. A coefficient may "
               "be singular here, or a resonance or loads that cancel may magnify rounding; loosen {tol}, or fix a mesh with {n}",
               inFlux ? "the fluxes" : "u", inFlux ? estimate->flux : s->verdict->estimate, s->graph->tolerance);
  PetscCall(QGraphNameEdge(s->graph, &worst, &named));
  (void)snprintf(s->verdict->message, sizeof(s->verdict->message), "not converged: %.1000s", named.failed ? named.message : worst.message);
  s->verdict->converged = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAndRefine(QGSteadySolve *s)
{
  QGraph          graph  = s->graph;
  PetscReal       excess = 0, before = INFINITY;
  QGErrorEstimate estimate;

  PetscFunctionBegin;
  for (int round = 0;; round++) {
    PetscReal balance;

    PetscCall(QGSteadyBegin(s, (PetscBool)(round > 0)));
    balance = graph->tolerance ? PetscMin(QGSteadyLeeway(s), BALANCE_SHARE * graph->tolerance) : QGSteadyLeeway(s);
    PetscCall(SolveAndCorrect(s, balance));
    if (!s->verdict->converged || !graph->tolerance) break;
    PetscCall(EstimateError(s, &estimate, &excess));
    if (excess <= 1) break;
    /* The estimate includes what the solve has left undone, and that is the cheaper part to mend. */
    PetscCall(QGSystemCorrect(&s->system, FINER_BALANCE * balance / PetscMin(excess, MOST_STEP)));
    PetscCall(EstimateError(s, &estimate, &excess));
    if (excess <= 1) break;
    if (round == REFINEMENTS || (round > 1 && excess > 0.5 * before) || graph->elementType == QG_ELEMENT_EXACT)
      PetscFunctionReturn(GiveUp(s, &estimate));
    before = excess;
    PetscCall(QGSteadyEnd(s));
    PetscCall(QGraphTighten(graph, TIGHTENING * PetscMin(excess, MOST_STEP)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConcludeVerdict(QGSteadySolve *s, Vec *u)
{
  QGraph     graph   = s->graph;
  QGVerdict *verdict = s->verdict;
  PetscInt   refined = 0;

  PetscFunctionBegin;
  verdict->nullity = s->system.nullity;
  for (PetscInt e = 0; e < graph->edges.n; e++) refined += (PetscInt)QGMeshIsRefined(s->pass.mesh, e);
  verdict->refinedEdges = refined;
  PetscCall(QGAllreduce(QGraphComm(graph), &verdict->refinedEdges, 1, MPIU_INT, MPI_SUM));
  if (graph->tolerance && s->division.start) PetscCall(QGraphSetMeshWarning(graph, &(QGFault){0})); /* no edge's resonance matters now */
  if (!graph->tolerance && graph->elementType == QG_ELEMENT_P1) PetscCall(WarnIfNearResonance(s));
  if (verdict->converged && QGraphHasFlow(graph)) PetscCall(QGSystemKeepSign(&s->system));
  if (s->measured != s->system.changes) PetscCall(QGSteadyMeasure(s));
  PetscCall(CreateSolution(s, u));
  if (!verdict->converged && !*verdict->message) PetscCall(ExplainFailure(s));
  else if (verdict->converged && verdict->residual > QG_LEEWAY * s->tolerance)
    (void)snprintf(verdict->message, sizeof(verdict->message),
                   "rounding allows no residual much below %.2g, because u is large against the load", verdict->residual);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPQGSolve - Solves the problem of a graph, corrects the solution until its fluxes balance, and says whether it can be trusted.

  Collective

  Input Parameters:
+ ksp   - any solver. With an operator from `QGraphAssemble()` it solves the full system, and with one from `MatCreateQGSchur()` or none
           the Schur system
- graph - the graph

  Output Parameters:
+ u       - the new solution, even if it did not converge; release it with `VecDestroy()`
- verdict - the outcome

  Notes:
  The verdict does not change if a constant is added to u, rows are scaled, or a component is added. Not converging is no error, so look at
  it. A problem that has no solution is an error.

  If the graph has a tolerance, the error is estimated and the edges are refined until it is met. That may replace the solver's matrices.
  So are those of another graph, and an assembled one that a change to the graph has outdated.

  An edge that resonates when held at both ends is split, as `KSPQGSetOperators()` describes, and a Schur shell that the solver had is put
  back afterwards. u is still a vector of the Schur system. It carries the values at the cuts, which `VecCopy()` does not pass on.

.seealso: `KSPQGCreate()`, `KSPQGSetOperators()`, `QGraphSetTolerance()`, `QGraphComputeFluxes()`, `QGraphRecover()`
@*/
PetscErrorCode KSPQGSolve(KSP ksp, QGraph graph, Vec *u, QGVerdict *verdict)
{
  QGSteadySolve  s = {.graph = graph, .verdict = verdict, .ksp = ksp};
  PetscErrorCode failure;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 2);
  PetscCheckSameComm(ksp, 1, graph, 2);
  PetscAssertPointer(u, 3);
  PetscAssertPointer(verdict, 4);
  *u       = NULL;
  *verdict = (QGVerdict){.residual = NAN, .estimate = NAN};
  PetscCall(QGraphRequirePointValues(graph, QG_USES_CONDITIONS));
  failure = SolveAndRefine(&s);
  if (!failure) failure = QGRaiseIfStopped(QGraphComm(graph));
  if (!failure) failure = ConcludeVerdict(&s, u);
  PetscCall(QGSteadyEnd(&s));
  PetscCall(QGSteadyRestoreOperators(&s));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
