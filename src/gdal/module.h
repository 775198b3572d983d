/*
  What qgnn and its GDAL module say to each other. The module is a shared object of its own, loaded only when a GIS file is opened, so
  that no application pays for GDAL's hundred libraries. It knows nothing of PETSc.
*/
#pragma once

#include <stdio.h>

typedef enum { QG_SYSTEM_UNKNOWN, QG_SYSTEM_PLANE, QG_SYSTEM_DEGREES, QG_SYSTEM_WEB_MERCATOR, QG_SYSTEM_MERCATOR } QGSystem;

/* The name of the coordinate system of a file whose coordinates are no places on the Earth that we know of. */
#define QG_LOCAL_CRS "LOCAL_CS[\"Undefined Cartesian SRS\",UNIT[\"unknown\",1]]"

/* What a coordinate system is. A zeroed struct is one that nobody knows. */
typedef struct {
  QGSystem system;
  char     name[128], unit[32];
  double   unitSize; /* in metres, or for angles in radians; 0 if there is no unit */
  double   radius;   /* of the equator, in metres */
} QGCRSFacts;

typedef enum { QG_VALUE_NULL, QG_VALUE_BOOLEAN, QG_VALUE_INTEGER, QG_VALUE_REAL, QG_VALUE_TEXT, QG_VALUE_JSON } QGValueType;

/* A number may have a text too, which then is how JSON writes it, with all the digits of a long id. */
typedef struct {
  QGValueType type;
  double      number;
  const char *text;
} QGValue;

#define QG_NOTE_SIZE 800

/* Reading. Each feature is followed by its parts, and then its properties. A callback returns 0 to go on. */
typedef struct {
  const char *path;  /* absolute, of a local file or folder */
  const char *bytes; /* its content where that has been expanded, or NULL */
  size_t      size;
  const char *layer;     /* NULL for the only one that fits */
  int         points;    /* whether points are wanted, in place of lines */
  int         placeless; /* whether a feature without a geometry has no part, in place of one of another kind */

  void *ctx;
  int (*feature)(void *ctx, QGValue id);
  int (*property)(void *ctx, const char key[], QGValue value);
  int (*part)(void *ctx, size_t n, const double xyz[]); /* z is NaN where there is none; n is 0 for a geometry of another kind */
} QGSource;

typedef struct {
  char       driver[64], layer[128], crs[8192];
  QGCRSFacts about;
  int        openStreetMap;
  int        ambiguous; /* the error is that several layers fit */
  long       feature;   /* from 1, where reading stopped; 0 before the first */
  char       error[QG_NOTE_SIZE], warning[QG_NOTE_SIZE];
} QGFindings;

/* Writing */
typedef struct {
  int     field;
  QGValue value;
} QGFieldValue;

typedef struct {
  size_t              nentries, npoints;
  const QGFieldValue *entries;
  const double       *xyz;
} QGRecord;

typedef struct {
  const char        *crs; /* NULL for longitude and latitude on WGS 84 */
  int                heights, nfields;
  const char *const *names;
  const QGValueType *types;
} QGSchema;

typedef struct {
  void (*read)(const QGSource *source, QGFindings *findings);

  /* The path is absolute, and nothing is there yet. What is returned must be ended unless it is NULL, and the schema lasts until then. */
  void *(*beginGeoPackage)(const char path[], const QGSchema *schema, QGFindings *findings);
  void (*addRecord)(void *package, const QGRecord *record, QGFindings *findings);
  void (*endGeoPackage)(void *package, QGFindings *findings);

  /* In place. The findings get the name of `from` if the two differ, and as their feature a point that cannot be converted. */
  void (*transform)(const char from[], const char to[], size_t n, double x[], double y[], QGFindings *findings);

  /* Leaves the facts as they are if PROJ does not know the system. */
  void (*describe)(const char crs[], QGCRSFacts *facts);
} QGModule;

/* The one symbol that the module exports. Its number changes with anything in this header. */
#define QG_MODULE QGNNGDALModule4
