/* Features as a file has them: each with an id, properties, and lines or points. A zeroed struct is an empty layer. */
#pragma once

#include "gdal/module.h"
#include "graph/graphimpl.h"
#include "io/text/text.h"

typedef struct {
  PetscInt    key;
  QGValueType type;
  PetscReal   number; /* also of a text that is one; else NaN */
  size_t      text;   /* where in the layer's text, or 0 */
} QGProperty;

typedef struct {
  QGProperty id;
  size_t     firstProperty, firstPart;
  PetscInt   nproperties, nparts;
  PetscInt   line;      /* as for QGTextFail() */
  PetscBool  otherKind; /* it has a geometry that is not wanted */
} QGFeature;

typedef struct {
  PetscBool  ofPoints;  /* what is wanted, in place of lines */
  PetscBool  placeless; /* features without a geometry are wanted too */
  QGSystem   system;
  char      *crs;
  QGCRSFacts about; /* what that name means */

  PetscInt      n;
  QGFeature    *features;
  QGNames       keys;
  QGValueType   types[QG_MAX_COLUMNS]; /* per key: one that holds all its values */
  QGProperty   *properties;
  char         *text;
  QGSpan       *parts; /* counted in points */
  QGShapePoint *points;
  size_t        nproperties, textSize, nparts, npoints;
  size_t        featureCapacity, propertyCapacity, textCapacity, partCapacity, pointCapacity;

  /* What was left out */
  PetscInt  nother, nshort;
  PetscBool tooManyKeys;
} QGLayer;

/* Whether a feature counts. In a point file one without any geometry does, since it has a number. */
static inline PetscBool QGLayerWants(const QGLayer *layer, PetscInt feature)
{
  return (PetscBool)(layer->features[feature].nparts || (layer->placeless && !layer->features[feature].otherKind));
}

/* layer.c. Properties and parts go to the feature that was added last. */
PetscErrorCode QGLayerAddFeature(QGLayer *layer, PetscInt line, QGValue id);
PetscErrorCode QGLayerAddProperty(QGLayer *layer, QGCell name, QGValue value);
PetscErrorCode QGLayerAddCell(QGLayer *layer, QGCell name, QGCell cell, PetscBool mayBeNumber);
PetscErrorCode QGLayerAddPoint(QGLayer *layer, const PetscReal position[]);
PetscErrorCode QGLayerEndPart(QGLayer *layer, PetscInt feature);
void           QGLayerNoteOtherKind(QGLayer *layer, PetscInt feature);
PetscErrorCode QGLayerSetSystem(QGLayer *layer, const char crs[], PetscBool *agrees);
PetscErrorCode QGLayerDropGeometry(QGLayer *layer);
PetscErrorCode QGLayerReset(QGLayer *layer);
QGValue        QGLayerValue(const QGLayer *layer, const QGProperty *property);
QGValue        QGLayerFind(const QGLayer *layer, PetscInt feature, PetscInt key);
QGCell         QGValueText(QGValue value, char buffer[]);

#define QG_NUMBER_SIZE 32 /* of the buffer of QGValueText() */

/* wkt.c */
PetscErrorCode QGLayerAddWKT(QGLayer *layer, QGCell text, const char **problem);
PetscBool      QGMentionsLines(const char text[]);
