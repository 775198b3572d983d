/* Tables in the caller's memory, which take the place of a file. */
#include "io/crs.h"
#include "io/read/input.h"

static QGValue ValueOf(const QGDataColumn *column, PetscInt row)
{
  const PetscReal number = column->numbers ? column->numbers[row] : NAN;

  if (!column->numbers && column->texts && column->texts[row]) return (QGValue){QG_VALUE_TEXT, NAN, column->texts[row]};
  if (isnan(number)) return (QGValue){QG_VALUE_NULL, NAN, NULL};
  return (QGValue){number == floor(number) && fabs(number) < QG_MAX_WHOLE_REAL ? QG_VALUE_INTEGER : QG_VALUE_REAL, number, NULL};
}

static QGValue IdOf(const QGDataTable *table, PetscInt row)
{
  const QGValue id = ValueOf(&table->ids, row);

  return id.type == QG_VALUE_NULL ? (QGValue){QG_VALUE_INTEGER, (PetscReal)row, NULL} : id;
}

/* `offsets` has n + 1 entries. */
static PetscBool Ascends(PetscInt n, const PetscInt offsets[])
{
  for (PetscInt i = 0; i < n; i++)
    if (offsets[i + 1] < offsets[i]) return PETSC_FALSE;
  return (PetscBool)(offsets[0] == 0);
}

static void CheckTable(QGText *file, const QGDataTable *table)
{
  if (table->nrows < 0 || table->ncolumns < 0 || (table->ncolumns && !table->columns)) {
    QGTextFail(file, 0, "a table needs counts of at least 0, and its columns");
    return;
  }
  for (PetscInt k = 0; k < table->ncolumns; k++)
    if (!table->columns[k].name) QGTextFail(file, 0, "column %" PetscInt_FMT " has no name", k);
  if (table->firstLine && !(table->firstPosition && table->positions && Ascends(table->nrows, table->firstLine) &&
                            Ascends(table->firstLine[table->nrows], table->firstPosition)))
    QGTextFail(file, 0, "lines need their positions, and offsets that ascend from 0");
}

static PetscErrorCode AddLines(QGText *file, const QGDataTable *table, PetscInt row, QGLayer *layer)
{
  PetscFunctionBegin;
  for (PetscInt line = table->firstLine[row]; line < table->firstLine[row + 1]; line++) {
    for (PetscInt i = table->firstPosition[line]; i < table->firstPosition[line + 1]; i++) {
      const PetscReal *position = table->positions + 3 * (size_t)i;

      if (!isfinite(position[0]) || !isfinite(position[1]) || isinf(position[2]))
        QGTextFail(file, -row - 1, "the line has a position that is not finite");
      PetscCall(QGLayerAddPoint(layer, position));
    }
    PetscCall(QGLayerEndPart(layer, row));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A feature for each row of the input's table. */
PetscErrorCode QGReadTableLayer(QGInput *input, QGLayer *layer)
{
  const QGDataTable *table = input->table;
  char               code[QG_CODE_SIZE];
  PetscBool          agrees;

  PetscFunctionBegin;
  QGInputDescribe(input, "in memory");
  CheckTable(&input->text, table);
  if (table->crs) PetscCall(QGLayerSetSystem(layer, table->crs, &agrees));
  /* The definition has been read, and its code is the better name in an output. */
  if (table->crs && strchr(table->crs, '[')) PetscCall(QGReplaceText(&layer->crs, QGSpellCRS(table->crs, code)));
  for (PetscInt row = 0; row < table->nrows && !QGInputFailed(input); row++) {
    PetscCall(QGLayerAddFeature(layer, -row - 1, IdOf(table, row)));
    if (table->firstLine && !layer->ofPoints) PetscCall(AddLines(&input->text, table, row, layer));
    for (const QGDataColumn *column = table->columns; column < table->columns + table->ncolumns; column++) {
      QGValue value = ValueOf(column, row);

      /* A layer would take it for a missing value, and so pass over an infinite source. */
      if (layer->ofPoints && isinf(value.number)) value = (QGValue){QG_VALUE_TEXT, NAN, value.number > 0 ? "inf" : "-inf"};
      if (value.type != QG_VALUE_NULL || !row) PetscCall(QGLayerAddProperty(layer, QGCellOf(column->name), value));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddVertexColumn(QGInput *input, const QGDataColumn *given)
{
  const char *name     = given->name;
  QGFrame    *vertices = &input->graph->vertices;
  QGColumn   *column   = NULL;

  PetscFunctionBegin;
  for (PetscInt v = 0; v < vertices->n; v++) {
    QGValue value = ValueOf(given, v);

    if (value.text ? !QGParseNumber(value.text, strlen(value.text), '.', &value.number) : !isfinite(value.number)) continue;
    if (!column && *name >= 'x' && *name <= 'z' && !name[1]) PetscCall(QGFrameAdd(vertices, QGAxes[*name - 'x'], QG_REALS, &column));
    if (!column) PetscCall(QGAddInputColumn(vertices, QGCellOf(name), &column));
    if (column) ((PetscReal *)column->cells)[v] = value.number;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddVertices(QGInput *input)
{
  const QGDataTable *table = input->vertexTable;
  char               buffer[QG_NUMBER_SIZE];

  PetscFunctionBegin;
  CheckTable(&input->text, table);
  for (PetscInt v = 0, number; v < table->nrows && !QGInputFailed(input); v++) {
    const QGCell name = QGValueText(IdOf(table, v), buffer);

    PetscCall(QGInputAddVertex(input, name, &number));
    if (!QGInputFailed(input) && number != v) QGTextFail(&input->text, 0, "two vertices are called '%.*s'", QG_SHOW(name));
  }
  PetscCall(QGFrameResize(&input->graph->vertices, input->vertices.n));
  for (PetscInt k = 0; !QGInputFailed(input) && k < table->ncolumns; k++) PetscCall(AddVertexColumn(input, &table->columns[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddEdges(QGInput *input)
{
  const PetscInt *from = input->ends[0], *to = input->ends[1];

  PetscFunctionBegin;
  if (!from || !to) QGTextFail(&input->text, 0, "with a table of vertices, each edge needs both its ends");
  for (PetscInt e = 0; from && to && e < input->table->nrows && !QGInputFailed(input); e++) {
    input->text.line = -e - 1;
    if (PetscMin(from[e], to[e]) < 0 || PetscMax(from[e], to[e]) >= input->vertices.n)
      QGTextFail(&input->text, -e - 1, "it joins %" PetscInt_FMT " and %" PetscInt_FMT ", but there are %" PetscInt_FMT " vertices",
                 from[e], to[e], input->vertices.n);
    else PetscCall(QGInputAddEdge(input, from[e], to[e], 1));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGInputReadTables(QGInput *input)
{
  QGRole roles[QG_EDGE_ROLES];

  PetscFunctionBegin;
  (void)QGEdgeHeader(roles);
  PetscCall(QGReadTableLayer(input, &input->facts->layer));
  if (QGInputFailed(input) || !input->table->nrows) PetscFunctionReturn(PETSC_SUCCESS);
  if (input->vertexTable) {
    PetscCall(AddVertices(input));
    PetscCall(AddEdges(input));
    if (!QGInputFailed(input)) PetscCall(QGInputTakeAttributes(input, roles, PETSC_FALSE));
  } else PetscCall(QGInputAddFeatures(input));
  PetscFunctionReturn(PETSC_SUCCESS);
}
