/* Hands the features of one layer to qgnn. */
#include <math.h>
#include <string.h>
#include "gdal/open.h"

#define CHORD_DEGREES 0.25 /* an arc becomes such chords, which shortens it by less than a millionth */

typedef struct {
  const QGSource *source;
  QGFindings     *findings;
  double         *xyz;
  size_t          capacity;
  char          **keys;         /* per field, in UTF-8 */
  int             tags;         /* the field in which OpenStreetMap's other tags are packed, or -1 */
  int             oneOfSeveral; /* layers, each of which numbers its features from the start */
} LayerReader;

static void CheckCallback(LayerReader *r, int stop)
{
  if (stop) QGSessionFail(r->findings, "out of memory");
}

/* A shapefile need not say what its encoding is. Free the result with CPLFree(). */
static char *ToUTF8(const char text[])
{
  return CPLIsUTF8(text, -1) ? CPLStrdup(text) : CPLRecode(text, CPL_ENC_ISO8859_1, CPL_ENC_UTF8);
}

static void AddText(LayerReader *r, const char key[], const char text[])
{
  char *valid = CPLIsUTF8(text, -1) ? NULL : ToUTF8(text);

  CheckCallback(r, r->source->property(r->source->ctx, key, (QGValue){QG_VALUE_TEXT, NAN, valid ? valid : text}));
  CPLFree(valid);
}

/* "lanes"=>"2","maxspeed"=>"50" becomes two properties. */
static void AddTags(LayerReader *r, const char packed[])
{
  char **words = CSLTokenizeString2(packed, ",=>", CSLT_HONOURSTRINGS | CSLT_ALLOWEMPTYTOKENS);

  for (int k = 0; words && words[k] && words[k + 1] && words[k + 2]; k += 3)
    if (CPLIsUTF8(words[k], -1)) AddText(r, words[k], words[k + 2]);
  CSLDestroy(words);
}

static void AddField(LayerReader *r, OGRFeatureH feature, int k)
{
  OGRFieldDefnH      field = OGR_F_GetFieldDefnRef(feature, k);
  const OGRFieldType type  = OGR_Fld_GetType(field);
  QGValue            value = {QG_VALUE_REAL, NAN, NULL};

  if (k == r->tags) AddTags(r, OGR_F_GetFieldAsString(feature, k));
  else if (type == OFTReal || type == OFTInteger || type == OFTInteger64) {
    value.number = OGR_F_GetFieldAsDouble(feature, k);
    if (OGR_Fld_GetSubType(field) == OFSTBoolean) value.type = QG_VALUE_BOOLEAN;
    else if (type != OFTReal) {
      value.type = QG_VALUE_INTEGER;
      value.text = OGR_F_GetFieldAsString(feature, k);
    }
    CheckCallback(r, r->source->property(r->source->ctx, r->keys[k], value));
  } else AddText(r, r->keys[k], OGR_F_GetFieldAsString(feature, k));
}

static void AddPart(LayerReader *r, OGRGeometryH geometry)
{
  const size_t n      = (size_t)OGR_G_GetPointCount(geometry);
  const int    stride = 3 * sizeof(double);

  if (n > r->capacity) {
    r->capacity = 2 * n;
    r->xyz      = CPLRealloc(r->xyz, r->capacity * stride);
  }
  (void)OGR_G_GetPoints(geometry, r->xyz, stride, r->xyz + 1, stride, r->xyz + 2, stride);
  for (size_t i = 0; i < n; i++) {
    if (!OGR_G_Is3D(geometry) || !isfinite(r->xyz[3 * i + 2])) r->xyz[3 * i + 2] = NAN;
    if (!isfinite(r->xyz[3 * i]) || !isfinite(r->xyz[3 * i + 1])) QGSessionFail(r->findings, "position %zu is not finite", i + 1);
  }
  CheckCallback(r, r->source->part(r->source->ctx, n, r->xyz));
}

static void AddGeometry(LayerReader *r, OGRGeometryH geometry)
{
  const OGRwkbGeometryType type = geometry && !OGR_G_IsEmpty(geometry) ? wkbFlatten(OGR_G_GetGeometryType(geometry)) : wkbNone;

  if (type == (r->source->points ? wkbPoint : wkbLineString)) AddPart(r, geometry);
  else if (!r->source->points && OGR_GT_IsCurve(type)) {
    OGRGeometryH chords = OGR_G_GetLinearGeometry(geometry, CHORD_DEGREES, NULL);

    AddGeometry(r, chords);
    OGR_G_DestroyGeometry(chords);
  } else if (OGR_GT_IsSubClassOf(type, wkbGeometryCollection))
    for (int k = 0; k < OGR_G_GetGeometryCount(geometry); k++) AddGeometry(r, OGR_G_GetGeometryRef(geometry, k));
  else if (type != wkbNone || !r->source->placeless) CheckCallback(r, r->source->part(r->source->ctx, 0, NULL));
}

