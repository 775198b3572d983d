/* Evaluates a sum of terms: each is recovered on the edges that are asked for, and added to the fields that it belongs to. */
#include "result/terms.h"

static QGScalar WeightOfTerm(const QGSum *sum, PetscInt j)
{
  return QGMake(sum->weight[j - sum->first][0], sum->weight[j - sum->first][1]);
}

/* Gives the result's pass the equation of term j, and returns its solution. */
static const QGSolution *SelectTerm(QGResult r, PetscInt j)
{
  const QGTerm *term = &((QGTerms *)r->data)->term[j];

  QGPassSelectTerm(r->pass, term);
  return &term->solution;
}

static void AddScaled(PetscInt n, QGScalar weight, const QGScalar *restrict term, PetscReal *restrict field)
{
  for (PetscInt i = 0; i < n; i++) field[i] += QGRe(weight * term[i]);
}

/* Adds term j, known at n places, to its fields. */
static void AddToFields(QGResult r, PetscInt j, PetscInt n, const QGScalar term[], PetscReal value[])
{
  const QGTerms *t = r->data;

  for (PetscInt k = 0; k < r->nfields; k++)
    if (QGSumHas(&t->sum[k], j)) AddScaled(n, WeightOfTerm(&t->sum[k], j), term, value + (size_t)k * (size_t)n);
}

static void ClipToFloor(const QGTerms *t, size_t n, PetscReal value[])
{
  for (size_t i = 0; isfinite(t->floor) && i < n; i++) value[i] = value[i] < t->floor ? t->floor : value[i];
}

static PetscErrorCode SumAtVertices(QGResult r, PetscInt k, PetscReal value[])
{
  const QGTerms *t   = r->data;
  const QGSum   *sum = &t->sum[k];
  const PetscInt n   = r->graph->halo.nlocal;

  PetscFunctionBegin;
  for (PetscInt v = 0; v < n; v++) value[v] = sum->count ? 0 : t->initial[v];
  for (PetscInt j = sum->first; j < sum->first + sum->count; j++)
    AddScaled(n, WeightOfTerm(sum, j), (const QGScalar *)t->term[j].solution.u, value);
  ClipToFloor(t, (size_t)n, value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReserveValues(QGTerms *t, PetscInt n, QGScalar *values[])
{
  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)n, sizeof(QGScalar), &t->valueCapacity, &t->values));
  *values = t->values;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecoverTerm(QGResult r, PetscInt j, PetscInt n, const PetscInt edge[], const QGSamples *s, QGScalar term[])
{
  QGTerms          *t        = r->data;
  const QGSolution *solution = SelectTerm(r, j);
  const QGScalar   *u        = (const QGScalar *)solution->u;
  PetscInt          covered  = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    term[s->start[i]]         = u[r->graph->ends[2 * edge[i]]];
    term[s->start[i + 1] - 1] = u[r->graph->ends[2 * edge[i] + 1]];
    if (QGTermCovers(&t->term[j], edge[i])) t->list[covered++] = edge[i];
    else PetscCall(PetscArrayzero(term + s->start[i], s->start[i + 1] - s->start[i]));
  }
  PetscCall(QGRecoverNodes(r->pass, solution, covered, t->list, t->start, term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumAtNodes(QGResult r, PetscInt n, const PetscInt edge[], QGSamples *s)
{
  QGTerms  *t    = r->data;
  QGScalar *term = NULL;

  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)n, sizeof(PetscInt), &t->listCapacity, &t->list));
  for (PetscInt i = 0; i < n; i++) t->start[edge[i]] = s->start[i] + 1;
  if (t->single) PetscFunctionReturn(RecoverTerm(r, 0, n, edge, s, (QGScalar *)s->u));
  PetscCall(ReserveValues(t, s->nnodes, &term));
  PetscCall(PetscArrayzero(s->u, (size_t)r->nfields * (size_t)s->nnodes));
  for (PetscInt j = 0; j < t->nterms; j++) {
    PetscCall(RecoverTerm(r, j, n, edge, s, term));
    AddToFields(r, j, s->nnodes, term, s->u);
  }
  for (PetscInt k = 0; k < r->nfields; k++)
    for (PetscInt i = 0; !t->sum[k].count && i < n; i++)
      PetscCall(QGSampleInitial(r, edge[i], s->start[i + 1] - s->start[i], s->x + s->start[i],
                                s->u + (size_t)k * (size_t)s->nnodes + s->start[i]));
  ClipToFloor(t, (size_t)r->nfields * (size_t)s->nnodes, s->u);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What is left to do at n places on an edge, once the terms have been added. */
