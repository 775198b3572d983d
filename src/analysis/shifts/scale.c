/*
  The size against which the error of each field is measured: its largest |u|. Any lower bound on that will do if the error is small enough
  against it, so more of the graph is looked at only for the fields that need it.
*/
#include "analysis/shifts/job.h"

#define FIRST_LOOK 256 /* edges that are looked into before all are */
#define BLOCK      256 /* fields that are looked at together, which bounds the memory */
#define PROBES     16  /* fields of a longer list, at whose peaks all the others are looked at first */

static PetscReal SumAtVertex(const QGTerms *t, PetscInt k, PetscInt v)
{
  const QGSum *sum   = &t->sum[k];
  PetscReal    value = sum->count ? 0 : t->initial[v];

  for (PetscInt i = 0; i < sum->count; i++) {
    const PetscReal *u = t->term[sum->first + i].solution.u + 2 * (size_t)v;

    value += sum->weight[i][0] * u[0] - sum->weight[i][1] * u[1];
  }
  return value;
}

/* For complex terms. A long list of times mostly has its peaks at a few vertices, which spares it a sum for each time and vertex. */
static PetscErrorCode LookAtPeaks(QGResult r, PetscReal largest[])
{
  const QGHalo *halo = &r->graph->halo;
  PetscInt      peak[PROBES], npeaks = halo->nowned ? PROBES : 0;
  PetscReal    *value;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(halo->nlocal, &value));
  for (PetscInt i = 0; i < npeaks; i++) {
    PetscCall(r->ops->vertices(r, (PetscInt)((i + 1.0) * (r->nfields - 1) / PROBES), value));
    peak[i] = 0;
    for (PetscInt v = 1; v < halo->nowned; v++) peak[i] = fabs(value[v]) > fabs(value[peak[i]]) ? v : peak[i];
  }
  PetscCall(PetscFree(value));
  PetscCall(PetscSortRemoveDupsInt(&npeaks, peak));
  for (PetscInt k = 0; k < r->nfields; k++) {
    largest[k] = 0;
    for (PetscInt i = 0; i < npeaks; i++) {
      const PetscReal size = fabs(SumAtVertex(r->data, k, peak[i]));

      largest[k] = isnan(size) ? INFINITY : PetscMax(largest[k], size);
    }
  }
  PetscCall(QGAllreduce(halo->comm, largest, (int)r->nfields, MPIU_REAL, MPIU_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The two parts of a response are judged by their modulus, and a u that comes and goes by the largest that it has been. */
static void ShareScales(const QGJob *job, PetscReal scale[])
{
  const PetscInt n = job->result->nfields, *order = job->chronology;

  for (PetscInt k = 0; job->result->kind == QG_RESULT_RESPONSE && k < n; k++) scale[k] = PetscMax(scale[k], scale[k ^ 1]);
  for (PetscInt k = 1; order && k < n; k++) scale[order[k]] = PetscMax(scale[order[k]], scale[order[k - 1]]);
}

static PetscBool AllWithin(PetscReal tolerance, PetscInt n, const PetscReal error[], const PetscReal scale[])
{
  for (PetscInt k = 0; k < n; k++)
    if (!(error[k] <= tolerance * scale[k])) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Collective. u may be small at all vertices, so the edges are looked into if that could help: first a few, and then all. */
PetscErrorCode QGJobFindScales(const QGJob *job, const PetscReal error[], PetscReal scale[])
{
  QGResult       r         = job->result;
  const PetscInt stride[3] = {0, job->graph->nedges / FIRST_LOOK, 1};
  PetscBool      seen      = (PetscBool)(r->nfields > BLOCK);
  PetscReal      range[2 * BLOCK];

  PetscFunctionBegin;
  PetscCall(seen ? LookAtPeaks(r, scale) : PetscArrayzero(scale, r->nfields));
  ShareScales(job, scale);
  for (PetscInt first = 0; first < r->nfields; first += BLOCK) {
    const PetscInt n = PetscMin(BLOCK, r->nfields - first);

    for (int look = 0; look < 3 && !(seen && AllWithin(job->tolerance, n, error + first, scale + first)); look++) {
      if (look == 1 && stride[1] < 2) continue;
      PetscCall(QGResultRangesOfFields(r, first, n, stride[look], range));
      PetscCall(QGResultRaise(r));
      for (PetscInt k = 0; k < n; k++) scale[first + k] = PetscMax(scale[first + k], PetscMax(range[2 * k], range[2 * k + 1]));
      ShareScales(job, scale);
      seen = PETSC_TRUE;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
