/* From lists of entries, and from other formats, to AIJ matrices. */
#include "mat/circuit.h"

PetscErrorCode QGTripletsCreate(PetscCount capacity, QGTriplets *t)
{
  PetscFunctionBegin;
  t->n = 0;
  PetscCall(QGMalloc(capacity, &t->i));
  PetscCall(QGMalloc(capacity, &t->j));
  PetscCall(QGMalloc(capacity, &t->v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGTripletsReset(QGTriplets *t)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(t->i));
  PetscCall(PetscFree(t->j));
  PetscCall(PetscFree(t->v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sends the entries of other ranks' rows there, and appends those that arrive. */
static PetscErrorCode SendToOwners(QGTriplets *t, PetscLayout rows)
{
  typedef struct {
    PetscInt    i, j;
    PetscScalar v;
  } Entry;
  PetscInt   nforeign = 0, narrived, *owner;
  Entry     *foreign, *arrived;
  QGTriplets mine;

  PetscFunctionBegin;
  for (PetscCount k = 0; k < t->n; k++) nforeign += t->i[k] < rows->rstart || t->i[k] >= rows->rend;
  PetscCall(PetscCalloc2(nforeign, &foreign, nforeign + 1, &owner));
  for (PetscCount k = 0, next = 0; k < t->n; k++) {
    if (t->i[k] >= rows->rstart && t->i[k] < rows->rend) continue;
    PetscCall(QGOwner(rows, t->i[k], &owner[next]));
    foreign[next++] = (Entry){t->i[k], t->j[k], t->v[k]};
    t->i[k]         = -1;
  }
  PetscCall(QGExchange(rows->comm, sizeof(Entry), nforeign, foreign, owner, &narrived, &arrived));
  PetscCall(QGTripletsCreate(t->n - nforeign + narrived, &mine));
  for (PetscCount k = 0; k < t->n; k++) QGTripletsAdd(&mine, t->i[k] - rows->rstart, t->j[k], t->v[k]);
  for (const Entry *e = arrived; e < arrived + narrived; e++) QGTripletsAdd(&mine, e->i - rows->rstart, e->j, e->v);
  PetscCall(PetscFree2(foreign, owner));
  PetscCall(PetscFree(arrived));
  PetscCall(QGTripletsReset(t));
  *t = mine;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From local rows to compressed ones, with ascending columns and repeated entries summed. */
static PetscErrorCode CompressRows(const QGTriplets *t, PetscInt nrows, PetscInt *start[], PetscInt *column[], PetscScalar *value[])
{
  PetscInt n = 0, *j;

  PetscFunctionBegin;
  PetscCall(QGBucketSort((PetscInt)t->n, t->i, nrows, start, column));
  PetscCall(QGMalloc(t->n, value));
  j = *column; /* at first, the places of the triplets in the order of their rows */
  for (PetscCount k = 0; k < t->n; k++) {
    (*value)[k] = t->v[j[k]];
    j[k]        = t->j[j[k]];
  }
  for (PetscInt row = 0; row < nrows; row++) {
    const PetscInt first = (*start)[row], end = (*start)[row + 1];

    PetscCall(PetscSortIntWithScalarArray(end - first, j + first, *value + first));
    (*start)[row] = n;
    for (PetscInt k = first; k < end; k++) {
      if (n > (*start)[row] && j[n - 1] == j[k]) (*value)[n - 1] += (*value)[k];
      else {
        j[n]          = j[k];
        (*value)[n++] = (*value)[k];
      }
    }
  }
  (*start)[nrows] = n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Collective. Sums the entries into a new matrix with the given local sizes, and frees them. MatSetPreallocationCOO() would keep its
  index maps, and in PETSc 3.18 its parallel matrices corrupt memory if an application later inserts a new nonzero.
*/
PetscErrorCode QGTripletsToMat(QGTriplets *t, MPI_Comm comm, PetscInt nrows, PetscInt ncolumns, Mat *A)
{
  PetscInt64   most  = t->n;
  PetscInt    *start = NULL, *column = NULL;
  PetscScalar *value = NULL;
  PetscLayout  rows;

  PetscFunctionBegin;
  PetscCall(QGAllreduce(comm, &most, 1, MPIU_INT64, MPI_MAX));
  PetscCheck(most < QG_INT_MAX, comm, PETSC_ERR_USER_INPUT,
             "the matrix has more entries on one rank than this PETSc can index: use more ranks, or a PETSc with 64-bit indices");
  PetscCall(PetscLayoutCreateFromSizes(comm, nrows, PETSC_DECIDE, 1, &rows));
  if (rows->size > 1) PetscCall(SendToOwners(t, rows));
  PetscCall(PetscLayoutDestroy(&rows));
  PetscCall(CompressRows(t, nrows, &start, &column, &value));
  PetscCall(QGTripletsReset(t));
  PetscCall(MatCreate(comm, A));
  PetscCall(MatSetSizes(*A, nrows, ncolumns, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(*A, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(*A, start, column, value));
  PetscCall(MatMPIAIJSetPreallocationCSR(*A, start, column, value));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(column));
  PetscCall(PetscFree(value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGTripletsToSymmetricMat(QGTriplets *t, MPI_Comm comm, PetscInt n, Mat *A)
{
  PetscFunctionBegin;
  PetscCall(QGTripletsToMat(t, comm, n, n, A));
  PetscCall(MatSetOption(*A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's converter takes its input apart, after which a PC would think the matrix new, and in 3.18 it reads past the last row. */
static PetscErrorCode ConvertParallelSell(Mat A, Mat *aij)
{
  const PetscInt *ghost;
  PetscInt        n, ncolumns, first, firstColumn;
  Mat             block[2]; /* with this rank's columns, and with the others */
  MatInfo         info;
  QGTriplets      t;

  PetscFunctionBegin;
  PetscCall(MatMPISELLGetSeqSELL(A, &block[0], &block[1], &ghost));
  PetscCall(MatGetLocalSize(A, &n, &ncolumns));
  PetscCall(MatGetOwnershipRange(A, &first, NULL));
  PetscCall(MatGetOwnershipRangeColumn(A, &firstColumn, NULL));
  PetscCall(MatGetInfo(A, MAT_LOCAL, &info));
  PetscCall(QGTripletsCreate((PetscCount)info.nz_used, &t));
  for (int b = 0; b < 2; b++) {
    for (PetscInt i = 0; i < n; i++) {
      const PetscInt    *column;
      const PetscScalar *value;
      PetscInt           count;

      PetscCall(MatGetRow(block[b], i, &count, &column, &value));
      for (PetscInt k = 0; k < count; k++) QGTripletsAdd(&t, first + i, b ? ghost[column[k]] : firstColumn + column[k], value[k]);
      PetscCall(MatRestoreRow(block[b], i, &count, &column, &value));
    }
  }
  PetscCall(QGTripletsToMat(&t, PetscObjectComm((PetscObject)A), n, ncolumns, aij));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Gives a reference to the matrix as an AIJ, or NULL if that would take a product with every unit vector. */
PetscErrorCode QGMatAsAIJ(Mat A, Mat *aij)
{
  PetscBool already, sell, convertible;

  PetscFunctionBegin;
  *aij = NULL;
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)A, &already, MATSEQAIJ, MATMPIAIJ, ""));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)A, &sell, MATMPISELL, ""));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)A, &convertible, MATIS, MATNEST, ""));
  if (!convertible) PetscCall(MatHasOperation(A, MATOP_GET_ROW, &convertible));
  if (already) {
    PetscCall(PetscObjectReference((PetscObject)A));
    *aij = A;
  } else if (sell && QG_CAN_SPLIT_SELL) PetscCall(ConvertParallelSell(A, aij));
  else if (convertible) PetscCall(MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, aij));
  PetscFunctionReturn(PETSC_SUCCESS);
}
