/*
  A system's own linear solver: its exact factor, or an iteration on a factor that is not. That is conjugate gradients, for complex values
  in the bilinear form (COCG), or with a flow BiCGStab. A KSP of a real PETSc cannot take complex values.
*/
#include "system/system.h"

#define MOST_ITERATIONS 5000

/* Sums the shunts at each unknown, or with `sizes` their sizes. A stretch that ends at a Dirichlet vertex adds its conductance. */
static PetscErrorCode SumShunts(QGSystem *s, PetscBool sizes, QGScalar shunt[])
{
  const QGEquation *equation = &s->pass->equation;
  const QGPattern  *p        = s->pattern;
  const QGHalo     *halo     = &p->graph->halo;
  QGScalar         *sum      = s->change;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(sum, p->nnodes));
  for (size_t k = 0; k < (size_t)p->nstretches; k++) {
    const PetscInt a = p->ends[2 * k], b = p->ends[2 * k + 1];
    const QGPort   port = sizes ? QGPortSize(s->port[k]) : s->port[k];

    sum[a] += port.ra;
    sum[b] += port.rb;
    if (b < halo->nlocal && QGEquationFixes(equation, b)) sum[a] += port.g;
    if (a < halo->nlocal && QGEquationFixes(equation, a)) sum[b] += port.back;
  }
  PetscCall(QGHaloReduce(halo, QG_MPI_SCALAR, sum, MPI_SUM));
  for (PetscInt v = 0; QGHasVertexTerms(equation) && v < halo->nowned; v++)
    sum[v] += sizes ? QGSize(QGVertexShunt(equation, v)) : QGVertexShunt(equation, v);
  /* Grounding one node of a floating component leaves its solutions as they are, up to a constant. */
  for (const PetscInt *v = p->leader; s->nullity && v < p->leader + p->components.roots.nowned; v++)
    if (QGSystemFloats(s, *v)) sum[*v] = QGSystemGround(s, *v);
  for (PetscInt k = 0; k < p->nunknowns; k++) shunt[k] = sum[p->node[k]];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The matrix, as the conductances of each branch of the pattern's circuit and a shunt for each unknown. Without flow `back` is NULL. The
  arrays belong to the pattern.
