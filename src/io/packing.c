/*
  A feature's id and properties as one record of bytes, so that those of a saved graph can stay spread over the ranks. Each value is a word
  with its key, its type and whether it has a text; a word with its number; and then any text, with a closing zero byte.
*/
#include "io/saved.h"

#define FIXED 16 /* bytes of a value before its text */

static PetscErrorCode PackValue(const QGLayer *layer, const QGProperty *property, char *record[], size_t *size, size_t *capacity)
{
  const QGValue value = QGLayerValue(layer, property);
  const size_t  text  = value.text ? strlen(value.text) + 1 : 0;
  uint64_t      number;

  PetscFunctionBegin;
  PetscCall(QGReserve(*size + FIXED + text, 1, capacity, record));
  memcpy(&number, &value.number, 8);
  QGWriteWord((uint64_t)(property->key + 1) << 16 | (uint64_t)value.type << 8 | (text > 0), *record + *size);
  QGWriteWord(number, *record + *size + 8);
  PetscCall(PetscMemcpy(*record + *size + FIXED, value.text, text));
  *size += FIXED + text;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills an empty frame with a row for each feature. */
PetscErrorCode QGLayerPack(const QGLayer *layer, QGFrame *features)
{
  QGColumn *column;
  char     *record   = NULL;
  size_t    capacity = 0;

  PetscFunctionBegin;
  PetscCall(QGFrameResize(features, layer->n));
  PetscCall(QGFrameAdd(features, QG_SAVED_RECORD, QG_BYTES, &column));
  for (PetscInt f = 0; f < layer->n; f++) {
    const QGFeature *feature = &layer->features[f];
    size_t           size    = 0;

    PetscCall(PackValue(layer, &feature->id, &record, &size, &capacity));
    for (PetscInt k = 0; k < feature->nproperties; k++)
      PetscCall(PackValue(layer, &layer->properties[feature->firstProperty + (size_t)k], &record, &size, &capacity));
    PetscCall(QGColumnSet(column, f, record, size));
  }
  PetscCall(PetscFree(record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns the size of the first value, or 0 if there is no whole one. The key of an id is -1. */
static size_t UnpackValue(const char record[], size_t size, PetscInt64 *key, QGValue *value)
{
  uint64_t    head, number;
  const char *end;

  if (size < FIXED) return 0;
  head   = QGReadWord(record);
  number = QGReadWord(record + 8);
  if ((head >> 8 & 0xff) > QG_VALUE_JSON) return 0;
  *key   = (PetscInt64)(head >> 16) - 1;
  *value = (QGValue){(QGValueType)(head >> 8 & 0xff), 0, head & 0xff ? record + FIXED : NULL};
  memcpy(&value->number, &number, 8);
  if (!value->text) return value->type < QG_VALUE_TEXT ? FIXED : 0;
  end = memchr(value->text, 0, size - FIXED);
  return end ? (size_t)(end + 1 - record) : 0;
}

PetscBool QGRecordIsSound(const char record[], size_t size, PetscInt nkeys)
{
  PetscInt64 key;
  QGValue    value;

  for (size_t at = 0, step; at < size; at += step) {
    step = UnpackValue(record + at, size - at, &key, &value);
    if (!step || key >= nkeys || (key < 0) != (at == 0)) return PETSC_FALSE;
  }
  return (PetscBool)(size > 0);
}

/* Collective. Makes sure that the layer on rank 0 has its features, which a saved graph puts off until an output needs them. */
PetscErrorCode QGraphGatherLayer(QGraph graph)
{
  QGFileState *state;
  QGLayer     *layer;
  QGFrame      all;
  PetscInt64   key   = -1;
  QGValue      value = {0};
  size_t       size;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  if (!state->packed.names.n) PetscFunctionReturn(PETSC_SUCCESS);
  layer = &state->input.layer;
  PetscCall(QGFrameSend(QGraphComm(graph), &state->packed, NULL, &all));
  PetscCall(QGFrameReset(&state->packed));
  for (PetscInt f = 0; f < all.n; f++) {
    const char *record = QGColumnGet(QGFrameFind(&all, QG_SAVED_RECORD, QG_BYTES), f, &size);

    for (size_t at = 0; at < size;) {
      const char *name;

      at += UnpackValue(record + at, size - at, &key, &value);
      name = key < 0 ? NULL : QGNamesGet(&layer->keys, (PetscInt)key);
      PetscCall(name ? QGLayerAddProperty(layer, QGCellOf(name), value) : QGLayerAddFeature(layer, 0, value));
    }
  }
  PetscCall(QGFrameReset(&all));
  PetscFunctionReturn(PETSC_SUCCESS);
}
