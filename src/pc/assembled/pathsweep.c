/*
  Eliminates the insides of paths by the star-mesh sweep, which keeps links and row sums apart. Each row is read once, and a stored one is
  checked as it is read, for its pattern and its symmetry. A row whose pivot will not do stays, as one with an Inf or a NaN does.
*/
#include "factor/pivot.h"
#include "pc/assembled/pathlanes.h"
#include "pc/assembled/paths.h"
#include "pc/assembled/rows.h"

/*
  Negative shunts bring a run towards resonance, where eliminating it would lose digits in proportion to its number of rows. So a symmetric
  row goes only if its pivot outweighs its next link plus this much of its link to the start. On a fine mesh the fraction is the cosine of
  the run's phase, and a row stays every fifth of a wavelength. Diagonal dominance is enough, whatever the signs, and rounding is forgiven.
*/
#define LEAST_COSINE 0.3
#define DOMINANT     (1 + 4 * PETSC_MACHINE_EPSILON)

#define GROWTH     20     /* of a row's links over its pivot, and of a stop's link: more would cost over a digit, and calls for pivoting */
#define NEGLIGIBLE 1e-280 /* a link that decays further would end as a subnormal number, which is slow */

#define SPECIALISED inline __attribute__((always_inline))

/* Where the rows come from. The paths in a matrix's storage keep their first and last rows, so that no junction's row changes. */
typedef enum { STORED_SYMMETRIC, STORED_GENERAL, GATHERED } RowSource;

typedef struct {
  Scalars before, after; /* minus the entries for those unknowns */
  Scalars diagonal;      /* of a stored row */
  Scalars shunt, held;   /* of a gathered one */
} LaneRows;

/* As QGPathPort, for the rows between the start of a run and the next row to be eliminated. */
typedef struct {
  Scalars g[2], shunt[2];
  Truths  held;
} LanePorts;

enum { STALE, BEYOND_ROUNDING, BEYOND_DIFFERENCING, NEEDS_PIVOTING, FINDINGS };

typedef struct {
  QGPaths             *paths;
  RowSource            source;
  QGStoredBlock        block;
  const QGGatheredRow *gathered;
  PetscInt (*neighbour)[2];
  PetscReal mixedGrowth; /* that is allowed between links of opposite signs */
  int       found[FINDINGS];

  /* Per lane. Places are in the list of the paths' rows. */
  PetscInt  start[LANES], from[LANES]; /* the row before the run: its number in the rest, and its place */
  PetscInt  place[LANES], last[LANES]; /* of the next row, and of the row that ends the path's last run */
  Reals     limit;                     /* of the start's link */
  PetscBool busy[LANES];
  LanePorts port;
} Sweep;

static inline Scalars FlushToZero(Scalars g)
{
  return ZeroUnless(Abs(g) >= NEGLIGIBLE, g);
}

typedef struct {
  PetscScalar before, after, diagonal;
} StoredEntries;

static SPECIALISED StoredEntries ReadAnyRow(Sweep *s, const QGStoredBlock *b, const PetscInt node[])
{
  PetscScalar entry[4] = {0, 0, 0, 0}; /* for a stranger, the unknown before, the one after, and the diagonal */

  for (PetscInt k = b->start[node[0]]; k < b->start[node[0] + 1]; k++) {
    const PetscInt j = b->column[k];

    entry[(j == node[-1]) + 2 * (j == node[1]) + 3 * (j == node[0])] = b->value[k];
    s->found[STALE] |= entry[0] != 0;
  }
  return (StoredEntries){entry[1], entry[2], entry[3]};
}

/* Nearly always the numbers rise or fall along a path, and no zeros are stored. */
static SPECIALISED StoredEntries ReadStoredRow(Sweep *s, const QGStoredBlock *b, const PetscInt node[])
{
  const PetscInt    *column = b->column + b->start[node[0]];
  const PetscScalar *value  = b->value + b->start[node[0]];

  if (PetscLikely(b->start[node[0] + 1] - b->start[node[0]] == 3 && column[1] == node[0])) {
    if (column[0] == node[-1] && column[2] == node[1]) return (StoredEntries){value[0], value[2], value[1]};
    if (PetscLikely(column[2] == node[-1] && column[0] == node[1])) return (StoredEntries){value[2], value[0], value[1]};
  }
  return ReadAnyRow(s, b, node);
}

