/* Small tools on plain arrays. */
#pragma once

#include <petscvec.h>
#include <stdint.h>
#include "sys/compat.h"

/* The SplitMix64 finaliser (Steele, Lea and Flood 2014): a hash of one word, and a generator when fed a counter. */
static inline uint64_t QGMix(uint64_t z)
{
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL;
  return z ^ (z >> 31);
}

/* Uniform in [0, 1), and the same on every machine. */
static inline PetscReal QGRandom(uint64_t *state)
{
  *state += 0x9e3779b97f4a7c15ULL;
  return (PetscReal)(int64_t)(QGMix(*state) >> 11) * 0x1p-53;
}

/* Disjoint sets. The root of a set is its lowest member. */
static inline PetscInt QGFind(PetscInt parent[], PetscInt i)
{
  for (; parent[i] != i; i = parent[i]) parent[i] = parent[parent[i]];
  return i;
}

static inline void QGUnion(PetscInt parent[], PetscInt i, PetscInt j)
{
  i                      = QGFind(parent, i);
  j                      = QGFind(parent, j);
  parent[PetscMax(i, j)] = PetscMin(i, j);
}

/* Skips up to 7 entries to the start of a cache line, since a vector that straddles two costs double. */
static inline PetscReal *QGCacheAligned(PetscReal array[])
{
  return array + (64 - (uintptr_t)array % 64) % 64 / sizeof(PetscReal);
}

PetscErrorCode QGIdentity(PetscInt n, PetscInt *identity[]);
PetscErrorCode QGBucketSort(PetscInt n, const PetscInt key[], PetscInt nkeys, PetscInt *start[], PetscInt *order[]);
PetscErrorCode QGSortByKey(PetscInt n, const PetscInt key[], PetscInt indices[]);
PetscErrorCode QGReserve(size_t count, size_t size, size_t *capacity, void *address);
PetscErrorCode QGDuplicateBytes(const void *bytes, size_t size, void *address);
PetscErrorCode QGReplaceText(char **owned, const char text[]);
void           QGAdviseHugePages(void *array, size_t bytes);

/* PetscMalloc1() for an array that may be large. */
#define QGMalloc(n, array) QGMallocBytes((size_t)(n) * sizeof(**(array)), array)
PetscErrorCode QGMallocBytes(size_t bytes, void *address);
PetscErrorCode QGVecAdopt(MPI_Comm comm, PetscInt n, PetscReal array[], Vec *vector);
