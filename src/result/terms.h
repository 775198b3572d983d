/* Fields that are sums of shifted solutions: each is the real part of a weighted sum of terms, of which only the vertex values are kept. */
#pragma once

#include "result/result.h"

/* The components in which some p or alpha may be negative, and the others. */
enum { QG_REGION_GROWING, QG_REGION_CALM, QG_REGIONS };

typedef struct {
  PetscInt  *off;   /* per edge: it lies outside, or is switched off */
  PetscReal *fixed; /* per local vertex: as in QGEquation, and 0 outside */
} QGRegion;

/* The equation of a term is the pass's, with this shift and load. */
typedef struct {
  PetscReal       shift, omega, accuracy;
  PetscReal       ruleError; /* what the rule of its weights may err by, over its size times its weight */
  const QGLoad   *load;      /* NULL in all terms, if it is the pass's */
  const QGRegion *region;    /* outside which it is 0; NULL for the whole graph */
  QGSolution      solution;
} QGTerm;

/* Its terms are `count` from `first` on. A field without any is the initial state. */
typedef struct {
  PetscInt first, count;
  PetscReal (*weight)[2];
} QGSum;

static inline PetscBool QGSumHas(const QGSum *sum, PetscInt j)
{
  return (PetscBool)(j >= sum->first && j < sum->first + sum->count);
}

typedef struct {
  PetscInt   nterms;
  QGTerm    *term;
  QGSum     *sum;                /* per field */
  PetscReal *initial;            /* per local vertex, if some field is the initial state or some vertex has a capacity */
  PetscReal  least;              /* the bound on the eigenvalues that the rule has used */
  QGRegion   region[QG_REGIONS]; /* empty unless some terms have one */
  PetscBool  single;             /* the one field is the one term, which is real */
  PetscReal  floor;              /* below which nothing is written */

  PetscInt *list, *start; /* scratch space */
  void     *values;
  void     *joints; /* per term, of the edge that was cut last */
  size_t    listCapacity, valueCapacity, jointCapacity;
} QGTerms;

extern const QGResultOps QGTermsOps, QGTermsOpsComplex;

/* sums.c */
PetscErrorCode QGResultUseTerms(QGResult result, const QGResultOps *ops, PetscInt nterms, QGTerms **terms);
PetscErrorCode QGResultUseOneTerm(QGResult result, QGTerms **terms);
PetscErrorCode QGTermsDestroy(QGResult result);
PetscErrorCode QGResultRangesOfFields(QGResult result, PetscInt first, PetscInt count, PetscInt stride, PetscReal range[]);
PetscErrorCode QGResultEvaluateFields(QGResult result, PetscInt first, PetscInt count, PetscInt n, const PetscInt edge[],
                                      const PetscReal t[], PetscReal value[]);
PetscErrorCode QGSampleInitial(QGResult result, PetscInt e, PetscInt n, const PetscReal x[], PetscReal value[]);
PetscErrorCode QGInitialFluxes(QGResult result, PetscInt e, PetscReal *atFrom, PetscReal *atTo, PetscReal *error);

static inline PetscBool QGTermCovers(const QGTerm *term, PetscInt e)
{
  return (PetscBool) !(term->region && term->region->off[e]);
}

/* Gives a pass the equation and the accuracy of a term. */
static inline void QGPassSelectTerm(QGPass *pass, const QGTerm *term)
{
  pass->equation.shift = term->shift;
  pass->equation.omega = term->omega;
  pass->accuracy       = term->accuracy;
  if (term->load) pass->equation.load = *term->load;
}
