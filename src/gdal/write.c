/* A GeoPackage, a line at a time. */
#include <math.h>
#include <string.h>
#include "gdal/session.h"

static OGRLayerH CreateLayer(GDALDatasetH dataset, const QGSchema *schema)
{
  OGRSpatialReferenceH system = QGCreateSystem(!schema->crs || strstr(schema->crs, "CRS84") ? "EPSG:4326" : schema->crs);
  OGRLayerH            layer  = GDALDatasetCreateLayer(dataset, "edges", system, schema->heights ? wkbLineString25D : wkbLineString, NULL);

  OSRRelease(system);
  for (int k = 0; layer && k < schema->nfields; k++) {
    const QGValueType type  = schema->types[k];
    OGRFieldDefnH     field = OGR_Fld_Create(schema->names[k], type == QG_VALUE_BOOLEAN   ? OFTInteger
                                                               : type == QG_VALUE_INTEGER ? OFTInteger64
                                                               : type == QG_VALUE_REAL    ? OFTReal
                                                                                          : OFTString);

    if (type == QG_VALUE_BOOLEAN) OGR_Fld_SetSubType(field, OFSTBoolean);
    if (type == QG_VALUE_JSON) OGR_Fld_SetSubType(field, OFSTJSON);
    if (OGR_L_CreateField(layer, field, FALSE) != OGRERR_NONE) layer = NULL;
    OGR_Fld_Destroy(field);
  }
  return layer;
}

static OGRErr AddRecord(OGRLayerH layer, const QGSchema *schema, const QGRecord *record)
{
  OGRFeatureH  feature = OGR_F_Create(OGR_L_GetLayerDefn(layer));
  OGRGeometryH line    = OGR_G_CreateGeometry(wkbLineString);
  OGRErr       failure;

  for (const QGFieldValue *entry = record->entries; entry < record->entries + record->nentries; entry++) {
    if (entry->value.type == QG_VALUE_NULL) continue;
    if (entry->value.text && schema->types[entry->field] != QG_VALUE_REAL) OGR_F_SetFieldString(feature, entry->field, entry->value.text);
    else OGR_F_SetFieldDouble(feature, entry->field, entry->value.number);
  }
  OGR_G_SetPointCount(line, (int)record->npoints);
  for (size_t i = 0; i < record->npoints; i++) {
    const double *p = record->xyz + 3 * i;

    if (schema->heights) OGR_G_SetPoint(line, (int)i, p[0], p[1], isnan(p[2]) ? 0 : p[2]);
    else OGR_G_SetPoint_2D(line, (int)i, p[0], p[1]);
  }
  (void)OGR_F_SetGeometryDirectly(feature, line);
  failure = OGR_L_CreateFeature(layer, feature);
  OGR_F_Destroy(feature);
  return failure;
}

typedef struct {
  const QGSchema *schema;
  GDALDatasetH    dataset;
  OGRLayerH       layer;
} OpenPackage;

/* The file is thrown away if anything fails, so SQLite needs no journal beside it. The leading /. keeps a path from being a virtual one. */
void *QGBeginGeoPackage(const char path[], const QGSchema *schema, QGFindings *findings)
{
  QGSession    earlier = QGSessionBegin(findings);
  char        *name    = CPLStrdup(CPLSPrintf("/.%s", path));
  GDALDriverH  driver  = GDALGetDriverByName("GPKG");
  OpenPackage *p       = CPLCalloc(1, sizeof(*p));

  CPLSetThreadLocalConfigOption("OGR_SQLITE_JOURNAL", "OFF");
  CPLSetThreadLocalConfigOption("OGR_SQLITE_SYNCHRONOUS", "OFF");
  p->schema  = schema;
  p->dataset = driver ? GDALCreate(driver, name, 0, 0, 0, GDT_Unknown, NULL) : NULL;
  p->layer   = p->dataset ? CreateLayer(p->dataset, schema) : NULL;
  if (!p->layer || GDALDatasetStartTransaction(p->dataset, FALSE)) QGSessionFail(findings, "GDAL could not make a GeoPackage");
  CPLFree(name);
  QGSessionEnd(earlier);
  return p;
}

/* Each call is a session of its own, since the application's functions run in between. */
void QGAddRecord(void *package, const QGRecord *record, QGFindings *findings)
{
  QGSession    earlier = QGSessionBegin(findings);
  OpenPackage *p       = package;

  if (AddRecord(p->layer, p->schema, record)) QGSessionFail(findings, "GDAL could not add a line to a GeoPackage");
  QGSessionEnd(earlier);
}

void QGEndGeoPackage(void *package, QGFindings *findings)
{
  QGSession    earlier = QGSessionBegin(findings);
  OpenPackage *p       = package;

  if (!*findings->error && GDALDatasetCommitTransaction(p->dataset)) QGSessionFail(findings, "GDAL could not finish a GeoPackage");
  if (p->dataset) GDALClose(p->dataset);
  CPLFree(p);
  QGSessionEnd(earlier);
}
