/* Opening a local data set, and finding the layer to read. */
#pragma once

#include "gdal/session.h"

GDALDatasetH QGOpenDataset(const QGSource *source, QGFindings *findings);
void         QGCloseDataset(const QGSource *source, GDALDatasetH dataset);
OGRLayerH    QGChooseLayer(const QGSource *source, GDALDatasetH dataset, QGFindings *findings);
