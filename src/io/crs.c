#include "io/crs.h"
#include "io/filestate.h"
#include "io/gdal.h"

#define EARTH_RADIUS     6378137.0
#define RADIUS_TOLERANCE 0.01 /* all ellipsoids and spheres of the Earth are closer than this, and no planet is */
#define DEGREE_TOLERANCE 1e-6 /* files give the size of a degree to different numbers of digits */

/* Loading GDAL takes longer than reading most files, so the commonest of EPSG's codes are answered here. A range is UTM's zones. */
static const struct {
  int         first, last;
  QGSystem    system;
  const char *name, *hemisphere;
} common[] = {
    {4326, 4326, QG_SYSTEM_DEGREES, "WGS 84", NULL},
    {4979, 4979, QG_SYSTEM_DEGREES, "WGS 84", NULL},
    {4258, 4258, QG_SYSTEM_DEGREES, "ETRS89", NULL},
    {4269, 4269, QG_SYSTEM_DEGREES, "NAD83", NULL},
    {3857, 3857, QG_SYSTEM_WEB_MERCATOR, "WGS 84 / Pseudo-Mercator", NULL},
    {3395, 3395, QG_SYSTEM_MERCATOR, "WGS 84 / World Mercator", NULL},
    {27700, 27700, QG_SYSTEM_PLANE, "OSGB36 / British National Grid", NULL},
    {32601, 32660, QG_SYSTEM_PLANE, "WGS 84", "N"},
    {32701, 32760, QG_SYSTEM_PLANE, "WGS 84", "S"},
    {25828, 25837, QG_SYSTEM_PLANE, "ETRS89", "N"},
    {26901, 26923, QG_SYSTEM_PLANE, "NAD83", "N"},
};

/* Other names of EPSG's systems, as the end of a name. Esri's codes and Google's are often passed off as EPSG's own. */
static const char *const aliases[][2] = {
    {"CRS84", "EPSG:4326"},   {"CRS:84", "EPSG:4326"},  {"CRS83", "EPSG:4269"},   {"CRS27", "EPSG:4267"},
    {":900913", "EPSG:3857"}, {":102100", "EPSG:3857"}, {":102113", "EPSG:3857"}, {":54004", "EPSG:3395"},
};

/* In well-known text, KEYWORD["name",number,CHILD[...],...]: the first child with this keyword and its bracket, or NULL. */
static const char *FindChild(const char node[], const char keyword[])
{
  PetscBool quoted = PETSC_FALSE;
  int       depth  = 0;

  for (const char *at = node; at && *at; at++) {
    if (*at == '"') quoted = (PetscBool)!quoted;
    if (quoted) continue;
    if (depth == 1 && !strncmp(at, keyword, strlen(keyword))) return at;
    depth += (*at == '[') - (*at == ']');
    if (*at == ']' && !depth) break;
  }
  return NULL;
}

/* Copies the node's name, and returns the number after it, which may be in quotes; or NaN. */
static PetscReal ReadNode(const char node[], char name[], size_t size)
{
  const char *first = node ? strchr(node, '"') : NULL, *end = first ? strchr(first + 1, '"') : NULL;
  PetscReal   number;

  if (!end) return NAN;
  if (name) (void)snprintf(name, size, "%.*s", (int)PetscMin((size_t)(end - first - 1), size), first + 1);
  end += strspn(end, "\", ");
  return QGScanNumber(end, strcspn(end, "\",]"), '.', &number) ? number : NAN;
}

static const char *SpellDefinition(const char crs[], char buffer[])
{
  char            authority[16];
  const PetscReal code = ReadNode(FindChild(crs, "AUTHORITY["), authority, sizeof(authority));

  if (!(code >= 1 && code <= INT32_MAX) || (strcmp(authority, "EPSG") != 0 && strcmp(authority, "ESRI") != 0)) return crs;
  (void)snprintf(buffer, QG_CODE_SIZE, "%s:%d", authority, (int)code);
  return buffer;
}

