/*
  Eliminates the insides of the strands by the star-mesh sweep, which keeps links and row sums apart. Each row is read once, and checked
  as it is read: for its pattern, its symmetry and its pivot. A row that fails the last check stays, as one with an Inf or a NaN does.

  A pivot waits for a division by the one before it, so two strands go side by side, in the lanes of a vector register. Wider registers gain
  nothing, since memory is then the limit.
*/
#include "pc/assembled/strands.h"

#define GROWTH    20  /* of a row's links over its pivot, and of a stop's link */
#define RESONANCE 0.1 /* how far the cosine of the phase may fall between two stops, which leaves room for the cuts of chainsolve.c */

#define SPECIALISED inline __attribute__((always_inline))

#define LANES        2
#define FOR_LANES(l) _Pragma("GCC unroll 2") for (int l = 0; (l) < LANES; (l)++) /* NOLINT(bugprone-macro-parentheses): a declaration */

typedef PetscReal Pair __attribute__((vector_size(LANES * sizeof(PetscReal))));
typedef int64_t   Truth __attribute__((vector_size(sizeof(Pair)))); /* all bits set, or none */

typedef struct {
  Pair before, after; /* minus the entries for those unknowns */
  Pair diagonal;
} Rows;

/* What has become of the rows between a stop, on side 0, and the next row to be eliminated. */
typedef struct {
  Pair  g[2], shunt[2]; /* each side's link to the other, and its gain in row sum */
  Truth held;
} Ports;

enum { STALE, BEYOND_ROUNDING, BEYOND_DIFFERENCING, FINDINGS };

typedef struct {
  QGBlock    block;
  QGStrands *strands;
  PetscBool  symmetric;
  int        found[FINDINGS];

  /* Per lane. Places are in the list of the strands' rows. */
  PetscInt  stop[LANES], from[LANES];  /* the last stop, and its place */
  PetscInt  place[LANES], last[LANES]; /* of the next row, and of the strand's last */
  PetscBool busy[LANES];
  Ports     port;
} Pass;

static inline Pair Abs(Pair x)
{
  return (Pair)((Truth)x & INT64_MAX);
}

/* On 64-bit lanes GCC would leave the registers for this, unless it may use SSE4. */
static inline Truth Both(Truth a, Truth b)
{
  typedef int32_t Halves __attribute__((vector_size(sizeof(Truth))));

  return (Truth)((Halves)a & (Halves)b);
}

static inline int Any(Truth t)
{
  return (t[0] | t[1]) != 0;
}

/* As QGFlush(). */
static inline Pair Flush(Pair g)
{
  return (Pair)((Truth)g & (Abs(g) >= 1e-280));
}

typedef struct {
  PetscReal before, after, diagonal;
} Entries;

static SPECIALISED Entries ReadAnyRow(Pass *p, const QGBlock *b, const PetscInt node[])
{
  PetscReal entry[4] = {0, 0, 0, 0}; /* for a stranger, the unknown before, the one after, and the diagonal */

  for (PetscInt k = b->start[node[0]]; k < b->start[node[0] + 1]; k++) {
    const PetscInt j = b->column[k];

    entry[(j == node[-1]) + 2 * (j == node[1]) + 3 * (j == node[0])] = b->value[k];
    p->found[STALE] |= entry[0] != 0;
  }
  return (Entries){entry[1], entry[2], entry[3]};
}

/* Nearly always the numbers rise or fall along a strand, and no zeros are stored. */
static SPECIALISED Entries ReadRow(Pass *p, const QGBlock *b, const PetscInt node[])
{
  const PetscInt    *column = b->column + b->start[node[0]];
  const PetscScalar *value  = b->value + b->start[node[0]];

  if (PetscLikely(b->start[node[0] + 1] - b->start[node[0]] == 3 && column[1] == node[0])) {
    if (column[0] == node[-1] && column[2] == node[1]) return (Entries){value[0], value[2], value[1]};
    if (PetscLikely(column[2] == node[-1] && column[0] == node[1])) return (Entries){value[2], value[0], value[1]};
  }
  return ReadAnyRow(p, b, node);
}

static SPECIALISED Rows ReadRows(Pass *p, const QGBlock *b, const PetscInt node[], const ptrdiff_t place[])
{
  Rows row = {{0}, {0}, {0}};

  FOR_LANES(l)
  {
    const Entries e = ReadRow(p, b, node + place[l]);

    row.before[l] = e.before, row.after[l] = e.after, row.diagonal[l] = e.diagonal;
  }
  return (Rows){-row.before, -row.after, row.diagonal};
}

/* In the first lane. */
static inline Rows ReadOne(Pass *p, const PetscInt node[])
{
  const Entries e = ReadRow(p, &p->block, node);

  return (Rows){{-e.before}, {-e.after}, {e.diagonal}};
}

/* The terms nearly cancel, so the rounding error of the first difference is put back (Dekker 1971). */
static inline Pair Sum(Rows row)
{
  const Pair part = row.diagonal - row.before;

  return (part - row.after) + ((row.diagonal - part) - row.before);
}

