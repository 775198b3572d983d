/* GDAL's state while the module works: errors go to the findings, and nothing is fetched. It is all local to the thread. */
#pragma once

#include <cpl_conv.h>
#include <cpl_string.h>
#include <cpl_vsi.h>
#include <gdal.h>
#include <ogr_api.h>
#include <ogr_srs_api.h>
#include "gdal/module.h"

char **QGSessionBegin(QGFindings *);
void   QGSessionEnd(char **);
void   QGSessionFail(QGFindings *, const char *, ...) __attribute__((format(printf, 2, 3)));

OGRSpatialReferenceH QGCreateSystem(const char[]);

void  QGTransformWithGDAL(const char[], const char[], size_t, double[], double[], QGFindings *);
void  QGReadWithGDAL(const QGSource *, QGFindings *);
void *QGBeginGeoPackage(const char[], const QGSchema *, QGFindings *);
void  QGAddRecord(void *, const QGRecord *, QGFindings *);
void  QGEndGeoPackage(void *, QGFindings *);
