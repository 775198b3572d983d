/* One computation of modes, and what the graph keeps of it. */
#pragma once

#include "analysis/modes/search.h"
#include "edge/edge.h"

/* What QGraphGetModeErrors() and QGraphGetModeCount() give. */
typedef struct {
  PetscInt   n, refined;
  PetscReal *errors, *discretisation;
  PetscReal  low, high;
  PetscInt   below, within;
} QGModeRecord;

typedef struct {
  QGraph        graph;
  PetscInt      wanted;
  PetscInt      held; /* the number of Dirichlet points inside edges */
  PetscBool     targeted;
  PetscReal     target;
  QGSearch      search;
  QGModeRecord *record;
  PetscReal    *values; /* from the origin */
  Vec          *vectors;
  QGMesh       *mesh;  /* on which they are written out */
  QGFault       worst; /* the edge that adds most to the largest error of discretisation */
} QGModes;

/* accuracy.c. Those that take a QGModes and return an error code are collective. */
PetscErrorCode QGraphGetModeRecord(QGraph graph, QGModeRecord **record);
PetscErrorCode QGModeRecordReset(void *state);
PetscErrorCode QGModesEstimate(QGModes *m);
PetscBool      QGModesMeshSuffices(const QGModes *m);
PetscErrorCode QGModesWarnIfCoarse(QGModes *m);
PetscErrorCode QGModesCheckTolerance(QGModes *m);

/* estimate.c. The errors of one eigenvalue that the search does not see. */
typedef struct {
  PetscReal reduction, discretisation; /* from the model to the mesh, and from there to the graph */
  PetscReal largestTerm;               /* the most that a piece on this rank adds to the second, */
  PetscInt  edge;                      /* and its local edge, or -1 */
} QGModeError;

PetscErrorCode QGPencilEstimateError(const QGPencil *p, PetscReal value, Vec mode, QGModeError *error);

/* anchor.c */
PetscErrorCode QGReductionAnchorMode(const QGReduction *r, PetscReal value, const PetscReal nodes[], const PetscReal bubbles[],
                                     QGSolution *solution);

/* expand.c */
PetscErrorCode QGModesExpand(const QGModes *m, Vec *modes[]);

/* Eigenvalue k, with the origin added. */
static inline PetscReal QGModesValue(const QGModes *m, PetscInt k)
{
  return m->search.pencil.reduction->origin + m->values[k];
}
