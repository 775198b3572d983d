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
  PetscReal       *work, *allocation;
  size_t           capacity;
  PetscErrorCode   failure; /* of a callback, which then is not called again and yields NaN */
} QGSampler;

PetscErrorCode QGSamplerBind(QGSampler *sampler, QGraph graph, const QGFormula *formula, const PetscInt edge[]);
PetscErrorCode QGSamplerBindField(QGSampler *sampler, QGraph graph, const QGField *field, const PetscInt edge[]);
int            QGSamplerDegree(const QGSampler *sampler);
void           QGSamplerCall(QGSampler *sampler, int n, const PetscInt number[], const PetscReal x[], PetscReal value[]);
QGBlock        QGSamplerRun(QGSampler *sampler, int rows, const PetscReal x[]);
void           QGSamplerRunAlong(QGSampler *sampler, int n, PetscReal x[], PetscReal value[]);
PetscErrorCode QGSamplerReset(QGSampler *sampler);
PetscErrorCode QGSampleConstants(QGSampler *sampler, QGraph graph, const QGFormula *formula, PetscInt first, PetscInt end,
                                 PetscReal value[]);
size_t         QGShapeSegment(const QGShapePoint shape[], size_t n, PetscReal fraction);
PetscReal      QGShapePosition(const QGShapePoint shape[], size_t n, PetscReal fraction, int axis);

static inline PetscBool QGSamplerHasCallback(const QGSampler *sampler)
{
  return (PetscBool)(sampler->formula && sampler->formula->function);
}

static inline void QGFillLanes(PetscInt edge, PetscInt lanes[])
{
  for (int l = 0; l < QG_LANES; l++) lanes[l] = edge;
}
