/* The search with iterative solves, which give no Sturm counts. */
#include "analysis/modes/search.h"

#define TOLERANCE       1e-9 /* of SLEPc, well above that of the solves */
#define ROUGH_TOLERANCE 1e-2 /* enough to show the range that the model must serve */
#define RESTARTS        1000 /* many, since no count can lead to a better shift */
#define MOST_STALLS     3    /* rounds in a row that find nothing */

#define SET_BACK     0.00123 /* of the shift from a target, in widths of the range, since the target may be an eigenvalue */
#define RETREAT      7       /* multiplies that distance after a round that finds nothing */
#define BELOW_LOWEST 0.02    /* the distance of the shift from the lowest eigenvalue, in widths of the wanted ones */

#define WIDENING       16  /* of the range, while the model has fewer unknowns than pairs are wanted */
#define OVERSHOOT      1.2 /* of the range beyond the rough eigenvalues, which allows for their error */
#define MOST_WIDENINGS 100 /* a guard against an endless loop */

static PetscErrorCode SetShift(QGSearch *s, PetscReal shift)
{
  PetscInt unknown;

  PetscFunctionBegin;
  PetscCall(QGPencilShift(&s->pencil, shift, &unknown));
  PetscCall(QGPencilPrepareSolver(&s->pencil, s->wanted.lowest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives a value below the spectrum, trying each 16 times as far down as the last. A target below it becomes a search for the lowest. */
static PetscErrorCode FindLowerBound(QGSearch *s, PetscReal *bottom)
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

/* Starts a new basis, and runs rounds until it has enough pairs. Unless they are rough, it goes on until one brings nothing nearer. */
static PetscErrorCode RunRounds(QGSearch *s, PetscReal shift, PetscBool rough)
{
  const QGWanted *w      = &s->wanted;
  QGRoundGain     gain   = {.nearer = PETSC_TRUE};
  int             stalls = 0;

  PetscFunctionBegin;
  PetscCall(QGBasisReset(&s->basis));
  PetscCall(SetShift(s, shift));
  while (s->basis.n < s->pencil.size && (s->basis.n < w->n || (!rough && (gain.nearer || stalls)))) {
    QGRound round = {.count     = PetscMax(w->n - s->basis.n, 1),
                     .restarts  = RESTARTS,
                     .tolerance = rough ? ROUGH_TOLERANCE : TOLERANCE,
                     .lenience  = pow(QG_LENIENCE, stalls + 1),
                     .rough     = rough};

    PetscCall(QGSearchRound(s, &round, &gain));
    stalls = gain.any ? 0 : stalls + 1;
    if (stalls == MOST_STALLS) PetscCall(QGSearchGiveUp(s, &round));
    if (stalls && !w->lowest) PetscCall(SetShift(s, w->target + RETREAT * (s->pencil.shift - w->target)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A shift below the spectrum, from the eigenvalues of the last rounds. Too near the lowest, it would leave the others few digits; too far
  away, it would leave them close together in the inverse.
*/
static PetscErrorCode ChooseShiftBelow(QGSearch *s, PetscReal bottom, PetscReal *shift)
{
  const PetscReal first = s->slicing.found[0], last = QGSearchLastWanted(s).value;
  PetscBool       definite = PETSC_TRUE;

  PetscFunctionBegin;
  *shift = first - BELOW_LOWEST * PetscMax(last - first, first - bottom);
  if (*shift > bottom) PetscCall(QGPencilIsDefinite(&s->pencil, *shift, &definite));
  if (!definite) *shift = bottom;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Rough rounds on a growing model show the range that it must serve. A model's eigenvalues err upwards, so that range is safe.
 */
PetscErrorCode QGSearchWithoutCounts(QGSearch *s)
{
  QGWanted *w      = &s->wanted;
  PetscReal bottom = 0, width;
  PetscBool rough  = PETSC_TRUE;

  PetscFunctionBegin;
  if (w->lowest || w->target < 0) PetscCall(FindLowerBound(s, &bottom));
  width = QGWantedWidth(w);
  for (int step = 0; step < MOST_WIDENINGS; step++) {
    PetscReal needed = WIDENING * width, high;

    PetscCall(QGPencilCut(&s->pencil, w->lowest ? bottom : w->target - width, w->target + width));
    if (s->pencil.size >= w->n) {
      PetscReal shift = w->lowest ? bottom : w->target + SET_BACK * width;

      if (w->lowest && !rough) PetscCall(ChooseShiftBelow(s, bottom, &shift));
      PetscCall(RunRounds(s, shift, rough));
      needed = QGWantedDistance(w, QGSearchLastWanted(s).value);
      if (!rough && needed <= width) PetscFunctionReturn(PETSC_SUCCESS);
    }
    high = w->target + PetscMax(width, OVERSHOOT * needed);
    PetscCall(QGPencilLimitStep(&s->pencil, w, w->target + width, &high));
    width = high - w->target;
    rough = (PetscBool)(s->pencil.size < w->n || width < needed);
  }
  SETERRQ(QGraphComm(s->pencil.graph), PETSC_ERR_NOT_CONVERGED, "the range of the wanted eigenvalues was not found");
}
