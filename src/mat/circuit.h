/* A condensed network: all that an operator or a preconditioner knows of the problem. */
#pragma once

#include <qgnn/mat.h>
#include "sys/exchange.h"
#include "sys/halo.h"
#include "sys/log.h"
#include "sys/util.h"
#include "sys/vec.h"

/*
  A condensed edge between two local vertices, with the matrix [g + ra, -back; -g, back + rb], whose columns sum to the shunts. Its
  conductance is g from a to b, and `back` from b to a. A loop, or an edge to a Dirichlet vertex, has a == b and only the shunt ra.
*/
typedef struct {
  PetscInt  a, b;
  PetscReal g, ra, rb;
} QGBranch;

/* Its matrix is diag(alpha) plus the branches. Counted, since a preconditioner may outlive the operator that it was set up for. */
typedef struct QGCircuit QGCircuit;
struct QGCircuit {
  int        references;
  QGHalo     halo; /* of the unknowns */
  PetscInt   nbranches;
  QGBranch  *branches;
  PetscReal *back;     /* per branch. Without flow it is g, and this is NULL on all ranks; with flow it is NULL on none */
  PetscReal *alpha;    /* per owned vertex */
  PetscInt  *subgraph; /* per branch, if the application gave labels */

  /* NULL unless a complex PETSc has given values that are not real. Then their imaginary parts, on branches with the same ends. */
  QGCircuit *imaginary;
};

typedef PetscErrorCode QGVertexSumFn(const QGCircuit *c, PetscReal sum[]);

PetscErrorCode QGCircuitCreate(MPI_Comm comm, PetscInt nowned, PetscInt nbranches, QGBranch branches[], QGCircuit **circuit);
PetscErrorCode QGCircuitDestroy(QGCircuit **circuit);
PetscErrorCode QGCircuitAllowFlow(QGCircuit *c);
PetscErrorCode QGCircuitSetImaginary(QGCircuit *c, QGCircuit **imaginary);
PetscErrorCode QGCircuitLocalAlpha(const QGCircuit *c, PetscReal *alpha[]);
PetscErrorCode QGCircuitShunts(const QGCircuit *c, PetscReal shunt[]);
PetscErrorCode QGCircuitDiagonal(const QGCircuit *c, PetscReal diagonal[]);
PetscErrorCode QGCircuitSumScalars(const QGCircuit *c, QGVertexSumFn *sum, PetscScalar *values[]);
PetscErrorCode QGCircuitFindFloating(const QGCircuit *c, PetscReal held[], PetscInt *root[]);
PetscErrorCode QGCircuitAssemble(const QGCircuit *c, const PetscReal extra[], Mat *A);

/* circuitsum.c */
PetscErrorCode QGCircuitRealSum(PetscScalar a, const QGCircuit *x, PetscScalar b, const QGCircuit *y, QGCircuit **sum);
PetscErrorCode QGCircuitSum(PetscScalar factor, const QGCircuit *x, const QGCircuit *y, QGCircuit **sum);
PetscErrorCode QGCircuitTranspose(const QGCircuit *c, QGCircuit **transpose);
PetscErrorCode QGCircuitFromMat(Mat X, PetscBool flow, QGCircuit **circuit);

/* Collective. A multiple of the circuit. */
static inline PetscErrorCode QGCircuitCopy(const QGCircuit *c, PetscScalar factor, QGCircuit **copy)
{
  return QGCircuitSum(factor, c, NULL, copy);
}

static inline PetscScalar QGCircuitConductance(const QGCircuit *c, PetscInt branch)
{
  return QGScalarOfParts(c->branches[branch].g, c->imaginary ? c->imaginary->branches[branch].g : 0);
}

/* The real part of a branch's conductance from b to a. */
static inline PetscReal QGCircuitBack(const QGCircuit *c, PetscInt branch)
{
  return c->back ? c->back[branch] : c->branches[branch].g;
}

static inline PetscScalar QGCircuitBackConductance(const QGCircuit *c, PetscInt branch)
{
  return QGScalarOfParts(QGCircuitBack(c, branch), c->imaginary ? QGCircuitBack(c->imaginary, branch) : 0);
}

/* A negative end is a Dirichlet vertex. The conductance to it becomes a shunt of the other end, and `back` is then 0, as for a loop. */
static inline QGBranch QGBranchWithFlow(PetscInt a, PetscInt b, PetscReal g, PetscReal *back, PetscReal ra, PetscReal rb)
{
  const PetscReal toA = *back;

  if (a != b && a >= 0 && b >= 0) return (QGBranch){a, b, g, ra, rb};
  *back = 0;
  if (a == b) return (QGBranch){a, a, 0, ra + rb, 0};
  return a < 0 ? (QGBranch){b, b, 0, toA + rb, 0} : (QGBranch){a, a, 0, g + ra, 0};
}

static inline QGBranch QGBranchBetween(PetscInt a, PetscInt b, PetscReal g, PetscReal ra, PetscReal rb)
{
  return QGBranchWithFlow(a, b, g, &(PetscReal){g}, ra, rb);
}

/* NULL unless the matrix is a Schur shell. */
PetscErrorCode MatQGSchurGetCircuit(Mat S, QGCircuit **circuit);

/* Entries of a matrix, in global numbers, on their way into an AIJ. */
typedef struct {
  PetscCount   n;
  PetscInt    *i, *j;
  PetscScalar *v;
} QGTriplets;

PetscErrorCode QGTripletsCreate(PetscCount capacity, QGTriplets *t);
PetscErrorCode QGTripletsReset(QGTriplets *t);
PetscErrorCode QGTripletsToMat(QGTriplets *t, MPI_Comm comm, PetscInt nrows, PetscInt ncolumns, Mat *A);
PetscErrorCode QGTripletsToSymmetricMat(QGTriplets *t, MPI_Comm comm, PetscInt n, Mat *A);
PetscErrorCode QGMatAsAIJ(Mat A, Mat *aij);

/* Negative indices are left out. */
static inline void QGTripletsAdd(QGTriplets *t, PetscInt i, PetscInt j, PetscScalar v)
{
  if (i < 0 || j < 0) return;
  t->i[t->n] = i;
  t->j[t->n] = j;
  t->v[t->n] = v;
  t->n++;
}

/* Up to four entries. */
static inline void QGTripletsAddBranchWithFlow(QGTriplets *t, QGBranch branch, PetscReal back)
{
  QGTripletsAdd(t, branch.a, branch.a, branch.g + branch.ra);
  if (branch.a == branch.b) return;
  QGTripletsAdd(t, branch.b, branch.b, back + branch.rb);
  QGTripletsAdd(t, branch.a, branch.b, -back);
  QGTripletsAdd(t, branch.b, branch.a, -branch.g);
}

static inline void QGTripletsAddBranch(QGTriplets *t, QGBranch branch)
{
  QGTripletsAddBranchWithFlow(t, branch, branch.g);
}
