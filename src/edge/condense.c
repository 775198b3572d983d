/* Reduces edges to their ports: on the mesh that they have, or refined to an accuracy. */
#include "edge/edgeimpl.h"

#define CHUNK (8 * QG_LANES) /* refined edges that are condensed at a time */

/* One stretch, on the elements that it has if it has any. Those give only the port and the reach. */
PetscErrorCode QGCondenseOne(QGPass *pass, QGStretch stretch, QGCondensed *condensed, QGResonance *resonance)
{
  const PetscInt e = stretch.edge;

  PetscFunctionBegin;
  *condensed = (QGCondensed){0};
  *resonance = QG_RESONANCE_NONE;
  if (QGPassIsOff(pass, e)) PetscFunctionReturn(PETSC_SUCCESS);
  if (QGPassIsP1(pass, e)) {
    const PetscInt first = QGPassFindNode(pass, e, stretch.from), end = QGPassFindNode(pass, e, stretch.to);

    /* Fitted elements with the same coefficients join to the closed form. One alone has no node at which it could be split. */
    if (QGPassHasFlow(pass) && QGPassIsConstant(pass, e) && !QGPassHasLumps(pass, e)) {
      PetscCall(QGCondenseStretches(pass, 0, 1, &stretch, condensed));
      if (end - first > 1) *resonance = QGResonanceOf(condensed->amplification, 0);
    } else PetscCall(QGCondenseElements(pass, e, first, end, condensed, resonance));
  } else if (QGMeshIsRefined(pass->mesh, e) || QGPassIsConstant(pass, e)) {
    PetscCall(QGCondenseStretches(pass, pass->accuracy, 1, &stretch, condensed));
    *resonance = QGResonanceOf(condensed->amplification, pass->accuracy);
  } else QGPassRequireConstant(pass, e);
  if (!*resonance && !QGPortIsFinite(condensed->port)) QGPassFailOverflow(pass, e);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Like QGCondenseBatch(), for one long edge. */
static PetscErrorCode CondenseAlong(QGPass *pass, PetscInt e, QGPort *whole)
{
  const PetscInt nsegments = QGSegmentCount(pass->mesh->elements[e]);
  PetscReal      growth    = 0;
  QGPort         segment[QG_LANES];
  QGBatch        batch;

  PetscFunctionBegin;
  for (PetscInt first = 0; first < nsegments && !(first && QGPassShouldStop(pass, "condensing", first, nsegments)); first += QG_LANES) {
    QGSegmentBatch(pass, e, first, &batch);
    PetscCall(QGCondenseBatch(pass, &batch, QG_ROUTE_ALONG, segment));
    if (!first) *whole = segment[0];
    for (int l = !first; l < QG_LANES; l++) {
      growth = fmax(growth, QGSize(segment[l].g) / QGSize(QGPortPivot(*whole, segment[l])));
      *whole = QGPortJoin(*whole, segment[l]);
    }
  }
  if (QGSweepMayResonate(*whole, growth, (PetscReal)nsegments)) whole->g = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By the fastest route. The scalar kernel has the last word on an edge that a vector kernel finds suspect. `coarse` may be NULL. */
PetscErrorCode QGCondenseOnMesh(QGPass *pass, PetscInt n, PetscInt edge[], const QGCondensation *edges, unsigned char coarse[])
{
  const PetscBool inspect = (PetscBool)(QG_PARTS == 1 && coarse);
  QGPort          port[QG_LANES];
  QGBatch         batch;

  PetscFunctionBegin;
  PetscCall(QGSortForBatches(pass, n, edge));
  for (PetscInt done = 0; done < n && !QGPassShouldStop(pass, "condensing", done, n); done += batch.n) {
    const QGRoute route = QGNextBatch(pass, PETSC_TRUE, n - done, edge + done, &batch);

    if (route == QG_ROUTE_ALONG) PetscCall(CondenseAlong(pass, batch.edge[0], port));
    else if (route != QG_ROUTE_SCALAR) PetscCall(QGCondenseBatch(pass, &batch, route, port));
    if (inspect && route == QG_ROUTE_ACROSS) PetscCall(QGInspectBatch(pass, &batch, coarse));
    for (int l = 0; l < batch.n; l++) {
      const PetscInt e         = batch.edge[l];
      QGResonance    resonance = QG_RESONANCE_NONE;

      if (edges->reach && route != QG_ROUTE_SCALAR) edges->reach[e] = pass->mesh->elements[e] > 1 ? QGPortReach(port[l]) : 0;
      if (route == QG_ROUTE_SCALAR || !QGPortIsFinite(port[l])) {
        QGCondensed condensed;

        PetscCall(QGCondenseOne(pass, QGWholeEdge(pass, e), &condensed, &resonance));
        port[l] = condensed.port;
        if (edges->reach) edges->reach[e] = condensed.reach;
      }
      if (inspect && route != QG_ROUTE_ACROSS) PetscCall(QGInspectEdge(pass, e, coarse));
      edges->port[e]      = port[l];
      edges->resonance[e] = (unsigned char)resonance;
    }
  }
  if (inspect && !QGShouldStop(NULL, 0, 0)) PetscCall(QGInspectSome(pass, n, edge, coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGStoreRefined(QGPass *pass, PetscInt e, const QGCondensed *condensed, const QGCondensation *edges, void *ctx)
{
  const QGPort size = condensed->size;

  PetscFunctionBegin;
  (void)ctx;
  edges->port[e]      = condensed->port;
  edges->resonance[e] = (unsigned char)QGResonanceOf(condensed->amplification, pass->accuracy);
  if (!edges->resonance[e] && !QGPortIsFinite(condensed->port)) QGPassFailOverflow(pass, e);
  if (edges->reach) edges->reach[e] = condensed->reach;
  if (!edges->error) PetscFunctionReturn(PETSC_SUCCESS);
  edges->error[e] = (QGEdgeError){.port = condensed->error, .inside = condensed->inside, .load = QGRe(size.fa + size.fb)};
  if (condensed->phase > 1) {
    edges->error[e].impedance[0] = 1 / QGRe(size.g + size.ra);
    edges->error[e].impedance[1] = 1 / QGRe(size.back + size.rb);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Condenses whole edges to the pass's accuracy, whatever their mesh, and hands each to `store`. */
PetscErrorCode QGCondenseRefined(QGPass *pass, PetscInt n, PetscInt edge[], const QGCondensation *edges, QGStoreFn *store, void *ctx)
{
  const QGCondensed nothing = {0};
  QGStretch         stretch[CHUNK];
  QGCondensed       condensed[CHUNK];

  PetscFunctionBegin;
  PetscCall(QGSortByFormulas(pass, n, edge));
  for (PetscInt i = 0; i < n && !QGPassShouldStop(pass, "condensing", i, n);) {
    int count = 0;

    for (; i < n && count < CHUNK; i++) {
      const PetscInt e = edge[i];

      if (QGPassIsOff(pass, e) || QGPassHasFailed(pass, e)) PetscCall(QGStoreRefined(pass, e, &nothing, edges, NULL));
      else stretch[count++] = QGWholeEdge(pass, e);
    }
    PetscCall(QGCondenseStretches(pass, pass->accuracy, count, stretch, condensed));
    for (int k = 0; k < count; k++) PetscCall(store(pass, stretch[k].edge, &condensed[k], edges, ctx));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Condenses the listed local edges, on a mesh that has either all edges refined or none. The list is reordered. */
PetscErrorCode QGCondense(QGPass *pass, PetscInt n, PetscInt edge[], const QGCondensation *edges)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_Condense, pass->graph, 0, 0, 0));
  if (pass->mesh->allRefined) PetscCall(QGCondenseRefined(pass, n, edge, edges, QGStoreRefined, NULL));
  else PetscCall(QGCondenseOnMesh(pass, n, edge, edges, NULL));
  PetscCall(PetscLogEventEnd(QG_Condense, pass->graph, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
