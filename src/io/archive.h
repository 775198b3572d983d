/*
  Tables of named columns in a PETSc binary file, as docs/formats.md defines it. A table is a frame whose rows follow one another in order
  of rank. Everything in the file is a 64-bit word, whatever the size of PetscInt.
*/
#pragma once

#include <petscviewer.h>
#include "sys/fault.h"
#include "sys/frame.h"

#define QG_ARCHIVE_MAGIC "\x89QGNN\r\n\x1a" /* as in PNG, a transfer in text mode changes these bytes, and so is noticed */

static inline uint64_t QGReadWord(const void *bytes)
{
  uint64_t word = 0;

  for (int k = 0; k < 8; k++) word = word << 8 | ((const unsigned char *)bytes)[k];
  return word;
}

static inline void QGWriteWord(uint64_t word, void *bytes)
{
  for (int k = 0; k < 8; k++) ((unsigned char *)bytes)[k] = (unsigned char)(word >> (56 - 8 * k));
}

/* Collective. All ranks get the same fault. Reading gives each rank an equal block of each table; reset the frames afterwards. */
PetscErrorCode QGArchiveWrite(PetscViewer viewer, int ntables, const QGFrame table[], QGFault *fault);
PetscErrorCode QGArchiveRead(PetscViewer viewer, int ntables, QGFrame table[], QGFault *fault);
