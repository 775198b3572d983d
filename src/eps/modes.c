/*
  Eigenpairs of -(c u')' + p u = lambda u, by shift and invert with PCQGNN inside.

  Graphs have many repeated eigenvalues, and one Krylov space holds only one vector of each eigenspace. So the solve is repeated from new
  starting vectors, with all that was found deflated, until it brings nothing nearer.
*/
#include <slepc/private/stimpl.h>
#include "eps/solver.h"
#include "fem/fem.h"

#define RETREATS 3 /* how often the shift may be moved a hundred times further from its anchor */

typedef struct {
  PetscReal value;
  Vec       vector;
} Pair;

typedef struct {
  QGraph    graph;
  Mat       A, M;
  EPS       eps;
  Vec       work;
  PetscReal anchor, offset; /* the target or the bound on the spectrum, and how far below it the shift is */
  PetscBool definite;
  PetscInt  size, wanted, n;
  Pair     *pairs; /* nearest first */
  size_t    capacity;
} Search;

static PetscReal Shift(const Search *s)
{
  return s->anchor - s->offset;
}

/* From the target, or for the lowest modes from the shift. */
static PetscReal Distance(const Search *s, const Pair *pair)
{
  return fabs(pair->value - (s->definite ? Shift(s) : s->anchor));
}

