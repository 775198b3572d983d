/* A fault found on one rank is recorded, and raised later on all of them, so that no rank is left waiting. */
#pragma once

#include "sys/compat.h"

#define QG_MESSAGE_SIZE 1024

typedef struct {
  PetscBool  failed;
  PetscBool  unconverged; /* the input is sound, and the tolerance out of reach */
  PetscInt64 order;       /* the lowest is reported, which makes the message independent of the number of ranks */
  char       message[QG_MESSAGE_SIZE];
} QGFault;

void           QGFail(QGFault *fault, PetscInt64 order, const char *format, ...) __attribute__((format(printf, 3, 4)));
void           QGFailToConverge(QGFault *fault, PetscInt64 order, const char message[]);
PetscErrorCode QGShareFault(MPI_Comm comm, QGFault *fault);
PetscErrorCode QGRaise(MPI_Comm comm, const QGFault *fault);
void           QGPlace(const char path[], PetscInt line, char place[], size_t size);

static inline PetscErrorCode QGFaultCode(const QGFault *fault)
{
  return fault->unconverged ? PETSC_ERR_NOT_CONVERGED : PETSC_ERR_USER_INPUT;
}

/* Warnings, a sentence each. A zeroed struct is an empty list. */
typedef struct {
  PetscInt n;
  char   **text;
  size_t   capacity;
} QGWarnings;

PetscErrorCode QGWarn(QGWarnings *warnings, const char *format, ...) __attribute__((format(printf, 2, 3)));
PetscErrorCode QGWarningsReset(QGWarnings *warnings);
