#include "graph/lookup.h"
#include "io/filestate.h"
#include "io/map.h"
#include "sys/traps.h"

#define BATCH 65536 /* spots that are shown to all ranks at a time */

/* Collective. Allocates one coordinate of each edge's `from`, and then of each edge's `to`; or NULL. */
static PetscErrorCode FetchEnds(QGraph graph, int axis, PetscReal *ends[])
{
  const PetscReal *known = QGFrameReals(&graph->vertices, QGAxes[axis]);
  const PetscInt   n     = graph->edges.n;
  PetscInt        *vertex;

  PetscFunctionBegin;
  *ends = NULL;
  if (!known) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(2 * (size_t)n + 1, ends));
  PetscCall(PetscMalloc1(2 * (size_t)n + 1, &vertex));
  PetscCall(PetscArraycpy(vertex, QGFrameInts(&graph->edges, QG_FROM), n));
  PetscCall(PetscArraycpy(vertex + n, QGFrameInts(&graph->edges, QG_TO), n));
  PetscCall(
      QGLookUp(QGraphComm(graph), graph->nvertices, graph->vertices.n, QGFrameInts(&graph->vertices, QG_ID), known, 2 * n, vertex, *ends));
  PetscCall(PetscFree(vertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. An edge that is switched off, or has an end without a position, gets no shape. */
static PetscErrorCode DrawEdges(QGMap *map)
{
  const QGFrame  *edges = &map->graph->edges;
  const QGColumn *own   = QGFrameFind(edges, QG_SHAPE, QG_BYTES);
  const PetscInt *off   = QGFrameInts(edges, QG_OFF);
  PetscReal      *ends[3];
  size_t          size;

  PetscFunctionBegin;
  for (int axis = 0; axis < 3; axis++) PetscCall(FetchEnds(map->graph, axis, &ends[axis]));
  PetscCall(PetscCalloc(((size_t)edges->n + 1) * sizeof(QGSpan), &map->shapes.cells));
  for (PetscInt e = 0; e < edges->n; e++) {
    const QGShapePoint *shape   = QGColumnGet(own, e, &size);
    QGShapePoint        line[2] = {{.fraction = 0}, {.fraction = 1}};

    if (off && off[e]) continue;
    for (int k = 0; k < 6; k++) line[k / 3].position[k % 3] = ends[k % 3] ? ends[k % 3][k < 3 ? e : edges->n + e] : NAN;
    if (shape) PetscCall(QGColumnSet(&map->shapes, e, shape, size));
    else if (!isnan(line[0].position[0] + line[0].position[1] + line[1].position[0] + line[1].position[1]))
      PetscCall(QGColumnSet(&map->shapes, e, line, sizeof(line)));
    else map->nmissing++;
  }
  for (int axis = 0; axis < 3; axis++) PetscCall(PetscFree(ends[axis]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureNetwork(QGMap *map)
{
  MPI_Comm  comm   = QGraphComm(map->graph);
  PetscReal sum[2] = {0, 0};
  QGPoint   corner[2];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < map->index.n; i++) sum[0] += QGDistance(map->index.segments[i].a, map->index.segments[i].b);
  for (PetscInt e = 0; e < map->graph->edges.n; e++) sum[1] += QGColumnGet(&map->shapes, e, NULL) != NULL;
  for (int k = 0; k < 3; k++) {
    corner[0].x[k] = map->index.boxes->low[k];
    corner[1].x[k] = map->index.boxes->high[k];
  }
  PetscCall(QGAllreduce(comm, sum, 2, MPIU_REAL, MPI_SUM));
  PetscCall(QGAllreduce(comm, corner[0].x, 3, MPIU_REAL, MPI_MIN));
  PetscCall(QGAllreduce(comm, corner[1].x, 3, MPIU_REAL, MPI_MAX));
  PetscCall(QGAllreduce(comm, &map->nmissing, 1, MPIU_INT, MPI_SUM));
  map->corner = corner[0];
  map->empty  = (PetscBool)(sum[1] == 0);
  if (!map->empty) {
    map->meanEdge = sum[0] / sum[1];
    map->size     = QGDistance(corner[0], corner[1]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Heights count if they do in the graph's lengths, and any rank says that its points have them. */
PetscErrorCode QGMapCreate(QGraph graph, PetscBool heights, QGMap *map)
{
  QGFileState *state;
  int          any = heights;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  *map = (QGMap){.graph = graph, .metric = state->input.metric, .shapes = {.type = QG_BYTES}};
  PetscCallMPI(MPI_Bcast(&map->metric, sizeof(map->metric), MPI_BYTE, 0, QGraphComm(graph)));
  PetscCall(QGAllreduce(QGraphComm(graph), &any, 1, MPI_INT, MPI_MAX));
  if (!any) map->metric.heights = PETSC_FALSE;
  PetscCall(DrawEdges(map));
  PetscCall(QGIndexAddShapes(&map->index, map->metric, graph->edges.n, &map->shapes));
  PetscCall(QGIndexBuild(&map->index));
  PetscCall(MeasureNetwork(map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGMapReset(QGMap *map)
{
  PetscFunctionBegin;
  PetscCall(QGIndexReset(&map->index));
  PetscCall(PetscFree(map->shapes.cells));
  PetscCall(PetscFree(map->shapes.arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills in a spot from this rank's edges alone. */
typedef void AnswerFn(const QGMap *map, const PetscInt id[], QGSpot *spot);

static void AnswerNearest(const QGMap *map, const PetscInt id[], QGSpot *spot)
{
  const QGHit hit = QGIndexNearest(&map->index, spot->point);

  *spot = (QGSpot){spot->point, PetscMin(1, PetscMax(0, hit.fraction)), hit.distance, hit.owner < 0 ? -1 : id[hit.owner]};
}

static void AnswerDistance(const QGMap *map, const PetscInt id[], QGSpot *spot)
{
  const QGShapePoint *shape = NULL, *last;
  PetscReal           position[3], s;
  PetscInt            e    = -1;
  size_t              size = 0;

  spot->distance = INFINITY;
  if (!PetscFindInt(spot->edge, map->graph->edges.n, id, &e) && e >= 0) shape = QGColumnGet(&map->shapes, e, &size);
  if (!shape) return;
  for (last = shape + size / sizeof(*shape) - 1; shape + 1 < last && shape[1].fraction < spot->t;) shape++;
  s = shape[1].fraction > shape[0].fraction ? (spot->t - shape[0].fraction) / (shape[1].fraction - shape[0].fraction) : 0;
  for (int k = 0; k < 3; k++) position[k] = (1 - s) * shape[0].position[k] + s * shape[1].position[k];
  spot->distance = QGDistance(spot->point, QGEmbed(map->metric, position));
}

/* The lowest edge settles a tie, as it does in the index, so the number of ranks changes nothing. */
static void KeepNearer(void *in, void *inout, int *n, MPI_Datatype *type)
{
  const QGSpot *a = in;
  QGSpot       *b = inout;

  (void)type;
  for (int i = 0; i < *n; i++)
    if (a[i].distance < b[i].distance || (a[i].distance == b[i].distance && a[i].edge < b[i].edge)) b[i] = a[i];
}

/* Allocates an order along a Z-shaped curve, in which one search finds in the cache what the last one used. */
static PetscErrorCode OrderInSpace(const QGMap *map, PetscInt n, const QGSpot spot[], PetscInt *order[])
{
  enum { BITS = 10 };
  const PetscReal scale = map->size > 0 ? (1 << BITS) / map->size : 0;
  PetscInt       *key;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(n, &key));
  for (PetscInt i = 0; i < n; i++) {
    for (int k = 0; k < 3; k++) {
      const PetscReal place = scale * (spot[i].point.x[k] - map->corner.x[k]);
      const PetscInt  cell  = place > 0 ? (PetscInt)PetscMin(place, (1 << BITS) - 1) : 0;

      for (int bit = 0; bit < BITS; bit++) key[i] |= (cell >> bit & 1) << (3 * bit + k);
    }
  }
  PetscCall(QGIdentity(n, order));
  PetscCall(QGSortByKey(n, key, *order));
  PetscCall(PetscFree(key));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank in turn broadcasts its spots, and keeps the nearest of the answers. */
static PetscErrorCode AskAllRanks(const QGMap *map, AnswerFn *answer, PetscInt n, QGSpot spot[])
{
  MPI_Comm        comm = QGraphComm(map->graph);
  const PetscInt *id   = QGFrameInts(&map->graph->edges, QG_ID);
  PetscMPIInt     rank, nranks;
  MPI_Datatype    type;
  MPI_Op          nearer;
  QGSpot         *batch;
  PetscInt       *order;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &nranks));
  PetscCallMPI(MPI_Type_contiguous(sizeof(QGSpot), MPI_BYTE, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCallMPI(MPI_Op_create(KeepNearer, 1, &nearer));
  PetscCall(PetscMalloc1(BATCH, &batch));
  PetscCall(OrderInSpace(map, n, spot, &order));
  for (PetscMPIInt root = 0; root < nranks; root++) {
    PetscInt total = n;

    PetscCallMPI(MPI_Bcast(&total, 1, MPIU_INT, root, comm));
    for (PetscInt64 first = 0; first < total; first += BATCH) {
      const int count = (int)PetscMin(BATCH, total - first);

      for (int i = 0; rank == root && i < count; i++) batch[i] = spot[order[first + i]];
      PetscCallMPI(MPI_Bcast(batch, count, type, root, comm));
      for (int i = 0; i < count; i++) answer(map, id, &batch[i]);
      PetscCallMPI(MPI_Reduce(rank == root ? MPI_IN_PLACE : batch, rank == root ? batch : NULL, count, type, nearer, root, comm));
      for (int i = 0; rank == root && i < count; i++) spot[order[first + i]] = batch[i];
    }
  }
  PetscCall(PetscFree(order));
  PetscCall(PetscFree(batch));
  PetscCallMPI(MPI_Op_free(&nearer));
  PetscCallMPI(MPI_Type_free(&type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills in the nearest place to each point, and its distance. The edge is -1 if that overflows. */
PetscErrorCode QGMapLocate(const QGMap *map, PetscInt n, QGSpot spot[])
{
  return AskAllRanks(map, AnswerNearest, n, spot);
}

/* Fills in the distance of each point from the place that it has, which is infinite if the edge is not on the map. */
PetscErrorCode QGMapMeasure(const QGMap *map, PetscInt n, QGSpot spot[])
{
  return AskAllRanks(map, AnswerDistance, n, spot);
}

/*@
  QGraphLocatePoints - Finds the nearest place on the network to each of some points, as `QGraphSetPoints()` takes it.

  Collective

  Input Parameters:
+ graph - the graph, whose edges have shapes or whose vertices have coordinates
. n     - how many points this rank lists, which may be 0
. x     - their first coordinates, in the network's coordinate system
. y     - their second
- z     - their heights, or NULL; they count where they do in lengths, as in SWC files and under `QG_COORDINATES_SPATIAL`

  Output Parameters:
+ edge     - the number of each one's edge; the lowest of those that are equally near
. t        - its place, as a fraction of the way from `from`
- distance - how far that is from the point, in metres if the coordinates are longitude and latitude; or NULL

  Note:
  Each call builds a spatial index, so give it all the points at once. Edges that are switched off or have no position are passed over.

.seealso: `QGraphSetPoints()`, `QGraphLoadPoints()`, `QGraphLoadVertices()`
@*/
PetscErrorCode QGraphLocatePoints(QGraph graph, PetscInt n, const PetscReal x[], const PetscReal y[], const PetscReal z[], PetscInt edge[],
                                  PetscReal t[], PetscReal distance[])
{
  QGFault  fault = {0};
  QGMap    map;
  QGSpot  *spot;
  PetscInt first;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphRequireEdges(graph));
  PetscCall(QGOffset(QGraphComm(graph), PetscMax(n, 0), &first, NULL));
  if (n < 0 || (n && (!x || !y || !edge || !t))) {
    QGFail(&fault, -1, "QGraphLocatePoints() needs a count of at least 0, x and y for each point, and room for its edge and t");
    n = 0;
  }
  PetscCall(QGMapCreate(graph, (PetscBool)(n && z), &map));
  if (map.empty)
    QGFail(&fault, -1, "%s", QGraphSay(graph, "the graph has no coordinates to place points by; give them with {vertex_file}"));
  PetscCall(PetscCalloc1(n, &spot));
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal position[3] = {x[i], y[i], !map.metric.heights ? 0 : z ? z[i] : NAN};

    if (QGIsPosition(map.metric, position)) spot[i].point = QGEmbed(map.metric, position);
    else
      QGFail(&fault, first + i, "point %" PetscInt_FMT " is at (%g, %g, %g), which is no position in the network's coordinate system",
             first + i, x[i], y[i], position[2]);
  }
  PetscCall(QGMapLocate(&map, n, spot));
  for (PetscInt i = 0; i < n; i++) {
    if (spot[i].edge < 0) QGFail(&fault, first + i, "point %" PetscInt_FMT " is too far from the network to be measured", first + i);
    edge[i] = spot[i].edge;
    t[i]    = spot[i].t;
    if (distance) distance[i] = spot[i].distance;
  }
  PetscCall(PetscFree(spot));
  PetscCall(QGMapReset(&map));
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
