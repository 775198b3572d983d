/*
  Graphs have many repeated eigenvalues, and one Krylov space holds only one vector of each eigenspace. So SLEPc is run again, with all that
  was found deflated, until a count shows that nothing is missing. Where elimination is too dear to count with, the search ends with a run
  that brings nothing nearer.
*/
#include "analysis/modes/search.h"

#define MOST_AT_ONCE 128 /* pairs from one shift */
#define FEW          16  /* further copies of the last eigenvalue that are worth finding, for a count with nothing missing */
#define STALLS       4   /* fruitless runs in a row */
#define WIDENINGS    100

static QGFound Found(const QGSearch *s)
{
  return (QGFound){s->basis.n, s->sorted};
}

/* The pair with so many nearer than it. Ties go by the order in the basis. */
static PetscInt Ranked(const QGSearch *s, PetscInt rank)
{
  const QGPair *pairs = s->basis.pairs;

  for (PetscInt k = 0;; k++) {
    const PetscReal distance = QGDistance(&s->wanted, pairs[k].value);
    PetscInt        nearer   = 0;

    for (PetscInt j = 0; j < s->basis.n; j++) {
      const PetscReal other = QGDistance(&s->wanted, pairs[j].value);

      nearer += other < distance || (other == distance && j < k);
    }
    if (nearer == rank) return k;
  }
}

/* Within this of a pair, a count may put its eigenvalue on either side. */
static PetscReal Margin(const QGSearch *s, QGPair pair)
{
  return 2 * pair.residual + (1e-12 + 10 * s->pencil.reduction->accuracy) * PetscMax(fabs(pair.value), pair.reach);
}

