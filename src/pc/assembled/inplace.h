/*
  Most of a fine mesh's unknowns lie in paths of one rank's rows, which no other row mentions. Their insides are eliminated straight from
  the matrix's storage, in one pass, whether it is symmetric or not. Only the rest is copied and examined further.
*/
#pragma once

#include "pc/assembled/paths.h"
#include "pc/assembled/rows.h"

typedef struct {
  PetscBool found; /* enough paths to be worth it. Every elimination checks that they still fit */
  QGPaths   paths;
  PetscInt  nlinks;   /* of the junctions when they were last read, or -1 */
  PetscBool averaged; /* some pair of entries on some rank that differed by more than rounding */
  uint64_t  barren;   /* the pattern of the last matrix, if that was searched in vain; otherwise 0 */
} QGInPlace;

/* All are collective. */
PetscErrorCode QGInPlaceCondense(QGInPlace *inPlace, const QGStorage *A, PetscBool exactly, QGMatrixRows *rest);
PetscErrorCode QGInPlaceWrap(QGInPlace *inPlace, MPI_Comm comm, PetscBool hermitian, QGMethod *method);
PetscErrorCode QGInPlaceReset(QGInPlace *inPlace);
