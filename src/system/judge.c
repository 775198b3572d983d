/*
  Whether a solution balances, by tests that no offset, no scaling of rows and no other component can blind. What is left over at a node
  must be small against the fluxes of its component, and must move u there by little against the spread of u. And all that is left over
  in a component must be small against all that flows through it, which bounds the error of every flux where p >= 0.
*/
#include "system/system.h"

#define NOISE     (4 * PETSC_MACHINE_EPSILON)    /* of a term, from the rounding of its data */
#define LOW_NOISE (1e3 * PETSC_MACHINE_EPSILON)  /* of u: about the least low part that corrections leave, where the true one is 0 */
#define SINGULAR  (1e-3 / PETSC_MACHINE_EPSILON) /* a load that is magnified more than this has met an eigenvalue */

/* Neighbouring stretches mostly share their component, whose totals can then stay in registers. */
static void AddFlows(QGSystem *s)
{
  const QGPattern *p = s->pattern;
  const size_t     n = (size_t)p->nstretches;
  const QGScalar  *u = s->u, *low = s->low;
  const PetscInt  *slot = p->components.slot;

  for (size_t k = 0; k < n;) {
    const PetscInt here       = slot[p->ends[2 * k]];
    PetscReal      throughput = 0, flux = s->extremes[here].flux, bulge = s->extremes[here].bulge;

    for (; k < n && slot[p->ends[2 * k]] == here; k++) {
      const PetscInt  a = p->ends[2 * k], b = p->ends[2 * k + 1];
      const QGPort    port  = s->port[k];
      const QGScalar  flow  = QGPortCrossing(port, u[a], u[b], (u[a] - u[b]) + (low[a] - low[b]));
      const PetscReal drift = QGSize(QGPortDrift(port, u[a], u[b])); /* which diffusion may cancel */
      const QGScalar  leakA = port.ra * u[a] - port.fa, leakB = port.rb * u[b] - port.fb;
      const PetscReal atA = QGSize(flow + leakA), atB = QGSize(flow - leakB), net = QGSize(leakA) + QGSize(leakB);
      const PetscReal stiffness =
          4 * (QGSize(port.g) + QGSize(port.back) + QGSize(port.ra) + QGSize(port.rb)); /* a load of 1 lifts the middle by its inverse */

      s->r[a] -= flow + leakA;
      s->r[b] += flow - leakB;
      s->through[a] += atA + drift;
      s->through[b] += atB + drift;
      throughput += net;
      flux = QGMax(flux, QGMax(atA, atB));
      if (net > stiffness * bulge) bulge = net / stiffness;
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

/* What rounding alone may leave over at a node. */
static inline PetscReal NoiseAt(const QGSystem *s, PetscInt i)
{
  const QGNodeSize size = s->size[i];
  const PetscReal  u    = QGSize(s->u[i]);

  return NOISE * (size.shunt * u + size.load + s->through[i] + size.conductance * (QGSize(s->low[i]) + LOW_NOISE * u));
}

static void AddUnknowns(QGSystem *s)
{
  const QGPattern *p = s->pattern;

  for (const PetscInt *i = p->node, *end = i + p->nunknowns; i < end;) {
    const PetscInt here  = p->components.slot[*i];
    PetscReal      noise = 0, absorbed = 0;

    for (; i < end && p->components.slot[*i] == here; i++) {
      noise += NoiseAt(s, *i);
      absorbed += s->size[*i].shunt * QGSize(s->u[*i]);
    }
    s->flows[here].noise += noise;
    s->flows[here].absorbed += absorbed;
  }
}

static void FindRanges(QGSystem *s)
{
  const PetscInt *slot = s->pattern->components.slot, n = s->pattern->nnodes;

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

static PetscErrorCode FindResidual(QGSystem *s)
{
  const QGPattern *p     = s->pattern;
  const QGHalo    *roots = &p->components.roots;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(s->r, p->nnodes));
  PetscCall(PetscArrayzero(s->through, p->nnodes));
  for (PetscInt k = 0; k < roots->nlocal; k++) {
    s->flows[k]    = (QGComponentFlows){0};
    s->extremes[k] = (QGComponentExtremes){0};
    for (int part = 0; part < QG_PARTS; part++) s->extremes[k].high[part] = s->extremes[k].minusLow[part] = -INFINITY;
  }
  AddFlows(s);
  PetscCall(QGHaloReduce(&p->graph->halo, QG_MPI_SCALAR, s->r, MPI_SUM));
  PetscCall(QGHaloReduce(&p->graph->halo, MPIU_REAL, s->through, MPI_SUM));
  AddVertices(s);
  AddUnknowns(s);
  FindRanges(s);
  PetscCall(QGSystemCombine(roots, s->flows, sizeof(QGComponentFlows), MPI_SUM));
  PetscCall(QGSystemCombine(roots, s->extremes, sizeof(QGComponentExtremes), MPI_MAX));
  PetscCall(QGSystemProject(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Raises each component's excess to that of its nodes, and sums what is left over at them. */
static void JudgeNodes(QGSystem *s, PetscReal tolerance, PetscReal imbalance[])
{
  const QGPattern *p = s->pattern;

  for (const PetscInt *i = p->node, *end = i + p->nunknowns; i < end;) {
    const PetscInt             here     = p->components.slot[*i];
    const QGComponentExtremes *extremes = &s->extremes[here];
    const PetscReal shared = QGSystemFloats(s, *i) ? s->flows[here].noise / s->component[here].unknowns : 0; /* by the projection */
    PetscReal       spread = extremes->bulge, excess = s->excess[here], sum = 0;

    for (int part = 0; part < QG_PARTS; part++) spread = QGMax(spread, extremes->high[part] + extremes->minusLow[part]);
    for (; i < end && p->components.slot[*i] == here; i++) {
      const PetscReal left     = QGSize(s->r[*i]);
      const PetscReal diagonal = s->size[*i].conductance + s->size[*i].shunt;
      const PetscReal allowed =
          tolerance * QGMin(diagonal * spread, QGMax(extremes->flux, s->through[*i])) + NoiseAt(s, *i) + shared + DBL_MIN;

      if (left > excess * allowed) excess = left / allowed;
      sum += left;
    }
    s->excess[here] = excess;
    imbalance[here] += sum;
  }
}

/* Leaves the residual in s->r, and gives the largest excess: at most 1 if the solution passes, and infinite for a NaN. */
PetscErrorCode QGSystemJudge(QGSystem *s, PetscReal tolerance, PetscReal *worst)
{
  const QGHalo *roots = &s->pattern->components.roots;
  PetscReal    *imbalance;

  PetscFunctionBegin;
  PetscCall(FindResidual(s));
  PetscCall(PetscCalloc1(roots->nlocal, &imbalance));
  PetscCall(PetscArrayzero(s->excess, roots->nlocal));
  JudgeNodes(s, tolerance, imbalance);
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
