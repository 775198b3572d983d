/* Brings the coordinates of a file's rows into the network's coordinate system. */
#include "io/crs.h"
#include "io/gdal.h"
#include "io/read/rows.h"

/* NULL where the coordinates are no known places on the Earth. */
static const char *NameOfSystem(QGSystem system, const char crs[], char buffer[])
{
  if (!crs) return system == QG_SYSTEM_DEGREES ? "EPSG:4326" : NULL;
  return strncmp(crs, "LOCAL_CS", 8) != 0 ? QGSpellCRS(crs, buffer) : NULL;
}

/* Whether QGEmbed() alone knows where such coordinates are. Another datum can be 100 m off. */
static PetscBool IsOnWGS84(QGSystem system, const char crs[])
{
  return (PetscBool)(system > QG_SYSTEM_DEGREES ||
                     (system == QG_SYSTEM_DEGREES && (!strcmp(crs, "EPSG:4326") || !strcmp(crs, "EPSG:4979"))));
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
  char            buffer[2][QG_CODE_SIZE];
  const char     *to = NameOfSystem(system, input->facts->layer.crs, buffer[0]), *from;
  const QGModule *module;
  QGFindings      findings = {0};

  PetscFunctionBegin;
  if (to) SettleSystem(rows);
  from = NameOfSystem(rows->system, rows->crs, buffer[1]);
  if (!from || !to || !rows->column[QG_ROW_Y] || (IsOnWGS84(rows->system, from) && IsOnWGS84(system, to)))
    PetscFunctionReturn(PETSC_SUCCESS);
  rows->system = system;
  if (!strcmp(from, to)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!QGHasGDAL())
    QGTextFail(
        &input->text, 0,
        "converting from %.100s to the network's %.100s needs GDAL, and qgnn was built without it; install GDAL (on Debian and Ubuntu, "
        "libgdal-dev) and run make again",
        from, to);
  module = QGInputFailed(input) ? NULL : QGLoadGDAL(input->text.path, &input->text.fault);
  if (!module) PetscFunctionReturn(PETSC_SUCCESS);
  module->transform(from, to, (size_t)rows->frame.n, rows->column[QG_ROW_X]->cells, rows->column[QG_ROW_Y]->cells, &findings);
  if (*findings.error)
    QGTextFail(&input->text, findings.feature ? QGFileRowsLine(rows, (PetscInt)findings.feature - 1) : 0, "%s", findings.error);
  if (*findings.crs) QGInputDescribe(input, "; converted from %.100s", findings.crs);
  PetscFunctionReturn(PETSC_SUCCESS);
}
