/* What the modes and the condition numbers share: SLEPc's eigensolvers, and the linear solvers within them. */
#pragma once

#include <qgnn/eps.h>
#include <qgnn/mat.h>
#include <qgnn/pc.h>
#include "mat/shell.h"
#include "sys/progress.h"

PetscErrorCode QGInheritOptions(PetscObject owner, KSP ksp);
PetscErrorCode QGHasOption(PetscObject owner, const char name[], PetscBool *given);
PetscErrorCode QGPushQuietErrors(void);
PetscErrorCode QGPopQuietErrors(PetscErrorCode failure);

/* Collective. */
PetscErrorCode QGEPSCreate(PetscObject owner, EPS *eps);
PetscErrorCode QGEPSSetFromOptions(EPS eps, PetscInt size, PetscBool deflating);
PetscErrorCode QGEPSSetUp(EPS eps);
PetscErrorCode QGConfigureInverse(KSP ksp, KSPType type, PCType preconditioner);
PetscErrorCode QGSolveUnlessFailed(KSP ksp, Vec b, Vec x, PetscBool *failed);
