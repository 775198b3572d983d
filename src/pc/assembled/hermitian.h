/*
  Hermitian matrices R + i S, as the real symmetric ones [R, -S; S, R] of twice the size. These have the same eigenvalues, each twice. So
  the real methods can give a Hermitian matrix what a pivoting LU cannot: a positive definite preconditioner, and its inertia.
*/
#pragma once

#include "pc/assembled/rows.h"

typedef enum { QG_ENTRIES_REAL, QG_ENTRIES_HERMITIAN, QG_ENTRIES_COMPLEX } QGEntryKind;

/* All are collective. */
PetscErrorCode QGStorageClassify(const QGStorage *A, PetscBool tryHermitian, QGEntryKind *kind);
PetscErrorCode QGMatrixRowsCreateRealForm(const QGMatrixRows *rows, Mat *form);
PetscErrorCode QGRealFormWrap(Mat form, QGMethod *method);
