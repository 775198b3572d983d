/*
  The error of a solution. Each port's error, applied to u, is a residual of the true equations; one rough solve turns those residuals,
  signs and all, into the errors of the vertices. So a resonance, or loads that all but cancel, magnify the estimate as they do the error.
*/
#include "system/balance.h"

/* A whole edge, or in the full system an element of a refined one. */
typedef struct {
  const QGPort   *port, *error;
  const PetscInt *ends;
  PetscInt        n;
} Pieces;

typedef struct {
  QGBalance      *b;
  const QGPort   *ports;
  const QGDoubt  *doubts;
  const PetscInt *refined;
  PetscReal      *r, *change;

  /* All are maxima, so that one reduction serves. */
  struct {
    PetscReal value, bound;   /* |u| at the nodes, and what it could reach between them */
    PetscReal flux, residual; /* the largest of each */
    PetscReal term, inside;   /* the largest term in a balance; the largest error within an edge */
  } largest;
  PetscReal terms; /* their sum */
} Estimator;

static Pieces PiecesOf(const Estimator *s, PetscInt e)
{
  const QGBalance *b = s->b;

  if (!b->full || !s->refined[e]) return (Pieces){s->ports + e, &s->doubts[e].error, b->graph->ends + 2 * e, 1};
  return (Pieces){b->port + b->start[e], b->error + b->start[e], b->ends + 2 * (size_t)b->start[e], b->start[e + 1] - b->start[e]};
}

static void AddEdge(Estimator *s, PetscInt e)
{
  const QGBalance *b    = s->b;
  const Pieces     p    = PiecesOf(s, e);
  const PetscReal  load = s->doubts[e].load;
  PetscReal        term = load;

  for (PetscInt k = 0; k < p.n; k++) {
    const PetscInt *ends = p.ends + 2 * k;
    const QGPort    port = p.port[k];
    const PetscReal atA = QGBalanceFlux(b, p.error[k], ends, 0), atB = QGBalanceFlux(b, p.error[k], ends, 1);
    const PetscReal first = QGBalanceFlux(b, port, ends, 0), last = QGBalanceFlux(b, port, ends, 1);

    s->r[ends[0]] -= atA;
    s->r[ends[1]] += atB;
    term += fabs(port.ra * b->u[ends[0]]) + fabs(port.rb * b->u[ends[1]]);
    s->largest.residual = PetscMax(s->largest.residual, PetscMax(fabs(atA), fabs(atB)));
    /* Where every end has no flux by symmetry, that within the edges stands in. */
    s->largest.flux = PetscMax(s->largest.flux, PetscMax(fabs(first) * (k ? 0.1 : 1), fabs(last) * (k + 1 < p.n ? 0.1 : 1)));
    s->largest.flux = PetscMax(s->largest.flux, 0.1 * PetscMin(fabs(port.g * (b->u[ends[0]] - b->u[ends[1]])), term));
  }
  if (load > 0) s->largest.bound = PetscMax(s->largest.bound, load / (fabs(s->ports[e].g) + fabs(s->ports[e].ra)));
  s->largest.inside = PetscMax(s->largest.inside, s->doubts[e].inside);
  s->largest.term   = PetscMax(s->largest.term, term);
  s->terms += term;
}

