/*
  Condenses each band by the frontal method (Irons 1970), with threshold pivoting. An unknown whose row and column are complete is ripe.
  It waits in the front until there is a pivot for it among the ripe, and becomes a vertex if none turns up. So an edge whose own Dirichlet
  problem is singular does no harm.
*/
#include "pc/assembled/bands.h"

#define THRESHOLD  0.1   /* a pivot over the largest entry in its row and column, after equilibration */
#define NEGLIGIBLE 1e-11 /* an equilibrated pivot that may be a rounded zero */
#define MOST_RIPE  16
#define ROOM       (2 * QG_BAND_WIDTH + MOST_RIPE + 2)

/* Of an unknown that is not in the front. One that is assembled has given up its entries, as the ripe have. */
enum { WAITING = -1, ASSEMBLED_VERTEX = -2, ELIMINATED = -3 };

typedef struct {
  PetscInt  node;
  PetscReal rowScale, columnScale;
  PetscBool ripe;
} Slot;

typedef struct {
  const QGRows   *rows;
  QGBands        *bands;
  const PetscInt *column;
  signed char    *place;      /* per unknown: its slot, or one of the above */
  char           *wasFlushed; /* per unknown: it is a vertex for good */
  PetscReal      *rowScale, *columnScale;
  int             size, nripe;
  PetscBool       symmetric; /* the front is, but for rounding */
  Slot            slot[ROOM];
  PetscReal       a[ROOM][ROOM];
  QGEntry        *left; /* of the vertex system, by the unknowns' local numbers */
  size_t          nleft, room;
} Front;

static inline PetscErrorCode Leave(Front *f, PetscInt row, PetscInt column, PetscReal value)
{
  if (f->nleft == f->room) PetscCall(QGReserve(f->nleft + 1, sizeof(QGEntry), &f->room, &f->left));
  f->left[f->nleft++] = (QGEntry){row, column, value};
  return PETSC_SUCCESS;
}

