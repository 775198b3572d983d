/*
  The factorisation L D L^T of a circuit, by star-mesh elimination on any number of ranks. A pivot is the sum of a vertex's conductances and
  its shunt, never a difference of matrix entries, so small shunts and floating components survive. With flow the same step gives L D U, and
  a pivot sums the conductances away from its vertex.

  A factor follows one of two policies:

  - Exact, after QGFactorAnalyse() has found a symbolic factor. The values may be complex and have any signs, each set of them costs only
    its arithmetic, and the inertia is known.
  - Sampling, otherwise. The values are real, and are ordered and eliminated in one pass. That is exact where it is cheap. Elsewhere the
    cliques are sampled, which gives a preconditioner, and suits only conductances and shunts that are not negative. With flow the
    vertices go in its order as far as it has one, and the values may be complex.

  Every function that takes a factor is collective, except QGFactorSetAllowance() and the getters.
*/
#pragma once

#include "mat/circuit.h"
#include "sys/scalar.h"

#if defined(QG_COMPLEX)
  #define QGFactorCompute QG_TYPED(QGFactorCompute)
  #define QGFactorSolve   QG_TYPED(QGFactorSolve)
#endif

typedef struct QGFactor QGFactor;

/* What to apply of a factorisation. A preconditioner that is none does the same for the first three, and has no halves. */
typedef enum {
  QG_SOLVE,            /* the inverse */
  QG_SOLVE_TRANSPOSED, /* its transpose, with no conjugate */
  QG_SOLVE_DEFINITE,   /* with |D| for D; this and the halves need a real symmetric matrix */
  QG_LEFT_HALF,        /* |D|^(-1/2) L^(-1) */
  QG_RIGHT_HALF        /* its transpose */
} QGAction;

/*
  The pivots of all ranks. Where `exact`, their signs are those of the eigenvalues of a circuit whose values differ from the given ones by a
  relative epsilon times `growth`. The sampling policy fills in only `replaced` and `sampled`, and complex pivots have no sign. With
  flow the signs say nothing of eigenvalues, and sampling also fills in `zero` and `closed` if it has neither sampled nor replaced anything.
*/
typedef struct {
  PetscBool exact;          /* the policy is exact, no pivot was replaced, and the growth is below 1e8 */
  PetscInt  negative, zero; /* a zero is a floating component, or a closed class of vertices, which the factor grounds */
  PetscInt  positive;
  PetscInt  closed;   /* the global number of a vertex that was grounded, from which nothing finds a way out; -1 if there is no zero */
  PetscInt  replaced; /* pivots that cancelled, each a change of rank one, and negative values that sampling had to alter */
  PetscInt  sampled;  /* pivots whose cliques were sampled or dropped */
  PetscReal growth;   /* of the conductances; at most 1 where none of them, and no shunt, is negative */
} QGInertia;

PetscErrorCode QGFactorCreate(QGFactor **factor);
PetscErrorCode QGFactorDestroy(QGFactor **factor);
PetscErrorCode QGFactorView(const QGFactor *factor, PetscViewer viewer);

/*
  Finds the symbolic factor from the ends of the branches alone, unless the arithmetic would take more multiplications than the budget on
  some rank. INFINITY is a budget too. The answer is remembered, so asking again about the same ends costs one pass over them.
*/
PetscErrorCode QGFactorAnalyse(QGFactor *factor, const QGCircuit *circuit, PetscReal budget, PetscBool *affordable);

/* Under the sampling policy: the multiplications that an exact factor may cost this rank, beyond those that sampling it would. */
void QGFactorSetAllowance(QGFactor *factor, PetscReal allowance);

/*
  Factors these values, g[] and back[] per branch and shunt[] per owned vertex. back[] is NULL on all ranks if the matrix is symmetric, and
  otherwise on none. The circuit gives only the ends, which under the exact policy are the analysed ones. A branch with a == b is ignored.
*/
PetscErrorCode QGFactorCompute(QGFactor *factor, const QGCircuit *circuit, const QGScalar g[], const QGScalar back[],
                               const QGScalar shunt[]);

/*
  Factors the circuit's own values. Under the sampling policy, where the last factor was exact and its pattern holds the links, only the
  columns that a change reaches are computed again. A circuit with imaginary parts needs the exact policy.
*/
PetscErrorCode QGFactorUpdate(QGFactor *factor, QGCircuit *circuit);

/* Replaces the loads at the owned vertices by their values. Complex loads take any factor; a complex factor knows only the inverse. */
PetscErrorCode QGFactorSolve(const QGFactor *factor, QGAction action, QGScalar y[]);

/* The same for two different vectors. After QGFactorUpdate() the inverse wins back what growth has cost, by iterative refinement. */
PetscErrorCode QGFactorApply(QGFactor *factor, QGAction action, Vec x, Vec y);

QGInertia QGFactorGetInertia(const QGFactor *factor);
PetscReal QGFactorGetMeanColumn(const QGFactor *factor); /* the entries for each pivot, on all ranks */

/* A budget of a few seconds, and more for a large circuit. */
static inline PetscReal QGFactorBudget(const QGCircuit *circuit)
{
  return 4e10 + 5e3 * (PetscReal)circuit->nbranches;
}

/* What an action multiplies by, in place of the inverse of a real pivot. */
static inline PetscReal QGActionInverse(QGAction action, PetscReal inverse)
{
  return action < QG_SOLVE_DEFINITE ? inverse : action == QG_SOLVE_DEFINITE ? fabs(inverse) : sqrt(fabs(inverse));
}
