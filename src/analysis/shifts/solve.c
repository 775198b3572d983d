/* One shifted solve: condense the edges, solve at the vertices until the fluxes balance, and estimate the error. */
#include "analysis/shifts/shifter.h"

#define CHUNK       (8 * QG_LANES)
#define CORRECTIONS 4
#define SINGULAR    (1e-3 / PETSC_MACHINE_EPSILON) /* a load that is magnified more than this has met an eigenvalue */

/* The largest of each over all edges. */
typedef struct {
  PetscReal residual, flux;
  PetscReal term;  /* of a load or a shunt's current */
  PetscReal swing; /* |g u|, whose rounding a flux feels */
} Balance;

/* The ports of a mesh are right by definition, and those of a density to rounding. */
static PetscBool HasErrors(const QGShifted *y)
{
  return (PetscBool)(y->pass->allRefined && !y->pass->bare);
}

static PetscErrorCode Allocate(QGShifted *y)
{
  QGShifter   *s      = y->shifter;
  const size_t nedges = (size_t)s->graph->edges.n, n = (size_t)s->graph->halo.nlocal;
  const size_t nports = HasErrors(y) ? 2 * nedges : nedges;

  PetscFunctionBegin;
  PetscCall(QGReserve(nports * sizeof(QGPort) + (nedges + 7 * n + 1) * sizeof(QGScalar), 1, &s->capacity, &s->space));
  y->port  = s->space;
  y->error = y->port + nedges;
  y->g     = (QGScalar *)(y->port + nports);
  y->shunt = y->g + nedges, y->r = y->shunt + n, y->change = y->r + n, y->low = y->change + n;
  for (size_t k = 0; k < 3; k++) y->work[k] = y->low + (k + 1) * n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CondenseRefined(QGShifted *y)
{
  QGPass        *pass = y->pass;
  PetscInt      *edge = y->shifter->edge;
  const PetscInt n    = pass->graph->edges.n;
  QGStretch      stretch[CHUNK];
  QGCondensed    result[CHUNK];

  PetscFunctionBegin;
  if (!pass->bare) PetscCall(QGSortForBatches(pass, n, edge));
  for (PetscInt i = 0; i < n;) {
    int count = 0;

    for (; i < n && count < CHUNK; i++) {
      const PetscInt e = edge[i];

      if (!QGPassIsOff(pass, e) && !QGPassHasFailed(pass, e)) stretch[count++] = (QGStretch){e, 0, pass->length[e]};
      else y->port[e] = (QGPort){0};
      if (HasErrors(y)) y->error[e] = (QGPort){0};
    }
    PetscCall(QGCondenseStretches(pass, pass->accuracy, count, stretch, result));
    for (int k = 0; k < count; k++) {
      const PetscInt e = stretch[k].edge;

      y->port[e] = result[k].port;
      if (HasErrors(y)) y->error[e] = result[k].error;
      if (result[k].amplification > QG_MAX_AMPLIFICATION && pass->mayResonate) y->port[e].g = NAN;
      else if (result[k].amplification > QG_MAX_AMPLIFICATION)
        QGFail(&pass->fault, pass->id[e], "with this negative p it resonates when held at both ends, so it cannot be condensed");
      else if (!QGPortIsFinite(y->port[e])) QGFail(&pass->fault, pass->id[e], "its coefficients overflow; choose other units");
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An edge that resonates makes the operator indefinite by itself. */
static PetscErrorCode InspectTorsion(QGShifted *y)
{
  const QGPass *pass     = y->pass;
  PetscReal     worst[2] = {0, 0};

  PetscFunctionBegin;
  for (PetscInt e = 0; e < pass->graph->edges.n; e++) {
    const QGPort port = y->port[e];

    if (!QGPortIsFinite(port)) worst[0] = 1;
    else if (port.fa + port.fb != 0)
      worst[1] = fmax(worst[1], (QGSize(port.g) + QGSize(port.ra) + QGSize(port.rb)) / QGSize(port.fa + port.fb));
  }
  PetscCall(QGAllreduce(QGraphComm(pass->graph), worst, 2, MPIU_REAL, MPIU_MAX));
  y->outcome->indefinite = (PetscBool)(worst[0] > 0);
  y->outcome->rate       = worst[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Condense(QGShifted *y)
{
  QGraph  graph = y->pass->graph;
  QGFault fault;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_Condense, graph, 0, 0, 0));
  PetscCall(y->pass->allRefined ? CondenseRefined(y) : QGCondenseEdges(y->pass, graph->edges.n, y->shifter->edge, y->port));
  PetscCall(PetscLogEventEnd(QG_Condense, graph, 0, 0, 0));
  fault = y->pass->fault;
  PetscCall(QGraphRaiseOnEdge(graph, &fault));
  if (y->pass->torsion) PetscCall(InspectTorsion(y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What flows into each free vertex, for u + low. With `errors`, what would if the ports were the true ones. */
static PetscErrorCode FindResidual(QGShifted *y, const QGScalar u[], PetscBool errors, Balance *balance)
{
  const QGShifter *s    = y->shifter;
  const QGHalo    *halo = &s->graph->halo;
  Balance          b    = {0};

  PetscFunctionBegin;
  for (PetscInt v = 0; v < halo->nlocal; v++) y->r[v] = v < halo->nowned ? (y->pass->unloaded ? 0 : s->source[v]) - s->alpha[v] * u[v] : 0;
  for (PetscInt e = 0; e < s->graph->edges.n; e++) {
    const PetscInt from = s->graph->ends[2 * e], to = s->graph->ends[2 * e + 1];
    const QGPort   port = errors ? QGPortAdd(y->port[e], 1, y->error[e]) : y->port[e];
    const QGScalar flow = port.g * ((u[from] - u[to]) + (y->low[from] - y->low[to])), leakA = port.ra * u[from], leakB = port.rb * u[to];
    const QGScalar atA = flow + (leakA - port.fa), atB = flow - (leakB - port.fb);

    y->r[from] -= atA, y->r[to] += atB;
    b.flux  = QGMax(b.flux, QGMax(QGSize(atA), QGSize(atB)));
    b.term  = QGMax(b.term, QGSize(leakA) + QGSize(leakB) + QGSize(port.fa) + QGSize(port.fb));
    b.swing = QGMax(b.swing, QGSize(port.g) * QGSize(u[from]));
  }
  PetscCall(QGHaloReduce(halo, QG_MPI_SCALAR, y->r, MPI_SUM));
  for (PetscInt v = 0; v < halo->nowned; v++) {
    if (!isnan(s->fixed[v])) y->r[v] = 0;
    b.residual = QGMax(b.residual, QGSize(y->r[v]));
  }
  PetscCall(QGAllreduce(halo->comm, &b, sizeof(b) / sizeof(PetscReal), MPIU_REAL, MPIU_MAX));
  *balance = b;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveVertices(QGShifted *y, QGScalar u[], Balance *b)
{
  const QGShifter *s        = y->shifter;
  const PetscReal  accuracy = y->pass->accuracy;
  PetscReal        load;

  PetscFunctionBegin;
  for (PetscInt v = 0; v < s->graph->halo.nlocal; v++) u[v] = isnan(s->fixed[v]) || y->pass->unloaded ? 0 : s->fixed[v], y->low[v] = 0;
  PetscCall(FindResidual(y, u, PETSC_FALSE, b));
  load = b->residual;
  for (int step = 0; step < CORRECTIONS && !QGOutcomeFailed(y->outcome); step++) {
    const PetscReal allowed = accuracy * b->flux + 16 * PETSC_MACHINE_EPSILON * b->term;

    if (step && b->residual <= allowed) break;
    PetscCall(QGShiftedCorrect(y, PetscClipInterval(step ? 0.1 * allowed / b->residual : accuracy, 1e-13, 1e-2)));
    for (PetscInt v = 0; v < s->graph->halo.nlocal; v++) {
      const QGScalar more = y->low[v] + y->change[v], sum = u[v] + more;

      y->low[v] = more - (sum - u[v]);
      u[v]      = sum;
    }
    PetscCall(FindResidual(y, u, PETSC_FALSE, b));
  }
  if (load > 0 && b->term > SINGULAR * load && b->flux > SINGULAR * load) y->outcome->resonant = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The errors of the ports, and what is left of the residual, go through one rough solve. A bare, direct one has neither. */
static PetscErrorCode Estimate(QGShifted *y, const QGScalar u[])
{
  QGraph          graph      = y->shifter->graph;
  const PetscBool doubtful   = (PetscBool)(!y->direct || HasErrors(y));
  PetscReal       largest[2] = {0, 0};
  Balance         unused;

  PetscFunctionBegin;
  if (doubtful) {
    PetscCall(FindResidual(y, u, HasErrors(y), &unused));
    PetscCall(QGShiftedCorrect(y, 1e-1));
  }
  for (PetscInt v = 0; v < graph->halo.nowned; v++) {
    largest[0] = isnan(QGSize(u[v])) ? INFINITY : QGMax(largest[0], QGSize(u[v]));
    if (doubtful) largest[1] = QGMax(largest[1], QGSize(y->change[v]));
  }
  for (const QGPort *p = y->port; !y->pass->bare && p < y->port + graph->edges.n; p++)
    largest[0] = QGMax(largest[0], (QGSize(p->fa) + QGSize(p->fb)) / (8 * QGSize(p->g) + QGSize(p->ra) + QGSize(p->rb) + DBL_MIN));
  PetscCall(QGAllreduce(QGraphComm(graph), largest, 2, MPIU_REAL, MPIU_MAX));
  y->outcome->size = largest[0], y->outcome->error = largest[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QG_TYPED(QGShifterSolve)(QGShifter *s, QGPass *pass, QGTerm *term, QGOutcome *outcome)
{
  const PetscInt n = s->graph->halo.nlocal;
  QGShifted      y = {.shifter = s, .pass = pass, .outcome = outcome};
  Balance        b = {0};

  PetscFunctionBegin;
  *outcome    = (QGOutcome){.floating = -1};
  pass->shift = term->shift, pass->omega = term->omega, pass->accuracy = term->accuracy;
  PetscCall(Allocate(&y));
  PetscCall(Condense(&y));
  if (!term->u) PetscCall(QGMalloc(QG_PARTS * (size_t)n, &term->u));
  if (!QGOutcomeFailed(outcome)) PetscCall(QGShiftedFactor(&y));
  if (!QGOutcomeFailed(outcome)) PetscCall(SolveVertices(&y, (QGScalar *)term->u, &b));
  if (!QGOutcomeFailed(outcome)) PetscCall(Estimate(&y, (QGScalar *)term->u));
  PetscCall(PetscFree(term->low));
  if (!QGOutcomeFailed(outcome) && PETSC_MACHINE_EPSILON * b.swing > term->accuracy * b.flux) {
    PetscCall(QGMalloc(QG_PARTS * (size_t)n, &term->low));
    PetscCall(PetscArraycpy((QGScalar *)term->low, y.low, n));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
