/* Graphs from files, and solutions to files. */
#pragma once

#include "result.h"

typedef enum {
  QG_FORMAT_AUTO,
  QG_FORMAT_TABLE,
  QG_FORMAT_ADJACENCY,
  QG_FORMAT_MTX,
  QG_FORMAT_GR,
  QG_FORMAT_SWC,
  QG_FORMAT_GEOJSON,
  QG_FORMAT_GRAPHML,
  QG_FORMAT_GDAL
} QGFormat;
typedef enum { QG_TWINS_AUTO, QG_TWINS_KEEP, QG_TWINS_MERGE } QGTwins;
typedef enum { QG_JUNCTIONS_AUTO, QG_JUNCTIONS_ENDS, QG_JUNCTIONS_SHARED } QGJunctions;
typedef enum { QG_COORDINATES_AUTO, QG_COORDINATES_PLANAR, QG_COORDINATES_SPATIAL, QG_COORDINATES_GEOGRAPHIC } QGCoordinates;

/* What a file would hold, in the caller's memory. Zero both structs, and fill in what there is. */
typedef struct {
  const char        *name;
  const PetscReal   *numbers; /* one for each row, and NaN where there is none */
  const char *const *texts;   /* in their place: UTF-8, and NULL where there is none */
} QGDataColumn;

typedef struct {
  const char         *name; /* stands for the path in messages */
  const char         *crs;  /* the coordinate system, such as "EPSG:4326" */
  PetscInt            nrows, ncolumns;
  const QGDataColumn *columns;
  QGDataColumn        ids;           /* of the rows; by default their numbers, from 0 */
  const PetscInt     *firstLine;     /* row r is drawn as the lines firstLine[r] to firstLine[r + 1] - 1 */
  const PetscInt     *firstPosition; /* line l runs through the positions firstPosition[l] to firstPosition[l + 1] - 1 */
  const PetscReal    *positions;     /* x, y and z of each in turn; z is NaN where there is none */
} QGDataTable;

QGNN_EXTERN PetscErrorCode QGraphSetFileFormat(QGraph, QGFormat);
QGNN_EXTERN PetscErrorCode QGraphSetFileColumns(QGraph, const char[]);
QGNN_EXTERN PetscErrorCode QGraphSetFileLayer(QGraph, const char[]);
QGNN_EXTERN PetscErrorCode QGraphSetTwins(QGraph, QGTwins);
QGNN_EXTERN PetscErrorCode QGraphSetCoordinateKind(QGraph, QGCoordinates);
QGNN_EXTERN PetscErrorCode QGraphSetJunctions(QGraph, QGJunctions);
QGNN_EXTERN PetscErrorCode QGraphSetSnap(QGraph, PetscReal);
QGNN_EXTERN PetscErrorCode QGraphLoad(QGraph, const char[]);
QGNN_EXTERN PetscErrorCode QGraphLoadVertices(QGraph, const char[]);
QGNN_EXTERN PetscErrorCode QGraphLoadTables(QGraph, const QGDataTable *, const QGDataTable *, const PetscInt[], const PetscInt[]);
QGNN_EXTERN PetscErrorCode QGraphLoadPointTable(QGraph, const QGDataTable *);
QGNN_EXTERN PetscErrorCode QGraphDuplicate(QGraph, QGraph *);
QGNN_EXTERN PetscErrorCode QGraphGetEdgeFeatures(QGraph, const PetscInt *[]);
QGNN_EXTERN PetscErrorCode QGraphCreateVertexNames(QGraph, PetscInt *, size_t *, char *[], PetscInt *[]);

QGNN_EXTERN PetscErrorCode QGraphCheckOutput(QGraph, const char[]);
QGNN_EXTERN PetscErrorCode QGResultWrite(QGResult, const char[]);
QGNN_EXTERN PetscErrorCode QGResultWriteVertices(QGResult, const char[]);
QGNN_EXTERN PetscErrorCode QGResultWriteFluxes(QGResult, const char[]);
QGNN_EXTERN PetscErrorCode QGResultWritePoints(QGResult, const char[]);
QGNN_EXTERN PetscErrorCode QGraphWriteSolution(QGraph, const char[], Vec);
QGNN_EXTERN PetscErrorCode QGraphWriteModes(QGraph, const char[], PetscInt, const Vec[]);
QGNN_EXTERN PetscErrorCode QGraphWriteVertices(QGraph, const char[], Vec);
QGNN_EXTERN PetscErrorCode QGraphWriteFluxes(QGraph, const char[], Vec);

QGNN_EXTERN PetscErrorCode QGNNCheckWritable(MPI_Comm, const char[]);
QGNN_EXTERN PetscErrorCode QGNNWriteText(MPI_Comm, const char[], const char[]);
