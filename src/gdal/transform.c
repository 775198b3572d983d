/* Coordinate systems by name, and points from one to another. */
#include <math.h>
#include <string.h>
#include "gdal/session.h"

/* The name comes from an input file, and GDAL would also take a path or a URL for one. */
static int IsDefinition(const char crs[])
{
  const char *const starts[] = {"urn:ogc:def:crs", "EPSG:",   "ESRI:",     "OGC:",      "CRS:",     "http://www.opengis.net/def/crs/",
                                "PROJCS[",         "GEOGCS[", "COMPD_CS[", "LOCAL_CS[", "PROJCRS[", "GEOGCRS[",
                                "COMPOUNDCRS["};

  for (size_t k = 0; k < sizeof(starts) / sizeof(*starts); k++)
    if (STARTS_WITH_CI(crs, starts[k])) return 1;
  return STARTS_WITH(crs, "+proj=") && !strpbrk(crs, "/\\");
}

/* A system that GDAL does not know becomes an undefined Cartesian one, which never passes for degrees. */
OGRSpatialReferenceH QGCreateSystem(const char crs[])
{
  OGRSpatialReferenceH system = OSRNewSpatialReference(NULL);

  CPLPushErrorHandler(CPLQuietErrorHandler);
  if (!IsDefinition(crs) || OSRSetFromUserInput(system, crs) != OGRERR_NONE) (void)OSRSetFromUserInput(system, QG_LOCAL_CRS);
  CPLPopErrorHandler();
  OSRSetAxisMappingStrategy(system, OAMS_TRADITIONAL_GIS_ORDER);
  return system;
}

/* A point that is NaN stays so. */
static void ConvertPoints(OGRCoordinateTransformationH conversion, size_t n, double x[], double y[], QGFindings *findings)
{
  for (size_t i = 0; i < n && !findings->feature; i++) {
    const double given[2] = {x[i], y[i]};

    if (isnan(x[i]) || isnan(y[i]) || (OCTTransform(conversion, 1, x + i, y + i, NULL) && isfinite(x[i]) && isfinite(y[i]))) continue;
    findings->feature = (long)i + 1;
    QGSessionFail(findings,
                  "(%.9g, %.9g) in %.100s has no place in the network's coordinate system; are x and y swapped, or in other units?",
                  given[0], given[1], findings->crs);
  }
}

void QGTransformWithGDAL(const char from[], const char to[], size_t n, double x[], double y[], QGFindings *findings)
{
  char               **earlier = QGSessionBegin(findings);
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
