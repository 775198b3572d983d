/* A round of a search: one run of SLEPc at the pencil's shift, with all that was found before deflated. */
#pragma once

#include "analysis/modes/basis.h"
#include "analysis/modes/pencil.h"

typedef struct {
  PetscInt  count;     /* of the pairs to seek */
  PetscInt  restarts;  /* unless -eps_max_it gives another limit */
  PetscInt  seed;      /* of the starting vector */
  PetscReal tolerance; /* unless -eps_tol gives another */
  PetscReal lenience;  /* multiplies the residual that a pair may have */
  PetscBool rough;     /* a first look, to which -eps_tol does not apply */
  char      type[64];  /* on return, of the eigensolver */
} QGRound;

/* Collective. */
PetscErrorCode QGKrylovRound(QGPencil *p, QGRound *round, QGBasis *basis);
