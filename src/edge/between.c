/* u at any places on a stretch, from its values at the ends, by solving the equation itself and not that of a mesh. */
#include "edge/edgeimpl.h"

#define STATION_ACCURACY      1e-3                         /* enough to tell whether a stretch resonates */
#define SAME_STATION          (64 * PETSC_MACHINE_EPSILON) /* of x: no samples would fit between nearer ones */
#define SHORTEST              1e-100                       /* of a stretch: the conductance of a shorter part could overflow */
#define STATION_AMPLIFICATION 4                            /* from which a stretch between two stations gets a third */

/* Given u[0] and u[n], finds u at the others of n + 1 ascending places on an edge, no two of them far apart in a wave. */
PetscErrorCode QGSolveBetween(QGPass *pass, PetscInt e, PetscInt n, const PetscReal x[], QGScalar u[])
{
  QGScalar *factor;
  QGPort   *port;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(n, &port, n, &factor));
  PetscCall(QGCondenseBetween(pass, pass->accuracy, e, n, x, port, NULL));
  QGLadderSolve(n, port, u, factor);
  PetscCall(PetscFree2(port, factor));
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
PetscErrorCode QGSolveAt(QGPass *pass, QGStretch stretch, QGScalar ua, QGScalar ub, PetscInt n, const PetscReal x[], QGScalar value[])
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
  if (m > 1) PetscCall(QGSolveBetween(pass, stretch.edge, m, station, u));
  for (PetscInt i = 0, k = 0; i < n; i++) {
    while (k < m && station[k + 1] - x[i] < x[i] - station[k]) k++;
    value[i] = u[k];
  }
  PetscCall(PetscFree2(station, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}
