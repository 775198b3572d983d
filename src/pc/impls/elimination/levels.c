/* The levels of an elimination: who holds what. */
#include <petscviewer.h>
#include "pc/impls/elimination/levels.h"

int QGLevelsNeeded(const QGHalo *owners)
{
  int n = 1;

  while (((PetscInt64)1 << (n - 1)) < owners->layout->size) n++;
  return n;
}

/* The rank that takes over what this one leaves of the last level opened. */
PetscMPIInt QGLevelsHeir(const QGLevels *levels, const QGHalo *owners)
{
  PetscMPIInt rank = 0;

  (void)MPI_Comm_rank(owners->comm, &rank);
  return (PetscMPIInt)(rank - rank % ((PetscInt64)1 << levels->n));
}

/* Numbers the vertices of this rank's links: first those that no other rank has, and owned ones that no rank has; then the shared. */
static PetscErrorCode Localise(QGRemainder *rest, QGFront *front)
{
  PetscInt *ends, *here, *holders, *number, n = 0;
  QGHalo    halo;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(2 * rest->nlinks, &ends));
  for (PetscInt k = 0; k < rest->nlinks; k++) ends[2 * k] = rest->links[k].a, ends[2 * k + 1] = rest->links[k].b;
  PetscCall(QGHaloCreate(rest->owners->comm, rest->owners->nowned, 2 * rest->nlinks, ends, &halo));
  PetscCall(PetscCalloc3(halo.nlocal, &here, halo.nlocal, &holders, halo.nlocal, &number));
  for (PetscInt k = 0; k < 2 * rest->nlinks; k++) here[ends[k]] = holders[ends[k]] = 1;
  PetscCall(QGHaloCombine(&halo, MPIU_INT, holders, MPI_SUM));
  for (PetscInt v = 0; v < halo.nowned; v++) {
    if (!holders[v] && !rest->done[v]) here[v] = holders[v] = 1;
    if (holders[v] == 1) rest->done[v] = PETSC_TRUE;
  }
  PetscCall(PetscMalloc1(halo.nlocal + 1, &rest->global));
  for (int shared = 0; shared < 2; shared++) {
    front->neliminate = n;
    for (PetscInt v = 0; v < halo.nlocal; v++)
      if (here[v] && (holders[v] > 1) == shared) rest->global[n] = QGHaloGlobal(&halo, v), number[v] = n++;
  }
  for (PetscInt k = 0; k < rest->nlinks; k++) rest->links[k].a = number[ends[2 * k]], rest->links[k].b = number[ends[2 * k + 1]];
  front->nvertices = n;
  PetscCall(PetscFree3(here, holders, number));
  PetscCall(PetscFree(ends));
  PetscCall(QGHaloReset(&halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Adds a level, and moves the remaining links into its front. */
PetscErrorCode QGLevelsOpen(QGLevels *levels, QGRemainder *rest, QGFront *front)
{
  const QGHalo *owners = rest->owners;
  QGLevel      *level  = &levels->level[levels->n++];

  PetscFunctionBegin;
  *front = (QGFront){.nvertices = owners->nowned, .neliminate = owners->nowned, .nlinks = rest->nlinks, .links = rest->links};
  if (owners->sf) {
    if (levels->n == 1) PetscCall(PetscCalloc1(owners->nowned, &rest->done));
    PetscCall(Localise(rest, front));
    PetscCall(QGCreateSF(owners->layout, front->neliminate, rest->global, &level->eliminated));
    PetscCall(QGCreateSF(owners->layout, front->nvertices - front->neliminate, rest->global + front->neliminate, &level->kept));
    PetscCall(PetscCalloc1(front->nvertices + 1, &level->work));
  }
  level->nvertices  = front->nvertices;
  level->neliminate = front->neliminate;
  rest->links       = NULL;
  rest->nlinks      = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Sends the links of the front, in which the vertices that stay are now numbered from 0, to the heir. */
PetscErrorCode QGLevelsHandOn(const QGLevels *levels, QGRemainder *rest, QGFront *front)
{
  PetscFunctionBegin;
  if (rest->owners->sf) {
    const PetscInt *global = rest->global + levels->level[levels->n - 1].neliminate, heir = QGLevelsHeir(levels, rest->owners);
    PetscInt       *destination;

    PetscCall(PetscMalloc1(front->nlinks + 1, &destination));
    for (PetscInt k = 0; k < front->nlinks; k++)
      front->links[k].a = global[front->links[k].a], front->links[k].b = global[front->links[k].b], destination[k] = heir;
    PetscCall(QGExchange(rest->owners->comm, sizeof(QGLink), front->nlinks, front->links, destination, &rest->nlinks, &rest->links));
    PetscCall(PetscFree(destination));
  }
  PetscCall(PetscFree(front->links));
  PetscCall(PetscFree(rest->global));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The vectors may be the same. */
PetscErrorCode QGLevelsApply(const QGLevels *levels, QGAction action, Vec X, Vec Y)
{
  PetscScalar *y;

  PetscFunctionBegin;
  PetscCall(VecCopy(X, Y));
  PetscCall(VecGetArray(Y, &y));
  PetscCall(QGLevelsSubstitute(levels, action, y));
  PetscCall(VecRestoreArray(Y, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. */
PetscErrorCode QGLevelsCount(QGLevels *levels, MPI_Comm comm)
{
  QGFactorCounts *total = &levels->total;

  PetscFunctionBegin;
  *total = (QGFactorCounts){0};
  for (const QGLevel *level = levels->level; level < levels->level + levels->n; level++) {
    total->entries += (PetscInt64)level->factor.nentries;
    total->pivots += level->factor.npivots;
    total->sampled += level->factor.nsampled;
    total->altered += level->factor.naltered;
  }
  PetscCall(QGAllreduce(comm, total, sizeof(*total) / sizeof(PetscInt64), MPIU_INT64, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGLevelsView(const QGLevels *levels, PetscViewer viewer)
{
  const QGFactorCounts *total = &levels->total;

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer,
                                   "factor: %" PetscInt64_FMT " entries on %d level%s; %" PetscInt64_FMT " of %" PetscInt64_FMT
                                   " pivots sampled, the others exact\n",
                                   total->entries, levels->n, levels->n == 1 ? "" : "s", total->sampled, total->pivots));
  if (total->altered)
    PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt64_FMT " pivots or links were altered, for their signs or for cancelling\n",
                                     total->altered));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Closes all levels, but leaves each its factor for when it is opened again. */
PetscErrorCode QGLevelsRewind(QGLevels *levels)
{
  PetscFunctionBegin;
  for (QGLevel *level = levels->level; level < levels->level + levels->n; level++) {
    PetscCall(PetscSFDestroy(&level->eliminated));
    PetscCall(PetscSFDestroy(&level->kept));
    PetscCall(PetscFree(level->work));
  }
  levels->n = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGLevelsReset(QGLevels *levels)
{
  PetscFunctionBegin;
  PetscCall(QGLevelsRewind(levels));
  for (int l = 0; l < QG_MAX_LEVELS; l++) PetscCall(QGFactorReset(&levels->level[l].factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGLevelsDestroy(QGLevels **levels)
{
  PetscFunctionBegin;
  if (*levels) PetscCall(QGLevelsReset(*levels));
  PetscCall(PetscFree(*levels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGRemainderReset(QGRemainder *rest)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(rest->links));
  PetscCall(PetscFree(rest->done));
  PetscCall(PetscFree(rest->global));
  PetscFunctionReturn(PETSC_SUCCESS);
}
