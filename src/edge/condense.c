/* Reduces edges to five numbers each, on the mesh that they have. */
#include "edge/edgeimpl.h"

static PetscErrorCode CondenseAlong(QGPass *pass, PetscInt e, QGPort *whole)
{
  const PetscInt nsegments = QGSegmentCount(pass->elements[e]);
  QGPort         segment[QG_LANES];
  QGBatch        batch;

  PetscFunctionBegin;
  for (PetscInt first = 0; first < nsegments; first += QG_LANES) {
    QGSegmentBatch(pass, e, first, &batch);
    PetscCall(QGCondenseBatch(pass, &batch, QG_ROUTE_ALONG, segment));
    if (!first) *whole = segment[0];
    for (int l = !first; l < QG_LANES; l++) {
      const QGScalar pivot = QGPortPivot(*whole, segment[l]);

      *whole = QGPortJoin(*whole, segment[l]);
      if (QGSize(segment[l].g) * (PetscReal)nsegments > QG_MAX_AMPLIFICATION * QGSize(pivot)) whole->g = NAN;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets ports[e] for each listed edge e, by the fastest route. The list is reordered. */
PetscErrorCode QGCondenseEdges(QGPass *pass, PetscInt n, PetscInt edge[], QGPort ports[])
{
  QGPort  port[QG_LANES];
  QGBatch batch;

  PetscFunctionBegin;
  PetscCall(QGSortForBatches(pass, n, edge));
  for (PetscInt done = 0; done < n; done += batch.n) {
    const QGRoute route = QGNextBatch(pass, PETSC_TRUE, n - done, edge + done, &batch);

    if (route == QG_ROUTE_ALONG) PetscCall(CondenseAlong(pass, batch.edge[0], port));
    else if (route != QG_ROUTE_SCALAR) PetscCall(QGCondenseBatch(pass, &batch, route, port));
    if (QG_PARTS == 1 && pass->coarse && route == QG_ROUTE_ACROSS) PetscCall(QGInspectBatch(pass, &batch));
    for (int l = 0; l < batch.n; l++) {
      if (route == QG_ROUTE_SCALAR || !QGPortIsFinite(port[l])) PetscCall(QGCondenseEdge(pass, batch.edge[l], &port[l]));
      if (QG_PARTS == 1 && pass->coarse && route != QG_ROUTE_ACROSS) PetscCall(QGInspectEdge(pass, batch.edge[l]));
      ports[batch.edge[l]] = port[l];
    }
  }
  if (QG_PARTS == 1 && pass->coarse) PetscCall(QGInspectSome(pass, n, edge));
  PetscFunctionReturn(PETSC_SUCCESS);
}
