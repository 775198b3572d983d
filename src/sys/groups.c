#include "sys/groups.h"
#include "sys/exchange.h"

/* Collective. Takes over the array of roots, which are numbers in a layout with `nowned` on this rank. Only those in use get totals. */
PetscErrorCode QGGroupsCreate(MPI_Comm comm, PetscInt nowned, PetscInt n, PetscInt root[], QGGroups *groups)
{
  PetscInt *number, nused = 0, first;
  QGHalo    all;

  PetscFunctionBegin;
  PetscCall(QGHaloCreate(comm, nowned, n, root, &all));
  PetscCall(PetscCalloc1(all.nlocal, &number));
  for (PetscInt i = 0; i < n; i++)
    if (root[i] >= 0) number[root[i]] = 1;
  PetscCall(QGHaloReduce(&all, MPIU_INT, number, MPI_MAX));
  for (PetscInt k = 0; k < nowned; k++) nused += number[k];
  PetscCall(QGOffset(comm, nused, &first, NULL));
  for (PetscInt k = 0; k < nowned; k++) number[k] = number[k] ? first++ : -1;
  PetscCall(QGHaloUpdate(&all, MPIU_INT, number));
  for (PetscInt i = 0; i < n; i++) root[i] = root[i] < 0 ? -1 : number[root[i]];
  PetscCall(PetscFree(number));
  PetscCall(QGHaloReset(&all));
  groups->n    = n;
  groups->slot = root;
  PetscCall(QGHaloCreate(comm, nused, n, root, &groups->roots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Without values, counts the items. */
PetscErrorCode QGGroupsSum(const QGGroups *groups, const PetscReal value[], PetscReal sum[])
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(sum, groups->roots.nlocal));
  for (PetscInt i = 0; i < groups->n; i++)
    if (groups->slot[i] >= 0) sum[groups->slot[i]] += value ? value[i] : 1;
  PetscCall(QGHaloCombine(&groups->roots, MPIU_REAL, sum, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGGroupsReset(QGGroups *groups)
{
  PetscFunctionBegin;
  PetscCall(QGHaloReset(&groups->roots));
  PetscCall(PetscFree(groups->slot));
  PetscFunctionReturn(PETSC_SUCCESS);
}
