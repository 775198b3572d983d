/* Condensing any stretch of an edge to a given accuracy, with no mesh to choose. */
#pragma once

#include "edge/pass.h"

typedef struct {
  PetscInt  edge; /* local */
  PetscReal from, to;
} QGStretch;

typedef struct {
  QGPort    port;
  QGPort    error;         /* an estimate of the true port less this one, rounding included */
  QGPort    size;          /* about the port that |p| and |f| would give, against which errors are small or large */
  PetscReal amplification; /* of errors, by a resonance with both ends held; 1 without waves */
  PetscReal span;          /* its length in decay lengths or radians, at most */
  PetscBool rough;         /* no one polynomial fits its coefficients */
} QGCondensed;

PetscErrorCode QGCondenseStretches(QGPass *, PetscReal, PetscInt, const QGStretch[], QGCondensed[]);
PetscErrorCode QGCondenseBetween(QGPass *, PetscReal, PetscInt, PetscInt, const PetscReal[], QGPort[], QGPort[]);
