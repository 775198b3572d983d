/* Shapefile, GeoPackage, FlatGeobuf and the other formats of GDAL, through the module; and the way to OpenStreetMap's reader. */
#include <sys/stat.h>
#include "io/crs.h"
#include "io/gdal.h"
#include "io/read/input.h"

typedef struct {
  QGLayer       *layer;
  PetscErrorCode failure;
} LayerSink;

/* Such a file is left to GDAL unread, as it may be larger than memory. So is any folder. */
PetscBool QGIsForGDALByName(const QGText *file)
{
  const char *const extensions[] = {".shp",  ".shz",    ".zip", ".gpkg", ".fgb",     ".osm",      ".pbf",       ".gdb",
                                    ".gdb/", ".sqlite", ".mif", ".kml",  ".kmz",     ".gpx",      ".dxf",       ".dgn",
                                    ".dwg",  ".jml",    ".e00", ".mvt",  ".mbtiles", ".topojson", ".geoparquet"};
  struct stat       about;

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(extensions); k++)
    if (QGTextHasExtension(file, extensions[k])) return PETSC_TRUE;
  return (PetscBool)(!stat(file->path, &about) && S_ISDIR(about.st_mode));
}

/* Recognises the binary formats by their first bytes. Call it before those are decoded. */
PetscBool QGHasGISSignature(const QGText *file)
{
  return (PetscBool)(file->size >= 16 && (!memcmp(file->bytes, "SQLite format 3", 16) || !memcmp(file->bytes, "\0\0\x27\x0a", 4) ||
                                          !memcmp(file->bytes, "fgb\3", 4) || !memcmp(file->bytes + 6, "OSMHeader", 9)));
}

static int AddFeature(void *ctx, QGValue id)
{
  LayerSink *sink = ctx;

  sink->failure = QGLayerAddFeature(sink->layer, -sink->layer->n - 1, id);
  return sink->failure != PETSC_SUCCESS;
}

static int AddProperty(void *ctx, const char key[], QGValue value)
{
  LayerSink *sink = ctx;

  if (QGLayerWants(sink->layer, sink->layer->n - 1)) sink->failure = QGLayerAddProperty(sink->layer, QGCellOf(key), value);
  return sink->failure != PETSC_SUCCESS;
}

static int AddPart(void *ctx, size_t n, const double xyz[])
{
  LayerSink *sink = ctx;

  for (size_t i = 0; i < n && !sink->failure; i++) sink->failure = QGLayerAddPoint(sink->layer, xyz + 3 * i);
  if (!sink->failure) sink->failure = QGLayerEndPart(sink->layer, sink->layer->n - 1);
  return sink->failure != PETSC_SUCCESS;
}

/* GDAL gets the absolute path of something that exists here, which is never a URL or a connection string. */
static void LocateSource(QGText *file, char absolute[], QGSource *source)
{
  struct stat about;

  if (file->bytes && (QGHasExtension(file->path, ".gz") || stat(file->path, &about) || !S_ISREG(about.st_mode))) {
    (void)snprintf(absolute, PATH_MAX, "/data/%s", strrchr(file->path, '/') ? strrchr(file->path, '/') + 1 : file->path);
    source->bytes = file->bytes;
    source->size  = file->size;
  } else if (stat(file->path, &about)) QGTextFailToOpen(file);
  else if (!S_ISREG(about.st_mode) && !S_ISDIR(about.st_mode)) QGTextFail(file, 0, "GDAL needs a regular file, not a pipe or a device");
  else if (about.st_size > QG_MAX_FILE_SIZE) QGTextFail(file, 0, "the file is larger than the limit of 16 GiB");
  else if (file->path[0] == '/') (void)snprintf(absolute, PATH_MAX, "%s", file->path);
  else if (!realpath(".", absolute)) QGTextFailToOpen(file);
  else (void)snprintf(absolute + strlen(absolute), PATH_MAX - strlen(absolute), "/%s", file->path);
}

