/* Reads an application's matrix, and refuses one that PCQGNN cannot serve. */
#include "pc/assembled/chains.h"
#include "sys/fault.h"

#define ASYMMETRY 1e-9 /* relative to a row's couplings */
#define ADVICE \
  "use -pc_type ilu, gamg or hypre with -ksp_type gmres, and for boundary conditions MatZeroRowsColumns() in place of MatZeroRows()"

static uint64_t HashEntry(PetscInt i, PetscInt j)
{
  return QGMix(QGMix((uint64_t)i + 1) + (uint64_t)j);
}

/* hashes[] gets the sums over the entries and over their mirror images; scale[] what a row's asymmetry is measured against. */
static PetscErrorCode ReadEntries(Mat A, QGRows *rows, uint64_t hashes[], PetscReal scale[], QGFault *fault)
{
  PetscInt next = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < rows->n; i++) {
    const PetscInt     row = rows->first + i, *column;
    const PetscScalar *value;
    long double        sum      = 0; /* the terms nearly cancel */
    PetscReal          diagonal = 0, coupling = 0;
    PetscInt           n;

    rows->start[i] = next;
    PetscCall(MatGetRow(A, row, &n, &column, &value));
    for (PetscInt k = 0; k < n; k++) {
      sum += value[k];
      if (column[k] == row) diagonal = fabs(value[k]);
      if (column[k] == row || value[k] == 0) continue;
      rows->column[next] = column[k];
      rows->g[next++]    = -value[k];
      coupling += fabs(value[k]);
      hashes[0] += HashEntry(row, column[k]);
      hashes[1] += HashEntry(column[k], row);
    }
    PetscCall(MatRestoreRow(A, row, &n, &column, &value));
    rows->shunt[i] = (PetscReal)sum;
    rows->held[i]  = (PetscBool)(fabs(rows->shunt[i]) > 4 * PETSC_MACHINE_EPSILON * coupling);
    scale[i]       = ASYMMETRY * coupling + 100 * PETSC_MACHINE_EPSILON * diagonal;
    if (!isfinite(rows->shunt[i])) QGFail(fault, row, "PCQGNN: row %" PetscInt_FMT " of the matrix has an entry that is not finite", row);
  }
  rows->start[rows->n] = next;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Compares A x with A^T x for one irregular x, which is far cheaper than a transpose. */
static PetscErrorCode CheckValues(Mat A, const QGRows *rows, const PetscReal scale[], QGFault *fault)
{
  uint64_t     random = QGMix((uint64_t)rows->first);
  PetscScalar *array;
  Vec          x, y;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(VecGetArrayWrite(x, &array));
  for (PetscInt i = 0; i < rows->n; i++) array[i] = 1 + QGRandom(&random);
  PetscCall(VecRestoreArrayWrite(x, &array));
  PetscCall(MatMult(A, x, y));
  PetscCall(VecScale(y, -1));
  PetscCall(MatMultTransposeAdd(A, x, y, y));
  PetscCall(VecGetArray(y, &array));
  for (PetscInt i = 0; i < rows->n && !fault->failed; i++)
    if (fabs(array[i]) > scale[i])
      QGFail(fault, rows->first + i, "PCQGNN needs a symmetric matrix, and row %" PetscInt_FMT " is not the same as that column; " ADVICE,
             rows->first + i);
  PetscCall(VecRestoreArray(y, &array));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(Mat A, QGRows *rows, QGFault *fault)
{
  uint64_t   hashes[3] = {0, 0, 0};
  PetscReal *scale;
  MatInfo    info;

  PetscFunctionBegin;
  PetscCall(MatGetInfo(A, MAT_LOCAL, &info));
  PetscCall(QGMalloc(rows->n + 1, &rows->start));
  PetscCall(QGMalloc(info.nz_used, &rows->column));
  PetscCall(QGMalloc(info.nz_used, &rows->g));
  PetscCall(QGMalloc(rows->n, &rows->shunt));
  PetscCall(QGMalloc(rows->n, &rows->held));
  PetscCall(QGMalloc(rows->n, &scale));
  PetscCall(ReadEntries(A, rows, hashes, scale, fault));
  PetscCall(CheckValues(A, rows, scale, fault));
  PetscCall(PetscFree(scale));
  hashes[2] = HashEntry(rows->first, rows->n);
  PetscCall(QGAllreduce(rows->comm, hashes, 3, MPI_UINT64_T, MPI_SUM));
  if (hashes[0] != hashes[1]) QGFail(fault, QG_INT_MAX, "PCQGNN needs a symmetric matrix, and this one's nonzero pattern is not; " ADVICE);
  rows->pattern = hashes[0] + hashes[2];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Reset the rows afterwards, even on failure. */
PetscErrorCode QGRowsRead(Mat P, QGRows *rows)
{
  QGFault   fault = {0};
  PetscBool aij, convertible;
  PetscInt  columns;
  MatType   type;
  Mat       A = P;

  PetscFunctionBegin;
  *rows = (QGRows){.comm = PetscObjectComm((PetscObject)P)};
  PetscCall(MatGetType(P, &type));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)P, &aij, MATSEQAIJ, MATMPIAIJ, ""));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)P, &convertible, MATSEQSBAIJ, MATMPISBAIJ, MATSEQBAIJ, MATMPIBAIJ, MATSEQDENSE,
                                          MATMPIDENSE, MATIS, MATNEST, ""));
  PetscCheck(aij || convertible, rows->comm, PETSC_ERR_SUP,
             "PCQGNN cannot see the entries of a matrix of type %s; give KSPSetOperators() an AIJ or SBAIJ matrix, or one from "
             "MatCreateQGSchur(), or use -pc_type none",
             type);
  PetscCall(MatGetLocalSize(P, &rows->n, &columns));
  PetscCall(MatGetOwnershipRange(P, &rows->first, NULL));
  if (rows->n != columns)
    QGFail(&fault, 0,
           "PCQGNN needs a square matrix whose rows and columns are distributed alike; for least squares use -ksp_type lsqr -pc_type none");
  PetscCall(QGRaise(rows->comm, &fault));
  if (!aij) PetscCall(MatConvert(P, MATAIJ, MAT_INITIAL_MATRIX, &A));
  PetscCall(Read(A, rows, &fault));
  if (!aij) PetscCall(MatDestroy(&A));
  PetscCall(QGRaise(rows->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGRowsReset(QGRows *rows)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(rows->start));
  PetscCall(PetscFree(rows->column));
  PetscCall(PetscFree(rows->g));
  PetscCall(PetscFree(rows->shunt));
  PetscCall(PetscFree(rows->held));
  PetscCall(PetscFree(rows->cut));
  PetscFunctionReturn(PETSC_SUCCESS);
}
