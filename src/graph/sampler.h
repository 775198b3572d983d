/* Evaluates a coefficient or any other formula on QG_LANES edges at once. A zeroed struct is ready to be bound. */
#pragma once

#include "graph/graphimpl.h"

typedef struct {
  QGraph           graph;
  const QGFormula *formula; /* NULL for constants */
  const PetscInt  *id;
  const PetscReal *length;
  const QGColumn  *shape;
  PetscInt         edge[QG_LANES];
  PetscInt         numbers[QG_BLOCK]; /* for callbacks: the edge of each point */
  PetscReal       *work, *allocation;
  size_t           capacity;
  PetscErrorCode   failure; /* of a callback, which then is not called again and yields NaN */
} QGSampler;

PetscErrorCode QGSamplerBind(QGSampler *, QGraph, const QGFormula *, const PetscInt[]);
PetscErrorCode QGSamplerBindField(QGSampler *, QGraph, QGCoefficient, const PetscInt[]);
int            QGSamplerDegree(const QGSampler *);
QGBlock        QGSamplerRun(QGSampler *, int, const PetscReal[]);
void           QGSamplerRunAlong(QGSampler *, int, PetscReal[], PetscReal[]);
PetscErrorCode QGSamplerReset(QGSampler *);
PetscErrorCode QGSampleConstants(QGSampler *, QGraph, const QGFormula *, PetscInt, PetscInt, PetscReal[]);
size_t         QGShapeSegment(const QGShapePoint[], size_t, PetscReal);
PetscReal      QGShapePosition(const QGShapePoint[], size_t, PetscReal, int);

static inline void QGFillLanes(PetscInt edge, PetscInt lanes[])
{
  for (int l = 0; l < QG_LANES; l++) lanes[l] = edge;
}
