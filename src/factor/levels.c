/* The levels of an elimination: which rank holds what. */
#include "factor/factorimpl.h"

int QGLevelsNeeded(const QGHalo *owners)
{
  int n = 1;

  while (((PetscInt64)1 << (n - 1)) < owners->layout->size) n++;
  return n;
}

/* Numbers the vertices of this rank's links: first those that no other rank has, and owned ones that no rank has; then the shared. */
static PetscErrorCode NumberFront(QGRemainder *rest, QGFront *front)
{
  PetscInt *ends, *here, *holders, *number, n = 0;
  QGHalo    halo;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(2 * rest->nlinks, &ends));
  for (PetscInt k = 0; k < rest->nlinks; k++) {
    ends[2 * k]     = rest->links[k].a;
    ends[2 * k + 1] = rest->links[k].b;
  }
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
    for (PetscInt v = 0; v < halo.nlocal; v++) {
      if (!here[v] || (holders[v] > 1) != shared) continue;
      rest->global[n] = QGHaloGlobal(&halo, v);
      number[v]       = n++;
    }
  }
  for (PetscInt k = 0; k < rest->nlinks; k++) rest->links[k] = (QGLink){number[ends[2 * k]], number[ends[2 * k + 1]], rest->links[k].g};
  front->nvertices = n;
  PetscCall(PetscFree3(here, holders, number));
  PetscCall(PetscFree(ends));
  PetscCall(QGHaloReset(&halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a level, and moves the remaining links into its front. */
PetscErrorCode QGLevelOpen(QGFactor *factor, QGRemainder *rest, QGFront *front)
{
  const QGHalo *owners = rest->owners;
  QGLevel      *level  = &factor->level[factor->nlevels++];

  PetscFunctionBegin;
  *front = (QGFront){.nvertices  = owners->nowned,
                     .neliminate = owners->nowned,
                     .nlinks     = rest->nlinks,
                     .links      = rest->links,
                     .ways       = rest->ways,
                     .imaginary  = rest->imaginary};
  if (owners->sf) {
    if (factor->nlevels == 1) PetscCall(PetscCalloc1(owners->nowned, &rest->done));
    PetscCall(NumberFront(rest, front));
    PetscCall(QGCreateSF(owners->layout, front->neliminate, rest->global, &level->eliminated));
    PetscCall(QGCreateSF(owners->layout, front->nvertices - front->neliminate, rest->global + front->neliminate, &level->kept));
    PetscCall(QGMalloc(2 * (size_t)front->nvertices, &level->work));
  }
  level->nvertices  = front->nvertices;
  level->neliminate = front->neliminate;
  level->nlinks     = front->nlinks;
  rest->links       = NULL;
  rest->ways        = NULL;
  rest->nlinks      = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The links that a rank takes over arrive in order, from itself and then from its partner. */
static PetscErrorCode CreateRoute(const QGRemainder *rest, PetscMPIInt rank, PetscInt partner, PetscInt nsent, PetscSF *route)
{
  PetscSFNode *origin;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(rest->nlinks, &origin));
  for (PetscInt k = 0; k < rest->nlinks; k++) {
    origin[k].rank  = k < nsent ? rank : (PetscMPIInt)partner;
    origin[k].index = k < nsent ? k : k - nsent;
  }
  PetscCall(PetscSFCreate(rest->owners->comm, route));
  PetscCall(PetscSFSetGraph(*route, nsent, rest->nlinks, NULL, PETSC_OWN_POINTER, origin, PETSC_OWN_POINTER));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sends the links that the last level left to the lower rank of each pair. Under the exact policy later values follow the same route. */
PetscErrorCode QGLevelHandOn(QGFactor *factor, QGRemainder *rest, QGFront *front)
{
  PetscFunctionBegin;
  if (factor->nlevels < QGLevelsNeeded(rest->owners)) {
    QGLevel         *level  = &factor->level[factor->nlevels - 1];
    const PetscInt  *global = rest->global + level->neliminate;
    const PetscInt64 stride = (PetscInt64)1 << factor->nlevels;
    PetscInt        *destination;
    PetscMPIInt      rank;

    PetscCallMPI(MPI_Comm_rank(rest->owners->comm, &rank));
    PetscCall(PetscMalloc1(front->nlinks + 1, &destination));
    for (PetscInt k = 0; k < front->nlinks; k++) {
      front->links[k] = (QGLink){global[front->links[k].a], global[front->links[k].b], front->links[k].g};
      destination[k]  = (PetscInt)(rank - rank % stride);
    }
    PetscCall(QGExchange(rest->owners->comm, sizeof(QGLink), front->nlinks, front->links, destination, &rest->nlinks, &rest->links));
    if (front->ways)
      PetscCall(QGExchange(rest->owners->comm, (front->imaginary ? 4 : 2) * sizeof(PetscReal), front->nlinks, front->ways, destination,
                           &rest->nlinks, &rest->ways));
    PetscCall(PetscFree(destination));
    if (factor->analysed) PetscCall(CreateRoute(rest, rank, (PetscInt)(rank + stride / 2), front->nlinks, &level[1].route));
  }
  PetscCall(PetscFree(front->links));
  PetscCall(PetscFree(front->ways));
  PetscCall(PetscFree(rest->global));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each level keeps its columns, which may be renewed when it is opened again. */
PetscErrorCode QGLevelsClose(QGFactor *factor)
{
  PetscFunctionBegin;
  for (QGLevel *level = factor->level; level < factor->level + PetscMin(factor->nlevels + 1, QG_MAX_LEVELS); level++) {
    PetscCall(PetscSFDestroy(&level->eliminated));
    PetscCall(PetscSFDestroy(&level->kept));
    PetscCall(PetscSFDestroy(&level->route));
    PetscCall(PetscFree(level->work));
    PetscCall(PetscFree(level->entry));
    PetscCall(PetscFree(level->reversed));
  }
  factor->nlevels = 0;
  factor->parts   = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGRemainderReset(QGRemainder *rest)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(rest->links));
  PetscCall(PetscFree(rest->ways));
  PetscCall(PetscFree(rest->done));
  PetscCall(PetscFree(rest->global));
  PetscFunctionReturn(PETSC_SUCCESS);
}
