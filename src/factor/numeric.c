/*
  The numeric phase, on columns whose pattern is known. A leading column adds its small clique to the later ones at once. The core is
  left-looking: each column gathers the cliques of those before it. Only a dense supernode hands its own on at once.

  Eliminating k, whose pivot d is its shunt and all that leaves it, adds g(i, k) g(k, j) / d to the conductance from i to j, and
  g(i, k) shunt(k) / d to the shunt of i.
*/
#include "factor/dense.h"
#include "factor/pivot.h"
#include "factor/ways.h"
#include "sys/progress.h"

#define CANCELLED  1e-7   /* a pivot this small against its links would cost half the digits, and is replaced */
#define NEGLIGIBLE 1e-140 /* products of smaller multipliers would be subnormal, and slow */

/* The sums of g and of |g| over a column, away from its vertex. */
typedef struct {
  QGScalar  conductance;
  PetscReal magnitude;
} StarSums;

static inline void AddToSums(StarSums *sums, QGScalar g)
{
  sums->conductance += g;
  sums->magnitude += QGSize(g);
}

static inline void CountPivot(QGScalar pivot, PetscReal magnitude, PetscReal scale, QGInertia *inertia)
{
  PetscReal growth = magnitude / QGSize(pivot);

  if (magnitude > scale) growth *= magnitude / scale;
  inertia->growth = isfinite(QGSize(pivot)) ? PetscMax(inertia->growth, growth) : INFINITY;
  inertia->negative += QG_PARTS == 1 && QGRe(pivot) < 0;
}

/* Turns the conductances of column i into multipliers, and returns its pivot. One that has cancelled is replaced by raising the shunt. */
static inline QGScalar DivideColumn(QGLocalFactor *columns, const QGNumericPhase *phase, PetscInt i, StarSums sums, PetscReal negligible,
                                    size_t first)
{
  const PetscInt v = columns->pivots[i].vertex, count = columns->pivots[i].count;
  QGScalar      *shunt = (QGScalar *)columns->shunt + v, pivot = sums.conductance + *shunt, inverse;

  if (QGSize(pivot) < CANCELLED * sums.magnitude) {
    pivot  = sums.magnitude;
    *shunt = sums.magnitude - sums.conductance;
    columns->nreplaced++;
  }
  if (QGSize(pivot) <= DBL_MIN) pivot = QGLocalFactorGround(columns, v, shunt);
  if (phase->scale) CountPivot(pivot, sums.magnitude, phase->scale[v], phase->inertia);
  inverse = QGInverse(pivot);
  QGLocalFactorSetInverse(columns, i, inverse);
  for (int way = 0; way < QG_WAYS; way++) {
    QGScalar *g = QGLocalFactorEntries(columns, way) + first;

    for (PetscInt k = 0; k < count; k++) {
      const QGScalar multiplier = g[k] * inverse;

      g[k] = QGSize(multiplier) < negligible ? 0 : multiplier;
    }
  }
  return pivot;
}

/* Whether a leading column has a stale row, or none. The loop has one length, since the processor would mispredict the end of each. */
static inline int ReachesStale(const char stale[], PetscInt count, const PetscInt vertex[])
{
  int reaches = !count;

  for (PetscInt k = 0; count && k < QG_FREE_DEGREE; k++) reaches |= stale[vertex[PetscMin(k, count - 1)]];
  return reaches;
}

/* Gives the stale rows of a leading column, which need not be stale itself, their parts of its shunt and its clique. */
static inline void PassOnStar(const QGLocalFactor *columns, const char stale[], PetscInt i, QGScalar pivot, size_t first)
{
  const PetscInt *vertex = columns->vertex + first, count = columns->pivots[i].count;
  const QGScalar *out = QGLocalFactorEntries(columns, QG_OUT) + first, *in = QGLocalFactorEntries(columns, QG_IN) + first;
  QGScalar       *shunt = (QGScalar *)columns->shunt;
  const QGScalar  own   = shunt[columns->pivots[i].vertex];

  for (PetscInt j = 0; j < count; j++) {
    if (stale && !stale[vertex[j]]) continue;
    shunt[vertex[j]] += in[j] * own;
    for (PetscInt k = j + 1; k < count; k++) {
      if (stale && !stale[vertex[k]]) continue;
      const size_t entry = QGLocalFactorFind(columns, vertex[j], vertex[k]);
      const int    way   = QGLocalFactorReverses(columns, vertex[j], vertex[k]) ? QG_IN : QG_OUT;

      QGLocalFactorEntries(columns, way)[entry] += in[j] * pivot * out[k];
      if (QG_WAYS == 2) QGLocalFactorEntries(columns, QGOppositeWay(way))[entry] += in[k] * pivot * out[j];
    }
  }
}

