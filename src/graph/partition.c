/*
  Assigns the edges and vertices of a whole graph to ranks: equal work, and few vertices shared.

  A partitioner on the graph itself would often cost more than the solve. It gets a small graph of cells, grown breadth-first, and its
  cut is then smoothed vertex by vertex.
*/
#include "graph/order.h"
#include "graph/scotch.h"

#define ACCEPTABLE_CUT 0.01 /* of the edges: a better partition could not win back its cost */
#define CELLS_PER_PART 100  /* so that whole cells can balance the parts to about 1% */
#define IMBALANCE      1.02 /* the most work that smoothing may give a part, over the mean */
#define SWEEPS         3    /* of smoothing; later ones move few vertices */
#define MEAN_WEIGHT    100  /* of a cell, for partitioners, which take whole numbers */
#define ORDER_PARTS    256  /* of an order; more ranks than that share parts, which are ordered breadth-first */

/* With fewer than these for each part, a partitioner has too little to choose from. */
#define FEWEST_CELLS          8
#define FEWEST_VERTICES       16
#define FEWEST_ORDER_VERTICES 64

/* In sizes of a cell. */
#define SCRAP 0.25 /* a smaller cell joins another, */
#define FULL  2    /* unless that one is larger than this */

/* A graph in compressed rows, with the work of each vertex. Neighbours may repeat. */
typedef struct {
  PetscInt   n, *start, *neighbour;
  PetscReal *work, total;
} Adjacency;

/* Splits n items into consecutive runs of equal work. */
void QGSplitByWork(PetscInt n, const PetscReal work[], PetscReal total, PetscInt nparts, PetscInt part[])
{
  PetscReal done = 0;

  for (PetscInt i = 0; i < n; i++) {
    part[i] = PetscMin(nparts - 1, (PetscInt)((done + work[i] / 2) / total * (PetscReal)nparts));
    done += work[i];
  }
}

