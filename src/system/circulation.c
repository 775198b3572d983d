/*
  A flow that goes round and round can carry far more than enters and leaves. Rounding the sums of such fluxes would hide all that decides
  the level of u. So the leading digits of each are summed apart, as multiples of one power of two, which is exact on any number of ranks.
*/
#include "system/system.h"

#define CIRCULATES   1e4 /* the largest flux over the throughput, from which its rounding nears the finest tolerance */
#define LEADING_BITS 40  /* which leaves room for sums of thousands */

static QGScalar RoundTo(PetscReal quantum, QGScalar value)
{
  return QGMake(quantum * round(QGRe(value) / quantum), quantum * round(QGIm(value) / quantum));
}

static void AddEdge(QGSystem *s, PetscInt e, QGScalar leading[])
{
  const PetscInt  a = s->pattern->graph->ends[2 * e], b = s->pattern->graph->ends[2 * e + 1];
  const PetscReal largest = s->extremes[QGPatternEdgeSlot(s->pattern, e)].flux;
  const QGPort    port    = s->port[e];
  const QGScalar  drift = QGPortDrift(port, s->u[a], s->u[b]), leakA = port.ra * s->u[a] - port.fa, leakB = port.rb * s->u[b] - port.fb;
  const QGScalar  diffused = QGPortCrossing(port, s->low[a], s->low[b], (s->u[a] - s->u[b]) + (s->low[a] - s->low[b]));
  const QGScalar  lead     = isnormal(ldexp(largest, -LEADING_BITS - 1)) ? RoundTo(ldexp(1, ilogb(largest) - LEADING_BITS), drift) : 0;
  const QGScalar  rest     = (drift - lead) + diffused;

  s->flows[QGPatternEdgeSlot(s->pattern, e)].throughput += QGSize(leakA) + QGSize(leakB);
  leading[a] -= lead;
  leading[b] += lead;
  s->r[a] -= rest + leakA;
  s->r[b] += rest - leakB;
  s->through[a] += QGSize(drift - lead) + QGSize(diffused) + QGSize(leakA);
  s->through[b] += QGSize(drift - lead) + QGSize(diffused) + QGSize(leakB);
}

/* Once the totals of the components are known. Only a system whose edges are whole gets the finer sums. */
PetscErrorCode QGSystemCirculates(const QGSystem *s, PetscBool *circulates)
{
  const QGHalo *roots = &s->pattern->components.roots;
  int           any   = 0;

  PetscFunctionBegin;
  if (QGPassHasFlow(s->pass) && !s->pattern->start) {
    for (PetscInt k = 0; k < roots->nowned; k++) any |= s->extremes[k].flux > CIRCULATES * s->flows[k].throughput;
    PetscCall(QGAllreduce(roots->comm, &any, 1, MPI_INT, MPI_MAX));
  }
  *circulates = (PetscBool)any;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds anew what the edges bring to each owned vertex, and the sizes that rounding acts on. It adds to the throughputs. */
PetscErrorCode QGSystemSumCirculation(QGSystem *s)
{
  const QGHalo *halo    = &s->pattern->graph->halo;
  QGScalar     *leading = s->change;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(s->r, halo->nlocal));
  PetscCall(PetscArrayzero(s->through, halo->nlocal));
  PetscCall(PetscArrayzero(leading, halo->nlocal));
  for (PetscInt e = 0; e < s->pattern->graph->edges.n; e++) AddEdge(s, e, leading);
  PetscCall(QGHaloReduce(halo, QG_MPI_SCALAR, s->r, MPI_SUM));
  PetscCall(QGHaloReduce(halo, QG_MPI_SCALAR, leading, MPI_SUM));
  PetscCall(QGHaloReduce(halo, MPIU_REAL, s->through, MPI_SUM));
  for (PetscInt v = 0; v < halo->nowned; v++) {
    s->r[v] += leading[v];
    s->through[v] += QGSize(leading[v]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
