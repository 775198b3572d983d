/* Where lines meet. A node is a name of the file's, or after those a place; nodes that are one vertex are a set. */
#pragma once

#include "io/read/input.h"

/* Where a line is to be split. */
typedef struct {
  PetscInt  edge, node, set;
  PetscReal fraction;
  PetscReal gap; /* between the line and the node; -1 at a point of the line itself */
} QGLineCut;

typedef struct {
  QGInput         *input;
  QGMetric         metric;
  QGColumn        *shapes;
  const PetscReal *extent; /* per edge: the length of its shape */
  PetscReal        snap;

  QGNames    places; /* where lines end, and then their other points */
  PetscInt   nnames, nends;
  PetscInt  *node, *place; /* two per edge: the node of an end, and the node of its place, or -1 without a shape */
  PetscInt  *parent;
  size_t     ncuts, cutCapacity;
  QGLineCut *cuts;
} QGJoiner;

/* junctions.c */
PetscErrorCode QGJoinerAddCut(QGJoiner *j, QGLineCut cut);

/* gaps.c */
PetscErrorCode QGJoinerWarnOfNearMisses(const QGJoiner *j);
PetscErrorCode QGInputWarnOfGaps(const QGInput *input);

/* snap.c */
PetscErrorCode QGJoinerSnap(QGJoiner *j, PetscBool ontoLines);
PetscErrorCode QGJoinerContract(QGJoiner *j);

/* split.c */
PetscErrorCode QGJoinerSplit(QGJoiner *j);
