/* Turns the bytes of a text file into UTF-8 with \n line ends, so that no reader has to care how it was saved. */
#include <errno.h>
#include <iconv.h>
#include "io/text/text.h"

static PetscBool StartsWith(const QGText *file, const char *bytes, size_t n)
{
  return (PetscBool)(file->size >= n && !memcmp(file->bytes, bytes, n));
}

/* The length of the character of several bytes that starts here, or 0. Overlong forms and surrogates are none, as in JSON and XML. */
static size_t MultibyteLength(const unsigned char *text)
{
  const size_t size = text[0] < 0xe0 ? 2 : text[0] < 0xf0 ? 3 : 4;
  unsigned     code = text[0] & (0x7fU >> size);

  if (text[0] < 0xc2 || text[0] > 0xf4) return 0;
  for (size_t k = 1; k < size; k++) {
    if ((text[k] & 0xc0) != 0x80) return 0;
    code = code << 6 | (text[k] & 0x3fU);
  }
  return (size == 3 && (code < 0x800 || (code >= 0xd800 && code < 0xe000))) || (size == 4 && (code < 0x10000 || code > 0x10ffff)) ? 0
                                                                                                                                  : size;
}

/* Whether the text is UTF-8 without a zero byte. It need not end in one. */
PetscBool QGIsPlainUTF8(QGCell cell)
{
  for (size_t i = 0, size; i < cell.size; i += size) {
    unsigned char next[4] = {(unsigned char)cell.text[i]};

    if (next[0] >= 0x80) memcpy(next, cell.text + i, PetscMin(sizeof(next), cell.size - i));
    size = next[0] >= 0x80 ? MultibyteLength(next) : next[0] != 0;
    if (!size) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Text in a code page is seldom valid UTF-8 by chance, so a file that is mostly valid is UTF-8 with a fault. */
static PetscBool IsCodePage(QGText *file)
{
  const unsigned char *text  = (const unsigned char *)file->bytes;
  size_t               valid = 0, invalid = 0, first = 0;
  unsigned char        bits = 0;

  for (size_t i = 0; i < file->size; i++) bits |= text[i]; /* most files are ASCII, and this loop vectorises */
  for (size_t i = 0; bits >= 0x80 && i < file->size; i++) {
    const size_t size = text[i] < 0x80 ? 1 : MultibyteLength(text + i);

    if (size > 1) {
      valid++;
      i += size - 1;
    } else if (!size && !invalid++) first = i;
  }
  if (invalid && (valid >= invalid || StartsWith(file, "\xef\xbb\xbf", 3)))
    QGTextFail(file, QGTextLineAt(file->bytes, first),
               "the byte 0x%02x is not UTF-8, though the file otherwise is; save all of it as UTF-8", text[first]);
  return (PetscBool)(invalid && !file->fault.failed);
}

/* Without a byte-order mark, UTF-16 shows by the zero half of its first characters. NULL for an 8-bit encoding. */
static const char *WideEncoding(const QGText *file)
{
  const char *t = file->bytes;

  if (StartsWith(file, "\xff\xfe\0\0", 4)) return "UTF-32LE";
  if (StartsWith(file, "\0\0\xfe\xff", 4)) return "UTF-32BE";
  if (StartsWith(file, "\xff\xfe", 2) || (file->size >= 4 && t[0] && !t[1] && t[2] && !t[3])) return "UTF-16LE";
  if (StartsWith(file, "\xfe\xff", 2) || (file->size >= 4 && !t[0] && t[1] && !t[2] && t[3])) return "UTF-16BE";
  return NULL;
}

static PetscErrorCode ConvertToUTF8(QGText *file, const char encoding[])
{
  iconv_t converter = iconv_open("UTF-8", encoding);
  size_t  left = file->size, room = 3 * file->size;
  char   *from = file->bytes, *text, *to;

  PetscFunctionBegin;
  if ((intptr_t)converter == -1) {
    QGTextFail(file, 0, "this system cannot read %s; save the file as UTF-8", encoding);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(room + 1, &text));
  to = text;
  if (iconv(converter, &from, &left, &to, &room) == (size_t)-1)
    QGTextFail(file, QGTextLineAt(text, (size_t)(to - text)),
               errno == EINVAL ? "the file is cut off within a character of %s" : "the text is neither UTF-8 nor %s; save it as UTF-8",
               encoding);
  (void)iconv_close(converter);
  PetscCall(PetscFree(file->bytes));
  *to         = 0;
  file->bytes = text;
  file->size  = (size_t)(to - text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Files that were joined end to end have byte-order marks at the starts of later lines too. */
static void NormaliseLineEnds(QGText *file)
{
  char  *text = file->bytes;
  size_t n    = 0;

  while (file->size && text[file->size - 1] == 0x1a) text[--file->size] = 0; /* the end-of-file mark of DOS */
  if (!memchr(text, '\r', file->size) && !memchr(text, 0xef, file->size)) return;
  for (size_t i = 0; i < file->size; i++) {
    if (text[i] == '\xef' && (!n || text[n - 1] == '\n') && !strncmp(text + i, "\xef\xbb\xbf", 3)) i += 2;
    else if (text[i] != '\r') text[n++] = text[i];
    else if (text[i + 1] != '\n' && strncmp(text + i + 1, "\r\n", 2) != 0) text[n++] = '\n';
  }
  file->size = n;
  text[n]    = 0;
}

/* Files that are no text, by their first bytes. */
static void RefuseBinary(QGText *file)
{
  const char *const compressed = "is compressed, and not by gzip alone; unpack it first";
  const char *const workbook   = "is an archive or a workbook; unpack it, or save the sheet as CSV";
  const char *const kinds[][2] = {{"\x1f\x8b", compressed},
                                  {"BZh91AY", compressed},
                                  {"\xfd"
                                   "7zXZ",
                                   compressed},
                                  {"\x28\xb5\x2f\xfd", compressed},
                                  {"7z\xbc\xaf", compressed},
                                  {"PK\3\4", workbook},
                                  {"\xd0\xcf\x11\xe0", workbook},
                                  {"PAR1\x15", "is Parquet, which qgnn does not read as a table; save it as CSV"},
                                  {"\x89HDF", "is HDF5, which qgnn does not read; save the edges as CSV"},
                                  {"\x93NUMPY", "is NumPy's, which qgnn does not read; write it with numpy.savetxt()"},
                                  {"MATLAB 5.0 MAT", "is MATLAB's, which qgnn does not read; write it with writematrix()"}};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(kinds); k++)
    if (StartsWith(file, kinds[k][0], strlen(kinds[k][0]))) QGTextFail(file, 0, "the file %s", kinds[k][1]);
}

PetscErrorCode QGTextDecode(QGText *file)
{
  const char *zero;

  PetscFunctionBegin;
  if (StartsWith(file, "\x1f\x8b", 2)) PetscCall(QGTextGunzip(file, QG_MAX_FILE_SIZE));
  RefuseBinary(file);
  if (!file->fault.failed && WideEncoding(file)) PetscCall(ConvertToUTF8(file, WideEncoding(file)));
  zero = memchr(file->bytes, 0, file->size);
  if (zero) QGTextFail(file, QGTextLineAt(file->bytes, (size_t)(zero - file->bytes)), "a zero byte: this is not a text file");
  if (!file->fault.failed && IsCodePage(file)) {
    PetscCall(ConvertToUTF8(file, "WINDOWS-1252"));
    PetscCall(QGWarn(file->warnings, "%s: the text is not UTF-8, and was read as Windows-1252", file->path));
  }
  if (file->fault.failed) PetscFunctionReturn(PETSC_SUCCESS);
  NormaliseLineEnds(file);
  if (strspn(file->bytes, " \t\n") == file->size) QGTextFail(file, 1, "the file is empty");
  if (file->size >= (size_t)QG_INT_MAX && QGTextLineAt(file->bytes, file->size) == QG_INT_MAX)
    QGTextFail(file, 0, "the file has more lines than can be counted");
  PetscFunctionReturn(PETSC_SUCCESS);
}
