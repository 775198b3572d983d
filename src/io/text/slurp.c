/* Brings a file into memory. */
#include <errno.h>
#include <sys/stat.h>
#include "io/text/text.h"

/* The size is only a hint, since the file may be a pipe. A file that starts with zeros is no text, and may be an endless device. */
static PetscErrorCode ReadAll(QGText *file, FILE *stream, size_t expected)
{
  size_t capacity = expected + 65536;

  PetscFunctionBegin;
  PetscCall(QGMalloc(capacity, &file->bytes));
  for (size_t got = 1; got && (PetscInt64)file->size <= QG_MAX_FILE_SIZE;) {
    PetscCall(QGReserve(file->size + 4096, 1, &capacity, &file->bytes));
    got = fread(file->bytes + file->size, 1, capacity - file->size - 1, stream);
    file->size += got;
    if (file->size >= 8 && !memcmp(file->bytes, "\0\0\0\0\0\0\0\0", 8)) break;
  }
  file->bytes[file->size] = 0;
  if (ferror(stream)) QGTextFail(file, 0, "cannot read: %s", strerror(errno));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the cause from errno. */
void QGTextFailToOpen(QGText *file)
{
  if (strstr(file->path, "://") || !strncmp(file->path, "/vsi", 4))
    QGTextFail(file, 0, "cannot open: qgnn reads local files only, so download or unpack it first");
  else QGTextFail(file, 0, "cannot open: %s", strerror(errno));
}

/* The bytes are left as they are, for QGTextDecode(). */
PetscErrorCode QGTextRead(QGText *file)
{
  FILE       *stream = fopen(file->path, "rb");
  struct stat about;

  PetscFunctionBegin;
  if (!stream || fstat(fileno(stream), &about)) QGTextFailToOpen(file);
  else {
    if (about.st_size <= QG_MAX_FILE_SIZE) PetscCall(ReadAll(file, stream, S_ISREG(about.st_mode) ? (size_t)about.st_size : 0));
    if (PetscMax((PetscInt64)about.st_size, (PetscInt64)file->size) > QG_MAX_FILE_SIZE)
      QGTextFail(file, 0, "the file is larger than the limit of 16 GiB");
  }
  if (stream) (void)fclose(stream);
  PetscFunctionReturn(PETSC_SUCCESS);
}
