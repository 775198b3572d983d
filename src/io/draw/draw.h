/* Where vertices and edges are drawn, and the picture. */
#pragma once

#include "io/writing.h"

/* The course of a local edge. */
typedef struct {
  QGPosition          from, to;
  const QGShapePoint *shape; /* the input's, or NULL */
  size_t              nshape;
  PetscReal           bend;
  PetscBool           loop;
} QGCurve;

PetscErrorCode QGWritingPlace(QGWriting *w, PetscBool picture);
QGCurve        QGWritingCurve(const QGWriting *w, PetscInt e);
QGPosition     QGCurveBentPoint(const QGCurve *c, PetscReal t);
size_t         QGCurveCountCorners(const QGCurve *curve);
QGPosition     QGCurveCorner(const QGCurve *curve, size_t i);
PetscErrorCode QGLayOut(PetscInt nvertices, PetscInt nedges, const PetscInt from[], const PetscInt to[], const PetscReal length[],
                        QGPosition position[]);

static inline QGPosition QGChordPoint(const QGCurve *c, PetscReal t)
{
  const PetscReal *a = c->from.x, *b = c->to.x;

  return (QGPosition){{(1 - t) * a[0] + t * b[0], (1 - t) * a[1] + t * b[1], (1 - t) * a[2] + t * b[2]}};
}

/* The point at a fraction t of the way. */
static inline QGPosition QGCurvePoint(const QGCurve *c, PetscReal t)
{
  return c->shape || c->bend != 0 ? QGCurveBentPoint(c, t) : QGChordPoint(c, t);
}

QGWriterFn QGWriteSVG;
