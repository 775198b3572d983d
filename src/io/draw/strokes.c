/* The values that a picture shows along the edges. The result is evaluated once, and on a large graph only where that can be seen. */
#include "io/draw/sketch.h"

#define STEP       2.4        /* pixels between values along an edge */
#define MOST_STEPS 2e5        /* in a panel, beyond one for each edge; and ten times as many in all panels */
#define SHORT      (2 * STEP) /* pixels, in which the eye sees one colour */
#define LARGE      10000      /* edges, up to which all are evaluated, since that takes little time */
#define PROBES     256        /* short edges that are evaluated to see whether their ends can stand for them */
#define OVERSHOOT  0.125      /* of a field's range: if the inside of a probe lies so far beyond both its ends, they cannot */

/* Keeps strokes on rank 0. */
typedef struct {
  QGSketch *s;
  QGNames   covered; /* the pairs of cells that a stroke of one step joins */
  size_t   *offset;  /* of that stroke */
  size_t    capacity;
} Collector;

static PetscReal LargerMagnitude(PetscReal a, PetscReal b)
{
  return fabs(b) > fabs(a) ? b : a;
}

static QGValueRange RangeOf(PetscInt n, const PetscReal u[], QGValueRange before)
{
  PetscReal minusLow = before.minusLow, high = before.high, minusLeast = before.minusLeast;

#pragma omp simd reduction(max : minusLow, high, minusLeast)
  for (PetscInt i = 0; i < n; i++) {
    minusLow   = QGMax(-u[i], minusLow);
    high       = QGMax(u[i], high);
    minusLeast = QGMax(-fabs(u[i]), minusLeast);
  }
  return (QGValueRange){minusLow, high, minusLeast};
}

static void GetEndValues(const QGWriting *w, PetscInt e, PetscInt field, PetscReal u[2])
{
  for (int side = 0; side < 2; side++)
    u[side] = w->atVertices[(size_t)field * (size_t)w->graph->halo.nlocal + (size_t)w->graph->ends[2 * e + side]];
}

