#include <stdarg.h>
#include <cpl_http.h>
#include "gdal/session.h"

__attribute__((visibility("default")))
const QGModule QG_MODULE = {QGReadWithGDAL, QGBeginGeoPackage, QGAddRecord, QGEndGeoPackage, QGTransformWithGDAL, QGDescribeWithGDAL};

/* The first failure is the cause, and the rest follow from it. */
void QGSessionFail(QGFindings *findings, const char *format, ...)
{
  va_list arguments;

  if (*findings->error) return;
  va_start(arguments, format);
  (void)vsnprintf(findings->error, sizeof(findings->error), format, arguments);
  va_end(arguments);
}

static void CPL_STDCALL RecordMessage(CPLErr severity, CPLErrorNum number, const char *message)
{
  QGFindings *findings = CPLGetErrorHandlerUserData();

  (void)number;
  /* A coordinate system that PROJ does not know leaves the lines as good as those of a file without one. */
  if (severity >= CE_Failure && !STARTS_WITH(message, "PROJ:")) QGSessionFail(findings, "GDAL says: %s", message);
  else if (severity >= CE_Warning && !*findings->warning)
    (void)snprintf(findings->warning, sizeof(findings->warning), "GDAL says: %s", message);
}

static CPLHTTPResult *RefuseToFetch(const char *url, CSLConstList options, GDALProgressFunc progress, void *progressData,
                                    CPLHTTPFetchWriteFunc write, void *writeData, void *findings)
{
  CPLHTTPResult *result = CPLCalloc(1, sizeof(*result));

  (void)progress;
  (void)progressData;
  (void)write;
  (void)writeData;
  if (CSLFetchNameValue(options, "CLOSE_PERSISTENT")) return result;
  QGSessionFail(findings, "the file refers to %.200s, and qgnn opens local files only", url);
  result->nStatus   = 1;
  result->pszErrBuf = CPLStrdup("refused");
  return result;
}

/* PROJ can download grids, whose addresses a file's coordinate system may give. Returns whether it was allowed to. */
static int AllowNetwork(int allowed)
{
#if GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(3, 4, 0)
  const int before = OSRGetPROJEnableNetwork();

  if (before != allowed) OSRSetPROJEnableNetwork(allowed);
#else
  /* An older GDAL has no switch. PROJ reads this one when it is first used. */
  const int before = CPLTestBool(CPLGetConfigOption("PROJ_NETWORK", "OFF"));

  (void)setenv("PROJ_NETWORK", allowed ? "ON" : "OFF", 1);
#endif
  return before;
}

/* Returns the earlier state, for QGSessionEnd(). */
QGSession QGSessionBegin(QGFindings *findings)
{
  static const char *const options[][2] = {
      {"CPL_VSIL_CURL_ALLOWED_FILENAME", "none"},
      {"OGR_SQLITE_STATIC_VIRTUAL_OGR", "NO"}, /* a virtual table can name any data set */
      {"SPATIALITE_LOAD", "NO"},
      {"GML_SKIP_RESOLVE_ELEMS", "ALL"},
      {"GML_PARSER", "EXPAT"},
      {"GDAL_PAM_ENABLED", "NO"},
  };
  QGSession earlier = {CPLGetThreadLocalConfigOptions(), 0};

  CPLPushErrorHandlerEx(CPLQuietErrorHandler, NULL);
  if (!GDALGetDriverByName("GPKG")) GDALAllRegister();
  earlier.network = AllowNetwork(0);
  CPLPopErrorHandler();
  CPLPushErrorHandlerEx(RecordMessage, findings);
  (void)CPLHTTPPushFetchCallback(RefuseToFetch, findings);
  for (size_t k = 0; k < sizeof(options) / sizeof(*options); k++) CPLSetThreadLocalConfigOption(options[k][0], options[k][1]);
  return earlier;
}

void QGSessionEnd(QGSession earlier)
{
  if (earlier.network) (void)AllowNetwork(1);
  CPLSetThreadLocalConfigOptions((const char *const *)earlier.options);
  CSLDestroy(earlier.options);
  (void)CPLHTTPPopFetchCallback();
  CPLPopErrorHandler();
}
