/* Items spread over the ranks. A local array holds the owned items, then ghost copies of other ranks' items. */
#pragma once

#include <petscsf.h>
#include "sys/compat.h"

typedef struct {
  MPI_Comm    comm;
  PetscLayout layout;
  PetscInt    start, nowned, nghost, nlocal;
  PetscInt   *ghosts; /* their global numbers, ascending */
  PetscSF     sf;     /* from owners to ghosts; NULL on one rank */
} QGHalo;

static inline PetscInt QGHaloGlobal(const QGHalo *halo, PetscInt i)
{
  return i < halo->nowned ? halo->start + i : halo->ghosts[i - halo->nowned];
}

PetscErrorCode QGHaloCreate(MPI_Comm comm, PetscInt nowned, PetscInt n, PetscInt item[], QGHalo *halo);
PetscErrorCode QGHaloReset(QGHalo *halo);
PetscErrorCode QGHaloUpdate(const QGHalo *halo, MPI_Datatype type, void *array);
PetscErrorCode QGHaloReduce(const QGHalo *halo, MPI_Datatype type, void *array, MPI_Op op);
PetscErrorCode QGHaloCombine(const QGHalo *halo, MPI_Datatype type, void *array, MPI_Op op);
PetscErrorCode QGHaloComponents(const QGHalo *halo, PetscInt parent[], PetscInt label[]);

PetscErrorCode QGOwner(PetscLayout layout, PetscInt global, PetscInt *owner);
PetscErrorCode QGCreateSF(PetscLayout layout, PetscInt n, const PetscInt global[], PetscSF *sf);
PetscErrorCode QGBcast(PetscSF sf, MPI_Datatype type, const void *roots, void *leaves);
PetscErrorCode QGReduce(PetscSF sf, MPI_Datatype type, const void *leaves, void *roots, MPI_Op op);
