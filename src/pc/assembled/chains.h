/* The edges hidden in an assembled matrix: runs of unknowns with exactly two neighbours. All other unknowns are vertices. */
#pragma once

#include "pc/assembled/rows.h"
#include "pc/assembled/runs.h"

/* An entry that joins two vertices, and its place in QGRows. */
typedef struct {
  PetscInt a, b, entry;
} QGDirectLink;

/* A chain is condensed whole, by the rank that owns its lowest unknown. */
typedef struct {
  uint64_t      pattern;
  QGHalo        halo; /* of the unknowns that this rank's chains and vertices touch */
  QGRuns        runs; /* one for each chain, between two of those unknowns */
  PetscInt      nnodes, nvertices, ndirect;
  char         *onward; /* per node: which of its two neighbours comes next */
  PetscInt     *vertex; /* the owned ones */
  PetscInt     *row;    /* per local unknown: its global number among the vertices, or -1 */
  QGDirectLink *direct;

  PetscScalar *work, *partial;
  Vec          load, value;
  PetscInt     nunsteady; /* pivots that nearly cancelled, on all ranks */
  PetscBool    floats;    /* some component is singular, and the method grounds it */
  QGMethod     method;    /* on the vertices */
} QGChains;

PetscErrorCode QGChainsFind(const QGRows *, QGChains *);
PetscErrorCode QGChainsCondense(QGChains *, QGRows *, QGCircuit **);
PetscErrorCode QGChainsWrap(QGChains *, QGMethod *);
PetscErrorCode QGChainsReset(QGChains *);
