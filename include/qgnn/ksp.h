/* Solves that are judged by the problem's own equations, and not by the solver's norm. */
#pragma once

#include <petscksp.h>
#include "graph.h"

typedef struct {
  PetscBool converged;
  PetscBool full;          /* the solution is one of the full system */
  PetscInt  iterations;    /* until the true residual was within 100 times the solver's tolerance */
  PetscInt  corrections;   /* iterations after those, to balance the fluxes and to estimate the error */
  PetscInt  nullity;       /* components that nothing holds */
  PetscInt  refinedEdges;  /* by the graph's tolerance */
  PetscReal residual;      /* ||g - S u|| / ||g|| */
  PetscReal estimate;      /* of the error over the largest |u|; NaN without a tolerance */
  char      message[1024]; /* why it did not converge; or else a warning, or empty */
} QGVerdict;

QGNN_EXTERN PetscErrorCode KSPQGCreate(QGraph graph, KSP *ksp);
QGNN_EXTERN PetscErrorCode KSPQGSetOperators(KSP ksp, QGraph graph);
QGNN_EXTERN PetscErrorCode KSPQGSolve(KSP ksp, QGraph graph, Vec *u, QGVerdict *verdict);