*/
PetscErrorCode QGSystemGetValues(QGSystem *s, QGScalar *g[], QGScalar *back[], QGScalar *shunt[])
{
  QGPattern   *p     = s->pattern;
  const size_t nways = QGraphHasFlow(p->graph) ? 2 : 1;

  PetscFunctionBegin;
  PetscCall(QGPatternLink(p));
  PetscCall(
      QGReserve((nways * (size_t)p->circuit->nbranches + (size_t)p->nunknowns + 1) * sizeof(QGScalar), 1, &p->capacity[1], &p->space[1]));
  *g     = p->space[1];
  *shunt = *g + nways * (size_t)p->circuit->nbranches;
  *back  = nways == 2 ? *g + p->circuit->nbranches : NULL;
  for (PetscInt k = 0; k < p->circuit->nbranches; k++) (*g)[k] = s->port[p->stretch[k]].g;
  for (PetscInt k = 0; nways == 2 && k < p->circuit->nbranches; k++) (*back)[k] = s->port[p->stretch[k]].back;
  PetscCall(SumShunts(s, PETSC_FALSE, *shunt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without flow, sampling suits only values that are not negative, so it is given their sizes. */
static PetscErrorCode SampleSizes(QGSystem *s, const QGScalar g[])
{
  QGCircuit *circuit = s->pattern->circuit;

  PetscFunctionBegin;
  PetscCall(SumShunts(s, PETSC_TRUE, s->x));
  for (PetscInt k = 0; k < circuit->halo.nowned; k++) circuit->alpha[k] = QGRe(s->x[k]);
  for (PetscInt k = 0; k < circuit->nbranches; k++) circuit->branches[k].g = QGSize(g[k]);
  PetscCall(QGFactorUpdate(s->pattern->factor, circuit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultiplyByCircuit(const QGCircuit *c, const QGFactored *f, QGScalar x[], QGScalar product[])
{
  PetscFunctionBegin;
  PetscCall(QGHaloUpdate(&c->halo, QG_MPI_SCALAR, x));
  for (PetscInt v = 0; v < c->halo.nlocal; v++) product[v] = v < c->halo.nowned ? f->shunt[v] * x[v] : 0;
  for (PetscInt k = 0; k < c->nbranches; k++) {
    const PetscInt a = c->branches[k].a, b = c->branches[k].b;
    const QGScalar flow = f->back ? f->g[k] * x[a] - f->back[k] * x[b] : f->g[k] * (x[a] - x[b]);

    product[a] += flow;
    product[b] -= flow;
  }
  PetscCall(QGHaloReduce(&c->halo, QG_MPI_SCALAR, product, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With no conjugate. */
static PetscErrorCode BilinearDot(const QGHalo *halo, const QGScalar a[], const QGScalar b[], QGScalar *dot)
{
  QGScalar sum = 0;

  PetscFunctionBegin;
  for (PetscInt v = 0; v < halo->nowned; v++) sum += a[v] * b[v];
  *dot = sum;
  PetscCall(QGAllreduce(halo->comm, dot, QG_PARTS, MPIU_REAL, MPIU_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest entries of the residual, of the preconditioned one, which is about the error, and of the solution. */
typedef struct {
  PetscReal residual, error, solution;
} Norms;

static PetscErrorCode FindNorms(const QGHalo *halo, const QGScalar r[], const QGScalar z[], const QGScalar x[], Norms *norms)
{
  Norms n = {0};

  PetscFunctionBegin;
  for (PetscInt v = 0; v < halo->nowned; v++) {
    n.residual = isnan(QGSize(r[v])) ? INFINITY : QGMax(n.residual, QGSize(r[v]));
    n.error    = QGMax(n.error, QGSize(z[v]));
    n.solution = QGMax(n.solution, QGSize(x[v]));
  }
  *norms = n;
  PetscCall(QGAllreduce(halo->comm, norms, sizeof(n) / sizeof(PetscReal), MPIU_REAL, MPIU_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasConverged(Norms norms, PetscReal load, PetscReal rtol)
{
  return (PetscBool)(norms.residual <= rtol * load && norms.error <= rtol * norms.solution);
}

static PetscErrorCode Precondition(const QGPattern *pattern, const QGScalar load[], QGScalar z[])
{
  PetscFunctionBegin;
  PetscCall(PetscArraycpy(z, load, pattern->circuit->halo.nowned));
  PetscCall(QGFactorSolve(pattern->factor, QG_SOLVE, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves the solution along z, and the residual along its product. */
static void TakeStep(PetscInt n, QGScalar step, const QGScalar z[], const QGScalar product[], QGScalar x[], QGScalar r[])
{
  for (PetscInt v = 0; v < n; v++) {
    x[v] += step * z[v];
    r[v] -= step * product[v];
  }
}

/* `work` has room for four vectors with ghosts. */
static PetscErrorCode ConjugateGradients(const QGPattern *pattern, QGFactored *f, PetscReal rtol, QGScalar x[], QGScalar work[])
{
  const QGHalo *halo = &pattern->circuit->halo;
  QGScalar     *r = work, *z = r + halo->nlocal, *p = z + halo->nlocal, *q = p + halo->nlocal;
  QGScalar      before = 1;
  PetscReal     first  = 0;

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(r, x, halo->nowned));
  for (PetscInt v = 0; v < halo->nowned; v++) x[v] = p[v] = 0;
  for (int k = 0; k < MOST_ITERATIONS; k++) {
    QGScalar  rho, curvature, step;
    Norms     norms;
    PetscBool stop;

    PetscCall(QGShouldAllStop(halo->comm, "solving", k, &stop));
    if (stop) break;
    PetscCall(Precondition(pattern, r, z));
    PetscCall(FindNorms(halo, r, z, x, &norms));
    if (!k) first = norms.residual;
    if (isinf(norms.residual)) break;
    if (HasConverged(norms, first, rtol)) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(BilinearDot(halo, r, z, &rho));
    step   = rho / before;
    before = rho;
    for (PetscInt v = 0; v < halo->nowned; v++) p[v] = z[v] + step * p[v];
    PetscCall(MultiplyByCircuit(pattern->circuit, f, p, q));
    PetscCall(BilinearDot(halo, p, q, &curvature));
    if (f->mustBeDefinite && QGRe(curvature) <= 0) f->indefinite = PETSC_TRUE;
    if (f->indefinite) PetscFunctionReturn(PETSC_SUCCESS);
    TakeStep(halo->nowned, rho / curvature, p, q, x, r);
  }
  f->stalled = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where BiCGStab would break down, it takes no step, and so begins afresh. */
static QGScalar QuotientOrZero(QGScalar a, QGScalar b)
{
  const PetscReal size = QGSize(b);

  return size > 0 ? (a / size) * QGInverse(b / size) : 0;
}

/* The multiple of t that comes closest to r. */
static PetscErrorCode FindClosestMultiple(const QGHalo *halo, const QGScalar t[], const QGScalar r[], QGScalar *multiple)
{
  QGScalar sums[2] = {0, 0};

  PetscFunctionBegin;
  for (PetscInt v = 0; v < halo->nowned; v++) {
    const QGScalar conjugate = QGMake(QGRe(t[v]), -QGIm(t[v]));

    sums[0] += conjugate * r[v];
    sums[1] += conjugate * t[v];
  }
  PetscCall(QGAllreduce(halo->comm, sums, 2 * QG_PARTS, MPIU_REAL, MPIU_SUM));
  *multiple = QuotientOrZero(sums[0], sums[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Van der Vorst (1992), preconditioned on the right. The shadow residual is random, since a flow carries the residual away from a local
  load, and would leave the two orthogonal. `work` has room for six vectors with ghosts.
*/
static PetscErrorCode StabilisedBiCG(const QGPattern *pattern, QGFactored *f, PetscReal rtol, QGScalar x[], QGScalar work[])
{
  const QGHalo *halo = &pattern->circuit->halo;
  QGScalar     *r = work, *z = r + halo->nlocal, *p = z + halo->nlocal, *q = p + halo->nlocal, *t = q + halo->nlocal,
           *shadow   = t + halo->nlocal;
  QGScalar curvature = 0, omega = 0;
  uint64_t random = QGMix((uint64_t)halo->start);
  Norms    first;

  PetscFunctionBegin;
  for (PetscInt v = 0; v < halo->nowned; v++) {
    r[v]      = x[v];
    shadow[v] = 2 * QGRandom(&random) - 1;
    x[v] = p[v] = q[v] = 0;
  }
  PetscCall(FindNorms(halo, r, x, x, &first));
  for (int k = 0; k < MOST_ITERATIONS / 2; k++) {
    QGScalar  rho, beta;
    Norms     norms;
    PetscBool stop;

    PetscCall(QGShouldAllStop(halo->comm, "solving", k, &stop));
    if (stop) break;
    PetscCall(BilinearDot(halo, shadow, r, &rho));
    beta = QuotientOrZero(rho, curvature * omega);
    for (PetscInt v = 0; v < halo->nowned; v++) p[v] = r[v] + beta * (p[v] - omega * q[v]);
    PetscCall(Precondition(pattern, p, z));
    PetscCall(MultiplyByCircuit(pattern->circuit, f, z, q));
    PetscCall(BilinearDot(halo, shadow, q, &curvature));
    TakeStep(halo->nowned, QuotientOrZero(rho, curvature), z, q, x, r);
    PetscCall(Precondition(pattern, r, z));
    PetscCall(FindNorms(halo, r, z, x, &norms));
    if (isinf(norms.residual)) break;
    if (HasConverged(norms, first.residual, rtol)) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(MultiplyByCircuit(pattern->circuit, f, z, t));
    PetscCall(FindClosestMultiple(halo, t, r, &omega));
    TakeStep(halo->nowned, omega, z, t, x, r);
  }
  f->stalled = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveByFactor(QGSystem *s, PetscReal rtol, QGScalar x[], PetscBool *failed)
{
  QGFactored *f = s->ctx;
  QGScalar   *work;

  PetscFunctionBegin;
  if (s->direct) PetscCall(QGFactorSolve(s->pattern->factor, QG_SOLVE, x));
  else {
    PetscCall(QGMalloc((f->back ? 6 : 4) * (size_t)s->pattern->circuit->halo.nlocal + 1, &work));
    PetscCall((f->back ? StabilisedBiCG : ConjugateGradients)(s->pattern, f, rtol, x, work));
    PetscCall(PetscFree(work));
  }
  *failed = (PetscBool)(f->stalled || f->indefinite);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Factors the system, and makes that its linear solver. The pattern keeps the symbolic factor for the next one. */
PetscErrorCode QGSystemFactor(QGSystem *s, QGFactored *f)
{
  QGPattern *p = s->pattern;

  PetscFunctionBegin;
  PetscCall(QGPatternAnalyse(p));
  PetscCall(QGSystemGetValues(s, &f->g, &f->back, &f->shunt));
  s->solve = SolveByFactor;
  s->ctx   = f;
  if (p->exact || f->back) {
    QGInertia inertia;

    PetscCall(QGFactorCompute(p->factor, p->circuit, f->g, f->back, f->shunt));
    inertia       = QGFactorGetInertia(p->factor);
    f->singular   = (PetscBool)(inertia.zero > 0);
    f->indefinite = (PetscBool)(f->mustBeDefinite && inertia.negative);
    s->direct     = (PetscBool)(inertia.exact || f->singular);
  } else PetscCall(SampleSizes(s, f->g));
  PetscFunctionReturn(PETSC_SUCCESS);
}
