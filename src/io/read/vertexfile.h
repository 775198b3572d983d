/* A vertex file that is being applied to its graph, on rank 0. */
#pragma once

#include "io/read/rows.h"

typedef struct {
  QGInput   *input;
  QGFileRows rows;
  QGNames    names;       /* that the graph has; empty if its vertices are just numbered */
  QGNames    ids;         /* what they were, if labels have taken their place */
  PetscInt  *owner;       /* per name: its vertex */
  PetscInt  *vertex;      /* per row, or -1 */
  PetscReal *position[3]; /* per vertex of the whole graph, or NULL */
  PetscBool  moved[3];    /* whether the file has changed them */
  PetscReal *length;      /* per edge, where the file's coordinates give them; else NULL */
  PetscInt  *joined;      /* with those: the vertices that lengths of 0 make one */
} QGVertexFile;

/* match.c */
PetscErrorCode QGVertexFileMatch(QGVertexFile *file);

/* labels.c */
PetscErrorCode QGVertexFileTryLabels(QGVertexFile *file);
PetscErrorCode QGVertexFileAdoptLabels(QGVertexFile *file);

/* measure.c */
PetscErrorCode QGVertexFileMeasure(QGVertexFile *file);
PetscErrorCode QGVertexFileSetLengths(QGVertexFile *file);

/* Whether the vertex has a position. */
static inline PetscBool QGVertexFilePosition(const QGVertexFile *file, PetscInt v, PetscReal position[])
{
  for (int axis = 0; axis < 3; axis++) position[axis] = file->position[axis] ? file->position[axis][v] : NAN;
  return (PetscBool)(!isnan(position[0]) && !isnan(position[1]));
}
