/* The formats that can be read, and which of them a file has. */
#include "io/read/input.h"

extern const QGReader QGMatrixMarketReader, QGTableReader, QGDimacsReader, QGSWCReader, QGGeoJSONReader, QGGraphMLReader, QGGISReader,
    QGAdjacencyReader;

/* The first that claims a file gets it. */
static const QGReader *const readers[] = {&QGMatrixMarketReader, &QGTableReader, &QGDimacsReader,    &QGSWCReader, &QGGeoJSONReader,
                                          &QGGraphMLReader,      &QGGISReader,   &QGAdjacencyReader, NULL};

const QGReader *QGFindReader(QGFormat format)
{
  const QGReader *const *r = readers;

  while (*r && (*r)->format != format) r++;
  return *r;
}

const QGReader *QGFindReaderByName(const char name[])
{
  const QGReader *const *r = readers;

  while (*r && strcasecmp_l((*r)->name, name, QGPlainLocale()) != 0) r++;
  return *r;
}

/* Brings a text into memory and decodes it. What is for GDAL stays as it is, and is only expanded if it is gzipped. */
PetscErrorCode QGInputOpen(QGInput *input, QGFormat format)
{
  QGText *file = &input->text;

  PetscFunctionBegin;
  input->forGDAL = (PetscBool)(format == QG_FORMAT_GDAL || (format == QG_FORMAT_AUTO && QGIsForGDALByName(file)));
  if (input->forGDAL && !QGHasExtension(file->path, ".gz")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGTextRead(file));
  if (QGInputFailed(input)) PetscFunctionReturn(PETSC_SUCCESS);
  if (input->forGDAL) PetscCall(QGTextGunzip(file, QG_MAX_FILE_SIZE));
  else if (format == QG_FORMAT_AUTO && QGHasGISSignature(file)) input->forGDAL = PETSC_TRUE;
  else PetscCall(QGTextDecode(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The format that the name or the first characters declare, or NULL. */
const QGReader *QGInputDeclared(const QGInput *input)
{
  const QGText *file = &input->text;
  char          first[4096];
  size_t        start;

  if (input->forGDAL) return &QGGISReader;
  start = strspn(file->bytes, " \t\n");
  (void)snprintf(first, sizeof(first), "%.*s", (int)sizeof(first) - 1, file->bytes + start);
  for (const QGReader *const *r = readers; *r; r++) {
    for (const char *const *extension = (*r)->extensions; *extension; extension++)
      if (QGTextHasExtension(file, *extension)) return *r;
    if ((*r)->opens && (*r)->opens(first)) return *r;
  }
  return NULL;
}

/* Goes by what the file declares, and else by the look of its first rows. A file that no reader claims is a table. */
PetscErrorCode QGInputRecognise(QGInput *input, const QGReader **reader)
{
  PetscBool found = PETSC_FALSE;

  PetscFunctionBegin;
  *reader = QGInputDeclared(input);
  if (*reader) PetscFunctionReturn(PETSC_SUCCESS);
  QGInputRefuseForeign(input);
  for (const QGReader *const *r = readers; *r && !found && !input->text.columns && !QGInputFailed(input); r++) {
    *reader = *r;
    if ((*r)->looksLike) PetscCall((*r)->looksLike(input, &found));
  }
  if (!found) *reader = &QGTableReader;
  input->text.cursor = (QGCursor){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
