/* What sums of real and of complex terms share: their storage, and the initial state, which is no sum at all. */
#include "result/terms.h"

#define INSET 1e-15                        /* of an edge: its ends are sampled just inside, since a formula need not be defined on them */
#define STEPS 40                           /* distances from an end at which a slope is sampled, from a quarter of the edge down */
#define ORDER 8                            /* of its extrapolation */
#define NOISE (32 * PETSC_MACHINE_EPSILON) /* of a sample and of its place, as extrapolation magnifies it */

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
  for (int k = 0; k < QG_REGIONS; k++) PetscCall(PetscFree2(t->region[k].off, t->region[k].fixed));
  PetscCall(PetscFree(t->initial));
  PetscCall(PetscFree(t->list));
  PetscCall(PetscFree(t->start));
  PetscCall(PetscFree(t->values));
  PetscCall(PetscFree(t->joints));
  PetscCall(PetscFree(r->data));
  r->ops = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the result show so many fields, from the one that is `step` after its first. Returns how many it showed before. */
static PetscInt ShowFields(QGResult r, PetscInt step, PetscInt count)
{
  const PetscInt before = r->nfields;

  ((QGTerms *)r->data)->sum += step;
  r->noted += 2 * (ptrdiff_t)step;
  r->nfields = count;
  return before;
}

/* QGResultRanges(), for some of the fields of a sum of terms. */
PetscErrorCode QGResultRangesOfFields(QGResult r, PetscInt first, PetscInt count, PetscInt stride, PetscReal range[])
{
  const PetscInt       all     = ShowFields(r, first, count);
  const PetscErrorCode failure = QGResultRanges(r, stride, range);

  (void)ShowFields(r, -first, all);
  return failure;
}

/* QGResultEvaluate(), likewise. */
PetscErrorCode QGResultEvaluateFields(QGResult r, PetscInt first, PetscInt count, PetscInt n, const PetscInt edge[], const PetscReal t[],
                                      PetscReal value[])
{
  const PetscInt       all     = ShowFields(r, first, count);
  const PetscErrorCode failure = QGResultEvaluate(r, n, edge, t, value);

  (void)ShowFields(r, -first, all);
  return failure;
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

/*
  The slope at distance 0 from u at distances that halve, and its error. Each run of samples is extrapolated, and the one that changes least
  wins. A coarse run counts only if it agrees with the finer ones, since it may have stepped over a wave or a jump.
*/
static PetscReal ExtrapolateSlope(const PetscReal distance[], const PetscReal u[], PetscReal length, PetscReal *error)
{
  PetscReal finer[ORDER], best = 0;

  *error = INFINITY;
  for (int k = STEPS - 1; k >= 0; k--) {
    const PetscReal *d     = distance + k;
    PetscReal        slope = (u[k] - u[STEPS]) / d[0];
    const PetscReal  noise = NOISE * (fabs(u[k]) + fabs(u[STEPS]) + fabs(slope) * length);

    for (int m = 0; m < ORDER && k + m < STEPS - 1; m++) {
      const PetscReal next   = finer[m] + (finer[m] - slope) * d[m + 1] / (d[0] - d[m + 1]);
      const PetscReal change = fabs(next - finer[m]) + noise / d[m + 1];

      if (change < *error && !(fabs(next - best) > 2 * (*error + change))) {
        best   = next;
        *error = change;
      }
      finer[m] = slope;
      slope    = next;
    }
    if (STEPS - 1 - k < ORDER) finer[STEPS - 1 - k] = slope;
  }
  return best;
}

/* -c u0' + v u0 at both ends. *error is raised to theirs. */
PetscErrorCode QGInitialFluxes(QGResult r, PetscInt e, PetscReal *atFrom, PetscReal *atTo, PetscReal *error)
{
  const PetscReal length = r->pass->length[e];
  PetscReal       x[STEPS + 1], distance[STEPS], u[STEPS + 1], c, v, slopeError;

  PetscFunctionBegin;
  *atFrom = *atTo = 0;
  if (QGPassIsOff(r->pass, e) || (QGPassFormula(r->pass, QG_COEFFICIENT_INITIAL, e) < 0 && !QGPassFlowsOn(r->pass, e)))
    PetscFunctionReturn(PETSC_SUCCESS);
  for (int side = 0; side < 2; side++) {
    x[STEPS] = (side ? 1 - INSET : INSET) * length;
    for (int k = 0; k < STEPS; k++) {
      x[k]        = x[STEPS] + ldexp(side ? -length : length, -2 - k);
      distance[k] = fabs(x[k] - x[STEPS]);
    }
    PetscCall(SampleField(r->pass, QG_COEFFICIENT_INITIAL, e, STEPS + 1, x, u));
    PetscCall(SampleField(r->pass, QG_COEFFICIENT_C, e, 1, x + STEPS, &c));
    PetscCall(SampleField(r->pass, QG_COEFFICIENT_V, e, 1, x + STEPS, &v));
    *(side ? atTo : atFrom) = (side ? c : -c) * ExtrapolateSlope(distance, u, length, &slopeError) + v * u[STEPS];
    *error                  = PetscMax(*error, c * slopeError);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
