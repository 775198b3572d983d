/* The operators of a QGraph: the Schur complement on its vertices, and the assembled finite-element system. */
#pragma once

#include <petscmat.h>
#include "graph.h"

QGNN_EXTERN PetscErrorCode MatCreateQGSchur(QGraph, Mat *);
QGNN_EXTERN PetscErrorCode MatQGSchurGetRHS(Mat, Vec);
QGNN_EXTERN PetscErrorCode MatQGSchurCreatePmat(Mat, Mat *);
QGNN_EXTERN PetscErrorCode MatQGSchurGetNullity(Mat, PetscInt *);

QGNN_EXTERN PetscErrorCode QGraphAssemble(QGraph, Mat *, Mat *, Vec *);
