/* u and its fluxes on edges, from its values at their ends and at the cuts of those that were split. */
#include "edge/edgeimpl.h"

#define MOST_INTERPOLATED (32 * QG_LANES) /* edges between two looks at the progress */

/* An edge of a solution. Its cuts divide it into ncuts + 1 stretches, and mostly there are none. */
typedef struct {
  QGStretch    whole;
  QGScalar     ua, ub;
  PetscInt     ncuts;
  const QGCut *cut;
} SolvedEdge;

static SolvedEdge FindEdge(const QGPass *pass, const QGSolution *solution, PetscInt e)
{
  const QGScalar *u    = (const QGScalar *)solution->u;
  const PetscInt *ends = pass->graph->ends + 2 * e;
  SolvedEdge      edge = {QGWholeEdge(pass, e), u[ends[0]], u[ends[1]], 0, NULL};
  PetscInt        low  = 0;

  for (PetscInt high = solution->ncuts; low < high;) {
    const PetscInt middle = low + (high - low) / 2;

    if (solution->cut[middle].edge < e) low = middle + 1;
    else high = middle;
  }
  while (low + edge.ncuts < solution->ncuts && solution->cut[low + edge.ncuts].edge == e) edge.ncuts++;
  if (edge.ncuts) edge.cut = solution->cut + low;
  return edge;
}

/* Stretch k, as an edge with no cuts. */
static SolvedEdge StretchOf(SolvedEdge edge, PetscInt k)
{
  if (k > 0) {
    edge.whole.from = edge.cut[k - 1].x;
    edge.ua         = QGMake(edge.cut[k - 1].value[0], edge.cut[k - 1].value[1]);
  }
  if (k < edge.ncuts) {
    edge.whole.to = edge.cut[k].x;
    edge.ub       = QGMake(edge.cut[k].value[0], edge.cut[k].value[1]);
  }
  edge.ncuts = 0;
  return edge;
}

