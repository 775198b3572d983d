/* Setters and getters of PCQGNN. As in PETSc, a setter does nothing to a PC of another type, and a getter refuses it. */
#include <petsc/private/pcimpl.h>
#include "pc/types.h"
#include "pc/qgnn/qgnnimpl.h"

static PetscErrorCode GetRequestedSettings(PC pc, QGSettings *settings)
{
  PC_QGNN *qgnn = NULL;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  PetscTryMethod(pc, "PCQGNNGetData_C", (PC, PC_QGNN **), (pc, &qgnn));
  *settings = qgnn ? qgnn->requested : (QGSettings){.subdomains = PETSC_DECIDE};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A change takes effect at the next use, even if the matrix is the same. */
static PetscErrorCode RequestSettings(PC pc, QGSettings s)
{
  PC_QGNN *qgnn = NULL;

  PetscFunctionBegin;
  PetscTryMethod(pc, "PCQGNNGetData_C", (PC, PC_QGNN **), (pc, &qgnn));
  if (!qgnn) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(s.subdomains >= 1 || s.subdomains == PETSC_DECIDE, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "-pc_qgnn_subdomains is %" PetscInt_FMT ", but must be at least 1", s.subdomains);
  PetscCheck((unsigned)s.decomposition <= PC_QGNN_DECOMPOSITION_SUBGRAPHS && (unsigned)s.interface <= PC_QGNN_INTERFACE_ELIMINATION &&
                 (unsigned)s.scaling <= PC_QGNN_SCALING_NONE && (unsigned)s.coarse <= PC_QGNN_COARSE_BALANCING &&
                 (unsigned)s.exact <= PC_QGNN_EXACT_FALSE,
             PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE, "Not a value of that PCQGNN enumeration");
  if (memcmp(&s, &qgnn->requested, sizeof(s)) != 0) {
    qgnn->ready     = PETSC_FALSE;
    pc->setupcalled = PETSC_FALSE;
  }
  if (s.exact != qgnn->requested.exact) {
    qgnn->needs = s.exact == PC_QGNN_EXACT_TRUE ? QG_EXACT : 0;
    qgnn->signs = qgnn->needs ? QG_OWN_SIGNS : QG_SIGNS_UNKNOWN;
  }
  qgnn->requested = s;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetSettingsInForce(PC pc, QGSettings *settings, const char **reason)
{
  PC_QGNN *qgnn;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  PetscUseMethod(pc, "PCQGNNGetData_C", (PC, PC_QGNN **), (pc, &qgnn));
  if (settings) *settings = qgnn->ready ? qgnn->used : qgnn->requested;
  if (reason) *reason = qgnn->ready ? qgnn->reason : "not set up";
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The bodies of a setter and of a getter, for one member of the settings. */
#define SET(member, Kind) \
  QGSettings settings; \
  PetscFunctionBegin; \
  PetscCall(GetRequestedSettings(pc, &settings)); \
  PetscValidLogicalCollective##Kind(pc, value, 2); \
  settings.member = value; \
  PetscCall(RequestSettings(pc, settings)); \
  PetscFunctionReturn(PETSC_SUCCESS)

#define GET(member) \
  QGSettings settings = {0}; \
  PetscFunctionBegin; \
  PetscCall(GetSettingsInForce(pc, &settings, NULL)); \
  PetscAssertPointer(value, 2); \
  *value = settings.member; \
  PetscFunctionReturn(PETSC_SUCCESS)

/*@
  PCQGNNSetDecomposition - Chooses the subdomains (`-pc_qgnn_decomposition`): single edges, as in the paper's experiments, or subgraphs.

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- value - edges, subgraphs or auto

  Note:
  The default takes edges where the condensed operator shows that they will do, and otherwise subgraphs with elimination. An assembled
  matrix with a mesh on its edges gets elimination in either case, since each iteration sweeps that mesh.

.seealso: `PCQGNN`, `PCQGNNGetDecomposition()`, `PCQGNNGetReason()`
@*/
PetscErrorCode PCQGNNSetDecomposition(PC pc, PCQGNNDecomposition value)
{
  SET(decomposition, Enum);
}

/*@
  PCQGNNGetDecomposition - Gives the kind of subdomains.

  Not Collective

  Input Parameter:
. pc - the preconditioner

  Output Parameter:
. value - what was asked for; after set-up, what was chosen

.seealso: `PCQGNNSetDecomposition()`
@*/
PetscErrorCode PCQGNNGetDecomposition(PC pc, PCQGNNDecomposition *value)
{
  GET(decomposition);
}

/*@
  PCQGNNSetSubdomains - Asks for that many subgraphs, or one per edge if there are fewer edges (`-pc_qgnn_subdomains`).

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- value - at least 1, or `PETSC_DECIDE`

  Note:
  With `PETSC_DECIDE` they are those of `QGraphSetSubgraphs()`, or else number twice the cube root of the edges.

.seealso: `PCQGNN`, `PCQGNNGetSubdomains()`
@*/
PetscErrorCode PCQGNNSetSubdomains(PC pc, PetscInt value)
{
  SET(subdomains, Int);
}

/*@
  PCQGNNGetSubdomains - Gives the number of subdomains.

  Not Collective

  Input Parameter:
. pc - the preconditioner

  Output Parameter:
. value - what was asked for; after set-up, what was chosen

.seealso: `PCQGNNSetSubdomains()`
@*/
PetscErrorCode PCQGNNGetSubdomains(PC pc, PetscInt *value)
{
  GET(subdomains);
}

/*@
  PCQGNNSetScaling - Chooses the weights of Neumann-Neumann (`-pc_qgnn_scaling`): by default degree on edges, and stiffness on subgraphs.

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- value - degree, stiffness, none or auto

.seealso: `PCQGNN`, `PCQGNNGetScaling()`
@*/
PetscErrorCode PCQGNNSetScaling(PC pc, PCQGNNScaling value)
{
  SET(scaling, Enum);
}

/*@
  PCQGNNGetScaling - Gives the weights of Neumann-Neumann.

  Not Collective

  Input Parameter:
. pc - the preconditioner

  Output Parameter:
. value - what was asked for; after set-up, what was chosen

.seealso: `PCQGNNSetScaling()`
@*/
PetscErrorCode PCQGNNGetScaling(PC pc, PCQGNNScaling *value)
{
  GET(scaling);
}

/*@
  PCQGNNSetCoarse - Chooses the coarse space (`-pc_qgnn_coarse`): by default balancing for Neumann-Neumann on subgraphs, and else none.

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- value - none, balancing or auto

.seealso: `PCQGNN`, `PCQGNNGetCoarse()`
@*/
PetscErrorCode PCQGNNSetCoarse(PC pc, PCQGNNCoarse value)
{
  SET(coarse, Enum);
}

/*@
  PCQGNNGetCoarse - Gives the coarse space.

  Not Collective

  Input Parameter:
. pc - the preconditioner

  Output Parameter:
. value - what was asked for; after set-up, what was chosen

.seealso: `PCQGNNSetCoarse()`
@*/
PetscErrorCode PCQGNNGetCoarse(PC pc, PCQGNNCoarse *value)
{
  GET(coarse);
}

/*@
  PCQGNNSetInterface - Chooses the method on the interface between subgraphs (`-pc_qgnn_interface`).

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- value - Neumann-Neumann, Dirichlet-Neumann, elimination or auto

  Note:
  Dirichlet-Neumann takes two subgraphs, and solves the Neumann problem on the one with the higher label. Elimination takes each rank's
  edges as a subgraph, and eliminates interiors and then interfaces, exactly where that is cheap and by sampling elsewhere.

.seealso: `PCQGNN`, `PCQGNNGetInterface()`
@*/
PetscErrorCode PCQGNNSetInterface(PC pc, PCQGNNInterface value)
{
  SET(interface, Enum);
}

/*@
  PCQGNNGetInterface - Gives the method on the interface.

  Not Collective

  Input Parameter:
. pc - the preconditioner

  Output Parameter:
. value - what was asked for; after set-up, what was chosen

.seealso: `PCQGNNSetInterface()`
@*/
PetscErrorCode PCQGNNGetInterface(PC pc, PCQGNNInterface *value)
{
  GET(interface);
}

/*@
  PCQGNNSetExact - Says whether one application is a solve, to rounding and with the matrix's own signs (`-pc_qgnn_exact`).

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- value - true, false or auto

  Notes:
  With auto it is a solve under `KSPPREONLY`, unless a decomposition or a number of subdomains was asked for. `PCMatApply()` outside a
  `KSPSolve()` counts as that too, since `KSPMatSolve()` does not tell a PC who is calling. On an assembled matrix with a fine mesh auto
  also gives a Krylov method a solve, since iterating on the vertices costs less than iterating on all unknowns.

  The vertex system is then factored exactly. Where that would be dear and a preconditioner does well, each application iterates instead.

.seealso: `PCQGNN`, `PCQGNNGetExact()`
@*/
PetscErrorCode PCQGNNSetExact(PC pc, PCQGNNExact value)
{
  SET(exact, Enum);
}

/*@
  PCQGNNGetExact - Gives whether one application is a solve.

  Not Collective

  Input Parameter:
. pc - the preconditioner

  Output Parameter:
. value - what was asked for; after set-up, true if it is known to be one, and else false

.seealso: `PCQGNNSetExact()`
@*/
PetscErrorCode PCQGNNGetExact(PC pc, PCQGNNExact *value)
{
  GET(exact);
}

/*@
  PCQGNNGetSubKSP - Gives one of the solvers inside the preconditioner, before or after set-up. It belongs to the PC.

  Collective

  Input Parameters:
+ pc    - the preconditioner
- which - the solver with the prefix `-qgnn_vertex_`, `-qgnn_dirichlet_`, `-qgnn_neumann_` or `-qgnn_coarse_`

  Output Parameter:
. ksp - the solver; those of the Dirichlet and Neumann problems are this rank's own

  Notes:
  The vertex solver takes a vertex system that is not symmetric, or that needs pivoting. The others serve Neumann-Neumann on subgraphs.
  A solver has no matrix until a set-up uses it. It then gets a factorisation unless it has been given a PC type, and reads its options.

.seealso: `PCQGNN`, `PCQGNNSetSubdomains()`
@*/
PetscErrorCode PCQGNNGetSubKSP(PC pc, PCQGNNSolver which, KSP *ksp)
{
  PC_QGNN *qgnn;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  PetscValidLogicalCollectiveEnum(pc, which, 2);
  PetscAssertPointer(ksp, 3);
  PetscCheck((unsigned)which < QG_NINNER, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE, "Not a value of PCQGNNSolver");
  PetscUseMethod(pc, "PCQGNNGetData_C", (PC, PC_QGNN **), (pc, &qgnn));
  PetscCall(QGInnerGet(&qgnn->inner, which, ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCQGNNGetUnaffordable(PC pc, PetscBool *unaffordable)
{
  PC_QGNN *qgnn = NULL;

  PetscFunctionBegin;
  PetscTryMethod(pc, "PCQGNNGetData_C", (PC, PC_QGNN **), (pc, &qgnn));
  *unaffordable = (PetscBool)(qgnn && qgnn->ready && qgnn->unaffordable);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCQGNNGetReason - Says in a clause why the decomposition was chosen. The text belongs to the PC.

  Not Collective

  Input Parameter:
. pc - the preconditioner

  Output Parameter:
. reason - the clause

.seealso: `PCQGNNGetDecomposition()`
@*/
PetscErrorCode PCQGNNGetReason(PC pc, const char *reason[])
{
  PetscFunctionBegin;
  PetscAssertPointer(reason, 2);
  PetscCall(GetSettingsInForce(pc, NULL, reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}
