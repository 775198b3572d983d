/* The vertex system of a pass's equation, solved for one shift after another. Every function is collective. */
#pragma once

#include "factor/factor.h"
#include "result/terms.h"

/* What does not depend on the shift. Every vertex has a row, and that of a fixed one is cut off from the rest. */
typedef struct {
  QGraph     graph;
  QGCircuit  circuit; /* a branch for each local edge, on the graph's own halo. Its values are the sizes of the true ones */
  PetscReal *fixed;   /* per local vertex: its value, or NaN */
  PetscReal *alpha, *source;
  PetscInt  *edge; /* all local ones, in the order that suits the kernels */
  QGFactor  *factor;
  PetscBool  exact; /* false where that would cost more than iterating */
  void      *space; /* for the arrays of a QGShifted */
  size_t     capacity;
} QGShifter;

typedef struct {
  PetscReal size, error; /* of the solution: the largest at a vertex, or that an edge's load causes inside it */
  PetscReal rate;        /* of the torsion only: about the largest c / (m L^2) + p / m of an edge */
  PetscInt  floating;    /* the lowest vertex of a component that nothing holds, or -1 */
  PetscBool resonant;    /* the matrix is singular to within rounding */
  PetscBool indefinite;  /* of the torsion only, which is then not solved for */
  PetscBool stalled;
} QGOutcome;

static inline PetscBool QGOutcomeFailed(const QGOutcome *outcome)
{
  return (PetscBool)(outcome->floating >= 0 || outcome->resonant || outcome->indefinite || outcome->stalled);
}

/* shifter.c */
PetscErrorCode QGShifterBegin(QGraph, PetscBool, QGShifter *);
PetscErrorCode QGShifterFindFloating(QGShifter *, PetscInt *);
PetscErrorCode QGShifterReset(QGShifter *);

/* solve.c. The term gives the shift and the accuracy, and gets the solution. */
typedef PetscErrorCode QGShifterSolveFn(QGShifter *, QGPass *, QGTerm *, QGOutcome *);
QGShifterSolveFn       QGShifterSolve, QGShifterSolveComplex;

/* The system at one shift, for solve.c and iterate.c. Vectors have an entry for each local vertex. */
typedef struct {
  QGShifter *shifter;
  QGPass    *pass;
  QGOutcome *outcome;
  QGPort    *port, *error; /* per edge; the errors only of refined ones */
  QGScalar  *g, *shunt;    /* per branch and vertex */
  QGScalar  *r, *change, *low, *work[3];
  PetscBool  direct; /* a substitution is a solve */
} QGShifted;

#if defined(QG_COMPLEX)
  #define QGShiftedFactor  QG_TYPED(QGShiftedFactor)
  #define QGShiftedCorrect QG_TYPED(QGShiftedCorrect)
#endif

/* iterate.c */
PetscErrorCode QGShiftedFactor(QGShifted *);
PetscErrorCode QGShiftedCorrect(QGShifted *, PetscReal);
