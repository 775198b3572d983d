#include "sys/exchange.h"
#include "sys/fault.h"
#include "sys/util.h"

/* Sends count[r] consecutive records of the given size to each rank r, and allocates those received, in order of rank. */
PetscErrorCode QGExchangeSorted(MPI_Comm comm, size_t size, const size_t count[], const void *records, size_t *nreceived, void *address)
{
  PetscMPIInt  nranks, *sendCount, *sendStart, *receiveCount, *receiveStart;
  MPI_Datatype type;
  QGFault      fault = {0};
  size_t       nsent = 0;
  char        *received;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &nranks));
  PetscCall(PetscMalloc4(nranks, &sendCount, nranks, &sendStart, nranks, &receiveCount, nranks, &receiveStart));
  for (int r = 0; r < nranks; r++) {
    sendStart[r] = (int)nsent;
    sendCount[r] = (int)PetscMin(count[r], INT_MAX);
    nsent += count[r];
  }
  PetscCallMPI(MPI_Alltoall(sendCount, 1, MPI_INT, receiveCount, 1, MPI_INT, comm));
  *nreceived = 0;
  for (int r = 0; r < nranks; r++) {
    receiveStart[r] = (int)*nreceived;
    *nreceived += (size_t)receiveCount[r];
  }
  if (PetscMax(nsent, *nreceived) >= INT_MAX) QGFail(&fault, 0, "more than 2^31 items would have to move to or from one rank");
  PetscCall(QGRaise(comm, &fault));
  PetscCall(PetscMalloc1(*nreceived * size + 1, &received));
  PetscCallMPI(MPI_Type_contiguous((int)size, MPI_BYTE, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCallMPI(MPI_Alltoallv(records, sendCount, sendStart, type, received, receiveCount, receiveStart, type, comm));
  PetscCallMPI(MPI_Type_free(&type));
  PetscCall(PetscFree4(sendCount, sendStart, receiveCount, receiveStart));
  memcpy(address, &received, sizeof(received));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sends record i to rank destination[i], or nowhere if that is negative, or all to rank 0 without destinations. Order is kept. */
PetscErrorCode QGExchange(MPI_Comm comm, size_t size, PetscInt n, const void *records, const PetscInt destination[], PetscInt *nreceived,
                          void *address)
{
  PetscMPIInt nranks;
  PetscInt   *start, *order;
  size_t     *count, total;
  char       *sorted = NULL;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &nranks));
  PetscCall(PetscCalloc1(nranks, &count));
  if (destination) {
    PetscCall(QGBucketSort(n, destination, nranks, &start, &order));
    PetscCall(PetscMalloc1((size_t)n * size + 1, &sorted));
    for (int r = 0; r < nranks; r++) count[r] = (size_t)(start[r + 1] - start[r]);
    for (PetscInt i = 0; i < start[nranks]; i++) memcpy(sorted + (size_t)i * size, (const char *)records + (size_t)order[i] * size, size);
    PetscCall(PetscFree(start));
    PetscCall(PetscFree(order));
  } else count[0] = (size_t)n;
  PetscCall(QGExchangeSorted(comm, size, count, destination ? sorted : records, &total, address));
  if (nreceived) *nreceived = (PetscInt)total;
  PetscCall(PetscFree(sorted));
  PetscCall(PetscFree(count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The way back from a QGExchange() to rank 0: each rank gets the n answers to the n records that it sent. */
PetscErrorCode QGScatterBack(MPI_Comm comm, PetscInt n, const PetscInt all[], PetscInt mine[])
{
  PetscMPIInt nranks, count = (PetscMPIInt)n, *counts, *starts;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &nranks));
  PetscCall(PetscCalloc2(nranks, &counts, nranks, &starts));
  PetscCallMPI(MPI_Gather(&count, 1, MPI_INT, counts, 1, MPI_INT, 0, comm));
  for (int r = 1; r < nranks; r++) starts[r] = starts[r - 1] + counts[r - 1];
  PetscCallMPI(MPI_Scatterv(all, counts, starts, MPIU_INT, mine, count, MPIU_INT, 0, comm));
  PetscCall(PetscFree2(counts, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
