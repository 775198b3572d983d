#include "io/text/stream.h"

#define BUFFER  (1 << 18) /* bytes: stays in the cache, and makes a system call worth its while */
#define INBOXES (1 << 24) /* bytes on rank 0 for all the other ranks together */
#define NO_KEY  INT64_MAX

/* A message is a list of pieces of items, each after its head. An empty message is a rank's last. */
typedef struct {
  PetscInt64 key, size;
} PieceHead;

struct QGInbox {
  char     *message;
  int       size, at, capacity;
  PieceHead head; /* of the piece at `at` */
};

static void KeepError(QGStream *s, PetscErrorCode error)
{
  if (!s->error) s->error = error;
}

static void DeliverToSink(QGStream *s)
{
  if (s->next > s->start && !s->error) KeepError(s, s->sink.take(s->sink.ctx, s->start, (size_t)(s->next - s->start)));
  s->next = s->start;
}

static PetscErrorCode GrowBuffer(QGStream *s)
{
  const size_t used = (size_t)(s->next - s->start), capacity = 2 * (size_t)(s->end - s->start);
  char        *larger;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(capacity, &larger));
  memcpy(larger, s->start, used);
  PetscCall(PetscFree(s->start));
  s->start = larger;
  s->next  = larger + used;
  s->end   = larger + capacity;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void OpenPiece(QGStream *s)
{
  s->piece = s->next;
  s->next += sizeof(PieceHead);
}

static void ClosePiece(QGStream *s)
{
  if (s->piece) memcpy(s->piece, &(PieceHead){s->key, s->next - s->piece - (PetscInt64)sizeof(PieceHead)}, sizeof(PieceHead));
  s->piece = NULL;
}

