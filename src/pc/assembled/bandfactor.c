/*
  Condenses each band by the frontal method (Irons 1970), with threshold pivoting. An unknown whose row and column are complete is fully
  summed. It waits in the front until there is a pivot for it among the fully summed, and becomes a vertex if none turns up. So an edge
  whose own Dirichlet problem is singular does no harm.
*/
#include "pc/assembled/bands.h"

#define THRESHOLD  0.1    /* a pivot over the largest entry in its row and column, after equilibration; the usual bound on growth */
#define PAIR_BOUND 0.5    /* the product of a 2 by 2 pivot's diagonal over that of its other entries: its determinant then cannot cancel */
#define NEGLIGIBLE 1e-11  /* an equilibrated pivot that may be a rounded zero */
#define DECAYED    1e-100 /* a multiplier that decays further along an edge would give subnormal products, which are slow */
#define TINY       1e-300 /* keeps the scale of an empty row or column finite */
#define AHEAD      16     /* rows that are fetched early */
#define NEARBY     (4 * AHEAD)                /* rows */
#define LINE       (64 / sizeof(PetscScalar)) /* entries in a cache line */
#define SPARE      8                          /* one entry in so many is added to those expected, for pivots that are delayed */
#define ROOM       QG_FRONT_ROOM

#define UNROLLED inline __attribute__((always_inline))

/* Of an unknown that is not in the front. One that is assembled has given up its entries, as the fully summed have. */
enum { WAITING = -1, ASSEMBLED_VERTEX = -2, ELIMINATED = -3 };

typedef struct {
  PetscInt  node;
  PetscBool summed;
  PetscReal rowScale, columnScale;
} Slot;

typedef struct {
  const QGMatrixRows *rows;
  QGBands            *bands;
  const PetscInt     *start, *column; /* those of the rows, at hand */
  const PetscScalar  *g, *back, *diagonal;
  short              *place;      /* per unknown: its slot, or one of the above */
  char               *wasFlushed; /* per unknown: it is a vertex for good */
  PetscReal          *rowScale, *columnScale;
  int                 size, nsummed;
  PetscBool           symmetric; /* whether the front is symmetric, but for rounding */
  Slot                slot[ROOM];
  PetscScalar         a[ROOM][ROOM]; /* 0 beyond the slots in use */
  QGMatrixEntry      *left;          /* of the vertex system, by the unknowns' local numbers */
  size_t              nleft, room;
} BandFront;

static inline PetscErrorCode LeaveEntry(BandFront *f, PetscInt row, PetscInt column, PetscScalar value)
{
  if (f->nleft == f->room) PetscCall(QGReserve(f->nleft + 1, sizeof(QGMatrixEntry), &f->room, &f->left));
  f->left[f->nleft++] = (QGMatrixEntry){row, column, value};
  return PETSC_SUCCESS;
}

static PetscErrorCode BeginBandRun(QGBands *bands)
{
  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)bands->nruns + 1, sizeof(QGBandRun), &bands->runsCapacity, &bands->runs));
  bands->runs[bands->nruns] = (QGBandRun){bands->nsteps, bands->nswaps, bands->nentries, bands->nflushed};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes vertices of all that is in the front. */
