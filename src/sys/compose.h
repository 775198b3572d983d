/* Plain data that live as long as a PETSc object does. Neither function is collective. */
#pragma once

#include "sys/compat.h"

PetscErrorCode QGComposeData(PetscObject object, const char name[], void *data, PetscErrorCode (*destroy)(void *data));
PetscErrorCode QGQueryData(PetscObject object, const char name[], void *address);
