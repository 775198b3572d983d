#if !defined(_LARGEFILE64_SOURCE)
  #define _LARGEFILE64_SOURCE 1 /* for the struct of VSIStatL() */
#endif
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

static int IsFolder(const char name[])
{
  VSIStatBufL about;

  return !VSIStatL(name, &about) && VSI_ISDIR(about.st_mode);
}

/* MapInfo's driver opens a folder as all the tables in it. */
static void RefuseIndirectTables(const char name[], QGFindings *findings)
{
  char **entries = IsFolder(name) ? VSIReadDir(name) : NULL;

  if (IsIndirectTable(name))
    QGSessionFail(findings, "the MapInfo table %.200s only names others, which qgnn does not follow", CPLGetFilename(name));
  for (char **entry = entries; entry && *entry; entry++) {
    char *inner = CPLStrdup(CPLFormFilename(name, *entry, NULL));

    if (HasExtension(inner, "tab") && !IsFolder(inner)) RefuseIndirectTables(inner, findings);
    CPLFree(inner);
  }
  CSLDestroy(entries);
}

/* Adds the data set, if one of the drivers knows it. */
static void OpenWithDrivers(const char name[], const char *const allowed[], QGDatasets *opened, QGFindings *findings)
{
  /* A GML file's schema may include others from anywhere, so the types are found from the data. Editors write OSM ids unsorted. */
  const char *const gml[] = {"DOWNLOAD_SCHEMA=NO", "WRITE_GFS=NO", "XSD=/dev/null", NULL}, *const osm[] = {"USE_CUSTOM_INDEXING=NO", NULL};
  const char        *only[] = {NULL, NULL};
  const char *const *options;
  GDALDriverH        driver;

  RefuseIndirectTables(name, findings);
  driver = *findings->error ? NULL : GDALIdentifyDriverEx(name, GDAL_OF_VECTOR, allowed, NULL);
  if (!driver) return;
  only[0]                    = GDALGetDriverShortName(driver);
  options                    = !strcmp(only[0], "GML") ? gml : !strcmp(only[0], "OSM") && !HasExtension(name, "pbf") ? osm : NULL;
  opened->dataset[opened->n] = GDALOpenEx(name, GDAL_OF_VECTOR | GDAL_OF_READONLY, only, options, NULL);
  if (opened->dataset[opened->n]) opened->n++;
}

/* Not a README or a side file, nor the copy that macOS adds to an archive. */
static int MayBeDataset(const char path[])
{
  const char *const extensions[] = {"shp",      "gpkg", "fgb", "gdb", "sqlite", "geojson", "geojsonl", "json",
                                    "topojson", "kml",  "gpx", "gml", "tab",    "mif",     "dxf"};

  if (*CPLGetFilename(path) == '.' || strstr(path, "__MACOSX/")) return 0;
  for (size_t k = 0; k < sizeof(extensions) / sizeof(*extensions); k++)
    if (HasExtension(path, extensions[k])) return 1;
  return 0;
}

static int ByName(const void *a, const void *b)
{
  return strcmp(*(char *const *)a, *(char *const *)b);
}

/* An archive is searched to any depth. A folder is not, since it could be a whole disk. */
static void OpenEntries(const char folder[], int archive, QGDatasets *opened, QGFindings *findings)
{
  char **entries = archive ? VSIReadDirRecursive(folder) : VSIReadDir(folder);

  if (entries) qsort(entries, (size_t)CSLCount(entries), sizeof(*entries), ByName);
  for (char **entry = entries; entry && *entry && !*findings->error; entry++) {
    const size_t size   = strlen(*entry);
    const int    before = opened->n;
    char        *name;

    if (size && (*entry)[size - 1] == '/') (*entry)[size - 1] = 0;
    if (!MayBeDataset(*entry)) continue;
    name = CPLStrdup(CPLFormFilename(folder, *entry, NULL));
    if (before < QG_MAX_DATASETS) OpenWithDrivers(name, drivers, opened, findings);
    else QGSessionFail(findings, "there are more than %d GIS files in here; give the one that is meant", QG_MAX_DATASETS);
    if (opened->n > before) opened->names = CSLAddString(opened->names, *entry);
    CPLFree(name);
  }
  CSLDestroy(entries);
}

/* A folder may be one data set to GDAL, as a geodatabase or a set of shapefiles is. Only otherwise are its files opened one by one. */
void QGOpenDatasets(const QGSource *source, QGDatasets *opened, QGFindings *findings)
{
  const int archive = !source->bytes && HasExtension(source->path, "zip");
  char     *whole, *name;

  if (source->path[0] != '/' || STARTS_WITH_CI(source->path, "/vsi")) {
    QGSessionFail(findings, "qgnn opens local files only");
    return;
  }
  whole = CPLStrdup(VirtualName(source));
  name  = CPLStrdup(whole);
  if (source->bytes) (void)VSIFCloseL(VSIFileFromMemBuffer(name, (GByte *)source->bytes, source->size, FALSE));
  if (archive) EnterOnlyEntry(&name);
  OpenWithDrivers(name, archive ? archiveDrivers : drivers, opened, findings);
  if (!opened->n && (archive || IsFolder(whole))) OpenEntries(whole, archive, opened, findings);
  if (!opened->n)
    QGSessionFail(findings, "GDAL finds no GIS format here that qgnn opens: %s",
                  archive           ? "unpack the archive"
                  : IsFolder(whole) ? "this is a folder, so give the file in it that holds the network"
                                    : "the file may be damaged, or a virtual data set, which is refused");
  CPLFree(whole);
  CPLFree(name);
}

void QGCloseDatasets(const QGSource *source, QGDatasets *opened)
{
  for (int k = 0; k < opened->n; k++) GDALClose(opened->dataset[k]);
  CSLDestroy(opened->names);
  if (source->bytes) (void)VSIUnlink(VirtualName(source));
}