static PetscErrorCode FlushFront(BandFront *f)
{
  QGBands *bands = f->bands;

  PetscFunctionBegin;
  PetscCall(QGReserve(bands->nflushed + (size_t)f->size, sizeof(PetscInt), &bands->flushedCapacity, &bands->flushed));
  for (int i = 0; i < f->size; i++) {
    bands->flushed[bands->nflushed++] = f->slot[i].node;
    f->place[f->slot[i].node]         = f->slot[i].summed ? ASSEMBLED_VERTEX : WAITING;
    f->wasFlushed[f->slot[i].node]    = 1;
    for (int j = 0; j < f->size; j++)
      PetscCall(LeaveEntry(f, f->slot[i].node, f->slot[j].node, f->symmetric ? (f->a[i][j] + f->a[j][i]) / 2 : f->a[i][j]));
  }
  for (int i = 0; i < f->size; i++) PetscCall(PetscArrayzero(f->a[i], f->size));
  f->size = f->nsummed = 0;
  f->symmetric         = f->rows->symmetric;
  bands->nruns++;
  PetscCall(BeginBandRun(bands));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows are scaled to a size of 1, and then columns; or both alike, which keeps a matrix symmetric. The scales only guide the pivoting. */
static PetscErrorCode Equilibrate(BandFront *f)
{
  const QGMatrixRows *rows = f->rows;
  const QGHalo       *halo = &f->bands->halo;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < rows->n; i++) f->rowScale[i] = 1 / ((rows->symmetric ? sqrt(rows->size[i]) : rows->size[i]) + TINY);
  PetscCall(QGHaloUpdate(halo, MPIU_REAL, f->rowScale));
  if (rows->symmetric) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < rows->n; i++) {
    PetscReal size = QGModulus(rows->diagonal[i]) * f->rowScale[i] + TINY;

    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++)
      size = PetscMax(size, QGModulus(rows->back[k]) * f->rowScale[f->column[k]]);
    f->columnScale[i] = 1 / size;
  }
  PetscCall(QGHaloUpdate(halo, MPIU_REAL, f->columnScale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline void AdmitToFront(BandFront *f, PetscInt node, int s)
{
  f->slot[s]     = (Slot){node, PETSC_FALSE, f->rowScale[node], f->columnScale[node]};
  f->place[node] = (short)s;
}

/*
  Adds those entries in the unknown's row and column that no earlier unknown has brought, and returns its slot. If the column is `mirrored`
  it is left out. With none `waiting`, no unknown in the front is fully summed.
*/
static UNROLLED int AssembleUnknown(BandFront *f, PetscInt node, PetscBool mirrored, PetscBool waiting)
{
  const PetscInt    *column = f->column;
  const PetscScalar *g = f->g, *back = f->back;
  const short       *place = f->place;
  int                s = place[node], size = f->size;
  PetscScalar       *row;

  if (s < 0) {
    s = size++;
    AdmitToFront(f, node, s);
  }
  row = f->a[s];
  row[s] += f->diagonal[node];
  for (ptrdiff_t k = f->start[node], end = f->start[node + 1]; k < end; k++) {
    ptrdiff_t t = place[column[k]];

    if (t < 0) {
      if (t != WAITING) continue;
      t = size++;
      AdmitToFront(f, column[k], (int)t);
    } else if (waiting && f->slot[t].summed) continue;
    row[t] -= g[k];
    if (!mirrored) f->a[t][s] -= back[k];
  }
  f->slot[s].summed = PETSC_TRUE;
  f->size           = size;
  f->nsummed++;
  return s;
}

/* `mirrored` says that the pivot's column is the same as its row, and is scaled alike. */
static UNROLLED PetscBool IsPivot(const BandFront *f, int r, int c, int n, PetscBool mirrored)
{
  const PetscReal size = QGModulus(f->a[r][c]), rowScale = f->slot[r].rowScale, columnScale = f->slot[c].columnScale;
  PetscReal       inRow = 0, inColumn = 0;

  for (int k = 0; k < n; k++) {
    inRow = PetscMax(inRow, QGModulus(f->a[r][k]) * f->slot[k].columnScale);
    if (!mirrored) inColumn = PetscMax(inColumn, QGModulus(f->a[k][c]) * f->slot[k].rowScale);
  }
  return (PetscBool)(size * columnScale >= THRESHOLD * inRow && size * rowScale >= THRESHOLD * inColumn &&
                     size * rowScale * columnScale > NEGLIGIBLE);
}

/* Whether an entry off the diagonal may be a pivot as far as symmetry goes: where that is kept, its mirror image must be the next. */
static PetscBool MayExchangeRows(const BandFront *f, int r, int c)
{
  return (PetscBool)(!f->bands->paired || PetscRealPart((f->a[r][r] / f->a[r][c]) * (f->a[c][c] / f->a[c][r])) <= PAIR_BOUND);
}

/* Finds a pivot among the fully summed, on the diagonal if possible. */
static PetscBool FindPivot(const BandFront *f, int *r, int *c)
{
  for (*c = 0; *c < f->size; ++*c) {
    *r = *c;
    if (f->slot[*c].summed && IsPivot(f, *r, *c, f->size, PETSC_FALSE)) return PETSC_TRUE;
  }
  for (*c = 0; *c < f->size && f->nsummed > 1; ++*c)
    for (*r = 0; *r < f->size && f->slot[*c].summed; ++*r)
      if (f->slot[*r].summed && IsPivot(f, *r, *c, f->size, PETSC_FALSE) && MayExchangeRows(f, *r, *c)) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode SwapRows(BandFront *f, int r, int c)
{
  QGBands        *bands = f->bands;
  const PetscReal scale = f->slot[r].rowScale;

  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)bands->nswaps + 1, sizeof(PetscInt), &bands->swappedCapacity, &bands->swapped));
  bands->swapped[bands->nswaps++] = f->slot[r].node;
  for (int k = 0; k < f->size; k++) {
    const PetscScalar swapped = f->a[r][k];

    f->a[r][k] = f->a[c][k];
    f->a[c][k] = swapped;
  }
  f->slot[r].rowScale = f->slot[c].rowScale;
  f->slot[c].rowScale = scale;
  f->symmetric        = bands->paired;
  bands->definite     = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Divides an entry by the pivot. If that has decayed, the entry goes too. A branch keeps the test out of the chain from pivot to pivot. */
static inline PetscScalar TakeMultiplier(PetscScalar *entry, PetscScalar inverse)
{
  const PetscScalar multiplier = *entry * inverse;

  if (PetscLikely(!(QGModulus(multiplier) < DECAYED))) return multiplier;
  *entry = 0;
  return 0;
}

/* Eliminates slot c by its diagonal entry. The last slot, n, takes its place. */
static UNROLLED void EliminateSlot(BandFront *f, int c, int with, int n, PetscBool mirrored)
{
  QGBands          *bands = f->bands;
  const size_t      first = bands->nentries;
  const PetscScalar pivot = f->a[c][c], inverse = 1 / pivot;
  PetscScalar       column[ROOM], upper[ROOM], *lower = bands->lower + first;
  PetscScalar(*restrict a)[ROOM] = f->a;

  bands->inverse[bands->nsteps] = inverse;
  bands->steps[bands->nsteps++] = (QGBandStep){f->slot[c].node, (unsigned char)c, (unsigned char)with, (unsigned char)n};
  if (PetscRealPart(pivot) < 0) bands->definite = PETSC_FALSE;
  f->place[f->slot[n].node] = (short)c;
  f->place[f->slot[c].node] = ELIMINATED;
  f->slot[c]                = f->slot[n];
  a[c][c]                   = a[c][n];
  for (int k = 0; k < n; k++) {
    column[k] = a[c][k];
    upper[k]  = TakeMultiplier(&column[k], inverse);
    if (!mirrored) column[k] = a[k == c ? n : k][c];
    lower[k] = mirrored ? upper[k] : TakeMultiplier(&column[k], inverse);
  }
  for (int k = 0; k < n && bands->upper; k++) bands->upper[first + (size_t)k] = upper[k];
  if (c < n) {
    for (int k = 0; k < n; k++) {
      a[c][k] = a[n][k];
      a[k][c] = a[k][n];
    }
    a[c][c] = a[n][n];
  }
  for (int k = 0; k <= n; k++) a[n][k] = a[k][n] = 0;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) a[i][j] -= column[i] * upper[j];
  bands->nentries = first + (size_t)n;
  f->size--;
  f->nsummed--;
}

