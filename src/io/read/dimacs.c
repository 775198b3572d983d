/* DIMACS graphs: comments "c ...", at most one "p sp VERTICES ARCS", and arcs "a FROM TO LENGTH" or edges "e FROM TO".
   Their coordinates are in a file of their own, as "v VERTEX X Y". */
#include "io/read/rows.h"

#define SAMPLE       20  /* arcs that decide whether a file without a p line is DIMACS */
#define MICRODEGREES 1e6 /* in a degree */
#define LEAST_REACH  1e7 /* coordinates within 10 degrees of (0, 0), which lies at sea, are more likely planar */

static void ReadProblem(QGInput *input, PetscInt64 *narcs)
{
  const QGCell *word = input->text.cells;

  if (input->text.ncells == 5 && QGCellIs(word[3], "co"))
    QGTextFail(&input->text, input->text.line, "these are coordinates; give the file as {vertex_file}, and the .gr file as {file}");
  else if (*narcs >= 0 || input->graph->edges.n) QGTextFail(&input->text, input->text.line, "a p line must come once, before the arcs");
  else if (input->text.ncells != 4 || !QGParseCount(word[2].text, word[2].size, &input->declaredVertices) ||
           !QGParseCount(word[3].text, word[3].size, narcs))
    QGTextFail(&input->text, input->text.line, "expected p sp VERTICES ARCS");
  else if (*narcs > QG_MAX_EDGES || input->declaredVertices > 2 * (PetscInt64)QG_MAX_EDGES)
    QGTextFail(&input->text, input->text.line,
               "the header claims %" PetscInt64_FMT " vertices and %" PetscInt64_FMT " arcs, and the limits are %d and %d",
               input->declaredVertices, *narcs, 2 * QG_MAX_EDGES, QG_MAX_EDGES);
}

