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

void QGOutputOpen(const char[], QGOutput *, QGFault *);
void QGOutputOpenSeekable(const char[], QGOutput *, QGFault *);
void QGOutputWrite(QGOutput *, PetscInt64, const void *, size_t, QGFault *);
void QGOutputLend(QGOutput *, char[], QGFault *);
void QGOutputReclaim(QGOutput *, QGFault *);
void QGOutputFinish(QGOutput *, PetscBool, QGFault *);
void QGOutputClose(QGOutput *, PetscBool, QGFault *);

/* Errors stick to the stream, and QGOutputClose() finds them. */
#define QGPrint(file, ...) ((void)fprintf(file, __VA_ARGS__))

char *QGFormatCSVName(char *, const char[]);
void  QGPrintXMLText(FILE *, const char[]);
