/* What a point file holds beside the places and conditions of its points. It lasts until the points are replaced. */
#pragma once

#include "graph/points.h"

/* What a point can carry, as the bits by which a job says which of them it uses. */
enum { QG_USES_SOURCE = 1, QG_USES_ALPHA = 2, QG_USES_DIRICHLET = 4, QG_USES_MASS = 8 };

#define QG_POINT_VALUES    4
#define QG_USES_CONDITIONS (QG_USES_SOURCE | QG_USES_ALPHA | QG_USES_DIRICHLET)

/* Columns of the frame. Those without a leading dot are the file's other numbers, under the names that an expression would use. */
#define QG_POINT_MOVED ".moved" /* the distance from its coordinates to the network; NaN if it was not placed by those */
#define QG_POINT_CELLS ".cells" /* a cell for each title, one after another */

/* A cell is one of these marks, and then a text with its zero byte or the bytes of a PetscReal. */
enum { QG_CELL_TEXT = 't', QG_CELL_NUMBER = 'n' };

/* A zeroed struct stands for points that came from no file. */
typedef struct {
  QGFrame  frame;  /* a row for each of this rank's points; all ranks have all the columns */
  char    *titles; /* on rank 0: of the columns that the output repeats, each with its zero byte */
  PetscInt ntitles;
  QGFault  unusable[QG_POINT_VALUES]; /* on all ranks: why the sources, alphas, Dirichlet values or masses cannot be used */
} QGPointColumns;

PetscErrorCode QGraphGetPointColumns(QGraph graph, QGPointColumns **columns);
PetscErrorCode QGPointColumnsReset(QGPointColumns *columns);

/* Logically collective. Fails if a column that the job uses is faulty. */
PetscErrorCode QGraphRequirePointValues(QGraph graph, int uses);
