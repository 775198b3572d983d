/*
  Whether a solution balances, by tests that no offset, no scaling of rows and no other component can blind. What is left over at a node
  must be small against the fluxes of its component, and must move u there by little against the spread of u. And all that is left over
  in a component must be small against all that flows through it, which bounds the error of every flux where p >= 0.
*/
#include "system/balance.h"
#include "system/inner.h"

#define SINGULAR (1e-3 / PETSC_MACHINE_EPSILON) /* a load that is magnified more than this has met an eigenvalue */

QG_INLINE QGStretchFlows FlowsBetween(const QGSystem *s, const QGPort *port, const PetscInt ends[2])
{
  return QGFlowsIn(*port, s->u[ends[0]], s->u[ends[1]], s->low[ends[0]], s->low[ends[1]]);
}

/*
  Adds the fluxes at the ends of the edges to the vertices, and the last stretch of each edge to the totals. Neighbouring edges mostly share
  their component, whose totals can then stay in registers.
*/
QG_INLINE void AddEdgeEnds(QGSystem *s, PetscBool divided)
{
  const QGPattern *p    = s->pattern;
  const PetscInt  *ends = p->graph->ends, n = p->graph->edges.n;

  for (PetscInt e = 0; e < n;) {
    const PetscInt here       = QGPatternEdgeSlot(p, e);
    PetscReal      throughput = 0, flux = s->extremes[here].flux, bulge = s->extremes[here].bulge;

    for (; e < n && QGPatternEdgeSlot(p, e) == here; e++) {
      PetscInt       from[2] = {ends[2 * e], ends[2 * e + 1]}, to[2] = {from[0], from[1]};
      QGStretchFlows first, last;

      if (divided) QGPatternEndStretch(p, e, 0, from);
      if (divided) QGPatternEndStretch(p, e, 1, to);
      last  = FlowsBetween(s, divided ? QGSystemEndPort(s, e, 1) : s->port + e, to);
      first = divided ? FlowsBetween(s, QGSystemEndPort(s, e, 0), from) : last;
      s->r[from[0]] -= first.atA;
      s->r[to[1]] += last.atB;
      s->through[from[0]] += QGSize(first.atA) + first.drift;
      s->through[to[1]] += QGSize(last.atB) + last.drift;
      throughput += last.net;
      flux = QGMax(flux, QGMax(QGSize(last.atA), QGSize(last.atB)));
      if (PetscUnlikely(last.net > last.stiffness * bulge)) bulge = last.net / last.stiffness;
    }
    s->flows[here].throughput += throughput;
    s->extremes[here].flux  = flux;
    s->extremes[here].bulge = bulge;
  }
}

/* shunt u - load. A penalty is a large alpha with a large source, whose difference must keep its digits. */
static inline QGScalar FusedResidual(QGScalar shunt, QGScalar u, QGScalar load)
{
  if (QGIm(shunt) == 0) return QGMake(fma(QGRe(shunt), QGRe(u), -QGRe(load)), QGRe(shunt) * QGIm(u) - QGIm(load));
  return QGMake(fma(-QGIm(shunt), QGIm(u), fma(QGRe(shunt), QGRe(u), -QGRe(load))),
                fma(QGRe(shunt), QGIm(u), fma(QGIm(shunt), QGRe(u), -QGIm(load))));
}

/* What flows in at the owned vertices. */
static void AddVertices(QGSystem *s)
{
  const QGEquation *equation = &s->pass->equation;

  for (PetscInt v = 0; (equation->fixed || QGHasVertexTerms(equation)) && v < s->pattern->graph->halo.nowned; v++) {
    QGComponentFlows *flows = &s->flows[s->pattern->components.slot[v]];
    const QGScalar    shunt = QGVertexShunt(equation, v), load = QGVertexLoad(equation, v);
    QGScalar          inflow = load;

    if (QGEquationFixes(equation, v)) {
      flows->throughput += QGSize(s->r[v]);
      flows->absorbed += s->size[v].shunt * QGSize(s->u[v]);
    } else if (shunt != 0 || load != 0) {
      if (shunt != 0) inflow = -(FusedResidual(shunt, s->u[v], load) + shunt * s->low[v]);
      s->r[v] += inflow;
      s->through[v] += QGSize(inflow);
      flows->throughput += QGSize(inflow);
      flows->absorbed += QGSize(shunt * s->u[v]);
    }
  }
}