/* The send is synchronous, so that messages do not pile up on rank 0. */
static PetscErrorCode SendBuffer(QGStream *s)
{
  const int size = (int)(s->next - s->start);

  PetscFunctionBegin;
  s->next = s->start;
  PetscCallMPI(MPI_Ssend(s->start, size, MPI_BYTE, 0, s->tag, s->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void QGStreamMakeRoom(QGStream *s, size_t size)
{
  if (s->rank) {
    ClosePiece(s);
    KeepError(s, SendBuffer(s));
    OpenPiece(s);
  } else if (s->sink.whole && !s->error) KeepError(s, GrowBuffer(s));
  if (!s->rank && (size_t)(s->end - s->next) < size) DeliverToSink(s);
}

void QGPutInPieces(QGStream *s, const char bytes[], size_t size)
{
  for (size_t done = 0, part; done < size; done += part, s->next += part) {
    part = PetscMin(size - done, QG_STREAM_ROOM);
    memcpy(QGStreamRoom(s, part), bytes + done, part);
  }
}

void QGPutJSONString(QGStream *s, const char text[])
{
  QGPutChar(s, '"');
  for (; *text; text++) {
    if (*text == '"' || *text == '\\') QGPutChar(s, '\\');
    if ((unsigned char)*text >= ' ') QGPutChar(s, *text);
    else {
      const int size = snprintf(QGStreamRoom(s, 8), 8, "\\u%04x", *text);

      s->next += size;
    }
  }
  QGPutChar(s, '"');
}

/* On rank 0: reads the next head from a rank, and updates the tournament tree that finds the lowest key. */
static PetscErrorCode AdvanceInbox(QGStream *s, int rank)
{
  QGInbox   *in = &s->inbox[rank];
  MPI_Status status;

  PetscFunctionBegin;
  in->head.key = s->waiting = NO_KEY;
  if (rank && in->at == in->size) {
    PetscCallMPI(MPI_Recv(in->message, in->capacity, MPI_BYTE, rank, s->tag, s->comm, &status));
    PetscCallMPI(MPI_Get_count(&status, MPI_BYTE, &in->size));
    in->at = 0;
  }
  if (in->size) memcpy(&in->head, in->message + in->at, sizeof(PieceHead));
  s->winner[s->nranks + rank] = rank;
  for (int game = (s->nranks + rank) / 2; game; game /= 2) {
    const int a = s->winner[2 * game], b = s->winner[2 * game + 1];

    s->winner[game] = s->inbox[a].head.key < s->inbox[b].head.key ? a : b;
  }
  s->waiting = s->inbox[s->winner[1]].head.key;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void EnterItem(QGStream *s, PetscInt64 key)
{
  if (key == s->key) return;
  s->key = key;
  if (s->sink.whole) DeliverToSink(s);
  if (s->announce) s->announce(s->announcer, key);
}

/* On rank 0: lets in the other ranks' items that come before this key. */
static void MergeUpTo(QGStream *s, PetscInt64 key)
{
  while (s->waiting < key) {
    const int    rank = s->winner[1];
    QGInbox     *in   = &s->inbox[rank];
    const size_t size = (size_t)in->head.size;

    EnterItem(s, in->head.key);
    memcpy(QGStreamRoom(s, size), in->message + in->at + sizeof(PieceHead), size);
    s->next += size;
    in->at += (int)(sizeof(PieceHead) + size);
    KeepError(s, AdvanceInbox(s, rank));
  }
}

/* What is put from now on belongs to this item. Keys are not negative, and no two ranks have the same. Only rank 0 may put anything before
   its first item, and that comes before all. */
void QGStreamItem(QGStream *s, PetscInt64 key)
{
  if (!s->rank) {
    MergeUpTo(s, key);
    EnterItem(s, key);
    return;
  }
  ClosePiece(s);
  if ((size_t)(s->end - s->next) < sizeof(PieceHead)) KeepError(s, SendBuffer(s));
  s->key = key;
  OpenPiece(s);
}

/* Collective. `room` is the most that QGStreamRoom() will be asked for, or 0. */
PetscErrorCode QGStreamBegin(MPI_Comm comm, QGSink sink, size_t room, QGStream *s)
{
  size_t message;

  PetscFunctionBegin;
  *s = (QGStream){.comm = comm, .sink = sink, .key = -1};
  PetscCallMPI(MPI_Comm_rank(comm, &s->rank));
  PetscCallMPI(MPI_Comm_size(comm, &s->nranks));
  PetscCall(PetscCommGetNewTag(comm, &s->tag));
  room    = PetscMax(room, QG_STREAM_ROOM) + sizeof(PieceHead);
  message = room + PetscMin(BUFFER, INBOXES / (size_t)s->nranks);
  PetscCall(PetscMalloc1(s->rank ? message : room + BUFFER, &s->start));
  s->next = s->start;
  s->end  = s->start + (s->rank ? message : room + BUFFER);
  if (s->rank) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc2(s->nranks, &s->inbox, 2 * s->nranks, &s->winner));
  for (int rank = 0; rank < s->nranks; rank++) {
    s->inbox[rank].capacity = (int)message;
    if (rank) PetscCall(PetscMalloc1(message, &s->inbox[rank].message));
    PetscCall(AdvanceInbox(s, rank));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. A stream that has ended already, or is zeroed, is left alone. */
PetscErrorCode QGStreamEnd(QGStream *s)
{
  PetscFunctionBegin;
  if (!s->start) PetscFunctionReturn(PETSC_SUCCESS);
  if (s->rank) {
    ClosePiece(s);
    if (s->next > s->start) KeepError(s, SendBuffer(s));
    KeepError(s, SendBuffer(s));
  } else {
    MergeUpTo(s, NO_KEY);
    DeliverToSink(s);
    for (int rank = 0; rank < s->nranks; rank++) PetscCall(PetscFree(s->inbox[rank].message));
    PetscCall(PetscFree2(s->inbox, s->winner));
  }
  PetscCall(PetscFree(s->start));
  PetscCall(s->error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
