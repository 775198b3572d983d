/* What the modes and the condition numbers share: SLEPc's eigensolvers, and the linear solvers within them. */
#pragma once

#include <qgnn/eps.h>
#include <qgnn/mat.h>
#include <qgnn/pc.h>
#include "mat/shell.h"
#include "sys/progress.h"

#define QG_MOST_HIDDEN 48

/* Options that are out of the database for the time of the search. */
typedef struct {
  int n;
  struct {
    char     *name, *value;
    PetscBool used;
  } option[QG_MOST_HIDDEN];
} QGHiddenOptions;

PetscErrorCode QGInheritOptions(PetscObject owner, KSP ksp);
PetscErrorCode QGHasOption(PetscObject owner, const char name[], PetscBool *given);
PetscErrorCode QGPushQuietErrors(void);
PetscErrorCode QGPopQuietErrors(PetscErrorCode failure);
PetscErrorCode QGHideOption(PetscObject owner, const char name[], QGHiddenOptions *hidden);
PetscErrorCode QGRestoreOptions(PetscObject owner, QGHiddenOptions *hidden);

/* Collective. */
PetscErrorCode QGEPSCreate(PetscObject owner, EPS *eps);
PetscErrorCode QGEPSSetFromOptions(EPS eps, PetscInt size, PetscBool deflating);
PetscErrorCode QGEPSSetUp(EPS eps);
PetscErrorCode QGConfigureInverse(KSP ksp, KSPType type, PCType preconditioner);
PetscErrorCode QGSolveUnlessFailed(KSP ksp, Vec b, Vec x, PetscBool *failed);
