/* What the files of this folder share, behind the doors of edge.h. */
#pragma once

#include "edge/edge.h"
#include "edge/flow.h"
#include "edge/sweep.h"

/* ladder.c: one edge at a time */
PetscErrorCode QGCondenseElements(QGPass *pass, PetscInt e, PetscInt first, PetscInt end, QGCondensed *condensed, QGResonance *resonance);
PetscErrorCode QGRecoverElements(QGPass *pass, PetscInt e, PetscInt first, PetscInt end, QGScalar ua, QGScalar ub, QGScalar inside[]);
QGPort         QGLadderJoin(PetscInt n, const QGPort port[]);
PetscReal      QGLadderReach(PetscInt n, const QGPort port[], QGScalar scratch[]);
void           QGLadderSolve(PetscInt n, const QGPort port[], QGScalar u[], QGScalar factor[]);

/* pack.c and batch.c: many edges at a time */
typedef struct {
  int      n, longest;
  PetscInt edge[QG_LANES]; /* unused lanes repeat the last */
  QGLanes  lanes;
} QGBatch;

/* One edge by the scalar kernel; an edge in each lane; one edge in all lanes; constant edges, in a logarithmic number of steps. */
typedef enum { QG_ROUTE_SCALAR, QG_ROUTE_ACROSS, QG_ROUTE_ALONG, QG_ROUTE_DOUBLING } QGRoute;

PetscErrorCode QGSortByFormulas(const QGPass *pass, PetscInt n, PetscInt edge[]);
PetscErrorCode QGSortForBatches(const QGPass *pass, PetscInt n, PetscInt edge[]);
QGRoute        QGNextBatch(const QGPass *pass, PetscBool mayDouble, PetscInt n, const PetscInt edge[], QGBatch *batch);
void           QGSegmentBatch(const QGPass *pass, PetscInt e, PetscInt firstSegment, QGBatch *batch);
PetscErrorCode QGCondenseBatch(QGPass *pass, QGBatch *batch, QGRoute route, QGPort port[]);
PetscErrorCode QGAnnounceSweep(QGPass *pass, const PetscInt edge[], const PetscReal from[], const PetscReal to[], int count);
PetscErrorCode QGSweepBetween(QGPass *pass, const PetscReal from[], const PetscReal to[], int count, QGLanes *lanes);
PetscErrorCode QGRecoverBatch(QGPass *pass, QGBatch *batch, const QGScalar ua[], const QGScalar ub[], QGScalar *const out[]);

/* condense.c */
typedef PetscErrorCode QGStoreFn(QGPass *pass, PetscInt e, const QGCondensed *condensed, const QGCondensation *edges, void *ctx);

PetscErrorCode QGCondenseOnMesh(QGPass *pass, PetscInt n, PetscInt edge[], const QGCondensation *edges, unsigned char coarse[]);
PetscErrorCode QGCondenseRefined(QGPass *pass, PetscInt n, PetscInt edge[], const QGCondensation *edges, QGStoreFn *store, void *ctx);
QGStoreFn      QGStoreRefined;

/* between.c */
#define QG_FINEST_RECOVERY 1e-14 /* accuracy that rounding allows */

PetscReal      QGEstimateLadder(PetscInt n, QGPort port[], const QGPort error[], const QGScalar u[], QGScalar change[], QGScalar factor[]);
PetscErrorCode QGSolveAtNodes(QGPass *pass, const QGSolution *judge, PetscInt e, QGScalar ua, QGScalar ub, QGScalar inside[]);

/* interpolate.c */
PetscErrorCode QGInterpolateNodes(QGPass *pass, const QGSolution *solution, PetscInt n, const PetscInt edge[], const PetscInt start[],
                                  QGScalar u[]);

/* All that follows is for real values only. */

/* coarse.c: why a fixed mesh is too coarse. `coarse` has one of these for each edge. */
typedef enum {
  QG_COARSE_NOT,
  QG_COARSE_DECAY,
  QG_COARSE_WAVES,
  QG_COARSE_C,
  QG_COARSE_CURVED,
  QG_COARSE_FEATURE,
  QG_COARSE_FLOW
} QGCoarseness;

PetscErrorCode QGInspectBatch(QGPass *pass, const QGBatch *batch, unsigned char coarse[]);
PetscErrorCode QGInspectEdge(QGPass *pass, PetscInt e, unsigned char coarse[]);
PetscErrorCode QGInspectSome(QGPass *pass, PetscInt n, const PetscInt edge[], unsigned char coarse[]);
PetscErrorCode QGraphWarnIfCoarse(QGraph graph, const unsigned char coarse[]);

/* choose.c: what a tolerance makes of an edge. A plain one is refined, but the default nodes show its u well. */
typedef enum { QG_CHOICE_KEPT, QG_CHOICE_PLAIN, QG_CHOICE_GRADED } QGChoice;

#define QG_PLAIN_SPAN 6.4 /* decay lengths that the default mesh shows well */

PetscErrorCode QGCondenseToTolerance(QGPass *pass, PetscInt n, PetscInt edge[], const QGCondensation *edges, unsigned char choice[]);
