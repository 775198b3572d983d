/* Values that some rank has for an edge or a vertex, fetched by number wherever the graph's rows lie, before or after set-up. */
#pragma once

#include "graph/graphimpl.h"

PetscErrorCode QGLookUp(MPI_Comm, PetscInt, PetscInt, const PetscInt[], const PetscReal[], PetscInt, const PetscInt[], PetscReal[]);
PetscErrorCode QGraphGatherNames(QGraph, QGNames *, PetscInt *[]);
