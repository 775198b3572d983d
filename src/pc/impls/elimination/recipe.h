/*
  What an exact factor keeps of its making, so that other values cost only their arithmetic. Its first columns are those of the vertices
  that add no links, and the others follow a plan for the core that those leave.
*/
#pragma once

#include "pc/impls/elimination/plan.h"

/* The entries of one of the first columns. A vertex of the core has its place in the plan, counted on from beyond those entries. */
typedef struct {
  PetscInt first, count;
} QGColumnSpan;

struct QGRecipe {
  PetscInt      nvertices, neliminate; /* of the front */
  PetscInt      nfirst;                /* columns before the core */
  size_t        nfirstEntries;
  QGPlan        plan;
  PetscInt     *name;           /* of each vertex of the core, in the front */
  PetscReal    *g, *shunt;      /* of the core, as it was last factored */
  PetscReal    *passed, *pivot; /* what that made of its shunts, and its pivots */
  QGColumnSpan *span;           /* per vertex of the front; the first renewal finds them */
};

/* recipe.c */
PetscErrorCode QGFactorFollowPlan(QGFactor *, QGPlan *, QGFront *);
PetscErrorCode QGFactorRenew(QGFactor *, QGFront *, PetscBool *);
PetscErrorCode QGRecipeDestroy(QGRecipe **);
