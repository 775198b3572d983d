/* What the readers share. They run on rank 0 and fill the graph's frames; the first error stops them, and is kept in text.fault. */
#pragma once

#include "io/filestate.h"
#include "io/text/text.h"

/* How many records a format expects between two vertices. */
typedef enum { QG_ANY_RECORDS, QG_ONE_EACH_WAY, QG_ONE_RECORD } QGRecordRule;

typedef struct {
  QGraph       graph;
  QGFileState *state;
  QGFileFacts *facts;
  QGText       text;
  PetscBool    forGDAL; /* the file is no text of ours */

  /* In place of a file; see QGraphLoadTables() */
  const QGDataTable *table, *vertexTable;
  const PetscInt    *ends[2];

  /* The graph so far */
  QGNames      vertices;
  PetscInt    *joined;           /* optional: sets of names that are one vertex */
  PetscInt64   declaredVertices; /* by a header, of which some may never be mentioned */
  PetscInt     nfiltered;        /* vertices that lost all their edges to -qg_where */
  PetscBool    twoWay;           /* the format lists an edge in both directions */
  QGRecordRule records;
  QGColumn    *from, *to, *length, *lines;
  char         description[640];

  /* For QGInputConnect(), where the reader has filled the layer and added an edge for each of its features */
  PetscBool   named, stated; /* the edges have their ends, and their lengths */
  PetscBool   shared;        /* the format's lines meet wherever they share a point */
  PetscInt   *pointNodes;    /* optional, per point of the layer: points at one place are one only if these agree too */
  PetscBool   usuallyDegrees;
  const char *layout; /* an attribute of the nodes with positions that have not been taken, or NULL */
} QGInput;

/* Edge columns of lines that are only part of their feature: its length, and their share of that. */
#define QG_WHOLE ".whole"
#define QG_SHARE ".share"

static inline PetscBool QGInputFailed(const QGInput *input)
{
  return input->text.fault.failed;
}

/* Whether an edge without a length may yet get one, or be left out. */
static inline PetscBool QGInputMayLackLength(const QGInput *input)
{
  return (PetscBool)(input->graph->lengthExpression || input->state->where);
}

/* A table's column that has no role, and that expressions may use. */
typedef struct {
  QGColumn  *numbers; /* NULL if they cannot */
  QGColumn  *present; /* of QGInputWatchColumn() */
  QGNotation notation;
  PetscBool  anyNumber;
} QGExtra;

#define QG_NAME_SIZE 64 /* of the buffer of QGSpellColumn() */

/* input.c */
PetscBool      QGSpellColumn(QGCell title, char name[]);
PetscErrorCode QGInputBegin(QGraph graph, const char path[], QGInput *input);
PetscErrorCode QGInputReset(QGInput *input);
void           QGInputDescribe(QGInput *input, const char *format, ...) __attribute__((format(printf, 2, 3)));
PetscErrorCode QGInputAddVertex(QGInput *input, QGCell name, PetscInt *vertex);
PetscErrorCode QGInputAddNumberedVertex(QGInput *input, PetscInt64 number, PetscInt *vertex);
PetscErrorCode QGInputFindColumns(QGInput *input);
PetscErrorCode QGInputAddEdge(QGInput *input, PetscInt from, PetscInt to, PetscReal length);
PetscErrorCode QGInputWarnOfNoLength(QGInput *input, PetscInt line, const char kind[]);
PetscErrorCode QGAddInputColumn(QGFrame *frame, QGCell title, QGColumn **column);
PetscErrorCode QGExtraBegin(QGFrame *frame, QGCell title, QGExtra *extra);
PetscErrorCode QGExtraEnd(QGFrame *frame, const QGText *file, QGNotation table, const QGExtra *extra);

/* A format. Each has a file of its own, and a line in formats.c. */
typedef struct {
  QGFormat    format;
  const char *name, *extensions[6];
  PetscBool (*opens)(const char first[]);                         /* optional: whether the first 4 kB declare this format */
  PetscErrorCode (*looksLike)(QGInput *input, PetscBool *likely); /* optional: a guess from the first rows */
  PetscErrorCode (*read)(QGInput *input);
} QGReader;

