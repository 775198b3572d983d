/* GeoJSON, for QGIS: a LineString for each edge. Its mean of u is there to colour by, and its nodal values are arrays. */
#include "io/write/writers.h"

#define ARC_STEPS 16

static void PrintGeometry(const QGSnapshot *s, PetscInt e, PetscBool heights, FILE *file)
{
  size_t              size;
  const QGShapePoint *shape = QGColumnGet(s->shapes, e, &size);
  const size_t        n     = shape ? size / sizeof(*shape) : s->bend[e] != 0 ? ARC_STEPS + 1 : 2;

  QGPrint(file, "\"geometry\":{\"type\":\"LineString\",\"coordinates\":[");
  for (size_t i = 0; i < n; i++) {
    const QGPosition p = shape ? (QGPosition){{shape[i].position[0], shape[i].position[1], shape[i].position[2]}}
                               : QGSnapshotPoint(s, e, (PetscReal)i / (PetscReal)(n - 1));

    QGPrint(file, "%s[%.17g,%.17g", i ? "," : "", p.x[0], p.x[1]);
    QGPrint(file, heights && !isnan(p.x[2]) ? ",%.17g]" : "]", p.x[2]);
  }
  QGPrint(file, "]}");
}

static void PrintArray(FILE *file, const char name[], PetscInt n, const PetscReal value[])
{
  QGPrint(file, ",\"%s_nodes\":[", name);
  for (PetscInt i = 0; i < n; i++) QGPrint(file, "%s%.17g", i ? "," : "", value[i]);
  QGPrint(file, "]");
}

static void PrintProperties(const QGSnapshot *s, PetscInt e, FILE *file)
{
  const PetscInt   n = s->elements[e];
  const PetscReal *x = s->x + s->start[e];
  char             label[QG_LABEL_SIZE];

  QGPrint(file, "\"properties\":{\"edge\":%" PetscInt_FMT, e);
  for (int side = 0; side < 2; side++) {
    QGPrint(file, side ? ",\"to\":" : ",\"from\":");
    QGPrintJSONString(file, QGSnapshotName(s, e, side, label));
  }
  QGPrint(file, ",\"length\":%.17g", s->length[e]);
  if (s->flux[0]) QGPrint(file, ",\"flux_from\":%.17g,\"flux_to\":%.17g", s->flux[0][e], s->flux[1][e]);
  for (PetscInt k = 0; k < s->nfields; k++) {
    const PetscReal *u    = s->u[k] + s->start[e];
    const char      *name = QGSnapshotField(s, k, label);

    QGPrint(file, ",\"%s\":%.17g,\"%s_from\":%.17g,\"%s_to\":%.17g", name, QGSnapshotMean(s, k, e), name, u[0], name, u[n]);
    PrintArray(file, name, n + 1, u);
  }
  PrintArray(file, "x", n + 1, x);
  QGPrint(file, "}");
}

PetscErrorCode QGWriteGeoJSON(QGSnapshot *s, FILE *file)
{
  const char *separator = "";

  PetscFunctionBegin;
  PetscCall(QGSnapshotPlace(s, PETSC_FALSE));
  QGPrint(file, "{\"type\":\"FeatureCollection\",");
  if (s->state->crs) {
    QGPrint(file, "\"crs\":{\"type\":\"name\",\"properties\":{\"name\":");
    QGPrintJSONString(file, s->state->crs);
    QGPrint(file, "}},");
  }
  QGPrint(file, "\"features\":[");
  for (PetscInt e = 0; e < s->edges.n && !ferror(file); e++) {
    if (QGSnapshotIsOff(s, e)) continue;
    QGPrint(file, "%s\n{\"type\":\"Feature\",", separator);
    PrintProperties(s, e, file);
    QGPrint(file, ",");
    PrintGeometry(s, e, (PetscBool)(QGFrameReals(&s->vertices, QGAxes[2]) != NULL), file);
    QGPrint(file, "}");
    separator = ",";
  }
  QGPrint(file, "\n]}\n");
  PetscFunctionReturn(PETSC_SUCCESS);
}
