/* One call of KSPQGSolve(): its system, its solvers, and its verdict so far. */
#pragma once

#include <qgnn/ksp.h>
#include "system/balance.h"

typedef struct {
  QGraph     graph;
  QGVerdict *verdict;
  KSP        ksp;
  KSP        corrector; /* shares the preconditioner, and leaves the user's settings, monitors and counts alone */
  Mat        A;
  Vec        rhs, u, work[2];
  QGBalance  balance;

  KSPConvergedReason reason;    /* of the last solve */
  PetscReal          tolerance; /* on the true residual, from the user's rtol and atol */
} QGSolver;

/* system.c */
PetscErrorCode QGSolverTakeOperator(QGSolver *);
PetscErrorCode QGSolverRenewOperator(QGSolver *, PetscBool);
PetscErrorCode QGSolverBegin(QGSolver *);
PetscErrorCode QGSolverEnd(QGSolver *);

/* iterate.c */
PetscErrorCode QGSolverIterate(QGSolver *);
PetscErrorCode QGSolverCorrect(QGSolver *, PetscReal, PetscBool *);
PetscErrorCode QGSolverMeasure(QGSolver *, PetscBool *);
QGCorrectFn    QGSolverSolveForChange;

/* How far the equations may be from holding. The solver stops by its own norm, which is seldom the true one. */
static inline PetscReal QGSolverLeeway(const QGSolver *s)
{
  return PetscMax(s->tolerance, PetscMin(100 * s->tolerance, 0.01));
}
