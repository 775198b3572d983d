/* The scalar kernel: one edge at a time, on any mesh. It also has the last word on every edge that a vector kernel finds suspect. */
#include "edge/edgeimpl.h"

#define MOST_GROWTH 4 /* of a join in a ladder, which can choose the order of its joins */

static PetscErrorCode IntegrateRefined(QGPass *pass, PetscInt e, PetscInt first, int n, QGPort element[])
{
  PetscReal x[QG_CHUNK + 1];

  PetscFunctionBegin;
  for (int i = 0; i <= n; i++) x[i] = QGPassNode(pass, e, first + i);
  PetscCall(QGCondenseBetween(pass, pass->accuracy, e, n, x, element, NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Exponentially fitted elements: each is exact for the coefficients at its middle. So no entry has the wrong sign, at any Peclet number. */
static PetscErrorCode IntegrateFitted(QGPass *pass, PetscInt e, PetscInt first, int n, QGPort element[])
{
  PetscReal      node[QG_CHUNK + 1], x[QG_BLOCK];
  QGCoefficients k[QG_CHUNK];

  PetscFunctionBegin;
  for (int i = 0; i <= n; i++) node[i] = QGPassNode(pass, e, first + i);
  for (int i = 0; i < n; i++) x[i] = 0.5 * (node[i] + node[i + 1]);
  PetscCall(QGPassBindEdge(pass, e));
  QGPassSampleAlong(pass, n, x, k);
  for (int i = 0; i < n; i++) {
    element[i] = QGElementFlow(node[i + 1] - node[i], k[i]);
    if (QGPassHasLumps(pass, e)) QGAddLumps(pass, e, node[i], node[i + 1], &element[i]);
    if (QGCoefficientsAreAllowed(k[i]) && QGPortIsFinite(element[i])) continue;
    if (!QGPassHasFailed(pass, e)) PetscCall(QGPassCheckPoint(pass, e, x[i]));
    QGPassFailOverflow(pass, e);
  }
  for (int i = 1; i < n; i++)
    if (k[i - 1].c + k[i].c == 0 && (k[i - 1].v > 0) != (k[i].v > 0)) QGPassFailStagnant(pass, e, node[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the ports of n <= QG_CHUNK elements of an edge. */
PetscErrorCode QGIntegrateElements(QGPass *pass, PetscInt e, PetscInt first, int n, QGPort element[])
{
  const PetscReal *fraction = QGMeshFractions(pass->mesh, e);
  const PetscReal  length = pass->length[e], equal = length / (PetscReal)pass->mesh->elements[e];
  PetscReal        x[QG_BLOCK], h[QG_CHUNK];
  QGCoefficients   v[QG_BLOCK];

  PetscFunctionBegin;
  if (QGPassIsRefined(pass, e)) PetscFunctionReturn(IntegrateRefined(pass, e, first, n, element));
  if (QGPassHasFlow(pass)) PetscFunctionReturn(IntegrateFitted(pass, e, first, n, element));
  PetscCall(QGPassBindEdge(pass, e));
  for (int i = 0; i < n; i++) {
    h[i]         = fraction ? length * (fraction[first + i + 1] - fraction[first + i]) : equal;
    x[2 * i]     = fraction ? length * fraction[first + i] + QG_GAUSS_LOW * h[i] : ((PetscReal)(first + i) + QG_GAUSS_LOW) * equal;
    x[2 * i + 1] = fraction ? length * fraction[first + i] + QG_GAUSS_HIGH * h[i] : ((PetscReal)(first + i) + QG_GAUSS_HIGH) * equal;
  }
  QGPassSampleAlong(pass, 2 * n, x, v);
  for (int i = 0; i < n; i++) {
    const QGCoefficients low = v[2 * i], high = v[2 * i + 1];

    element[i] = QGElementP1(0.5 * h[i], 0.5 / h[i], low.c, high.c, low.p, high.p, low.f, high.f);
    if (QGPassHasLumps(pass, e)) QGAddLumps(pass, e, QGPassNode(pass, e, first + i), QGPassNode(pass, e, first + i + 1), &element[i]);
    if ((low.c > 0 && high.c > 0 && QGPortIsFinite(element[i])) || QGPassHasFailed(pass, e)) continue;
    for (int point = 2 * i; point < 2 * i + 2; point++) PetscCall(QGPassCheckPoint(pass, e, x[point]));
    QGFail(&pass->fault, pass->id[e], "its coefficients overflow on an element of length %g; choose other units", h[i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Like QGSweepMayResonate(), given the element at which the growth was met, whose sqrt(c |p|) says what a large port is. */
static QGResonance JudgeSweep(QGPort port, PetscReal growth, PetscReal n, QGPort element)
{
  const PetscReal amplification = (growth - 1) * n;
  const PetscReal admittance    = sqrt(QGSize(element.g)) * sqrt(QGSize(element.ra + element.rb));
  const PetscReal largest       = fmax(QGSize(port.g), fmax(QGSize(port.ra), QGSize(port.rb)));

  if (amplification <= 0.1 * QG_SPLIT_AMPLIFICATION) return QG_RESONANCE_NONE;
  if (growth > 2 && amplification > QG_MAX_AMPLIFICATION) return QG_RESONANCE_AT;
  return largest > QG_SPLIT_AMPLIFICATION * admittance ? QG_RESONANCE_NEAR : QG_RESONANCE_NONE;
}

/* The port and the reach of the P1 elements from first to end - 1. */
PetscErrorCode QGCondenseElements(QGPass *pass, PetscInt e, PetscInt first, PetscInt end, QGCondensed *condensed, QGResonance *resonance)
{
  QGPort    element[QG_CHUNK], whole = {0}, atGrowth = {0};
  PetscReal growth = 0, reach = 0;

  PetscFunctionBegin;
  for (PetscInt next = first; next < end && !QGPassHasFailed(pass, e); next += QG_CHUNK) {
    const int count = (int)PetscMin(QG_CHUNK, end - next);

    PetscCall(QGIntegrateElements(pass, e, next, count, element));
    if (next == first) whole = element[0];
    for (int i = next == first; i < count; i++) {
      const PetscReal pivot = QGSize(QGPortPivot(whole, element[i])), link = PetscMax(QGSize(whole.back), QGSize(element[i].g));
      const PetscReal held = QGMax(QGSize(whole.g), QGSize(whole.back)) + QGSize(whole.rb);

      if (link > growth * pivot) {
        growth   = link / pivot;
        atGrowth = element[i];
      }
      /* If the edge ended here u would be this, which is about twice what it is. */
      if (QGSize(whole.fb) > reach * held) reach = QGSize(whole.fb) / held;
      whole = QGPortJoin(whole, element[i]);
    }
  }
  *condensed = (QGCondensed){.port = whole, .reach = reach / 2};
  *resonance = JudgeSweep(whole, growth, (PetscReal)(end - first), atGrowth);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes u at the nodes between those elements. */
PetscErrorCode QGRecoverElements(QGPass *pass, PetscInt e, PetscInt first, PetscInt end, QGScalar ua, QGScalar ub, QGScalar inside[])
{
  const PetscInt n = end - first;
  QGPort         element[QG_CHUNK], whole = {0};
  QGScalar      *factor;

  PetscFunctionBegin;
  PetscCall(QGReserve(QG_PARTS * (size_t)n, sizeof(PetscReal), &pass->capacity, &pass->scratch));
  factor = (QGScalar *)pass->scratch;
  for (PetscInt done = 0; done < n; done += QG_CHUNK) {
    const int count = (int)PetscMin(QG_CHUNK, n - done);

    PetscCall(QGIntegrateElements(pass, e, first + done, count, element));
    if (!done) whole = element[0];
    for (int i = !done; i < count; i++) QGPortEliminate(&whole, element[i], ua, &inside[done + i - 1], &factor[done + i - 1]);
  }
  for (PetscInt i = n - 2; i >= 0; i--) {
    inside[i] += factor[i] * ub;
    ub = inside[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Port i, or where `whole` and that would resonate together, as many from i on as pass the resonance. Sets *end to the one after. */
QG_INLINE QGPort NextPorts(QGPort whole, PetscInt n, const QGPort port[], PetscInt i, PetscInt *end)
{
  QGPort next = port[i];

  for (*end = i + 1; *end < n && MOST_GROWTH * QGSize(QGPortPivot(whole, next)) < QGSize(next.g); ++*end)
    next = QGPortJoin(next, port[*end]);
  return next;
}

/* Joins n ports in series. */
QGPort QGLadderJoin(PetscInt n, const QGPort port[])
{
  QGPort whole = port[0];

  for (PetscInt i = 1; i < n;) {
    whole      = QGPortJoin(whole, NextPorts(whole, n, port, i, &i));
    whole.g    = QGFlush(whole.g);
    whole.back = QGFlush(whole.back);
  }
  return whole;
}

/* Given u[0] and u[n], finds the values at the joints of n ports in series. `factor` is scratch space for n numbers. */
void QGLadderSolve(PetscInt n, const QGPort port[], QGScalar u[], QGScalar factor[])
{
  QGPort   whole = port[0];
  PetscInt end;

  for (PetscInt i = 1; i < n; i = end) {
    QGPortEliminate(&whole, NextPorts(whole, n, port, i, &end), u[0], &u[i], &factor[i]);
    for (PetscInt passed = i + 1; passed < end; passed++) factor[passed] = INFINITY;
  }
  end = n;
  for (PetscInt i = n - 1; i > 0; i--) {
    if (isinf(QGRe(factor[i]))) continue;
    u[i] += factor[i] * u[end];
    if (end - i > 1) QGLadderSolve(end - i, port + i, u + i, factor + i);
    end = i;
  }
}

/* The largest |u| between n ports in series whose far ends are held at 0. `scratch` has room for 2 n + 1 numbers. */
PetscReal QGLadderReach(PetscInt n, const QGPort port[], QGScalar scratch[])
{
  QGScalar *u     = scratch;
  PetscReal reach = 0;

  u[0] = u[n] = 0;
  QGLadderSolve(n, port, u, scratch + n + 1);
  for (PetscInt i = 1; i < n; i++) reach = fmax(reach, QGSize(u[i]));
  return reach;
}
