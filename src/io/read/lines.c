/* From the features of a layer, in whatever format, to edges with shapes, lengths and ends. */
#include "io/read/input.h"

#define AGREEMENT 0.8 /* two lengths of a line agree if the shorter is this part of the longer; a coarse drawing loses less */
#define FEW_LINES 10  /* one line in so many may disagree without a warning, as real data has such slips */

/* A row that has its own ends and length stays one edge, however many parts its geometry has. */
static PetscInt CountEdges(const QGInput *input, PetscInt f)
{
  const PetscInt nparts = input->facts->layer.features[f].nparts;

  return ((PetscInt *)input->from->cells)[f] >= 0 && (input->stated || !nparts) ? 1 : nparts;
}

/* Each part becomes an edge with its feature's columns. The feature's own ends go to its first and its last. */
static PetscErrorCode ExpandParts(QGInput *input)
{
  QGLayer  *layer = &input->facts->layer;
  QGFrame  *edges = &input->graph->edges;
  PetscInt *row, *feature, n = 0;
  QGSpan   *span;
  QGColumn *shapes;

  PetscFunctionBegin;
  if (layer->nparts > QG_MAX_EDGES) QGTextFail(&input->text, 0, "there are more lines than the limit of %d", QG_MAX_EDGES);
  if (QGInputFailed(input)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc2((size_t)layer->n + layer->nparts, &row, (size_t)layer->n + layer->nparts, &span));
  for (PetscInt f = 0; f < layer->n; f++) {
    const PetscInt count = CountEdges(input, f), nparts = layer->features[f].nparts;

    for (PetscInt k = 0; k < count; k++, n++) {
      row[n]  = f;
      span[n] = (QGSpan){0, 0};
      if (nparts) {
        const QGSpan *first = layer->parts + layer->features[f].firstPart + k, *last = first + nparts - count;

        span[n] = (QGSpan){first->offset * sizeof(QGShapePoint), (last->offset + last->size - first->offset) * sizeof(QGShapePoint)};
      }
    }
  }
  PetscCall(QGFrameSelect(edges, n, row));
  PetscCall(QGFrameAddInts(edges, QG_FEATURE, &feature));
  PetscCall(PetscArraycpy(feature, row, n));
  for (PetscInt e = 1; e < n; e++)
    if (row[e] == row[e - 1]) ((PetscInt *)input->from->cells)[e] = ((PetscInt *)input->to->cells)[e - 1] = -1;
  if (layer->nparts) {
    PetscCall(QGFrameAdd(edges, QG_SHAPE, QG_BYTES, &shapes));
    PetscCall(PetscArraycpy((QGSpan *)shapes->cells, span, n));
    shapes->arena         = (char *)layer->points;
    shapes->used          = layer->npoints * sizeof(QGShapePoint);
    shapes->arenaCapacity = layer->pointCapacity * sizeof(QGShapePoint);
    layer->points         = NULL;
  }
  PetscCall(QGLayerDropGeometry(layer));
  PetscCall(PetscFree2(row, span));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureLines(QGInput *input, QGColumn *shapes, PetscBool *heights, PetscReal extent[])
{
  const PetscInt     n      = input->graph->edges.n;
  const QGSpan      *span   = shapes->cells;
  QGCoordinateSurvey survey = {0};

  PetscFunctionBegin;
  for (PetscInt e = 0; e < n; e++) {
    const QGShapePoint *shape = QGColumnGet(shapes, e, NULL);

    for (size_t i = 1; i < span[e].size / sizeof(*shape); i++) QGCoordinateSurveyStep(&survey, shape[i - 1].position, shape[i].position);
  }
  *heights = survey.heights;
  PetscCall(QGInputChooseMetric(input, input->facts->layer.system, &survey, (PetscBool)(!input->stated || input->state->snap > 0)));
  for (PetscInt e = 0; e < n && !QGInputFailed(input); e++) {
    extent[e] = span[e].size ? QGMeasureShape(input->facts->metric, (QGShapePoint *)(shapes->arena + span[e].offset),
                                              span[e].size / sizeof(QGShapePoint))
                             : 0;
    if (!isfinite(extent[e])) QGTextFail(&input->text, ((PetscInt *)input->lines->cells)[e], "the length of the line is not finite");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A length that the file states is shared among the feature's parts. */
static PetscErrorCode ShareLengths(QGInput *input, const PetscReal extent[])
{
  QGFrame        *edges   = &input->graph->edges;
  const PetscInt *feature = QGFrameInts(edges, QG_FEATURE);
  PetscReal      *length  = input->length->cells, *whole, *share;

  PetscFunctionBegin;
  PetscCall(QGFrameAddReals(edges, QG_WHOLE, &whole));
  PetscCall(QGFrameAddReals(edges, QG_SHARE, &share));
  for (PetscInt first = 0, end; first < edges->n; first = end) {
    PetscReal total = 0;

    for (end = first; end < edges->n && feature[end] == feature[first]; end++) total += extent[end];
    for (PetscInt e = first; e < end; e++) {
      share[e]  = total > 0 ? extent[e] / total : 1 / (PetscReal)(end - first);
      whole[e]  = input->stated ? length[e] : total;
      length[e] = input->stated ? whole[e] * share[e] : extent[e];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The unit at the end of a title such as LENGTHKM or "Length (ft)", in metres; 0 if there is none. */
static PetscReal UnitOfTitle(const char title[])
{
  const struct {
    const char *symbol;
    PetscReal   metres;
  } units[]   = {{"km", 1000},     {"um", 1e-6},     {"mm", 1e-3},        {"cm", 1e-2}, {"ft", 0.3048},
                 {"feet", 0.3048}, {"mi", 1609.344}, {"miles", 1609.344}, {"m", 1}};
  size_t size = strlen(title);

  while (size && strchr(")] ", title[size - 1])) size--;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(units); k++) {
    const size_t n = strlen(units[k].symbol);

    if (size > n && QGCellIs((QGCell){title + size - n, n}, units[k].symbol)) return units[k].metres;
  }
  return 0;
}

static PetscBool LengthsDisagree(PetscReal a, PetscReal b)
{
  return (PetscBool)(a < AGREEMENT * b || AGREEMENT * a > b);
}

/* A property that calls itself a length and is far from the geometry's shows other units, or a drawing that is not to scale. */
static PetscErrorCode CompareLengths(QGInput *input, const QGRole *role)
{
  const QGFrame   *edges   = &input->graph->edges;
  const PetscInt  *feature = QGFrameInts(edges, QG_FEATURE);
  const PetscReal *whole   = QGFrameReals(edges, QG_WHOLE);
  const int        rank    = QGRoleRank(role, QGCellOf(role->found));
  const PetscReal  size = input->facts->layer.about.unitSize, metres = size > 0 && !QGOnTheGround(input->facts->metric) ? size : 1;
  const PetscReal  unit   = UnitOfTitle(role->found);
  PetscReal        stated = 0, measured = 0;
  PetscInt         n = 0, nfar = 0;
  PetscBool        usesLength, usesColumns;

  PetscFunctionBegin;
  PetscCall(QGInputLengthUses(input, &usesLength, &usesColumns));
  if (role->column < 0 || !usesLength || rank >= QGRoleRank(role, (QGCell){"distance", 8})) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt e = 0; e < edges->n; e++) {
    const PetscReal length = QGLayerFind(&input->facts->layer, feature[e], role->column).number;

    if (isnan(length) || (e && feature[e] == feature[e - 1])) continue;
    n++;
    stated += length;
    measured += whole[e];
    nfar += LengthsDisagree(length, whole[e]) && LengthsDisagree(length * unit, whole[e] * metres);
  }
  if (nfar > n / FEW_LINES)
    PetscCall(QGTextWarn(&input->text, 0,
                         "lengths come from the geometry and add up to %.6g, but the property %s is far from them on %" PetscInt_FMT
                         " of %" PetscInt_FMT " lines, and adds up to %.6g; take it with {columns length=%s}[, or see {coordinates}]",
                         measured, role->found, nfar, n, stated, role->found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Notes properties that look like the ids of the ends and are not our numbers, for a vertex file that may mean them. */
static void NoteEndIds(QGInput *input, const QGRole roles[])
{
  const PetscInt *feature = QGFrameInts(&input->graph->edges, QG_FEATURE);

  for (PetscInt e = 0; roles[QG_ROLE_FROM].column >= 0 && roles[QG_ROLE_TO].column >= 0 && e < input->graph->edges.n; e++) {
    if (QGLayerFind(&input->facts->layer, feature[e], roles[QG_ROLE_FROM].column).number ==
            (PetscReal)((PetscInt *)input->from->cells)[e] &&
        QGLayerFind(&input->facts->layer, feature[e], roles[QG_ROLE_TO].column).number == (PetscReal)((PetscInt *)input->to->cells)[e])
      continue;
    (void)snprintf(input->facts->endIds, sizeof(input->facts->endIds), "from=%s,to=%s", roles[QG_ROLE_FROM].found, roles[QG_ROLE_TO].found);
    break;
  }
}

/* A vertex without coordinates lies where the first of its lines ends. */
static PetscErrorCode PlaceVertices(QGInput *input, const QGColumn *shapes, PetscBool heights)
{
  PetscReal *position;
  size_t     size;

  PetscFunctionBegin;
  PetscCall(QGFrameResize(&input->graph->vertices, input->vertices.n));
  for (int axis = 0; axis < (heights ? 3 : 2); axis++) {
    PetscCall(QGFrameAddReals(&input->graph->vertices, QGAxes[axis], &position));
    for (PetscInt e = 0; e < input->graph->edges.n; e++) {
      const QGShapePoint *shape = QGColumnGet(shapes, e, &size);
      const PetscInt      from = ((PetscInt *)input->from->cells)[e], to = ((PetscInt *)input->to->cells)[e];

      if (shape && isnan(position[from])) position[from] = shape[0].position[axis];
      if (shape && isnan(position[to])) position[to] = shape[size / sizeof(*shape) - 1].position[axis];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts the lines for which heights matter, and those that end far from the vertex that their id names. */
static PetscErrorCode CheckEnds(QGInput *input, const QGColumn *shapes)
{
  const QGMetric   metric = input->facts->metric, flat = {metric.system, PETSC_FALSE};
  const PetscReal *x = QGFrameReals(&input->graph->vertices, QGAxes[0]), *y = QGFrameReals(&input->graph->vertices, QGAxes[1]);
  const PetscReal *z      = QGFrameReals(&input->graph->vertices, QGAxes[2]);
  PetscInt         nsteep = 0, nastray = 0, line = 0;
  size_t           size;

  PetscFunctionBegin;
  for (PetscInt e = 0; (input->named || z) && e < input->graph->edges.n; e++) {
    QGShapePoint  *shape     = (QGShapePoint *)QGColumnGet(shapes, e, &size);
    const size_t   n         = size / sizeof(*shape);
    const PetscInt vertex[2] = {((PetscInt *)input->from->cells)[e], ((PetscInt *)input->to->cells)[e]};
    PetscReal      extent = shape ? QGMeasureShape(metric, shape, n) : 0, rise = 0, gap = 0;

    for (size_t i = 1; i < n; i++) rise += fmax(0, fabs(shape[i].position[2] - shape[i - 1].position[2]));
    for (int side = 0; shape && side < 2; side++) {
      const PetscReal *end = shape[side ? n - 1 : 0].position, at[3] = {x[vertex[side]], y[vertex[side]], 0};

      if (z) rise = fmax(rise, fabs(end[2] - z[vertex[side]]));
      gap = fmax(gap, QGDistance(QGEmbed(flat, end), QGEmbed(flat, at)));
    }
    nsteep += rise > QG_STEEP * extent;
    if (input->named && gap > input->state->snap + extent / 2 && !nastray++) line = ((PetscInt *)input->lines->cells)[e];
  }
  if (!input->stated) PetscCall(QGInputWarnOfHeights(input, nsteep));
  if (nastray)
    PetscCall(QGTextWarn(&input->text, line,
                         "lines end far from the vertex that their id names: %" PetscInt_FMT
                         "; {columns from=none,to=none} joins lines by their geometry",
                         nastray));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The reader has filled the layer, and added an edge for each feature; an end that it cannot name is -1. */
PetscErrorCode QGInputConnect(QGInput *input)
{
  QGRole     roles[QG_EDGE_ROLES];
  QGHeader   header  = QGEdgeHeader(roles);
  QGText     unnamed = {0};
  QGColumn  *shapes;
  PetscReal *extent;
  PetscBool  heights;

  PetscFunctionBegin;
  PetscCall(QGLayerWarnOfOmissions(&input->text, &input->facts->layer));
  PetscCall(ExpandParts(input));
  shapes = QGFrameFind(&input->graph->edges, QG_SHAPE, QG_BYTES);
  if (!shapes) PetscFunctionReturn(PETSC_SUCCESS);
  input->facts->drawn    = PETSC_TRUE;
  input->facts->numbered = (PetscBool)!input->named;
  PetscCall(QGLayerMatch(&unnamed, &input->facts->layer, &header));
  if (input->named) PetscCall(QGInputOrientLines(input));
  PetscCall(PetscMalloc1(input->graph->edges.n, &extent));
  PetscCall(MeasureLines(input, shapes, &heights, extent));
  if (!QGInputFailed(input)) {
    PetscCall(ShareLengths(input, extent));
    PetscCall(QGInputFilterEdges(input, extent));
  }
  if (!QGInputFailed(input)) {
    if (!input->stated) PetscCall(CompareLengths(input, &roles[QG_ROLE_LENGTH]));
    PetscCall(QGInputJoinLines(input, extent));
  }
  PetscCall(PetscFree(extent));
  if (QGInputFailed(input)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!input->named) NoteEndIds(input, roles);
  PetscCall(PlaceVertices(input, shapes, heights));
  PetscCall(CheckEnds(input, shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
