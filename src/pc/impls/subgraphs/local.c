/* The Dirichlet and Neumann problems of the subgraphs. */
#include "pc/impls/subgraphs/subgraphs.h"

#define FLOATING 1e-13 /* a component whose shunts are this fraction of its diagonal is singular to a factorisation */

/* Grounds the stiffest vertex of each singular component. For a load that sums to zero, that only picks one of the solutions. */
static PetscErrorCode AddGrounds(const QGSubgraphs *s, PetscBool dirichlet, QGTriplets *t)
{
  PetscReal *shunts, *diagonals;
  PetscInt  *stiffest;

  PetscFunctionBegin;
  PetscCall(PetscCalloc3(s->ncomponents, &shunts, s->ncomponents, &diagonals, s->ncomponents, &stiffest));
  for (const QGBranch *e = s->branches; e < s->branches + s->nbranches; e++) {
    shunts[s->component[e->a]] += e->ra;
    shunts[s->component[e->b]] += e->rb;
  }
  for (PetscInt i = 0; i < s->ncopies; i++) {
    const PetscInt p = s->component[i];

    if (dirichlet && s->shared[i]) shunts[p] = INFINITY;
    if (s->component[stiffest[p]] != p || s->diagonal[i] > s->diagonal[stiffest[p]]) stiffest[p] = i;
    diagonals[p] += s->diagonal[i];
  }
  for (PetscInt p = 0; p < s->ncomponents; p++)
    if (shunts[p] <= FLOATING * diagonals[p]) QGTripletsAdd(t, stiffest[p], stiffest[p], diagonals[p] > 0 ? s->diagonal[stiffest[p]] : 1);
  PetscCall(PetscFree3(shunts, diagonals, stiffest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the Dirichlet matrix the copies on the interface keep only their diagonal. */
PetscErrorCode QGSubgraphsCreateLocalSolver(const QGSubgraphs *s, PetscBool dirichlet, KSP *ksp)
{
  QGTriplets t;
  Mat        A;

  PetscFunctionBegin;
  PetscCall(QGTripletsCreate(2 * (PetscCount)s->nbranches + s->ncopies + s->ncomponents, &t));
  for (PetscInt i = 0; i < s->ncopies; i++) QGTripletsAdd(&t, i, i, dirichlet && s->shared[i] && s->diagonal[i] == 0 ? 1 : s->diagonal[i]);
  for (const QGBranch *e = s->branches; e < s->branches + s->nbranches; e++) {
    if (e->a == e->b || (dirichlet && (s->shared[e->a] || s->shared[e->b]))) continue;
    QGTripletsAdd(&t, e->a, e->b, -e->g);
    QGTripletsAdd(&t, e->b, e->a, -e->g);
  }
  PetscCall(AddGrounds(s, dirichlet, &t));
  PetscCall(QGTripletsToSymmetricMat(&t, PETSC_COMM_SELF, s->ncopies, &A));
  PetscCall(QGInnerSetUp(s->inner, dirichlet ? PC_QGNN_SOLVER_DIRICHLET : PC_QGNN_SOLVER_NEUMANN, A, ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* load = -A value, with the Neumann matrices of the subgraphs: what flows out of each copy. */
PetscErrorCode QGSubgraphsFlux(QGSubgraphs *s)
{
  const PetscScalar *u;
  PetscScalar       *out;

  PetscFunctionBegin;
  PetscCall(VecZeroEntries(s->load));
  PetscCall(VecGetArrayRead(s->value, &u));
  PetscCall(VecGetArray(s->load, &out));
  for (const QGBranch *e = s->branches; e < s->branches + s->nbranches; e++) {
    const PetscScalar flow = e->g * (u[e->a] - u[e->b]);

    out[e->a] -= e->ra * u[e->a] + flow;
    out[e->b] -= e->rb * u[e->b] - flow;
  }
  PetscCall(VecRestoreArray(s->load, &out));
  PetscCall(VecRestoreArrayRead(s->value, &u));
  PetscCall(PetscLogFlops(8.0 * s->nbranches));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Zeroes the copies on the interface, or those off it. */
static PetscErrorCode ZeroCopies(const QGSubgraphs *s, PetscBool shared, Vec X)
{
  PetscScalar *x;

  PetscFunctionBegin;
  PetscCall(VecGetArray(X, &x));
  for (PetscInt i = 0; i < s->ncopies; i++) x[i] = s->shared[i] == shared ? 0 : x[i];
  PetscCall(VecRestoreArray(X, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Dirichlet problem: completes `value`, given on the interface and 0 elsewhere, to the solution for an optional load. */
PetscErrorCode QGSubgraphsExtend(QGSubgraphs *s, Vec source)
{
  PetscFunctionBegin;
  PetscCall(QGSubgraphsFlux(s));
  if (source) PetscCall(VecAXPY(s->load, 1, source));
  PetscCall(ZeroCopies(s, PETSC_TRUE, s->load));
  PetscCall(QGInnerSolve(s->inner, s->dirichlet, QG_Dirichlet, QG_SOLVE, s->load, s->interior));
  PetscCall(ZeroCopies(s, PETSC_TRUE, s->interior));
  PetscCall(VecAXPY(s->value, 1, s->interior));
  PetscFunctionReturn(PETSC_SUCCESS);
}