/* The format numbers vertices from 1, but files that start at 0 are common. */
static PetscErrorCode ReadArc(QGInput *input, const QGCell word[], PetscInt nwords, PetscBool needsLength, PetscBool bounded)
{
  PetscReal length = 1;
  PetscInt  end[2] = {0, 0};

  PetscFunctionBegin;
  if (nwords < 2 + (PetscInt)needsLength || nwords > 3)
    QGTextFail(&input->text, input->text.line, "the row is %s: expected a FROM TO LENGTH", nwords > 3 ? "too long" : "short");
  for (int k = 0; k < 2 && !input->text.fault.failed; k++) {
    PetscInt64 number;

    if (!QGParseCount(word[k].text, word[k].size, &number) || word[k].size > QG_MAX_INTEGER_SIZE)
      QGTextFail(&input->text, input->text.line, "'%.*s' is not the number of a vertex", QG_SHOW(word[k]));
    else if (bounded && number > input->declaredVertices)
      QGTextFail(&input->text, input->text.line, "vertex %" PetscInt64_FMT " is beyond the %" PetscInt64_FMT " that the p line gives",
                 number, input->declaredVertices);
    else PetscCall(QGInputAddNumberedVertex(input, number, &end[k]));
  }
  if (nwords == 3 && !QGParseNumber(word[2].text, word[2].size, '.', &length)) {
    length = NAN;
    if (!input->graph->lengthExpression) QGTextFail(&input->text, input->text.line, "the length '%.*s' is not a number", QG_SHOW(word[2]));
  }
  if (!input->text.fault.failed) PetscCall(QGInputAddEdge(input, end[0], end[1], length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next line that says something. A comment is free text, in which a quotation mark means nothing. */
static PetscErrorCode NextDimacsLine(QGText *file, PetscBool *found)
{
  PetscFunctionBegin;
  file->separator = ' ';
  do {
    const char *line = file->bytes + file->cursor.offset;

    while (line[strspn(line, " \t")] == 'c') {
      line += strcspn(line, "\n");
      line += *line == '\n';
      file->cursor = (QGCursor){(size_t)(line - file->bytes), file->cursor.line + 1};
    }
    PetscCall(QGTextNextLine(file, found));
  } while (*found && (file->comment || !file->ncells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadDimacs(QGInput *input)
{
  PetscInt64 narcs = -1;
  PetscBool  found;

  PetscFunctionBegin;
  input->twoWay = PETSC_TRUE;
  QGInputDescribe(input, "DIMACS");
  for (;;) {
    QGCell kind;

    PetscCall(NextDimacsLine(&input->text, &found));
    if (!found) break;
    kind = input->text.cells[0];
    if (QGCellIs(kind, "p")) ReadProblem(input, &narcs);
    else if (QGCellIs(kind, "a") || QGCellIs(kind, "e"))
      PetscCall(ReadArc(input, input->text.cells + 1, input->text.ncells - 1, QGCellIs(kind, "a"), (PetscBool)(narcs >= 0)));
    else if (narcs >= 0 && QGCellIsNumber(kind))
      PetscCall(ReadArc(input, input->text.cells, input->text.ncells, PETSC_FALSE, PETSC_TRUE)); /* PACE drops the letter */
    else QGTextFail(&input->text, input->text.line, "a line of a DIMACS graph starts with c, p, a or e, not '%.*s'", QG_SHOW(kind));
    if (narcs >= 0 && input->graph->edges.n > narcs)
      QGTextFail(&input->text, input->text.line, "there are more arcs than the %" PetscInt64_FMT " that the p line gives", narcs);
  }
  if (input->graph->edges.n < narcs)
    QGTextFail(&input->text, input->text.cursor.line, "the file is cut off: it ends after %" PetscInt_FMT " of %" PetscInt64_FMT " arcs",
               input->graph->edges.n, narcs);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* "c" lines and then "p WORD N M", or at least two lines "a N M LENGTH" and nothing else among the first. */
static PetscErrorCode LooksLikeDimacs(QGInput *input, PetscBool *looks)
{
  PetscBool found;
  int       narcs = 0;

  PetscFunctionBegin;
  input->text.cursor = (QGCursor){0};
  for (*looks = PETSC_FALSE; narcs < SAMPLE; narcs += (int)QGCellIs(input->text.cells[0], "a")) {
    PetscCall(QGTextTryRow(&input->text, ' ', &found));
    if (!found) break;
    if (QGCellIs(input->text.cells[0], "c")) continue;
    if (input->text.ncells != 4 || !QGCellIsNumber(input->text.cells[2]) || !QGCellIsNumber(input->text.cells[3]))
      PetscFunctionReturn(PETSC_SUCCESS);
    *looks = (PetscBool)(!narcs && QGCellIs(input->text.cells[0], "p") && input->text.cells[1].size > 1 &&
                         !QGCellIsNumber(input->text.cells[1]));
    if (*looks || !QGCellIs(input->text.cells[0], "a") || !QGCellIsNumber(input->text.cells[1])) PetscFunctionReturn(PETSC_SUCCESS);
  }
  *looks = (PetscBool)(narcs >= 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const QGReader QGDimacsReader = {
    .format = QG_FORMAT_GR, .name = "gr", .extensions = {".gr"}, .looksLike = LooksLikeDimacs, .read = ReadDimacs};

PetscBool QGIsDimacsCoordinates(const QGText *file)
{
  const char *line = file->bytes + strspn(file->bytes, " \t\n");

  while (line[0] == 'c' && (line[1] == ' ' || line[1] == '\n')) {
    line += strcspn(line, "\n");
    line += strspn(line, " \t\n");
  }
  return (PetscBool)(QGTextHasExtension(file, ".co") || !strncmp(line, "p aux sp co", 11));
}

/* The road networks of the ninth challenge, from which the format comes, have whole millionths of a degree. */
static void FindDegrees(QGInput *input, QGFileRows *rows)
{
  PetscReal *x = rows->column[QG_ROW_X]->cells, *y = rows->column[QG_ROW_Y]->cells, reach = 0;

  if (input->state->coordinates == QG_COORDINATES_PLANAR || input->state->coordinates == QG_COORDINATES_SPATIAL) return;
  for (PetscInt row = 0; row < rows->frame.n; row++) {
    if (fabs(x[row]) > 180 * MICRODEGREES || fabs(y[row]) > 90 * MICRODEGREES || x[row] != floor(x[row]) || y[row] != floor(y[row])) return;
    reach = PetscMax(reach, PetscMax(fabs(x[row]), fabs(y[row])));
  }
  if (reach < (input->state->coordinates == QG_COORDINATES_GEOGRAPHIC ? 360 : LEAST_REACH)) return;
  for (PetscInt row = 0; row < rows->frame.n; row++) {
    x[row] /= MICRODEGREES;
    y[row] /= MICRODEGREES;
  }
  rows->system = QG_SYSTEM_DEGREES;
  QGInputDescribe(input, ", taken for millionths of a degree[ (see {coordinates})]");
}

PetscErrorCode QGReadDimacsCoordinates(QGInput *input, QGFileRows *rows)
{
  QGText    *file     = &input->text;
  PetscInt64 declared = -1;
  PetscBool  found;

  PetscFunctionBegin;
  QGInputDescribe(input, "DIMACS coordinates");
  for (int role = QG_ROW_NAME; role <= QG_ROW_Y; role++) PetscCall(QGFileRowsUse(rows, role));
  (void)snprintf(rows->roles[QG_ROW_NAME].found, sizeof(rows->roles[QG_ROW_NAME].found), "after v");
  for (;;) {
    const PetscInt row = rows->frame.n;
    const QGCell  *word;

    PetscCall(NextDimacsLine(file, &found));
    if (!found) break;
    word = file->cells;
    if (QGCellIs(word[0], "p") && file->ncells == 5 && QGParseCount(word[4].text, word[4].size, &declared)) continue;
    PetscCall(QGFileRowsAdd(rows, file->line));
    if (file->ncells == 4 && QGCellIs(word[0], "v") &&
        QGParseNumber(word[2].text, word[2].size, '.', (PetscReal *)rows->column[QG_ROW_X]->cells + row) &&
        QGParseNumber(word[3].text, word[3].size, '.', (PetscReal *)rows->column[QG_ROW_Y]->cells + row))
      PetscCall(QGColumnSetText(rows->column[QG_ROW_NAME], row, word[1].text, word[1].size));
    else QGTextFail(file, file->line, "expected v VERTEX X Y, or p aux sp co VERTICES");
  }
  if (rows->frame.n < PetscMax(declared, 1))
    QGTextFail(file, file->cursor.line, "the file is cut off: it ends after %" PetscInt_FMT " vertices", rows->frame.n);
  if (!QGInputFailed(input)) FindDegrees(input, rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}
