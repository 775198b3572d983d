#include "families.h"
#include "sys/util.h"

const char *const familyNames[FAMILIES] = {"road", "tree", "cube", "scalefree", "scalefree-uneven", "contrast"};

typedef struct {
  PetscInt   n, *from, *to;
  PetscReal *length;
  uint64_t   random;
} Edges;

static void Add(Edges *edges, PetscInt a, PetscInt b, PetscReal length)
{
  edges->from[edges->n]     = PetscMin(a, b);
  edges->to[edges->n]       = PetscMax(a, b);
  edges->length[edges->n++] = length;
}

/* The nearest point in one quadrant around point i, among the cells within three of its own; -1 if there is none. */
static PetscInt Nearest(const PetscReal x[], const PetscReal y[], const PetscInt start[], PetscInt side, PetscInt i, int quadrant)
{
  const int right = quadrant % 2 ? 1 : -1, up = quadrant / 2 ? 1 : -1;
  PetscReal least = INFINITY;
  PetscInt  best  = -1;

  for (int step = 0; step < 16; step++) {
    const PetscInt column = (PetscInt)x[i] + right * (step % 4), row = (PetscInt)y[i] + up * (step / 4);

    if (column < 0 || column >= side || row < 0 || row >= side) continue;
    for (PetscInt j = start[row * side + column]; j < start[row * side + column + 1]; j++) {
      const PetscReal dx = right * (x[j] - x[i]), dy = up * (y[j] - y[i]);

      if (dx > 0 && dy > 0 && dx * dx + dy * dy < least) {
        least = dx * dx + dy * dy;
        best  = j;
      }
    }
  }
  return best;
}

/* Random points, one per unit area, each with a candidate edge into each quadrant: their spanning tree and a fifth of the short rest. */
static PetscErrorCode GrowRoads(PetscInt size, Edges *edges)
{
  const PetscInt side = (PetscInt)sqrt((double)size);
  PetscInt      *cell, *nearest, *key, *start, *order, *parent;
  PetscReal     *x, *y;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc5(size, &cell, size, &x, size, &y, 4 * size, &nearest, 4 * size, &key));
  for (PetscInt i = 0; i < size; i++) cell[i] = (PetscInt)(QGRandom(&edges->random) * (PetscReal)(side * side));
  PetscCall(QGBucketSort(size, cell, side * side, &start, &order));
  for (PetscInt i = 0; i < size; i++) {
    const PetscInt row = cell[order[i]] / side, column = cell[order[i]] % side;

    x[i] = (PetscReal)column + QGRandom(&edges->random);
    y[i] = (PetscReal)row + QGRandom(&edges->random);
  }
  PetscCall(PetscFree(order));
  for (PetscInt k = 0; k < 4 * size; k++) {
    const PetscInt j = nearest[k] = Nearest(x, y, start, side, k / 4, (int)(k % 4));

    key[k] = j < 0 || (j < k / 4 && nearest[4 * j + 3 - k % 4] == k / 4) ? -1 : (PetscInt)(1e6 * hypot(x[j] - x[k / 4], y[j] - y[k / 4]));
  }
  PetscCall(QGIdentity(4 * size, &order));
  PetscCall(QGIdentity(size, &parent));
  PetscCall(QGSortByKey(4 * size, key, order));
  for (const PetscInt *k = order; k < order + 4 * size; k++) {
    if (key[*k] < 0) continue;
    if (QGFind(parent, *k / 4) != QGFind(parent, nearest[*k])) QGUnion(parent, *k / 4, nearest[*k]);
    else if (key[*k] > 3000000 || QGRandom(&edges->random) > 0.2) key[*k] = -1;
  }
  for (PetscInt k = 0; k < 4 * size; k++)
    if (key[k] >= 0) Add(edges, k / 4, nearest[k], 1e-6 * (PetscReal)(key[k] + 1));
  PetscCall(PetscFree5(cell, x, y, nearest, key));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(order));
  PetscCall(PetscFree(parent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Grow(Family family, PetscInt size, PetscInt seed, Edges *edges)
{
  const PetscInt  side = (PetscInt)round(cbrt((double)size));
  const PetscInt *from, *to;
  PetscInt        n;
  QGraph          graph;
  char            name[32];

  PetscFunctionBeginUser;
  if (family == ROAD || family == CONTRAST) PetscCall(GrowRoads(size, edges));
  for (PetscInt v = 1; family == TREE && v < size; v++)
    Add(edges, QGRandom(&edges->random) < 0.9 ? v - 1 : (PetscInt)(QGRandom(&edges->random) * (PetscReal)v), v, 1);
  for (PetscInt stride = side * side; family == CUBE && stride; stride /= side)
    for (PetscInt v = 0; v < side * side * side; v++)
      if (v / stride % side < side - 1) Add(edges, v, v + stride, 1);
  if (family != SCALE_FREE && family != SCALE_FREE_UNEVEN) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSNPrintf(name, sizeof(name), "ba:%" PetscInt_FMT, size));
  PetscCall(QGraphCreate(PETSC_COMM_SELF, &graph));
  PetscCall(QGraphGenerate(graph, name, seed));
  PetscCall(QGraphGetEdges(graph, &n, NULL, &from, &to, NULL));
  for (PetscInt e = 0; e < n; e++) Add(edges, from[e], to[e], 1);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* About `size` vertices. Lengths get a lognormal factor, f is uniform in (0, 1), and only `contrast` has a c other than 1. */
PetscErrorCode CreateFamily(MPI_Comm comm, Family family, PetscInt size, PetscInt seed, QGraph *graph)
{
  const PetscReal spread[FAMILIES] = {1, 1, 1, 0, 2, 1}, p[FAMILIES] = {1e-4, 1e-4, 1e-4, 0.02, 1e-4, 1e-2};
  Edges           edges = {.random = QGMix((uint64_t)seed + 1)};
  PetscReal      *c, *f;
  PetscMPIInt     rank;
  PetscInt        room;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  room = rank ? 1 : 4 * size;
  PetscCall(PetscMalloc5(room, &edges.from, room, &edges.to, room, &edges.length, room, &c, room, &f));
  if (!rank) PetscCall(Grow(family, size, seed, &edges));
  for (PetscInt e = 0; e < edges.n; e++) {
    const PetscReal radius = sqrt(-2 * log(1 - QGRandom(&edges.random)));

    edges.length[e] *= exp(spread[family] * radius * cos(2 * PETSC_PI * QGRandom(&edges.random)));
    c[e] = family == CONTRAST ? pow(10, 6 * QGRandom(&edges.random) - 3) : 1;
    f[e] = QGRandom(&edges.random);
  }
  PetscCall(QGraphCreate(comm, graph));
  PetscCall(QGraphSetEdges(*graph, edges.n, edges.from, edges.to, edges.length));
  PetscCall(QGraphSetPartition(*graph, PETSC_TRUE));
  PetscCall(QGraphSetCoefficientArray(*graph, QG_COEFFICIENT_C, c));
  PetscCall(QGraphSetCoefficient(*graph, QG_COEFFICIENT_P, p[family]));
  PetscCall(QGraphSetCoefficientArray(*graph, QG_COEFFICIENT_F, f));
  PetscCall(PetscFree5(edges.from, edges.to, edges.length, c, f));
  PetscFunctionReturn(PETSC_SUCCESS);
}
