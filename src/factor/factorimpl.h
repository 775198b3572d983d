/*
  Elimination across ranks. Each rank's branches are a subgraph, whose interior it eliminates. Pairs of subgraphs then merge, which makes
  the interface between them interior, until nothing is left. Only cuts travel, so no rank sees the whole graph.
*/
#pragma once

#include "factor/columns.h"

#define QG_MAX_LEVELS 33 /* each halves the number of subgraphs, and MPI counts its ranks in an int */

/* Levels pass shunts, loads and values to one another through an array at the vertices' owners. */
typedef struct {
  QGLocalFactor columns;
  PetscInt      nvertices, neliminate, nlinks; /* of its front */
  PetscSF       eliminated, kept;              /* from the owners to the front. NULL on one rank, which works in the owners' array */
  PetscReal    *work;                          /* two per vertex of the front, if there are several ranks */

  /* Under the exact policy */
  size_t *entry;    /* per link: where its conductance goes in the columns */
  char   *reversed; /* per link: its two ways change places there */
  PetscSF route;    /* from the links that the level before left, to these */
} QGLevel;

struct QGFactor {
  int       nlevels;
  QGLevel   level[QG_MAX_LEVELS];
  PetscReal allowance;

  /* The last analysis */
  PetscBool analysed; /* it was affordable, so the policy is exact */
  PetscInt  nbranches;
  uint64_t  ends; /* a hash of them */
  PetscReal budget;

  /* The last values */
  int        parts; /* 1 for real ones, 2 for complex ones, 0 for none */
  PetscBool  flow;
  PetscInt64 nentries, npivots; /* on all ranks */
  QGInertia  inertia;
  int        nrefinements;
  QGStencil  stencil; /* for those */
  Vec        residual;
};

/* What is still to be eliminated while the levels are being opened. */
typedef struct {
  const QGHalo *owners;
  PetscInt      nlinks;
  QGLink       *links; /* in global numbers */
  PetscReal    *ways;  /* this and the next as in QGFront */
  PetscBool     imaginary;
  PetscBool    *done;   /* per owned vertex */
  PetscInt     *global; /* of the vertices of the present front */
} QGRemainder;

/* levels.c. All but the first are collective. */
int            QGLevelsNeeded(const QGHalo *owners);
PetscErrorCode QGLevelOpen(QGFactor *factor, QGRemainder *rest, QGFront *front);
PetscErrorCode QGLevelHandOn(QGFactor *factor, QGRemainder *rest, QGFront *front);
PetscErrorCode QGLevelsClose(QGFactor *factor);
PetscErrorCode QGRemainderReset(QGRemainder *rest);
