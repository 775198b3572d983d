/* Files that are written whole or not at all, and text that is safe to put in them. */
#pragma once

#include <locale.h>
#include "sys/fault.h"

typedef struct {
  FILE       *file; /* NULL if it could not be opened */
  const char *path;
  char        target[PETSC_MAX_PATH_LEN], temporary[PETSC_MAX_PATH_LEN + 64]; /* no temporary for a device or a pipe */
  locale_t    previous;
} QGOutput;

void QGOutputOpen(const char[], QGOutput *, QGFault *);
void QGOutputClose(QGOutput *, PetscBool, QGFault *);

/* Errors stick to the stream, and QGOutputClose() finds them. */
#define QGPrint(file, ...) ((void)fprintf(file, __VA_ARGS__))

void QGPrintCSVName(FILE *, const char[]);
void QGPrintJSONString(FILE *, const char[]);
void QGPrintXMLText(FILE *, const char[]);
