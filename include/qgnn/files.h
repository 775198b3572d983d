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
typedef enum { QG_MORPHOLOGY_POINTS, QG_MORPHOLOGY_NEURON } QGMorphology;
typedef enum { QG_SCALE_LINEAR, QG_SCALE_LOG } QGScale;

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

QGNN_EXTERN PetscErrorCode QGraphSetFileFormat(QGraph graph, QGFormat format);
QGNN_EXTERN PetscErrorCode QGraphGetFileFormat(QGraph graph, QGFormat *format);
QGNN_EXTERN PetscErrorCode QGraphSetFileColumns(QGraph graph, const char columns[]);
QGNN_EXTERN PetscErrorCode QGraphGetFileColumns(QGraph graph, const char *columns[]);
QGNN_EXTERN PetscErrorCode QGraphSetFileLayer(QGraph graph, const char layer[]);
QGNN_EXTERN PetscErrorCode QGraphGetFileLayer(QGraph graph, const char *layer[]);
QGNN_EXTERN PetscErrorCode QGraphSetEdgeFilter(QGraph graph, const char expression[]);
QGNN_EXTERN PetscErrorCode QGraphGetEdgeFilter(QGraph graph, const char *expression[]);
QGNN_EXTERN PetscErrorCode QGraphSetTwins(QGraph graph, QGTwins twins);
QGNN_EXTERN PetscErrorCode QGraphGetTwins(QGraph graph, QGTwins *twins);
QGNN_EXTERN PetscErrorCode QGraphSetCoordinateKind(QGraph graph, QGCoordinates kind);
QGNN_EXTERN PetscErrorCode QGraphGetCoordinateKind(QGraph graph, QGCoordinates *kind);
QGNN_EXTERN PetscErrorCode QGraphSetJunctions(QGraph graph, QGJunctions junctions);
QGNN_EXTERN PetscErrorCode QGraphGetJunctions(QGraph graph, QGJunctions *junctions);
QGNN_EXTERN PetscErrorCode QGraphSetSnap(QGraph graph, PetscReal distance);
QGNN_EXTERN PetscErrorCode QGraphGetSnap(QGraph graph, PetscReal *distance);
QGNN_EXTERN PetscErrorCode QGraphSetMorphology(QGraph graph, QGMorphology morphology);
QGNN_EXTERN PetscErrorCode QGraphGetMorphology(QGraph graph, QGMorphology *morphology);
QGNN_EXTERN PetscErrorCode QGraphSetPointLayer(QGraph graph, const char layer[]);
QGNN_EXTERN PetscErrorCode QGraphGetPointLayer(QGraph graph, const char *layer[]);
QGNN_EXTERN PetscErrorCode QGraphSetPointWithin(QGraph graph, PetscReal distance);
QGNN_EXTERN PetscErrorCode QGraphGetPointWithin(QGraph graph, PetscReal *distance);
QGNN_EXTERN PetscErrorCode QGraphLoad(QGraph graph, const char path[]);
QGNN_EXTERN PetscErrorCode QGraphLoadVertices(QGraph graph, const char path[]);
QGNN_EXTERN PetscErrorCode QGraphLoadSignal(QGraph graph, const char path[]);
QGNN_EXTERN PetscErrorCode QGraphLoadTables(QGraph graph, const QGDataTable *edges, const QGDataTable *vertices, const PetscInt from[],
                                            const PetscInt to[]);
QGNN_EXTERN PetscErrorCode QGraphLoadPointTable(QGraph graph, const QGDataTable *points);
QGNN_EXTERN PetscErrorCode QGraphDuplicate(QGraph graph, QGraph *copy);
QGNN_EXTERN PetscErrorCode QGraphGetCoordinateSystem(QGraph graph, const char *crs[], const char *unit[]);
QGNN_EXTERN PetscErrorCode QGraphGetEdgeFeatures(QGraph graph, const PetscInt *feature[]);
QGNN_EXTERN PetscErrorCode QGraphCreateVertexNames(QGraph graph, PetscInt *n, size_t *size, char *names[], PetscInt *vertex[]);

QGNN_EXTERN PetscErrorCode QGraphSetPictureScale(QGraph graph, QGScale scale);
QGNN_EXTERN PetscErrorCode QGraphGetPictureScale(QGraph graph, QGScale *scale);
QGNN_EXTERN PetscErrorCode QGResultCreateLines(QGResult result, PetscBool *laidOut, PetscBool *degrees, PetscInt *start[], PetscReal *t[],
                                               PetscReal *position[]);
QGNN_EXTERN PetscErrorCode QGResultComputeMeans(QGResult result, PetscReal mean[]);
QGNN_EXTERN PetscErrorCode QGraphCheckOutput(QGraph graph, const char path[]);
QGNN_EXTERN PetscErrorCode QGResultWrite(QGResult result, const char path[]);
QGNN_EXTERN PetscErrorCode QGResultWriteVertices(QGResult result, const char path[]);
QGNN_EXTERN PetscErrorCode QGResultWriteFluxes(QGResult result, const char path[]);
QGNN_EXTERN PetscErrorCode QGResultWritePoints(QGResult result, const char path[]);
QGNN_EXTERN PetscErrorCode QGResultWriteTraces(QGResult result, const char path[]);
QGNN_EXTERN PetscErrorCode QGraphWriteSolution(QGraph graph, const char path[], Vec full);
QGNN_EXTERN PetscErrorCode QGraphWriteModes(QGraph graph, const char path[], PetscInt n, const Vec modes[]);
QGNN_EXTERN PetscErrorCode QGraphWriteVertices(QGraph graph, const char path[], Vec u);
QGNN_EXTERN PetscErrorCode QGraphWriteFluxes(QGraph graph, const char path[], Vec u);

QGNN_EXTERN PetscErrorCode QGNNCheckWritable(MPI_Comm comm, const char path[]);
QGNN_EXTERN PetscErrorCode QGNNWriteText(MPI_Comm comm, const char path[], const char text[]);
QGNN_EXTERN PetscErrorCode QGNNWriteChart(MPI_Comm comm, const char path[], const char *const titles[], QGScale scale, PetscInt n,
                                          const PetscReal x[], PetscInt ncurves, const char *const names[], const PetscReal y[]);