/* After a run. Pairs far beyond the wanted ones would only slow the deflation down. */
static PetscErrorCode Tidy(QGSearch *s)
{
  QGBasis *b = &s->basis;

  PetscFunctionBegin;
  while (b->n > s->wanted.n + 2 * FEW) PetscCall(QGBasisRemove(b, Ranked(s, b->n - 1)));
  PetscCall(PetscFree(s->sorted));
  PetscCall(PetscMalloc1(b->n, &s->sorted));
  for (PetscInt k = 0; k < b->n; k++) {
    s->sorted[k] = b->pairs[k].value;
    QGCensusForget(&s->census, s->sorted[k] - Margin(s, b->pairs[k]), s->sorted[k] + Margin(s, b->pairs[k]));
  }
  if (b->n) PetscCall(PetscSortReal(b->n, s->sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts on either side of the target at about this distance, or for the lowest at this value; moved that way if need be. */
static PetscErrorCode CountAround(QGSearch *s, PetscReal distance, PetscReal nudge, QGProbe *low, QGProbe *high)
{
  PetscFunctionBegin;
  *low = (QGProbe){-INFINITY, 0};
  if (!s->wanted.lowest) PetscCall(QGCensusProbe(&s->census, s->wanted.target - distance, -nudge, low));
  PetscCall(QGCensusProbe(&s->census, s->wanted.target + distance, nudge, high));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives how many are missing that are clearly nearer than the last wanted pair, and how many in all up to just beyond it. */
static PetscErrorCode Audit(QGSearch *s, PetscInt *nearer, PetscInt *missing)
{
  const QGPair    last   = s->basis.pairs[Ranked(s, s->wanted.n - 1)];
  const PetscReal radius = QGDistance(&s->wanted, last.value);
  const PetscReal shell  = PetscMax(1e-6 * PetscMax(fabs(last.value), last.reach), 10 * Margin(s, last));
  PetscReal       gap    = INFINITY;
  QGProbe         low, high;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < s->basis.n; k++)
    if (QGDistance(&s->wanted, s->sorted[k]) > radius + 3 * shell) gap = PetscMin(gap, QGDistance(&s->wanted, s->sorted[k]) - radius);
  /* A count is surest in the middle of a gap, but a pair from far away need not have been the next. */
  gap = PetscClipInterval(0.4 * gap, shell, 1e3 * shell);
  PetscCall(CountAround(s, radius + gap, gap / 7, &s->low, &s->high));
  *missing = QGMissing(Found(s), s->low, s->high);
  if (*missing && gap > shell && !s->census.lost) {
    PetscCall(CountAround(s, radius + shell, shell / 7, &s->low, &s->high));
    *missing = QGMissing(Found(s), s->low, s->high);
  }
  *nearer = 0;
  if (*missing > 0 && !s->census.lost && (s->wanted.lowest || radius > shell)) {
    PetscCall(CountAround(s, radius - shell, -shell / 7, &low, &high));
    if (low.x < high.x) *nearer = QGMissing(Found(s), low, high);
  }
  if (*missing < 0 || *nearer < 0) s->census.lost = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Drops new pairs that are tiny beside their distance from the shift. They have few digits, and a count will lead a nearer shift there. */
static PetscErrorCode DropRemote(QGSearch *s, PetscInt first)
{
  PetscFunctionBegin;
  for (PetscInt k = s->basis.n - 1; k >= first; k--)
    if (s->basis.pairs[k].reach > 100 * PetscMax(fabs(s->basis.pairs[k].value), s->wanted.unit)) PetscCall(QGBasisRemove(&s->basis, k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Says whether a run added anything, and whether anything nearer than the last wanted pair. */
static PetscErrorCode Run(QGSearch *s, QGRound *round, PetscBool *fruitful, PetscBool *nearer)
{
  const PetscInt before = s->basis.n;
  PetscReal      radius = INFINITY;

  PetscFunctionBegin;
  if (before >= s->wanted.n) {
    const QGPair last = s->basis.pairs[Ranked(s, s->wanted.n - 1)];

    radius = QGDistance(&s->wanted, last.value) - Margin(s, last);
  }
  round->seed = ++s->rounds;
  PetscCall(QGKrylovRound(&s->pencil, round, &s->basis));
  if (!s->census.lost) PetscCall(DropRemote(s, before));
  s->tolerance = round->tolerance;
  *fruitful    = (PetscBool)(s->basis.n > before);
  *nearer      = PETSC_FALSE;
  for (PetscInt k = before; k < s->basis.n; k++)
    if (QGDistance(&s->wanted, s->basis.pairs[k].value) + Margin(s, s->basis.pairs[k]) < radius) *nearer = PETSC_TRUE;
  PetscCall(Tidy(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GiveUp(const QGSearch *s, const QGRound *round)
{
  PetscFunctionBegin;
  PetscCheck(!s->pencil.failed, QGraphComm(s->pencil.graph), PETSC_ERR_NOT_CONVERGED,
             "the linear solves at the shift %g did not converge; try a larger -st_ksp_max_it, or a direct solver: -st_ksp_type preonly "
             "-st_pc_type lu",
             s->pencil.reduction->origin + s->pencil.shift);
  SETERRQ(QGraphComm(s->pencil.graph), PETSC_ERR_NOT_CONVERGED,
          "-eps_type %s did not converge after finding %" PetscInt_FMT " modes; try a larger -eps_ncv or -eps_max_it, or a looser -eps_tol",
          round->type, s->basis.n);
}

/* A run that stalls has its shift too far from what is missing, so the next one closes in first. */
static PetscErrorCode SearchByCounts(QGSearch *s)
{
  PetscBool fruitful = PETSC_FALSE, nearer = PETSC_TRUE;

  PetscFunctionBegin;
  for (int stalls = 0, idle = 0;;) {
    PetscInt inside = s->wanted.n - s->basis.n, missing = inside;
    QGRound  round = {.restarts = 10 << 2 * stalls, .tolerance = 1e-11, .lenience = pow(100, stalls)};

    if (inside <= 0) PetscCall(Audit(s, &inside, &missing));
    if (s->census.lost && s->basis.n >= s->wanted.n) inside = 0, missing = s->basis.n < s->pencil.size;
    if (!missing || (!inside && fruitful && !nearer)) break;
    round.count = PetscMin(missing <= FEW ? missing : PetscClipInterval(inside, 1, s->wanted.n), MOST_AT_ONCE);
    if (s->basis.n < s->wanted.n) round.count = PetscMin(missing, MOST_AT_ONCE);
    PetscCall(QGCensusAim(&s->census, Found(s), stalls || idle ? 8 : 0));
    PetscCall(Run(s, &round, &fruitful, &nearer));
    if (!inside && fruitful && !nearer) break;
    stalls = fruitful ? 0 : stalls + 1;
    idle   = nearer ? 0 : idle + 1;
    if (stalls == STALLS || idle == 3 * STALLS) PetscCall(GiveUp(s, &round));
  }
  if (s->census.lost) s->low.below = s->high.below = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetShift(QGSearch *s, PetscReal shift)
{
  PetscInt unknown;

  PetscFunctionBegin;
  PetscCall(QGPencilShift(&s->pencil, shift, &unknown));
  PetscCall(QGPencilPrepareSolver(&s->pencil, s->wanted.lowest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives a value below the spectrum, and turns a target below that into a search for the lowest. */
static PetscErrorCode FindBottom(QGSearch *s, PetscReal *bottom)
{
  PetscBool definite = PETSC_FALSE;

  PetscFunctionBegin;
  for (int k = 0; !definite; k++) {
    *bottom = -ldexp(s->wanted.unit, 4 * k);
    PetscCheck(isfinite(*bottom), QGraphComm(s->pencil.graph), PETSC_ERR_NOT_CONVERGED, "no shift below the spectrum was found");
    PetscCall(QGPencilCut(&s->pencil, *bottom, s->wanted.unit));
    PetscCall(QGPencilIsDefinite(&s->pencil, *bottom, &definite));
  }
  if (s->wanted.target <= *bottom) s->wanted.lowest = PETSC_TRUE;
  if (s->wanted.lowest) s->wanted.target = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs until nothing nearer comes, or if rough until there are enough. A shift that fails is moved away from the target. */
static PetscErrorCode Exhaust(QGSearch *s, PetscReal shift, PetscBool rough)
{
  PetscBool fruitful, nearer = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(QGBasisReset(&s->basis));
  PetscCall(SetShift(s, shift));
  for (int stalls = 0; s->basis.n < s->pencil.size && (s->basis.n < s->wanted.n || (!rough && (nearer || stalls)));) {
    QGRound round = {.count = PetscMax(s->wanted.n - s->basis.n, 1), .restarts = 1000, .tolerance = rough ? 1e-2 : 1e-9, .rough = rough};

    round.lenience = pow(100, stalls + 1);
    PetscCall(Run(s, &round, &fruitful, &nearer));
    stalls = fruitful ? 0 : stalls + 1;
    if (stalls == STALLS - 1) PetscCall(GiveUp(s, &round));
    if (stalls && !s->wanted.lowest) PetscCall(SetShift(s, s->wanted.target + 7 * (s->pencil.shift - s->wanted.target)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A definite shift that is neither so near the lowest eigenvalue as to drown the others, nor so far as to crowd them. */
static PetscErrorCode ShiftBelow(QGSearch *s, PetscReal bottom, PetscReal first, PetscReal last, PetscReal *shift)
{
  PetscBool definite = PETSC_TRUE;

  PetscFunctionBegin;
  *shift = first - 0.02 * PetscMax(last - first, first - bottom);
  if (*shift > bottom) PetscCall(QGPencilIsDefinite(&s->pencil, *shift, &definite));
  if (!definite) *shift = bottom;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rough runs on a growing model show the range that it must serve. Its eigenvalues are too high, if anything, so that range is safe. */
static PetscErrorCode SearchByTrial(QGSearch *s)
{
  QGWanted *w      = &s->wanted;
  PetscReal bottom = 0, width, shift;
  PetscBool rough  = PETSC_TRUE;

  PetscFunctionBegin;
  s->low = s->high = (QGProbe){0, -1};
  if (w->lowest || w->target < 0) PetscCall(FindBottom(s, &bottom));
  width = QGWidth(w);
  for (int step = 0; step < WIDENINGS; step++) {
    const PetscReal first  = s->basis.n ? s->sorted[0] : bottom;
    const PetscReal last   = s->basis.n ? s->basis.pairs[Ranked(s, w->n - 1)].value : bottom;
    PetscReal       needed = 16 * width, high;

    PetscCall(QGPencilCut(&s->pencil, w->lowest ? bottom : w->target - width, w->target + width));
    if (s->pencil.size >= w->n) {
      shift = w->lowest ? bottom : w->target + 0.00123 * width;
      if (w->lowest && !rough) PetscCall(ShiftBelow(s, bottom, first, last, &shift));
      PetscCall(Exhaust(s, shift, rough));
      needed = QGDistance(w, s->basis.pairs[Ranked(s, w->n - 1)].value);
      if (!rough && needed <= width) PetscFunctionReturn(PETSC_SUCCESS);
    }
    high = w->target + PetscMax(width, 1.2 * needed);
    PetscCall(QGLimitStep(&s->pencil, w, w->target + width, &high));
    width = high - w->target;
    rough = (PetscBool)(s->pencil.size < w->n || width < needed);
  }
  SETERRQ(QGraphComm(s->pencil.graph), PETSC_ERR_NOT_CONVERGED, "the range of the wanted eigenvalues was not found");
}

/* The pencil needs its reduction and its budget, and `wanted` is to be filled in. `total` is how many eigenvalues there are. */
PetscErrorCode QGSearchRun(QGSearch *s, PetscInt total)
{
  PetscFunctionBegin;
  s->census = (QGCensus){.pencil = &s->pencil, .wanted = &s->wanted, .lost = (PetscBool)(s->pencil.budget == 0)};
  if (!s->census.lost) PetscCall(QGCensusLocate(&s->census, total));
  if (!s->census.lost) PetscCall(SearchByCounts(s));
  else {
    s->pencil.budget = 0;
    PetscCall(QGExactDestroy(&s->pencil.exact));
    PetscCall(SearchByTrial(s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSearchReset(QGSearch *s)
{
  PetscFunctionBegin;
  PetscCall(QGBasisReset(&s->basis));
  PetscCall(QGPencilReset(&s->pencil));
  PetscCall(PetscFree(s->census.probes));
  PetscCall(PetscFree(s->sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}
