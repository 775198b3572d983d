/* Points on edges, and the lumps that they put into the equation. */
#pragma once

#include "graph/graphimpl.h"

/* Columns of graph->points, whose rows stay with the rank that gave them. NaN means that none was given. */
#define QG_POINT_EDGE "edge"
#define QG_POINT_T    "t"
#define QG_POINT_MASS "mass" /* beside QG_SOURCE, QG_ALPHA and QG_DIRICHLET */

/* The points at one place on an edge, taken together. */
typedef struct {
  PetscReal t, source, alpha, dirichlet, mass; /* dirichlet is NaN where u is free */
} QGLump;

/* What a job sees of the points. Conditions at the ends of edges have gone to the vertices. */
typedef enum { QG_LUMPS_CONDITIONS, QG_LUMPS_WITH_MASSES, QG_LUMPS_FOR_DENSITY } QGLumpKind;

static inline PetscBool QGLumpIsCondition(const QGLump *lump)
{
  return (PetscBool)(lump->source != 0 || lump->alpha != 0 || !isnan(lump->dirichlet));
}

PetscErrorCode QGraphFindRanks(QGraph graph, PetscInt n, const PetscInt edge[], PetscInt *ranks[]);
PetscErrorCode QGraphCheckPlaces(QGraph graph, PetscInt n, const PetscInt edge[], const PetscReal t[]);
PetscErrorCode QGraphResolvePoints(QGraph graph);
PetscErrorCode QGraphMakeLumps(QGraph graph, QGLumpKind kind, QGColumn *lumps);
