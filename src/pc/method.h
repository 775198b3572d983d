/* The preconditioners that PCQGNN chooses among. A method for a matrix wraps one for what is left of it. */
#pragma once

#include <qgnn/pc.h>
#include "factor/factor.h"
#include "mat/stencil.h"

typedef struct {
  PCQGNNDecomposition decomposition;
  PCQGNNInterface     interface;
  PCQGNNScaling       scaling;
  PCQGNNCoarse        coarse;
  PCQGNNExact         exact;
  PetscInt            subdomains; /* or PETSC_DECIDE */
} QGSettings;

/* What a method can offer, and a Krylov method can need. */
enum {
  QG_DEFINITE = 1, /* QG_SOLVE_DEFINITE is symmetric and positive definite */
  QG_HALVES   = 2,
  QG_EXACT    = 4 /* QG_SOLVE is the inverse, to rounding */
};

typedef struct {
  void *data;
  PetscErrorCode (*apply)(void *, QGAction, Vec, Vec);
  PetscErrorCode (*view)(void *, PetscViewer); /* optional */
  PetscErrorCode (*destroy)(void *);           /* optional */
  unsigned qualities;
} QGMethod;

typedef struct QGInner QGInner;

PetscErrorCode QGMethodView(const QGMethod *, PetscViewer);
PetscErrorCode QGMethodDestroy(QGMethod *);
PetscErrorCode QGMethodNegate(QGMethod *);

static inline PetscErrorCode QGMethodApply(const QGMethod *method, QGAction action, Vec x, Vec y)
{
  return method->apply(method->data, action, x, y);
}

/* The first two fill in settings->subdomains. */
PetscErrorCode QGMethodCreateEdges(QGCircuit *, PetscReal *[], QGSettings *, QGMethod *);
PetscErrorCode QGMethodCreateSubgraphs(QGInner *, QGCircuit *, QGSettings *, QGMethod *);
PetscErrorCode QGMethodCreateElimination(QGFactor *factor, QGCircuit *circuit, QGMethod *method);

PetscErrorCode QGEdgesSuffice(const QGCircuit *, PetscReal *[], PetscBool *, char[], size_t);
PetscErrorCode QGCircuitCountBranches(const QGCircuit *, PetscReal *[]);
QGBranch       QGBranchAbsolute(QGBranch, PetscReal);

/* A loop with p = 0 adds nothing to the matrix, and is no subdomain. */
static inline PetscBool QGBranchIsVoid(const QGBranch *e)
{
  return (PetscBool)(e->a == e->b && e->ra == 0);
}

/* In the form that does not cancel. */
static inline PetscReal QGBranchDeterminant(QGBranch e)
{
  return e.g * (e.ra + e.rb) + e.ra * e.rb;
}
