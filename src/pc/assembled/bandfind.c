/*
  Finds the bands in a symmetric pattern, in any numbering.

  A sweep starts anywhere, and always takes the unknown of its front that brings in the fewest new ones. Along an edge the front keeps
  returning to one size; past a junction it stays larger. So the band ends where the front was last at its smallest, and that front
  becomes vertices. No band may leave more entries than it removes, which keeps sweeps out of whatever is not thin.
*/
#include "pc/assembled/bands.h"

#define TRIAL  4096 /* unknowns, after which a hasty search gives up unless it has placed half of them */
#define AMPLE  4    /* times the entries that a front leaves: with so many removed, a rough count will not change the cut */
#define NEARBY 128  /* entries before and after a row, where the sweep is likely to go next */

enum { FREE, VERTEX, FRONT, ANCHOR, SWEPT }; /* an anchor is a vertex in the front */

typedef struct {
  const QGMatrixRows *rows;
  const PetscInt     *column;
  short              *state;
  short              *outside;           /* per unknown in the front: twice its free neighbours, plus 1 if a vertex is one */
  PetscInt           *entered, nentered; /* all that have been in the front */
  PetscInt            open[2 * QG_BAND_WIDTH + 1], nopen, size; /* the front without its anchors, oldest first; its size with them */
} BandSweep;

/* Where a band could end. */
typedef struct {
  PetscInt length, nentered, size;
  size_t   nentries;
} BandCut;

static inline void EnterFront(BandSweep *s, PetscInt i)
{
  const PetscInt *restrict start = s->rows->start, *restrict column = s->column;
  short *restrict state = s->state, *restrict outside = s->outside;
  int count = 0;

  s->entered[s->nentered++] = i;
  s->size++;
  if (state[i] == VERTEX) {
    state[i] = ANCHOR;
    return;
  }
  __builtin_prefetch(column + (PetscMin(start[i], start[s->rows->n] - NEARBY) + NEARBY));
  __builtin_prefetch(column + (PetscMax(start[i], NEARBY) - NEARBY));
  for (PetscInt k = start[i], end = start[i + 1]; k < end; k++) {
    const PetscInt j = column[k];

    if (state[j] == FREE) count += 2;
    else if (state[j] == FRONT) outside[j] -= 2;
    else count |= state[j] == VERTEX;
  }
  state[i]            = FRONT;
  outside[i]          = (short)count;
  s->open[s->nopen++] = i;
}

/* Sweeps one unknown, and counts the entries that go with it. Once the count is ample, the row's length is estimate enough. */
static inline PetscInt SweepOne(BandSweep *s, PetscInt64 *removed)
{
  const QGMatrixRows *rows = s->rows;
  PetscInt            best = 0, i, live = 0;
  int                 fewest = s->outside[s->open[0]] / 2;

  for (PetscInt k = 1; k < s->nopen && fewest; k++)
    if (s->outside[s->open[k]] / 2 < fewest) {
      best   = k;
      fewest = s->outside[s->open[k]] / 2;
    }
  i = s->open[best];
  for (PetscInt k = --s->nopen, carried = s->open[k]; k > best; k--) { /* a plain shift would become a call of memmove() */
    const PetscInt swapped = s->open[k - 1];

    s->open[k - 1] = carried;
    carried        = swapped;
  }
  s->state[i] = SWEPT;
  s->size--;
  if (!s->outside[i] && *removed >= AMPLE * s->size * s->size) {
    *removed += QGMatrixRowsDegree(rows, i) + 1;
    return i;
  }
  for (PetscInt k = rows->start[i], end = rows->start[i + 1]; k < end; k++) {
    const PetscInt j = s->column[k];

    live += s->state[j] != SWEPT;
    if (s->state[j] <= VERTEX) EnterFront(s, j);
  }
  *removed += 2 * live + 1;
  return i;
}

/*
  Writes the sweep to node[], and gives its best cut. A front that has grown gets as many steps to shrink again as the unknown that made it
  grow has neighbours. A band that is no longer than its front is wide may be a start that has yet to reach the edge's true width.
*/
static BandCut SweepFrom(BandSweep *s, PetscInt seed, PetscInt node[], PetscInt *nswept)
{
  BandCut    best     = {0};
  PetscInt64 removed  = 0;
  PetscInt   patience = 0, n = 0;
  size_t     nentries = 0;

  s->nentered = s->nopen = s->size = 0;
  EnterFront(s, seed);
  while (s->nopen) {
    node[n++] = SweepOne(s, &removed);
    nentries += (size_t)s->size;
    if (s->size > QG_BAND_WIDTH) break;
    if (removed >= s->size * s->size && (s->size <= best.size || best.length <= best.size || !s->nopen))
      best = (BandCut){n, s->nentered, s->size, nentries};
    else if (n == best.length + 1) patience = QGMatrixRowsDegree(s->rows, node[n - 1]);
    else if (best.length > best.size && n > best.length + patience) break;
  }
  *nswept = n;
  return best;
}

