/* Changes to the solution of a system: asking the linear solver for one, adding it, and repeating that until the flows balance. */
#include "system/inner.h"

#define ROUNDS        12
#define MOST_FAILURES 2
#define OVERSHOOT     0.01  /* a correction aims this far below what is allowed, since the solver's norm is not ours */
#define LEAST_RTOL    1e-10 /* that any solver can be expected to reach in one go */

/* The components are independent, so each is scaled to a change of about 1, and none can hide another from an iterative solver. */
static PetscErrorCode FindScales(const QGSystem *s, PetscReal *scale[])
{
  const QGPattern *p    = s->pattern;
  const PetscInt  *slot = p->components.slot;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(p->components.roots.nlocal + 1, scale));
  for (const PetscInt *v = p->node, *end = v + QGPatternVertexUnknowns(p); v < end; v++) {
    const PetscReal diagonal = s->size[*v].conductance + s->size[*v].shunt;
    PetscReal      *largest  = *scale + slot[*v];

    if (QGSize(s->r[*v]) > *largest * diagonal && diagonal > 0) *largest = QGSize(s->r[*v]) / diagonal;
  }
  for (PetscInt e = 0; p->start && e < p->graph->edges.n; e++)
    PetscCall(QGSystemInnerKernel(s)->scale(s, e, *scale + QGPatternEdgeSlot(p, e)));
  PetscCall(QGHaloCombine(&p->components.roots, MPIU_REAL, *scale, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the change, at all nodes, that the residual asks for. */
PetscErrorCode QGSystemSolveForChange(QGSystem *s, PetscReal rtol, PetscBool *failed)
{
  const QGPattern *p     = s->pattern;
  const PetscInt  *slot  = p->components.slot;
  PetscReal       *scale = NULL;
  PetscErrorCode   failure;

  PetscFunctionBegin;
  if (!s->direct) PetscCall(FindScales(s, &scale));
  for (PetscInt k = 0; k < p->nunknowns; k++) s->x[k] = s->r[p->node[k]];
  for (PetscInt k = 0; scale && k < p->nunknowns; k++) s->x[k] = scale[slot[p->node[k]]] > 0 ? s->x[k] / scale[slot[p->node[k]]] : 0;
  failure = s->solve(s, rtol, s->x, failed);
  for (PetscInt k = 0; scale && k < p->nunknowns; k++) s->x[k] *= scale[slot[p->node[k]]];
  PetscCall(PetscFree(scale));
  PetscCall(failure);
  if (p->nunknowns < p->nnodes) PetscCall(PetscArrayzero(s->change, p->nnodes));
  for (PetscInt k = 0; k < p->nunknowns; k++) s->change[p->node[k]] = s->x[k];
  PetscCall(QGHaloUpdate(&p->graph->halo, QG_MPI_SCALAR, s->change));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Knuth's sum of two numbers. It returns what rounding drops from it. */
static inline QGScalar AddExactly(QGScalar *sum, QGScalar term)
{
  const QGScalar before = *sum, after = before + term, taken = after - before;

  *sum = after;
  return (before - (after - taken)) + (term - taken);
}

static inline void AddToNode(QGSystem *s, PetscInt i, QGScalar change)
{
  QGScalar       u   = s->u[i];
  const QGScalar low = s->low[i] + AddExactly(&u, change);

  s->low[i] = AddExactly(&u, low);
  s->u[i]   = u;
}

/* Gives each floating component a zero mean over its vertices. */
PetscErrorCode QGSystemCentre(QGSystem *s)
{
  const QGPattern *p    = s->pattern;
  const PetscInt  *slot = p->components.slot;
  struct {
    QGScalar  sum;
    PetscReal count;
  } * total;

  PetscFunctionBegin;
  if (!s->nullity) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(p->components.roots.nlocal, &total));
  for (PetscInt v = 0; v < p->graph->halo.nowned; v++) {
    total[slot[v]].sum += s->u[v];
    total[slot[v]].count++;
  }
  PetscCall(QGSystemCombine(&p->components.roots, total, sizeof(*total), MPI_SUM));
  for (PetscInt i = 0; i < p->nnodes; i++)
    if (QGSystemFloats(s, i)) AddToNode(s, i, -total[slot[i]].sum / total[slot[i]].count);
  PetscCall(PetscFree(total));
  s->changes++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSystemAddChange(QGSystem *s)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < s->pattern->nnodes; i++) AddToNode(s, i, s->change[i]);
  s->changes++;
  PetscCall(QGSystemCentre(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasNegative(QGPort port)
{
  return (PetscBool)(QGRe(port.g) < 0 || QGRe(port.back) < 0 || QGRe(port.ra) < 0 || QGRe(port.rb) < 0 || QGRe(port.fa) < 0 ||
                     QGRe(port.fb) < 0);
}

/* For real values. If no datum is negative then neither is u, so what an iteration has left below 0 is all error. */
PetscErrorCode QGSystemKeepSign(QGSystem *s)
{
  const QGEquation *equation = &s->pass->equation;
  const QGPattern  *p        = s->pattern;
  int               negative = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < p->nnodes; i++) negative |= QGRe(s->u[i]) < 0;
  PetscCall(QGAllreduce(QGraphComm(p->graph), &negative, 1, MPI_INT, MPI_MAX));
  if (!negative) PetscFunctionReturn(PETSC_SUCCESS);
  negative = 0;
  for (PetscInt k = 0; k < p->nstretches; k++) negative |= (int)HasNegative(s->port[k]);
  for (PetscInt v = 0; v < p->graph->halo.nowned; v++)
    negative |=
        QGEquationFixes(equation, v) ? QGRe(s->u[v]) < 0 : QGRe(QGVertexShunt(equation, v)) < 0 || QGRe(QGVertexLoad(equation, v)) < 0;
  PetscCall(QGAllreduce(QGraphComm(p->graph), &negative, 1, MPI_INT, MPI_MAX));
  for (PetscInt i = 0; i < p->nnodes && !negative; i++)
    if (QGRe(s->u[i]) < 0 && !QGSystemFloats(s, i)) s->u[i] = s->low[i] = 0;
  s->changes += !negative;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Corrects the components that do not balance to a tolerance, until all do or that seems hopeless. It ends with a judgement. */
PetscErrorCode QGSystemCorrect(QGSystem *s, PetscReal tolerance)
{
  const QGPattern *p = s->pattern;
  PetscReal        excess;

  PetscFunctionBegin;
  PetscCall(QGSystemJudge(s, tolerance, &excess));
  for (int round = 0, failures = 0; round < ROUNDS && !s->balanced && isfinite(excess) && failures < MOST_FAILURES; round++) {
    const PetscReal before = excess;
    PetscBool       failed = PETSC_FALSE;

    for (PetscInt i = 0; i < p->nnodes; i++)
      if (s->excess[p->components.slot[i]] <= 1) s->r[i] = 0;
    PetscCall(QGSystemSolveForChange(s, PetscMax(OVERSHOOT / excess, LEAST_RTOL), &failed));
    PetscCall(QGSystemAddChange(s));
    PetscCall(QGSystemJudge(s, tolerance, &excess));
    /* A direct solver never says that it has failed, but what it cannot halve is rounding. */
    failures += failed || (s->direct && excess > 0.5 * before);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
