/* The places on an edge where a formula jumps or has a kink, and enough more that no peak which we can foresee lies between samples. */
#pragma once

#include "expr/enclose.h"
#include "graph/sampler.h"

/* A zeroed struct is an empty list. */
typedef struct {
  PetscInt     n;
  PetscReal   *x;
  QGEnclosure *work;
  size_t       capacity, workCapacity;
} QGBreaks;

PetscErrorCode QGBreaksAdd(QGBreaks *, QGraph, const QGFormula *, PetscInt, PetscReal, PetscReal);
PetscErrorCode QGFormulaEnclose(QGBreaks *, QGraph, const QGFormula *, PetscInt, QGEnclosure *);
PetscErrorCode QGBreaksSort(QGBreaks *);
PetscErrorCode QGBreaksReset(QGBreaks *);
