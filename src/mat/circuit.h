/* A condensed network: all that an operator or a preconditioner knows of the problem. */
#pragma once

#include <qgnn/mat.h>
#include "sys/exchange.h"
#include "sys/halo.h"
#include "sys/log.h"
#include "sys/util.h"

/* A condensed edge between two local vertices. A loop, or an edge to a Dirichlet vertex, has a == b and only the shunt ra. */
typedef struct {
  PetscInt  a, b;
  PetscReal g, ra, rb;
} QGBranch;

/* Its matrix is diag(alpha) plus the branches. Counted, since a preconditioner may outlive the operator that it was set up for. */
typedef struct {
  int        references;
  QGHalo     halo; /* of the unknowns */
  PetscInt   nbranches;
  QGBranch  *branches;
  PetscReal *alpha;    /* per owned vertex */
  PetscInt  *subgraph; /* per branch, if the application gave labels */
} QGCircuit;

PetscErrorCode QGCircuitCreate(MPI_Comm, PetscInt, PetscInt, QGBranch[], QGCircuit **);
PetscErrorCode QGCircuitDestroy(QGCircuit **);
PetscErrorCode QGCircuitLocalAlpha(const QGCircuit *, PetscReal *[]);
PetscErrorCode QGCircuitShunts(const QGCircuit *, PetscReal[]);
PetscErrorCode QGCircuitDiagonal(const QGCircuit *, PetscReal[]);
PetscErrorCode QGCircuitFindFloating(const QGCircuit *, PetscReal[], PetscInt *[]);
PetscErrorCode QGCircuitAssemble(const QGCircuit *, const PetscReal[], Mat *);

/* circuitsum.c */
PetscErrorCode QGCircuitSum(PetscReal, const QGCircuit *, const QGCircuit *, QGCircuit **);
PetscErrorCode QGCircuitFromMat(Mat, QGCircuit **);

/* Collective. A multiple of the circuit. */
static inline PetscErrorCode QGCircuitCopy(const QGCircuit *c, PetscReal factor, QGCircuit **copy)
{
  return QGCircuitSum(factor, c, NULL, copy);
}

static inline QGBranch QGBranchBetween(PetscInt a, PetscInt b, PetscReal g, PetscReal ra, PetscReal rb)
{
  if (a == b) return (QGBranch){a, a, 0, ra + rb, 0};
  if (a < 0) return (QGBranch){b, b, 0, g + rb, 0};
  if (b < 0) return (QGBranch){a, a, 0, g + ra, 0};
  return (QGBranch){a, b, g, ra, rb};
}

/* NULL unless the matrix is a Schur shell. */
PetscErrorCode MatQGSchurGetCircuit(Mat, QGCircuit **);

/* Entries of a symmetric matrix, in global numbers, on their way into an AIJ. */
typedef struct {
  PetscCount   n;
  PetscInt    *i, *j;
  PetscScalar *v;
} QGTriplets;

PetscErrorCode QGTripletsCreate(PetscCount, QGTriplets *);
PetscErrorCode QGTripletsReset(QGTriplets *);
PetscErrorCode QGTripletsToMat(QGTriplets *, MPI_Comm, PetscInt, PetscInt, Mat *);
PetscErrorCode QGTripletsToSymmetricMat(QGTriplets *, MPI_Comm, PetscInt, Mat *);
PetscErrorCode QGMatAsAIJ(Mat, Mat *);

/* Negative indices are left out. */
static inline void QGTripletsAdd(QGTriplets *t, PetscInt i, PetscInt j, PetscScalar v)
{
  if (i >= 0 && j >= 0) t->i[t->n] = i, t->j[t->n] = j, t->v[t->n++] = v;
}

/* Up to four entries. */
static inline void QGTripletsAddBranch(QGTriplets *t, QGBranch branch)
{
  QGTripletsAdd(t, branch.a, branch.a, branch.g + branch.ra);
  if (branch.a == branch.b) return;
  QGTripletsAdd(t, branch.b, branch.b, branch.g + branch.rb);
  QGTripletsAdd(t, branch.a, branch.b, -branch.g);
  QGTripletsAdd(t, branch.b, branch.a, -branch.g);
}
