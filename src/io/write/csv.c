/* Results as CSV, with a column for each field. */
#include "io/write/writers.h"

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

/* Allocates, for each of these edges of any rank, whether it is switched off. */
static PetscErrorCode FindOff(QGraph graph, PetscInt n, const PetscInt edge[], PetscInt *off[])
{
  const PetscInt *mine = QGFrameInts(&graph->edges, QG_OFF), *id = QGFrameInts(&graph->edges, QG_ID);
  PetscInt       *local, *directory;
  PetscLayout     layout;
  PetscSF         sf;

  PetscFunctionBegin;
  PetscCall(PetscLayoutCreateFromSizes(QGraphComm(graph), PETSC_DECIDE, graph->nedges, 1, &layout));
  PetscCall(PetscCalloc2(graph->edges.n, &local, layout->n, &directory));
  PetscCall(PetscMalloc1(n + 1, off));
  PetscCall(QGCreateSF(layout, graph->edges.n, id, &sf));
  PetscCall(QGReduce(sf, MPIU_INT, mine ? mine : local, directory, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(QGCreateSF(layout, n, edge, &sf));
  PetscCall(QGBcast(sf, MPIU_INT, directory, *off));
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(PetscFree2(local, directory));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This rank's n points from number `first` on. One on an edge that is switched off has no values, and gets empty cells. */
static PetscErrorCode WritePoints(QGWriting *w, PetscInt first, PetscInt n, const PetscInt edge[], const PetscReal t[],
                                  const PetscInt off[], PetscReal value[])
{
  PetscFunctionBegin;
  PetscCall(QGResultEvaluate(w->result, n, edge, t, value));
  PetscCall(QGWritingBeginText(w));
  if (n) QGStreamItem(&w->stream, first);
  for (PetscInt i = 0; i < n; i++) {
    QGPutCount(&w->stream, first + i);
    QGPutChar(&w->stream, ',');
    QGPutCount(&w->stream, edge[i]);
    QGPutReal(&w->stream, ',', t[i]);
    for (PetscInt k = 0; k < w->result->nfields; k++) {
      const PetscReal *u = value + (size_t)k * (size_t)n + i;

      if (!off[i] && !isfinite(*u)) QGWritingCheckFinite(w, k, 1, u, "at point", first + i);
      if (off[i]) QGPutChar(&w->stream, ',');
      else QGPutReal(&w->stream, ',', *u);
    }
    QGPutChar(&w->stream, '\n');
  }
  PetscCall(QGStreamEnd(&w->stream));
  PetscCall(QGWritingRaise(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGWritePointTable(QGWriting *w)
{
  const PetscInt   batch   = PetscMax(POINT_VALUES / (w->result->nfields + 1), 1);
  PetscErrorCode   failure = PETSC_SUCCESS;
  const PetscInt  *edge;
  const PetscReal *t;
  PetscInt         total, n, offset, *off;
  PetscReal       *value;

  PetscFunctionBegin;
  PetscCall(QGraphGetPoints(w->graph, &total, &n, &edge, &t));
  PetscCall(QGOffset(QGraphComm(w->graph), n, &offset, NULL));
  PetscCall(FindOff(w->graph, n, edge, &off));
  PetscCall(PetscMalloc1((size_t)PetscMin(n, batch) * (size_t)w->result->nfields, &value));
  PrintHeader(w, "point,edge,t");
  for (PetscInt64 done = 0; done < total && !failure; done += batch) {
    const PetscInt from = (PetscInt)PetscClipInterval(done - offset, 0, n), to = (PetscInt)PetscClipInterval(done + batch - offset, 0, n);

    failure = WritePoints(w, offset + from, to - from, n ? edge + from : NULL, n ? t + from : NULL, off + from, value);
  }
  PetscCall(PetscFree(off));
  PetscCall(PetscFree(value));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