static inline Pair Size(Rows row)
{
  return Abs(row.diagonal) + Abs(row.before) + Abs(row.after);
}

/* By the measures of symmetry.c. */
static SPECIALISED void Judge(Pass *p, Pair gap, Pair g, Rows row)
{
  const Pair  rounding = QG_ROUNDING * (Abs(g) + Abs(row.diagonal));
  const Truth beyond[] = {gap > rounding, gap > rounding + QG_DIFFERENCING * (Abs(g) + Abs(Sum(row)))};

  p->found[BEYOND_ROUNDING] |= Any(beyond[0]);
  p->found[BEYOND_DIFFERENCING] |= Any(beyond[1]);
}

/* The link between two rows of a symmetric matrix. */
static SPECIALISED Pair Mean(Pass *p, Rows row, Rows next)
{
  const Pair  gap   = Abs(row.after - next.before);
  const Truth apart = gap > QG_ROUNDING * Abs(row.after);

  if (PetscUnlikely(Any(apart))) Judge(p, gap, row.after, row), Judge(p, gap, next.before, next);
  return row.after + 0.5 * (next.before - row.after);
}

static inline void Prefetch(const QGBlock *b, const PetscInt node[])
{
  const PetscInt k = b->start[node[QG_STRAND_AHEAD]];

  __builtin_prefetch(b->start + node[2 * QG_STRAND_AHEAD]);
  __builtin_prefetch(b->column + k);
  __builtin_prefetch(b->value + k + 1);
}

/* Eliminates rows until a lane is at the end of its strand, or at a row that will not do. Says in which lanes it is the latter. */
static SPECIALISED Truth Advance(Pass *p, PetscBool symmetric)
{
  const QGRuns  runs  = p->strands->runs;
  const QGBlock block = p->block;
  PetscInt      count = QG_INT_MAX, i;
  ptrdiff_t     place[LANES];
  Ports         port = p->port;
  Truth         goes = ~(Truth){0};
  Pair          most = {0};
  Rows          here;

  FOR_LANES(l)
  {
    place[l] = p->place[l], most[l] = GROWTH * fabs(p->strands->stop[p->stop[l]].g[1]);
    count = PetscMin(count, p->last[l] - p->place[l]);
  }
  here = ReadRows(p, &block, runs.node, place);
  for (i = 0; i < count; i++) {
    const Rows next = ReadRows(p, &block, runs.node + i + 1, place);
    const Pair w = symmetric ? Mean(p, here, next) : here.after, back = symmetric ? w : next.before;
    const Pair g = port.g[1], h = symmetric ? g : port.g[0];
    const Pair sum = Sum(here), shunt = port.shunt[1] + sum, d = 1 / ((g + w) + shunt);
    const Pair toStart = h * d, toNext = back * d, onward = h * (w * d);

    FOR_LANES(l) Prefetch(&block, runs.node + place[l] + i);
    goes = Both(Abs(g * d) + Abs(w * d) <= GROWTH, Abs(w * d) > 0);
    goes = Both(goes, symmetric ? shunt * d >= -RESONANCE * Abs(toStart) : Abs(onward) <= most);
    if (PetscUnlikely(Any(~goes))) break;
    FOR_LANES(l)
    {
      runs.inverse[place[l] + i] = d[l];
      runs.lower[place[l] + i]   = (QGShares){toStart[l], toNext[l]};
      if (!symmetric) runs.upper[place[l] + i] = (QGShares){(g * d)[l], (w * d)[l]};
    }
    port.g[0] = Flush(onward), port.g[1]            = symmetric ? port.g[0] : Flush(g * toNext);
    port.shunt[0] += toStart * shunt, port.shunt[1] = toNext * shunt;
    port.held |= Abs(sum) > QG_NOISE * Size(here);
    here = next;
  }
  FOR_LANES(l) p->place[l] += i;
  p->port = port;
  return ~goes;
}

/* Makes the row at that place a stop, and starts lane l from it if the strand goes on. */
static PetscErrorCode AddStop(Pass *p, int l, PetscInt place)
{
  QGStrands      *s    = p->strands;
  const PetscInt *node = s->runs.node + place;
  const Rows      row  = ReadOne(p, node);
  const PetscReal sum = Sum(row)[0], size = Size(row)[0];

  if ((size_t)s->nstops == s->stopCapacity) PetscCall(QGReserve((size_t)s->nstops + 1, sizeof(QGStop), &s->stopCapacity, &s->stop));
  s->stop[s->nstops] =
      (QGStop){node[0], {node[-1], node[1]}, {row.before[0], row.after[0]}, sum, size, (PetscBool)(fabs(sum) > QG_NOISE * size)};
  s->number[node[0]] = s->njunctions + s->nstops;
  p->found[STALE] |= row.before[0] == 0 || row.after[0] == 0;
  p->stop[l] = s->nstops++, p->from[l] = place, p->place[l] = place + 1;
  if (place < p->last[l]) {
    const Rows      next = ReadOne(p, node + 1);
    const PetscReal w    = p->symmetric ? Mean(p, row, next)[0] : row.after[0];

    p->port.g[0][l] = w, p->port.g[1][l] = p->symmetric ? w : next.before[0];
    p->port.shunt[0][l] = p->port.shunt[1][l] = 0, p->port.held[l] = 0;
  }
  return PETSC_SUCCESS;
}

