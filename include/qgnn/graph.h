/* QGraph: a metric graph with its coefficients, vertex conditions and meshes. */
#pragma once

#include <petscvec.h>
#include "sys.h"

typedef struct _p_QGraph *QGraph;

typedef enum {
  QG_COEFFICIENT_C,
  QG_COEFFICIENT_P,
  QG_COEFFICIENT_F,
  QG_COEFFICIENT_M,
  QG_COEFFICIENT_INITIAL,
  QG_COEFFICIENT_V
} QGCoefficient;
typedef enum { QG_ELEMENT_P1, QG_ELEMENT_EXACT } QGElementType;
typedef enum { QG_RULE_DIRICHLET_WHERE, QG_RULE_DIRICHLET, QG_RULE_ALPHA, QG_RULE_SOURCE, QG_RULE_CAPACITY, QG_RULE_INFLOW } QGVertexRule;
typedef enum { QG_OUTFLOW_OPEN, QG_OUTFLOW_CLOSED } QGOutflow;

QGNN_EXTERN const char *const QGElementTypes[];

/* Fills value[i] with a function at distance x[i] along edge number edge[i]. A point may be asked for more than once. */
typedef PetscErrorCode QGPointFn(PetscInt n, const PetscInt edge[], const PetscReal x[], PetscReal value[], void *ctx);

QGNN_EXTERN PetscErrorCode QGraphCreate(MPI_Comm comm, QGraph *graph);
QGNN_EXTERN PetscErrorCode QGraphSetOptionsPrefix(QGraph graph, const char prefix[]);
QGNN_EXTERN PetscErrorCode QGraphGetOptionsPrefix(QGraph graph, const char *prefix[]);
QGNN_EXTERN PetscErrorCode QGraphSetFromOptions(QGraph graph);
QGNN_EXTERN PetscErrorCode QGraphSetSettingNames(QGraph graph, const char *const names[]);
QGNN_EXTERN PetscErrorCode QGraphGetSettingNames(QGraph graph, const char *const *names[]);
QGNN_EXTERN PetscErrorCode QGraphSetUp(QGraph graph);
QGNN_EXTERN PetscErrorCode QGraphView(QGraph graph, PetscViewer viewer);
QGNN_EXTERN PetscErrorCode QGraphViewFromOptions(QGraph graph, PetscObject object, const char name[]);
QGNN_EXTERN PetscErrorCode QGraphSave(QGraph graph, const char path[]);
QGNN_EXTERN PetscErrorCode QGraphLoadFromViewer(QGraph graph, PetscViewer viewer);
QGNN_EXTERN PetscErrorCode QGraphDestroy(QGraph *graph);

/* Topology */
QGNN_EXTERN PetscErrorCode QGraphSetEdges(QGraph graph, PetscInt n, const PetscInt from[], const PetscInt to[], const PetscReal length[]);
QGNN_EXTERN PetscErrorCode QGraphGenerate(QGraph graph, const char name[], PetscInt seed);
QGNN_EXTERN PetscErrorCode QGraphSetLengthExpression(QGraph graph, const char expression[]);
QGNN_EXTERN PetscErrorCode QGraphGetLengthExpression(QGraph graph, const char *expression[]);
QGNN_EXTERN PetscErrorCode QGraphSetPartition(QGraph graph, PetscBool partition);
QGNN_EXTERN PetscErrorCode QGraphGetPartition(QGraph graph, PetscBool *partition);
QGNN_EXTERN PetscErrorCode QGraphSetSubgraphs(QGraph graph, const PetscInt label[]);
QGNN_EXTERN PetscErrorCode QGraphGetSubgraphs(QGraph graph, const PetscInt *label[]);

