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

PetscErrorCode QGColumnSet(QGColumn *, PetscInt, const void *, size_t);
PetscErrorCode QGColumnSetText(QGColumn *, PetscInt, const char *, size_t);

QGColumn      *QGFrameFind(const QGFrame *, const char[], QGColumnType);
PetscInt      *QGFrameInts(const QGFrame *, const char[]);
PetscReal     *QGFrameReals(const QGFrame *, const char[]);
PetscErrorCode QGFrameAdd(QGFrame *, const char[], QGColumnType, QGColumn **);
PetscErrorCode QGFrameAddInts(QGFrame *, const char[], PetscInt *[]);
PetscErrorCode QGFrameAddReals(QGFrame *, const char[], PetscReal *[]);
PetscErrorCode QGFrameRemove(QGFrame *, const char[]);
PetscErrorCode QGFrameReserve(QGFrame *, size_t);
PetscErrorCode QGFrameResize(QGFrame *, PetscInt);
PetscErrorCode QGFrameSelect(QGFrame *, PetscInt, const PetscInt[]);
PetscErrorCode QGFrameSort(QGFrame *, const char[]);
PetscErrorCode QGFrameShareColumns(MPI_Comm, QGFrame *);
PetscErrorCode QGFrameSend(MPI_Comm, const QGFrame *, const PetscInt[], QGFrame *);
PetscErrorCode QGFrameSendColumns(MPI_Comm, const QGFrame *, PetscInt, const char *const[], const PetscInt[], QGFrame *);
PetscErrorCode QGFrameReset(QGFrame *);
