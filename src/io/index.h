/* A spatial index of line segments and points: a tree of bounding boxes. Add to a zeroed struct, build it, and then ask. */
#pragma once

#include "io/geometry.h"

/* A stretch of its owner, between two fractions of the way along that. A point has a = b. */
typedef struct {
  QGPoint   a, b;
  PetscReal from, to;
  PetscInt  owner;
} QGSegment;

typedef struct {
  PetscReal low[3], high[3];
  PetscInt  first, end; /* its segments */
  PetscInt  second;     /* child, or 0 in a leaf; the first is the next box */
} QGBox;

typedef struct {
  PetscInt   n, nboxes;
  QGSegment *segments; /* once built, neighbours in space are neighbours here */
  QGBox     *boxes;
  size_t     segmentCapacity, boxCapacity;
} QGIndex;

/* The place on a segment that is nearest to a point. */
typedef struct {
  PetscInt  owner;
  PetscReal fraction, distance;
} QGHit;

typedef struct {
  size_t n, capacity;
  QGHit *hit;
} QGHits;

PetscErrorCode QGIndexAddPoint(QGIndex *index, PetscInt owner, QGPoint p);
PetscErrorCode QGIndexAddShapes(QGIndex *index, QGMetric metric, PetscInt n, const QGColumn *shapes);
PetscErrorCode QGIndexBuild(QGIndex *index);
PetscErrorCode QGIndexReset(QGIndex *index);

QGHit          QGIndexNearest(const QGIndex *index, QGPoint p);
PetscErrorCode QGIndexAlong(const QGIndex *index, const QGSegment *segment, PetscReal radius, QGHits *hits);
PetscErrorCode QGIndexJoin(const QGIndex *index, PetscReal radius, PetscInt parent[]);
