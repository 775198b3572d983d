#include "edge/label.h"
#include "sys/compose.h"

#define NAME "QGLabel"

static PetscErrorCode DestroyLabel(void *data)
{
  QGLabel *label = data;

  PetscFunctionBegin;
  PetscCall(QGMeshDestroy(&label->mesh));
  PetscCall(PetscFree(label->atFrom));
  PetscCall(PetscFree(label->cut));
  PetscCall(PetscFree(label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Says that an object belongs to this graph as it now is, and to this mesh unless that is NULL. Gives the label, if asked for. */
PetscErrorCode QGLabelAttach(QGraph graph, QGMesh *mesh, PetscObject object, QGLabel **label)
{
  QGLabel *fresh = NULL;

  PetscFunctionBegin;
  PetscCall(PetscNew(&fresh));
  fresh->graph         = ((PetscObject)graph)->id;
  fresh->graphState    = ((PetscObject)graph)->state;
  fresh->operatorState = graph->operatorState;
  PetscCall(QGMeshAssign(&fresh->mesh, mesh));
  PetscCall(QGComposeData(object, NAME, fresh, DestroyLabel));
  if (label) *label = fresh;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a vector that has its final values. The cuts are copied. */
static PetscErrorCode AttachCuts(QGraph graph, QGMesh *mesh, Vec u, PetscInt ncuts, const QGCut cut[], QGLabel **label)
{
  QGLabel *fresh = NULL;

  PetscFunctionBegin;
  PetscCall(QGLabelAttach(graph, mesh, (PetscObject)u, &fresh));
  PetscCall(PetscObjectStateGet((PetscObject)u, &fresh->vectorState));
  PetscCall(PetscMalloc1(ncuts, &fresh->cut));
  PetscCall(PetscArraycpy(fresh->cut, cut, ncuts));
  fresh->vector = ((PetscObject)u)->id;
  fresh->ncuts  = ncuts;
  *label        = fresh;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Labels a solution. The caller fills in the fluxes. */
PetscErrorCode QGLabelAttachSolution(QGraph graph, QGMesh *mesh, Vec u, PetscInt ncuts, const QGCut cut[], QGLabel **label)
{
  PetscFunctionBegin;
  PetscCall(AttachCuts(graph, mesh, u, ncuts, cut, label));
  PetscCall(QGMalloc(2 * (size_t)graph->edges.n + 1, &(*label)->atFrom));
  (*label)->atTo = (*label)->atFrom + graph->edges.n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGLabelAttachMode(QGraph graph, QGMesh *mesh, Vec u, PetscReal eigenvalue, PetscInt ncuts, const QGCut cut[])
{
  QGLabel *label = NULL;

  PetscFunctionBegin;
  PetscCall(AttachCuts(graph, mesh, u, ncuts, cut, &label));
  label->isMode     = PETSC_TRUE;
  label->eigenvalue = eigenvalue;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NULL if the object has none. The label may be of another graph, or out of date. */
PetscErrorCode QGLabelGet(PetscObject object, const QGLabel **label)
{
  return QGQueryData(object, NAME, label);
}

static PetscErrorCode GetOwnLabel(QGraph graph, Vec u, PetscBool mode, const QGLabel **label)
{
  PetscObjectState state;
  int              valid;

  PetscFunctionBegin;
  PetscCall(QGLabelGet((PetscObject)u, label));
  PetscCall(PetscObjectStateGet((PetscObject)u, &state));
  valid = QGLabelIsCurrent(*label, graph) && (mode ? (*label)->isMode : (*label)->atFrom != NULL) &&
          (*label)->vector == ((PetscObject)u)->id && (*label)->vectorState == state;
  PetscCall(QGAllreduce(QGraphComm(graph), &valid, 1, MPI_INT, MPI_MIN));
  if (!valid) *label = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NULL unless u is a solution on this graph, and neither has changed since. */
PetscErrorCode QGLabelGetSolution(QGraph graph, Vec u, const QGLabel **label)
{
  return GetOwnLabel(graph, u, PETSC_FALSE, label);
}

/* Likewise for a mode of the graph itself. */
PetscErrorCode QGLabelGetMode(QGraph graph, Vec u, const QGLabel **label)
{
  return GetOwnLabel(graph, u, PETSC_TRUE, label);
}

/* Labels another form of the solution u, which lies on this mesh. */
PetscErrorCode QGLabelPassOn(QGraph graph, Vec u, QGMesh *mesh, Vec other)
{
  const QGLabel *label;
  QGLabel       *copy = NULL;

  PetscFunctionBegin;
  PetscCall(QGLabelGetSolution(graph, u, &label));
  if (!label) PetscFunctionReturn(QGLabelAttach(graph, mesh, (PetscObject)other, NULL));
  PetscCall(QGLabelAttachSolution(graph, mesh, other, label->ncuts, label->cut, &copy));
  copy->split     = label->split;
  copy->converged = label->converged;
  copy->largest   = label->largest;
  PetscCall(PetscArraycpy(copy->atFrom, label->atFrom, 2 * (size_t)graph->edges.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}
