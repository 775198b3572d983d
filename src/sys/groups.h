/* Groups of items on any ranks. The owner of a group's root keeps its totals, since a vector for each group would take too much memory. */
#pragma once

#include "sys/halo.h"

typedef struct {
  QGHalo   roots;
  PetscInt n, *slot; /* per item: where its group is among the roots.nlocal totals, or -1 for none */
} QGGroups;

PetscErrorCode QGGroupsCreate(MPI_Comm comm, PetscInt nowned, PetscInt n, PetscInt root[], QGGroups *groups);
PetscErrorCode QGGroupsSum(const QGGroups *groups, const PetscReal value[], PetscReal sum[]);
PetscErrorCode QGGroupsReset(QGGroups *groups);
