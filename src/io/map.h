/* The network in space: each rank indexes its own edges, and all of them answer together. */
#pragma once

#include "io/index.h"

typedef struct {
  QGraph    graph;
  QGMetric  metric;
  QGColumn  shapes; /* of the local edges: their own, or a straight line */
  QGIndex   index;
  PetscReal meanEdge, size; /* the mean extent of an edge, and the diagonal of the network's box */
  QGPoint   corner;         /* the lowest of that box */
  PetscInt  nmissing;       /* edges without a position */
  PetscBool empty;
} QGMap;

/* A point in the map's space, and its place on the network. */
typedef struct {
  QGPoint   point;
  PetscReal t, distance;
  PetscInt  edge;
} QGSpot;

/* All are collective, and any rank may bring spots. */
PetscErrorCode QGMapCreate(QGraph graph, PetscBool heights, QGMap *map);
PetscErrorCode QGMapLocate(const QGMap *map, PetscInt n, QGSpot spot[]);
PetscErrorCode QGMapMeasure(const QGMap *map, PetscInt n, QGSpot spot[]);
PetscErrorCode QGMapReset(QGMap *map);