static PetscErrorCode FinishFields(QGResult r, PetscInt e, PetscInt n, const PetscReal x[], PetscReal value[])
{
  const QGTerms *t = r->data;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < r->nfields; k++)
    if (!t->sum[k].count) PetscCall(QGSampleInitial(r, e, n, x, value + (size_t)k * (size_t)n));
  ClipToFloor(t, (size_t)r->nfields * (size_t)n, value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumAtPlaces(QGResult r, PetscInt e, PetscInt n, const PetscReal x[], PetscReal value[])
{
  QGTerms  *t    = r->data;
  QGScalar *term = NULL;

  PetscFunctionBegin;
  PetscCall(ReserveValues(t, n, &term));
  PetscCall(PetscArrayzero(value, (size_t)r->nfields * (size_t)n));
  for (PetscInt j = 0; j < t->nterms && !QGShouldStop(NULL, 0, 0); j++) {
    if (!QGTermCovers(&t->term[j], e)) continue;
    PetscCall(QGRecoverPlaces(r->pass, SelectTerm(r, j), e, n, x, term));
    AddToFields(r, j, n, term, value);
  }
  PetscCall(FinishFields(r, e, n, x, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindJointsOfTerms(QGResult r, PetscInt e, PetscBool *can)
{
  QGTerms     *t       = r->data;
  const size_t njoints = (size_t)QGSegmentCount(r->pass->mesh->elements[e]) + 1;

  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)t->nterms * njoints, sizeof(QGScalar), &t->jointCapacity, &t->joints));
  for (PetscInt j = 0; j < t->nterms && *can; j++)
    if (QGTermCovers(&t->term[j], e))
      PetscCall(QGRecoverJoints(r->pass, SelectTerm(r, j), e, (QGScalar *)t->joints + (size_t)j * njoints, can));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumOnPart(QGResult r, PetscInt e, PetscInt part, QGSamples *s)
{
  QGTerms     *t       = r->data;
  const size_t njoints = (size_t)QGSegmentCount(r->pass->mesh->elements[e]) + 1;
  QGScalar    *term    = NULL;

  PetscFunctionBegin;
  PetscCall(ReserveValues(t, s->nnodes, &term));
  PetscCall(PetscArrayzero(s->u, (size_t)r->nfields * (size_t)s->nnodes));
  for (PetscInt j = 0; j < t->nterms; j++) {
    const QGScalar *joint = (QGScalar *)t->joints + (size_t)j * njoints;

    if (!QGTermCovers(&t->term[j], e)) continue;
    (void)SelectTerm(r, j);
    term[0]             = joint[part * QG_LANES];
    term[s->nnodes - 1] = joint[(part + 1) * QG_LANES];
    PetscCall(QGRecoverSegments(r->pass, e, part * QG_LANES, joint, term + 1));
    AddToFields(r, j, s->nnodes, term, s->u);
  }
  PetscCall(FinishFields(r, e, s->nnodes, s->x, s->u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumFluxes(QGResult r, PetscInt n, const PetscInt edge[], PetscReal atFrom[], PetscReal atTo[])
{
  PetscReal unused = 0;
  QGTerms  *t      = r->data;
  QGScalar *term   = NULL;

  PetscFunctionBegin;
  PetscCall(ReserveValues(t, 2 * n, &term));
  PetscCall(PetscArrayzero(atFrom, (size_t)r->nfields * (size_t)n));
  PetscCall(PetscArrayzero(atTo, (size_t)r->nfields * (size_t)n));
  for (PetscInt j = 0; j < t->nterms; j++) {
    PetscCall(PetscArrayzero(term, 2 * n));
    for (PetscInt i = 0; i < n && !QGShouldStop(NULL, 0, 0); i++)
      if (QGTermCovers(&t->term[j], edge[i])) PetscCall(QGRecoverFluxes(r->pass, SelectTerm(r, j), edge[i], &term[i], &term[n + i]));
    AddToFields(r, j, n, term, atFrom);
    AddToFields(r, j, n, term + n, atTo);
  }
  for (size_t k = 0; k < (size_t)r->nfields; k++)
    for (PetscInt i = 0; !t->sum[k].count && i < n; i++)
      PetscCall(QGInitialFluxes(r, edge[i], &atFrom[k * (size_t)n + (size_t)i], &atTo[k * (size_t)n + (size_t)i],
                                r->fluxBounds ? &r->fluxBounds[k].error : &unused));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const QGResultOps QG_TYPED(QGTermsOps) = {SumAtVertices,  SumAtNodes,        SumAtPlaces, SumFluxes,
                                          QGTermsDestroy, FindJointsOfTerms, SumOnPart,   NULL};
