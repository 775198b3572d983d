/* What sums of real and of complex terms share: their storage, and the initial state, which is no sum at all. */
#include "result/terms.h"

#define INSET 1e-15 /* of an edge: its ends are sampled just inside, since a formula need not be defined on them */
#define STEP  1e-5  /* of an edge, for differences of the second order: about the cube root of epsilon */

/* Makes a new result a sum of so many terms, for the caller to fill in. */
PetscErrorCode QGResultUseTerms(QGResult r, const QGResultOps *ops, PetscInt nterms, QGTerms **terms)
{
  QGTerms *t;

  PetscFunctionBegin;
  PetscCall(PetscNew(&t));
  PetscCall(PetscCalloc2(nterms, &t->term, r->nfields, &t->sum));
  PetscCall(PetscMalloc1(r->graph->edges.n, &t->start));
  t->nterms = nterms;
  t->floor  = -INFINITY;
  r->ops    = ops;
  r->data = *terms = t;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Likewise for a field that is one real solution. */
PetscErrorCode QGResultUseOneTerm(QGResult r, QGTerms **terms)
{
  QGSum *sum;

  PetscFunctionBegin;
  PetscCall(QGResultUseTerms(r, &QGTermsOps, 1, terms));
  sum = (*terms)->sum;
  PetscCall(PetscCalloc1(1, &sum->weight));
  sum->count        = 1;
  sum->weight[0][0] = 1;
  (*terms)->single  = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGTermsDestroy(QGResult r)
{
  QGTerms *t = r->data;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < t->nterms; j++) PetscCall(QGSolutionReset(&t->term[j].solution));
  for (PetscInt k = 0; k < r->nfields; k++) PetscCall(PetscFree(t->sum[k].weight));
  PetscCall(PetscFree2(t->term, t->sum));
  PetscCall(PetscFree(t->initial));
  PetscCall(PetscFree(t->list));
  PetscCall(PetscFree(t->start));
  PetscCall(PetscFree(t->values));
  PetscCall(PetscFree(t->joints));
  PetscCall(PetscFree(r->data));
  r->ops = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SampleField(QGPass *pass, QGCoefficient which, PetscInt e, PetscInt n, const PetscReal x[], PetscReal value[])
{
  PetscReal block[QG_BLOCK];
  PetscInt  lanes[QG_LANES];

  PetscFunctionBegin;
  QGFillLanes(e, lanes);
  PetscCall(QGSamplerBindField(&pass->samplers[which], pass->graph, &pass->graph->field[which], lanes));
  for (PetscInt first = 0; first < n; first += QG_BLOCK) {
    const int count = (int)PetscMin(QG_BLOCK, n - first);

    for (int i = 0; i < count; i++) block[i] = PetscClipInterval(x[first + i], INSET * pass->length[e], (1 - INSET) * pass->length[e]);
    QGSamplerRunAlong(&pass->samplers[which], count, block, value + first);
    for (int i = 0; i < count; i++) QGPassCheckValue(pass, e, (int)which, x[first + i], value[first + i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At n places on an edge. Its ends take the values of their vertices, once those are known. */
PetscErrorCode QGSampleInitial(QGResult r, PetscInt e, PetscInt n, const PetscReal x[], PetscReal value[])
{
  const PetscReal *vertex = ((QGTerms *)r->data)->initial;

  PetscFunctionBegin;
  PetscCall(SampleField(r->pass, QG_COEFFICIENT_INITIAL, e, n, x, value));
  for (PetscInt i = 0; vertex && i < n; i++)
    if (x[i] == 0 || x[i] == r->pass->length[e]) value[i] = vertex[r->graph->ends[2 * e + (x[i] > 0)]];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By one-sided differences of the second order. */
PetscErrorCode QGInitialFluxes(QGResult r, PetscInt e, PetscReal *atFrom, PetscReal *atTo)
{
  const PetscReal length = r->pass->length[e], h = STEP * length, x[6] = {0, h, 2 * h, length, length - h, length - 2 * h};
  PetscReal       u[6], c[6];

  PetscFunctionBegin;
  PetscCall(SampleField(r->pass, QG_COEFFICIENT_INITIAL, e, 6, x, u));
  PetscCall(SampleField(r->pass, QG_COEFFICIENT_C, e, 6, x, c));
  *atFrom = c[0] * (3 * (u[0] - u[1]) + (u[2] - u[1])) / (2 * h);
  *atTo   = -c[3] * (3 * (u[3] - u[4]) + (u[5] - u[4])) / (2 * h);
  PetscFunctionReturn(PETSC_SUCCESS);
}
