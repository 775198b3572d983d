/* Where vertices and the points of edges are drawn. Rank 0 sees the whole graph only if positions have to be made up. */
#include "graph/sampler.h"
#include "io/draw/draw.h"

#define ARC_STEPS    16 /* straight pieces that stand for a loop or an arc */
#define LEAST_TENTHS 9  /* of the vertices must have coordinates for the gaps to be filled; with fewer, a layout shows more */

typedef struct {
  PetscInt    nvertices, nedges, *from, *to;
  PetscReal  *length;
  QGPosition *position;
} WholeGraph;

/* Vertices without coordinates take those of the nearest one that has them. Returns through `complete` whether that reached them all. */
static PetscErrorCode FillGaps(WholeGraph *g, PetscBool *complete)
{
  PetscInt *ends, *queue, *start, *order, n = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(2 * g->nedges, &ends, g->nvertices, &queue));
  for (PetscInt e = 0; e < g->nedges; e++) {
    ends[2 * e]     = g->from[e];
    ends[2 * e + 1] = g->to[e];
  }
  PetscCall(QGBucketSort(2 * g->nedges, ends, g->nvertices, &start, &order));
  for (PetscInt v = 0; v < g->nvertices; v++)
    if (!isnan(g->position[v].x[0])) queue[n++] = v;
  for (PetscInt i = 0; 10 * (PetscInt64)n >= LEAST_TENTHS * (PetscInt64)g->nvertices && i < n; i++) {
    for (PetscInt k = start[queue[i]]; k < start[queue[i] + 1]; k++) {
      const PetscInt other = ends[order[k] ^ 1];

      if (isnan(g->position[other].x[0])) g->position[queue[n++] = other] = g->position[queue[i]];
    }
  }
  *complete = (PetscBool)(n == g->nvertices);
  PetscCall(PetscFree2(ends, queue));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeUpPositions(QGWriting *w, MPI_Datatype triple)
{
  const QGFrame *edges    = &w->graph->edges;
  WholeGraph     g        = {.nvertices = w->graph->nvertices, .nedges = w->graph->nedges};
  PetscBool      complete = PETSC_FALSE;
  int            laidOut;

  PetscFunctionBegin;
  PetscCall(QGWritingGather(w, edges, MPIU_INT, QGFrameInts(edges, QG_FROM), &g.from));
  PetscCall(QGWritingGather(w, edges, MPIU_INT, QGFrameInts(edges, QG_TO), &g.to));
  PetscCall(QGWritingGather(w, edges, MPIU_REAL, QGFrameReals(edges, QG_LENGTH), &g.length));
  PetscCall(QGWritingGather(w, &w->graph->vertices, triple, w->places.position, &g.position));
  if (!w->rank) PetscCall(FillGaps(&g, &complete));
  laidOut = !w->rank && !complete;
  if (laidOut) PetscCall(QGLayOut(g.nvertices, g.nedges, g.from, g.to, g.length, g.position));
  PetscCallMPI(MPI_Bcast(&laidOut, 1, MPI_INT, 0, QGraphComm(w->graph)));
  w->places.laidOut = (PetscBool)laidOut;
  PetscCall(QGWritingScatter(w, &w->graph->vertices, triple, g.position, w->places.position));
  PetscCall(PetscFree(g.from));
  PetscCall(PetscFree(g.to));
  PetscCall(PetscFree(g.length));
  PetscCall(PetscFree(g.position));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The chords of the edges over their lengths, loops apart. Both are summed as integers, which any number of ranks add alike. */
static PetscErrorCode FindScale(QGWriting *w, PetscReal *scale)
{
  const PetscReal units      = 0x1p62 / (PetscReal)w->graph->nedges;
  PetscReal       largest[2] = {DBL_MIN, DBL_MIN};
  PetscInt64      sum[2]     = {0, 0};

  PetscFunctionBegin;
  for (int summing = 0; summing < 2; summing++) {
    for (PetscInt e = 0; e < w->graph->edges.n; e++) {
      const QGCurve   c       = QGWritingCurve(w, e);
      const PetscReal size[2] = {fmin(hypot(c.to.x[0] - c.from.x[0], c.to.x[1] - c.from.x[1]), DBL_MAX), w->result->pass->length[e]};

      for (int k = 0; k < 2 && !c.loop; k++) {
        if (summing) sum[k] += (PetscInt64)(size[k] / largest[k] * units);
        else largest[k] = PetscMax(largest[k], size[k]);
      }
    }
    if (summing) PetscCall(QGAllreduce(QGraphComm(w->graph), sum, 2, MPIU_INT64, MPI_SUM));
    else PetscCall(QGAllreduce(QGraphComm(w->graph), largest, 2, MPIU_REAL, MPIU_MAX));
  }
  *scale = sum[0] ? largest[0] / largest[1] * ((PetscReal)sum[0] / (PetscReal)sum[1]) : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt low, high, id; /* its ends and its number */
  PetscInt rank, e, earlier;
} Twin;

static int ByEnds(const void *first, const void *second)
{
  const Twin *a = first, *b = second;

  return a->low != b->low ? (a->low < b->low ? -1 : 1) : a->high != b->high ? (a->high < b->high ? -1 : 1) : a->id < b->id ? -1 : 1;
}

/* Lists the local edges that may bend, each with the number of earlier ones between the same vertices. Those meet on one rank. */
static PetscErrorCode FindTwins(QGWriting *w, PetscBool fanOut, PetscInt *n, Twin *twins[])
{
  const PetscInt *from = QGFrameInts(&w->graph->edges, QG_FROM), *to = QGFrameInts(&w->graph->edges, QG_TO);
  PetscInt       *rank, nmet;
  Twin           *mine     = NULL, *met;
  size_t          capacity = 0;

  PetscFunctionBegin;
  *n = 0;
  for (PetscInt e = 0; e < w->graph->edges.n; e++) {
    if (QGColumnGet(w->places.shapes, e, NULL) || (!fanOut && from[e] != to[e])) continue;
    PetscCall(QGReserve((size_t)*n + 1, sizeof(Twin), &capacity, &mine));
    mine[(*n)++] = (Twin){PetscMin(from[e], to[e]), PetscMax(from[e], to[e]), w->result->pass->id[e], w->rank, e, 0};
  }
  PetscCall(PetscMalloc1(*n + 1, &rank));
  for (PetscInt i = 0; i < *n; i++) rank[i] = mine[i].high % w->graph->home->size;
  PetscCall(QGExchange(QGraphComm(w->graph), sizeof(Twin), *n, mine, rank, &nmet, &met));
  PetscCall(PetscFree(mine));
  PetscCall(PetscFree(rank));
  qsort(met, (size_t)nmet, sizeof(Twin), ByEnds);
  PetscCall(PetscMalloc1(nmet + 1, &rank));
  for (PetscInt i = 0; i < nmet; i++) {
    if (i && met[i].low == met[i - 1].low && met[i].high == met[i - 1].high) met[i].earlier = met[i - 1].earlier + 1;
    rank[i] = met[i].earlier || met[i].low == met[i].high ? met[i].rank : -1;
  }
  PetscCall(QGExchange(QGraphComm(w->graph), sizeof(Twin), nmet, met, rank, n, twins));
  PetscCall(PetscFree(met));
  PetscCall(PetscFree(rank));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A loop becomes a circle of its length. Parallel edges fan out to alternate sides. */
static PetscErrorCode BendEdges(QGWriting *w, PetscBool fanOut)
{
  const PetscInt *from  = QGFrameInts(&w->graph->edges, QG_FROM);
  PetscReal       scale = 1;
  PetscInt        n     = 0;
  Twin           *twins = NULL;

  PetscFunctionBegin;
  PetscCall(FindScale(w, &scale));
  PetscCall(FindTwins(w, fanOut, &n, &twins));
  for (const Twin *t = twins; t < twins + n; t++) {
    if (t->low == t->high) w->places.bend[t->e] = (t->earlier % 2 ? -1 : 1) * w->result->pass->length[t->e] / PETSC_PI * scale;
    else
      w->places.bend[t->e] =
          ((t->earlier % 2 == 0) == (from[t->e] == t->low) ? -0.5 : 0.5) * tanh(0.25 * ceil(0.5 * (PetscReal)t->earlier));
  }
  PetscCall(PetscFree(twins));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Real coordinates are respected: parallel edges fan out only in a picture, or where the positions are made up anyway. */
PetscErrorCode QGWritingPlace(QGWriting *w, PetscBool picture)
{
  QGraph           graph  = w->graph;
  QGPlaces        *places = &w->places;
  const PetscReal *given[3];
  MPI_Datatype     triple;
  int              gaps = 0, degrees;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(graph->halo.nlocal + 1, &places->position, graph->edges.n, &places->bend));
  for (int axis = 0; axis < 3; axis++) given[axis] = QGFrameReals(&graph->vertices, QGAxes[axis]);
  for (PetscInt v = 0; v < graph->vertices.n; v++) {
    const PetscBool known = (PetscBool)(given[0] && !isnan(given[0][v]) && (!given[1] || !isnan(given[1][v])));

    places->position[v] = (QGPosition){{known ? given[0][v] : NAN, QGOrZero(given[1], v), QGOrZero(given[2], v)}};
    gaps |= !known;
  }
  PetscCall(QGAllreduce(QGraphComm(graph), &gaps, 1, MPI_INT, MPI_MAX));
  PetscCallMPI(MPI_Type_contiguous(3, MPIU_REAL, &triple));
  PetscCallMPI(MPI_Type_commit(&triple));
  if (gaps) PetscCall(MakeUpPositions(w, triple));
  PetscCall(QGHaloUpdate(&graph->halo, triple, places->position));
  PetscCallMPI(MPI_Type_free(&triple));
  degrees = !w->rank && !places->laidOut && w->input->metric.system == QG_SYSTEM_DEGREES;
  PetscCallMPI(MPI_Bcast(&degrees, 1, MPI_INT, 0, QGraphComm(graph)));
  places->degrees = (PetscBool)degrees;
  places->shapes  = places->laidOut ? NULL : QGFrameFind(&graph->edges, QG_SHAPE, QG_BYTES);
  PetscCall(BendEdges(w, (PetscBool)(picture || places->laidOut)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

QGCurve QGWritingCurve(const QGWriting *w, PetscInt e)
{
  const PetscInt     *ends = w->graph->ends + 2 * e;
  size_t              size;
  const QGShapePoint *shape = QGColumnGet(w->places.shapes, e, &size);

  return (QGCurve){w->places.position[ends[0]], w->places.position[ends[1]], shape,
                   size / sizeof(*shape),       w->places.bend[e],           (PetscBool)(ends[0] == ends[1])};
}

QGPosition QGCurveBentPoint(const QGCurve *c, PetscReal t)
{
  const PetscReal height = 4 * t * (1 - t) * c->bend;
  QGPosition      p      = QGChordPoint(c, t);

  for (int axis = 0; c->shape && axis < 3; axis++) {
    const PetscReal along = QGShapePosition(c->shape, c->nshape, t, axis);

    if (!isnan(along)) p.x[axis] = along;
  }
  if (c->loop) {
    p.x[0] += c->bend / 2 * sin(2 * PETSC_PI * t);
    p.x[1] += c->bend / 2 * (1 - cos(2 * PETSC_PI * t));
  } else {
    p.x[0] -= height * (c->to.x[1] - c->from.x[1]);
    p.x[1] += height * (c->to.x[0] - c->from.x[0]);
  }
  return p;
}

/* Of the straight pieces that stand for a curve, with both its ends. */
size_t QGCurveCountCorners(const QGCurve *curve)
{
  return curve->shape ? curve->nshape : curve->bend != 0 ? ARC_STEPS + 1 : 2;
}

/* A line that the input had keeps its own points. */
QGPosition QGCurveCorner(const QGCurve *curve, size_t i)
{
  if (curve->shape) return (QGPosition){{curve->shape[i].position[0], curve->shape[i].position[1], curve->shape[i].position[2]}};
  return QGCurvePoint(curve, (PetscReal)i / (PetscReal)(QGCurveCountCorners(curve) - 1));
}
