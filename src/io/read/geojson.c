/* GeoJSON (RFC 7946, and the "crs" member of its 2008 version): each line is an edge, and lines meet at their ends. */
#include <jansson.h>
#include "io/read/geometry.h"
#include "io/read/input.h"

typedef struct {
  QGInput      *input;
  QGColumn     *shapes;
  QGShapePoint *points;
  size_t        capacity;
  PetscInt      nfeatures, nskipped;
  PetscBool     beyondDegrees, anyHeight;
} Reader;

static PetscBool HasType(const json_t *object, const char type[])
{
  const char *value = json_string_value(json_object_get(object, "type"));

  return (PetscBool)(value && !strcmp(value, type));
}

/* OpenStreetMap exports write numbers as strings. */
static PetscErrorCode AddProperties(Reader *r, json_t *properties)
{
  const char *key;
  json_t     *value;

  PetscFunctionBegin;
  json_object_foreach(properties, key, value) {
    PetscReal number = json_number_value(value);
    QGColumn *column;

    if (!json_is_number(value) &&
        !(json_is_string(value) && QGParseNumber(json_string_value(value), json_string_length(value), '.', &number)))
      continue;
    PetscCall(QGInputAddColumn(r->input, (QGCell){key, strlen(key)}, &column));
    if (column) ((PetscReal *)column->cells)[r->input->graph->edges.n - 1] = number;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddLine(Reader *r, const json_t *coordinates, json_t *properties)
{
  const size_t n = json_array_size(coordinates);

  PetscFunctionBegin;
  if (json_is_array(coordinates) && !n) r->nskipped++;
  else if (n < 2) QGTextFail(&r->input->text, r->input->text.line, "a line needs an array of two or more positions");
  if (n < 2) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGReserve(n, sizeof(QGShapePoint), &r->capacity, &r->points));
  for (size_t i = 0; i < n; i++) {
    PetscReal *position = r->points[i].position;

    for (size_t axis = 0; axis < 3; axis++) {
      const json_t *number = json_array_get(json_array_get(coordinates, i), axis);

      position[axis] = json_is_number(number) ? json_number_value(number) : NAN;
    }
    r->points[i].fraction = 0;
    if (isnan(position[0]) || isnan(position[1]))
      QGTextFail(&r->input->text, r->input->text.line, "position %zu of the line is not an array of two or three numbers", i + 1);
    if (fabs(position[0]) > 360 || fabs(position[1]) > 90) r->beyondDegrees = PETSC_TRUE;
    if (!isnan(position[2])) r->anyHeight = PETSC_TRUE;
  }
  PetscCall(QGInputAddEdge(r->input, 0, 0, 0));
  PetscCall(QGColumnSet(r->shapes, r->input->graph->edges.n - 1, r->points, n * sizeof(QGShapePoint)));
  PetscCall(AddProperties(r, properties));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The JSON library limits the depth of this recursion. */
static PetscErrorCode AddObject(Reader *r, const json_t *object, json_t *properties)
{
  const json_t *coordinates = json_object_get(object, "coordinates");
  const json_t *members     = json_object_get(object, HasType(object, "FeatureCollection") ? "features" : "geometries");

  PetscFunctionBegin;
  if (HasType(object, "Feature")) {
    r->input->text.line = -++r->nfeatures;
    PetscCall(AddObject(r, json_object_get(object, "geometry"), json_object_get(object, "properties")));
  } else if (HasType(object, "FeatureCollection") || HasType(object, "GeometryCollection")) {
    if (!json_is_array(members)) QGTextFail(&r->input->text, r->input->text.line, "a collection needs an array of its members");
    for (size_t i = 0; i < json_array_size(members) && !r->input->text.fault.failed; i++)
      PetscCall(AddObject(r, json_array_get(members, i), properties));
  } else if (HasType(object, "MultiLineString")) {
    if (!json_is_array(coordinates)) QGTextFail(&r->input->text, r->input->text.line, "a MultiLineString needs an array of lines");
    for (size_t i = 0; i < json_array_size(coordinates) && !r->input->text.fault.failed; i++)
      PetscCall(AddLine(r, json_array_get(coordinates, i), properties));
  } else if (HasType(object, "LineString")) PetscCall(AddLine(r, coordinates, properties));
  else if (!object || json_is_null(object) || HasType(object, "Point") || HasType(object, "MultiPoint") || HasType(object, "Polygon") ||
           HasType(object, "MultiPolygon"))
    r->nskipped++;
  else
    QGTextFail(&r->input->text, r->input->text.line ? r->input->text.line : 1,
               "this is not GeoJSON: expected the \"type\" of a FeatureCollection, a Feature or a geometry");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* EPSG numbers most geographic systems from 4000 to 4999; the few projected ones there give themselves away by their range. */
static PetscBool NamesDegrees(const char crs[])
{
  const char *code = crs + strlen(crs);
  PetscInt64  number;

  while (code > crs && QGIsDigit(code[-1])) code--;
  if (strstr(crs, "CRS84") || strstr(crs, "CRS83") || strstr(crs, "CRS27") || strstr(crs, "CRS:84")) return PETSC_TRUE;
  return (PetscBool)(QGParseCount(code, strlen(code), &number) &&
                     (number / 1000 == 4 || number == 6318 || number == 6668 || number == 6706 || number == 7844));
}

static PetscErrorCode ChooseSystem(Reader *r, const json_t *root)
{
  QGraph        graph      = r->input->graph;
  const json_t *properties = json_object_get(json_object_get(root, "crs"), "properties");
  const char   *crs        = json_string_value(json_object_get(properties, "name"));
  char          byCode[32];

  PetscFunctionBegin;
  if (!crs && json_is_number(json_object_get(properties, "code"))) {
    (void)snprintf(byCode, sizeof(byCode), "EPSG:%.0f", json_number_value(json_object_get(properties, "code")));
    crs = byCode;
  }
  r->input->state->geographic = (PetscBool)(!crs || NamesDegrees(crs));
  if (r->input->state->geographic && r->beyondDegrees) {
    r->input->state->geographic = PETSC_FALSE;
    PetscCall(QGWarn(&graph->warnings,
                     "%s: no projected CRS is named, but the coordinates cannot be longitude and latitude; lengths are in their units",
                     r->input->text.path));
  }
  PetscCall(QGReplaceText(&r->input->state->crs, crs));
  QGInputDescribe(r->input, r->input->state->geographic ? "GeoJSON in longitude and latitude; lengths in metres"
                                                        : "GeoJSON in projected coordinates; lengths in their units");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Connect(Reader *r)
{
  QGInput       *input = r->input;
  QGraph         graph = input->graph;
  const PetscInt n     = 2 * graph->edges.n;
  PetscInt      *first, *vertex;
  PetscReal     *position;
  QGShapePoint  *end;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(n, &end, n, &first, n, &vertex));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const QGSpan  span  = ((const QGSpan *)r->shapes->cells)[e];
    QGShapePoint *shape = (QGShapePoint *)(r->shapes->arena + span.offset);

    ((PetscReal *)input->length->cells)[e] = QGMeasureShape(shape, span.size / sizeof(*shape), r->input->state->geographic);
    end[2 * e] = shape[0], end[2 * e + 1] = shape[span.size / sizeof(*shape) - 1];
  }
  PetscCall(QGJoinEnds(n, end, r->input->state->geographic, r->input->state->snap, first));
  for (PetscInt i = 0; i < n; i++) {
    if (first[i] == i) PetscCall(QGInputAddNumberedVertex(input, input->vertices.n, &vertex[i]));
    ((PetscInt *)(i % 2 ? input->to : input->from)->cells)[i / 2] = vertex[first[i]];
  }
  PetscCall(QGFrameResize(&graph->vertices, input->vertices.n));
  for (int axis = 0; axis < (r->anyHeight ? 3 : 2); axis++) {
    PetscCall(QGFrameAddReals(&graph->vertices, QGAxes[axis], &position));
    for (PetscInt i = 0; i < n; i++)
      if (first[i] == i) position[vertex[i]] = end[i].position[axis];
  }
  PetscCall(PetscFree3(end, first, vertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(QGInput *input)
{
  Reader         r        = {.input = input};
  const locale_t previous = uselocale(QGPlainLocale());
  json_error_t   error;
  json_t        *root = json_loadb(input->text.bytes, input->text.size, JSON_DECODE_INT_AS_REAL, &error);

  PetscFunctionBegin;
  uselocale(previous);
  if (!root) {
    QGTextFail(&input->text, PetscMax(error.line, 1),
               json_error_code(&error) == json_error_stack_overflow           ? "the JSON is nested deeper than the limit of 2048: %s"
               : json_error_code(&error) == json_error_premature_end_of_input ? "the file is cut off: %s"
                                                                              : "this is not valid JSON: %s",
               error.text);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  input->text.line = 0;
  PetscCall(QGFrameAdd(&input->graph->edges, QG_SHAPE, QG_BYTES, &r.shapes));
  PetscCall(AddObject(&r, root, NULL));
  PetscCall(ChooseSystem(&r, root));
  json_decref(root);
  PetscCall(PetscFree(r.points));
  if (!input->graph->edges.n) QGTextFail(&input->text, 1, "there is no LineString or MultiLineString to make an edge of");
  if (!input->text.fault.failed) PetscCall(Connect(&r));
  if (r.nskipped)
    PetscCall(
        QGWarn(&input->graph->warnings, "%s: geometries that are not lines were left out: %" PetscInt_FMT, input->text.path, r.nskipped));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Opens(const char first[])
{
  return (PetscBool)(*first == '{' && first[1 + strspn(first + 1, " \t\n")] == '"');
}

const QGReader QGGeoJSONReader = {
    .format = QG_FORMAT_GEOJSON, .name = "geojson", .extensions = {".geojson", ".json"}, .opens = Opens, .read = Read};
