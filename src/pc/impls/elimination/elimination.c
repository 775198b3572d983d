/*
  Substructuring by elimination. Each rank's edges are a subgraph, whose interior it eliminates. Pairs of subgraphs then merge, which
  makes the interface between them interior, until nothing is left. Only cuts travel, so no rank sees the whole graph.
*/
#include <petscviewer.h>
#include "pc/impls/elimination/factor.h"

/* Levels pass loads and values to one another through the vector itself, at the vertices' owners. */
typedef struct {
  QGFactor     factor;
  PetscSF      eliminated, kept; /* NULL on one rank, which works in the vector */
  PetscInt     nvertices;
  PetscScalar *work;
} Level;

typedef struct {
  int        nlevels;
  Level      levels[33];
  PetscInt64 totals[3]; /* entries, sampled pivots, pivots */
} Hierarchy;

/* What is still to be eliminated. */
typedef struct {
  PetscInt   nlinks;
  QGLink    *links; /* in global numbers */
  PetscReal *shunt; /* per owned vertex */
  PetscBool *done;
} Remainder;

/* Numbers the vertices of this rank's links: first those that no other rank has, and owned ones that no rank has; then the shared. */
static PetscErrorCode Localise(const QGHalo *owners, Remainder *rest, QGFront *front, PetscInt *global[])
{
  PetscInt *ends, *here, *holders, *number, n = 0;
  QGHalo    halo;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(2 * rest->nlinks, &ends));
  for (PetscInt k = 0; k < rest->nlinks; k++) ends[2 * k] = rest->links[k].a, ends[2 * k + 1] = rest->links[k].b;
  PetscCall(QGHaloCreate(owners->comm, owners->nowned, 2 * rest->nlinks, ends, &halo));
  PetscCall(PetscCalloc3(halo.nlocal, &here, halo.nlocal, &holders, halo.nlocal, &number));
  for (PetscInt k = 0; k < 2 * rest->nlinks; k++) here[ends[k]] = holders[ends[k]] = 1;
  PetscCall(QGHaloCombine(&halo, MPIU_INT, holders, MPI_SUM));
  for (PetscInt v = 0; v < halo.nowned; v++) {
    if (!holders[v] && !rest->done[v]) here[v] = holders[v] = 1;
    if (holders[v] == 1) rest->done[v] = PETSC_TRUE;
  }
  PetscCall(PetscMalloc1(halo.nlocal, global));
  for (int shared = 0; shared < 2; shared++) {
    front->neliminate = n;
    for (PetscInt v = 0; v < halo.nlocal; v++)
      if (here[v] && (holders[v] > 1) == shared) (*global)[n] = QGHaloGlobal(&halo, v), number[v] = n++;
  }
  for (PetscInt k = 0; k < rest->nlinks; k++) rest->links[k].a = number[ends[2 * k]], rest->links[k].b = number[ends[2 * k + 1]];
  front->nvertices = n;
  front->nlinks    = rest->nlinks;
  front->links     = rest->links;
  PetscCall(PetscFree3(here, holders, number));
  PetscCall(PetscFree(ends));
  PetscCall(QGHaloReset(&halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Eliminates what is interior now, and sends the links that remain to the given rank. */
static PetscErrorCode AddLevel(const QGHalo *owners, Remainder *rest, PetscInt heir, Level *level)
{
  QGFront   front = {0};
  PetscInt *global, *destination, first;

  PetscFunctionBegin;
  PetscCall(Localise(owners, rest, &front, &global));
  PetscCall(QGCreateSF(owners->layout, front.neliminate, global, &level->eliminated));
  PetscCall(QGCreateSF(owners->layout, front.nvertices - front.neliminate, global ? global + front.neliminate : NULL, &level->kept));
  PetscCall(PetscCalloc1(front.nvertices + 1, &level->work));
  level->nvertices = front.nvertices;
  front.shunt      = level->work;
  first            = front.neliminate;
  PetscCall(QGBcast(level->eliminated, MPIU_REAL, rest->shunt, front.shunt));
  PetscCall(QGFactorCreate(&front, &level->factor));
  PetscCall(QGReduce(level->kept, MPIU_REAL, front.shunt, rest->shunt, MPI_SUM));
  PetscCall(PetscMalloc1(front.nlinks + 1, &destination));
  for (PetscInt k = 0; k < front.nlinks; k++)
    front.links[k].a = global[first + front.links[k].a], front.links[k].b = global[first + front.links[k].b], destination[k] = heir;
  PetscCall(QGExchange(owners->comm, sizeof(QGLink), front.nlinks, front.links, destination, &rest->nlinks, &rest->links));
  PetscCall(PetscFree(destination));
  PetscCall(PetscFree(front.links));
  PetscCall(PetscFree(global));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(const QGCircuit *c, Hierarchy *h)
{
  const QGHalo *halo = &c->halo;
  Remainder     rest = {0};
  PetscMPIInt   rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(halo->comm, &rank));
  PetscCall(QGMalloc(halo->nlocal, &rest.shunt));
  PetscCall(QGMalloc(c->nbranches, &rest.links));
  PetscCall(QGCircuitShunts(c, rest.shunt));
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches; e++)
    if (e->g != 0) rest.links[rest.nlinks++] = (QGLink){QGHaloGlobal(halo, e->a), QGHaloGlobal(halo, e->b), e->g};
  if (halo->sf) {
    PetscCall(PetscCalloc1(halo->nowned, &rest.done));
    for (PetscInt64 group = 1; group < 2 * (PetscInt64)halo->layout->size; group *= 2)
      PetscCall(AddLevel(halo, &rest, (PetscInt)(rank - rank % (2 * group)), &h->levels[h->nlevels++]));
    PetscCall(PetscFree(rest.done));
  } else {
    QGFront front = {halo->nowned, halo->nowned, rest.nlinks, rest.links, rest.shunt, NULL};

    PetscCall(QGFactorCreate(&front, &h->levels[h->nlevels++].factor));
    rest.links = front.links;
  }
  PetscCall(PetscFree(rest.links));
  PetscCall(PetscFree(rest.shunt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Forward(const Level *level, PetscScalar y[])
{
  PetscScalar *shared;

  PetscFunctionBegin;
  if (!level->kept) QGFactorForward(&level->factor, y);
  else {
    shared = level->work + level->factor.npivots;
    PetscCall(PetscArrayzero(shared, level->nvertices - level->factor.npivots));
    PetscCall(QGBcast(level->eliminated, MPIU_SCALAR, y, level->work));
    QGFactorForward(&level->factor, level->work);
    PetscCall(QGReduce(level->kept, MPIU_SCALAR, shared, y, MPI_SUM));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Backward(const Level *level, PetscScalar y[])
{
  PetscFunctionBegin;
  if (!level->kept) QGFactorBackward(&level->factor, y);
  else {
    PetscCall(QGBcast(level->kept, MPIU_SCALAR, y, level->work + level->factor.npivots));
    QGFactorBackward(&level->factor, level->work);
    PetscCall(QGReduce(level->eliminated, MPIU_SCALAR, level->work, y, MPI_REPLACE));
  }
  PetscCall(PetscLogFlops(4.0 * (PetscLogDouble)level->factor.nentries + level->factor.npivots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(void *data, Vec X, Vec Y)
{
  const Hierarchy *h = data;
  PetscScalar     *y;

  PetscFunctionBegin;
  PetscCall(VecCopy(X, Y));
  PetscCall(VecGetArray(Y, &y));
  for (int l = 0; l < h->nlevels; l++) PetscCall(Forward(&h->levels[l], y));
  for (int l = h->nlevels - 1; l >= 0; l--) PetscCall(Backward(&h->levels[l], y));
  PetscCall(VecRestoreArray(Y, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(void *data, PetscViewer viewer)
{
  const Hierarchy *h = data;

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer,
                                   "factor: %" PetscInt64_FMT " entries on %d level%s; %" PetscInt64_FMT " of %" PetscInt64_FMT
                                   " pivots sampled, the others exact\n",
                                   h->totals[0], h->nlevels, h->nlevels == 1 ? "" : "s", h->totals[1], h->totals[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *data)
{
  Hierarchy *h = data;

  PetscFunctionBegin;
  for (Level *level = h->levels; level < h->levels + h->nlevels; level++) {
    PetscCall(QGFactorReset(&level->factor));
    PetscCall(PetscSFDestroy(&level->eliminated));
    PetscCall(PetscSFDestroy(&level->kept));
    PetscCall(PetscFree(level->work));
  }
  PetscCall(PetscFree(h));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGMethodCreateElimination(QGCircuit *c, QGSettings *settings, QGMethod *method)
{
  Hierarchy *h;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_Factor, 0, 0, 0, 0));
  PetscCall(PetscNew(&h));
  *method = (QGMethod){h, Apply, View, Destroy};
  PetscCall(Build(c, h));
  for (const Level *level = h->levels; level < h->levels + h->nlevels; level++) {
    h->totals[0] += (PetscInt64)level->factor.nentries;
    h->totals[1] += level->factor.nsampled;
    h->totals[2] += level->factor.npivots;
  }
  settings->subdomains = c->nbranches > 0;
  PetscCall(QGAllreduce(c->halo.comm, h->totals, 3, MPIU_INT64, MPI_SUM));
  PetscCall(QGAllreduce(c->halo.comm, &settings->subdomains, 1, MPIU_INT, MPI_SUM));
  PetscCall(PetscLogEventEnd(QG_Factor, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
