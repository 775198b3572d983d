/* An application's matrix where it lies: the local rows of an AIJ, in compressed form, with whatever zeros they store. */
#pragma once

#include "pc/method.h"

typedef struct {
  Mat                mat;
  const PetscInt    *start, *column;
  const PetscScalar *value;
} QGBlock;

typedef struct {
  MPI_Comm        comm;
  Mat             aij;
  PetscInt        n, first, nghost;
  QGBlock         own;     /* this rank's columns, in local numbers */
  QGBlock         foreign; /* the others, as indices of ghost[]; empty in a sequential matrix */
  const PetscInt *ghost;   /* their global numbers */
} QGStorage;

PetscErrorCode QGStorageOpen(Mat, QGStorage *);
PetscErrorCode QGStorageClose(QGStorage *);

static inline PetscInt QGBlockStart(const QGBlock *block, PetscInt i)
{
  return block->start ? block->start[i] : 0;
}

/* The entries that row i stores. */
static inline PetscInt QGStorageLength(const QGStorage *A, PetscInt i)
{
  return A->own.start[i + 1] - A->own.start[i] + QGBlockStart(&A->foreign, i + 1) - QGBlockStart(&A->foreign, i);
}
