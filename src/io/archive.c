#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include "io/archive.h"
#include "sys/exchange.h"
#include "sys/util.h"

#define VERSION     1
#define MAX_COLUMNS 4096
#define SIZE_BITS   48 /* no count in a sound file has more, so that their sum cannot overflow */

enum { MAGIC, FORMAT, COLUMNS, HEAD };                                /* the words of the head */
enum { TABLE, TYPE, ROWS, EXTRA, NAME, NAME_WORDS = 12, ENTRY = 16 }; /* and of a column's entry in the directory */

typedef struct {
  PetscViewer viewer;
  MPI_Comm    comm;
  PetscBool   writing;
  uint64_t    place, sum; /* the words so far, and this rank's part of the checksum */
  QGFault    *fault;
} Transfer;

static uint64_t CountWords(uint64_t bytes)
{
  return bytes / 8 + (bytes % 8 != 0);
}

/* Each word is mixed with its place and the results are added, so the ranks may divide the words in any way. */
static uint64_t ChecksumOf(uint64_t first, size_t n, const uint64_t word[])
{
  uint64_t sum = 0;

  for (size_t i = 0; i < n; i++) sum += QGMix(word[i] + (first + i + 1) * 0x9e3779b97f4a7c15ULL);
  return sum;
}

/* Reads or writes words that are the same on all ranks. */
static PetscErrorCode MoveShared(Transfer *s, PetscInt n, uint64_t word[])
{
  PetscFunctionBegin;
  PetscCall(s->writing ? PetscViewerBinaryWrite(s->viewer, word, n, PETSC_INT64)
                       : PetscViewerBinaryRead(s->viewer, word, n, NULL, PETSC_INT64));
  s->place += (uint64_t)n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads or writes each rank's own words, in order of rank. */
static PetscErrorCode MoveOwn(Transfer *s, PetscInt n, uint64_t word[])
{
  PetscInt first, total;

  PetscFunctionBegin;
  PetscCall(QGOffset(s->comm, n, &first, &total));
  PetscCall(s->writing ? PetscViewerBinaryWriteAll(s->viewer, word, n, first, total, PETSC_INT64)
                       : PetscViewerBinaryReadAll(s->viewer, word, n, first, total, PETSC_INT64));
  s->sum += ChecksumOf(s->place + (uint64_t)first, (size_t)n, word);
  s->place += (uint64_t)total;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The checksum that ends a column. */
static PetscErrorCode MoveChecksum(Transfer *s, const char name[])
{
  uint64_t word;

  PetscFunctionBegin;
  PetscCall(QGAllreduce(s->comm, &s->sum, 1, MPI_UINT64_T, MPI_SUM));
  word = s->sum;
  PetscCall(MoveShared(s, 1, &word));
  if (word != s->sum) QGFail(s->fault, 0, "the file is damaged: the checksum of the column %s is wrong", name);
  s->sum = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc leaves the other ranks waiting if a write fails on rank 0, so the room is claimed first. */
static PetscErrorCode ReserveDiskSpace(const Transfer *s, uint64_t words)
{
  PetscBool mpiio;
  int       descriptor = -1, error = 0;

  PetscFunctionBegin;
  PetscCall(PetscViewerBinaryGetUseMPIIO(s->viewer, &mpiio));
  if (!mpiio) PetscCall(PetscViewerBinaryGetDescriptor(s->viewer, &descriptor));
#if defined(_POSIX_ADVISORY_INFO) && _POSIX_ADVISORY_INFO > 0
  if (descriptor >= 0 && !(fcntl(descriptor, F_GETFL) & O_APPEND))
    error = posix_fallocate(descriptor, lseek(descriptor, 0, SEEK_CUR), (off_t)(8 * words));
#else
  (void)words;
#endif
  if (error == ENOSPC || error == EFBIG || error == EDQUOT) QGFail(s->fault, 0, "cannot write: %s", strerror(error));
  PetscCall(QGShareFault(s->comm, s->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static uint64_t CountExtra(const QGColumn *column, PetscInt n)
{
  uint64_t words = 0;

  for (PetscInt i = 0; column->type == QG_BYTES && i < n; i++) words += CountWords(((const QGSpan *)column->cells)[i].size);
  return words;
}

static PetscErrorCode DescribeColumn(const Transfer *s, int table, const QGFrame *frame, PetscInt k, uint64_t entry[])
{
  char name[8 * NAME_WORDS] = "";

  PetscFunctionBegin;
  (void)snprintf(name, sizeof(name), "%s", QGNamesGet(&frame->names, k));
  entry[TABLE] = (uint64_t)table;
  entry[TYPE]  = frame->columns[k]->type;
  entry[ROWS]  = (uint64_t)frame->n;
  entry[EXTRA] = CountExtra(frame->columns[k], frame->n);
  for (size_t i = 0; i < NAME_WORDS; i++) entry[NAME + i] = QGReadWord(name + 8 * i);
  PetscCall(QGAllreduce(s->comm, entry + ROWS, 2, MPI_UINT64_T, MPI_SUM));
  if (entry[EXTRA] >= QG_INT_MAX) QGFail(s->fault, 0, "the column %s is above 16 GiB, which needs a PETSc with 64-bit indices", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteColumn(Transfer *s, const QGColumn *column, PetscInt n)
{
  const uint64_t nextra = CountExtra(column, n);
  uint64_t      *word;
  size_t         size, at = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(PetscMax((uint64_t)n, nextra) + 1, &word));
  for (PetscInt i = 0; i < n; i++) {
    if (column->type == QG_INTS) word[i] = (uint64_t)((const PetscInt *)column->cells)[i];
    else if (column->type == QG_REALS) memcpy(word + i, (const PetscReal *)column->cells + i, 8);
    else word[i] = ((const QGSpan *)column->cells)[i].size;
  }
  PetscCall(MoveOwn(s, n, word));
  if (column->type == QG_BYTES) {
    PetscCall(PetscArrayzero(word, nextra));
    for (PetscInt i = 0; i < n; i++, at += CountWords(size)) {
      const void *cell = QGColumnGet(column, i, &size);

      if (cell) memcpy(word + at, cell, size);
    }
    for (at = 0; at < nextra; at++) word[at] = QGReadWord(word + at);
    PetscCall(MoveOwn(s, (PetscInt)nextra, word));
  }
  PetscCall(PetscFree(word));
  PetscCall(MoveChecksum(s, ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGArchiveWrite(PetscViewer viewer, int ntables, const QGFrame table[], QGFault *fault)
{
  Transfer  s = {.viewer = viewer, .comm = PetscObjectComm((PetscObject)viewer), .writing = PETSC_TRUE, .fault = fault};
  uint64_t *head, data = 0;
  PetscInt  n = HEAD;

  PetscFunctionBegin;
  PetscCall(PetscViewerSetUp(viewer));
  PetscCall(PetscCalloc1(HEAD + ENTRY * MAX_COLUMNS + 1, &head));
  head[MAGIC]  = QGReadWord(QG_ARCHIVE_MAGIC);
  head[FORMAT] = VERSION;
  for (int t = 0; t < ntables; t++) {
    for (PetscInt k = 0; k < table[t].names.n; k++) {
      if (!table[t].columns[k]) continue;
      PetscCheck(head[COLUMNS]++ < MAX_COLUMNS, s.comm, PETSC_ERR_SUP, "A saved graph has at most %d columns", MAX_COLUMNS);
      PetscCall(DescribeColumn(&s, t, &table[t], k, head + n));
      data += head[n + ROWS] + head[n + EXTRA] + 1;
      n += ENTRY;
    }
  }
  head[n] = ChecksumOf(0, (size_t)n, head);
  PetscCall(ReserveDiskSpace(&s, (uint64_t)n + 1 + data));
  if (!fault->failed) PetscCall(MoveShared(&s, n + 1, head));
  PetscCall(PetscFree(head));
  for (int t = 0; t < ntables && !fault->failed; t++)
    for (PetscInt k = 0; k < table[t].names.n; k++)
      if (table[t].columns[k]) PetscCall(WriteColumn(&s, table[t].columns[k], table[t].n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nothing is allocated or read that the rest of the file is too short to hold. */
static PetscErrorCode CountRemaining(const Transfer *s, uint64_t *words)
{
  PetscInt64  bytes = 0;
  PetscBool   mpiio;
  struct stat about;
  int         descriptor = -1;

  PetscFunctionBegin;
  PetscCall(PetscViewerBinaryGetUseMPIIO(s->viewer, &mpiio));
  if (!mpiio) PetscCall(PetscViewerBinaryGetDescriptor(s->viewer, &descriptor));
  if (descriptor >= 0 && !fstat(descriptor, &about) && S_ISREG(about.st_mode)) bytes = about.st_size - lseek(descriptor, 0, SEEK_CUR);
#if defined(PETSC_HAVE_MPIIO)
  if (mpiio) {
    MPI_Offset size, offset;
    MPI_File   file;

    PetscCall(PetscViewerBinaryGetMPIIODescriptor(s->viewer, &file));
    PetscCall(PetscViewerBinaryGetMPIIOOffset(s->viewer, &offset));
    PetscCallMPI(MPI_File_get_size(file, &size));
    bytes = size - offset;
  }
#endif
  *words = (uint64_t)PetscMax(bytes, 0) / 8;
  PetscCallMPI(MPI_Bcast(words, 1, MPI_UINT64_T, 0, s->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ReadColumnName(const uint64_t entry[], char name[])
{
  for (size_t i = 0; i < NAME_WORDS; i++) QGWriteWord(entry[NAME + i], name + 8 * i);
  name[8 * NAME_WORDS - 1] = 0;
}

static void CheckDirectory(const uint64_t head[], int ntables, uint64_t remaining, QGFault *fault)
{
  const uint64_t *first = head + HEAD, *end = first + ENTRY * head[COLUMNS];
  uint64_t        needed = (uint64_t)(end - head) + 1;

  if (*end != ChecksumOf(0, (size_t)(end - head), head)) QGFail(fault, 0, "the file is damaged: the checksum of its directory is wrong");
  for (const uint64_t *entry = first; entry < end && !fault->failed; entry += ENTRY) {
    if (entry[TABLE] >= (uint64_t)ntables || entry[TYPE] > QG_BYTES || (entry[TYPE] != QG_BYTES && entry[EXTRA]) ||
        (entry > first && entry[TABLE] == entry[TABLE - ENTRY] && entry[ROWS] != entry[ROWS - ENTRY]) ||
        (entry > first && entry[TABLE] < entry[TABLE - ENTRY]) || (entry[ROWS] | entry[EXTRA]) >> SIZE_BITS)
      QGFail(fault, 0, "the file is damaged: its directory makes no sense");
    else if (PetscMax(2 * entry[ROWS], entry[EXTRA]) >= QG_INT_MAX)
      QGFail(fault, 0, "a graph of this size needs a PETSc with 64-bit indices");
    needed += entry[ROWS] + entry[EXTRA] + 1;
  }
  if (needed > remaining) QGFail(fault, 0, "the file is cut off: it has %.0f of its %.0f bytes", 8 * (double)remaining, 8 * (double)needed);
}

static PetscErrorCode ReadDirectory(Transfer *s, int ntables, uint64_t head[])
{
  uint64_t remaining;

  PetscFunctionBegin;
  PetscCall(CountRemaining(s, &remaining));
  PetscCall(MoveShared(s, (PetscInt)PetscMin(remaining, HEAD), head));
  if (head[MAGIC] != QGReadWord(QG_ARCHIVE_MAGIC)) QGFail(s->fault, 0, "there is no saved graph here");
  else if (remaining >= HEAD && head[FORMAT] != VERSION)
    QGFail(s->fault, 0, "the format is version %.0f, and this qgnn reads version %d; a newer one wrote the file, or it is damaged",
           (double)head[FORMAT], VERSION);
  else if (head[COLUMNS] > MAX_COLUMNS) QGFail(s->fault, 0, "the file is damaged: its directory makes no sense");
  else if (remaining <= HEAD + ENTRY * head[COLUMNS]) QGFail(s->fault, 0, "the file is cut off or damaged: it ends within its directory");
  if (s->fault->failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MoveShared(s, ENTRY * (PetscInt)head[COLUMNS] + 1, head + HEAD));
  CheckDirectory(head, ntables, remaining, s->fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The words become the column's arena, in which each cell starts on a word. */
static PetscErrorCode ReadBytes(Transfer *s, uint64_t nextra, const char name[], PetscInt n, QGColumn *column)
{
  QGSpan  *span  = column->cells;
  uint64_t words = 0, total, *word;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n && words <= nextra; i++) {
    span[i].offset = 8 * words;
    words += CountWords(span[i].size);
  }
  total = words = PetscMin(words, nextra + 1);
  PetscCall(QGAllreduce(s->comm, &total, 1, MPI_UINT64_T, MPI_SUM));
  if (total != nextra) {
    QGFail(s->fault, 0, "the file is damaged: the sizes in the column %s do not add up", name);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(words + 1, &word));
  column->arena = (char *)word;
  column->used = column->arenaCapacity = 8 * words;
  PetscCall(MoveOwn(s, (PetscInt)words, word));
  for (uint64_t i = 0; i < words; i++) QGWriteWord(word[i], word + i);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadColumn(Transfer *s, const uint64_t entry[], QGFrame *frame)
{
  const PetscInt before = frame->names.n;
  PetscInt       n = PETSC_DECIDE, total = (PetscInt)entry[ROWS];
  char           name[8 * NAME_WORDS];
  uint64_t      *word;
  QGColumn      *column;

  PetscFunctionBegin;
  ReadColumnName(entry, name);
  if (QGNamesFind(&frame->names, name, strlen(name)) >= 0) QGFail(s->fault, 0, "the file is damaged: two columns are called %s", name);
  if (s->fault->failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSplitOwnership(s->comm, &n, &total));
  if (!before) PetscCall(QGFrameResize(frame, n));
  PetscCall(QGFrameAdd(frame, name, (QGColumnType)entry[TYPE], &column));
  PetscCall(PetscMalloc1(n + 1, &word));
  PetscCall(MoveOwn(s, n, word));
  for (PetscInt i = 0; i < n; i++) {
    if (column->type == QG_REALS) memcpy((PetscReal *)column->cells + i, word + i, 8);
    else if (column->type == QG_BYTES) ((QGSpan *)column->cells)[i].size = word[i];
    else ((PetscInt *)column->cells)[i] = (PetscInt)PetscMax(-QG_INT_MAX, PetscMin((int64_t)word[i], QG_INT_MAX));
  }
  PetscCall(PetscFree(word));
  if (column->type == QG_BYTES) PetscCall(ReadBytes(s, entry[EXTRA], name, n, column));
  if (!s->fault->failed) PetscCall(MoveChecksum(s, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGArchiveRead(PetscViewer viewer, int ntables, QGFrame table[], QGFault *fault)
{
  Transfer  s = {.viewer = viewer, .comm = PetscObjectComm((PetscObject)viewer), .fault = fault};
  uint64_t *head;

  PetscFunctionBegin;
  PetscCall(PetscViewerSetUp(viewer));
  PetscCall(PetscCalloc1(HEAD + ENTRY * MAX_COLUMNS + 1, &head));
  PetscCall(ReadDirectory(&s, ntables, head));
  for (uint64_t k = 0; k < head[COLUMNS] && !fault->failed; k++)
    PetscCall(ReadColumn(&s, head + HEAD + ENTRY * k, &table[head[HEAD + ENTRY * k + TABLE]]));
  PetscCall(PetscFree(head));
  PetscFunctionReturn(PETSC_SUCCESS);
}
