/* What the readers and writers keep on a graph. */
#pragma once

#include <qgnn/files.h>
#include "graph/graphimpl.h"

typedef struct {
  /* Settings for the next file */
  QGFormat  format;
  char     *columns;
  QGTwins   twins;
  PetscReal snap;

  /* What the present input said of its coordinates */
  PetscBool geographic;
  char     *crs;
} QGFileState;

PetscErrorCode QGraphGetFileState(QGraph, QGFileState **);
