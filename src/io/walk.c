/* Errors stick to a walk and end it early, so that its rank still comes to the end of the stream. */
#include "io/writing.h"

/* Values in one sampling: enough to fill the vector kernels within the cache, and at most, to save memory. */
#define ENOUGH (1 << 14)
#define MOST   (1 << 20)
#define LONG   (1 << 16) /* nodes, beyond which an edge is sampled alone, and in parts if it can be */

void QGWalkBegin(QGWriting *w, int content)
{
  w->walk = (QGWalk){.content = content};
}

static PetscErrorCode ListEdges(QGResult r, QGWalk *walk)
{
  PetscInt64 values = 0;
  PetscInt   count  = 0;

  PetscFunctionBegin;
  for (walk->n = 0; walk->next < r->graph->edges.n && walk->n < QG_SAMPLE_EDGES && (walk->n % QG_LANES || values < ENOUGH); walk->next++) {
    if (QGPassIsOff(r->pass, walk->next) || (walk->only && !walk->only[walk->next])) continue;
    if (walk->content & QG_NODAL_VALUES) PetscCall(QGResultCountNodes(r, walk->next, &count));
    values += (PetscInt64)PetscMax(count, 1) * r->nfields;
    if (walk->n && (values > MOST || count > LONG)) break;
    walk->list[walk->n++] = walk->next;
    if (count > LONG) values = MOST;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddUpMeans(QGResult r, QGWalk *walk)
{
  PetscReal *mean = walk->perEdge, *share = mean + r->nfields;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(mean, r->nfields));
  for (PetscInt part = 0, done = 0; done < r->pass->mesh->elements[walk->list[0]]; part++, done += walk->samples.nnodes - 1) {
    PetscCall(QGResultSamplePart(r, walk->list[0], part, &walk->samples));
    PetscCall(QGResultMeans(r, 1, walk->list, &walk->samples, share));
    for (PetscInt k = 0; k < r->nfields; k++) mean[k] += share[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(QGResult r, QGWalk *walk)
{
  size_t size;

  PetscFunctionBegin;
  PetscCall(ListEdges(r, walk));
  if (!walk->n) PetscFunctionReturn(PETSC_SUCCESS);
  size = (size_t)walk->n * (size_t)r->nfields;
  PetscCall(QGReserve(3 * size, sizeof(PetscReal), &walk->capacity, &walk->perEdge));
  walk->cut = (PetscBool)((walk->content & QG_NODAL_VALUES) && r->pass->mesh->elements[walk->list[0]] >= LONG);
  if (walk->cut) PetscCall(QGResultCut(r, walk->list[0], &walk->cut));
  if (!walk->cut && (walk->content & QG_NODAL_VALUES)) PetscCall(QGResultSample(r, walk->n, walk->list, &walk->samples));
  if (walk->content & QG_MEANS)
    PetscCall(walk->cut ? AddUpMeans(r, walk) : QGResultMeans(r, walk->n, walk->list, &walk->samples, walk->perEdge));
  if (walk->content & QG_FLUXES) PetscCall(QGResultFluxes(r, walk->n, walk->list, walk->perEdge + size, walk->perEdge + 2 * size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* False after the last edge, or after a fault or a stop. */
PetscBool QGWalkNext(QGWriting *w)
{
  QGWalk      *walk    = &w->walk;
  const size_t nfields = (size_t)w->result->nfields;

  if (w->fault.failed || walk->error) return PETSC_FALSE;
  if (++walk->i >= walk->n) {
    walk->i     = 0;
    walk->error = Evaluate(w->result, walk);
  }
  if (!walk->n || walk->error || QGShouldStop("writing", walk->list[walk->i], w->graph->edges.n)) return PETSC_FALSE;
  walk->e        = walk->list[walk->i];
  walk->id       = w->result->pass->id[walk->e];
  walk->elements = w->result->pass->mesh->elements[walk->e];
  walk->mean     = walk->perEdge + walk->i;
  for (size_t side = 0; side < 2; side++) {
    walk->flux[side] = walk->mean + (1 + side) * (size_t)walk->n * nfields;
    for (size_t k = 0; (walk->content & QG_FLUXES) && k < nfields; k++)
      QGWritingCheckFinite(w, (PetscInt)k, 1, walk->flux[side] + k * (size_t)walk->n, "in its flux on edge", walk->id);
  }
  return PETSC_TRUE;
}

/* False after the last run of the present edge. */
PetscBool QGWalkNextRun(QGWriting *w, QGNodeRun *run)
{
  QGWalk          *walk  = &w->walk;
  const QGSamples *s     = &walk->samples;
  const PetscInt   first = run->first + run->elements;

  if (first < walk->elements && walk->cut && !walk->error) walk->error = QGResultSamplePart(w->result, walk->e, run->count, &walk->samples);
  if (first == walk->elements || walk->error || QGShouldStop(NULL, 0, 0)) return PETSC_FALSE;
  *run = (QGNodeRun){
      first,         s->start[walk->i + 1] - s->start[walk->i] - 1, s->x + s->start[walk->i], s->u + s->start[walk->i], (size_t)s->nnodes,
      run->count + 1};
  for (PetscInt k = 0; k < w->result->nfields; k++)
    QGWritingCheckFinite(w, k, run->elements + 1, run->u + (size_t)k * run->stride, "on edge", walk->id);
  QGResultNoteRange(w->result, walk->e, (PetscBool)(first + run->elements == walk->elements), run->elements + 1, run->u, run->stride);
  return PETSC_TRUE;
}

PetscErrorCode QGWalkEnd(QGWriting *w)
{
  PetscFunctionBegin;
  PetscCall(QGSamplesReset(&w->walk.samples));
  PetscCall(PetscFree(w->walk.perEdge));
  PetscCall(QGStreamEnd(&w->stream));
  PetscCall(w->walk.error);
  PetscCall(QGWritingRaise(w));
  PetscFunctionReturn(PETSC_SUCCESS);
}
