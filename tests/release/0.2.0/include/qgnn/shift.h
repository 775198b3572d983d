/* Time, densities, frequencies and fractional powers. Each is a short sum of solves with p + z m in place of p. */
#pragma once

#include "result.h"

/* Is told after each of the solves of a job. */
typedef PetscErrorCode QGMonitorFn(PetscInt done, PetscInt total, void *ctx);

QGNN_EXTERN PetscErrorCode QGraphEvolve(QGraph, PetscInt, const PetscReal[], QGResult *);
QGNN_EXTERN PetscErrorCode QGraphComputeDensity(QGraph, PetscReal, QGResult *);
QGNN_EXTERN PetscErrorCode QGraphComputeResponse(QGraph, PetscInt, const PetscReal[], QGResult *);
QGNN_EXTERN PetscErrorCode QGraphSolvePower(QGraph, PetscReal, QGResult *);
QGNN_EXTERN PetscErrorCode QGraphSetMonitor(QGraph, QGMonitorFn *, void *);
