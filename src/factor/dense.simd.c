/*
  All columns of a supernode have the rows of its first, but for those above them. So their cliques are the lower triangle of M D M^T, where
  M holds their multipliers and D their pivots. That product is formed a tile at a time, in registers, and then added to the later columns.
  Rows are numbered here as in the first column, so column c of the supernode has those from c on, and is itself row c - 1.
*/
#include "factor/dense.h"

/* A tile fills half the registers. */
#if defined(__AVX512F__)
enum { VECTOR = 8, TILE_COLUMNS = 8 };
#elif defined(__AVX2__)
enum { VECTOR = 4, TILE_COLUMNS = 4 };
#else
enum { VECTOR = 2, TILE_COLUMNS = 4 };
#endif
enum { TILE_ROWS = 2 * VECTOR, DEPTH = QG_PARTS * QG_DENSE_WIDTH };

typedef PetscReal Vector __attribute__((vector_size(VECTOR * sizeof(PetscReal)), aligned(sizeof(PetscReal)), may_alias));

typedef struct {
  const QGDenseWork *work;
  QGSupernode        node;
  const PetscInt    *row;
  PetscInt           nrows;
} Supernode;

/* Where row r of column c is among the entries. */
static inline size_t EntryOf(const Supernode *s, PetscInt c, PetscInt r)
{
  return s->work->symbolic->column[s->node.first + c] + (size_t)(r - c);
}

/* The tile that holds row r. A complex column takes two real ones there. */
static inline PetscReal *PackedTile(const Supernode *s, PetscInt r)
{
  return s->work->packed + (size_t)(r - r % TILE_ROWS) * QG_PARTS * (size_t)s->node.width;
}

/* Copies the multipliers of column c from a row on, and fills their tiles up with zeros. */
static void PackColumn(const Supernode *s, PetscInt c, PetscInt from)
{
  const QGScalar *multiplier = s->work->entries + EntryOf(s, c, c);

  for (PetscInt top = from - from % TILE_ROWS; top < s->nrows; top += TILE_ROWS) {
    PetscReal *tile  = PackedTile(s, top) + QG_PARTS * TILE_ROWS * c;
    const int  whole = top >= from && top + TILE_ROWS <= s->nrows;

    for (PetscInt r = top; r < top + TILE_ROWS; r++) {
      const QGScalar value = whole || (r >= from && r < s->nrows) ? multiplier[r - c] : 0;

      if (QG_PARTS == 2) tile[TILE_ROWS + r - top] = QGIm(value);
      tile[r - top] = QGRe(value);
    }
  }
}

/* The conductance between column c and its row r, in the other way. */
static inline QGScalar ConductanceTo(const Supernode *s, PetscInt c, PetscInt r)
{
  return QGTimes(s->work->opposite[EntryOf(s, c, r)], s->work->pivot[s->node.first + c]);
}

/* Adds the clique of column c alone to a later column d of the supernode. */
static void AddOneClique(const Supernode *s, PetscInt c, PetscInt d)
{
  const QGScalar toTarget             = ConductanceTo(s, c, d - 1);
  const QGScalar *restrict multiplier = s->work->entries + EntryOf(s, c, d);
  QGScalar *restrict g                = s->work->entries + EntryOf(s, d, d);

  for (PetscInt k = 0; k < s->nrows - d; k++) g[k] += QGTimes(toTarget, multiplier[k]);
}

static inline void MultiplyTile(PetscInt depth, const PetscReal *restrict left, const PetscReal *restrict right, size_t room,
                                PetscReal *restrict product)
{
  Vector upper[TILE_COLUMNS] = {{0}}, lower[TILE_COLUMNS] = {{0}};

  for (PetscInt k = 0; k < depth; k++, left += TILE_ROWS, right += TILE_COLUMNS) {
    const Vector above = *(const Vector *)left, below = *(const Vector *)(left + VECTOR);

    QG_UNROLL for (int j = 0; j < TILE_COLUMNS; j++)
    {
      upper[j] += above * right[j];
      lower[j] += below * right[j];
    }
  }
  QG_UNROLL for (int j = 0; j < TILE_COLUMNS; j++)
  {
    *(Vector *)(product + (size_t)j * room)          = upper[j];
    *(Vector *)(product + (size_t)j * room + VECTOR) = lower[j];
  }
}

