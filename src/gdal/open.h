/* Opening local data sets, and finding the layers to read. */
#pragma once

#include "gdal/session.h"

#define QG_MAX_DATASETS 200 /* that are opened in one folder or archive; each takes a few file descriptors */

/* A file is one data set. A folder or an archive may hold several, which then have their paths within it as names. */
typedef struct {
  int          n;
  GDALDatasetH dataset[QG_MAX_DATASETS];
  char       **names;
} QGDatasets;

/* open.c. Close them even after a failure. */
void QGOpenDatasets(const QGSource *source, QGDatasets *opened, QGFindings *findings);
void QGCloseDatasets(const QGSource *source, QGDatasets *opened);

/* choose.c. Returns a list that ends in NULL, for CPLFree(). It is empty after a failure. */
OGRLayerH *QGChooseLayers(const QGSource *source, const QGDatasets *opened, QGFindings *findings);
