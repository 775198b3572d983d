/* The equations at the vertices of a graph whose edges are given as ports, and the components that nothing holds. */
#pragma once

#include "edge/edge.h"
#include "mat/circuit.h"

PetscErrorCode QGraphCreateCircuit(QGraph graph, const QGPort port[], QGCircuit **circuit);
PetscErrorCode QGraphVertexLoads(QGraph graph, const QGPort port[], Vec rhs);

/* full.c */
PetscErrorCode QGraphRequireElements(QGraph graph);

/* floating.c. `root` gives, for each local vertex of the graph, the lowest row of its floating component, or -1; NULL if none floats. */
PetscErrorCode QGraphFindFloating(QGraph graph, const QGCircuit *c, PetscInt *root[]);
PetscErrorCode QGraphCheckLoads(QGraph graph, const PetscInt root[], const QGPort port[]);
PetscErrorCode QGraphCheckSteadyLoads(QGraph graph);
PetscErrorCode QGraphSetNullSpace(QGraph graph, const PetscInt root[], const PetscInt interior[], Mat A);
