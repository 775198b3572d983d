/* The steady equation under a tolerance: which edges keep the default mesh and which are refined, and how far off their ports may be. */
#include "edge/edgeimpl.h"

/* The largest error of the five numbers, each against what it is added to in the equations. */
static PetscReal RelativeError(QGPort error, const QGCondensed *refined)
{
  const QGPort    size = refined->size;
  const PetscReal inG =
      (fabs(error.g) + fabs(error.back)) / (fabs(refined->port.g) + fabs(refined->port.back) + 2 * PetscMin(size.ra, size.rb) + DBL_MIN);
  const PetscReal shunts = (fabs(error.ra) + fabs(error.rb)) / (size.ra + size.rb + DBL_MIN);
  const PetscReal loads  = (fabs(error.fa) + fabs(error.fb)) / (size.fa + size.fb + DBL_MIN);

  return fmax(inG, fmax(shunts, loads));
}

/* The ports of rough coefficients can be right by symmetry while the nodes between are wrong, so such an edge keeps only its nodes. */
static QGChoice TryDefaultMesh(const QGPass *pass, PetscInt e, QGPort port, const QGCondensed *refined, const QGCondensation *edges,
                               QGChoice otherwise)
{
  const QGPort    error  = QGPortAdd(QGPortAdd(refined->port, -1, port), 1, refined->error);
  const PetscReal atEnds = RelativeError(error, refined);

  if (!(atEnds <= 0.5 * pass->graph->tolerance / pass->graph->strictness)) return otherwise;
  if (refined->rough) return QG_CHOICE_PLAIN;
  edges->port[e]         = port;
  edges->error[e].port   = error;
  edges->error[e].inside = 0.5 * atEnds;
  return QG_CHOICE_KEPT;
}

static PetscErrorCode ChooseTreatment(QGPass *pass, PetscInt e, const QGCondensed *refined, const QGCondensation *edges, void *ctx)
{
  unsigned char  *choice    = ctx;
  const PetscBool exact     = (PetscBool)(pass->graph->elementType == QG_ELEMENT_EXACT);
  const PetscBool mayKeep   = (PetscBool)(pass->graph->keepsMesh && !exact && !edges->resonance[e] && !QGPassHasLumps(pass, e));
  const QGPort    onMesh    = mayKeep ? edges->port[e] : (QGPort){0};
  const QGChoice  ifRefined = refined->rough || refined->span > QG_PLAIN_SPAN ? QG_CHOICE_GRADED : QG_CHOICE_PLAIN;

  PetscFunctionBegin;
  PetscCall(QGStoreRefined(pass, e, refined, edges, NULL));
  edges->error[e].inside = PetscMax(refined->inside, 0.5 * PetscMin(RelativeError(refined->error, refined), pass->accuracy));
  if (mayKeep && !edges->resonance[e]) choice[e] = TryDefaultMesh(pass, e, onMesh, refined, edges, ifRefined);
  else if (!exact || QGPassHasLumps(pass, e)) choice[e] = ifRefined;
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
