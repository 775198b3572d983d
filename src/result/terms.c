/* Evaluates a sum of terms: each is recovered on the edges that are asked for, and added to the fields that it belongs to. */
#include "result/terms.h"

static QGScalar Weight(const QGSum *sum, PetscInt j)
{
  return QGMake(sum->weight[j - sum->first][0], sum->weight[j - sum->first][1]);
}

static const QGScalar *Select(QGResult r, PetscInt j)
{
  const QGTerm *term = &((QGTerms *)r->data)->term[j];

  r->pass->shift = term->shift, r->pass->omega = term->omega, r->pass->accuracy = term->accuracy;
  return (const QGScalar *)term->u;
}

static void AddScaled(PetscInt n, QGScalar weight, const QGScalar *restrict term, PetscReal *restrict field)
{
  for (PetscInt i = 0; i < n; i++) field[i] += QGRe(weight * term[i]);
}

/* Adds term j, known at n places, to its fields. */
static void Spread(QGResult r, PetscInt j, PetscInt n, const QGScalar term[], PetscReal value[])
{
  const QGTerms *t = r->data;

  for (PetscInt k = 0; k < r->nfields; k++)
    if (QGSumHas(&t->sum[k], j)) AddScaled(n, Weight(&t->sum[k], j), term, value + (size_t)k * (size_t)n);
}

static void Clip(const QGTerms *t, size_t n, PetscReal value[])
{
  for (size_t i = 0; isfinite(t->floor) && i < n; i++) value[i] = value[i] < t->floor ? t->floor : value[i];
}

