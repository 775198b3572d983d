/* Dense adjacency tables: entry (i, j) is the length of an edge from i to j, or 0. Rows and columns may carry labels. */
#include "io/read/input.h"

#define SURELY_SQUARE   6 /* columns: an edge list is hardly so wide, with as many rows */
#define SURELY_DIAGONAL 4 /* columns, from which zeros down the diagonal suffice, even if rows are missing */

typedef struct {
  PetscInt  n;
  int       columnLabels, corner, rowLabels; /* 0 or 1 */
  PetscBool mirrored;                        /* the first row and the first column have the same word for a label */
} TableShape;

static PetscBool AllNumbers(const QGInput *input, PetscInt first)
{
  for (PetscInt k = first; k < input->text.ncells; k++)
    if (input->text.cells[k].size && !QGCellIsNumber(input->text.cells[k])) return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscBool IsZero(QGCell cell)
{
  QGNotation notation = {0};
  PetscReal  value    = 0;

  return (PetscBool)(!cell.size || (QGCellNumber(cell, 1, &notation, &value) && value == 0));
}

/* pandas leaves the corner empty, and R leaves it out. */
static PetscErrorCode FindShape(QGInput *input, TableShape *shape)
{
  PetscBool found, words, counts;
  PetscInt  width, filled;
  char      label[64] = "";

  PetscFunctionBegin;
  *shape = (TableShape){0};
  PetscCall(QGTextChooseSeparator(&input->text, 2));
  PetscCall(QGTextTryRow(&input->text, input->text.separator, &found));
  if (!found) PetscFunctionReturn(PETSC_SUCCESS);
  width         = input->text.ncells;
  filled        = QGTextFilledCells(&input->text);
  words         = (PetscBool)!AllNumbers(input, 0);
  counts        = (PetscBool)(filled > 2 && QGTextCountsFromZero(&input->text, 0));
  shape->corner = (PetscBool)(!input->text.cells[0].size && filled > 1);
  if (shape->corner && words) (void)snprintf(label, sizeof(label), "%.*s", QG_SHOW(input->text.cells[1]));
  shape->n = filled == width - 1 ? filled : width;
  PetscCall(QGTextTryRow(&input->text, input->text.separator, &found));
  if (found && (words || shape->corner || input->text.ncells == width + 1)) {
    shape->columnLabels = PETSC_TRUE;
    shape->mirrored     = (PetscBool)(*label && QGCellIs(input->text.cells[0], label));
    shape->rowLabels    = (PetscBool)(shape->corner || input->text.ncells == width + 1 || !QGCellIsNumber(input->text.cells[0]));
    shape->corner       = (PetscBool)(shape->rowLabels && input->text.ncells == width);
    shape->n            = filled - shape->corner;
  } else if (counts) {
    PetscInt below = 0;

    /* Without its index, pandas writes the numbers of the columns as one row more. */
    for (; found && below <= shape->n; below++) PetscCall(QGTextTryRow(&input->text, input->text.separator, &found));
    shape->columnLabels = below == shape->n;
  }
  input->text.cursor = input->text.body;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Edge lists have two or three columns, or now and then a few more, but no zeros all down the diagonal. */
static PetscErrorCode LooksLikeAdjacency(QGInput *input, PetscBool *looks)
{
  PetscBool  found = PETSC_TRUE, zeroDiagonal = PETSC_TRUE;
  PetscInt   rows = 0;
  TableShape shape;

  PetscFunctionBegin;
  PetscCall(FindShape(input, &shape));
  *looks = shape.mirrored;
  if (*looks || shape.n < (shape.rowLabels ? 2 : 3)) PetscFunctionReturn(PETSC_SUCCESS);
  if (shape.columnLabels) PetscCall(QGTextTryRow(&input->text, input->text.separator, &found));
  for (; rows <= shape.n; rows++) {
    PetscCall(QGTextTryRow(&input->text, input->text.separator, &found));
    if (!found || input->text.ncells < shape.n + shape.rowLabels) break;
    if (!AllNumbers(input, shape.rowLabels)) PetscFunctionReturn(PETSC_SUCCESS);
    if (rows < shape.n && !IsZero(input->text.cells[rows + shape.rowLabels])) zeroDiagonal = PETSC_FALSE;
  }
  if (rows == shape.n) *looks = (PetscBool)(zeroDiagonal || shape.n >= SURELY_SQUARE || (shape.rowLabels && shape.n > 2));
  else *looks = (PetscBool)(zeroDiagonal && shape.n >= SURELY_DIAGONAL && rows >= 2);
  if (*looks &&
      (!zeroDiagonal || (shape.n == 3 && shape.columnLabels && !shape.rowLabels && QGIsDigit(input->text.bytes[input->text.body.offset]))))
    PetscCall(
        QGTextWarn(&input->text, 0,
                   "the table is square, and was taken for an adjacency table; say {format adjacency}, or table for a list of edges"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NameVertices(QGInput *input, const TableShape *shape)
{
  PetscBool found = PETSC_TRUE;
  PetscInt  v;

  PetscFunctionBegin;
  if (shape->columnLabels) PetscCall(QGTextNextRow(&input->text, &found));
  for (PetscInt k = 0; found && k < shape->n && !input->text.fault.failed; k++) {
    PetscCall(shape->columnLabels ? QGInputAddVertex(input, input->text.cells[k + shape->corner], &v)
                                  : QGInputAddNumberedVertex(input, k, &v));
    if (v != k) QGTextFail(&input->text, input->text.line, "two columns are called '%.*s'", QG_SHOW(input->text.cells[k + shape->corner]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadAdjacencyRow(QGInput *input, const TableShape *shape, PetscInt row, QGNotation *notation)
{
  PetscFunctionBegin;
  if (shape->rowLabels && QGNamesFind(&input->vertices, input->text.cells[0].text, input->text.cells[0].size) != row)
    QGTextFail(&input->text, input->text.line, "the row is called '%.*s', but its column '%.60s'", QG_SHOW(input->text.cells[0]),
               QGNamesGet(&input->vertices, row));
  for (PetscInt k = 0; k < shape->n && !input->text.fault.failed; k++) {
    const QGCell cell   = input->text.cells[k + shape->rowLabels];
    PetscReal    length = 0;

    if (cell.size && !QGCellNumber(cell, input->text.line, notation, &length))
      QGTextFail(&input->text, input->text.line, "the entry '%.*s' is not a number", QG_SHOW(cell));
    else if (length != 0) PetscCall(QGInputAddEdge(input, row, k, length));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadAdjacency(QGInput *input)
{
  QGNotation notation = {0};
  PetscInt   row      = 0;
  PetscBool  found;
  TableShape shape;

  PetscFunctionBegin;
  input->twoWay = PETSC_TRUE;
  QGInputDescribe(input, "adjacency table");
  PetscCall(FindShape(input, &shape));
  input->text.cursor = input->text.body;
  PetscCall(NameVertices(input, &shape));
  for (;; row++) {
    PetscCall(QGTextNextRow(&input->text, &found));
    if (!found) break;
    if (row == shape.n)
      QGTextFail(&input->text, input->text.line,
                 "the adjacency table has more rows than its %" PetscInt_FMT " columns; if it is a list of edges, use {format table}",
                 shape.n);
    QGTextCheckWidth(&input->text, shape.n + shape.rowLabels);
    if (!input->text.fault.failed) PetscCall(ReadAdjacencyRow(input, &shape, row, &notation));
  }
  if (row < shape.n)
    QGTextFail(&input->text, input->text.cursor.line,
               "the adjacency table ends after %" PetscInt_FMT " of its %" PetscInt_FMT
               " rows; the file may be cut off, and if it is a list of edges, use {format table}",
               row, shape.n);
  PetscCall(QGNotationCheck(&input->text, notation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const QGReader QGAdjacencyReader = {
    .format = QG_FORMAT_ADJACENCY, .name = "adjacency", .looksLike = LooksLikeAdjacency, .read = ReadAdjacency};
