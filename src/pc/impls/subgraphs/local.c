/* The Dirichlet and Neumann problems of the subgraphs. */
#include "pc/impls/subgraphs/subgraphs.h"

#define FLOATING 1e-13 /* a piece whose shunts are this fraction of its diagonal is singular to a factorisation */

/* Collective on the matrix. The default is a Cholesky factorisation, repeated on every rank if the matrix is distributed. */
PetscErrorCode QGSubgraphsCreateSolver(PC outer, Mat A, const char name[], KSP *ksp)
{
  MPI_Comm    comm = PetscObjectComm((PetscObject)A);
  const char *prefix;
  PetscMPIInt size;
  KSP         inner;
  PC          pc;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PCGetOptionsPrefix(outer, &prefix));
  PetscCall(KSPCreate(comm, ksp));
  PetscCall(PetscObjectIncrementTabLevel((PetscObject)*ksp, (PetscObject)outer, 1));
  PetscCall(KSPSetOptionsPrefix(*ksp, prefix));
  PetscCall(KSPAppendOptionsPrefix(*ksp, name));
  PetscCall(KSPSetOperators(*ksp, A, A));
  PetscCall(KSPSetType(*ksp, KSPPREONLY));
  PetscCall(KSPGetPC(*ksp, &pc));
  if (size > 1) {
    PetscCall(PCSetType(pc, PCREDUNDANT));
    PetscCall(PCRedundantGetKSP(pc, &inner));
    PetscCall(KSPGetPC(inner, &pc));
  }
  PetscCall(PCSetType(pc, PCCHOLESKY));
  PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERPETSC));
  PetscCall(PCFactorSetMatOrderingType(pc, QG_ORDERING));
  PetscCall(PCFactorSetZeroPivot(pc, 0)); /* PETSc's is absolute, and conductances can be 1e-20 */
  PetscCall(KSPSetFromOptions(*ksp));
  PetscCall(KSPSetUp(*ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSubgraphsSolve(KSP ksp, PetscLogEvent event, Vec load, Vec value)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(event, ksp, 0, 0, 0));
  PetscCall(KSPSolve(ksp, load, value));
  PetscCall(PetscLogEventEnd(event, ksp, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Grounds the stiffest vertex of each singular piece. For a load that sums to zero, that only picks one of the solutions. */
static PetscErrorCode AddGrounds(const QGSubgraphs *s, PetscBool dirichlet, QGTriplets *t)
{
  PetscReal *shunts, *diagonals;
  PetscInt  *stiffest;

  PetscFunctionBegin;
  PetscCall(PetscCalloc3(s->npieces, &shunts, s->npieces, &diagonals, s->npieces, &stiffest));
  for (const QGBranch *e = s->branches; e < s->branches + s->nbranches; e++)
    shunts[s->piece[e->a]] += e->ra, shunts[s->piece[e->b]] += e->rb;
  for (PetscInt i = 0; i < s->ncopies; i++) {
    const PetscInt p = s->piece[i];

    if (dirichlet && s->shared[i]) shunts[p] = INFINITY;
    if (s->piece[stiffest[p]] != p || s->diagonal[i] > s->diagonal[stiffest[p]]) stiffest[p] = i;
    diagonals[p] += s->diagonal[i];
  }
  for (PetscInt p = 0; p < s->npieces; p++)
    if (shunts[p] <= FLOATING * diagonals[p]) QGTripletsAdd(t, stiffest[p], stiffest[p], diagonals[p] > 0 ? s->diagonal[stiffest[p]] : 1);
  PetscCall(PetscFree3(shunts, diagonals, stiffest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the Dirichlet matrix the copies on the interface keep only their diagonal. */
PetscErrorCode QGSubgraphsCreateLocalSolver(PC pc, const QGSubgraphs *s, PetscBool dirichlet, KSP *ksp)
{
  QGTriplets t;
  Mat        A;

  PetscFunctionBegin;
  PetscCall(QGTripletsCreate(2 * (PetscCount)s->nbranches + s->ncopies + s->npieces, &t));
  for (PetscInt i = 0; i < s->ncopies; i++) QGTripletsAdd(&t, i, i, dirichlet && s->shared[i] && s->diagonal[i] == 0 ? 1 : s->diagonal[i]);
  for (const QGBranch *e = s->branches; e < s->branches + s->nbranches; e++) {
    if (e->a == e->b || (dirichlet && (s->shared[e->a] || s->shared[e->b]))) continue;
    QGTripletsAdd(&t, e->a, e->b, -e->g);
    QGTripletsAdd(&t, e->b, e->a, -e->g);
  }
  PetscCall(AddGrounds(s, dirichlet, &t));
  PetscCall(QGTripletsToSymmetricMat(&t, PETSC_COMM_SELF, s->ncopies, &A));
  PetscCall(QGSubgraphsCreateSolver(pc, A, dirichlet ? "qgnn_dirichlet_" : "qgnn_neumann_", ksp));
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
static PetscErrorCode Clear(const QGSubgraphs *s, PetscBool shared, Vec X)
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
  PetscCall(Clear(s, PETSC_TRUE, s->load));
  PetscCall(QGSubgraphsSolve(s->dirichlet, QG_Dirichlet, s->load, s->interior));
  PetscCall(Clear(s, PETSC_TRUE, s->interior));
  PetscCall(VecAXPY(s->value, 1, s->interior));
  PetscFunctionReturn(PETSC_SUCCESS);
}