/* The rows at these places, in the first n lanes. */
static SPECIALISED LaneRows ReadRows(Sweep *s, PetscBool gathered, const QGStoredBlock *b, const PetscInt node[], int n,
                                     const ptrdiff_t place[])
{
  LaneRows row = {0};

  FOR_LANES(l)
  {
    if (l < n && gathered) {
      const QGGatheredRow *r       = s->gathered + node[place[l]];
      const int            inOrder = s->neighbour[node[place[l]]][0] == node[place[l] - 1];

      LANE(row.before, l) = r->g[!inOrder];
      LANE(row.after, l)  = r->g[inOrder];
      LANE(row.shunt, l)  = r->shunt;
      LANE(row.held, l)   = r->held;
    } else if (l < n) {
      const StoredEntries e = ReadStoredRow(s, b, node + place[l]);

      LANE(row.before, l)   = e.before;
      LANE(row.after, l)    = e.after;
      LANE(row.diagonal, l) = e.diagonal;
    }
  }
  return gathered ? row : (LaneRows){.before = -row.before, .after = -row.after, .diagonal = row.diagonal};
}

static SPECIALISED LaneRows ReadOneRow(Sweep *s, RowSource source, ptrdiff_t place)
{
  return ReadRows(s, (PetscBool)(source == GATHERED), &s->block, s->paths->node, 1, &place);
}

/* The terms of a stored row nearly cancel, so the rounding error of the first difference is put back (Dekker 1971). */
static inline Scalars RowSum(RowSource source, LaneRows row)
{
  const Scalars part = row.diagonal - row.before;

  return source == GATHERED ? row.shunt : (part - row.after) + ((row.diagonal - part) - row.before);
}

static inline Reals RowSize(LaneRows row)
{
  return Abs(row.diagonal) + Abs(row.before) + Abs(row.after);
}

static inline Truths RowIsHeld(RowSource source, LaneRows row)
{
  return source == GATHERED ? row.held != 0 : Abs(RowSum(source, row)) > QG_NOISE * RowSize(row);
}

/* By the measures of symmetry.c. */
static SPECIALISED void JudgeAsymmetry(Sweep *s, Reals gap, Scalars g, LaneRows row)
{
  const Reals rounding = QG_ROUNDING * (Abs(g) + Abs(row.diagonal));

  s->found[BEYOND_ROUNDING] |= Any(gap > rounding);
  s->found[BEYOND_DIFFERENCING] |= Any(gap > rounding + QG_DIFFERENCING * (Abs(g) + Abs(RowSum(STORED_SYMMETRIC, row))));
}

/* The link from a row to the next. Where the matrix is taken for symmetric, it is the mean of the two entries. */
static SPECIALISED Scalars LinkToNext(Sweep *s, RowSource source, LaneRows row, LaneRows next)
{
  const Reals gap = Abs(row.after - next.before);

  if (source != STORED_SYMMETRIC) return row.after;
  if (PetscUnlikely(Any(gap > QG_ROUNDING * Abs(row.after)))) {
    JudgeAsymmetry(s, gap, row.after, row);
    JudgeAsymmetry(s, gap, next.before, next);
  }
  return row.after + 0.5 * (next.before - row.after);
}

static inline void PrefetchRow(const QGStoredBlock *b, const PetscInt node[])
{
  const PetscInt k = b->start[node[QG_PATH_AHEAD]];

  __builtin_prefetch(b->start + node[2 * QG_PATH_AHEAD]);
  __builtin_prefetch(b->column + k);
  __builtin_prefetch(b->value + k + 1);
}