/* Ends the run of lane l at its next row. A link that has decayed to 0 stays in the pattern. */
static PetscErrorCode EndRun(Pass *p, int l)
{
  QGStrands     *s       = p->strands;
  const Ports    port    = p->port;
  const PetscInt ends[2] = {p->stop[l], s->nstops};
  const QGRun    run     = {p->from[l] + 1, p->place[l], s->njunctions + ends[0], s->njunctions + ends[1]};

  PetscCall(AddStop(p, l, run.end));
  for (int side = 0; side < 2; side++) {
    QGStop *stop = &s->stop[ends[side]];

    stop->beyond[!side] = s->stop[ends[!side]].node;
    stop->g[!side]      = port.g[side][l] == 0 ? DBL_MIN : port.g[side][l];
    stop->shunt += port.shunt[side][l];
    if (port.held[l]) stop->held = PETSC_TRUE;
  }
  if ((size_t)s->runs.n == s->runCapacity) PetscCall(QGReserve((size_t)s->runs.n + 1, sizeof(QGRun), &s->runCapacity, &s->runs.run));
  if (run.end > run.first) s->runs.run[s->runs.n++] = run;
  return PETSC_SUCCESS;
}

/* A lane that has no strand left does the same as one that has. */
static void Follow(Pass *p, int l, int leader)
{
  p->stop[l] = p->stop[leader], p->place[l] = p->place[leader], p->last[l] = p->last[leader];
  for (int side = 0; side < 2; side++) p->port.g[side][l] = p->port.g[side][leader], p->port.shunt[side][l] = p->port.shunt[side][leader];
}

/* Collective. Gives up as soon as the strands are stale, or the finding that is named has been made. */
static PetscErrorCode Sweep(Pass *p, MPI_Comm comm, int unbearable)
{
  QGStrands *s    = p->strands;
  PetscInt   next = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < s->nstops; k++) s->number[s->stop[k].node] = -1;
  s->nstops = s->runs.n = 0;
  while (!p->found[STALE] && !p->found[unbearable]) {
    Truth refused;
    int   leader = -1;

    for (int l = 0; l < LANES; l++) {
      if (!p->busy[l] && next < s->n) {
        p->last[l] = s->start[next + 1] - 2, p->busy[l] = PETSC_TRUE;
        PetscCall(AddStop(p, l, s->start[next++] + 1));
      }
      if (p->busy[l]) leader = l;
    }
    if (leader < 0) break;
    for (int l = 0; l < LANES; l++)
      if (!p->busy[l]) Follow(p, l, leader);
    refused = p->symmetric ? Advance(p, PETSC_TRUE) : Advance(p, PETSC_FALSE);
    for (int l = 0; l < LANES; l++) {
      if (!p->busy[l] || (!refused[l] && p->place[l] < p->last[l])) continue;
      PetscCall(EndRun(p, l));
      p->busy[l] = (PetscBool)(p->from[l] < p->last[l]);
    }
  }
  PetscCall(QGAllreduce(comm, p->found, FINDINGS, MPI_INT, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. `exactly` averages only pairs of entries that differ by rounding. Says whether the strands no longer fit on some rank. */
PetscErrorCode QGStrandsSweep(QGStrands *strands, const QGStorage *A, PetscBool exactly, int *stale)
{
  const PetscInt length     = strands->start[strands->n];
  const int      unbearable = exactly ? BEYOND_ROUNDING : BEYOND_DIFFERENCING;
  const Pass     fresh      = {.block = A->own, .strands = strands};
  QGRuns        *runs       = &strands->runs;
  Pass           p          = fresh;

  PetscFunctionBegin;
  if (!runs->lower) PetscCall(QGMalloc(length, &runs->lower));
  if (!runs->inverse) PetscCall(QGMalloc(length, &runs->inverse));
  p.symmetric = PETSC_TRUE;
  PetscCall(Sweep(&p, A->comm, unbearable));
  if (p.found[unbearable] && !p.found[STALE]) {
    if (!runs->upper) PetscCall(QGMalloc(length, &runs->upper));
    p = fresh;
    PetscCall(Sweep(&p, A->comm, STALE));
  } else PetscCall(PetscFree(runs->upper));
  strands->averaged = (PetscBool)p.found[BEYOND_ROUNDING];
  *stale            = p.found[STALE];
  PetscCall(PetscLogFlops(14.0 * length));
  PetscFunctionReturn(PETSC_SUCCESS);
}
