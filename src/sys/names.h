/* Numbers distinct byte strings 0, 1, ... in order of first appearance. A zeroed struct is an empty set. */
#pragma once

#include <stdint.h>
#include "sys/compat.h"

typedef struct {
  uint32_t hash;
  PetscInt next; /* the number plus one, so that 0 marks a free slot */
} QGNameSlot;

typedef struct {
  PetscInt    n;
  char       *text; /* the names, each followed by a zero byte */
  size_t     *start;
  QGNameSlot *slots;
  size_t      nslots, textCapacity, startCapacity;
} QGNames;

static inline const char *QGNamesGet(const QGNames *names, PetscInt i)
{
  return names->text + names->start[i];
}

PetscInt       QGNamesFind(const QGNames *names, const void *name, size_t size);
PetscErrorCode QGNamesAdd(QGNames *names, const void *name, size_t size, PetscInt *number);
PetscErrorCode QGNamesReset(QGNames *names);