/* Between links of opposite signs, as in a mixed method, nothing resonates. Such a row may go without being dominant, if little grows. */
static inline Truths AllowMixed(Sweep *s, Scalars toStart, Scalars toNext)
{
  const Truths mixed  = RealParts(toStart * toNext) < 0;
  const Reals  growth = Abs(toStart) + Abs(toNext);

  s->found[NEEDS_PIVOTING] |= Any(Both(mixed, growth > GROWTH));
  return Both(mixed, growth <= s->mixedGrowth);
}

/* Eliminates rows until a lane is at the end of its path, or at a row that will not do. Says in which lanes it is the latter. */
static SPECIALISED Truths EliminateRows(Sweep *s, RowSource source)
{
  const PetscBool     gathered = (PetscBool)(source == GATHERED), symmetric = (PetscBool)(source != STORED_GENERAL);
  const QGPaths       paths    = *s->paths;
  const QGStoredBlock block    = s->block;
  const Reals         limit    = s->limit;
  const ptrdiff_t     place[2] = {s->place[0], s->place[LAST_LANE]};
  const PetscInt      count    = PetscMin(s->last[0] - s->place[0], s->last[LAST_LANE] - s->place[LAST_LANE]);
  PetscInt            i;
  LanePorts           port = s->port;
  Truths              goes = Not((Truths){0});
  LaneRows            next = ReadRows(s, PETSC_FALSE, &block, paths.node, gathered ? 0 : LANES, place);

  for (i = 0; i < count; i++) {
    const LaneRows here  = gathered ? ReadRows(s, gathered, &block, paths.node + i, LANES, place) : next;
    const LaneRows ahead = ReadRows(s, PETSC_FALSE, &block, paths.node + i + 1, gathered ? 0 : LANES, place);
    const Scalars  w = LinkToNext(s, source, here, ahead), back = symmetric ? w : ahead.before;
    const Scalars  g = port.g[1], h = symmetric ? g : port.g[0];
    const Scalars  shunt = port.shunt[1] + RowSum(source, here), d = 1 / ((g + w) + shunt);
    const Scalars  toStart = h * d, toNext = back * d, onward = h * (w * d);

    FOR_LANES(l) if (!gathered) PrefetchRow(&block, paths.node + place[l] + i);
    goes = symmetric ? LEAST_COSINE * Abs(g * d) + Abs(w * d) <= DOMINANT : Both(Abs(g * d) + Abs(w * d) <= GROWTH, Abs(onward) <= limit);
    if (!gathered) goes = Both(goes, Abs(w * d) > 0); /* or the link has gone, or the diagonal is infinite */
    if (PetscUnlikely(Any(Not(goes)))) {
      if (symmetric) goes |= AllowMixed(s, toStart, toNext);
      if (Any(Not(goes))) break;
    }
    FOR_LANES(l)
    {
      paths.inverse[place[l] + i] = LANE(d, l);
      paths.lower[place[l] + i]   = (QGPathMultipliers){LANE(toStart, l), LANE(toNext, l)};
      if (!symmetric) paths.upper[place[l] + i] = (QGPathMultipliers){LANE(g * d, l), LANE(w * d, l)};
    }
    port.g[0] = FlushToZero(onward);
    port.g[1] = symmetric ? port.g[0] : FlushToZero(g * toNext);
    port.shunt[0] += toStart * shunt;
    port.shunt[1] = toNext * shunt;
    port.held |= RowIsHeld(source, here);
    next = ahead;
  }
  FOR_LANES(l) s->place[l] += i;
  s->port = port;
  return Not(goes);
}

static SPECIALISED PetscErrorCode AddStop(Sweep *s, RowSource source, const PetscInt node[], LaneRows row)
{
  QGPaths *paths = s->paths;

  if ((size_t)paths->nstops == paths->stopCapacity)
    PetscCall(QGReserve((size_t)paths->nstops + 1, sizeof(QGPathStop), &paths->stopCapacity, &paths->stop));
  paths->number[node[0]]       = QGPathsRestSize(paths);
  paths->stop[paths->nstops++] = (QGPathStop){node[0],
                                              {node[-1], node[1]},
                                              {LANE(row.before, 0), LANE(row.after, 0)},
                                              LANE(RowSum(source, row), 0),
                                              LANE(RowSize(row), 0),
                                              (PetscBool)(LANE(RowIsHeld(source, row), 0) != 0)};
  s->found[STALE] |= source != GATHERED && (LANE(row.before, 0) == 0 || LANE(row.after, 0) == 0);
  return PETSC_SUCCESS;
}

