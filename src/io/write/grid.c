/* Ranks send their nodes as rows, and the ends of their edges. Rank 0 deals the rows out to the arrays, and makes up the cells. */
#include "io/write/grid.h"

#define VTK_LINE 3
#define BUFFERS  (1 << 24) /* bytes, for all arrays together */
#define BUFFER   (1 << 19) /* and for one */

typedef struct {
  char      *start, *next, *end;
  PetscInt64 offset; /* in the file, of the buffer */
} Array;

typedef struct {
  QGWriting    *w;
  const QGGrid *grid;
  Array        *array;
  PetscInt64    point, cell; /* the next */
} Dealer;

typedef struct {
  PetscInt id, from, to, elements;
} EdgeEnds;

PetscInt64 QGGridOffset(const QGGrid *grid, PetscInt array)
{
  const PetscInt64 cells  = grid->ncells,
                   size[] = {24 * grid->npoints, 2 * cells * grid->index, cells * grid->index, cells, cells * grid->index};
  PetscInt64 offset       = 8 * (PetscInt64)array + 8 * grid->npoints * PetscMax(array - QG_GRID_FIELDS, 0);

  for (int a = 0; a < PetscMin(array, QG_GRID_FIELDS); a++) offset += size[a];
  return offset;
}

PetscErrorCode QGGridMeasure(QGWriting *w, QGGrid *grid)
{
  PetscInt64 sum[2] = {w->graph->vertices.n, 0};
  PetscInt   nodes;

  PetscFunctionBegin;
  for (PetscInt e = 0; e < w->graph->edges.n; e++) {
    if (QGPassIsOff(w->result->pass, e)) continue;
    PetscCall(QGResultCountNodes(w->result, e, &nodes));
    sum[0] += nodes - 2;
    sum[1] += nodes - 1;
  }
  PetscCall(QGAllreduce(QGraphComm(w->graph), sum, 2, MPIU_INT64, MPI_SUM));
  *grid = (QGGrid){sum[0], sum[1], w->result->nfields, PetscMax(PetscMax(sum[0], 2 * sum[1]), w->graph->nedges) > INT32_MAX ? 8 : 4};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FlushArray(QGWriting *w, Array *a)
{
  QGOutputWrite(&w->out, a->offset, a->start, (size_t)(a->next - a->start), &w->fault);
  a->offset += a->next - a->start;
  a->next = a->start;
}

/* Takes room in an array's buffer for as many of n entries as fit, at least one. */
static char *ClaimRoom(Dealer *d, PetscInt array, size_t size, size_t *n)
{
  Array *a = &d->array[array];

  if ((size_t)(a->end - a->next) < size) FlushArray(d->w, a);
  *n = PetscMin(*n, (size_t)(a->end - a->next) / size);
  a->next += *n * size;
  return a->next - *n * size;
}

static inline void DealColumn(Dealer *d, PetscInt array, size_t size, size_t nrows, const char from[], size_t width)
{
  for (size_t n = nrows; nrows; nrows -= n, n = nrows) {
    char *to = ClaimRoom(d, array, size, &n);

    for (size_t i = 0; i < n; i++, from += width) memcpy(to + i * size, from, size);
  }
}

static PetscErrorCode DealRows(void *ctx, const char rows[], size_t size)
{
  Dealer      *d     = ctx;
  const size_t width = 8 * (3 + (size_t)d->grid->nfields);

  DealColumn(d, QG_GRID_POINTS, 24, size / width, rows, width);
  for (PetscInt k = 0; k < d->grid->nfields; k++)
    DealColumn(d, QG_GRID_FIELDS + d->grid->nfields - 1 - k, 8, size / width, rows + 8 * (3 + (size_t)k), width);
  return PETSC_SUCCESS;
}

/* Appends `count` integers from `first` on. They rise by `step` after each, or if `twice` after every other. */
static inline void AppendIntegers(Dealer *d, PetscInt array, size_t count, PetscInt64 first, int step, int twice)
{
  for (size_t n = count, done = 0; done < count; done += n, n = count - done) {
    void     *to = ClaimRoom(d, array, (size_t)d->grid->index, &n);
    const int at = (int)done;

    if (d->grid->index == 4)
      for (int i = 0; i < (int)n; i++) ((int32_t *)to)[i] = (int32_t)first + step * ((at + i) >> twice);
    else
      for (int i = 0; i < (int)n; i++) ((int64_t *)to)[i] = first + (int64_t)step * ((at + i) >> twice);
  }
}

static PetscErrorCode MakeCells(void *ctx, const char edges[], size_t size)
{
  Dealer  *d = ctx;
  EdgeEnds edge;

  for (size_t at = 0; at < size && !d->w->fault.failed; at += sizeof(edge)) {
    memcpy(&edge, edges + at, sizeof(edge));
    AppendIntegers(d, QG_GRID_CONNECTIVITY, 1, edge.from, 0, 0);
    AppendIntegers(d, QG_GRID_CONNECTIVITY, 2 * ((size_t)edge.elements - 1), d->point, 1, 1);
    AppendIntegers(d, QG_GRID_CONNECTIVITY, 1, edge.to, 0, 0);
    AppendIntegers(d, QG_GRID_OFFSETS, (size_t)edge.elements, 2 * d->cell + 2, 2, 0);
    AppendIntegers(d, QG_GRID_EDGE, (size_t)edge.elements, edge.id, 0, 0);
    for (size_t left = (size_t)edge.elements, n = left; left; left -= n, n = left) {
      char *types = ClaimRoom(d, QG_GRID_TYPES, 1, &n);

      memset(types, VTK_LINE, n);
    }
    d->point += edge.elements - 1;
    d->cell += edge.elements;
  }
  return PETSC_SUCCESS;
}

static inline void PutRow(QGWriting *w, QGPosition p, const PetscReal value[], size_t stride)
{
  const size_t nfields = (size_t)w->result->nfields;
  char        *row     = QGStreamRoom(&w->stream, 8 * (3 + nfields));

  if (!isfinite(0 * p.x[0] + 0 * p.x[1] + 0 * p.x[2])) w->stream.notFinite = PETSC_TRUE;
  for (size_t axis = 0; axis < 3; axis++) memcpy(row + 8 * axis, &p.x[axis], 8);
  for (size_t k = 0; k < nfields; k++) memcpy(row + 8 * (3 + k), value + k * stride, 8);
  w->stream.next = row + 8 * (3 + nfields);
}

static PetscErrorCode SendGrid(QGWriting *w, Dealer *d)
{
  QGraph          graph = w->graph;
  const PetscInt *id = QGFrameInts(&graph->vertices, QG_ID), *from = QGFrameInts(&graph->edges, QG_FROM),
                 *to = QGFrameInts(&graph->edges, QG_TO);

  PetscFunctionBegin;
  PetscCall(QGWritingGetVertices(w));
  PetscCall(QGStreamBegin(QGraphComm(graph), (QGSink){.take = DealRows, .ctx = d}, 8 * (3 + (size_t)d->grid->nfields), &w->stream));
  for (PetscInt v = 0; v < graph->vertices.n; v++) {
    QGStreamItem(&w->stream, id[v]);
    PutRow(w, w->places.position[v], w->atVertices + v, (size_t)graph->halo.nlocal);
  }
  for (QGWalkBegin(w, QG_NODAL_VALUES); QGWalkNext(w);) {
    const QGCurve   curve  = QGWritingCurve(w, w->walk.e);
    const PetscReal length = w->result->pass->length[w->walk.e];

    QGStreamItem(&w->stream, (PetscInt64)graph->nvertices + w->walk.id);
    for (QGNodeRun run = {0}; QGWalkNextRun(w, &run);)
      for (PetscInt i = !run.first; i < run.elements; i++) PutRow(w, QGCurvePoint(&curve, run.x[i] / length), run.u + i, run.stride);
  }
  PetscCall(QGWalkEnd(w));
  PetscCall(QGStreamBegin(QGraphComm(graph), (QGSink){.take = MakeCells, .ctx = d}, 0, &w->stream));
  for (QGWalkBegin(w, 0); QGWalkNext(w);) {
    QGStreamItem(&w->stream, w->walk.id);
    QGPutBytes(&w->stream, &(EdgeEnds){w->walk.id, from[w->walk.e], to[w->walk.e], w->walk.elements}, sizeof(EdgeEnds));
  }
  PetscCall(QGWalkEnd(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes all the arrays to the open file, from this offset on. */
PetscErrorCode QGGridWrite(QGWriting *w, const QGGrid *grid, PetscInt64 offset)
{
  const PetscInt narrays = w->rank ? 0 : QG_GRID_FIELDS + grid->nfields;
  const size_t   buffer  = PetscClipInterval(BUFFERS / (size_t)(QG_GRID_FIELDS + grid->nfields) / 4096 * 4096, 4096, BUFFER);
  Dealer         d       = {.w = w, .grid = grid, .point = w->graph->nvertices};
  PetscErrorCode failure;
  char          *buffers;

  PetscFunctionBegin;
  PetscCall(QGWritingPlace(w, PETSC_FALSE));
  PetscCall(PetscMalloc2(narrays, &d.array, (size_t)narrays * buffer, &buffers));
  for (PetscInt a = 0; a < narrays; a++) {
    const PetscInt64 size  = QGGridOffset(grid, a + 1) - QGGridOffset(grid, a) - 8;
    char            *start = memcpy(buffers + (size_t)a * buffer, &size, 8);

    d.array[a] = (Array){start, start + 8, start + buffer, offset + QGGridOffset(grid, a)};
  }
  failure = SendGrid(w, &d);
  for (PetscInt a = 0; a < narrays && !failure; a++) FlushArray(w, &d.array[a]);
  PetscCall(PetscFree2(d.array, buffers));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
