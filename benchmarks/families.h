/* Graphs on which the edge decomposition, or some stock preconditioner, does badly. The benchmarks and the tests share them. */
#pragma once

#include <qgnn.h>
#include "sys/compat.h"

typedef enum { ROAD, TREE, CUBE, SCALE_FREE, SCALE_FREE_UNEVEN, CONTRAST, FAMILIES } Family;

extern const char *const familyNames[FAMILIES];

PetscErrorCode CreateFamily(MPI_Comm comm, Family family, PetscInt size, PetscInt seed, QGraph *graph);
