/* What the two uses of SLEPc share. */
#pragma once

#include <qgnn/eps.h>
#include <qgnn/mat.h>
#include <qgnn/pc.h>
#include "mat/shell.h"

PetscErrorCode QGInheritOptions(PetscObject, KSP);
PetscErrorCode QGHasOption(PetscObject, const char[], PetscBool *);
PetscErrorCode QGInitializeSlepc(void);
PetscErrorCode QGEPSCreate(PetscObject, EPS *);
PetscErrorCode QGEPSSetFromOptions(EPS, PetscInt, PetscBool);
PetscErrorCode QGEPSSetUp(EPS);
PetscErrorCode QGEPSSlack(EPS, PetscReal *);
PetscErrorCode QGConfigureInverse(KSP, KSPType, PCType);
