/* One shifted solve: condense the edges, split those that resonate, and have the system solved by its own factor. */
#include "analysis/shifts/shifter.h"
#include "system/system.h"

#define LEAST_RTOL   1e-13 /* for the first solve, where that is an iteration */
#define MOST_RTOL    1e-2
#define INSIDE_SHARE 0.1 /* of the bound on the errors inside edges, since those of the terms have all signs */
#define DIRECT_SLACK 100 /* on the balance of a direct solve, since the sum of its rounding errors overstates their effect */

static PetscErrorCode CondenseAll(QGShifter *shifter, QGPass *pass, PetscBool withErrors, QGCondensation *edges)
{
  const PetscInt n = pass->graph->edges.n;

  PetscFunctionBegin;
  if (!shifter->resonance) {
    PetscCall(QGIdentity(n, &shifter->edge));
    PetscCall(PetscMalloc2(n + 1, &shifter->resonance, n + 1, &shifter->reach));
  }
  PetscCall(QGReserve(((size_t)n + 1) * (sizeof(QGPort) + (withErrors ? sizeof(QGEdgeError) : 0)), 1, &shifter->capacity, &shifter->ports));
  *edges = (QGCondensation){.port = shifter->ports, .reach = shifter->reach, .resonance = shifter->resonance};
  if (withErrors) edges->error = (QGEdgeError *)(edges->port + n);
  PetscCall(QGCondense(pass, n, shifter->edge, edges));
  PetscCall(QGPassRaise(pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A vertex with no edge has no equation, and does not count. */
static PetscErrorCode FindFloating(const QGSystem *system, QGOutcome *outcome)
{
  const QGHalo *halo = &system->pattern->graph->halo;
  int           any;

  PetscFunctionBegin;
  for (PetscInt v = 0; v < halo->nowned && outcome->floating < 0; v++)
    if (QGSystemFloats(system, v) && system->size[v].conductance > 0) outcome->floating = v;
  any = outcome->floating >= 0;
  PetscCall(QGAllreduce(halo->comm, &any, 1, MPI_INT, MPI_MAX));
  outcome->floats = (PetscBool)any;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The low parts are kept only where rounding u would show in a flux. */
static PetscErrorCode KeepSolution(const QGSystem *system, QGDivision *division, QGSolution *solution)
{
  const PetscInt n     = system->pattern->graph->halo.nlocal;
  PetscBool      stiff = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(QGSolutionReset(solution));
  PetscCall(QGMalloc(QG_PARTS * (size_t)n, &solution->u));
  PetscCall(PetscArraycpy((QGScalar *)solution->u, system->u, n));
  for (PetscInt v = 0; v < n && !stiff; v++) {
    const PetscReal flux = system->extremes[system->pattern->components.slot[v]].flux;

    stiff = (PetscBool)(system->size[v].conductance * QGSize(system->low[v]) > system->pass->accuracy * flux);
  }
  if (stiff) PetscCall(QGMalloc(QG_PARTS * (size_t)n, &solution->low));
  if (stiff) PetscCall(PetscArraycpy((QGScalar *)solution->low, system->low, n));
  QGSystemFillCuts(system);
  solution->ncuts = division->ncuts;
  solution->cut   = division->cut;
  division->cut   = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a judgement. What is left over at a node is missing from some flux. */
static PetscErrorCode BoundFluxes(const QGSystem *system, const QGCondensation *edges, QGFluxBounds *bounds)
{
  const QGPattern *p     = system->pattern;
  PetscReal        error = 0, terms = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < p->components.roots.nlocal; k++) bounds->size = QGMax(bounds->size, system->extremes[k].flux);
  for (const PetscInt *i = p->node; i < p->node + p->nunknowns; i++) error = QGMax(error, QGSize(system->r[*i]));
  for (const PetscInt *v = p->node, *end = v + QGPatternVertexUnknowns(p); v < end; v++)
    terms = QGMax(terms, system->size[*v].load + system->size[*v].shunt * QGSize(system->u[*v]));
  for (PetscInt e = 0; p->start && e < p->graph->edges.n; e++) {
    for (PetscInt k = p->start[e] + 1; k < p->start[e + 1]; k++) {
      const QGNodeSize size = QGSizeBetween(system->port[k - 1], system->port[k]);

      terms = QGMax(terms, size.load + size.shunt * QGSize(system->u[p->ends[2 * k]]));
    }
  }
  for (PetscInt e = 0; e < p->graph->edges.n; e++)
    if (!edges->resonance[e]) bounds->inside = QGMax(bounds->inside, edges->reach[e] * QGSize(edges->port[e].ra + edges->port[e].rb));
  bounds->error = error;
  bounds->terms = terms;
  PetscCall(QGAllreduce(p->graph->halo.comm, bounds, sizeof(*bounds) / sizeof(PetscReal), MPIU_REAL, MPIU_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unless the equation must be definite, it is an error if it has no solution. */
static PetscErrorCode SolveSystem(QGSystem *system, QGFactored *factored, QGOutcome *outcome)
{
  const QGEquation *equation = &system->pass->equation;
  const PetscReal   accuracy = system->pass->accuracy;
  MPI_Comm          comm     = QGraphComm(system->pattern->graph);
  QGFault           singular = {0};
  PetscBool         failed   = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(QGSystemCheckLoads(system));
  if (factored->mustBeDefinite && system->nullity) PetscCall(FindFloating(system, outcome));
  if (outcome->floats) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGSystemFactor(system, factored));
  PetscCall(QGRaiseIfStopped(comm));
  if (!factored->indefinite) PetscCall(QGSystemSolveForChange(system, PetscClipInterval(accuracy, LEAST_RTOL, MOST_RTOL), &failed));
  if (!factored->indefinite && !failed) {
    PetscCall(QGSystemAddChange(system));
    PetscCall(QGSystemCorrect(system, system->direct ? DIRECT_SLACK * accuracy : accuracy));
    PetscCall(QGSystemFindResonance(system, factored->singular, &singular));
  }
  PetscCall(QGRaiseIfStopped(comm));
  outcome->singular   = (PetscBool)(singular.failed || factored->singular);
  outcome->indefinite = factored->indefinite;
  outcome->stalled    = factored->stalled;
  if (factored->mustBeDefinite) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!singular.failed, comm, PETSC_ERR_USER_INPUT, "%s", singular.message);
  PetscCheck(!factored->stalled, comm, PETSC_ERR_NOT_CONVERGED,
             "the iteration stalls with p + (%.6g%+gi) m in place of p, and the graph is too well connected for a cheap exact factor",
             equation->shift, equation->omega);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveOnPattern(QGPattern *pattern, QGPass *pass, const QGCondensation *edges, QGDivision *division, QGDemands demands,
                                     QGTerm *term, QGOutcome *outcome)
{
  QGFactored      factored = {.mustBeDefinite = demands.mustBeDefinite};
  QGErrorEstimate estimate;
  QGSystem        system;

  PetscFunctionBegin;
  if (!pattern->graph) PetscCall(QGPatternCreate(pass, division, pattern));
  PetscCall(QGSystemBegin(pattern, pass, division, edges, &system));
  PetscCall(SolveSystem(&system, &factored, outcome));
  if (demands.mustBeDefinite && QGOutcomeFailed(outcome)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KeepSolution(&system, division, &term->solution));
  if (demands.mustBeDefinite) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(BoundFluxes(&system, edges, &outcome->flux));
  PetscCall(QGSystemEstimate(&system, edges, demands.fluxTolerance, &estimate));
  outcome->size      = PetscMax(estimate.largest, estimate.reach);
  outcome->error     = factored.stalled ? INFINITY : estimate.error + INSIDE_SHARE * estimate.inside * outcome->size;
  outcome->fluxError = estimate.flux;
  outcome->flux.error += 2 * estimate.residual; /* in the edge's own flux, and in the others through u */
  term->solution.size = outcome->size;
  if (demands.blame && demands.withErrors) {
    QGFault worst = {0};

    PetscCall(QGSystemBlame(&system, edges, &estimate, &worst));
    if (worst.failed) outcome->worst = (PetscInt)worst.order;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QG_TYPED(QGShifterSolve)(QGShifter *shifter, QGPass *pass, QGDemands demands, QGTerm *term, QGOutcome *outcome)
{
  QGPattern      split = {0};
  QGCondensation edges;
  QGDivision     division;
  PetscErrorCode failure;

  PetscFunctionBegin;
  *outcome = (QGOutcome){.worst = -1, .floating = -1};
  QGPassSelectTerm(pass, term);
  PetscCall(CondenseAll(shifter, pass, demands.withErrors, &edges));
  failure = QGSplitResonant(pass, &edges, &division);
  if (!failure) failure = SolveOnPattern(division.start ? &split : &shifter->pattern, pass, &edges, &division, demands, term, outcome);
  PetscCall(QGPatternReset(&split));
  PetscCall(QGDivisionReset(&division));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
