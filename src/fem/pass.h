/* A loop over the edges: its samplers and scratch space, and the equation that it sees. Faults are recorded by edge number. */
#pragma once

#include "graph/breaks.h"

typedef struct {
  QGraph           graph;
  const QGColumn  *nodes;
  const PetscInt  *id, *off, *refined;
  const PetscReal *length;

  /* For the caller to set, at any time between edges */
  PetscReal      shift;       /* p + shift m takes the place of p */
  PetscBool      unloaded;    /* 0 takes the place of f */
  PetscBool      mayResonate; /* an edge that cannot be condensed gets a NaN conductance, and is no fault */
  unsigned char *coarse;      /* if not NULL, per edge: where QGCondenseEdges() notes a mesh that is too coarse */

  QGSampler samplers[QG_COEFFICIENTS];
  _Alignas(64) PetscReal shifted[QG_BLOCK];
  QGFault    fault;
  PetscReal *scratch;
  size_t     capacity;
} QGPass;

PetscErrorCode QGPassBegin(QGraph, QGPass *);
PetscErrorCode QGPassBind(QGPass *, const PetscInt[]);
void           QGPassSample(QGPass *, int, const PetscReal[], QGBlock[]);
void           QGPassSampleAlong(QGPass *, int, PetscReal[], PetscReal[][QG_BLOCK]);
void           QGPassCheckValue(QGPass *, PetscInt, int, PetscReal, PetscReal);
PetscErrorCode QGPassCheckPoint(QGPass *, PetscInt, PetscReal);
void           QGPassConstants(QGPass *, PetscInt, PetscReal[]);
PetscErrorCode QGPassFindBreaks(const QGPass *, PetscInt, PetscReal, PetscReal, QGBreaks *);
PetscErrorCode QGPassEnd(QGPass *);

static inline PetscBool QGPassUses(const QGPass *pass, int k)
{
  return (PetscBool)(k == QG_COEFFICIENT_M ? pass->shift != 0 : k != QG_COEFFICIENT_F || !pass->unloaded);
}

/* Negative where the coefficient is constant on the edge, or plays no part. */
static inline PetscInt QGPassFormula(const QGPass *pass, int k, PetscInt e)
{
  return QGPassUses(pass, k) ? pass->graph->field[k].formula[e] : -1;
}

static inline PetscBool QGPassIsConstant(const QGPass *pass, PetscInt e)
{
  for (int k = 0; k < QG_COEFFICIENTS; k++)
    if (QGPassFormula(pass, k, e) >= 0) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Whether two edges can share a batch. */
static inline PetscBool QGPassSameFormulas(const QGPass *pass, PetscInt e, PetscInt other)
{
  for (int k = 0; k < QG_COEFFICIENTS; k++)
    if (QGPassFormula(pass, k, e) != QGPassFormula(pass, k, other)) return PETSC_FALSE;
  return PETSC_TRUE;
}

static inline PetscReal QGPassNode(const QGPass *pass, PetscInt e, PetscInt i)
{
  const PetscReal *fraction = QGColumnGet(pass->nodes, e, NULL);

  if (i == pass->graph->elements[e]) return pass->length[e];
  return pass->length[e] * (fraction ? fraction[i] : (PetscReal)i / (PetscReal)pass->graph->elements[e]);
}

static inline PetscBool QGPassIsOff(const QGPass *pass, PetscInt e)
{
  return (PetscBool)(pass->off && pass->off[e]);
}

static inline PetscBool QGPassIsRefined(const QGPass *pass, PetscInt e)
{
  return (PetscBool)(pass->refined && pass->refined[e]);
}

static inline PetscBool QGPassHasCallback(const QGPass *pass, PetscInt e)
{
  for (int k = 0; k < QG_COEFFICIENTS; k++)
    if (pass->graph->field[k].kind == QG_FIELD_FUNCTION && QGPassFormula(pass, k, e) >= 0) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Whether a fault on this edge would come too late to be the one that is reported. */
static inline PetscBool QGPassHasFailed(const QGPass *pass, PetscInt e)
{
  return (PetscBool)(pass->fault.failed && pass->fault.order <= pass->id[e]);
}
