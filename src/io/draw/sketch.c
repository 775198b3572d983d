#include "graph/points.h"
#include "io/draw/sketch.h"

#define STEP           2.4 /* pixels between samples along an edge */
#define SAMPLES        2e5 /* in a panel, beyond one for each edge; and ten times as many in all panels */
#define CELL           4   /* units, within which points hide one another */
#define CELLS          (QG_SIDE / CELL + 2)
#define LEAST_SQUEEZE  0.05   /* of longitudes, whose true scale is 0 at a pole */
#define LEAST_EXTENT   1e-290 /* below this the scale would overflow */
#define INK_COVER      0.06   /* the part of a panel that the edges should cover, which sets their thickness */
#define MANY_EDGES     1000   /* beyond this, edges are at most two pixels thick */
#define THICKEST       36     /* units, for fewer edges */
#define CONSTANT_RANGE 1e-7   /* relative: a field that varies less shows only the solver's error */
#define DWARFING       8      /* a field that is so many times smaller than another gets a scale of its own */

static QGDot ToDot(const QGSketch *s, QGPosition p)
{
  const PetscReal x = (p.x[0] - s->low[0]) * s->scale[0], y = (p.x[1] - s->low[1]) * s->scale[1];

  return (QGDot){(int)lround(fmin(fmax(x, -QG_SIDE), 2 * QG_SIDE)), s->height - (int)lround(fmin(fmax(y, -QG_SIDE), 2 * QG_SIDE))};
}

static PetscErrorCode FitToPanel(QGSketch *s)
{
  QGWriting *w      = s->w;
  PetscReal  most[] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY, !w->rank && w->input->metric.system == QG_SYSTEM_DEGREES};
  PetscReal *high = most + 2, squeeze = 1, extent;
  PetscInt64 ink = !w->rank;

  PetscFunctionBegin;
  for (PetscInt e = 0; e < w->graph->edges.n; e++) {
    const QGCurve curve = QGWritingCurve(w, e);

    for (int i = 0; i <= 32; i += curve.nshape > 2 || curve.bend != 0 ? 1 : 32) {
      const QGPosition p = QGCurvePoint(&curve, i / 32.0);

      for (int axis = 0; axis < 2; axis++) {
        most[axis] = PetscMax(most[axis], -p.x[axis]);
        high[axis] = PetscMax(high[axis], p.x[axis]);
      }
    }
  }
  PetscCall(QGAllreduce(QGraphComm(w->graph), most, 5, MPIU_REAL, MPIU_MAX));
  s->low[0] = -most[0];
  s->low[1] = -most[1];
  if (most[4] > 0 && !w->places.laidOut) squeeze = PetscMax(LEAST_SQUEEZE, cos((s->low[1] + high[1]) / 2 * PETSC_PI / 180));
  extent      = PetscMax(squeeze * (high[0] - s->low[0]), high[1] - s->low[1]);
  s->scale[1] = extent > LEAST_EXTENT && isfinite(extent) ? QG_SIDE / extent : 0;
  s->scale[0] = squeeze * s->scale[1];
  s->width    = s->scale[0] > 0 ? (int)ceil((high[0] - s->low[0]) * s->scale[0]) : 0;
  s->height   = s->scale[0] > 0 ? (int)ceil((high[1] - s->low[1]) * s->scale[1]) : 0;
  for (PetscInt e = 0; e < w->graph->edges.n; e++) {
    const QGCurve curve = QGWritingCurve(w, e);
    const QGDot   a = ToDot(s, curve.from), b = ToDot(s, curve.to);

    ink += lround(hypot(b.x - a.x, b.y - a.y));
  }
  PetscCall(QGAllreduce(QGraphComm(w->graph), &ink, 1, MPIU_INT64, MPI_SUM));
  s->thickness = PetscClipInterval(INK_COVER * QG_SIDE * QG_SIDE / (PetscReal)ink, 0.6 * s->pixel,
                                   w->graph->nedges > MANY_EDGES ? 2 * s->pixel : THICKEST);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal LargestMagnitude(const PetscReal range[])
{
  return PetscMax(fabs(range[0]), fabs(range[1]));
}

static PetscBool IsConstant(const PetscReal range[])
{
  return (PetscBool)(range[1] - range[0] <= CONSTANT_RANGE * LargestMagnitude(range));
}