/* formats.c */
const QGReader *QGFindReader(QGFormat format);
const QGReader *QGFindReaderByName(const char name[]);
PetscErrorCode  QGInputOpen(QGInput *input, QGFormat format);
const QGReader *QGInputDeclared(const QGInput *input);
PetscErrorCode  QGInputRecognise(QGInput *input, const QGReader **reader);

/* restore.c */
PetscErrorCode QGraphTryRestore(QGraph graph, const char path[], PetscBool *saved);

/* foreign.c */
void QGInputRefuseForeign(QGInput *input);
void QGInputExplainForeign(QGInput *input);

/* gis.c and geojson.c */
PetscBool      QGIsForGDALByName(const QGText *file);
PetscBool      QGHasGISSignature(const QGText *file);
PetscErrorCode QGReadGISLayer(QGInput *input, QGLayer *layer);
PetscErrorCode QGReadGeoJSONLayer(QGInput *input, QGLayer *layer);

/* osm.c */
PetscBool      QGOpensOpenStreetMap(const char head[], size_t size);
PetscErrorCode QGReadOpenStreetMap(QGInput *input);

/* properties.c */
enum { QG_ROLE_FROM, QG_ROLE_TO, QG_ROLE_LENGTH, QG_ROLE_C, QG_ROLE_P, QG_ROLE_F, QG_ROLE_GEOMETRY, QG_EDGE_ROLES };

extern const char QGGeometryNames[];

QGHeader       QGEdgeHeader(QGRole roles[]);
PetscErrorCode QGLayerMatch(QGText *file, const QGLayer *layer, QGHeader *header);
PetscErrorCode QGLayerFillColumns(const QGLayer *layer, QGFrame *frame);
PetscErrorCode QGLayerWarnOfOmissions(const QGText *file, const QGLayer *layer);
PetscErrorCode QGInputTakeProperties(QGInput *input, const QGRole roles[]);
PetscErrorCode QGInputAddFeatures(QGInput *input);
PetscErrorCode QGInputTakeAttributes(QGInput *input, QGRole roles[], PetscBool intended);

/* memory.c */
PetscErrorCode QGInputReadTables(QGInput *input);
PetscErrorCode QGReadTableLayer(QGInput *input, QGLayer *layer);

/* system.c. What the coordinates look like: zero it, and show it every step between two positions. */
typedef struct {
  PetscReal reach[2], steps, nsteps;
  PetscBool heights;
} QGCoordinateSurvey;

extern const QGRole QGAxisRoles[3];

PetscBool      QGNamesLongitude(const char title[]);
void           QGCoordinateSurveyStep(QGCoordinateSurvey *survey, const PetscReal a[], const PetscReal b[]);
PetscErrorCode QGInputChooseMetric(QGInput *input, QGSystem named, const QGCoordinateSurvey *survey, PetscBool matters);
PetscErrorCode QGInputWarnOfHeights(const QGInput *input, PetscInt count);

#define QG_STEEP 0.45 /* the slope at which heights add a tenth to a length */

/* labels.c */
#define QG_LABEL ".label" /* a vertex column of texts, while a file is read */

PetscErrorCode QGInputTakeLabels(QGInput *input, const QGRole *role);

/* where.c */
PetscErrorCode QGInputWatchColumn(QGInput *input, QGCell title, QGColumn **present);
PetscErrorCode QGInputFilterEdges(QGInput *input, PetscReal extent[]);

/* lines.c, junctions.c and orient.c */
PetscErrorCode QGInputConnect(QGInput *input);
PetscErrorCode QGInputJoinLines(QGInput *input, const PetscReal extent[]);
PetscErrorCode QGInputOrientLines(QGInput *input);

/* load.c, tidy.c, twins.c, names.c, vertexfile.c and pointfile.c */
PetscErrorCode QGInputParseGraph(QGInput *input);
PetscErrorCode QGInputTidy(QGInput *input);
PetscErrorCode QGInputLengthUses(QGInput *input, PetscBool *length, PetscBool *columns);
PetscErrorCode QGInputMapLengths(QGInput *input);
PetscErrorCode QGInputContract(QGInput *input);
PetscErrorCode QGInputMergeTwins(QGInput *input);
PetscErrorCode QGInputWarnOfNames(const QGInput *input);
PetscErrorCode QGraphApplyVertexFile(QGraph graph, QGInput *input);
PetscErrorCode QGraphApplyPointFile(QGraph graph, QGInput *input);
