/* Edge tables without a header of known names: from, to, and a length or NetworkX's attributes. */
#include "io/read/table.h"

#define SAMPLE 20 /* rows with which the first is compared */

static PetscBool EndsAreNumbers(const QGText *file, PetscBool numbers)
{
  return (PetscBool)(file->ncells > 1 && QGCellIsNumber(file->cells[0]) == numbers && QGCellIsNumber(file->cells[1]) == numbers);
}

/* Whether the present row, which is of words, stands above rows of numbers. */
static PetscErrorCode IsAboveNumbers(QGText *file, PetscBool wordForLength, PetscBool *above)
{
  PetscBool found;

  PetscFunctionBegin;
  *above = PETSC_FALSE;
  for (int row = 0; row < SAMPLE; row++) {
    PetscCall(QGTextTryRow(file, file->separator, &found));
    if (!found) break;
    *above = EndsAreNumbers(file, PETSC_TRUE);
    if (wordForLength && file->ncells > 2 && QGCellIsNumber(file->cells[2])) {
      *above = PETSC_TRUE;
      row    = SAMPLE;
    }
    if (!*above) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A row 0,1,2 is no edge if the rows below it have words for names, or would have written the length as 2.0. */
static PetscErrorCode IsUnlikeTheRest(QGText *file, PetscBool *unlike)
{
  PetscBool found, words = PETSC_TRUE, points = PETSC_TRUE, whole = PETSC_FALSE;
  int       row = 0;

  PetscFunctionBegin;
  for (; row < SAMPLE; row++) {
    QGCell length = {"", 0};

    PetscCall(QGTextTryRow(file, file->separator, &found));
    if (!found) break;
    if (file->ncells > 2) length = file->cells[2];
    words  = (PetscBool)(words && EndsAreNumbers(file, PETSC_FALSE));
    points = (PetscBool)(points && memchr(length.text, '.', length.size));
    whole  = (PetscBool)(whole || (length.size > 2 && !memcmp(length.text + length.size - 2, ".0", 2)));
  }
  *unlike = (PetscBool)(row && (words || (points && whole)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Looks at the present row, the first. Tells whether it is a header, and gives the column of `from`, which follows pandas's index. */
static PetscErrorCode JudgeFirstRow(QGInput *input, QGEdgeTable *t, PetscBool *header, PetscInt *first)
{
  QGText         *file = &input->text;
  const PetscInt  line = file->line, width = t->header.width;
  const PetscBool words = EndsAreNumbers(file, PETSC_FALSE), counts = QGTextCountsFromZero(file, 0);
  const PetscBool wordForLength = (PetscBool)(width > 2 && !QGCellIsNumber(file->cells[2]) && file->cells[2].text[0] != '{');
  const PetscBool unnamedIndex  = (PetscBool)(width > 2 && !file->cells[0].size);
  PetscBool       unknown       = PETSC_FALSE;

  PetscFunctionBegin;
  *first  = t->header.said >= 0 && unnamedIndex && (t->header.said || QGTextCountsFromZero(file, 1));
  *header = (PetscBool)(*first || t->header.said > 0);
  if (*header || t->header.said) PetscFunctionReturn(PETSC_SUCCESS);
  if (words) PetscCall(IsAboveNumbers(file, (PetscBool)(wordForLength && !input->graph->lengthExpression), &unknown));
  if (unknown || unnamedIndex)
    QGTextFail(
        file, line,
        "this looks like a header, but no columns in it are known as the ends of an edge; name them with {columns from=A,to=B,length=C}");
  if (counts) PetscCall(IsUnlikeTheRest(file, header));
  if (*header)
    PetscCall(
        QGTextWarn(file, line, "the first row was taken for pandas's numbers of the columns; if it is an edge, say {columns header=no}"));
  else t->ambiguous = (PetscBool)((words && (width == 2 || wordForLength)) || (counts && file->separator == ','));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGEdgeTableAssumeColumns(QGInput *input, QGEdgeTable *t)
{
  QGText   *file = &input->text;
  PetscBool found, header;
  PetscInt  first;

  PetscFunctionBegin;
  file->python = PETSC_TRUE;
  PetscCall(QGTextChooseSeparator(file, 2));
  PetscCall(QGTextNextRow(file, &found));
  if (!found) PetscFunctionReturn(PETSC_SUCCESS);
  t->header.width = PetscMax(2, QGTextFilledCells(file));
  for (int r = 0; r < QG_EDGE_ROLES; r++) {
    const QGRole *role = &t->roles[r];

    if (*role->given && strcmp(role->given, "none") != 0 && (r != QG_ROLE_LENGTH || t->header.width < 3 || file->cells[2].text[0] != '{'))
      QGTextFail(file, 1, "no row has the columns that {columns} names, such as '%s', and the other required ones", role->given);
  }
  PetscCall(JudgeFirstRow(input, t, &header, &first));
  for (int r = 0; r < QG_EDGE_ROLES; r++) t->roles[r].column = r <= QG_ROLE_LENGTH && first + r < t->header.width ? first + r : -1;
  if (!strcmp(t->roles[QG_ROLE_LENGTH].given, "none")) t->roles[QG_ROLE_LENGTH].column = -1;
  QGInputDescribe(input, "table with %s and %s; the columns are %sfrom, to%s", QGSeparatorName(file->separator),
                  header ? "a header of unknown names" : "no header", first ? "an index, " : "",
                  t->roles[QG_ROLE_LENGTH].column >= 0 ? ", length" : "");
  if (t->header.width > first + 3)
    PetscCall(QGTextWarn(file, 0,
                         "without a header, only the first three of the %" PetscInt_FMT
                         " columns are read; if this is an adjacency table, use {format adjacency}",
                         t->header.width - first));
  file->cursor = file->body;
  if (header) PetscCall(QGTextNextRow(file, &found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NetworkX ends a row with the edge's attributes: {'weight': 1.5, 'name': 'x'}. Numbers become columns, and in the end one the length. */
PetscErrorCode QGEdgeTableReadAttributes(QGInput *input, QGEdgeTable *t, QGCell cell)
{
  const char *end = cell.text + cell.size;

  PetscFunctionBegin;
  t->nattributed++;
  if (end[-1] != '}') QGTextFail(&input->text, input->text.line, "the attributes have no closing brace; the file may be cut off");
  for (const char *at = cell.text; at < end && !QGInputFailed(input); at++) {
    const char *close  = *at == '\'' || *at == '"' ? memchr(at + 1, *at, (size_t)(end - at - 1)) : NULL, *value;
    QGColumn   *column = NULL, *present;
    PetscReal   number;
    QGCell      key;
    int         rank;

    if (!close) continue;
    key = (QGCell){at + 1, (size_t)(close - at - 1)};
    at  = close;
    if (close[1] != ':') continue;
    rank  = QGRoleRank(&t->roles[QG_ROLE_LENGTH], key);
    value = close + 2 + strspn(close + 2, " '");
    if (!strncmp(value, "np.", 3)) value += strcspn(value, "(}") + 1; /* NumPy 2 prints np.float64(1.5) */
    if (value >= end || !QGParseNumber(value, strcspn(value, ",)}'"), '.', &number)) number = NAN;
    PetscCall(QGInputWatchColumn(input, key, &present));
    if (present && value < end && !QGCellIsMissing((QGCell){value, strcspn(value, ",)}'")}))
      ((PetscReal *)present->cells)[input->graph->edges.n - 1] = 1;
    if (rank >= 0 && isnan(number)) t->wordForLength = PETSC_TRUE;
    if (rank >= 0 || !isnan(number)) PetscCall(QGAddInputColumn(&input->graph->edges, key, &column));
    if (column) ((PetscReal *)column->cells)[input->graph->edges.n - 1] = number;
    if (!column || rank < 0 || (t->lengths && rank >= t->lengthRank)) continue;
    t->lengths    = column;
    t->lengthRank = rank;
    (void)snprintf(t->roles[QG_ROLE_LENGTH].found, sizeof(t->roles[QG_ROLE_LENGTH].found), "%.*s", QG_SHOW(key));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One attribute is the length of all the edges, so that no row passes with another, or with none. A weight alone has a default. */
static PetscErrorCode TakeLengths(QGInput *input, const QGEdgeTable *t)
{
  const QGRole   *role     = &t->roles[QG_ROLE_LENGTH];
  const PetscInt *line     = input->lines->cells;
  const PetscBool weight   = (PetscBool)(t->lengths && !strcmp(role->found, "weight") && !*role->given && !t->wordForLength);
  QGFrame        *edges    = &input->graph->edges;
  PetscReal      *length   = input->length->cells;
  PetscInt        nmissing = 0, first = 0;
  PetscBool       others = PETSC_FALSE;

  PetscFunctionBegin;
  input->facts->lengthless = (PetscBool)(!t->lengths && t->nattributed == edges->n);
  if (t->lengths) QGInputDescribe(input, "=%s", role->found);
  else if (*role->given) QGTextFail(&input->text, 0, "no edge has the attribute '%s', which {columns} names", role->given);
  for (PetscInt e = 0; e < edges->n; e++) {
    if (isnan(length[e])) length[e] = t->lengths ? ((PetscReal *)t->lengths->cells)[e] : input->facts->lengthless ? 1 : NAN;
    if (isnan(length[e]) && !nmissing++) first = line[e];
    if (isnan(length[e]) && weight) length[e] = 1;
  }
  if (nmissing && weight)
    PetscCall(QGTextWarn(&input->text, first,
                         "edges without a weight have length 1, as in NetworkX: %" PetscInt_FMT "; {columns length=weight} refuses them",
                         nmissing));
  else if (nmissing && !QGInputMayLackLength(input))
    QGTextFail(&input->text, first, "the length '%s' is missing here, or not a number", t->lengths ? role->found : "length");
  for (PetscInt k = 0; k < edges->names.n; k++) others = (PetscBool)(others || QGNamesGet(&edges->names, k)[0] != '.');
  if (input->facts->lengthless && others) PetscCall(QGInputWarnOfNoLength(input, 0, "attribute"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The titles of columns are no vertices, so they occur in no other row. */
static PetscBool FirstEdgeStandsAlone(const QGInput *input)
{
  for (PetscInt e = 1; e < input->graph->edges.n; e++)
    if (((PetscInt *)input->from->cells)[e] < 2 || ((PetscInt *)input->to->cells)[e] < 2) return PETSC_FALSE;
  return (PetscBool)(input->graph->edges.n > 1);
}

PetscErrorCode QGEdgeTableEndHeadless(QGInput *input, QGEdgeTable *t)
{
  PetscFunctionBegin;
  if (QGInputFailed(input) || !input->graph->edges.n) PetscFunctionReturn(PETSC_SUCCESS);
  if (t->nattributed) PetscCall(TakeLengths(input, t));
  if (t->ambiguous && (FirstEdgeStandsAlone(input) || (t->header.width > 2 && !strcmp(QGNamesGet(&input->vertices, 0), "0"))))
    PetscCall(QGTextWarn(&input->text, ((PetscInt *)input->lines->cells)[0],
                         "the first row was read as an edge, but may be a header; say {columns header=yes}, or {columns header=no}"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
