/* The values that a picture shows along the edges. The result is evaluated once, and on a large graph only where that can be seen. */
#include "io/draw/sketch.h"

#define STEP       2.4        /* pixels between values along an edge */
#define MOST_STEPS 2e5        /* in a panel, beyond one for each edge; and ten times as many in all panels */
#define SHORT      (2 * STEP) /* pixels, in which the eye sees one colour */
#define LARGE      10000      /* edges, up to which all are evaluated, since that takes little time */
#define PROBES     256        /* short edges that are evaluated to see whether their ends can stand for them */
#define OVERSHOOT  0.125      /* of a field's range: if the inside of a probe lies so far beyond both its ends, they cannot */

/* Where the values of an edge come from: its two vertices, a place or two for each step, or all its nodes. */
typedef enum { NOWHERE, ENDS, PLACES, NODES } Source;

/* Makes the strokes of the local edges, in their order. */
typedef struct {
  QGSketch  *s;
  Source    *source;   /* per edge */
  char      *hasNodes; /* per edge: its source is NODES, so the walk visits it */
  QGStroke  *stroke;
  size_t     capacity;
  PetscReal *places; /* on the present edge, and then the values there */
  size_t     placeCapacity;
} Stroker;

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

static const QGValueRange noValues = {-INFINITY, -INFINITY, -INFINITY};

static void GetEndValues(const QGWriting *w, PetscInt e, PetscInt field, PetscReal u[2])
{
  for (int side = 0; side < 2; side++)
    u[side] = w->atVertices[(size_t)field * (size_t)w->graph->halo.nlocal + (size_t)w->graph->ends[2 * e + side]];
}

static int CountSteps(const QGSketch *s, PetscReal length)
{
  const PetscReal most = MOST_STEPS / PetscMax(1, 0.1 * (PetscReal)s->w->result->nfields);

  return (int)PetscClipInterval(length / (STEP * s->pixel), 1, 1 + most / (PetscReal)s->w->graph->nedges);
}

/* Gives each step of the walk's edge the value at its middle. A short step shows any node of a larger magnitude, so that no peak is lost.
 */