/*
  Finds the residuals inside the edges. The limits of a component can only rise from here on, so an edge that is within them already is
  settled, and its ports are not needed again. The residuals of a floating component are yet to be projected.
*/
static PetscErrorCode AddInnerNodes(QGSystem *s, PetscReal tolerance, PetscReal imbalance[])
{
  const QGInnerKernel *kernel = QGSystemInnerKernel(s);

  PetscFunctionBegin;
  for (PetscInt e = 0; e < s->pattern->graph->edges.n; e++) {
    const PetscInt slot = QGPatternEdgeSlot(s->pattern, e);
    QGInnerSums    sums;

    s->unsettled[e] = 0;
    if (!QGPatternInnerCount(s->pattern, e)) continue;
    PetscCall(kernel->judge(s, e, tolerance, PETSC_FALSE, &sums));
    s->flows[slot].throughput += sums.flows.throughput;
    s->flows[slot].noise += sums.flows.noise;
    s->flows[slot].absorbed += sums.flows.absorbed;
    if (sums.excess <= 1 && s->component[slot].held != 0) imbalance[slot] += sums.leftOver;
    else s->unsettled[e] = 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddVertexUnknowns(QGSystem *s)
{
  const QGPattern *p = s->pattern;

  for (const PetscInt *v = p->node, *end = v + QGPatternVertexUnknowns(p); v < end;) {
    const PetscInt here  = p->components.slot[*v];
    PetscReal      noise = 0, absorbed = 0;

    for (; v < end && p->components.slot[*v] == here; v++) {
      noise += QGNoiseAt(s->size[*v], s->through[*v], s->u[*v], s->low[*v]);
      absorbed += s->size[*v].shunt * QGSize(s->u[*v]);
    }
    s->flows[here].noise += noise;
    s->flows[here].absorbed += absorbed;
  }
}

static void FindVertexRanges(QGSystem *s)
{
  const PetscInt *slot = s->pattern->components.slot, n = s->pattern->graph->halo.nlocal;

  for (PetscInt i = 0; i < n;) {
    const PetscInt      here     = slot[i];
    QGComponentExtremes extremes = s->extremes[here];

    for (; i < n && slot[i] == here; i++) {
      for (int part = 0; part < QG_PARTS; part++) {
        const PetscReal value = part ? QGIm(s->u[i]) : QGRe(s->u[i]);

        extremes.high[part]     = QGMax(extremes.high[part], value);
        extremes.minusLow[part] = QGMax(extremes.minusLow[part], -value);
      }
    }
    s->extremes[here] = extremes;
  }
}

/* The totals of the flows have to be found again too, since they include the noise. */
static PetscErrorCode RefineForCirculation(QGSystem *s)
{
  const QGHalo *roots = &s->pattern->components.roots;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < roots->nlocal; k++) s->flows[k] = (QGComponentFlows){0};
  PetscCall(QGSystemSumCirculation(s));
  AddVertices(s);
  AddVertexUnknowns(s);
  PetscCall(QGSystemCombine(roots, s->flows, sizeof(QGComponentFlows), MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It also sums what is left over inside the edges that are settled. */
static PetscErrorCode FindResidual(QGSystem *s, PetscReal tolerance, PetscReal imbalance[])
{
  const QGPattern *p     = s->pattern;
  const QGHalo    *roots = &p->components.roots;
  PetscBool        circulates;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(s->r, p->graph->halo.nlocal));
  PetscCall(PetscArrayzero(s->through, p->graph->halo.nlocal));
  for (PetscInt k = 0; k < roots->nlocal; k++) {
    s->flows[k]    = (QGComponentFlows){0};
    s->extremes[k] = (QGComponentExtremes){0};
    for (int part = 0; part < QG_PARTS; part++) s->extremes[k].high[part] = s->extremes[k].minusLow[part] = -INFINITY;
  }
  FindVertexRanges(s);
  if (p->start) AddEdgeEnds(s, PETSC_TRUE);
  else AddEdgeEnds(s, PETSC_FALSE);
  if (p->start) PetscCall(AddInnerNodes(s, tolerance, imbalance));
  PetscCall(QGHaloReduce(&p->graph->halo, QG_MPI_SCALAR, s->r, MPI_SUM));
  PetscCall(QGHaloReduce(&p->graph->halo, MPIU_REAL, s->through, MPI_SUM));
  AddVertices(s);
  AddVertexUnknowns(s);
  PetscCall(QGSystemCombine(roots, s->flows, sizeof(QGComponentFlows), MPI_SUM));
  PetscCall(QGSystemCombine(roots, s->extremes, sizeof(QGComponentExtremes), MPI_MAX));
  PetscCall(QGSystemCirculates(s, &circulates));
  if (circulates) PetscCall(RefineForCirculation(s));
  PetscCall(QGSystemProject(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Raises each component's excess to that of its vertices, and sums what is left over at them. */
static void JudgeVertices(QGSystem *s, PetscReal tolerance, PetscReal imbalance[])
{
  const QGPattern *p = s->pattern;

  for (const PetscInt *v = p->node, *end = v + QGPatternVertexUnknowns(p); v < end;) {
    const PetscInt here   = p->components.slot[*v];
    const QGLimits limits = QGLimitsOf(s, here, tolerance);
    PetscReal      excess = s->excess[here], sum = 0;

    for (; v < end && p->components.slot[*v] == here; v++) {
      const PetscReal left = QGSize(s->r[*v]), noise = QGNoiseAt(s->size[*v], s->through[*v], s->u[*v], s->low[*v]);
      const PetscReal allowed = QGAllowedAt(limits, s->size[*v], s->through[*v], noise);

      if (left > excess * allowed) excess = left / allowed;
      sum += left;
    }
    s->excess[here] = excess;
    imbalance[here] += sum;
  }
}

/* Likewise inside the edges. */
static PetscErrorCode JudgeUnsettledEdges(QGSystem *s, PetscReal tolerance, PetscReal imbalance[])
{
  const QGInnerKernel *kernel = QGSystemInnerKernel(s);

  PetscFunctionBegin;
  for (PetscInt e = 0; e < s->pattern->graph->edges.n; e++) {
    const PetscInt slot = QGPatternEdgeSlot(s->pattern, e);
    QGInnerSums    sums;

    if (!s->unsettled[e]) continue;
    PetscCall(kernel->judge(s, e, tolerance, PETSC_TRUE, &sums));
    s->excess[slot] = QGMax(sums.excess, s->excess[slot]);
    imbalance[slot] += sums.leftOver;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the residual in s->r, and gives the largest excess: at most 1 if the solution passes, and infinite for a NaN. */
PetscErrorCode QGSystemJudge(QGSystem *s, PetscReal tolerance, PetscReal *worst)
{
  const QGPattern *p     = s->pattern;
  const QGHalo    *roots = &p->components.roots;
  PetscReal       *imbalance;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(roots->nlocal, &imbalance));
  PetscCall(FindResidual(s, tolerance, imbalance));
  PetscCall(PetscArrayzero(s->excess, roots->nlocal));
  JudgeVertices(s, tolerance, imbalance);
  if (p->start) PetscCall(JudgeUnsettledEdges(s, tolerance, imbalance));
  PetscCall(QGHaloCombine(roots, MPIU_REAL, imbalance, MPI_SUM));
  PetscCall(QGHaloCombine(roots, MPIU_REAL, s->excess, MPI_MAX));
  *worst = 0;
  for (PetscInt k = 0; k < roots->nlocal; k++) {
    const PetscReal whole = imbalance[k] / (tolerance * s->flows[k].throughput + 2 * s->flows[k].noise + DBL_MIN);

    s->excess[k] = isfinite(imbalance[k]) ? PetscMin(DBL_MAX, PetscMax(s->excess[k], whole)) : INFINITY;
    *worst       = PetscMax(*worst, s->excess[k]);
  }
  PetscCall(QGAllreduce(roots->comm, worst, 1, MPIU_REAL, MPIU_MAX));
  PetscCall(PetscFree(imbalance));
  s->balanced = (PetscBool)(*worst <= 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  After a judgement. Gives all ranks a fault if the problem is singular. With p >= 0 the shunts absorb no more than is put in, so only a
  resonance can show so. A factor that is `singular` has grounded such a component, which then does not balance.
*/
PetscErrorCode QGSystemFindResonance(const QGSystem *s, PetscBool singular, QGFault *fault)
{
  const QGEquation *equation = &s->pass->equation;
  const QGPattern  *p        = s->pattern;
  char              place[512], before[600], cause[128] = "with this negative p or alpha";

  PetscFunctionBegin;
  fault->failed = PETSC_FALSE;
  for (PetscInt k = 0; k < p->components.roots.nowned; k++) {
    const PetscReal driven = s->component[k].driven;

    if (!(s->flows[k].absorbed > SINGULAR * driven && driven > 0) && !(singular && s->excess[k] > 1)) continue;
    QGPlace(p->graph->path, 0, place, sizeof(place));
    (void)snprintf(before, sizeof(before), "%sthe component of ", place);
    if (equation->shift != 0 || equation->omega != 0)
      (void)snprintf(cause, sizeof(cause), "with p + (%.6g%+gi) m in place of p", equation->shift, equation->omega);
    QGraphFailOnVertex(p->graph, p->leader[k], fault, before,
                       " resonates: %s, 0 is an eigenvalue to within rounding, so the problem is singular and has no solution; change "
                       "p[, or see {modes}]",
                       cause);
  }
  PetscCall(QGShareFault(p->components.roots.comm, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