/* One spelling, EPSG:4326, for URNs, URLs, definitions with a code, osmnx's {'init': 'epsg:4326'} and a bare number. Other names stay. */
const char *QGSpellCRS(const char crs[], char buffer[])
{
  const size_t size = strlen(crs);
  const char  *end  = crs + size, *code;
  PetscInt64   number;

  if (strchr(crs, '[')) return SpellDefinition(crs, buffer);
  if (strstr(crs, "crs,") || strstr(crs, "+proj=")) return crs;
  if (!strcmp(crs, "WGS84") || !strcmp(crs, "WGS 84")) return "EPSG:4326";
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(aliases); k++)
    if (size >= strlen(aliases[k][0]) && !strcmp(end - strlen(aliases[k][0]), aliases[k][0])) return aliases[k][1];
  if (strstr(crs, "init")) end = strstr(crs, "init") + strcspn(strstr(crs, "init"), "0123456789");
  while (QGIsDigit(*end)) end++;
  for (code = end; code > crs && QGIsDigit(code[-1]);) code--;
  if (!QGParseCount(code, (size_t)(end - code), &number)) return crs;
  /* EPSG:3857+5773 adds a system of heights, whose code says nothing of x and y. */
  if (code > crs && (code[-1] == '+' || !(strstr(crs, "EPSG") || strstr(crs, "epsg")))) return crs;
  (void)snprintf(buffer, QG_CODE_SIZE, "EPSG:%" PetscInt64_FMT, number);
  return buffer;
}

static void AssumeUsualUnit(QGSystem system, QGCRSFacts *facts)
{
  facts->system   = system;
  facts->radius   = EARTH_RADIUS;
  facts->unitSize = system == QG_SYSTEM_DEGREES ? PETSC_PI / 180 : 1;
  (void)snprintf(facts->unit, sizeof(facts->unit), "%s", system == QG_SYSTEM_DEGREES ? "degree" : "metre");
}

