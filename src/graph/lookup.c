#include "graph/lookup.h"

/* Collective. Each rank offers values under keys below nkeys, and gets the least that was offered for each key that it wants, or NaN. */
PetscErrorCode QGLookUp(MPI_Comm comm, PetscInt nkeys, PetscInt noffered, const PetscInt key[], const PetscReal value[], PetscInt nwanted,
                        const PetscInt wanted[], PetscReal found[])
{
  PetscReal  *directory, *offered;
  PetscLayout layout;
  PetscSF     sf;

  PetscFunctionBegin;
  PetscCall(PetscLayoutCreateFromSizes(comm, PETSC_DECIDE, nkeys, 1, &layout));
  PetscCall(PetscMalloc2(layout->n, &directory, noffered, &offered));
  for (PetscInt k = 0; k < layout->n; k++) directory[k] = INFINITY;
  for (PetscInt i = 0; i < noffered; i++) offered[i] = isnan(value[i]) ? INFINITY : value[i];
  PetscCall(QGCreateSF(layout, noffered, key, &sf));
  PetscCall(QGReduce(sf, MPIU_REAL, offered, directory, MPI_MIN));
  PetscCall(PetscSFDestroy(&sf));
  for (PetscInt k = 0; k < layout->n; k++) directory[k] = isinf(directory[k]) ? NAN : directory[k];
  PetscCall(QGCreateSF(layout, nwanted, wanted, &sf));
  PetscCall(QGBcast(sf, MPIU_REAL, directory, found));
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(PetscFree2(directory, offered));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Gives rank 0 all the names of the vertices, none if they are just numbered, and allocates the vertex of each name. */
PetscErrorCode QGraphGatherNames(QGraph graph, QGNames *names, PetscInt *owner[])
{
  const char *const wanted[] = {QG_ID, QG_NAMES};
  QGFrame           all;
  const QGColumn   *column;
  const PetscInt   *id;
  size_t            capacity = 0, size;

  PetscFunctionBegin;
  if (!QGFrameFind(&graph->vertices, QG_NAMES, QG_BYTES)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGFrameSendColumns(QGraphComm(graph), &graph->vertices, 2, wanted, NULL, &all));
  column = QGFrameFind(&all, QG_NAMES, QG_BYTES);
  id     = QGFrameInts(&all, QG_ID);
  for (PetscInt v = 0; v < all.n; v++) {
    const char *aliases = QGColumnGet(column, v, &size);
    PetscInt    k;

    for (size_t at = 0; at < size; at += strlen(aliases + at) + 1) {
      PetscCall(QGNamesAdd(names, aliases + at, strlen(aliases + at), &k));
      PetscCall(QGReserve((size_t)k + 1, sizeof(PetscInt), &capacity, owner));
      (*owner)[k] = id[v];
    }
  }
  PetscCall(QGFrameReset(&all));
  PetscFunctionReturn(PETSC_SUCCESS);
}
