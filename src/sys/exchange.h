/* Moving records between ranks during set-up. Solves communicate through PetscSF instead. */
#pragma once

#include "sys/compat.h"

PetscErrorCode QGExchangeSorted(MPI_Comm comm, size_t size, const size_t count[], const void *records, size_t *nreceived, void *address);
PetscErrorCode QGExchange(MPI_Comm comm, size_t size, PetscInt n, const void *records, const PetscInt destination[], PetscInt *nreceived,
                          void *address);
PetscErrorCode QGScatterBack(MPI_Comm comm, PetscInt n, const PetscInt all[], PetscInt mine[]);

static inline PetscErrorCode QGAllreduce(MPI_Comm comm, void *values, int n, MPI_Datatype type, MPI_Op op)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, n, type, op, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sum of n over the lower ranks and, if asked for, over all of them. */
static inline PetscErrorCode QGOffset(MPI_Comm comm, PetscInt n, PetscInt *offset, PetscInt *total)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Scan(&n, offset, 1, MPIU_INT, MPI_SUM, comm));
  *offset -= n;
  if (total) PetscCallMPI(MPI_Allreduce(&n, total, 1, MPIU_INT, MPI_SUM, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
