/* The local rows of an application's matrix, as a network. Stored zeros are left out. */
#pragma once

#include "pc/method.h"

typedef struct {
  PetscInt  row, column;
  PetscReal value;
} QGEntry;

typedef struct {
  MPI_Comm   comm;
  PetscInt   n, first;
  PetscInt  *start, *column;   /* off the diagonal; global, ascending */
  PetscReal *g, *back;         /* minus the entries, and minus their mirror images */
  PetscReal *diagonal, *shunt; /* the latter is the row sum */
  PetscReal *size;             /* the sum of the sizes of all entries */
  int        unequal;          /* whether any entry here differs from a mirror image that is not 0 */
  PetscBool *cut;              /* rows that must be vertices, if any */
  PetscInt   nlone;
  QGEntry   *lone; /* places in these rows that are 0 while their mirror image is not, with its g; by local row */

  /* Over all ranks */
  uint64_t  pattern;   /* a hash */
  PetscInt  notFinite; /* the first row with an Inf or a NaN, or QG_INT_MAX */
  PetscBool symmetric; /* has been made so */
} QGRows;

/* rows.c */
PetscErrorCode QGRowsRead(Mat, QGRows *);
PetscErrorCode QGRowsComplete(QGRows *);
PetscErrorCode QGRowsCheckCount(MPI_Comm, PetscInt64);
PetscErrorCode QGRowsReset(QGRows *);

/* How the rows differ from the matrix, once they have been made symmetric. */
typedef struct QGLift QGLift;

/* symmetry.c */
PetscErrorCode QGRowsSymmetrise(QGRows *, PetscBool, QGLift **);
PetscErrorCode QGLiftWrap(QGLift **, QGMethod *);
PetscErrorCode QGLiftDestroy(QGLift **);

static inline PetscBool QGRowsOwn(const QGRows *rows, PetscInt global)
{
  return (PetscBool)(global >= rows->first && global < rows->first + rows->n);
}

static inline PetscInt QGRowsDegree(const QGRows *rows, PetscInt i)
{
  return rows->start[i + 1] - rows->start[i];
}

/* Whether the row sum is more than rounding. */
static inline PetscBool QGRowsHeld(const QGRows *rows, PetscInt i)
{
  return (PetscBool)(fabs(rows->shunt[i]) > 2 * PETSC_MACHINE_EPSILON * rows->size[i]);
}
