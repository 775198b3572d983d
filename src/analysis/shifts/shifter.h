/* Solves the equation of a pass for one shift after another, on one symbolic factor. */
#pragma once

#include "result/terms.h"
#include "system/pattern.h"

/* What all shifts share. A zeroed struct is ready for use. */
typedef struct {
  QGPattern      pattern;   /* with no edge split */
  PetscInt      *edge;      /* all local ones, in the order that suits the kernels */
  unsigned char *resonance; /* per edge */
  PetscReal     *reach;     /* likewise */
  void          *ports;     /* of the last solve, and their errors */
  size_t         capacity;
} QGShifter;

typedef struct {
  PetscBool withErrors;     /* those of the ports count */
  PetscReal fluxTolerance;  /* above 0 if the fluxes are to be estimated too */
  PetscBool blame;          /* the edge that adds most to the error is wanted */
  PetscBool mustBeDefinite; /* and if it is not, there is no solution and no error */
} QGDemands;

typedef struct {
  PetscReal    size, error; /* of the solution: the largest at a node, or that a load causes between nodes */
  PetscReal    fluxError;   /* over the largest flux, if that was demanded */
  QGFluxBounds flux;
  PetscInt     worst; /* the number of the edge that was blamed, on the rank that has it; else -1 */

  /* Why an equation that must be definite has no solution */
  PetscBool floats, singular, indefinite, stalled;
  PetscInt  floating; /* an owned vertex of a component with edges that nothing holds, or -1 */
} QGOutcome;

static inline PetscBool QGOutcomeFailed(const QGOutcome *outcome)
{
  return (PetscBool)(outcome->floats || outcome->singular || outcome->indefinite || outcome->stalled);
}

/* Collective. The term gives the shift and the accuracy, and gets the solution. */
typedef PetscErrorCode QGShifterSolveFn(QGShifter *shifter, QGPass *pass, QGDemands demands, QGTerm *term, QGOutcome *outcome);
QGShifterSolveFn       QGShifterSolve, QGShifterSolveComplex;

static inline PetscErrorCode QGShifterReset(QGShifter *shifter)
{
  PetscFunctionBegin;
  PetscCall(QGPatternReset(&shifter->pattern));
  PetscCall(PetscFree(shifter->edge));
  PetscCall(PetscFree2(shifter->resonance, shifter->reach));
  PetscCall(PetscFree(shifter->ports));
  PetscFunctionReturn(PETSC_SUCCESS);
}
