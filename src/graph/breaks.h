/* The places on an edge where a formula jumps or has a kink. More are added where it is steep, so that samples do not miss a peak. */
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

PetscErrorCode QGBreaksAdd(QGBreaks *breaks, QGraph graph, const QGFormula *formula, PetscInt edge, PetscReal from, PetscReal to);
PetscErrorCode QGFormulaEnclose(QGBreaks *breaks, QGraph graph, const QGFormula *formula, PetscInt edge, QGEnclosure *range);
PetscErrorCode QGBreaksSort(QGBreaks *breaks);
PetscErrorCode QGBreaksReset(QGBreaks *breaks);
