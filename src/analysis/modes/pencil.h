/*
  The stiffness and mass of a reduced graph, as operators that are never assembled. On each rank a vector holds the free vertices, the cuts
  between pieces, and then the bubbles. Eliminating the bubbles at a shift leaves a circuit of the vertices and cuts: the nodes.
*/
#pragma once

#include "analysis/solver.h"
#include "analysis/modes/reduction.h"
#include "pc/exact.h"

typedef struct {
  QGraph       graph;
  PetscInt     nvertices, *node; /* how many owned vertices are nodes, and the number of each, or -1 */
  QGReduction *reduction;
  PetscReal    budget; /* for exact elimination; 0 if there is to be none */
  PetscInt     size;
  Mat          A, M;
  PetscReal    offset; /* A has the eigenvalues of the reduction plus this */

  QGCircuit *circuit;        /* a branch for each piece that has a free end */
  PetscInt  *counts;         /* of each edge's pieces, when the circuit was made */
  PetscReal *values, *loads; /* per local node, and one more that stands for every Dirichlet vertex */
  Vec        nodalLoad, nodalValue, residual, correction;

  /* At the present shift */
  PetscReal  shift;
  PetscReal *inverse; /* of each bubble's pivot */
  PetscReal  growth;  /* of errors, from those pivots */
  QGExact   *exact;   /* NULL if it is not affordable; then the rest serves */
  KSP        ksp;
  PetscBool  failed; /* the KSP has, since the shift was set */
} QGPencil;

/* All are collective. */
PetscErrorCode QGPencilCreate(QGraph, QGPencil *);
PetscErrorCode QGPencilCut(QGPencil *, PetscReal, PetscReal);
PetscErrorCode QGPencilReset(QGPencil *);
PetscErrorCode QGPencilNodes(const QGPencil *, const PetscScalar[], PetscReal[]);
PetscErrorCode QGPencilMult(const QGPencil *, PetscReal, Vec, Vec);

/* shifted.c */
PetscErrorCode QGPencilShift(QGPencil *, PetscReal, PetscInt *);
PetscErrorCode QGPencilIsDefinite(QGPencil *, PetscReal, PetscBool *);
PetscErrorCode QGPencilPrepareSolver(QGPencil *, PetscBool);
PetscErrorCode QGPencilSolve(QGPencil *, Vec, Vec);

/* What the rounding of two values cannot account for. Across a sliver, rounding alone would hold more energy than the whole mode. */
static inline PetscReal QGDrop(PetscReal ua, PetscReal ub)
{
  return fabs(ua - ub) > 4 * PETSC_MACHINE_EPSILON * fabs(ua) ? ua - ub : 0;
}
