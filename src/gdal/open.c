#include <string.h>
#include "gdal/open.h"

#define MAX_TABLE_SIZE (1 << 24) /* of a MapInfo .tab file, which is only a short header */

/* Only drivers of files that hold their own data. Those of services, databases and virtual data sets could be sent anywhere. */
static const char *const drivers[] = {"ESRI Shapefile",
                                      "GPKG",
                                      "FlatGeobuf",
                                      "OSM",
                                      "OpenFileGDB",
                                      "SQLite",
                                      "MapInfo File",
                                      "GML",
                                      "LIBKML",
                                      "KML",
                                      "GPX",
                                      "GeoJSON",
                                      "GeoJSONSeq",
                                      "ESRIJSON",
                                      "TopoJSON",
                                      "JSONFG",
                                      "DXF",
                                      "DGN",
                                      "CAD",
                                      "OGR_GMT",
                                      "JML",
                                      "MapML",
                                      "GeoRSS",
                                      "MVT",
                                      "MBTiles",
                                      "Parquet",
                                      "Arrow",
                                      "S57",
                                      "AVCE00",
                                      "AVCBin",
                                      "TIGER",
                                      "OGR_SDTS",
                                      "UK .NTF",
                                      "SOSI",
                                      "SXF",
                                      "EDIGEO",
                                      "Geoconcept",
                                      "Idrisi",
                                      "WAsP",
                                      "Selafin",
                                      NULL};

static const char *const archiveDrivers[] = {"ESRI Shapefile", "GPKG", "FlatGeobuf", "OpenFileGDB", NULL};

static int HasExtension(const char path[], const char extension[])
{
  return EQUAL(CPLGetExtension(path), extension);
}

/* The name in GDAL's file system. Drivers go by the extension, so an expanded file keeps the one before .gz. */
static const char *VirtualName(const QGSource *source)
{
  if (source->bytes)
    return CPLSPrintf("/vsimem/qgnn-%p/%s", (const void *)source,
                      HasExtension(source->path, "gz") ? CPLGetBasename(source->path) : CPLGetFilename(source->path));
  return HasExtension(source->path, "zip") ? CPLSPrintf("/vsizip/%s", source->path) : source->path;
}

/* MapInfo's views and seamless tables name other files. */
static int IsIndirectTable(const char name[])
{
  GByte *text = NULL;
  int    indirect;

  if (!HasExtension(name, "tab")) return 0;
  if (!VSIIngestFile(NULL, name, &text, NULL, MAX_TABLE_SIZE)) return 1;
  CPLStrlwr((char *)text);
  indirect = strstr((char *)text, "create view") || strstr((char *)text, "\\isseamless");
  CPLFree(text);
  return indirect;
}

/* An archive often holds one file, or one folder. */
static void EnterOnlyEntry(char **name)
{
  char **entries = VSIReadDir(*name), *outer = *name;

  if (CSLFindString(entries, "__MACOSX") >= 0) entries = CSLRemoveStrings(entries, CSLFindString(entries, "__MACOSX"), 1, NULL);
  if (CSLCount(entries) == 1) {
    *name = CPLStrdup(CPLFormFilename(outer, entries[0], NULL));
    CPLFree(outer);
  }
  CSLDestroy(entries);
}

static GDALDatasetH OpenWithDrivers(const char name[], const char *const allowed[], QGFindings *findings)
{
  /* A GML file's schema may include others from anywhere, so the types are found from the data. Editors write OSM ids unsorted. */
  const char *const gml[] = {"DOWNLOAD_SCHEMA=NO", "WRITE_GFS=NO", "XSD=/dev/null", NULL}, *const osm[] = {"USE_CUSTOM_INDEXING=NO", NULL};
  GDALDriverH       driver  = GDALIdentifyDriverEx(name, GDAL_OF_VECTOR, allowed, NULL);
  const char *const only[]  = {driver ? GDALGetDriverShortName(driver) : NULL, NULL};
  GDALDatasetH      dataset = NULL;

  if (driver)
    dataset = GDALOpenEx(name, GDAL_OF_VECTOR | GDAL_OF_READONLY, only,
                         !strcmp(only[0], "GML")                                 ? gml
                         : !strcmp(only[0], "OSM") && !HasExtension(name, "pbf") ? osm
                                                                                 : NULL,
                         NULL);
  if (!dataset)
    QGSessionFail(findings, "GDAL finds no GIS format here that qgnn opens: %s",
                  allowed == archiveDrivers ? "unpack the archive" : "the file may be damaged, or a virtual data set, which is refused");
  else (void)snprintf(findings->driver, sizeof(findings->driver), "%s", only[0]);
  return dataset;
}

