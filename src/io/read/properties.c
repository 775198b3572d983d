/* The roles of an edge's columns, and how the properties of a layer's features come to play them. */
#include "io/read/input.h"

const char QGGeometryNames[] = " geometry wkt geom thegeom geometrywkt geomwkt wktgeom shape ";

static const QGRole usualRoles[QG_EDGE_ROLES] = {
    {.key   = "from",
     .names = " from fromnodeid fromnode fromid fromvertex source sourceid sourcenode src srcid srcnid u node1 nodea vertex1 v1 n1 id1 "
              "start startnode startid fnode anode initnode tail origin frombus startnodeid nodefrom upstream parent "},
    {.key   = "to",
     .names = " to tonodeid tonode toid tovertex target targetid targetnode dst dstid dstnid dest v node2 nodeb vertex2 v2 n2 id2 end "
              "endnode endid tnode bnode termnode head destination tobus endnodeid nodeto downstream child "},
    {.key   = "length",
     .names = " length len lengthm lengthkm lengthft lengthmi lengthum edgelength linklength shapelength shapeleng distance dist distancem "
              "distancekm l weight "},
    {.key = "c", .names = " c "},
    {.key = "p", .names = " p "},
    {.key = "f", .names = " f "},
    {.key = "geometry", .names = QGGeometryNames},
};

/* "source" may be where the data came from, and "head" a pressure, so two names that belong together count before either alone. */
#define PAIR(from, to) \
  { \
    { \
      " " #from " ", " " #to " " \
    } \
  }
static const QGTitlePair pairs[] = {PAIR(from, to),
                                    PAIR(fromnodeid, tonodeid),
                                    PAIR(fromnode, tonode),
                                    PAIR(fromid, toid),
                                    PAIR(fromvertex, tovertex),
                                    PAIR(source, target),
                                    PAIR(sourceid, targetid),
                                    PAIR(sourcenode, targetnode),
                                    PAIR(src, dst),
                                    PAIR(srcid, dstid),
                                    PAIR(srcnid, dstnid),
                                    PAIR(src, dest),
                                    PAIR(u, v),
                                    PAIR(node1, node2),
                                    PAIR(nodea, nodeb),
                                    PAIR(vertex1, vertex2),
                                    PAIR(v1, v2),
                                    PAIR(n1, n2),
                                    PAIR(id1, id2),
                                    PAIR(startnode, endnode),
                                    PAIR(startid, endid),
                                    PAIR(startnodeid, endnodeid),
                                    PAIR(fnode, tnode),
                                    PAIR(anode, bnode),
                                    PAIR(initnode, termnode),
                                    PAIR(frombus, tobus),
                                    PAIR(nodefrom, nodeto),
                                    PAIR(origin, dest),
                                    PAIR(origin, destination),
                                    PAIR(source, dst),
                                    PAIR(source, dest),
                                    PAIR(source, destination),
                                    PAIR(start, end),
                                    PAIR(tail, head),
                                    PAIR(upstream, downstream),
                                    PAIR(parent, child),
                                    {{NULL, NULL}}};

/* Fills in the QG_EDGE_ROLES roles. None is required yet. */
QGHeader QGEdgeHeader(QGRole roles[])
{
  memcpy(roles, usualRoles, sizeof(usualRoles));
  return (QGHeader){.nroles = QG_EDGE_ROLES, .roles = roles, .pairs = pairs};
}

static QGCell KeyOf(const QGLayer *layer, PetscInt key)
{
  return QGCellOf(QGNamesGet(&layer->keys, key));
}