static UNROLLED void EliminateIfPivot(BandFront *f, int s, int size, PetscBool mirrored)
{
  if (IsPivot(f, s, s, size, mirrored)) EliminateSlot(f, s, s, size - 1, mirrored);
}

/* Nearly always the unknown that has just been assembled is its own pivot. Fronts are tiny, so loops of a known length pay. */
static UNROLLED void TryDiagonal(BandFront *f, int s, PetscBool mirrored)
{
  switch (f->size) {
  case 2: EliminateIfPivot(f, s, 2, mirrored); break;
  case 3: EliminateIfPivot(f, s, 3, mirrored); break;
  case 4: EliminateIfPivot(f, s, 4, mirrored); break;
  case 5: EliminateIfPivot(f, s, 5, mirrored); break;
  case 6: EliminateIfPivot(f, s, 6, mirrored); break;
  case 7: EliminateIfPivot(f, s, 7, mirrored); break;
  case 8: EliminateIfPivot(f, s, 8, mirrored); break;
  case 9: EliminateIfPivot(f, s, 9, mirrored); break;
  case 10: EliminateIfPivot(f, s, 10, mirrored); break;
  case 11: EliminateIfPivot(f, s, 11, mirrored); break;
  case 12: EliminateIfPivot(f, s, 12, mirrored); break;
  default: break;
  }
}

