/* What coordinate systems are, and points from one to another. */
#include <math.h>
#include <string.h>
#include "gdal/session.h"

/* The name comes from an input file, and GDAL would also take a path or a URL for one. */
static int IsDefinition(const char crs[])
{
  const char *const starts[] = {
      "urn:ogc:def:crs", "EPSG:",   "ESRI:",     "IGNF:",     "IAU_2015:", "OGC:",     "CRS:",     "http://www.opengis.net/def/crs/",
      "PROJCS[",         "GEOGCS[", "COMPD_CS[", "LOCAL_CS[", "PROJCRS[",  "GEOGCRS[", "GEODCRS[", "COMPOUNDCRS[",
      "BOUNDCRS[",       "ENGCRS["};

  for (size_t k = 0; k < sizeof(starts) / sizeof(*starts); k++)
    if (STARTS_WITH_CI(crs, starts[k])) return 1;
  return crs[0] == '+' && strstr(crs, "+proj=") && !strpbrk(crs, "/\\");
}

static int SetFromName(OGRSpatialReferenceH system, const char crs[])
{
  int known;

  CPLPushErrorHandler(CPLQuietErrorHandler);
  known = IsDefinition(crs) && OSRSetFromUserInput(system, crs) == OGRERR_NONE;
  CPLPopErrorHandler();
  return known;
}

/* A system that GDAL does not know becomes an undefined Cartesian one, which never passes for degrees. */
OGRSpatialReferenceH QGCreateSystem(const char crs[])
{
  OGRSpatialReferenceH system = OSRNewSpatialReference(NULL);

  if (!SetFromName(system, crs)) (void)SetFromName(system, QG_LOCAL_CRS);
  OSRSetAxisMappingStrategy(system, OAMS_TRADITIONAL_GIS_ORDER);
  return system;
}

/* The two Mercator maps of the whole world, by PROJ's parameters, since Web Mercator goes by many names. */
static QGSystem ProjectionOf(OGRSpatialReferenceH system)
{
  const char *const world[] = {"+proj=merc ", " +lon_0=0 ", " +x_0=0 ", " +y_0=0 ", " +units=m "};
  QGSystem          found   = QG_SYSTEM_PLANE;
  char             *proj    = NULL;
  size_t            n       = 0;

  (void)OSRExportToProj4(system, &proj);
  while (proj && n < sizeof(world) / sizeof(*world) && strstr(proj, world[n])) n++;
  if (n == sizeof(world) / sizeof(*world) && (strstr(proj, " +k=1 ") || strstr(proj, " +lat_ts=0 ")) &&
      OSRGetSemiMajor(system, NULL) == SRS_WGS84_SEMIMAJOR)
    found = strstr(proj, " +b=6378137 ") || strstr(proj, " +R=6378137 ") ? QG_SYSTEM_WEB_MERCATOR : QG_SYSTEM_MERCATOR;
  CPLFree(proj);
  return found;
}

static void DescribeSystem(OGRSpatialReferenceH system, QGCRSFacts *facts)
{
  const char *name;
  char       *unit = NULL;

  CPLPushErrorHandler(CPLQuietErrorHandler);
  facts->system   = OSRIsGeographic(system) ? QG_SYSTEM_DEGREES : OSRIsProjected(system) ? ProjectionOf(system) : QG_SYSTEM_PLANE;
  facts->radius   = OSRGetSemiMajor(system, NULL);
  facts->unitSize = facts->system == QG_SYSTEM_DEGREES ? OSRGetAngularUnits(system, &unit) : OSRGetLinearUnits(system, &unit);
  if (!unit || EQUAL(unit, "unknown")) facts->unitSize = 0;
  else (void)snprintf(facts->unit, sizeof(facts->unit), "%s", unit);
  name = OSRGetName(system);
  (void)snprintf(facts->name, sizeof(facts->name), "%s", name && !EQUAL(name, "unknown") ? name : "a system without a name");
  CPLPopErrorHandler();
}

