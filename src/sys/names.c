#include "sys/names.h"
#include "sys/util.h"

/* The last byte is added unmixed, so that names which count upwards are neighbours in the table and share its cache lines. */
static uint32_t HashName(const unsigned char *name, size_t size)
{
  uint64_t hash = size, word = 0;

  for (size_t i = 0; i + 1 < size; i++) {
    word = word << 8 | name[i];
    if (i % 8 == 7) {
      hash = QGMix(hash ^ word);
      word = 0;
    }
  }
  return (uint32_t)QGMix(hash + (word << 8)) + (size ? name[size - 1] : 0);
}

/* The slot that holds the name, or the free one where it belongs. */
static QGNameSlot *FindSlot(const QGNames *names, const void *name, size_t size, uint32_t hash)
{
  for (size_t i = hash;; i++) {
    QGNameSlot    *slot = &names->slots[i & (names->nslots - 1)];
    const PetscInt k    = slot->next - 1;

    if (k < 0) return slot;
    if (slot->hash == hash && names->start[k + 1] - names->start[k] == size + 1 && !memcmp(QGNamesGet(names, k), name, size)) return slot;
  }
}

static PetscErrorCode GrowTable(QGNames *names)
{
  const size_t nslots = PetscMax(64, 2 * names->nslots);
  QGNameSlot  *slots;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(nslots, &slots));
  QGAdviseHugePages(slots, nslots * sizeof(*slots));
  PetscCall(PetscArrayzero(slots, nslots));
  for (size_t old = 0; old < names->nslots; old++) {
    size_t i = names->slots[old].hash & (nslots - 1);

    if (!names->slots[old].next) continue;
    while (slots[i].next) i = (i + 1) & (nslots - 1);
    slots[i] = names->slots[old];
  }
  PetscCall(PetscFree(names->slots));
  names->slots  = slots;
  names->nslots = nslots;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The number of a name, or -1. */
PetscInt QGNamesFind(const QGNames *names, const void *name, size_t size)
{
  return names->n ? FindSlot(names, name, size, HashName(name, size))->next - 1 : -1;
}

PetscErrorCode QGNamesAdd(QGNames *names, const void *name, size_t size, PetscInt *number)
{
  const uint32_t hash = HashName(name, size);
  QGNameSlot    *slot;

  PetscFunctionBegin;
  if (2 * (size_t)names->n >= names->nslots) PetscCall(GrowTable(names));
  slot = FindSlot(names, name, size, hash);
  if (!slot->next) {
    const size_t end = names->n ? names->start[names->n] : 0;

    PetscCall(QGReserve(end + size + 1, 1, &names->textCapacity, &names->text));
    PetscCall(QGReserve((size_t)names->n + 2, sizeof(size_t), &names->startCapacity, &names->start));
    memcpy(names->text + end, name, size);
    names->text[end + size]  = 0;
    names->start[names->n]   = end;
    names->start[++names->n] = end + size + 1;
    *slot                    = (QGNameSlot){hash, names->n};
  }
  *number = slot->next - 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGNamesReset(QGNames *names)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(names->text));
  PetscCall(PetscFree(names->start));
  PetscCall(PetscFree(names->slots));
  *names = (QGNames){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
