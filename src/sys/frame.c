#include "sys/exchange.h"
#include "sys/frame.h"
#include "sys/util.h"

static const size_t cellSize[] = {sizeof(PetscInt), sizeof(PetscReal), sizeof(QGSpan)};

static inline void ClearCell(QGColumn *column, PetscInt row)
{
  if (column->type == QG_REALS) ((PetscReal *)column->cells)[row] = NAN;
  else if (column->type == QG_INTS) ((PetscInt *)column->cells)[row] = 0;
  else ((QGSpan *)column->cells)[row] = (QGSpan){0, 0};
}

static void ClearCells(QGColumn *column, PetscInt first, PetscInt end)
{
  QGColumn copy = *column; /* no cell can alias a local copy, so the loop need not read the column again */

  for (PetscInt i = first; i < end; i++) ClearCell(&copy, i);
}

static PetscErrorCode DestroyColumn(QGColumn **column)
{
  PetscFunctionBegin;
  if (!*column) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree((*column)->cells));
  PetscCall(PetscFree((*column)->arena));
  PetscCall(PetscFree(*column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StoreBytes(QGColumn *column, PetscInt row, const void *bytes, size_t size, size_t padding)
{
  PetscFunctionBegin;
  PetscCall(QGReserve(column->used + size + 1, 1, &column->arenaCapacity, &column->arena));
  PetscCall(PetscMemcpy(column->arena + column->used, bytes, size));
  column->arena[column->used + size] = 0;
  ((QGSpan *)column->cells)[row]     = (QGSpan){column->used, size + padding};
  column->used += size + padding;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGColumnSet(QGColumn *column, PetscInt row, const void *bytes, size_t size)
{
  return StoreBytes(column, row, bytes, size, 0);
}

/* The cell gets a closing zero byte. */
PetscErrorCode QGColumnSetText(QGColumn *column, PetscInt row, const char *text, size_t size)
{
  return StoreBytes(column, row, text, size, 1);
}

QGColumn *QGFrameFind(const QGFrame *frame, const char name[], QGColumnType type)
{
  const PetscInt k = QGNamesFind(&frame->names, name, strlen(name));

  return k >= 0 && frame->columns[k] && frame->columns[k]->type == type ? frame->columns[k] : NULL;
}

/* These are NULL only if there is no such column, even on a rank without rows. */
PetscInt *QGFrameInts(const QGFrame *frame, const char name[])
{
  const QGColumn *column = QGFrameFind(frame, name, QG_INTS);

  return column ? column->cells : NULL;
}

PetscReal *QGFrameReals(const QGFrame *frame, const char name[])
{
  const QGColumn *column = QGFrameFind(frame, name, QG_REALS);

  return column ? column->cells : NULL;
}

/* Returns the column of that name, creating it if need be. */
PetscErrorCode QGFrameAdd(QGFrame *frame, const char name[], QGColumnType type, QGColumn **column)
{
  const PetscInt before = frame->names.n;
  PetscInt       k;

  PetscFunctionBegin;
  PetscCall(QGNamesAdd(&frame->names, name, strlen(name), &k));
  PetscCall(QGReserve((size_t)k + 1, sizeof(QGColumn *), &frame->columnCapacity, &frame->columns));
  if (k == before || !frame->columns[k]) {
    PetscCall(PetscNew(&frame->columns[k]));
    frame->columns[k]->type = type;
    PetscCall(PetscMalloc((frame->capacity + 1) * cellSize[type], &frame->columns[k]->cells));
    QGAdviseHugePages(frame->columns[k]->cells, frame->capacity * cellSize[type]);
    ClearCells(frame->columns[k], 0, frame->n);
  }
  PetscCheck(frame->columns[k]->type == type, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Column %s already has another type", name);
  *column = frame->columns[k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGFrameAddInts(QGFrame *frame, const char name[], PetscInt *cells[])
{
  QGColumn *column = NULL;

  PetscFunctionBegin;
  PetscCall(QGFrameAdd(frame, name, QG_INTS, &column));
  *cells = column->cells;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGFrameAddReals(QGFrame *frame, const char name[], PetscReal *cells[])
{
  QGColumn *column = NULL;

  PetscFunctionBegin;
  PetscCall(QGFrameAdd(frame, name, QG_REALS, &column));
  *cells = column->cells;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The original is a column of another frame with as many rows. */
PetscErrorCode QGFrameAddCopy(QGFrame *frame, const char name[], const QGColumn *original)
{
  QGColumn *column = NULL;

  PetscFunctionBegin;
  PetscCall(QGFrameAdd(frame, name, original->type, &column));
  PetscCall(PetscMemcpy(column->cells, original->cells, (size_t)frame->n * cellSize[original->type]));
  PetscCall(PetscFree(column->arena));
  PetscCall(QGDuplicateBytes(original->arena, original->used, &column->arena));
  column->used = column->arenaCapacity = original->used;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGFrameRemove(QGFrame *frame, const char name[])
{
  const PetscInt k = QGNamesFind(&frame->names, name, strlen(name));

  PetscFunctionBegin;
  if (k >= 0) PetscCall(DestroyColumn(&frame->columns[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes room for that many rows, which spares the columns from being moved as they grow. */
PetscErrorCode QGFrameReserve(QGFrame *frame, size_t capacity)
{
  PetscFunctionBegin;
  if (capacity <= frame->capacity) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < frame->names.n; k++) {
    QGColumn *column = frame->columns[k];

    if (!column) continue;
    PetscCall(PetscRealloc(capacity * cellSize[column->type], &column->cells));
    if (!frame->n) QGAdviseHugePages(column->cells, capacity * cellSize[column->type]);
  }
  frame->capacity = capacity;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Growing by a row at a time takes amortised constant time. */
PetscErrorCode QGFrameResize(QGFrame *frame, PetscInt n)
{
  PetscFunctionBegin;
  if ((size_t)n > frame->capacity) PetscCall(QGFrameReserve(frame, PetscMax((size_t)n, 2 * frame->capacity)));
  for (PetscInt k = 0; k < frame->names.n; k++) {
    if (!frame->columns[k]) continue;
    if (n == frame->n + 1) ClearCell(frame->columns[k], frame->n);
    else ClearCells(frame->columns[k], frame->n, n);
  }
  frame->n = n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Row i becomes what row[i] was. */
PetscErrorCode QGFrameSelect(QGFrame *frame, PetscInt n, const PetscInt row[])
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < frame->names.n; k++) {
    QGColumn *column = frame->columns[k];
    void     *cells;

    if (!column) continue;
    PetscCall(QGMallocBytes(((size_t)n + 1) * cellSize[column->type], &cells));
    for (PetscInt i = 0; i < n; i++) {
      if (column->type == QG_INTS) ((PetscInt *)cells)[i] = ((PetscInt *)column->cells)[row[i]];
      else if (column->type == QG_REALS) ((PetscReal *)cells)[i] = ((PetscReal *)column->cells)[row[i]];
      else ((QGSpan *)cells)[i] = ((QGSpan *)column->cells)[row[i]];
    }
    PetscCall(PetscFree(column->cells));
    column->cells = cells;
  }
  frame->n        = n;
  frame->capacity = (size_t)n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGFrameSort(QGFrame *frame, const char key[])
{
  PetscInt *order;
  PetscBool sorted;

  PetscFunctionBegin;
  PetscCall(PetscSortedInt(frame->n, QGFrameInts(frame, key), &sorted));
  if (sorted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGIdentity(frame->n, &order));
  PetscCall(QGSortByKey(frame->n, QGFrameInts(frame, key), order));
  PetscCall(QGFrameSelect(frame, frame->n, order));
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Gives the empty frames of the other ranks the columns of rank 0, in the same order. */
PetscErrorCode QGFrameShareColumns(MPI_Comm comm, QGFrame *frame)
{
  PetscInt    ncolumns = frame->names.n;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Bcast(&ncolumns, 1, MPIU_INT, 0, comm));
  for (PetscInt k = 0; k < ncolumns; k++) {
    int       head[2] = {-1, 0}; /* the type, or -1 for a removed column, and the size of the name */
    char     *name;
    QGColumn *column;

    if (!rank) {
      head[0] = frame->columns[k] ? (int)frame->columns[k]->type : -1;
      head[1] = (int)strlen(QGNamesGet(&frame->names, k)) + 1;
    }
    PetscCallMPI(MPI_Bcast(head, 2, MPI_INT, 0, comm));
    PetscCall(PetscMalloc1(head[1], &name));
    if (!rank) PetscCall(PetscArraycpy(name, QGNamesGet(&frame->names, k), head[1]));
    PetscCallMPI(MPI_Bcast(name, head[1], MPI_CHAR, 0, comm));
    PetscCall(QGFrameAdd(frame, name, head[0] < 0 ? QG_INTS : (QGColumnType)head[0], &column));
    if (head[0] < 0) PetscCall(QGFrameRemove(frame, name));
    PetscCall(PetscFree(name));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The spans of `to` have arrived already; this sends the bytes and points the spans at them. */
static PetscErrorCode SendArena(MPI_Comm comm, PetscInt n, const QGColumn *from, const PetscInt destination[], PetscInt nreceived,
                                QGColumn *to)
{
  const QGSpan *span    = from->cells;
  QGSpan       *arrived = to->cells;
  PetscMPIInt   nranks;
  size_t       *count, *next, total = 0;
  char         *packed;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &nranks));
  PetscCall(PetscCalloc2(nranks, &count, nranks, &next));
  for (PetscInt i = 0; i < n; i++) count[destination ? destination[i] : 0] += span[i].size;
  for (int r = 0; r < nranks; r++) {
    next[r] = total;
    total += count[r];
  }
  PetscCall(PetscMalloc1(total + 1, &packed));
  for (PetscInt i = 0; i < n; i++) {
    size_t *place = &next[destination ? destination[i] : 0];

    if (span[i].size) memcpy(packed + *place, from->arena + span[i].offset, span[i].size);
    *place += span[i].size;
  }
  PetscCall(QGExchangeSorted(comm, 1, count, packed, &to->arenaCapacity, &to->arena));
  for (PetscInt i = 0; i < nreceived; i++) {
    arrived[i].offset = to->used;
    to->used += arrived[i].size;
  }
  PetscCall(PetscFree(packed));
  PetscCall(PetscFree2(count, next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective, with the same columns everywhere. Copies row i to the new frame of rank destination[i], or all rows to rank 0. */
PetscErrorCode QGFrameSend(MPI_Comm comm, const QGFrame *frame, const PetscInt destination[], QGFrame *received)
{
  return QGFrameSendColumns(comm, frame, frame->names.n, NULL, destination, received);
}

/* Likewise, but only the columns with these names; without names, the first ones. */
PetscErrorCode QGFrameSendColumns(MPI_Comm comm, const QGFrame *frame, PetscInt ncolumns, const char *const names[],
                                  const PetscInt destination[], QGFrame *received)
{
  PetscInt n = 0;

  PetscFunctionBegin;
  *received = (QGFrame){0};
  for (PetscInt i = 0; i < ncolumns; i++) {
    const PetscInt  k    = names ? QGNamesFind(&frame->names, names[i], strlen(names[i])) : i;
    const QGColumn *from = k < 0 ? NULL : frame->columns[k];
    QGColumn       *to;

    if (!from) continue;
    PetscCall(QGFrameAdd(received, QGNamesGet(&frame->names, k), from->type, &to));
    PetscCall(PetscFree(to->cells));
    PetscCall(QGExchange(comm, cellSize[from->type], frame->n, from->cells, destination, &n, &to->cells));
    if (from->type == QG_BYTES) PetscCall(SendArena(comm, frame->n, from, destination, n, to));
  }
  received->n        = n;
  received->capacity = (size_t)n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGFrameReset(QGFrame *frame)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < frame->names.n; k++) PetscCall(DestroyColumn(&frame->columns[k]));
  PetscCall(PetscFree(frame->columns));
  PetscCall(QGNamesReset(&frame->names));
  *frame = (QGFrame){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
