/* What the readers and writers keep on a graph. */
#pragma once

#include <qgnn/files.h>
#include "io/geometry.h"
#include "io/layer.h"

#define QG_FEATURE ".feature" /* edge column: the feature of the layer that the edge comes from */

/* What is known of the present input, on rank 0 alone, which reads and writes. */
typedef struct {
  QGMetric  metric;
  QGLayer   layer;         /* the input's ids, properties and coordinate system, for the output */
  PetscBool drawn;         /* the vertices lie where the input's lines end */
  PetscBool numbered;      /* and have our numbers for names */
  char      endIds[160];   /* the properties that could name them instead, as -qg_columns would say it */
  QGNames   ids, labels;   /* of GraphML's nodes, in one order, while a vertex file may use either */
  PetscBool vertexFile;    /* one has been read */
  QGSpan    pointNote;     /* what the graph's origin says of the point file; on all ranks */
  PetscBool lengthless;    /* every length is 1 for want of a better one */
  PetscInt  lengthWarning; /* the warning that says so, from 1; or 0 */
} QGFileFacts;

typedef struct {
  /* Settings for the next file */
  QGFormat      format;
  char         *columns, *where, *layerName;
  QGTwins       twins;
  QGJunctions   junctions;
  QGCoordinates coordinates;
  PetscReal     snap;
  QGMorphology  morphology;
  char         *pointLayer;
  PetscReal     pointWithin; /* 0 for no limit */

  QGScale pictureScale;

  QGFileFacts input;
  QGFrame     packed; /* on all ranks: the features of a saved graph, until QGraphGatherLayer() */
} QGFileState;

PetscErrorCode QGraphGetFileState(QGraph graph, QGFileState **state);
PetscErrorCode QGraphGatherLayer(QGraph graph);
