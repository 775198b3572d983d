/*
  What an exact factor keeps of its making, so that other values cost only the arithmetic of the columns that they reach. Its first
  columns are those of the vertices that add no links, and the others follow a plan for the core that those leave.
*/
#pragma once

#include "pc/impls/elimination/plan.h"

struct QGRecipe {
  PetscInt   nfirst; /* columns before the core */
  size_t     nfirstEntries;
  QGPlan     plan;
  PetscInt  *name;          /* in the front, of each place in the plan */
  PetscReal *g;             /* per link of the core */
  PetscReal *shunt, *pivot; /* as QGPlanEliminate() leaves them */
  uint64_t  *digest;        /* per vertex of the front: a hash of its shunt and its links */
};

/* recipe.c */
PetscErrorCode QGFactorFollowPlan(QGFactor *, QGPlan *, QGFront *);
PetscErrorCode QGFactorCore(QGFactor *, const char[], QGFront *);
PetscErrorCode QGRecipeDestroy(QGRecipe **);

/* renew.c */
PetscErrorCode QGFrontDigest(const QGFront *, uint64_t *[]);
PetscErrorCode QGFactorRenew(QGFactor *, const uint64_t[], QGFront *, PetscBool *);