static void AddFeature(LayerReader *r, OGRFeatureH feature)
{
  const GIntBig fid = r->oneOfSeveral ? OGRNullFID : OGR_F_GetFID(feature);
  char          digits[32];

  (void)snprintf(digits, sizeof(digits), CPL_FRMT_GIB, fid);
  CheckCallback(r,
                r->source->feature(r->source->ctx, (QGValue){fid == OGRNullFID ? QG_VALUE_NULL : QG_VALUE_INTEGER, (double)fid, digits}));
  if (!*r->findings->error) AddGeometry(r, OGR_F_GetGeometryRef(feature));
  for (int k = 0; k < OGR_F_GetFieldCount(feature) && !*r->findings->error; k++)
    if (OGR_F_IsFieldSetAndNotNull(feature, k)) AddField(r, feature, k);
}

/* Two drivers just stop where a file ends early. A shapefile's also passes over deleted records, which are no fault. */
static void CheckFeatureCount(OGRLayerH layer, long n, QGFindings *findings)
{
  const int     shapefile = !strcmp(findings->driver, "ESRI Shapefile");
  const GIntBig declared  = shapefile || !strcmp(findings->driver, "FlatGeobuf") ? OGR_L_GetFeatureCount(layer, FALSE) : -1;

  if (n >= declared) return;
  if (!shapefile) QGSessionFail(findings, "the file is cut off: it ends after %ld of " CPL_FRMT_GIB " features", n, declared);
  else
    (void)snprintf(findings->warning, sizeof(findings->warning),
                   CPL_FRMT_GIB " of the " CPL_FRMT_GIB
                                " shapes were left out, since the .dbf file has no record for them or marks it as deleted",
                   declared - n, declared);
}

/* Adds the layer's features to `count`. */
static void ReadLayer(const QGSource *source, OGRLayerH layer, int oneOfSeveral, long *count, QGFindings *findings)
{
  OGRFeatureDefnH fields = OGR_L_GetLayerDefn(layer);
  LayerReader     r      = {.source = source, .findings = findings, .tags = -1, .oneOfSeveral = oneOfSeveral};
  long            n      = 0;

  OGR_L_ResetReading(layer);
  if (findings->openStreetMap) r.tags = OGR_FD_GetFieldIndex(fields, "other_tags");
  r.keys = CPLCalloc((size_t)OGR_FD_GetFieldCount(fields) + 1, sizeof(char *));
  for (int k = 0; k < OGR_FD_GetFieldCount(fields); k++) r.keys[k] = ToUTF8(OGR_Fld_GetNameRef(OGR_FD_GetFieldDefn(fields, k)));
  for (; !*findings->error; n++) {
    OGRFeatureH feature;

    findings->feature = *count + n + 1;
    feature           = OGR_L_GetNextFeature(layer);
    if (!feature) break;
    AddFeature(&r, feature);
    OGR_F_Destroy(feature);
  }
  CheckFeatureCount(layer, n, findings);
  *count += n;
  CSLDestroy(r.keys);
  CPLFree(r.xyz);
}

void QGReadWithGDAL(const QGSource *source, QGFindings *findings)
{
  QGSession  earlier = QGSessionBegin(findings);
  QGDatasets opened  = {0};
  OGRLayerH *layers;
  long       count = 0;

  QGOpenDatasets(source, &opened, findings);
  layers = QGChooseLayers(source, &opened, findings);
  /* That driver drops the nodes of a way that it has not seen. */
  if (*layers && !strcmp(findings->driver, "OSM") && EQUAL(OGR_L_GetName(*layers), "lines"))
    QGSessionFail(findings, "this seems to be OpenStreetMap's, so give it as a file of its own with the extension .osm");
  if (*layers) QGFindSystem(*layers, findings);
  for (OGRLayerH *layer = layers; *layer && !*findings->error; layer++) ReadLayer(source, *layer, layers[1] != NULL, &count, findings);
  CPLFree(layers);
  QGCloseDatasets(source, &opened);
  QGSessionEnd(earlier);
}
