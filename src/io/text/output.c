#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <qgnn/files.h>
#include "io/text/output.h"
#include "sys/number.h"

static void Fail(const QGOutput *out, QGFault *fault)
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

/* Beside the target, so that renaming is atomic; through a symbolic link; with the permissions of the file that it replaces. */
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
  if (!length || length >= (int)sizeof(out->target) || strlen(slash ? slash + 1 : out->target) > NAME_MAX)
    return errno = length ? ENAMETOOLONG : ENOENT, -1;
  if (exists && S_ISDIR(about.st_mode)) return errno = EISDIR, -1;
  if (exists && access(out->target, W_OK)) return -1;
  errno = EEXIST;
  for (int attempt = 0; descriptor < 0 && errno == EEXIST && attempt < 100; attempt++) {
    (void)snprintf(out->temporary, sizeof(out->temporary), "%.*s.qgnn-%ld-%d.part", slash ? (int)(slash + 1 - out->target) : 0, out->target,
                   (long)getpid(), attempt);
    descriptor = open(out->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  }
  if (descriptor >= 0 && exists) (void)fchmod(descriptor, about.st_mode & 0777);
  return descriptor;
}

/* Until the file is closed, this thread prints numbers with a decimal point. */
void QGOutputOpen(const char path[], QGOutput *out, QGFault *fault)
{
  int descriptor;

  *out = (QGOutput){.path = path};
  (void)fflush(stdout);
  descriptor = IsStream(path) ? open(path, O_WRONLY | O_APPEND | O_CLOEXEC) : CreateTemporary(out);
  out->file  = descriptor < 0 ? NULL : fdopen(descriptor, "w");
  if (out->file) out->previous = uselocale(QGPlainLocale());
  else Fail(out, fault);
}

void QGOutputClose(QGOutput *out, PetscBool keep, QGFault *fault)
{
  if (!out->file) return;
  uselocale(out->previous);
  if (keep && (fflush(out->file) || ferror(out->file) || (*out->temporary && fsync(fileno(out->file)) && errno != EINVAL)))
    Fail(out, fault);
  if (fclose(out->file)) Fail(out, fault);
  if (!*out->temporary) return;
  if (keep && !fault->failed && rename(out->temporary, out->target)) Fail(out, fault);
  if (!keep || fault->failed) (void)unlink(out->temporary);
}

/* Without a text, only tries. Opening a pipe would wait for its reader, and closing it would end the reader's input. */
static PetscErrorCode Write(MPI_Comm comm, const char path[], const char text[], PetscBool keep)
{
  QGFault     fault = {0};
  QGOutput    out   = {.path = path};
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank && (keep || !IsStream(path))) QGOutputOpen(path, &out, &fault);
  else if (!rank && access(path, W_OK)) Fail(&out, &fault);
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
  return Write(comm, path, "", PETSC_FALSE);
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
  return Write(comm, path, text, PETSC_TRUE);
}

/* A spreadsheet would run a name such as =A1 as a formula, so it gets an apostrophe, which the table reader takes off again. */
void QGPrintCSVName(FILE *file, const char name[])
{
  PetscReal       number;
  const PetscBool formula = (PetscBool)(*name && strchr("=+-@", *name) && !QGParseNumber(name, strlen(name), '.', &number));

  if (!formula && !strpbrk(name, ",;\"\n\t#%/")) {
    (void)fputs(name, file);
    return;
  }
  QGPrint(file, formula ? "\"'" : "\"");
  for (; *name; name++) QGPrint(file, *name == '"' ? "\"%c" : "%c", *name);
  QGPrint(file, "\"");
}

void QGPrintJSONString(FILE *file, const char text[])
{
  QGPrint(file, "\"");
  for (; *text; text++) QGPrint(file, (unsigned char)*text < ' ' ? "\\u%04x" : *text == '"' || *text == '\\' ? "\\%c" : "%c", *text);
  QGPrint(file, "\"");
}

/* XML 1.0 cannot hold control characters at all. */
void QGPrintXMLText(FILE *file, const char text[])
{
  for (; *text; text++) QGPrint(file, strchr("<>&\"", *text) ? "&#%d;" : "%c", (unsigned char)*text < ' ' ? ' ' : *text);
}
