/* The columns of a point file. A published table uses our words in senses of its own, and its cells are kept for the output. */
#include "io/read/pointfile.h"

const QGRole QGLongitudeLatitude[2] = {{.names = " lon long lng longitude "}, {.names = " lat latitude "}};

static PetscBool HasColumn(const QGFileRows *rows, int role)
{
  return (PetscBool)(rows->roles[role].column >= 0);
}

/* A column that -qg_columns has named keeps its role. */
static void DropRole(QGFileRows *rows, int role)
{
  if (!*rows->roles[role].given) rows->roles[role].column = -1;
}

/* Beside a longitude, a column called y is some measurement if there is a latitude too; and likewise x. */
static void PairAxes(QGFileRows *rows, PetscInt n, const QGCell title[])
{
  for (int axis = 0; axis < 2 && HasColumn(rows, QG_ROW_X) && HasColumn(rows, QG_ROW_Y); axis++) {
    QGRole *role = &rows->roles[QG_ROW_X + axis];

    if (*role->given || QGRoleRank(&QGLongitudeLatitude[!axis], title[rows->roles[QG_ROW_Y - axis].column]) < 0) continue;
    for (PetscInt k = 0; k < n && QGRoleRank(&QGLongitudeLatitude[axis], title[role->column]) < 0; k++) {
      if (QGRoleRank(&QGLongitudeLatitude[axis], title[k]) < 0) continue;
      role->column = k;
      (void)snprintf(role->found, sizeof(role->found), "%.*s", QG_SHOW(title[k]));
    }
  }
  if (HasColumn(rows, QG_ROW_X) && QGNamesLongitude(rows->roles[QG_ROW_X].found)) rows->system = QG_SYSTEM_DEGREES;
}

/* Half of a place is none: without an edge, t is a time and distance some length. They stay if nothing else places the points. */
static void DropHalfPlaces(QGFileRows *rows, PetscBool drawn)
{
  const PetscBool paired     = (PetscBool)(HasColumn(rows, QG_ROW_X) && HasColumn(rows, QG_ROW_Y));
  const PetscBool positioned = (PetscBool)(drawn || paired || HasColumn(rows, QG_ROW_GEOMETRY));

  for (int axis = 0; axis < 2 && !paired; axis++) DropRole(rows, QG_ROW_X + axis);
  if (!HasColumn(rows, QG_AT_EDGE) && (positioned || HasColumn(rows, QG_ROW_NAME))) {
    DropRole(rows, QG_AT_T);
    DropRole(rows, QG_AT_DISTANCE);
  }
  if (positioned && !HasColumn(rows, QG_AT_T) && !HasColumn(rows, QG_AT_DISTANCE) && !HasColumn(rows, QG_ROW_NAME))
    DropRole(rows, QG_AT_EDGE);
}

/* The output has its own edge and t. */
static PetscBool IsRepeated(const QGFileRows *rows, PetscInt k)
{
  return (PetscBool)(k != rows->roles[QG_AT_EDGE].column && k != rows->roles[QG_AT_T].column);
}