/* Makes vertices of all that is in the front. */
static PetscErrorCode Flush(Front *f)
{
  PetscFunctionBegin;
  for (int i = 0; i < f->size; i++) {
    f->place[f->slot[i].node]      = f->slot[i].ripe ? ASSEMBLED_VERTEX : WAITING;
    f->wasFlushed[f->slot[i].node] = 1;
    for (int j = 0; j < f->size; j++)
      PetscCall(Leave(f, f->slot[i].node, f->slot[j].node, f->symmetric ? (f->a[i][j] + f->a[j][i]) / 2 : f->a[i][j]));
  }
  f->size = f->nripe = 0;
  f->symmetric       = f->rows->symmetric;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows are scaled to a largest entry of 1, and then columns. The scales only guide the choice of pivots. */
static PetscErrorCode Equilibrate(Front *f)
{
  const QGRows *rows = f->rows;
  const QGHalo *halo = &f->bands->halo;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < rows->n; i++) {
    PetscReal largest = fabs(rows->diagonal[i]) + 1e-300;

    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++) largest = PetscMax(largest, fabs(rows->g[k]));
    f->rowScale[i] = 1 / largest;
  }
  PetscCall(QGHaloUpdate(halo, MPIU_REAL, f->rowScale));
  for (PetscInt i = 0; i < rows->n; i++) {
    PetscReal largest = fabs(rows->diagonal[i]) * f->rowScale[i] + 1e-300;

    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++)
      largest = PetscMax(largest, fabs(rows->back[k]) * f->rowScale[f->column[k]]);
    f->columnScale[i] = 1 / largest;
  }
  PetscCall(QGHaloUpdate(halo, MPIU_REAL, f->columnScale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline int Admit(Front *f, PetscInt node)
{
  const int s = f->size++;

  for (int i = 0; i <= s; i++) f->a[s][i] = f->a[i][s] = 0;
  f->slot[s]     = (Slot){node, f->rowScale[node], f->columnScale[node], PETSC_FALSE};
  f->place[node] = (signed char)s;
  return s;
}

/* Adds those entries in the unknown's row and column that no earlier unknown has brought. */
static void Ripen(Front *f, PetscInt node)
{
  const QGRows *rows = f->rows;
  const int     s    = f->place[node] >= 0 ? f->place[node] : Admit(f, node);

  f->a[s][s] += rows->diagonal[node];
  for (PetscInt k = rows->start[node], end = rows->start[node + 1]; k < end; k++) {
    const PetscInt other = f->column[k];
    int            t     = (int)f->place[other];

    if (t <= ASSEMBLED_VERTEX || (t >= 0 && f->slot[t].ripe)) continue;
    if (t < 0) t = Admit(f, other);
    f->a[s][t] -= rows->g[k];
    f->a[t][s] -= rows->back[k];
  }
  f->slot[s].ripe = PETSC_TRUE;
  f->nripe++;
}

static inline PetscBool IsPivot(const Front *f, int r, int c)
{
  const PetscReal size = fabs(f->a[r][c]), rowScale = f->slot[r].rowScale, columnScale = f->slot[c].columnScale;
  PetscReal       inRow = 0, inColumn = 0;

  for (int k = 0; k < f->size; k++) {
    inRow    = PetscMax(inRow, fabs(f->a[r][k]) * f->slot[k].columnScale);
    inColumn = PetscMax(inColumn, fabs(f->a[k][c]) * f->slot[k].rowScale);
  }
  return (PetscBool)(size * columnScale >= THRESHOLD * inRow && size * rowScale >= THRESHOLD * inColumn &&
                     size * rowScale * columnScale > NEGLIGIBLE);
}

/* A diagonal one if possible. */
static PetscBool FindPivot(const Front *f, int *r, int *c)
{
  for (*c = 0; *c < f->size; ++*c)
    if (f->slot[*c].ripe && IsPivot(f, *r = *c, *c)) return PETSC_TRUE;
  for (*c = 0; *c < f->size && f->nripe > 1; ++*c)
    for (*r = 0; *r < f->size && f->slot[*c].ripe; ++*r)
      if (f->slot[*r].ripe && IsPivot(f, *r, *c)) return PETSC_TRUE;
  return PETSC_FALSE;
}

static void SwapRows(Front *f, int r, int c)
{
  const PetscReal scale = f->slot[r].rowScale;

  for (int k = 0; k < f->size; k++) {
    const PetscReal held = f->a[r][k];

    f->a[r][k] = f->a[c][k], f->a[c][k] = held;
  }
  f->slot[r].rowScale = f->slot[c].rowScale, f->slot[c].rowScale = scale;
  f->symmetric = f->bands->definite = PETSC_FALSE;
}

/* A multiplier that decays along an edge would end as a subnormal number, on which arithmetic is slow. */
static inline PetscReal Tidy(PetscReal multiplier)
{
  return fabs(multiplier) < 1e-100 ? 0 : multiplier;
}

/* Eliminates slot c with row r. The last slot takes its place. */
static void Eliminate(Front *f, int r, int c)
{
  QGBands        *bands = f->bands;
  const int       n     = f->size - 1;
  const PetscReal pivot = f->a[r][c], inverse = 1 / pivot;
  PetscReal *restrict lower = bands->lower + bands->nentries, *restrict upper = bands->upper + bands->nentries;

  bands->steps[bands->nsteps++] = (QGBandStep){f->slot[c].node, f->slot[r].node, n, inverse};
  if (r != c) SwapRows(f, r, c);
  if (pivot < 0) bands->definite = PETSC_FALSE;
  for (int k = 0; k < n; k++) {
    const int from = k == c ? n : k;

    lower[k] = Tidy(f->a[from][c] * inverse), upper[k] = Tidy(f->a[c][from] * inverse);
    bands->other[bands->nentries + (size_t)k] = f->slot[from].node;
  }
  f->place[f->slot[n].node] = (signed char)c;
  f->place[f->slot[c].node] = ELIMINATED;
  f->slot[c]                = f->slot[n];
  for (int k = 0; k < n; k++) f->a[c][k] = f->a[n][k], f->a[k][c] = f->a[k][n];
  f->a[c][c] = f->a[n][n];
  for (int i = 0; i < n; i++) {
    const PetscReal entry = lower[i] * pivot;

    for (int j = 0; j < n; j++) f->a[i][j] -= entry * upper[j];
  }
  bands->nentries += (size_t)n;
  bands->widest = PetscMax(bands->widest, f->size);
  f->size--, f->nripe--;
}

static PetscErrorCode MakeRoom(QGBands *bands, size_t count)
{
  PetscFunctionBegin;
  bands->capacity = PetscMax(count, bands->capacity + bands->capacity / 2);
  if (!bands->other) {
    PetscCall(QGMalloc(bands->capacity, &bands->other));
    PetscCall(QGMalloc(bands->capacity, &bands->lower));
    PetscCall(QGMalloc(bands->capacity, &bands->upper));
  } else {
    PetscCall(PetscRealloc(bands->capacity * sizeof(PetscInt), &bands->other));
    PetscCall(PetscRealloc(bands->capacity * sizeof(PetscReal), &bands->lower));
    PetscCall(PetscRealloc(bands->capacity * sizeof(PetscReal), &bands->upper));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A front in which too many are waiting is flushed early, which cuts the band there. */
static PetscErrorCode CondenseBand(Front *f, const PetscInt node[], PetscInt n)
{
  QGBands *bands = f->bands;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < n; k++) {
    int r, c;

    if (f->nripe >= MOST_RIPE || f->size + QGRowsDegree(f->rows, node[k]) >= ROOM) PetscCall(Flush(f));
    if (f->wasFlushed[node[k]]) continue;
    Ripen(f, node[k]);
    while (f->nripe && FindPivot(f, &r, &c)) {
      if (bands->nentries + ROOM > bands->capacity) PetscCall(MakeRoom(bands, bands->nentries + ROOM));
      Eliminate(f, r, c);
    }
  }
  PetscCall(Flush(f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the vertices, and leaves the entries that no front has taken. */
static PetscErrorCode CollectVertices(Front *f)
{
  const QGRows *rows  = f->rows;
  QGBands      *bands = f->bands;

  PetscFunctionBegin;
  PetscCall(QGHaloUpdate(&bands->halo, MPI_SIGNED_CHAR, f->place));
  PetscCall(PetscFree(bands->vertex));
  PetscCall(PetscMalloc1(rows->n - bands->nsteps, &bands->vertex));
  for (PetscInt i = 0; i < rows->n; i++) {
    if (f->place[i] != ELIMINATED) bands->vertex[bands->nvertices++] = i;
    if (f->place[i] <= ASSEMBLED_VERTEX) continue;
    PetscCall(Leave(f, i, i, rows->diagonal[i]));
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++)
      if (f->place[f->column[k]] > ASSEMBLED_VERTEX) PetscCall(Leave(f, i, f->column[k], -rows->g[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleVertices(const Front *f, Mat *A)
{
  const QGRows  *rows  = f->rows;
  const QGBands *bands = f->bands;
  PetscInt       first, *number;
  QGTriplets     t;

  PetscFunctionBegin;
  PetscCall(QGRowsCheckCount(rows->comm, (PetscInt64)f->nleft));
  PetscCall(QGTripletsCreate((PetscCount)f->nleft, &t));
  PetscCall(QGOffset(rows->comm, bands->nvertices, &first, NULL));
  PetscCall(PetscCalloc1(bands->halo.nlocal, &number));
  for (PetscInt v = 0; v < bands->nvertices; v++) number[bands->vertex[v]] = first + v;
  PetscCall(QGHaloUpdate(&bands->halo, MPIU_INT, number));
  for (const QGEntry *e = f->left; e < f->left + f->nleft; e++) QGTripletsAdd(&t, number[e->row], number[e->column], e->value);
  PetscCall(QGTripletsToMat(&t, rows->comm, bands->nvertices, bands->nvertices, A));
  PetscCall(PetscFree(number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Creates the vertex system. The rows must have the pattern in which the bands were found. */
PetscErrorCode QGBandsCondense(QGBands *bands, const QGRows *rows, Mat *A)
{
  const PetscInt n = bands->halo.nlocal;
  Front         *f;
  int            definite;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_ChainCondense, 0, 0, 0, 0));
  PetscCall(PetscNew(&f));
  f->rows = rows, f->bands = bands, f->symmetric = bands->definite = rows->symmetric;
  bands->nsteps = bands->nvertices = bands->widest = 0, bands->nentries = 0;
  if (!bands->steps) PetscCall(QGMalloc(bands->start[bands->n], &bands->steps));
  if (!bands->other) PetscCall(MakeRoom(bands, bands->nexpected + bands->nexpected / 8 + ROOM));
  f->column = QGBandsColumns(bands, rows);
  PetscCall(PetscCalloc2(n, &f->place, n, &f->wasFlushed));
  PetscCall(QGMalloc(n, &f->rowScale));
  PetscCall(QGMalloc(n, &f->columnScale));
  for (PetscInt i = 0; i < n; i++) f->place[i] = WAITING;
  PetscCall(Equilibrate(f));
  for (PetscInt k = 0; k < bands->n; k++) PetscCall(CondenseBand(f, bands->node + bands->start[k], bands->start[k + 1] - bands->start[k]));
  PetscCall(CollectVertices(f));
  PetscCall(AssembleVertices(f, A));
  definite = bands->definite;
  PetscCall(QGAllreduce(rows->comm, &definite, 1, MPI_INT, MPI_MIN));
  bands->definite = (PetscBool)definite;
  PetscCall(VecDestroy(&bands->load));
  PetscCall(VecDestroy(&bands->value));
  PetscCall(MatCreateVecs(*A, &bands->value, &bands->load));
  PetscCall(PetscFree2(f->place, f->wasFlushed));
  PetscCall(PetscFree(f->rowScale));
  PetscCall(PetscFree(f->columnScale));
  PetscCall(PetscFree(f->left));
  PetscCall(PetscFree(f));
  PetscCall(PetscLogEventEnd(QG_ChainCondense, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
