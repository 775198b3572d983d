/* Edges as GIS features: the results, which the edge's rank knows, and then the id and the properties of the input, which rank 0 knows. */
#pragma once

#include "io/write/writers.h"

typedef struct {
  QGWriting   *w;
  QGSchema     schema; /* on other ranks than 0, only the fields of the results */
  int          nresults;
  PetscBool    json; /* otherwise a value is bare, and follows a zero byte */
  char       **names;
  QGValueType *types;

  /* On rank 0 */
  PetscInt     *feature; /* per edge of the graph; NULL if the input had no features */
  PetscBool     uniqueIds;
  QGFieldValue *entries; /* room for those of any feature */
} QGFeatures;

/* `field` is NULL, or an earlier name that this frees. */
PetscErrorCode QGClaimColumnName(QGNames *taken, const char name[], const char suffix[], char *field[]);

/* Collective */
PetscErrorCode QGFeaturesBegin(QGWriting *w, PetscBool json, QGFeatures *f);
PetscErrorCode QGFeaturesEnd(QGFeatures *f);

/* Of the walk's present edge */
void QGFeaturesBeginWalk(QGFeatures *f);
void QGFeaturesPutResults(QGFeatures *f);

/* On rank 0, of any edge */
QGValue QGFeaturesId(const QGFeatures *f, PetscInt edge);
size_t  QGFeaturesProperties(const QGFeatures *f, PetscInt edge, QGFieldValue entry[]);