GDALDatasetH QGOpenDataset(const QGSource *source, QGFindings *findings)
{
  const int    archive = !source->bytes && HasExtension(source->path, "zip");
  char        *name    = CPLStrdup(VirtualName(source));
  GDALDatasetH dataset = NULL;

  if (source->bytes) (void)VSIFCloseL(VSIFileFromMemBuffer(name, (GByte *)source->bytes, source->size, FALSE));
  if (archive) EnterOnlyEntry(&name);
  if (source->path[0] != '/' || STARTS_WITH_CI(source->path, "/vsi")) QGSessionFail(findings, "qgnn opens local files only");
  else if (IsIndirectTable(name)) QGSessionFail(findings, "this MapInfo table only names others, which qgnn does not follow");
  else dataset = OpenWithDrivers(name, archive ? archiveDrivers : drivers, findings);
  CPLFree(name);
  findings->openStreetMap = !strcmp(findings->driver, "OSM");
  return dataset;
}

void QGCloseDataset(const QGSource *source, GDALDatasetH dataset)
{
  if (dataset) GDALClose(dataset);
  if (source->bytes) (void)VSIUnlink(VirtualName(source));
}

static int HasDimension(OGRGeometryH geometry, int dimension)
{
  if (!geometry || OGR_G_IsEmpty(geometry)) return 0;
  if (wkbFlatten(OGR_G_GetGeometryType(geometry)) != wkbGeometryCollection) return OGR_G_GetDimension(geometry) == dimension;
  for (int k = 0; k < OGR_G_GetGeometryCount(geometry); k++)
    if (HasDimension(OGR_G_GetGeometryRef(geometry, k), dimension)) return 1;
  return 0;
}

/* A layer's declared type rules some out; whether the rest have any is seen from their features. */
static int HasWantedGeometry(const QGSource *source, OGRLayerH layer)
{
  const OGRwkbGeometryType type = wkbFlatten(OGR_L_GetGeomType(layer));
  OGRFeatureH              feature;
  int                      found = 0;

  if (type == wkbNone || OGR_GT_IsSurface(type) || OGR_GT_IsSubClassOf(type, wkbMultiSurface)) return 0;
  if (type != wkbUnknown && type != wkbGeometryCollection && (type == wkbPoint || type == wkbMultiPoint) != source->points) return 0;
  OGR_L_ResetReading(layer);
  while (!found && (feature = OGR_L_GetNextFeature(layer))) {
    found = HasDimension(OGR_F_GetGeometryRef(feature), !source->points);
    OGR_F_Destroy(feature);
  }
  return found;
}

static void AppendLayerName(char list[], size_t size, OGRLayerH layer)
{
  if (*list) (void)CPLStrlcat(list, ", ", size);
  (void)CPLStrlcat(list, OGR_L_GetName(layer), size);
}

OGRLayerH QGChooseLayer(const QGSource *source, GDALDatasetH dataset, QGFindings *findings)
{
  const char *const kind     = source->points ? "points" : "lines";
  const char *const name     = source->layer ? source->layer : findings->openStreetMap ? kind : NULL;
  OGRLayerH         chosen   = name ? GDALDatasetGetLayerByName(dataset, name) : NULL;
  char              all[400] = "", fitting[400] = "";
  int               nfitting = 0;

  for (int k = 0; k < GDALDatasetGetLayerCount(dataset); k++) {
    OGRLayerH layer = GDALDatasetGetLayer(dataset, k);

    if (!layer) continue;
    AppendLayerName(all, sizeof(all), layer);
    if (name || !HasWantedGeometry(source, layer)) continue;
    AppendLayerName(fitting, sizeof(fitting), layer);
    chosen = layer;
    nfitting++;
  }
  if (name && !chosen) QGSessionFail(findings, "there is no layer '%.100s'; the layers are: %s", name, all);
  else if (!chosen) QGSessionFail(findings, "no layer has %s; the layers are: %s", kind, all);
  else if (nfitting > 1) {
    QGSessionFail(findings, "several layers have %s (%s)", kind, fitting);
    findings->ambiguous = 1;
  }
  if (*findings->error) return NULL;
  (void)snprintf(findings->layer, sizeof(findings->layer), "%s", OGR_L_GetName(chosen));
  /* OpenStreetMap's layers are read in one pass, in which the others would pile up. */
  if (findings->openStreetMap) (void)GDALDatasetExecuteSQL(dataset, CPLSPrintf("SET interest_layers = %s", findings->layer), NULL, NULL);
  OGR_L_ResetReading(chosen);
  return chosen;
}
