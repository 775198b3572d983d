/* QGResult: one or more fields on a graph, which are evaluated where and when they are asked for. */
#pragma once

#include "graph.h"

typedef struct _n_QGResult *QGResult;

QGNN_EXTERN PetscErrorCode QGResultCreate(QGraph, Vec, QGResult *);
QGNN_EXTERN PetscErrorCode QGResultCreateModes(QGraph, PetscInt, const Vec[], QGResult *);
QGNN_EXTERN PetscErrorCode QGResultDestroy(QGResult *);

QGNN_EXTERN PetscErrorCode QGResultGetFields(QGResult, PetscInt *, const char *const *[]);
QGNN_EXTERN PetscErrorCode QGResultGetAccuracy(QGResult, PetscInt *, PetscReal *, PetscInt *);
QGNN_EXTERN PetscErrorCode QGResultCreateVertexValues(QGResult, PetscInt, Vec *);
QGNN_EXTERN PetscErrorCode QGResultCreateNodalValues(QGResult, PetscInt *[], PetscReal *[], PetscReal *[]);
QGNN_EXTERN PetscErrorCode QGResultEvaluate(QGResult, PetscInt, const PetscInt[], const PetscReal[], PetscReal[]);
QGNN_EXTERN PetscErrorCode QGResultComputeFluxes(QGResult, PetscReal[], PetscReal[]);
QGNN_EXTERN PetscErrorCode QGResultComputeRange(QGResult, PetscBool, PetscReal *, PetscReal *);