void QGDescribeWithGDAL(const char crs[], QGCRSFacts *facts)
{
  QGFindings           findings = {0};
  QGSession            earlier  = QGSessionBegin(&findings);
  OGRSpatialReferenceH system   = OSRNewSpatialReference(NULL);

  if (SetFromName(system, crs)) DescribeSystem(system, facts);
  OSRRelease(system);
  QGSessionEnd(earlier);
}

void QGFindSystem(OGRLayerH layer, QGFindings *findings)
{
  OGRSpatialReferenceH system = OGR_L_GetSpatialRef(layer);
  const char          *name   = system ? OSRGetName(system) : NULL, *authority, *code;
  char                *wkt    = NULL;

  /* GeoPackage has no way to name no system, and GDAL then writes one of these two. */
  if (!system || (name && EQUAL(name, "Undefined geographic SRS"))) return;
  if (name && EQUAL(name, "Undefined Cartesian SRS")) {
    findings->about.system = QG_SYSTEM_PLANE;
    (void)snprintf(findings->crs, sizeof(findings->crs), "%s", QG_LOCAL_CRS);
    return;
  }
  DescribeSystem(system, &findings->about);
  authority = OSRGetAuthorityName(system, NULL);
  code      = OSRGetAuthorityCode(system, NULL);
  if (authority && code) (void)snprintf(findings->crs, sizeof(findings->crs), "urn:ogc:def:crs:%s::%s", authority, code);
  else if (OSRExportToWkt(system, &wkt) == OGRERR_NONE && strlen(wkt) < sizeof(findings->crs))
    (void)snprintf(findings->crs, sizeof(findings->crs), "%s", wkt);
  CPLFree(wkt);
}

/* A point that is NaN stays so, and one that cannot be converted becomes infinite. The findings get the first of those. */
static void ConvertPoints(OGRCoordinateTransformationH conversion, size_t n, double x[], double y[], QGFindings *findings)
{
  for (size_t i = 0; i < n; i++) {
    const double given[2] = {x[i], y[i]};

    if (isnan(x[i]) || isnan(y[i]) || (OCTTransform(conversion, 1, x + i, y + i, NULL) && isfinite(x[i]) && isfinite(y[i]))) continue;
    x[i] = y[i] = INFINITY;
    if (!findings->feature) findings->feature = (long)i + 1;
    QGSessionFail(findings,
                  "(%.9g, %.9g) in %.100s has no place in the network's coordinate system; are x and y swapped, or in other units?",
                  given[0], given[1], findings->crs);
  }
}

void QGTransformWithGDAL(const char from[], const char to[], size_t n, double x[], double y[], QGFindings *findings)
{
  QGSession            earlier = QGSessionBegin(findings);
  OGRSpatialReferenceH source = QGCreateSystem(from), target = QGCreateSystem(to);

  CPLPushErrorHandler(CPLQuietErrorHandler);
  if (OSRIsLocal(source) || OSRIsLocal(target))
    QGSessionFail(findings, "the points are in %.200s and the network in %.200s, and GDAL does not know the %s", from, to,
                  OSRIsLocal(source) ? "former" : "latter");
  else if (!OSRIsSame(source, target)) {
    OGRCoordinateTransformationH conversion = OCTNewCoordinateTransformation(source, target);

    (void)snprintf(findings->crs, sizeof(findings->crs), "%s", OSRGetName(source) ? OSRGetName(source) : from);
    if (conversion) ConvertPoints(conversion, n, x, y, findings);
    else QGSessionFail(findings, "GDAL knows no way from the points' %.200s to the network's %.200s", from, to);
    OCTDestroyCoordinateTransformation(conversion);
  }
  CPLPopErrorHandler();
  OSRRelease(source);
  OSRRelease(target);
  QGSessionEnd(earlier);
}
