/* Fetches the values and names of edges or vertices from whichever ranks have them, before or after set-up. */
#pragma once

#include "graph/graphimpl.h"

PetscErrorCode QGLookUp(MPI_Comm comm, PetscInt nkeys, PetscInt noffered, const PetscInt key[], const PetscReal value[], PetscInt nwanted,
                        const PetscInt wanted[], PetscReal found[]);
PetscErrorCode QGraphGatherNames(QGraph graph, QGNames *names, PetscInt *owner[]);
