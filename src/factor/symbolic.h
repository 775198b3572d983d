/* The order and the pattern of an exact elimination on one rank, which depend on no value. */
#pragma once

#include "mat/stencil.h"

#define QG_ORDERING (PetscDefined(HAVE_SUITESPARSE) ? MATORDERINGAMD : MATORDERINGND)

#define QG_SUPERNODE   4        /* neighbouring columns with one pattern, which update a later column together */
#define QG_DENSE_WIDTH 96       /* the most columns of a dense supernode; a wider one is split, so that it stays in the cache */
#define QG_NO_ENTRY    SIZE_MAX /* the pattern has no such link */

/* What one rank has of a circuit. Vertices 0 to neliminate - 1 are fully summed, and are to go. The others stay, in their order. */
typedef struct {
  PetscInt   nvertices, neliminate, nlinks;
  QGLink    *links;
  PetscReal *ways;      /* NULL without flow. Otherwise two scalars per link, its g and that from b to a */
  PetscReal *shunt;     /* scalars */
  PetscBool  imaginary; /* the scalars are complex, which they can be only with flow */
  PetscInt  *name;      /* while some vertices are gone: the number that each of the others had at first */
} QGFront;

/* Neighbouring columns, each of which has the rows of the one before, but for itself. */
typedef struct {
  PetscInt first, width;
} QGSupernode;

/* Rows and columns are numbered in the order of elimination. The vertices that stay come last, and their columns hold the links left. */
typedef struct {
  PetscInt  n, neliminate;
  PetscInt *order;  /* per column: its vertex in the front */
  PetscInt *place;  /* per vertex: its column */
  size_t   *column; /* where each starts among the rows */
  PetscInt *row;    /* ascending in each column */
  char     *behind; /* per column: how many before it belong to its supernode, unless that is dense */

  /* The supernodes that are wide and long enough for products of dense matrices, ascending */
  PetscInt     ndense, longestDense;
  QGSupernode *dense;
} QGSymbolic;

PetscErrorCode QGFrontWidth(const QGFront *front, PetscReal *width);
PetscErrorCode QGSymbolicCreate(const QGFront *front, PetscReal budget, PetscReal costPerLinkLeft, QGSymbolic **symbolic);
PetscErrorCode QGSymbolicDestroy(QGSymbolic **symbolic);

/* Whether column j is to go, is the first row of the column before, and has all that one's other rows and no more. */
static inline PetscBool QGSymbolicContinues(const QGSymbolic *s, PetscInt j)
{
  return (PetscBool)(j < s->neliminate && s->column[j] - s->column[j - 1] == s->column[j + 1] - s->column[j] + 1 &&
                     s->row[s->column[j - 1]] == j);
}

/* The entry that links two columns, or QG_NO_ENTRY. */
static inline size_t QGSymbolicFind(const QGSymbolic *s, PetscInt i, PetscInt j)
{
  const PetscInt earlier = PetscMin(i, j), later = PetscMax(i, j);
  size_t         k = s->column[earlier], n = s->column[earlier + 1] - k;

  for (; n > 1; n -= n / 2) k += s->row[k + n / 2] <= later ? n / 2 : 0;
  return n && s->row[k] == later ? k : QG_NO_ENTRY;
}
