#include "analysis/modes/search.h"

#define COUNT_ROUNDING 1e-12 /* the relative distance from an eigenvalue within which rounding may decide a count */
#define MODEL_SAFETY   10    /* times the accuracy of the pieces, since earlier counts were made on other pieces */
#define REMOTE         100   /* an eigenvalue found from so many times its own size away has lost two digits */

/* The place in the basis of the pair that has so many more wanted than it. Ties go by the order in the basis. */
static PetscInt FindByRank(const QGSearch *s, PetscInt rank)
{
  const QGEigenvalue *eigenvalues = s->basis.eigenvalues;

  for (PetscInt k = 0;; k++) {
    const PetscReal distance = QGWantedDistance(&s->wanted, eigenvalues[k].value);
    PetscInt        nearer   = 0;

    for (PetscInt j = 0; j < s->basis.n; j++) {
      const PetscReal other = QGWantedDistance(&s->wanted, eigenvalues[j].value);

      nearer += other < distance || (other == distance && j < k);
    }
    if (nearer == rank) return k;
  }
}

/* The basis must have as many pairs as are wanted. */
QGEigenvalue QGSearchLastWanted(const QGSearch *s)
{
  return s->basis.eigenvalues[FindByRank(s, s->wanted.n - 1)];
}

/* A count within this of an eigenvalue may put it on either side. */
PetscReal QGSearchMargin(const QGSearch *s, QGEigenvalue e)
{
  return 2 * e.residual + (COUNT_ROUNDING + MODEL_SAFETY * s->pencil.reduction->accuracy) * PetscMax(fabs(e.value), e.fromShift);
}

/* Tells the slicing what has been found. Its counts that are too near an eigenvalue to be trusted are dropped. */
static PetscErrorCode UpdateSlicing(QGSearch *s)
{
  QGSlicing *slicing = &s->slicing;

  PetscFunctionBegin;
  slicing->nfound = s->basis.n;
  PetscCall(PetscFree(slicing->found));
  PetscCall(PetscMalloc1(slicing->nfound, &slicing->found));
  for (PetscInt k = 0; k < slicing->nfound; k++) {
    const QGEigenvalue e = s->basis.eigenvalues[k];

    slicing->found[k] = e.value;
    QGSlicingForget(slicing, e.value - QGSearchMargin(s, e), e.value + QGSearchMargin(s, e));
  }
  if (slicing->nfound) PetscCall(PetscSortReal(slicing->nfound, slicing->found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Drops new pairs that are tiny beside their distance from the shift. The counts will lead a nearer shift to them. */
static PetscErrorCode DropRemotePairs(QGSearch *s, PetscInt first)
{
  PetscFunctionBegin;
  for (PetscInt k = s->basis.n - 1; k >= first; k--) {
    const QGEigenvalue e = s->basis.eigenvalues[k];

    if (e.fromShift > REMOTE * PetscMax(fabs(e.value), s->wanted.unit)) PetscCall(QGBasisRemove(&s->basis, k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Runs a round at the pencil's shift. */
PetscErrorCode QGSearchRound(QGSearch *s, QGRound *round, QGRoundGain *gain)
{
  QGBasis       *b      = &s->basis;
  const PetscInt before = b->n;
  PetscReal      radius = INFINITY;

  PetscFunctionBegin;
  if (before >= s->wanted.n) {
    const QGEigenvalue last = QGSearchLastWanted(s);

    radius = QGWantedDistance(&s->wanted, last.value) - QGSearchMargin(s, last);
  }
  round->seed = ++s->rounds;
  PetscCall(QGKrylovRound(&s->pencil, round, b));
  if (!s->slicing.failed) PetscCall(DropRemotePairs(s, before));
  s->tolerance = round->tolerance;
  *gain        = (QGRoundGain){.any = (PetscBool)(b->n > before)};
  for (PetscInt k = before; k < b->n; k++)
    if (QGWantedDistance(&s->wanted, b->eigenvalues[k].value) + QGSearchMargin(s, b->eigenvalues[k]) < radius) gain->nearer = PETSC_TRUE;
  /* Pairs far beyond the wanted ones would only slow the deflation down. */
  while (b->n > s->wanted.n + 2 * QG_FEW_TIES) PetscCall(QGBasisRemove(b, FindByRank(s, b->n - 1)));
  PetscCall(UpdateSlicing(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Raises the error of a search that has stalled. */
PetscErrorCode QGSearchGiveUp(const QGSearch *s, const QGRound *round)
{
  PetscFunctionBegin;
  PetscCheck(!s->pencil.failed, QGraphComm(s->pencil.graph), PETSC_ERR_NOT_CONVERGED,
             "the linear solves at the shift %g did not converge; try a larger -st_ksp_max_it, or a direct solver: -st_ksp_type preonly "
             "-st_pc_type lu",
             s->pencil.reduction->origin + s->pencil.shift);
  SETERRQ(QGraphComm(s->pencil.graph), PETSC_ERR_NOT_CONVERGED,
          "-eps_type %s did not converge after finding %" PetscInt_FMT " modes; try a larger -eps_ncv or -eps_max_it, or a looser -eps_tol",
          round->type, s->basis.n);
}

/* Collective. The caller has given the pencil its reduction and its budget, and filled in `wanted`. There are `total` eigenvalues in all.
 */
PetscErrorCode QGSearchRun(QGSearch *s, PetscInt total)
{
  PetscFunctionBegin;
  s->slicing = (QGSlicing){.pencil = &s->pencil, .wanted = &s->wanted, .failed = (PetscBool)(s->pencil.budget == 0)};
  if (!s->slicing.failed) PetscCall(QGSlicingLocate(&s->slicing, total));
  if (!s->slicing.failed) PetscCall(QGSearchWithCounts(s));
  else {
    s->pencil.budget = 0;
    PetscCall(QGFactorDestroy(&s->pencil.factor));
    PetscCall(QGSearchWithoutCounts(s));
  }
  if (s->slicing.failed) s->low = s->high = (QGSturmCount){0, -1};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSearchReset(QGSearch *s)
{
  PetscFunctionBegin;
  PetscCall(QGBasisReset(&s->basis));
  PetscCall(QGPencilReset(&s->pencil));
  PetscCall(PetscFree(s->slicing.counts));
  PetscCall(PetscFree(s->slicing.found));
  PetscFunctionReturn(PETSC_SUCCESS);
}
