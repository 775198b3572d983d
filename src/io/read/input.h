/* What the readers share. They run on rank 0 and fill the graph's frames; the first fault stops them and goes to the fault. */
#pragma once

#include "io/filestate.h"
#include "io/text/text.h"

typedef struct {
  QGraph       graph;
  QGFileState *state;
  QGText       text;

  /* The graph so far */
  QGNames    vertices;
  PetscInt64 declaredVertices; /* by a header, of which some may never be mentioned */
  PetscBool  twoWay;           /* the format lists an edge in both directions */
  QGColumn  *from, *to, *length, *lines;
  char       description[512];
} QGInput;

/* input.c */
PetscErrorCode QGInputBegin(QGraph, const char[], QGInput *);
PetscErrorCode QGInputReset(QGInput *);
void           QGInputDescribe(QGInput *, const char *, ...) __attribute__((format(printf, 2, 3)));
PetscErrorCode QGInputAddVertex(QGInput *, QGCell, PetscInt *);
PetscErrorCode QGInputAddNumberedVertex(QGInput *, PetscInt64, PetscInt *);
PetscErrorCode QGInputAddEdge(QGInput *, PetscInt, PetscInt, PetscReal);
PetscErrorCode QGInputAddColumn(QGInput *, QGCell, QGColumn **);

/* A format. Each has a file of its own, and a line in formats.c. */
typedef struct {
  QGFormat    format;
  const char *name, *extensions[4];
  PetscBool (*opens)(const char first[]);              /* optional: whether the first characters declare this format */
  PetscErrorCode (*looksLike)(QGInput *, PetscBool *); /* optional: a guess from the first rows */
  PetscErrorCode (*read)(QGInput *);
} QGReader;

/* formats.c */
const QGReader *QGFindReader(QGFormat);
const QGReader *QGFindReaderByName(const char[]);
PetscErrorCode  QGInputRecognise(QGInput *, const QGReader **);

/* load.c, tidy.c and vertextable.c */
PetscErrorCode QGInputParseGraph(QGInput *);
PetscErrorCode QGInputTidy(QGInput *);
PetscErrorCode QGraphApplyVertexTable(QGraph, QGInput *);
