/*
  The stiffness and mass of a reduced graph, as operators that are never assembled. On each rank a vector holds the free vertices, the cuts
  between pieces, and then the bubbles. Eliminating the bubbles at a shift leaves a circuit of the vertices and cuts: the nodes.
*/
#pragma once

#include "analysis/solver.h"
#include "analysis/modes/reduction.h"
#include "pc/method.h"

/* A free vertex with a capacity. */
#define QG_MILD_GROWTH 1e3 /* of errors at a shift, beyond which a solve loses digits that the eigensolver needs, and is refined */

typedef struct {
  PetscInt  node;
  PetscReal capacity, rate; /* the second is alpha over the first, as p / m is on an edge */
} QGTank;

typedef struct {
  QGraph       graph;
  PetscInt     nvertices, *node; /* how many owned vertices are nodes, and the number of each, or -1 */
  PetscInt     ntanks;
  QGTank      *tanks;
  QGReduction *reduction;
  PetscReal    budget; /* for exact elimination; 0 if there is to be none */
  PetscInt     size;   /* the unknowns on all ranks */
  Mat          A, M;   /* the stiffness and the mass, for SLEPc */
  PetscReal    offset; /* A has the eigenvalues of the reduction plus this */

  QGCircuit *circuit;        /* a branch for each piece that has a free end */
  PetscInt  *counts;         /* of each edge's pieces, when the circuit was made */
  PetscReal *values, *loads; /* per local node, and one more that stands for every Dirichlet vertex */
  Vec        nodalLoad, nodalValue, residual, correction;

  /* At the present shift */
  PetscReal  shift;
  PetscReal *inverse; /* of each bubble's pivot */
  PetscReal  growth;  /* of errors, from those pivots */
  QGFactor  *factor;  /* NULL if it is not affordable; then the KSP solves */
  KSP        ksp;
  PetscBool  failed; /* a solve by the KSP has failed since the shift was set */
} QGPencil;

/* All are collective. */
PetscErrorCode QGPencilCreate(QGraph graph, QGPencil *p);
PetscErrorCode QGPencilCut(QGPencil *p, PetscReal low, PetscReal high);
PetscErrorCode QGPencilReset(QGPencil *p);
PetscErrorCode QGPencilNodes(const QGPencil *p, const PetscScalar x[], PetscReal values[]);
PetscErrorCode QGPencilMult(const QGPencil *p, PetscReal shift, Vec x, Vec y);

/* shifted.c */
PetscErrorCode QGPencilCondense(QGPencil *p, PetscReal shift, PetscInt *held);
PetscErrorCode QGPencilShift(QGPencil *p, PetscReal shift, PetscInt *below);
PetscErrorCode QGPencilIsDefinite(QGPencil *p, PetscReal shift, PetscBool *definite);
PetscErrorCode QGPencilTestCurvature(QGPencil *p, KSP cg, PetscBool *definite);
PetscErrorCode QGPencilPrepareSolver(QGPencil *p, PetscBool definite);
PetscErrorCode QGPencilMoveSolver(QGPencil *p, PetscReal shift, KSPType type, PetscReal tolerance);
PetscErrorCode QGPencilLoosenSolver(QGPencil *p, PetscReal tolerance);
PetscErrorCode QGPencilCondenseLoad(QGPencil *p, Vec b, Vec nodal);
PetscErrorCode QGPencilSolve(QGPencil *p, Vec b, Vec x);

/* Its rate, measured from the origin as the base of a piece is. */
static inline PetscReal QGTankBase(const QGPencil *p, const QGTank *tank)
{
  return tank->rate - p->reduction->origin;
}

/* ua - ub, or 0 if that may be rounding alone. Across a very short piece such a drop would hold more energy than the whole mode. */
static inline PetscReal QGDrop(PetscReal ua, PetscReal ub)
{
  const PetscReal rounding = 4 * PETSC_MACHINE_EPSILON; /* two units in the last place of each */

  return fabs(ua - ub) > rounding * fabs(ua) ? ua - ub : 0;
}
