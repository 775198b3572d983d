/*
  The -eps_ options of a condition number. SLEPc sees only steps of the search, such as an inverse or a polynomial of the operator, so its
  own diagnostics would mislead. They are kept from it, and answered here for the operator itself.
*/
#pragma once

#include "analysis/condition/record.h"

PetscErrorCode QGHideConditionOptions(KSP ksp, QGHiddenOptions *hidden);

/* Collective */
PetscErrorCode QGOpenMonitor(KSP ksp, PetscViewer *viewer);
PetscErrorCode QGViewEnds(KSP ksp, const QGSpectrumEnds ends[2]);
