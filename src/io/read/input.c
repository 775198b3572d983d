/* Adds what the readers find in a file to the graph. */
#include "io/read/input.h"

#define OWN_COLUMNS 16 /* room in a frame for our columns, beside the input's */

PetscErrorCode QGInputBegin(QGraph graph, const char path[], QGInput *input)
{
  PetscFunctionBegin;
  *input = (QGInput){.graph = graph};
  PetscCall(QGraphGetFileState(graph, &input->state));
  input->facts = &input->state->input;
  input->text  = (QGText){.path = path, .columns = input->state->columns, .warnings = &graph->warnings, .wording = &graph->wording};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds to the account of how the file was read. */
void QGInputDescribe(QGInput *input, const char *format, ...)
{
  const size_t used = strlen(input->description);
  char         text[QG_MESSAGE_SIZE];
  va_list      arguments;

  va_start(arguments, format);
  (void)snprintf(input->description + used, sizeof(input->description) - used, "%s",
                 QGWordList(input->text.wording, text, format, arguments));
  va_end(arguments);
}

PetscErrorCode QGInputReset(QGInput *input)
{
  PetscFunctionBegin;
  PetscCall(QGTextReset(&input->text));
  PetscCall(QGNamesReset(&input->vertices));
  PetscCall(PetscFree(input->joined));
  PetscCall(PetscFree(input->pointNodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGInputAddVertex(QGInput *input, QGCell name, PetscInt *vertex)
{
  PetscFunctionBegin;
  *vertex = 0;
  if (!name.size) QGTextFail(&input->text, input->text.line, "the name of a vertex is empty");
  else if (name.text[0] == '#' && QGIsSpreadsheetError(name.text))
    QGTextFail(&input->text, input->text.line, "the name '%.*s' is a spreadsheet's error", QG_SHOW(name));
  else if (name.size > QG_MAX_NAME_SIZE)
    QGTextFail(&input->text, input->text.line, "the name '%.*s...' is longer than the limit of %d bytes", QG_SHOW(name), QG_MAX_NAME_SIZE);
  else PetscCall(QGNamesAdd(&input->vertices, name.text, name.size, vertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Numbers are names too, so a header that claims many vertices costs no memory. */
PetscErrorCode QGInputAddNumberedVertex(QGInput *input, PetscInt64 number, PetscInt *vertex)
{
  char digits[24], *first = digits + sizeof(digits);

  PetscFunctionBegin;
  do *--first = (char)('0' + number % 10);
  while (number /= 10);
  PetscCall(QGNamesAdd(&input->vertices, first, (size_t)(digits + sizeof(digits) - first), vertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the columns that every edge has, and adds them if need be. */
PetscErrorCode QGInputFindColumns(QGInput *input)
{
  QGFrame *edges = &input->graph->edges;

  PetscFunctionBegin;
  PetscCall(QGFrameAdd(edges, QG_FROM, QG_INTS, &input->from));
  PetscCall(QGFrameAdd(edges, QG_TO, QG_INTS, &input->to));
  PetscCall(QGFrameAdd(edges, QG_LINE, QG_INTS, &input->lines));
  PetscCall(QGFrameAdd(edges, QG_LENGTH, QG_REALS, &input->length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The new edge is the last row of the frame, and comes from the present line. */
PetscErrorCode QGInputAddEdge(QGInput *input, PetscInt from, PetscInt to, PetscReal length)
{
  QGFrame       *edges = &input->graph->edges;
  const PetscInt e     = edges->n;

  PetscFunctionBegin;
  if (!input->from) PetscCall(QGInputFindColumns(input));
  if (e == QG_MAX_EDGES) QGTextFail(&input->text, input->text.line, "there are more edges than the limit of %d", QG_MAX_EDGES);
  PetscCall(QGFrameResize(edges, e + 1));
  ((PetscInt *)input->from->cells)[e]    = from;
  ((PetscInt *)input->to->cells)[e]      = to;
  ((PetscInt *)input->lines->cells)[e]   = input->text.line;
  ((PetscReal *)input->length->cells)[e] = length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `kind` is what the format calls a column. A vertex file with coordinates takes the warning back. */
PetscErrorCode QGInputWarnOfNoLength(QGInput *input, PetscInt line, const char kind[])
{
  PetscFunctionBegin;
  if (input->graph->lengthExpression) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(
      QGTextWarn(&input->text, line, "no %s looks like a length, so every edge has length 1; name one with {columns length=NAME}%s", kind,
                 input->layout ? QGSay(input->text.wording, "[, or measure the drawing with {columns position=%s}]", input->layout) : ""));
  input->facts->lengthWarning = input->graph->warnings.n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Expressions know a column by its title with _ for each run of other signs. Returns whether there is such a name. */
PetscBool QGSpellColumn(QGCell title, char name[])
{
  size_t n = 0;

  if (title.size >= QG_NAME_SIZE) return PETSC_FALSE;
  for (size_t i = 0; i < title.size; i++) {
    if (QGExprInName(title.text[i])) name[n++] = title.text[i];
    else if (n && name[n - 1] != '_') name[n++] = '_';
  }
  if (n && !QGExprInName(title.text[title.size - 1])) n--;
  name[n] = 0;
  return (PetscBool)(n > 0);
}

/* A column for expressions, or NULL if the title gives no name. */
PetscErrorCode QGAddInputColumn(QGFrame *frame, QGCell title, QGColumn **column)
{
  char name[QG_NAME_SIZE];

  PetscFunctionBegin;
  *column = NULL;
  if (!QGSpellColumn(title, name)) PetscFunctionReturn(PETSC_SUCCESS);
  *column = QGFrameFind(frame, name, QG_REALS);
  if (!*column && frame->names.n < QG_MAX_COLUMNS + OWN_COLUMNS) PetscCall(QGFrameAdd(frame, name, QG_REALS, column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of two columns with one name the first counts. */
PetscErrorCode QGExtraBegin(QGFrame *frame, QGCell title, QGExtra *extra)
{
  const PetscInt before = frame->names.n;

  PetscFunctionBegin;
  PetscCall(QGAddInputColumn(frame, title, &extra->numbers));
  if (frame->names.n == before) extra->numbers = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unused columns may hold anything, so one without clear numbers is dropped, and is no fault until an expression asks for it. */
PetscErrorCode QGExtraEnd(QGFrame *frame, const QGText *file, QGNotation table, const QGExtra *extra)
{
  const QGNotation own  = extra->notation;
  const QGNotation both = {own.point ? own.point : own.ambiguous ? table.point : 0, own.comma ? own.comma : table.comma, own.ambiguous, 0};

  PetscFunctionBegin;
  if (extra->numbers && !table.point && QGNotationIsClear(file, both)) PetscCall(QGNotationWarnOfThousands(file, own));
  if (!extra->numbers || (extra->anyNumber && QGNotationIsClear(file, both))) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < frame->names.n; k++)
    if (frame->columns[k] == extra->numbers) PetscCall(QGFrameRemove(frame, QGNamesGet(&frame->names, k)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
