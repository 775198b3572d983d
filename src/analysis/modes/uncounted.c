/* The search with iterative solves, which give no Sturm counts. */
#include "analysis/modes/lifted.h"
#include "analysis/modes/search.h"

#define TOLERANCE       1e-9 /* of SLEPc, well above that of the solves */
#define ROUGH_TOLERANCE 3e-2 /* enough to show the range that the model must serve */
#define ROUGH_SOLVES    1e-4 /* the tolerance of the solves in a rough round, well below its own */
#define RESTARTS        1000 /* many, since no count can lead to a better shift */
#define MOST_STALLS     3    /* rounds in a row that find nothing */

#define SET_BACK     0.00123 /* of the shift from a target, in widths of the range, since the target may be an eigenvalue */
#define RETREAT      7       /* multiplies that distance after a round that finds nothing */
#define BELOW_LOWEST 0.02    /* the distance of the shift from the lowest eigenvalue, in widths of the wanted ones */

/* A cluster above a gap, which is how the spectrum of an expander begins. Lengths are parts of its distance from the shift. */
#define CLUSTER_WIDTH 0.2  /* the most that it may be wide */
#define CLUSTER_GAP   0.5  /* the least gap below it */
#define BELOW_CLUSTER 0.05 /* the least distance of its own shift; from a nearer one the solves lose more than the eigensolver gains */
#define NEARLY_DIRECT 5    /* iterations of a solve whose preconditioner is so good that another shift would only spoil it */
#define UNRESOLVED    1e-3 /* a rough residual that shows more eigenvalues close by, since a lone one converges far beyond it */

#define WIDENING       16  /* of the range, while the model has fewer unknowns than pairs are wanted */
#define OVERSHOOT      1.2 /* of the range beyond the rough eigenvalues, which allows for their error */
#define MOST_WIDENINGS 100 /* a guard against an endless loop */

typedef struct {
  PetscInt  below; /* the eigenvalues below its gap; 0 if there is no cluster */
  PetscReal shift;
  PetscReal closer; /* how many times nearer it is to that shift than to the one below the spectrum */
} Cluster;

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

/* A single solve can show that nothing is missing among the lowest modes, for which a round would take dozens or hundreds. */
static PetscErrorCode IsNothingNearer(QGSearch *s, PetscBool *certain)
{
  const QGEigenvalue last = QGSearchLastWanted(s);

  return QGPencilIsCompleteBelow(&s->pencil, &s->basis, last.value - QGSearchMargin(s, last), certain);
}

/* Whether the last rounds have shown the wanted eigenvalues to end in a cluster. The present shift is below them all. */
static Cluster FindCluster(const QGSearch *s)
{
  const QGEigenvalue last  = QGSearchLastWanted(s);
  const PetscReal   *found = s->slicing.found;

  for (PetscInt k = 1; k < s->wanted.n && last.residual > UNRESOLVED * last.fromShift; k++) {
    const PetscReal distance = found[k] - s->pencil.shift, width = last.value - found[k];
    const PetscReal shift = found[k] - PetscMax(width, BELOW_CLUSTER * distance);

    if (width <= CLUSTER_WIDTH * distance && found[k] - found[k - 1] >= CLUSTER_GAP * distance)
      return (Cluster){k, shift, (last.value - s->pencil.shift) / (last.value - shift)};
  }
  return (Cluster){0};
}

/* A round that seeks what the basis lacks of so many pairs, and at least one. */
static QGRound PlanRound(const QGSearch *s, PetscInt goal, PetscBool rough, int stalls)
{
  return (QGRound){.count     = PetscMax(goal - s->basis.n, 1),
                   .restarts  = RESTARTS,
                   .tolerance = rough ? ROUGH_TOLERANCE : TOLERANCE,
                   .lenience  = pow(QG_LENIENCE, stalls + 1),
                   .rough     = rough};
}

/* An error of an eigenvalue is relative to its distance from the shift. So the tolerances can grow as that shrinks, unless they were given.
 */
