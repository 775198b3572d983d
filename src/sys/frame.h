/* A table of named columns whose rows can be selected and sent to other ranks together. A zeroed struct is an empty frame. */
#pragma once

#include "sys/names.h"

/* New cells are 0, NaN and empty. */
typedef enum { QG_INTS, QG_REALS, QG_BYTES } QGColumnType;

typedef struct {
  size_t offset, size;
} QGSpan;

typedef struct {
  QGColumnType type;
  void        *cells; /* PetscInt, PetscReal, or QGSpan into the arena */
  char        *arena;
  size_t       used, arenaCapacity;
} QGColumn;

typedef struct {
  PetscInt   n;
  QGNames    names;
  QGColumn **columns; /* a column's address is stable; its cells move when the rows change */
  size_t     capacity, columnCapacity;
} QGFrame;

static inline const void *QGColumnGet(const QGColumn *column, PetscInt row, size_t *size)
{
  const QGSpan span = column ? ((const QGSpan *)column->cells)[row] : (QGSpan){0, 0};

  if (size) *size = span.size;
  return span.size ? column->arena + span.offset : NULL;
}

PetscErrorCode QGColumnSet(QGColumn *column, PetscInt row, const void *bytes, size_t size);
PetscErrorCode QGColumnSetText(QGColumn *column, PetscInt row, const char *text, size_t size);

QGColumn      *QGFrameFind(const QGFrame *frame, const char name[], QGColumnType type);
PetscInt      *QGFrameInts(const QGFrame *frame, const char name[]);
PetscReal     *QGFrameReals(const QGFrame *frame, const char name[]);
PetscErrorCode QGFrameAdd(QGFrame *frame, const char name[], QGColumnType type, QGColumn **column);
PetscErrorCode QGFrameAddInts(QGFrame *frame, const char name[], PetscInt *cells[]);
PetscErrorCode QGFrameAddReals(QGFrame *frame, const char name[], PetscReal *cells[]);
PetscErrorCode QGFrameAddCopy(QGFrame *frame, const char name[], const QGColumn *original);
PetscErrorCode QGFrameRemove(QGFrame *frame, const char name[]);
PetscErrorCode QGFrameReserve(QGFrame *frame, size_t capacity);
PetscErrorCode QGFrameResize(QGFrame *frame, PetscInt n);
PetscErrorCode QGFrameSelect(QGFrame *frame, PetscInt n, const PetscInt row[]);
PetscErrorCode QGFrameSort(QGFrame *frame, const char key[]);
PetscErrorCode QGFrameShareColumns(MPI_Comm comm, QGFrame *frame);
PetscErrorCode QGFrameSend(MPI_Comm comm, const QGFrame *frame, const PetscInt destination[], QGFrame *received);
PetscErrorCode QGFrameSendColumns(MPI_Comm comm, const QGFrame *frame, PetscInt ncolumns, const char *const names[],
                                  const PetscInt destination[], QGFrame *received);
PetscErrorCode QGFrameReset(QGFrame *frame);
