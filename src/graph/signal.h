/* A graph's signal: the factor of its loads in time, which is straight between its samples and level beyond them. */
#pragma once

#include "graph/graphimpl.h"

/* The same on all ranks. The times do not fall, and a repeated one is a jump. */
typedef struct {
  PetscInt   n; /* 0 if there is none */
  PetscReal *time, *value;
} QGSignal;

PetscErrorCode QGraphFindSignal(QGraph graph, const QGSignal **signal);
const char    *QGSignalFault(PetscInt i, const PetscReal time[], const PetscReal value[]);

/* At a time between the samples i - 1 and i, of which one may be missing. */
static inline PetscReal QGSignalBetween(const QGSignal *s, PetscInt i, PetscReal time)
{
  if (i == 0 || i == s->n) return s->value[i ? i - 1 : 0];
  return s->value[i - 1] + (s->value[i] - s->value[i - 1]) * ((time - s->time[i - 1]) / (s->time[i] - s->time[i - 1]));
}

/* Just after a time. */
static inline PetscReal QGSignalAfter(const QGSignal *s, PetscReal time)
{
  PetscInt i = 0;

  while (i < s->n && s->time[i] <= time) i++;
  return QGSignalBetween(s, i, time);
}
