/* u inside edges, from its values at their ends. */
#include "edge/edgeimpl.h"

/* Given u[0] and u[n], finds u to the pass's accuracy at the others of n + 1 ascending places on an edge, no two of them far apart in a
 * wave. */
PetscErrorCode QGSolveBetween(QGPass *pass, PetscInt e, PetscInt n, const PetscReal x[], QGScalar u[])
{
  QGScalar *factor;
  QGPort   *port;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(n, &port, n, &factor));
  PetscCall(QGCondenseBetween(pass, pass->accuracy, e, n, x, port, NULL));
  QGLadderSolve(n, port, u, factor);
  PetscCall(PetscFree2(port, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecoverRefined(QGPass *pass, PetscInt e, QGScalar ua, QGScalar ub, QGScalar inside[])
{
  const PetscInt n = pass->elements[e];
  PetscReal     *x;
  QGScalar      *u;

  PetscFunctionBegin;
  PetscCall(QGReserve((QG_PARTS + 1) * ((size_t)n + 1), sizeof(PetscReal), &pass->capacity, &pass->scratch));
  u = (QGScalar *)pass->scratch, x = (PetscReal *)(u + n + 1);
  for (PetscInt i = 0; i <= n; i++) x[i] = QGPassNode(pass, e, i);
  u[0] = ua, u[n] = ub;
  PetscCall(QGSolveBetween(pass, e, n, x, u));
  PetscCall(PetscArraycpy(inside, u + 1, n - 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes the values at the interior nodes of one edge, on any mesh. */
PetscErrorCode QGRecoverEdge(QGPass *pass, PetscInt e, QGScalar ua, QGScalar ub, QGScalar u[])
{
  const PetscInt n = pass->elements[e];
  QGPort         element[QG_CHUNK], whole = {0};
  QGScalar       cpf[3], *factor;

  PetscFunctionBegin;
  if (QGPassIsRefined(pass, e)) PetscFunctionReturn(RecoverRefined(pass, e, ua, ub, u));
  if (pass->graph->elementType == QG_ELEMENT_EXACT) {
    QGPassConstants(pass, e, cpf);
    for (PetscInt i = 1; i < n; i++)
      u[i - 1] = QGElementExactValue(pass->length[e], QGRe(cpf[0]), cpf[1], cpf[2], ua, ub, QGPassNode(pass, e, i));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGReserve(QG_PARTS * (size_t)n, sizeof(PetscReal), &pass->capacity, &pass->scratch));
  factor = (QGScalar *)pass->scratch;
  for (PetscInt first = 0; first < n; first += QG_CHUNK) {
    const int count = (int)PetscMin(QG_CHUNK, n - first);

    PetscCall(QGIntegrateElements(pass, e, first, count, element));
    if (!first) whole = element[0];
    for (int i = !first; i < count; i++) QGPortEliminate(&whole, element[i], ua, &u[first + i - 1], &factor[first + i - 1]);
  }
  for (PetscInt i = n - 2; i >= 0; i--) ub = u[i] += factor[i] * ub;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Given joint[0] and the last, finds u where the segments of an edge meet. If that is not sound, the scalar kernel has to take the edge. */
PetscErrorCode QGFindJoints(QGPass *pass, PetscInt e, QGScalar joint[], PetscBool *sound)
{
  const PetscInt nsegments = QGSegmentCount(pass->elements[e]);
  QGScalar      *factor;
  QGPort        *segment;
  QGBatch        batch;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(nsegments, &segment, nsegments, &factor));
  for (PetscInt first = 0; first < nsegments; first += QG_LANES) {
    QGSegmentBatch(pass, e, first, &batch);
    PetscCall(QGCondenseBatch(pass, &batch, QG_ROUTE_ALONG, segment + first));
  }
  QGLadderSolve(nsegments, segment, joint, factor);
  *sound = PETSC_TRUE;
  for (PetscInt i = 1; i < nsegments; i++) *sound = (PetscBool)(*sound && isfinite(QGSize(joint[i])));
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

static PetscErrorCode RecoverAlong(QGPass *pass, PetscInt e, QGScalar ua, QGScalar ub, QGScalar u[])
{
  const PetscInt nsegments = QGSegmentCount(pass->elements[e]);
  QGScalar      *joint;
  PetscBool      sound = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(nsegments + 1, &joint));
  joint[0] = ua, joint[nsegments] = ub;
  PetscCall(QGFindJoints(pass, e, joint, &sound));
  for (PetscInt first = 0; sound && first < nsegments; first += QG_LANES) {
    const PetscInt node = QGSegmentStart(pass->elements[e], first);

    if (first) u[node - 1] = joint[first];
    PetscCall(QGRecoverSegments(pass, e, first, joint, u + node));
  }
  if (!sound) PetscCall(QGRecoverEdge(pass, e, ua, ub, u));
  PetscCall(PetscFree(joint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Doubling skipped the partial edges that the sweep passes through, and with p < 0 one of them may resonate. */
PetscErrorCode QGCheckPartialEdges(QGPass *pass, PetscInt e)
{
  QGScalar cpf[3];
  QGPort   unused;

  PetscFunctionBegin;
  if (!QGPassIsConstant(pass, e) || QGPassIsRefined(pass, e)) PetscFunctionReturn(PETSC_SUCCESS);
  QGPassConstants(pass, e, cpf);
  if (QGIsWave(cpf[1])) PetscCall(QGCondenseEdge(pass, e, &unused));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From u at the local vertices, writes the interior values of each listed edge e from full[start[e]] on. The list is reordered. */
PetscErrorCode QGRecoverList(QGPass *pass, PetscInt n, PetscInt edge[], const QGScalar vertex[], const PetscInt start[], QGScalar full[])
{
  const PetscInt *ends         = pass->graph->ends;
  QGScalar        ua[QG_LANES] = {0}, ub[QG_LANES] = {0}, *out[QG_LANES] = {NULL};
  QGBatch         batch;

  PetscFunctionBegin;
  PetscCall(QGSortForBatches(pass, n, edge));
  for (PetscInt done = 0; done < n; done += batch.n) {
    const QGRoute route = QGNextBatch(pass, PETSC_FALSE, n - done, edge + done, &batch);

    if (route == QG_ROUTE_ACROSS ? batch.longest == 1 : pass->elements[batch.edge[0]] == 1) continue;
    for (int l = 0; l < batch.n; l++) {
      const PetscInt e = batch.edge[l];

      PetscCall(QGCheckPartialEdges(pass, e));
      ua[l] = vertex[ends[2 * e]], ub[l] = vertex[ends[2 * e + 1]], out[l] = full + start[e];
    }
    if (route == QG_ROUTE_ACROSS) PetscCall(QGRecoverBatch(pass, &batch, ua, ub, out));
    else
      PetscCall((route == QG_ROUTE_ALONG ? RecoverAlong : QGRecoverEdge)(pass, batch.edge[0], ua[0], ub[0], full + start[batch.edge[0]]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Likewise for all local edges. */
PetscErrorCode QGRecoverEdges(QGPass *pass, const QGScalar vertex[], const PetscInt start[], QGScalar full[])
{
  PetscInt *edge;

  PetscFunctionBegin;
  PetscCall(QGIdentity(pass->graph->edges.n, &edge));
  PetscCall(QGRecoverList(pass, pass->graph->edges.n, edge, vertex, start, full));
  PetscCall(PetscFree(edge));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool MayHaveWaves(QGPass *pass, PetscInt e)
{
  QGScalar cpf[3];

  if (!QGPassIsConstant(pass, e))
    return (PetscBool)(QGPassFormula(pass, QG_COEFFICIENT_P, e) >= 0 || pass->graph->field[QG_COEFFICIENT_P].value[e] < 0 ||
                       (pass->shift < 0 && pass->omega == 0));
  QGPassConstants(pass, e, cpf);
  return QGIsWave(cpf[1]);
}

/* A stretch between two stations that would resonate gets another, a radian from its start. */
static PetscErrorCode AddStations(QGPass *pass, PetscInt e, PetscInt *n, PetscReal station[])
{
  QGCondensed *condensed;
  QGStretch   *stretch;
  PetscInt     m = *n;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(m, &stretch, m, &condensed));
  for (PetscInt i = 0; i < m; i++) stretch[i] = (QGStretch){e, station[i], station[i + 1]};
  PetscCall(QGCondenseStretches(pass, 1e-3, m, stretch, condensed));
  for (PetscInt i = 0; i < m; i++)
    if (condensed[i].amplification > 4) station[++*n] = station[i] + (station[i + 1] - station[i]) / condensed[i].span;
  if (*n > m) PetscCall(PetscSortReal(*n + 1, station));
  PetscCall(PetscFree2(stretch, condensed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives u at n ascending places on a stretch, at whose ends it has the values ua and ub, by solving the equation between. */
PetscErrorCode QGSolveAt(QGPass *pass, QGStretch stretch, QGScalar ua, QGScalar ub, PetscInt n, const PetscReal x[], QGScalar value[])
{
  const PetscReal gap = 64 * PETSC_MACHINE_EPSILON;
  PetscReal      *station;
  QGScalar       *u;
  PetscInt        m = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(2 * n + 3, &station, 2 * n + 3, &u));
  station[0] = stretch.from;
  for (PetscInt i = 0; i < n; i++)
    if (x[i] > station[m] + gap * x[i] + 1e-100 * stretch.to && x[i] < stretch.to * (1 - gap)) station[++m] = x[i];
  station[++m] = stretch.to;
  if (m > 1 && MayHaveWaves(pass, stretch.edge)) PetscCall(AddStations(pass, stretch.edge, &m, station));
  u[0] = ua, u[m] = ub;
  if (m > 1) PetscCall(QGSolveBetween(pass, stretch.edge, m, station, u));
  for (PetscInt i = 0, k = 0; i < n; i++) {
    while (k < m && station[k + 1] - x[i] < x[i] - station[k]) k++;
    value[i] = u[k];
  }
  PetscCall(PetscFree2(station, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}
