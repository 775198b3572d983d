/*
  The numeric phase, on columns whose pattern is known. A leading column adds its small clique to the later ones at once. The core is
  left-looking: each column gathers the cliques of those before it. Eliminating k, whose pivot d is its shunt and all that leaves it, adds
  g(i, k) g(k, j) / d to the conductance from i to j, and g(i, k) shunt(k) / d to the shunt of i.
*/
#include "factor/block.h"
#include "factor/pivot.h"
#include "factor/ways.h"
#include "sys/progress.h"

#define CANCELLED  1e-7   /* a pivot this small against its links would cost half the digits, and is replaced */
#define TALL       16     /* rows, from which a supernode gathers for all its columns at once */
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

  /* For a tall supernode */
  QGAddBlockFn   *addBlock;
  PetscInt       *position; /* per row: where the supernode's first column has it */
  QGSupernodeRow *block;    /* gathers as g does: all rows for one way, and then for the other */
  size_t          blockCapacity;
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

/* Adds the clique of column j, or of the supernode that ends with it, to the block of the supernode that starts with column i. */
static void AddCliqueToBlock(const LeftLooking *w, PetscInt j, PetscInt i)
{
  const QGSymbolic *s     = w->symbolic;
  const size_t      first = w->next[j], end = s->column[j + 1];

  while (w->next[j] < end && s->row[w->next[j]] < i + QG_SUPERNODE) w->next[j]++;
  for (int way = 0; way < QG_WAYS; way++) {
    QGBlockUpdate update = {.ncolumns = s->behind[j] + 1, .nrows = end - first - 1, .row = s->row + first + 1};

    for (int b = 0; b < update.ncolumns; b++) {
      const size_t own = s->column[j - b + 1] - (end - first);

      update.multiplier[b] = w->multiplier[way] + own + 1;
      for (size_t k = first; k < w->next[j]; k++) {
        const QGScalar toHere = w->multiplier[QGOppositeWay(way)][own + k - first] * w->pivot[j - b];

        update.weight[b].part[QG_PARTS - 1][s->row[k] - i] = QGIm(toHere);
        update.weight[b].part[0][s->row[k] - i]            = QGRe(toHere);
      }
    }
    w->addBlock(&update, w->position, w->block + (size_t)way * (s->column[i + 1] - s->column[i]));
  }
}

static inline PetscBool StartsTallSupernode(const QGSymbolic *s, PetscInt i)
{
  return (PetscBool)(s->behind[i + 1] == 1 && s->column[i + 1] - s->column[i] >= TALL);
}

/* Adds the cliques of all columns before i to the supernode that starts there, and so empties its lists. */
static PetscErrorCode GatherBlock(LeftLooking *w, PetscInt i)
{
  const QGSymbolic *s       = w->symbolic;
  const size_t      nrows   = s->column[i + 1] - s->column[i];
  PetscInt          waiting = 0;

  PetscFunctionBegin;
  for (int l = 0; l < QG_SUPERNODE; l++) waiting += w->head[i + l] >= 0;
  if (!waiting) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGReserve(QG_WAYS * nrows, sizeof(QGSupernodeRow), &w->blockCapacity, &w->block));
  PetscCall(PetscArrayzero(w->block, QG_WAYS * nrows));
  for (size_t k = 0; k < nrows; k++) w->position[s->row[s->column[i] + k]] = (PetscInt)k;
  for (int l = 0; l < QG_SUPERNODE; l++) {
    for (PetscInt j = w->head[i + l], following; j >= 0; j = following) {
      AddCliqueToBlock(w, j, i);
      following = w->link[j];
      AwaitNextRow(w, j);
    }
  }
  /* Each column lacks one more of the first rows. One before the first that has a list may stand from an earlier pass. */
  for (int l = 0, reached = 0; l < QG_SUPERNODE; l++) {
    reached |= w->head[i + l] >= 0;
    w->head[i + l] = -1;
    for (int way = 0; reached && way < QG_WAYS; way++) {
      const QGSupernodeRow *sum = w->block + (size_t)way * nrows + l;

      for (size_t k = s->column[i + l]; k < s->column[i + l + 1]; k++, sum++)
        w->multiplier[way][k] += QGMake(sum->part[0][l], sum->part[QG_PARTS - 1][l]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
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

/* Passes the shunt of a finished column to its rows from an entry on, and has those rows gather its clique. */
static inline void PassOnFrom(const LeftLooking *w, PetscInt i, size_t entry, QGScalar shunt)
{
  const QGScalar *inward    = w->multiplier[QG_IN];
  QGScalar *restrict shunts = w->shunt;

  for (size_t k = entry, end = w->symbolic->column[i + 1]; k < end; k++) shunts[w->vertex[k]] += inward[k] * shunt;
  w->next[i] = entry;
  if (!w->symbolic->behind[i + 1]) AwaitNextRow(w, i);
}

PetscErrorCode QG_BY_WAYS(QGEliminateCore)(QGLocalFactor *columns, const QGNumericPhase *phase)
{
  const QGSymbolic *s = columns->core;
  LeftLooking       w = {.symbolic = s,
                         .vertex   = columns->vertex + columns->nleadingEntries,
                         .pivot    = (QGScalar *)columns->corePivot,
                         .shunt    = (QGScalar *)columns->shunt,
                         .addBlock = QG_DISPATCH(QGWidestKernel(), QGAddBlock)};

  PetscFunctionBegin;
  PetscCall(PetscMalloc5(s->n, &w.head, s->n, &w.link, s->n, &w.position, s->n, &w.next, QG_WAYS * s->n, &w.g[0]));
  PetscCall(PetscArrayzero(w.g[0], QG_WAYS * s->n));
  for (int way = 0; way < QG_WAYS; way++) {
    w.multiplier[way] = QGLocalFactorEntries(columns, way) + columns->nleadingEntries;
    if (way) w.g[way] = w.g[0] + s->n;
  }
  for (PetscInt i = 0; i < s->n; i++) w.head[i] = -1;
  for (PetscInt i = 0; i < s->neliminate; i++) {
    const PetscInt v     = columns->coreVertex[i];
    size_t         entry = s->column[i];

    if (phase->scale && QGShouldStop("factoring", i, s->neliminate)) break;
    if (StartsTallSupernode(s, i)) PetscCall(GatherBlock(&w, i));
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
  PetscCall(PetscFree5(w.head, w.link, w.position, w.next, w.g[0]));
  PetscCall(PetscFree(w.block));
  PetscFunctionReturn(PETSC_SUCCESS);
}
