/* u at any places on a stretch, from its values at the ends, by solving the equation itself and not that of a mesh. */
#include "edge/edgeimpl.h"

#define AIM                   0.1  /* of the tolerance, since the ends have an error too */
#define LONGEST_STEP          1e-4 /* by which the accuracy is refined at a time, since a wild estimate means little */
#define STATION_ACCURACY      1e-3 /* enough to tell whether a stretch resonates */
#define SAME_STATION          (64 * PETSC_MACHINE_EPSILON) /* of x: no samples would fit between nearer ones */
#define SHORTEST              1e-100                       /* of a stretch: the conductance of a shorter part could overflow */
#define STATION_AMPLIFICATION 4                            /* from which a stretch between two stations gets a third */

/* Applies the errors of n ports in series to u, and gives the largest change that this makes. The ports lose their loads. */
PetscReal QGEstimateLadder(PetscInt n, QGPort port[], const QGPort error[], const QGScalar u[], QGScalar change[], QGScalar factor[])
{
  PetscReal largest = 0;

  for (PetscInt i = 0; i < n; i++) {
    port[i].fa = -QGPortFluxAtA(error[i], u[i], u[i + 1]);
    port[i].fb = QGPortFluxAtB(error[i], u[i], u[i + 1]);
  }
  change[0] = change[n] = 0;
  QGLadderSolve(n, port, change, factor);
  for (PetscInt i = 1; i < n; i++) largest = isnan(QGSize(change[i])) ? INFINITY : QGMax(largest, QGSize(change[i]));
  return largest;
}

