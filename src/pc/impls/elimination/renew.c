/*
  Gives an exact factor other values, in the order and the pattern that it has. A vertex is stale if its shunt or its links have changed,
  or if it is a row in the column of a stale vertex. Only the columns of stale vertices are computed, each from its beginning, so rounding
  errors do not pile up over many changes.
*/
#include "pc/impls/elimination/recipe.h"

#define IN_CORE    (-1) /* as the count of a span */
#define SHORT_LIST 16   /* links at a vertex, which are searched one by one */

/* The entries of one of the first columns. A vertex of the core has its place in the plan, counted on from beyond those entries. */
typedef struct {
  PetscInt first, count;
} Span;

typedef struct {
  QGFactor  *factor;
  char      *stale, *staleInCore; /* per vertex; per place in the plan */
  Span      *span;                /* per vertex, like the next, but set only for the stale */
  PetscReal *shunt;
} Work;

static uint64_t Bits(PetscReal value)
{
  uint64_t bits;

  memcpy(&bits, &value, sizeof(bits));
  return bits;
}

/* Allocates a hash for each vertex, of its shunt and of its links in any order. */
PetscErrorCode QGFrontDigest(const QGFront *front, uint64_t *digest[])
{
  uint64_t *sum;

  PetscFunctionBegin;
  PetscCall(QGMalloc(front->nvertices, &sum));
  for (PetscInt v = 0; v < front->nvertices; v++) sum[v] = QGMix(Bits(front->shunt[v]));
  for (const QGLink *link = front->links, *end = link + front->nlinks; link < end; link++) {
    const uint64_t hash = QGMix(QGMix(((uint64_t)link->a << 32) + (uint64_t)link->b) + Bits(link->g));

    sum[link->a] += hash, sum[link->b] += hash;
  }
  *digest = sum;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Spreads staleness through the first columns, and empties the stale ones: each gathers its conductances where its shares will be. */
static void EmptyFirstColumns(const Work *w, const PetscReal shunt[])
{
  const QGFactor *factor = w->factor;
  PetscInt        first  = 0;

  for (const QGPivot *pivot = factor->pivots, *end = pivot + factor->recipe->nfirst; pivot < end; first += pivot++->count) {
    if (!w->stale[pivot->vertex]) continue;
    w->span[pivot->vertex]  = (Span){first, pivot->count};
    w->shunt[pivot->vertex] = shunt[pivot->vertex];
    for (PetscInt k = first; k < first + pivot->count; k++) w->stale[factor->vertex[k]] = 1, factor->share[k] = 0;
  }
}

/* Likewise for the core, where a column's first row has all its other rows, and the vertices that stay are always stale. */
static void EmptyCore(const Work *w, const PetscReal shunt[])
{
  const QGRecipe *r = w->factor->recipe;
  const QGPlan   *p = &r->plan;

  for (PetscInt i = 0; i < p->n; i++) {
    const PetscInt v = r->name[i];

    w->staleInCore[i] = (char)(w->stale[v] || i >= p->neliminate);
    if (!w->staleInCore[i]) continue;
    w->stale[v] = 1;
    w->span[v]  = (Span){(PetscInt)r->nfirstEntries + 1 + i, IN_CORE};
    w->shunt[v] = shunt[v];
    if (p->column[i] < p->column[i + 1]) w->stale[r->name[p->row[p->column[i]]]] = 1;
    for (PetscInt k = p->start[i]; k < p->start[i + 1]; k++)
      if (p->ends[p->incident[k] ^ 1] > i) r->g[p->incident[k] / 2] = 0;
  }
}

/* Orders the links at a place of the plan by their other ends. */
static PetscErrorCode SortLinks(const QGPlan *p, PetscInt i)
{
  const PetscInt n    = p->start[i + 1] - p->start[i];
  PetscInt      *list = p->incident + p->start[i];

  PetscFunctionBegin;
  for (PetscInt k = 0; k < n; k++) list[k] ^= 1;
  PetscCall(QGSortByKey(n, p->ends, list));
  for (PetscInt k = 0; k < n; k++) list[k] ^= 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The link between two stale places of a plan, or -1. */
static PetscInt FindLink(const QGPlan *p, PetscInt from, PetscInt to)
{
  PetscInt first = p->start[from], n = p->start[from + 1] - first;

  for (; n > SHORT_LIST; n -= n / 2) first += p->ends[p->incident[first + n / 2] ^ 1] <= to ? n / 2 : 0;
  for (PetscInt k = first; k < first + n; k++)
    if (p->ends[p->incident[k] ^ 1] == to) return p->incident[k] / 2;
  return -1;
}

/* Adds a link between stale vertices to the column of the one that goes first, or to the core. False if the pattern has no such link. */
static PetscBool AddLink(const Work *w, PetscInt a, PetscInt b, PetscReal g)
{
  const QGFactor *factor = w->factor;
  const PetscInt  later  = w->span[a].first < w->span[b].first ? b : a;
  const Span      span   = w->span[later == b ? a : b];

  if (span.count == IN_CORE) {
    const QGRecipe *r      = factor->recipe;
    const PetscInt  beyond = (PetscInt)r->nfirstEntries + 1, k = FindLink(&r->plan, span.first - beyond, w->span[later].first - beyond);

    if (k >= 0) r->g[k] += g;
    return (PetscBool)(k >= 0);
  }
  for (PetscInt k = span.first; k < span.first + span.count; k++)
    if (factor->vertex[k] == later) return factor->share[k] += g, PETSC_TRUE;
  return PETSC_FALSE;
}

/* Turns the conductances of a stale column into shares. False if its pivot cancels, for which another order may be needed. */
static PetscBool Divide(const Work *w, PetscInt column, PetscReal g[])
{
  QGPivot        *pivot       = &w->factor->pivots[column];
  const PetscReal shunt       = w->shunt[pivot->vertex];
  PetscReal       conductance = 0, magnitude = 0;

  for (PetscInt i = 0; i < pivot->count; i++) conductance += g[i], magnitude += fabs(g[i]);
  if (QGPivotCancels(conductance + shunt, magnitude)) return PETSC_FALSE;
  w->factor->shunt[column] = shunt;
  pivot->inverse           = QGFactorInvert(w->factor, conductance + shunt);
  for (PetscInt i = 0; i < pivot->count; i++) g[i] *= pivot->inverse;
  return PETSC_TRUE;
}

/* Gives the stale rows of a column, which need not be stale itself, their parts of its shunt and its clique. */
static void PassOn(const Work *w, PetscInt column, const PetscInt vertex[], const PetscReal share[])
{
  const QGPivot *pivot = &w->factor->pivots[column];

  for (PetscInt i = 0; i < pivot->count; i++) {
    if (!w->stale[vertex[i]]) continue;
    w->shunt[vertex[i]] += share[i] * w->factor->shunt[column];
    for (PetscInt j = i + 1; j < pivot->count; j++)
      if (w->stale[vertex[j]]) (void)AddLink(w, vertex[i], vertex[j], share[i] / pivot->inverse * share[j]);
  }
}

/* False if the links, or their signs, do not suit the order. */
static PetscBool FillFirstColumns(const Work *w, const QGFront *front)
{
  const QGFactor *factor = w->factor;
  const PetscInt *vertex = factor->vertex;
  const char     *stale  = w->stale;

  for (const QGLink *link = front->links, *end = link + front->nlinks; link < end; link++)
    if (stale[link->a] && stale[link->b] && !AddLink(w, link->a, link->b, link->g)) return PETSC_FALSE;
  for (PetscInt column = 0; column < factor->recipe->nfirst; vertex += factor->pivots[column++].count) {
    const QGPivot *pivot   = &factor->pivots[column];
    PetscReal     *share   = factor->share + (vertex - factor->vertex);
    int            reaches = !pivot->count;

    /* A loop of one length, since the processor would mispredict the end of each column. */
    for (PetscInt i = 0; pivot->count && i < QG_FREE_DEGREE; i++) reaches |= stale[vertex[PetscMin(i, pivot->count - 1)]];
    if (!reaches) continue;
    if (stale[pivot->vertex] && !Divide(w, column, share)) return PETSC_FALSE;
    PassOn(w, column, vertex, share);
  }
  return PETSC_TRUE;
}

/*
  Factors a front with these digests, if the factor has a recipe and the links lie within its pattern; some may be missing. Otherwise the
  front stays as it is, and the factor is only fit to be reset.
*/
PetscErrorCode QGFactorRenew(QGFactor *factor, const uint64_t digest[], QGFront *front, PetscBool *renewed)
{
  const QGRecipe *r = factor->recipe;
  Work            w = {.factor = factor};

  PetscFunctionBegin;
  *renewed = (PetscBool)(r && !factor->naltered && r->nfirst + r->plan.n == front->nvertices && factor->npivots == front->neliminate);
  if (!*renewed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc4(front->nvertices, &w.stale, r->plan.n, &w.staleInCore, front->nvertices, &w.span, front->nvertices, &w.shunt));
  for (PetscInt v = 0; v < front->nvertices; v++) w.stale[v] = (char)(digest[v] != r->digest[v]);
  EmptyFirstColumns(&w, front->shunt);
  EmptyCore(&w, front->shunt);
  for (PetscInt i = 0; i < r->plan.n; i++)
    if (w.staleInCore[i] && r->plan.start[i + 1] - r->plan.start[i] > SHORT_LIST) PetscCall(SortLinks(&r->plan, i));
  factor->ground = QGFrontGround(front);
  *renewed       = FillFirstColumns(&w, front);
  for (PetscInt i = 0; i < r->plan.n; i++)
    if (w.staleInCore[i]) r->shunt[r->plan.order[i]] = w.shunt[r->name[i]];
  if (*renewed) PetscCall(QGFactorCore(factor, w.staleInCore, front));
  PetscCall(PetscFree4(w.stale, w.staleInCore, w.span, w.shunt));
  PetscFunctionReturn(PETSC_SUCCESS);
}
