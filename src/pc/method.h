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
  QG_HALVES   = 2, /* QG_LEFT_HALF and QG_RIGHT_HALF make that up */
  QG_EXACT    = 4  /* QG_SOLVE is the inverse, to rounding */
};

/* The inertia of a symmetric matrix, on all ranks. */
typedef struct {
  PetscInt negative, zero, positive;
} QGSignCount;

typedef struct {
  void *data;
  PetscErrorCode (*apply)(void *data, QGAction action, Vec x, Vec y);
  PetscErrorCode (*view)(void *data, PetscViewer viewer); /* optional */
  PetscErrorCode (*destroy)(void *data);                  /* optional */
  unsigned qualities;
  PetscErrorCode (*count)(void *data, QGSignCount *signs); /* collective; only for an exact factorisation of a Hermitian matrix */
} QGMethod;

typedef struct QGInner QGInner;

PetscErrorCode QGMethodView(const QGMethod *method, PetscViewer viewer);
PetscErrorCode QGMethodDestroy(QGMethod *method);
PetscErrorCode QGMethodNegate(QGMethod *method);
PetscErrorCode QGSignCountAdd(MPI_Comm comm, PetscInt npivots, PetscInt nnegative, QGSignCount *signs);

static inline PetscErrorCode QGMethodApply(const QGMethod *method, QGAction action, Vec x, Vec y)
{
  return method->apply(method->data, action, x, y);
}

static inline PetscErrorCode QGMethodCount(const QGMethod *method, QGSignCount *signs)
{
  return method->count(method->data, signs);
}

/* The pivots of a matrix that is neither real and symmetric nor Hermitian have no signs, so there is no definite form of it, and no
 * inertia. */
static inline void QGMethodForgetSigns(QGMethod *method)
{
  method->qualities &= QG_EXACT;
  method->count = NULL;
}

/* The first two fill in settings->subdomains. */
PetscErrorCode QGMethodCreateEdges(QGCircuit *circuit, PetscReal *degree[], QGSettings *settings, QGMethod *method);
PetscErrorCode QGMethodCreateSubgraphs(QGInner *inner, QGCircuit *circuit, QGSettings *settings, QGMethod *method);
PetscErrorCode QGMethodCreateElimination(QGFactor *factor, QGCircuit *circuit, QGMethod *method);

PetscErrorCode QGEdgesSuffice(const QGCircuit *circuit, PetscReal *degree[], PetscBool *suffice, char reason[], size_t size);
PetscErrorCode QGCircuitCountBranches(const QGCircuit *circuit, PetscReal *count[]);
QGBranch       QGBranchAbsolute(QGBranch e, PetscReal delta);

/* A loop with p = 0 adds nothing to the matrix, and is no subdomain. */
static inline PetscBool QGBranchIsVoid(const QGBranch *e)
{
  return (PetscBool)(e->a == e->b && e->ra == 0);
}

/* The determinant of the branch's matrix, in the form that does not cancel. */
static inline PetscReal QGBranchDeterminant(QGBranch e)
{
  return e.g * (e.ra + e.rb) + e.ra * e.rb;
}
