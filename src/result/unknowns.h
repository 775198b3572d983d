/* Reading a vector of the Schur or the full system. Every function is collective. */
#pragma once

#include "edge/label.h"

typedef enum { QG_VEC_ANY, QG_VEC_FULL, QG_VEC_MODE } QGVecKind; /* a mode is a full vector that is 0 at Dirichlet vertices */

PetscErrorCode QGraphFindMeshOfVec(QGraph graph, Vec u, QGVecKind kind, QGMesh **mesh);
PetscErrorCode QGraphCreateLocalValues(QGraph graph, Vec u, QGVecKind kind, PetscReal *values[]);
PetscErrorCode QGraphCreateSolution(QGraph graph, Vec u, QGSolution *solution);
PetscErrorCode QGraphCheckRecoverable(QGraph graph, Vec u);
