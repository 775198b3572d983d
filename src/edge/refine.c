/* Under a tolerance: which edges keep their mesh and which are refined, their ports, and how far off those may be. */
#include "edge/edgeimpl.h"

#define CHUNK (8 * QG_LANES)

/* The largest error of the five numbers, each against what it is added to in the equations. */
static PetscReal RelativeError(QGPort error, const QGCondensed *c)
{
  const QGPort size = c->size;

  return fmax(fabs(error.g) / (fabs(c->port.g) + PetscMin(size.ra, size.rb) + DBL_MIN),
              fmax((fabs(error.ra) + fabs(error.rb)) / (size.ra + size.rb + DBL_MIN),
                   (fabs(error.fa) + fabs(error.fb)) / (size.fa + size.fb + DBL_MIN)));
}

/* How far the nodes of two ladders differ, against the largest of the second, for these values at the ends. */
static PetscReal Difference(QGPort ladder[][QG_DEFAULT_ELEMENTS], PetscReal ua, PetscReal ub)
{
  enum { N = QG_DEFAULT_ELEMENTS };
  PetscReal u[2][N + 1], scratch[N], difference = 0, largest = DBL_MIN;

  for (int k = 0; k < 2; k++) {
    u[k][0] = ua, u[k][N] = ub;
    QGLadderSolve(N, ladder[k], u[k], scratch);
  }
  for (int i = 0; i <= N; i++) difference = PetscMax(difference, fabs(u[0][i] - u[1][i])), largest = PetscMax(largest, fabs(u[1][i]));
  return difference / largest;
}

/* The ports of rough coefficients can be right by symmetry while the nodes between are wrong, so those are compared too. */
static PetscErrorCode ErrorInside(QGPass *pass, PetscInt e, PetscReal *error)
{
  enum { N = QG_DEFAULT_ELEMENTS };
  QGPort    ladder[2][N];
  PetscReal x[N + 1];

  PetscFunctionBegin;
  for (int i = 0; i <= N; i++) x[i] = QGPassNode(pass, e, i);
  PetscCall(QGIntegrateElements(pass, e, 0, N, ladder[0]));
  PetscCall(QGCondenseBetween(pass, pass->accuracy, e, N, x, ladder[1], NULL));
  *error = Difference(ladder, 0, 0);
  for (int i = 0; i < N; i++) ladder[0][i].fa = ladder[0][i].fb = ladder[1][i].fa = ladder[1][i].fb = 0;
  *error = fmax(*error, fmax(Difference(ladder, 1, 0), Difference(ladder, 0, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On entry `port` is that of the mesh, where the graph keeps meshes. */
static PetscErrorCode Choose(QGPass *pass, PetscInt e, const QGCondensed *c, QGPort *port, QGDoubt *doubt, PetscInt *refined)
{
  QGraph          graph   = pass->graph;
  const PetscReal allowed = 0.5 * graph->tolerance / graph->strictness;

  PetscFunctionBegin;
  *doubt        = (QGDoubt){.error         = c->error,
                            .load          = c->size.fa + c->size.fb,
                            .amplification = c->amplification,
                            .plain         = (PetscBool)(!c->rough && c->span <= QG_PLAIN_SPAN)};
  doubt->inside = 0.5 * PetscMin(RelativeError(c->error, c), QGraphPortAccuracy(graph));
  if (graph->elementType == QG_ELEMENT_EXACT) PetscFunctionReturn(PETSC_SUCCESS);
  if (graph->keepsMesh && QGPortIsFinite(*port) && !QGPassHasLumps(pass, e)) {
    const QGPort    error  = QGPortAdd(QGPortAdd(c->port, -1, *port), 1, c->error);
    const PetscReal atEnds = RelativeError(error, c);
    PetscReal       inside = 0.5 * atEnds;

    if (atEnds <= allowed && c->rough) PetscCall(ErrorInside(pass, e, &inside));
    if (atEnds <= allowed && inside <= allowed) {
      doubt->error  = error;
      doubt->inside = inside;
      PetscFunctionReturn(PETSC_SUCCESS);
    }
  }
  *port    = c->port;
  *refined = 1;
  if (!QGPortIsFinite(*port)) QGFail(&pass->fault, pass->id[e], "its coefficients overflow; choose other units");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* QGCondenseEdges() under the graph's tolerance. On entry the edges have the default mesh; refined[e] is set where they lose it. */
PetscErrorCode QGRefineEdges(QGPass *pass, PetscInt n, PetscInt edge[], QGPort ports[], QGDoubt doubts[], PetscInt refined[])
{
  QGraph      graph = pass->graph;
  QGStretch   stretch[CHUNK];
  QGCondensed result[CHUNK];

  PetscFunctionBegin;
  pass->mayResonate = (PetscBool)(graph->elementType == QG_ELEMENT_P1);
  if (graph->keepsMesh || graph->elementType == QG_ELEMENT_EXACT) PetscCall(QGCondenseEdges(pass, n, edge, ports));
  else PetscCall(QGSortForBatches(pass, n, edge));
  for (PetscInt i = 0; i < n;) {
    int count = 0;

    for (; i < n && count < CHUNK; i++) {
      const PetscInt e = edge[i];

      if (QGPassIsOff(pass, e)) ports[e] = (QGPort){0}, doubts[e] = (QGDoubt){.plain = PETSC_TRUE};
      else if (!QGPassHasFailed(pass, e)) stretch[count++] = (QGStretch){e, 0, pass->length[e]};
    }
    PetscCall(QGCondenseStretches(pass, QGraphPortAccuracy(graph), count, stretch, result));
    for (int k = 0; k < count; k++) {
      const PetscInt e = stretch[k].edge;

      PetscCall(Choose(pass, e, &result[k], &ports[e], &doubts[e], &refined[e]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
