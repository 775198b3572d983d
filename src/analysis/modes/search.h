/* Finds the wanted eigenpairs of a pencil, each as often as it is repeated. */
#pragma once

#include "analysis/modes/census.h"
#include "analysis/modes/krylov.h"

typedef struct {
  QGPencil pencil;
  QGWanted wanted;
  QGCensus census;
  QGBasis  basis; /* the wanted pairs, and perhaps some more */

  /* Counts on either side of the wanted eigenvalues; `below` is -1 where there is none */
  QGProbe low, high;

  PetscReal *sorted; /* the basis's values */
  PetscInt   rounds;
  PetscReal  tolerance; /* that SLEPc worked to */
} QGSearch;

/* All are collective. */
PetscErrorCode QGSearchRun(QGSearch *, PetscInt);
PetscErrorCode QGSearchReset(QGSearch *);

/* ritz.c: the wanted pairs, ascending, with bounds on the errors of their values. The caller allocates the arrays. */
PetscErrorCode QGSearchFinish(QGSearch *, PetscReal[], PetscReal[], Vec[]);

/* estimate.c */
typedef struct {
  PetscReal reduction, discretisation; /* from the model to the mesh, and from there to the graph */
  PetscReal share;                     /* the most that a piece on this rank adds to the second, */
  PetscInt  edge;                      /* and its local edge, or -1 */
} QGModeError;

PetscErrorCode QGEstimate(const QGPencil *, PetscReal, Vec, QGModeError *);
