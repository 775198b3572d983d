/* Files that are written whole or not at all, and text that is safe to put in them. */
#pragma once

#include <locale.h>
#include <sys/types.h>
#include "sys/fault.h"

typedef struct {
  FILE       *file; /* NULL if it could not be opened, and once it is finished */
  const char *path;
  char        target[PETSC_MAX_PATH_LEN], temporary[PETSC_MAX_PATH_LEN + 64]; /* no temporary for a device or a pipe, unless spooled */
  PetscBool   spooled; /* the temporary has a folder of its own, and is copied to the device or pipe */
  mode_t      mode;    /* of the temporary, while it is lent */
  locale_t    previous;
} QGOutput;

void QGOutputOpen(const char path[], QGOutput *out, QGFault *fault);
void QGOutputOpenSeekable(const char path[], QGOutput *out, QGFault *fault);
void QGOutputWrite(QGOutput *out, PetscInt64 offset, const void *bytes, size_t size, QGFault *fault);
void QGOutputLend(QGOutput *out, char path[], QGFault *fault);
void QGOutputReclaim(QGOutput *out, QGFault *fault);
void QGOutputFinish(QGOutput *out, PetscBool keep, QGFault *fault);
void QGOutputClose(QGOutput *out, PetscBool keep, QGFault *fault);

/* Errors stick to the stream, and QGOutputClose() finds them. */
#define QGPrint(file, ...) ((void)fprintf(file, __VA_ARGS__))

char *QGFormatCSVName(char *text, const char name[]);
void  QGPrintXMLText(FILE *file, const char text[]);
