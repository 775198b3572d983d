#include "io/read/pointfile.h"

/* Gives a role its column. */
PetscErrorCode QGFileRowsUse(QGFileRows *rows, int role)
{
  char name[64];

  (void)snprintf(name, sizeof(name), ".%s", rows->roles[role].key);
  return QGFrameAdd(&rows->frame, name, role == QG_ROW_NAME ? QG_BYTES : QG_REALS, &rows->column[role]);
}

PetscErrorCode QGFileRowsAdd(QGFileRows *rows, PetscInt line)
{
  PetscFunctionBegin;
  PetscCall(QGFrameResize(&rows->frame, rows->frame.n + 1));
  ((PetscInt *)rows->lines->cells)[rows->frame.n - 1] = line;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives a row the position of the layer's feature, if that has one. */
static PetscErrorCode TakePoint(QGText *file, const QGLayer *layer, PetscInt f, QGFileRows *rows, PetscInt row)
{
  const QGFeature *feature = &layer->features[f];

  PetscFunctionBegin;
  if (feature->nparts > 1) QGTextFail(file, feature->line, "the feature has several points; give each a feature of its own");
  for (int axis = 0; feature->nparts && axis < 3; axis++) {
    const PetscReal value = layer->points[layer->parts[feature->firstPart].offset].position[axis];

    if (isnan(value)) continue;
    if (!rows->column[QG_ROW_X + axis]) PetscCall(QGFileRowsUse(rows, QG_ROW_X + axis));
    ((PetscReal *)rows->column[QG_ROW_X + axis]->cells)[row] = value;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A header names the vertex, or else a position. That of points may name an edge instead, or have the vertex alone. */
static PetscErrorCode FindHeader(QGInput *input, QGFileRows *rows, QGHeader *header)
{
  const unsigned enough[] = {1U << QG_ROW_NAME, 1U << QG_ROW_X | 1U << QG_ROW_Y, 1U << QG_ROW_GEOMETRY, 1U << QG_ROW_VALUES,
                             1U << QG_ROW_NAME};
  QGRole        *geometry = &rows->roles[QG_ROW_GEOMETRY];

  PetscFunctionBegin;
  for (int k = 0; k < (rows->ofPoints ? 5 : 3) && !header->found; k++) {
    header->required = enough[k];
    header->narrow   = (PetscBool)(k == 4);
    PetscCall(QGTextFindHeader(&input->text, header, PETSC_TRUE));
  }
  if (header->found) PetscCall(QGTextFindHeader(&input->text, header, PETSC_FALSE));
  else if (rows->ofPoints)
    QGTextFail(&input->text, 1,
               "a point file needs a header such as edge,t,source or vertex,mass or x,y; name other columns with {columns x=A,y=B}");
  else
    QGTextFail(&input->text, 1,
               "a vertex file needs a header such as vertex,dirichlet,alpha,source,x,y,z; name other columns with {columns vertex=NAME}");
  if (rows->roles[QG_ROW_X].column >= 0 || !(strstr(input->text.bytes, "POINT") || *geometry->given)) geometry->column = -1;
  if (rows->roles[QG_ROW_X].column >= 0 && QGNamesLongitude(rows->roles[QG_ROW_X].found)) rows->system = QG_SYSTEM_DEGREES;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Published tables of points have columns such as direction and south, so more letters must agree there. */
static PetscErrorCode WarnOfMisspelling(QGInput *input, const QGFileRows *rows, PetscInt line, QGCell title)
{
  PetscFunctionBegin;
  for (const QGRole *role = rows->roles + QG_ROW_VALUES + (rows->ofPoints ? 3 : 0); role < rows->roles + QG_ROW_VALUES + rows->nvalues;
       role++)
    if (role->column < 0 && !*role->given && title.size >= 4 &&
        !strncasecmp_l(title.text, role->key, rows->ofPoints ? 4 : 3, QGPlainLocale()))
      PetscCall(QGTextWarn(&input->text, line, "the column '%.*s' is no condition; was %s meant?", QG_SHOW(title), role->key));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseRoles(QGInput *input, QGFileRows *rows)
{
  const char *separator = *input->description ? "; " : "";

  PetscFunctionBegin;
  for (int r = 0; r < QG_ROW_VALUES + rows->nvalues; r++) {
    if (rows->roles[r].column < 0) continue;
    QGInputDescribe(input, "%s%s=%s", separator, rows->roles[r].key, rows->roles[r].found);
    separator = ", ";
    if (r != QG_ROW_GEOMETRY) PetscCall(QGFileRowsUse(rows, r));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a point's coordinates and what it carries are needed is not known yet. */
static void RefuseText(QGText *file, PetscInt line, QGFileRows *rows, int role, QGCell text)
{
  const PetscBool later = (PetscBool)(rows->ofPoints && (role <= QG_ROW_Z || role >= QG_WITH_SOURCE));
  QGFault        *fault = later ? &rows->unusable[role] : &file->fault;

  if (QGCellIs(text, "inf") || QGCellIs(text, "-inf")) QGTextFailAside(file, fault, line, "%s is not finite", rows->roles[role].found);
  else
    QGTextFailAside(file, fault, line, "%s is '%.*s', which is not a number; if the column means something else, say {columns %s%s=none}",
                    rows->roles[role].found, QG_SHOW(text), rows->ofPoints ? "point_" : "", rows->roles[role].key);
}

static PetscErrorCode ReadRow(QGText *file, QGFileRows *rows, QGLayer *points, QGNotation *notation)
{
  const PetscInt row     = rows->frame.n;
  const char    *problem = NULL;

  PetscFunctionBegin;
  PetscCall(QGFileRowsAdd(rows, file->line));
  for (int r = 0; r < QG_ROW_VALUES + rows->nvalues; r++) {
    const QGCell cell = rows->roles[r].column < 0 ? (QGCell){"", 0} : file->cells[rows->roles[r].column];

    if (!cell.size || (r != QG_ROW_NAME && !QGIsDigit(*cell.text) && QGCellIsMissing(cell))) continue;
    if (r == QG_ROW_NAME) PetscCall(QGColumnSetText(rows->column[r], row, QGCellName(cell).text, QGCellName(cell).size));
    else if (r == QG_ROW_GEOMETRY) {
      PetscCall(QGLayerAddFeature(points, file->line, (QGValue){QG_VALUE_NULL, NAN, NULL}));
      PetscCall(QGLayerAddWKT(points, cell, &problem));
      if (problem) QGTextFail(file, file->line, "the geometry '%.*s' %s", QG_SHOW(cell), problem);
      PetscCall(TakePoint(file, points, points->n - 1, rows, row));
    } else if (!QGCellNumber(cell, file->line, notation, (PetscReal *)rows->column[r]->cells + row))
      RefuseText(file, file->line, rows, r, cell);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTable(QGInput *input, QGFileRows *rows, QGHeader *header, QGLayer *points)
{
  QGText    *file     = &input->text;
  QGNotation notation = {0};
  QGExtra   *extras;
  PetscBool  found;

  PetscFunctionBegin;
  PetscCall(FindHeader(input, rows, header));
  if (QGInputFailed(input)) PetscFunctionReturn(PETSC_SUCCESS);
  if (rows->ofPoints) PetscCall(QGPointRowsTakeTitles(rows, file, header->width));
  PetscCall(UseRoles(input, rows));
  PetscCall(PetscCalloc1(header->width, &extras));
  for (PetscInt k = 0; k < header->width; k++) {
    int r = 0;

    while (r < header->nroles && rows->roles[r].column != k) r++;
    if (r == header->nroles) PetscCall(WarnOfMisspelling(input, rows, file->line, file->cells[k]));
    /* A rule may want the elevation by that name. */
    if (r == header->nroles || (r == QG_ROW_Z && file->cells[k].size > 1))
      PetscCall(QGExtraBegin(&rows->frame, file->cells[k], &extras[k]));
  }
  for (;;) {
    PetscCall(QGTextNextRecord(file, header, &found));
    if (!found) break;
    PetscCall(ReadRow(file, rows, points, &notation));
    if (rows->kept.cells) PetscCall(QGPointRowsKeepCells(rows, file, header->width));
    for (PetscInt k = 0; k < header->width; k++)
      if (extras[k].numbers &&
          QGCellNumber(file->cells[k], file->line, &extras[k].notation, (PetscReal *)extras[k].numbers->cells + rows->frame.n - 1))
        extras[k].anyNumber = PETSC_TRUE;
  }
  PetscCall(QGNotationCheck(file, notation));
  for (PetscInt k = 0; k < header->width; k++) PetscCall(QGExtraEnd(&rows->frame, file, notation, &extras[k]));
  PetscCall(PetscFree(extras));
  if (rows->ofPoints && header->nblank)
    PetscCall(QGTextWarn(file, header->firstBlank, "rows of empty cells were skipped, and have no number among the points: %" PetscInt_FMT,
                         header->nblank));
  if (!rows->frame.n) QGTextFail(file, file->cursor.line, "the file has no %s below its header", rows->ofPoints ? "points" : "vertices");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeProperty(QGText *file, const QGLayer *layer, PetscInt f, QGFileRows *rows, int role)
{
  const QGValue value = QGLayerFind(layer, f, rows->roles[role].column);
  char          buffer[QG_NUMBER_SIZE];

  PetscFunctionBegin;
  if (role != QG_ROW_NAME && !isnan(value.number)) ((PetscReal *)rows->column[role]->cells)[f] = value.number;
  else {
    const QGCell text = QGValueText(value, buffer);

    if (role == QG_ROW_NAME && text.size) PetscCall(QGColumnSetText(rows->column[role], f, text.text, text.size));
    else if (!QGCellIsMissing(text)) RefuseText(file, layer->features[f].line, rows, role, text);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A point's id or name is its own, so only a property called vertex, or the one that -qg_columns gives, names a vertex. A table in memory
  has its positions as properties.
*/
static PetscErrorCode TakeLayer(QGInput *input, QGFileRows *rows, QGHeader *header, const QGLayer *layer)
{
  PetscInt *kept, nkept = 0;

  PetscFunctionBegin;
  if (!layer->nparts && !input->table) QGTextFail(&input->text, 0, "there is no Point in the file");
  rows->roles[QG_ROW_NAME].names = " vertex ";
  if (!QGInputFailed(input)) PetscCall(QGLayerMatch(&input->text, layer, header));
  if (QGInputFailed(input)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int r = input->table ? QG_ROW_GEOMETRY : QG_ROW_X; r <= QG_ROW_GEOMETRY; r++) rows->roles[r].column = -1;
  if (rows->roles[QG_ROW_X].column >= 0 && QGNamesLongitude(rows->roles[QG_ROW_X].found)) rows->system = QG_SYSTEM_DEGREES;
  if (rows->ofPoints) PetscCall(QGPointRowsTakeKeys(rows, layer, input->table));
  PetscCall(QGLayerWarnOfOmissions(&input->text, layer));
  PetscCall(UseRoles(input, rows));
  for (PetscInt k = 0; input->table && k < layer->keys.n; k++)
    PetscCall(WarnOfMisspelling(input, rows, 0, QGCellOf(QGNamesGet(&layer->keys, k))));
  PetscCall(PetscMalloc1(layer->n, &kept));
  for (PetscInt f = 0; f < layer->n; f++) {
    PetscCall(QGFileRowsAdd(rows, layer->features[f].line));
    PetscCall(TakePoint(&input->text, layer, f, rows, f));
    if (!QGLayerWants(layer, f) && !input->table) continue;
    for (int r = 0; r < header->nroles; r++)
      if (rows->roles[r].column >= 0) PetscCall(TakeProperty(&input->text, layer, f, rows, r));
    if (rows->kept.cells) PetscCall(QGPointRowsKeepProperties(rows, layer, f));
    kept[nkept++] = f;
  }
  if (!rows->ofPoints || rows->kept.cells) PetscCall(QGLayerFillColumns(layer, &rows->frame));
  for (int r = QG_ROW_VALUES; !rows->ofPoints && r < header->nroles; r++) PetscCall(QGFrameRemove(&rows->frame, rows->roles[r].key));
  PetscCall(QGFrameSelect(&rows->frame, nkept, kept));
  PetscCall(PetscFree(kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGInputReadRows(QGInput *input, QGFileRows *rows)
{
  const QGReader *reader = input->table ? NULL : QGInputDeclared(input);
  const QGFormat  format = reader ? reader->format : QG_FORMAT_TABLE;
  QGHeader        header = {.nroles = QG_ROW_VALUES + rows->nvalues, .roles = rows->roles};
  QGLayer         points = {.ofPoints = PETSC_TRUE, .placeless = rows->ofPoints};

  PetscFunctionBegin;
  rows->roles[QG_ROW_NAME] = (QGRole){.key = "vertex", .names = " vertex vertexid nodeid node osmid id name label "};
  if (rows->ofPoints) rows->roles[QG_ROW_NAME].names = " vertex vertexid nodeid node "; /* an id or a name is the point's own */
  rows->roles[QG_ROW_GEOMETRY] = (QGRole){.key = "geometry", .names = QGGeometryNames};
  PetscCall(PetscArraycpy(rows->roles + QG_ROW_X, QGAxisRoles, 3));
  PetscCall(PetscArraycpy(rows->roles + QG_ROW_VALUES, rows->valueRoles, rows->nvalues));
  PetscCall(QGFrameAdd(&rows->frame, QG_LINE, QG_INTS, &rows->lines));
  if (input->table || format == QG_FORMAT_GDAL || format == QG_FORMAT_GEOJSON) {
    if (input->table) PetscCall(QGReadTableLayer(input, &points));
    else PetscCall(format == QG_FORMAT_GDAL ? QGReadGISLayer(input, &points) : QGReadGeoJSONLayer(input, &points));
    PetscCall(TakeLayer(input, rows, &header, &points));
  } else if (QGIsDimacsCoordinates(&input->text)) PetscCall(QGReadDimacsCoordinates(input, rows));
  else PetscCall(ReadTable(input, rows, &header, &points));
  if (points.system != QG_SYSTEM_UNKNOWN) rows->system = points.system;
  if (points.crs && !rows->ofPoints && rows->column[QG_ROW_NAME] && !input->facts->drawn && !QGInputFailed(input)) {
    PetscCall(QGReplaceText(&input->facts->layer.crs, points.crs));
    input->facts->layer.about = points.about;
  }
  rows->usuallyDegrees = (PetscBool)(format == QG_FORMAT_GEOJSON);
  PetscCall(QGReplaceText(&rows->crs, points.crs));
  PetscCall(QGLayerReset(&points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGFileRowsReset(QGFileRows *rows)
{
  PetscFunctionBegin;
  PetscCall(QGFrameReset(&rows->frame));
  PetscCall(PetscFree(rows->crs));
  PetscCall(PetscFree(rows->kept.titles));
  PetscFunctionReturn(PETSC_SUCCESS);
}
