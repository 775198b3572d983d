/* The edges hidden in an assembled matrix: runs of unknowns with exactly two neighbours. All other unknowns are vertices. */
#pragma once

#include "pc/method.h"

/* The local rows of a symmetric matrix as a network. Stored zeros are left out. */
typedef struct {
  MPI_Comm   comm;
  PetscInt   n, first;
  PetscInt  *start, *column; /* off the diagonal; global, ascending */
  PetscReal *g, *shunt;      /* minus the entries; the row sums */
  PetscBool *held;           /* whether the row sum is more than rounding */
  PetscBool *cut;            /* rows that must be vertices, if any */
  uint64_t   pattern;        /* a hash over all ranks */
} QGRows;

PetscErrorCode QGRowsRead(Mat, QGRows *);
PetscErrorCode QGRowsReset(QGRows *);

typedef struct {
  PetscReal toStart, toNext, inverse;
} QGChainStep;

/* A chain is condensed whole, by the rank that owns its lowest unknown. */
typedef struct {
  uint64_t  pattern;
  QGHalo    halo; /* of the unknowns that this rank's chains and vertices touch */
  PetscInt  nchains, nvertices, ndirect;
  PetscInt *start, *node; /* chain k is node[start[k]] to node[start[k + 1] - 1] */
  char     *onward;       /* per node: which of its two neighbours comes next */
  PetscInt *ends;         /* two vertices per chain */
  PetscInt *vertex;       /* the owned ones */
  PetscInt *row;          /* per local unknown: its global number among the vertices, or -1 */
  PetscInt *direct;       /* for each entry that joins two vertices: both, and its place in QGRows */

  QGChainStep *steps;
  PetscScalar *work, *partial;
  Vec          load, value;
  PetscInt     naltered; /* pivots that cancelled, on all ranks */
  QGMethod     method;   /* on the vertices */
} QGChains;

PetscErrorCode QGChainsFind(const QGRows *, QGChains *);
PetscErrorCode QGChainsCondense(QGChains *, QGRows *, QGCircuit **);
PetscErrorCode QGChainsWrap(QGChains *, QGMethod *);
PetscErrorCode QGChainsReset(QGChains *);
