/* The steady equation under a tolerance: which edges keep the default mesh and which are refined, and how far off their ports may be. */
#include "edge/edgeimpl.h"

enum { N = QG_DEFAULT_ELEMENTS };

/* The largest error of the five numbers, each against what it is added to in the equations. */
static PetscReal RelativeError(QGPort error, const QGCondensed *refined)
{
  const QGPort    size   = refined->size;
  const PetscReal inG    = fabs(error.g) / (fabs(refined->port.g) + PetscMin(size.ra, size.rb) + DBL_MIN);
  const PetscReal shunts = (fabs(error.ra) + fabs(error.rb)) / (size.ra + size.rb + DBL_MIN);
  const PetscReal loads  = (fabs(error.fa) + fabs(error.fb)) / (size.fa + size.fb + DBL_MIN);

  return fmax(inG, fmax(shunts, loads));
}

/* How far the nodes of two ladders differ, against the largest of the second, for these values at the ends. */
static PetscReal CompareLadders(QGPort ladder[][N], PetscReal ua, PetscReal ub)
{
  PetscReal u[2][N + 1], scratch[N], difference = 0, largest = DBL_MIN;

  for (int k = 0; k < 2; k++) {
    u[k][0] = ua;
    u[k][N] = ub;
    QGLadderSolve(N, ladder[k], u[k], scratch);
  }
  for (int i = 0; i <= N; i++) {
    difference = PetscMax(difference, fabs(u[0][i] - u[1][i]));
    largest    = PetscMax(largest, fabs(u[1][i]));
  }
  return difference / largest;
}

/* The ports of rough coefficients can be right by symmetry while the nodes between are wrong, so those are compared too. */
static PetscErrorCode FindErrorInside(QGPass *pass, PetscInt e, PetscReal *error)
{
  QGPort    ladder[2][N];
  PetscReal x[N + 1];

  PetscFunctionBegin;
  QGPassNodes(pass, e, x);
  PetscCall(QGIntegrateElements(pass, e, 0, N, ladder[0]));
  PetscCall(QGCondenseBetween(pass, pass->accuracy, e, N, x, ladder[1], NULL, NULL));
  *error = CompareLadders(ladder, 0, 0);
  for (int i = 0; i < N; i++) ladder[0][i].fa = ladder[0][i].fb = ladder[1][i].fa = ladder[1][i].fb = 0;
  *error = fmax(*error, fmax(CompareLadders(ladder, 1, 0), CompareLadders(ladder, 0, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Puts the port of the default mesh back, if that is good enough. */
static PetscErrorCode TryDefaultMesh(QGPass *pass, PetscInt e, QGPort port, const QGCondensed *refined, const QGCondensation *edges,
                                     PetscBool *kept)
{
  const PetscReal allowed = 0.5 * pass->graph->tolerance / pass->graph->strictness;
  const QGPort    error   = QGPortAdd(QGPortAdd(refined->port, -1, port), 1, refined->error);
  const PetscReal atEnds  = RelativeError(error, refined);
  PetscReal       inside  = 0.5 * atEnds;

  PetscFunctionBegin;
  if (atEnds <= allowed && refined->rough) PetscCall(FindErrorInside(pass, e, &inside));
  *kept = (PetscBool)(atEnds <= allowed && inside <= allowed);
  if (!*kept) PetscFunctionReturn(PETSC_SUCCESS);
  edges->port[e]         = port;
  edges->error[e].port   = error;
  edges->error[e].inside = inside;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseTreatment(QGPass *pass, PetscInt e, const QGCondensed *refined, const QGCondensation *edges, void *ctx)
{
  unsigned char  *choice  = ctx;
  const PetscBool exact   = (PetscBool)(pass->graph->elementType == QG_ELEMENT_EXACT);
  const PetscBool mayKeep = (PetscBool)(pass->graph->keepsMesh && !exact && !edges->resonance[e] && !QGPassHasLumps(pass, e));
  const QGPort    onMesh  = mayKeep ? edges->port[e] : (QGPort){0};
  PetscBool       kept    = (PetscBool)(exact && !QGPassHasLumps(pass, e));

  PetscFunctionBegin;
  PetscCall(QGStoreRefined(pass, e, refined, edges, NULL));
  edges->error[e].inside = PetscMax(refined->inside, 0.5 * PetscMin(RelativeError(refined->error, refined), pass->accuracy));
  if (mayKeep && !edges->resonance[e]) PetscCall(TryDefaultMesh(pass, e, onMesh, refined, edges, &kept));
  if (!kept) choice[e] = refined->rough || refined->span > QG_PLAIN_SPAN ? QG_CHOICE_GRADED : QG_CHOICE_PLAIN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Like QGCondense(), for a pass on the default mesh. Sets choice[e] for each listed edge e. */
PetscErrorCode QGCondenseToTolerance(QGPass *pass, PetscInt n, PetscInt edge[], const QGCondensation *edges, unsigned char choice[])
{
  const PetscBool exact = (PetscBool)(pass->graph->elementType == QG_ELEMENT_EXACT);

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    choice[edge[i]] = QG_CHOICE_KEPT;
    if (exact && !QGPassIsOff(pass, edge[i])) QGPassRequireConstant(pass, edge[i]);
  }
  if (pass->graph->keepsMesh && !exact) PetscCall(QGCondenseOnMesh(pass, n, edge, edges, NULL));
  PetscCall(QGCondenseRefined(pass, n, edge, edges, ChooseTreatment, choice));
  PetscFunctionReturn(PETSC_SUCCESS);
}
