/* Finds the vertex of each row of a vertex file: by its name, or else as the nearest to its coordinates. */
#include "io/gdal.h"
#include "io/index.h"
#include "io/read/vertexfile.h"

#define ROUNDED 0.01 /* of the mean edge: a row so near a vertex is at it, but for the rounding of its coordinates */
#define TIE     1.01 /* a vertex within this factor of the nearest one's distance is as near */

static PetscBool HasCondition(const QGFileRows *rows, PetscInt row)
{
  for (int k = 0; k < rows->nvalues; k++)
    if (!isnan(QGFileRowsGet(rows, QG_ROW_VALUES + k, row))) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* What to do if the names of a file are not the graph's. */
static const char *AdviceOnNames(const QGVertexFile *file, char text[])
{
  const QGFileFacts *facts   = file->input->facts;
  const QGWording   *wording = file->input->text.wording;
  const char        *ids     = *facts->endIds ? facts->endIds : "from=A,to=B";

  return QGWord(
      wording, text, "%s%s",
      facts->numbered ? QGSay(wording, "; qgnn has numbered the vertices itself[, and {columns %s} takes the lines' own ids]", ids) : "",
      file->position[0] && file->rows.column[QG_ROW_X] ? QGSay(wording, "; {columns vertex=none} places the rows by their coordinates")
                                                       : "");
}

static PetscErrorCode MatchNames(QGVertexFile *file)
{
  const QGFileRows *rows = &file->rows;
  QGText           *text = &file->input->text;
  PetscInt         *seenOn, nmatched = 0, nstray = 0;
  char              advice[QG_MESSAGE_SIZE];

  PetscFunctionBegin;
  PetscCall(QGVertexFileTryLabels(file));
  PetscCall(PetscCalloc1(file->names.n ? file->names.n : file->input->graph->nvertices, &seenOn));
  for (PetscInt row = 0; row < rows->frame.n && !text->fault.failed; row++) {
    const char *name = QGColumnGet(rows->column[QG_ROW_NAME], row, NULL);
    PetscInt64  k    = name ? QGNamesFind(&file->names, name, strlen(name)) : -1;

    if (!name) continue;
    text->line = QGFileRowsLine(rows, row);
    if (!file->names.n && (!QGParseCount(name, strlen(name), &k) || k >= file->input->graph->nvertices)) k = -1;
    if (k < 0 && !HasCondition(rows, row)) nstray++;
    else if (k < 0) QGTextFail(text, text->line, "the graph has no vertex '%.60s'%s", name, AdviceOnNames(file, advice));
    else if (seenOn[k])
      QGTextFail(text, text->line, "vertex '%.60s' was already given %s %" PetscInt_FMT, name, seenOn[k] > 0 ? "on line" : "by feature",
                 PetscAbsInt(seenOn[k]));
    else {
      seenOn[k] = text->line;
      nmatched++;
      file->vertex[row] = file->names.n ? file->owner[k] : (PetscInt)k;
    }
  }
  if (nstray && !nmatched)
    QGTextFail(text, text->line, "the graph has no vertex of this name, nor of any other in the column %s%s",
               rows->roles[QG_ROW_NAME].found, AdviceOnNames(file, advice));
  if (nstray) PetscCall(QGTextWarn(text, 0, "vertices without edges were left out: %" PetscInt_FMT, nstray));
  if (nmatched && *file->input->facts->endIds && !rows->column[QG_ROW_X])
    PetscCall(QGTextWarn(
        text, 0, "the names were taken for qgnn's own numbers of the vertices; if they are the ids that the lines carry, say {columns %s}",
        file->input->facts->endIds));
  PetscCall(PetscFree(seenOn));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vertices in space. */
typedef struct {
  QGMetric  metric;
  QGIndex   index;
  PetscReal near, size; /* a distance that rounding may explain, and the size of the network */
} VertexMap;

static PetscErrorCode DrawMap(const QGVertexFile *file, VertexMap *map)
{
  const QGFrame  *edges = &file->input->graph->edges;
  const PetscInt *from = QGFrameInts(edges, QG_FROM), *to = QGFrameInts(edges, QG_TO);
  PetscReal       a[3], b[3], total = 0;
  QGPoint         corner[2];

  PetscFunctionBegin;
  map->metric =
      (QGMetric){file->input->facts->metric.system, (PetscBool)(file->input->facts->metric.heights && file->rows.column[QG_ROW_Z])};
  for (PetscInt v = 0; v < file->input->graph->nvertices; v++)
    if (QGVertexFilePosition(file, v, a)) PetscCall(QGIndexAddPoint(&map->index, v, QGEmbed(map->metric, a)));
  PetscCall(QGIndexBuild(&map->index));
  for (PetscInt e = 0; e < edges->n; e++)
    if (QGVertexFilePosition(file, from[e], a) && QGVertexFilePosition(file, to[e], b))
      total += QGDistance(QGEmbed(map->metric, a), QGEmbed(map->metric, b));
  for (int k = 0; k < 3; k++) {
    corner[0].x[k] = map->index.boxes->low[k];
    corner[1].x[k] = map->index.boxes->high[k];
  }
  map->near = file->input->state->snap + ROUNDED * total / (PetscReal)PetscMax(edges->n, 1);
  map->size = map->near + QGDistance(corner[0], corner[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlaceRows(QGVertexFile *file, const VertexMap *map)
{
  const QGFileRows *rows = &file->rows;
  QGText           *text = &file->input->text;
  PetscReal         position[3], farthest = -1;
  PetscInt          nfar = 0, nblank = 0, line = 0;

  PetscFunctionBegin;
  for (PetscInt row = 0; row < rows->frame.n && !text->fault.failed; row++) {
    const PetscBool placed =
        (PetscBool)(!QGColumnGet(rows->column[QG_ROW_NAME], row, NULL) && QGFileRowsPosition(rows, row, position) && map->index.n);
    const QGHit hit = placed ? QGIndexNearest(&map->index, QGEmbed(map->metric, position)) : (QGHit){-1, 0, 0};

    if (QGColumnGet(rows->column[QG_ROW_NAME], row, NULL)) continue;
    if (!placed && rows->column[QG_ROW_NAME] && !HasCondition(rows, row)) nblank++;
    else if (!placed)
      QGTextFail(text, QGFileRowsLine(rows, row), "the row names no vertex, and %s no coordinates to place it by",
                 QGFileRowsPosition(rows, row, position) ? "the graph has" : "has");
    else if (hit.owner < 0 || hit.distance > map->size)
      QGTextFail(text, QGFileRowsLine(rows, row),
                 "the nearest vertex is %.3g away, which is more than the size of the network; are both in one coordinate system?",
                 hit.distance);
    file->vertex[row] = hit.owner;
    nfar += hit.distance > map->near;
    if (placed && hit.distance > farthest) {
      farthest = hit.distance;
      line     = QGFileRowsLine(rows, row);
    }
  }
  if (farthest >= 0) QGInputDescribe(file->input, "; rows go to the nearest vertex, at most %.3g away", farthest);
  if (nfar)
    PetscCall(QGTextWarn(text, line,
                         "rows that lie at no vertex went to the nearest: %" PetscInt_FMT ", of which this is the farthest, %.3g away",
                         nfar, farthest));
  if (nblank) PetscCall(QGTextWarn(text, 0, "rows without a name were left out: %" PetscInt_FMT, nblank));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the vertices lie at the ends of lines, a named row's coordinates tell whether the name means the same vertex to both files. */
static PetscErrorCode CheckPositions(QGVertexFile *file, const VertexMap *map)
{
  const QGFileRows *rows = &file->rows;
  QGText           *text = &file->input->text;
  PetscReal         said[3], known[3], distance;
  PetscInt          nastray = 0, line = 0;
  char              advice[QG_MESSAGE_SIZE];

  PetscFunctionBegin;
  for (PetscInt row = 0; row < rows->frame.n && !text->fault.failed; row++) {
    const char *name = QGColumnGet(rows->column[QG_ROW_NAME], row, NULL);

    if (!name || file->vertex[row] < 0 || !QGFileRowsPosition(rows, row, said) || !QGVertexFilePosition(file, file->vertex[row], known))
      continue;
    distance = QGDistance(QGEmbed(map->metric, said), QGEmbed(map->metric, known));
    if (distance <= map->near ||
        (distance <= map->size && distance <= TIE * QGIndexNearest(&map->index, QGEmbed(map->metric, said)).distance))
      continue;
    if (!nastray++) line = QGFileRowsLine(rows, row);
    if (file->input->facts->numbered)
      QGTextFail(text, line, "the row puts vertex %.60s at (%.9g, %.9g), but the lines put it at (%.9g, %.9g)%s", name, said[0], said[1],
                 known[0], known[1], AdviceOnNames(file, advice));
  }
  if (nastray)
    PetscCall(QGTextWarn(text, line, "rows put their vertex elsewhere than its lines end, and their x and y were not used: %" PetscInt_FMT,
                         nastray));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Named rows give their vertex its coordinates, but move none from the ends of its lines. Of names that are one vertex the first counts. */
static PetscErrorCode TakePositions(QGVertexFile *file)
{
  const QGFileRows *rows = &file->rows;
  const PetscInt    n    = file->input->graph->nvertices;

  PetscFunctionBegin;
  for (int axis = 0; axis < 3 && rows->column[QG_ROW_NAME]; axis++) {
    const PetscBool fixed = (PetscBool)(file->input->facts->drawn && axis < 2), fresh = (PetscBool)!file->position[axis];

    if (!rows->column[QG_ROW_X + axis]) continue;
    if (fresh) PetscCall(PetscMalloc1(n, &file->position[axis]));
    for (PetscInt v = 0; fresh && v < n; v++) file->position[axis][v] = NAN;
    for (PetscInt row = rows->frame.n - 1; row >= 0; row--) {
      const PetscInt v = file->vertex[row];

      if (v < 0 || isnan(QGFileRowsGet(rows, QG_ROW_X + axis, row)) || (fixed && !isnan(file->position[axis][v]))) continue;
      file->position[axis][v] = QGFileRowsGet(rows, QG_ROW_X + axis, row);
      file->moved[axis]       = PETSC_TRUE;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether all the rows lie within the box of the vertices, widened by its own size. */
static PetscBool LieOnNetwork(const QGVertexFile *file)
{
  PetscReal low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY}, position[3], margin;

  for (PetscInt v = 0; v < file->input->graph->nvertices; v++) {
    for (int axis = 0; axis < 2; axis++) {
      low[axis]  = fmin(low[axis], file->position[axis][v]);
      high[axis] = fmax(high[axis], file->position[axis][v]);
    }
  }
  margin = fmax(high[0] - low[0], high[1] - low[1]);
  for (PetscInt row = 0; row < file->rows.frame.n; row++) {
    if (!QGFileRowsPosition(&file->rows, row, position)) continue;
    for (int axis = 0; axis < 2; axis++)
      if (position[axis] < low[axis] - margin || position[axis] > high[axis] + margin) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/*
  Rows that are compared with the vertices are converted as points are. Numbers that fit the network already are left alone if their system
  is only implied, as by the title lon, or if there is no GDAL to convert them.
*/
static PetscErrorCode ConvertRows(QGVertexFile *file)
{
  QGFileRows    *rows   = &file->rows;
  const QGSystem system = file->input->facts->metric.system;

  PetscFunctionBegin;
  if (!rows->column[QG_ROW_X] || !rows->column[QG_ROW_Y] || !file->position[0] || !file->position[1]) PetscFunctionReturn(PETSC_SUCCESS);
  if (rows->column[QG_ROW_NAME] && !file->input->facts->drawn) PetscFunctionReturn(PETSC_SUCCESS);
  if (LieOnNetwork(file) && (!rows->crs || !QGHasGDAL())) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGFileRowsReproject(file->input, rows));
  if (rows->system == system || PetscMin(rows->system, system) < QG_SYSTEM_DEGREES) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt row = 0; row < rows->frame.n; row++)
    QGConvertPosition(rows->system, system, (PetscReal *)rows->column[QG_ROW_X]->cells + row,
                      (PetscReal *)rows->column[QG_ROW_Y]->cells + row);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills in the vertex of each row, and the positions and lengths that follow from the rows. */
PetscErrorCode QGVertexFileMatch(QGVertexFile *file)
{
  const PetscBool check = (PetscBool)(file->input->facts->drawn && file->rows.column[QG_ROW_NAME] && file->rows.column[QG_ROW_X]);
  PetscBool       place = PETSC_FALSE;
  VertexMap       map   = {0};

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(file->rows.frame.n, &file->vertex));
  for (PetscInt row = 0; row < file->rows.frame.n; row++) {
    file->vertex[row] = -1;
    if (!QGColumnGet(file->rows.column[QG_ROW_NAME], row, NULL)) place = PETSC_TRUE;
  }
  if (file->rows.column[QG_ROW_NAME]) PetscCall(MatchNames(file));
  if (!QGInputFailed(file->input)) PetscCall(ConvertRows(file));
  if (QGInputFailed(file->input)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TakePositions(file));
  if (file->moved[0] && !file->input->facts->drawn) PetscCall(QGVertexFileMeasure(file));
  if (check || place) PetscCall(DrawMap(file, &map));
  if (check) PetscCall(CheckPositions(file, &map));
  if (place) PetscCall(PlaceRows(file, &map));
  PetscCall(QGIndexReset(&map.index));
  PetscFunctionReturn(PETSC_SUCCESS);
}
