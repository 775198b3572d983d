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
PetscBool            QGIsSaved(int, const char[], QGColumnType);
void                 QGSwapShapes(const QGFrame *);
PetscErrorCode       QGOpenViewer(MPI_Comm, const char[], PetscFileMode, PetscViewer *);

/* packing.c */
PetscErrorCode QGLayerPack(const QGLayer *, QGFrame *);
PetscBool      QGRecordIsSound(const char[], size_t, PetscInt);
