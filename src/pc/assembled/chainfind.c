/* Finds the chains in a nonzero pattern, in any numbering and across ranks. */
#include "pc/assembled/chains.h"

enum { VERTEX, UNVISITED, VISITED };

typedef struct {
  PetscInt neighbour[2], state;
} Site;

static PetscBool InChain(const QGRows *rows, PetscInt i)
{
  return (PetscBool)(QGRowsDegree(rows, i) == 2 && !(rows->cut && rows->cut[i]));
}

/* Collective. Chains gather on one rank, so there can be too many there even if the matrix fits. */
static PetscErrorCode CountItems(const QGRows *rows, PetscInt ntriples, PetscInt nothers, PetscInt *nitems)
{
  const PetscInt64 count = 3 * (PetscInt64)ntriples + nothers;

  PetscFunctionBegin;
  PetscCall(QGRowsCheckCount(rows->comm, count));
  *nitems = (PetscInt)count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sends each triple of an unknown and its two neighbours to the rank that owns the lowest unknown of its chain. */
static PetscErrorCode GatherChains(const QGRows *rows, PetscInt nitems, PetscInt *n, PetscInt *triples[])
{
  PetscInt *local, *inChain, *label, *parent, *destination, *received;
  QGHalo    halo;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(nitems, &local, *n + 1, &destination));
  PetscCall(PetscArraycpy(local, *triples, nitems));
  PetscCall(QGHaloCreate(rows->comm, rows->n, nitems, local, &halo));
  PetscCall(PetscMalloc2(halo.nlocal, &inChain, halo.nlocal, &label));
  for (PetscInt i = 0; i < rows->n; i++) inChain[i] = InChain(rows, i);
  PetscCall(QGHaloUpdate(&halo, MPIU_INT, inChain));
  PetscCall(QGIdentity(halo.nlocal, &parent));
  for (PetscInt k = 0; k < nitems; k++)
    if (k % 3 && inChain[local[k]]) QGUnion(parent, local[k - k % 3], local[k]);
  PetscCall(QGHaloComponents(&halo, parent, label));
  for (PetscInt k = 0; k < *n; k++) PetscCall(QGOwner(halo.layout, label[local[3 * k]], &destination[k]));
  PetscCall(QGExchange(rows->comm, 3 * sizeof(PetscInt), *n, *triples, destination, n, &received));
  PetscCall(PetscFree(*triples));
  *triples = received;
  PetscCall(PetscFree(parent));
  PetscCall(PetscFree2(inChain, label));
  PetscCall(PetscFree2(local, destination));
  PetscCall(QGHaloReset(&halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the halo. item[] holds, in local numbers, this rank's n triples and then the neighbours of its other rows. */
static PetscErrorCode Localise(const QGRows *rows, QGChains *chains, PetscInt *n, PetscInt *item[])
{
  PetscInt   *triples, *next, nothers, nitems = 0;
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(rows->comm, &size));
  PetscCall(QGMalloc(3 * (size_t)rows->n, &triples));
  next = triples;
  for (PetscInt i = 0; i < rows->n; i++)
    if (InChain(rows, i)) *next++ = rows->first + i, *next++ = rows->column[rows->start[i]], *next++ = rows->column[rows->start[i] + 1];
  *n      = (PetscInt)((next - triples) / 3);
  nothers = rows->start[rows->n] - 2 * *n;
  PetscCall(CountItems(rows, *n, 0, &nitems));
  if (size > 1) PetscCall(GatherChains(rows, nitems, n, &triples));
  PetscCall(CountItems(rows, *n, nothers, &nitems));
  PetscCall(QGMalloc(nitems, item));
  PetscCall(PetscArraycpy(*item, triples, nitems - nothers));
  PetscCall(PetscFree(triples));
  next = *item + (nitems - nothers);
  for (PetscInt i = 0; i < rows->n; i++)
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1] && !InChain(rows, i); k++) *next++ = rows->column[k];
  PetscCall(QGHaloCreate(rows->comm, rows->n, nitems, *item, &chains->halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Walk(QGChains *chains, Site site[], PetscInt previous, PetscInt here)
{
  const PetscInt first = chains->nnodes, start = previous;

  while (site[here].state == UNVISITED) {
    const int onward = site[here].neighbour[0] == previous;

    site[here].state                  = VISITED;
    chains->runs.node[chains->nnodes] = here;
    chains->onward[chains->nnodes++]  = (char)onward;
    previous                          = here;
    here                              = site[here].neighbour[onward];
  }
  chains->runs.run[chains->runs.n++] = (QGRun){first, chains->nnodes, start, here};
}

/* What no walk from a vertex reaches is a pure cycle. Its lowest unknown, which this rank owns, becomes a vertex. */
static PetscErrorCode WalkAll(const QGRows *rows, QGChains *chains, PetscInt n, const PetscInt triple[])
{
  Site *site;

  PetscFunctionBegin;
  PetscCall(QGMalloc(chains->halo.nlocal, &site));
  PetscCall(QGMalloc(n, &chains->runs.run));
  PetscCall(QGMalloc(n, &chains->runs.node));
  PetscCall(QGMalloc(n, &chains->onward));
  PetscCall(QGMalloc(rows->n, &chains->vertex));
  PetscCall(PetscArrayzero(site, chains->halo.nlocal));
  for (const PetscInt *t = triple; t < triple + 3 * n; t += 3) site[t[0]] = (Site){{t[1], t[2]}, UNVISITED};
  for (const PetscInt *t = triple; t < triple + 3 * n; t += 3)
    for (int side = 1; side <= 2; side++)
      if (site[t[0]].state == UNVISITED && site[t[side]].state == VERTEX) Walk(chains, site, t[side], t[0]);
  for (PetscInt i = 0; i < rows->n; i++) {
    const PetscBool cycle = (PetscBool)(site[i].state == UNVISITED);

    if (cycle || !InChain(rows, i)) chains->vertex[chains->nvertices++] = i;
    if (cycle) site[i].state = VERTEX, Walk(chains, site, i, site[i].neighbour[0]);
  }
  PetscCall(PetscFree(site));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LinkVertices(const QGRows *rows, QGChains *chains, const PetscInt neighbour[])
{
  PetscInt first;
  size_t   capacity = 0;

  PetscFunctionBegin;
  PetscCall(QGOffset(rows->comm, chains->nvertices, &first, NULL));
  PetscCall(QGMalloc(chains->halo.nlocal, &chains->row));
  for (PetscInt i = 0; i < rows->n; i++) chains->row[i] = -1;
  for (PetscInt v = 0; v < chains->nvertices; v++) chains->row[chains->vertex[v]] = first + v;
  PetscCall(QGHaloUpdate(&chains->halo, MPIU_INT, chains->row));
  for (PetscInt i = 0; i < rows->n; i++) {
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1] && !InChain(rows, i); k++, neighbour++) {
      if (chains->row[*neighbour] <= chains->row[i]) continue;
      PetscCall(QGReserve((size_t)chains->ndirect + 1, sizeof(QGDirectLink), &capacity, &chains->direct));
      chains->direct[chains->ndirect++] = (QGDirectLink){i, *neighbour, k};
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. */
PetscErrorCode QGChainsFind(const QGRows *rows, QGChains *chains)
{
  PetscInt n, *item;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_ChainAnalysis, 0, 0, 0, 0));
  *chains = (QGChains){.pattern = rows->cut ? ~rows->pattern : rows->pattern}; /* cuts depend on the values */
  PetscCall(Localise(rows, chains, &n, &item));
  PetscCall(WalkAll(rows, chains, n, item));
  PetscCall(LinkVertices(rows, chains, item + 3 * n));
  PetscCall(PetscFree(item));
  PetscCall(QGMalloc(n, &chains->runs.lower));
  PetscCall(QGMalloc(n, &chains->runs.inverse));
  PetscCall(QGMalloc(chains->halo.nlocal, &chains->partial));
  PetscCall(QGMalloc(chains->halo.nlocal, &chains->work));
  PetscCall(VecCreateMPI(rows->comm, chains->nvertices, PETSC_DETERMINE, &chains->load));
  PetscCall(VecDuplicate(chains->load, &chains->value));
  PetscCall(PetscLogEventEnd(QG_ChainAnalysis, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGChainsReset(QGChains *chains)
{
  PetscFunctionBegin;
  PetscCall(QGRunsReset(&chains->runs));
  PetscCall(PetscFree(chains->vertex));
  PetscCall(PetscFree(chains->row));
  PetscCall(PetscFree(chains->direct));
  PetscCall(PetscFree(chains->onward));
  PetscCall(PetscFree(chains->work));
  PetscCall(PetscFree(chains->partial));
  PetscCall(VecDestroy(&chains->load));
  PetscCall(VecDestroy(&chains->value));
  PetscCall(QGHaloReset(&chains->halo));
  *chains = (QGChains){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
