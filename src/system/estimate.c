/*
  The error of a solution. Each port's error, applied to u, is a residual of the true equations; one rough solve turns those residuals,
  signs and all, into the errors of the nodes. So a resonance, or loads that all but cancel, magnify the estimate as they do the error.
*/
#include "system/system.h"

#define ROUGH         0.1   /* the tolerance of that solve, which need only get the size right */
#define INNER_FLUX    0.1   /* the weight of a flux within an edge, which stands in where every end has none by symmetry */
#define TERM_ROUNDING 100   /* epsilons of the largest term in a balance, below which a flux is rounding */
#define SUM_ROUNDING  4     /* and of the sum of all terms, which a path can gather */
#define FLUX_SHARE    0.01  /* of the tolerance on fluxes, that the rough solve may leave unbalanced */
#define LEAST_RTOL    1e-12 /* of the rough solve, however large the errors of the ports are against the fluxes */

/* The stretches of an edge that have errors of their own: those of its division, or else the whole edge. */
typedef struct {
  const QGPort   *port, *error;
  const PetscInt *ends;
  PetscInt        n;
} Stretches;

static inline Stretches WholeEdge(const QGSystem *s, const QGCondensation *edges, PetscInt e)
{
  return (Stretches){edges->port + e, &edges->error[e].port, s->pattern->graph->ends + 2 * e, 1};
}

static inline Stretches StretchesOf(const QGSystem *s, const QGCondensation *edges, PetscInt e)
{
  const PetscInt *start = s->pattern->start;

  if (!start || start[e + 1] - start[e] == 1 || QGPassIsP1(s->pass, e)) return WholeEdge(s, edges, e);
  return (Stretches){s->port + start[e], s->division->error + start[e], s->pattern->ends + 2 * (size_t)start[e], start[e + 1] - start[e]};
}

/* All are maxima, so that one reduction serves. */
typedef struct {
  PetscReal value, reach, inside; /* as in QGErrorEstimate */
  PetscReal residual;             /* that the error of a port causes */
  PetscReal flux, term;           /* the largest flux, and the largest term in a balance */
  PetscReal waves;                /* 1 if any edge has some */
} Largest;

/* Adds to the residual what would flow in if the ports were the true ones. */
QG_INLINE void AddPortErrors(QGSystem *s, Stretches t, Largest *largest)
{
  for (PetscInt k = 0; k < t.n; k++) {
    const PetscInt *ends = t.ends + 2 * k;
    const QGScalar  atA = QGSystemFlux(s, t.error[k], ends, 0), atB = QGSystemFlux(s, t.error[k], ends, 1);

    s->r[ends[0]] -= atA;
    s->r[ends[1]] += atB;
    largest->residual = QGMax(largest->residual, QGMax(QGSize(atA), QGSize(atB)));
  }
}

/* Returns the sum of the edge's terms, of which its load is the first. */
QG_INLINE PetscReal MeasureFluxes(const QGSystem *s, Stretches t, PetscReal load, Largest *largest)
{
  PetscReal term = load;

  for (PetscInt k = 0; k < t.n; k++) {
    const PetscInt *ends = t.ends + 2 * k;
    const QGPort    port = t.port[k];
    const QGScalar  ua = s->u[ends[0]], ub = s->u[ends[1]];
    const PetscReal first = QGSize(QGSystemFlux(s, port, ends, 0)) * (k ? INNER_FLUX : 1);
    const PetscReal last  = QGSize(QGSystemFlux(s, port, ends, 1)) * (k + 1 < t.n ? INNER_FLUX : 1);
    const PetscReal inner = QGSize(QGPortCrossing(port, ua, ub, ua - ub));

    term += QGSize(port.ra * ua) + QGSize(port.rb * ub) + QGSize(QGPortDrift(port, ua, ub));
    largest->flux = QGMax(largest->flux, QGMax(INNER_FLUX * QGMin(inner, term), QGMax(first, last)));
  }
  largest->term = QGMax(largest->term, term);
  return term;
}

