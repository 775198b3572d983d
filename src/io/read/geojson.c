/* GeoJSON (RFC 7946, the "crs" member of its 2008 version, and sequences of features). */
#include "io/read/input.h"
#include "io/text/json.h"

enum { TYPE, PROPERTIES, GEOMETRY, COORDINATES, ID, CRS, FEATURES, GEOMETRIES, NODES, MEMBERS };

static const char *const memberNames[MEMBERS] = {"type", "properties", "geometry",   "coordinates", "id",
                                                 "crs",  "features",   "geometries", "nodes"};

typedef struct {
  QGText   *file;
  QGLayer  *layer;
  char     *text[2]; /* a key and a value */
  size_t    capacity[2];
  PetscBool unnamedSystem;
} GeoJSONReader;

/* Finds the members with these names in what may be an object, or NULL. Null counts as absent. Returns the value's end. */
static const char *PickMembers(const char *object, int n, const char *const name[], const char *member[])
{
  const char *end = object ? object + 1 : NULL;

  for (int k = 0; k < n; k++) member[k] = NULL;
  if (!object || *object != '{') return object ? QGJSONEnd(object) : NULL;
  for (const char *key = QGJSONFirst(object); key; key = QGJSONNext(end)) {
    const char *value = QGJSONValueOf(QGJSONEnd(key));
    int         k     = 0;

    while (k < n && (key[1] != name[k][0] || !QGJSONIs(key, name[k]))) k++;
    if (k < n && *value != 'n') member[k] = value;
    end = QGJSONEnd(value);
  }
  return QGJSONSkipBlanks(end) + 1;
}

