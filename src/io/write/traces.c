/* Traces: u at the graph's points, with a row for each time or frequency, or as a curve for each point. */
#include "io/text/text.h"
#include "io/write/writers.h"
#include "result/terms.h"
#include "sys/traps.h"

#define BATCH_VALUES (1 << 20) /* that are evaluated at a time */
#define MOST_CURVES  100       /* in a picture, which holds all their values and could not tell more apart */

/* All the points, on rank 0. */
typedef struct {
  PetscInt   n, *edge;
  PetscReal *t;
} Places;

static PetscErrorCode GatherPlaces(QGraph graph, Places *places)
{
  const PetscInt  *edge;
  const PetscReal *t;
  PetscInt         n;

  PetscFunctionBegin;
  PetscCall(QGraphGetPoints(graph, NULL, &n, &edge, &t));
  PetscCall(QGExchange(QGraphComm(graph), sizeof(*edge), n, edge, NULL, &places->n, &places->edge));
  PetscCall(QGExchange(QGraphComm(graph), sizeof(*t), n, t, NULL, NULL, &places->t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ResetPlaces(Places *places)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(places->edge));
  PetscCall(PetscFree(places->t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fields in a row: u, or its real and imaginary part. */
static PetscInt CountParts(QGResult result)
{
  return result->kind == QG_RESULT_RESPONSE ? 2 : 1;
}

static void PrintTraceHeader(QGWriting *w, PetscInt npoints)
{
  QGPrint(w->out.file, CountParts(w->result) > 1 ? "omega" : "time");
  for (PetscInt i = 0; i < npoints; i++) {
    if (CountParts(w->result) > 1) QGPrint(w->out.file, ",re%" PetscInt_FMT ",im%" PetscInt_FMT, i, i);
    else QGPrint(w->out.file, ",u%" PetscInt_FMT, i);
  }
  QGPrint(w->out.file, "\n");
}

/* The rows of so many fields. A point that has no value gets empty cells. */
static PetscErrorCode WriteTraceRows(QGWriting *w, const Places *places, PetscInt first, PetscInt count, PetscReal value[])
{
  const size_t n = (size_t)places->n, parts = (size_t)CountParts(w->result);

  PetscFunctionBegin;
  PetscCall(QGResultEvaluateFields(w->result, first, count, places->n, places->edge, places->t, value));
  PetscCall(QGWritingBeginText(w));
  if (!w->rank) QGStreamItem(&w->stream, first);
  for (size_t k = 0; !w->rank && k < (size_t)count; k += parts) {
    QGPutReal(&w->stream, 0, w->result->parameter[(size_t)first + k]);
    for (size_t cell = 0; cell < parts * n; cell++) {
      const PetscReal u = value[(k + cell % parts) * n + cell / parts];

      if (isnan(u)) QGPutChar(&w->stream, ',');
      else QGPutReal(&w->stream, ',', u);
    }
    QGPutChar(&w->stream, '\n');
  }
  PetscCall(QGStreamEnd(&w->stream));
  PetscCall(QGWritingRaise(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteTraceTable(QGWriting *w)
{
  const PetscInt nfields = w->result->nfields, batch = CountParts(w->result) * PetscMax(1, BATCH_VALUES / w->graph->npoints);
  PetscErrorCode failure = PETSC_SUCCESS;
  Places         places;
  PetscReal     *value;

  PetscFunctionBegin;
  PetscCall(GatherPlaces(w->graph, &places));
  PetscCall(PetscMalloc1((size_t)PetscMin(batch, nfields) * (size_t)places.n, &value));
  if (!w->rank) PrintTraceHeader(w, places.n);
  for (PetscInt first = 0; first < nfields && !failure; first += batch)
    failure = WriteTraceRows(w, &places, first, PetscMin(batch, nfields - first), value);
  PetscCall(PetscFree(value));
  PetscCall(ResetPlaces(&places));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A response is drawn by its modulus. `value` has room for all fields at all places, and `x` and `y` for the curves. */
static PetscErrorCode DrawCurves(QGResult r, const char path[], const Places *places, PetscReal value[], PetscReal x[], PetscReal y[])
{
  const size_t      n = (size_t)places->n, parts = (size_t)CountParts(r), rows = (size_t)r->nfields / parts;
  const char *const titles[2][2] = {{"time", "u"}, {"omega", "|u|"}};
  const char       *names[MOST_CURVES];
  char              text[MOST_CURVES][QG_LABEL_SIZE];
  QGScale           scale;

  PetscFunctionBegin;
  PetscCall(QGraphGetPictureScale(r->graph, &scale));
  PetscCall(QGResultEvaluate(r, places->n, places->edge, places->t, value));
  for (size_t k = 0; k < rows; k++) x[k] = r->parameter[parts * k];
  for (size_t i = 0; i < n; i++) {
    (void)snprintf(text[i], sizeof(text[i]), "point %zu", i);
    names[i] = text[i];
    for (size_t k = 0; k < rows; k++)
      y[i * rows + k] = parts > 1 ? hypot(value[2 * k * n + i], value[(2 * k + 1) * n + i]) : value[k * n + i];
  }
  PetscCall(QGNNWriteChart(QGraphComm(r->graph), path, titles[parts - 1], scale, (PetscInt)rows, x, places->n, names, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DrawTraces(QGResult r, const char path[])
{
  PetscReal     *value, *x, *y;
  Places         places;
  PetscErrorCode failure;
  size_t         size;

  PetscFunctionBegin;
  PetscCheck(r->graph->npoints <= MOST_CURVES, QGraphComm(r->graph), PETSC_ERR_USER_INPUT,
             "%s: a picture has room for the traces of %d points, not %" PetscInt_FMT "; write a table", path, MOST_CURVES,
             r->graph->npoints);
  PetscCall(GatherPlaces(r->graph, &places));
  size = (size_t)r->nfields * (size_t)places.n;
  PetscCall(PetscMalloc3(size, &value, r->nfields, &x, size, &y));
  failure = DrawCurves(r, path, &places, value, x, y);
  PetscCall(PetscFree3(value, x, y));
  PetscCall(ResetPlaces(&places));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultWriteTraces - Writes a table with a row for each time and a column for each of the graph's points (`-qg_output_traces`).

  Collective

  Input Parameters:
+ result - a result of `QGraphEvolve()` or `QGraphComputeResponse()`
- path   - the file. If it ends in .svg it is a picture, with a curve for each of up to 100 points

  Notes:
  The columns are time,u0,u1 and so on, or for frequencies omega,re0,im0,re1 and so on. Rows come in the order in which the times were
  given, and points are numbered as in `QGResultWritePoints()`. A point that has no value has empty cells.

  The table is made a few rows at a time, and u is not evaluated anywhere else.

.seealso: `QGraphSetPoints()`, `QGraphSetSignal()`, `QGResultWritePoints()`
@*/
PetscErrorCode QGResultWriteTraces(QGResult result, const char path[])
{
  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCheckCurrent(result));
  PetscAssertPointer(path, 2);
  PetscCheck(result->kind == QG_RESULT_TIME || result->kind == QG_RESULT_RESPONSE, QGraphComm(result->graph), PETSC_ERR_USER_INPUT,
             "%s: not written, since only times and frequencies have traces", path);
  PetscCheck(result->graph->npoints, QGraphComm(result->graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(result->graph, "%s: not written, since traces need points; give {point_file}", path));
  PetscCall(QGHasExtension(path, ".svg") ? DrawTraces(result, path) : QGWritingRun(result, path, PETSC_FALSE, WriteTraceTable));
  PetscFunctionReturn(PETSC_SUCCESS);
}