static PetscErrorCode ReserveEntries(QGBands *bands, size_t count)
{
  PetscFunctionBegin;
  bands->capacity = PetscMax(count, bands->capacity + bands->capacity / 2);
  if (!bands->lower) PetscCall(QGMalloc(bands->capacity, &bands->lower));
  else {
    PetscCall(PetscRealloc(bands->capacity * sizeof(PetscScalar), &bands->lower));
    if (bands->upper) PetscCall(PetscRealloc(bands->capacity * sizeof(PetscScalar), &bands->upper));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AllocateSteps(QGBands *bands)
{
  PetscFunctionBegin;
  PetscCall(QGMalloc((size_t)bands->start[bands->n] + 2 * QG_BAND_AHEAD, &bands->paddedSteps));
  PetscCall(PetscArrayzero(bands->paddedSteps, QG_BAND_AHEAD));
  bands->steps = bands->paddedSteps + QG_BAND_AHEAD;
  PetscCall(QGMalloc(bands->start[bands->n], &bands->inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SeparateTriangles(QGBands *bands)
{
  PetscFunctionBegin;
  PetscCall(QGMalloc(bands->capacity, &bands->upper));
  PetscCall(PetscArraycpy(bands->upper, bands->lower, bands->nentries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A band may run anywhere through the arrays. The processor foresees it only while it stays nearby. */
static inline void PrefetchRows(const BandFront *f, const PetscInt node[])
{
  const PetscInt i = node[2 * AHEAD];
  PetscInt       k;

  if (PetscAbs(i - node[0]) < NEARBY) return;
  k = f->start[node[AHEAD]];
  __builtin_prefetch(f->start + i);
  __builtin_prefetch(f->diagonal + i);
  __builtin_prefetch(f->rowScale + i);
  __builtin_prefetch(f->columnScale + i);
  __builtin_prefetch(f->column + k);
  __builtin_prefetch(f->g + k);
  __builtin_prefetch(f->g + k + LINE);
  __builtin_prefetch(f->back + k);
  __builtin_prefetch(f->back + k + LINE);
}

/* Assembles an unknown, and eliminates it if it is its own pivot. */
static inline void TakeUnknown(BandFront *f, PetscInt node)
{
  const PetscBool mirrored = f->symmetric, waiting = (PetscBool)(f->nsummed > 0);
  const int       s = waiting    ? AssembleUnknown(f, node, PETSC_FALSE, PETSC_TRUE)
                      : mirrored ? AssembleUnknown(f, node, PETSC_TRUE, PETSC_FALSE)
                                 : AssembleUnknown(f, node, PETSC_FALSE, PETSC_FALSE);

  f->bands->widest = PetscMax(f->bands->widest, f->size);
  if (mirrored) TryDiagonal(f, s, PETSC_TRUE);
  else TryDiagonal(f, s, PETSC_FALSE);
  if (mirrored && !waiting && f->nsummed)
    for (int k = 0; k < f->size; k++) f->a[k][s] = f->a[s][k];
}

/* A front in which too many are waiting is flushed early, which cuts the band there. */
static PetscErrorCode CondenseBand(BandFront *f, const PetscInt node[], PetscInt n)
{
  QGBands        *bands = f->bands;
  const PetscInt *safe  = bands->node + PetscMax(bands->start[bands->n] - 2 * AHEAD, 0);

  PetscFunctionBegin;
  for (PetscInt k = 0; k < n; k++) {
    int r, c;

    if (node + k < safe) PrefetchRows(f, node + k);
    if (f->nsummed >= QG_MOST_SUMMED || f->size + QGMatrixRowsDegree(f->rows, node[k]) >= ROOM) PetscCall(FlushFront(f));
    if (f->wasFlushed[node[k]]) continue;
    if (bands->nentries + QG_MOST_SUMMED * ROOM > bands->capacity)
      PetscCall(ReserveEntries(bands, bands->nentries + QG_MOST_SUMMED * ROOM));
    TakeUnknown(f, node[k]);
    while (f->nsummed && FindPivot(f, &r, &c)) {
      const PetscInt other = f->slot[r].node;

      if (r != c && !bands->upper) PetscCall(SeparateTriangles(bands));
      if (r != c) PetscCall(SwapRows(f, r, c));
      EliminateSlot(f, c, r, f->size - 1, PETSC_FALSE);
      if (r != c && bands->paired) EliminateSlot(f, f->place[other], f->place[other], f->size - 1, PETSC_FALSE);
    }
  }
  PetscCall(FlushFront(f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the vertices, and leaves the entries that no front has taken. */
static PetscErrorCode CollectVertices(BandFront *f)
{
  const QGMatrixRows *rows  = f->rows;
  QGBands            *bands = f->bands;

  PetscFunctionBegin;
  PetscCall(QGHaloUpdate(&bands->halo, MPI_SHORT, f->place));
  PetscCall(PetscFree(bands->vertex));
  PetscCall(PetscMalloc1(rows->n - bands->nsteps, &bands->vertex));
  for (PetscInt i = 0; i < rows->n; i++) {
    if (f->place[i] != ELIMINATED) bands->vertex[bands->nvertices++] = i;
    if (f->place[i] <= ASSEMBLED_VERTEX) continue;
    PetscCall(LeaveEntry(f, i, i, rows->diagonal[i]));
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++)
      if (f->place[f->column[k]] > ASSEMBLED_VERTEX) PetscCall(LeaveEntry(f, i, f->column[k], -rows->g[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleVertices(const BandFront *f, Mat *A)
{
  const QGMatrixRows *rows  = f->rows;
  const QGBands      *bands = f->bands;
  PetscInt            first, *number;
  QGTriplets          t;

  PetscFunctionBegin;
  PetscCall(QGMatrixRowsCheckCount(rows->comm, (PetscInt64)f->nleft));
  PetscCall(QGTripletsCreate((PetscCount)f->nleft, &t));
  PetscCall(QGOffset(rows->comm, bands->nvertices, &first, NULL));
  PetscCall(QGMalloc(bands->halo.nlocal, &number));
  if (bands->halo.sf) PetscCall(PetscArrayzero(number, rows->n));
  for (PetscInt v = 0; v < bands->nvertices; v++) number[bands->vertex[v]] = first + v;
  PetscCall(QGHaloUpdate(&bands->halo, MPIU_INT, number));
  for (const QGMatrixEntry *e = f->left; e < f->left + f->nleft; e++) QGTripletsAdd(&t, number[e->row], number[e->column], e->value);
  PetscCall(QGTripletsToMat(&t, rows->comm, bands->nvertices, bands->nvertices, A));
  PetscCall(PetscFree(number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Collective. Creates the vertex system. The rows must have the pattern in which the bands were found. Symmetry can be kept by pivots of 2
  by 2, so that the inertia is known.
*/
PetscErrorCode QGBandsCondense(QGBands *bands, const QGMatrixRows *rows, PetscBool keepSymmetry, Mat *A)
{
  const PetscInt n = bands->halo.nlocal;
  BandFront     *f;
  int            definite;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_ChainCondense, 0, 0, 0, 0));
  PetscCall(PetscNew(&f));
  f->rows          = rows;
  f->bands         = bands;
  f->symmetric     = rows->symmetric;
  bands->definite  = rows->symmetric;
  bands->paired    = (PetscBool)(keepSymmetry && rows->symmetric);
  bands->nsteps    = 0;
  bands->nvertices = 0;
  bands->widest    = 0;
  bands->nentries  = 0;
  bands->nruns     = 0;
  bands->nflushed  = 0;
  bands->nswaps    = 0;
  if (!bands->steps) PetscCall(AllocateSteps(bands));
  if (!bands->lower) PetscCall(ReserveEntries(bands, bands->nexpected + bands->nexpected / SPARE + QG_MOST_SUMMED * ROOM));
  if (!rows->symmetric && !bands->upper) PetscCall(SeparateTriangles(bands));
  f->start    = rows->start;
  f->column   = QGBandsColumns(bands, rows);
  f->g        = rows->g;
  f->back     = rows->back;
  f->diagonal = rows->diagonal;
  PetscCall(QGMalloc(n, &f->place));
  PetscCall(PetscCalloc1(n, &f->wasFlushed));
  PetscCall(QGMalloc((rows->symmetric ? 1 : 2) * (size_t)n, &f->rowScale));
  f->columnScale = rows->symmetric ? f->rowScale : f->rowScale + n;
  for (PetscInt i = 0; i < n; i++) f->place[i] = WAITING;
  PetscCall(Equilibrate(f));
  PetscCall(BeginBandRun(bands));
  for (PetscInt k = 0; k < bands->n; k++) PetscCall(CondenseBand(f, bands->node + bands->start[k], bands->start[k + 1] - bands->start[k]));
  PetscCall(PetscArrayzero(bands->steps + bands->nsteps, QG_BAND_AHEAD));
  PetscCall(CollectVertices(f));
  PetscCall(AssembleVertices(f, A));
  definite = bands->definite;
  PetscCall(QGAllreduce(rows->comm, &definite, 1, MPI_INT, MPI_MIN));
  bands->definite = (PetscBool)definite;
  PetscCall(VecDestroy(&bands->load));
  PetscCall(VecDestroy(&bands->value));
  PetscCall(MatCreateVecs(*A, &bands->value, &bands->load));
  PetscCall(PetscFree(f->place));
  PetscCall(PetscFree(f->wasFlushed));
  PetscCall(PetscFree(f->rowScale));
  PetscCall(PetscFree(f->left));
  PetscCall(PetscFree(f));
  PetscCall(PetscLogEventEnd(QG_ChainCondense, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
