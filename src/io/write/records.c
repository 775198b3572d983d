#include "io/write/records.h"

/* Allocates a name for a column. One that is taken, in any case as GeoPackage has it, gets input_ before it. */
PetscErrorCode QGClaimColumnName(QGNames *taken, const char name[], const char suffix[], char *field[])
{
  const PetscInt before = taken->n;
  size_t         size   = strlen(name) + strlen(suffix);
  char          *lower;
  PetscInt       k;

  PetscFunctionBegin;
  for (size_t prefix = size ? 0 : 6; taken->n == before; prefix += 6) {
    PetscCall(PetscFree(*field));
    PetscCall(PetscMalloc1(prefix + size + 1, field));
    for (size_t at = 0; at < prefix; at += 6) memcpy(*field + at, "input_", 7);
    (void)snprintf(*field + prefix, size + 1, "%s%s", name, suffix);
    PetscCall(PetscStrallocpy(*field, &lower));
    for (char *c = lower; *c; c++) *c = (char)(*c >= 'A' && *c <= 'Z' ? *c - 'A' + 'a' : *c);
    PetscCall(QGNamesAdd(taken, lower, prefix + size, &k));
    PetscCall(PetscFree(lower));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddField(QGFeatures *f, QGNames *taken, const char name[], const char suffix[], QGValueType type)
{
  PetscFunctionBegin;
  PetscCall(QGClaimColumnName(taken, name, suffix, &f->names[f->schema.nfields]));
  f->types[f->schema.nfields++] = type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A feature without an id goes by its place in the file, from 0, as it does in a GIS. */
static QGValue IdOf(const QGLayer *layer, PetscInt f)
{
  const QGValue id = QGLayerValue(layer, &layer->features[f].id);

  return id.type == QG_VALUE_NULL ? (QGValue){QG_VALUE_INTEGER, (PetscReal)f, NULL} : id;
}

/* The order is that of QGFeaturesPutResults() and QGFeaturesProperties(). */
static PetscErrorCode AddFields(QGFeatures *f)
{
  const char *const results[] = {"", "_from", "_to", "_nodes"};
  const QGLayer    *layer     = &f->w->input->layer;
  QGResult          r         = f->w->result;
  QGValueType       idType    = QG_VALUE_INTEGER;
  QGNames           taken     = {0};
  char              label[QG_LABEL_SIZE];
  PetscInt          k;

  PetscFunctionBegin;
  PetscCall(QGNamesAdd(&taken, "fid", 3, &k));
  PetscCall(QGNamesAdd(&taken, "geom", 4, &k));
  PetscCall(AddField(f, &taken, "edge", "", QG_VALUE_INTEGER));
  PetscCall(AddField(f, &taken, "from", "", QG_VALUE_TEXT));
  PetscCall(AddField(f, &taken, "to", "", QG_VALUE_TEXT));
  PetscCall(AddField(f, &taken, "length", "", QG_VALUE_REAL));
  for (k = 0; r->hasFluxes && k < 2 * r->nfields; k++)
    PetscCall(AddField(f, &taken, QGFluxName(r, k / 2, (int)(k % 2), label), "", QG_VALUE_REAL));
  for (k = 0; k < 4 * r->nfields; k++)
    PetscCall(AddField(f, &taken, r->name[k / 4], results[k % 4], k % 4 < 3 ? QG_VALUE_REAL : QG_VALUE_JSON));
  PetscCall(AddField(f, &taken, "x", "_nodes", QG_VALUE_JSON));
  f->nresults = f->schema.nfields;
  for (k = 0; k < layer->n; k++)
    if (IdOf(layer, k).type != QG_VALUE_INTEGER) idType = QG_VALUE_TEXT;
  if (f->feature) PetscCall(AddField(f, &taken, "feature_id", "", idType));
  for (k = 0; f->feature && k < layer->keys.n; k++) PetscCall(AddField(f, &taken, QGNamesGet(&layer->keys, k), "", layer->types[k]));
  PetscCall(QGNamesReset(&taken));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts the next field. */
static QGStream *BeginField(QGFeatures *f, int *field)
{
  QGStream *s = &f->w->stream;

  if (f->json) {
    QGPutText(s, *field ? ",\"" : "\"");
    QGPutText(s, f->names[*field]);
    QGPutText(s, "\":");
  } else QGPutChar(s, 0);
  ++*field;
  return s;
}

/* The values of field k at the nodes, or for k = -1 their places. */
static void PutArray(QGWriting *w, PetscInt k)
{
  for (QGNodeRun run = {0}; QGWalkNextRun(w, &run);) {
    const PetscReal *value = k < 0 ? run.x : run.u + (size_t)k * run.stride;

    if (!run.first) QGPutReal(&w->stream, '[', value[0]);
    for (PetscInt i = 1; i <= run.elements; i++) QGPutReal(&w->stream, ',', value[i]);
  }
  QGPutChar(&w->stream, ']');
}

void QGFeaturesBeginWalk(QGFeatures *f)
{
  QGWalkBegin(f->w, QG_NODAL_VALUES | QG_MEANS | (f->w->result->hasFluxes ? QG_FLUXES : 0));
}

void QGFeaturesPutResults(QGFeatures *f)
{
  QGWriting    *w     = f->w;
  const QGWalk *walk  = &w->walk;
  int           field = 0;
  char          label[QG_LABEL_SIZE];

  QGPutCount(BeginField(f, &field), walk->id);
  for (int side = 0; side < 2; side++)
    (f->json ? QGPutJSONString : QGPutText)(BeginField(f, &field), QGWritingName(w, walk->e, side, label));
  QGPutReal(BeginField(f, &field), 0, w->result->pass->length[walk->e]);
  for (PetscInt k = 0; w->result->hasFluxes && k < 2 * w->result->nfields; k++)
    QGPutReal(BeginField(f, &field), 0, walk->flux[k % 2][k / 2 * walk->n]);
  for (PetscInt k = 0; k < w->result->nfields; k++) {
    const PetscReal *vertex = w->atVertices + (size_t)k * (size_t)w->graph->halo.nlocal;

    QGPutReal(BeginField(f, &field), 0, walk->mean[k * walk->n]);
    for (int side = 0; side < 2; side++) QGPutReal(BeginField(f, &field), 0, vertex[w->graph->ends[2 * walk->e + side]]);
    (void)BeginField(f, &field);
    PutArray(w, k);
  }
  (void)BeginField(f, &field);
  PutArray(w, -1);
}

/* That of the input's feature, if the edge is all of it. */
QGValue QGFeaturesId(const QGFeatures *f, PetscInt edge)
{
  return f->uniqueIds ? IdOf(&f->w->input->layer, f->feature[edge]) : (QGValue){QG_VALUE_NULL, NAN, NULL};
}

/* Returns how many entries there are. */
size_t QGFeaturesProperties(const QGFeatures *f, PetscInt edge, QGFieldValue entry[])
{
  const QGLayer   *layer = &f->w->input->layer;
  const QGFeature *feature;

  if (!f->feature) return 0;
  feature  = &layer->features[f->feature[edge]];
  entry[0] = (QGFieldValue){f->nresults, IdOf(layer, f->feature[edge])};
  for (PetscInt k = 0; k < feature->nproperties; k++) {
    const QGProperty *property = &layer->properties[feature->firstProperty + (size_t)k];

    entry[1 + k] = (QGFieldValue){f->nresults + 1 + (int)property->key, QGLayerValue(layer, property)};
  }
  return 1 + (size_t)feature->nproperties;
}

/* A GIS wants the ids of a file's features distinct, so they are the input's only if it had them and no feature became several. */
static PetscErrorCode CheckIds(QGFeatures *f)
{
  const QGLayer *layer = &f->w->input->layer;
  QGNames        ids   = {0};
  PetscInt       k;

  PetscFunctionBegin;
  for (PetscInt e = 0; f->feature && e < f->w->graph->nedges && ids.n == e; e++) {
    const QGValue id = QGLayerValue(layer, &layer->features[f->feature[e]].id);

    if (id.text && id.type != QG_VALUE_JSON) PetscCall(QGNamesAdd(&ids, id.text, strlen(id.text), &k));
  }
  f->uniqueIds = (PetscBool)(ids.n == f->w->graph->nedges);
  PetscCall(QGNamesReset(&ids));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a coordinate system a GIS assumes degrees, so whatever is not known to be those says that it is local. */
static const char *OutputSystem(const QGWriting *w)
{
  if (w->places.laidOut) return QG_LOCAL_CRS;
  return w->input->layer.crs || w->input->metric.system == QG_SYSTEM_DEGREES ? w->input->layer.crs : QG_LOCAL_CRS;
}

PetscErrorCode QGFeaturesBegin(QGWriting *w, PetscBool json, QGFeatures *f)
{
  const QGLayer *layer       = &w->input->layer;
  PetscInt       nproperties = 0;
  size_t         nfields;

  PetscFunctionBegin;
  PetscCall(QGraphGatherLayer(w->graph));
  PetscCall(QGWritingGetVertices(w));
  PetscCall(QGWritingGetNames(w));
  PetscCall(QGWritingPlace(w, PETSC_FALSE));
  *f = (QGFeatures){.w = w, .json = json};
  if (QGFrameFind(&w->graph->edges, QG_FEATURE, QG_INTS))
    PetscCall(QGWritingGather(w, &w->graph->edges, MPIU_INT, QGFrameInts(&w->graph->edges, QG_FEATURE), &f->feature));
  for (PetscInt k = 0; k < layer->n; k++) nproperties = PetscMax(nproperties, layer->features[k].nproperties);
  nfields = 6 + 6 * (size_t)w->result->nfields + (size_t)PetscMax(layer->keys.n, nproperties);
  PetscCall(PetscCalloc3(nfields, &f->names, nfields, &f->types, nfields, &f->entries));
  f->schema = (QGSchema){.crs     = OutputSystem(w),
                         .heights = QGFrameFind(&w->graph->vertices, QGAxes[2], QG_REALS) != NULL,
                         .names   = (const char *const *)f->names,
                         .types   = f->types};
  PetscCall(AddFields(f));
  PetscCall(CheckIds(f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGFeaturesEnd(QGFeatures *f)
{
  PetscFunctionBegin;
  for (int k = 0; k < f->schema.nfields; k++) PetscCall(PetscFree(f->names[k]));
  PetscCall(PetscFree3(f->names, f->types, f->entries));
  PetscCall(PetscFree(f->feature));
  PetscFunctionReturn(PETSC_SUCCESS);
}
