/* Which layers of the data sets are read. */
#include <string.h>
#include "gdal/open.h"

#define LIST_SIZE 400 /* of a list of names in a message */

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

typedef struct {
  const QGSource *source;
  const char     *wanted; /* a name, or NULL */
  OGRLayerH      *layers;
  int             n;
  GDALDatasetH    dataset; /* of the last of them */
  char            all[LIST_SIZE], fitting[LIST_SIZE];
} LayerChoice;

static void AppendName(char list[], const char name[])
{
  if (*list) (void)CPLStrlcat(list, ", ", LIST_SIZE);
  (void)CPLStrlcat(list, name, LIST_SIZE);
}

/* Among several data sets a layer also goes by the path of its own, since roads.shp and roads.gpkg both have a layer called roads. */
static void ConsiderDataset(LayerChoice *choice, GDALDatasetH dataset, const char path[])
{
  const int nlayers = GDALDatasetGetLayerCount(dataset);
  OGRLayerH named   = choice->wanted ? GDALDatasetGetLayerByName(dataset, choice->wanted) : NULL;

  for (int k = 0; k < nlayers || named; k++) {
    OGRLayerH layer = k < nlayers ? GDALDatasetGetLayer(dataset, k) : named; /* a name may also find a layer that is not listed */
    char      label[LIST_SIZE];

    if (!layer) continue;
    (void)snprintf(label, sizeof(label), "%s%s%s", path ? path : "", path && nlayers > 1 ? ":" : "",
                   !path || nlayers > 1 ? OGR_L_GetName(layer) : "");
    AppendName(choice->all, label);
    if (choice->wanted ? layer != named && !(path && !strcmp(label, choice->wanted)) : !HasWantedGeometry(choice->source, layer)) continue;
    if (layer == named) named = NULL;
    AppendName(choice->fitting, label);
    choice->layers              = CPLRealloc(choice->layers, ((size_t)choice->n + 2) * sizeof(OGRLayerH));
    choice->layers[choice->n++] = layer;
    choice->dataset             = dataset;
  }
}

static const char *DriverOf(GDALDatasetH dataset)
{
  return GDALGetDriverShortName(GDALGetDatasetDriver(dataset));
}

OGRLayerH *QGChooseLayers(const QGSource *source, const QGDatasets *opened, QGFindings *findings)
{
  const char *const kind   = source->points ? "points" : "lines";
  const char *const only   = opened->n == 1 ? DriverOf(opened->dataset[0]) : "";
  LayerChoice       choice = {.source = source, .wanted = source->layer, .layers = CPLMalloc(sizeof(OGRLayerH))};

  findings->openStreetMap = !strcmp(only, "OSM");
  if (findings->openStreetMap && !choice.wanted) choice.wanted = kind;
  for (int k = 0; k < opened->n && !*findings->error; k++)
    ConsiderDataset(&choice, opened->dataset[k], opened->n > 1 ? opened->names[k] : NULL);
  if (!choice.n && choice.wanted) QGSessionFail(findings, "there is no layer '%.100s'; the layers are: %s", choice.wanted, choice.all);
  else if (!choice.n) QGSessionFail(findings, "no layer has %s; the layers are: %s", kind, choice.all);
  /* GDAL makes a layer of each folder of KML, but those only sort the parts of one drawing. */
  else if (choice.n > 1 && !strstr(only, "KML") && !*findings->error) {
    QGSessionFail(findings, "several layers have %s (%s)", kind, choice.fitting);
    findings->ambiguous = 1;
  }
  choice.layers[*findings->error ? 0 : choice.n] = NULL;
  if (*findings->error) return choice.layers;
  (void)snprintf(findings->driver, sizeof(findings->driver), "%s", DriverOf(choice.dataset));
  (void)CPLStrlcpy(findings->layer, choice.fitting, sizeof(findings->layer));
  /* OpenStreetMap's layers are read in one pass, in which the others would pile up. */
  if (findings->openStreetMap)
    (void)GDALDatasetExecuteSQL(choice.dataset, CPLSPrintf("SET interest_layers = %s", findings->layer), NULL, NULL);
  return choice.layers;
}
