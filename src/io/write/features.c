/* GeoJSON and GeoPackage, for QGIS: a line for each edge. Its mean of u is there to colour by, and its nodal values are arrays. */
#include "io/gdal.h"
#include "io/write/records.h"
#include "io/write/writers.h"

static void PrintValue(FILE *file, QGValue value)
{
  if (value.type == QG_VALUE_NULL) QGPrint(file, "null");
  else if (value.type == QG_VALUE_BOOLEAN) QGPrint(file, "%s", value.number != 0 ? "true" : "false");
  else if (value.type == QG_VALUE_TEXT) QGPrintJSONString(file, value.text);
  else if (value.text) QGPrint(file, "%s", value.text);
  else QGPrint(file, "%.17g", value.number);
}

static void PrintFeature(FILE *file, const QGRecords *records, const QGRecord *record)
{
  QGPrint(file, "{\"type\":\"Feature\",");
  if (record->id.type != QG_VALUE_NULL) QGPrint(file, "\"id\":"), PrintValue(file, record->id), QGPrint(file, ",");
  for (size_t k = 0; k < record->nentries; k++) {
    QGPrint(file, "%s", k ? "," : "\"properties\":{");
    QGPrintJSONString(file, records->names[record->entries[k].field]);
    QGPrint(file, ":");
    PrintValue(file, record->entries[k].value);
  }
  QGPrint(file, "},\"geometry\":{\"type\":\"LineString\",\"coordinates\":[");
  for (size_t i = 0; i < record->npoints; i++) {
    const double *p = record->xyz + 3 * i;

    QGPrint(file, "%s[%.17g,%.17g", i ? "," : "", p[0], p[1]);
    QGPrint(file, records->heights && !isnan(p[2]) ? ",%.17g]" : "]", p[2]);
  }
  QGPrint(file, "]}}");
}

PetscErrorCode QGWriteGeoJSON(QGSnapshot *s, FILE *file)
{
  QGFeatureWriter w;
  QGRecord        record;

  PetscFunctionBegin;
  PetscCall(QGFeatureWriterBegin(s, &w));
  QGPrint(file, "{\"type\":\"FeatureCollection\",");
  if (w.records.crs) {
    QGPrint(file, "\"crs\":{\"type\":\"name\",\"properties\":{\"name\":");
    QGPrintJSONString(file, w.records.crs);
    QGPrint(file, "}},");
  }
  QGPrint(file, "\"features\":[");
  for (const char *separator = "\n"; !ferror(file) && w.records.next(&w, &record); separator = ",\n") {
    QGPrint(file, "%s", separator);
    PrintFeature(file, &w.records, &record);
  }
  QGPrint(file, "\n]}\n");
  PetscCall(QGFeatureWriterEnd(&w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGWriteGeoPackage(QGSnapshot *s, FILE *file)
{
  const QGModule *module   = QGLoadGDAL(s->path, s->fault);
  QGFindings      findings = {0};
  QGFeatureWriter w;

  PetscFunctionBegin;
  if (!module) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGFeatureWriterBegin(s, &w));
  module->writeGeoPackage(&w.records, file, &findings);
  if (*findings.error) QGFail(s->fault, 0, "%.200s: cannot write: %s", s->path, findings.error);
  PetscCall(QGFeatureWriterEnd(&w));
  PetscFunctionReturn(PETSC_SUCCESS);
}