/* The least p at a Gauss point, which bounds the spectrum unless an alpha is negative, and the least gap that it could have above. */
static PetscErrorCode Survey(QGraph graph, PetscReal *floor, PetscReal *gap)
{
  PetscReal least[2] = {INFINITY, INFINITY}, sums[2] = {0, 0};
  QGPort    element[QG_CHUNK];
  QGPass    pass;

  PetscFunctionBegin;
  PetscCall(QGPassBegin(graph, &pass));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    for (PetscInt first = 0; !QGPassIsOff(&pass, e) && first < graph->elements[e]; first += QG_CHUNK) {
      const int count = (int)PetscMin(QG_CHUNK, graph->elements[e] - first);

      PetscCall(QGIntegrateElements(&pass, e, first, count, element));
      for (int i = 0; i < count; i++) {
        const PetscReal h = QGPassNode(&pass, e, first + i + 1) - QGPassNode(&pass, e, first + i), shunt = element[i].ra + element[i].rb;
        const PetscReal stiffness = element[i].g + shunt / 6;

        least[0] = PetscMin(least[0], (shunt - sqrt(3) * fabs(element[i].ra - element[i].rb)) / h);
        least[1] = PetscMin(least[1], stiffness * h);
        sums[0] += h, sums[1] += stiffness;
      }
    }
  }
  PetscCall(QGPassEnd(&pass));
  PetscCall(QGAllreduce(QGraphComm(graph), least, 2, MPIU_REAL, MPIU_MIN));
  PetscCall(QGAllreduce(QGraphComm(graph), sums, 2, MPIU_REAL, MPIU_SUM));
  *floor = least[0];
  /* The gap is at least c (pi / total length)^2 (Nicaise 1987), but the shifted matrix must not be singular to rounding. */
  *gap = PetscMax(least[1] * PetscSqr(PETSC_PI / sums[0]), 1e-10 * (sums[1] / sums[0] + fabs(*floor)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveForRandomLoad(const Search *s, KSP ksp, PetscBool *converged, PetscScalar *energy)
{
  KSPConvergedReason reason;
  Vec                x;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(s->work, &x));
  PetscCall(QGSetRandom(s->work, 0));
  PetscCall(KSPSolve(ksp, s->work, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  if (energy) PetscCall(VecDot(s->work, x, energy));
  PetscCall(VecDestroy(&x));
  *converged = (PetscBool)(reason > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* CG cannot converge from a random load with positive curvature throughout unless the matrix is definite. */
static PetscErrorCode IsBelowSpectrum(const Search *s, PetscBool *below)
{
  PetscScalar energy = 0;
  KSP         ksp;
  Mat         shifted;

  PetscFunctionBegin;
  PetscCall(MatDuplicate(s->A, MAT_COPY_VALUES, &shifted));
  PetscCall(MatAXPY(shifted, -Shift(s), s->M, SAME_NONZERO_PATTERN));
  PetscCall(KSPCreate(QGraphComm(s->graph), &ksp));
  PetscCall(KSPSetOperators(ksp, shifted, shifted));
  PetscCall(QGConfigureInverse(ksp, KSPCG, PCQGNN));
  PetscCall(SolveForRandomLoad(s, ksp, below, &energy));
  *below = (PetscBool)(*below && energy > 0);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&shifted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A target within the spectrum is missed by a little, since a user's target is often an eigenvalue. */
static PetscErrorCode ChooseShift(Search *s, const PetscReal *target)
{
  const PetscReal *alpha    = QGFrameReals(&s->graph->vertices, QG_ALPHA);
  int              attracts = 0;
  PetscReal        floor, gap;

  PetscFunctionBegin;
  PetscCall(Survey(s->graph, &floor, &gap));
  for (PetscInt v = 0; v < s->graph->vertices.n; v++) attracts |= QGOrZero(alpha, v) < 0;
  PetscCall(QGAllreduce(QGraphComm(s->graph), &attracts, 1, MPI_INT, MPI_MAX));
  s->definite = (PetscBool)(!target || (*target <= floor && !attracts));
  s->anchor   = s->definite ? floor : *target;
  s->offset   = s->definite ? gap : 1.234567e-7 * (fabs(*target - floor) + gap);
  for (PetscBool below = (PetscBool)(!s->definite || !attracts); !below;) {
    PetscCheck(isfinite(Shift(s)), QGraphComm(s->graph), PETSC_ERR_NOT_CONVERGED, "no shift below the spectrum was found");
    PetscCall(IsBelowSpectrum(s, &below));
    s->offset *= 4; /* once more after the last test, which keeps the shift clear of the lowest eigenvalue */
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Configure(Search *s, const PetscReal *target)
{
  PetscBool given, inverts;
  PetscReal option;
  EPSWhich  which;
  KSP       ksp;
  ST        st;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetReal(NULL, ((PetscObject)s->graph)->prefix, "-eps_target", &option, &given));
  PetscCall(ChooseShift(s, given ? &option : target));
  PetscCall(EPSSetOperators(s->eps, s->A, s->M));
  PetscCall(EPSSetDimensions(s->eps, s->wanted, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(EPSSetWhichEigenpairs(s->eps, EPS_TARGET_MAGNITUDE));
  PetscCall(EPSSetTolerances(s->eps, 1e-9, 1000));
  PetscCall(EPSGetST(s->eps, &st));
  PetscCall(STSetType(st, STSINVERT));
  PetscCall(STSetMatStructure(st, SAME_NONZERO_PATTERN));
  PetscCall(STGetKSP(st, &ksp));
  PetscCall(QGConfigureInverse(ksp, s->definite ? KSPCG : KSPMINRES, PCQGNN));
  PetscCall(EPSSetFromOptions(s->eps));
  PetscCall(QGEPSCheckType(s->eps, s->size, PETSC_TRUE));
  PetscCall(EPSGetWhichEigenpairs(s->eps, &which));
  PetscCall(PetscObjectTypeCompare((PetscObject)st, STSINVERT, &inverts));
  PetscCheck(inverts && (which == EPS_TARGET_MAGNITUDE || which == EPS_TARGET_REAL || which == EPS_SMALLEST_REAL ||
                         which == EPS_SMALLEST_MAGNITUDE),
             QGraphComm(s->graph), PETSC_ERR_SUP, "the modes are the lowest ones or those nearest -eps_target, by -st_type sinvert");
  PetscCall(EPSSetProblemType(s->eps, EPS_GHEP));
  PetscCall(EPSSetWhichEigenpairs(s->eps, EPS_TARGET_MAGNITUDE));
  PetscCall(EPSGetDimensions(s->eps, &s->wanted, NULL, NULL));
  s->wanted = PetscMin(s->wanted, s->size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Normalise(const Search *s, Vec x, PetscReal *norm)
{
  PetscScalar square;
  PetscReal   low, high;

  PetscFunctionBegin;
  PetscCall(MatMult(s->M, x, s->work));
  PetscCall(VecDot(x, s->work, &square));
  PetscCall(VecMin(x, NULL, &low));
  PetscCall(VecMax(x, NULL, &high));
  *norm = sqrt(square);
  if (*norm > 0) PetscCall(VecScale(x, (-low > 1.000001 * high ? -1 : 1) / *norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Removes the modes found so far, of which there are traces in any new vector. */
static PetscErrorCode Deflate(const Search *s, Vec x)
{
  PetscScalar along;

  PetscFunctionBegin;
  PetscCall(MatMult(s->M, x, s->work));
  for (const Pair *pair = s->pairs; pair < s->pairs + s->n; pair++) {
    PetscCall(VecDot(pair->vector, s->work, &along));
    PetscCall(VecAXPY(x, -along, pair->vector));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The residual is that of the inverted problem, which unlike A x - lambda M x does not grow as the mesh is refined. */
static PetscErrorCode Verify(const Search *s, const Pair *pair, PetscBool *sound)
{
  PetscReal slack, norm;
  ST        st;
  Vec       residual;

  PetscFunctionBegin;
  PetscCall(Normalise(s, pair->vector, &norm));
  PetscCall(Deflate(s, pair->vector));
  PetscCall(Normalise(s, pair->vector, &norm));
  *sound = (PetscBool)(norm > 0.5);
  if (!*sound) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EPSGetST(s->eps, &st));
  PetscCall(QGEPSSlack(s->eps, &slack));
  PetscCall(VecDuplicate(pair->vector, &residual));
  PetscCall(STApply(st, pair->vector, residual));
  PetscCall(VecAXPBY(residual, -1, pair->value - Shift(s), pair->vector));
  PetscCall(Deflate(s, residual));
  PetscCall(Normalise(s, residual, &norm));
  PetscCall(VecDestroy(&residual));
  *sound = (PetscBool)(norm <= 10 * slack);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restart(Search *s, PetscInt round)
{
  PetscInt ncv;
  Vec     *found, start;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(s->n, &found));
  for (PetscInt k = 0; k < s->n; k++) found[k] = s->pairs[k].vector;
  PetscCall(EPSSetDeflationSpace(s->eps, s->n, found));
  PetscCall(PetscFree(found));
  PetscCall(VecDuplicate(s->work, &start));
  PetscCall(QGSetRandom(start, round));
  PetscCall(EPSSetInitialSpace(s->eps, 1, &start));
  PetscCall(VecDestroy(&start));
  PetscCall(EPSGetDimensions(s->eps, NULL, &ncv, NULL));
  if (round) PetscCall(EPSSetDimensions(s->eps, PetscMax(1, s->wanted - s->n), PetscMin(ncv, s->size - s->n), PETSC_DEFAULT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the pairs of one solve. Gives the distance from the shift of the nearest, within which nothing is left to find. */
static PetscErrorCode Harvest(Search *s, PetscInt nconverged, PetscReal *nearest)
{
  PetscFunctionBegin;
  *nearest = NAN;
  for (PetscInt i = 0; i < nconverged && s->n < s->size; i++) {
    PetscBool sound = PETSC_FALSE;
    Pair      pair;
    PetscInt  k;

    PetscCall(VecDuplicate(s->work, &pair.vector));
    PetscCall(EPSGetEigenpair(s->eps, i, &pair.value, NULL, pair.vector, NULL));
    PetscCall(Verify(s, &pair, &sound));
    if (!sound) {
      PetscCall(VecDestroy(&pair.vector));
      break;
    }
    if (!i) *nearest = fabs(pair.value - Shift(s));
    PetscCall(QGReserve((size_t)s->n + 1, sizeof(Pair), &s->capacity, &s->pairs));
    for (k = s->n++; k && Distance(s, &s->pairs[k - 1]) > Distance(s, &pair); k--) s->pairs[k] = s->pairs[k - 1];
    s->pairs[k] = pair;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(Search *s, PetscInt round)
{
  ST st;

  PetscFunctionBegin;
  PetscCall(Restart(s, round));
  PetscCall(EPSGetST(s->eps, &st));
  PetscCall(EPSSetTarget(s->eps, Shift(s)));
  PetscCall(STSetShift(st, Shift(s)));
  /* SLEPc would take a deflated vector for a null vector if its image is small in absolute terms, as any is in large units of length. */
  st->ops->checknullspace = NULL;
  PetscCall(QGEPSSetUp(s->eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A linear solve that fails inside EPSSolve() ends it, so one is tried beforehand. */
static PetscErrorCode IsInvertible(const Search *s, PetscBool *invertible)
{
  KSP ksp;
  ST  st;

  PetscFunctionBegin;
  PetscCall(EPSGetST(s->eps, &st));
  PetscCall(STGetKSP(st, &ksp));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_FALSE));
  PetscCall(SolveForRandomLoad(s, ksp, invertible, NULL));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Find(Search *s, const PetscReal *target)
{
  PetscReal nearest  = NAN;
  int       retreats = 0;
  EPSType   type;

  PetscFunctionBegin;
  PetscCheck(s->size, QGraphComm(s->graph), PETSC_ERR_USER_INPUT,
             "every node is a Dirichlet vertex, so there is no mode; use more elements");
  PetscCall(Configure(s, target));
  PetscCall(EPSGetType(s->eps, &type));
  for (PetscInt round = 0; s->n < s->size; round++) {
    const PetscReal worst      = s->n >= s->wanted ? Distance(s, &s->pairs[s->wanted - 1]) : INFINITY;
    PetscBool       invertible = PETSC_TRUE;
    PetscInt        claimed    = 0;

    PetscCall(Prepare(s, round));
    if (!s->definite && retreats < RETREATS) PetscCall(IsInvertible(s, &invertible));
    if (invertible) {
      PetscCall(EPSSolve(s->eps));
      PetscCall(EPSGetConverged(s->eps, &claimed));
      PetscCall(Harvest(s, claimed, &nearest));
    }
    /* A failed solve, or a pair that fails its check, shows a shift so near an eigenvalue that the inverse is mostly rounding. */
    if ((!invertible || (isnan(nearest) && claimed)) && retreats++ < RETREATS) {
      s->offset *= 100;
      continue;
    }
    PetscCheck(!isnan(nearest), QGraphComm(s->graph), PETSC_ERR_NOT_CONVERGED,
               "-eps_type %s did not converge after finding %" PetscInt_FMT
               " modes; try a larger -eps_ncv or -eps_max_it, or a coarser mesh",
               type, s->n);
    /* Further copies of the last wanted eigenvalue change nothing, and there may be thousands. */
    if (nearest >= (1 - 1e-6) * worst - (s->definite ? 0 : s->offset) || (!strcmp(type, EPSLAPACK) && s->n >= s->wanted)) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int ByValue(const void *a, const void *b)
{
  const PetscReal first = ((const Pair *)a)->value, second = ((const Pair *)b)->value;

  return (first > second) - (first < second);
}

/*@
  QGraphComputeModes - Finds eigenpairs of -(c u')' + p u = lambda u, each eigenvalue as often as it is repeated (`-qg_modes`).

  Collective

  Input Parameters:
+ graph  - the graph; its f, sources and Dirichlet values play no part
. wanted - how many, unless `-eps_nev` says otherwise
- target - NULL for the lowest, or the value that they are to be nearest, unless `-eps_target` says otherwise

  Output Parameters:
+ n      - how many there are: fewer than wanted only if the mesh has fewer unknowns
. values - the eigenvalues, ascending; free them with `PetscFree()`
- modes  - vectors of the full system, orthonormal in L2; free them with `VecDestroyVecs()`

  Note:
  The `-eps_` and `-st_` options act under the graph's prefix. Not converging is an error, `PETSC_ERR_NOT_CONVERGED`.

.seealso: `QGraphWriteModes()`, `KSPQGComputeCondition()`
@*/
PetscErrorCode QGraphComputeModes(QGraph graph, PetscInt wanted, const PetscReal *target, PetscInt *n, PetscReal *values[], Vec *modes[])
{
  Search         s = {.graph = graph, .wanted = wanted};
  PetscErrorCode failure;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCheck(wanted >= 1, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "Ask for at least one mode, not %" PetscInt_FMT, wanted);
  PetscCall(QGraphAssemble(graph, &s.A, &s.M, NULL));
  PetscCall(MatSetNullSpace(s.A, NULL));
  PetscCall(MatSetTransposeNullSpace(s.A, NULL));
  PetscCall(MatGetSize(s.A, &s.size, NULL));
  PetscCall(MatCreateVecs(s.A, &s.work, NULL));
  PetscCall(QGEPSCreate((PetscObject)graph, &s.eps));
  failure = Find(&s, target);
  if (!failure && s.pairs) {
    qsort(s.pairs, (size_t)s.wanted, sizeof(Pair), ByValue);
    *n = s.wanted;
    PetscCall(PetscMalloc1(*n, values));
    PetscCall(VecDuplicateVecs(s.work, *n, modes));
    for (PetscInt k = 0; k < *n; k++) (*values)[k] = s.pairs[k].value;
    for (PetscInt k = 0; k < *n; k++) PetscCall(VecCopy(s.pairs[k].vector, (*modes)[k]));
  }
  for (PetscInt k = 0; s.pairs && k < s.n; k++) PetscCall(VecDestroy(&s.pairs[k].vector));
  PetscCall(PetscFree(s.pairs));
  PetscCall(EPSDestroy(&s.eps));
  PetscCall(VecDestroy(&s.work));
  PetscCall(MatDestroy(&s.A));
  PetscCall(MatDestroy(&s.M));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
