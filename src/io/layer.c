#include "io/crs.h"
#include "io/layer.h"

static PetscErrorCode StoreValue(QGLayer *layer, PetscInt key, QGValue value, size_t size, QGProperty *property)
{
  PetscFunctionBegin;
  *property = (QGProperty){key, value.type, value.number, 0};
  if (value.type == QG_VALUE_TEXT && !QGParseNumber(value.text, size, '.', &property->number)) property->number = NAN;
  if (value.type == QG_VALUE_REAL && !isfinite(value.number)) property->type = QG_VALUE_NULL;
  if (property->type == QG_VALUE_NULL || property->type == QG_VALUE_JSON) property->number = NAN;
  if (!value.text || property->type == QG_VALUE_NULL) PetscFunctionReturn(PETSC_SUCCESS);
  property->text = PetscMax(layer->textSize, 1);
  PetscCall(QGReserve(property->text + size + 1, 1, &layer->textCapacity, &layer->text));
  memcpy(layer->text + property->text, value.text, size);
  layer->text[property->text + size] = 0;
  layer->textSize                    = property->text + size + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGLayerAddFeature(QGLayer *layer, PetscInt line, QGValue id)
{
  QGFeature *feature;

  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)layer->n + 1, sizeof(QGFeature), &layer->featureCapacity, &layer->features));
  feature  = &layer->features[layer->n++];
  *feature = (QGFeature){.firstProperty = layer->nproperties, .line = line};
  PetscCall(StoreValue(layer, -1, id, id.text ? strlen(id.text) : 0, &feature->id));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static QGValueType CommonType(QGValueType a, QGValueType b)
{
  if (a == b || a == QG_VALUE_NULL || b == QG_VALUE_NULL) return PetscMax(a, b);
  return PetscMin(PetscMax(a, b), QG_VALUE_TEXT);
}