static PetscErrorCode FindResiduals(Estimator *s)
{
  QGBalance *b     = s->b;
  QGraph     graph = b->graph;

  PetscFunctionBegin;
  for (PetscInt e = 0; e < graph->edges.n; e++) AddEdge(s, e);
  PetscCall(QGHaloReduce(&graph->halo, MPIU_REAL, s->r, MPI_SUM));
  for (const PetscInt *i = b->node; i < b->node + b->nunknowns; i++) s->r[*i] += b->r[*i];
  for (PetscInt i = 0; i < b->nnodes; i++) s->largest.value = PetscMax(s->largest.value, fabs(b->u[i]));
  PetscCall(QGBalanceProject(b, s->r));
  PetscCall(QGAllreduce(QGraphComm(graph), &s->largest, sizeof(s->largest) / sizeof(PetscReal), MPIU_REAL, MPIU_MAX));
  PetscCall(QGAllreduce(QGraphComm(graph), &s->terms, 1, MPIU_REAL, MPIU_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A port's own error in a flux is mostly undone by the change that it causes in u. */
static PetscReal FluxError(const Estimator *s, Pieces p, int side)
{
  const PetscInt  k = side ? p.n - 1 : 0, *ends = p.ends + 2 * k;
  const QGPort    port = {p.port[k].g, p.port[k].ra, p.port[k].rb, 0, 0};
  const PetscReal ua = s->change[ends[0]], ub = s->change[ends[1]];
  const PetscReal error = QGBalanceFlux(s->b, p.error[k], ends, side) + (side ? QGPortFluxAtB(port, ua, ub) : QGPortFluxAtA(port, ua, ub));

  return PetscMax(0, fabs(error) - 16 * PETSC_MACHINE_EPSILON * fabs(port.g) * (fabs(ua) + fabs(ub)));
}

/* Raises the errors of u and of the flux to this edge's. In a wave, an error in the flux is one in u a quarter of a wave further on. */
static void AddErrors(const Estimator *s, PetscInt e, PetscReal error[])
{
  const Pieces    p             = PiecesOf(s, e);
  const PetscReal amplification = p.n == 1 ? s->doubts[e].amplification : 1;

  for (int side = 0; side < 2; side++) {
    const PetscReal flux = FluxError(s, p, side);

    if (flux > error[1]) error[1] = flux;
    if (amplification > 1) {
      const PetscReal here = s->change[p.ends[side]], further = flux * amplification / p.port->g;

      if (fabs(here) + fabs(further) > error[0]) error[0] = fmax(error[0], hypot(here, further)); /* which is slow */
    }
  }
}

/* The edge whose own error counts most, against the fluxes or against u at its ends. */
static void Blame(const Estimator *s, PetscReal fluxScale, PetscReal *most, PetscInt *edge)
{
  const QGBalance *b = s->b;

  for (PetscInt e = 0; e < b->graph->edges.n; e++) {
    const Pieces p = PiecesOf(s, e);

    for (PetscInt k = 0; k < 2 * p.n; k++) {
      const PetscReal diagonal = fabs(p.port[k / 2].g) + fabs(k % 2 ? p.port[k / 2].rb : p.port[k / 2].ra);
      const PetscReal share    = fabs(QGBalanceFlux(b, p.error[k / 2], p.ends + k / 2 * 2, (int)(k % 2))) /
                              (PetscMin(fluxScale, diagonal * s->largest.value) + DBL_MIN);

      if (share > *most) *most = share, *edge = e;
    }
  }
}

static PetscErrorCode NameWorst(const Estimator *s, PetscReal fluxScale, QGFault *worst)
{
  QGraph    graph = s->b->graph;
  PetscReal mine  = -1, most;
  PetscInt  edge  = 0;

  PetscFunctionBegin;
  Blame(s, fluxScale, &mine, &edge);
  most = mine;
  PetscCall(QGAllreduce(QGraphComm(graph), &most, 1, MPIU_REAL, MPIU_MAX));
  if (graph->edges.n && mine == most) worst->failed = PETSC_TRUE, worst->order = QGFrameInts(&graph->edges, QG_ID)[edge];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vertices may all lie near the zeros of u. Looking inside the edges takes the memory of the mesh, so it is a last resort. */
static PetscErrorCode LookInside(Estimator *s, Vec u)
{
  PetscReal largest;
  Vec       full;

  PetscFunctionBegin;
  PetscCall(QGBalanceGetSolution(s->b, u));
  PetscCall(QGraphRecover(s->b->graph, u, &full));
  PetscCall(VecNorm(full, NORM_INFINITY, &largest));
  PetscCall(VecDestroy(&full));
  s->largest.value = PetscMax(s->largest.value, largest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective, after a judgement, for a graph with a tolerance. The vector is scratch space for the solution. */
PetscErrorCode QGBalanceEstimate(QGBalance *b, Vec u, QGCorrectFn *correct, void *ctx, QGEstimate *estimate)
{
  QGraph          graph     = b->graph;
  const PetscReal tolerance = graph->tolerance;
  Estimator       s         = {.b = b, .refined = QGFrameInts(&graph->edges, QG_REFINED)};
  PetscReal       error[2]  = {0, 0}, fluxScale;

  PetscFunctionBegin;
  *estimate = (QGEstimate){0};
  PetscCall(QGraphCondense(graph, &s.ports));
  PetscCall(QGraphGetDoubts(graph, &s.doubts));
  PetscCall(QGMalloc(2 * (size_t)b->nnodes, &s.r));
  PetscCall(PetscArrayzero(s.r, b->nnodes));
  s.change = s.r + b->nnodes;
  PetscCall(FindResiduals(&s));
  /* A flux that is the small difference of a load and what the shunts absorb can be no better than their rounding. */
  fluxScale = s.largest.flux + PETSC_MACHINE_EPSILON * (100 * s.largest.term + 4 * s.terms) / tolerance + DBL_MIN;
  PetscCall(correct(ctx, s.r, PetscClipInterval(0.01 * tolerance * fluxScale / (s.largest.residual + DBL_MIN), 1e-12, 1e-2), s.change));
  for (PetscInt i = 0; i < b->nnodes; i++) error[0] = isnan(s.change[i]) ? INFINITY : PetscMax(error[0], fabs(s.change[i]));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    AddErrors(&s, e, error);
    estimate->nrefined += s.refined[e];
  }
  PetscCall(QGAllreduce(QGraphComm(graph), error, 2, MPIU_REAL, MPIU_MAX));
  PetscCall(QGAllreduce(QGraphComm(graph), &estimate->nrefined, 1, MPIU_INT, MPI_SUM));
  if (!b->full && error[0] > 0.3 * tolerance * s.largest.value && s.largest.bound > 8 * s.largest.value) PetscCall(LookInside(&s, u));
  estimate->value = error[0] / (s.largest.value + DBL_MIN) + s.largest.inside;
  estimate->flux  = error[1] / fluxScale;
  if (PetscMax(estimate->value, estimate->flux) > 0.5 * tolerance) PetscCall(NameWorst(&s, fluxScale, &estimate->worst));
  PetscCall(PetscFree(s.r));
  PetscFunctionReturn(PETSC_SUCCESS);
}