/* Takes any value, and moves to its end. Its text lasts until the slot is used again. */
static PetscErrorCode TakeValue(GeoJSONReader *r, int slot, const char **at, QGValue *value)
{
  const char *start = *at;
  size_t      size;

  PetscFunctionBegin;
  value->type = QGJSONNumber(at, &value->number) ? QG_VALUE_REAL : QG_VALUE_NULL;
  PetscCall(QGReserve(2 * (size_t)(*at - start) + 1, 1, &r->capacity[slot], &r->text[slot]));
  size        = QGJSONCopy(start, *at, r->text[slot]);
  value->text = r->text[slot];
  if (*start == '"') value->type = QG_VALUE_TEXT;
  else if (*start == '[' || *start == '{') value->type = QG_VALUE_JSON;
  else if (*start == 't' || *start == 'f') *value = (QGValue){QG_VALUE_BOOLEAN, *start == 't', NULL};
  else if (value->type == QG_VALUE_REAL && size <= QG_MAX_INTEGER_SIZE && !strpbrk(value->text, ".eE")) value->type = QG_VALUE_INTEGER;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddProperties(GeoJSONReader *r, const char *properties)
{
  QGValue key, value;

  PetscFunctionBegin;
  for (const char *at = properties && *properties == '{' ? QGJSONFirst(properties) : NULL; at; at = QGJSONNext(at)) {
    PetscCall(TakeValue(r, 0, &at, &key));
    at = QGJSONValueOf(at);
    PetscCall(TakeValue(r, 1, &at, &value));
    PetscCall(QGLayerAddProperty(r->layer, QGCellOf(r->text[0]), value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSystem(GeoJSONReader *r, const char *crs)
{
  const char *const names[] = {"properties", "name", "code"};
  const char       *member[3];
  char              byCode[48];
  PetscBool         agrees;
  QGValue           value;

  PetscFunctionBegin;
  (void)PickMembers(crs, 1, names, member);
  (void)PickMembers(member[0], 3, names, member);
  crs = member[1] ? member[1] : member[2];
  if (crs) PetscCall(TakeValue(r, 0, &crs, &value));
  r->unnamedSystem = (PetscBool)(r->unnamedSystem || !crs || !value.text);
  if (!crs || !value.text) PetscFunctionReturn(PETSC_SUCCESS);
  (void)snprintf(byCode, sizeof(byCode), "EPSG:%.40s", value.text);
  PetscCall(QGLayerSetSystem(r->layer, member[1] ? value.text : byCode, &agrees));
  if (!agrees)
    QGTextFail(r->file, r->file->line, "the coordinate system %.100s differs from the earlier %.100s", value.text, r->layer->crs);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves to the end of the position. */
static PetscErrorCode AddPosition(GeoJSONReader *r, size_t number, const char **at)
{
  PetscReal   position[4] = {NAN, NAN, NAN, NAN};
  const char *item        = *at && **at == '[' ? QGJSONFirst(*at) : NULL;

  PetscFunctionBegin;
  for (int axis = 0; item; axis += axis < 3, item = QGJSONNext(item)) {
    (void)QGJSONNumber(&item, &position[axis]);
    *at = QGJSONSkipBlanks(item) + 1;
  }
  if (isnan(position[0]) || isnan(position[1]))
    QGTextFail(r->file, r->file->line, "position %zu is not an array of two or three numbers", number);
  else PetscCall(QGLayerAddPoint(r->layer, position));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Exports write a point without a place as null, [], [null, null] or ["", ""]. */
static PetscBool IsBlankPosition(const char *coordinates)
{
  const char *first = coordinates && *coordinates == '[' ? QGJSONFirst(coordinates) : coordinates;

  return (PetscBool)(!first || *first == 'n' || *first == 'N' || QGJSONIs(first, ""));
}

static PetscErrorCode AddPart(GeoJSONReader *r, const char *coordinates)
{
  size_t n = 0;

  PetscFunctionBegin;
  if (r->layer->placeless && IsBlankPosition(coordinates)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!coordinates || *coordinates != '[') QGTextFail(r->file, r->file->line, "a geometry needs an array of its coordinates");
  else if (r->layer->ofPoints && QGJSONFirst(coordinates)) PetscCall(AddPosition(r, 1, &coordinates));
  else
    for (const char *at = QGJSONFirst(coordinates); at; at = r->file->fault.failed ? NULL : QGJSONNext(at))
      PetscCall(AddPosition(r, ++n, &at));
  PetscCall(QGLayerEndPart(r->layer, r->layer->n - 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first item of what must be an array. */
static const char *FirstOf(GeoJSONReader *r, const char *array)
{
  if (array && *array == '[') return QGJSONFirst(array);
  QGTextFail(r->file, r->file->line, "a collection needs an array of its members");
  return NULL;
}

static PetscErrorCode AddGeometry(GeoJSONReader *r, const char *geometry)
{
  const char *const types[] = {"Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon"};
  const int         single  = r->layer->ofPoints ? 0 : 2;
  const char       *member[MEMBERS];
  int               type = 0;

  PetscFunctionBegin;
  (void)PickMembers(geometry, MEMBERS, memberNames, member);
  if (member[CRS]) PetscCall(ReadSystem(r, member[CRS]));
  while (type < 6 && !QGJSONIs(member[TYPE], types[type])) type++;
  if (type == single) PetscCall(AddPart(r, member[COORDINATES]));
  else if (type == single + 1)
    for (const char *at = FirstOf(r, member[COORDINATES]); at && !r->file->fault.failed; at = QGJSONNext(QGJSONEnd(at)))
      PetscCall(AddPart(r, at));
  else if (QGJSONIs(member[TYPE], "GeometryCollection"))
    for (const char *at = FirstOf(r, member[GEOMETRIES]); at && !r->file->fault.failed; at = QGJSONNext(QGJSONEnd(at)))
      PetscCall(AddGeometry(r, at));
  else if (type < 6) QGLayerNoteOtherKind(r->layer, r->layer->n - 1);
  else if (!geometry || *geometry == 'n') r->layer->nother += !r->layer->placeless;
  else if (member[NODES])
    QGTextFail(r->file, r->file->line,
               "this is not GeoJSON, but a graph as nodes and links, which qgnn does not read; write it as GraphML");
  else QGTextFail(r->file, r->file->line, "this is not GeoJSON: expected the \"type\" of a FeatureCollection, a Feature or a geometry");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A collection, a feature or a bare geometry. Moves to its end. The limit on the depth of JSON bounds the recursion. */
static PetscErrorCode AddObject(GeoJSONReader *r, const char **at)
{
  const char *member[MEMBERS], *object = *at;
  QGValue     id = {QG_VALUE_NULL, NAN, NULL};
  PetscBool   feature;

  PetscFunctionBegin;
  *at     = PickMembers(object, MEMBERS, memberNames, member);
  feature = QGJSONIs(member[TYPE], "Feature");
  if (feature || r->layer->n) r->file->line = -r->layer->n - 1;
  if (member[CRS]) PetscCall(ReadSystem(r, member[CRS]));
  if (QGJSONIs(member[TYPE], "FeatureCollection")) {
    for (const char *item = FirstOf(r, member[FEATURES]); item && !r->file->fault.failed; item = QGJSONNext(item))
      PetscCall(AddObject(r, &item));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (member[ID]) PetscCall(TakeValue(r, 0, &member[ID], &id));
  PetscCall(QGLayerAddFeature(r->layer, r->file->line, id));
  PetscCall(AddGeometry(r, feature ? member[GEOMETRY] : object));
  if (QGLayerWants(r->layer, r->layer->n - 1)) PetscCall(AddProperties(r, member[PROPERTIES]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* TopoJSON and Esri's JSON have the same extension. Their marks come before the features, at which the search ends. */
static PetscBool IsForGDAL(const char *root)
{
  for (const char *key = *root == '{' ? QGJSONFirst(root) : NULL; key && !QGJSONIs(key, "features");) {
    const char *value = QGJSONValueOf(QGJSONEnd(key));

    if (QGJSONIs(key, "type")) return QGJSONIs(value, "Topology");
    if (QGJSONIs(key, "geometryType") && !strncmp(value, "\"esri", 5)) return PETSC_TRUE;
    key = QGJSONNext(QGJSONEnd(value));
  }
  return PETSC_FALSE;
}

PetscErrorCode QGReadGeoJSONLayer(QGInput *input, QGLayer *layer)
{
  GeoJSONReader r  = {.file = &input->text, .layer = layer};
  const char   *at = QGJSONSkipBlanks(input->text.bytes);
  PetscInt      nnonfinite;

  PetscFunctionBegin;
  QGJSONCheck(r.file, &nnonfinite);
  if (QGInputFailed(input)) PetscFunctionReturn(PETSC_SUCCESS);
  if (IsForGDAL(at)) {
    PetscCall(QGReadGISLayer(input, layer));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  QGInputDescribe(input, "GeoJSON");
  input->usuallyDegrees = PETSC_TRUE;
  for (r.file->line = 1; *at && !QGInputFailed(input); at = QGJSONSkipBlanks(at)) {
    if (*at == '{') PetscCall(AddObject(&r, &at));
    else QGTextFail(r.file, QGTextLineAt(r.file->bytes, (size_t)(at - r.file->bytes)), "this is not GeoJSON: expected an object");
  }
  if (r.unnamedSystem && input->state->coordinates == QG_COORDINATES_AUTO)
    PetscCall(
        QGTextWarn(r.file, 0, "the crs member names no coordinate system, and was passed over; say {coordinates planar}, or geographic"));
  if (nnonfinite)
    PetscCall(QGTextWarn(r.file, 0, "NaN and Infinity are not JSON, and count as missing values: %" PetscInt_FMT, nnonfinite));
  for (int slot = 0; slot < 2; slot++) PetscCall(PetscFree(r.text[slot]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadGeoJSON(QGInput *input)
{
  PetscFunctionBegin;
  PetscCall(QGReadGeoJSONLayer(input, &input->facts->layer));
  PetscCall(QGInputAddFeatures(input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool OpensGeoJSON(const char first[])
{
  first = QGJSONSkipBlanks(first);
  return (PetscBool)(*first == '{' && *QGJSONSkipBlanks(first + 1) == '"');
}

const QGReader QGGeoJSONReader = {.format     = QG_FORMAT_GEOJSON,
                                  .name       = "geojson",
                                  .extensions = {".geojson", ".json", ".geojsonl", ".geojsons"},
                                  .opens      = OpensGeoJSON,
                                  .read       = ReadGeoJSON};
