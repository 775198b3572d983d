/* A result as VTK's unstructured grid: a line cell for each element. The vertices come first among the points. */
#pragma once

#include "io/write/writers.h"

/* The arrays, in the order of their data. The fields follow, the last one first, and a header declares all in the opposite order: meshio
   renumbers the offsets as it goes, and would otherwise mistake a new one for an old one. */
enum { QG_GRID_POINTS, QG_GRID_CONNECTIVITY, QG_GRID_OFFSETS, QG_GRID_TYPES, QG_GRID_EDGE, QG_GRID_FIELDS };

typedef struct {
  PetscInt64 npoints, ncells;
  PetscInt   nfields;
  int        index; /* the size of an integer: 4 bytes, unless that is too small */
} QGGrid;

/* Where an array starts, with its size in 8 bytes, counted from the first. That after the last is the size of them all. */
PetscInt64 QGGridOffset(const QGGrid *grid, PetscInt array);

/* Collective */
PetscErrorCode QGGridMeasure(QGWriting *w, QGGrid *grid);
PetscErrorCode QGGridWrite(QGWriting *w, const QGGrid *grid, PetscInt64 offset);
