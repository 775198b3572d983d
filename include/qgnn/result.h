/* QGResult: one or more fields on a graph, which are evaluated where and when they are asked for. */
#pragma once

#include "graph.h"

typedef struct _n_QGResult *QGResult;

QGNN_EXTERN PetscErrorCode QGResultCreate(QGraph graph, Vec u, QGResult *result);
QGNN_EXTERN PetscErrorCode QGResultCreateModes(QGraph graph, PetscInt n, const Vec modes[], QGResult *result);
QGNN_EXTERN PetscErrorCode QGResultDestroy(QGResult *result);

QGNN_EXTERN PetscErrorCode QGResultGetFields(QGResult result, PetscInt *n, const char *const *names[]);
QGNN_EXTERN PetscErrorCode QGResultGetAccuracy(QGResult result, PetscInt *solves, PetscReal *estimate, PetscInt *refinedEdges);
QGNN_EXTERN PetscErrorCode QGResultCreateVertexValues(QGResult result, PetscInt field, Vec *byVertex);
QGNN_EXTERN PetscErrorCode QGResultCreateNodalValues(QGResult result, PetscInt *start[], PetscReal *x[], PetscReal *u[]);
QGNN_EXTERN PetscErrorCode QGResultEvaluate(QGResult result, PetscInt n, const PetscInt edge[], const PetscReal t[], PetscReal value[]);
QGNN_EXTERN PetscErrorCode QGResultComputeFluxes(QGResult result, PetscReal atFrom[], PetscReal atTo[]);
QGNN_EXTERN PetscErrorCode QGResultComputeBudget(QGResult result, PetscReal *enters, PetscReal *decays, PetscReal *leaves);
QGNN_EXTERN PetscErrorCode QGResultComputeRange(QGResult result, PetscBool inside, PetscReal *min, PetscReal *max);
