/* A graph and its solutions, gathered on rank 0 in the order of the input, for the writers. */
#pragma once

#include "result/result.h"
#include "io/filestate.h"
#include "io/text/output.h"

typedef struct {
  PetscReal x[3];
} QGPosition;

typedef struct {
  QGraph           graph;
  QGFileState     *state;
  const char      *path;
  QGFault         *fault; /* for a writer that fails otherwise than its stream */
  QGFrame          edges, vertices;
  const PetscInt  *from, *to, *off, *alias[2];
  const PetscReal *length;
  const QGColumn  *names, *shapes;

  /* Solutions: one u, or some modes. Edge e has the nodes start[e] to start[e] + elements[e]. */
  PetscInt         nfields;
  PetscBool        modes;
  const char     **caption; /* per field: what a picture says of it, or NULL */
  const PetscInt  *start, *elements;
  PetscReal       *x, **u;
  const PetscReal *vertexValue, *flux[2]; /* NULL unless asked for */

  /* For pictures */
  QGPosition *position; /* per vertex */
  PetscReal  *bend;     /* per edge: the height of its arc as a fraction of its chord, or the diameter of a loop */
  PetscBool   laidOut;
} QGSnapshot;

enum { QG_NODAL_VALUES = 1, QG_FLUXES = 2 };

PetscErrorCode QGSnapshotGather(QGSnapshot *, int, const Vec[]);
PetscErrorCode QGSnapshotReset(QGSnapshot *);
const char    *QGSnapshotName(const QGSnapshot *, PetscInt, int, char[]);
const char    *QGSnapshotField(const QGSnapshot *, PetscInt, char[]);
PetscReal      QGSnapshotMean(const QGSnapshot *, PetscInt, PetscInt);

#define QG_LABEL_SIZE 32 /* of the buffers for a name that has to be made up */

static inline PetscBool QGSnapshotIsOff(const QGSnapshot *s, PetscInt e)
{
  return (PetscBool)(s->off && s->off[e]);
}

typedef PetscErrorCode QGWriterFn(QGSnapshot *, FILE *);
