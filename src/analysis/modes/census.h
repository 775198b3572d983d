/* Counts of the eigenvalues below chosen points. They say where to look, and afterwards whether anything was missed. */
#pragma once

#include "analysis/modes/pencil.h"

typedef struct {
  PetscReal x;
  PetscInt  below;
} QGProbe;

/* Which eigenvalues are wanted, measured like the pencil's from its origin. */
typedef struct {
  PetscInt  n;
  PetscBool lowest;
  PetscReal target; /* 0 for the lowest */
  PetscReal unit;   /* a guess at the width of the n lowest */
} QGWanted;

typedef struct {
  QGPencil *pencil;
  QGWanted *wanted;
  PetscBool settled; /* the pencil is final, and no longer follows the probes */
  PetscBool lost;    /* a count could not be had */
  PetscInt  n;
  QGProbe  *probes; /* ascending */
  size_t    capacity;
} QGCensus;

/* The eigenvalues found so far, ascending. */
typedef struct {
  PetscInt         n;
  const PetscReal *values;
} QGFound;

/* Those that take a pencil or change a census are collective. */
PetscErrorCode QGLimitStep(const QGPencil *, const QGWanted *, PetscReal, PetscReal *);
PetscErrorCode QGCensusLocate(QGCensus *, PetscInt);
PetscErrorCode QGCensusAim(QGCensus *, QGFound, int);
PetscErrorCode QGCensusProbe(QGCensus *, PetscReal, PetscReal, QGProbe *);
void           QGCensusForget(QGCensus *, PetscReal, PetscReal);
PetscInt       QGMissing(QGFound, QGProbe, QGProbe);

/* What orders the eigenvalues by how much they are wanted. */
static inline PetscReal QGDistance(const QGWanted *wanted, PetscReal value)
{
  return wanted->lowest ? value : fabs(value - wanted->target);
}

/* By Weyl's law, the width of as many eigenvalues as are wanted around the target. */
static inline PetscReal QGWidth(const QGWanted *wanted)
{
  return PetscMax(wanted->unit + 2 * sqrt(wanted->unit) * sqrt(fabs(wanted->target)), 1e-8 * fabs(wanted->target));
}