/* Lets the row at that place stay, as a stop unless it is a junction, and starts a run of lane l from it if the path goes on. */
static SPECIALISED PetscErrorCode BeginRun(Sweep *s, RowSource source, int l, PetscInt place)
{
  const PetscInt *node     = s->paths->node + place;
  const PetscBool junction = (PetscBool)(source == GATHERED && s->paths->number[node[0]] >= 0);
  LaneRows        row      = {0};

  if (!junction) {
    row = ReadOneRow(s, source, place);
    PetscCall(AddStop(s, source, node, row));
  }
  s->start[l] = s->paths->number[node[0]];
  s->from[l]  = place;
  s->place[l] = place + 1;
  s->busy[l]  = (PetscBool)(place < s->last[l]);
  if (s->busy[l]) {
    const LaneRows    next = source == GATHERED && !junction ? row : ReadOneRow(s, source, place + 1);
    const PetscScalar w    = junction ? LANE(next.before, 0) : LANE(LinkToNext(s, source, row, next), 0);

    LANE(s->port.g[0], l)     = w;
    LANE(s->port.g[1], l)     = source == STORED_GENERAL ? LANE(next.before, 0) : w;
    LANE(s->port.shunt[0], l) = LANE(s->port.shunt[1], l) = 0;
    LANE(s->port.held, l)                                 = 0;
    if (source == STORED_GENERAL) LANE(s->limit, l) = GROWTH * QGModulus(w);
  }
  return PETSC_SUCCESS;
}

/* Ends the run of lane l before its next row, which stays. */
static SPECIALISED PetscErrorCode EndRun(Sweep *s, RowSource source, int l)
{
  QGPaths         *paths = s->paths;
  const LanePorts *port  = &s->port;
  const PetscInt   k     = paths->nruns++;

  if ((size_t)k >= paths->runCapacity) PetscCall(QGReserve((size_t)k + 1, sizeof(QGPathRun), &paths->runCapacity, &paths->run));
  if ((size_t)k >= paths->portCapacity) PetscCall(QGReserve((size_t)k + 1, sizeof(QGPathPort), &paths->portCapacity, &paths->port));
  paths->run[k]  = (QGPathRun){s->from[l] + 1, s->place[l], s->start[l], -1};
  paths->port[k] = (QGPathPort){{LANE(port->g[0], l), LANE(port->g[1], l)},
                                {LANE(port->shunt[0], l), LANE(port->shunt[1], l)},
                                (PetscBool)(LANE(port->held, l) != 0)};
  PetscCall(BeginRun(s, source, l, s->place[l]));
  paths->run[k].b = s->start[l];
  return PETSC_SUCCESS;
}

/* A lane that has no path left does the same as the one that has. */
static void FollowOtherLane(Sweep *s, int l)
{
  s->place[l]       = s->place[LAST_LANE - l];
  s->last[l]        = s->last[LAST_LANE - l];
  LANE(s->limit, l) = LANE(s->limit, LAST_LANE - l);
  for (int side = 0; side < 2; side++) {
    LANE(s->port.g[side], l)     = LANE(s->port.g[side], LAST_LANE - l);
    LANE(s->port.shunt[side], l) = LANE(s->port.shunt[side], LAST_LANE - l);
  }
}

/* Gives up as soon as the paths are stale, or the finding that is named has been made. */
static SPECIALISED PetscErrorCode SweepLanes(Sweep *s, RowSource source, int unbearable)
{
  const QGPaths *paths = s->paths;
  const PetscInt kept  = source != GATHERED; /* rows at each end of a path */
  PetscInt       next  = 0;

  while (!s->found[STALE] && !s->found[unbearable]) {
    Truths refused;

    FOR_LANES(l)
    {
      if (s->busy[l] || next == paths->n) continue;
      s->last[l] = paths->start[next + 1] - 1 - kept;
      PetscCall(BeginRun(s, source, l, paths->start[next++] + kept));
    }
    if (!s->busy[0] && !s->busy[LAST_LANE]) break;
    FOR_LANES(l) if (!s->busy[l]) FollowOtherLane(s, l);
    refused = EliminateRows(s, source);
    FOR_LANES(l) if (s->busy[l] && (LANE(refused, l) || s->place[l] == s->last[l])) PetscCall(EndRun(s, source, l));
  }
  return PETSC_SUCCESS;
}

