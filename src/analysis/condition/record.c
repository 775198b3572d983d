#include <petsc/private/petscimpl.h>
#include "analysis/condition/record.h"
#include "sys/compose.h"

#define KEY "QGConditionRecord"

static PetscErrorCode DestroyConditionRecord(void *data)
{
  QGConditionRecord *record = data;

  PetscFunctionBegin;
  for (int k = 0; k < 2; k++)
    for (QGSpectrumEnd *end = record->ends[k].end; end < record->ends[k].end + 2; end++) PetscCall(PetscFree2(end->values, end->errors));
  PetscCall(PetscFree(record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An empty one, in place of the last. It belongs to the solver. */
PetscErrorCode QGConditionRecordCreate(KSP ksp, QGConditionRecord **record)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(record));
  PetscCall(QGComposeData((PetscObject)ksp, KEY, *record, DestroyConditionRecord));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPQGGetExtremeEigenvalues - Gives the `-eps_nev` eigenvalues at each end that the last `KSPQGComputeCondition()` found.

  Not Collective

  Input Parameters:
+ ksp            - the solver
- preconditioned - whether they are those of the preconditioned operator

  Output Parameters:
+ n       - how many each end has: fewer than were asked for if the operator has fewer, and 0 if this spectrum was not computed
. lowest  - ascending
- highest - descending

  Note:
  Each comes as often as it is repeated, and is NaN if it was not found. The arrays belong to the solver. Any output may be NULL.

.seealso: `KSPQGComputeCondition()`
@*/
PetscErrorCode KSPQGGetExtremeEigenvalues(KSP ksp, PetscBool preconditioned, PetscInt *n, const PetscReal *lowest[],
                                          const PetscReal *highest[])
{
  QGConditionRecord    none = {0}, *record;
  const QGSpectrumEnd *end;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  PetscCall(QGQueryData((PetscObject)ksp, KEY, &record));
  if (!record) record = &none;
  end = record->ends[preconditioned && !record->same].end;
  if (n) *n = end[0].wanted;
  if (lowest) *lowest = end[0].values;
  if (highest) *highest = end[1].values;
  PetscFunctionReturn(PETSC_SUCCESS);
}
