/* The circuit that the gathered paths leave: a branch for each run and each direct link, and a vertex for each row that stays. */
#include "pc/assembled/gather.h"

/* Allocates the global number of each row of the rest. */
static PetscErrorCode NumberVertices(const QGPaths *paths, MPI_Comm comm, PetscInt *global[])
{
  const PetscInt nowned = QGPathsRestSize(paths) - paths->nborrowed;
  PetscInt       first;

  PetscFunctionBegin;
  PetscCall(QGOffset(comm, nowned, &first, NULL));
  PetscCall(QGMalloc(QGPathsRestSize(paths), global));
  for (PetscInt v = 0; v < nowned; v++) (*global)[paths->nborrowed + v] = first + v;
  if (paths->lenders) PetscCall(QGBcast(paths->lenders, MPIU_INT, *global + paths->nborrowed, *global));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateCircuit(QGGather *gather, const QGMatrixRows *rows, QGPart part, QGCircuit **circuit)
{
  const QGPaths *paths      = &gather->paths;
  const PetscInt njunctions = paths->njunctions - paths->nborrowed;
  PetscInt      *global;
  QGBranch      *branches;

  PetscFunctionBegin;
  gather->nbranches = paths->nruns + gather->ndirect;
  PetscCall(NumberVertices(paths, rows->comm, &global));
  PetscCall(QGMalloc(gather->nbranches, &branches));
  for (PetscInt k = 0; k < paths->nruns; k++) {
    const QGPathPort *port = paths->port + k;

    branches[k] = QGBranchBetween(global[paths->run[k].a], global[paths->run[k].b], QGPartOf(port->g[0], part),
                                  QGPartOf(port->shunt[0], part), QGPartOf(port->shunt[1], part));
  }
  for (PetscInt k = 0; k < gather->ndirect; k++) {
    const QGDirectLink link = gather->direct[k];

    branches[paths->nruns + k] = (QGBranch){global[link.a], global[link.b], QGPartOf(rows->g[link.entry], part), 0, 0};
  }
  PetscCall(PetscFree(global));
  PetscCall(QGCircuitCreate(rows->comm, njunctions + paths->nstops, gather->nbranches, branches, circuit));
  for (PetscInt v = 0; v < njunctions; v++) (*circuit)->alpha[v] = QGPartOf(rows->shunt[paths->junction[paths->nborrowed + v]], part);
  for (PetscInt k = 0; k < paths->nstops; k++) (*circuit)->alpha[njunctions + k] = QGPartOf(paths->stop[k].shunt, part);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In a singular matrix the row sums are rounding noise. Setting them to 0 lets the preconditioner see that a component floats. */
static PetscErrorCode ClearNoise(QGGather *gather, const QGMatrixRows *rows, QGCircuit *c)
{
  const QGPaths *paths      = &gather->paths;
  const PetscInt njunctions = paths->njunctions - paths->nborrowed;
  PetscReal     *held;
  PetscInt      *root;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(c->halo.nlocal, &held));
  for (PetscInt v = 0; v < njunctions; v++) held[v] = rows->held[paths->junction[paths->nborrowed + v]];
  for (PetscInt k = 0; k < paths->nstops; k++) held[njunctions + k] = paths->stop[k].held;
  for (PetscInt k = 0; k < paths->nruns; k++) held[c->branches[k].a] += paths->port[k].held;
  PetscCall(QGCircuitFindFloating(c, held, &root));
  gather->floats = (PetscBool)(root != NULL);
  for (QGCircuit *part = c; root && part; part = part->imaginary) {
    for (PetscInt v = 0; v < c->halo.nowned; v++)
      if (root[v] >= 0) part->alpha[v] = 0;
    for (QGBranch *e = part->branches; e < part->branches + c->nbranches; e++)
      if (root[e->a] >= 0) e->ra = e->rb = 0;
  }
  PetscCall(PetscFree(root));
  PetscCall(PetscFree(held));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives NULL if the paths need pivoting, and that is to stop them. */
PetscErrorCode QGGatherCondense(QGGather *gather, const QGMatrixRows *rows, QGMixedRows mixed, QGCircuit **circuit)
{
  QGGatheredRow *gathered;
  QGCircuit     *imaginary;

  PetscFunctionBegin;
  *circuit = NULL;
  PetscCall(QGGatherPaths(gather, rows));
  PetscCall(PetscLogEventBegin(QG_ChainCondense, 0, 0, 0, 0));
  PetscCall(QGGatherRows(gather, rows, &gathered));
  PetscCall(QGPathsEliminateGathered(&gather->paths, rows->comm, gather->neighbour, gathered, mixed, &gather->unstable));
  PetscCall(PetscFree(gathered));
  if (!gather->unstable || mixed != QG_MIXED_ROWS_STOP) {
    PetscCall(CreateCircuit(gather, rows, QG_REAL_PART, circuit));
    if (PetscDefined(USE_COMPLEX)) {
      PetscCall(CreateCircuit(gather, rows, QG_IMAGINARY_PART, &imaginary));
      PetscCall(QGCircuitSetImaginary(*circuit, &imaginary));
    }
    PetscCall(ClearNoise(gather, rows, *circuit));
  }
  PetscCall(PetscLogEventEnd(QG_ChainCondense, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
