/* Runs of unknowns, each eliminated in order between two that stay, and the passage of loads and solutions through them. */
#pragma once

#include "pc/method.h"

/* Its unknowns are node[first] to node[end - 1]. a is before them and b after, in the numbers of those that stay. */
typedef struct {
  PetscInt first, end, a, b;
} QGRun;

/* An unknown's links to a and to the next unknown, over its pivot. */
typedef struct {
  PetscReal toStart, toNext;
} QGShares;

typedef struct {
  PetscInt   n, *node;
  QGRun     *run;
  QGShares  *lower, *upper; /* per node: from its column and from its row; the latter is NULL while it is the same */
  PetscReal *inverse;       /* per node, of its pivot */
} QGRuns;

void           QGRunsForward(const QGRuns *, QGAction, const PetscScalar[], PetscScalar[], PetscScalar[]);
void           QGRunsBackward(const QGRuns *, QGAction, const PetscScalar[], const PetscScalar[], PetscScalar[]);
PetscErrorCode QGRunsReset(QGRuns *);
