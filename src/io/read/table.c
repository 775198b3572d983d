/* Edge tables: a row for each edge, with or without a header. */
#include "io/read/input.h"

enum { FROM, TO, LENGTH, C, P, F, ROLES };

static const QGRole usualRoles[ROLES] = {
    {.key   = "from",
     .names = " from fromnodeid fromnode fromid fromvertex source sourceid sourcenode src srcid srcnid u node1 nodea vertex1 v1 n1 id1 "
              "start startnode startid fnode anode initnode tail origin frombus "},
    {.key   = "to",
     .names = " to tonodeid tonode toid tovertex target targetid targetnode dst dstid dstnid dest v node2 nodeb vertex2 v2 n2 id2 end "
              "endnode endid tnode bnode termnode head destination tobus "},
    {.key   = "length",
     .names = " length len lengthm lengthkm lengthft lengthmi lengthum edgelength linklength shapelength shapeleng distance dist distancem "
              "distancekm l weight "},
    {.key = "c", .names = " c "},
    {.key = "p", .names = " p "},
    {.key = "f", .names = " f "},
};

typedef struct {
  QGColumn  *numbers; /* NULL for a column that expressions cannot use */
  QGNotation notation;
  PetscBool  anyNumber;
} Extra;

typedef struct {
  QGRole     roles[ROLES];
  QGHeader   header;
  Extra     *extras;
  QGColumn  *coefficients[3];
  QGNotation notation; /* of lengths and coefficients together */
} Table;

