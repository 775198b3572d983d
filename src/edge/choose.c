/* The steady equation under a tolerance: which edges keep the default mesh and which are refined, and how far off their ports may be. */
#include "edge/edgeimpl.h"

/* With a flow a refined edge costs no more than one on a mesh. */
static PetscBool MayKeepMesh(const QGPass *pass)
{
  return (PetscBool)(pass->graph->keepsMesh && pass->graph->elementType == QG_ELEMENT_P1 && !QGPassHasFlow(pass));
}

/* The ports of rough coefficients can be right by symmetry while the nodes between are wrong, so such an edge keeps only its nodes. */
static QGChoice TryDefaultMesh(const QGPass *pass, PetscInt e, QGPort port, const QGCondensed *refined, const QGCondensation *edges,
                               QGChoice otherwise)
{
  const QGPort    error  = QGPortAdd(QGPortAdd(refined->port, -1, port), 1, refined->error);
  const PetscReal atEnds = QGRelativeError(error, refined);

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
  const PetscBool mayKeep   = (PetscBool)(MayKeepMesh(pass) && !edges->resonance[e] && !QGPassHasLumps(pass, e));
  const QGPort    onMesh    = mayKeep ? edges->port[e] : (QGPort){0};
  const QGChoice  ifRefined = refined->rough || refined->span > QG_PLAIN_SPAN ? QG_CHOICE_GRADED : QG_CHOICE_PLAIN;

  PetscFunctionBegin;
  PetscCall(QGStoreRefined(pass, e, refined, edges, NULL));
  edges->error[e].inside = PetscMax(refined->inside, 0.5 * PetscMin(QGRelativeError(refined->error, refined), pass->accuracy));
  if (mayKeep && !edges->resonance[e]) choice[e] = TryDefaultMesh(pass, e, onMesh, refined, edges, ifRefined);
  else if (!exact || QGPassIsRefined(pass, e)) choice[e] = ifRefined;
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
  if (MayKeepMesh(pass)) PetscCall(QGCondenseOnMesh(pass, n, edge, edges, NULL));
  PetscCall(QGCondenseRefined(pass, n, edge, edges, ChooseTreatment, choice));
  PetscFunctionReturn(PETSC_SUCCESS);
}
