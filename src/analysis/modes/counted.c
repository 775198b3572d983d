/* The search in which Sturm counts choose each shift, and say when nothing is missing. */
#include "analysis/modes/search.h"

#define TOLERANCE    1e-11 /* of SLEPc; the solves are exact, so this is within reach */
#define RESTARTS     10    /* few, since a nearer shift helps more; four times as many after each round that finds nothing */
#define MOST_AT_ONCE 128   /* pairs from one shift, since the cost of a round grows with their square */
#define MOST_STALLS  4     /* rounds in a row that find nothing */
#define MOST_IDLE    12    /* rounds in a row that find nothing nearer */
#define CLOSING_IN   8     /* bisections before the next shift, after either kind of round */

/* The count beyond the last wanted eigenvalue. */
#define TIE         1e-6 /* the relative distance within which another eigenvalue ties with it, */
#define TIE_MARGINS 10   /* or so many of its margins */
#define CLEAR_TIES  3    /* a found eigenvalue so many of those distances further out leaves a gap to count in */
#define GAP_PART    0.4  /* a count is surest near the middle of that gap, */
#define MOST_TIES   1e3  /* but stays within so many of those distances, since the gap may hide eigenvalues that were not found */
#define NUDGE_PARTS 7    /* a count that fails moves by its distance from the eigenvalue over this */

/* Counts on either side of the target at this distance, or for the lowest at this value. The nudge is outwards if it is positive. */
static PetscErrorCode CountAround(QGSearch *s, PetscReal distance, PetscReal nudge, QGSturmCount *low, QGSturmCount *high)
{
  PetscFunctionBegin;
  *low = (QGSturmCount){-INFINITY, 0};
  if (!s->wanted.lowest) PetscCall(QGSlicingCount(&s->slicing, s->wanted.target - distance, -nudge, low));
  PetscCall(QGSlicingCount(&s->slicing, s->wanted.target + distance, nudge, high));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives how many eigenvalues are missing up to just beyond the last wanted pair, and how many of those are clearly nearer than it. */
static PetscErrorCode CountMissing(QGSearch *s, PetscInt *missing, PetscInt *nearer)
{
  QGSlicing         *slicing = &s->slicing;
  const QGEigenvalue last    = QGSearchLastWanted(s);
  const PetscReal    radius  = QGWantedDistance(&s->wanted, last.value);
  const PetscReal    tie     = PetscMax(TIE * PetscMax(fabs(last.value), last.fromShift), TIE_MARGINS * QGSearchMargin(s, last));
  PetscReal          gap     = INFINITY;
  QGSturmCount       low, high;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < slicing->nfound; k++) {
    const PetscReal distance = QGWantedDistance(&s->wanted, slicing->found[k]);

    if (distance > radius + CLEAR_TIES * tie) gap = PetscMin(gap, distance - radius);
  }
  gap = PetscClipInterval(GAP_PART * gap, tie, MOST_TIES * tie);
  PetscCall(CountAround(s, radius + gap, gap / NUDGE_PARTS, &s->low, &s->high));
  *missing = QGSlicingMissing(slicing, s->low, s->high);
  if (*missing && gap > tie && !slicing->failed) {
    PetscCall(CountAround(s, radius + tie, tie / NUDGE_PARTS, &s->low, &s->high));
    *missing = QGSlicingMissing(slicing, s->low, s->high);
  }
  *nearer = 0;
  if (*missing > 0 && !slicing->failed && (s->wanted.lowest || radius > tie)) {
    PetscCall(CountAround(s, radius - tie, -tie / NUDGE_PARTS, &low, &high));
    if (low.x < high.x) *nearer = QGSlicingMissing(slicing, low, high);
  }
  if (*missing < 0 || *nearer < 0) slicing->failed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a round has found only ties, or pairs further out, when no count shows that anything nearer is missing. */
static PetscBool OnlyTiesRemain(PetscInt nearer, QGRoundGain gain)
{
  return (PetscBool)(!nearer && gain.any && !gain.nearer);
}

/* Collective. The slicing has located the wanted eigenvalues. */
PetscErrorCode QGSearchWithCounts(QGSearch *s)
{
  QGRoundGain gain   = {.nearer = PETSC_TRUE};
  int         stalls = 0, idle = 0;

  PetscFunctionBegin;
  for (;;) {
    const PetscBool enough  = (PetscBool)(s->basis.n >= s->wanted.n);
    QGRound         round   = {.restarts = RESTARTS << 2 * stalls, .tolerance = TOLERANCE, .lenience = pow(QG_LENIENCE, stalls)};
    PetscInt        missing = s->wanted.n - s->basis.n, nearer = missing;

    if (enough) PetscCall(CountMissing(s, &missing, &nearer));
    if (enough && s->slicing.failed) { /* go on a pair at a time, as a search without counts does */
      missing = s->basis.n < s->pencil.size;
      nearer  = 0;
    }
    if (!missing || OnlyTiesRemain(nearer, gain)) break;
    round.count = !enough || missing <= QG_FEW_TIES ? missing : PetscClipInterval(nearer, 1, s->wanted.n);
    round.count = PetscMin(round.count, MOST_AT_ONCE);
    PetscCall(QGSlicingChooseShift(&s->slicing, stalls || idle ? CLOSING_IN : 0));
    PetscCall(QGSearchRound(s, &round, &gain));
    if (OnlyTiesRemain(nearer, gain)) break;
    stalls = gain.any ? 0 : stalls + 1;
    idle   = gain.nearer ? 0 : idle + 1;
    if (stalls == MOST_STALLS || idle == MOST_IDLE) PetscCall(QGSearchGiveUp(s, &round));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
