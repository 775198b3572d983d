/* Saving a graph, and QGraphView(), which must know of files for that. */
#include "graph/order.h"
#include "graph/view.h"
#include "io/saved.h"
#include "io/text/output.h"
#include "sys/traps.h"

/* Ends with an entry without a name. */
const QGSavedColumn *QGSavedColumns(void)
{
  static const QGSavedColumn columns[] = {
      {QG_SAVED_EDGES, QG_FROM, QG_INTS, PETSC_TRUE},
      {QG_SAVED_EDGES, QG_TO, QG_INTS, PETSC_TRUE},
      {QG_SAVED_EDGES, QG_LENGTH, QG_REALS, PETSC_TRUE},
      {QG_SAVED_EDGES, QG_ORDER, QG_INTS, PETSC_TRUE},
      {QG_SAVED_EDGES, QG_LINE, QG_INTS, PETSC_FALSE},
      {QG_SAVED_EDGES, QG_FROM_ALIAS, QG_INTS, PETSC_FALSE},
      {QG_SAVED_EDGES, QG_TO_ALIAS, QG_INTS, PETSC_FALSE},
      {QG_SAVED_EDGES, QG_FEATURE, QG_INTS, PETSC_FALSE},
      {QG_SAVED_EDGES, QG_OFF, QG_INTS, PETSC_FALSE},
      {QG_SAVED_EDGES, QG_SHAPE, QG_BYTES, PETSC_FALSE},
      {QG_SAVED_EDGES, ".c.text", QG_BYTES, PETSC_FALSE},
      {QG_SAVED_EDGES, ".p.text", QG_BYTES, PETSC_FALSE},
      {QG_SAVED_EDGES, ".f.text", QG_BYTES, PETSC_FALSE},
      {QG_SAVED_VERTICES, QG_ORDER, QG_INTS, PETSC_TRUE},
      {QG_SAVED_VERTICES, QG_NAMES, QG_BYTES, PETSC_FALSE},
      {QG_SAVED_VERTICES, QG_SOMA, QG_REALS, PETSC_FALSE},
      {QG_SAVED_VERTICES, ".x", QG_REALS, PETSC_FALSE},
      {QG_SAVED_VERTICES, ".y", QG_REALS, PETSC_FALSE},
      {QG_SAVED_VERTICES, ".z", QG_REALS, PETSC_FALSE},
      {QG_SAVED_VERTICES, QG_GIVEN(QG_DIRICHLET), QG_REALS, PETSC_FALSE},
      {QG_SAVED_VERTICES, QG_GIVEN(QG_ALPHA), QG_REALS, PETSC_FALSE},
      {QG_SAVED_VERTICES, QG_GIVEN(QG_SOURCE), QG_REALS, PETSC_FALSE},
      {QG_SAVED_VERTICES, QG_GIVEN(QG_CAPACITY), QG_REALS, PETSC_FALSE},
      {QG_SAVED_FEATURES, QG_SAVED_RECORD, QG_BYTES, PETSC_TRUE},
      {QG_SAVED_KEYS, QG_SAVED_KEY, QG_BYTES, PETSC_TRUE},
      {QG_SAVED_FACTS, ".system", QG_INTS, PETSC_TRUE},
      {QG_SAVED_FACTS, ".heights", QG_INTS, PETSC_TRUE},
      {QG_SAVED_FACTS, ".drawn", QG_INTS, PETSC_TRUE},
      {QG_SAVED_FACTS, ".numbered", QG_INTS, PETSC_TRUE},
      {QG_SAVED_FACTS, ".crs", QG_BYTES, PETSC_TRUE},
      {QG_SAVED_FACTS, ".ids", QG_BYTES, PETSC_TRUE},
      {QG_SAVED_FACTS, ".path", QG_BYTES, PETSC_TRUE},
      {0, NULL, QG_INTS, PETSC_FALSE},
  };

  return columns;
}

