#include "result/unknowns.h"
#include "sys/vec.h"

static PetscErrorCode FitsMesh(QGraph graph, PetscInt size, const QGMesh *mesh, PetscBool *fits)
{
  int all;

  PetscFunctionBegin;
  all = size == graph->nfree + (mesh ? QGCountInteriorNodes(graph, mesh) : 0);
  PetscCall(QGAllreduce(QGraphComm(graph), &all, 1, MPI_INT, MPI_MIN));
  *fits = (PetscBool)all;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A vector with no label lies on the steady mesh, or on that of the latest modes. Either may have the size of the other. */
static PetscErrorCode GuessMesh(QGraph graph, PetscInt size, QGVecKind kind, QGMesh **mesh)
{
  PetscBool      fitsModes = PETSC_FALSE, fitsSteady = PETSC_FALSE;
  QGMesh        *steady = NULL, *modes = NULL;
  PetscErrorCode failure = PETSC_SUCCESS;

  PetscFunctionBegin;
  if (graph->chosenMesh && !graph->chosenMesh->refined) PetscCall(FitsMesh(graph, size, graph->chosenMesh, &fitsModes));
  if (fitsModes) PetscCall(QGMeshAssign(&modes, graph->chosenMesh));
  if (!fitsModes || kind != QG_VEC_MODE) failure = QGraphGetSteadyMesh(graph, PETSC_TRUE, &steady);
  if (steady && !failure) PetscCall(FitsMesh(graph, size, steady, &fitsSteady));
  if (!failure) PetscCall(QGMeshAssign(mesh, fitsSteady ? steady : modes));
  if (modes && !fitsSteady) PetscCall(QGMeshAssign(&graph->chosenMesh, modes));
  PetscCall(QGMeshDestroy(&modes));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives a reference to the mesh on which a vector lies, or NULL for one of the Schur system. Any other is refused. */
PetscErrorCode QGraphFindMeshOfVec(QGraph graph, Vec u, QGVecKind kind, QGMesh **mesh)
{
  const QGLabel *label;
  PetscBool      schur = PETSC_FALSE, real;
  PetscInt       size;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscValidHeaderSpecific(u, VEC_CLASSID, 2);
  *mesh = NULL;
  PetscCall(QGraphSetUp(graph));
  PetscCall(QGVecIsNearlyReal(u, &real));
  PetscCheck(real, QGraphComm(graph), PETSC_ERR_USER_INPUT,
             "the vector is complex, and a graph takes only real ones: give it each part by itself, from VecRealPart() and "
             "VecImaginaryPart()");
  PetscCall(VecGetLocalSize(u, &size));
  PetscCall(FitsMesh(graph, size, NULL, &schur));
  if (schur && kind == QG_VEC_ANY) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGLabelGet((PetscObject)u, &label));
  if (QGLabelIsCurrent(label, graph) && label->mesh) PetscCall(QGMeshAssign(mesh, label->mesh));
  else PetscCall(GuessMesh(graph, size, kind, mesh));
  if (*mesh) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(kind == QG_VEC_ANY, QGraphComm(graph), PETSC_ERR_ARG_SIZ,
             "This needs a vector of the full system: call QGraphRecover() first");
  SETERRQ(QGraphComm(graph), PETSC_ERR_USER_INPUT,
          "the vector belongs to neither the Schur system nor the full system of this graph and mesh");
}

/* Allocates u at all local vertices, from a vector whose mesh has been found. */
PetscErrorCode QGraphCreateLocalValues(QGraph graph, Vec u, QGVecKind kind, PetscReal *values[])
{
  const PetscScalar *unknowns;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(graph->halo.nlocal, values));
  PetscCall(VecGetArrayRead(u, &unknowns));
  for (PetscInt v = 0, i = 0; v < graph->halo.nowned; v++) {
    if (graph->row[v] >= 0) (*values)[v] = PetscRealPart(unknowns[i++]);
    else (*values)[v] = kind == QG_VEC_MODE ? 0 : graph->fixed[v];
  }
  PetscCall(VecRestoreArrayRead(u, &unknowns));
  PetscCall(QGHaloUpdate(&graph->halo, MPIU_REAL, *values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Likewise, with the cuts that the vector carries. */
PetscErrorCode QGraphCreateSolution(QGraph graph, Vec u, QGSolution *solution)
{
  const QGLabel *label;

  PetscFunctionBegin;
  *solution = (QGSolution){0};
  PetscCall(QGraphCreateLocalValues(graph, u, QG_VEC_ANY, &solution->u));
  for (PetscInt v = 0; v < graph->halo.nowned; v++) solution->size = PetscMax(solution->size, fabs(solution->u[v]));
  PetscCall(QGAllreduce(QGraphComm(graph), &solution->size, 1, MPIU_REAL, MPIU_MAX));
  solution->tolerance = graph->tolerance;
  PetscCall(QGLabelGetSolution(graph, u, &label));
  if (!label) PetscFunctionReturn(PETSC_SUCCESS);
  solution->size = PetscMax(solution->size, label->largest);
  if (!label->converged) solution->tolerance = 0; /* the verdict has said all there is to say */
  solution->ncuts = label->ncuts;
  PetscCall(PetscMalloc1(label->ncuts, &solution->cut));
  PetscCall(PetscArraycpy(solution->cut, label->cut, label->ncuts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ends of an edge that resonates do not determine its inside. For a vector without its cuts, such an edge is refused or warned of. */
PetscErrorCode QGraphCheckRecoverable(QGraph graph, Vec u)
{
  const QGLabel *label;

  PetscFunctionBegin;
  PetscCall(QGLabelGetSolution(graph, u, &label));
  if (label && label->split) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGraphCondense(graph, NULL));
  if (graph->tolerance) PetscCall(QGraphWarnIfResonant(graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}