/* Both of those, in one pass. Returns the sum of all terms. Unless the edges are `divided`, the compiler drops the loops over stretches. */
QG_INLINE PetscReal VisitEdges(QGSystem *s, const QGCondensation *edges, PetscBool divided, PetscBool fluxes, Largest *result)
{
  Largest   largest = {0};
  PetscReal terms = 0, impedance = 0;

  for (PetscInt e = 0; e < s->pattern->graph->edges.n; e++) {
    const Stretches t = divided ? StretchesOf(s, edges, e) : WholeEdge(s, edges, e);

    if (fluxes) terms += MeasureFluxes(s, t, edges->error[e].load, &largest);
    AddPortErrors(s, t, &largest);
    largest.inside = QGMax(largest.inside, edges->error[e].inside);
    impedance      = QGMax(impedance, edges->error[e].impedance[0]);
  }
  largest.waves = impedance > 0;
  *result       = largest;
  return terms;
}

static PetscErrorCode AddAllPortErrors(QGSystem *s, const QGCondensation *edges, PetscBool fluxes, Largest *largest, PetscReal *terms)
{
  const QGHalo *halo = &s->pattern->graph->halo;

  PetscFunctionBegin;
  for (PetscInt v = halo->nowned; v < halo->nlocal; v++) s->r[v] = 0;
  *terms = s->pattern->start ? VisitEdges(s, edges, PETSC_TRUE, fluxes, largest) : VisitEdges(s, edges, PETSC_FALSE, fluxes, largest);
  PetscCall(QGHaloReduce(halo, QG_MPI_SCALAR, s->r, MPI_SUM));
  PetscCall(QGSystemProject(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A NaN counts as infinite. */
static PetscReal LargestSize(PetscInt n, const QGScalar value[])
{
  PetscReal largest = 0;

  for (PetscInt i = 0; i < n; i++)
    if (PetscUnlikely(!(QGSize(value[i]) <= largest))) largest = isnan(QGSize(value[i])) ? INFINITY : QGSize(value[i]);
  return largest;
}

static void MeasureValues(const QGSystem *s, const QGCondensation *edges, Largest *largest)
{
  const QGPattern *p     = s->pattern;
  PetscReal        reach = 0;

  for (PetscInt e = 0; e < p->graph->edges.n; e++)
    if (PetscUnlikely(edges->reach[e] > reach) && isfinite(edges->reach[e])) reach = edges->reach[e];
  largest->value = LargestSize(p->nnodes, s->u);
  largest->reach = reach;
}

/* A port's own error in a flux is mostly undone by the change that it causes in u. What is below the rounding of that does not count. */
QG_INLINE PetscReal FluxError(const QGSystem *s, Stretches t, int side)
{
  const PetscInt k = side ? t.n - 1 : 0, *ends = t.ends + 2 * k;
  const QGPort   port = {t.port[k].g, t.port[k].back, t.port[k].ra, t.port[k].rb, 0, 0};
  const QGScalar ua = s->change[ends[0]], ub = s->change[ends[1]];
  const QGScalar error = QGSystemFlux(s, t.error[k], ends, side) + (side ? QGPortFluxAtB(port, ua, ub) : QGPortFluxAtA(port, ua, ub));

  return QGMax(0, QGSize(error) - 16 * PETSC_MACHINE_EPSILON * (QGSize(port.g * ua) + QGSize(port.back * ub)));
}

/* Raises the errors of u and of the flux to an edge's. In a wave, an error in the flux is one in u a quarter of a wave further on. */
QG_INLINE void AddFluxError(const QGSystem *s, Stretches t, const PetscReal impedance[2], PetscReal *inValue, PetscReal *inFlux)
{
  const PetscReal flux[2] = {FluxError(s, t, 0), FluxError(s, t, 1)};

  *inFlux = QGMax(*inFlux, QGMax(flux[0], flux[1]));
  if (impedance[0] == 0 && impedance[1] == 0) return;
  for (int side = 0; side < 2; side++) {
    const PetscReal here = QGSize(s->change[t.ends[side ? 2 * t.n - 1 : 0]]), further = flux[side] * impedance[side];

    if (further > 0 && here + further > *inValue) *inValue = fmax(*inValue, hypot(here, further)); /* which is slow */
  }
}

static void AddFluxErrors(const QGSystem *s, const QGCondensation *edges, PetscBool onlyWaves, PetscReal *inValue, PetscReal *inFlux)
{
  PetscReal value = *inValue, flux = *inFlux;

  for (PetscInt e = 0; e < s->pattern->graph->edges.n; e++) {
    const PetscReal *impedance = edges->error[e].impedance;

    if (onlyWaves && impedance[0] == 0) continue;
    if (s->pattern->start) AddFluxError(s, StretchesOf(s, edges, e), impedance, &value, &flux);
    else AddFluxError(s, WholeEdge(s, edges, e), impedance, &value, &flux);
  }
  *inValue = value;
  *inFlux  = flux;
}

/*
  After a judgement, whose residual it uses up. The edges need their reaches; ports that have no errors count as right.
  With a tolerance above 0 the fluxes are estimated too, which needs errors.
*/
PetscErrorCode QGSystemEstimate(QGSystem *s, const QGCondensation *edges, PetscReal fluxTolerance, QGErrorEstimate *estimate)
{
  MPI_Comm  comm     = QGraphComm(s->pattern->graph);
  Largest   largest  = {0};
  PetscReal error[2] = {0, 0}, rtol = ROUGH, terms = 0;
  PetscBool failed;

  PetscFunctionBegin;
  if (edges->error) PetscCall(AddAllPortErrors(s, edges, (PetscBool)(fluxTolerance > 0), &largest, &terms));
  MeasureValues(s, edges, &largest);
  PetscCall(QGAllreduce(comm, &largest, sizeof(largest) / sizeof(PetscReal), MPIU_REAL, MPIU_MAX));
  *estimate = (QGErrorEstimate){.largest = largest.value, .reach = largest.reach, .inside = largest.inside, .residual = largest.residual};
  if (!edges->error && s->direct && s->balanced) PetscFunctionReturn(PETSC_SUCCESS);
  if (fluxTolerance > 0) {
    PetscCall(QGAllreduce(comm, &terms, 1, MPIU_REAL, MPIU_SUM));
    /* A flux that is the small difference of a load and what the shunts absorb can be no better than their rounding. */
    estimate->fluxScale =
        largest.flux + PETSC_MACHINE_EPSILON * (TERM_ROUNDING * largest.term + SUM_ROUNDING * terms) / fluxTolerance + DBL_MIN;
    rtol = PetscClipInterval(FLUX_SHARE * fluxTolerance * estimate->fluxScale / (largest.residual + DBL_MIN), LEAST_RTOL, FLUX_SHARE);
  }
  PetscCall(QGSystemSolveForChange(s, rtol, &failed));
  error[0] = LargestSize(s->pattern->nnodes, s->change);
  if (edges->error && (fluxTolerance > 0 || largest.waves > 0))
    AddFluxErrors(s, edges, (PetscBool)(fluxTolerance == 0), &error[0], &error[1]);
  PetscCall(QGAllreduce(comm, error, 2, MPIU_REAL, MPIU_MAX));
  estimate->error = error[0];
  if (fluxTolerance > 0) estimate->flux = error[1] / estimate->fluxScale;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After an estimate with errors. Makes the fault one on the edge whose own error counts most, against the fluxes or u at its ends. */
PetscErrorCode QGSystemBlame(const QGSystem *s, const QGCondensation *edges, const QGErrorEstimate *estimate, QGFault *worst)
{
  QGraph          graph     = s->pattern->graph;
  const PetscReal fluxScale = estimate->fluxScale > 0 ? estimate->fluxScale : INFINITY;
  PetscReal       mine      = -1, most;

  PetscFunctionBegin;
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const Stretches t = StretchesOf(s, edges, e);

    for (PetscInt k = 0; k < t.n; k++) {
      for (int side = 0; side < 2; side++) {
        const PetscReal diagonal = QGMax(QGSize(t.port[k].g), QGSize(t.port[k].back)) + QGSize(side ? t.port[k].rb : t.port[k].ra);
        const PetscReal scale    = PetscMin(fluxScale, diagonal * estimate->largest) + DBL_MIN;
        const PetscReal share    = QGSize(QGSystemFlux(s, t.error[k], t.ends + 2 * k, side)) / scale;

        if (!(share > mine)) continue;
        mine         = share;
        worst->order = s->pass->id[e];
      }
    }
  }
  most = mine;
  PetscCall(QGAllreduce(QGraphComm(graph), &most, 1, MPIU_REAL, MPIU_MAX));
  worst->failed = (PetscBool)(mine >= 0 && mine == most);
  PetscFunctionReturn(PETSC_SUCCESS);
}
