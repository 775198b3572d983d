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

#define QG_KNOWN_LENGTHS 32

/* The breaks of a formula in x alone, which are the same on every edge. They are kept for a few lengths. A zeroed struct knows none. */
typedef struct {
  struct {
    const QGFormula *formula;
    PetscReal        length;
    PetscBool        complete; /* the search did not run out of its budget */
    QGBreaks         breaks;
  } upTo[QG_KNOWN_LENGTHS];
} QGKnownBreaks;

PetscErrorCode QGKnownBreaksReset(QGKnownBreaks *known);
PetscErrorCode QGBreaksAdd(QGBreaks *breaks, QGKnownBreaks *known, QGraph graph, const QGFormula *formula, PetscInt edge,
                           PetscReal edgeLength, PetscReal from, PetscReal to);
PetscErrorCode QGFormulaEnclose(QGBreaks *breaks, QGraph graph, const QGFormula *formula, PetscInt edge, QGEnclosure *range);
PetscErrorCode QGBreaksSort(QGBreaks *breaks);
PetscErrorCode QGBreaksReset(QGBreaks *breaks);
