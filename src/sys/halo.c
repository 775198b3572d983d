#include "sys/exchange.h"
#include "sys/halo.h"
#include "sys/util.h"

PetscErrorCode QGOwner(PetscLayout layout, PetscInt global, PetscInt *owner)
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCall(PetscLayoutFindOwner(layout, global, &rank));
  *owner = rank;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A star forest whose leaf i is item global[i] of the layout. */
PetscErrorCode QGCreateSF(PetscLayout layout, PetscInt n, const PetscInt global[], PetscSF *sf)
{
  PetscFunctionBegin;
  PetscCall(PetscSFCreate(layout->comm, sf));
  PetscCall(PetscSFSetGraphLayout(*sf, layout, n, NULL, PETSC_COPY_VALUES, global));
  PetscCall(PetscSFSetUp(*sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGBcast(PetscSF sf, MPI_Datatype type, const void *roots, void *leaves)
{
  PetscFunctionBegin;
  PetscCall(PetscSFBcastBegin(sf, type, roots, leaves, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(sf, type, roots, leaves, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGReduce(PetscSF sf, MPI_Datatype type, const void *leaves, void *roots, MPI_Op op)
{
  PetscFunctionBegin;
  PetscCall(PetscSFReduceBegin(sf, type, leaves, roots, op));
  PetscCall(PetscSFReduceEnd(sf, type, leaves, roots, op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Turns the global numbers in item[] into local ones, with a ghost for each foreign item. Negative numbers stay. */
PetscErrorCode QGHaloCreate(MPI_Comm comm, PetscInt nowned, PetscInt n, PetscInt item[], QGHalo *halo)
{
  PetscInt nforeign = 0, *foreign;

  PetscFunctionBegin;
  *halo = (QGHalo){.comm = comm, .nowned = nowned, .nlocal = nowned};
  PetscCall(PetscLayoutCreateFromSizes(comm, nowned, PETSC_DECIDE, 1, &halo->layout));
  if (halo->layout->size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  halo->start = halo->layout->rstart;
  PetscCall(PetscMalloc1(n, &foreign));
  for (PetscInt i = 0; i < n; i++) {
    if (item[i] >= halo->start && item[i] < halo->start + nowned) item[i] -= halo->start;
    else if (item[i] >= 0) foreign[nforeign++] = i;
  }
  PetscCall(QGSortByKey(nforeign, item, foreign));
  PetscCall(PetscMalloc1(nforeign, &halo->ghosts));
  for (PetscInt k = 0; k < nforeign; k++) {
    if (!k || halo->ghosts[halo->nghost - 1] != item[foreign[k]]) halo->ghosts[halo->nghost++] = item[foreign[k]];
    item[foreign[k]] = nowned + halo->nghost - 1;
  }
  halo->nlocal += halo->nghost;
  PetscCall(PetscFree(foreign));
  PetscCall(QGCreateSF(halo->layout, halo->nghost, halo->ghosts, &halo->sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGHaloReset(QGHalo *halo)
{
  PetscFunctionBegin;
  PetscCall(PetscLayoutDestroy(&halo->layout));
  PetscCall(PetscSFDestroy(&halo->sf));
  PetscCall(PetscFree(halo->ghosts));
  *halo = (QGHalo){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void *GhostPart(const QGHalo *halo, MPI_Datatype type, void *array)
{
  PetscMPIInt size = 0;

  (void)MPI_Type_size(type, &size);
  return halo->nghost ? (char *)array + (size_t)halo->nowned * (size_t)size : NULL;
}

/* Copies the owners' values to their ghosts. */
PetscErrorCode QGHaloUpdate(const QGHalo *halo, MPI_Datatype type, void *array)
{
  PetscFunctionBegin;
  if (halo->sf) PetscCall(QGBcast(halo->sf, type, array, GhostPart(halo, type, array)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Folds the ghosts' values into their owners'. */
PetscErrorCode QGHaloReduce(const QGHalo *halo, MPI_Datatype type, void *array, MPI_Op op)
{
  PetscFunctionBegin;
  if (halo->sf) PetscCall(QGReduce(halo->sf, type, GhostPart(halo, type, array), array, op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives every copy of an item the result of folding them all. */
PetscErrorCode QGHaloCombine(const QGHalo *halo, MPI_Datatype type, void *array, MPI_Op op)
{
  PetscFunctionBegin;
  PetscCall(QGHaloReduce(halo, type, array, op));
  PetscCall(QGHaloUpdate(halo, type, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rank 0 joins the pairs of labels that the ranks send it, and answers each pair with the lowest label of its set. */
static PetscErrorCode JoinPairs(MPI_Comm comm, PetscInt n, const PetscInt pairs[], PetscInt lowest[])
{
  PetscInt nall, nlabels = 0, *all, *order, *index, *labels, *parent;

  PetscFunctionBegin;
  PetscCall(QGExchange(comm, sizeof(PetscInt), 2 * n, pairs, NULL, &nall, &all));
  PetscCall(QGIdentity(nall, &order));
  PetscCall(QGSortByKey(nall, all, order));
  PetscCall(PetscMalloc2(nall, &index, nall, &labels));
  for (PetscInt k = 0; k < nall; k++) {
    if (!k || labels[nlabels - 1] != all[order[k]]) labels[nlabels++] = all[order[k]];
    index[order[k]] = nlabels - 1;
  }
  PetscCall(QGIdentity(nlabels, &parent));
  for (PetscInt k = 0; k < nall; k += 2) QGUnion(parent, index[k], index[k + 1]);
  for (PetscInt k = 0; k < nall; k += 2) all[k / 2] = labels[QGFind(parent, index[k])];
  PetscCall(QGScatterBack(comm, n, all, lowest));
  PetscCall(PetscFree2(index, labels));
  PetscCall(PetscFree(parent));
  PetscCall(PetscFree(order));
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SpreadLowest(PetscInt n, PetscInt parent[], PetscInt label[])
{
  for (PetscInt i = 0; i < n; i++) {
    parent[i]        = parent[parent[i]]; /* parents come first, so this is the root */
    label[parent[i]] = PetscMin(label[parent[i]], label[i]);
  }
  for (PetscInt i = 0; i < n; i++) label[i] = label[parent[i]];
}

/*
  Collective. Given each rank's disjoint sets on its local items, labels every item with the lowest global number in its connected
  component. It takes a fixed number of rounds whatever the diameter, at the price of two integers per ghost on rank 0.
*/
PetscErrorCode QGHaloComponents(const QGHalo *halo, PetscInt parent[], PetscInt label[])
{
  PetscInt *pairs, *theirs;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < halo->nlocal; i++) label[i] = QGHaloGlobal(halo, i);
  SpreadLowest(halo->nlocal, parent, label);
  if (!halo->sf) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc2(2 * halo->nghost, &pairs, halo->nghost, &theirs));
  PetscCall(QGBcast(halo->sf, MPIU_INT, label, theirs));
  for (PetscInt k = 0; k < halo->nghost; k++) {
    pairs[2 * k]     = label[halo->nowned + k];
    pairs[2 * k + 1] = theirs[k];
  }
  PetscCall(JoinPairs(halo->comm, halo->nghost, pairs, GhostPart(halo, MPIU_INT, label)));
  PetscCall(QGHaloReduce(halo, MPIU_INT, label, MPI_MIN));
  SpreadLowest(halo->nlocal, parent, label);
  PetscCall(PetscFree2(pairs, theirs));
  PetscFunctionReturn(PETSC_SUCCESS);
}
