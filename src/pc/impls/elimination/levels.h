/*
  Elimination across ranks. Each rank's edges are a subgraph, whose interior it eliminates. Pairs of subgraphs then merge, which makes the
  interface between them interior, until nothing is left. Only cuts travel, so no rank sees the whole graph.
*/
#pragma once

#include "pc/impls/elimination/factor.h"

#define QG_MAX_LEVELS 33

/* Levels pass loads and values to one another through the vector itself, at the vertices' owners. */
typedef struct {
  QGFactor     factor;
  PetscSF      eliminated, kept; /* NULL on one rank, which works in the vector */
  PetscInt     nvertices, neliminate;
  PetscScalar *work;
} QGLevel;

typedef struct {
  PetscInt64 entries, pivots, sampled, altered;
} QGFactorCounts;

struct QGLevels {
  int            n;
  QGLevel        level[QG_MAX_LEVELS];
  QGFactorCounts total; /* over all ranks, as of QGLevelsCount() */
};

/* What is still to be eliminated. */
typedef struct {
  const QGHalo *owners;
  PetscInt      nlinks;
  QGLink       *links;  /* in global numbers */
  PetscBool    *done;   /* per owned vertex */
  PetscInt     *global; /* of the vertices of the present front */
} QGRemainder;

int            QGLevelsNeeded(const QGHalo *);
PetscMPIInt    QGLevelsHeir(const QGLevels *, const QGHalo *);
PetscErrorCode QGLevelsOpen(QGLevels *, QGRemainder *, QGFront *);
PetscErrorCode QGLevelsHandOn(const QGLevels *, QGRemainder *, QGFront *);
PetscErrorCode QGLevelsApply(const QGLevels *, QGAction, Vec, Vec);
PetscErrorCode QGLevelsCount(QGLevels *, MPI_Comm);
PetscErrorCode QGLevelsView(const QGLevels *, PetscViewer);
PetscErrorCode QGLevelsRewind(QGLevels *);
PetscErrorCode QGLevelsReset(QGLevels *);
PetscErrorCode QGRemainderReset(QGRemainder *);

/* substitute.c */
PetscErrorCode QGLevelsSubstitute(const QGLevels *, QGAction, QGScalar[]);