static PetscErrorCode AddProperty(QGLayer *layer, QGCell name, QGValue value, size_t size)
{
  PetscInt    key = QGNamesFind(&layer->keys, name.text, name.size);
  QGProperty *property;

  PetscFunctionBegin;
  if (key < 0 && layer->keys.n == QG_MAX_COLUMNS) {
    layer->tooManyKeys = PETSC_TRUE;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (key < 0) PetscCall(QGNamesAdd(&layer->keys, name.text, name.size, &key));
  PetscCall(QGReserve(layer->nproperties + 1, sizeof(QGProperty), &layer->propertyCapacity, &layer->properties));
  property = &layer->properties[layer->nproperties++];
  PetscCall(StoreValue(layer, key, value, size, property));
  layer->types[key] = CommonType(layer->types[key], property->type);
  layer->features[layer->n - 1].nproperties++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGLayerAddProperty(QGLayer *layer, QGCell name, QGValue value)
{
  return AddProperty(layer, name, value, value.text ? strlen(value.text) : 0);
}

/* A property from a text format. It is a number if it may be and looks like one; a code with a leading zero, or a long one, stays text. */
PetscErrorCode QGLayerAddCell(QGLayer *layer, QGCell name, QGCell cell, PetscBool mayBeNumber)
{
  const size_t sign  = cell.size && cell.text[0] == '-';
  QGValue      value = {cell.size ? QG_VALUE_TEXT : QG_VALUE_NULL, NAN, cell.text};
  PetscInt64   whole;

  if (mayBeNumber && QGParseCount(cell.text + sign, cell.size - sign, &whole)) {
    if (cell.size <= QG_MAX_INTEGER_SIZE && (cell.text[sign] != '0' || cell.size == 1)) {
      value.type   = QG_VALUE_INTEGER;
      value.number = (PetscReal)(sign ? -whole : whole);
    }
  } else if (mayBeNumber && QGParseNumber(cell.text, cell.size, '.', &value.number)) {
    value.type = QG_VALUE_REAL;
    value.text = NULL;
  }
  return AddProperty(layer, name, value, cell.size);
}

PetscErrorCode QGLayerAddPoint(QGLayer *layer, const PetscReal position[])
{
  PetscFunctionBegin;
  if (layer->npoints == layer->pointCapacity)
    PetscCall(QGReserve(layer->npoints + 1, sizeof(QGShapePoint), &layer->pointCapacity, &layer->points));
  layer->points[layer->npoints++] = (QGShapePoint){0, {position[0], position[1], position[2]}};
  PetscFunctionReturn(PETSC_SUCCESS);
}

void QGLayerNoteOtherKind(QGLayer *layer, PetscInt feature)
{
  layer->nother++;
  layer->features[feature].otherKind = PETSC_TRUE;
}

/* Makes the points since the last part a part of this feature, whose parts must follow one another. Too few are counted and dropped. */
PetscErrorCode QGLayerEndPart(QGLayer *layer, PetscInt feature)
{
  const size_t first = layer->nparts ? layer->parts[layer->nparts - 1].offset + layer->parts[layer->nparts - 1].size : 0;
  const size_t n     = layer->npoints - first;

  PetscFunctionBegin;
  if (!n) QGLayerNoteOtherKind(layer, feature);
  else if (n == 1 && !layer->ofPoints) {
    layer->nshort++;
    layer->npoints--;
  } else {
    PetscCall(QGReserve(layer->nparts + 1, sizeof(QGSpan), &layer->partCapacity, &layer->parts));
    if (!layer->features[feature].nparts++) layer->features[feature].firstPart = layer->nparts;
    layer->parts[layer->nparts++] = (QGSpan){first, n};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the coordinate system from its name. If the layer has one already, only tells whether the two agree. */
PetscErrorCode QGLayerSetSystem(QGLayer *layer, const char crs[], PetscBool *agrees)
{
  char buffer[2][QG_CODE_SIZE];

  PetscFunctionBegin;
  *agrees = (PetscBool)(!layer->crs || !strcmp(layer->crs, crs) || !strcmp(QGSpellCRS(layer->crs, buffer[0]), QGSpellCRS(crs, buffer[1])));
  if (layer->crs) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscStrallocpy(crs, &layer->crs));
  QGDescribeCRS(crs, &layer->about);
  layer->system = QGSystemOfCRS(&layer->about);
  PetscFunctionReturn(PETSC_SUCCESS);
}

QGValue QGLayerValue(const QGLayer *layer, const QGProperty *property)
{
  return (QGValue){property->type, property->number, property->text ? layer->text + property->text : NULL};
}

/* The value that a feature has for a key, which may be -1. */
QGValue QGLayerFind(const QGLayer *layer, PetscInt feature, PetscInt key)
{
  const QGFeature *f = &layer->features[feature];

  for (size_t k = f->firstProperty + (size_t)f->nproperties; k-- > f->firstProperty;)
    if (layer->properties[k].key == key) return QGLayerValue(layer, &layer->properties[k]);
  return (QGValue){QG_VALUE_NULL, NAN, NULL};
}

/* As a name or for a message. A GIS often keeps whole ids as reals, so 7.0 is 7. */
QGCell QGValueText(QGValue value, char buffer[])
{
  locale_t previous;
  int      size;

  if (value.type == QG_VALUE_NULL) return (QGCell){"", 0};
  if (value.text && !(value.type == QG_VALUE_REAL && value.number == floor(value.number) && fabs(value.number) < QG_MAX_WHOLE_REAL))
    return QGCellOf(value.text);
  previous = uselocale(QGPlainLocale());
  size     = snprintf(buffer, QG_NUMBER_SIZE, "%.15g", value.number);
  if (strtod(buffer, NULL) != value.number) size = snprintf(buffer, QG_NUMBER_SIZE, "%.17g", value.number);
  uselocale(previous);
  return (QGCell){buffer, (size_t)size};
}

PetscErrorCode QGLayerDropGeometry(QGLayer *layer)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(layer->parts));
  PetscCall(PetscFree(layer->points));
  layer->nparts = layer->npoints = layer->partCapacity = layer->pointCapacity = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGLayerReset(QGLayer *layer)
{
  PetscFunctionBegin;
  PetscCall(QGLayerDropGeometry(layer));
  PetscCall(QGNamesReset(&layer->keys));
  PetscCall(PetscFree(layer->crs));
  PetscCall(PetscFree(layer->features));
  PetscCall(PetscFree(layer->properties));
  PetscCall(PetscFree(layer->text));
  PetscCall(PetscMemzero(layer, sizeof(*layer)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
