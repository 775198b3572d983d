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

static PetscErrorCode ReadEntries(Mat A, QGRows *rows)
{
  PetscInt next = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < rows->n; i++) {
    const PetscInt     row  = rows->first + i, *column;
    const uint64_t     salt = QGMix((uint64_t)row + 1);
    const PetscScalar *value;
    long double        sum      = 0; /* the terms nearly cancel */
    PetscReal          diagonal = 0, coupling = 0;
    PetscInt           n;

    rows->start[i] = next;
    PetscCall(MatGetRow(A, row, &n, &column, &value));
    for (PetscInt k = 0; k < n; k++) {
      sum += value[k];
      if (column[k] == row) diagonal = value[k];
      if (column[k] == row || value[k] == 0) continue;
      rows->column[next] = column[k];
      rows->back[next]   = 0;
      rows->g[next++]    = -value[k];
      coupling += fabs(value[k]);
      rows->pattern += QGMix(salt + (uint64_t)column[k]);
    }
    PetscCall(MatRestoreRow(A, row, &n, &column, &value));
    rows->diagonal[i] = diagonal;
    rows->shunt[i]    = (PetscReal)sum;
    rows->held[i]     = (PetscBool)(fabs(rows->shunt[i]) > 4 * PETSC_MACHINE_EPSILON * coupling);
    if (!isfinite(rows->shunt[i])) rows->notFinite = PetscMin(rows->notFinite, row);
  }
  rows->start[rows->n] = next;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mirror images of a row's entries arrive by ascending column, so cursor[] only moves forward. */
static inline PetscErrorCode Reflect(QGRows *rows, PetscInt cursor[], size_t *capacity, PetscInt i, PetscInt column, PetscReal g)
{
  PetscInt k = cursor[i];

  while (k < rows->start[i + 1] && rows->column[k] < column) k++;
  if (k < rows->start[i + 1] && rows->column[k] == column) rows->back[k++] = g;
  else {
    PetscCall(QGReserve((size_t)rows->nlone + 1, sizeof(QGEntry), capacity, &rows->lone));
    rows->lone[rows->nlone++] = (QGEntry){i, column, g};
  }
  cursor[i] = k;
  return PETSC_SUCCESS;
}

/* Sends the entries in other ranks' columns there. They arrive in the order of the rows that they came from. */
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

static PetscErrorCode Mirror(Mat A, QGRows *rows)
{
  PetscInt    narrived = 0, next = 0, *cursor;
  size_t      capacity = 0;
  QGEntry    *arrived  = NULL;
  PetscLayout layout;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(A, &layout, NULL));
  if (layout->size > 1) PetscCall(ExchangeForeign(rows, layout, &narrived, &arrived));
  PetscCall(QGMalloc(rows->n, &cursor));
  PetscCall(PetscArraycpy(cursor, rows->start, rows->n));
  for (; next < narrived && arrived[next].column < rows->first; next++)
    PetscCall(Reflect(rows, cursor, &capacity, arrived[next].row - rows->first, arrived[next].column, arrived[next].value));
  for (PetscInt i = 0; i < rows->n; i++)
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++)
      if (QGRowsOwn(rows, rows->column[k]))
        PetscCall(Reflect(rows, cursor, &capacity, rows->column[k] - rows->first, rows->first + i, rows->g[k]));
  for (; next < narrived; next++)
    PetscCall(Reflect(rows, cursor, &capacity, arrived[next].row - rows->first, arrived[next].column, arrived[next].value));
  PetscCall(PetscFree(cursor));
  PetscCall(PetscFree(arrived));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(Mat A, QGRows *rows)
{
  MatInfo info;

  PetscFunctionBegin;
  PetscCall(MatGetInfo(A, MAT_LOCAL, &info));
  PetscCall(QGRowsCheckCount(rows->comm, (PetscInt64)info.nz_used));
  PetscCall(QGMalloc(rows->n + 1, &rows->start));
  PetscCall(QGMalloc(info.nz_used, &rows->column));
  PetscCall(QGMalloc(info.nz_used, &rows->g));
  PetscCall(QGMalloc(info.nz_used, &rows->back));
  PetscCall(QGMalloc(rows->n, &rows->diagonal));
  PetscCall(QGMalloc(rows->n, &rows->shunt));
  PetscCall(QGMalloc(rows->n, &rows->held));
  rows->pattern = QGMix(QGMix((uint64_t)rows->first + 1) ^ (uint64_t)rows->n);
  PetscCall(ReadEntries(A, rows));
  PetscCall(Mirror(A, rows));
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
  PetscInt    *row, *order, from = rows->start[rows->n] - 1, left = rows->nlone;

  PetscFunctionBegin;
  PetscCall(QGRowsCheckCount(rows->comm, (PetscInt64)total));
  if (!rows->nlone) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(rows->nlone, &row));
  for (PetscInt k = 0; k < rows->nlone; k++) row[k] = rows->lone[k].row;
  PetscCall(QGBucketSort(rows->nlone, row, rows->n, NULL, &order));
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
  PetscCall(PetscFree(row));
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
  PetscCall(PetscFree(rows->held));
  PetscCall(PetscFree(rows->cut));
  PetscCall(PetscFree(rows->lone));
  PetscFunctionReturn(PETSC_SUCCESS);
}
