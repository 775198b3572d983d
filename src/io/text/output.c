#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for sync_file_range() */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <petsc/private/petscimpl.h>
#include <qgnn/files.h>
#include "io/text/output.h"
#include "sys/number.h"

#define MAX_ATTEMPTS 100 /* at a name for the temporary file that no other file has */

static void FailToWrite(const QGOutput *out, QGFault *fault)
{
  QGFail(fault, 0, "%.500s: cannot write: %s", out->path, strerror(errno));
}

/* Devices, pipes and the process's own streams cannot be replaced by renaming. */
static PetscBool IsStream(const char path[])
{
  struct stat about;

  return (PetscBool)(!strncmp(path, "/dev/std", 8) || !strncmp(path, "/dev/fd/", 8) ||
                     (!stat(path, &about) && !S_ISREG(about.st_mode) && !S_ISDIR(about.st_mode)));
}

/* It lies beside the target, so that renaming is atomic. It follows a symbolic link, and has the permissions of the file it replaces. */
static int CreateTemporary(QGOutput *out)
{
  char       *resolved = realpath(out->path, NULL);
  struct stat about;
  const char *slash;
  const int   exists     = resolved && !stat(resolved, &about);
  const int   length     = snprintf(out->target, sizeof(out->target), "%s", resolved ? resolved : out->path);
  int         descriptor = -1;

  free(resolved);
  slash = strrchr(out->target, '/');
  if (!length || length >= (int)sizeof(out->target) || strlen(slash ? slash + 1 : out->target) > NAME_MAX) {
    errno = length ? ENAMETOOLONG : ENOENT;
    return -1;
  }
  if (exists && S_ISDIR(about.st_mode)) {
    errno = EISDIR;
    return -1;
  }
  if (exists && access(out->target, W_OK)) return -1;
  errno = EEXIST;
  for (int attempt = 0; descriptor < 0 && errno == EEXIST && attempt < MAX_ATTEMPTS; attempt++) {
    (void)snprintf(out->temporary, sizeof(out->temporary), "%.*s.qgnn-%ld-%d.part", slash ? (int)(slash + 1 - out->target) : 0, out->target,
                   (long)getpid(), attempt);
    descriptor = open(out->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  }
  if (descriptor >= 0 && exists) (void)fchmod(descriptor, about.st_mode & 0777);
  return descriptor;
}

static int CreateSpool(QGOutput *out)
{
  const char *folder = getenv("TMPDIR");

  (void)snprintf(out->target, sizeof(out->target), "%s/qgnn-XXXXXX", folder && *folder ? folder : "/tmp");
  if (access(out->path, W_OK) || !mkdtemp(out->target)) return -1;
  out->spooled = PETSC_TRUE;
  (void)snprintf(out->temporary, sizeof(out->temporary), "%s/spool", out->target);
  return open(out->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
}

static int OpenStream(QGOutput *out)
{
  return open(out->path, O_WRONLY | O_APPEND | O_CLOEXEC);
}

/* Until the file is finished, this thread prints numbers with a decimal point. */
static void OpenOutput(const char path[], int (*forStream)(QGOutput *out), QGOutput *out, QGFault *fault)
{
  int descriptor;

  *out = (QGOutput){.path = path};
  (void)fflush(stdout);
  descriptor = IsStream(path) ? forStream(out) : CreateTemporary(out);
  out->file  = descriptor < 0 ? NULL : fdopen(descriptor, "w");
  if (out->file) out->previous = uselocale(QGPlainLocale());
  else FailToWrite(out, fault);
  if (descriptor < 0) *out->temporary = 0;
}

void QGOutputOpen(const char path[], QGOutput *out, QGFault *fault)
{
  OpenOutput(path, OpenStream, out, fault);
}

/* For a format that is not written from start to end. A device or a pipe gets it all when it is closed. */
void QGOutputOpenSeekable(const char path[], QGOutput *out, QGFault *fault)
{
  OpenOutput(path, CreateSpool, out, fault);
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
  if (*out->temporary && !out->spooled) {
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

  if (!realpath(out->temporary, path) || stat(path, &about) || unlink(path)) FailToWrite(out, fault);
  else out->mode = about.st_mode & 0777;
}

void QGOutputReclaim(QGOutput *out, QGFault *fault)
{
  const int descriptor = open(out->temporary, O_RDWR | O_CLOEXEC | O_NOFOLLOW);

  if (descriptor < 0 || dup2(descriptor, fileno(out->file)) < 0) FailToWrite(out, fault);
  if (descriptor >= 0) {
    (void)fchmod(descriptor, out->mode);
    (void)close(descriptor);
  }
}

/* Flushes and closes the file, but does not rename it yet. */
void QGOutputFinish(QGOutput *out, PetscBool keep, QGFault *fault)
{
  if (!out->file) return;
  uselocale(out->previous);
  if (keep && (fflush(out->file) || ferror(out->file) || (*out->temporary && !out->spooled && fsync(fileno(out->file)) && errno != EINVAL)))
    FailToWrite(out, fault);
  if (fclose(out->file)) FailToWrite(out, fault);
  out->file = NULL;
}

static int Unspool(QGOutput *out)
{
  const int from = open(out->temporary, O_RDONLY | O_CLOEXEC), to = from < 0 ? -1 : OpenStream(out);
  char      block[1 << 14];
  ssize_t   n = -1;

  while (to >= 0 && (n = read(from, block, sizeof(block))) > 0 && !WriteAll(to, -1, block, (size_t)n)) continue;
  if (from >= 0) (void)close(from);
  return (to >= 0 && close(to)) || n;
}

void QGOutputClose(QGOutput *out, PetscBool keep, QGFault *fault)
{
  QGOutputFinish(out, (PetscBool)(keep && !fault->failed), fault);
  if (*out->temporary && keep && !fault->failed && (out->spooled ? Unspool(out) : rename(out->temporary, out->target)))
    FailToWrite(out, fault);
  if (*out->temporary && (!keep || fault->failed || out->spooled)) (void)unlink(out->temporary);
  if (out->spooled) (void)rmdir(out->target);
}

/* Unless `keep` is set it only tries, and leaves a pipe alone: opening one waits for its reader, and closing it ends the reader's input. */
static PetscErrorCode WriteOrTry(MPI_Comm comm, const char path[], const char text[], PetscBool keep)
{
  QGFault     fault = {0};
  QGOutput    out   = {.path = path};
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank && (keep || !IsStream(path))) QGOutputOpen(path, &out, &fault);
  else if (!rank && access(path, W_OK)) FailToWrite(&out, &fault);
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
  const PetscBool quoted  = (PetscBool)(formula || strpbrk(name, ",;\"\n\t#%/"));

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