/* Collective. */
static PetscErrorCode SweepPaths(Sweep *s, MPI_Comm comm, int unbearable)
{
  QGPaths       *paths  = s->paths;
  const PetscInt length = paths->start[paths->n];

  PetscFunctionBegin;
  if (!paths->lower) PetscCall(QGMalloc(length, &paths->lower));
  if (!paths->inverse) PetscCall(QGMalloc(length, &paths->inverse));
  if (!paths->upper && s->source == STORED_GENERAL) PetscCall(QGMalloc(length, &paths->upper));
  PetscCall(QGReserve((size_t)paths->n, sizeof(QGPathRun), &paths->runCapacity, &paths->run));
  PetscCall(QGReserve((size_t)paths->n, sizeof(QGPathPort), &paths->portCapacity, &paths->port));
  for (PetscInt k = 0; k < paths->nstops; k++) paths->number[paths->stop[k].node] = -1;
  paths->nstops = paths->nruns = 0;
  if (s->source == STORED_SYMMETRIC) PetscCall(SweepLanes(s, STORED_SYMMETRIC, unbearable));
  else if (s->source == STORED_GENERAL) PetscCall(SweepLanes(s, STORED_GENERAL, unbearable));
  else PetscCall(SweepLanes(s, GATHERED, unbearable));
  PetscCall(QGAllreduce(comm, s->found, FINDINGS, MPI_INT, MPI_MAX));
  PetscCall(PetscLogFlops(14.0 * length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Averages pairs of entries that differ by rounding, and unless `exactly` those that differ as finite differences do, which `averaged`
  tells. Any other matrix gets upper multipliers. The paths are stale if they no longer fit the pattern.
*/
PetscErrorCode QGPathsEliminateStored(QGPaths *paths, const QGStorage *A, PetscBool exactly, PetscBool *averaged, int *stale)
{
  const int unbearable = exactly ? BEYOND_ROUNDING : BEYOND_DIFFERENCING;
  Sweep     s          = {.paths = paths, .source = STORED_SYMMETRIC, .block = A->own, .mixedGrowth = GROWTH};

  PetscFunctionBegin;
  PetscCall(SweepPaths(&s, A->comm, unbearable));
  if (s.found[unbearable] && !s.found[STALE]) {
    s = (Sweep){.paths = paths, .source = STORED_GENERAL, .block = A->own};
    PetscCall(SweepPaths(&s, A->comm, STALE));
  } else PetscCall(PetscFree(paths->upper));
  *averaged = (PetscBool)s.found[BEYOND_ROUNDING];
  *stale    = s.found[STALE];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Says whether the rows of a mixed method need pivoting, which they do not if such rows stay. */
PetscErrorCode QGPathsEliminateGathered(QGPaths *paths, MPI_Comm comm, PetscInt neighbour[][2], const QGGatheredRow row[],
                                        QGMixedRows mixed, PetscBool *unstable)
{
  Sweep s = {.paths = paths, .source = GATHERED, .gathered = row, .neighbour = neighbour};

  PetscFunctionBegin;
  s.mixedGrowth = mixed == QG_MIXED_ROWS_GO ? 1 / QG_PIVOT_FLOOR : GROWTH;
  PetscCall(SweepPaths(&s, comm, mixed == QG_MIXED_ROWS_STOP ? NEEDS_PIVOTING : STALE));
  *unstable = (PetscBool)(s.found[NEEDS_PIVOTING] && mixed != QG_MIXED_ROWS_STAY);
  PetscFunctionReturn(PETSC_SUCCESS);
}
