/* Brings the coordinates of a file's rows into the network's coordinate system. */
#include "io/gdal.h"
#include "io/read/pointfile.h"

#define WGS84 "urn:ogc:def:crs:OGC:1.3:CRS84"

/* NULL where the coordinates are no known places on the Earth. */
static const char *NameOfSystem(QGSystem system, const char crs[])
{
  if (!crs) return system == QG_SYSTEM_DEGREES ? WGS84 : NULL;
  return strncmp(crs, "LOCAL_CS", 8) != 0 ? crs : NULL;
}

/* Whether QGEmbed() alone knows where such coordinates are. Another datum can be 100 m off. */
static PetscBool IsOnWGS84(QGSystem system, const char crs[])
{
  return (PetscBool)(system > QG_SYSTEM_DEGREES || (system == QG_SYSTEM_DEGREES && (strstr(crs, "CRS84") || QGHasExtension(crs, ":4326"))));
}

/* GeoJSON that names no system is in longitude and latitude, unless the numbers are not. */
static void SettleSystem(QGFileRows *rows)
{
  for (PetscInt row = 0; rows->usuallyDegrees && row < rows->frame.n; row++)
    if (fabs(QGFileRowsGet(rows, QG_ROW_X, row)) > 360 || fabs(QGFileRowsGet(rows, QG_ROW_Y, row)) > 360) return;
  if (rows->usuallyDegrees && rows->system == QG_SYSTEM_UNKNOWN) rows->system = QG_SYSTEM_DEGREES;
}

/* Afterwards the rows are in the network's system, or both are on the ground and rows->system says how. */
PetscErrorCode QGFileRowsReproject(QGInput *input, QGFileRows *rows)
{
  const QGSystem  system = input->facts->metric.system;
  const char     *to     = NameOfSystem(system, input->facts->layer.crs), *from;
  const QGModule *module;
  QGFindings      findings = {0};

  PetscFunctionBegin;
  if (to) SettleSystem(rows);
  from = NameOfSystem(rows->system, rows->crs);
  if (!from || !to || !rows->column[QG_ROW_Y] || (IsOnWGS84(rows->system, from) && IsOnWGS84(system, to)))
    PetscFunctionReturn(PETSC_SUCCESS);
  rows->system = system;
  if (!strcmp(from, to)) PetscFunctionReturn(PETSC_SUCCESS);
  module = QGLoadGDAL(input->text.path, &input->text.fault);
  if (!module) PetscFunctionReturn(PETSC_SUCCESS);
  module->transform(from, to, (size_t)rows->frame.n, rows->column[QG_ROW_X]->cells, rows->column[QG_ROW_Y]->cells, &findings);
  if (*findings.error)
    QGTextFail(&input->text, findings.feature ? QGFileRowsLine(rows, (PetscInt)findings.feature - 1) : 0, "%s", findings.error);
  if (*findings.crs) QGInputDescribe(input, "; converted from %.100s", findings.crs);
  PetscFunctionReturn(PETSC_SUCCESS);
}
