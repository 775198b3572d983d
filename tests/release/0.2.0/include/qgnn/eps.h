/* Spectra through SLEPc: condition numbers of a solver, and eigenmodes of a graph. */
#pragma once

#include <slepceps.h>
#include "graph.h"

/* The ends of a spectrum. An end that did not converge is NaN, and then so is kappa. */
typedef struct {
  PetscReal min, max, kappa;
  PetscReal residual; /* the larger relative residual of the eigenpairs that were found */
  PetscBool deflated; /* the operator's null space was left out */
} QGSpectrum;

QGNN_EXTERN PetscErrorCode KSPQGComputeCondition(KSP, QGSpectrum *, QGSpectrum *);
QGNN_EXTERN PetscErrorCode QGraphComputeModes(QGraph, PetscInt, const PetscReal *, PetscInt *, PetscReal *[], Vec *[]);
QGNN_EXTERN PetscErrorCode QGraphGetModeErrors(QGraph, const PetscReal *[], const PetscReal *[], PetscInt *);
QGNN_EXTERN PetscErrorCode QGraphGetModeCount(QGraph, PetscReal *, PetscReal *, PetscInt *, PetscInt *);
