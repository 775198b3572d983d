/* The inside of a QGResult. Nothing in it need have the size of the mesh: values along edges are computed for a few edges at a time. */
#pragma once

#include <qgnn/result.h>
#include "edge/edgeimpl.h"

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

/* None is collective. Values of n places or edges come as value[k * n + i] for field k. */
typedef struct {
  PetscErrorCode (*vertices)(QGResult, PetscInt field, PetscReal value[]);           /* at all local vertices */
  PetscErrorCode (*nodes)(QGResult, PetscInt n, const PetscInt edge[], QGSamples *); /* start and, unless steady, x are filled in */
  PetscErrorCode (*places)(QGResult, PetscInt edge, PetscInt n, const PetscReal x[], PetscReal value[]); /* ascending */
  PetscErrorCode (*fluxes)(QGResult, PetscInt n, const PetscInt edge[], PetscReal atFrom[], PetscReal atTo[]);
  PetscErrorCode (*destroy)(QGResult);

  /* Optional: a long edge in parts of QG_LANES segments. After `cut` has said that it can, `part` serves that edge; x is filled in. */
  PetscErrorCode (*cut)(QGResult, PetscInt edge, PetscBool *can);
  PetscErrorCode (*part)(QGResult, PetscInt edge, PetscInt part, QGSamples *);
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
  PetscBool          linear; /* between its nodes; otherwise refined and exact edges know better */
  QGPass            *pass;   /* with the result's mesh. Faults wait here for QGResultRaise() */

  /* The ranges along the first local edges, as a writer has seen them */
  PetscInt   nnoted;
  PetscReal *noted;

  /* A mesh of its own, whose nodes are placed edge by edge as they are needed; see QGResultUseOwnMesh() */
  QGFrame   mesh;
  PetscReal layerShift;
  QGNodes   nodes; /* scratch space */
};

/* Collective */
PetscErrorCode QGResultBegin(QGraph, QGResultKind, PetscInt, QGResult *);
PetscErrorCode QGResultCheckCurrent(QGResult);
PetscErrorCode QGResultRaise(QGResult);
PetscErrorCode QGResultRanges(QGResult, PetscInt, PetscReal[]);

/* Not collective. An edge that is switched off has two nodes, and writers leave it out. */
PetscErrorCode QGResultUseOwnMesh(QGResult, PetscReal);
PetscErrorCode QGResultCountNodes(QGResult, PetscInt, PetscInt *);
PetscErrorCode QGResultNextEdges(QGResult, PetscInt *, PetscInt *, PetscInt[]);
PetscErrorCode QGResultAt(QGResult, PetscInt, PetscInt, const PetscReal[], PetscReal[]);
PetscErrorCode QGResultSample(QGResult, PetscInt, const PetscInt[], QGSamples *);
PetscErrorCode QGResultCut(QGResult, PetscInt, PetscBool *);
PetscErrorCode QGResultSamplePart(QGResult, PetscInt, PetscInt, QGSamples *);
PetscErrorCode QGResultMeans(QGResult, PetscInt, const PetscInt[], const QGSamples *, PetscReal[]);
void           QGResultNoteRange(QGResult, PetscInt, PetscBool, PetscInt, const PetscReal[], size_t);
PetscErrorCode QGSamplesReset(QGSamples *);
