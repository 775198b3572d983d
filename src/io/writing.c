/* What all writers share: a file that is kept only if no rank has found a fault, and the values and names of the vertices. */
#include "io/writing.h"

/* What the file or any rank has met so far. A coefficient that fails is named before the values that it spoils. */
PetscErrorCode QGWritingRaise(QGWriting *w)
{
  PetscFunctionBegin;
  if (w->stream.notFinite) QGFail(&w->fault, INT64_MAX, "%.500s: not written, since a number in it is not finite", w->path);
  PetscCall(QGResultRaise(w->result));
  PetscCall(QGRaise(QGraphComm(w->graph), &w->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OpenAndWrite(QGWriting *w, PetscBool seekable, QGWriterFn *write)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(w->graph, &state));
  w->input = &state->input;
  PetscCallMPI(MPI_Comm_rank(QGraphComm(w->graph), &w->rank));
  if (!w->rank) (seekable ? QGOutputOpenSeekable : QGOutputOpen)(w->path, &w->out, &w->fault);
  PetscCall(QGWritingRaise(w));
  PetscCall(write(w));
  PetscCall(QGWritingRaise(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGWritingRun(QGResult result, const char path[], PetscBool seekable, QGWriterFn *write)
{
  QGWriting      w = {.result = result, .graph = result->graph, .path = path};
  PetscErrorCode failure;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_Write, w.graph, 0, 0, 0));
  failure = OpenAndWrite(&w, seekable, write);
  QGOutputClose(&w.out, (PetscBool)!failure, &w.fault);
  PetscCall(PetscFree(w.atVertices));
  PetscCall(PetscFree2(w.places.position, w.places.bend));
  PetscCall(QGFrameReset(&w.ghosts));
  PetscCall(PetscLogEventEnd(QG_Write, w.graph, 0, 0, 0));
  PetscCall(failure);
  PetscCall(QGRaise(QGraphComm(w.graph), &w.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendToFile(void *ctx, const char bytes[], size_t size)
{
  QGWriting *w = ctx;

  QGOutputWrite(&w->out, -1, bytes, size, &w->fault);
  return PETSC_SUCCESS;
}

/* Begins a stream that goes to the end of the file. */
PetscErrorCode QGWritingBeginText(QGWriting *w)
{
  return QGStreamBegin(QGraphComm(w->graph), (QGSink){.take = AppendToFile, .ctx = w}, 0, &w->stream);
}

/* Checks n values of field k. The message names their place by a phrase, such as "on edge", and a number. */
void QGWritingCheckFinite(QGWriting *w, PetscInt k, PetscInt n, const PetscReal value[], const char place[], PetscInt64 number)
{
  PetscReal zero = 0;

#pragma omp simd reduction(+ : zero)
  for (PetscInt i = 0; i < n; i++) zero += 0 * value[i];
  if (zero != 0)
    QGFail(&w->fault, number, "%.500s: not written, since %s is not finite %s %" PetscInt64_FMT, w->path, w->result->name[k], place,
           number);
}

PetscErrorCode QGWritingGetVertices(QGWriting *w)
{
  const PetscInt *id     = QGFrameInts(&w->graph->vertices, QG_ID);
  const size_t    nlocal = (size_t)w->graph->halo.nlocal;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)w->result->nfields * nlocal + 1, &w->atVertices));
  for (PetscInt k = 0; k < w->result->nfields; k++) {
    PetscReal *value = w->atVertices + (size_t)k * nlocal;

    PetscCall(w->result->ops->vertices(w->result, k, value));
    for (PetscInt v = 0; v < w->graph->vertices.n; v++)
      if (!isfinite(value[v])) QGWritingCheckFinite(w, k, 1, value + v, "at vertex number", id[v]);
  }
  PetscCall(QGWritingRaise(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The answers come in order of rank. The ghosts ascend, so that is their order too. */
static PetscErrorCode FetchGhostNames(QGWriting *w)
{
  const QGHalo *halo    = &w->graph->halo;
  QGFrame       answers = {0};
  QGColumn     *names;
  PetscInt     *owner, *asker, *question, *asked, n;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(halo->nghost + 1, &owner, 2 * halo->nghost, &question));
  for (PetscInt i = 0; i < halo->nghost; i++) {
    PetscCall(QGOwner(halo->layout, halo->ghosts[i], &owner[i]));
    question[2 * i]     = halo->ghosts[i];
    question[2 * i + 1] = w->rank;
  }
  PetscCall(QGExchange(halo->comm, 2 * sizeof(PetscInt), halo->nghost, question, owner, &n, &asked));
  PetscCall(PetscMalloc1(n + 1, &asker));
  PetscCall(QGFrameResize(&answers, n));
  PetscCall(QGFrameAdd(&answers, QG_NAMES, QG_BYTES, &names));
  for (PetscInt i = 0; i < n; i++) {
    size_t      size;
    const char *name = QGColumnGet(w->names[0], asked[2 * i] - halo->start, &size);

    asker[i] = asked[2 * i + 1];
    if (name) PetscCall(QGColumnSet(names, i, name, size));
  }
  PetscCall(QGFrameSend(halo->comm, &answers, asker, &w->ghosts));
  w->names[1] = QGFrameFind(&w->ghosts, QG_NAMES, QG_BYTES);
  PetscCall(QGFrameReset(&answers));
  PetscCall(PetscFree2(owner, question));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree(asker));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Prepares for QGWritingName(). */
PetscErrorCode QGWritingGetNames(QGWriting *w)
{
  const QGFrame *edges = &w->graph->edges;

  PetscFunctionBegin;
  w->end[0]   = QGFrameInts(edges, QG_FROM);
  w->alias[0] = QGFrameInts(edges, QG_FROM_ALIAS);
  w->end[1]   = QGFrameInts(edges, QG_TO);
  w->alias[1] = QGFrameInts(edges, QG_TO_ALIAS);
  w->names[0] = QGFrameFind(&w->graph->vertices, QG_NAMES, QG_BYTES);
  if (w->names[0] && w->graph->halo.sf) PetscCall(FetchGhostNames(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The name of an end of a local edge (side 0 or 1), as the file had it there. */
const char *QGWritingName(const QGWriting *w, PetscInt e, int side, char label[])
{
  const PetscInt v = w->graph->ends[2 * e + side], nowned = w->graph->halo.nowned;
  const char    *names = v < nowned ? QGColumnGet(w->names[0], v, NULL) : QGColumnGet(w->names[1], v - nowned, NULL);

  if (names) return names + (w->alias[side] ? w->alias[side][e] : 0);
  *QGFormatCount(label, (uint64_t)w->end[side][e]) = 0;
  return label;
}

/* From the rows of the graph's edges or vertices to their numbers, which all lie on rank 0. */
static PetscErrorCode CreateGather(QGWriting *w, const QGFrame *rows, PetscInt *n, PetscSF *sf)
{
  const PetscInt total = rows == &w->graph->edges ? w->graph->nedges : w->graph->nvertices;
  PetscLayout    layout;

  PetscFunctionBegin;
  *n = w->rank ? 0 : total;
  PetscCall(PetscLayoutCreateFromSizes(QGraphComm(w->graph), *n, total, 1, &layout));
  PetscCall(QGCreateSF(layout, rows->n, QGFrameInts(rows, QG_ID), sf));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From a value for each local edge or vertex to a new array of them all on rank 0, by number. The other ranks get NULL. */
PetscErrorCode QGWritingGather(QGWriting *w, const QGFrame *rows, MPI_Datatype type, const void *local, void *address)
{
  char    *all = NULL;
  PetscInt n;
  PetscSF  sf;
  int      size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Type_size(type, &size));
  PetscCall(CreateGather(w, rows, &n, &sf));
  if (n) PetscCall(PetscMalloc1((size_t)n * (size_t)size, &all));
  PetscCall(QGReduce(sf, type, local, all, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&sf));
  memcpy(address, &all, sizeof(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The inverse of QGWritingGather(). */
PetscErrorCode QGWritingScatter(QGWriting *w, const QGFrame *rows, MPI_Datatype type, const void *all, void *local)
{
  PetscInt n;
  PetscSF  sf;

  PetscFunctionBegin;
  PetscCall(CreateGather(w, rows, &n, &sf));
  PetscCall(QGBcast(sf, type, all, local));
  PetscCall(PetscSFDestroy(&sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}
