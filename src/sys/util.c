#include <sys/mman.h>
#include "sys/util.h"
#include "sys/vec.h"

/* Allocates 0, 1, ..., n - 1. */
PetscErrorCode QGIdentity(PetscInt n, PetscInt *identity[])
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n, identity));
  for (PetscInt i = 0; i < n; i++) (*identity)[i] = i;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Stable counting sort: the items with key k are order[start[k]] to order[start[k + 1] - 1]. Negative keys are left out. */
PetscErrorCode QGBucketSort(PetscInt n, const PetscInt key[], PetscInt nkeys, PetscInt *start[], PetscInt *order[])
{
  PetscInt *next;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(nkeys + 2, &next));
  PetscCall(PetscMalloc1(n, order));
  for (PetscInt i = 0; i < n; i++)
    if (key[i] >= 0) next[key[i] + 2]++;
  for (PetscInt k = 0; k < nkeys; k++) next[k + 2] += next[k + 1];
  for (PetscInt i = 0; i < n; i++)
    if (key[i] >= 0) (*order)[next[key[i] + 1]++] = i;
  if (start) *start = next;
  else PetscCall(PetscFree(next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Radix sort of indices[] by key[indices[i]]. Unlike PetscSortIntWithArray() it is stable, and takes linear time. */
PetscErrorCode QGSortByKey(PetscInt n, const PetscInt key[], PetscInt indices[])
{
  enum { BITS = 11, RADIX = 1 << BITS };
  PetscInt low = QG_INT_MAX, high = -QG_INT_MAX, inOrder = 1, *sorted;

  PetscFunctionBegin;
  while (inOrder < n && key[indices[inOrder - 1]] <= key[indices[inOrder]]) inOrder++;
  if (inOrder >= n) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < n; i++) {
    low  = PetscMin(low, key[indices[i]]);
    high = PetscMax(high, key[indices[i]]);
  }
  PetscCall(PetscMalloc1(n, &sorted));
  for (int shift = 0; shift < 64 && ((uint64_t)high - (uint64_t)low) >> shift; shift += BITS) {
    PetscInt next[RADIX + 1] = {0};

    for (PetscInt i = 0; i < n; i++) next[(((uint64_t)key[indices[i]] - (uint64_t)low) >> shift) % RADIX + 1]++;
    for (int digit = 0; digit < RADIX; digit++) next[digit + 1] += next[digit];
    for (PetscInt i = 0; i < n; i++) sorted[next[(((uint64_t)key[indices[i]] - (uint64_t)low) >> shift) % RADIX]++] = indices[i];
    PetscCall(PetscArraycpy(indices, sorted, n));
  }
  PetscCall(PetscFree(sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes room for count items in the array that `address` points to, growing it geometrically. */
PetscErrorCode QGReserve(size_t count, size_t size, size_t *capacity, void *address)
{
  void *array;

  PetscFunctionBegin;
  if (count <= *capacity) PetscFunctionReturn(PETSC_SUCCESS);
  *capacity = PetscMax(count, 2 * *capacity);
  memcpy(&array, address, sizeof(array));
  if (array) PetscCall(PetscRealloc(*capacity * size, &array));
  else PetscCall(QGMallocBytes(*capacity * size, &array));
  memcpy(address, &array, sizeof(array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Page faults on a large fresh array cost more than the arithmetic that fills it. Only a hint, so failure is harmless. */
void QGAdviseHugePages(void *array, size_t bytes)
{
#if defined(MADV_HUGEPAGE)
  const size_t huge = (size_t)2 << 20, skip = (huge - (uintptr_t)array % huge) % huge;

  if (bytes >= skip + huge) (void)madvise((char *)array + skip, (bytes - skip) / huge * huge, MADV_HUGEPAGE);
#else
  (void)array;
  (void)bytes;
#endif
}

PetscErrorCode QGMallocBytes(size_t bytes, void *address)
{
  void *array;

  PetscFunctionBegin;
  PetscCall(PetscMalloc(bytes + 1, &array));
  QGAdviseHugePages(array, bytes);
  memcpy(address, &array, sizeof(array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces an owned string, with a copy or with NULL. */
PetscErrorCode QGReplaceText(char **owned, const char text[])
{
  char *copy;

  PetscFunctionBegin;
  PetscCall(PetscStrallocpy(text, &copy));
  PetscCall(PetscFree(*owned));
  *owned = copy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A vector that takes over an array from QGMalloc(), which the caller must not use again. VecCreate() would first zero one on small pages,
  which is slower than filling it.
*/
PetscErrorCode QGVecAdopt(MPI_Comm comm, PetscInt n, PetscReal array[], Vec *vector)
{
  PetscScalar *entries = (PetscScalar *)array;
  PetscMPIInt  size;

  PetscFunctionBegin;
  if (PetscDefined(USE_COMPLEX)) {
    PetscCall(QGMalloc(n, &entries));
    QGCopyToScalars(n, array, entries);
    PetscCall(PetscFree(array));
  }
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (size == 1) PetscCall(VecCreateSeqWithArray(comm, 1, n, NULL, vector));
  else PetscCall(VecCreateMPIWithArray(comm, 1, n, PETSC_DETERMINE, NULL, vector));
  PetscCall(VecReplaceArray(*vector, entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the pointer at `address` to a new copy, or to NULL if the size is 0. */
PetscErrorCode QGDuplicateBytes(const void *bytes, size_t size, void *address)
{
  void *copy = NULL;

  PetscFunctionBegin;
  if (size) {
    PetscCall(PetscMalloc(size, &copy));
    memcpy(copy, bytes, size);
  }
  memcpy(address, &copy, sizeof(copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}
