/* The least and the greatest value of a result. */
#include "result/result.h"
#include "sys/traps.h"

/* Takes note of n values along a local edge, so that a range need not find them again. `stride` leads to the next field. */
void QGResultNoteRange(QGResult r, PetscInt e, PetscBool lastOfEdge, PetscInt n, const PetscReal u[], size_t stride)
{
  while (r->nnoted < e && QGPassIsOff(r->pass, r->nnoted)) r->nnoted++;
  if (e != r->nnoted || r->pass->fault.failed) return;
  for (PetscInt k = 0; k < r->nfields; k++) QGWidenRange(n, u + (size_t)k * stride, r->noted + 2 * k);
  if (lastOfEdge) r->nnoted++;
}

/* Collective. range[2 k] is minus the least value of field k, and range[2 k + 1] its greatest, or infinite for a NaN. They are taken at the
   vertices, and along every stride-th local edge; with stride 0, along none. */
PetscErrorCode QGResultRanges(QGResult r, PetscInt stride, PetscReal range[])
{
  QGraph     graph = r->graph;
  QGSamples  s     = {0};
  PetscInt   edge[QG_SAMPLE_EDGES], n = 1;
  PetscReal *value;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(graph->halo.nlocal, &value));
  for (PetscInt k = 0; k < r->nfields && !QGShouldStop(NULL, 0, 0); k++) {
    for (PetscInt i = 2 * k; i < 2 * k + 2; i++) range[i] = stride == 1 ? r->noted[i] : -INFINITY;
    PetscCall(r->ops->vertices(r, k, value));
    QGWidenRange(graph->halo.nowned, value, range + 2 * k);
  }
  for (PetscInt next = stride == 1 ? r->nnoted : 0; stride && next < graph->edges.n && !QGShouldStop("recovering", next, graph->edges.n);) {
    if (stride == 1) PetscCall(QGResultNextEdges(r, &next, &n, edge));
    else
      for (n = 0; n < QG_LANES && next < graph->edges.n; next += PetscMin(stride, graph->edges.n - next)) edge[n++] = next;
    PetscCall(QGResultSample(r, n, edge, &s));
    for (PetscInt k = 0; k < r->nfields; k++) QGWidenRange(s.nnodes, s.u + (size_t)k * (size_t)s.nnodes, range + 2 * k);
  }
  PetscCall(QGSamplesReset(&s));
  PetscCall(PetscFree(value));
  PetscCall(QGAllreduce(QGraphComm(graph), range, 2 * (int)r->nfields, MPIU_REAL, MPIU_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultComputeRange - Gives the least and the greatest value of all fields. This needs no memory for the mesh.

  Collective

  Input Parameters:
+ result - the result
- inside - whether the nodes inside the edges count, or only the vertices

  Output Parameters:
+ min - the least value
- max - the greatest

  Note:
  After `QGResultWrite()` the nodes are not computed again.

.seealso: `QGResultCreateNodalValues()`
@*/
PetscErrorCode QGResultComputeRange(QGResult result, PetscBool inside, PetscReal *min, PetscReal *max)
{
  PetscReal *range;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCheckCurrent(result));
  PetscCall(PetscMalloc1(2 * result->nfields, &range));
  PetscCall(QGResultRanges(result, inside ? 1 : 0, range));
  *min = INFINITY;
  *max = -INFINITY;
  for (PetscInt k = 0; k < result->nfields; k++) {
    *min = PetscMin(*min, -range[2 * k]);
    *max = PetscMax(*max, range[2 * k + 1]);
  }
  PetscCall(PetscFree(range));
  PetscCall(QGResultRaise(result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
