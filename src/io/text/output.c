#define _GNU_SOURCE  /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for sync_file_range(), fallocate() and O_TMPFILE \
                      */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <petsc/private/petscimpl.h>
#include <qgnn/files.h>
#include "io/text/destination.h"
#include "io/text/output.h"
#include "io/text/partial.h"
#include "sys/number.h"

#define MAX_ATTEMPTS 100 /* at a name for the temporary file that no other file has */

static void FailToWrite(const QGOutput *out, QGFault *fault)
{
  QGFail(fault, 0, "%.500s: cannot write: %s", out->path, strerror(errno));
}

static void FailInFolder(const QGOutput *out, const char folder[], QGFault *fault)
{
  QGFail(fault, 0, "%.400s: cannot write: %s: no file can be created in the folder %.400s", out->path, strerror(errno), folder);
}

/* How Linux names an open file, even one that is in no folder. */
static const char *NameOfDescriptor(int descriptor, char name[32])
{
  (void)snprintf(name, 32, "/proc/self/fd/%d", descriptor);
  return name;
}

/* A file without a name vanishes with the process, however that ends. Returns -1 where the system has no such files. */
static int CreateUnnamed(const char folder[])
{
  int descriptor = -1;

#if defined(O_TMPFILE)
  char name[32];

  descriptor = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
  if (descriptor >= 0 && access(NameOfDescriptor(descriptor, name), F_OK)) {
    (void)close(descriptor);
    descriptor = -1;
  }
#else
  (void)folder;
#endif
  return descriptor;
}

/* Takes a hidden name beside the target, for an unnamed file, or for a new one if the descriptor is -1. Returns its descriptor, or -1. */
static int ClaimName(QGOutput *out, int unnamed)
{
  static unsigned serial;
  char            name[32];

  for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    int descriptor = unnamed;

    (void)snprintf(out->temporary, sizeof(out->temporary), "%.*s.qgnn-%ld-%u.part", QGFolderLength(out->target), out->target,
                   (long)getpid(), serial++);
    if (unnamed < 0) descriptor = open(out->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    else if (linkat(AT_FDCWD, NameOfDescriptor(unnamed, name), AT_FDCWD, out->temporary, AT_SYMLINK_FOLLOW)) descriptor = -1;
    if (descriptor >= 0) {
      QGNotePartial(out->temporary);
      return descriptor;
    }
    if (errno != EEXIST) break;
  }
  *out->temporary = 0;
  return -1;
}

/* It lies beside the target, so that renaming is atomic. */
static int CreateReplacement(QGOutput *out, QGFault *fault)
{
  char folder[PETSC_MAX_PATH_LEN] = ".";
  int  descriptor;

  if (QGFindTarget(out->path, out->target)) return -1;
  if (QGFolderLength(out->target)) (void)snprintf(folder, sizeof(folder), "%.*s", QGFolderLength(out->target), out->target);
  descriptor = CreateUnnamed(folder);
  if (descriptor < 0) descriptor = ClaimName(out, -1);
  if (descriptor < 0) FailInFolder(out, folder, fault);
  else out->route = QGInheritAccess(out->target, descriptor) ? QG_OUTPUT_RENAMED : QG_OUTPUT_COPIED;
  return descriptor;
}

