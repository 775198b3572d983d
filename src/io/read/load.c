/* Loading a graph: running a reader on rank 0, and bringing all ranks to one outcome. */
#include "io/read/input.h"
#include "sys/traps.h"

static PetscErrorCode WarnOfIdleSettings(QGInput *input, const QGReader *reader)
{
  const QGFileState *state = input->state;

  PetscFunctionBegin;
  if (!input->facts->drawn && (state->snap > 0 || state->junctions != QG_JUNCTIONS_AUTO))
    PetscCall(QGTextWarn(&input->text, 0, "{%s} applies only to lines with a geometry", state->snap > 0 ? "snap" : "junctions"));
  if (state->morphology && (!reader || reader->format != QG_FORMAT_SWC))
    PetscCall(QGTextWarn(&input->text, 0, "{morphology} applies only to SWC files"));
  if (!input->forGDAL && state->layerName) PetscCall(QGTextWarn(&input->text, 0, "{layer} applies only to the formats of GDAL"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfIdleOptions(QGraph graph, const char path[])
{
  QGFileState *state;
  PetscMPIInt  rank;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  if (!rank && state->morphology)
    PetscCall(QGWarn(&graph->warnings, "%s", QGraphSay(graph, "%s: a saved graph keeps its soma, so {morphology} does nothing", path)));
  if (!rank && (state->format || state->layerName || state->where || state->twins || state->junctions || state->snap > 0))
    PetscCall(QGWarn(
        &graph->warnings, "%s",
        QGraphSay(graph, "%s: a saved graph is taken as it is, so {format}, {layer}, {where}, {twins}, {junctions} and {snap} do nothing",
                  path)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From an opened file, or from tables, to the frames of the graph. */
PetscErrorCode QGInputParseGraph(QGInput *input)
{
  const QGReader *reader = QGFindReader(input->state->format);

  PetscFunctionBegin;
  if (!reader && !input->table) PetscCall(QGInputRecognise(input, &reader));
  if (!QGInputFailed(input)) PetscCall(input->table ? QGInputReadTables(input) : reader->read(input));
  PetscCall(PetscFree(input->text.bytes));
  if (!QGInputFailed(input) && input->facts->layer.n) PetscCall(QGInputConnect(input));
  if (!QGInputFailed(input) && !input->facts->drawn) PetscCall(QGInputFilterEdges(input, NULL));
  if (!QGInputFailed(input)) PetscCall(QGInputTidy(input));
  PetscCall(WarnOfIdleSettings(input, reader));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a file, and how it was read, to what QGraphView() says of the input. */
static PetscErrorCode NoteOrigin(QGraph graph, QGInput *input)
{
  char origin[2 * PETSC_MAX_PATH_LEN];

  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(input->description, sizeof(input->description), MPI_CHAR, 0, QGraphComm(graph)));
  (void)snprintf(origin, sizeof(origin), "%s%s%s (%s)", graph->origin ? graph->origin : "", graph->origin ? " and " : "", input->text.path,
                 input->description);
  PetscCall(QGReplaceText(&graph->origin, origin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Rank 0 parses the file or the tables. That becomes the graph's input, or its fault is raised and the graph left empty. */
static PetscErrorCode LoadInput(QGraph graph, QGInput *input)
{
  const PetscBool isFile = (PetscBool)!input->table;
  PetscMPIInt     rank;
  PetscErrorCode  failure;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_Read, graph, 0, 0, 0));
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  if (!rank && isFile) PetscCall(QGInputOpen(input, input->state->format));
  if (!rank && !QGInputFailed(input)) PetscCall(QGInputParseGraph(input));
  if (isFile && QGInputFailed(input) && input->state->format == QG_FORMAT_AUTO && !input->forGDAL) QGInputExplainForeign(input);
  PetscCall(QGInputReset(input));
  PetscCall(PetscLogEventEnd(QG_Read, graph, 0, 0, 0));
  failure = QGRaise(QGraphComm(graph), &input->text.fault);
  if (failure) PetscCall(QGraphBeginInput(graph));
  PetscCall(failure);
  graph->lengthsMapped = PETSC_TRUE;
  PetscCall(QGReplaceText(&graph->path, input->text.path));
  PetscCall(NoteOrigin(graph, input));
  PetscCall(QGraphEndInput(graph, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphLoad - Reads the graph from a file on rank 0 (`-qg_file`). `QGraphGetWarnings()` then tells what had to be changed.

  Collective

  Input Parameters:
+ graph - the graph
- path  - the file

  Notes:
  Edges are numbered in the order of the file, and vertices in that of their first mention; see `QGraphFindVertex()`.

  A file from `QGraphSave()` is known by its content, and read by all ranks as `QGraphLoadFromViewer()` does.

.seealso: `QGraphSetFileFormat()`, `QGraphSetFileColumns()`, `QGraphSetTwins()`, `QGraphLoadVertices()`
@*/
PetscErrorCode QGraphLoad(QGraph graph, const char path[])
{
  QGInput   input;
  PetscBool saved;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(path, 2);
  PetscCall(QGraphBeginInput(graph));
  PetscCall(QGraphTryRestore(graph, path, &saved));
  if (saved) {
    PetscCall(WarnOfIdleOptions(graph, path));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGInputBegin(graph, path, &input));
  PetscCall(LoadInput(graph, &input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *NameOfTable(const QGDataTable *table)
{
  return table->name ? table->name : "table";
}

/*@
  QGraphLoadTables - Takes the graph from tables in the memory of rank 0, and treats it as `QGraphLoad()` treats a file.

  Collective

  Input Parameters:
+ graph    - the graph
. edges    - a row for each edge or feature; the other ranks give only the same name
. vertices - a row for each vertex, whose id is its name and whose columns x, y and z are its position; or NULL
. from     - with vertices, the row of the vertex at which each edge starts
- to       - likewise, where it ends

  Notes:
  With vertices this is like reading GraphML, and without like reading a GIS layer, whose lines meet where they end. So numeric columns
  are there for expressions and rules, the settings for files apply, and edges may be merged, contracted or split:
  `QGraphGetEdgeFeatures()` and `QGraphCreateVertexNames()` lead back to the rows. A message calls row r feature r + 1.
  Everything is copied.

.seealso: `QGraphSetEdges()`, `QGraphSetTwins()`, `QGraphSetFileColumns()`, `QGraphLoadPointTable()`
@*/
PetscErrorCode QGraphLoadTables(QGraph graph, const QGDataTable *edges, const QGDataTable *vertices, const PetscInt from[],
                                const PetscInt to[])
{
  QGInput input;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(edges, 2);
  PetscCall(QGraphBeginInput(graph));
  PetscCall(QGInputBegin(graph, NameOfTable(edges), &input));
  input.table       = edges;
  input.vertexTable = vertices;
  input.ends[0]     = from;
  input.ends[1]     = to;
  PetscCall(LoadInput(graph, &input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads a file that adds to a graph, or a table in its place. */
static PetscErrorCode LoadSupplement(QGraph graph, const char path[], const QGDataTable *table,
                                     PetscErrorCode (*apply)(QGraph graph, QGInput *input))
{
  QGInput        input;
  PetscMPIInt    rank;
  PetscErrorCode failure;

  PetscFunctionBegin;
  PetscCall(QGInputBegin(graph, path, &input));
  PetscCall(PetscLogEventBegin(QG_Read, graph, 0, 0, 0));
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  if (!rank && table) input.table = table;
  else if (!rank) PetscCall(QGInputOpen(&input, QG_FORMAT_AUTO));
  failure = apply(graph, &input);
  PetscCall(QGInputReset(&input));
  PetscCall(PetscLogEventEnd(QG_Read, graph, 0, 0, 0));
  PetscCall(failure);
  PetscCall(QGRaise(QGraphComm(graph), &input.text.fault));
  PetscCall(NoteOrigin(graph, &input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphLoadVertices - Reads vertex conditions, coordinates and columns for rules from a file on rank 0 (`-qg_vertex_file`).

  Collective

  Input Parameters:
+ graph - the graph
- path  - a table, a layer of GIS points, or DIMACS coordinates

  Notes:
  Call it after the graph has its edges and its rules (`QGraphSetVertexRule()`), and before `QGraphSetUp()`. A row without a name goes to
  the vertex that is nearest to its coordinates.

  If the edges came from a file without lengths, the coordinates now give them. Edges of length 0 are then contracted, which changes the
  numbers of edges and vertices.

.seealso: `QGraphLoad()`, `QGraphSetDirichlet()`, `QGraphSetDelta()`
@*/
PetscErrorCode QGraphLoadVertices(QGraph graph, const char path[])
{
  QGFileState *state;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(path, 2);
  PetscCall(QGraphRequireEdges(graph));
  PetscCheck(!graph->distributed, QGraphComm(graph), PETSC_ERR_ORDER, "Load the vertices before QGraphSetUp()");
  PetscCall(LoadSupplement(graph, path, NULL, QGraphApplyVertexFile));
  PetscCall(QGraphGetFileState(graph, &state));
  state->input.vertexFile = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadPoints(QGraph graph, const char path[], const QGDataTable *table)
{
  QGFileState *state;
  QGSpan       old;
  size_t       before, after;

  PetscFunctionBegin;
  PetscCall(QGraphRequireEdges(graph));
  PetscCall(QGraphCheckLengths(graph));
  PetscCall(PetscStrlen(graph->origin, &before));
  PetscCall(LoadSupplement(graph, path, table, QGraphApplyPointFile));
  /* The points of an earlier file are gone, so its description is cut out of the graph's origin. */
  PetscCall(QGraphGetFileState(graph, &state));
  old   = state->input.pointNote;
  after = strlen(graph->origin);
  if (old.size && !old.offset) old.size = PetscMin(old.size + strlen(" and "), after);
  memmove(graph->origin + old.offset, graph->origin + old.offset + old.size, after + 1 - old.offset - old.size);
  before                 = before > old.size ? before - old.size : 0;
  state->input.pointNote = (QGSpan){before, after - old.size - before};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphLoadPoints - Reads points on edges from a file on rank 0, in place of any earlier ones (`-qg_point_file`).

  Collective

  Input Parameters:
+ graph - the graph, before or after `QGraphSetUp()`
- path  - a table or a layer of GIS points

  Notes:
  A row is placed by `edge` with `t` or `distance`, by `vertex`, or by its coordinates at the nearest place on the network. Its `source`,
  `alpha`, `dirichlet` and `mass` are those of `QGraphSetPoints()`. Rank 0 lists the points in the order of the file. A row without a
  place keeps its number. Text in one of those four columns is an error only in a job that uses it.

  `QGraphView()` tells how far coordinates were moved, and `QGraphGetWarnings()` if that suggests other units or another system.

.seealso: `QGraphSetPoints()`, `QGraphLocatePoints()`, `QGraphGetPoints()`, `QGraphSetFileColumns()`, `QGraphSetPointWithin()`
@*/
PetscErrorCode QGraphLoadPoints(QGraph graph, const char path[])
{
  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(path, 2);
  PetscCall(LoadPoints(graph, path, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphLoadPointTable - Like `QGraphLoadPoints()`, for a table in the memory of rank 0.

  Collective

  Input Parameters:
+ graph  - the graph, before or after `QGraphSetUp()`
- points - the columns of a point file, with coordinates as x, y and z; the other ranks give only the same name

  Note:
  Unlike `QGraphLocatePoints()`, this converts coordinates from the table's system, and warns of points that are far from the network.

.seealso: `QGraphSetPoints()`, `QGraphLoadTables()`
@*/
PetscErrorCode QGraphLoadPointTable(QGraph graph, const QGDataTable *points)
{
  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(points, 2);
  PetscCall(LoadPoints(graph, NameOfTable(points), points));
  PetscFunctionReturn(PETSC_SUCCESS);
}