static PetscErrorCode ListNeighbours(PetscInt nedges, const PetscInt from[], const PetscInt to[], Adjacency *g)
{
  PetscInt *next;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(g->n + 2, &g->start));
  PetscCall(QGMalloc(2 * (size_t)nedges, &g->neighbour));
  next = g->start + 1;
  for (PetscInt e = 0; e < nedges; e++) {
    next[from[e] + 1]++;
    next[to[e] + 1]++;
  }
  for (PetscInt v = 0; v < g->n; v++) next[v + 1] += next[v];
  for (PetscInt e = 0; e < nedges; e++) {
    g->neighbour[next[from[e]]++] = to[e];
    g->neighbour[next[to[e]]++]   = from[e];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Breadth-first, so that cells which are grown in this order make a fair partition even when they are just taken in turn. */
static void OrderSeeds(const Adjacency *g, PetscInt seen[], PetscInt seeds[])
{
  for (PetscInt v = 0; v < g->n; v++) seen[v] = 0;
  for (PetscInt v = 0, i = 0, n = 0; v < g->n; v++) {
    if (seen[v]) continue;
    seen[v]    = 1;
    seeds[n++] = v;
    for (; i < n; i++) {
      for (const PetscInt *u = g->neighbour + g->start[seeds[i]]; u < g->neighbour + g->start[seeds[i] + 1]; u++) {
        if (seen[*u]) continue;
        seen[*u]   = 1;
        seeds[n++] = *u;
      }
    }
  }
}

/*
  Grows a cell of about this size from each seed that is still free, and gives their number. One that earlier cells wall in stays a scrap.
  It joins its lightest neighbour, or the last cell if that neighbour is full or there is none.
*/
static PetscInt GrowCells(const Adjacency *g, PetscReal size, const PetscInt seeds[], PetscInt queue[], PetscInt cell[], PetscReal work[])
{
  PetscInt ncells = 0;

  for (PetscInt v = 0; v < g->n; v++) cell[v] = -1;
  for (PetscInt k = 0; k < g->n; k++) {
    const PetscInt seed = seeds[k];
    PetscInt       n = 1, lightest = -1;
    PetscReal      weight = g->work[seed];

    if (cell[seed] >= 0) continue;
    queue[0]   = seed;
    cell[seed] = ncells;
    for (PetscInt i = 0; i < n && weight < size; i++) {
      for (const PetscInt *u = g->neighbour + g->start[queue[i]]; u < g->neighbour + g->start[queue[i] + 1] && weight < size; u++) {
        if (cell[*u] < 0) {
          queue[n++] = *u;
          cell[*u]   = ncells;
          weight += g->work[*u];
        } else if (cell[*u] < ncells && (lightest < 0 || work[cell[*u]] < work[lightest])) lightest = cell[*u];
      }
    }
    if (lightest < 0 || work[lightest] > FULL * size) lightest = ncells - 1;
    if (lightest < 0 || weight >= SCRAP * size || work[lightest] > FULL * size) work[ncells++] = weight;
    else {
      for (PetscInt i = 0; i < n; i++) cell[queue[i]] = lightest;
      work[lightest] += weight;
    }
  }
  return ncells;
}

/* Weighted by the number of edges between cells. */
static PetscErrorCode ConnectCells(const Adjacency *g, const PetscInt cell[], Adjacency *cells, PetscInt *weights[])
{
  const PetscInt ncells = cells->n;
  PetscInt      *first, *member, *between, *start, *neighbour = NULL, *weight, n = 0;
  size_t         capacity = 0, weightCapacity = 1;

  PetscFunctionBegin;
  PetscCall(QGBucketSort(g->n, cell, ncells, &first, &member));
  PetscCall(PetscCalloc1(ncells, &between));
  PetscCall(PetscCalloc1(ncells + 1, &start));
  PetscCall(PetscMalloc1(weightCapacity, &weight));
  for (PetscInt c = 0; c < ncells; c++) {
    PetscCall(QGReserve((size_t)(n + ncells), sizeof(PetscInt), &capacity, &neighbour));
    for (const PetscInt *v = member + first[c]; v < member + first[c + 1]; v++)
      for (const PetscInt *u = g->neighbour + g->start[*v]; u < g->neighbour + g->start[*v + 1]; u++)
        if (cell[*u] != c && !between[cell[*u]]++) neighbour[n++] = cell[*u];
    PetscCall(PetscSortInt(n - start[c], neighbour + start[c]));
    PetscCall(QGReserve((size_t)n, sizeof(PetscInt), &weightCapacity, &weight));
    for (PetscInt k = start[c]; k < n; k++) {
      weight[k]             = between[neighbour[k]];
      between[neighbour[k]] = 0;
    }
    start[c + 1] = n;
  }
  cells->start     = start;
  cells->neighbour = neighbour;
  *weights         = weight;
  PetscCall(PetscFree(between));
  PetscCall(PetscFree(first));
  PetscCall(PetscFree(member));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes over the weights. */
static PetscErrorCode SplitByParMetis(Mat adjacency, PetscInt ncells, PetscInt weight[], PetscInt nparts, PetscInt part[])
{
  MatPartitioning partitioner;
  IS              result;
  const PetscInt *parts;

  PetscFunctionBegin;
  PetscCall(MatPartitioningCreate(PETSC_COMM_SELF, &partitioner));
  PetscCall(MatPartitioningSetAdjacency(partitioner, adjacency));
  PetscCall(MatPartitioningSetType(partitioner, MATPARTITIONINGPARMETIS));
  PetscCall(MatPartitioningSetNParts(partitioner, nparts));
  PetscCall(MatPartitioningSetVertexWeights(partitioner, weight));
  PetscCall(MatPartitioningSetUseEdgeWeights(partitioner, PETSC_TRUE));
  PetscCall(MatPartitioningApply(partitioner, &result));
  PetscCall(ISGetIndices(result, &parts));
  PetscCall(PetscArraycpy(part, parts, ncells));
  PetscCall(ISRestoreIndices(result, &parts));
  PetscCall(ISDestroy(&result));
  PetscCall(MatPartitioningDestroy(&partitioner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a partitioner the cells are split in the order in which they grew. */
static PetscErrorCode SplitCells(const Adjacency *g, const PetscInt cell[], Adjacency *cells, PetscInt nparts, PetscInt part[])
{
  PetscInt *weight, *between = NULL;
  Mat       adjacency;

  PetscFunctionBegin;
  QGSplitByWork(cells->n, cells->work, cells->total, nparts, part);
  if (cells->n < FEWEST_CELLS * nparts) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ConnectCells(g, cell, cells, &between));
  /* The matrix takes over the three arrays. */
  PetscCall(MatCreateMPIAdj(PETSC_COMM_SELF, cells->n, cells->n, cells->start, cells->neighbour, between, &adjacency));
  PetscCall(PetscMalloc1(cells->n, &weight));
  for (PetscInt c = 0; c < cells->n; c++) weight[c] = 1 + (PetscInt)(MEAN_WEIGHT * (PetscReal)cells->n * cells->work[c] / cells->total);
  /* Scotch's imitation of ParMETIS can hide the real one. It cuts far more edges, and not the same ones in each run. */
  if (PetscDefined(HAVE_PARMETIS) && !PetscDefined(HAVE_SCOTCH_PARMETIS_V3_NODEND))
    PetscCall(SplitByParMetis(adjacency, cells->n, weight, nparts, part));
  else {
    PetscCall(QGScotchPartition(cells->n, cells->start, cells->neighbour, between, weight, nparts, part));
    PetscCall(PetscFree(weight));
  }
  PetscCall(MatDestroy(&adjacency));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A vertex moves to the part with most of its neighbours, if that has room. On a tie it moves towards balance. */
static PetscErrorCode SmoothCut(const Adjacency *g, PetscInt nparts, PetscInt part[])
{
  const PetscReal room = IMBALANCE * g->total / (PetscReal)nparts;
  PetscReal      *load;
  PetscInt       *count;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(nparts, &load, nparts, &count));
  for (PetscInt v = 0; v < g->n; v++) load[part[v]] += g->work[v];
  for (int sweep = 0; sweep < SWEEPS; sweep++) {
    for (PetscInt v = 0; v < g->n; v++) {
      const PetscInt *first = g->neighbour + g->start[v], *end = g->neighbour + g->start[v + 1];
      PetscInt        best = part[v];

      load[best] -= g->work[v];
      for (const PetscInt *u = first; u < end; u++) count[part[*u]]++;
      for (const PetscInt *u = first; u < end; u++) {
        const PetscInt p = part[*u];

        if (p != best && load[p] + g->work[v] <= room && (count[p] > count[best] || (count[p] == count[best] && load[p] < load[best])))
          best = p;
      }
      for (const PetscInt *u = first; u < end; u++) count[part[*u]] = 0;
      part[v] = best;
      load[best] += g->work[v];
    }
  }
  PetscCall(PetscFree2(load, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SplitByCells(const Adjacency *g, PetscInt nparts, PetscInt part[])
{
  Adjacency cells = {.total = g->total};
  PetscInt *cell, *seeds, *scratch;

  PetscFunctionBegin;
  PetscCall(PetscMalloc4(g->n, &cell, g->n, &seeds, g->n, &scratch, g->n, &cells.work));
  OrderSeeds(g, scratch, seeds);
  cells.n = GrowCells(g, g->total / (PetscReal)(CELLS_PER_PART * nparts), seeds, scratch, cell, cells.work);
  PetscCall(SplitCells(g, cell, &cells, nparts, scratch));
  for (PetscInt v = 0; v < g->n; v++) part[v] = scratch[cell[v]];
  PetscCall(PetscFree4(cell, seeds, scratch, cells.work));
  PetscCall(SmoothCut(g, nparts, part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An edge goes with its end of lower degree, its host, so the edges of a hub spread over all the ranks. */
static PetscErrorCode CreateAdjacency(PetscInt nedges, const PetscInt from[], const PetscInt to[], const PetscInt elements[], Adjacency *g,
                                      PetscInt host[])
{
  PetscFunctionBegin;
  PetscCall(ListNeighbours(nedges, from, to, g));
  PetscCall(PetscCalloc1(g->n, &g->work));
  for (PetscInt e = 0; e < nedges; e++) {
    const PetscReal work = (elements ? (PetscReal)elements[e] : 0) + QG_EDGE_COST;

    host[e] = g->start[from[e] + 1] - g->start[from[e]] < g->start[to[e] + 1] - g->start[to[e]] ? from[e] : to[e];
    g->work[host[e]] += work;
    g->total += work;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ResetAdjacency(Adjacency *g)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(g->start));
  PetscCall(PetscFree(g->neighbour));
  PetscCall(PetscFree(g->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not collective. */
PetscErrorCode QGPartition(PetscInt nvertices, PetscInt nedges, const PetscInt from[], const PetscInt to[], const PetscInt elements[],
                           PetscInt nparts, PetscInt edgePart[], PetscInt vertexPart[])
{
  Adjacency g   = {.n = nvertices};
  PetscInt  cut = 0;

  PetscFunctionBegin;
  PetscCall(CreateAdjacency(nedges, from, to, elements, &g, edgePart));
  QGSplitByWork(g.n, g.work, g.total, nparts, vertexPart);
  for (PetscInt e = 0; e < nedges; e++) cut += vertexPart[from[e]] != vertexPart[to[e]];
  if (nvertices > FEWEST_VERTICES * nparts && (PetscReal)cut > ACCEPTABLE_CUT * (PetscReal)nedges)
    PetscCall(SplitByCells(&g, nparts, vertexPart));
  for (PetscInt e = 0; e < nedges; e++) edgePart[e] = vertexPart[edgePart[e]];
  PetscCall(ResetAdjacency(&g));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Not collective. Lists the vertices part by part, and breadth-first within each, and gives the host of each edge. The partitioners start
  by recursive bisection, so any run of their parts lies close together.
*/
PetscErrorCode QGOrderByParts(PetscInt nvertices, PetscInt nedges, const PetscInt from[], const PetscInt to[], PetscInt host[],
                              PetscInt order[])
{
  Adjacency g      = {.n = nvertices};
  PetscInt  nparts = ORDER_PARTS, *part;

  PetscFunctionBegin;
  while (nparts > 1 && nvertices < FEWEST_ORDER_VERTICES * nparts) nparts /= 2;
  PetscCall(CreateAdjacency(nedges, from, to, NULL, &g, host));
  PetscCall(PetscMalloc1(nvertices, &part));
  OrderSeeds(&g, part, order);
  if (nparts > 1) PetscCall(SplitByCells(&g, nparts, part));
  PetscCall(QGSortByKey(nvertices, part, order));
  PetscCall(PetscFree(part));
  PetscCall(ResetAdjacency(&g));
  PetscFunctionReturn(PETSC_SUCCESS);
}
