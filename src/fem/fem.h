/* Finite elements on the edges of a graph. */
#pragma once

#include "fem/sweep.h"
#include "graph/sampler.h"

#define QG_CHUNK         (QG_BLOCK / 2) /* elements of one edge that are integrated at a time */
#define QG_LOAD_ROUNDING 1e-10          /* loads that cancel to this fraction of their size count as balanced */

/* Samplers and scratch space for a pass over the edges. Faults go to the fault, by edge number. */
typedef struct {
  QGraph           graph;
  const QGColumn  *nodes;
  const PetscInt  *id, *off;
  const PetscReal *length;
  QGSampler        samplers[3];
  QGFault          fault;
  PetscReal       *scratch;
  size_t           capacity;
} QGPass;

/* ladder.c: one edge at a time */
PetscErrorCode QGPassBegin(QGraph, QGPass *);
PetscErrorCode QGPassBind(QGPass *, const PetscInt[]);
PetscErrorCode QGPassEnd(QGPass *);
PetscErrorCode QGIntegrateElements(QGPass *, PetscInt, PetscInt, int, QGPort[]);
PetscErrorCode QGCondenseEdge(QGPass *, PetscInt, QGPort *);
PetscErrorCode QGRecoverEdge(QGPass *, PetscInt, PetscReal, PetscReal, PetscReal[]);
void           QGLadderSolve(PetscInt, const QGPort[], PetscReal[], PetscReal[]);

static inline PetscReal QGPassNode(const QGPass *pass, PetscInt e, PetscInt i)
{
  const PetscReal *fraction = QGColumnGet(pass->nodes, e, NULL);

  if (i == pass->graph->elements[e]) return pass->length[e];
  return pass->length[e] * (fraction ? fraction[i] : (PetscReal)i / (PetscReal)pass->graph->elements[e]);
}

static inline PetscBool QGPassIsOff(const QGPass *pass, PetscInt e)
{
  return (PetscBool)(pass->off && pass->off[e]);
}

static inline PetscBool QGEdgeIsConstant(QGraph graph, PetscInt e)
{
  return (PetscBool)(graph->field[0].formula[e] < 0 && graph->field[1].formula[e] < 0 && graph->field[2].formula[e] < 0);
}

/* batch.c: many edges at a time */
typedef struct {
  int      n, longest;
  PetscInt edge[QG_LANES]; /* unused lanes repeat the last */
  QGLanes  lanes;
} QGBatch;

typedef enum { QG_ROUTE_SCALAR, QG_ROUTE_ACROSS, QG_ROUTE_ALONG, QG_ROUTE_DOUBLING } QGRoute;

PetscErrorCode QGSortForBatches(QGraph, PetscInt, PetscInt[]);
QGRoute        QGNextBatch(const QGPass *, PetscBool, PetscInt, const PetscInt[], QGBatch *);
PetscInt       QGSegmentCount(PetscInt);
void           QGSegmentBatch(const QGPass *, PetscInt, PetscInt, QGBatch *);
PetscErrorCode QGCondenseBatch(QGPass *, QGBatch *, QGRoute, QGPort[]);
PetscErrorCode QGRecoverBatch(QGPass *, QGBatch *, const PetscReal[], const PetscReal[], PetscReal *const[]);

/* condense.c, recover.c and norms.c */
PetscErrorCode QGraphCondense(QGraph, const QGPort *[]);
PetscErrorCode QGraphCheckFullSize(QGraph);
PetscErrorCode QGraphInteriorStarts(QGraph, PetscInt *[]);
PetscErrorCode QGraphSample(QGraph, Vec, PetscBool, PetscInt *[], PetscReal *[], PetscReal *[]);
PetscErrorCode QGLoadUncertainty(QGPass *, PetscInt, PetscReal *);
