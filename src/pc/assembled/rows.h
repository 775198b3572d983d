/* The local rows of an application's matrix, as a network. Stored zeros are left out. */
#pragma once

#include "pc/assembled/storage.h"

#define QG_NOISE        (2 * PETSC_MACHINE_EPSILON) /* a row sum that rounding can cause, over the size of the row */
#define QG_ROUNDING     (8 * PETSC_MACHINE_EPSILON) /* asymmetry that it can cause, over the entry and the diagonal */
#define QG_DIFFERENCING 1e-6 /* what finite differences add, over the entry and the row sum; it costs a Krylov method little */

typedef struct {
  PetscInt    row, column;
  PetscScalar value;
} QGMatrixEntry;

typedef struct {
  MPI_Comm       comm;
  PetscInt       n, first;
  PetscInt      *start, *column;   /* off the diagonal; global, ascending */
  PetscScalar   *g, *back;         /* minus the entries, and minus their mirror images; one array if those are the same */
  PetscScalar   *diagonal, *shunt; /* the latter is the row sum */
  PetscReal     *size;             /* the sum of the sizes of all entries */
  char          *held;             /* whether the row sum is more than rounding */
  int            unequal;          /* whether any entry here differs from a mirror image that is not 0 */
  PetscInt       nlone;
  QGMatrixEntry *lone; /* places in these rows that are 0 while their mirror image is not, with its g; by local row */

  /* Over all ranks */
  uint64_t  pattern;   /* a hash */
  PetscInt  notFinite; /* the first row with an Inf or a NaN, or QG_INT_MAX */
  PetscBool symmetric; /* QGMatrixRowsSymmetrise() has succeeded */
} QGMatrixRows;

/* rows.c */
PetscErrorCode QGMatrixRowsRead(const QGStorage *A, QGMatrixRows *rows);
PetscErrorCode QGMatrixRowsBegin(PetscLayout layout, PetscInt64 nentries, QGMatrixRows *rows);
PetscErrorCode QGMatrixRowsAppendStored(QGMatrixRows *rows, const QGStorage *A, PetscInt n, const PetscInt list[], const PetscInt number[],
                                        const PetscInt ghost[]);
void           QGMatrixRowsAppendThin(QGMatrixRows *rows, PetscInt i, const PetscInt column[2], const PetscScalar g[2], PetscScalar shunt,
                                      PetscReal size, PetscBool held);
PetscErrorCode QGMatrixRowsEnd(PetscLayout layout, QGMatrixRows *rows);
PetscErrorCode QGMatrixRowsComplete(QGMatrixRows *rows);
PetscErrorCode QGMatrixRowsCheckCount(MPI_Comm comm, PetscInt64 count);
PetscErrorCode QGMatrixRowsReset(QGMatrixRows *rows);

/* How the rows differ from the matrix, once they have been made symmetric. */
typedef struct QGLift QGLift;

/* symmetry.c */
PetscErrorCode QGMatrixRowsSymmetrise(QGMatrixRows *rows, PetscBool exactly, QGLift **lift);
PetscErrorCode QGLiftWrap(QGLift **lift, QGMethod *method);
PetscErrorCode QGLiftDestroy(QGLift **lift);

static inline PetscBool QGMatrixRowsOwn(const QGMatrixRows *rows, PetscInt global)
{
  return (PetscBool)(global >= rows->first && global < rows->first + rows->n);
}

static inline PetscInt QGMatrixRowsDegree(const QGMatrixRows *rows, PetscInt i)
{
  return rows->start[i + 1] - rows->start[i];
}
