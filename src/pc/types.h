/* The constructors of the PC types. */
#pragma once

#include <qgnn/pc.h>

PetscErrorCode PCCreate_QGNN(PC);
PetscErrorCode PCCreate_QGPoly(PC);