static void TakeValuesFromNodes(QGWriting *w, PetscBool shortSteps, QGStroke *stroke, QGValueRange range[])
{
  const PetscReal step = w->result->pass->length[w->walk.e] / stroke->n;

  for (QGNodeRun run = {0}; QGWalkNextRun(w, &run);) {
    for (PetscInt k = 0; k < w->result->nfields; k++) {
      const PetscReal *x = run.x, *u = run.u + (size_t)k * run.stride;
      PetscReal       *value = QGStrokeValues(stroke, k);

      range[k] = RangeOf(run.elements + 1, u, range[k]);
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

static void TakeValuesFromEnds(const QGWriting *w, PetscInt e, PetscBool shortSteps, QGStroke *stroke, QGValueRange range[])
{
  for (PetscInt k = 0; k < w->result->nfields; k++) {
    PetscReal *first = QGStrokeValues(stroke, k), *last = first + stroke->n - 1, end[2];

    GetEndValues(w, e, k, end);
    range[k] = RangeOf(2, end, range[k]);
    if (!shortSteps) continue;
    *first = LargerMagnitude(*first, end[0]);
    *last  = LargerMagnitude(*last, end[1]);
  }
}

/* Lists the middles of the steps and, since u may have a peak at a point, the places of the lumps. They ascend. */
static PetscErrorCode ListPlaces(Stroker *t, PetscInt e, PetscInt *count)
{
  QGResult        r      = t->s->w->result;
  const PetscReal length = r->pass->length[e];
  const int       n      = t->stroke->n;
  const QGLump   *end, *lump = QGPassLumps(r->pass, e, 0, &end);

  PetscFunctionBegin;
  *count = n + (lump ? (PetscInt)(end - lump) : 0);
  PetscCall(QGReserve((size_t)*count * (1 + (size_t)r->nfields), sizeof(PetscReal), &t->placeCapacity, &t->places));
  for (PetscInt i = 0, step = 0; i < *count; i++) {
    const PetscReal middle = ((PetscReal)step + 0.5) / n;

    if (lump && lump != end && (step == n || lump->t < middle)) t->places[i] = length * lump++->t;
    else {
      t->places[i] = length * middle;
      step++;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each step takes the largest magnitude among its places. */
static PetscErrorCode TakeValuesFromPlaces(Stroker *t, PetscInt e, QGValueRange range[])
{
  QGWriting *w = t->s->w;
  const int  n = t->stroke->n;
  PetscInt   count;

  PetscFunctionBegin;
  PetscCall(ListPlaces(t, e, &count));
  PetscCall(QGResultAt(w->result, e, count, t->places, t->places + count));
  for (PetscInt k = 0; k < w->result->nfields; k++) {
    const PetscReal *u = t->places + (size_t)(k + 1) * (size_t)count;

    QGWritingCheckFinite(w, k, count, u, "on edge", w->result->pass->id[e]);
    range[k] = RangeOf(count, u, range[k]);
    for (PetscInt i = 0; i < count; i++) {
      PetscReal *value = QGStrokeValues(t->stroke, k) + (int)fmin(t->places[i] / w->result->pass->length[e] * n, n - 1);

      *value = LargerMagnitude(*value, u[i]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeStroke(Stroker *t, PetscInt e, QGValueRange range[])
{
  const QGSketch *s          = t->s;
  const QGCurve   curve      = QGWritingCurve(s->w, e);
  const PetscReal length     = QGSketchLength(s, e);
  const int       n          = t->source[e] == ENDS ? 1 : CountSteps(s, length);
  const size_t    size       = QGStrokeSize(n, s->w->result->nfields);
  const PetscBool shortSteps = (PetscBool)(length < n * SHORT * s->pixel);

  PetscFunctionBegin;
  PetscCall(QGReserve(size, 1, &t->capacity, &t->stroke));
  memset(t->stroke, 0, size);
  *t->stroke = (QGStroke){n, curve.nshape > 2 || curve.bend != 0};
  for (int i = 0; i <= n; i++) QGStrokeDots(t->stroke)[i] = QGSketchDot(s, QGCurvePoint(&curve, (PetscReal)i / n));
  if (t->source[e] == PLACES) PetscCall(TakeValuesFromPlaces(t, e, range));
  if (t->source[e] == NODES) TakeValuesFromNodes(s->w, shortSteps, t->stroke, range);
  else TakeValuesFromEnds(s->w, e, shortSteps, t->stroke, range);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* QGWalkEnd() ends the strokes, and raises what they have met. */
static void BeginStrokes(Stroker *t)
{
  QGWriting *w = t->s->w;

  for (PetscInt e = 0; e < w->graph->edges.n; e++) t->hasNodes[e] = (char)(t->source[e] == NODES);
  QGWalkBegin(w, QG_NODAL_VALUES);
  w->walk.only = t->hasNodes;
}

/* Advances *e, which starts at -1, makes the stroke of that edge and widens the ranges. False after the last, a fault or a stop. */
static PetscBool NextStroke(Stroker *t, PetscInt *e, QGValueRange range[])
{
  QGWriting     *w = t->s->w;
  const PetscInt n = w->graph->edges.n;
  PetscErrorCode failure;

  for (++*e; *e < n && (t->source[*e] == NOWHERE || QGPassIsOff(w->result->pass, *e));) ++*e;
  if (*e == n || w->fault.failed || w->walk.error) return PETSC_FALSE;
  if (t->source[*e] == NODES ? !QGWalkNext(w) : QGShouldStop("writing", *e, n)) return PETSC_FALSE;
  failure = MakeStroke(t, *e, range);
  if (failure) w->walk.error = failure;
  return (PetscBool)!w->walk.error;
}

/* Where a job has refined all edges, each node costs a solve for every shift. Elsewhere the vector kernels give all nodes for less. */
static Source SourceInside(const QGWriting *w)
{
  return w->result->pass->mesh->allRefined ? PLACES : NODES;
}

/* A point may put a peak on an edge, however short that is. */
static PetscBool EndsMaySuffice(const QGSketch *s, PetscInt e)
{
  return (PetscBool)(QGSketchLength(s, e) < SHORT * s->pixel && !QGPassHasLumps(s->w->result->pass, e));
}

/* `atVertices` has minus the least and the greatest value of the field there. */
static PetscBool Overshoots(QGValueRange inside, const PetscReal end[2], const PetscReal atVertices[2])
{
  const PetscReal overshoot = fmax(inside.high - fmax(end[0], end[1]), inside.minusLow + fmin(end[0], end[1]));

  return (PetscBool)(overshoot > OVERSHOOT * (atVertices[1] + atVertices[0]) &&
                     !QGRangeIsConstant(-atVertices[0], atVertices[1] + overshoot));
}

/* Collective. The ends may mislead, as when all are held at 0. This evaluates a few short edges, and finds the shortest where they do. */
static PetscErrorCode ProbeShortEdges(Stroker *t, PetscReal *shortest)
{
  QGWriting     *w       = t->s->w;
  const QGPass  *pass    = w->result->pass;
  const PetscInt nfields = w->result->nfields;
  PetscReal     *atVertices, end[2];
  QGValueRange  *inside;

  PetscFunctionBegin;
  for (PetscInt e = 0; e < w->graph->edges.n; e++) {
    uint64_t seed = (uint64_t)pass->id[e];

    t->source[e] = QGRandom(&seed) * (PetscReal)w->graph->nedges < PROBES && EndsMaySuffice(t->s, e) ? SourceInside(w) : NOWHERE;
  }
  PetscCall(PetscMalloc2(nfields, &inside, 2 * nfields, &atVertices));
  PetscCall(QGResultRanges(w->result, 0, atVertices));
  for (PetscInt k = 0; k < nfields; k++) inside[k] = noValues;
  *shortest = INFINITY;
  BeginStrokes(t);
  for (PetscInt e = -1; NextStroke(t, &e, inside);) {
    for (PetscInt k = 0; k < nfields; k++) {
      GetEndValues(w, e, k, end);
      if (Overshoots(inside[k], end, atVertices + 2 * k)) *shortest = PetscMin(*shortest, pass->length[e]);
      inside[k] = noValues;
    }
  }
  PetscCall(PetscFree2(inside, atVertices));
  PetscCall(QGWalkEnd(w));
  PetscCall(QGAllreduce(QGraphComm(w->graph), shortest, 1, MPIU_REAL, MPIU_MIN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. On half the length the overshoot is a quarter, so edges shorter than that need not be evaluated. */
static PetscErrorCode ChooseSources(Stroker *t)
{
  QGWriting *w        = t->s->w;
  PetscReal  shortest = 0;

  PetscFunctionBegin;
  if (w->graph->nedges > LARGE) {
    PetscCall(QGWritingGetVertices(w));
    PetscCall(ProbeShortEdges(t, &shortest));
  }
  for (PetscInt e = 0; e < w->graph->edges.n; e++) {
    if (w->graph->nedges <= LARGE) t->source[e] = NODES;
    else t->source[e] = w->result->pass->length[e] < shortest / 2 && EndsMaySuffice(t->s, e) ? ENDS : SourceInside(w);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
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

static PetscErrorCode SendStrokes(Stroker *t, Collector *collector)
{
  QGWriting *w = t->s->w;

  PetscFunctionBegin;
  PetscCall(QGStreamBegin(QGraphComm(w->graph), (QGSink){.take = KeepStroke, .ctx = collector, .whole = PETSC_TRUE}, 0, &w->stream));
  BeginStrokes(t);
  for (PetscInt e = -1; NextStroke(t, &e, t->s->range);) {
    QGStreamItem(&w->stream, w->result->pass->id[e]);
    QGPutBytes(&w->stream, t->stroke, QGStrokeSize(t->stroke->n, w->result->nfields));
  }
  PetscCall(QGWalkEnd(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Also finds the range of each field. */
PetscErrorCode QGSketchGatherStrokes(QGSketch *s)
{
  const PetscInt nfields = s->w->result->nfields, nedges = s->w->graph->edges.n;
  Stroker        stroker   = {.s = s};
  Collector      collector = {.s = s};
  PetscErrorCode failure;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(nfields, &s->range));
  for (PetscInt k = 0; k < nfields; k++) s->range[k] = noValues;
  PetscCall(PetscMalloc2(nedges + 1, &stroker.source, nedges + 1, &stroker.hasNodes));
  failure = ChooseSources(&stroker);
  if (!failure) failure = SendStrokes(&stroker, &collector);
  PetscCall(PetscFree2(stroker.source, stroker.hasNodes));
  PetscCall(PetscFree(stroker.stroke));
  PetscCall(PetscFree(stroker.places));
  PetscCall(PetscFree(collector.offset));
  PetscCall(QGNamesReset(&collector.covered));
  PetscCall(failure);
  PetscCall(QGAllreduce(QGraphComm(s->w->graph), s->range, 3 * (int)nfields, MPIU_REAL, MPIU_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}
