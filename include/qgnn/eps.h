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

QGNN_EXTERN PetscErrorCode KSPQGComputeCondition(KSP ksp, QGSpectrum *plain, QGSpectrum *preconditioned);
QGNN_EXTERN PetscErrorCode KSPQGGetExtremeEigenvalues(KSP ksp, PetscBool preconditioned, PetscInt *n, const PetscReal *lowest[],
                                                      const PetscReal *highest[]);
QGNN_EXTERN PetscErrorCode QGraphComputeModes(QGraph graph, PetscInt wanted, const PetscReal *target, PetscInt *n, PetscReal *values[],
                                              Vec *modes[]);
QGNN_EXTERN PetscErrorCode QGraphGetModeErrors(QGraph graph, const PetscReal *errors[], const PetscReal *discretisation[],
                                               PetscInt *refined);
QGNN_EXTERN PetscErrorCode QGraphGetModeCount(QGraph graph, PetscReal *low, PetscReal *high, PetscInt *below, PetscInt *within);
