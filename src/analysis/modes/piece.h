/*
  A piece of edge reduced to a few shapes: one for each end, which solve its equation at lambda = base, and some bubbles, which vanish at
  both ends. The bubbles span a Krylov space of the end shapes (Craig and Hale 1988), so each one gains two orders in the wavenumber.
*/
#pragma once

#include "edge/port.h"

#define QG_MAX_BUBBLES 12
#define QG_DEGREE      (QG_MAX_BUBBLES + 1) /* of the polynomials that stand in for a mesh */
#define QG_POINTS      16                   /* of their Gauss rule */

/* Bubbles are orthonormal in mass, and in stiffness orthogonal to one another and to the ends. */
typedef struct {
  PetscReal stiffness; /* above the piece's base: an eigenvalue of the piece when both ends are held */
  PetscReal a, b;      /* the mass shared with each end */
} QGBubble;

typedef struct {
  PetscInt  a, b;          /* its nodes, for the user of the pieces to number */
  PetscInt  edge, n;       /* n counts the bubbles */
  PetscReal maa, mab, mbb; /* the mass of the ends' shapes */
  PetscReal g, ra, rb;     /* their port at lambda = base */
  PetscReal base;
  PetscReal from, to; /* node numbers on a mesh, and otherwise distances */
  PetscReal alpha;    /* of a point at its start; infinite if that is held */
  PetscReal defect;   /* the relative error of its energy from coefficients that vary too fast for it */
} QGPiece;

/* The functions that a piece's shapes are chosen from, as a circuit of nodes 0 to n in which node i has links to the next `width`. */
typedef struct {
  PetscInt   n, width;
  PetscReal *link, *shunt;     /* of the stiffness */
  PetscReal *overlap, *weight; /* of the mass: the entries beside and on the diagonal */
  PetscReal *share, *inverse;  /* the factor of the interior */
  PetscReal *image, *spare;
  PetscReal *storage;
  size_t     capacity;
} QGBand;

/* The two ends' shapes and then the bubbles, by their values at the nodes of the band. */
typedef struct {
  QGPiece    piece;
  QGBubble   bubbles[QG_MAX_BUBBLES];
  PetscInt   nnodes;
  PetscReal *values;
  size_t     capacity;
} QGShapes;

/* Lagrange's polynomials on Chebyshev's points in [0, 1], at the Gauss points. */
typedef struct {
  PetscReal node[QG_DEGREE + 1], point[QG_POINTS], weight[QG_POINTS];
  PetscReal value[QG_DEGREE + 1][QG_POINTS], slope[QG_DEGREE + 1][QG_POINTS];
} QGPolynomials;

/* band.c */
PetscErrorCode QGPolynomialsCreate(QGPolynomials *);
void           QGPolynomialsAt(const QGPolynomials *, PetscReal, PetscReal[]);
PetscErrorCode QGBandOfPolynomials(QGBand *, const QGPolynomials *, PetscReal, const PetscReal[], const PetscReal[], const PetscReal[]);
PetscErrorCode QGBandOfElements(QGBand *, PetscInt, const PetscReal[], const PetscReal[], const PetscReal[], const PetscReal[]);

/* piece.c */
PetscErrorCode QGBandReduce(QGBand *, PetscInt, QGShapes *);

/* The piece at lambda = base + tau, with its bubbles eliminated. inverse[] gets 1 / their pivots. No term cancels where tau is small. */
static inline QGPort QGPiecePort(const QGPiece *piece, const QGBubble bubble[], PetscReal tau, PetscReal inverse[])
{
  PetscReal between = piece->mab, atA = piece->maa + piece->mab, atB = piece->mbb + piece->mab;

  for (PetscInt j = 0; j < piece->n; j++) {
    const PetscReal both = bubble[j].a + bubble[j].b;

    inverse[j] = 1 / (bubble[j].stiffness - tau);
    between += tau * inverse[j] * bubble[j].a * bubble[j].b;
    atA += tau * inverse[j] * bubble[j].a * both;
    atB += tau * inverse[j] * bubble[j].b * both;
  }
  return (QGPort){piece->g + tau * between, piece->ra - tau * atA, piece->rb - tau * atB, 0, 0};
}
