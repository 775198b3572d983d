/* Results as CSV, with a column for each field. */
#include "graph/pointcolumns.h"
#include "io/write/records.h"

#define POINT_VALUES (1 << 21) /* that are evaluated at a time */

/* The cells that start a row, which are worth putting together only once for an edge. */
typedef struct {
  char  *text;
  size_t size, capacity;
} RowStart;

static void AddName(QGWriting *w, RowStart *start, const char name[])
{
  if (!w->stream.error) w->stream.error = QGReserve(start->size + 2 * strlen(name) + 4, 1, &start->capacity, &start->text);
  if (w->stream.error) return;
  if (start->size) start->text[start->size++] = ',';
  start->size = (size_t)(QGFormatCSVName(start->text + start->size, name) - start->text);
}

static inline void PutStart(QGWriting *w, const RowStart *start)
{
  if (start->text) QGPutBytes(&w->stream, start->text, start->size);
}

static void StartEdge(QGWriting *w, RowStart *start)
{
  char label[QG_LABEL_SIZE];

  QGStreamItem(&w->stream, w->walk.id);
  *QGFormatCount(label, (uint64_t)w->walk.id) = 0;
  start->size                                 = 0;
  AddName(w, start, label);
  for (int side = 0; side < 2; side++) AddName(w, start, QGWritingName(w, w->walk.e, side, label));
}

static void PrintHeader(QGWriting *w, const char columns[])
{
  if (w->rank) return;
  QGPrint(w->out.file, "%s", columns);
  for (PetscInt k = 0; k < w->result->nfields; k++) QGPrint(w->out.file, ",%s", w->result->name[k]);
  QGPrint(w->out.file, "\n");
}

static inline void EndRow(QGWriting *w, const PetscReal value[], size_t stride)
{
  for (size_t k = 0; k < (size_t)w->result->nfields; k++) QGPutReal(&w->stream, ',', value[k * stride]);
  QGPutChar(&w->stream, '\n');
}