static int CreateSpool(QGOutput *out, QGFault *fault)
{
  const char *given = getenv("TMPDIR"), *folder = given && *given ? given : "/tmp";

  if (QGCheckStream(out->path)) return -1;
  (void)snprintf(out->target, sizeof(out->target), "%s/qgnn-XXXXXX", folder);
  if (!mkdtemp(out->target)) {
    FailInFolder(out, folder, fault);
    return -1;
  }
  out->route = QG_OUTPUT_SPOOLED;
  (void)snprintf(out->temporary, sizeof(out->temporary), "%s/spool", out->target);
  QGNotePartial(out->target);
  QGNotePartial(out->temporary);
  return open(out->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
}

/* Until the file is finished, this thread prints numbers with a decimal point. */
static void OpenOutput(const char path[], PetscBool seekable, QGOutput *out, QGFault *fault)
{
  int descriptor;

  *out = (QGOutput){.path = path};
  (void)fflush(stdout);
  if (!QGIsStream(path)) descriptor = CreateReplacement(out, fault);
  else descriptor = seekable ? CreateSpool(out, fault) : QGOpenStream(path);
  out->file = descriptor < 0 ? NULL : fdopen(descriptor, "w");
  if (out->file) out->previous = uselocale(QGPlainLocale());
  else if (!fault->failed) FailToWrite(out, fault);
}

void QGOutputOpen(const char path[], QGOutput *out, QGFault *fault)
{
  OpenOutput(path, PETSC_FALSE, out, fault);
}

/* For a format that is not written from start to end. A device or a pipe gets it all when it is closed. */
void QGOutputOpenSeekable(const char path[], QGOutput *out, QGFault *fault)
{
  OpenOutput(path, PETSC_TRUE, out, fault);
}

/* Fills in out->temporary, by which others can then open the unfinished file. A stream has none. */
void QGOutputName(QGOutput *out, QGFault *fault)
{
  if (out->file && out->route != QG_OUTPUT_STREAMED && !*out->temporary && ClaimName(out, fileno(out->file)) < 0) FailToWrite(out, fault);
}

static int WriteAll(int descriptor, PetscInt64 offset, const char bytes[], size_t size)
{
  for (size_t done = 0; done < size;) {
    const ssize_t n = offset < 0 ? write(descriptor, bytes + done, size - done)
                                 : pwrite(descriptor, bytes + done, size - done, offset + (PetscInt64)done);

    if (n < 0 && errno != EINTR) return -1;
    done += (size_t)PetscMax(n, 0);
  }
  return 0;
}

/* For large blocks: at an offset, or for -1 after what has been printed. The disk starts on them at once, which shortens the last wait. */
void QGOutputWrite(QGOutput *out, PetscInt64 offset, const void *bytes, size_t size, QGFault *fault)
{
  const int descriptor = fileno(out->file);

  if (fault->failed) return;
  if (fflush(out->file) || WriteAll(descriptor, offset, bytes, size)) FailToWrite(out, fault);
#if defined(SYNC_FILE_RANGE_WRITE)
  if (out->route == QG_OUTPUT_RENAMED) {
    const PetscInt64 block = 1 << 22, end = offset < 0 ? lseek(descriptor, 0, SEEK_CUR) : offset + (PetscInt64)size;

    if (end % block < (PetscInt64)size && end >= block)
      (void)sync_file_range(descriptor, end - end % block - block, block, SYNC_FILE_RANGE_WRITE);
  }
#endif
}

/* Makes way for a library that must create the file itself, under the absolute path that this gives. Then call QGOutputReclaim(). */
void QGOutputLend(QGOutput *out, char path[], QGFault *fault)
{
  struct stat about;

  QGOutputName(out, fault);
  if (fault->failed) return;
  if (!realpath(out->temporary, path) || stat(path, &about) || unlink(path)) FailToWrite(out, fault);
  else out->mode = about.st_mode & 0777;
}

void QGOutputReclaim(QGOutput *out, QGFault *fault)
{
  const int descriptor = open(out->temporary, O_RDWR | O_CLOEXEC | O_NOFOLLOW);

  if (descriptor < 0 || dup2(descriptor, fileno(out->file)) < 0) FailToWrite(out, fault);
  if (descriptor >= 0) {
    (void)fchmod(descriptor, out->mode);
    if (out->route == QG_OUTPUT_RENAMED && !QGInheritAccess(out->target, descriptor)) out->route = QG_OUTPUT_COPIED;
    (void)close(descriptor);
  }
}

/* Flushes and closes the file, but does not rename it yet. */
void QGOutputFinish(QGOutput *out, PetscBool keep, QGFault *fault)
{
  if (!out->file) return;
  uselocale(out->previous);
  if (keep && (fflush(out->file) || ferror(out->file) || (out->route == QG_OUTPUT_RENAMED && fsync(fileno(out->file)) && errno != EINVAL)))
    FailToWrite(out, fault);
  if (keep && !fault->failed) QGOutputName(out, fault);
  if (fclose(out->file)) FailToWrite(out, fault);
  out->file = NULL;
}

/* The space is reserved first, so that a full disk leaves the earlier content. */
static int OpenInPlace(const char target[], off_t size)
{
  const int descriptor = open(target, O_WRONLY | O_CLOEXEC);
  int       full       = 0;

  if (descriptor < 0) return -1;
#if defined(FALLOC_FL_KEEP_SIZE)
  full = fallocate(descriptor, FALLOC_FL_KEEP_SIZE, 0, size) && (errno == ENOSPC || errno == EDQUOT);
#endif
  if (!full && !ftruncate(descriptor, size)) return descriptor;
  (void)close(descriptor);
  return -1;
}

static int CopyToDestination(const QGOutput *out)
{
  const int   from = open(out->temporary, O_RDONLY | O_CLOEXEC);
  char        block[1 << 14];
  struct stat about;
  ssize_t     n  = -1;
  int         to = -1;

  if (from < 0) return -1;
  if (!fstat(from, &about)) to = out->route == QG_OUTPUT_SPOOLED ? QGOpenStream(out->path) : OpenInPlace(out->target, about.st_size);
  while (to >= 0 && (n = read(from, block, sizeof(block))) > 0 && !WriteAll(to, -1, block, (size_t)n)) continue;
  (void)close(from);
  return (to >= 0 && close(to)) || n;
}

/* A file that is a mount point, as in a container, cannot be replaced either. */
static int DeliverFile(QGOutput *out)
{
  if (out->route == QG_OUTPUT_RENAMED) {
    if (!rename(out->temporary, out->target)) return 0;
    if (errno != EBUSY) return -1;
    out->route = QG_OUTPUT_COPIED;
  }
  return CopyToDestination(out);
}

void QGOutputClose(QGOutput *out, PetscBool keep, QGFault *fault)
{
  QGOutputFinish(out, (PetscBool)(keep && !fault->failed), fault);
  if (!*out->temporary) return;
  if (keep && !fault->failed && DeliverFile(out)) FailToWrite(out, fault);
  if (!keep || fault->failed || out->route != QG_OUTPUT_RENAMED) (void)unlink(out->temporary);
  QGForgetPartial(out->temporary);
  if (out->route != QG_OUTPUT_SPOOLED) return;
  (void)rmdir(out->target);
  QGForgetPartial(out->target);
}

/* Unless `keep` is set it only tries, and leaves a stream alone. */
static PetscErrorCode WriteOrTry(MPI_Comm comm, const char path[], const char text[], PetscBool keep)
{
  QGFault     fault = {0};
  QGOutput    out   = {.path = path};
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank && (keep || !QGIsStream(path))) QGOutputOpen(path, &out, &fault);
  else if (!rank && QGCheckStream(path)) FailToWrite(&out, &fault);
  if (out.file) QGPrint(out.file, "%s", text);
  QGOutputClose(&out, keep, &fault);
  PetscCall(QGRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGNNCheckWritable - Fails now if rank 0 could not write this file later. It changes nothing.

  Collective

  Input Parameters:
+ comm - the ranks that learn the outcome
- path - the file

.seealso: `QGNNWriteText()`, `QGraphCheckOutput()`
@*/
PetscErrorCode QGNNCheckWritable(MPI_Comm comm, const char path[])
{
  PetscFunctionBegin;
  PetscAssertPointer(path, 2);
  PetscCall(WriteOrTry(comm, path, "", PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGNNWriteText - Writes the text of rank 0 to a file, whole or not at all, as all of the library's writers do.

  Collective

  Input Parameters:
+ comm - the ranks that learn the outcome
. path - the file
- text - its content

.seealso: `QGNNCheckWritable()`
@*/
PetscErrorCode QGNNWriteText(MPI_Comm comm, const char path[], const char text[])
{
  PetscFunctionBegin;
  PetscAssertPointer(path, 2);
  PetscAssertPointer(text, 3);
  PetscCall(WriteOrTry(comm, path, text, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A spreadsheet would run a name such as =A1 as a formula, so it gets an apostrophe, which the table reader takes off again. Needs room for
   twice the name and three more, and returns the end. */
char *QGFormatCSVName(char *text, const char name[])
{
  PetscReal       number;
  const PetscBool formula = (PetscBool)(*name && strchr("=+-@", *name) && !QGParseNumber(name, strlen(name), '.', &number));
  const PetscBool quoted  = (PetscBool)(formula || strpbrk(name, ",;\"\n\r\t#%/"));

  if (quoted) *text++ = '"';
  if (formula) *text++ = '\'';
  for (; *name; *text++ = *name++)
    if (*name == '"') *text++ = '"';
  if (quoted) *text++ = '"';
  return text;
}

/* XML 1.0 cannot hold control characters at all. */
void QGPrintXMLText(FILE *file, const char text[])
{
  for (; *text; text++) QGPrint(file, strchr("<>&\"", *text) ? "&#%d;" : "%c", (unsigned char)*text < ' ' ? ' ' : *text);
}