/* A role's column is then the number of its key. */
PetscErrorCode QGLayerMatch(QGText *file, const QGLayer *layer, QGHeader *header)
{
  QGCell *titles;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(layer->keys.n, &titles));
  for (PetscInt k = 0; k < layer->keys.n; k++) titles[k] = KeyOf(layer, k);
  QGHeaderTakeGiven(file, header);
  (void)QGHeaderMatch(header, layer->keys.n, titles);
  if (QGHeaderUnmet(header)) QGTextFail(file, 0, "there is no property '%s', which {columns} names", QGHeaderUnmet(header)->given);
  PetscCall(PetscFree(titles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The frame has a row for each feature, and gets a column for each key that has a number somewhere. */
PetscErrorCode QGLayerFillColumns(const QGLayer *layer, QGFrame *frame)
{
  QGColumn *column[QG_MAX_COLUMNS] = {NULL};

  PetscFunctionBegin;
  for (PetscInt f = 0; f < layer->n; f++) {
    for (PetscInt k = 0; k < layer->features[f].nproperties; k++) {
      const QGProperty *property = &layer->properties[layer->features[f].firstProperty + (size_t)k];

      if (isnan(property->number)) continue;
      if (!column[property->key]) PetscCall(QGAddInputColumn(frame, KeyOf(layer, property->key), &column[property->key]));
      if (column[property->key]) ((PetscReal *)column[property->key]->cells)[f] = property->number;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGLayerWarnOfOmissions(const QGText *file, const QGLayer *layer)
{
  PetscFunctionBegin;
  if (layer->nother)
    PetscCall(QGTextWarn(file, 0, "geometries that are not %s were left out: %" PetscInt_FMT, layer->ofPoints ? "points" : "lines",
                         layer->nother));
  if (layer->nshort) PetscCall(QGTextWarn(file, 0, "lines of a single position were left out: %" PetscInt_FMT, layer->nshort));
  if (layer->tooManyKeys) PetscCall(QGTextWarn(file, 0, "properties beyond the limit of %d names were left out", QG_MAX_COLUMNS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TakeLengths(QGInput *input, const QGRole *role)
{
  const QGLayer *layer = &input->facts->layer;
  char           buffer[QG_NUMBER_SIZE];

  input->stated = PETSC_TRUE;
  QGInputDescribe(input, "; length=%s", role->found);
  for (PetscInt f = 0; f < layer->n && !QGInputFailed(input); f++) {
    const QGValue value = QGLayerFind(layer, f, role->column);

    ((PetscReal *)input->length->cells)[f] = value.number;
    if (!isnan(value.number) || QGInputMayLackLength(input) || ((PetscInt *)input->from->cells)[f] + layer->features[f].nparts < 0)
      continue;
    if (value.type == QG_VALUE_NULL) QGTextFail(&input->text, layer->features[f].line, "the length '%s' is missing here", role->found);
    else QGTextFail(&input->text, layer->features[f].line, "the length '%.60s' is not a number", QGValueText(value, buffer).text);
  }
}

/* With an edge for each feature: numbers become columns, and those with a role the lengths and coefficients. */
PetscErrorCode QGInputTakeProperties(QGInput *input, const QGRole roles[])
{
  const QGLayer *layer = &input->facts->layer;
  PetscReal     *values;

  PetscFunctionBegin;
  PetscCall(QGLayerFillColumns(layer, &input->graph->edges));
  if (roles[QG_ROLE_LENGTH].column >= 0) TakeLengths(input, &roles[QG_ROLE_LENGTH]);
  for (const QGRole *role = roles + QG_ROLE_C; role <= roles + QG_ROLE_F; role++) {
    if (!*role->given) continue;
    PetscCall(QGFrameRemove(&input->graph->edges, role->key));
    if (role->column < 0) continue;
    PetscCall(QGFrameAddReals(&input->graph->edges, role->key, &values));
    for (PetscInt f = 0; f < layer->n; f++) values[f] = QGLayerFind(layer, f, role->column).number;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lines of a GIS layer. Their ends and lengths come from the geometry, unless -qg_columns names properties for them. */
PetscErrorCode QGInputAddFeatures(QGInput *input)
{
  const QGLayer *layer = &input->facts->layer;
  QGRole         roles[QG_EDGE_ROLES];
  QGHeader       header = QGEdgeHeader(roles);
  char           buffer[QG_NUMBER_SIZE];

  PetscFunctionBegin;
  if (!layer->nparts) QGTextFail(&input->text, 0, "there is no LineString or MultiLineString to make an edge of");
  if (!QGInputFailed(input)) PetscCall(QGLayerMatch(&input->text, layer, &header));
  if (QGInputFailed(input)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int r = QG_ROLE_FROM; r <= QG_ROLE_TO; r++) input->named = (PetscBool)(input->named || (*roles[r].given && roles[r].column >= 0));
  if (input->named && (roles[QG_ROLE_FROM].column < 0 || roles[QG_ROLE_TO].column < 0))
    QGTextFail(&input->text, 0, "{columns} names one end of the lines; name both, as from=A,to=B");
  if (input->named) QGInputDescribe(input, "; from=%s, to=%s", roles[QG_ROLE_FROM].found, roles[QG_ROLE_TO].found);
  for (PetscInt f = 0; f < layer->n && !QGInputFailed(input); f++) {
    PetscInt end[2] = {-1, -1};

    input->text.line = layer->features[f].line;
    for (int side = 0; side < 2 && input->named && layer->features[f].nparts; side++)
      PetscCall(QGInputAddVertex(input, QGValueText(QGLayerFind(layer, f, roles[side].column), buffer), &end[side]));
    PetscCall(QGInputAddEdge(input, end[0], end[1], NAN));
  }
  if (!*roles[QG_ROLE_LENGTH].given) roles[QG_ROLE_LENGTH].column = -1;
  if (!QGInputFailed(input)) PetscCall(QGInputTakeProperties(input, roles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An edge without a geometry is straight. Tells through `all` whether every edge now has a shape. */
static PetscErrorCode DrawStraightEdges(QGInput *input, PetscBool *all)
{
  QGLayer         *layer = &input->facts->layer;
  const PetscReal *axis[3];

  PetscFunctionBegin;
  for (int k = 0; k < 3; k++) axis[k] = QGFrameReals(&input->graph->vertices, QGAxes[k]);
  *all = PETSC_TRUE;
  for (PetscInt e = 0; e < layer->n; e++) {
    const PetscInt end[2] = {((PetscInt *)input->from->cells)[e], ((PetscInt *)input->to->cells)[e]};
    PetscReal      position[2][3];

    if (layer->features[e].nparts || (input->stated && end[0] == end[1])) continue;
    for (int k = 0; k < 6; k++) position[k / 3][k % 3] = axis[k % 3] ? axis[k % 3][end[k / 3]] : NAN;
    if (isnan(position[0][0]) || isnan(position[0][1]) || isnan(position[1][0]) || isnan(position[1][1])) *all = PETSC_FALSE;
    else {
      for (int side = 0; side < 2; side++) PetscCall(QGLayerAddPoint(layer, position[side]));
      PetscCall(QGLayerEndPart(layer, e));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lengths are the distances between the ends, or else 1, though the edges may have an attribute that could be theirs. */
static PetscErrorCode WarnOfUnstatedLengths(QGInput *input, PetscBool measured)
{
  const QGLayer *layer   = &input->facts->layer;
  QGRole         usual   = usualRoles[QG_ROLE_LENGTH];
  QGHeader       header  = {.nroles = 1, .roles = &usual};
  QGText         unnamed = {0};

  PetscFunctionBegin;
  PetscCall(QGLayerMatch(&unnamed, layer, &header));
  if (usual.column >= 0) {
    PetscCall(QGTextWarn(&input->text, 0, "the attribute %s was not taken for the length, so %s; say {columns length=%s}, or {length 1}",
                         usual.found, measured ? "the edges were measured by their coordinates" : "every edge has length 1", usual.found));
    if (!measured) input->facts->lengthWarning = input->graph->warnings.n;
  } else if (measured)
    PetscCall(QGTextWarn(
        &input->text, 0,
        "no attribute looks like a length, so the edges were measured by their coordinates; say {columns length=NAME}, or {length 1}"));
  else if (layer->keys.n || layer->nparts || input->layout) PetscCall(QGInputWarnOfNoLength(input, 0, "attribute"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  For a graph that names the ends of its edges, with a feature for each edge. Lengths come from an attribute, or else from coordinates.
  That is told in a warning, unless it is `intended`.
*/
PetscErrorCode QGInputTakeAttributes(QGInput *input, QGRole roles[], PetscBool intended)
{
  const QGRole *length = &roles[QG_ROLE_LENGTH];
  QGHeader      header = {.nroles = QG_ROLE_F + 1 - QG_ROLE_LENGTH, .roles = roles + QG_ROLE_LENGTH};
  PetscBool     drawn;

  PetscFunctionBegin;
  input->named = PETSC_TRUE;
  PetscCall(QGFrameResize(&input->graph->vertices, input->vertices.n));
  PetscCall(QGLayerMatch(&input->text, &input->facts->layer, &header));
  if (!QGInputFailed(input)) PetscCall(QGInputTakeProperties(input, roles));
  PetscCall(DrawStraightEdges(input, &drawn));
  if (!input->graph->lengthExpression) {
    /* Gephi gives every edge the weight 1, and elsewhere a weight is as often a strength as a distance. */
    if (input->stated && !*length->given && QGCellIs(QGCellOf(length->found), "weight"))
      PetscCall(QGTextWarn(&input->text, 0,
                           "the attribute %s was taken for the length; say {columns length=%s}, or {columns length=none} for %s",
                           length->found, length->found, drawn ? "the distance between the ends" : "lengths of 1"));
    else if (!input->stated && !intended) PetscCall(WarnOfUnstatedLengths(input, drawn));
  }
  if (!input->stated && !drawn) {
    input->stated            = PETSC_TRUE;
    input->facts->lengthless = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
