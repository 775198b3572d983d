/* libFuzzer's entry to each parser that is ours. QG_FUZZ names it: a format, auto, vertices or expression. */
#include <qgnn.h>
#include "io/read/input.h"

int LLVMFuzzerInitialize(int *, char ***);
int LLVMFuzzerTestOneInput(const uint8_t *, size_t);

static const char *const targets[] = {"auto", "table", "adjacency", "mtx", "gr", "swc", "geojson", "vertices", "expression"};
enum { VERTICES = QG_FORMAT_GEOJSON + 1, EXPRESSION };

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
  PetscCall(QGraphEndInput(graph, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Parse(QGraph graph, QGInput *input)
{
  Mat S = NULL;

  PetscFunctionBeginUser;
  PetscCall(QGraphSetElementCount(graph, 3));
  if (target >= VERTICES) PetscCall(QGraphGenerate(graph, "star:5", 0));
  else PetscCall(QGraphSetFileFormat(graph, (QGFormat)target));
  if (target == EXPRESSION) PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_F, input->text.bytes));
  else PetscCall(QGTextDecode(&input->text));
  if (input->text.size % 2) PetscCall(QGraphSetSnap(graph, 0.5));
  if (target == VERTICES) PetscCall(QGraphApplyVertexTable(graph, input));
  if (target < VERTICES && !input->text.fault.failed) PetscCall(QGInputParseGraph(input));
  if (input->text.fault.failed) PetscFunctionReturn(PETSC_SUCCESS);
  if (target < VERTICES) PetscCall(CheckGraph(graph));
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
