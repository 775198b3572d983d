/*
  Long work tells the application's progress function where it is, and ends early if that asks for a stop. A loop that ends so leaves its
  results void but its memory in order, and goes on to the next QGRaiseIfStopped(), which turns the stop into an error on all ranks.
*/
#pragma once

#include <petscksp.h>
#include "sys/compat.h"

extern QGProgressFn *QGProgressFunction;

PetscBool QGReportProgress(const char stage[], PetscInt64 done, PetscInt64 total);

/* Whether to stop. Once that is so it stays so. A total of 0 is unknown, and a NULL stage repeats the last report. */
static inline PetscBool QGShouldStop(const char stage[], PetscInt64 done, PetscInt64 total)
{
  return (PetscBool)(PetscUnlikely(QGProgressFunction) && QGReportProgress(stage, done, total));
}

/* Collective, but without a progress function they send nothing. */
PetscErrorCode QGShouldAllStop(MPI_Comm comm, const char stage[], PetscInt64 done, PetscBool *stop);
PetscErrorCode QGRaiseIfStopped(MPI_Comm comm);
PetscErrorCode QGSolveUnlessStopped(KSP ksp, Vec b, Vec x);
