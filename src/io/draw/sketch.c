/* Fits the network into a panel, and gathers its points and vertices. */
#include "graph/points.h"
#include "io/draw/sketch.h"

#define FONT          16 /* pixels */
#define CELL          4  /* units, within which points hide one another */
#define CELLS         (QG_SIDE / CELL + 2)
#define LEAST_SQUEEZE 0.05   /* of longitudes, whose true scale is 0 at a pole */
#define LEAST_EXTENT  1e-290 /* below this the scale would overflow */
#define INK_COVER     0.08   /* the part of a panel that the edges should cover, which sets their thickness */
#define MANY_EDGES    1000   /* beyond this, edges crowd in some parts of a map even if others are empty */
#define THINNEST      0.85   /* pixels, below which a line fades in print */
#define THICKEST_MANY 1.7    /* pixels, for many edges */
#define FULL_ARC      6      /* thicknesses: the length up to which an edge on a crowded map keeps its whole arc */
#define THICKEST_FEW  28     /* units */

/* A position far outside the panel is moved to where its units still fit an int. */
QGDot QGSketchDot(const QGSketch *s, QGPosition p)
{
  const PetscReal x = (p.x[0] - s->low[0]) * s->scale[0], y = (p.x[1] - s->low[1]) * s->scale[1];

  return (QGDot){(int)lround(fmin(fmax(x, -QG_SIDE), 2 * QG_SIDE)), s->height - (int)lround(fmin(fmax(y, -QG_SIDE), 2 * QG_SIDE))};
}

/* Of a local edge as it is drawn, in units. */
PetscReal QGSketchLength(const QGSketch *s, PetscInt e)
{
  const QGCurve curve  = QGWritingCurve(s->w, e);
  PetscReal     length = 0;

  for (size_t i = 1; i < QGCurveCountCorners(&curve); i++) {
    const QGPosition a = QGCurveCorner(&curve, i - 1), b = QGCurveCorner(&curve, i);
    const PetscReal  step = sqrt(PetscSqr((b.x[0] - a.x[0]) * s->scale[0]) + PetscSqr((b.x[1] - a.x[1]) * s->scale[1]));

    if (isfinite(step)) length += step;
  }
  return length;
}

static PetscErrorCode FitToPanel(QGSketch *s)
{
  QGWriting *w      = s->w;
  PetscReal  most[] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY};
  PetscReal *high = most + 2, squeeze = 1, extent;

  PetscFunctionBegin;
  for (PetscInt e = 0; e < w->graph->edges.n; e++) {
    const QGCurve curve = QGWritingCurve(w, e);

    for (size_t i = 0; i < QGCurveCountCorners(&curve); i++) {
      const QGPosition p = QGCurveCorner(&curve, i);

      for (int axis = 0; axis < 2; axis++) {
        most[axis] = PetscMax(most[axis], -p.x[axis]);
        high[axis] = PetscMax(high[axis], p.x[axis]);
      }
    }
  }
  PetscCall(QGAllreduce(QGraphComm(w->graph), most, 4, MPIU_REAL, MPIU_MAX));
  s->low[0] = -most[0];
  s->low[1] = -most[1];
  if (w->places.degrees) squeeze = PetscMax(LEAST_SQUEEZE, cos((s->low[1] + high[1]) / 2 * PETSC_PI / 180));
  extent      = PetscMax(squeeze * (high[0] - s->low[0]), high[1] - s->low[1]);
  s->scale[1] = extent > LEAST_EXTENT && isfinite(extent) ? QG_SIDE / extent : 0;
  s->scale[0] = squeeze * s->scale[1];
  s->width    = s->scale[0] > 0 ? (int)ceil((high[0] - s->low[0]) * s->scale[0]) : 0;
  s->height   = s->scale[0] > 0 ? (int)ceil((high[1] - s->low[1]) * s->scale[1]) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lengths are summed as integers, which any number of ranks add alike. */
