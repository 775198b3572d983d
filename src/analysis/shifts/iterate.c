/*
  Solves the vertex system at one shift: by its exact factor, or by conjugate gradients. For complex values those take the bilinear form
  (COCG), which a KSP of a real PETSc cannot.
*/
#include "analysis/shifts/shifter.h"

#define MOST_ITERATIONS 5000

/* Sums, at each owned vertex, the shunts and their sizes. The sizes go to the circuit, whose branches keep only their conductances. */
static PetscErrorCode Assemble(QGShifted *y, PetscBool sizes)
{
  QGShifter      *s    = y->shifter;
  const QGHalo   *halo = &s->graph->halo;
  const PetscInt *ends = s->graph->ends;
  PetscReal      *size = (PetscReal *)y->work[0];

  PetscFunctionBegin;
  for (PetscInt v = 0; v < halo->nlocal; v++) y->shunt[v] = v < halo->nowned ? s->alpha[v] : 0, size[v] = QGSize(y->shunt[v]);
  for (PetscInt e = 0; e < s->graph->edges.n; e++) {
    const PetscInt a = ends[2 * e], b = ends[2 * e + 1];
    const QGPort  *port = y->port + e;
    const QGScalar cut  = a != b && s->circuit.branches[e].b == a ? port->g : 0;

    y->g[e] = port->g;
    y->shunt[a] += port->ra + cut, y->shunt[b] += port->rb + cut;
    if (!sizes) continue;
    size[a] += QGSize(port->ra) + QGSize(cut), size[b] += QGSize(port->rb) + QGSize(cut);
    s->circuit.branches[e].g = s->circuit.branches[e].b == a ? 0 : QGSize(port->g);
  }
  PetscCall(QGHaloReduce(halo, QG_MPI_SCALAR, y->shunt, MPI_SUM));
  if (sizes) PetscCall(QGHaloReduce(halo, MPIU_REAL, size, MPI_SUM));
  for (PetscInt v = 0; v < halo->nowned; v++) {
    if (!isnan(s->fixed[v])) y->shunt[v] = size[v] = 1;
    s->circuit.alpha[v] = size[v];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes ready for QGShiftedCorrect(), unless the outcome says why not. */
PetscErrorCode QGShiftedFactor(QGShifted *y)
{
  QGShifter      *s         = y->shifter;
  const PetscBool unshifted = (PetscBool)(y->pass->shift == 0 && y->pass->omega == 0);
  QGInertia       inertia;

  PetscFunctionBegin;
  PetscCall(Assemble(y, (PetscBool)(unshifted || !s->exact)));
  if (unshifted) PetscCall(QGShifterFindFloating(s, &y->outcome->floating));
  if (y->outcome->floating >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (s->exact) {
    PetscCall(QGFactorCompute(s->factor, &s->circuit, y->g, y->shunt));
    inertia                = QGFactorGetInertia(s->factor);
    y->direct              = inertia.exact;
    y->outcome->resonant   = (PetscBool)(inertia.zero > 0);
    y->outcome->indefinite = (PetscBool)(y->pass->torsion && inertia.negative);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGFactorUpdate(s->factor, &s->circuit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Precondition(QGShifted *y, const QGScalar r[], QGScalar z[])
{
  PetscFunctionBegin;
  PetscCall(PetscArraycpy(z, r, y->shifter->graph->halo.nowned));
  PetscCall(QGFactorSolve(y->shifter->factor, QG_SOLVE, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Multiply(const QGShifted *y, QGScalar x[], QGScalar product[])
{
  const QGCircuit *c = &y->shifter->circuit;

  PetscFunctionBegin;
  PetscCall(QGHaloUpdate(&c->halo, QG_MPI_SCALAR, x));
  for (PetscInt v = 0; v < c->halo.nlocal; v++) product[v] = v < c->halo.nowned ? y->shunt[v] * x[v] : 0;
  for (PetscInt e = 0; e < c->nbranches; e++) {
    const PetscInt a = c->branches[e].a, b = c->branches[e].b;
    const QGScalar flow = y->g[e] * (x[a] - x[b]);

    product[a] += flow, product[b] -= flow;
  }
  PetscCall(QGHaloReduce(&c->halo, QG_MPI_SCALAR, product, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Dot(const QGHalo *halo, const QGScalar a[], const QGScalar b[], QGScalar *dot)
{
  QGScalar sum = 0;

  PetscFunctionBegin;
  for (PetscInt v = 0; v < halo->nowned; v++) sum += a[v] * b[v];
  *dot = sum;
  PetscCall(QGAllreduce(halo->comm, dot, QG_PARTS, MPIU_REAL, MPIU_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest entries of the residual, of the preconditioned one, which is about the error, and of the solution. */
static PetscErrorCode Measure(const QGShifted *y, const QGScalar z[], PetscReal largest[])
{
  const QGHalo *halo = &y->shifter->graph->halo;

  PetscFunctionBegin;
  largest[0] = largest[1] = largest[2] = 0;
  for (PetscInt v = 0; v < halo->nowned; v++) {
    largest[0] = isnan(QGSize(y->r[v])) ? INFINITY : QGMax(largest[0], QGSize(y->r[v]));
    largest[1] = QGMax(largest[1], QGSize(z[v]));
    largest[2] = QGMax(largest[2], QGSize(y->change[v]));
  }
  PetscCall(QGAllreduce(halo->comm, largest, 3, MPIU_REAL, MPIU_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(QGShifted *y, PetscReal tolerance)
{
  const QGHalo *halo = &y->shifter->graph->halo;
  QGScalar     *x = y->change, *r = y->r, *z = y->work[0], *p = y->work[1], *q = y->work[2], rho, before = 1, curvature;
  PetscReal     largest[3], first = 0;

  PetscFunctionBegin;
  for (PetscInt v = 0; v < halo->nowned; v++) x[v] = p[v] = 0;
  for (int k = 0; k < MOST_ITERATIONS; k++) {
    QGScalar step;

    PetscCall(Precondition(y, r, z));
    PetscCall(Measure(y, z, largest));
    if (!k) first = largest[0];
    if (isinf(largest[0])) break;
    if (largest[0] <= tolerance * first && largest[1] <= tolerance * largest[2]) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(Dot(halo, r, z, &rho));
    step   = rho / before;
    before = rho;
    for (PetscInt v = 0; v < halo->nowned; v++) p[v] = z[v] + step * p[v];
    PetscCall(Multiply(y, p, q));
    PetscCall(Dot(halo, p, q, &curvature));
    y->outcome->indefinite = (PetscBool)(y->pass->torsion && QGRe(curvature) <= 0);
    if (y->outcome->indefinite) PetscFunctionReturn(PETSC_SUCCESS);
    step = rho / curvature;
    for (PetscInt v = 0; v < halo->nowned; v++) x[v] += step * p[v], r[v] -= step * q[v];
  }
  y->outcome->stalled = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the change, at all local vertices, that the residual asks for, to this relative tolerance. The residual is overwritten. */
PetscErrorCode QGShiftedCorrect(QGShifted *y, PetscReal tolerance)
{
  PetscFunctionBegin;
  PetscCall(y->direct ? Precondition(y, y->r, y->change) : Iterate(y, tolerance));
  PetscCall(QGHaloUpdate(&y->shifter->graph->halo, QG_MPI_SCALAR, y->change));
  PetscFunctionReturn(PETSC_SUCCESS);
}