/* Undoes the sweep beyond the cut. One with no cut at all leaves vertices, so that no sweep tries there again. */
static void UndoBeyondCut(BandSweep *s, BandCut cut, const PetscInt node[], PetscInt nswept)
{
  for (PetscInt k = cut.length; k < nswept; k++) s->state[node[k]] = cut.length ? FRONT : ANCHOR;
  for (PetscInt k = 0; k < s->nentered; k++) {
    short *state = &s->state[s->entered[k]];

    if (*state != SWEPT) *state = *state == ANCHOR || k < cut.nentered ? VERTEX : FREE;
  }
}

/* A junction has more neighbours than the unknowns beside it, and is no place to start. */
static PetscInt ChooseSeed(const BandSweep *s, PetscInt i)
{
  const QGMatrixRows *rows = s->rows;
  PetscInt            seed = i;

  for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++) {
    const PetscInt j = s->column[k];

    if (s->state[j] == FREE && QGMatrixRowsDegree(rows, j) < QGMatrixRowsDegree(rows, seed)) seed = j;
  }
  return seed;
}

static void SweepAll(BandSweep *s, QGBands *bands)
{
  PetscInt tried = 0;

  bands->start[0] = 0;
  for (PetscInt i = 0; i < s->rows->n; i++) {
    while (s->state[i] == FREE) {
      const PetscInt placed = bands->start[bands->n];
      PetscInt       nswept;
      const BandCut  cut = SweepFrom(s, ChooseSeed(s, i), bands->node + placed, &nswept);

      UndoBeyondCut(s, cut, bands->node + placed, nswept);
      if (cut.length) bands->start[++bands->n] = placed + cut.length;
      bands->nexpected += cut.nentries;
      tried += cut.length ? cut.length : nswept;
      if (bands->hasty && tried > TRIAL && placed + cut.length < tried / 2) return;
    }
  }
}

static PetscErrorCode CreateHalo(const QGMatrixRows *rows, QGBands *bands)
{
  PetscMPIInt size;
  PetscInt    n;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(rows->comm, &size));
  n = size > 1 ? rows->start[rows->n] : 0;
  PetscCall(QGMalloc(n, &bands->local));
  PetscCall(PetscArraycpy(bands->local, rows->column, n));
  PetscCall(QGHaloCreate(rows->comm, rows->n, n, bands->local, &bands->halo));
  if (size > 1) PetscCall(QGMalloc(bands->halo.nlocal, &bands->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of two neighbours on different ranks, the one with more neighbours is a vertex, which is the junction if either is. */
static PetscErrorCode MarkVertices(BandSweep *s, const QGHalo *halo)
{
  const QGMatrixRows *rows = s->rows;
  PetscInt           *degree;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < halo->nlocal; i++) s->state[i] = i >= rows->n || QGMatrixRowsDegree(rows, i) > QG_BAND_WIDTH ? VERTEX : FREE;
  if (!halo->sf) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGMalloc(halo->nlocal, &degree));
  for (PetscInt i = 0; i < rows->n; i++) degree[i] = QGMatrixRowsDegree(rows, i);
  PetscCall(QGHaloUpdate(halo, MPIU_INT, degree));
  for (PetscInt i = 0; i < rows->n; i++) {
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++) {
      const PetscInt j = s->column[k];

      if (j >= rows->n && (degree[j] < degree[i] || (degree[j] == degree[i] && rows->column[k] < rows->first))) s->state[i] = VERTEX;
    }
  }
  PetscCall(PetscFree(degree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. A hasty search soon gives up on a matrix that has few bands. */
PetscErrorCode QGBandsFind(const QGMatrixRows *rows, PetscBool hasty, QGBands *bands)
{
  BandSweep s = {.rows = rows};

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_ChainAnalysis, 0, 0, 0, 0));
  *bands = (QGBands){.pattern = rows->pattern, .hasty = hasty};
  PetscCall(CreateHalo(rows, bands));
  s.column = QGBandsColumns(bands, rows);
  PetscCall(QGMalloc(rows->n + 1, &bands->start));
  PetscCall(QGMalloc(rows->n, &bands->node));
  PetscCall(PetscMalloc3(bands->halo.nlocal, &s.state, rows->n, &s.outside, bands->halo.nlocal, &s.entered));
  PetscCall(MarkVertices(&s, &bands->halo));
  SweepAll(&s, bands);
  PetscCall(PetscFree3(s.state, s.outside, s.entered));
  PetscCall(PetscLogEventEnd(QG_ChainAnalysis, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
