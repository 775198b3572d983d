/* Reads an application's matrix, and pairs each entry with its mirror image. */
#include "pc/assembled/rows.h"
#include "sys/fault.h"

/* Collective. Refuses a count that a PetscInt cannot hold on some rank. */
PetscErrorCode QGRowsCheckCount(MPI_Comm comm, PetscInt64 count)
{
  PetscFunctionBegin;
  PetscCall(QGAllreduce(comm, &count, 1, MPIU_INT64, MPI_MAX));
  PetscCheck(count < QG_INT_MAX, comm, PETSC_ERR_SUP,
             "PCQGNN has %" PetscInt64_FMT " items for one rank, which is more than this PETSc can index: use one with 64-bit indices",
             count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Pairs the entries of a row that lie left of the diagonal, in this rank's columns, with those of the rows already read. The mirror images
  of a row's entries come by ascending column, so its cursor only moves forward. Returns the number of entries paired.
*/
static inline PetscInt PairWithEarlierRows(QGRows *rows, PetscInt cursor[], PetscInt i)
{
  const PetscInt *restrict start = rows->start, *restrict column = rows->column, first = rows->first, row = first + i;
  const PetscReal *restrict g = rows->g;
  PetscReal *restrict back    = rows->back;
  PetscInt k = start[i], paired = 0;
  int      unequal = 0;

  for (; k < start[i + 1] && column[k] < row; k++) {
    const PetscInt j = column[k] - first;
    PetscInt       mirror;

    if (j < 0) continue;
    for (mirror = cursor[j]; mirror < start[j + 1] && column[mirror] < row;) mirror++;
    if (mirror < start[j + 1] && column[mirror] == row) back[k] = g[mirror], back[mirror++] = g[k], paired += 2, unequal |= back[k] != g[k];
    cursor[j] = mirror;
  }
  cursor[i] = k;
  rows->unequal |= unequal;
  return paired;
}

static inline void ReadRow(QGRows *rows, PetscInt i, PetscInt n, const PetscInt *restrict column, const PetscScalar *restrict value)
{
  const PetscInt row      = rows->first + i;
  PetscInt       next     = rows->start[i];
  uint64_t       hash     = (uint64_t)row + 1;
  long double    sum      = 0; /* the terms nearly cancel */
  PetscReal      diagonal = 0, coupling = 0;

  for (PetscInt k = 0; k < n; k++) {
    sum += value[k];
    if (column[k] == row) diagonal = value[k];
    if (column[k] == row || value[k] == 0) continue;
    rows->column[next] = column[k];
    rows->back[next]   = 0;
    rows->g[next++]    = -value[k];
    coupling += fabs(value[k]);
    hash = hash * 0x9e3779b97f4a7c15ULL + (uint64_t)column[k] + 1;
  }
  rows->pattern += QGMix(hash);
  rows->start[i + 1] = next;
  rows->diagonal[i]  = diagonal;
  rows->size[i]      = fabs(diagonal) + coupling;
  rows->shunt[i]     = (PetscReal)sum;
  if (!isfinite(rows->size[i])) rows->notFinite = PetscMin(rows->notFinite, row);
}

static PetscErrorCode ReadEntries(Mat A, QGRows *rows, PetscInt *paired)
{
  PetscInt *cursor;

  PetscFunctionBegin;
  PetscCall(QGMalloc(rows->n, &cursor));
  rows->start[0] = *paired = 0;
  for (PetscInt i = 0; i < rows->n; i++) {
    const PetscInt    *column;
    const PetscScalar *value;
    PetscInt           n;

    PetscCall(MatGetRow(A, rows->first + i, &n, &column, &value));
    ReadRow(rows, i, n, column, value);
    PetscCall(MatRestoreRow(A, rows->first + i, &n, &column, &value));
    *paired += PairWithEarlierRows(rows, cursor, i);
  }
  PetscCall(PetscFree(cursor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddLone(QGRows *rows, size_t *capacity, QGEntry entry)
{
  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)rows->nlone + 1, sizeof(QGEntry), capacity, &rows->lone));
  rows->lone[rows->nlone++] = (QGEntry){entry.row - rows->first, entry.column, entry.value};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sends the entries in other ranks' columns there. */
static PetscErrorCode ExchangeForeign(const QGRows *rows, PetscLayout layout, PetscInt *n, QGEntry *arrived[])
{
  PetscInt nforeign = 0, *owner;
  QGEntry *foreign;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < rows->start[rows->n]; k++) nforeign += !QGRowsOwn(rows, rows->column[k]);
  PetscCall(PetscMalloc2(nforeign, &foreign, nforeign + 1, &owner));
  for (PetscInt i = 0, next = 0; next < nforeign; i++) {
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++) {
      if (QGRowsOwn(rows, rows->column[k])) continue;
      PetscCall(QGOwner(layout, rows->column[k], &owner[next]));
      foreign[next++] = (QGEntry){rows->column[k], rows->first + i, rows->g[k]};
    }
  }
  PetscCall(QGExchange(rows->comm, sizeof(QGEntry), nforeign, foreign, owner, n, arrived));
  PetscCall(PetscFree2(foreign, owner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Pairs the entries that join two ranks, and lists the places of the mirror images that are missing. */
static PetscErrorCode PairTheRest(Mat A, QGRows *rows, PetscInt paired)
{
  PetscInt    narrived = 0, k;
  size_t      capacity = 0;
  QGEntry    *arrived  = NULL;
  PetscLayout layout;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(A, &layout, NULL));
  if (layout->size > 1) PetscCall(ExchangeForeign(rows, layout, &narrived, &arrived));
  for (PetscInt next = 0; next < narrived; next++) {
    const QGEntry  e     = arrived[next];
    const PetscInt first = rows->start[e.row - rows->first];

    PetscCall(PetscFindInt(e.column, QGRowsDegree(rows, e.row - rows->first), rows->column + first, &k));
    if (k < 0) PetscCall(AddLone(rows, &capacity, e));
    else rows->back[first + k] = e.value, rows->unequal |= e.value != rows->g[first + k], paired++;
  }
  for (PetscInt i = 0; i < rows->n && paired < rows->start[rows->n]; i++)
    for (k = rows->start[i]; k < rows->start[i + 1]; k++)
      if (rows->back[k] == 0 && QGRowsOwn(rows, rows->column[k]))
        PetscCall(AddLone(rows, &capacity, (QGEntry){rows->column[k], rows->first + i, rows->g[k]}));
  PetscCall(PetscFree(arrived));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(Mat A, QGRows *rows)
{
  MatInfo  info;
  PetscInt paired = 0;

  PetscFunctionBegin;
  PetscCall(MatGetInfo(A, MAT_LOCAL, &info));
  PetscCall(QGRowsCheckCount(rows->comm, (PetscInt64)info.nz_used));
  PetscCall(QGMalloc(rows->n + 1, &rows->start));
  PetscCall(QGMalloc(info.nz_used, &rows->column));
  PetscCall(QGMalloc(info.nz_used, &rows->g));
  PetscCall(QGMalloc(info.nz_used, &rows->back));
  PetscCall(QGMalloc(rows->n, &rows->diagonal));
  PetscCall(QGMalloc(rows->n, &rows->shunt));
  PetscCall(QGMalloc(rows->n, &rows->size));
  rows->pattern = QGMix(QGMix((uint64_t)rows->first + 1) ^ (uint64_t)rows->n);
  PetscCall(ReadEntries(A, rows, &paired));
  PetscCall(PairTheRest(A, rows, paired));
  PetscCall(QGAllreduce(rows->comm, &rows->pattern, 1, MPI_UINT64_T, MPI_SUM));
  PetscCall(QGAllreduce(rows->comm, &rows->notFinite, 1, MPIU_INT, MPI_MIN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. A refusal leaves nothing to reset. */
PetscErrorCode QGRowsRead(Mat P, QGRows *rows)
{
  QGFault  fault = {0};
  PetscInt columns;
  MatType  type;
  Mat      A;

  PetscFunctionBegin;
  *rows = (QGRows){.comm = PetscObjectComm((PetscObject)P), .notFinite = QG_INT_MAX};
  PetscCall(MatGetLocalSize(P, &rows->n, &columns));
  PetscCall(MatGetOwnershipRange(P, &rows->first, NULL));
  if (rows->n != columns)
    QGFail(&fault, 0,
           "PCQGNN needs a square matrix whose rows and columns are distributed alike; for least squares use -ksp_type lsqr -pc_type none");
  PetscCall(QGRaise(rows->comm, &fault));
  PetscCall(MatGetType(P, &type));
  PetscCall(QGMatAsAIJ(P, &A));
  PetscCheck(A, rows->comm, PETSC_ERR_SUP,
             "PCQGNN cannot see the entries of a matrix of type %s; give KSPSetOperators() an assembled matrix, or one from "
             "MatCreateQGSchur(), or use -pc_type none",
             type);
  PetscCall(Read(A, rows));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Stores a zero in each lone place, which makes the pattern symmetric. The rows are merged in place, from the last one. */
PetscErrorCode QGRowsComplete(QGRows *rows)
{
  const size_t total = (size_t)rows->start[rows->n] + (size_t)rows->nlone;
  PetscInt    *row, *column, *order, from = rows->start[rows->n] - 1, left = rows->nlone;

  PetscFunctionBegin;
  PetscCall(QGRowsCheckCount(rows->comm, (PetscInt64)total));
  if (!rows->nlone) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc2(rows->nlone, &row, rows->nlone, &column));
  for (PetscInt k = 0; k < rows->nlone; k++) row[k] = rows->lone[k].row, column[k] = rows->lone[k].column;
  PetscCall(QGIdentity(rows->nlone, &order));
  PetscCall(QGSortByKey(rows->nlone, column, order));
  PetscCall(QGSortByKey(rows->nlone, row, order));
  PetscCall(PetscRealloc(total * sizeof(PetscInt), &rows->column));
  PetscCall(PetscRealloc(total * sizeof(PetscReal), &rows->g));
  PetscCall(PetscRealloc(total * sizeof(PetscReal), &rows->back));
  for (PetscInt i = rows->n - 1; left; i--) {
    rows->start[i + 1] += left;
    while (left) {
      const QGEntry  *lone = &rows->lone[order[left - 1]];
      const PetscInt  to   = from + left;
      const PetscBool old  = (PetscBool)(from >= rows->start[i] && (lone->row < i || rows->column[from] > lone->column));

      if (old) rows->column[to] = rows->column[from], rows->g[to] = rows->g[from], rows->back[to] = rows->back[from], from--;
      else if (lone->row == i) rows->column[to] = lone->column, rows->g[to] = 0, rows->back[to] = lone->value, left--;
      else break;
    }
  }
  rows->nlone = 0;
  PetscCall(PetscFree2(row, column));
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGRowsReset(QGRows *rows)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(rows->start));
  PetscCall(PetscFree(rows->column));
  PetscCall(PetscFree(rows->g));
  PetscCall(PetscFree(rows->back));
  PetscCall(PetscFree(rows->diagonal));
  PetscCall(PetscFree(rows->shunt));
  PetscCall(PetscFree(rows->size));
  PetscCall(PetscFree(rows->cut));
  PetscCall(PetscFree(rows->lone));
  PetscFunctionReturn(PETSC_SUCCESS);
}
