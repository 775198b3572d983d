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
  PetscBool     sliced;      /* all within an interval are wanted, */
  PetscReal     interval[2]; /* and then these are its ends, */
  QGSturmCount  ends[2];     /* and the counts just outside them */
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
PetscErrorCode QGModesBlame(QGModes *m, PetscInt edge, PetscReal term);
PetscReal      QGModesScale(const QGModes *m);
PetscErrorCode QGModesCheckTolerance(QGModes *m);

/* coarse.c */
PetscErrorCode QGModesMeshSuffices(QGModes *m, PetscBool sampled, PetscBool *suffices);
PetscErrorCode QGModesWarnIfCoarse(QGModes *m);

/* estimate.c. The errors of one eigenvalue that the search does not see. */
typedef struct {
  PetscReal reduction, discretisation; /* from the model to the mesh, and from there to the graph */
  PetscReal largestTerm;               /* the most that a piece on this rank adds to the second, */
  PetscInt  edge;                      /* and its local edge, or -1 */
} QGModeError;

/* The most that a mesh can do to any mode near one eigenvalue, wherever that mode lives. */
typedef struct {
  PetscReal relative, absolute; /* the error of the energy of a piece, and that of the eigenvalue, which may be infinite */
  PetscReal largestTerm;        /* the most that a piece on this rank does, */
  PetscInt  edge;               /* and its local edge, or -1 */
} QGMeshBound;

PetscErrorCode QGPencilEstimateError(const QGPencil *p, PetscReal value, Vec mode, QGModeError *error);
PetscErrorCode QGPencilBoundMesh(const QGPencil *p, PetscReal value, QGMeshBound *bound);

/* interval.c */
PetscErrorCode QGModesCountInterval(QGModes *m);
PetscErrorCode QGModesCheckInterval(QGModes *m);

/* anchor.c */
PetscErrorCode QGReductionAnchorMode(const QGReduction *r, PetscReal value, const PetscReal nodes[], const PetscReal bubbles[],
                                     QGSolution *solution);

/* expand.c */
PetscErrorCode QGModesExpand(const QGModes *m, Vec *modes[]);

/* By Weyl's law. It stands in for the size of eigenvalues that are all 0. */
static inline PetscReal QGModesFirstGap(const QGModes *m)
{
  return m->search.wanted.unit / PetscSqr((PetscReal)m->record->n + 1);
}

/* Eigenvalue k, with the origin added. */
static inline PetscReal QGModesValue(const QGModes *m, PetscInt k)
{
  return m->search.pencil.reduction->origin + m->values[k];
}
