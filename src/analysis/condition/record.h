/* The eigenvalues behind a solver's latest condition numbers, which stay with it. */
#pragma once

#include "analysis/solver.h"

#define QG_LABEL_LENGTH 128

/* What was found at one end of a spectrum, from the outside in. */
typedef struct {
  PetscInt   wanted, n;
  PetscReal *values, *errors; /* the errors are relative. Both are NaN from n on */
  PetscInt   iterations;      /* of SLEPc, over all its runs */
  PetscBool  inverted, filtered;
} QGSpectrumEnd;

typedef struct {
  char          name[QG_LABEL_LENGTH]; /* of the operator; empty if it was not asked for */
  QGSpectrumEnd end[2];                /* the lower and the upper */
} QGSpectrumEnds;

typedef struct {
  QGSpectrumEnds ends[2]; /* without and with the preconditioner */
  PetscBool      same;    /* there is none, so the first serve for both */
} QGConditionRecord;

PetscErrorCode QGConditionRecordCreate(KSP ksp, QGConditionRecord **record);
