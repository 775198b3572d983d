#include "io/write/records.h"

#define ARC_STEPS   16
#define NUMBER_SIZE 26 /* of %.17g and a comma */

/* A field whose name is taken, in any case as GeoPackage has it, gets input_ before it. */
static PetscErrorCode AddField(QGFeatureWriter *w, QGNames *taken, const char name[], const char suffix[], QGValueType type)
{
  const PetscInt before = taken->n;
  size_t         size   = strlen(name) + strlen(suffix);
  char         **field  = &w->names[w->records.nfields], *lower;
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
  w->types[w->records.nfields++] = type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A feature without an id goes by its place in the file, from 0, as it does in a GIS. */
static QGValue IdOf(const QGLayer *layer, PetscInt f)
{
  const QGValue id = QGLayerValue(layer, &layer->features[f].id);

  return id.type == QG_VALUE_NULL ? (QGValue){QG_VALUE_INTEGER, (PetscReal)f, NULL} : id;
}

/* The order is that of Next(). */
static PetscErrorCode AddFields(QGFeatureWriter *w)
{
  const char *const results[] = {"", "_from", "_to", "_nodes"};
  const QGSnapshot *s         = w->s;
  QGValueType       idType    = QG_VALUE_INTEGER;
  QGNames           taken     = {0};
  char              label[QG_LABEL_SIZE];
  PetscInt          k;

  PetscFunctionBegin;
  PetscCall(QGNamesAdd(&taken, "fid", 3, &k));
  PetscCall(QGNamesAdd(&taken, "geom", 4, &k));
  PetscCall(AddField(w, &taken, "edge", "", QG_VALUE_INTEGER));
  PetscCall(AddField(w, &taken, "from", "", QG_VALUE_TEXT));
  PetscCall(AddField(w, &taken, "to", "", QG_VALUE_TEXT));
  PetscCall(AddField(w, &taken, "length", "", QG_VALUE_REAL));
  for (int side = 0; s->flux[0] && side < 2; side++) PetscCall(AddField(w, &taken, "flux", results[1 + side], QG_VALUE_REAL));
  for (k = 0; k < 4 * s->nfields; k++)
    PetscCall(AddField(w, &taken, QGSnapshotField(s, k / 4, label), results[k % 4], k % 4 < 3 ? QG_VALUE_REAL : QG_VALUE_JSON));
  PetscCall(AddField(w, &taken, "x", "_nodes", QG_VALUE_JSON));
  w->idField = w->records.nfields;
  for (k = 0; k < w->layer->n; k++)
    if (IdOf(w->layer, k).type != QG_VALUE_INTEGER) idType = QG_VALUE_TEXT;
  if (w->feature) PetscCall(AddField(w, &taken, "feature_id", "", idType));
  for (k = 0; w->feature && k < w->layer->keys.n; k++)
    PetscCall(AddField(w, &taken, QGNamesGet(&w->layer->keys, k), "", w->layer->types[k]));
  PetscCall(QGNamesReset(&taken));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static QGValue Real(PetscReal number)
{
  return (QGValue){QG_VALUE_REAL, number, NULL};
}

static QGValue Array(char **room, PetscInt n, const PetscReal value[])
{
  const char *text = *room;

  for (PetscInt i = 0; i < n; i++) *room += snprintf(*room, NUMBER_SIZE + 1, "%c%.17g", i ? ',' : '[', value[i]);
  *(*room)++ = ']';
  *(*room)++ = 0;
  return (QGValue){QG_VALUE_JSON, NAN, text};
}

static void Put(QGFeatureWriter *w, QGRecord *record, QGValue value)
{
  w->entries[record->nentries] = (QGEntry){(int)record->nentries, value};
  record->nentries++;
}

static void PutResults(QGFeatureWriter *w, PetscInt e, QGRecord *record)
{
  const QGSnapshot *s    = w->s;
  const PetscInt    n    = s->elements[e];
  char             *room = w->text;

  Put(w, record, (QGValue){QG_VALUE_INTEGER, (PetscReal)e, NULL});
  for (int side = 0; side < 2; side++) Put(w, record, (QGValue){QG_VALUE_TEXT, NAN, QGSnapshotName(s, e, side, w->labels[side])});
  Put(w, record, Real(s->length[e]));
  for (int side = 0; s->flux[0] && side < 2; side++) Put(w, record, Real(s->flux[side][e]));
  for (PetscInt k = 0; k < s->nfields; k++) {
    const PetscReal *u = s->u[k] + s->start[e];

    Put(w, record, Real(QGSnapshotMean(s, k, e)));
    Put(w, record, Real(u[0]));
    Put(w, record, Real(u[n]));
    Put(w, record, Array(&room, n + 1, u));
  }
  Put(w, record, Array(&room, n + 1, s->x + s->start[e]));
}

static void PutProperties(QGFeatureWriter *w, PetscInt f, QGRecord *record)
{
  const QGFeature *feature = &w->layer->features[f];

  if (w->uniqueIds) record->id = IdOf(w->layer, f);
  Put(w, record, IdOf(w->layer, f));
  for (PetscInt k = 0; k < feature->nproperties; k++) {
    const QGProperty *property = &w->layer->properties[feature->firstProperty + (size_t)k];

    w->entries[record->nentries++] = (QGEntry){w->idField + 1 + (int)property->key, QGLayerValue(w->layer, property)};
  }
}

static void PutGeometry(QGFeatureWriter *w, PetscInt e, QGRecord *record)
{
  size_t              size;
  const QGShapePoint *shape = QGColumnGet(w->s->shapes, e, &size);

  record->npoints = shape ? size / sizeof(*shape) : w->s->bend[e] != 0 ? ARC_STEPS + 1 : 2;
  for (size_t i = 0; i < record->npoints; i++) {
    if (shape) memcpy(w->xyz + 3 * i, shape[i].position, 3 * sizeof(double));
    else memcpy(w->xyz + 3 * i, QGSnapshotPoint(w->s, e, (PetscReal)i / (PetscReal)(record->npoints - 1)).x, 3 * sizeof(double));
  }
}

static int Next(void *ctx, QGRecord *record)
{
  QGFeatureWriter *w = ctx;

  while (w->edge < w->s->edges.n && QGSnapshotIsOff(w->s, w->edge)) w->edge++;
  if (w->edge == w->s->edges.n) return 0;
  *record = (QGRecord){.entries = w->entries, .xyz = w->xyz};
  PutResults(w, w->edge, record);
  if (w->feature) PutProperties(w, w->feature[w->edge], record);
  PutGeometry(w, w->edge++, record);
  return 1;
}

/* A GIS wants the ids of a file's features distinct, so they are the input's only if it had them and no feature became several. */
static PetscErrorCode CheckIds(QGFeatureWriter *w)
{
  QGNames  ids = {0};
  PetscInt k;

  PetscFunctionBegin;
  for (PetscInt e = 0; w->feature && e < w->s->edges.n && ids.n == e; e++) {
    const QGValue id = QGLayerValue(w->layer, &w->layer->features[w->feature[e]].id);

    if (id.text && id.type != QG_VALUE_JSON) PetscCall(QGNamesAdd(&ids, id.text, strlen(id.text), &k));
  }
  w->uniqueIds = (PetscBool)(ids.n == w->s->edges.n);
  PetscCall(QGNamesReset(&ids));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a coordinate system a GIS assumes degrees, so whatever is not known to be those says that it is local. */
static const char *SystemOf(const QGSnapshot *s)
{
  const QGFileFacts *facts = &s->state->input;

  if (s->laidOut) return QG_LOCAL_CRS;
  return facts->layer.crs || facts->metric.system == QG_SYSTEM_DEGREES ? facts->layer.crs : QG_LOCAL_CRS;
}

PetscErrorCode QGFeatureWriterBegin(QGSnapshot *s, QGFeatureWriter *w)
{
  const QGLayer *layer = &s->state->input.layer;
  const size_t   nown = 8 + 4 * (size_t)s->nfields, nfields = nown + (size_t)layer->keys.n;
  size_t         npoints = ARC_STEPS + 1, nnodes = 0, nproperties = 0, size;

  PetscFunctionBegin;
  PetscCall(QGSnapshotPlace(s, PETSC_FALSE));
  *w = (QGFeatureWriter){.s = s, .layer = layer, .feature = QGFrameInts(&s->edges, QG_FEATURE)};
  for (PetscInt e = 0; e < s->edges.n; e++) {
    (void)QGColumnGet(s->shapes, e, &size);
    npoints = PetscMax(npoints, size / sizeof(QGShapePoint));
    nnodes  = PetscMax(nnodes, (size_t)s->elements[e] + 1);
    if (w->feature) nproperties = PetscMax(nproperties, (size_t)layer->features[w->feature[e]].nproperties);
  }
  PetscCall(PetscCalloc5(nfields, &w->names, nfields, &w->types, nown + nproperties, &w->entries, 3 * npoints, &w->xyz,
                         ((size_t)s->nfields + 1) * (nnodes + 1) * NUMBER_SIZE, &w->text));
  w->records = (QGRecords){.crs     = SystemOf(s),
                           .heights = QGFrameReals(&s->vertices, QGAxes[2]) != NULL,
                           .names   = (const char *const *)w->names,
                           .types   = w->types,
                           .ctx     = w,
                           .next    = Next};
  PetscCall(AddFields(w));
  PetscCall(CheckIds(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGFeatureWriterEnd(QGFeatureWriter *w)
{
  PetscFunctionBegin;
  for (int k = 0; k < w->records.nfields; k++) PetscCall(PetscFree(w->names[k]));
  PetscCall(PetscFree5(w->names, w->types, w->entries, w->xyz, w->text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
