/* GeoJSON, for QGIS: a line for each edge. Its mean of u is there to colour by, and its nodal values are arrays. */
#include "io/write/records.h"

/* Edge e is the two items 2 e and 2 e + 1 of the stream. Rank 0 puts the input's id before the first, and its properties between them. */
typedef struct {
  QGFeatures features;
  PetscBool  begun;
} Collection;

static void PutValue(QGStream *s, QGValue value)
{
  if (value.type == QG_VALUE_NULL) QGPutText(s, "null");
  else if (value.type == QG_VALUE_BOOLEAN) QGPutText(s, value.number != 0 ? "true" : "false");
  else if (value.type == QG_VALUE_TEXT) QGPutJSONString(s, value.text);
  else if (value.text) QGPutText(s, value.text);
  else QGPutReal(s, 0, value.number);
}

static void PutInput(void *ctx, PetscInt64 item)
{
  Collection    *c    = ctx;
  QGFeatures    *f    = &c->features;
  QGStream      *s    = &f->w->stream;
  const PetscInt edge = (PetscInt)(item / 2);

  if (item % 2 == 0) {
    const QGValue id = QGFeaturesId(f, edge);

    QGPutText(s, c->begun ? ",\n{\"type\":\"Feature\"," : "\n{\"type\":\"Feature\",");
    if (id.type != QG_VALUE_NULL) {
      QGPutText(s, "\"id\":");
      PutValue(s, id);
      QGPutChar(s, ',');
    }
    QGPutText(s, "\"properties\":{");
    c->begun = PETSC_TRUE;
    return;
  }
  for (size_t k = 0, n = QGFeaturesProperties(f, edge, f->entries); k < n; k++) {
    QGPutChar(s, ',');
    QGPutJSONString(s, f->names[f->entries[k].field]);
    QGPutChar(s, ':');
    PutValue(s, f->entries[k].value);
  }
}

static void PutGeometry(QGWriting *w, int heights)
{
  const QGCurve curve = QGWritingCurve(w, w->walk.e);
  QGStream     *s     = &w->stream;

  QGPutText(s, "},\"geometry\":{\"type\":\"LineString\",\"coordinates\":");
  for (size_t i = 0; i < QGCurveCountCorners(&curve); i++) {
    const QGPosition p = QGCurveCorner(&curve, i);

    QGPutChar(s, i ? ',' : '[');
    QGPutReal(s, '[', p.x[0]);
    QGPutReal(s, ',', p.x[1]);
    if (heights && !isnan(p.x[2])) QGPutReal(s, ',', p.x[2]);
    QGPutChar(s, ']');
  }
  QGPutText(s, "]}}");
}

static void PutHead(QGStream *s, const char crs[])
{
  QGPutText(s, "{\"type\":\"FeatureCollection\",");
  if (crs) {
    QGPutText(s, "\"crs\":{\"type\":\"name\",\"properties\":{\"name\":");
    QGPutJSONString(s, crs);
    QGPutText(s, "}},");
  }
  QGPutText(s, "\"features\":[");
}

PetscErrorCode QGWriteGeoJSON(QGWriting *w)
{
  Collection     c = {0};
  PetscErrorCode failure;

  PetscFunctionBegin;
  PetscCall(QGFeaturesBegin(w, PETSC_TRUE, &c.features));
  PetscCall(QGWritingBeginText(w));
  w->stream.announce  = PutInput;
  w->stream.announcer = &c;
  if (!w->rank) PutHead(&w->stream, c.features.schema.crs);
  for (QGFeaturesBeginWalk(&c.features); QGWalkNext(w);) {
    QGStreamItem(&w->stream, 2 * (PetscInt64)w->walk.id);
    QGFeaturesPutResults(&c.features);
    QGStreamItem(&w->stream, 2 * (PetscInt64)w->walk.id + 1);
    PutGeometry(w, c.features.schema.heights);
  }
  failure = QGWalkEnd(w);
  PetscCall(QGFeaturesEnd(&c.features));
  PetscCall(failure);
  if (!w->rank) QGPrint(w->out.file, "\n]}\n");
  PetscFunctionReturn(PETSC_SUCCESS);
}
