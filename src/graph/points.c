/* Points on edges: how they are given, and how they reach the ranks that have their edges. */
#include "graph/pointcolumns.h"
#include "sys/traps.h"

#define SAME_PLACE 1e-12     /* of t: nearer points are one lump, since no sample would fit between them */
#define AT_START   1e-100    /* of t: the conductance of a shorter stretch could overflow */
#define HELD       ".points" /* an edge column: QGLump[], one for each point, ascending in t; the mass may be NaN */

/* Collective. Allocates the rank that has each of these edges. For -1, the edge of a point without a place, that is this one. */
PetscErrorCode QGraphFindRanks(QGraph graph, PetscInt n, const PetscInt edge[], PetscInt *ranks[])
{
  PetscInt   *mine, *directory, *asked;
  PetscLayout layout;
  PetscMPIInt rank;
  PetscSF     sf;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(n + 1, ranks));
  if (graph->home->size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  PetscCall(PetscLayoutCreateFromSizes(QGraphComm(graph), PETSC_DECIDE, graph->nedges, 1, &layout));
  PetscCall(PetscMalloc3(graph->edges.n, &mine, layout->n, &directory, n, &asked));
  for (PetscInt i = 0; i < n; i++) asked[i] = PetscMax(edge[i], 0);
  for (PetscInt e = 0; e < graph->edges.n; e++) mine[e] = rank;
  PetscCall(QGCreateSF(layout, graph->edges.n, QGFrameInts(&graph->edges, QG_ID), &sf));
  PetscCall(QGReduce(sf, MPIU_INT, mine, directory, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(QGCreateSF(layout, n, asked, &sf));
  PetscCall(QGBcast(sf, MPIU_INT, directory, *ranks));
  PetscCall(PetscSFDestroy(&sf));
  for (PetscInt i = 0; i < n; i++)
    if (edge[i] < 0) (*ranks)[i] = rank;
  PetscCall(PetscFree3(mine, directory, asked));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The edge -1 with a NaN for t is no place, which is no fault. */
PetscErrorCode QGraphCheckPlaces(QGraph graph, PetscInt n, const PetscInt edge[], const PetscReal t[])
{
  QGFault  fault = {0};
  PetscInt first;

  PetscFunctionBegin;
  PetscCall(QGraphRequireEdges(graph));
  PetscCall(QGOffset(QGraphComm(graph), PetscMax(n, 0), &first, NULL));
  if (n < 0 || (n && (!edge || !t))) QGFail(&fault, -1, "a list of points needs a count of at least 0, and an edge and a t for each");
  for (PetscInt i = 0; i < n && edge && t && !fault.failed; i++) {
    if (edge[i] == -1 && isnan(t[i])) continue;
    if (edge[i] < 0 || edge[i] >= graph->nedges)
      QGFail(&fault, first + i, "point %" PetscInt_FMT ": there is no edge %" PetscInt_FMT " among %" PetscInt_FMT, first + i, edge[i],
             graph->nedges);
    else if (!(t[i] >= 0 && t[i] <= 1))
      QGFail(&fault, first + i, "point %" PetscInt_FMT " lies beyond its edge %" PetscInt_FMT ": t = %g is not between 0 and 1", first + i,
             edge[i], t[i]);
  }
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsAtEnd(PetscReal t)
{
  return (PetscBool)(t < AT_START || t > 1 - SAME_PLACE);
}

static PetscErrorCode CheckValues(QGraph graph, PetscInt n, const PetscReal t[], const PetscReal *const value[])
{
  const char *const names[] = {"source", "alpha", "Dirichlet value", "mass"};
  QGFault           fault   = {0};
  PetscInt          first;

  PetscFunctionBegin;
  PetscCall(QGOffset(QGraphComm(graph), n, &first, NULL));
  for (int k = 0; k < 4; k++)
    for (PetscInt i = 0; value[k] && i < n; i++)
      if (isinf(value[k][i])) QGFail(&fault, first + i, "the %s of point %" PetscInt_FMT " is %g", names[k], first + i, value[k][i]);
  for (PetscInt i = 0; graph->nwatchers && value[2] && i < n; i++)
    if (IsAtEnd(t[i]) && !isnan(value[2][i]))
      QGFail(&fault, first + i, "A Dirichlet point on a vertex would change the size of the Schur matrix: destroy that first");
  if (graph->nwatchers && graph->pointsFixVertices)
    QGFail(&fault, 0, "A Dirichlet point on a vertex has set the size of the Schur matrix: destroy that first");
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetPoints - Puts sources, leaks, fixed values, masses or mere probes anywhere on edges, in place of any earlier points.

  Collective

  Input Parameters:
+ graph     - the graph
. n         - how many points this rank lists; they may lie on any edges, and are numbered in order of rank
. edge      - the number of each one's edge
. t         - its place, as a fraction of the way from `from`
. source    - what flows in there, or NULL
. alpha     - its leak, or NULL
. dirichlet - the value at which u is fixed there, or NULL
- mass      - what is there at time 0, or NULL

  Notes:
  A NaN in any of the last four means that none is given. All arrays are copied. Points may coincide, and at t = 0 or 1 they act on the
  vertex. A fixed mesh gets a node at each source, leak and fixed value.

  A point with the edge -1 and a NaN for t has no place. It has a number, but no effect and no value.

.seealso: `QGraphGetPoints()`, `QGResultEvaluate()`, `QGraphSetDelta()`
@*/
PetscErrorCode QGraphSetPoints(QGraph graph, PetscInt n, const PetscInt edge[], const PetscReal t[], const PetscReal source[],
                               const PetscReal alpha[], const PetscReal dirichlet[], const PetscReal mass[])
{
  const char *const      names[] = {QG_SOURCE, QG_ALPHA, QG_DIRICHLET, QG_POINT_MASS, QG_POINT_T};
  const PetscReal *const given[] = {source, alpha, dirichlet, mass, t};
  PetscReal             *column;
  PetscInt              *edges;
  QGPointColumns        *columns;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphCheckPlaces(graph, n, edge, t));
  PetscCall(CheckValues(graph, n, t, given));
  PetscCall(QGraphGetPointColumns(graph, &columns));
  PetscCall(QGPointColumnsReset(columns));
  PetscCall(QGFrameReset(&graph->points));
  PetscCall(QGFrameResize(&graph->points, n));
  PetscCall(QGFrameAddInts(&graph->points, QG_POINT_EDGE, &edges));
  PetscCall(PetscArraycpy(edges, edge, n));
  for (int k = 0; k < 5; k++) {
    PetscCall(QGFrameAddReals(&graph->points, names[k], &column));
    if (given[k]) PetscCall(PetscArraycpy(column, given[k], n));
  }
  graph->npoints = n;
  PetscCall(QGAllreduce(QGraphComm(graph), &graph->npoints, 1, MPIU_INT, MPI_SUM));
  PetscCall(QGFrameRemove(&graph->edges, HELD));
  PetscCall(QGraphChanged(graph, QG_LOAD | QG_OPERATOR, QG_ALL_EDGES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetPoints - Gives the points that this rank has listed; those of a file are on rank 0. Any output may be NULL.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameters:
+ total - how many there are on all ranks
. n     - how many on this one
. edge  - their edges; like the next, this belongs to the graph, and is valid until the points change
- t     - their places

  Note:
  A row of a file that has no place, or was left out by `QGraphSetPointWithin()`, has the edge -1 and a NaN for t.

.seealso: `QGraphSetPoints()`, `QGResultEvaluate()`
@*/
PetscErrorCode QGraphGetPoints(QGraph graph, PetscInt *total, PetscInt *n, const PetscInt *edge[], const PetscReal *t[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  if (total) *total = graph->npoints;
  if (n) *n = graph->points.n;
  if (edge) *edge = QGFrameInts(&graph->points, QG_POINT_EDGE);
  if (t) *t = QGFrameReals(&graph->points, QG_POINT_T);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  QGLump   lump;
  PetscInt edge;
} Parcel;

static int ByPlace(const void *a, const void *b)
{
  const PetscReal s = ((const QGLump *)a)->t, t = ((const QGLump *)b)->t;

  return (s > t) - (s < t);
}

static PetscErrorCode StoreParcels(QGraph graph, PetscInt n, const Parcel parcel[])
{
  PetscInt *local, *start, *order;
  QGColumn *column;
  QGLump   *lump;

  PetscFunctionBegin;
  PetscCall(QGFrameAdd(&graph->edges, HELD, QG_BYTES, &column));
  PetscCall(PetscMalloc2(n, &local, n, &lump));
  for (PetscInt i = 0; i < n; i++) {
    local[i] = parcel[i].edge;
    if (graph->home->size > 1) PetscCall(PetscFindInt(parcel[i].edge, graph->edges.n, QGFrameInts(&graph->edges, QG_ID), &local[i]));
  }
  PetscCall(QGBucketSort(n, local, graph->edges.n, &start, &order));
  for (PetscInt i = 0; i < n; i++) lump[i] = parcel[order[i]].lump;
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const size_t count = (size_t)(start[e + 1] - start[e]);

    if (count > 1) qsort(lump + start[e], count, sizeof(QGLump), ByPlace);
    if (count) PetscCall(QGColumnSet(column, e, lump + start[e], count * sizeof(QGLump)));
  }
  PetscCall(PetscFree2(local, lump));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DeliverPoints(QGraph graph)
{
  const QGFrame   *points = &graph->points;
  const PetscInt  *edge   = QGFrameInts(points, QG_POINT_EDGE);
  const PetscReal *t = QGFrameReals(points, QG_POINT_T), *source = QGFrameReals(points, QG_SOURCE), *alpha = QGFrameReals(points, QG_ALPHA);
  const PetscReal *dirichlet = QGFrameReals(points, QG_DIRICHLET), *mass = QGFrameReals(points, QG_POINT_MASS);
  PetscInt        *ranks, n                                              = 0;
  Parcel          *sent, *received;

  PetscFunctionBegin;
  PetscCall(QGraphFindRanks(graph, points->n, edge, &ranks));
  PetscCall(PetscCalloc1(points->n, &sent));
  for (PetscInt i = 0; i < points->n; i++) {
    if (edge[i] < 0) continue;
    sent[n].lump = (QGLump){IsAtEnd(t[i]) ? round(t[i]) : t[i], QGOrZero(source, i), QGOrZero(alpha, i), dirichlet[i], mass[i]};
    sent[n].edge = edge[i];
    ranks[n++]   = ranks[i];
  }
  PetscCall(QGExchange(QGraphComm(graph), sizeof(Parcel), n, sent, ranks, &n, &received));
  PetscCall(PetscFree(sent));
  PetscCall(PetscFree(ranks));
  PetscCall(StoreParcels(graph, n, received));
  PetscCall(PetscFree(received));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static QGLump AsSeen(QGLump point, QGLumpKind kind)
{
  if (isnan(point.mass) || kind == QG_LUMPS_CONDITIONS) point.mass = kind == QG_LUMPS_FOR_DENSITY ? 1 : 0;
  if (kind == QG_LUMPS_FOR_DENSITY || IsAtEnd(point.t)) {
    point.source = point.alpha = 0;
    point.dirichlet            = NAN;
  }
  return point;
}

/* Merges the points of one edge into the lumps that count, and returns how many those are. */
static size_t MergePoints(const QGLump point[], size_t npoints, QGLumpKind kind, QGLump lump[], PetscBool *clash)
{
  size_t n = 0;

  for (size_t i = 0; i < npoints; i++) {
    const QGLump p    = AsSeen(point[i], kind);
    QGLump      *last = n && p.t - lump[n - 1].t <= SAME_PLACE * p.t && IsAtEnd(p.t) == IsAtEnd(lump[n - 1].t) ? &lump[n - 1] : NULL;

    if (!QGLumpIsCondition(&p) && p.mass == 0) continue;
    if (!last) lump[n++] = p;
    else if (!isnan(last->dirichlet) && !isnan(p.dirichlet) && last->dirichlet != p.dirichlet) *clash = PETSC_TRUE;
    else
      *last = (QGLump){QGLumpIsCondition(last) ? last->t : p.t, last->source + p.source, last->alpha + p.alpha,
                       fmax(last->dirichlet, p.dirichlet), last->mass + p.mass};
  }
  return n;
}

/* Collective. An empty cell among masses is more likely to be unknown than 1. */
static PetscErrorCode WarnOfMissingMasses(QGraph graph)
{
  const PetscInt  *edge     = QGFrameInts(&graph->points, QG_POINT_EDGE);
  const PetscReal *mass     = QGFrameReals(&graph->points, QG_POINT_MASS);
  PetscInt         count[2] = {0, 0}; /* with a mass, and without */
  PetscMPIInt      rank;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < graph->points.n; i++) count[isnan(mass[i]) != 0] += edge[i] >= 0;
  PetscCall(QGAllreduce(QGraphComm(graph), count, 2, MPIU_INT, MPI_SUM));
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  if (!rank && count[0] && count[1])
    PetscCall(QGWarn(&graph->warnings,
                     "points without a mass were given the mass 1, though others have their own: %" PetscInt_FMT " of %" PetscInt_FMT
                     "; a mass of 0 leaves a point out",
                     count[1], count[0] + count[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Fills an empty column of bytes, with a row for each local edge. An edge that is switched off takes its points with it. */
PetscErrorCode QGraphMakeLumps(QGraph graph, QGLumpKind kind, QGColumn *lumps)
{
  const QGColumn *held     = QGFrameFind(&graph->edges, HELD, QG_BYTES);
  const PetscInt *off      = QGFrameInts(&graph->edges, QG_OFF);
  QGFault         fault    = {0};
  QGLump         *lump     = NULL;
  size_t          capacity = 0, size;

  PetscFunctionBegin;
  for (PetscInt e = 0; held && e < graph->edges.n; e++) {
    const QGLump *point = QGColumnGet(held, e, &size);
    PetscBool     clash = PETSC_FALSE;

    if (!point || (off && off[e])) continue;
    PetscCall(QGReserve(size / sizeof(QGLump), sizeof(QGLump), &capacity, &lump));
    size = MergePoints(point, size / sizeof(QGLump), kind, lump, &clash);
    if (size) PetscCall(QGColumnSet(lumps, e, lump, size * sizeof(QGLump)));
    if (clash) QGFail(&fault, QGFrameInts(&graph->edges, QG_ID)[e], "two points at one place on it fix u at different values");
  }
  PetscCall(PetscFree(lump));
  PetscCall(QGraphRaiseOnEdge(graph, &fault));
  if (kind == QG_LUMPS_FOR_DENSITY) PetscCall(WarnOfMissingMasses(graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. at[] has the points' sources, alphas, and largest and negated least Dirichlet values, at each local vertex. */
static PetscErrorCode AddToVertices(QGraph graph, PetscReal *const at[], const int any[])
{
  const char *const names[] = {QG_SOURCE, QG_ALPHA, QG_DIRICHLET};
  QGFault           clash   = {0};
  PetscReal        *column;

  PetscFunctionBegin;
  for (int k = 0; k < 4; k++) PetscCall(QGHaloReduce(&graph->halo, MPIU_REAL, at[k], k < 2 ? MPI_SUM : MPI_MAX));
  for (int k = 0; k < 3; k++) {
    if (any[k]) PetscCall(QGFrameAddReals(&graph->vertices, names[k], &column));
    for (PetscInt v = 0; any[k] && v < graph->vertices.n; v++) {
      if (k < 2) column[v] = QGOrZero(column, v) + at[k][v];
      else if (isinf(at[2][v])) continue;
      else if (at[2][v] != -at[3][v] || (!isnan(column[v]) && column[v] != at[2][v]))
        QGraphFailOnVertex(graph, v, &clash, "",
                           " is fixed at different values, by a point on it and by another point or its own condition");
      else column[v] = at[2][v];
    }
  }
  PetscCall(QGRaise(QGraphComm(graph), &clash));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveEndsToVertices(QGraph graph)
{
  const QGColumn *held = QGFrameFind(&graph->edges, HELD, QG_BYTES);
  const PetscInt  n    = graph->halo.nlocal;
  PetscReal      *at[4];
  PetscErrorCode  failure;
  int             any[3] = {0, 0, 0};
  size_t          size;

  PetscFunctionBegin;
  PetscCall(PetscCalloc4(n, &at[0], n, &at[1], n, &at[2], n, &at[3]));
  for (PetscInt v = 0; v < n; v++) at[2][v] = at[3][v] = -INFINITY;
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const QGLump *point = QGColumnGet(held, e, &size);

    for (const QGLump *p = point; p && p < point + size / sizeof(*p); p++) {
      const PetscInt v = graph->ends[2 * e + (p->t > 0.5)];

      if (!IsAtEnd(p->t)) continue;
      at[0][v] += p->source;
      at[1][v] += p->alpha;
      at[2][v] = fmax(at[2][v], p->dirichlet);
      at[3][v] = fmax(at[3][v], -p->dirichlet);
      any[0] |= p->source != 0;
      any[1] |= p->alpha != 0;
      any[2] |= !isnan(p->dirichlet);
    }
  }
  PetscCall(QGAllreduce(QGraphComm(graph), any, 3, MPI_INT, MPI_MAX));
  graph->pointsFixVertices = (PetscBool)any[2];
  failure                  = AddToVertices(graph, at, any);
  PetscCall(PetscFree4(at[0], at[1], at[2], at[3]));
  PetscFunctionReturn(failure);
}

/* Collective, in set-up, once the vertices have their own conditions. Derives QG_LUMPS, and adds to those conditions. */
PetscErrorCode QGraphResolvePoints(QGraph graph)
{
  QGColumn *lumps;

  PetscFunctionBegin;
  graph->pointsFixVertices = PETSC_FALSE;
  PetscCall(QGFrameRemove(&graph->edges, QG_LUMPS));
  if (!graph->npoints) PetscFunctionReturn(PETSC_SUCCESS);
  if (!QGFrameFind(&graph->edges, HELD, QG_BYTES)) PetscCall(DeliverPoints(graph));
  PetscCall(MoveEndsToVertices(graph));
  PetscCall(QGFrameAdd(&graph->edges, QG_LUMPS, QG_BYTES, &lumps));
  PetscCall(QGraphMakeLumps(graph, QG_LUMPS_CONDITIONS, lumps));
  PetscFunctionReturn(PETSC_SUCCESS);
}
