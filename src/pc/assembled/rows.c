/* Copies rows of a matrix, and pairs each entry with its mirror image. */
#include "pc/assembled/rows.h"
#include "sys/simd.h"

/* Collective. Refuses a count that a PetscInt cannot hold on some rank. */
PetscErrorCode QGMatrixRowsCheckCount(MPI_Comm comm, PetscInt64 count)
{
  PetscFunctionBegin;
  PetscCall(QGAllreduce(comm, &count, 1, MPIU_INT64, MPI_MAX));
  PetscCheck(count < QG_INT_MAX, comm, PETSC_ERR_SUP,
             "PCQGNN has %" PetscInt64_FMT " items for one rank, which is more than this PETSc can index: use one with 64-bit indices",
             count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends row i, whose links have been written up to `end` in ascending order. */
static inline void CloseRow(QGMatrixRows *rows, PetscInt i, PetscInt end, PetscScalar diagonal, PetscScalar shunt, PetscReal size,
                            PetscBool held)
{
  rows->start[i + 1] = end;
  rows->diagonal[i]  = diagonal;
  rows->shunt[i]     = shunt;
  rows->size[i]      = size;
  rows->held[i]      = (char)held;
}

typedef struct {
  PetscInt    end;
  long double sum, imaginarySum; /* the terms nearly cancel */
  PetscScalar diagonal;
  PetscReal   size;
} OpenRow;

/* Adds a block's part of row i. Its column j becomes offset + number[j], or offset + j. */
QG_INLINE void ReadBlock(const QGMatrixRows *rows, OpenRow *row, const QGStoredBlock *b, PetscInt i, PetscInt diagonal, PetscInt offset,
                         const PetscInt number[])
{
  PetscInt *restrict column = rows->column;
  PetscScalar *restrict g   = rows->g;
  ptrdiff_t next            = row->end;

  for (ptrdiff_t k = b->start[i], end = b->start[i + 1]; k < end; k++) {
    const PetscInt    j     = b->column[k];
    const PetscScalar value = b->value[k];

    row->sum += PetscRealPart(b->value[k]);
    if (PetscDefined(USE_COMPLEX)) row->imaginarySum += PetscImaginaryPart(value);
    row->size += QGModulus(value);
    if (j == diagonal) row->diagonal = value;
    else if (value != 0) {
      column[next] = offset + (number ? number[j] : j);
      g[next++]    = -value;
    }
  }
  row->end = (PetscInt)next;
}

/* A `plain` row is that of the same number, and has no entry in another rank's columns. */
QG_INLINE PetscErrorCode AppendRow(QGMatrixRows *rows, const QGStorage *A, PetscBool plain, PetscInt i, PetscInt from,
                                   const PetscInt number[], const PetscInt ghost[])
{
  const PetscInt first = rows->start[i];
  OpenRow        row   = {.end = first};
  PetscScalar    sum;

  ReadBlock(rows, &row, &A->own, from, from, rows->first, plain ? NULL : number);
  if (!plain && A->foreign.start) ReadBlock(rows, &row, &A->foreign, from, -1, 0, ghost);
  sum = QGScalarOfParts((PetscReal)row.sum, (PetscReal)row.imaginarySum);
  CloseRow(rows, i, row.end, row.diagonal, sum, row.size, (PetscBool)(QGModulus(sum) > QG_NOISE * row.size));
  if (PetscUnlikely(!(row.size <= DBL_MAX))) rows->notFinite = PetscMin(rows->notFinite, A->first + from);
  if (!plain) PetscCall(PetscSortIntWithScalarArray(row.end - first, rows->column + first, rows->g + first));
  return PETSC_SUCCESS;
}

/* Begins with n rows of a matrix: those listed, or all. Its own unknowns may get new local numbers, and its ghosts get global ones. */
PetscErrorCode QGMatrixRowsAppendStored(QGMatrixRows *rows, const QGStorage *A, PetscInt n, const PetscInt list[], const PetscInt number[],
                                        const PetscInt ghost[])
{
  QGMatrixRows    copy    = *rows; /* whose pointers no store to an array can change, so that they stay in registers */
  const QGStorage storage = *A;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    if (list || number || QGStoredBlockStart(&storage.foreign, i + 1) > QGStoredBlockStart(&storage.foreign, i))
      PetscCall(AppendRow(&copy, &storage, PETSC_FALSE, i, list ? list[i] : i, number, ghost));
    else PetscCall(AppendRow(&copy, &storage, PETSC_TRUE, i, i, NULL, NULL));
  }
  rows->notFinite = copy.notFinite;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next row, i, has two links. Its size, and whether it is held, are those of the rows that it stands for. */
void QGMatrixRowsAppendThin(QGMatrixRows *rows, PetscInt i, const PetscInt column[2], const PetscScalar g[2], PetscScalar shunt,
                            PetscReal size, PetscBool held)
{
  const PetscInt first = rows->start[i];

  for (int side = 0; side < 2; side++) {
    const PetscInt k = first + (column[side] > column[!side]);

    rows->column[k] = column[side];
    rows->g[k]      = g[side];
  }
  CloseRow(rows, i, first + 2, g[0] + g[1] + shunt, shunt, size, held);
}

static PetscErrorCode AddLone(QGMatrixRows *rows, size_t *capacity, QGMatrixEntry entry)
{
  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)rows->nlone + 1, sizeof(QGMatrixEntry), capacity, &rows->lone));
  rows->lone[rows->nlone++] = (QGMatrixEntry){entry.row - rows->first, entry.column, entry.value};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sends the entries in other ranks' columns there. */
