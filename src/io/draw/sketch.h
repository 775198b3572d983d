/* What a picture of a network shows, gathered on rank 0. Its size follows what can be seen, not the mesh. */
#pragma once

#include "io/draw/axis.h"
#include "io/draw/draw.h"

#define QG_SIDE     4000 /* of a panel's drawing, in the integer units of the paths */
#define QG_SHADES   63   /* an odd number, so that a constant has the middle one to itself */
#define QG_LABELLED 40   /* vertices, up to which they are named */
#define QG_DOT_X    ".dot.x"
#define QG_DOT_Y    ".dot.y"

typedef struct {
  int x, y;
} QGDot;

/* The head of an edge. There follow n + 1 dots, and for each field its values on the n steps between them. */
typedef struct {
  int n, curved;
} QGStroke;

/* Of the values of a field. The first and the last are negated, so that all three are maxima. */
typedef struct {
  PetscReal minusLow, high, minusLeast; /* the least is the smallest magnitude, 0 included */
} QGValueRange;

typedef struct {
  QGWriting    *w;
  int           columns, pixel, font; /* of panels; the units in a pixel, and in the size of the font */
  PetscReal     low[2], scale[2];
  int           width, height;
  PetscReal     thickness; /* of the lines of a middling value */
  QGValueRange *range;     /* per field */
  PetscInt      ndrawn;    /* points that lie on a drawn edge, whether or not others hide them */

  /* On rank 0 */
  char    *strokes;
  size_t   size, capacity;
  QGDot   *points; /* of the graph, without those that hide one another */
  PetscInt npoints;
  QGFrame  vertices; /* if they are few, with QG_DOT_X and QG_DOT_Y */
} QGSketch;

static inline size_t QGStrokeSize(int n, PetscInt nfields)
{
  return sizeof(QGStroke) + ((size_t)n + 1) * sizeof(QGDot) + (size_t)n * (size_t)nfields * sizeof(PetscReal);
}

static inline QGDot *QGStrokeDots(QGStroke *stroke)
{
  return (QGDot *)(stroke + 1);
}

static inline PetscReal *QGStrokeValues(QGStroke *stroke, PetscInt field)
{
  return (PetscReal *)(QGStrokeDots(stroke) + stroke->n + 1) + (size_t)field * (size_t)stroke->n;
}

/* The first stroke comes after NULL, and NULL after the last. */
static inline QGStroke *QGSketchNextStroke(const QGSketch *s, const QGStroke *stroke)
{
  const size_t at = stroke ? (size_t)((const char *)stroke - s->strokes) + QGStrokeSize(stroke->n, s->w->result->nfields) : 0;

  return at < s->size ? (QGStroke *)(s->strokes + at) : NULL;
}

/* sketch.c. Making is collective. */
PetscErrorCode QGSketchMake(QGWriting *w, QGSketch *s);
PetscErrorCode QGSketchReset(QGSketch *s);
QGDot          QGSketchDot(const QGSketch *s, QGPosition p);
PetscReal      QGSketchLength(const QGSketch *s, PetscInt e);

/* strokes.c. Collective */
PetscErrorCode QGSketchGatherStrokes(QGSketch *s);

/* colours.c. Shades are numbered along the axis. The weight of one runs from 0 for the palest to 1 for the darkest. */
QGAxis    QGSketchColourAxis(const QGSketch *s, QGScale scale, PetscInt field);
int       QGShadeOf(const QGAxis *axis, PetscReal value);
PetscReal QGShadeWeight(const QGAxis *axis, int shade);
unsigned  QGShadeColour(const QGAxis *axis, int shade);

/* legend.c. Each is printed from the origin, to the right and downwards. */
int  QGColourBarWidth(const QGSketch *s, PetscInt field, const QGAxis *axis, int height);
void QGPrintColourBar(const QGSketch *s, PetscInt field, const QGAxis *axis, int height);
void QGPrintScaleBar(const QGSketch *s, const char unit[]);

/* labels.c */
void QGPrintVertices(const QGSketch *s, int margin);
