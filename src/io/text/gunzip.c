/* Expands a gzipped file in memory. */
#include <zlib.h>
#include "io/text/text.h"

#define STEP ((size_t)1 << 24) /* zlib counts in 32 bits */

/* Files that were joined end to end are one file, and zeros after the last are padding. `limit` is on the size after expansion. */
PetscErrorCode QGTextGunzip(QGText *file, PetscInt64 limit)
{
  const Bytef *const end      = (const Bytef *)file->bytes + file->size;
  z_stream           stream   = {.next_in = (Bytef *)file->bytes};
  size_t             capacity = 0, size = 0;
  char              *text   = NULL;
  int                status = inflateInit2(&stream, 16 + MAX_WBITS);

  PetscFunctionBegin;
  PetscCall(QGReserve(4 * file->size + 4096, 1, &capacity, &text));
  while (status == Z_OK && (PetscInt64)size <= limit) {
    PetscCall(QGReserve(size + 4096, 1, &capacity, &text));
    stream.avail_in  = (uInt)PetscMin(STEP, (size_t)(end - stream.next_in));
    stream.next_out  = (Bytef *)text + size;
    stream.avail_out = (uInt)PetscMin(STEP, capacity - size - 1);
    status           = inflate(&stream, Z_NO_FLUSH);
    size             = (size_t)((char *)stream.next_out - text);
    while (status == Z_STREAM_END && stream.next_in < end && !*stream.next_in) stream.next_in++;
    if (status == Z_STREAM_END && stream.next_in < end) status = inflateReset(&stream);
    if (size >= 8 && !memcmp(text, "\0\0\0\0\0\0\0\0", 8)) status = Z_STREAM_END; /* no text, however long it goes on */
  }
  if ((PetscInt64)size > limit) QGTextFail(file, 0, "the file expands to more than the limit of %.3g GiB", (double)limit / (1 << 30));
  else if (status == Z_BUF_ERROR) QGTextFail(file, 0, "the compressed file is cut off");
  else if (status != Z_STREAM_END) QGTextFail(file, 0, "the compressed file is damaged: %s", stream.msg ? stream.msg : zError(status));
  (void)inflateEnd(&stream);
  PetscCall(PetscFree(file->bytes));
  text[size]  = 0;
  file->bytes = text;
  file->size  = size;
  PetscFunctionReturn(PETSC_SUCCESS);
}
