/* Star-mesh elimination of the vertices of a network, on one rank. */
#pragma once

#include "pc/method.h"
#include "pc/typed.h"

#define QG_FREE_DEGREE 3 /* a clique this small has no more links than its star */

typedef struct {
  PetscInt  vertex, count; /* of entries */
  PetscReal inverse;       /* 1 / pivot */
} QGPivot;

typedef struct QGRecipe QGRecipe;

/* L D L^T for the eliminated vertices. The column of a pivot passes these shares of its load to these vertices. */
typedef struct {
  PetscInt   npivots, nsampled;
  PetscInt   naltered; /* pivots replaced, and negative values dropped for the sake of sampling */
  QGPivot   *pivots;
  PetscInt  *vertex;
  PetscReal *share;     /* in pairs for complex values */
  PetscReal *imaginary; /* and then the other parts of the pivots' inverses */
  PetscReal *shunt;     /* of each pivot that went by its degree, when it did */
  PetscReal  ground;    /* a typical conductance */
  size_t     nentries, vertexCapacity, shareCapacity;
  QGRecipe  *recipe; /* if it can be renewed */
} QGFactor;

/* What one rank has of a circuit. Vertices 0 to neliminate - 1 are to go, which leaves the front of the rest, in their old order. */
typedef struct {
  PetscInt   nvertices, neliminate, nlinks;
  QGLink    *links;
  PetscReal *shunt;
  PetscInt  *name; /* between stages: each vertex's first number */
} QGFront;

typedef struct {
  PetscBool freeOnly;    /* stop when few vertices of degree 3 or less are left */
  PetscInt  exactDegree; /* up to which a clique is exact */
} QGEffort;

/* factor.c */
PetscErrorCode QGFactorReserve(QGFactor *, size_t);
PetscReal      QGFrontGround(const QGFront *);
void           QGFrontKeep(QGFront *, PetscInt[]);
PetscErrorCode QGFactorReset(QGFactor *);

/* stages.c and starmesh.c */
PetscErrorCode QGFactorBegin(QGFront *, QGFactor *);
PetscErrorCode QGFactorCreate(QGFront *, QGFactor *);
PetscErrorCode QGEliminateByDegree(QGFront *, QGEffort, QGFactor *);

/* The last vertex of a floating component has a pivot of exactly 0; any other value grounds it. */
static inline PetscReal QGFactorInvert(const QGFactor *factor, PetscReal pivot)
{
  return 1 / (fabs(pivot) > DBL_MIN ? pivot : factor->ground);
}

/* Against the sum of |g| at its vertex. That takes an indefinite network. */
static inline PetscBool QGPivotCancels(PetscReal pivot, PetscReal magnitude)
{
  return (PetscBool)(fabs(pivot) < 0.1 * magnitude);
}
