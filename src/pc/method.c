/* What several methods need of a circuit. */
#include "pc/method.h"

/* Collective. Allocates the number of subdomains at each local vertex. */
PetscErrorCode QGCircuitCountBranches(const QGCircuit *c, PetscReal *count[])
{
  PetscFunctionBegin;
  PetscCall(QGMalloc(c->halo.nlocal, count));
  PetscCall(PetscArrayzero(*count, c->halo.nlocal));
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches; e++) {
    (*count)[e->a] += !QGBranchIsVoid(e);
    (*count)[e->b] += e->a != e->b;
  }
  PetscCall(QGHaloCombine(&c->halo, MPIU_REAL, *count, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* (A^2 + delta I) / sqrt(trace A^2 + 2 delta) for the branch's matrix A. That is |A| for delta = |det A|, and definite for any delta > 0.
 */
QGBranch QGBranchAbsolute(QGBranch e, PetscReal delta)
{
  const PetscReal norm = sqrt(PetscSqr(e.g + e.ra) + PetscSqr(e.g + e.rb) + 2 * e.g * e.g + 2 * delta);

  return (QGBranch){e.a, e.b, e.g * (2 * e.g + e.ra + e.rb) / norm, (e.g * (e.ra - e.rb) + e.ra * e.ra + delta) / norm,
                    (e.g * (e.rb - e.ra) + e.rb * e.rb + delta) / norm};
}
