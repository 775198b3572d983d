/* GDAL's state while the module works: errors go to the findings, and nothing is fetched. */
#pragma once

#include <cpl_conv.h>
#include <cpl_string.h>
#include <cpl_vsi.h>
#include <gdal.h>
#include <ogr_api.h>
#include <ogr_srs_api.h>
#include "gdal/module.h"

/* What the application had set, since it may use GDAL too. */
typedef struct {
  char **options;
  int    network;
} QGSession;

QGSession QGSessionBegin(QGFindings *findings);
void      QGSessionEnd(QGSession earlier);
void      QGSessionFail(QGFindings *findings, const char *format, ...) __attribute__((format(printf, 2, 3)));

OGRSpatialReferenceH QGCreateSystem(const char crs[]);
void                 QGFindSystem(OGRLayerH layer, QGFindings *findings);
void                 QGDescribeWithGDAL(const char crs[], QGCRSFacts *facts);

void  QGTransformWithGDAL(const char from[], const char to[], size_t n, double x[], double y[], QGFindings *findings);
void  QGReadWithGDAL(const QGSource *source, QGFindings *findings);
void *QGBeginGeoPackage(const char path[], const QGSchema *schema, QGFindings *findings);
void  QGAddRecord(void *package, const QGRecord *record, QGFindings *findings);
void  QGEndGeoPackage(void *package, QGFindings *findings);
