/* The writers. Each format has a file of its own, and a line in write.c. */
#pragma once

#include "io/draw/draw.h"

QGWriterFn QGWriteVertexTable, QGWriteNodeTable, QGWriteFluxTable, QGWritePointTable;
QGWriterFn QGWriteVTU, QGWritePVD, QGWriteGeoJSON, QGWriteGeoPackage;
