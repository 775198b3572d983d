/* QGraph: a metric graph with its coefficients, vertex conditions and meshes. */
#pragma once

#include <petscvec.h>
#include "sys.h"

typedef struct _p_QGraph *QGraph;

typedef enum { QG_COEFFICIENT_C, QG_COEFFICIENT_P, QG_COEFFICIENT_F, QG_COEFFICIENT_M, QG_COEFFICIENT_INITIAL } QGCoefficient;
typedef enum { QG_ELEMENT_P1, QG_ELEMENT_EXACT } QGElementType;
typedef enum { QG_RULE_DIRICHLET_WHERE, QG_RULE_DIRICHLET, QG_RULE_ALPHA, QG_RULE_SOURCE } QGVertexRule;

QGNN_EXTERN const char *const QGElementTypes[];

/* Fills value[i] with a function at distance x[i] along edge number edge[i]. A point may be asked for more than once. */
typedef PetscErrorCode QGPointFn(PetscInt n, const PetscInt edge[], const PetscReal x[], PetscReal value[], void *ctx);

QGNN_EXTERN PetscErrorCode QGraphCreate(MPI_Comm, QGraph *);
QGNN_EXTERN PetscErrorCode QGraphSetOptionsPrefix(QGraph, const char[]);
QGNN_EXTERN PetscErrorCode QGraphSetFromOptions(QGraph);
QGNN_EXTERN PetscErrorCode QGraphSetSettingNames(QGraph, const char *const[]);
QGNN_EXTERN PetscErrorCode QGraphSetUp(QGraph);
QGNN_EXTERN PetscErrorCode QGraphView(QGraph, PetscViewer);
QGNN_EXTERN PetscErrorCode QGraphViewFromOptions(QGraph, PetscObject, const char[]);
QGNN_EXTERN PetscErrorCode QGraphSave(QGraph, const char[]);
QGNN_EXTERN PetscErrorCode QGraphLoadFromViewer(QGraph, PetscViewer);
QGNN_EXTERN PetscErrorCode QGraphDestroy(QGraph *);

/* Topology */
QGNN_EXTERN PetscErrorCode QGraphSetEdges(QGraph, PetscInt, const PetscInt[], const PetscInt[], const PetscReal[]);
QGNN_EXTERN PetscErrorCode QGraphGenerate(QGraph, const char[], PetscInt);
QGNN_EXTERN PetscErrorCode QGraphSetLengthExpression(QGraph, const char[]);
QGNN_EXTERN PetscErrorCode QGraphSetPartition(QGraph, PetscBool);
QGNN_EXTERN PetscErrorCode QGraphSetSubgraphs(QGraph, const PetscInt[]);

/* Coefficients and vertex conditions */
QGNN_EXTERN PetscErrorCode QGraphSetCoefficient(QGraph, QGCoefficient, PetscReal);
QGNN_EXTERN PetscErrorCode QGraphSetCoefficientArray(QGraph, QGCoefficient, const PetscReal[]);
QGNN_EXTERN PetscErrorCode QGraphSetCoefficientFunction(QGraph, QGCoefficient, QGPointFn *, void *);
QGNN_EXTERN PetscErrorCode QGraphSetCoefficientExpression(QGraph, QGCoefficient, const char[]);
QGNN_EXTERN PetscErrorCode QGraphSetDirichlet(QGraph, PetscInt, const PetscInt[], const PetscReal[]);
QGNN_EXTERN PetscErrorCode QGraphSetDelta(QGraph, PetscInt, const PetscInt[], const PetscReal[], const PetscReal[]);
QGNN_EXTERN PetscErrorCode QGraphSetVertexRule(QGraph, QGVertexRule, const char[]);

/* Points on edges */
QGNN_EXTERN PetscErrorCode QGraphSetPoints(QGraph, PetscInt, const PetscInt[], const PetscReal[], const PetscReal[], const PetscReal[],
                                           const PetscReal[], const PetscReal[]);
QGNN_EXTERN PetscErrorCode QGraphGetPoints(QGraph, PetscInt *, PetscInt *, const PetscInt *[], const PetscReal *[]);
QGNN_EXTERN PetscErrorCode QGraphLoadPoints(QGraph, const char[]);
QGNN_EXTERN PetscErrorCode QGraphLocatePoints(QGraph, PetscInt, const PetscReal[], const PetscReal[], const PetscReal[], PetscInt[],
                                              PetscReal[], PetscReal[]);

/* Changes to one edge */
QGNN_EXTERN PetscErrorCode QGraphSetEdgeCoefficient(QGraph, PetscInt, QGCoefficient, PetscReal);
QGNN_EXTERN PetscErrorCode QGraphSetEdgeLength(QGraph, PetscInt, PetscReal);
QGNN_EXTERN PetscErrorCode QGraphSetEdgeActive(QGraph, PetscInt, PetscBool);
QGNN_EXTERN PetscErrorCode QGraphSetEdgeNodes(QGraph, PetscInt, PetscInt, const PetscReal[]);

/* Discretisation */
QGNN_EXTERN PetscErrorCode QGraphSetTolerance(QGraph, PetscReal);
QGNN_EXTERN PetscErrorCode QGraphSetElementCount(QGraph, PetscInt);
QGNN_EXTERN PetscErrorCode QGraphSetElementCounts(QGraph, const PetscInt[]);
QGNN_EXTERN PetscErrorCode QGraphSetElementSize(QGraph, PetscReal);
QGNN_EXTERN PetscErrorCode QGraphSetElementType(QGraph, QGElementType);
QGNN_EXTERN PetscErrorCode QGraphSetKernel(QGraph, QGKernel);
QGNN_EXTERN PetscErrorCode QGraphGetKernel(QGraph, QGKernel *);

/* Queries */
QGNN_EXTERN PetscErrorCode QGraphGetSizes(QGraph, PetscInt *, PetscInt *, PetscInt64 *);
QGNN_EXTERN PetscErrorCode QGraphGetStatistics(QGraph, PetscInt *, PetscReal *, PetscInt *);
QGNN_EXTERN PetscErrorCode QGraphGetEdges(QGraph, PetscInt *, const PetscInt *[], const PetscInt *[], const PetscInt *[],
                                          const PetscReal *[]);
QGNN_EXTERN PetscErrorCode QGraphGetWarnings(QGraph, PetscInt *, const char *const *[]);
QGNN_EXTERN PetscErrorCode QGraphFindVertex(QGraph, const char[], PetscInt *);

/* Solutions */
QGNN_EXTERN PetscErrorCode QGraphRecover(QGraph, Vec, Vec *);
QGNN_EXTERN PetscErrorCode QGraphRestrict(QGraph, Vec, Vec *);
QGNN_EXTERN PetscErrorCode QGraphCreateVertexValues(QGraph, Vec, Vec *);
QGNN_EXTERN PetscErrorCode QGraphCreateNodalValues(QGraph, Vec, PetscInt *[], PetscReal *[], PetscReal *[]);
QGNN_EXTERN PetscErrorCode QGraphComputeFluxes(QGraph, Vec, PetscReal[], PetscReal[]);
QGNN_EXTERN PetscErrorCode QGraphComputeRange(QGraph, Vec, PetscReal *, PetscReal *);
QGNN_EXTERN PetscErrorCode QGraphComputeErrors(QGraph, Vec, const char[], PetscReal *, PetscReal *, PetscReal *);
