/* Solves that are judged by the problem's own equations, and not by the solver's norm. */
#pragma once

#include <petscksp.h>
#include "graph.h"

typedef struct {
  PetscBool converged;
  PetscInt  iterations, nullity;
  PetscReal residual;
  char      message[1024]; /* why it did not converge; or else a warning, or empty */
} QGVerdict;

QGNN_EXTERN PetscErrorCode KSPQGSolve(KSP, QGraph, Vec, Vec, QGVerdict *);
