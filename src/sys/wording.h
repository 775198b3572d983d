/*
  Messages that name a setting as the caller knows it. The format is printf's, with each setting in braces, spelled as its option is
  without "-qg_", and followed by a value where one is advised:

    PetscCheck(ok, comm, PETSC_ERR_USER_INPUT, "%s", QGraphSay(graph, "{h} is %g, but must be positive", h));
    QGFail(&fault, edge, "%s", QGraphSay(graph, "it resonates; use another {n}[, or P1 elements with {system full}]"));
    QGTextWarn(file, line, "twins were merged; {twins keep} keeps them");      (the readers' own functions need no QGraphSay)

                                       {twins keep}                     {system full}
    the program                        -qg_twins keep                   -qg_system full
    C, after QGraphSetFromOptions()    -PREFIX_qg_twins keep            QGraphAssemble()
    C, without                         QGraphSetTwins(QG_TWINS_KEEP)    QGraphAssemble()
    Python                             twins="keep"                     out of reach

  Advice on a setting that is out of reach is left out. What goes is the part in square brackets around it, or else its whole clause,
  from one semicolon to the next. The first clause states the fault, so it always stays, and has the bare name of such a setting.

  Only the format has these marks: an argument of %s is never looked into. A new setting needs a row in wording.c, and one in
  python/qgnn/_wording.py if Python has a keyword for it.
*/
#pragma once

#include "sys/fault.h"

/* How the caller of a graph sets things. A zeroed struct stands for the C functions, and NULL for a caller who can set nothing. */
typedef struct {
  char      **names;   /* from QGraphSetSettingNames(), which overrule all else */
  PetscObject options; /* the graph, once it has been set from options; it has their prefix */
} QGWording;

/* Copies the list, and releases the one before. */
PetscErrorCode QGWordingSetNames(QGWording *wording, const char *const names[]);

/* Both write at most QG_MESSAGE_SIZE bytes to `text`, and return it. */
const char *QGWord(const QGWording *wording, char text[], const char format[], ...) __attribute__((format(printf, 3, 4)));
const char *QGWordList(const QGWording *wording, char text[], const char format[], va_list arguments);

/* The text lasts to the end of the enclosing block. The body of an `if` is one even without braces. */
#define QGSay(wording, ...)   QGWord(wording, (char[QG_MESSAGE_SIZE]){0}, __VA_ARGS__)
#define QGraphSay(graph, ...) QGSay(&(graph)->wording, __VA_ARGS__)
