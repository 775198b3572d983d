/* A file of points that is being placed on its graph. Rank 0 has all the rows, and the other ranks take part with none. */
#pragma once

#include "graph/pointcolumns.h"
#include "io/read/rows.h"

enum {
  QG_AT_EDGE = QG_ROW_VALUES,
  QG_AT_T,
  QG_AT_DISTANCE,
  QG_WITH_SOURCE,
  QG_WITH_ALPHA,
  QG_WITH_DIRICHLET,
  QG_WITH_MASS,
  QG_POINT_ROLES
};

typedef struct {
  QGInput   *input;
  QGFileRows rows;
  PetscInt  *edge; /* per row; -1 unless it has a place */
  PetscReal *t, *moved;
} QGPointFile;

#define QGPointFail(file, row, ...) QGTextFail(&(file)->input->text, QGFileRowsLine(&(file)->rows, row), __VA_ARGS__)

/* pointtitles.c */
extern const QGRole QGLongitudeLatitude[2];

/* nearest.c */
PetscErrorCode QGPointFilePlaceByCoordinates(QGPointFile *file);
