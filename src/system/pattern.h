/* What a system has whatever its values: its nodes, the stretches between them, its unknowns and components, and its symbolic factor. */
#pragma once

#include "edge/edge.h"
#include "factor/factor.h"
#include "sys/groups.h"

/* The nodes are the local vertices, and then the places at which edges are divided. A Dirichlet vertex is a node, but no unknown. */
typedef struct {
  QGraph          graph;
  PetscInt        nnodes, nstretches, nunknowns;
  const PetscInt *start;      /* as in QGDivision, whose array this is; NULL if each edge is one stretch */
  PetscInt       *ends;       /* two nodes for each stretch; NULL for a division that has no ports */
  PetscInt       *node;       /* of each unknown of this rank */
  QGGroups        components; /* of the nodes; a Dirichlet vertex joins its edges */
  PetscInt       *leader;     /* of each component that this rank owns: its first node */

  /* From QGPatternLink() and QGPatternAnalyse() */
  QGCircuit *circuit; /* a branch for each stretch between two unknowns */
  PetscInt  *stretch; /* of each branch */
  QGFactor  *factor;
  PetscBool  exact; /* false where an exact factor would cost more than iterating */

  /* Memory that one system after another uses: for its nodes, and for the values of its circuit */
  void  *space[2];
  size_t capacity[2];
} QGPattern;

/* All are collective. */
PetscErrorCode QGPatternCreate(const QGPass *pass, const QGDivision *division, QGPattern *pattern);
PetscErrorCode QGPatternLink(QGPattern *pattern);
PetscErrorCode QGPatternAnalyse(QGPattern *pattern);
PetscErrorCode QGPatternReset(QGPattern *pattern);

/* The first stretch of an edge. */
static inline PetscInt QGPatternFirst(const QGPattern *pattern, PetscInt e)
{
  return pattern->start ? pattern->start[e] : e;
}

/* The nodes inside an edge are consecutive. */
static inline PetscInt QGPatternFirstInner(const QGPattern *pattern, PetscInt e)
{
  return pattern->graph->halo.nlocal + (QGPatternFirst(pattern, e) - e);
}

static inline PetscInt QGPatternInnerCount(const QGPattern *pattern, PetscInt e)
{
  return pattern->start ? pattern->start[e + 1] - pattern->start[e] - 1 : 0;
}

/* Where the totals of an edge's component are. */
static inline PetscInt QGPatternEdgeSlot(const QGPattern *pattern, PetscInt e)
{
  return pattern->components.slot[pattern->graph->ends[2 * e]];
}

/* The two nodes of an edge's first stretch (side 0), or of its last (side 1). */
static inline void QGPatternEndStretch(const QGPattern *pattern, PetscInt e, int side, PetscInt ends[2])
{
  const PetscInt n = QGPatternInnerCount(pattern, e);

  ends[side]  = pattern->graph->ends[2 * e + side];
  ends[!side] = n ? QGPatternFirstInner(pattern, e) + (side ? n - 1 : 0) : pattern->graph->ends[2 * e + !side];
}

/* The unknowns at vertices, which come first. */
static inline PetscInt QGPatternVertexUnknowns(const QGPattern *pattern)
{
  return pattern->nunknowns - (pattern->nnodes - pattern->graph->halo.nlocal);
}
