/* One computation of modes, and what the graph keeps of it. */
#pragma once

#include "analysis/modes/search.h"

/* What the last computation knows of its eigenvalues. */
typedef struct {
  PetscInt   n, refined;
  PetscReal *errors, *discretisation;
  PetscReal  low, high;
  PetscInt   below, within;
} QGModeRecord;

typedef struct {
  QGraph        graph;
  PetscInt      wanted;
  PetscInt      held; /* points inside edges */
  PetscBool     targeted;
  PetscReal     target;
  QGSearch      search;
  QGModeRecord *record;
  PetscReal    *values; /* from the origin */
  Vec          *vectors;
  QGFault       worst; /* the edge that adds most to the largest error of discretisation */
} QGModes;

/* accuracy.c. Those that take QGModes and may fail are collective. */
PetscErrorCode QGraphGetModeRecord(QGraph, QGModeRecord **);
PetscErrorCode QGModeRecordReset(void *);
PetscErrorCode QGModesEstimate(QGModes *);
PetscBool      QGModesMeshSuffices(const QGModes *);
PetscErrorCode QGModesWarnIfCoarse(QGModes *);
PetscErrorCode QGModesCheckTolerance(QGModes *);

static inline PetscReal QGModesValue(const QGModes *m, PetscInt k)
{
  return m->search.pencil.reduction->origin + m->values[k];
}
