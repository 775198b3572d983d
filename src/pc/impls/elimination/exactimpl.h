/* The inside of a QGExact. */
#pragma once

#include "pc/impls/elimination/levels.h"
#include "pc/impls/elimination/plan.h"

typedef struct {
  QGPlan   plan;
  PetscInt nlinks;
  PetscSF  route; /* from the links that the level before left, to these */
} QGStage;

struct QGExact {
  QGLevels  levels;
  QGStage   stage[QG_MAX_LEVELS];
  PetscInt  nbranches;
  QGInertia inertia;
  PetscBool wide;    /* it has room for complex values */
  QGStencil stencil; /* for refinement, if there is growth */
  Vec       residual;
};
