/* Time, densities, frequencies and fractional powers. Each is a short sum of solves with p + z m in place of p. */
#pragma once

#include "result.h"

/* Is told after each of the solves of a job. */
typedef PetscErrorCode QGMonitorFn(PetscInt done, PetscInt total, void *ctx);

QGNN_EXTERN PetscErrorCode QGraphEvolve(QGraph graph, PetscInt n, const PetscReal times[], QGResult *result);
QGNN_EXTERN PetscErrorCode QGraphComputeDensity(QGraph graph, PetscReal sigma, QGResult *result);
QGNN_EXTERN PetscErrorCode QGraphComputeResponse(QGraph graph, PetscInt n, const PetscReal omega[], QGResult *result);
QGNN_EXTERN PetscErrorCode QGraphSolvePower(QGraph graph, PetscReal beta, QGResult *result);
QGNN_EXTERN PetscErrorCode QGraphSetMonitor(QGraph graph, QGMonitorFn *monitor, void *ctx);
QGNN_EXTERN PetscErrorCode QGraphGetMonitor(QGraph graph, QGMonitorFn **monitor, void **ctx);
