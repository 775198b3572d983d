/* One call of KSPQGSolve(): the steady system, with the application's KSP as its linear solver. Every function is collective. */
#pragma once

#include <qgnn/ksp.h>
#include "system/system.h"

/* A solver stops by its own norm, which is seldom the true one. The true residual may be this much larger than its tolerance. */
#define QG_LEEWAY 100

typedef struct {
  QGraph     graph;
  QGVerdict *verdict;
  KSP        ksp;
  KSP        corrector; /* shares the preconditioner, and leaves the application's settings, monitors and counts alone */
  Mat        given[2];  /* the application's Schur shell and its preconditioning matrix, while the solver has others */

  /* The system, which each refinement replaces */
  QGPass                pass;
  const QGCondensation *edges; /* NULL for the full system on a fixed mesh */
  QGDivision            division;
  QGPattern             pattern;
  QGSystem              system;
  Mat                   A;
  Vec                   rhs, u, work[2];

  KSPConvergedReason reason;    /* of the last solve */
  PetscReal          tolerance; /* on the true residual, from the solver's rtol and atol */
  PetscReal          largest;   /* |u|, from the last estimate */
  PetscInt           measured;  /* the system's count of changes when the true residual was found */
  PetscBool          near;      /* the true residual has been within the leeway, or is explained by rounding */
} QGSteadySolve;

/* kspoperator.c */
PetscErrorCode QGSteadyBegin(QGSteadySolve *steady, PetscBool refined);
PetscErrorCode QGSteadyEnd(QGSteadySolve *steady);
PetscErrorCode QGSteadyRestoreOperators(QGSteadySolve *steady);

/* kspiterate.c */
PetscErrorCode  QGSteadyAllowFlow(const QGSteadySolve *steady);
PetscErrorCode  QGSteadyIterate(QGSteadySolve *steady);
PetscErrorCode  QGSteadyMeasure(QGSteadySolve *steady);
QGLinearSolveFn QGSteadySolveForChange;

/* How far the equations may be from holding. A loose tolerance gets no leeway beyond 1%. */
static inline PetscReal QGSteadyLeeway(const QGSteadySolve *s)
{
  return PetscMax(s->tolerance, PetscMin(QG_LEEWAY * s->tolerance, 0.01));
}