/* The input's own columns are saved, and those of ours that set-up does not derive. */
PetscBool QGIsSaved(int table, const char name[], QGColumnType type)
{
  if (*name != '.') return (PetscBool)(table <= QG_SAVED_VERTICES && type == QG_REALS);
  for (const QGSavedColumn *c = QGSavedColumns(); c->name; c++)
    if (c->table == table && c->type == type && !strcmp(c->name, name)) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Between this machine's order of bytes and the file's, either way. No two edges may share a shape. */
void QGSwapShapes(const QGFrame *edges)
{
  const QGColumn *shapes = QGFrameFind(edges, QG_SHAPE, QG_BYTES);

  for (size_t at = 0; shapes && at + 8 <= shapes->used; at += 8) {
    const uint64_t word = QGReadWord(shapes->arena + at);

    memcpy(shapes->arena + at, &word, 8);
  }
}

/* Collective. A copy of the columns that are saved, in equal blocks by number. */
static PetscErrorCode TabulateFrame(MPI_Comm comm, const QGFrame *frame, PetscInt total, int which, QGFrame *table)
{
  const PetscInt *id = QGFrameInts(frame, QG_ID);
  const char    **names;
  PetscInt        n = 0, *rank;
  PetscMPIInt     nranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &nranks));
  PetscCall(PetscMalloc2(frame->names.n + 1, &names, frame->n + 1, &rank));
  names[n++] = QG_ID;
  for (PetscInt k = 0; k < frame->names.n; k++)
    if (frame->columns[k] && QGIsSaved(which, QGNamesGet(&frame->names, k), frame->columns[k]->type))
      names[n++] = QGNamesGet(&frame->names, k);
  for (PetscInt i = 0; i < frame->n; i++) rank[i] = (PetscInt)((PetscInt64)id[i] * nranks / total);
  PetscCall(QGFrameSendColumns(comm, frame, n, names, rank, table));
  PetscCall(PetscFree2(names, rank));
  PetscCall(QGFrameSort(table, QG_ID));
  PetscCall(QGFrameRemove(table, QG_ID));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TabulateFacts(QGraph graph, const QGFileFacts *facts, QGFrame *keys, QGFrame *table)
{
  const char *const names[]   = {".system", ".heights", ".drawn", ".numbered", ".crs", ".ids", ".path"};
  const PetscInt    numbers[] = {facts->metric.system, facts->metric.heights, facts->drawn, facts->numbered};
  const char *const texts[]   = {facts->layer.crs, facts->endIds, graph->path};
  PetscMPIInt       rank;
  QGColumn         *column;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  PetscCall(QGFrameResize(table, !rank));
  for (int k = 0; k < 7; k++) {
    PetscCall(QGFrameAdd(table, names[k], k < 4 ? QG_INTS : QG_BYTES, &column));
    if (!rank && k < 4) *(PetscInt *)column->cells = numbers[k];
    else if (!rank && texts[k - 4]) PetscCall(QGColumnSetText(column, 0, texts[k - 4], strlen(texts[k - 4])));
  }
  PetscCall(QGFrameResize(keys, facts->layer.keys.n));
  PetscCall(QGFrameAdd(keys, QG_SAVED_KEY, QG_BYTES, &column));
  for (PetscInt k = 0; k < keys->n; k++)
    PetscCall(QGColumnSetText(column, k, QGNamesGet(&facts->layer.keys, k), strlen(QGNamesGet(&facts->layer.keys, k))));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective, for a graph that is set up. */
static PetscErrorCode WriteSavedGraph(QGraph graph, PetscViewer viewer, const char path[], QGFault *fault)
{
  QGFrame      table[QG_SAVED_TABLES] = {0};
  QGFault      cause                  = {0};
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscCall(QGraphFindOrder(graph));
  PetscCall(TabulateFrame(QGraphComm(graph), &graph->edges, graph->nedges, QG_SAVED_EDGES, &table[QG_SAVED_EDGES]));
  PetscCall(TabulateFrame(QGraphComm(graph), &graph->vertices, graph->nvertices, QG_SAVED_VERTICES, &table[QG_SAVED_VERTICES]));
  QGSwapShapes(&table[QG_SAVED_EDGES]);
  PetscCall(TabulateFacts(graph, &state->input, &table[QG_SAVED_KEYS], &table[QG_SAVED_FACTS]));
  if (state->packed.names.n) table[QG_SAVED_FEATURES] = state->packed;
  else PetscCall(QGLayerPack(&state->input.layer, &table[QG_SAVED_FEATURES]));
  PetscCall(QGArchiveWrite(viewer, QG_SAVED_TABLES, table, &cause));
  if (state->packed.names.n) table[QG_SAVED_FEATURES] = (QGFrame){0};
  for (int t = 0; t < QG_SAVED_TABLES; t++) PetscCall(QGFrameReset(&table[t]));
  if (cause.failed) QGFail(fault, 0, "%.400s: %.600s", path, cause.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. A viewer of just this file, which neither reads nor leaves a file of options beside it. */
PetscErrorCode QGOpenViewer(MPI_Comm comm, const char path[], PetscFileMode mode, PetscViewer *viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerCreate(comm, viewer));
  PetscCall(PetscViewerSetType(*viewer, PETSCVIEWERBINARY));
  PetscCall(PetscViewerSetFromOptions(*viewer));
  PetscCall(PetscViewerBinarySetSkipInfo(*viewer, PETSC_TRUE));
  PetscCall(PetscViewerFileSetMode(*viewer, mode));
  PetscCall(PetscViewerFileSetName(*viewer, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSave - Writes the graph to a file that any number of ranks can load in parallel, whole or not at all (`-qg_view binary:PATH`).

  Collective

  Input Parameters:
+ graph - the graph, which is set up if need be
- path  - the file

  Note:
  The file has the edges with their present lengths, the vertices with their conditions, their numbers, and all that files have said of
  them. It has no points, mesh or rules, nor coefficients that were set by an option or a function.

.seealso: `QGraphLoad()`, `QGraphView()`, `QGraphViewFromOptions()`
@*/
PetscErrorCode QGraphSave(QGraph graph, const char path[])
{
  QGOutput       out     = {0};
  QGFault        fault   = {0};
  PetscViewer    viewer  = NULL;
  PetscErrorCode failure = PETSC_SUCCESS;
  PetscMPIInt    rank;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(path, 2);
  PetscCall(QGraphSetUp(graph));
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  if (QGHasExtension(path, ".gz")) QGFail(&fault, 0, "%.500s: a saved graph is not compressed, so give it another name", path);
  else if (!rank) QGOutputOpen(path, &out, &fault);
  if (out.file && out.route == QG_OUTPUT_STREAMED)
    QGFail(&fault, 0, "%.500s: a saved graph needs a regular file, not a pipe or a device", path);
  QGOutputName(&out, &fault);
  PetscCall(QGShareFault(QGraphComm(graph), &fault));
  PetscCallMPI(MPI_Bcast(out.temporary, sizeof(out.temporary), MPI_CHAR, 0, QGraphComm(graph)));
  if (!fault.failed) failure = QGOpenViewer(QGraphComm(graph), out.temporary, FILE_MODE_WRITE, &viewer);
  if (!fault.failed && !failure) failure = WriteSavedGraph(graph, viewer, path, &fault);
  if (!failure) failure = PetscViewerDestroy(&viewer);
  if (!rank) QGOutputClose(&out, (PetscBool)(!failure && !fault.failed), &fault);
  PetscCall(failure);
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphView - Prints a few lines on the graph: where it came from, its size, coefficients, mesh and kernel. Or saves it.

  Collective

  Input Parameters:
+ graph  - the graph
- viewer - an ASCII or a binary viewer, or NULL

  Notes:
  A NULL viewer is standard output. With `PETSC_VIEWER_ASCII_INFO_DETAIL` it adds each rank's share.

  A binary viewer gets what `QGraphSave()` writes, and may hold other objects before and after it.

.seealso: `QGraphGetSizes()`, `QGraphGetStatistics()`, `QGraphLoadFromViewer()`
@*/
PetscErrorCode QGraphView(QGraph graph, PetscViewer viewer)
{
  PetscBool   ascii, binary;
  QGFault     fault = {0};
  const char *path;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(QGraphComm(graph), &viewer));
  PetscValidHeaderSpecific(viewer, PETSC_VIEWER_CLASSID, 2);
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERBINARY, &binary));
  if (ascii) PetscCall(QGraphViewASCII(graph, viewer));
  if (!binary) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheckSameComm(graph, 1, viewer, 2);
  PetscCall(QGraphSetUp(graph));
  PetscCall(PetscViewerFileGetName(viewer, &path));
  PetscCall(WriteSavedGraph(graph, viewer, path ? path : "", &fault));
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphViewFromOptions - Views the graph if an option asks for it. A plain `binary:PATH` goes to `QGraphSave()`.

  Collective

  Input Parameters:
+ graph  - the graph
. object - whose prefix the option has, or NULL for the graph's
- name   - the option, such as `-qg_view`

.seealso: `QGraphView()`, `PetscObjectViewFromOptions()`
@*/
PetscErrorCode QGraphViewFromOptions(QGraph graph, PetscObject object, const char name[])
{
  char        value[PETSC_MAX_PATH_LEN + 8] = "";
  PetscObject owner                         = object ? object : (PetscObject)graph;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(name, 3);
  PetscCall(PetscOptionsGetString(owner->options, owner->prefix, name, value, sizeof(value), NULL));
  if (!strncmp(value, "binary:", 7) && value[7] && !strchr(value + 7, ':')) PetscCall(QGraphSave(graph, value + 7));
  else PetscCall(PetscObjectViewFromOptions((PetscObject)graph, object, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}
