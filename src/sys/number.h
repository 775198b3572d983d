/* Numbers as text, whatever locale the application has set. */
#pragma once

#include <locale.h>
#include <stdint.h>
#include "sys/compat.h"

#define QG_EACH_BYTE 0x0101010101010101ULL

/* Eight characters as one word, with the first in the lowest byte. Compilers turn this into one load. */
static inline uint64_t QGEightBytes(const char text[])
{
  const unsigned char *b = (const unsigned char *)text;

  return (uint64_t)b[0] | (uint64_t)b[1] << 8 | (uint64_t)b[2] << 16 | (uint64_t)b[3] << 24 | (uint64_t)b[4] << 32 | (uint64_t)b[5] << 40 |
         (uint64_t)b[6] << 48 | (uint64_t)b[7] << 56;
}

static inline PetscBool QGIsDigit(char c)
{
  return (PetscBool)(c >= '0' && c <= '9');
}

locale_t  QGPlainLocale(void);
size_t    QGScanNumber(const char *text, size_t size, char point, PetscReal *value);
PetscBool QGParseNumber(const char *text, size_t size, char point, PetscReal *value);
PetscBool QGParseCount(const char *text, size_t size, PetscInt64 *count);
