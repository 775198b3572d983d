/*
  Bytes that all ranks produce and rank 0 consumes, in an order that does not depend on the ranks. Each rank puts its items with ascending
  keys, and rank 0 merges them. No rank holds more than a few buffers, however long an item is. Until QGStreamEnd() a rank may be kept
  waiting by rank 0, so nothing else in between may be collective.
*/
#pragma once

#include "io/text/decimal.h"

/* What rank 0 does with a stream. */
typedef struct {
  PetscErrorCode (*take)(void *ctx, const char bytes[], size_t size); /* never gets a part of one QGStreamRoom() */
  void     *ctx;
  PetscBool whole; /* whether `take` gets one whole item at a time */
} QGSink;

typedef struct QGInbox QGInbox;

typedef struct {
  char          *start, *next, *end; /* the buffer, and how far it is filled */
  PetscErrorCode error;              /* sticks until the end */
  PetscBool      notFinite;          /* such a number has been put */

  /* If set after QGStreamBegin(), is called on rank 0 before each item, and may put something there. */
  void (*announce)(void *announcer, PetscInt64 key);
  void *announcer;

  MPI_Comm    comm;
  PetscMPIInt rank, nranks, tag;
  QGSink      sink;
  PetscInt64  key;
  char       *piece;   /* on other ranks than 0: the head of the present item */
  QGInbox    *inbox;   /* on rank 0: per rank */
  int        *winner;  /* a tournament among them, for the lowest key */
  PetscInt64  waiting; /* that key */
} QGStream;

#define QG_STREAM_ROOM 4096 /* that may be asked for, unless QGStreamBegin() was told of more */

PetscErrorCode QGStreamBegin(MPI_Comm comm, QGSink sink, size_t room, QGStream *s);
PetscErrorCode QGStreamEnd(QGStream *s);
void           QGStreamItem(QGStream *s, PetscInt64 key);
void           QGStreamMakeRoom(QGStream *s, size_t size);
void           QGPutInPieces(QGStream *s, const char bytes[], size_t size);
void           QGPutJSONString(QGStream *s, const char text[]);

/* The caller writes there, and then advances stream->next. */
static inline char *QGStreamRoom(QGStream *stream, size_t size)
{
  if ((size_t)(stream->end - stream->next) < size) QGStreamMakeRoom(stream, size);
  return stream->next;
}

static inline void QGPutBytes(QGStream *stream, const void *bytes, size_t size)
{
  if ((size_t)(stream->end - stream->next) < size) QGPutInPieces(stream, bytes, size);
  else stream->next = (char *)memcpy(stream->next, bytes, size) + size;
}

static inline void QGPutText(QGStream *stream, const char text[])
{
  QGPutBytes(stream, text, strlen(text));
}

static inline void QGPutChar(QGStream *stream, char c)
{
  QGPutBytes(stream, &c, 1);
}

static inline void QGPutCount(QGStream *stream, PetscInt64 count)
{
  stream->next = QGFormatCount(QGStreamRoom(stream, QG_DECIMAL_SIZE), (uint64_t)count);
}

/* With the 17 digits that give it back exactly, after a separator unless that is 0. */
static inline void QGPutReal(QGStream *stream, char separator, PetscReal value)
{
  char *text = QGStreamRoom(stream, 1 + QG_DECIMAL_SIZE);

  if (!isfinite(value)) stream->notFinite = PETSC_TRUE;
  *text        = separator;
  stream->next = QGFormatReal(text + (separator != 0), value);
}
