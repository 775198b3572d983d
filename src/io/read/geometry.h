/* Lengths and junctions of polylines, on a plane or on the WGS 84 ellipsoid. Heights are carried along but not measured. */
#pragma once

#include "graph/graphimpl.h"

PetscReal      QGMeasureShape(QGShapePoint[], size_t, PetscBool);
PetscErrorCode QGJoinEnds(PetscInt, const QGShapePoint[], PetscBool, PetscReal, PetscInt[]);