static PetscErrorCode KeepTitle(QGKeptCells *kept, QGCell title)
{
  PetscFunctionBegin;
  PetscCall(QGReserve(kept->titleSize + title.size + 1, 1, &kept->titleCapacity, &kept->titles));
  memcpy(kept->titles + kept->titleSize, title.text, title.size);
  kept->titleSize += title.size;
  kept->titles[kept->titleSize++] = 0;
  kept->ntitles++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Settles the roles that the titles were matched with. The cells are kept if there are ids, or columns without a role. */
static PetscErrorCode SettleTitles(QGFileRows *rows, PetscInt n, const QGCell title[], PetscBool drawn, PetscBool ids)
{
  PetscInt nroles = 0;

  PetscFunctionBegin;
  PairAxes(rows, n, title);
  DropHalfPlaces(rows, drawn);
  for (int r = 0; r < QG_POINT_ROLES; r++) nroles += (int)HasColumn(rows, r);
  if (!ids && nroles >= n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGFrameAdd(&rows->frame, QG_POINT_CELLS, QG_BYTES, &rows->kept.cells));
  rows->kept.ids = ids;
  if (ids) PetscCall(KeepTitle(&rows->kept, QGCellOf("feature_id")));
  for (PetscInt k = 0; k < n; k++)
    if (IsRepeated(rows, k)) PetscCall(KeepTitle(&rows->kept, title[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The header is the present row. */
PetscErrorCode QGPointRowsTakeTitles(QGFileRows *rows, const QGText *file, PetscInt width)
{
  return SettleTitles(rows, width, file->cells, PETSC_FALSE, PETSC_FALSE);
}

/* A table in memory has its positions as properties, and numbers its rows if it has no ids. */
PetscErrorCode QGPointRowsTakeKeys(QGFileRows *rows, const QGLayer *layer, const QGDataTable *table)
{
  PetscBool ids = (PetscBool)(table && (table->ids.numbers || table->ids.texts));
  QGCell   *title;

  PetscFunctionBegin;
  for (PetscInt f = 0; !table && !ids && f < layer->n; f++) ids = (PetscBool)(layer->features[f].id.type != QG_VALUE_NULL);
  PetscCall(PetscMalloc1(layer->keys.n, &title));
  for (PetscInt k = 0; k < layer->keys.n; k++) title[k] = QGCellOf(QGNamesGet(&layer->keys, k));
  PetscCall(SettleTitles(rows, layer->keys.n, title, (PetscBool)!table, ids));
  PetscCall(PetscFree(title));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends a cell to the last row, whose bytes are the last of the column. */
static PetscErrorCode KeepCell(QGFileRows *rows, char mark, const void *bytes, size_t size)
{
  QGColumn    *column = rows->kept.cells;
  QGSpan      *span   = (QGSpan *)column->cells + rows->frame.n - 1;
  const size_t whole  = 1 + size + (mark == QG_CELL_TEXT);

  PetscFunctionBegin;
  if (column->used + size + 2 > column->arenaCapacity)
    PetscCall(QGReserve(column->used + size + 2, 1, &column->arenaCapacity, &column->arena));
  if (!span->size) span->offset = column->used;
  column->arena[column->used] = mark;
  memcpy(column->arena + column->used + 1, bytes, size);
  column->arena[column->used + 1 + size] = 0;
  column->used += whole;
  span->size += whole;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For the row that was added last. */
PetscErrorCode QGPointRowsKeepCells(QGFileRows *rows, const QGText *file, PetscInt width)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < width; k++) {
    const QGCell cell = QGCellName(file->cells[k]);

    if (IsRepeated(rows, k)) PetscCall(KeepCell(rows, QG_CELL_TEXT, cell.text, cell.size));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Spelling a number takes long, so that waits until it is written. */
static PetscErrorCode KeepValue(QGFileRows *rows, QGValue value)
{
  if (value.type == QG_VALUE_BOOLEAN) value.text = value.number != 0 ? "true" : "false";
  if (value.type == QG_VALUE_NULL) value.text = "";
  if (value.text) return KeepCell(rows, QG_CELL_TEXT, value.text, strlen(value.text));
  return KeepCell(rows, QG_CELL_NUMBER, &value.number, sizeof(value.number));
}

/* Likewise, from a feature. */
PetscErrorCode QGPointRowsKeepProperties(QGFileRows *rows, const QGLayer *layer, PetscInt f)
{
  const QGFeature  *feature = &layer->features[f];
  const QGProperty *byKey[QG_MAX_COLUMNS];

  PetscFunctionBegin;
  for (PetscInt k = 0; k < layer->keys.n; k++) byKey[k] = NULL;
  for (size_t i = feature->firstProperty; i < feature->firstProperty + (size_t)feature->nproperties; i++)
    byKey[layer->properties[i].key] = &layer->properties[i];
  if (rows->kept.ids) PetscCall(KeepValue(rows, QGLayerValue(layer, &feature->id)));
  for (PetscInt k = 0; k < layer->keys.n; k++)
    if (IsRepeated(rows, k)) PetscCall(KeepValue(rows, byKey[k] ? QGLayerValue(layer, byKey[k]) : (QGValue){QG_VALUE_NULL, NAN, NULL}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
