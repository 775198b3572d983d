/*
  The library overflows and divides by zero on purpose, in idle lanes and where it looks at the result afterwards, and a NaN marks what was
  not given. It is compiled on that assumption. So each function through which an application makes it compute suspends the traps of
  -fp_trap, as PETSc does around LAPACK.
*/
#pragma once

#include "sys/compat.h"

static inline void QGResumeTraps(const PetscErrorCode *notSuspended)
{
  if (!*notSuspended) (void)PetscFPTrapPop();
}

/* Follows PetscFunctionBegin, and lasts until the function returns, with an error or without. */
#define QG_SUSPEND_TRAPS \
  __attribute__((cleanup(QGResumeTraps))) const PetscErrorCode notSuspended = PetscFPTrapPush(PETSC_FP_TRAP_OFF); \
  PetscCall(notSuspended)
