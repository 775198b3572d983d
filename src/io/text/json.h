/*
  JSON, walked in place. A tree of a million features would take several times their text in time and memory, and Python's NaN would be
  refused. So the text is checked once, and the functions below then trust it. A value is a pointer to its first character.
*/
#pragma once

#include "io/text/text.h"

#define QG_JSON_MAX_DEPTH 2048

void        QGJSONCheck(QGText *file, PetscInt *nnonfinite);
const char *QGJSONEnd(const char value[]);
PetscBool   QGJSONNumber(const char **at, PetscReal *number);
size_t      QGJSONCopy(const char value[], const char end[], char text[]);

/* 0x1e separates the values of a sequence (RFC 8142). */
static inline const char *QGJSONSkipBlanks(const char *at)
{
  while (*at == ' ' || *at == '\n' || *at == '\t' || *at == 0x1e) at++;
  return at;
}

/* The first item of an array, or the first key of an object; NULL if it is empty. */
static inline const char *QGJSONFirst(const char container[])
{
  const char *at = QGJSONSkipBlanks(container + 1);

  return *at == ']' || *at == '}' ? NULL : at;
}

/* From the end of a key to its value. */
static inline const char *QGJSONValueOf(const char end[])
{
  return QGJSONSkipBlanks(QGJSONSkipBlanks(end) + 1);
}

/* From the end of a value to the next item or key; NULL after the last. */
static inline const char *QGJSONNext(const char end[])
{
  const char *at = QGJSONSkipBlanks(end);

  return *at == ',' ? QGJSONSkipBlanks(at + 1) : NULL;
}

/* Whether a value, which may be NULL, is this string. */
static inline PetscBool QGJSONIs(const char value[], const char word[])
{
  return (PetscBool)(value && *value == '"' && !strncmp(value + 1, word, strlen(word)) && value[1 + strlen(word)] == '"');
}