/* Gives the product one part of what the first `done` columns add to the n columns that are rows from t on. */
static void MultiplyColumns(const Supernode *s, PetscInt done, PetscInt t, PetscInt n, int part)
{
  const size_t room = QGDenseRoom(s->work->symbolic);
  PetscReal    right[DEPTH * TILE_COLUMNS];

  for (PetscInt c = 0; c < done; c++) {
    PetscReal *pair = right + QG_PARTS * TILE_COLUMNS * c;

    for (PetscInt j = 0; j < TILE_COLUMNS; j++) {
      const QGScalar g = j < n ? ConductanceTo(s, c, t + j) : 0;

      if (QG_PARTS == 2) pair[TILE_COLUMNS + j] = part ? QGRe(g) : -QGIm(g);
      pair[j] = part ? QGIm(g) : QGRe(g);
    }
  }
  for (PetscInt top = t + 1 - (t + 1) % TILE_ROWS; top < s->nrows; top += TILE_ROWS)
    MultiplyTile(QG_PARTS * done, PackedTile(s, top), right, room, s->work->product + (size_t)part * TILE_COLUMNS * room + top);
}

/* Finds the rows after t in the column that is row t, which has them all, and more. */
static void LocateRows(const Supernode *s, PetscInt t)
{
  const QGSymbolic *symbolic = s->work->symbolic;
  const PetscInt   *end      = symbolic->row + symbolic->column[s->row[t] + 1];
  PetscInt         *place    = s->work->place;

  for (PetscInt r = s->nrows - 1, back = 1; r > t; r--) {
    while (end[-back] != s->row[r]) back++;
    place[r] = back++;
  }
}

/* Adds column j of the product to the column that is row t. `located` is the column for which the places were last right, or -1. */
static void AddToColumn(const Supernode *s, PetscInt t, PetscInt j, PetscInt *located)
{
  const QGSymbolic *symbolic = s->work->symbolic;
  const size_t      room     = QGDenseRoom(symbolic);
  const PetscInt    i = s->row[t], nrows = s->nrows, *place = s->work->place;
  const PetscReal  *re = s->work->product + (size_t)j * room, *im = re + (size_t)(QG_PARTS - 1) * TILE_COLUMNS * room;
  QGScalar *restrict end = s->work->entries + symbolic->column[i + 1];

  if (symbolic->column[i + 1] - symbolic->column[i] == (size_t)(nrows - t - 1)) {
    for (ptrdiff_t r = t + 1; r < nrows; r++) end[r - nrows] += QGMake(re[r], im[r]);
    return;
  }
  if (*located != i - 1 || !QGSymbolicContinues(symbolic, i)) LocateRows(s, t);
  *located = i;
  for (PetscInt r = t + 1; r < nrows; r++) end[-place[r]] += QGMake(re[r], im[r]);
}

/* Adds the cliques of the first `done` columns to the columns that are the rows from `first` to before `end`. */
static void AddCliques(const Supernode *s, PetscInt done, PetscInt first, PetscInt end)
{
  PetscInt located = -1;

  for (PetscInt t = first; t < end; t += TILE_COLUMNS) {
    const PetscInt n = PetscMin(TILE_COLUMNS, end - t);

    for (int part = 0; part < QG_PARTS; part++) MultiplyColumns(s, done, t, n, part);
    for (PetscInt j = 0; j < n; j++) AddToColumn(s, t + j, j, &located);
  }
}

/* The supernode's own columns go in groups as wide as a tile. A group gets the cliques of all earlier groups just before it begins. */
static void PassOnDenseColumn(const QGDenseWork *work, QGSupernode node, PetscInt column, size_t entry)
{
  const size_t   *start = work->symbolic->column;
  const Supernode s     = {work, node, work->symbolic->row + start[node.first], (PetscInt)(start[node.first + 1] - start[node.first])};
  const PetscInt  c = column - node.first, from = c + (PetscInt)(entry - start[column]);
  const PetscInt  groupEnd = PetscMin(c - c % TILE_COLUMNS + TILE_COLUMNS, node.width);

  PackColumn(&s, c, from);
  for (PetscInt d = from + 1; d < groupEnd; d++) AddOneClique(&s, c, d);
  if (c + 1 == node.width) AddCliques(&s, node.width, from, s.nrows - 1);
  else if (c + 1 == groupEnd) AddCliques(&s, groupEnd, from, PetscMin(groupEnd + TILE_COLUMNS, node.width) - 1);
}

const QGDenseKernel QG_VARIANT(QGDenseKernel) = {PassOnDenseColumn};