static PetscErrorCode FindHeader(QGInput *input, Table *t, PetscBool quiet)
{
  PetscFunctionBegin;
  memcpy(t->roles, usualRoles, sizeof(usualRoles));
  t->header = (QGHeader){.nroles = ROLES, .nrequired = 2, .roles = t->roles};
  PetscCall(QGTextFindHeader(&input->text, &t->header, quiet));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LooksLike(QGInput *input, PetscBool *has)
{
  Table t;

  PetscFunctionBegin;
  PetscCall(FindHeader(input, &t, PETSC_TRUE));
  *has = t.header.found;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddColumns(QGInput *input, Table *t)
{
  QGFrame *edges = &input->graph->edges;

  PetscFunctionBegin;
  QGInputDescribe(input, "table with %s", QGSeparatorName(input->text.separator));
  for (int r = 0; r < ROLES; r++) {
    if (t->roles[r].column < 0) continue;
    QGInputDescribe(input, "%s %s=%s", r ? "," : ";", t->roles[r].key, t->roles[r].found);
    if (r >= C) PetscCall(QGFrameAdd(edges, t->roles[r].key, QG_REALS, &t->coefficients[r - C]));
  }
  for (PetscInt k = 0; k < t->header.width; k++) {
    const PetscInt before = edges->names.n;
    const QGCell   title  = input->text.cells[k];

    /* A column called c, p or f is a coefficient only by its role, and of two columns with one name the first counts. */
    if (k == t->roles[FROM].column || k == t->roles[TO].column) continue;
    PetscCall(QGInputAddColumn(input, title, &t->extras[k].numbers));
    if (edges->names.n == before) t->extras[k].numbers = NULL;
  }
  for (int r = C; r < ROLES; r++) {
    const QGColumn *namesake = t->roles[r].column < 0 ? QGFrameFind(edges, t->roles[r].key, QG_REALS) : NULL;

    for (PetscInt k = 0; namesake && k < t->header.width; k++)
      if (t->extras[k].numbers == namesake) t->extras[k].numbers = NULL;
    if (namesake) PetscCall(QGFrameRemove(edges, t->roles[r].key));
  }
  if (t->roles[LENGTH].column < 0 && !input->graph->lengthExpression)
    PetscCall(QGWarn(&input->graph->warnings,
                     "%s:%" PetscInt_FMT
                     ": no column looks like a length, so every edge has length 1; name one with -qg_columns length=NAME",
                     input->text.path, input->text.line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A first row of words above rows of numbers is a header with unknown names, and must not become an edge. */
static PetscErrorCode AssumeColumns(QGInput *input, Table *t)
{
  PetscBool found, words, wordForLength, numbersBelow = PETSC_FALSE;
  PetscInt  line;

  PetscFunctionBegin;
  input->text.braces = PETSC_TRUE;
  PetscCall(QGTextChooseSeparator(&input->text, 2));
  PetscCall(QGTextNextRow(&input->text, &found));
  if (!found) PetscFunctionReturn(PETSC_SUCCESS);
  line                    = input->text.line;
  t->header.width         = PetscMax(2, QGTextFilledCells(&input->text));
  t->roles[FROM].column   = 0;
  t->roles[TO].column     = 1;
  t->roles[LENGTH].column = t->header.width > 2 ? 2 : -1;
  words         = (PetscBool)(input->text.ncells > 1 && !QGCellIsNumber(input->text.cells[0]) && !QGCellIsNumber(input->text.cells[1]));
  wordForLength = (PetscBool)(t->header.width > 2 && !QGCellIsNumber(input->text.cells[2]) && input->text.cells[2].text[0] != '{' &&
                              !input->graph->lengthExpression);
  for (int row = 0; words && row < 20; row++) {
    PetscCall(QGTextTryRow(&input->text, input->text.separator, &found));
    if (!found) break;
    numbersBelow = words =
        (PetscBool)(input->text.ncells > 1 && QGCellIsNumber(input->text.cells[0]) && QGCellIsNumber(input->text.cells[1]));
    if (wordForLength && input->text.ncells > 2 && QGCellIsNumber(input->text.cells[2])) numbersBelow = PETSC_TRUE, words = PETSC_FALSE;
  }
  if (numbersBelow)
    QGTextFail(
        &input->text, line,
        "this looks like a header, but no columns in it are known as the ends of an edge; name them with -qg_columns from=A,to=B,length=C");
  QGInputDescribe(input, "table with %s and no header; the columns are from, to%s", QGSeparatorName(input->text.separator),
                  t->header.width > 2 ? ", length" : "");
  if (t->header.width > 3)
    PetscCall(QGWarn(&input->graph->warnings,
                     "%s: without a header, only the first three of the %" PetscInt_FMT
                     " columns are read; if this is an adjacency table, use -qg_format adjacency",
                     input->text.path, t->header.width));
  input->text.cursor = input->text.body;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NetworkX ends a row with the edge's attributes: {'weight': 1.5, 'name': 'x'}. Numbers become columns, and one of them the length. */
static PetscErrorCode ReadAttributes(QGInput *input, QGCell cell, PetscReal *length)
{
  const char *end = cell.text + cell.size, *best = NULL;

  PetscFunctionBegin;
  *length = 1;
  if (end[-1] != '}') QGTextFail(&input->text, input->text.line, "the attributes have no closing brace; the file may be cut off");
  for (const char *at = cell.text; at < end && !input->text.fault.failed; at++) {
    const char *close = *at == '\'' || *at == '"' ? memchr(at + 1, *at, (size_t)(end - at - 1)) : NULL, *value, *rank;
    QGColumn   *column;
    PetscReal   number;
    char        key[32];

    if (!close) continue;
    (void)snprintf(key, sizeof(key), " %.*s ", (int)PetscMin(close - at - 1, 28), at + 1);
    rank  = close[1] == ':' && key[2] ? strstr(usualRoles[LENGTH].names, key) : NULL;
    value = close[1] == ':' ? close + 2 + strspn(close + 2, " ") : close;
    if (!strncmp(value, "np.", 3)) value += strcspn(value, "(}") + 1; /* NumPy 2 prints np.float64(1.5) */
    if (value < end && QGParseNumber(value, strcspn(value, ",)}"), '.', &number)) {
      PetscCall(QGInputAddColumn(input, (QGCell){at + 1, (size_t)(close - at - 1)}, &column));
      if (column) ((PetscReal *)column->cells)[input->graph->edges.n - 1] = number;
    } else number = NAN;
    if (rank && (!best || rank < best)) best = rank, *length = number;
    at = close;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRow(QGInput *input, Table *t)
{
  QGFrame       *edges = &input->graph->edges;
  const PetscInt e     = edges->n;
  PetscInt       from, to;

  PetscFunctionBegin;
  PetscCall(QGInputAddVertex(input, QGCellName(input->text.cells[t->roles[FROM].column]), &from));
  PetscCall(QGInputAddVertex(input, QGCellName(input->text.cells[t->roles[TO].column]), &to));
  PetscCall(QGInputAddEdge(input, from, to, 1));
  if (t->roles[LENGTH].column >= 0) {
    const QGCell cell   = input->text.cells[t->roles[LENGTH].column];
    PetscReal   *length = (PetscReal *)input->length->cells + e;

    if (input->text.braces && cell.size && cell.text[0] == '{') PetscCall(ReadAttributes(input, cell, length));
    else (void)QGCellNumber(cell, input->text.line, &t->notation, length);
    if (isnan(*length) && !input->graph->lengthExpression)
      QGTextFail(&input->text, input->text.line, cell.size ? "the length '%.*s' is not a number" : "the length%.*s is empty",
                 QG_SHOW(cell));
  }
  for (int k = 0; k < 3; k++) {
    QGColumn *texts;
    QGCell    cell;

    if (!t->coefficients[k]) continue;
    cell = input->text.cells[t->roles[C + k].column];
    if (QGCellNumber(cell, input->text.line, &t->notation, (PetscReal *)t->coefficients[k]->cells + e) || !cell.size) continue;
    PetscCall(QGFrameAdd(edges, QGCoefficientTexts[k], QG_BYTES, &texts));
    PetscCall(QGColumnSetText(texts, e, cell.text, cell.size));
  }
  for (PetscInt k = 0; t->extras && k < t->header.width; k++) {
    Extra *extra = &t->extras[k];

    if (!extra->numbers) continue;
    if (k == t->roles[LENGTH].column)
      ((PetscReal *)extra->numbers->cells)[e] = ((PetscReal *)input->length->cells)[e], extra->anyNumber = PETSC_TRUE;
    else if (QGCellNumber(input->text.cells[k], input->text.line, &extra->notation, (PetscReal *)extra->numbers->cells + e))
      extra->anyNumber = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unused columns may hold anything, so one without clear numbers is no fault until an expression asks for it. */
static PetscErrorCode DropUnusable(QGInput *input, const Table *t)
{
  QGFrame *edges = &input->graph->edges;

  PetscFunctionBegin;
  for (const Extra *extra = t->extras; extra && extra < t->extras + t->header.width; extra++) {
    const QGNotation withMain = {extra->notation.point      ? extra->notation.point
                                 : extra->notation.doubtful ? t->notation.point
                                                            : 0,
                                 extra->notation.comma ? extra->notation.comma : t->notation.comma, extra->notation.doubtful};

    if (!extra->numbers || (extra->anyNumber && QGNotationIsClear(&input->text, withMain))) continue;
    for (PetscInt k = 0; k < edges->names.n; k++)
      if (edges->columns[k] == extra->numbers) PetscCall(QGFrameRemove(edges, QGNamesGet(&edges->names, k)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(QGInput *input)
{
  Table     t = {0};
  PetscBool found;

  PetscFunctionBegin;
  PetscCall(FindHeader(input, &t, PETSC_FALSE));
  if (input->text.fault.failed) PetscFunctionReturn(PETSC_SUCCESS);
  if (t.header.found) PetscCall(PetscCalloc1(t.header.width, &t.extras));
  PetscCall(t.header.found ? AddColumns(input, &t) : AssumeColumns(input, &t));
  for (;;) {
    PetscCall(QGTextNextRecord(&input->text, &t.header, &found));
    if (!found) break;
    PetscCall(ReadRow(input, &t));
  }
  QGNotationCheck(&input->text, t.notation);
  PetscCall(DropUnusable(input, &t));
  PetscCall(PetscFree(t.extras));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const QGReader QGTableReader = {.format = QG_FORMAT_TABLE, .name = "table", .looksLike = LooksLike, .read = Read};