/* Times share one scale, which shows u grow or level out. Not so if the peak of one would dwarf another that is not just constant. */
static void ShareRange(QGSketch *s)
{
  const PetscInt n      = s->w->result->nfields;
  PetscReal      all[2] = {INFINITY, -INFINITY}, smallest = INFINITY;

  for (PetscInt k = 0; k < n; k++) {
    all[0] = PetscMin(all[0], s->range[k][0]);
    all[1] = PetscMax(all[1], s->range[k][1]);
    if (!IsConstant(s->range[k])) smallest = PetscMin(smallest, LargestMagnitude(s->range[k]));
  }
  for (PetscInt k = 0; k < n && DWARFING * smallest >= LargestMagnitude(all); k++) {
    s->range[k][0] = all[0];
    s->range[k][1] = all[1];
  }
}

static PetscErrorCode FindRanges(QGSketch *s)
{
  QGWriting   *w       = s->w;
  const size_t nfields = (size_t)w->result->nfields;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(nfields, &s->range));
  for (size_t k = 0; k < nfields; k++) s->range[k][0] = s->range[k][1] = -INFINITY;
  for (QGWalkBegin(w, QG_NODAL_VALUES); QGWalkNext(w);) {
    for (QGNodeRun run = {0}; QGWalkNextRun(w, &run);) {
      for (size_t k = 0; k < nfields; k++) {
        for (const PetscReal *u = run.u + k * run.stride; u <= run.u + k * run.stride + run.elements; u++) {
          s->range[k][0] = QGMax(-*u, s->range[k][0]);
          s->range[k][1] = QGMax(*u, s->range[k][1]);
        }
      }
    }
  }
  PetscCall(QGWalkEnd(w));
  PetscCall(QGAllreduce(QGraphComm(w->graph), s->range, 2 * (int)nfields, MPIU_REAL, MPIU_MAX));
  for (size_t k = 0; k < nfields; k++) s->range[k][0] = -s->range[k][0];
  if (isinf(s->range[0][0])) PetscCall(PetscArrayzero(s->range, nfields)); /* every edge is switched off */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A field that is constant but for the solver's error gets one colour, so that the error is not shown as a pattern. */
