/*
  The local edges of a graph cut into reduced pieces. This Galerkin model has the eigenvalues of the mesh, or of the graph itself, to about
  1e-14 within a range; its size depends on the wavelengths in that range, and hardly on the mesh.

  Every eigenvalue here is measured from an origin, so that a constant p costs no digits.
*/
#pragma once

#include "edge/pass.h"
#include "analysis/modes/piece.h"

#define QG_LONGEST_PIECE 4096 /* elements, which bounds the scratch space */
#define QG_REFERENCES    1021 /* places in the cache of reference pieces; a prime, to spread them */
#define QG_UNRESOLVED    1e-3 /* a defect so large shows a singular point, at which the true port is uncertain too */

/* The coefficients at the Gauss points of a stretch. p[] holds p / m, measured from the origin, and h[] the lengths of the elements. */
typedef struct {
  PetscInt   n; /* points */
  PetscReal *x, *weight, *c, *p, *m, *h;
  PetscReal  resistance, mass; /* the integrals of 1 / c and m */
  PetscReal  least, most;      /* of p / m */
  PetscReal  lightest;         /* the least m / c */
} QGCoefficientSamples;

/* The integral of sqrt(m / c) and the least p / m, which tell roughly how many waves an edge holds. */
typedef struct {
  PetscReal time, floor;
  PetscBool loose; /* its pieces only aim at the tolerance, since the reduction's accuracy was beyond their budget */
} QGOutline;

/* The resistance of a port and the sum of its shunts, or their errors. */
typedef struct {
  PetscReal resistance, shunt;
} QGPortSizes;

typedef struct {
  QGraph     graph;
  PetscBool  meshed;   /* whether it is the P1 mesh that is modelled */
  PetscReal  accuracy; /* of a piece with variable coefficients and no mesh */
  PetscReal  origin;
  PetscReal  low, high; /* the range of eigenvalues that the pieces serve */
  QGOutline *outline;   /* per edge */

  PetscInt  npieces, nbubbles;
  QGPiece  *pieces; /* in order along each edge */
  QGBubble *bubbles;
  size_t    pieceCapacity, bubbleCapacity;

  /* Scratch space */
  QGPass               pass;
  QGCoefficientSamples samples;
  QGTrialSpace         space;
  QGShapes             shapes, references[QG_REFERENCES];
  QGPolynomials        basis;
  PetscInt             panels; /* that the last true port took */
} QGReduction;

/* reduction.c */
PetscErrorCode QGReductionCreate(QGraph graph, PetscBool meshed, PetscReal accuracy, QGReduction **reduction);
PetscErrorCode QGReductionDestroy(QGReduction **reduction);
PetscErrorCode QGReductionBegin(QGReduction *r, QGMesh *mesh);
PetscErrorCode QGReductionBind(QGReduction *r, PetscInt e);
PetscErrorCode QGReductionSample(QGReduction *r, PetscInt e, PetscReal from, PetscReal to);
PetscErrorCode QGReductionShapes(QGReduction *r, const QGPiece *piece, const QGShapes **shapes);
PetscErrorCode QGReductionReduce(QGReduction *r, QGPiece *piece, QGBubble bubbles[]);
const QGLump  *QGEdgeLumps(QGraph graph, PetscInt e, const QGLump **end);

/* outline.c */
PetscErrorCode QGReductionOutline(QGReduction *r);
PetscErrorCode QGReductionPhase(const QGReduction *r, PetscReal lambda, PetscReal *phase);

/* cut.c */
PetscErrorCode QGReductionCut(QGReduction *r, PetscReal low, PetscReal high);

/* defect.c */
PetscErrorCode QGReductionMeasureDefect(QGReduction *r, QGPiece *piece, const QGBubble bubbles[], PetscReal accuracy, QGPortSizes *error);
PetscErrorCode QGReductionAdoptPort(QGReduction *r, QGPiece *piece, PetscReal accuracy);
PetscErrorCode QGReductionCheckMesh(QGReduction *r);

/* A point at which this is not 0 is a joint between pieces. It is infinite where u is held. */
static inline PetscReal QGJointAlpha(const QGLump *lump)
{
  return isnan(lump->dirichlet) ? lump->alpha : INFINITY;
}

/* The distance from a base to the far end of the range. */
static inline PetscReal QGReductionReach(const QGReduction *r, PetscReal base)
{
  return PetscMax(r->high - base, base - r->low);
}

/* The end of an edge as a bound of its pieces: its last node, or its length. Only during a pass. */
static inline PetscReal QGReductionEnd(const QGReduction *r, PetscInt e)
{
  return r->meshed ? (PetscReal)r->graph->mesh->elements[e] : r->pass.length[e];
}

/* An edge is plain if its coefficients are constant and its elements equal. Its pieces are scaled reference pieces. Only during a pass. */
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
