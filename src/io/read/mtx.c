/* Matrix Market (https://math.nist.gov/MatrixMarket/formats.html): each nonzero entry off the diagonal is an edge. */
#include "io/read/input.h"

typedef struct {
  PetscBool  dense, triangle, skew;
  int        nvalues; /* per entry: 0 for a pattern, 2 for a complex number */
  PetscInt64 n, nentries, ndiagonal, nzero;
} Matrix;

static PetscErrorCode ReadBanner(QGInput *input, Matrix *m)
{
  const QGCell *word;
  PetscBool     found;

  PetscFunctionBegin;
  do PetscCall(QGTextNextLine(&input->text, &found));
  while (found && !input->text.ncells);
  word = input->text.cells;
  if (input->text.ncells < 5 || !input->text.comment || !QGCellIs(word[0], "MatrixMarket") || !QGCellIs(word[1], "matrix")) {
    QGTextFail(&input->text, PetscMax(input->text.line, 1),
               "expected a first line such as %%%%MatrixMarket matrix coordinate real general");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  m->dense       = QGCellIs(word[2], "array");
  m->nvalues     = QGCellIs(word[3], "pattern") ? 0 : QGCellIs(word[3], "complex") ? 2 : 1;
  m->skew        = QGCellIs(word[4], "skew-symmetric");
  m->triangle    = (PetscBool)(m->skew || QGCellIs(word[4], "symmetric") || QGCellIs(word[4], "hermitian"));
  input->records = m->triangle ? QG_ONE_RECORD : QG_ONE_EACH_WAY;
  if (!m->dense && !QGCellIs(word[2], "coordinate"))
    QGTextFail(&input->text, input->text.line, "the format '%.*s' is neither coordinate nor array", QG_SHOW(word[2]));
  if (m->nvalues == 1 ? !QGCellIs(word[3], "real") && !QGCellIs(word[3], "double") && !QGCellIs(word[3], "integer")
                      : !m->nvalues && m->dense)
    QGTextFail(&input->text, input->text.line, "the field '%.*s' is unknown for this format", QG_SHOW(word[3]));
  if (!m->triangle && !QGCellIs(word[4], "general"))
    QGTextFail(&input->text, input->text.line, "the symmetry '%.*s' is unknown", QG_SHOW(word[4]));
  if (m->nvalues == 2 && !input->graph->lengthExpression)
    QGTextFail(&input->text, input->text.line, "complex values are no lengths; use {length 1} to take only the pattern");
  QGInputDescribe(input, "Matrix Market, %.*s %.*s", QG_SHOW(word[3]), QG_SHOW(word[4]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSizes(QGInput *input, Matrix *m)
{
  PetscInt64 size[3] = {0, 0, 0};
  PetscBool  valid;

  PetscFunctionBegin;
  PetscCall(QGTextNextRow(&input->text, &valid));
  valid = (PetscBool)(valid && input->text.ncells == (m->dense ? 2 : 3));
  for (PetscInt k = 0; valid && k < input->text.ncells; k++)
    valid = QGParseCount(input->text.cells[k].text, input->text.cells[k].size, &size[k]);
  if (!valid) QGTextFail(&input->text, input->text.line, "expected the numbers of rows and columns%s", m->dense ? "" : " and entries");
  if (size[0] != size[1])
    QGTextFail(&input->text, input->text.line, "the matrix is %" PetscInt64_FMT " by %" PetscInt64_FMT ", but a graph's is square", size[0],
               size[1]);
  if (size[0] > 2 * (PetscInt64)QG_MAX_EDGES)
    QGTextFail(&input->text, input->text.line, "the header claims %" PetscInt64_FMT " vertices, and the limit is %d", size[0],
               2 * QG_MAX_EDGES);
  if (input->text.fault.failed) PetscFunctionReturn(PETSC_SUCCESS);
  m->n = input->declaredVertices = size[0];
  m->nentries                    = !m->dense ? size[2] : !m->triangle ? m->n * m->n : m->n * (m->n + (m->skew ? -1 : 1)) / 2;
  if (m->nentries > (m->dense ? QG_MAX_FILE_SIZE : QG_MAX_EDGES))
    QGTextFail(&input->text, input->text.line, "the header claims %" PetscInt64_FMT " entries, and the limit is %d edges", m->nentries,
               QG_MAX_EDGES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `at` is the row and column: read from the line in a coordinate file, and given in an array file. */
static PetscErrorCode ReadEntry(QGInput *input, Matrix *m, PetscInt64 at[])
{
  const int nindices = m->dense ? 0 : 2;
  PetscReal value[2] = {1, 0};
  PetscInt  from, to;

  PetscFunctionBegin;
  if (input->text.ncells != nindices + m->nvalues)
    QGTextFail(&input->text, input->text.line, "the row %s: it has %" PetscInt_FMT " numbers, and an entry takes %d",
               input->text.ncells < nindices + m->nvalues ? "is short" : "is too long", input->text.ncells, nindices + m->nvalues);
  for (int k = 0; k < nindices + m->nvalues && !input->text.fault.failed; k++) {
    const QGCell cell = input->text.cells[k];

    if (k >= nindices && !QGParseNumber(cell.text, cell.size, '.', &value[k - nindices])) {
      value[k - nindices] = NAN;
      if (!input->graph->lengthExpression) QGTextFail(&input->text, input->text.line, "the value '%.*s' is not a number", QG_SHOW(cell));
    }
    if (k < nindices && (!QGParseCount(cell.text, cell.size, &at[k]) || at[k] < 1 || at[k] > m->n))
      QGTextFail(&input->text, input->text.line, "the index '%.*s' is not between 1 and %" PetscInt64_FMT, QG_SHOW(cell), m->n);
  }
  if (input->text.fault.failed) PetscFunctionReturn(PETSC_SUCCESS);
  if (value[0] == 0 && value[1] == 0) m->nzero += !m->dense;
  else if (at[0] == at[1]) m->ndiagonal++;
  else {
    PetscCall(QGInputAddNumberedVertex(input, at[0], &from));
    PetscCall(QGInputAddNumberedVertex(input, at[1], &to));
    PetscCall(QGInputAddEdge(input, from, to, m->nvalues == 2 ? hypot(value[0], value[1]) : value[0]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadMatrixMarket(QGInput *input)
{
  Matrix     m     = {0};
  PetscInt64 count = 0, at[2];
  PetscBool  found;

  PetscFunctionBegin;
  input->text.separator = ' ';
  input->twoWay         = PETSC_TRUE;
  PetscCall(ReadBanner(input, &m));
  if (!input->text.fault.failed) PetscCall(ReadSizes(input, &m));
  for (at[0] = 1 + m.skew, at[1] = 1;; count++) {
    PetscCall(QGTextNextRow(&input->text, &found));
    if (!found) break;
    if (count == m.nentries)
      QGTextFail(&input->text, input->text.line, "there are more entries than the %" PetscInt64_FMT " that the header gives", m.nentries);
    PetscCall(ReadEntry(input, &m, at));
    /* An array runs down the columns, from the diagonal if only a triangle is stored. */
    if (++at[0] > m.n) {
      at[1]++;
      at[0] = m.triangle ? at[1] + m.skew : 1;
    }
  }
  if (count < m.nentries)
    QGTextFail(&input->text, input->text.cursor.line,
               "the file is cut off: it ends after %" PetscInt64_FMT " of %" PetscInt64_FMT " entries", count, m.nentries);
  if (m.ndiagonal)
    PetscCall(QGWarn(&input->graph->warnings, "%s: entries on the diagonal are not edges, and were left out: %" PetscInt64_FMT,
                     input->text.path, m.ndiagonal));
  if (m.nzero)
    PetscCall(
        QGWarn(&input->graph->warnings, "%s: stored zeros are not edges, and were left out: %" PetscInt64_FMT, input->text.path, m.nzero));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool OpensMatrixMarket(const char first[])
{
  return (PetscBool)!strncasecmp_l(first, "%%MatrixMarket", 14, QGPlainLocale());
}

const QGReader QGMatrixMarketReader = {
    .format = QG_FORMAT_MTX, .name = "mtx", .extensions = {".mtx"}, .opens = OpensMatrixMarket, .read = ReadMatrixMarket};