static PetscErrorCode ChooseThickness(QGSketch *s)
{
  QGWriting *w   = s->w;
  PetscInt64 ink = !w->rank;

  PetscFunctionBegin;
  for (PetscInt e = 0; e < w->graph->edges.n; e++) ink += lround(QGSketchLength(s, e));
  PetscCall(QGAllreduce(QGraphComm(w->graph), &ink, 1, MPIU_INT64, MPI_SUM));
  s->thickness = PetscClipInterval(INK_COVER * QG_SIDE * QG_SIDE / (PetscReal)ink, THINNEST * s->pixel,
                                   w->graph->nedges > MANY_EDGES ? THICKEST_MANY * s->pixel : THICKEST_FEW);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a crowded map, wide arcs would make every two-way street a lens. So parallel edges only move apart by about their thickness. */
static void FlattenArcs(QGSketch *s)
{
  QGWriting *w = s->w;

  for (PetscInt e = 0; w->graph->nedges > MANY_EDGES && !w->places.laidOut && e < w->graph->edges.n; e++) {
    const PetscReal bend = w->places.bend[e];

    if (bend != 0 && !QGWritingCurve(w, e).loop) w->places.bend[e] = bend * fmin(1, FULL_ARC * s->thickness / QGSketchLength(s, e));
  }
}

typedef struct {
  PetscReal edge, t;
} PointOnEdge;

static int CellOf(int coordinate)
{
  return PetscClipInterval((coordinate + CELL / 2) / CELL, 0, CELLS - 1);
}

/* Each point goes to the rank of its edge, which marks a cell for it. */
static PetscErrorCode MarkPoints(QGSketch *s, unsigned char marked[])
{
  QGWriting       *w = s->w;
  const PetscInt  *edge;
  const PetscReal *t;
  PetscInt        *ranks, n, e;
  PointOnEdge     *given, *mine;

  PetscFunctionBegin;
  PetscCall(QGraphGetPoints(w->graph, NULL, &n, &edge, &t));
  PetscCall(QGraphFindRanks(w->graph, n, edge, &ranks));
  PetscCall(PetscMalloc1(n, &given));
  for (PetscInt i = 0; i < n; i++) given[i] = (PointOnEdge){(PetscReal)edge[i], t[i]};
  PetscCall(QGExchange(QGraphComm(w->graph), sizeof(PointOnEdge), n, given, ranks, &n, &mine));
  for (PetscInt i = 0; i < n; i++) {
    QGCurve curve;
    QGDot   dot;

    if (mine[i].edge < 0) continue;
    PetscCall(PetscFindInt((PetscInt)mine[i].edge, w->graph->edges.n, w->result->pass->id, &e));
    if (QGPassIsOff(w->result->pass, e)) continue;
    curve                                         = QGWritingCurve(w, e);
    dot                                           = QGSketchDot(s, QGCurvePoint(&curve, mine[i].t));
    marked[CellOf(dot.y) * CELLS + CellOf(dot.x)] = 1;
    s->ndrawn++;
  }
  PetscCall(PetscFree(ranks));
  PetscCall(PetscFree(given));
  PetscCall(PetscFree(mine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GatherPoints(QGSketch *s)
{
  unsigned char *marked;
  size_t         capacity = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(CELLS * CELLS, &marked));
  PetscCall(MarkPoints(s, marked));
  PetscCall(QGAllreduce(QGraphComm(s->w->graph), &s->ndrawn, 1, MPIU_INT, MPI_SUM));
  PetscCall(QGAllreduce(QGraphComm(s->w->graph), marked, CELLS * CELLS, MPI_BYTE, MPI_BOR));
  for (int cell = 0; !s->w->rank && cell < CELLS * CELLS; cell++) {
    if (!marked[cell]) continue;
    PetscCall(QGReserve((size_t)s->npoints + 1, sizeof(QGDot), &capacity, &s->points));
    s->points[s->npoints++] = (QGDot){cell % CELLS * CELL, cell / CELLS * CELL};
  }
  PetscCall(PetscFree(marked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GatherVertices(QGSketch *s)
{
  QGWriting  *w = s->w;
  QGPosition *position;
  PetscInt   *x, *y;

  PetscFunctionBegin;
  PetscCall(QGFrameSend(QGraphComm(w->graph), &w->graph->vertices, NULL, &s->vertices));
  PetscCall(QGExchange(QGraphComm(w->graph), sizeof(QGPosition), w->graph->vertices.n, w->places.position, NULL, NULL, &position));
  PetscCall(QGFrameAddInts(&s->vertices, QG_DOT_X, &x));
  PetscCall(QGFrameAddInts(&s->vertices, QG_DOT_Y, &y));
  for (PetscInt v = 0; v < s->vertices.n; v++) {
    x[v] = QGSketchDot(s, position[v]).x;
    y[v] = QGSketchDot(s, position[v]).y;
  }
  PetscCall(QGFrameSort(&s->vertices, QG_ID));
  PetscCall(PetscFree(position));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* About a square of panels. But three stand in a row, and the two parts of a response side by side. */
static int CountColumns(QGResult r)
{
  const int columns = r->nfields == 3 ? 3 : (int)ceil(sqrt((double)r->nfields));

  return r->kind == QG_RESULT_RESPONSE && columns > 1 ? columns / 2 * 2 : columns;
}

/* Collective. Panels shrink as they become more, down to a size at which their captions can still be read. */
PetscErrorCode QGSketchMake(QGWriting *w, QGSketch *s)
{
  const int columns = CountColumns(w->result), pixel = 3 + 2 * PetscMin(columns, 4);

  PetscFunctionBegin;
  *s = (QGSketch){.w = w, .columns = columns, .pixel = pixel, .font = FONT * pixel};
  PetscCall(QGWritingPlace(w, PETSC_TRUE));
  PetscCall(FitToPanel(s));
  PetscCall(ChooseThickness(s));
  FlattenArcs(s);
  PetscCall(QGSketchGatherStrokes(s));
  if (w->graph->npoints) PetscCall(GatherPoints(s));
  if (w->graph->nvertices <= QG_LABELLED) PetscCall(GatherVertices(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSketchReset(QGSketch *s)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(s->range));
  PetscCall(PetscFree(s->strokes));
  PetscCall(PetscFree(s->points));
  PetscCall(QGFrameReset(&s->vertices));
  PetscFunctionReturn(PETSC_SUCCESS);
}
