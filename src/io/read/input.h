/* What the readers share. They run on rank 0 and fill the graph's frames; the first fault stops them and goes to the fault. */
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
  PetscBool    twoWay;           /* the format lists an edge in both directions */
  QGRecordRule records;
  QGColumn    *from, *to, *length, *lines;
  char         description[640];

  /* For QGInputConnect(), where the reader has filled the layer and added an edge for each of its features */
  PetscBool named, stated; /* the edges have their ends, and their lengths */
  PetscBool shared;        /* the format's lines meet wherever they share a point */
  PetscBool usuallyDegrees;
} QGInput;

/* Edge columns of lines that are only part of their feature: its length, and their share of that. */
#define QG_WHOLE ".whole"
#define QG_SHARE ".share"

static inline PetscBool QGInputFailed(const QGInput *input)
{
  return input->text.fault.failed;
}

/* A table's column that has no role, and that expressions may use. */
typedef struct {
  QGColumn  *numbers; /* NULL if they cannot */
  QGNotation notation;
  PetscBool  anyNumber;
} QGExtra;

/* input.c */
PetscErrorCode QGInputBegin(QGraph, const char[], QGInput *);
PetscErrorCode QGInputReset(QGInput *);
void           QGInputDescribe(QGInput *, const char *, ...) __attribute__((format(printf, 2, 3)));
PetscErrorCode QGInputAddVertex(QGInput *, QGCell, PetscInt *);
PetscErrorCode QGInputAddNumberedVertex(QGInput *, PetscInt64, PetscInt *);
PetscErrorCode QGInputFindColumns(QGInput *);
PetscErrorCode QGInputAddEdge(QGInput *, PetscInt, PetscInt, PetscReal);
PetscErrorCode QGInputWarnOfNoLength(QGInput *, PetscInt, const char[]);
PetscErrorCode QGAddInputColumn(QGFrame *, QGCell, QGColumn **);
PetscErrorCode QGExtraBegin(QGFrame *, QGCell, QGExtra *);
PetscErrorCode QGExtraEnd(QGFrame *, const QGText *, QGNotation, const QGExtra *);

/* A format. Each has a file of its own, and a line in formats.c. */
typedef struct {
  QGFormat    format;
  const char *name, *extensions[6];
  PetscBool (*opens)(const char first[]);              /* optional: whether the first 4 kB declare this format */
  PetscErrorCode (*looksLike)(QGInput *, PetscBool *); /* optional: a guess from the first rows */
  PetscErrorCode (*read)(QGInput *);
} QGReader;

/* formats.c */
const QGReader *QGFindReader(QGFormat);
const QGReader *QGFindReaderByName(const char[]);
PetscErrorCode  QGInputOpen(QGInput *, QGFormat);
const QGReader *QGInputDeclared(const QGInput *);
PetscErrorCode  QGInputRecognise(QGInput *, const QGReader **);

/* restore.c */
PetscErrorCode QGraphTryRestore(QGraph, const char[], PetscBool *);

/* foreign.c */
void QGInputRefuseForeign(QGInput *);
void QGInputExplainForeign(QGInput *);

/* gis.c and geojson.c */
PetscBool      QGHasGISExtension(const QGText *);
PetscBool      QGHasGISSignature(const QGText *);
PetscErrorCode QGReadGISLayer(QGInput *, QGLayer *);
PetscErrorCode QGReadGeoJSONLayer(QGInput *, QGLayer *);

/* properties.c */
enum { QG_ROLE_FROM, QG_ROLE_TO, QG_ROLE_LENGTH, QG_ROLE_C, QG_ROLE_P, QG_ROLE_F, QG_ROLE_GEOMETRY, QG_EDGE_ROLES };

extern const char QGGeometryNames[];

QGHeader       QGEdgeHeader(QGRole[]);
PetscErrorCode QGLayerMatch(QGText *, const QGLayer *, QGHeader *);
PetscErrorCode QGLayerFillColumns(const QGLayer *, QGFrame *);
PetscErrorCode QGLayerWarnOfOmissions(const QGText *, const QGLayer *);
PetscErrorCode QGInputTakeProperties(QGInput *, const QGRole[]);
PetscErrorCode QGInputAddFeatures(QGInput *);
PetscErrorCode QGInputTakeAttributes(QGInput *, QGRole[]);

/* memory.c */
PetscErrorCode QGInputReadTables(QGInput *);
PetscErrorCode QGReadTableLayer(QGInput *, QGLayer *);

/* system.c. What the coordinates look like: zero it, and show it every step between two positions. */
typedef struct {
  PetscReal reach[2], steps, nsteps;
  PetscBool heights;
} QGSurvey;

extern const QGRole QGAxisRoles[3];

PetscBool      QGNamesLongitude(const char[]);
void           QGSurveyStep(QGSurvey *, const PetscReal[], const PetscReal[]);
PetscErrorCode QGInputChooseMetric(QGInput *, QGSystem, const QGSurvey *, PetscBool);
PetscErrorCode QGInputWarnOfHeights(const QGInput *, PetscInt);

#define QG_STEEP 0.45 /* the slope at which heights add a tenth to a length */

/* lines.c, junctions.c and orient.c */
PetscErrorCode QGInputConnect(QGInput *);
PetscErrorCode QGInputJoinLines(QGInput *, const PetscReal[]);
PetscErrorCode QGInputOrientLines(QGInput *);

/* load.c, tidy.c, twins.c, names.c, vertexfile.c and pointfile.c */
PetscErrorCode QGInputParseGraph(QGInput *);
PetscErrorCode QGInputTidy(QGInput *);
PetscErrorCode QGInputLengthUses(QGInput *, PetscBool *, PetscBool *);
PetscErrorCode QGInputMapLengths(QGInput *);
PetscErrorCode QGInputContract(QGInput *);
PetscErrorCode QGInputMergeTwins(QGInput *);
PetscErrorCode QGInputWarnOfNames(const QGInput *);
PetscErrorCode QGraphApplyVertexFile(QGraph, QGInput *);
PetscErrorCode QGraphApplyPointFile(QGraph, QGInput *);
