/*
  Whether a solution balances, by tests that no offset, no scaling of rows and no other component can blind. What is left over at a node
  must be small against the fluxes of its component, and must move u there by little against the spread of u. And all that is left over
  in a component must be small against all that flows through it, which bounds the error of every flux where p >= 0.
*/
#include "system/balance.h"

#define NOISE (4 * PETSC_MACHINE_EPSILON) /* of a term, from the rounding of its data */

static inline void AddEnd(QGBalance *b, PetscInt i, PetscReal g, PetscReal shunt, PetscReal load, PetscReal inflow, QGSums *sums,
                          QGMaxima *maxima)
{
  const PetscReal absorbed = fabs(shunt * b->u[i]), net = fabs(shunt * b->u[i] - load), diagonal = fabs(g) + fabs(shunt);

  b->r[i] += inflow;
  b->diagonal[i] += diagonal;
  b->through[i] += fabs(inflow);
  b->noise[i] += NOISE * (absorbed + fabs(load) + fabs(inflow) + fabs(g) * (fabs(b->low[i]) + 1e3 * PETSC_MACHINE_EPSILON * fabs(b->u[i])));
  sums->held += fabs(shunt);
  sums->throughput += net;
  sums->absorbed += absorbed;
  sums->driven += fabs(load);
  maxima->flux = PetscMax(maxima->flux, fabs(inflow));
  if (net > 4 * diagonal * maxima->bulge) maxima->bulge = net / (4 * diagonal);
}

/* Neighbouring stretches mostly share their component, whose totals can then stay in registers. */
static void AddStretches(QGBalance *b)
{
  for (size_t k = 0; k < (size_t)b->nstretches;) {
    const PetscInt slot   = b->components.slot[b->ends[2 * k]];
    QGSums         sums   = b->sums[slot];
    QGMaxima       maxima = b->maxima[slot];

    for (; k < (size_t)b->nstretches && b->components.slot[b->ends[2 * k]] == slot; k++) {
      const PetscInt *ends = b->ends + 2 * k;
      const QGPort    port = b->port[k];
      const PetscReal atA = QGBalanceFlux(b, port, ends, 0), atB = QGBalanceFlux(b, port, ends, 1);

      AddEnd(b, ends[0], port.g, port.ra, port.fa, -atA, &sums, &maxima);
      AddEnd(b, ends[1], port.g, port.rb, port.fb, atB, &sums, &maxima);
    }
    b->sums[slot] = sums, b->maxima[slot] = maxima;
  }
}

/* A penalty is a large alpha with a large source, whose difference must keep its digits. */
static void AddVertices(QGBalance *b)
{
  const PetscReal *alpha = QGFrameReals(&b->graph->vertices, QG_ALPHA), *source = QGFrameReals(&b->graph->vertices, QG_SOURCE);

  for (PetscInt v = 0; v < b->graph->halo.nowned; v++) {
    const PetscReal a = QGOrZero(alpha, v), s = QGOrZero(source, v);
    const PetscReal inflow = a == 0 ? s : -(fma(a, b->u[v], -s) + a * b->low[v]);
    QGSums         *sums   = &b->sums[b->components.slot[v]];

    if (b->graph->row[v] < 0) {
      sums->held++;
      sums->throughput += fabs(b->r[v]);
      sums->driven += b->diagonal[v] * fabs(b->u[v]);
      continue;
    }
    b->r[v] += inflow;
    b->diagonal[v] += fabs(a);
    b->noise[v] += NOISE * (fabs(inflow) + fabs(a) * (fabs(b->low[v]) + 1e3 * PETSC_MACHINE_EPSILON * fabs(b->u[v])));
    sums->held += fabs(a);
    sums->throughput += fabs(inflow);
    sums->absorbed += fabs(a * b->u[v]);
    sums->driven += fabs(s);
  }
}

