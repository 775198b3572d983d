/* Substructuring by elimination: a factor as a method. */
#include "pc/method.h"

static PetscErrorCode MethodApply_Elimination(void *factor, QGAction action, Vec x, Vec y)
{
  return QGFactorApply(factor, action, x, y);
}

static PetscErrorCode MethodView_Elimination(void *factor, PetscViewer viewer)
{
  return QGFactorView(factor, viewer);
}

static PetscErrorCode MethodCount_Elimination(void *factor, QGSignCount *signs)
{
  const QGInertia inertia = QGFactorGetInertia(factor);

  *signs = (QGSignCount){inertia.negative, inertia.zero, inertia.positive};
  return PETSC_SUCCESS;
}

/* Factors the circuit. The caller keeps the factor, which makes the next values cheaper. */
PetscErrorCode QGMethodCreateElimination(QGFactor *factor, QGCircuit *circuit, QGMethod *method)
{
  PetscFunctionBegin;
  PetscCall(QGFactorUpdate(factor, circuit));
  *method = (QGMethod){factor, MethodApply_Elimination, MethodView_Elimination, NULL, QG_DEFINITE | QG_HALVES, NULL};
  if (QGFactorGetInertia(factor).exact) {
    method->qualities |= QG_EXACT;
    method->count = MethodCount_Elimination;
  }
  if (circuit->imaginary || circuit->back) QGMethodForgetSigns(method);
  PetscFunctionReturn(PETSC_SUCCESS);
}