/*
  Given u[0] and u[n], finds u at the others of n + 1 ascending places on an edge, no two of them far apart in a wave. What happens far
  inside an edge need not show at its ends, so the error is estimated here, and lessened if need be. `judge` gives the size and the
  tolerance for that, and may be NULL.
*/
static PetscErrorCode SolveBetween(QGPass *pass, const QGSolution *judge, PetscInt e, PetscInt n, const PetscReal x[], QGScalar u[])
{
  const PetscBool closedForm = (PetscBool)(QGPassIsConstant(pass, e) && !QGPassHasLumps(pass, e));
  const PetscBool estimate   = (PetscBool)(judge && judge->tolerance > 0 && !closedForm);
  PetscReal       accuracy = pass->accuracy, error = 0;
  QGScalar       *factor, *change;
  QGPort         *port, *errors;

  PetscFunctionBegin;
  if (QGPassFlowsOn(pass, e) && !QGPassIsConstant(pass, e) && !QGPassHasLumps(pass, e) && n > 1) {
    PetscBool done;

    PetscCall(QGInterpolateFlow(pass, estimate ? AIM * judge->tolerance : accuracy, judge ? judge->size : 0, e, n, x, u, &done));
    if (done) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc4(n, &port, n, &factor, estimate ? n : 0, &errors, estimate ? n + 1 : 0, &change));
  for (;;) {
    PetscReal size = 0;

    PetscCall(QGCondenseBetween(pass, accuracy, e, n, x, port, estimate ? errors : NULL, &size));
    QGLadderSolve(n, port, u, factor);
    if (!estimate || QGPassHasFailed(pass, e)) break;
    for (PetscInt i = 0; i <= n; i++) size = QGMax(size, QGSize(u[i]));
    error = QGEstimateLadder(n, port, errors, u, change, factor) / (fmax(size, judge->size) + DBL_MIN);
    if (error <= AIM * judge->tolerance || accuracy <= QG_FINEST_RECOVERY) break;
    accuracy = PetscMax(QG_FINEST_RECOVERY, accuracy * PetscClipInterval(AIM * AIM * judge->tolerance / error, LONGEST_STEP, AIM));
  }
  PetscCall(PetscFree4(port, factor, errors, change));
  if (estimate && !(error <= judge->tolerance))
    QGFailToConverge(
        &pass->fault, pass->id[e],
        QGraphSay(pass->graph,
                  "the error inside it stays near %.2g of the largest |u|. A coefficient may be singular there, or a resonance "
                  "inside it may magnify rounding; loosen {tol}",
                  error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes u at the interior nodes of a refined edge that has no cuts. */
PetscErrorCode QGSolveAtNodes(QGPass *pass, const QGSolution *judge, PetscInt e, QGScalar ua, QGScalar ub, QGScalar inside[])
{
  const PetscInt n = pass->mesh->elements[e];
  PetscReal     *x;
  QGScalar      *u;

  PetscFunctionBegin;
  PetscCall(QGReserve((QG_PARTS + 1) * ((size_t)n + 1), sizeof(PetscReal), &pass->capacity, &pass->scratch));
  u = (QGScalar *)pass->scratch;
  x = (PetscReal *)(u + n + 1);
  QGPassNodes(pass, e, x);
  u[0] = ua;
  u[n] = ub;
  PetscCall(SolveBetween(pass, judge, e, n, x, u));
  PetscCall(PetscArraycpy(inside, u + 1, n - 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool MayHaveWaves(QGPass *pass, PetscInt e)
{
  const QGEquation *equation = &pass->equation;
  const QGField    *p        = equation->field[QG_COEFFICIENT_P];

  if (QGPassIsConstant(pass, e)) return QGIsWave(QGPassConstants(pass, e).p);
  return (PetscBool)((p && (p->formula[e] >= 0 || p->value[e] < 0)) || QGIsWave(QGMake(equation->shift, equation->omega)));
}

/* A stretch between two stations that would resonate gets another, a radian from its start. */
static PetscErrorCode AddStations(QGPass *pass, PetscInt e, PetscInt *n, PetscReal station[])
{
  const PetscInt m = *n;
  QGCondensed   *condensed;
  QGStretch     *stretch;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(m, &stretch, m, &condensed));
  for (PetscInt i = 0; i < m; i++) stretch[i] = (QGStretch){e, station[i], station[i + 1]};
  PetscCall(QGCondenseStretches(pass, STATION_ACCURACY, m, stretch, condensed));
  for (PetscInt i = 0; i < m; i++)
    if (condensed[i].amplification > STATION_AMPLIFICATION && condensed[i].span > 1)
      station[++*n] = station[i] + (station[i + 1] - station[i]) / condensed[i].span;
  if (*n > m) PetscCall(PetscSortReal(*n + 1, station));
  PetscCall(PetscFree2(stretch, condensed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives u at n ascending places on a stretch. They become stations, at which u is solved for, unless rounding cannot tell them apart. */
PetscErrorCode QGSolveAt(QGPass *pass, const QGSolution *judge, QGStretch stretch, QGScalar ua, QGScalar ub, PetscInt n,
                         const PetscReal x[], QGScalar value[])
{
  const PetscReal gap = SAME_STATION, shortest = SHORTEST * stretch.to;
  PetscReal      *station;
  QGScalar       *u;
  PetscInt        m = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(2 * n + 3, &station, 2 * n + 3, &u));
  station[0] = stretch.from;
  for (PetscInt i = 0; i < n; i++)
    if (x[i] > station[m] + gap * x[i] + shortest && x[i] < stretch.to * (1 - gap)) station[++m] = x[i];
  station[++m] = stretch.to;
  if (m > 1 && MayHaveWaves(pass, stretch.edge)) PetscCall(AddStations(pass, stretch.edge, &m, station));
  u[0] = ua;
  u[m] = ub;
  if (m > 1) PetscCall(SolveBetween(pass, judge, stretch.edge, m, station, u));
  for (PetscInt i = 0, k = 0; i < n; i++) {
    while (k < m && station[k + 1] - x[i] < x[i] - station[k]) k++;
    value[i] = u[k];
  }
  PetscCall(PetscFree2(station, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}
