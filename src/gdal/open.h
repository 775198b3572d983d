/* Opening a local data set, and finding the layer to read and its coordinate system. */
#pragma once

#include "gdal/session.h"

GDALDatasetH QGOpenDataset(const QGSource *, QGFindings *);
void         QGCloseDataset(const QGSource *, GDALDatasetH);
OGRLayerH    QGChooseLayer(const QGSource *, GDALDatasetH, QGFindings *);
void         QGFindSystem(OGRLayerH, QGFindings *);
