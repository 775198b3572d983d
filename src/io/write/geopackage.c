/* GeoPackage, through the GDAL module. An item of the stream is a RecordHead, the edge's points, and its results as texts. */
#include "io/gdal.h"
#include "io/write/records.h"

#define MOST_COLUMNS 1998 /* SQLite's 2000, less the key and the geometry */

typedef struct {
  PetscInt64 edge, npoints;
} RecordHead;

typedef struct {
  QGFeatures      features;
  const QGModule *module;
  void           *file;
  QGFindings      findings;
} PackageWriter;

static void CheckFindings(PackageWriter *p)
{
  if (*p->findings.error) QGFail(&p->features.w->fault, 0, "%.200s: cannot write: %s", p->features.w->path, p->findings.error);
}

static PetscErrorCode AddRecord(void *ctx, const char item[], size_t size)
{
  PackageWriter    *p      = ctx;
  QGFeatures       *f      = &p->features;
  const RecordHead *head   = (const RecordHead *)item;
  QGRecord          record = {.npoints = (size_t)head->npoints, .entries = f->entries, .xyz = (const double *)(head + 1)};
  const char       *text   = (const char *)(record.xyz + 3 * record.npoints);

  (void)size;
  if (f->w->fault.failed) return PETSC_SUCCESS;
  for (int k = 0; k < f->nresults; k++) {
    text += strlen(text) + 1;
    f->entries[k] = (QGFieldValue){k, {f->types[k], f->types[k] == QG_VALUE_REAL ? strtod(text, NULL) : NAN, text}};
  }
  record.nentries = (size_t)f->nresults + QGFeaturesProperties(f, (PetscInt)head->edge, f->entries + f->nresults);
  p->module->addRecord(p->file, &record, &p->findings);
  CheckFindings(p);
  return PETSC_SUCCESS;
}

static void OpenGeoPackage(PackageWriter *p)
{
  QGWriting *w = p->features.w;
  char       path[PETSC_MAX_PATH_LEN];

  if (p->features.schema.nfields > MOST_COLUMNS)
    QGFail(&w->fault, 0, "%.200s: this needs %d columns, and a GeoPackage has room for %d; ask for fewer fields, or another format",
           w->path, p->features.schema.nfields, MOST_COLUMNS);
  p->module = QGLoadGDAL(w->path, &w->fault);
  QGOutputLend(&w->out, path, &w->fault);
  if (w->fault.failed) return;
  p->file = p->module->beginGeoPackage(path, &p->features.schema, &p->findings);
  CheckFindings(p);
  QGOutputReclaim(&w->out, &w->fault);
}

static PetscErrorCode SendRecords(QGWriting *w, PackageWriter *p)
{
  PetscFunctionBegin;
  PetscCall(QGWritingRaise(w));
  PetscCall(QGStreamBegin(QGraphComm(w->graph), (QGSink){.take = AddRecord, .ctx = p, .whole = PETSC_TRUE}, 0, &w->stream));
  for (QGFeaturesBeginWalk(&p->features); QGWalkNext(w);) {
    const QGCurve    curve = QGWritingCurve(w, w->walk.e);
    const RecordHead head  = {w->walk.id, (PetscInt64)QGCurveCountCorners(&curve)};

    QGStreamItem(&w->stream, w->walk.id);
    QGPutBytes(&w->stream, &head, sizeof(head));
    for (size_t i = 0; i < (size_t)head.npoints; i++) {
      const QGPosition point = QGCurveCorner(&curve, i);

      QGPutBytes(&w->stream, &point, sizeof(point));
    }
    QGFeaturesPutResults(&p->features);
    QGPutChar(&w->stream, 0);
  }
  PetscCall(QGWalkEnd(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGWriteGeoPackage(QGWriting *w)
{
  PackageWriter  p = {0};
  PetscErrorCode failure;

  PetscFunctionBegin;
  PetscCall(QGFeaturesBegin(w, PETSC_FALSE, &p.features));
  if (!w->rank) OpenGeoPackage(&p);
  failure = SendRecords(w, &p);
  if (p.file) {
    p.module->endGeoPackage(p.file, &p.findings);
    CheckFindings(&p);
  }
  PetscCall(QGFeaturesEnd(&p.features));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
