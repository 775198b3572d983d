/*
  A piece of edge reduced to a few shapes: one for each end, which solve its equation at lambda = base, and some bubbles, which vanish at
  both ends. The bubbles span a Krylov space of the end shapes (Craig and Hale 1988), so each one gains two orders in the wavenumber.
*/
#pragma once

#include "edge/port.h"

#define QG_MAX_BUBBLES 12                   /* enough for about one wavelength */
#define QG_DEGREE      (QG_MAX_BUBBLES + 1) /* of the polynomials that stand in for a mesh */
#define QG_POINTS      16                   /* of their Gauss rule */

/* Bubbles are orthonormal in mass, and in stiffness orthogonal to one another and to the ends. */
typedef struct {
  PetscReal stiffness; /* above the piece's base: an eigenvalue of the piece when both ends are held */
  PetscReal a, b;      /* the mass shared with each end */
} QGBubble;

typedef struct {
  PetscInt  a, b;          /* its nodes, for the user of the pieces to number */
  PetscInt  edge, n;       /* its local edge, and the number of its bubbles */
  PetscReal maa, mab, mbb; /* the mass of the ends' shapes */
  PetscReal g, ra, rb;     /* their port at lambda = base */
  PetscReal base;          /* the eigenvalue at which the shapes of its ends solve the equation */
  PetscReal from, to;      /* node numbers on a mesh, and otherwise distances */
  PetscReal alpha;         /* of a point at its start; infinite if that is held */
  PetscReal defect;        /* the relative error of its energy from coefficients that vary too fast for it, */
  PetscReal massDefect;    /* and that of its mass and its shunts, which differs only at a singular point */
} QGPiece;

/*
  The functions that a piece's shapes are chosen from, by their values at nodes 0 to n. Its matrices are banded: node i is coupled to the
  next `width`, and the coupling to node i + d is entry i * width + d - 1 of link[], overlap[] and multiplier[].
*/
typedef struct {
  PetscInt   n, width;
  PetscReal *link, *shunt;         /* of the stiffness: the entries beside the diagonal, negated, and the row sums */
  PetscReal *overlap, *weight;     /* of the mass: the entries beside and on the diagonal */
  PetscReal *multiplier, *inverse; /* the factor of the interior's stiffness, with the inverses of the pivots */
  PetscReal *image, *spare;        /* scratch space */
  PetscReal *storage;
  size_t     capacity;
} QGTrialSpace;

/* The two ends' shapes and then the bubbles, by their values at the nodes of the trial space. */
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

/* space.c */
PetscErrorCode QGPolynomialsCreate(QGPolynomials *basis);
void           QGPolynomialsAt(const QGPolynomials *basis, PetscReal t, PetscReal value[]);
PetscErrorCode QGTrialSpaceOfPolynomials(QGTrialSpace *space, const QGPolynomials *basis, PetscReal h, const PetscReal c[],
                                         const PetscReal p[], const PetscReal m[]);
PetscErrorCode QGTrialSpaceOfElements(QGTrialSpace *space, PetscInt n, const PetscReal h[], const PetscReal c[], const PetscReal p[],
                                      const PetscReal m[]);

/* piece.c */
PetscErrorCode QGTrialSpaceReduce(QGTrialSpace *space, PetscInt count, QGShapes *shapes);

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
  return QGSymmetricPort(piece->g + tau * between, piece->ra - tau * atA, piece->rb - tau * atB, 0, 0);
}