/* Folds a struct of reals for each component over the ranks, a member at a time, since a star forest sums no structs. */
static PetscErrorCode Combine(const QGBalance *b, void *structs, size_t size, MPI_Op op)
{
  const QGHalo *roots  = &b->components.roots;
  const size_t  stride = size / sizeof(PetscReal);
  PetscReal    *all    = structs, *column;

  PetscFunctionBegin;
  if (!roots->sf) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(roots->nlocal, &column));
  for (size_t k = 0; k < stride; k++) {
    for (PetscInt i = 0; i < roots->nlocal; i++) column[i] = all[(size_t)i * stride + k];
    PetscCall(QGHaloCombine(roots, MPIU_REAL, column, op));
    for (PetscInt i = 0; i < roots->nlocal; i++) all[(size_t)i * stride + k] = column[i];
  }
  PetscCall(PetscFree(column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(QGBalance *b)
{
  const PetscInt *slot = b->components.slot;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(b->r, 4 * (size_t)b->nnodes));
  for (PetscInt k = 0; k < b->components.roots.nlocal; k++) b->sums[k] = (QGSums){0}, b->maxima[k] = (QGMaxima){-INFINITY, -INFINITY, 0, 0};
  AddStretches(b);
  for (int k = 0; k < 4; k++) PetscCall(QGHaloReduce(&b->graph->halo, MPIU_REAL, b->r + (size_t)k * (size_t)b->nnodes, MPI_SUM));
  AddVertices(b);
  for (PetscInt i = 0; i < b->nnodes; i++) {
    QGMaxima *m = &b->maxima[slot[i]];

    m->high = PetscMax(m->high, b->u[i]), m->minusLow = PetscMax(m->minusLow, -b->u[i]);
  }
  for (const PetscInt *i = b->node; i < b->node + b->nunknowns; i++) b->sums[slot[*i]].count++, b->sums[slot[*i]].noise += b->noise[*i];
  PetscCall(Combine(b, b->sums, sizeof(QGSums), MPI_SUM));
  PetscCall(Combine(b, b->maxima, sizeof(QGMaxima), MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective, after a judgement. Takes from a residual what a floating component cannot absorb. */
PetscErrorCode QGBalanceProject(const QGBalance *b, PetscReal r[])
{
  const PetscInt *slot = b->components.slot;
  PetscReal      *sum;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(b->components.roots.nlocal, &sum));
  for (const PetscInt *i = b->node; i < b->node + b->nunknowns; i++)
    if (b->sums[slot[*i]].held == 0) sum[slot[*i]] += r[*i];
  PetscCall(QGHaloCombine(&b->components.roots, MPIU_REAL, sum, MPI_SUM));
  for (const PetscInt *i = b->node; i < b->node + b->nunknowns; i++)
    if (sum[slot[*i]] != 0) r[*i] -= sum[slot[*i]] / b->sums[slot[*i]].count;
  PetscCall(PetscFree(sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Leaves the residual in b->r, and gives the largest excess: at most 1 if the solution passes, and infinite for a NaN. */
PetscErrorCode QGBalanceJudge(QGBalance *b, PetscReal tolerance, PetscReal *worst)
{
  const QGHalo *roots = &b->components.roots;
  PetscReal    *imbalance;

  PetscFunctionBegin;
  PetscCall(Measure(b));
  PetscCall(QGBalanceProject(b, b->r));
  PetscCall(PetscCalloc1(roots->nlocal, &imbalance));
  PetscCall(PetscArrayzero(b->excess, roots->nlocal));
  for (const PetscInt *i = b->node; i < b->node + b->nunknowns; i++) {
    const PetscInt  k      = b->components.slot[*i];
    const QGMaxima *m      = &b->maxima[k];
    const PetscReal spread = PetscMax(m->high + m->minusLow, m->bulge), left = fabs(b->r[*i]);
    const PetscReal shared = b->sums[k].held == 0 ? b->sums[k].noise / b->sums[k].count : 0;
    const PetscReal allowed =
        tolerance * PetscMin(b->diagonal[*i] * spread, PetscMax(m->flux, b->through[*i])) + b->noise[*i] + shared + DBL_MIN;

    if (left > b->excess[k] * allowed) b->excess[k] = left / allowed;
    imbalance[k] += left;
  }
  PetscCall(QGHaloCombine(roots, MPIU_REAL, imbalance, MPI_SUM));
  PetscCall(QGHaloCombine(roots, MPIU_REAL, b->excess, MPI_MAX));
  *worst = 0;
  for (PetscInt k = 0; k < roots->nlocal; k++) {
    const PetscReal whole = imbalance[k] / (tolerance * b->sums[k].throughput + 2 * b->sums[k].noise + DBL_MIN);

    b->excess[k] = isfinite(imbalance[k]) ? PetscMin(DBL_MAX, PetscMax(b->excess[k], whole)) : INFINITY;
    *worst       = PetscMax(*worst, b->excess[k]);
  }
  PetscCall(QGAllreduce(roots->comm, worst, 1, MPIU_REAL, MPIU_MAX));
  PetscCall(PetscFree(imbalance));
  PetscFunctionReturn(PETSC_SUCCESS);
}
