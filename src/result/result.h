/* The inside of a QGResult. Nothing in it need have the size of the mesh: values along edges are computed for a few edges at a time. */
#pragma once

#include <qgnn/result.h>
#include "result/unknowns.h"

#define QG_SAMPLE_EDGES 1024

typedef enum { QG_RESULT_STEADY, QG_RESULT_MODES, QG_RESULT_TIME, QG_RESULT_DENSITY, QG_RESULT_RESPONSE, QG_RESULT_POWER } QGResultKind;

/* Values along a list of local edges. A zeroed struct is ready for use, and keeps its memory from call to call. */
typedef struct {
  PetscInt   nnodes;
  PetscInt  *start; /* the i-th edge of the list has the nodes start[i] to start[i + 1] - 1, both ends included */
  PetscReal *x;     /* distances from the start of the edge */
  PetscReal *u;     /* field k at node j is u[k * nnodes + j] */
  size_t     startCapacity, xCapacity, uCapacity;
} QGSamples;

/* What is known of the fluxes of a field before they are computed. */
typedef struct {
  PetscReal size;   /* the largest flux of each of its terms, summed */
  PetscReal terms;  /* likewise, of the loads and currents whose difference a flux is */
  PetscReal inside; /* about the largest flux inside an edge, of one term */
  PetscReal error;
} QGFluxBounds;

/* None is collective. Values of n places or edges come as value[k * n + i] for field k. */
typedef struct {
  PetscErrorCode (*vertices)(QGResult result, PetscInt field, PetscReal value[]);                  /* at all local vertices */
  PetscErrorCode (*nodes)(QGResult result, PetscInt n, const PetscInt edge[], QGSamples *samples); /* start and, unless steady, x are set */
  PetscErrorCode (*places)(QGResult result, PetscInt edge, PetscInt n, const PetscReal x[], PetscReal value[]);       /* ascending */
  PetscErrorCode (*fluxes)(QGResult result, PetscInt n, const PetscInt edge[], PetscReal atFrom[], PetscReal atTo[]); /* optional */
  PetscErrorCode (*destroy)(QGResult result);

  /* Optional: a long edge in parts of QG_LANES segments. After `cut` has said that it can, `part` serves that edge; x is filled in. */
  PetscErrorCode (*cut)(QGResult result, PetscInt edge, PetscBool *can);
  PetscErrorCode (*part)(QGResult result, PetscInt edge, PetscInt part, QGSamples *samples);

  /* Optional, in place of quadrature. No listed edge is switched off. */
  PetscErrorCode (*means)(QGResult result, PetscInt n, const PetscInt edge[], PetscReal mean[]);
} QGResultOps;

struct _n_QGResult {
  QGraph           graph;
  PetscObjectState state; /* of the graph, which must not change while the result is in use */
  QGResultKind     kind;
  PetscInt         nfields;
  char           **name;      /* per field: u; u1, u2; re, im; re1, im1; mode1 */
  char           **caption;   /* per field: what a picture says of it, or NULL */
  PetscReal       *parameter; /* per field: its time or frequency, or NaN */
  PetscInt         solves, nrefined;
  PetscReal        estimate;

  const QGResultOps *ops;
  void              *data;
  PetscBool          hasFluxes;
  PetscBool          linear;        /* between its nodes; otherwise refined and exact edges know better */
  QGPass            *pass;          /* holds the result's own mesh and equation. Faults wait here for QGResultRaise() */
  QGFrame            storage;       /* for lumps of its own */
  PetscReal         *atFrom, *atTo; /* the fluxes of a steady solution, per edge */

  /* Fluxes that are sums may cancel where u does not, so they are judged when they are first asked for. */
  QGFluxBounds *fluxBounds; /* per field; NULL once they are judged, or if they need not be */
  PetscReal     tolerance;
  PetscErrorCode (*refine)(QGResult result, QGResult *finer); /* collective: does the job again, as well as it can be done */
  QGResult finer;                                             /* which then gives the fluxes */

  /* The ranges along the first local edges, as a writer has seen them */
  PetscInt   nnoted;
  PetscReal *noted;
};

/* Collective */
PetscErrorCode QGResultBegin(QGraph graph, QGMesh *mesh, QGResultKind kind, PetscInt nfields, QGResult *result);
PetscErrorCode QGResultCreateWithoutFluxes(QGraph graph, Vec u, QGVecKind kind, QGResult *result);
PetscErrorCode QGResultCheckCurrent(QGResult result);
PetscErrorCode QGResultJudgeFluxes(QGResult result);
PetscErrorCode QGResultRanges(QGResult result, PetscInt stride, PetscReal range[]);

/* Collective. Raises, and forgets, a fault that evaluating has met on any rank. */
static inline PetscErrorCode QGResultRaise(QGResult result)
{
  return QGPassRaise(result->pass);
}

/* Not collective. An edge that is switched off has two nodes, and writers leave it out. */
PetscErrorCode QGResultCountNodes(QGResult result, PetscInt e, PetscInt *n);
PetscErrorCode QGResultNextEdges(QGResult result, PetscInt *next, PetscInt *n, PetscInt edge[]);
PetscErrorCode QGResultAt(QGResult result, PetscInt e, PetscInt n, const PetscReal x[], PetscReal value[]);
PetscErrorCode QGResultFluxes(QGResult result, PetscInt n, const PetscInt edge[], PetscReal atFrom[], PetscReal atTo[]);
PetscErrorCode QGResultSample(QGResult result, PetscInt n, const PetscInt edge[], QGSamples *samples);
PetscErrorCode QGResultCut(QGResult result, PetscInt e, PetscBool *can);
PetscErrorCode QGResultSamplePart(QGResult result, PetscInt e, PetscInt part, QGSamples *samples);
PetscErrorCode QGResultMeans(QGResult result, PetscInt n, const PetscInt edge[], const QGSamples *samples, PetscReal mean[]);
void           QGResultNoteRange(QGResult result, PetscInt e, PetscBool lastOfEdge, PetscInt n, const PetscReal u[], size_t stride);
PetscErrorCode QGSamplesReset(QGSamples *samples);
