/* A partition of a small graph by the Scotch that PETSc has loaded, the same on every run. */
#pragma once

#include <petscmat.h>
#include "sys/compat.h"

PetscErrorCode QGScotchPartition(PetscInt n, const PetscInt start[], const PetscInt neighbour[], const PetscInt linkWeight[],
                                 const PetscInt vertexWeight[], PetscInt nparts, PetscInt part[]);
