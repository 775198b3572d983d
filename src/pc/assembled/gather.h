/*
  The edges of symmetric rows, whole even across ranks. A path is gathered on the rank that owns its lowest unknown, and is eliminated there
  to a branch of a circuit. The rows that stay are the vertices.
*/
#pragma once

#include "pc/assembled/paths.h"
#include "pc/assembled/rows.h"

/* An entry that joins two junctions, which are in the numbers of the rest, and its place in QGMatrixRows. */
typedef struct {
  PetscInt a, b, entry;
} QGDirectLink;

typedef struct {
  /* From the pattern. Rows are in the numbers of the halo. */
  uint64_t pattern;
  QGHalo   halo; /* of the unknowns that this rank's paths and junctions touch */
  PetscInt (*neighbour)[2];
  QGPaths       paths;
  PetscInt      ndirect;
  QGDirectLink *direct;
  PetscScalar  *x, *y; /* on several ranks */

  /* From the values */
  PetscInt  nbranches;
  PetscBool unstable; /* the paths need pivoting, so the method is not exact */
  PetscBool floats;   /* some component is singular, and the method grounds it */
} QGGather;

/* gather.c and branches.c. All are collective. */
PetscErrorCode QGGatherPaths(QGGather *gather, const QGMatrixRows *rows);
PetscErrorCode QGGatherRows(const QGGather *gather, const QGMatrixRows *rows, QGGatheredRow *gathered[]);
PetscErrorCode QGGatherCondense(QGGather *gather, const QGMatrixRows *rows, QGMixedRows mixed, QGCircuit **circuit);
PetscErrorCode QGGatherWrap(QGGather *gather, QGMethod *method);
PetscErrorCode QGGatherReset(QGGather *gather);