static PetscErrorCode ChooseRanges(QGSketch *s)
{
  QGResult r = s->w->result;

  PetscFunctionBegin;
  PetscCall(FindRanges(s));
  if (r->kind == QG_RESULT_TIME || r->kind == QG_RESULT_DENSITY) ShareRange(s);
  for (PetscInt k = 0; k < r->nfields; k++) {
    PetscReal *range = s->range[k], size = LargestMagnitude(range);

    if (r->kind == QG_RESULT_MODES) {
      range[0] = -size;
      range[1] = size;
    }
    if (IsConstant(range)) {
      range[0] -= size > 0 ? size / 2 : 1;
      range[1] += size > 0 ? size / 2 : 1;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CountSteps(const QGSketch *s, const QGCurve *curve)
{
  const PetscReal samples = SAMPLES / PetscMax(1, 0.1 * (PetscReal)s->w->result->nfields);
  QGDot           before  = ToDot(s, QGCurvePoint(curve, 0));
  PetscReal       drawn   = 0;

  for (int i = 1; i <= 4; i++) {
    const QGDot next = ToDot(s, QGCurvePoint(curve, i / 4.0));

    drawn += hypot(next.x - before.x, next.y - before.y);
    before = next;
  }
  return (int)PetscClipInterval(drawn / (STEP * s->pixel), 1, 1 + samples / (PetscReal)s->w->graph->nedges);
}

/* Of each field at the middle of each of n steps along the walk's edge. */
static void FindShades(const QGSketch *s, size_t n, unsigned char shade[])
{
  QGWriting      *w      = s->w;
  const PetscReal length = w->result->pass->length[w->walk.e];
  size_t          i      = 0;

  for (QGNodeRun run = {0}; QGWalkNextRun(w, &run);) {
    for (PetscInt node = 0; i < n; i++) {
      const PetscReal middle = ((PetscReal)i + 0.5) / (PetscReal)n * length;

      while (node < run.elements && run.x[node + 1] < middle) node++;
      if (node == run.elements) break;
      for (size_t k = 0; k < (size_t)w->result->nfields; k++) {
        const PetscReal *u = run.u + k * run.stride + node, *range = s->range[k];
        const PetscReal  value = u[0] + (u[1] - u[0]) * (middle - run.x[node]) / (run.x[node + 1] - run.x[node]);

        shade[k * n + i] = (unsigned char)fmin(fmax((value - range[0]) / (range[1] - range[0]) * QG_SHADES, 0), QG_SHADES - 1);
      }
    }
  }
}

/* In a crowded picture, an edge of one step is left out if it would only cover an earlier one. */
static PetscErrorCode KeepStroke(void *ctx, const char item[], size_t size)
{
  QGSketch       *s      = ctx;
  const QGStroke *stroke = (const QGStroke *)item;
  const QGDot    *dot    = (const QGDot *)(stroke + 1);
  const PetscReal load   = (PetscReal)s->w->graph->nedges * (PetscReal)s->w->result->nfields;
  const PetscInt  before = s->drawn.n;
  PetscInt        k;

  PetscFunctionBegin;
  if (stroke->n == 1 && load > SAMPLES) {
    const int cell     = load > 10 * SAMPLES ? 2 * s->pixel : s->pixel;
    const int cells[4] = {dot[0].x / cell, dot[0].y / cell, dot[1].x / cell, dot[1].y / cell};

    if (dot[0].x != dot[1].x || dot[0].y != dot[1].y) PetscCall(QGNamesAdd(&s->drawn, cells, sizeof(cells), &k));
    if (s->drawn.n == before) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGReserve(s->size + size, 1, &s->capacity, &s->strokes));
  memcpy(s->strokes + s->size, item, size);
  s->size += size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GatherStrokes(QGSketch *s)
{
  QGWriting *w        = s->w;
  QGStroke  *stroke   = NULL;
  size_t     capacity = 0;

  PetscFunctionBegin;
  PetscCall(QGStreamBegin(QGraphComm(w->graph), (QGSink){.take = KeepStroke, .ctx = s, .whole = PETSC_TRUE}, 0, &w->stream));
  for (QGWalkBegin(w, QG_NODAL_VALUES); QGWalkNext(w);) {
    const QGCurve curve = QGWritingCurve(w, w->walk.e);
    const int     n     = CountSteps(s, &curve);
    const size_t  size  = QGStrokeSize(n, w->result->nfields);
    QGDot        *dot;

    PetscCall(QGReserve(size, 1, &capacity, &stroke));
    memset(stroke, 0, size);
    *stroke = (QGStroke){n, curve.nshape > 2 || curve.bend != 0};
    dot     = (QGDot *)(stroke + 1);
    for (int i = 0; i <= n; i++) dot[i] = ToDot(s, QGCurvePoint(&curve, (PetscReal)i / n));
    FindShades(s, (size_t)n, (unsigned char *)(dot + n + 1));
    QGStreamItem(&w->stream, w->walk.id);
    QGPutBytes(&w->stream, stroke, size);
  }
  PetscCall(PetscFree(stroke));
  PetscCall(QGWalkEnd(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal edge, t;
} PointOnEdge;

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

    PetscCall(PetscFindInt((PetscInt)mine[i].edge, w->graph->edges.n, w->result->pass->id, &e));
    if (QGPassIsOff(w->result->pass, e)) continue;
    curve                                                              = QGWritingCurve(w, e);
    dot                                                                = ToDot(s, QGCurvePoint(&curve, mine[i].t));
    marked[PetscClipInterval((dot.y + CELL / 2) / CELL, 0, CELLS - 1) * CELLS +
           PetscClipInterval((dot.x + CELL / 2) / CELL, 0, CELLS - 1)] = 1;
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
    x[v] = ToDot(s, position[v]).x;
    y[v] = ToDot(s, position[v]).y;
  }
  PetscCall(QGFrameSort(&s->vertices, QG_ID));
  PetscCall(PetscFree(position));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Panels shrink as they become more, down to a size at which their captions can still be read. */
PetscErrorCode QGSketchMake(QGWriting *w, QGSketch *s)
{
  const int columns = (int)ceil(sqrt((double)w->result->nfields));

  PetscFunctionBegin;
  *s = (QGSketch){.w = w, .columns = columns, .pixel = 3 + 2 * PetscMin(columns, 4)};
  PetscCall(QGWritingPlace(w, PETSC_TRUE));
  PetscCall(FitToPanel(s));
  PetscCall(ChooseRanges(s));
  PetscCall(GatherStrokes(s));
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
  PetscCall(QGNamesReset(&s->drawn));
  PetscCall(QGFrameReset(&s->vertices));
  PetscFunctionReturn(PETSC_SUCCESS);
}
