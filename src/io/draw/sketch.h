/* What a picture shows, gathered on rank 0. Its size follows what can be seen, not the mesh. */
#pragma once

#include "io/draw/draw.h"

#define QG_SIDE     4000 /* of a panel's drawing, in the integer units of the paths */
#define QG_SHADES   64
#define QG_LABELLED 40 /* vertices, up to which they are named */
#define QG_DOT_X    ".dot.x"
#define QG_DOT_Y    ".dot.y"

typedef struct {
  int x, y;
} QGDot;

/* The head of an edge. There follow n + 1 dots, and for each field the shades of the n steps between them, padded to whole ints. */
typedef struct {
  int n, curved;
} QGStroke;

typedef struct {
  QGWriting *w;
  int        columns, pixel; /* of panels; the units in a pixel */
  PetscReal  low[2], scale[2];
  int        width, height;
  PetscReal  thickness;
  PetscReal (*range)[2]; /* per field: of its colours */

  /* On rank 0 */
  char    *strokes;
  size_t   size, capacity;
  QGNames  drawn;
  QGDot   *points; /* of the graph, without those that hide one another */
  PetscInt npoints;
  QGFrame  vertices; /* if they are few, with QG_DOT_X and QG_DOT_Y */
} QGSketch;

static inline size_t QGStrokeSize(int n, PetscInt nfields)
{
  return sizeof(QGStroke) + ((size_t)n + 1) * sizeof(QGDot) + ((size_t)n * (size_t)nfields + sizeof(int) - 1) / sizeof(int) * sizeof(int);
}

PetscErrorCode QGSketchMake(QGWriting *w, QGSketch *s);
PetscErrorCode QGSketchReset(QGSketch *s);
