/*
  What the caller of a PCQGNN needs of it. PETSc shows a PC its KSP only in KSPSolve(). That is too late for an application that calls
  KSPSetUp() under preonly and then PCApply(), so the set-up of KSPPREONLY is extended to tell a PCQGNN. Other PCs notice nothing.
*/
#include <petsc/private/kspimpl.h>
#include "pc/types.h"
#include "pc/qgnn/qgnnimpl.h"

/* PETSc's own functions for KSPPREONLY, of which KSPNONE is another name */
static PetscErrorCode (*createPreonly)(KSP ksp);
static PetscErrorCode (*setUpPreonly)(KSP ksp);

void PCQGNNSetNeeds(PC_QGNN *qgnn, unsigned needs, QGWantedSigns signs)
{
  qgnn->needs = needs | (qgnn->requested.exact == PC_QGNN_EXACT_TRUE ? QG_EXACT : 0U);
  qgnn->signs = signs;
}

/*
  A Krylov method gets the matrix's own signs, unless it requires a positive definite preconditioner. CG gets one where that is free, so
  that it still notices an indefinite matrix.
*/
PetscErrorCode PCQGNNLearnNeeds(PC_QGNN *qgnn, KSP ksp)
{
  PetscBool preonly, definite, cg;
  PCSide    side;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &preonly, KSPPREONLY, KSPNONE, ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &definite, KSPMINRES, KSPSYMMLQ, KSPNASH, KSPSTCG, KSPGLTR, KSPQCG, ""));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCG, &cg));
  PetscCall(KSPGetPCSide(ksp, &side));
  if (side == PC_SYMMETRIC) PCQGNNSetNeeds(qgnn, QG_HALVES, QG_POSITIVE_SIGNS);
  else if (definite) PCQGNNSetNeeds(qgnn, QG_DEFINITE, QG_POSITIVE_SIGNS);
  else if (cg) PCQGNNSetNeeds(qgnn, 0, qgnn->requested.exact == PC_QGNN_EXACT_TRUE ? QG_OWN_SIGNS : QG_POSITIVE_SIGNS);
  else PCQGNNSetNeeds(qgnn, preonly && QGSettingsAllowSolve(&qgnn->requested) ? QG_EXACT : 0, QG_OWN_SIGNS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Methods for symmetric matrices stall under a flow. An application's own matrix gets a solve for them, and needs one step. */
PetscErrorCode PCQGNNCheckKrylov(PC_QGNN *qgnn, KSP ksp)
{
  PetscBool symmetric;

  PetscFunctionBegin;
  if (!qgnn->flow) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &symmetric, KSPCG, KSPGROPPCG, KSPPIPECG, KSPPIPECGRR, KSPPIPELCG, KSPPIPEPRCG,
                                      KSPPIPECG2, KSPFCG, KSPPIPEFCG, KSPCR, KSPPIPECR, KSPMINRES, KSPSYMMLQ, KSPNASH, KSPSTCG, KSPGLTR,
                                      KSPQCG, ""));
  if (symmetric && qgnn->nassembled) qgnn->needs |= QG_EXACT;
  PetscCheck(!symmetric || qgnn->nassembled, PetscObjectComm((PetscObject)ksp), PETSC_ERR_USER_INPUT,
             "with a flow the matrix is not symmetric, which -ksp_type %s needs; use bcgs or gmres", ((PetscObject)ksp)->type_name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPSetUp_PreonlyTellsPC(KSP ksp)
{
  PC_QGNN *qgnn = NULL;

  PetscFunctionBegin;
  if (setUpPreonly) PetscCall(setUpPreonly(ksp));
  if (ksp->pc) PetscTryMethod(ksp->pc, "PCQGNNGetData_C", (PC, PC_QGNN **), (ksp->pc, &qgnn));
  if (qgnn) PetscCall(PCQGNNLearnNeeds(qgnn, ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPCreate_PreonlyTellsPC(KSP ksp)
{
  PetscFunctionBegin;
  PetscCall(createPreonly(ksp));
  setUpPreonly    = ksp->ops->setup;
  ksp->ops->setup = KSPSetUp_PreonlyTellsPC;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCQGNNExtendPreonly(void)
{
  PetscFunctionBegin;
  PetscCall(KSPInitializePackage());
  PetscCall(PetscFunctionListFind(KSPList, KSPPREONLY, &createPreonly));
  PetscCall(KSPRegister(KSPPREONLY, KSPCreate_PreonlyTellsPC));
  PetscCall(KSPRegister(KSPNONE, KSPCreate_PreonlyTellsPC));
  PetscFunctionReturn(PETSC_SUCCESS);
}
