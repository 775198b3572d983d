#include "pc/assembled/runs.h"

#define AHEAD 128 /* unknowns that are fetched early */

static inline void Forward(const QGRuns *runs, QGAction action, const QGShares shares[], const PetscScalar x[], PetscScalar partial[],
                           PetscScalar load[])
{
  const PetscInt *restrict node     = runs->node;
  const PetscReal *restrict inverse = runs->inverse;
  const PetscInt safe               = runs->n ? runs->run[runs->n - 1].end - AHEAD : 0;

  for (const QGRun *run = runs->run; run < runs->run + runs->n; run++) {
    PetscScalar atStart = 0, carried = 0;

    for (PetscInt i = run->first; i < run->end; i++) {
      const PetscScalar here = carried + x[node[i]];

      if (i < safe) __builtin_prefetch(x + node[i + AHEAD]), __builtin_prefetch(partial + node[i + AHEAD], 1);
      partial[node[i]] = QGActionInverse(action, inverse[i]) * here;
      if (action == QG_RIGHT_HALF) continue;
      atStart += shares[i].toStart * here;
      carried = shares[i].toNext * here;
    }
    load[run->a] += atStart;
    load[run->b] += carried;
  }
}

/* Adds the runs' loads, from x[], to those of their ends. partial[] is per unknown, as x[] is. */
void QGRunsForward(const QGRuns *runs, QGAction action, const PetscScalar x[], PetscScalar partial[], PetscScalar load[])
{
  const QGShares *shares = action == QG_SOLVE_TRANSPOSED && runs->upper ? runs->upper : runs->lower;

  /* A constant action leaves no test in the loop. */
  if (action < QG_SOLVE_DEFINITE) Forward(runs, QG_SOLVE, shares, x, partial, load);
  else if (action == QG_SOLVE_DEFINITE) Forward(runs, QG_SOLVE_DEFINITE, shares, x, partial, load);
  else Forward(runs, action, shares, x, partial, load);
}

/* Fills in y[] on the runs, from the values of their ends. It may be partial[] itself. */
void QGRunsBackward(const QGRuns *runs, QGAction action, const PetscScalar partial[], const PetscScalar value[], PetscScalar y[])
{
  const QGShares *restrict shares = action == QG_SOLVE_TRANSPOSED || !runs->upper ? runs->lower : runs->upper;
  const PetscInt *restrict node   = runs->node;

  for (PetscInt k = runs->n - 1; k >= 0; k--) {
    const QGRun       run     = runs->run[k];
    const PetscScalar atStart = value[run.a];
    PetscScalar       u       = value[run.b];

    if (action == QG_LEFT_HALF)
      for (PetscInt i = run.first; i < run.end; i++) y[node[i]] = partial[node[i]];
    else
      for (PetscInt i = run.end - 1; i >= run.first; i--) {
        if (i >= AHEAD) __builtin_prefetch(partial + node[i - AHEAD]), __builtin_prefetch(shares + i - AHEAD);
        y[node[i]] = u = (partial[node[i]] + shares[i].toStart * atStart) + shares[i].toNext * u;
      }
  }
}

PetscErrorCode QGRunsReset(QGRuns *runs)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(runs->node));
  PetscCall(PetscFree(runs->run));
  PetscCall(PetscFree(runs->lower));
  PetscCall(PetscFree(runs->upper));
  PetscCall(PetscFree(runs->inverse));
  runs->n = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
