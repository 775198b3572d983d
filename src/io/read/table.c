/* Edge tables: a row for each edge, with its two ends, or a geometry in well-known text, or both. */
#include "io/read/table.h"

#define ENDS (1U << QG_ROLE_FROM | 1U << QG_ROLE_TO)

/* A header names both ends, or a geometry that the next row has. */
static PetscErrorCode FindEdgeHeader(QGInput *input, QGEdgeTable *t)
{
  const QGRole *geometry = &t->roles[QG_ROLE_GEOMETRY];
  QGText       *file     = &input->text;

  PetscFunctionBegin;
  t->header = QGEdgeHeader(t->roles);
  QGHeaderTakeGiven(file, &t->header);
  if (t->header.said < 0) PetscFunctionReturn(PETSC_SUCCESS);
  t->header.required = ENDS;
  PetscCall(QGTextFindHeader(file, &t->header, PETSC_TRUE));
  if (t->header.found || !QGMentionsLines(file->bytes)) PetscFunctionReturn(PETSC_SUCCESS);
  t->header.required = 1U << QG_ROLE_GEOMETRY;
  PetscCall(QGTextFindHeader(file, &t->header, PETSC_TRUE));
  t->header.found = (PetscBool)(t->header.found && geometry->column >= 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LooksLikeTable(QGInput *input, PetscBool *has)
{
  QGEdgeTable t;

  PetscFunctionBegin;
  PetscCall(FindEdgeHeader(input, &t));
  *has = t.header.found;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A table with a geometry is a layer too, whose cells the output carries. */
static PetscErrorCode KeepTitles(QGInput *input, QGEdgeTable *t)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(t->header.width, &t->title));
  for (PetscInt k = 0; k < t->header.width; k++) {
    const PetscInt before = t->titles.n;

    PetscCall(QGNamesAdd(&t->titles, input->text.cells[k].text, input->text.cells[k].size, &t->title[k]));
    if (t->titles.n == before || k == t->roles[QG_ROLE_GEOMETRY].column) t->title[k] = -1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A column called c, p or f is a coefficient only by its role. */
static PetscErrorCode AddExtras(QGInput *input, QGEdgeTable *t)
{
  QGFrame *edges = &input->graph->edges;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(t->header.width, &t->extras));
  for (PetscInt k = 0; k < t->header.width; k++)
    if (k != t->roles[QG_ROLE_FROM].column && k != t->roles[QG_ROLE_TO].column && k != t->roles[QG_ROLE_GEOMETRY].column)
      PetscCall(QGExtraBegin(edges, input->text.cells[k], &t->extras[k]));
  for (PetscInt k = 0; k < t->header.width; k++) PetscCall(QGInputWatchColumn(input, input->text.cells[k], &t->extras[k].present));
  for (int r = QG_ROLE_C; r <= QG_ROLE_F; r++) {
    const QGColumn *namesake = t->roles[r].column < 0 ? QGFrameFind(edges, t->roles[r].key, QG_REALS) : NULL;

    for (PetscInt k = 0; namesake && k < t->header.width; k++)
      if (t->extras[k].numbers == namesake) t->extras[k].numbers = NULL;
    if (namesake) PetscCall(QGFrameRemove(edges, t->roles[r].key));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeHeader(QGInput *input, QGEdgeTable *t)
{
  QGRole     *roles = t->roles, *geometry = &roles[QG_ROLE_GEOMETRY];
  const char *separator = ";";

  PetscFunctionBegin;
  PetscCall(QGTextFindHeader(&input->text, &t->header, PETSC_FALSE));
  if (QGInputFailed(input)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int side = 0; side < 2 && t->header.required != ENDS; side++)
    if (*roles[side].given && roles[side].column >= 0)
      QGTextFail(&input->text, 0, "{columns} names one end of the lines; name both, as from=A,to=B");
  if (t->header.required != ENDS) roles[QG_ROLE_FROM].column = roles[QG_ROLE_TO].column = -1;
  if (geometry->column >= 0 && !*geometry->given && !QGMentionsLines(input->text.bytes)) geometry->column = -1;
  QGInputDescribe(input, "table with %s", QGSeparatorName(input->text.separator));
  for (int r = 0; r < QG_EDGE_ROLES; r++) {
    if (roles[r].column < 0) continue;
    QGInputDescribe(input, "%s %s=%s", separator, roles[r].key, roles[r].found);
    separator = ",";
    if (r >= QG_ROLE_C && r <= QG_ROLE_F)
      PetscCall(QGFrameAdd(&input->graph->edges, roles[r].key, QG_REALS, &t->coefficients[r - QG_ROLE_C]));
  }
  if (*t->header.rival)
    PetscCall(QGTextWarn(&input->text, input->text.line, "the ends are %s and %s; if the other pair of columns is meant, say {columns %s}",
                         roles[QG_ROLE_FROM].found, roles[QG_ROLE_TO].found, t->header.rival));
  PetscCall(AddExtras(input, t));
  if (geometry->column >= 0) PetscCall(KeepTitles(input, t));
  else if (roles[QG_ROLE_LENGTH].column < 0 && !*roles[QG_ROLE_LENGTH].given)
    PetscCall(QGInputWarnOfNoLength(input, input->text.line, "column"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsOtherGeometry(QGCell cell)
{
  const char *const kinds[] = {"POINT", "MULTIPOINT", "POLYGON", "MULTIPOLYGON"};
  const char       *srid = memchr(cell.text, ';', cell.size), *word = srid ? srid + 1 : cell.text;

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(kinds); k++)
    if (!strncasecmp_l(word, kinds[k], strlen(kinds[k]), QGPlainLocale())) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* A row that has its ends and its length needs its geometry only for pictures. */
static PetscErrorCode ReadFeature(QGInput *input, QGEdgeTable *t)
{
  const QGCell *cell = input->text.cells, geometry = cell[t->roles[QG_ROLE_GEOMETRY].column];
  QGLayer      *layer   = &input->facts->layer;
  const char   *problem = NULL;

  PetscFunctionBegin;
  PetscCall(QGLayerAddFeature(layer, input->text.line, (QGValue){QG_VALUE_NULL, NAN, NULL}));
  for (PetscInt k = 0; k < t->header.width; k++) {
    const char *title = t->title[k] < 0 ? "" : QGNamesGet(&t->titles, t->title[k]);

    if (*title) PetscCall(QGLayerAddCell(layer, QGCellOf(title), cell[k], PETSC_TRUE));
  }
  if (!QGCellIsMissing(geometry)) PetscCall(QGLayerAddWKT(layer, geometry, &problem));
  else if (!input->named) layer->nother++;
  if (input->named && input->stated) t->nunreadable += problem != NULL;
  else if (problem && !input->named && IsOtherGeometry(geometry)) layer->nother++;
  else if (problem) QGTextFail(&input->text, input->text.line, "the geometry '%.*s' %s", QG_SHOW(geometry), problem);
  else if (input->named && !layer->features[layer->n - 1].nparts)
    QGTextFail(&input->text, input->text.line,
               "the geometry is no line, and no column gives the length; with {columns geometry=none} the vertex file's coordinates can");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLength(QGInput *input, QGEdgeTable *t, PetscReal *length)
{
  const QGCell cell = input->text.cells[t->roles[QG_ROLE_LENGTH].column];

  PetscFunctionBegin;
  if (QGCellNumber(cell, input->text.line, &t->notation, length)) PetscFunctionReturn(PETSC_SUCCESS);
  if (input->text.python && cell.size && cell.text[0] == '{') PetscCall(QGEdgeTableReadAttributes(input, t, cell));
  else if (!QGInputMayLackLength(input))
    QGTextFail(&input->text, input->text.line, cell.size ? "the length '%.*s' is not a number" : "the length%.*s is empty", QG_SHOW(cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEdgeRow(QGInput *input, QGEdgeTable *t)
{
  QGFrame       *edges  = &input->graph->edges;
  const PetscInt e      = edges->n;
  PetscInt       end[2] = {-1, -1};

  PetscFunctionBegin;
  for (int side = 0; side < 2 && input->named; side++)
    PetscCall(QGInputAddVertex(input, QGCellName(input->text.cells[t->roles[side].column]), &end[side]));
  PetscCall(QGInputAddEdge(input, end[0], end[1], 1));
  if (input->stated) PetscCall(ReadLength(input, t, (PetscReal *)input->length->cells + e));
  if (t->title) PetscCall(ReadFeature(input, t));
  for (int k = 0; k < 3; k++) {
    QGColumn *texts;
    QGCell    cell;

    if (!t->coefficients[k]) continue;
    cell = input->text.cells[t->roles[QG_ROLE_C + k].column];
    if (QGCellNumber(cell, input->text.line, &t->notation, (PetscReal *)t->coefficients[k]->cells + e) || !cell.size) continue;
    PetscCall(QGFrameAdd(edges, QGCoefficientTexts[k], QG_BYTES, &texts));
    PetscCall(QGColumnSetText(texts, e, cell.text, cell.size));
  }
  for (PetscInt k = 0; t->extras && k < t->header.width; k++) {
    QGExtra *extra = &t->extras[k];

    if (extra->present && !QGCellIsMissing(input->text.cells[k])) ((PetscReal *)extra->present->cells)[e] = 1;
    if (!extra->numbers) continue;
    if (k == t->roles[QG_ROLE_LENGTH].column) {
      ((PetscReal *)extra->numbers->cells)[e] = ((PetscReal *)input->length->cells)[e];
      extra->anyNumber                        = PETSC_TRUE;
    } else if (QGCellNumber(input->text.cells[k], input->text.line, &extra->notation, (PetscReal *)extra->numbers->cells + e))
      extra->anyNumber = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A row takes a line, and a byte or more for each cell. */
static size_t MostRows(const QGText *file, PetscInt width)
{
  size_t lines = 1;

  for (const char *at = file->bytes; (at = strchr(at, '\n')); at++) lines++;
  return PetscMin(lines, file->size / (size_t)PetscMax(width, 4));
}

static PetscErrorCode ReadEdgeTable(QGInput *input)
{
  QGEdgeTable t = {0};
  PetscBool   found;

  PetscFunctionBegin;
  PetscCall(FindEdgeHeader(input, &t));
  PetscCall(t.header.found ? TakeHeader(input, &t) : QGEdgeTableAssumeColumns(input, &t));
  input->named             = (PetscBool)(t.roles[QG_ROLE_FROM].column >= 0);
  input->stated            = (PetscBool)(t.roles[QG_ROLE_LENGTH].column >= 0);
  input->facts->lengthless = (PetscBool)(!input->stated && !t.title);
  PetscCall(QGFrameReserve(&input->graph->edges, MostRows(&input->text, t.header.width)));
  for (;;) {
    PetscCall(QGTextNextRecord(&input->text, &t.header, &found));
    if (!found) break;
    PetscCall(ReadEdgeRow(input, &t));
  }
  PetscCall(QGNotationCheck(&input->text, t.notation));
  if (!t.header.found) PetscCall(QGEdgeTableEndHeadless(input, &t));
  if (t.nunreadable)
    PetscCall(QGTextWarn(&input->text, 0, "geometries that cannot be read as lines are drawn straight: %" PetscInt_FMT, t.nunreadable));
  for (PetscInt k = 0; t.extras && k < t.header.width; k++)
    PetscCall(QGExtraEnd(&input->graph->edges, &input->text, t.notation, &t.extras[k]));
  PetscCall(PetscFree(t.extras));
  PetscCall(PetscFree(t.title));
  PetscCall(QGNamesReset(&t.titles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const QGReader QGTableReader = {.format = QG_FORMAT_TABLE, .name = "table", .looksLike = LooksLikeTable, .read = ReadEdgeTable};
