/*
  Paths of rows that have two neighbours each, which is how edges appear in an assembled matrix, and their elimination.

  It serves twice. inplace.h applies it to the matrix's own storage, on each rank by itself, which leaves the same network on a coarse mesh.
  Once that rest has been made symmetric, gather.h brings each of its paths to one rank, where the elimination leaves a branch of a circuit.
*/
#pragma once

#include "pc/assembled/storage.h"

#define QG_PATH_AHEAD 32 /* rows that are fetched early. The list of the paths is padded with twice as many. */

/* The input of a search. A row's mark is one of these, or less than QG_ROW_FREE for a junction. */
enum { QG_ROW_FREE = 2, QG_ROW_JUNCTION, QG_ROW_TAKEN };

typedef struct {
  PetscInt nrows, nowned;   /* the other rows are ghosts */
  PetscInt (*neighbour)[2]; /* of the free rows */
  char *mark;
} QGPathSearch;

/* A row of a path that stays. The sweep leaves out what the runs on either side give it. */
typedef struct {
  PetscInt    node, beyond[2]; /* itself, and the unknowns before and after it */
  PetscScalar g[2];            /* its links to those */
  PetscScalar shunt;           /* as in QGMatrixRows, like the next two */
  PetscReal   size;
  PetscBool   held;
} QGPathStop;

/* The rows node[first] to node[end - 1], eliminated in order. a is before them and b after, in the numbers of the rest. */
typedef struct {
  PetscInt first, end, a, b;
} QGPathRun;

/* What a run leaves to a, on side 0, and to b. */
typedef struct {
  PetscScalar g[2], shunt[2]; /* each side's link to the other, and its gain in row sum */
  PetscBool   held;           /* some row sum in the run was more than rounding */
} QGPathPort;

/* A row's links to the start of its run and to the next row, over its pivot. */
typedef struct {
  PetscScalar toStart, toNext;
} QGPathMultipliers;

/* The rows that stay are the rest, numbered in this order: the borrowed junctions, which are ghosts, the other junctions, and the stops. */
typedef struct {
  /* From the pattern. A junction is a row outside the paths. */
  PetscInt  nrows;
  PetscInt  n, *start, *node; /* path k is node[start[k]] to node[start[k + 1] - 1], with the junction beyond each of its ends */
  PetscInt  njunctions, nborrowed, *junction;
  PetscInt *number;  /* per row: its number in the rest, or -1 */
  PetscSF   lenders; /* from the owners' junctions to the borrowed ones, if paths may end on other ranks */

  /* From the values */
  PetscInt           nstops, nruns;
  QGPathStop        *stop;
  QGPathRun         *run;
  QGPathPort        *port; /* per run */
  size_t             stopCapacity, runCapacity, portCapacity;
  QGPathMultipliers *lower, *upper; /* per node: from its column and from its row; the latter is NULL while it is the same */
  PetscScalar       *inverse;       /* per node, of its pivot */

  /* For solves */
  PetscScalar *loads, *values; /* of the rest */
  Vec          load, value;    /* the parts of those that are not borrowed */
  QGMethod     method;         /* on the rest */
} QGPaths;

/* pathfind.c. The search leaves out paths with fewer rows than `shortest`, and marks the rows of the others as taken. */
PetscErrorCode QGPathsFind(MPI_Comm comm, QGPathSearch search, PetscInt shortest, QGPaths *paths);
PetscErrorCode QGPathsNumberJunctions(QGPaths *paths, QGPathSearch search);
PetscErrorCode QGPathsReset(QGPaths *paths);

/* A symmetric row that has left its matrix. Its links are in the order of its neighbours. All are scalars, to travel as such. */
typedef struct {
  PetscScalar g[2], shunt, held;
} QGGatheredRow;

/* What becomes of a row between links of opposite signs, if eliminating it would need pivoting. */
typedef enum {
  QG_MIXED_ROWS_STOP, /* the sweep, whose result is then void */
  QG_MIXED_ROWS_STAY, /* as vertices */
  QG_MIXED_ROWS_GO    /* all the same, which leaves a mere preconditioner */
} QGMixedRows;

/* pathsweep.c. Both are collective, and so are their findings. */
PetscErrorCode QGPathsEliminateStored(QGPaths *paths, const QGStorage *A, PetscBool exactly, PetscBool *averaged, int *stale);
PetscErrorCode QGPathsEliminateGathered(QGPaths *paths, MPI_Comm comm, PetscInt neighbour[][2], const QGGatheredRow row[],
                                        QGMixedRows mixed, PetscBool *unstable);

/* pathsolve.c. All are collective. x[] and y[] are per row, and y[] changes only at the paths and at the junctions that are not borrowed.
 */
PetscErrorCode QGPathsAttach(QGPaths *paths, MPI_Comm comm, const QGMethod *method);
PetscErrorCode QGPathsSolve(const QGPaths *paths, QGAction action, const PetscScalar x[], PetscScalar y[]);
PetscErrorCode QGPathsCountSigns(const QGPaths *paths, QGSignCount *signs);
PetscErrorCode QGPathsDetach(QGPaths *paths);

static inline PetscInt QGPathsRestSize(const QGPaths *paths)
{
  return paths->njunctions + paths->nstops;
}
