/*
  Most of a fine mesh's unknowns lie in strands: paths of one rank's rows that have two neighbours each, and that no other row mentions.
  Their insides are eliminated straight from the matrix's storage, in one pass, whether it is symmetric or not. The first and last rows
  stay, so the rest is the same network on a coarse mesh, and only that is copied and examined further.
*/
#pragma once

#include "pc/assembled/rows.h"
#include "pc/assembled/runs.h"

#define QG_STRAND_AHEAD 32 /* rows that are fetched early. The list of the strands is padded with twice as many. */

/* A row of a strand that stays: its first, its last, or one whose pivot will not do. */
typedef struct {
  PetscInt  node, beyond[2]; /* the unknowns that stay before and after it */
  PetscReal g[2];            /* its links to those */
  PetscReal shunt, size;     /* as in QGRows */
  PetscBool held;
} QGStop;

typedef struct {
  /* From the pattern, which every pass checks. A junction is any row outside the strands. */
  PetscBool found;
  PetscInt  nrows;     /* of the matrix */
  PetscInt  n, *start; /* strand k is runs.node[start[k]] to runs.node[start[k + 1] - 1], with the unknown beyond each of its ends */
  PetscInt  njunctions, *junction;
  PetscInt *number; /* per row: its local number in the rest, which has the junctions and then the stops; -1 inside a strand */
  PetscInt  nlinks; /* of the junctions when they were last read, or -1 */

  /* From the values */
  QGRuns    runs;
  PetscInt  nstops;
  QGStop   *stop;
  size_t    runCapacity, stopCapacity;
  PetscBool averaged; /* some pair of entries on some rank that differed by more than rounding */
  Vec       load, value;
  QGMethod  method; /* on the rest */
} QGStrands;

/* strandfind.c, strandfactor.c and strandsolve.c */
PetscErrorCode QGStrandsFind(const QGStorage *, PetscSF, QGStrands *);
PetscErrorCode QGStrandsSweep(QGStrands *, const QGStorage *, PetscBool, int *);
PetscErrorCode QGStrandsCondense(QGStrands *, const QGStorage *, PetscBool, QGRows *);
PetscErrorCode QGStrandsWrap(QGStrands *, MPI_Comm, QGMethod *);
PetscErrorCode QGStrandsReset(QGStrands *);
