/* Fields that are sums of shifted solutions: each is the real part of a weighted sum of terms, of which only the vertex values are kept. */
#pragma once

#include "result/result.h"

/* The equation of a term is the pass's, with this shift. */
typedef struct {
  PetscReal  shift, omega, accuracy;
  PetscReal *u;   /* per local vertex: one real, or two */
  PetscReal *low; /* likewise, what rounding dropped from u; NULL unless the fluxes need it */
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
  QGSum     *sum;     /* per field */
  PetscReal *initial; /* per local vertex, if some field is the initial state */
  PetscReal *flux[2]; /* per edge, if they are known beforehand */
  PetscReal  floor;   /* below which nothing is written */

  PetscInt *list, *start; /* scratch space */
  void     *values;
  void     *joints; /* per term, of the edge that was cut last */
  size_t    listCapacity, valueCapacity, jointCapacity;
} QGTerms;

extern const QGResultOps QGTermsOps, QGTermsOpsComplex;

/* sums.c */
PetscErrorCode QGResultUseTerms(QGResult, const QGResultOps *, PetscInt, QGTerms **);
PetscErrorCode QGResultUseOneTerm(QGResult, QGTerms **);
PetscErrorCode QGTermsDestroy(QGResult);
PetscErrorCode QGSampleInitial(QGResult, PetscInt, PetscInt, const PetscReal[], PetscReal[]);
PetscErrorCode QGInitialFluxes(QGResult, PetscInt, PetscReal *, PetscReal *);
