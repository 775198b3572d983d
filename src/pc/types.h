/* The constructors of the PC types, and what a solver may ask of them. */
#pragma once

#include <qgnn/pc.h>

PetscErrorCode PCCreate_QGNN(PC pc);
PetscErrorCode PCCreate_QGPoly(PC pc);
PetscErrorCode MatSolverTypeRegister_QGNN(void);

/* Once, with the package: has KSPSetUp() under preonly tell a PCQGNN that it is to be a solver. */
PetscErrorCode PCQGNNExtendPreonly(void);

/* After set-up: whether this is a PCQGNN that faced an indefinite system, found sampling poor, and could not afford an exact factor. */
PetscErrorCode PCQGNNGetUnaffordable(PC pc, PetscBool *unaffordable);
