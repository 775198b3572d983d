/* The preconditioners that PCQGNN chooses among. A method for a matrix wraps one for what is left of it. */
#pragma once

#include <qgnn/pc.h>
#include "mat/stencil.h"

#define QG_ORDERING (PetscDefined(HAVE_SUITESPARSE) ? MATORDERINGAMD : MATORDERINGND)

typedef struct {
  PCQGNNDecomposition decomposition;
  PCQGNNInterface     interface;
  PCQGNNScaling       scaling;
  PCQGNNCoarse        coarse;
  PCQGNNExact         exact;
  PetscInt            subdomains; /* or PETSC_DECIDE */
} QGSettings;

/* What to apply of a factorisation L D L^T. A method that is no factorisation does the same for the first three, and has no halves. */
typedef enum {
  QG_SOLVE,            /* the inverse */
  QG_SOLVE_TRANSPOSED, /* the same, where the matrix is symmetric */
  QG_SOLVE_DEFINITE,   /* with |D| for D */
  QG_LEFT_HALF,        /* |D|^(-1/2) L^(-1) */
  QG_RIGHT_HALF        /* its transpose */
} QGAction;

static inline PetscReal QGActionInverse(QGAction action, PetscReal inverse)
{
  return action < QG_SOLVE_DEFINITE ? inverse : action == QG_SOLVE_DEFINITE ? fabs(inverse) : sqrt(fabs(inverse));
}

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

typedef struct QGInner  QGInner;
typedef struct QGExact  QGExact;
typedef struct QGLevels QGLevels;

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
PetscErrorCode QGMethodCreateElimination(QGCircuit *, PetscBool *, QGMethod *);
PetscErrorCode QGMethodRenewElimination(QGCircuit *, QGLevels **, PetscBool *, QGMethod *);
PetscErrorCode QGMethodCreateExact(QGExact *, QGCircuit *, QGMethod *);
PetscErrorCode QGLevelsDestroy(QGLevels **);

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

/*
  The pivot of a node with these sums of g and |g|. One that has all but cancelled, which takes an indefinite matrix, is replaced by
  raising the shunt: a change of rank one, which costs the Krylov method an iteration or two.
*/
static inline PetscReal QGSafePivot(PetscReal conductance, PetscReal magnitude, PetscReal *shunt, PetscInt *nreplaced)
{
  if (fabs(conductance + *shunt) < 1e-5 * magnitude) *shunt = magnitude - conductance, ++*nreplaced;
  return conductance + *shunt;
}