/* A vertex into which edges were contracted has a row under each of its names. */
PetscErrorCode QGWriteVertexTable(QGWriting *w)
{
  const PetscInt *id     = QGFrameInts(&w->graph->vertices, QG_ID);
  const QGColumn *column = QGFrameFind(&w->graph->vertices, QG_NAMES, QG_BYTES);
  RowStart        start  = {0};

  PetscFunctionBegin;
  PetscCall(QGWritingGetVertices(w));
  PrintHeader(w, "vertex");
  PetscCall(QGWritingBeginText(w));
  for (PetscInt v = 0; v < w->graph->vertices.n && !QGShouldStop("writing", v, w->graph->vertices.n); v++) {
    size_t      size;
    const char *names = QGColumnGet(column, v, &size);

    QGStreamItem(&w->stream, id[v]);
    if (!names) {
      QGPutCount(&w->stream, id[v]);
      EndRow(w, w->atVertices + v, (size_t)w->graph->halo.nlocal);
    }
    for (size_t at = 0; names && at < size; at += strlen(names + at) + 1) {
      start.size = 0;
      AddName(w, &start, names + at);
      PutStart(w, &start);
      EndRow(w, w->atVertices + v, (size_t)w->graph->halo.nlocal);
    }
  }
  PetscCall(PetscFree(start.text));
  PetscCall(QGStreamEnd(&w->stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGWriteNodeTable(QGWriting *w)
{
  RowStart start = {0};

  PetscFunctionBegin;
  PetscCall(QGWritingGetNames(w));
  PrintHeader(w, "edge,from,to,x");
  PetscCall(QGWritingBeginText(w));
  for (QGWalkBegin(w, QG_NODAL_VALUES); QGWalkNext(w);) {
    StartEdge(w, &start);
    for (QGNodeRun run = {0}; QGWalkNextRun(w, &run);) {
      for (PetscInt i = run.first > 0; i <= run.elements; i++) {
        PutStart(w, &start);
        QGPutReal(&w->stream, ',', run.x[i]);
        EndRow(w, run.u + i, run.stride);
      }
    }
  }
  PetscCall(PetscFree(start.text));
  PetscCall(QGWalkEnd(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGWriteFluxTable(QGWriting *w)
{
  const PetscInt columns = 2 * w->result->nfields;
  RowStart       start   = {0};
  char           label[QG_LABEL_SIZE];

  PetscFunctionBegin;
  PetscCall(QGWritingGetNames(w));
  if (!w->rank) {
    QGPrint(w->out.file, "edge,from,to,length");
    for (PetscInt k = 0; k < columns; k++) QGPrint(w->out.file, ",%s", QGFluxName(w->result, k / 2, (int)(k % 2), label));
    QGPrint(w->out.file, "\n");
  }
  PetscCall(QGWritingBeginText(w));
  for (QGWalkBegin(w, QG_FLUXES); QGWalkNext(w);) {
    StartEdge(w, &start);
    PutStart(w, &start);
    QGPutReal(&w->stream, ',', w->result->pass->length[w->walk.e]);
    for (PetscInt k = 0; k < columns; k++) QGPutReal(&w->stream, ',', w->walk.flux[k % 2][k / 2 * w->walk.n]);
    QGPutChar(&w->stream, '\n');
  }
  PetscCall(PetscFree(start.text));
  PetscCall(QGWalkEnd(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Allocates, for each of these edges of any rank, whether it is switched off or -1. */
static PetscErrorCode FindOff(QGraph graph, PetscInt n, const PetscInt edge[], PetscInt *off[])
{
  const PetscInt *mine = QGFrameInts(&graph->edges, QG_OFF), *id = QGFrameInts(&graph->edges, QG_ID);
  PetscInt       *local, *directory, *asked;
  PetscLayout     layout;
  PetscSF         sf;

  PetscFunctionBegin;
  PetscCall(PetscLayoutCreateFromSizes(QGraphComm(graph), PETSC_DECIDE, graph->nedges, 1, &layout));
  PetscCall(PetscCalloc3(graph->edges.n, &local, layout->n, &directory, n, &asked));
  PetscCall(PetscMalloc1(n + 1, off));
  PetscCall(QGCreateSF(layout, graph->edges.n, id, &sf));
  PetscCall(QGReduce(sf, MPIU_INT, mine ? mine : local, directory, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&sf));
  for (PetscInt i = 0; i < n; i++) asked[i] = PetscMax(edge[i], 0);
  PetscCall(QGCreateSF(layout, n, asked, &sf));
  PetscCall(QGBcast(sf, MPIU_INT, directory, *off));
  for (PetscInt i = 0; i < n; i++) (*off)[i] |= edge[i] < 0;
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(PetscFree3(local, directory, asked));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This rank's points. */
typedef struct {
  PetscInt         n, offset; /* the number of the first */
  const PetscInt  *edge;
  const PetscReal *t;
  PetscInt        *off;
  PetscReal       *value; /* room for a batch */
  const QGColumn  *cells; /* that their file had, or NULL */
  RowStart         cell;
} PointTable;

/* The file's own columns come last, so that the others keep their places. */
static PetscErrorCode PrintPointHeader(QGWriting *w, const QGPointColumns *columns)
{
  const char *const places[] = {"point", "edge", "t"};
  const PetscInt    nours    = 3 + w->result->nfields;
  const char       *title    = columns->titles;
  QGNames           taken    = {0};
  char             *name     = NULL, *quoted;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < nours + columns->ntitles; k++) {
    PetscCall(QGClaimColumnName(&taken, k < 3 ? places[k] : k < nours ? w->result->name[k - 3] : title, "", &name));
    PetscCall(PetscMalloc1(2 * strlen(name) + 4, &quoted));
    *QGFormatCSVName(quoted, name) = 0;
    QGPrint(w->out.file, k ? ",%s" : "%s", quoted);
    PetscCall(PetscFree(quoted));
    if (k >= nours) title += strlen(title) + 1;
  }
  QGPrint(w->out.file, "\n");
  PetscCall(PetscFree(name));
  PetscCall(QGNamesReset(&taken));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PutOwnCells(QGWriting *w, PointTable *points, PetscInt i)
{
  size_t      size;
  const char *cells = QGColumnGet(points->cells, i, &size);
  char        buffer[QG_NUMBER_SIZE];

  for (size_t at = 0; at < size;) {
    QGValue value = {QG_VALUE_REAL, NAN, NULL};

    QGPutChar(&w->stream, ',');
    if (cells[at++] == QG_CELL_NUMBER) {
      memcpy(&value.number, cells + at, sizeof(value.number));
      QGPutText(&w->stream, QGValueText(value, buffer).text);
      at += sizeof(value.number);
    } else {
      points->cell.size = 0;
      AddName(w, &points->cell, cells + at);
      PutStart(w, &points->cell);
      at += strlen(cells + at) + 1;
    }
  }
}

/* The local points from `from` to `to` - 1. One without a place, or on an edge that is switched off, has empty cells for its values. */
static PetscErrorCode WritePoints(QGWriting *w, PointTable *points, PetscInt from, PetscInt to)
{
  const PetscInt n = to - from;

  PetscFunctionBegin;
  PetscCall(QGResultEvaluate(w->result, n, n ? points->edge + from : NULL, n ? points->t + from : NULL, points->value));
  PetscCall(QGWritingBeginText(w));
  if (n) QGStreamItem(&w->stream, points->offset + from);
  for (PetscInt i = from; i < to; i++) {
    QGPutCount(&w->stream, points->offset + i);
    QGPutChar(&w->stream, ',');
    if (points->edge[i] < 0) QGPutChar(&w->stream, ',');
    else {
      QGPutCount(&w->stream, points->edge[i]);
      QGPutReal(&w->stream, ',', points->t[i]);
    }
    for (PetscInt k = 0; k < w->result->nfields; k++) {
      const PetscReal *u = points->value + (size_t)k * (size_t)n + (i - from);

      if (!points->off[i] && !isfinite(*u)) QGWritingCheckFinite(w, k, 1, u, "at point", points->offset + i);
      if (points->off[i]) QGPutChar(&w->stream, ',');
      else QGPutReal(&w->stream, ',', *u);
    }
    PutOwnCells(w, points, i);
    QGPutChar(&w->stream, '\n');
  }
  PetscCall(QGStreamEnd(&w->stream));
  PetscCall(QGWritingRaise(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGWritePointTable(QGWriting *w)
{
  const PetscInt  batch   = PetscMax(POINT_VALUES / (w->result->nfields + 1), 1);
  PetscErrorCode  failure = PETSC_SUCCESS;
  PointTable      points  = {0};
  QGPointColumns *columns;
  PetscInt        total;

  PetscFunctionBegin;
  PetscCall(QGraphGetPoints(w->graph, &total, &points.n, &points.edge, &points.t));
  PetscCall(QGraphGetPointColumns(w->graph, &columns));
  points.cells = QGFrameFind(&columns->frame, QG_POINT_CELLS, QG_BYTES);
  PetscCall(QGOffset(QGraphComm(w->graph), points.n, &points.offset, NULL));
  PetscCall(FindOff(w->graph, points.n, points.edge, &points.off));
  PetscCall(PetscMalloc1((size_t)PetscMin(points.n, batch) * (size_t)w->result->nfields, &points.value));
  if (!w->rank) PetscCall(PrintPointHeader(w, columns));
  for (PetscInt64 done = 0; done < total && !failure; done += batch)
    failure = WritePoints(w, &points, (PetscInt)PetscClipInterval(done - points.offset, 0, points.n),
                          (PetscInt)PetscClipInterval(done + batch - points.offset, 0, points.n));
  PetscCall(PetscFree(points.off));
  PetscCall(PetscFree(points.value));
  PetscCall(PetscFree(points.cell.text));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