static PetscBool DescribeCommon(const char crs[], QGCRSFacts *facts)
{
  PetscInt64 code;

  if (strncmp(crs, "EPSG:", 5) != 0 || !QGParseCount(crs + 5, strlen(crs + 5), &code)) return PETSC_FALSE;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(common); k++) {
    if (code < common[k].first || code > common[k].last) continue;
    AssumeUsualUnit(common[k].system, facts);
    if (common[k].hemisphere)
      (void)snprintf(facts->name, sizeof(facts->name), "%s / UTM zone %d%s", common[k].name, (int)(code % 100), common[k].hemisphere);
    else (void)snprintf(facts->name, sizeof(facts->name), "%s", common[k].name);
    return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* The two PROJ strings that osmnx has written into its GraphML. */
static PetscBool DescribeProjString(const char crs[], QGCRSFacts *facts)
{
  const PetscBool degrees = (PetscBool)(strstr(crs, "+proj=longlat ") || strstr(crs, "+proj=latlong "));

  if (!strstr(crs, "=WGS84") || !(degrees || (strstr(crs, "+proj=utm ") && strstr(crs, "+units=m ")))) return PETSC_FALSE;
  AssumeUsualUnit(degrees ? QG_SYSTEM_DEGREES : QG_SYSTEM_PLANE, facts);
  (void)snprintf(facts->name, sizeof(facts->name), "%s", degrees ? "WGS 84" : "WGS 84 / UTM");
  return PETSC_TRUE;
}

/* A definition in version 1 of well-known text, as pyproj gives it, states all that is needed. Only Mercator's maps take PROJ to tell. */
static PetscBool DescribeDefinition(const char crs[], QGCRSFacts *facts)
{
  const char *node = crs, *projection;
  PetscBool   degrees;

  if (!strncmp(crs, "COMPD_CS[", 9)) node = FindChild(crs, "PROJCS[") ? FindChild(crs, "PROJCS[") : FindChild(crs, "GEOGCS[");
  if (!node) return PETSC_FALSE;
  degrees    = (PetscBool)!strncmp(node, "GEOGCS[", 7);
  projection = strncmp(node, "PROJCS[", 7) != 0 ? NULL : FindChild(node, "PROJECTION[");
  if (!degrees && (!projection || !strncmp(projection, "PROJECTION[\"Mercator", 20) || strstr(node, "Pseudo"))) return PETSC_FALSE;
  (void)ReadNode(node, facts->name, sizeof(facts->name));
  facts->unitSize = ReadNode(FindChild(node, "UNIT["), facts->unit, sizeof(facts->unit));
  facts->radius   = degrees ? ReadNode(FindChild(FindChild(node, "DATUM["), "SPHEROID["), NULL, 0) : EARTH_RADIUS;
  facts->system   = degrees ? QG_SYSTEM_DEGREES : QG_SYSTEM_PLANE;
  return (PetscBool)(facts->unitSize > 0 && facts->radius > 0);
}

/* The system is QG_SYSTEM_UNKNOWN if nobody here knows the name. */
void QGDescribeCRS(const char crs[], QGCRSFacts *facts)
{
  char            buffer[QG_CODE_SIZE];
  const char     *spelled = QGSpellCRS(crs, buffer);
  QGFault         absent  = {0};
  const QGModule *module;

  *facts = (QGCRSFacts){.system = QG_SYSTEM_PLANE};
  if (!strcmp(crs, QG_LOCAL_CRS) || DescribeCommon(spelled, facts) || DescribeProjString(crs, facts) || DescribeDefinition(crs, facts))
    return;
  *facts = (QGCRSFacts){.system = QG_SYSTEM_UNKNOWN};
  module = QGLoadGDAL("", &absent);
  if (module) module->describe(spelled, facts);
}

/* Why the angles of a geographic system cannot be measured on the WGS 84 ellipsoid, or NULL. */
const char *QGFindCRSFlaw(const QGCRSFacts *facts)
{
  if (facts->system != QG_SYSTEM_DEGREES) return NULL;
  if (fabs(facts->radius / EARTH_RADIUS - 1) > RADIUS_TOLERANCE) return "is not on the Earth";
  return fabs(facts->unitSize * 180 / PETSC_PI - 1) > DEGREE_TOLERANCE ? "has angles that are not degrees" : NULL;
}

/* Angles with a flaw are only numbers to us, though PROJ can still convert them. */
QGSystem QGSystemOfCRS(const QGCRSFacts *facts)
{
  return QGFindCRSFlaw(facts) ? QG_SYSTEM_PLANE : facts->system;
}

static const char *ShortenUnit(const char unit[])
{
  const char *const symbols[][2] = {{"metre", "m"}, {"meter", "m"}, {"kilometre", "km"}, {"foot", "ft"}};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(symbols); k++)
    if (QGCellIs(QGCellOf(unit), symbols[k][0])) return symbols[k][1];
  return *unit ? unit : NULL;
}

/*@
  QGraphGetCoordinateSystem - Says on rank 0 what the coordinates of the input mean.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameters:
+ crs  - the coordinate system, in a form that GDAL and pyproj take, or NULL if the coordinates are no known places on the Earth
- unit - that of distances between coordinates, such as "m", "ft" or "US survey foot", or NULL if it is not known

  Notes:
  Pass NULL for what is not wanted. Both texts belong to the graph, and are NULL on the other ranks.

  For longitude and latitude and for Mercator's maps, distances are metres on the ground. The lengths of the edges may be in another
  unit, if a column or `QGraphSetLengthExpression()` gave them.

.seealso: `QGraphSetCoordinateKind()`, `QGraphLoad()`
@*/
PetscErrorCode QGraphGetCoordinateSystem(QGraph graph, const char *crs[], const char *unit[])
{
  QGFileState *state;
  QGLayer     *layer;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  layer = &state->input.layer;
  if (crs && layer->crs) *crs = strncmp(layer->crs, "LOCAL_CS", 8) != 0 ? layer->crs : NULL;
  else if (crs) *crs = state->input.metric.system == QG_SYSTEM_DEGREES ? "EPSG:4326" : NULL;
  if (!unit) PetscFunctionReturn(PETSC_SUCCESS);
  /* A saved graph has only the name. */
  if (layer->crs && layer->about.system == QG_SYSTEM_UNKNOWN && !QGOnTheGround(state->input.metric))
    QGDescribeCRS(layer->crs, &layer->about);
  *unit = QGOnTheGround(state->input.metric) ? "m" : ShortenUnit(layer->about.unit);
  PetscFunctionReturn(PETSC_SUCCESS);
}
