/* libFuzzer's entry to each parser that is ours. QG_FUZZ names it: a format, auto, vertices, points, expression or saved. */
#include <qgnn.h>
#include "io/read/input.h"
#include "saved.h"

int LLVMFuzzerInitialize(int *, char ***);
int LLVMFuzzerTestOneInput(const uint8_t *, size_t);

static const char *const targets[] = {"auto",    "table", "adjacency", "mtx",    "gr",         "swc",  "geojson",
                                      "graphml", "osm",   "vertices",  "points", "expression", "saved"};
enum { OSM = QG_FORMAT_GDAL, VERTICES, POINTS, EXPRESSION, SAVED };

static PetscInt target;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
  PetscBool found = PETSC_FALSE;

  (void)argc, (void)argv;
  if (PetscOptionsSetValue(NULL, "-no_signal_handler", NULL) || PetscOptionsSetValue(NULL, "-malloc_debug", "0") ||
      PetscInitializeNoArguments())
    abort();
  if (!getenv("QG_FUZZ") || PetscEListFind(PETSC_STATIC_ARRAY_LENGTH(targets), targets, getenv("QG_FUZZ"), &target, &found) || !found)
    abort();
  if (target == SAVED && !getenv("QG_SCRATCH")) abort();
  return PetscPushErrorHandler(PetscReturnErrorHandler, NULL) ? 1 : 0;
}

/* What a reader accepts must be a graph: ends in range, lengths positive, and every vertex with a name. */
static PetscErrorCode CheckGraph(QGraph graph)
{
  const PetscInt  *from = QGFrameInts(&graph->edges, QG_FROM), *to = QGFrameInts(&graph->edges, QG_TO);
  const PetscReal *length = QGFrameReals(&graph->edges, QG_LENGTH);

  PetscFunctionBeginUser;
  for (PetscInt e = 0; e < graph->edges.n; e++)
    if (PetscMin(from[e], to[e]) < 0 || PetscMax(from[e], to[e]) >= graph->vertices.n || !(length[e] > 0) || !isfinite(length[e])) abort();
  for (PetscInt v = 0; v < graph->vertices.n; v++)
    if (!QGColumnGet(QGFrameFind(&graph->vertices, QG_NAMES, QG_BYTES), v, NULL)) abort();
  graph->lengthsMapped = PETSC_TRUE;
  PetscCall(PetscLayoutDestroy(&graph->home));
  PetscCall(QGraphEndInput(graph, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A file of vertices or points meets a table without lengths, or lines that have their own coordinates. */
static PetscErrorCode LoadEdges(QGraph graph, PetscBool drawn)
{
  QGInput input;

  PetscFunctionBeginUser;
  PetscCall(QGInputBegin(graph, "edges", &input));
  PetscCall(PetscStrallocpy(drawn ? "wkt\n\"MULTILINESTRING((0 0,1 0),(1 0,1 1),(1 0,3 4))\"\n" : "0 1\n1 2\n1 3\n", &input.text.bytes));
  input.text.size = strlen(input.text.bytes);
  PetscCall(QGInputParseGraph(&input));
  if (QGInputFailed(&input)) abort();
  PetscCall(QGInputReset(&input));
  PetscCall(CheckGraph(graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The size of the input chooses among the settings. */
static PetscErrorCode Configure(QGraph graph, size_t size)
{
  PetscFunctionBeginUser;
  if (size % 2) PetscCall(QGraphSetSnap(graph, 0.5));
  if (size / 2 % 2) PetscCall(QGraphSetJunctions(graph, QG_JUNCTIONS_SHARED));
  if (size % 5 == 0) PetscCall(QGraphSetCoordinateKind(graph, QG_COORDINATES_SPATIAL));
  if (size % 11 == 0) PetscCall(QGraphSetEdgeFilter(graph, "has(name)+has(highway)+(L>1)"));
  if (size % 3 == 0 && target == QG_FORMAT_GRAPHML)
    PetscCall(QGraphSetFileColumns(graph, size % 2 ? "position=yEd,label=yEd" : "position=pos"));
  if (size / 4 % 2) PetscCall(QGraphSetMorphology(graph, QG_MORPHOLOGY_NEURON));
  if (size / 8 % 2) PetscCall(QGraphSetPointWithin(graph, 1));
  if (size % 7 == 0) PetscCall(QGraphSetFileColumns(graph, "from=u,to=v"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Parse(QGraph graph, QGInput *input)
{
  Mat S = NULL;

  PetscFunctionBeginUser;
  PetscCall(QGraphSetElementCount(graph, 3));
  if (target == SAVED) PetscFunctionReturn(LoadSaved(graph, getenv("QG_SCRATCH"), (uint8_t *)input->text.bytes, input->text.size));
  if (target == VERTICES) PetscCall(LoadEdges(graph, (PetscBool)(input->text.size % 3 == 0)));
  else if (target == POINTS) PetscCall(LoadEdges(graph, (PetscBool)(input->text.size % 3 != 0)));
  else if (target == EXPRESSION) PetscCall(QGraphGenerate(graph, "star:5", 0));
  else PetscCall(QGraphSetFileFormat(graph, (QGFormat)target));
  PetscCall(Configure(graph, input->text.size));
  input->text.columns = input->state->columns;
  if (target == OSM) input->text.path = "input.osm";
  else if (target != EXPRESSION) PetscCall(QGTextDecode(&input->text));
  else if (input->text.size % 2) PetscCall(QGraphSetVertexRule(graph, QG_RULE_SOURCE, input->text.bytes));
  else PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_F, input->text.bytes));
  if (target == VERTICES) PetscCall(QGraphApplyVertexFile(graph, input));
  if (target == POINTS) PetscCall(QGraphApplyPointFile(graph, input));
  if (target < VERTICES && !QGInputFailed(input)) PetscCall(QGInputParseGraph(input));
  if (QGInputFailed(input)) PetscFunctionReturn(PETSC_SUCCESS);
  if (target < EXPRESSION) PetscCall(CheckGraph(graph));
  PetscCall(MatCreateQGSchur(graph, &S));
  PetscCall(MatDestroy(&S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
  QGInput        input;
  QGraph         graph;
  PetscErrorCode outcome;

  if (QGraphCreate(PETSC_COMM_SELF, &graph) || QGInputBegin(graph, "input", &input) || PetscCalloc1(size + 1, &input.text.bytes)) abort();
  memcpy(input.text.bytes, bytes, input.text.size = size);
  outcome = Parse(input.graph, &input);
  if ((outcome && outcome != PETSC_ERR_USER_INPUT) || QGInputReset(&input) || QGraphDestroy(&input.graph)) abort();
  return 0;
}