/* u at n ascending places on a local edge, by the equation itself and whatever its elements. */
PetscErrorCode QGRecoverPlaces(QGPass *pass, const QGSolution *solution, PetscInt e, PetscInt n, const PetscReal x[], QGScalar u[])
{
  const SolvedEdge edge = FindEdge(pass, solution, e);

  PetscFunctionBegin;
  for (PetscInt k = 0, first = 0, end = 0; first < n; k++, first = end) {
    const SolvedEdge part = StretchOf(edge, k);

    while (end < n && (k == edge.ncuts || x[end] <= part.whole.to)) end++;
    if (end > first) PetscCall(QGSolveAt(pass, solution, part.whole, part.ua, part.ub, end - first, x + first, u + first));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The integral of the pass's load times a solution of the unloaded equation, on a local edge that is not made of P1 elements. */
PetscErrorCode QGIntegrateWithLoad(QGPass *pass, const QGSolution *solution, PetscInt e, QGScalar *integral)
{
  const SolvedEdge edge = FindEdge(pass, solution, e);

  PetscFunctionBegin;
  *integral = 0;
  for (PetscInt k = 0; k <= edge.ncuts; k++) {
    const SolvedEdge part = StretchOf(edge, k);
    QGCondensed      condensed;

    PetscCall(QGCondenseStretches(pass, pass->accuracy, 1, &part.whole, &condensed));
    *integral += condensed.port.fa * part.ua + condensed.port.fb * part.ub;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecoverP1(QGPass *pass, SolvedEdge edge, QGScalar inside[])
{
  const PetscInt e = edge.whole.edge;

  PetscFunctionBegin;
  for (PetscInt k = 0; k <= edge.ncuts; k++) {
    const SolvedEdge part  = StretchOf(edge, k);
    const PetscInt   first = QGPassFindNode(pass, e, part.whole.from);

    if (k) inside[first - 1] = part.ua;
    PetscCall(QGRecoverElements(pass, e, first, QGPassFindNode(pass, e, part.whole.to), part.ua, part.ub, inside + first));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The interior nodes of one edge of any kind, without the vector kernels. */
static PetscErrorCode RecoverOne(QGPass *pass, const QGSolution *solution, PetscInt e, QGScalar inside[])
{
  const SolvedEdge edge = FindEdge(pass, solution, e);
  const PetscInt   n    = pass->mesh->elements[e];
  PetscReal       *x;

  PetscFunctionBegin;
  if (QGPassIsP1(pass, e)) PetscFunctionReturn(RecoverP1(pass, edge, inside));
  if (QGPassIsRefined(pass, e) && !edge.ncuts) PetscFunctionReturn(QGSolveAtNodes(pass, solution, e, edge.ua, edge.ub, inside));
  PetscCall(QGReserve((size_t)n + 1, sizeof(PetscReal), &pass->capacity, &pass->scratch));
  x = pass->scratch;
  QGPassNodes(pass, e, x);
  if (edge.ncuts) PetscCall(QGRecoverPlaces(pass, solution, e, n - 1, x + 1, inside));
  else {
    const QGCoefficients constant = QGPassConstants(pass, e);

    for (PetscInt i = 1; i < n; i++) inside[i - 1] = QGElementExactValue(x[n], constant.c, constant.p, constant.f, edge.ua, edge.ub, x[i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Doubling has skipped the parts of a constant edge that a sweep passes through, and one of them may resonate. */
static PetscErrorCode CheckSweep(QGPass *pass, PetscInt e)
{
  QGResonance resonance;
  QGCondensed unused;

  PetscFunctionBegin;
  if (!QGPassIsConstant(pass, e) || !QGPassIsP1(pass, e) || !QGIsWave(QGEffectiveP(QGPassConstants(pass, e))))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGCondenseElements(pass, e, 0, pass->mesh->elements[e], &unused, &resonance));
  if (resonance == QG_RESONANCE_AT) QGPassFailResonance(pass, e);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds u at the QGSegmentCount() + 1 joints of an edge, ends included, unless that edge is not one to be taken in segments. */
PetscErrorCode QGRecoverJoints(QGPass *pass, const QGSolution *solution, PetscInt e, QGScalar joint[], PetscBool *found)
{
  const SolvedEdge edge      = FindEdge(pass, solution, e);
  const PetscInt   nsegments = QGSegmentCount(pass->mesh->elements[e]);
  QGScalar        *factor;
  QGPort          *segment;
  QGBatch          batch;

  PetscFunctionBegin;
  *found = (PetscBool)(!edge.ncuts && QGNextBatch(pass, PETSC_FALSE, 1, &e, &batch) == QG_ROUTE_ALONG);
  if (!*found) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckSweep(pass, e));
  PetscCall(PetscMalloc2(nsegments, &segment, nsegments, &factor));
  for (PetscInt first = 0; first < nsegments; first += QG_LANES) {
    QGSegmentBatch(pass, e, first, &batch);
    PetscCall(QGCondenseBatch(pass, &batch, QG_ROUTE_ALONG, segment + first));
  }
  joint[0]         = edge.ua;
  joint[nsegments] = edge.ub;
  QGLadderSolve(nsegments, segment, joint, factor);
  for (PetscInt i = 1; i < nsegments; i++) *found = (PetscBool)(*found && isfinite(QGSize(joint[i])));
  PetscCall(PetscFree2(segment, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes the values inside the QG_LANES segments from `first` on, and at the joints between them. */
PetscErrorCode QGRecoverSegments(QGPass *pass, PetscInt e, PetscInt first, const QGScalar joint[], QGScalar u[])
{
  QGScalar *out[QG_LANES];
  QGBatch   batch;

  PetscFunctionBegin;
  QGSegmentBatch(pass, e, first, &batch);
  for (int l = 0; l < QG_LANES; l++) {
    out[l] = u + (PetscInt)(batch.lanes.first[l] - batch.lanes.first[0]);
    if (l) out[l][-1] = joint[first + l];
  }
  PetscCall(QGRecoverBatch(pass, &batch, joint + first, joint + first + 1, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecoverAlong(QGPass *pass, const QGSolution *solution, PetscInt e, QGScalar inside[])
{
  const PetscInt elements = pass->mesh->elements[e], nsegments = QGSegmentCount(elements);
  QGScalar      *joint;
  PetscBool      found = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(nsegments + 1, &joint));
  PetscCall(QGRecoverJoints(pass, solution, e, joint, &found));
  for (PetscInt first = 0; found && first < nsegments && !QGPassShouldStop(pass, NULL, 0, 0); first += QG_LANES) {
    const PetscInt node = QGSegmentStart(elements, first);

    if (first) inside[node - 1] = joint[first];
    PetscCall(QGRecoverSegments(pass, e, first, joint, inside + node));
  }
  if (!found) PetscCall(RecoverOne(pass, solution, e, inside));
  PetscCall(PetscFree(joint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An edge that was split takes part too, and is then done again. */
static PetscErrorCode RecoverAcross(QGPass *pass, const QGSolution *solution, QGBatch *batch, const PetscInt start[], QGScalar u[])
{
  QGScalar ua[QG_LANES] = {0}, ub[QG_LANES] = {0}, *out[QG_LANES] = {NULL};

  PetscFunctionBegin;
  for (int l = 0; l < batch->n; l++) {
    const SolvedEdge edge = FindEdge(pass, solution, batch->edge[l]);

    if (!edge.ncuts) PetscCall(CheckSweep(pass, batch->edge[l]));
    ua[l]  = edge.ua;
    ub[l]  = edge.ub;
    out[l] = u + start[batch->edge[l]];
  }
  PetscCall(QGRecoverBatch(pass, batch, ua, ub, out));
  for (int l = 0; solution->ncuts && l < batch->n; l++)
    if (FindEdge(pass, solution, batch->edge[l]).ncuts) PetscCall(RecoverOne(pass, solution, batch->edge[l], out[l]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How many of n edges, from the first on, polynomials can serve together. The scalar kernel does without, and so is their check. */
static int CountToInterpolate(const QGPass *pass, const QGSolution *solution, PetscInt n, const PetscInt edge[])
{
  int count = 0;

  for (; pass->graph->kernel != QG_KERNEL_SCALAR && count < PetscMin(n, MOST_INTERPOLATED); count++) {
    const PetscInt e = edge[count];

    if (!QGMeshIsRefined(pass->mesh, e) || QGPassIsOff(pass, e) || QGPassIsConstant(pass, e) || QGPassHasLumps(pass, e) ||
        QGPassFlowsOn(pass, e) || !QGPassSameFormulas(pass, e, edge[0]) || FindEdge(pass, solution, e).ncuts)
      break;
  }
  return count;
}

/* Writes the values at the interior nodes of each listed edge e from u[start[e]] on. None may be pending. The list is reordered. */
PetscErrorCode QGRecoverNodes(QGPass *pass, const QGSolution *solution, PetscInt n, PetscInt edge[], const PetscInt start[], QGScalar u[])
{
  QGBatch batch;

  PetscFunctionBegin;
  PetscCall(QGSortForBatches(pass, n, edge));
  for (PetscInt done = 0; done < n && !QGPassShouldStop(pass, NULL, 0, 0); done += batch.n) {
    const PetscInt e = edge[done];
    QGRoute        route;

    batch.n = CountToInterpolate(pass, solution, n - done, edge + done);
    if (batch.n) {
      PetscCall(QGInterpolateNodes(pass, solution, batch.n, edge + done, start, u));
      continue;
    }
    route = QGNextBatch(pass, PETSC_FALSE, n - done, edge + done, &batch);
    if (route == QG_ROUTE_ACROSS ? batch.longest == 1 : pass->mesh->elements[e] == 1) continue;
    if (route == QG_ROUTE_ACROSS) PetscCall(RecoverAcross(pass, solution, &batch, start, u));
    else if (route == QG_ROUTE_ALONG) PetscCall(RecoverAlong(pass, solution, e, u + start[e]));
    else {
      if (!FindEdge(pass, solution, e).ncuts) PetscCall(CheckSweep(pass, e));
      PetscCall(RecoverOne(pass, solution, e, u + start[e]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The flow from `from` towards `to`, at both ends of a local edge. A mass at an end is on the vertex, and flows through no edge. */
PetscErrorCode QGRecoverFluxes(QGPass *pass, const QGSolution *solution, PetscInt e, QGScalar *atFrom, QGScalar *atTo)
{
  const SolvedEdge edge = FindEdge(pass, solution, e), first = StretchOf(edge, 0), last = StretchOf(edge, edge.ncuts);
  const QGScalar  *low     = (const QGScalar *)solution->low;
  const PetscInt  *ends    = pass->graph->ends + 2 * e;
  const QGScalar   initial = QGInitialWeight(&pass->equation);
  const QGScalar   lowDrop = low && !edge.ncuts ? low[ends[0]] - low[ends[1]] : 0;
  const QGLump    *end, *lump = QGPassLumps(pass, e, 0, &end);
  QGCondensed      condensed;
  QGResonance      resonance;

  PetscFunctionBegin;
  PetscCall(QGCondenseOne(pass, first.whole, &condensed, &resonance));
  if (resonance == QG_RESONANCE_AT) QGPassFailResonance(pass, e);
  *atFrom = QGPortFluxAtA(condensed.port, first.ua, first.ub) + QGPortCrossing(condensed.port, 0, 0, lowDrop);
  if (edge.ncuts) PetscCall(QGCondenseOne(pass, last.whole, &condensed, &resonance));
  *atTo = QGPortFluxAtB(condensed.port, last.ua, last.ub) + QGPortCrossing(condensed.port, 0, 0, lowDrop);
  if (lump && lump->t == 0) *atFrom += initial * lump->mass;
  if (lump && end[-1].t == 1) *atTo -= initial * end[-1].mass;
  PetscFunctionReturn(PETSC_SUCCESS);
}
