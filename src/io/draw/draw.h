/* Positions for the vertices and edges of a snapshot, and its picture. */
#pragma once

#include "io/snapshot.h"

PetscErrorCode QGSnapshotPlace(QGSnapshot *, PetscBool);
QGPosition     QGSnapshotPoint(const QGSnapshot *, PetscInt, PetscReal);
PetscErrorCode QGLayOut(PetscInt, PetscInt, const PetscInt[], const PetscInt[], const PetscReal[], QGPosition[]);

QGWriterFn QGWriteSVG;
