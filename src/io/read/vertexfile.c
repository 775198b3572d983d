/* Vertex files: conditions, coordinates, and columns for the rules. */
#include "graph/lookup.h"
#include "io/read/vertexfile.h"

enum { DIRICHLET, ALPHA, SOURCE, CONDITIONS };

static const QGRole conditionRoles[CONDITIONS] = {
    {.key = "dirichlet", .names = " dirichlet "}, {.key = "alpha", .names = " alpha "}, {.key = "source", .names = " source "}};

/* What the file has for the graph: a frame with a row for every vertex, under the names of the graph's columns. */
static PetscErrorCode GatherConditions(const QGVertexFile *file, QGFrame *values)
{
  const char *const names[CONDITIONS] = {QG_GIVEN(QG_DIRICHLET), QG_GIVEN(QG_ALPHA), QG_GIVEN(QG_SOURCE)};
  const QGFileRows *rows              = &file->rows;
  PetscReal        *value[CONDITIONS] = {NULL}, given[CONDITIONS];

  PetscFunctionBegin;
  for (int k = 0; k < CONDITIONS; k++)
    if (rows->column[QG_ROW_VALUES + k]) PetscCall(QGFrameAddReals(values, names[k], &value[k]));
  for (PetscInt row = 0; row < rows->frame.n && !QGInputFailed(file->input); row++) {
    const PetscInt v = file->joined && file->vertex[row] >= 0 ? QGFind(file->joined, file->vertex[row]) : file->vertex[row];

    for (int k = 0; k < CONDITIONS; k++) {
      given[k] = QGFileRowsGet(rows, QG_ROW_VALUES + k, row);
      if (v < 0 || !value[k] || isnan(given[k])) continue;
      if (k != DIRICHLET) value[k][v] = QGOrZero(value[k], v) + given[k];
      else if (isnan(value[k][v])) value[k][v] = given[k];
      else if (value[k][v] != given[k])
        QGTextFail(&file->input->text, QGFileRowsLine(rows, row), "%s another Dirichlet value, %g",
                   rows->column[QG_ROW_NAME] ? "an edge of length 0 joins this vertex to one with"
                                             : "an earlier row has given the nearest vertex",
                   value[k][v]);
    }
    if (!isnan(given[DIRICHLET]) && (QGOrZero(given, ALPHA) != 0 || QGOrZero(given, SOURCE) != 0))
      QGTextFail(&file->input->text, QGFileRowsLine(rows, row),
                 "a vertex has either a Dirichlet value, or alpha and a source, but this has both");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether to add such numbers up or not depends on what they are, so where rows share a vertex the first counts, with a warning. */
static PetscErrorCode GatherColumns(const QGVertexFile *file, QGFrame *values)
{
  const QGFrame *rows = &file->rows.frame;
  PetscReal     *value;
  PetscInt       nlost = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < rows->names.n; k++) {
    const char      *name  = QGNamesGet(&rows->names, k);
    const PetscReal *given = *name == '.' ? NULL : QGFrameReals(rows, name);

    if (given) PetscCall(QGFrameAddReals(values, name, &value));
    for (PetscInt row = 0; given && row < rows->n; row++) {
      const PetscInt v = file->joined && file->vertex[row] >= 0 ? QGFind(file->joined, file->vertex[row]) : file->vertex[row];

      if (v >= 0 && isnan(value[v])) value[v] = given[row];
      else nlost += v >= 0 && !isnan(given[row]);
    }
  }
  if (nlost && QGraphHasRules(file->input->graph))
    PetscCall(QGTextWarn(&file->input->text, 0,
                         "where rows share a vertex, rules see the first one's columns, and only alpha and source add up; numbers passed "
                         "over: %" PetscInt_FMT,
                         nlost));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadVertexRows(QGVertexFile *file, QGFrame *values)
{
  QGInput   *input  = file->input;
  PetscBool  useful = PETSC_FALSE;
  PetscReal *value;

  PetscFunctionBegin;
  PetscCall(QGInputReadRows(input, &file->rows));
  for (int r = file->rows.column[QG_ROW_NAME] ? QG_ROW_X : QG_ROW_VALUES; r < QG_ROW_VALUES + CONDITIONS; r++)
    if (file->rows.column[r]) useful = PETSC_TRUE;
  if (!useful && !QGraphHasRules(input->graph))
    QGTextFail(&input->text, 0,
               "none of the columns is dirichlet, alpha, source or a named vertex's coordinate, and no rule[ such as {source NAME}] is "
               "there to use the others");
  if (!QGInputFailed(input)) PetscCall(QGVertexFileMatch(file));
  if (QGInputFailed(input)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGFrameResize(values, input->graph->nvertices));
  PetscCall(GatherConditions(file, values));
  PetscCall(GatherColumns(file, values));
  for (int axis = 0; axis < 3; axis++) {
    if (!file->moved[axis]) continue;
    PetscCall(QGFrameAddReals(values, QGAxes[axis], &value));
    PetscCall(PetscArraycpy(value, file->position[axis], values->n));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Sends the values that rank 0 has read to the owners of their vertices. A column without any is not created. */
static PetscErrorCode DistributeValues(QGraph graph, QGFrame *values)
{
  PetscInt *vertex;

  PetscFunctionBegin;
  PetscCall(QGFrameShareColumns(QGraphComm(graph), values));
  PetscCall(PetscMalloc1(values->n, &vertex));
  for (PetscInt k = 0; k < values->names.n; k++) {
    PetscReal *value = values->columns[k]->cells;
    PetscInt   n     = 0, total;

    for (PetscInt v = 0; v < values->n; v++) {
      if (!isnan(value[v])) {
        value[n]    = value[v];
        vertex[n++] = v;
      }
    }
    total = n;
    PetscCall(QGAllreduce(QGraphComm(graph), &total, 1, MPIU_INT, MPI_MAX));
    if (total) PetscCall(QGraphSetVertexColumn(graph, QGNamesGet(&values->names, k), n, vertex, value));
  }
  PetscCall(PetscFree(vertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Only rank 0 has opened the file. A faulty one changes no vertex and no length. */
PetscErrorCode QGraphApplyVertexFile(QGraph graph, QGInput *input)
{
  QGVertexFile file   = {.input = input, .rows = {.nvalues = CONDITIONS, .valueRoles = conditionRoles}};
  QGFrame      values = {0};
  int          outcome[2];

  PetscFunctionBegin;
  for (int axis = 0; axis < 3; axis++) {
    const PetscReal *local = QGFrameReals(&graph->vertices, QGAxes[axis]);

    if (local) PetscCall(QGExchange(QGraphComm(graph), sizeof(PetscReal), graph->vertices.n, local, NULL, NULL, &file.position[axis]));
  }
  PetscCall(QGraphGatherNames(graph, &file.names, &file.owner));
  if ((input->text.bytes || input->forGDAL) && !QGInputFailed(input)) PetscCall(ReadVertexRows(&file, &values));
  outcome[0] = QGInputFailed(input);
  outcome[1] = file.length != NULL;
  PetscCall(QGAllreduce(QGraphComm(graph), outcome, 2, MPI_INT, MPI_MAX));
  if (!outcome[0]) PetscCall(DistributeValues(graph, &values));
  if (!outcome[0]) PetscCall(QGVertexFileAdoptLabels(&file));
  if (!outcome[0] && outcome[1]) {
    if (file.length) PetscCall(QGVertexFileSetLengths(&file));
    PetscCall(PetscLayoutDestroy(&graph->home));
    PetscCall(QGraphEndInput(graph, PETSC_TRUE));
  }
  for (int axis = 0; axis < 3; axis++) PetscCall(PetscFree(file.position[axis]));
  PetscCall(QGFrameReset(&values));
  PetscCall(QGFileRowsReset(&file.rows));
  PetscCall(QGNamesReset(&file.names));
  PetscCall(QGNamesReset(&file.ids));
  PetscCall(PetscFree(file.owner));
  PetscCall(PetscFree(file.vertex));
  PetscCall(PetscFree(file.length));
  PetscCall(PetscFree(file.joined));
  PetscFunctionReturn(PETSC_SUCCESS);
}
