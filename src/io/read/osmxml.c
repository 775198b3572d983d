/* OpenStreetMap's XML, as its API, Overpass, JOSM and osmium write it. */
#include "io/read/osm.h"
#include "io/text/xml.h"

typedef struct {
  QGOSMReader *osm;
  PetscBool    inWay; /* that has not been deleted */
  PetscInt64   way;
} OSMXMLReader;

/* An editor gives new objects negative ids. */
static PetscInt64 ParseId(QGText *file, const char text[])
{
  const size_t sign = *text == '-';
  PetscInt64   id   = 0;

  if (strlen(text + sign) > QG_MAX_INTEGER_SIZE || !QGParseCount(text + sign, strlen(text + sign), &id))
    QGTextFail(file, file->line, "the id '%.60s' is not a whole number", text);
  return sign ? -id : id;
}

static PetscReal ParseAngle(const char *attributes[], const char name[])
{
  const char *text = QGXMLAttribute(attributes, name, "");
  PetscReal   angle;

  return QGParseNumber(text, strlen(text), '.', &angle) ? angle : NAN;
}

/* JOSM keeps what the user has deleted until it is uploaded, and the API what was deleted earlier. */
static PetscBool IsDeleted(const char *attributes[])
{
  return (PetscBool)(!strcmp(QGXMLAttribute(attributes, "action", ""), "delete") ||
                     !strcmp(QGXMLAttribute(attributes, "visible", ""), "false"));
}

/* Overpass's "out tags geom" gives places without ids. Each place gets one of its own, below any that ParseId() returns. */
static PetscInt64 IdOfPlace(PetscReal lon, PetscReal lat)
{
  const PetscInt64 nlatitudes = (PetscInt64)(180 * QG_OSM_UNITS) + 1;

  if (!(fabs(lon) <= 180 && fabs(lat) <= 90)) return QG_OSM_NO_NODE;
  return INT64_MIN + llround((lon + 180) * QG_OSM_UNITS) * nlatitudes + llround((lat + 90) * QG_OSM_UNITS);
}

/* Under Overpass's "out geom" a way carries the places of its nodes. */
static PetscErrorCode AddWayNode(QGOSMReader *osm, const char *attributes[])
{
  const char      *ref = QGXMLAttribute(attributes, "ref", NULL);
  const PetscReal  lon = ParseAngle(attributes, "lon"), lat = ParseAngle(attributes, "lat");
  const PetscInt64 id = ref ? ParseId(&osm->input->text, ref) : IdOfPlace(lon, lat);

  PetscFunctionBegin;
  if (!isnan(lon) || !isnan(lat)) PetscCall(QGOSMAddNode(osm, id, lon, lat));
  PetscCall(QGOSMAddRef(osm, id));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginOSMElement(QGXMLParser *xml, const char name[], const char *attributes[])
{
  OSMXMLReader *r    = xml->ctx;
  QGText       *file = xml->file;

  PetscFunctionBegin;
  if (xml->depth == 1 && strcmp(name, "osm") != 0)
    QGTextFail(file, file->line, "this is no map of OpenStreetMap: its first element is '%.60s'", name);
  else if (xml->depth == 2 && !strcmp(name, "node")) {
    if (!IsDeleted(attributes) && (QGXMLAttribute(attributes, "lat", NULL) || QGXMLAttribute(attributes, "lon", NULL)))
      PetscCall(QGOSMAddNode(r->osm, ParseId(file, QGXMLAttribute(attributes, "id", "")), ParseAngle(attributes, "lon"),
                             ParseAngle(attributes, "lat")));
  } else if (xml->depth == 2 && !strcmp(name, "way")) {
    r->inWay = (PetscBool)!IsDeleted(attributes);
    r->way   = ParseId(file, QGXMLAttribute(attributes, "id", ""));
  } else if (xml->depth == 2 && !strcmp(name, "remark")) QGXMLGatherText(xml);
  else if (r->inWay && !strcmp(name, "nd")) PetscCall(AddWayNode(r->osm, attributes));
  else if (r->inWay && !strcmp(name, "tag"))
    PetscCall(QGOSMAddTag(r->osm, QGCellOf(QGXMLAttribute(attributes, "k", "")), QGCellOf(QGXMLAttribute(attributes, "v", ""))));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* When Overpass runs out of time it ends the file properly, and says so only in a remark. */
static PetscErrorCode EndOSMElement(QGXMLParser *xml, const char name[])
{
  OSMXMLReader *r = xml->ctx;
  const char   *remark;

  PetscFunctionBegin;
  (void)name;
  if (xml->depth == xml->textDepth) {
    PetscCall(QGXMLTakeText(xml, &remark));
    if (strstr(remark, "error"))
      PetscCall(QGTextWarn(xml->file, xml->file->line, "the map may be incomplete, as the file says: %.200s", remark));
  } else if (xml->depth == 2 && r->inWay) {
    PetscCall(QGOSMEndWay(r->osm, r->way));
    r->inWay = PETSC_FALSE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGOSMReadXML(QGOSMReader *osm)
{
  OSMXMLReader r   = {.osm = osm};
  QGXMLParser  xml = {.file = &osm->input->text, .ctx = &r, .begin = BeginOSMElement, .end = EndOSMElement};

  PetscFunctionBegin;
  PetscCall(QGTextDecode(xml.file));
  if (!xml.file->fault.failed) PetscCall(QGXMLParse(&xml));
  PetscFunctionReturn(PETSC_SUCCESS);
}
