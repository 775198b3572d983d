/* Files with a row for each vertex or point: a table, GIS points or DIMACS coordinates. A row has a name, a position or both. */
#pragma once

#include "io/read/input.h"

#define QG_MAX_VALUES 8

enum { QG_ROW_NAME, QG_ROW_X, QG_ROW_Y, QG_ROW_Z, QG_ROW_GEOMETRY, QG_ROW_VALUES };

/* The cells of a point file that its output repeats; see QGPointColumns. */
typedef struct {
  QGColumn *cells; /* NULL if there are none */
  PetscBool ids;   /* the first is the feature's id */
  PetscInt  ntitles;
  char     *titles;
  size_t    titleSize, titleCapacity;
} QGKeptCells;

typedef struct {
  /* The caller's numeric columns. Zero all else. */
  PetscBool     ofPoints; /* on edges; the values then start with edge, t and distance */
  int           nvalues;
  const QGRole *valueRoles;

  QGRole    roles[QG_ROW_VALUES + QG_MAX_VALUES];
  QGFrame   frame;                                         /* where the columns without a leading dot are the file's other numbers */
  QGColumn *lines, *column[QG_ROW_VALUES + QG_MAX_VALUES]; /* per role: text for the name, else numbers; NULL if the file has none */
  QGSystem  system;                                        /* as far as the file says */
  char     *crs;
  PetscBool usuallyDegrees;

  /* Of points */
  QGKeptCells kept;
  QGFault     unusable[QG_ROW_VALUES + QG_MAX_VALUES]; /* per role: its first text, where only some uses need numbers */
} QGFileRows;

/* NaN where nothing is given. */
static inline PetscReal QGFileRowsGet(const QGFileRows *rows, int role, PetscInt row)
{
  return rows->column[role] ? ((const PetscReal *)rows->column[role]->cells)[row] : NAN;
}

static inline PetscInt QGFileRowsLine(const QGFileRows *rows, PetscInt row)
{
  return ((const PetscInt *)rows->lines->cells)[row];
}

/* Whether the row has a position. */
static inline PetscBool QGFileRowsPosition(const QGFileRows *rows, PetscInt row, PetscReal position[])
{
  for (int axis = 0; axis < 3; axis++) position[axis] = QGFileRowsGet(rows, QG_ROW_X + axis, row);
  return (PetscBool)(!isnan(position[0]) && !isnan(position[1]));
}

/* rows.c. The input has been opened. Reset the rows afterwards. */
PetscErrorCode QGInputReadRows(QGInput *input, QGFileRows *rows);
PetscErrorCode QGFileRowsReset(QGFileRows *rows);
PetscErrorCode QGFileRowsUse(QGFileRows *rows, int role);
PetscErrorCode QGFileRowsAdd(QGFileRows *rows, PetscInt line);

/* pointtitles.c */
PetscErrorCode QGPointRowsTakeTitles(QGFileRows *rows, const QGText *file, PetscInt width);
PetscErrorCode QGPointRowsTakeKeys(QGFileRows *rows, const QGLayer *layer, const QGDataTable *table);
PetscErrorCode QGPointRowsKeepCells(QGFileRows *rows, const QGText *file, PetscInt width);
PetscErrorCode QGPointRowsKeepProperties(QGFileRows *rows, const QGLayer *layer, PetscInt f);

/* reproject.c */
PetscErrorCode QGFileRowsReproject(QGInput *input, QGFileRows *rows);

/* dimacs.c */
PetscBool      QGIsDimacsCoordinates(const QGText *file);
PetscErrorCode QGReadDimacsCoordinates(QGInput *input, QGFileRows *rows);