/*
  A renewal must give what starmesh.c would, so it keeps even the smallest multipliers, and returns false at a pivot that starmesh.c would
  have put off.
*/
static inline __attribute__((always_inline)) PetscBool EliminateLeading(QGLocalFactor *columns, QGNumericPhase phase)
{
  const char *stale = phase.stale;
  size_t      first = 0;

  for (PetscInt i = 0; i < columns->nleading; first += (size_t)columns->pivots[i++].count) {
    const QGPivot *column = columns->pivots + i;
    QGScalar       pivot;

    if (stale && !ReachesStale(stale, column->count, columns->vertex + first)) continue;
    if (!stale || stale[column->vertex]) {
      const QGScalar *g    = QGLocalFactorEntries(columns, QG_OUT) + first;
      StarSums        sums = {0, 0};

      for (PetscInt k = 0; k < column->count; k++) AddToSums(&sums, g[k]);
      if (stale && QGPivotCancels(QGSize(sums.conductance + ((QGScalar *)columns->shunt)[column->vertex]), sums.magnitude))
        return PETSC_FALSE;
      pivot = DivideColumn(columns, &phase, i, sums, stale ? 0 : NEGLIGIBLE, first);
    } else pivot = QGInverse(QGMake(column->inverse, QG_PARTS == 2 ? columns->imaginary[i] : 0));
    PassOnStar(columns, stale, i, pivot, first);
  }
  return PETSC_TRUE;
}

/* A renewal and a whole pass each get a loop without the other's tests. */
PetscBool QG_BY_WAYS(QGEliminateLeading)(QGLocalFactor *columns, const QGNumericPhase *phase)
{
  if (phase->stale) return EliminateLeading(columns, (QGNumericPhase){.stale = phase->stale});
  return EliminateLeading(columns, (QGNumericPhase){.scale = phase->scale, .inertia = phase->inertia});
}

/* Each finished column of the core, or the last of a supernode, waits in the list of the next row in which it has an entry. */
typedef struct {
  const QGSymbolic *symbolic;
  const PetscInt   *vertex; /* per entry, like the next */
  QGScalar         *multiplier[QG_WAYS], *pivot, *shunt;
  PetscInt         *head, *link;
  size_t           *next;
  QGScalar         *g[QG_WAYS]; /* gathers the conductances between the present vertex and later ones */

  const QGDenseKernel *kernel;
  const QGSupernode   *node; /* the first dense supernode that is not done, or NULL */
  QGDenseWork          dense[QG_WAYS];
} LeftLooking;

static inline void AwaitNextRow(const LeftLooking *w, PetscInt j)
{
  const QGSymbolic *s = w->symbolic;

  if (w->next[j] == s->column[j + 1]) return;
  w->link[j]                  = w->head[s->row[w->next[j]]];
  w->head[s->row[w->next[j]]] = j;
}

/* The links that eliminating j made between the present vertex and the last n rows of column j, which follow that vertex's own. */
static inline void GatherColumn(const LeftLooking *w, int way, PetscInt j, size_t n)
{
  const size_t    first      = w->symbolic->column[j + 1] - n;
  const PetscInt *row        = w->symbolic->row + first;
  const QGScalar *multiplier = w->multiplier[way] + first, toHere = (w->multiplier[QGOppositeWay(way)] + first)[-1] * w->pivot[j];
  QGScalar *restrict g = w->g[way];

  for (size_t k = 0; k < n; k++) g[row[k]] += toHere * multiplier[k];
}

/* Likewise for the supernode that ends with column j. */
static inline void GatherSupernode(const LeftLooking *w, int way, PetscInt j, size_t n)
{
  const PetscInt *row = w->symbolic->row + w->symbolic->column[j + 1] - n;
  const QGScalar *m[QG_SUPERNODE];
  QGScalar        toHere[QG_SUPERNODE], *restrict g = w->g[way];

  for (int b = 0; b < QG_SUPERNODE; b++) {
    const size_t end = w->symbolic->column[j - b + 1];

    m[b]      = w->multiplier[way] + end - n;
    toHere[b] = (w->multiplier[QGOppositeWay(way)] + end - n)[-1] * w->pivot[j - b];
  }
  for (size_t k = 0; k < n; k++) g[row[k]] += (toHere[0] * m[0][k] + toHere[1] * m[1][k]) + (toHere[2] * m[2][k] + toHere[3] * m[3][k]);
}

static inline void GatherBothWays(const LeftLooking *w, int supernode, PetscInt j, size_t n)
{
  if (supernode) GatherSupernode(w, QG_OUT, j, n);
  else GatherColumn(w, QG_OUT, j, n);
  if (QG_WAYS == 1) return;
  if (supernode) GatherSupernode(w, QG_IN, j, n);
  else GatherColumn(w, QG_IN, j, n);
}

