/*
  The local edges of a graph cut into reduced pieces. This Galerkin model has the eigenvalues of the mesh, or of the graph itself, to about
  1e-14 within a range; its size depends on the wavelengths in that range, and hardly on the mesh.

  Every eigenvalue here is measured from an origin, so that a constant p costs no digits.
*/
#pragma once

#include "edge/pass.h"
#include "analysis/modes/piece.h"

#define QG_LONGEST_PIECE 4096 /* elements */
#define QG_REFERENCES    1021 /* a prime */

/* The coefficients at the Gauss points of a stretch, with p less the origin times m. */
typedef struct {
  PetscInt   n; /* points */
  PetscReal *x, *weight, *c, *p, *m, *h;
  PetscReal  resistance, mass; /* the integrals of 1 / c and m */
  PetscReal  least, most;      /* of p / m */
  PetscReal  lightest;         /* the least m / c */
} QGSamples;

/* The integral of sqrt(m / c) and the least p / m, which tell roughly how many waves an edge holds. */
typedef struct {
  PetscReal time, floor;
} QGOutline;

typedef struct {
  QGraph     graph;
  PetscBool  meshed;   /* whether it is the P1 mesh that is modelled */
  PetscReal  accuracy; /* of a piece with variable coefficients and no mesh */
  PetscReal  origin, low, high;
  QGOutline *outline; /* per edge */

  PetscInt  npieces, nbubbles;
  QGPiece  *pieces; /* in order along each edge */
  QGBubble *bubbles;
  size_t    pieceCapacity, bubbleCapacity;

  /* Scratch space. Constant pieces are scaled copies of a few reference pieces. */
  QGPass        pass;
  QGSamples     samples;
  QGTrialSpace  space;
  QGShapes      shapes, references[QG_REFERENCES];
  QGPolynomials basis;
} QGReduction;

/* reduction.c */
PetscErrorCode QGReductionCreate(QGraph, PetscBool, PetscReal, QGReduction **);
PetscErrorCode QGReductionDestroy(QGReduction **);
PetscErrorCode QGReductionBegin(QGReduction *r, QGMesh *mesh);
PetscErrorCode QGReductionBind(QGReduction *, PetscInt);
PetscErrorCode QGReductionSample(QGReduction *, PetscInt, PetscReal, PetscReal);
PetscErrorCode QGReductionShapes(QGReduction *, const QGPiece *, const QGShapes **);
PetscErrorCode QGReductionReduce(QGReduction *, QGPiece *, QGBubble[]);
PetscErrorCode QGReductionPhase(const QGReduction *, PetscReal, PetscReal *);
const QGLump  *QGEdgeLumps(QGraph, PetscInt, const QGLump **);
PetscErrorCode QGraphCountJoints(QGraph, PetscInt *, PetscInt *);

/* cut.c */
PetscErrorCode QGReductionCut(QGReduction *, PetscReal, PetscReal);
PetscErrorCode QGReductionCheckMesh(QGReduction *);

/* expand.c */
PetscErrorCode QGReductionExpand(QGReduction *, QGMesh *, PetscInt, const PetscReal *const[], const PetscReal *const[], PetscReal *const[]);

/* A point at which this is not 0 is a joint between pieces. It is infinite where u is held. */
static inline PetscReal QGJointAlpha(const QGLump *lump)
{
  return isnan(lump->dirichlet) ? lump->alpha : INFINITY;
}

/* Whether the pieces of an edge are copies of reference pieces. Only during a pass. */
static inline PetscBool QGReductionIsPlain(const QGReduction *r, PetscInt e)
{
  return (PetscBool)(QGPassIsConstant(&r->pass, e) && !(r->meshed && QGMeshFractions(r->graph->mesh, e)));
}

/* The distance along the edge of one of a piece's bounds. Only during a pass. */
static inline PetscReal QGReductionPlace(const QGReduction *r, PetscInt e, PetscReal bound)
{
  return r->meshed ? QGPassNode(&r->pass, e, (PetscInt)bound) : bound;
}

static inline PetscReal QGReductionConstant(const QGReduction *r, QGCoefficient which, PetscInt e)
{
  return r->graph->field[which].value[e];
}

/* Of a plain piece, without the rounding of a difference of places. */
static inline PetscReal QGReductionLength(const QGReduction *r, PetscInt e, PetscReal from, PetscReal to)
{
  return r->meshed ? r->pass.length[e] * ((to - from) / (PetscReal)r->graph->mesh->elements[e]) : to - from;
}
