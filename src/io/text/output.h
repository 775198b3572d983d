/* Files that are written whole or not at all, and text that is safe to put in them. */
#pragma once

#include <locale.h>
#include <sys/types.h>
#include "sys/fault.h"

/* How the bytes reach their path. */
typedef enum {
  QG_OUTPUT_STREAMED, /* at once, to a device or a pipe */
  QG_OUTPUT_SPOOLED,  /* to those too, but from a finished temporary file in a folder of its own */
  QG_OUTPUT_RENAMED,  /* a finished temporary file takes the place of the target */
  QG_OUTPUT_COPIED    /* it is copied into the target, whose owner or group it cannot have */
} QGOutputRoute;

typedef struct {
  FILE         *file; /* NULL if it could not be opened, and once it is finished */
  const char   *path;
  QGOutputRoute route;
  char          target[PETSC_MAX_PATH_LEN];         /* the file that the path leads to, or the folder of a spool */
  char          temporary[PETSC_MAX_PATH_LEN + 64]; /* empty while that has no name */
  mode_t        mode;                               /* of the temporary, while it is lent */
  locale_t      previous;
} QGOutput;

void QGOutputOpen(const char path[], QGOutput *out, QGFault *fault);
void QGOutputOpenSeekable(const char path[], QGOutput *out, QGFault *fault);
void QGOutputName(QGOutput *out, QGFault *fault);
void QGOutputWrite(QGOutput *out, PetscInt64 offset, const void *bytes, size_t size, QGFault *fault);
void QGOutputLend(QGOutput *out, char path[], QGFault *fault);
void QGOutputReclaim(QGOutput *out, QGFault *fault);
void QGOutputFinish(QGOutput *out, PetscBool keep, QGFault *fault);
void QGOutputClose(QGOutput *out, PetscBool keep, QGFault *fault);

/* Errors stick to the stream, and QGOutputClose() finds them. */
#define QGPrint(file, ...) ((void)fprintf(file, __VA_ARGS__))

char *QGFormatCSVName(char *text, const char name[]);
void  QGPrintXMLText(FILE *file, const char text[]);
