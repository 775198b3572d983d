#include "io/text/text.h"

static void FailAtLine(const QGText *file, QGFault *fault, PetscInt line, const char *format, va_list arguments)
{
  char place[512], cause[QG_MESSAGE_SIZE];

  if (fault->failed) return;
  (void)QGWordList(file->wording, cause, format, arguments);
  QGPlace(file->path, line, place, sizeof(place));
  QGFail(fault, 0, "%s%s", place, cause);
}

/* The format may name settings, as in QGWord(). Line 0 is the file as a whole, and a negative one the number of a feature. */
void QGTextFail(QGText *file, PetscInt line, const char *format, ...)
{
  va_list arguments;

  va_start(arguments, format);
  FailAtLine(file, &file->fault, line, format, arguments);
  va_end(arguments);
}

/* Likewise for a fault that may prove not to matter, and so does not stop the reading. */
void QGTextFailAside(const QGText *file, QGFault *fault, PetscInt line, const char *format, ...)
{
  va_list arguments;

  va_start(arguments, format);
  FailAtLine(file, fault, line, format, arguments);
  va_end(arguments);
}

PetscErrorCode QGTextWarn(const QGText *file, PetscInt line, const char *format, ...)
{
  char    place[512], text[QG_MESSAGE_SIZE];
  va_list arguments;

  va_start(arguments, format);
  (void)QGWordList(file->wording, text, format, arguments);
  va_end(arguments);
  QGPlace(file->path, line, place, sizeof(place));
  return QGWarn(file->warnings, "%s%s", place, text);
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

/* The last extension, or the one before .gz. */
PetscBool QGTextHasExtension(const QGText *file, const char extension[])
{
  const size_t size = strlen(file->path) - (QGHasExtension(file->path, ".gz") ? 3 : 0), n = strlen(extension);

  return (PetscBool)(size >= n && !strncasecmp_l(file->path + size - n, extension, n, QGPlainLocale()));
}

PetscInt QGTextLineAt(const char text[], size_t offset)
{
  PetscInt line = 1;

  for (size_t i = 0; i < offset && line < QG_INT_MAX; i++) line += text[i] == '\n';
  return line;
}
