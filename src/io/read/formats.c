/* The formats that can be read, and which of them a file has. */
#include "io/read/input.h"

extern const QGReader QGMatrixMarketReader, QGTableReader, QGDimacsReader, QGSWCReader, QGGeoJSONReader, QGAdjacencyReader;

/* The first that claims a file gets it. */
static const QGReader *const readers[] = {
    &QGMatrixMarketReader, &QGTableReader, &QGDimacsReader, &QGSWCReader, &QGGeoJSONReader, &QGAdjacencyReader, NULL};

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

static PetscBool IsDeclared(const QGReader *reader, const char path[], const char first[])
{
  for (const char *const *extension = reader->extensions; *extension; extension++)
    if (QGHasExtension(path, *extension)) return PETSC_TRUE;
  return (PetscBool)(reader->opens && reader->opens(first));
}

/* By the name or the first characters, and else by the look of the first rows. What nothing claims is a table. */
PetscErrorCode QGInputRecognise(QGInput *input, const QGReader **reader)
{
  QGText     *file  = &input->text;
  const char *first = file->bytes + strspn(file->bytes, " \t\n");
  PetscBool   found = PETSC_FALSE;

  PetscFunctionBegin;
  for (const QGReader *const *r = readers; *r && !found; r++) found = IsDeclared(*reader = *r, file->path, first);
  if (!found && *first == '<' && strchr("?!", first[1]))
    QGTextFail(file, 1, "this is XML or HTML, which qgnn does not read; export the edges as a table or as GeoJSON");
  for (const QGReader *const *r = readers; *r && !found && !file->columns && !file->fault.failed; r++) {
    *reader = *r;
    if ((*r)->looksLike) PetscCall((*r)->looksLike(input, &found));
  }
  if (!found) *reader = &QGTableReader;
  file->cursor = (QGCursor){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
