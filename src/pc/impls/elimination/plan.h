/* Exact elimination on one rank, in two phases: a plan that depends on no value, and the arithmetic that follows it. */
#pragma once

#include "pc/exact.h"
#include "pc/impls/elimination/factor.h"

#define QG_PANEL 4 /* neighbouring columns with one pattern update a later column together */

/*
  Everything is numbered in the order of elimination, with the vertices that stay at the end. The columns of those hold the links that are
  left afterwards.
*/
typedef struct {
  PetscInt  n, neliminate, *order;
  PetscInt *ends, *start, *incident; /* ends 2k and 2k + 1 of link k, and those at each vertex */
  PetscReal work;                    /* multiplications */
  size_t   *column;                  /* where each starts among the rows */
  PetscInt *row;
  char     *behind; /* per column: how many before it belong to its panel */
} QGPlan;

/* plan.c */
PetscErrorCode QGFrontWidth(const QGFront *, PetscReal *);
PetscErrorCode QGFrontOrder(const QGFront *, PetscInt[]);
PetscErrorCode QGPlanCreate(const QGFront *, const PetscInt[], PetscReal, QGPlan *);
PetscErrorCode QGPlanReset(QGPlan *);

/* columns.c */

typedef struct {
  const QGScalar  *g;      /* per link */
  const PetscReal *scale;  /* per vertex: the sizes of its links in the original circuit, summed. NULL if growth is of no interest */
  QGScalar        *shunt;  /* per vertex; overwritten */
  QGScalar        *pivot;  /* per eliminated vertex */
  QGScalar        *share;  /* per row of a column; in the columns that stay, a conductance */
  PetscReal        ground; /* stands in for a pivot of 0 */
  const char      *stale;  /* per column, if the others have their shares, pivots and shunts from an earlier call */
} QGColumnValues;

PetscErrorCode QGPlanEliminate(const QGPlan *, const QGColumnValues *, QGInertia *);
