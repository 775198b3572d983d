/* An application's matrix where it lies: the local rows of an AIJ, in compressed form, with whatever zeros they store. */
#pragma once

#include "pc/method.h"

typedef struct {
  Mat                mat;
  const PetscInt    *start, *column;
  const PetscScalar *value;
} QGStoredBlock;

typedef struct {
  MPI_Comm        comm;
  Mat             aij;
  PetscInt        n, first, nghost;
  QGStoredBlock   own;     /* this rank's columns, in local numbers */
  QGStoredBlock   foreign; /* the others, as indices of ghost[]; empty in a sequential matrix */
  const PetscInt *ghost;   /* their global numbers */
} QGStorage;

PetscErrorCode QGStorageOpen(Mat P, QGStorage *A);
PetscErrorCode QGStorageClose(QGStorage *A);

static inline PetscInt QGStoredBlockStart(const QGStoredBlock *block, PetscInt i)
{
  return block->start ? block->start[i] : 0;
}

/* The entries that row i stores. */
static inline PetscInt QGStorageLength(const QGStorage *A, PetscInt i)
{
  return A->own.start[i + 1] - A->own.start[i] + QGStoredBlockStart(&A->foreign, i + 1) - QGStoredBlockStart(&A->foreign, i);
}
