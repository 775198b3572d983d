/* For make lint-complex. PETSc notices a copy between real and complex arrays only when it runs, and this stops the compiler there. */
#pragma once

#include <petscsys.h>

#undef PetscArraycpy
#define PetscArraycpy(to, from, n) PetscMemcpy(to, from, (size_t)(n) * sizeof(char[sizeof(*(to)) == sizeof(*(from)) ? 1 : -1]))