/* Collective. u may be small at all vertices, as when they are held at 0. So a few of the edges that are not marked are looked into. */
static PetscErrorCode ProbeShortEdges(QGWriting *w, const char marked[], PetscBool *endsSuffice)
{
  const PetscInt nfields = w->result->nfields, nedges = w->graph->edges.n;
  PetscReal     *overshoot, *range;
  PetscErrorCode failure;
  char          *probe;

  PetscFunctionBegin;
  PetscCall(PetscCalloc3(nedges + 1, &probe, nfields, &overshoot, 2 * nfields, &range));
  for (PetscInt e = 0; e < nedges; e++) {
    uint64_t seed = (uint64_t)w->result->pass->id[e];

    probe[e] = (char)(!marked[e] && QGRandom(&seed) * (PetscReal)w->graph->nedges < PROBES);
  }
  QGWalkBegin(w, QG_NODAL_VALUES);
  for (w->walk.only = probe; QGWalkNext(w);) {
    for (QGNodeRun run = {0}; QGWalkNextRun(w, &run);) {
      for (PetscInt k = 0; k < nfields; k++) {
        const QGValueRange inside = RangeOf(run.elements + 1, run.u + (size_t)k * run.stride, (QGValueRange){-INFINITY, -INFINITY, 0});
        PetscReal          end[2];

        GetEndValues(w, w->walk.e, k, end);
        overshoot[k] = fmax(overshoot[k], fmax(inside.high - fmax(end[0], end[1]), inside.minusLow + fmin(end[0], end[1])));
      }
    }
  }
  failure = QGWalkEnd(w);
  if (!failure) failure = QGResultRanges(w->result, 0, range);
  if (!failure) failure = QGAllreduce(QGraphComm(w->graph), overshoot, (int)nfields, MPIU_REAL, MPI_MAX);
  *endsSuffice = PETSC_TRUE;
  for (PetscInt k = 0; k < nfields; k++) {
    const PetscReal low = -range[2 * k], high = range[2 * k + 1];

    if (overshoot[k] > OVERSHOOT * (high - low) && !QGRangeIsConstant(low, high + overshoot[k])) *endsSuffice = PETSC_FALSE;
  }
  PetscCall(PetscFree3(probe, overshoot, range));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Marks the edges that must be evaluated inside. A short one is drawn from its ends, unless a point may put a peak on it. */
static PetscErrorCode MarkEdgesToEvaluate(const QGSketch *s, char marked[])
{
  QGWriting *w           = s->w;
  PetscBool  endsSuffice = PETSC_FALSE;

  PetscFunctionBegin;
  if (w->graph->nedges > LARGE) {
    for (PetscInt e = 0; e < w->graph->edges.n; e++)
      marked[e] = (char)(QGSketchLength(s, e) >= SHORT * s->pixel || QGPassHasLumps(w->result->pass, e));
    PetscCall(QGWritingGetVertices(w));
    PetscCall(ProbeShortEdges(w, marked, &endsSuffice));
  }
  if (!endsSuffice) memset(marked, 1, (size_t)w->graph->edges.n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CountSteps(const QGSketch *s, PetscReal length)
{
  const PetscReal most = MOST_STEPS / PetscMax(1, 0.1 * (PetscReal)s->w->result->nfields);

  return (int)PetscClipInterval(length / (STEP * s->pixel), 1, 1 + most / (PetscReal)s->w->graph->nedges);
}

/* Gives each step of the walk's edge the value at its middle. A short step shows any node of a larger magnitude, so that no peak is lost.
 */
static void TakeValuesFromNodes(QGSketch *s, PetscBool shortSteps, QGStroke *stroke)
{
  QGWriting      *w    = s->w;
  const PetscReal step = w->result->pass->length[w->walk.e] / stroke->n;

  for (QGNodeRun run = {0}; QGWalkNextRun(w, &run);) {
    for (PetscInt k = 0; k < w->result->nfields; k++) {
      const PetscReal *x = run.x, *u = run.u + (size_t)k * run.stride;
      PetscReal       *value = QGStrokeValues(stroke, k);

      s->range[k] = RangeOf(run.elements + 1, u, s->range[k]);
      for (PetscInt i = (PetscInt)fmin(x[0] / step, stroke->n - 1), node = 0; i < stroke->n && node < run.elements; i++) {
        const PetscReal middle = ((PetscReal)i + 0.5) * step;

        while (node < run.elements && x[node + 1] < middle) node++;
        if (node < run.elements && x[node] <= middle) {
          const PetscReal t = x[node + 1] > x[node] ? (middle - x[node]) / (x[node + 1] - x[node]) : 0;

          value[i] = LargerMagnitude(value[i], (1 - t) * u[node] + t * u[node + 1]);
        }
      }
      for (PetscInt i = 0, node = 0; shortSteps && node <= run.elements; node++) {
        while (i + 1 < stroke->n && (PetscReal)(i + 1) * step < x[node]) i++;
        value[i] = LargerMagnitude(value[i], u[node]);
      }
    }
  }
}

/* For a stroke of one step. */
static void TakeValuesFromEnds(QGSketch *s, PetscInt e, QGStroke *stroke)
{
  for (PetscInt k = 0; k < s->w->result->nfields; k++) {
    PetscReal end[2];

    GetEndValues(s->w, e, k, end);
    s->range[k]                = RangeOf(2, end, s->range[k]);
    *QGStrokeValues(stroke, k) = LargerMagnitude(end[0], end[1]);
  }
}

/* In a crowded picture, a stroke of one step that would only cover an earlier one leaves its larger values to that. */
static PetscErrorCode KeepStroke(void *ctx, const char item[], size_t size)
{
  Collector      *c       = ctx;
  QGSketch       *s       = c->s;
  const PetscInt  nfields = s->w->result->nfields, before = c->covered.n;
  const PetscReal load = (PetscReal)s->w->graph->nedges * (PetscReal)nfields;
  QGStroke       *stroke;
  PetscInt        place = before;

  PetscFunctionBegin;
  PetscCall(QGReserve(s->size + size, 1, &s->capacity, &s->strokes));
  stroke = memcpy(s->strokes + s->size, item, size);
  if (stroke->n == 1 && load > MOST_STEPS) {
    const QGDot *dot      = QGStrokeDots(stroke);
    const int    cell     = load > 10 * MOST_STEPS ? 2 * s->pixel : s->pixel;
    const int    cells[4] = {dot[0].x / cell, dot[0].y / cell, dot[1].x / cell, dot[1].y / cell};

    PetscCall(QGNamesAdd(&c->covered, cells, sizeof(cells), &place));
    PetscCall(QGReserve((size_t)c->covered.n, sizeof(size_t), &c->capacity, &c->offset));
    if (place == before) c->offset[place] = s->size;
  }
  if (place == before) s->size += size;
  for (PetscInt k = 0; place < before && k < nfields; k++) {
    PetscReal *kept = QGStrokeValues((QGStroke *)(s->strokes + c->offset[place]), k);

    *kept = LargerMagnitude(*kept, *QGStrokeValues(stroke, k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SendStrokes(QGSketch *s, const char marked[], Collector *collector)
{
  QGWriting *w        = s->w;
  QGStroke  *stroke   = NULL;
  size_t     capacity = 0;

  PetscFunctionBegin;
  PetscCall(QGStreamBegin(QGraphComm(w->graph), (QGSink){.take = KeepStroke, .ctx = collector, .whole = PETSC_TRUE}, 0, &w->stream));
  QGWalkBegin(w, QG_NODAL_VALUES);
  w->walk.only = marked;
  for (PetscInt e = 0; e < w->graph->edges.n; e++) {
    const QGCurve   curve  = QGWritingCurve(w, e);
    const PetscReal length = QGSketchLength(s, e);
    const int       n      = marked[e] ? CountSteps(s, length) : 1;
    const size_t    size   = QGStrokeSize(n, w->result->nfields);

    if (QGPassIsOff(w->result->pass, e)) continue;
    if (marked[e] ? !QGWalkNext(w) : QGShouldStop("writing", e, w->graph->edges.n)) break;
    PetscCall(QGReserve(size, 1, &capacity, &stroke));
    memset(stroke, 0, size);
    *stroke = (QGStroke){n, curve.nshape > 2 || curve.bend != 0};
    for (int i = 0; i <= n; i++) QGStrokeDots(stroke)[i] = QGSketchDot(s, QGCurvePoint(&curve, (PetscReal)i / n));
    if (marked[e]) TakeValuesFromNodes(s, (PetscBool)(length < n * SHORT * s->pixel), stroke);
    else TakeValuesFromEnds(s, e, stroke);
    QGStreamItem(&w->stream, w->result->pass->id[e]);
    QGPutBytes(&w->stream, stroke, size);
  }
  PetscCall(PetscFree(stroke));
  PetscCall(QGWalkEnd(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Also finds the range of each field. */
PetscErrorCode QGSketchGatherStrokes(QGSketch *s)
{
  const PetscInt nfields   = s->w->result->nfields;
  Collector      collector = {.s = s};
  PetscErrorCode failure;
  char          *marked;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(nfields, &s->range));
  for (PetscInt k = 0; k < nfields; k++) s->range[k] = (QGValueRange){-INFINITY, -INFINITY, -INFINITY};
  PetscCall(PetscMalloc1(s->w->graph->edges.n + 1, &marked));
  failure = MarkEdgesToEvaluate(s, marked);
  if (!failure) failure = SendStrokes(s, marked, &collector);
  PetscCall(PetscFree(marked));
  PetscCall(PetscFree(collector.offset));
  PetscCall(QGNamesReset(&collector.covered));
  PetscCall(failure);
  PetscCall(QGAllreduce(QGraphComm(s->w->graph), s->range, 3 * (int)nfields, MPIU_REAL, MPIU_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}