static PetscErrorCode Vertices(QGResult r, PetscInt k, PetscReal value[])
{
  const QGTerms *t   = r->data;
  const QGSum   *sum = &t->sum[k];
  const PetscInt n   = r->graph->halo.nlocal;

  PetscFunctionBegin;
  for (PetscInt v = 0; v < n; v++) value[v] = sum->count ? 0 : t->initial[v];
  for (PetscInt j = sum->first; j < sum->first + sum->count; j++) AddScaled(n, Weight(sum, j), (const QGScalar *)t->term[j].u, value);
  Clip(t, (size_t)n, value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reserve(QGTerms *t, PetscInt n, QGScalar *values[])
{
  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)n, sizeof(QGScalar), &t->valueCapacity, &t->values));
  *values = t->values;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Nodes(QGResult r, PetscInt n, const PetscInt edge[], QGSamples *s)
{
  QGTerms        *t    = r->data;
  const PetscInt *ends = r->graph->ends;
  QGScalar       *term = (QGScalar *)s->u; /* without x the result is steady, and its one term is the field */

  PetscFunctionBegin;
  if (s->x) PetscCall(Reserve(t, s->nnodes, &term));
  PetscCall(QGReserve((size_t)n, sizeof(PetscInt), &t->listCapacity, &t->list));
  PetscCall(PetscArraycpy(t->list, edge, n));
  if (s->x) PetscCall(PetscArrayzero(s->u, (size_t)r->nfields * (size_t)s->nnodes));
  for (PetscInt i = 0; i < n; i++) t->start[edge[i]] = s->start[i] + 1;
  for (PetscInt j = 0; j < t->nterms; j++) {
    const QGScalar *u = Select(r, j);

    for (PetscInt i = 0; i < n; i++) term[s->start[i]] = u[ends[2 * edge[i]]], term[s->start[i + 1] - 1] = u[ends[2 * edge[i] + 1]];
    PetscCall(QGRecoverList(r->pass, n, t->list, u, t->start, term));
    if (!s->x) PetscFunctionReturn(PETSC_SUCCESS);
    Spread(r, j, s->nnodes, term, s->u);
  }
  for (PetscInt k = 0; k < r->nfields; k++)
    for (PetscInt i = 0; !t->sum[k].count && i < n; i++)
      PetscCall(QGSampleInitial(r, edge[i], s->start[i + 1] - s->start[i], s->x + s->start[i],
                                s->u + (size_t)k * (size_t)s->nnodes + s->start[i]));
  Clip(t, (size_t)r->nfields * (size_t)s->nnodes, s->u);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What is left to do at n places on an edge, once the terms have been added. */
static PetscErrorCode Finish(QGResult r, PetscInt e, PetscInt n, const PetscReal x[], PetscReal value[])
{
  const QGTerms *t = r->data;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < r->nfields; k++)
    if (!t->sum[k].count) PetscCall(QGSampleInitial(r, e, n, x, value + (size_t)k * (size_t)n));
  Clip(t, (size_t)r->nfields * (size_t)n, value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Places(QGResult r, PetscInt e, PetscInt n, const PetscReal x[], PetscReal value[])
{
  QGTerms        *t    = r->data;
  const PetscInt *ends = r->graph->ends + 2 * e;
  QGScalar       *term = NULL;

  PetscFunctionBegin;
  PetscCall(Reserve(t, n, &term));
  PetscCall(PetscArrayzero(value, (size_t)r->nfields * (size_t)n));
  for (PetscInt j = 0; j < t->nterms; j++) {
    const QGScalar *u = Select(r, j);

    PetscCall(QGSolveAt(r->pass, (QGStretch){e, 0, r->pass->length[e]}, u[ends[0]], u[ends[1]], n, x, term));
    Spread(r, j, n, term, value);
  }
  PetscCall(Finish(r, e, n, x, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Cut(QGResult r, PetscInt e, PetscBool *can)
{
  QGTerms     *t       = r->data;
  const size_t njoints = (size_t)QGSegmentCount(r->pass->elements[e]) + 1;

  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)t->nterms * njoints, sizeof(QGScalar), &t->jointCapacity, &t->joints));
  for (PetscInt j = 0; j < t->nterms && *can; j++) {
    const QGScalar *u     = Select(r, j);
    QGScalar       *joint = (QGScalar *)t->joints + (size_t)j * njoints;

    joint[0] = u[r->graph->ends[2 * e]], joint[njoints - 1] = u[r->graph->ends[2 * e + 1]];
    PetscCall(QGCheckPartialEdges(r->pass, e));
    PetscCall(QGFindJoints(r->pass, e, joint, can));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Part(QGResult r, PetscInt e, PetscInt part, QGSamples *s)
{
  QGTerms     *t       = r->data;
  const size_t njoints = (size_t)QGSegmentCount(r->pass->elements[e]) + 1;
  QGScalar    *term    = NULL;

  PetscFunctionBegin;
  PetscCall(Reserve(t, s->nnodes, &term));
  PetscCall(PetscArrayzero(s->u, (size_t)r->nfields * (size_t)s->nnodes));
  for (PetscInt j = 0; j < t->nterms; j++) {
    const QGScalar *joint = (QGScalar *)t->joints + (size_t)j * njoints;

    (void)Select(r, j);
    term[0] = joint[part * QG_LANES], term[s->nnodes - 1] = joint[(part + 1) * QG_LANES];
    PetscCall(QGRecoverSegments(r->pass, e, part * QG_LANES, joint, term + 1));
    Spread(r, j, s->nnodes, term, s->u);
  }
  PetscCall(Finish(r, e, s->nnodes, s->x, s->u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mass at an end is on the vertex, and flows through no edge. */
static PetscErrorCode TermFluxes(QGResult r, PetscInt j, PetscInt e, QGScalar *atFrom, QGScalar *atTo)
{
  QGPass         *pass = r->pass;
  const QGScalar *u = Select(r, j), *low = (const QGScalar *)((QGTerms *)r->data)->term[j].low;
  const QGScalar  z     = pass->initial ? QGMake(pass->shift, pass->omega) : 0;
  const QGStretch whole = {e, 0, pass->length[e]};
  const PetscInt  a = r->graph->ends[2 * e], b = r->graph->ends[2 * e + 1];
  const QGLump   *end, *first                  = QGPassLumps(pass, e, 0, &end);
  QGCondensed     c;

  PetscFunctionBegin;
  if (QGPassIsRefined(pass, e)) PetscCall(QGCondenseStretches(pass, pass->accuracy, 1, &whole, &c));
  else PetscCall(QGCondenseEdge(pass, e, &c.port));
  *atFrom = QGPortFluxAtA(c.port, u[a], u[b]) + (low ? c.port.g * (low[a] - low[b]) : 0) + (first && first->t == 0 ? z * first->mass : 0);
  *atTo   = QGPortFluxAtB(c.port, u[a], u[b]) + (low ? c.port.g * (low[a] - low[b]) : 0) - (first && end[-1].t == 1 ? z * end[-1].mass : 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fluxes(QGResult r, PetscInt n, const PetscInt edge[], PetscReal atFrom[], PetscReal atTo[])
{
  QGTerms  *t    = r->data;
  QGScalar *term = NULL;

  PetscFunctionBegin;
  for (PetscInt i = 0; t->flux[0] && i < n; i++) atFrom[i] = t->flux[0][edge[i]], atTo[i] = t->flux[1][edge[i]];
  if (t->flux[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Reserve(t, 2 * n, &term));
  PetscCall(PetscArrayzero(atFrom, (size_t)r->nfields * (size_t)n));
  PetscCall(PetscArrayzero(atTo, (size_t)r->nfields * (size_t)n));
  for (PetscInt j = 0; j < t->nterms; j++) {
    for (PetscInt i = 0; i < n; i++) PetscCall(TermFluxes(r, j, edge[i], &term[i], &term[n + i]));
    Spread(r, j, n, term, atFrom);
    Spread(r, j, n, term + n, atTo);
  }
  for (size_t k = 0; k < (size_t)r->nfields; k++)
    for (PetscInt i = 0; !t->sum[k].count && i < n; i++)
      PetscCall(QGInitialFluxes(r, edge[i], &atFrom[k * (size_t)n + (size_t)i], &atTo[k * (size_t)n + (size_t)i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const QGResultOps QG_TYPED(QGTermsOps) = {Vertices, Nodes, Places, Fluxes, QGTermsDestroy, Cut, Part};
