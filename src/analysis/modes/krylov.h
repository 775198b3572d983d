/* One run of SLEPc at the pencil's shift, with all that was found before deflated. */
#pragma once

#include "analysis/modes/pencil.h"

typedef struct {
  PetscReal value;
  PetscReal residual; /* an eigenvalue lies within this of the value */
  PetscReal reach;    /* the distance of the shift at which it was found */
} QGPair;

/* Eigenpairs in no order. The vectors are orthonormal in the mass, and the images are their products with it. */
typedef struct {
  PetscInt     n, capacity;
  QGPair      *pairs;
  Vec         *vectors, *images;
  PetscScalar *along; /* scratch space */
} QGBasis;

typedef struct {
  PetscInt  count, restarts, seed;
  PetscReal tolerance; /* unless -eps_tol gives another */
  PetscReal lenience;  /* multiplies the residual that a pair may have */
  PetscBool rough;     /* a first look, to which -eps_tol does not apply */
  char      type[64];  /* on return, of the eigensolver */
} QGRound;

/* All are collective. */
PetscErrorCode QGKrylovRound(QGPencil *, QGRound *, QGBasis *);
PetscErrorCode QGBasisRemove(QGBasis *, PetscInt);
PetscErrorCode QGBasisReset(QGBasis *);
