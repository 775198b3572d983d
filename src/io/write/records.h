/* The edges of a snapshot as GIS features, one after another: the results, and then the id and the properties that the input had. */
#pragma once

#include "io/draw/draw.h"

typedef struct {
  QGRecords records; /* what a writer goes through */

  const QGSnapshot *s;
  const QGLayer    *layer;
  const PetscInt   *feature; /* per edge; NULL if the input had no features */
  PetscBool         uniqueIds;
  PetscInt          edge; /* the next */
  int               idField;
  char            **names;
  QGValueType      *types;
  QGEntry          *entries;
  double           *xyz;
  char             *text, labels[2][QG_LABEL_SIZE];
} QGFeatureWriter;

PetscErrorCode QGFeatureWriterBegin(QGSnapshot *, QGFeatureWriter *);
PetscErrorCode QGFeatureWriterEnd(QGFeatureWriter *);
