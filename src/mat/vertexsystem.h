/* The equations at the vertices of a graph whose edges are given as ports, and the components that nothing holds. */
#pragma once

#include "edge/edgeimpl.h"
#include "mat/circuit.h"

PetscErrorCode QGraphCreateCircuit(QGraph, const QGPort[], QGCircuit **);
PetscErrorCode QGraphVertexLoads(QGraph, const QGPort[], PetscReal[]);

/* full.c */
PetscErrorCode QGraphAssembleLoad(QGraph, Vec *);

/* floating.c. `root` gives, for each local vertex of the graph, the lowest row of its floating component, or -1; NULL if none floats. */
PetscErrorCode QGraphFindFloating(QGraph, const QGCircuit *, PetscInt *[]);
PetscErrorCode QGraphCheckLoads(QGraph, const PetscInt[], const QGPort[]);
PetscErrorCode QGraphSetNullSpace(QGraph, const PetscInt[], const PetscInt[], Mat);