/* Coefficients and vertex conditions */
QGNN_EXTERN PetscErrorCode QGraphSetCoefficient(QGraph graph, QGCoefficient which, PetscReal value);
QGNN_EXTERN PetscErrorCode QGraphGetCoefficient(QGraph graph, QGCoefficient which, PetscReal *value);
QGNN_EXTERN PetscErrorCode QGraphSetCoefficientArray(QGraph graph, QGCoefficient which, const PetscReal value[]);
QGNN_EXTERN PetscErrorCode QGraphGetCoefficientArray(QGraph graph, QGCoefficient which, const PetscReal *value[]);
QGNN_EXTERN PetscErrorCode QGraphSetCoefficientFunction(QGraph graph, QGCoefficient which, QGPointFn *function, void *ctx);
QGNN_EXTERN PetscErrorCode QGraphGetCoefficientFunction(QGraph graph, QGCoefficient which, QGPointFn **function, void **ctx);
QGNN_EXTERN PetscErrorCode QGraphSetCoefficientExpression(QGraph graph, QGCoefficient which, const char expression[]);
QGNN_EXTERN PetscErrorCode QGraphGetCoefficientExpression(QGraph graph, QGCoefficient which, const char *expression[]);
QGNN_EXTERN PetscErrorCode QGraphSetDirichlet(QGraph graph, PetscInt n, const PetscInt vertex[], const PetscReal value[]);
QGNN_EXTERN PetscErrorCode QGraphGetDirichlet(QGraph graph, PetscInt n, const PetscInt vertex[], PetscReal value[]);
QGNN_EXTERN PetscErrorCode QGraphSetDelta(QGraph graph, PetscInt n, const PetscInt vertex[], const PetscReal alpha[],
                                          const PetscReal source[]);
QGNN_EXTERN PetscErrorCode QGraphGetDelta(QGraph graph, PetscInt n, const PetscInt vertex[], PetscReal alpha[], PetscReal source[]);
QGNN_EXTERN PetscErrorCode QGraphSetCapacity(QGraph graph, PetscInt n, const PetscInt vertex[], const PetscReal capacity[]);
QGNN_EXTERN PetscErrorCode QGraphGetCapacity(QGraph graph, PetscInt n, const PetscInt vertex[], PetscReal capacity[]);
QGNN_EXTERN PetscErrorCode QGraphSetInflow(QGraph graph, PetscInt n, const PetscInt vertex[], const PetscReal value[]);
QGNN_EXTERN PetscErrorCode QGraphGetInflow(QGraph graph, PetscInt n, const PetscInt vertex[], PetscReal value[]);
QGNN_EXTERN PetscErrorCode QGraphSetOutflow(QGraph graph, QGOutflow outflow);
QGNN_EXTERN PetscErrorCode QGraphGetOutflow(QGraph graph, QGOutflow *outflow);
QGNN_EXTERN PetscErrorCode QGraphSetVertexRule(QGraph graph, QGVertexRule which, const char expression[]);
QGNN_EXTERN PetscErrorCode QGraphGetVertexRule(QGraph graph, QGVertexRule which, const char *expression[]);
QGNN_EXTERN PetscErrorCode QGraphSetSignal(QGraph graph, PetscInt n, const PetscReal time[], const PetscReal value[]);
QGNN_EXTERN PetscErrorCode QGraphGetSignal(QGraph graph, PetscInt *n, const PetscReal *time[], const PetscReal *value[]);

/* Points on edges */
QGNN_EXTERN PetscErrorCode QGraphSetPoints(QGraph graph, PetscInt n, const PetscInt edge[], const PetscReal t[], const PetscReal source[],
                                           const PetscReal alpha[], const PetscReal dirichlet[], const PetscReal mass[]);
QGNN_EXTERN PetscErrorCode QGraphGetPoints(QGraph graph, PetscInt *total, PetscInt *n, const PetscInt *edge[], const PetscReal *t[]);
QGNN_EXTERN PetscErrorCode QGraphGetPointValues(QGraph graph, const PetscReal *source[], const PetscReal *alpha[],
                                                const PetscReal *dirichlet[], const PetscReal *mass[]);
QGNN_EXTERN PetscErrorCode QGraphGetPointDistances(QGraph graph, const PetscReal *distance[]);
QGNN_EXTERN PetscErrorCode QGraphLoadPoints(QGraph graph, const char path[]);
QGNN_EXTERN PetscErrorCode QGraphLocatePoints(QGraph graph, PetscInt n, const PetscReal x[], const PetscReal y[], const PetscReal z[],
                                              PetscInt edge[], PetscReal t[], PetscReal distance[]);