static PetscErrorCode SearchFromBelowCluster(QGSearch *s, Cluster cluster)
{
  PetscObject     graph = (PetscObject)s->pencil.graph;
  const PetscReal shift = s->pencil.shift;
  QGRound         round = PlanRound(s, s->wanted.n, PETSC_FALSE, 0);
  PetscBool       outerGiven, innerGiven;
  PetscReal       inner;
  QGRoundGain     gain;

  PetscFunctionBegin;
  PetscCall(QGHasOption(graph, "-eps_tol", &outerGiven));
  PetscCall(QGHasOption(graph, "-st_ksp_rtol", &innerGiven));
  if (outerGiven || innerGiven) cluster.closer = 1;
  round.tolerance *= cluster.closer;
  PetscCall(KSPGetTolerances(s->pencil.ksp, &inner, NULL, NULL, NULL));
  PetscCall(QGPencilMoveSolver(&s->pencil, cluster.shift, KSPMINRES, cluster.closer * inner));
  PetscCall(QGSearchRound(s, &round, &gain));
  PetscCall(QGPencilMoveSolver(&s->pencil, shift, KSPCG, inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Finds what lies below a cluster, and then the cluster from a shift of its own, where its eigenvalues lie further apart in the inverse.
  Only a few eigenvalues are negative there, so the preconditioner still serves. Whatever this fails to find is left to later rounds.
*/
static PetscErrorCode SearchCluster(QGSearch *s, Cluster cluster)
{
  QGRound     round = PlanRound(s, cluster.below, PETSC_FALSE, 0);
  PetscBool   named, solved;
  PetscInt    iterations;
  QGRoundGain gain;

  PetscFunctionBegin;
  PetscCall(QGHasOption((PetscObject)s->pencil.graph, "-st_ksp_type", &named));
  if (!cluster.below || named || !s->pencil.circuit->halo.layout->N) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGPencilTestCurvature(&s->pencil, s->pencil.ksp, &solved));
  PetscCall(KSPGetIterationNumber(s->pencil.ksp, &iterations));
  if (!solved || iterations <= NEARLY_DIRECT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGSearchRound(s, &round, &gain));
  if (s->basis.n >= cluster.below && s->basis.n < s->wanted.n) PetscCall(SearchFromBelowCluster(s, cluster));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs rounds until the basis has enough pairs. Unless they are rough, it goes on until nothing nearer is left. */
static PetscErrorCode RunRounds(QGSearch *s, PetscBool rough)
{
  const QGWanted *w      = &s->wanted;
  QGRoundGain     gain   = {.nearer = PETSC_TRUE};
  int             stalls = 0;

  PetscFunctionBegin;
  while (s->basis.n < s->pencil.size && (s->basis.n < w->n || (!rough && (gain.nearer || stalls)))) {
    PetscBool certain = PETSC_FALSE;
    QGRound   round   = PlanRound(s, w->n, rough, stalls);

    if (w->lowest && s->basis.n >= w->n && !stalls) PetscCall(IsNothingNearer(s, &certain));
    if (certain) break;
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

/* Starts a new basis on a model that has just been cut. Unless this search is rough, the last one tells it where to put its shifts. */
static PetscErrorCode SearchModel(QGSearch *s, PetscReal bottom, PetscReal width, PetscBool rough)
{
  const QGWanted *w       = &s->wanted;
  PetscReal       shift   = w->lowest ? bottom : w->target + SET_BACK * width;
  Cluster         cluster = {0};

  PetscFunctionBegin;
  if (w->lowest && !rough) PetscCall(ChooseShiftBelow(s, bottom, &shift));
  PetscCall(SetShift(s, shift));
  if (w->lowest && !rough) cluster = FindCluster(s);
  if (w->lowest && rough) PetscCall(QGPencilLoosenSolver(&s->pencil, ROUGH_SOLVES));
  PetscCall(QGBasisReset(&s->basis));
  PetscCall(SearchCluster(s, cluster));
  PetscCall(RunRounds(s, rough));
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
      PetscCall(SearchModel(s, bottom, width, rough));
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
