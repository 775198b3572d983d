/* The data of a Schur shell. Its matrix is `scale` times that of the graph as it now is, plus a fixed circuit. */
#pragma once

#include "mat/stencil.h"
#include "mat/vertexsystem.h"

typedef struct {
  QGraph      graph;
  PetscScalar scale;
  QGCircuit  *fixed; /* NULL until something is added; never changed, so copies share it */

  PetscInt64 operatorState; /* of the graph, when the rest was built */
  QGStencil  stencil;
  PetscInt  *floating;
  Vec        work;
  Mat        assembled; /* once an operation has needed the entries */
} Mat_QGSchur;

/* schur.c */
PetscErrorCode MatQGSchurCreate(QGraph graph, PetscScalar scale, QGCircuit *fixed, Mat *S);
PetscErrorCode MatQGSchurGetGraph(Mat S, QGraph *graph);
PetscErrorCode MatQGSchurCurrent(Mat S, Mat_QGSchur **schur);
PetscErrorCode MatQGSchurReplace(Mat S, PetscScalar scale, QGCircuit **fixed);

/* schuralgebra.c */
PetscErrorCode MatQGSchurSetAlgebra(Mat S);