/* Changes to one edge */
QGNN_EXTERN PetscErrorCode QGraphSetEdgeCoefficient(QGraph graph, PetscInt edge, QGCoefficient which, PetscReal value);
QGNN_EXTERN PetscErrorCode QGraphGetEdgeCoefficient(QGraph graph, PetscInt edge, QGCoefficient which, PetscReal *value);
QGNN_EXTERN PetscErrorCode QGraphSetEdgeLength(QGraph graph, PetscInt edge, PetscReal length);
QGNN_EXTERN PetscErrorCode QGraphGetEdgeLength(QGraph graph, PetscInt edge, PetscReal *length);
QGNN_EXTERN PetscErrorCode QGraphSetEdgeActive(QGraph graph, PetscInt edge, PetscBool active);
QGNN_EXTERN PetscErrorCode QGraphGetEdgeActive(QGraph graph, PetscInt edge, PetscBool *active);
QGNN_EXTERN PetscErrorCode QGraphSetEdgeNodes(QGraph graph, PetscInt edge, PetscInt n, const PetscReal x[]);
QGNN_EXTERN PetscErrorCode QGraphGetEdgeNodes(QGraph graph, PetscInt edge, PetscInt *n, PetscReal x[]);

/* Discretisation */
QGNN_EXTERN PetscErrorCode QGraphSetTolerance(QGraph graph, PetscReal tolerance);
QGNN_EXTERN PetscErrorCode QGraphGetTolerance(QGraph graph, PetscReal *tolerance);
QGNN_EXTERN PetscErrorCode QGraphSetElementCount(QGraph graph, PetscInt n);
QGNN_EXTERN PetscErrorCode QGraphGetElementCount(QGraph graph, PetscInt *n);
QGNN_EXTERN PetscErrorCode QGraphSetElementCounts(QGraph graph, const PetscInt n[]);
QGNN_EXTERN PetscErrorCode QGraphGetElementCounts(QGraph graph, const PetscInt *n[]);
QGNN_EXTERN PetscErrorCode QGraphSetElementSize(QGraph graph, PetscReal h);
QGNN_EXTERN PetscErrorCode QGraphGetElementSize(QGraph graph, PetscReal *h);
QGNN_EXTERN PetscErrorCode QGraphSetElementType(QGraph graph, QGElementType type);
QGNN_EXTERN PetscErrorCode QGraphGetElementType(QGraph graph, QGElementType *type);
QGNN_EXTERN PetscErrorCode QGraphSetKernel(QGraph graph, QGKernel kernel);
QGNN_EXTERN PetscErrorCode QGraphGetKernel(QGraph graph, QGKernel *kernel);

/* Queries */
QGNN_EXTERN PetscErrorCode QGraphGetSizes(QGraph graph, PetscInt *nvertices, PetscInt *nedges, PetscInt64 *nunknowns);
QGNN_EXTERN PetscErrorCode QGraphGetStatistics(QGraph graph, PetscInt *ncomponents, PetscReal *totalLength, PetscInt *maxDegree);
QGNN_EXTERN PetscErrorCode QGraphGetEdges(QGraph graph, PetscInt *n, const PetscInt *number[], const PetscInt *from[], const PetscInt *to[],
                                          const PetscReal *length[]);
QGNN_EXTERN PetscErrorCode QGraphGetWarnings(QGraph graph, PetscInt *n, const char *const *warnings[]);
QGNN_EXTERN PetscErrorCode QGraphFindVertex(QGraph graph, const char name[], PetscInt *vertex);

/* Solutions */
QGNN_EXTERN PetscErrorCode QGraphRecover(QGraph graph, Vec u, Vec *full);
QGNN_EXTERN PetscErrorCode QGraphRestrict(QGraph graph, Vec full, Vec *u);
QGNN_EXTERN PetscErrorCode QGraphCreateVertexValues(QGraph graph, Vec u, Vec *byVertex);
QGNN_EXTERN PetscErrorCode QGraphCreateNodalValues(QGraph graph, Vec full, PetscInt *start[], PetscReal *x[], PetscReal *u[]);
QGNN_EXTERN PetscErrorCode QGraphComputeFluxes(QGraph graph, Vec u, PetscReal atFrom[], PetscReal atTo[]);
QGNN_EXTERN PetscErrorCode QGraphComputeRange(QGraph graph, Vec u, PetscReal *min, PetscReal *max);
QGNN_EXTERN PetscErrorCode QGraphComputeErrors(QGraph graph, Vec full, const char exact[], PetscReal *l2, PetscReal *h1,
                                               PetscReal *kirchhoff);
