/*
  Neumann-Neumann with every edge a subdomain: the sum of D S_e^{-1} D over the edges, where S_e is 2 by 2.

  Kovacs and Vaghy, Neumann-Neumann type domain decomposition of elliptic problems on metric graphs, arXiv:2402.05707.
*/
#include "pc/method.h"

#define SINGULAR 1e-12 /* determinant / g^2 below which rounding would swamp all but the constant mode of the inverse */
#define ORDINARY 1e20  /* products of values between this and its inverse stay in range */

static PetscReal InverseOrOne(PetscReal value)
{
  return fabs(value) > DBL_MIN ? 1 / fabs(value) : 1;
}

static inline PetscBool IsDefinite(QGBranch e)
{
  return (PetscBool)(QGBranchDeterminant(e) > SINGULAR * e.g * e.g && e.g + e.ra > 0);
}

/* Scales a branch by `unit` to size 1, and makes it definite. A floating edge gets Robin ends, so that the sum stays definite too. */
static QGBranch Regularise(QGBranch e, PetscReal *unit)
{
  PetscReal determinant;

  *unit = 1 / (fabs(e.g) + fabs(e.ra) + fabs(e.rb));
  e.g *= *unit;
  e.ra *= *unit;
  e.rb *= *unit;
  determinant = fabs(QGBranchDeterminant(e));
  return IsDefinite(e) ? e : QGBranchAbsolute(e, determinant > SINGULAR * e.g * e.g ? determinant : e.g * e.g + SINGULAR);
}

/* Adds the inverse of a branch, between the weights of its ends. */
static inline void AddInverse(QGStencil *s, QGBranch e, PetscReal wa, PetscReal wb)
{
  const PetscReal size = fabs(e.g) + fabs(e.ra) + fabs(e.rb);
  PetscReal       unit = 1, factor, coupling;

  if (e.g == 0) {
    s->shunt[e.a] += wa * wa * InverseOrOne(e.ra);
    if (e.a != e.b) s->shunt[e.b] += wb * wb * InverseOrOne(e.rb);
    return;
  }
  if (!(size > 1 / ORDINARY && size < ORDINARY && IsDefinite(e))) e = Regularise(e, &unit);
  factor   = unit / QGBranchDeterminant(e);
  coupling = wa * wb * e.g * factor;
  s->shunt[e.a] += wa * wa * (e.g + e.rb) * factor + coupling;
  s->shunt[e.b] += wb * wb * (e.g + e.ra) * factor + coupling;
  QGStencilAdd(s, e.a, e.b, -coupling);
}

static PetscReal Stiffness(PetscReal g, PetscReal shunt)
{
  return fabs(g + shunt) + DBL_MIN;
}

static PetscErrorCode SumStiffness(const QGCircuit *c, PetscReal *total[])
{
  PetscFunctionBegin;
  PetscCall(PetscCalloc1(c->halo.nlocal, total));
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches; e++) {
    if (!QGBranchIsVoid(e)) (*total)[e->a] += Stiffness(e->g, e->ra);
    if (e->a != e->b) (*total)[e->b] += Stiffness(e->g, e->rb);
  }
  PetscCall(QGHaloCombine(&c->halo, MPIU_REAL, *total, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodApply_Edges(void *stencil, QGAction action, Vec x, Vec y)
{
  (void)action;
  return QGStencilMult(stencil, x, y);
}

static PetscErrorCode MethodDestroy_Edges(void *stencil)
{
  PetscFunctionBegin;
  PetscCall(QGStencilReset(stencil));
  PetscCall(PetscFree(stencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The edges at a vertex share its alpha as they share its weight, so that the S_e still sum to S. This may take over the degrees. */
PetscErrorCode QGMethodCreateEdges(QGCircuit *c, PetscReal *degree[], QGSettings *settings, QGMethod *method)
{
  const PetscBool byStiffness = (PetscBool)(settings->scaling == PC_QGNN_SCALING_STIFFNESS),
                  scaled      = (PetscBool)(settings->scaling != PC_QGNN_SCALING_NONE);
  PetscReal *weight, *alpha;
  QGStencil *s;

  PetscFunctionBegin;
  PetscCall(PetscNew(&s));
  PetscCall(QGStencilCreate(c, s));
  *method = (QGMethod){.data = s, .apply = MethodApply_Edges, .destroy = MethodDestroy_Edges, .qualities = QG_DEFINITE};
  if (byStiffness) PetscCall(SumStiffness(c, &weight));
  else if (!*degree) PetscCall(QGCircuitCountBranches(c, &weight));
  else {
    weight  = *degree;
    *degree = NULL;
  }
  PetscCall(QGCircuitLocalAlpha(c, &alpha));
  for (PetscInt v = 0; v < c->halo.nlocal; v++) {
    s->shunt[v] = weight[v] == 0 && v < c->halo.nowned ? InverseOrOne(alpha[v]) : 0;
    if (weight[v] > 0) weight[v] = 1 / weight[v];
  }
  for (PetscInt k = 0; k < c->nbranches; k++) {
    QGBranch        e  = c->branches[k];
    const PetscReal wa = weight[e.a] * (byStiffness ? Stiffness(e.g, e.ra) : 1),
                    wb = weight[e.b] * (byStiffness ? Stiffness(e.g, e.rb) : 1);

    if (QGBranchIsVoid(&e)) continue;
    e.ra += wa * alpha[e.a];
    e.rb += wb * alpha[e.b];
    AddInverse(s, e, scaled ? wa : 1, scaled ? wb : 1);
  }
  PetscCall(QGHaloReduce(&c->halo, MPIU_REAL, s->shunt, MPI_SUM));
  PetscCall(PetscFree(weight));
  PetscCall(PetscFree(alpha));
  PetscCall(PetscLogFlops(36.0 * c->nbranches));
  settings->subdomains = c->nbranches;
  PetscCall(QGAllreduce(c->halo.comm, &settings->subdomains, 1, MPIU_INT, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}