static PetscErrorCode ExchangeForeign(const QGMatrixRows *rows, PetscLayout layout, PetscInt *n, QGMatrixEntry *arrived[])
{
  PetscInt       nforeign = 0, *owner;
  QGMatrixEntry *foreign;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < rows->start[rows->n]; k++) nforeign += !QGMatrixRowsOwn(rows, rows->column[k]);
  PetscCall(PetscMalloc2(nforeign, &foreign, nforeign + 1, &owner));
  for (PetscInt i = 0, next = 0; next < nforeign; i++) {
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++) {
      if (QGMatrixRowsOwn(rows, rows->column[k])) continue;
      PetscCall(QGOwner(layout, rows->column[k], &owner[next]));
      foreign[next++] = (QGMatrixEntry){rows->column[k], rows->first + i, rows->g[k]};
    }
  }
  PetscCall(QGExchange(rows->comm, sizeof(QGMatrixEntry), nforeign, foreign, owner, n, arrived));
  PetscCall(PetscFree2(foreign, owner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Pairs the entries in this rank's columns, and returns how many have a mirror image. Those of a row come by ascending column, so its
  cursor only moves forward. Without back[] to fill in, it stops at the first pair that differs.
*/
QG_INLINE PetscInt PairOwn(QGMatrixRows *rows, PetscInt *restrict cursor, PetscScalar *restrict back)
{
  const PetscInt *restrict start = rows->start, *restrict column = rows->column, first = rows->first, n = rows->n;
  const PetscScalar *restrict g = rows->g;
  PetscInt paired               = 0;
  int      unequal              = 0;

  for (PetscInt i = 0; i < n && (back || !unequal); i++) {
    const PetscInt own = first + i, end = start[i + 1];
    ptrdiff_t      k = start[i];

    while (k < end && column[k] < first) k++;
    for (; k < end && column[k] < own; k++) {
      const PetscInt j      = column[k] - first;
      ptrdiff_t      mirror = cursor[j];

      /* In a symmetric pattern the cursor is at the mirror image already. */
      if (PetscUnlikely(mirror == start[j + 1] || column[mirror] != own)) {
        while (mirror < start[j + 1] && column[mirror] < own) mirror++;
        cursor[j] = (PetscInt)mirror;
        if (mirror == start[j + 1] || column[mirror] != own) continue;
      }
      if (back) {
        back[k]      = g[mirror];
        back[mirror] = g[k];
      }
      if (g[k] != g[mirror]) unequal = 1;
      cursor[j] = (PetscInt)mirror + 1;
      paired += 2;
    }
    cursor[i] = (PetscInt)k;
  }
  rows->unequal |= unequal;
  return paired;
}

/* Pairs the entries that other ranks have sent, counts them, and with rows->back lists those whose place here is empty. */
static PetscErrorCode PairForeign(QGMatrixRows *rows, PetscInt n, const QGMatrixEntry arrived[], size_t *capacity, PetscInt *paired)
{
  PetscFunctionBegin;
  for (const QGMatrixEntry *e = arrived; e < arrived + n; e++) {
    const PetscInt first = rows->start[e->row - rows->first];
    PetscInt       k;

    PetscCall(PetscFindInt(e->column, QGMatrixRowsDegree(rows, e->row - rows->first), rows->column + first, &k));
    if (k >= 0) {
      rows->unequal |= e->value != rows->g[first + k];
      ++*paired;
    }
    if (rows->back && k >= 0) rows->back[first + k] = e->value;
    if (rows->back && k < 0) PetscCall(AddLone(rows, capacity, *e));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives back[] an array of its own, and lists the places of the mirror images that are missing. */
static PetscErrorCode PairUnequal(QGMatrixRows *rows, PetscInt cursor[], PetscInt narrived, const QGMatrixEntry arrived[])
{
  const PetscInt total    = rows->start[rows->n];
  size_t         capacity = 0;
  PetscInt       paired;

  PetscFunctionBegin;
  PetscCall(QGMalloc(total, &rows->back));
  PetscCall(PetscArrayzero(rows->back, total));
  paired = PairOwn(rows, cursor, rows->back);
  PetscCall(PairForeign(rows, narrived, arrived, &capacity, &paired));
  for (PetscInt i = 0; i < rows->n && paired < total; i++)
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++)
      if (rows->back[k] == 0 && QGMatrixRowsOwn(rows, rows->column[k]))
        PetscCall(AddLone(rows, &capacity, (QGMatrixEntry){rows->column[k], rows->first + i, rows->g[k]}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. */
static PetscErrorCode PairEntries(PetscLayout layout, QGMatrixRows *rows)
{
  PetscInt       narrived = 0, nforeign = 0, nown, *cursor;
  QGMatrixEntry *arrived = NULL;

  PetscFunctionBegin;
  if (layout->size > 1) PetscCall(ExchangeForeign(rows, layout, &narrived, &arrived));
  PetscCall(QGMalloc(rows->n, &cursor));
  nown = PairOwn(rows, cursor, NULL);
  PetscCall(PairForeign(rows, narrived, arrived, NULL, &nforeign));
  if (!rows->unequal && nforeign == narrived && nown + nforeign == rows->start[rows->n]) rows->back = rows->g;
  else PetscCall(PairUnequal(rows, cursor, narrived, arrived));
  PetscCall(PetscFree(cursor));
  PetscCall(PetscFree(arrived));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Makes room for rows with at most so many entries, which are then appended in order. */
PetscErrorCode QGMatrixRowsBegin(PetscLayout layout, PetscInt64 nentries, QGMatrixRows *rows)
{
  PetscFunctionBegin;
  *rows = (QGMatrixRows){.comm = layout->comm, .n = layout->n, .first = layout->rstart, .notFinite = QG_INT_MAX};
  PetscCall(QGMatrixRowsCheckCount(rows->comm, nentries));
  PetscCall(QGMalloc(rows->n + 1, &rows->start));
  PetscCall(QGMalloc(nentries, &rows->column));
  PetscCall(QGMalloc(nentries, &rows->g));
  PetscCall(QGMalloc(rows->n, &rows->diagonal));
  PetscCall(QGMalloc(rows->n, &rows->shunt));
  PetscCall(QGMalloc(rows->n, &rows->size));
  PetscCall(QGMalloc(rows->n, &rows->held));
  rows->start[0] = 0;
  rows->pattern  = QGMix(QGMix((uint64_t)rows->first + 1) ^ (uint64_t)rows->n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static uint64_t HashIndices(uint64_t seed, PetscInt n, const PetscInt index[])
{
  enum { CHAINS = 4, PER_WORD = sizeof(uint64_t) / sizeof(PetscInt) }; /* several chains, since each step waits for the one before */
  uint64_t chain[CHAINS] = {0}, hash = seed;
  PetscInt i = 0;

  for (; n - i >= CHAINS * PER_WORD; i += CHAINS * PER_WORD) {
    for (int c = 0; c < CHAINS; c++) {
      uint64_t word;

      memcpy(&word, index + i + c * PER_WORD, sizeof(word));
      word     = (chain[c] + word) * 0x9e3779b97f4a7c15ULL;
      chain[c] = word ^ (word >> 32);
    }
  }
  for (int c = 0; c < CHAINS; c++) hash = QGMix(hash + chain[c]);
  for (; i < n; i++) hash = QGMix(hash + (uint64_t)index[i]);
  return hash;
}

/* Collective. */
PetscErrorCode QGMatrixRowsEnd(PetscLayout layout, QGMatrixRows *rows)
{
  PetscFunctionBegin;
  rows->pattern = HashIndices(HashIndices(rows->pattern, rows->n + 1, rows->start), rows->start[rows->n], rows->column);
  PetscCall(PairEntries(layout, rows));
  PetscCall(QGAllreduce(rows->comm, &rows->pattern, 1, MPI_UINT64_T, MPI_SUM));
  PetscCall(QGAllreduce(rows->comm, &rows->notFinite, 1, MPIU_INT, MPI_MIN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The whole matrix. */
PetscErrorCode QGMatrixRowsRead(const QGStorage *A, QGMatrixRows *rows)
{
  PetscLayout layout;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(A->aij, &layout, NULL));
  PetscCall(QGMatrixRowsBegin(layout, (PetscInt64)A->own.start[A->n] + QGStoredBlockStart(&A->foreign, A->n), rows));
  PetscCall(QGMatrixRowsAppendStored(rows, A, A->n, NULL, NULL, A->ghost));
  PetscCall(QGMatrixRowsEnd(layout, rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Stores a zero in each lone place, which makes the pattern symmetric. The rows are merged in place, from the last one. */
PetscErrorCode QGMatrixRowsComplete(QGMatrixRows *rows)
{
  const size_t total = (size_t)rows->start[rows->n] + (size_t)rows->nlone;
  PetscInt    *row, *column, *order, from = rows->start[rows->n] - 1, left = rows->nlone;

  PetscFunctionBegin;
  PetscCall(QGMatrixRowsCheckCount(rows->comm, (PetscInt64)total));
  if (!rows->nlone) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc2(rows->nlone, &row, rows->nlone, &column));
  for (PetscInt k = 0; k < rows->nlone; k++) {
    row[k]    = rows->lone[k].row;
    column[k] = rows->lone[k].column;
  }
  PetscCall(QGIdentity(rows->nlone, &order));
  PetscCall(QGSortByKey(rows->nlone, column, order));
  PetscCall(QGSortByKey(rows->nlone, row, order));
  PetscCall(PetscRealloc(total * sizeof(PetscInt), &rows->column));
  PetscCall(PetscRealloc(total * sizeof(PetscScalar), &rows->g));
  PetscCall(PetscRealloc(total * sizeof(PetscScalar), &rows->back));
  for (PetscInt i = rows->n - 1; left; i--) {
    rows->start[i + 1] += left;
    while (left) {
      const QGMatrixEntry *lone = &rows->lone[order[left - 1]];
      const PetscInt       to   = from + left;
      const PetscBool      old  = (PetscBool)(from >= rows->start[i] && (lone->row < i || rows->column[from] > lone->column));

      if (old) {
        rows->column[to] = rows->column[from];
        rows->g[to]      = rows->g[from];
        rows->back[to]   = rows->back[from];
        from--;
      } else if (lone->row == i) {
        rows->column[to] = lone->column;
        rows->g[to]      = 0;
        rows->back[to]   = lone->value;
        left--;
      } else break;
    }
  }
  rows->nlone = 0;
  PetscCall(PetscFree2(row, column));
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGMatrixRowsReset(QGMatrixRows *rows)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(rows->start));
  PetscCall(PetscFree(rows->column));
  if (rows->back != rows->g) PetscCall(PetscFree(rows->back));
  PetscCall(PetscFree(rows->g));
  PetscCall(PetscFree(rows->diagonal));
  PetscCall(PetscFree(rows->shunt));
  PetscCall(PetscFree(rows->size));
  PetscCall(PetscFree(rows->held));
  PetscCall(PetscFree(rows->lone));
  PetscFunctionReturn(PETSC_SUCCESS);
}
