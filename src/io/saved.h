/* A graph as the tables of an archive. */
#pragma once

#include "io/archive.h"
#include "io/filestate.h"

enum { QG_SAVED_EDGES, QG_SAVED_VERTICES, QG_SAVED_FEATURES, QG_SAVED_KEYS, QG_SAVED_FACTS, QG_SAVED_TABLES };

/* The one column of the features, and of the keys of their properties */
#define QG_SAVED_RECORD ".record"
#define QG_SAVED_KEY    ".key"

/* save.c. A column that is ours, and so starts with a dot. */
typedef struct {
  int          table;
  const char  *name;
  QGColumnType type;
  PetscBool    required;
} QGSavedColumn;

const QGSavedColumn *QGSavedColumns(void);
PetscBool            QGIsSaved(int table, const char name[], QGColumnType type);
void                 QGSwapShapes(const QGFrame *edges);
PetscErrorCode       QGOpenViewer(MPI_Comm comm, const char path[], PetscFileMode mode, PetscViewer *viewer);

/* packing.c */
PetscErrorCode QGLayerPack(const QGLayer *layer, QGFrame *features);
PetscBool      QGRecordIsSound(const char record[], size_t size, PetscInt nkeys);
