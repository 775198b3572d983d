/*
  The columns of the factor that one rank gets from one front. The leading ones are of vertices with at most three neighbours, which add no
  links. What they leave is the core, which follows a symbolic factor or is sampled.
*/
#pragma once

#include "factor/factor.h"
#include "factor/symbolic.h"

#define QG_FREE_DEGREE 3 /* a clique this small has no more links than its star */

typedef struct {
  PetscInt  vertex, count; /* of entries */
  PetscReal inverse;       /* 1 / pivot, or its real part */
} QGPivot;

/* Where the column of a vertex is. Only a leading one has `first` and `count`, of its entries. */
typedef struct {
  PetscInt column, first, count;
} QGColumnPlace;

/*
  Eliminating a vertex passes its load, times each multiplier of its column, to that entry's vertex. Until then the entries gather its
  conductances. Its value comes back from those vertices by the `inward` multipliers, or without flow by the same ones. The arrays marked
  as scalars hold pairs for complex values.
*/
typedef struct {
  PetscInt   nvertices, npivots, nleading;
  size_t     nentries, nleadingEntries, vertexCapacity, multiplierCapacity, inwardCapacity;
  QGPivot   *pivots;
  PetscReal *imaginary;  /* per pivot, for complex values: the other part of its inverse */
  PetscInt  *vertex;     /* per entry */
  PetscReal *multiplier; /* scalars per entry, and then the conductances of the links that the core leaves */
  PetscReal *inward;     /* likewise, for the conductances towards the column's vertex; NULL without flow */
  PetscReal *shunt;      /* scalars per vertex: its shunt when it went, or at the end if it stays */
  PetscReal  ground;     /* a typical conductance, which stands in for the pivot 0 of a floating component's last vertex */
  PetscInt   nsampled, nreplaced;
  PetscInt   ngrounded, grounded; /* the pivots that were 0, and the vertex of one */

  /* What other values can use again. A sampled factor has none of it. */
  QGSymbolic    *core;
  PetscInt      *coreVertex; /* per column of the core */
  PetscReal     *corePivot;  /* scalars, likewise */
  QGColumnPlace *index;      /* per vertex, after QGLocalFactorIndex() */
  uint64_t      *digest;     /* per vertex, under the sampling policy: a hash of its shunt and its links */
} QGLocalFactor;

/* columns.c */
PetscErrorCode QGLocalFactorReserve(QGLocalFactor *columns, size_t more);
PetscErrorCode QGLocalFactorIndex(QGLocalFactor *columns);
PetscErrorCode QGLocalFactorWiden(QGLocalFactor *columns);
PetscErrorCode QGLocalFactorSetFlow(QGLocalFactor *columns, PetscBool flow);
PetscErrorCode QGLocalFactorGetLinksLeft(const QGLocalFactor *columns, PetscBool values, QGFront *front);
PetscErrorCode QGLocalFactorReset(QGLocalFactor *columns);

/* stages.c. Both leave the front with the links between the vertices that stay, which are numbered from 0. */
PetscErrorCode QGLocalFactorAnalyse(QGLocalFactor *columns, QGFront *front, PetscReal budget, size_t entry[], char reversed[]);
PetscErrorCode QGLocalFactorSample(QGLocalFactor *columns, QGFront *front, PetscReal ground, PetscReal allowance);

/* starmesh.c. Appends the columns of nearly all vertices that add no links if `freeOnly`, and otherwise of all that are to go. */
typedef PetscErrorCode QGStarMeshFn(QGLocalFactor *columns, QGFront *front, PetscBool freeOnly, PetscInt exactDegree);

QGStarMeshFn QGEliminateByDegreeSymmetric, QGEliminateByDegreeFlow, QGEliminateByDegreeFlowComplex;

/* renew.c */
PetscErrorCode QGFrontDigest(const QGFront *front, uint64_t *digest[]);
PetscErrorCode QGLocalFactorRenew(QGLocalFactor *columns, const QGFront *front, const uint64_t digest[], PetscBool *renewed);

/* numeric.c. The columns to be computed hold their conductances and shunts. Both arrays are per vertex, and at most one is given. */
typedef struct {
  const char      *stale;   /* which columns those are, if not all. The others stand from the last time */
  const PetscReal *scale;   /* the sum of |g| in the circuit itself, against which growth is measured */
  QGInertia       *inertia; /* gains these pivots, if there is a scale */
} QGNumericPhase;

typedef PetscBool      QGLeadingPhaseFn(QGLocalFactor *columns, const QGNumericPhase *phase);
typedef PetscErrorCode QGCorePhaseFn(QGLocalFactor *columns, const QGNumericPhase *phase);

QGLeadingPhaseFn QGEliminateLeadingSymmetric, QGEliminateLeadingSymmetricComplex, QGEliminateLeadingFlow, QGEliminateLeadingFlowComplex;
QGCorePhaseFn    QGEliminateCoreSymmetric, QGEliminateCoreSymmetricComplex, QGEliminateCoreFlow, QGEliminateCoreFlowComplex;

static inline PetscBool QGEliminateLeading(QGLocalFactor *columns, const QGNumericPhase *phase)
{
  return (columns->inward ? QG_TYPED(QGEliminateLeadingFlow) : QG_TYPED(QGEliminateLeadingSymmetric))(columns, phase);
}

static inline PetscErrorCode QGEliminateCore(QGLocalFactor *columns, const QGNumericPhase *phase)
{
  return (columns->inward ? QG_TYPED(QGEliminateCoreFlow) : QG_TYPED(QGEliminateCoreSymmetric))(columns, phase);
}

/* The bytes that a scalar has room for. */
static inline size_t QGLocalFactorScalarSize(const QGLocalFactor *columns)
{
  return (columns->imaginary ? 2 : 1) * sizeof(PetscReal);
}

/* Whether a link from a to b is in the column of b, where its two ways change places. This needs the index. */
static inline PetscBool QGLocalFactorReverses(const QGLocalFactor *columns, PetscInt a, PetscInt b)
{
  return (PetscBool)(columns->index[b].column < columns->index[a].column);
}

/* Adds the real conductances of one of the front's links to its entry. */
static inline void QGLocalFactorAddLink(const QGLocalFactor *columns, size_t entry, PetscBool reversed, const QGFront *front, PetscInt link)
{
  if (!front->ways) {
    columns->multiplier[entry] += front->links[link].g;
    return;
  }
  columns->multiplier[entry] += front->ways[2 * (size_t)link + reversed];
  columns->inward[entry] += front->ways[2 * (size_t)link + !reversed];
}

/* The number of multipliers, with the links that the core leaves. */
static inline size_t QGLocalFactorSize(const QGLocalFactor *columns)
{
  return columns->core ? columns->nleadingEntries + columns->core->column[columns->core->n] : columns->nentries;
}

/* The entry that links two vertices, or QG_NO_ENTRY. This needs the index. */
static inline size_t QGLocalFactorFind(const QGLocalFactor *columns, PetscInt a, PetscInt b)
{
  const PetscInt      later   = columns->index[a].column < columns->index[b].column ? b : a;
  const QGColumnPlace earlier = columns->index[later == b ? a : b];

  if (earlier.column >= columns->nleading) {
    const size_t k = QGSymbolicFind(columns->core, earlier.column - columns->nleading, columns->index[later].column - columns->nleading);

    return k == QG_NO_ENTRY ? k : columns->nleadingEntries + k;
  }
  for (PetscInt k = earlier.first; k < earlier.first + earlier.count; k++)
    if (columns->vertex[k] == later) return (size_t)k;
  return QG_NO_ENTRY;
}
