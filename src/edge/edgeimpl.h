/* Finite elements on the edges of a graph. */
#pragma once

#include "edge/stretch.h"
#include "edge/sweep.h"

#define QG_CHUNK (QG_BLOCK / 2) /* elements of one edge that are integrated at a time */

/* ladder.c: one edge at a time */
PetscErrorCode QGIntegrateElements(QGPass *, PetscInt, PetscInt, int, QGPort[]);
PetscErrorCode QGCondenseEdge(QGPass *, PetscInt, QGPort *);
PetscErrorCode QGRefinedElements(QGPass *, PetscInt, PetscInt, PetscInt, QGPort[], QGPort[]);
QGPort         QGLadderJoin(PetscInt, const QGPort[]);
void           QGLadderSolve(PetscInt, const QGPort[], QGScalar[], QGScalar[]);

/* pack.c and batch.c: many edges at a time */
typedef struct {
  int      n, longest;
  PetscInt edge[QG_LANES]; /* unused lanes repeat the last */
  QGLanes  lanes;
} QGBatch;

typedef enum { QG_ROUTE_SCALAR, QG_ROUTE_ACROSS, QG_ROUTE_ALONG, QG_ROUTE_DOUBLING } QGRoute;

PetscErrorCode QGSortForBatches(const QGPass *, PetscInt, PetscInt[]);
QGRoute        QGNextBatch(const QGPass *, PetscBool, PetscInt, const PetscInt[], QGBatch *);
PetscInt       QGSegmentCount(PetscInt);
void           QGSegmentBatch(const QGPass *, PetscInt, PetscInt, QGBatch *);
PetscErrorCode QGCondenseBatch(QGPass *, QGBatch *, QGRoute, QGPort[]);
PetscErrorCode QGSweepBetween(QGPass *, const PetscReal[], const PetscReal[], int, QGLanes *);
PetscErrorCode QGRecoverBatch(QGPass *, QGBatch *, const QGScalar[], const QGScalar[], QGScalar *const[]);

/* The node at which a segment of an edge starts. */
static inline PetscInt QGSegmentStart(PetscInt elements, PetscInt segment)
{
  return (PetscInt)((PetscInt64)segment * elements / QGSegmentCount(elements));
}

/* condense.c */
PetscErrorCode QGCondenseEdges(QGPass *, PetscInt, PetscInt[], QGPort[]);

/* interior.c */
PetscErrorCode QGSolveBetween(QGPass *, PetscInt, PetscInt, const PetscReal[], QGScalar[]);
PetscErrorCode QGSolveAt(QGPass *, QGStretch, QGScalar, QGScalar, PetscInt, const PetscReal[], QGScalar[]);
PetscErrorCode QGRecoverEdge(QGPass *, PetscInt, QGScalar, QGScalar, QGScalar[]);
PetscErrorCode QGFindJoints(QGPass *, PetscInt, QGScalar[], PetscBool *);
PetscErrorCode QGRecoverSegments(QGPass *, PetscInt, PetscInt, const QGScalar[], QGScalar[]);
PetscErrorCode QGCheckPartialEdges(QGPass *, PetscInt);
PetscErrorCode QGRecoverList(QGPass *, PetscInt, PetscInt[], const QGScalar[], const PetscInt[], QGScalar[]);
PetscErrorCode QGRecoverEdges(QGPass *, const QGScalar[], const PetscInt[], QGScalar[]);

/* All that follows is for real values only. */

/* coarse.c: a fixed mesh that is too coarse */
typedef enum { QG_COARSE_NOT, QG_COARSE_DECAY, QG_COARSE_WAVES, QG_COARSE_C, QG_COARSE_CURVED, QG_COARSE_FEATURE } QGCoarseness;

PetscErrorCode QGInspectBatch(QGPass *, const QGBatch *);
PetscErrorCode QGInspectEdge(QGPass *, PetscInt);
PetscErrorCode QGInspectSome(QGPass *, PetscInt, const PetscInt[]);
PetscErrorCode QGraphInspectMesh(QGraph, PetscReal);
PetscErrorCode QGraphWarnIfCoarse(QGraph, const unsigned char[]);

/* refine.c and nodes.c: edges under a tolerance */
#define QG_PLAIN_SPAN 6.4 /* decay lengths that the default mesh shows well */

typedef struct {
  QGPort    error;         /* an estimate of the true port less the one in use */
  PetscReal inside;        /* the error of its nodes, given exact ends, over the largest |u| on it */
  PetscReal load;          /* the integral of |f| that reaches its ends */
  PetscReal amplification; /* as in QGCondensed */
  PetscBool plain;         /* equal elements show u well */
} QGDoubt;

typedef struct {
  PetscInt   n;
  PetscReal *fraction; /* n + 1 of the length */
  size_t     capacity;
} QGNodes;

PetscErrorCode QGRefineEdges(QGPass *, PetscInt, PetscInt[], QGPort[], QGDoubt[], PetscInt[]);
PetscErrorCode QGPlaceNodes(QGPass *, PetscInt, QGNodes *);

/* ports.c: what a graph keeps */
PetscErrorCode QGraphCondense(QGraph, const QGPort *[]);
PetscErrorCode QGraphGetDoubts(QGraph, const QGDoubt *[]);
PetscErrorCode QGraphPlaceNodes(QGraph);
PetscErrorCode QGraphPlaceNodesForModes(QGraph, PetscReal);

/* fluxes.c */
PetscErrorCode QGraphAttachFluxes(QGraph, Vec, const PetscReal[], const PetscReal[]);
PetscErrorCode QGraphFindFluxes(QGraph, Vec, PetscReal[], PetscReal[], PetscBool *);
PetscErrorCode QGraphPassOnFluxes(QGraph, Vec, Vec);

/* recover.c and norms.c */
PetscErrorCode QGraphCheckFullSize(QGraph);
PetscErrorCode QGraphInteriorStarts(QGraph, PetscInt *[]);
