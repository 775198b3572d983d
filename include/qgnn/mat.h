/* The operators of a QGraph: the Schur complement on its vertices, and the assembled finite-element system. */
#pragma once

#include <petscmat.h>
#include "graph.h"

QGNN_EXTERN PetscErrorCode MatCreateQGSchur(QGraph graph, Mat *S);
QGNN_EXTERN PetscErrorCode MatQGSchurGetRHS(Mat S, Vec rhs);
QGNN_EXTERN PetscErrorCode MatQGSchurCreatePmat(Mat S, Mat *P);
QGNN_EXTERN PetscErrorCode MatQGSchurGetNullity(Mat S, PetscInt *nullity);

QGNN_EXTERN PetscErrorCode QGraphAssemble(QGraph graph, Mat *A, Mat *M, Vec *b);
