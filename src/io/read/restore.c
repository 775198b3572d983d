/* Loading a saved graph. Checksums find accidental damage. The checks here refuse any other file that is no valid graph. */
#include <sys/stat.h>
#include "graph/lookup.h"
#include "graph/order.h"
#include "io/read/input.h"
#include "io/saved.h"
#include "sys/traps.h"

typedef struct {
  MPI_Comm comm;
  QGFrame  table[QG_SAVED_TABLES];
  PetscInt first[QG_SAVED_TABLES], total[QG_SAVED_TABLES];
  QGFault  fault;
} SavedGraph;

static void RefuseColumn(SavedGraph *s, const char name[])
{
  QGFail(&s->fault, 0, "the file is damaged: the column %s is missing, unknown or holds what it cannot", name);
}

static PetscErrorCode CheckColumns(SavedGraph *s)
{
  const QGFrame *edges = &s->table[QG_SAVED_EDGES];

  PetscFunctionBegin;
  for (int t = 0; t < QG_SAVED_TABLES; t++) {
    PetscCall(QGOffset(s->comm, s->table[t].n, &s->first[t], &s->total[t]));
    for (PetscInt k = 0; k < s->table[t].names.n; k++)
      if (!QGIsSaved(t, QGNamesGet(&s->table[t].names, k), s->table[t].columns[k]->type))
        RefuseColumn(s, QGNamesGet(&s->table[t].names, k));
  }
  for (const QGSavedColumn *c = QGSavedColumns(); c->name; c++)
    if (c->required && !QGFrameFind(&s->table[c->table], c->name, c->type)) RefuseColumn(s, c->name);
  for (int k = 0; k < 3; k++)
    if (QGFrameFind(edges, QGCoefficientTexts[k], QG_BYTES) && !QGFrameReals(edges, QGCoefficientNames[k]))
      RefuseColumn(s, QGCoefficientNames[k]);
  if (!s->total[QG_SAVED_EDGES] || s->total[QG_SAVED_FACTS] != 1 || s->total[QG_SAVED_KEYS] > QG_MAX_COLUMNS)
    QGFail(&s->fault, 0, "the file is damaged: a table has the wrong number of rows");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CheckRange(SavedGraph *s, int table, const char name[], PetscInt end)
{
  const PetscInt *value = QGFrameInts(&s->table[table], name);

  for (PetscInt i = 0; value && i < s->table[table].n; i++)
    if (value[i] < 0 || value[i] >= end) RefuseColumn(s, name);
}

static PetscBool IsShape(const QGShapePoint shape[], size_t size)
{
  if (size % sizeof(*shape) || size == sizeof(*shape)) return PETSC_FALSE;
  for (size_t i = 0; i < size / sizeof(*shape); i++)
    if (!isfinite(shape[i].position[0]) || !isfinite(shape[i].position[1]) || isinf(shape[i].position[2]) ||
        !(shape[i].fraction >= (i ? shape[i - 1].fraction : 0) && shape[i].fraction <= 1))
      return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscBool IsSound(const SavedGraph *s, const char name[], const QGColumn *column, PetscInt row)
{
  size_t      size;
  const void *cell;

  if (column->type != QG_BYTES) return (PetscBool)(column->type == QG_INTS || *name != '.' || !isinf(((PetscReal *)column->cells)[row]));
  cell = QGColumnGet(column, row, &size);
  if (!strcmp(name, QG_SHAPE)) return IsShape(cell, size);
  if (!strcmp(name, QG_SAVED_RECORD)) return QGRecordIsSound(cell, size, s->total[QG_SAVED_KEYS]);
  return (PetscBool)(cell ? !((const char *)cell)[size - 1] : strcmp(name, QG_NAMES) != 0 && strcmp(name, QG_SAVED_KEY) != 0);
}

static void CheckCells(SavedGraph *s)
{
  for (int t = 0; t < QG_SAVED_TABLES; t++)
    for (PetscInt k = 0; k < s->table[t].names.n; k++)
      for (PetscInt i = 0; s->table[t].columns[k]->type != QG_INTS && i < s->table[t].n; i++)
        if (!IsSound(s, QGNamesGet(&s->table[t].names, k), s->table[t].columns[k], i)) RefuseColumn(s, QGNamesGet(&s->table[t].names, k));
  CheckRange(s, QG_SAVED_EDGES, QG_FROM, s->total[QG_SAVED_VERTICES]);
  CheckRange(s, QG_SAVED_EDGES, QG_TO, s->total[QG_SAVED_VERTICES]);
  CheckRange(s, QG_SAVED_EDGES, QG_FEATURE, s->total[QG_SAVED_FEATURES]);
  CheckRange(s, QG_SAVED_EDGES, QG_OFF, 2);
  CheckRange(s, QG_SAVED_EDGES, QG_ORDER, QG_PLACES);
  CheckRange(s, QG_SAVED_VERTICES, QG_ORDER, QG_PLACES);
  CheckRange(s, QG_SAVED_FACTS, ".system", QG_SYSTEM_MERCATOR + 1);
}

/* Collective. An alias is an offset into the names of a vertex that another rank may have. */
static PetscErrorCode CheckAliases(SavedGraph *s, const char column[], const char end[])
{
  const QGFrame  *edges = &s->table[QG_SAVED_EDGES], *vertices = &s->table[QG_SAVED_VERTICES];
  const PetscInt *alias = QGFrameInts(edges, column);
  PetscReal      *size, *limit;
  PetscInt       *id;
  size_t          bytes;

  PetscFunctionBegin;
  if (!alias) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc3(vertices->n, &id, vertices->n, &size, edges->n, &limit));
  for (PetscInt v = 0; v < vertices->n; v++) {
    (void)QGColumnGet(QGFrameFind(vertices, QG_NAMES, QG_BYTES), v, &bytes);
    id[v]   = s->first[QG_SAVED_VERTICES] + v;
    size[v] = (PetscReal)bytes;
  }
  PetscCall(QGLookUp(s->comm, s->total[QG_SAVED_VERTICES], vertices->n, id, size, edges->n, QGFrameInts(edges, end), limit));
  for (PetscInt e = 0; e < edges->n; e++)
    if (alias[e] < 0 || (PetscReal)alias[e] >= limit[e]) RefuseColumn(s, column);
  PetscCall(PetscFree3(id, size, limit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *TextOf(const QGFrame *facts, const char name[])
{
  return QGColumnGet(QGFrameFind(facts, name, QG_BYTES), 0, NULL);
}

/* Collective. The one row of facts is on rank 0 already, and the keys join it there. */
static PetscErrorCode TakeFacts(QGraph graph, SavedGraph *s, QGFileFacts *facts)
{
  const QGFrame *table                    = &s->table[QG_SAVED_FACTS];
  char           path[PETSC_MAX_PATH_LEN] = "";
  QGFrame        keys;

  PetscFunctionBegin;
  if (table->n) {
    facts->metric   = (QGMetric){(QGSystem)*QGFrameInts(table, ".system"), (PetscBool)(*QGFrameInts(table, ".heights") != 0)};
    facts->drawn    = (PetscBool)(*QGFrameInts(table, ".drawn") != 0);
    facts->numbered = (PetscBool)(*QGFrameInts(table, ".numbered") != 0);
    PetscCall(QGReplaceText(&facts->layer.crs, TextOf(table, ".crs")));
    if (TextOf(table, ".ids")) (void)snprintf(facts->endIds, sizeof(facts->endIds), "%s", TextOf(table, ".ids"));
    if (TextOf(table, ".path")) (void)snprintf(path, sizeof(path), "%s", TextOf(table, ".path"));
  }
  PetscCallMPI(MPI_Bcast(path, sizeof(path), MPI_CHAR, 0, s->comm));
  if (*path) PetscCall(QGReplaceText(&graph->path, path));
  PetscCall(QGFrameSend(s->comm, &s->table[QG_SAVED_KEYS], NULL, &keys));
  for (PetscInt k = 0, number; k < keys.n; k++) {
    const char *key = QGColumnGet(QGFrameFind(&keys, QG_SAVED_KEY, QG_BYTES), k, NULL);

    PetscCall(QGNamesAdd(&facts->layer.keys, key, strlen(key), &number));
    if (number != k) RefuseColumn(s, QG_SAVED_KEY);
  }
  PetscCall(QGFrameReset(&keys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadAndCheck(QGraph graph, PetscViewer viewer, SavedGraph *s, QGFileState *state)
{
  PetscFunctionBegin;
  PetscCall(QGArchiveRead(viewer, QG_SAVED_TABLES, s->table, &s->fault));
  if (!s->fault.failed) PetscCall(CheckColumns(s));
  if (s->fault.failed) PetscFunctionReturn(PETSC_SUCCESS);
  QGSwapShapes(&s->table[QG_SAVED_EDGES]);
  CheckCells(s);
  PetscCall(QGShareFault(s->comm, &s->fault));
  if (s->fault.failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckAliases(s, QG_FROM_ALIAS, QG_FROM));
  PetscCall(CheckAliases(s, QG_TO_ALIAS, QG_TO));
  PetscCall(TakeFacts(graph, s, &state->input));
  PetscCall(QGShareFault(s->comm, &s->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AdoptTable(QGFrame *frame, QGFrame *table)
{
  *frame = *table;
  *table = (QGFrame){0};
}

/* Collective, after QGraphBeginInput(). `path` is for messages. */
static PetscErrorCode RestoreGraph(QGraph graph, PetscViewer viewer, const char path[], QGFault *fault)
{
  SavedGraph   s = {.comm = QGraphComm(graph)};
  QGFileState *state;
  char         origin[2 * PETSC_MAX_PATH_LEN];

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscCall(PetscLogEventBegin(QG_Read, graph, 0, 0, 0));
  PetscCall(ReadAndCheck(graph, viewer, &s, state));
  PetscCall(PetscLogEventEnd(QG_Read, graph, 0, 0, 0));
  if (s.fault.failed) {
    QGFail(fault, 0, "%.400s: %.600s", path, s.fault.message);
    PetscCall(QGraphBeginInput(graph));
  } else {
    AdoptTable(&graph->edges, &s.table[QG_SAVED_EDGES]);
    AdoptTable(&graph->vertices, &s.table[QG_SAVED_VERTICES]);
    AdoptTable(&state->packed, &s.table[QG_SAVED_FEATURES]);
    PetscCall(QGraphEndInput(graph, PETSC_FALSE));
    if (!graph->partitionChosen) graph->partition = PETSC_TRUE;
    (void)snprintf(origin, sizeof(origin), "%s (saved graph%s%s)", path, graph->path ? ", from " : "", graph->path ? graph->path : "");
    PetscCall(QGReplaceText(&graph->origin, origin));
  }
  for (int t = 0; t < QG_SAVED_TABLES; t++) PetscCall(QGFrameReset(&s.table[t]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphLoadFromViewer - Reads a graph that `QGraphView()` or `QGraphSave()` wrote on any number of ranks. No rank holds all of it.

  Collective

  Input Parameters:
+ graph  - the graph
- viewer - a binary viewer of a regular file, on the graph's ranks

  Note:
  Edges and vertices keep their numbers. Each rank gets an equal block of them, until `QGraphSetUp()` brings neighbours together.

.seealso: `QGraphLoad()`, `QGraphSave()`, `PetscViewerBinaryOpen()`
@*/
PetscErrorCode QGraphLoadFromViewer(QGraph graph, PetscViewer viewer)
{
  QGFault     fault = {0};
  PetscBool   binary;
  const char *path;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscValidHeaderSpecific(viewer, PETSC_VIEWER_CLASSID, 2);
  PetscCheckSameComm(graph, 1, viewer, 2);
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERBINARY, &binary));
  PetscCheck(binary, QGraphComm(graph), PETSC_ERR_SUP, "A graph is loaded from a binary viewer only");
  PetscCall(QGraphBeginInput(graph));
  PetscCall(PetscViewerFileGetName(viewer, &path));
  PetscCall(RestoreGraph(graph, viewer, path ? path : "", &fault));
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only a regular file is looked into, since what is read from a pipe is gone. */
static PetscBool IsSavedGraph(const char path[])
{
  char        first[8] = "";
  struct stat about;
  FILE       *file = !stat(path, &about) && S_ISREG(about.st_mode) ? fopen(path, "rb") : NULL;
  const int   read = file && fread(first, 1, 8, file) == 8;

  if (file) (void)fclose(file);
  return (PetscBool)(read && !memcmp(first, QG_ARCHIVE_MAGIC, 8));
}

/* Collective, after QGraphBeginInput(). Loads the file if it is a saved graph. */
PetscErrorCode QGraphTryRestore(QGraph graph, const char path[], PetscBool *saved)
{
  char        local[PETSC_MAX_PATH_LEN + 2];
  QGFault     fault = {0};
  PetscViewer viewer;
  PetscMPIInt rank;
  int         found;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  found = !rank && IsSavedGraph(path);
  PetscCallMPI(MPI_Bcast(&found, 1, MPI_INT, 0, QGraphComm(graph)));
  *saved = (PetscBool)found;
  if (!found) PetscFunctionReturn(PETSC_SUCCESS);
  /* PETSc would hand a name that ends in .gz to a shell, and fetch one that starts like a URL. */
  PetscCheck(!QGHasExtension(path, ".gz"), QGraphComm(graph), PETSC_ERR_USER_INPUT,
             "%s: this is a saved graph, and not compressed; take .gz off its name", path);
  (void)snprintf(local, sizeof(local), "%s%s", *path == '/' ? "" : "./", path);
  PetscCall(QGOpenViewer(QGraphComm(graph), local, FILE_MODE_READ, &viewer));
  PetscCall(RestoreGraph(graph, viewer, path, &fault));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
