/* What all methods have in common, and what several need of a circuit. */
#include <petscviewer.h>
#include "pc/method.h"

PetscErrorCode QGMethodView(const QGMethod *method, PetscViewer viewer)
{
  return method->view ? method->view(method->data, viewer) : PETSC_SUCCESS;
}

PetscErrorCode QGMethodDestroy(QGMethod *method)
{
  PetscFunctionBegin;
  if (method->destroy) PetscCall(method->destroy(method->data));
  *method = (QGMethod){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Adds this rank's pivots to the inertia of the Schur complement that they leave, which gives that of the matrix (Haynsworth).
 */
PetscErrorCode QGSignCountAdd(MPI_Comm comm, PetscInt npivots, PetscInt nnegative, QGSignCount *signs)
{
  PetscInt counts[2] = {nnegative, npivots - nnegative};

  PetscFunctionBegin;
  PetscCall(QGAllreduce(comm, counts, 2, MPIU_INT, MPI_SUM));
  signs->negative += counts[0];
  signs->positive += counts[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodApply_Negated(void *method, QGAction action, Vec x, Vec y)
{
  PetscFunctionBegin;
  PetscCall(QGMethodApply(method, action, x, y));
  if (action < QG_SOLVE_DEFINITE) PetscCall(VecScale(y, -1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodView_Negated(void *method, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "the diagonal is negative, so the method is that for minus the matrix\n"));
  PetscCall(QGMethodView(method, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodCount_Negated(void *method, QGSignCount *signs)
{
  PetscFunctionBegin;
  PetscCall(QGMethodCount(method, signs));
  *signs = (QGSignCount){.negative = signs->positive, .zero = signs->zero, .positive = signs->negative};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodDestroy_Negated(void *method)
{
  PetscFunctionBegin;
  PetscCall(QGMethodDestroy(method));
  PetscCall(PetscFree(method));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns a method for a matrix into one for its negative. */
PetscErrorCode QGMethodNegate(QGMethod *method)
{
  QGMethod *positive;

  PetscFunctionBegin;
  PetscCall(PetscNew(&positive));
  *positive = *method;
  *method   = (QGMethod){positive,
                         MethodApply_Negated,
                         MethodView_Negated,
                         MethodDestroy_Negated,
                         positive->qualities,
                       positive->count ? MethodCount_Negated : NULL};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Allocates the number of subdomains at each local vertex. */
PetscErrorCode QGCircuitCountBranches(const QGCircuit *circuit, PetscReal *count[])
{
  PetscFunctionBegin;
  PetscCall(QGMalloc(circuit->halo.nlocal, count));
  PetscCall(PetscArrayzero(*count, circuit->halo.nlocal));
  for (const QGBranch *e = circuit->branches; e < circuit->branches + circuit->nbranches; e++) {
    (*count)[e->a] += !QGBranchIsVoid(e);
    (*count)[e->b] += e->a != e->b;
  }
  PetscCall(QGHaloCombine(&circuit->halo, MPIU_REAL, *count, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* (A^2 + delta I) / sqrt(trace A^2 + 2 delta) for the branch's matrix A: |A| for delta = |det A|, and definite for any delta > 0. */
QGBranch QGBranchAbsolute(QGBranch e, PetscReal delta)
{
  const PetscReal norm = sqrt(PetscSqr(e.g + e.ra) + PetscSqr(e.g + e.rb) + 2 * e.g * e.g + 2 * delta);

  return (QGBranch){e.a, e.b, e.g * (2 * e.g + e.ra + e.rb) / norm, (e.g * (e.ra - e.rb) + e.ra * e.ra + delta) / norm,
                    (e.g * (e.rb - e.ra) + e.rb * e.rb + delta) / norm};
}
