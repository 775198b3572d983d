#include "io/text/text.h"

/* Line 0 is the file as a whole, and a negative one a GeoJSON feature. */
void QGTextFail(QGText *file, PetscInt line, const char *format, ...)
{
  char    place[512], cause[QG_MESSAGE_SIZE];
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(cause, sizeof(cause), format, arguments);
  va_end(arguments);
  QGPlace(file->path, line, place, sizeof(place));
  QGFail(&file->fault, 0, "%s%s", place, cause);
}

PetscErrorCode QGTextReset(QGText *file)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(file->bytes));
  PetscCall(PetscFree(file->cells));
  PetscCall(PetscFree(file->unquoted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool QGHasExtension(const char path[], const char extension[])
{
  const char *dot = strrchr(path, '.');

  return (PetscBool)(dot && !strcasecmp_l(dot, extension, QGPlainLocale()));
}