PetscErrorCode QGReadGISLayer(QGInput *input, QGLayer *layer)
{
  char        absolute[PATH_MAX] = "";
  struct stat about;
  LayerSink   sink   = {layer, PETSC_SUCCESS};
  QGSource    source = {
         .path = absolute, .points = layer->ofPoints, .ctx = &sink, .feature = AddFeature, .property = AddProperty, .part = AddPart};
  QGFindings      findings = {0};
  const QGModule *module;

  PetscFunctionBegin;
  input->forGDAL   = PETSC_TRUE;
  source.layer     = layer->placeless ? input->state->pointLayer : layer->ofPoints ? NULL : input->state->layerName;
  source.placeless = layer->placeless;
  LocateSource(&input->text, absolute, &source);
  if (!QGHasGDAL() && !stat(absolute, &about) && S_ISDIR(about.st_mode))
    QGTextFail(&input->text, 0, "this is a folder, which only GDAL reads, and qgnn was built without it; give a file");
  module = QGInputFailed(input) ? NULL : QGLoadGDAL(input->text.path, &input->text.fault);
  if (!module) PetscFunctionReturn(PETSC_SUCCESS);
  module->read(&source, &findings);
  PetscCall(sink.failure);
  if (findings.ambiguous && layer->placeless) QGTextFail(&input->text, 0, "%s; choose one with {point_layer NAME}", findings.error);
  else if (findings.ambiguous && source.points)
    QGTextFail(&input->text, 0, "%s; save the one that is meant in a file of its own", findings.error);
  else if (findings.ambiguous) QGTextFail(&input->text, 0, "%s; choose one with {layer NAME}", findings.error);
  else if (*findings.error) QGTextFail(&input->text, (PetscInt)-findings.feature, "%s", findings.error);
  if (*findings.warning) PetscCall(QGTextWarn(&input->text, 0, "%s", findings.warning));
  if (*findings.crs) PetscCall(QGReplaceText(&layer->crs, findings.crs));
  layer->about  = findings.about;
  layer->system = QGSystemOfCRS(&layer->about);
  input->shared = (PetscBool)(findings.openStreetMap != 0);
  QGInputDescribe(input, "%s, layer %s", findings.driver, findings.layer);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ways of OpenStreetMap are ours to read. Its other layers, and a .pbf file that holds map tiles, are GDAL's. */
static PetscBool HasWays(const QGInput *input)
{
  const QGText *file       = &input->text;
  char          head[4096] = "";
  size_t        size       = PetscMin(file->size, sizeof(head) - 1);
  struct stat   about;
  FILE         *stream;

  if (input->state->layerName && !QGCellIs(QGCellOf(input->state->layerName), "lines")) return PETSC_FALSE;
  if (file->bytes) memcpy(head, file->bytes, size);
  else if (!stat(file->path, &about) && S_ISREG(about.st_mode) && (stream = fopen(file->path, "rb"))) {
    size = fread(head, 1, sizeof(head) - 1, stream);
    (void)fclose(stream);
  }
  return (PetscBool)(QGTextHasExtension(file, ".osm") || QGOpensOpenStreetMap(head, size));
}

static PetscErrorCode ReadGIS(QGInput *input)
{
  PetscFunctionBegin;
  if (HasWays(input)) {
    input->forGDAL = PETSC_TRUE;
    if (!input->text.bytes) PetscCall(QGTextRead(&input->text));
    if (!QGInputFailed(input)) PetscCall(QGReadOpenStreetMap(input));
  } else PetscCall(QGReadGISLayer(input, &input->facts->layer));
  PetscCall(QGInputAddFeatures(input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The text formats, some of which share their extension with others. */
static PetscBool OpensGIS(const char first[])
{
  if (*first == '<')
    return (PetscBool)(QGOpensOpenStreetMap(first, 0) || strstr(first, "<gpx") || strstr(first, "<kml") ||
                       strstr(first, "opengis.net/gml"));
  return (PetscBool)(!strncasecmp_l(first, "!table", 6, QGPlainLocale()) || !strncmp(first, "# @VGMT", 7));
}

const QGReader QGGISReader = {.format = QG_FORMAT_GDAL, .name = "gdal", .opens = OpensGIS, .read = ReadGIS};
