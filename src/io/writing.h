/* The writing of one file. Each rank goes through its own vertices and edges, and a stream takes what it makes of them to rank 0. */
#pragma once

#include "io/filestate.h"
#include "io/text/output.h"
#include "io/text/stream.h"
#include "result/result.h"

enum { QG_NODAL_VALUES = 1, QG_MEANS = 2, QG_FLUXES = 4 };

/* A walk along the local edges that are not switched off. It evaluates them a few at a time. */
typedef struct {
  PetscInt         e, id, elements; /* the present edge */
  const PetscReal *mean, *flux[2];  /* of its field k, at [k * n] */

  int            content;
  const char    *only; /* if it is set after the walk has begun: per local edge, whether to visit it */
  PetscErrorCode error;
  PetscInt       next, n, i, list[QG_SAMPLE_EDGES]; /* it is the i-th of n */
  PetscBool      cut;                               /* it is alone in the list, and is sampled a part at a time */
  QGSamples      samples;
  PetscReal     *perEdge;
  size_t         capacity;
} QGWalk;

/* Consecutive elements of the present edge, with the nodes at both their ends. A zeroed struct stands before the first. */
typedef struct {
  PetscInt         first, elements;
  const PetscReal *x, *u; /* field k at node i is u[k * stride + i] */
  size_t           stride;
  PetscInt         count; /* of the runs so far */
} QGNodeRun;

typedef struct {
  PetscReal x[3];
} QGPosition;

typedef struct {
  QGPosition     *position; /* per local vertex */
  PetscReal      *bend;     /* per edge: the height of its arc as a fraction of its chord, or the diameter of a loop */
  const QGColumn *shapes;
  PetscBool       laidOut, degrees; /* the positions are made up; they are longitudes and latitudes */
} QGPlaces;

typedef struct {
  QGResult           result;
  QGraph             graph;
  const QGFileFacts *input; /* complete on rank 0 only */
  PetscMPIInt        rank;
  const char        *path;
  QGOutput           out;   /* open on rank 0 */
  QGFault            fault; /* on any rank, keeps the file from being written */
  QGStream           stream;
  QGWalk             walk;

  /* Each only if asked for */
  PetscReal      *atVertices; /* field k at local vertex v is at [k * nlocal + v] */
  const QGColumn *names[2];   /* of the owned vertices, and of the ghosts */
  const PetscInt *end[2], *alias[2];
  QGFrame         ghosts;
  QGPlaces        places;
} QGWriting;

/* Collective */
typedef PetscErrorCode QGWriterFn(QGWriting *w);

#define QG_LABEL_SIZE 48 /* of the buffers for a name that has to be made up */

/* writing.c. All but the last two are collective. */
PetscErrorCode QGWritingRun(QGResult result, const char path[], PetscBool seekable, QGWriterFn *write);
PetscErrorCode QGWritingRaise(QGWriting *w);
PetscErrorCode QGWritingBeginText(QGWriting *w);
PetscErrorCode QGWritingGetVertices(QGWriting *w);
PetscErrorCode QGWritingGetNames(QGWriting *w);
PetscErrorCode QGWritingGather(QGWriting *w, const QGFrame *rows, MPI_Datatype type, const void *local, void *address);
PetscErrorCode QGWritingScatter(QGWriting *w, const QGFrame *rows, MPI_Datatype type, const void *all, void *local);
const char    *QGWritingName(const QGWriting *w, PetscInt e, int side, char label[]);
void           QGWritingCheckFinite(QGWriting *w, PetscInt k, PetscInt n, const PetscReal value[], const char place[], PetscInt64 number);

/* walk.c. The end of a walk is collective, and ends the stream too. */
void           QGWalkBegin(QGWriting *w, int content);
PetscBool      QGWalkNext(QGWriting *w);
PetscBool      QGWalkNextRun(QGWriting *w, QGNodeRun *run);
PetscErrorCode QGWalkEnd(QGWriting *w);

/* The name of a field's flux at the start (side 0) or the end of an edge. */
static inline const char *QGFluxName(QGResult result, PetscInt k, int side, char label[])
{
  const PetscBool plain = (PetscBool)!strcmp(result->name[k], "u");

  (void)snprintf(label, QG_LABEL_SIZE, "flux_%s%s%s", side ? "to" : "from", plain ? "" : "_", plain ? "" : result->name[k]);
  return label;
}