/* Adds the cliques of the earlier columns to the conductances of column i. */
static StarSums GatherCliques(const LeftLooking *w, PetscInt i)
{
  const QGSymbolic *s    = w->symbolic;
  StarSums          sums = {0, 0};

  for (PetscInt j = w->head[i], following; j >= 0; j = following) {
    const size_t n = s->column[j + 1] - ++w->next[j];

    GatherBothWays(w, s->behind[j], j, n);
    following = w->link[j];
    AwaitNextRow(w, j);
  }
  for (int b = 1; b <= s->behind[i]; b++) GatherBothWays(w, 0, i - b, s->column[i + 1] - s->column[i]);
  for (size_t k = s->column[i]; k < s->column[i + 1]; k++) {
    for (int way = 0; way < QG_WAYS; way++) {
      const QGScalar g = w->multiplier[way][k] + w->g[way][s->row[k]];

      w->multiplier[way][k] = g;
      w->g[way][s->row[k]]  = 0;
      if (way == QG_OUT) AddToSums(&sums, g);
    }
  }
  return sums;
}

/* Passes the shunt of a finished column to its rows from an entry on, and has those rows gather its clique, or gives it to them. */
static inline void PassOnFrom(LeftLooking *w, PetscInt i, size_t entry, QGScalar shunt)
{
  const QGSymbolic *s       = w->symbolic;
  const QGScalar   *inward  = w->multiplier[QG_IN];
  QGScalar *restrict shunts = w->shunt;

  for (size_t k = entry, end = s->column[i + 1]; k < end; k++) shunts[w->vertex[k]] += inward[k] * shunt;
  w->next[i] = entry;
  if (w->node && i >= w->node->first) {
    for (int way = 0; way < QG_WAYS; way++) w->kernel->passOn(&w->dense[way], *w->node, i, entry);
    if (i + 1 == w->node->first + w->node->width) w->node = w->node + 1 < s->dense + s->ndense ? w->node + 1 : NULL;
  } else if (!s->behind[i + 1]) AwaitNextRow(w, i);
}

PetscErrorCode QG_BY_WAYS(QGEliminateCore)(QGLocalFactor *columns, const QGNumericPhase *phase)
{
  const QGSymbolic *s = columns->core;
  LeftLooking       w = {.symbolic = s,
                         .vertex   = columns->vertex + columns->nleadingEntries,
                         .pivot    = (QGScalar *)columns->corePivot,
                         .shunt    = (QGScalar *)columns->shunt,
                         .kernel   = QG_DISPATCH(QGWidestKernel(), QGDenseKernel),
                         .node     = s->dense};

  PetscFunctionBegin;
  PetscCall(PetscMalloc4(s->n, &w.head, s->n, &w.link, s->n, &w.next, QG_WAYS * s->n, &w.g[0]));
  PetscCall(PetscArrayzero(w.g[0], QG_WAYS * s->n));
  for (int way = 0; way < QG_WAYS; way++) {
    w.multiplier[way] = QGLocalFactorEntries(columns, way) + columns->nleadingEntries;
    if (way) w.g[way] = w.g[0] + s->n;
  }
  for (int way = 0; way < QG_WAYS; way++) {
    w.dense[way] =
        (QGDenseWork){.symbolic = s, .entries = w.multiplier[way], .opposite = w.multiplier[QGOppositeWay(way)], .pivot = w.pivot};
    PetscCall(QGDenseWorkAllocate(&w.dense[way]));
  }
  for (PetscInt i = 0; i < s->n; i++) w.head[i] = -1;
  for (PetscInt i = 0; i < s->neliminate; i++) {
    const PetscInt v     = columns->coreVertex[i];
    size_t         entry = s->column[i];

    if (phase->scale && QGShouldStop("factoring", i, s->neliminate)) break;
    if (!phase->stale || phase->stale[v])
      w.pivot[i] = DivideColumn(columns, phase, columns->nleading + i, GatherCliques(&w, i), NEGLIGIBLE, columns->nleadingEntries + entry);
    else {
      /* The column stands, and has only to reach its stale rows, which are its last. */
      entry = s->column[i + 1];
      while (entry > s->column[i] && phase->stale[w.vertex[entry - 1]]) entry--;
    }
    PassOnFrom(&w, i, entry, w.shunt[v]);
  }
  for (PetscInt i = s->neliminate; i < s->n; i++) (void)GatherCliques(&w, i);
  for (int way = 0; way < QG_WAYS; way++) PetscCall(QGDenseWorkFree(&w.dense[way]));
  PetscCall(PetscFree4(w.head, w.link, w.next, w.g[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
