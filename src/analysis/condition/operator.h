/* The operator whose spectrum is sought: S, or T = M S where M is a preconditioner. It is known only by its products. */
#pragma once

#include "analysis/solver.h"

typedef struct {
  KSP          outer; /* the caller's solver, whose options apply */
  Mat          S;
  PC           M; /* NULL while the operator is S itself */
  MatNullSpace null;
  KSP          inverseS, inverseM;
  Vec          x, y, z; /* scratch space; products leave x alone */

  /* Eigenvectors that count as part of the null space. Each has the product 1 with its own dual, and 0 with the others. */
  PetscInt ndeflated;
  Vec     *deflated, *dual;
  size_t   capacity[2];

  /* What the shell multiplies by */
  PetscBool inverted;
  PetscReal nullValue; /* the eigenvalue that it gives the null space, unless it is inverted */

  PetscBool indefinite; /* something has shown that the operator is not positive definite */
  PetscBool inexact;    /* a solve has failed since the shell was made */
  PetscInt  products;
} QGSpectralOperator;

/* All are collective. */
PetscErrorCode QGSpectralOperatorCreate(KSP outer, QGSpectralOperator *op);
PetscErrorCode QGSpectralOperatorReset(QGSpectralOperator *op);
PetscErrorCode QGSpectralOperatorCheckSymmetry(QGSpectralOperator *op, const char name[]);
PetscErrorCode QGSpectralOperatorSetUp(QGSpectralOperator *op);
PetscErrorCode QGSpectralOperatorCreateShell(QGSpectralOperator *op, PetscBool inverted, PetscReal nullValue, Mat *shell);
PetscErrorCode QGSpectralOperatorDeflate(QGSpectralOperator *op, Vec x);
PetscErrorCode QGSpectralOperatorUndoDeflation(QGSpectralOperator *op);
PetscErrorCode QGSpectralOperatorSetStart(QGSpectralOperator *op, Vec x, PetscBool *empty);
PetscErrorCode QGSpectralOperatorRitzRange(QGSpectralOperator *op, PetscReal *low, PetscReal *high);
PetscErrorCode QGSpectralOperatorRayleighQuotient(QGSpectralOperator *op, Vec x, PetscReal *quotient);
