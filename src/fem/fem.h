/* Finite elements on the edges of a graph. */
#pragma once

#include "fem/pass.h"
#include "fem/sweep.h"

#define QG_CHUNK         (QG_BLOCK / 2) /* elements of one edge that are integrated at a time */
#define QG_LOAD_ROUNDING 1e-10          /* loads that cancel to this fraction of their size count as balanced */

/* ladder.c: one edge at a time */
PetscErrorCode QGIntegrateElements(QGPass *, PetscInt, PetscInt, int, QGPort[]);
PetscErrorCode QGCondenseEdge(QGPass *, PetscInt, QGPort *);
PetscErrorCode QGRecoverEdge(QGPass *, PetscInt, PetscReal, PetscReal, PetscReal[]);
void           QGLadderSolve(PetscInt, const QGPort[], PetscReal[], PetscReal[]);

/* batch.c: many edges at a time */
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
PetscErrorCode QGRecoverBatch(QGPass *, QGBatch *, const PetscReal[], const PetscReal[], PetscReal *const[]);

/* condense.c, recover.c and norms.c */
PetscErrorCode QGraphCondense(QGraph, const QGPort *[]);
PetscErrorCode QGCondenseEdges(QGPass *, PetscInt, PetscInt[], QGPort[]);
PetscErrorCode QGRecoverEdges(QGPass *, const PetscReal[], const PetscInt[], PetscReal[]);
PetscErrorCode QGraphCheckFullSize(QGraph);
PetscErrorCode QGraphInteriorStarts(QGraph, PetscInt *[]);
PetscErrorCode QGraphSample(QGraph, Vec, PetscBool, PetscInt *[], PetscReal *[], PetscReal *[]);
PetscErrorCode QGLoadUncertainty(QGPass *, PetscInt, PetscReal *);
