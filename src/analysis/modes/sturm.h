/*
  Spectrum slicing. A Sturm count is the number of eigenvalues below a point, and comes from the signs of pivots. The counts say where to
  look for eigenvalues, and afterwards whether any was missed. All values are measured from the origin of the reduction.
*/
#pragma once

#include "analysis/modes/pencil.h"

typedef struct {
  PetscReal x;
  PetscInt  below; /* -1 if it could not be counted */
} QGSturmCount;

/* Which eigenvalues are wanted: the n lowest, or the n nearest the target. */
typedef struct {
  PetscInt  n;
  PetscBool lowest;
  PetscReal target; /* 0 for the lowest */
  PetscReal unit;   /* a guess at the width of the n lowest */
} QGWanted;

/* Slice k of the spectrum lies between counts k and k + 1. */
typedef struct {
  QGPencil     *pencil;
  QGWanted     *wanted;
  PetscBool     settled; /* the pencil is final, and is no longer cut again to cover each new count */
  PetscBool     failed;  /* a count could not be made, or contradicted what was found */
  PetscInt      n;
  QGSturmCount *counts; /* ascending */
  size_t        capacity;
  PetscInt      nfound;
  PetscReal    *found; /* the eigenvalues found so far, ascending */
} QGSlicing;

/* Collective. */
PetscErrorCode QGPencilLimitStep(const QGPencil *p, const QGWanted *wanted, PetscReal from, PetscReal *to);
PetscErrorCode QGSlicingCount(QGSlicing *s, PetscReal x, PetscReal nudge, QGSturmCount *count);
PetscErrorCode QGSlicingLocate(QGSlicing *s, PetscInt total);
PetscErrorCode QGSlicingChooseShift(QGSlicing *s, int bisections);

/* Not collective. */
void     QGSlicingForget(QGSlicing *s, PetscReal low, PetscReal high);
PetscInt QGSlicingMissing(const QGSlicing *s, QGSturmCount low, QGSturmCount high);

/* The smaller this is, the more an eigenvalue is wanted. */
static inline PetscReal QGWantedDistance(const QGWanted *wanted, PetscReal value)
{
  return wanted->lowest ? value : fabs(value - wanted->target);
}

/* By Weyl's law, the width of as many eigenvalues as are wanted around the target. */
static inline PetscReal QGWantedWidth(const QGWanted *wanted)
{
  const PetscReal narrowest = 1e-8 * fabs(wanted->target); /* so that fractions of the width still move a shift */

  return PetscMax(wanted->unit + 2 * sqrt(wanted->unit) * sqrt(fabs(wanted->target)), narrowest);
}
