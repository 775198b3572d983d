#include "mat/circuit.h"

/* Collective. Takes over the branches, whose ends come as global numbers. alpha starts as 0. */
PetscErrorCode QGCircuitCreate(MPI_Comm comm, PetscInt nowned, PetscInt nbranches, QGBranch branches[], QGCircuit **circuit)
{
  PetscMPIInt size;
  PetscInt    n, *ends;
  QGCircuit  *c;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  n = size > 1 ? nbranches : 0; /* the branches to renumber: on one rank the global numbers are the local ones */
  PetscCall(PetscNew(&c));
  PetscCall(PetscMalloc1(2 * n, &ends));
  for (PetscInt k = 0; k < n; k++) {
    ends[2 * k]     = branches[k].a;
    ends[2 * k + 1] = branches[k].b;
  }
  PetscCall(QGHaloCreate(comm, nowned, 2 * n, ends, &c->halo));
  for (PetscInt k = 0; k < n; k++) {
    branches[k].a = ends[2 * k];
    branches[k].b = ends[2 * k + 1];
  }
  PetscCall(PetscFree(ends));
  PetscCall(PetscCalloc1(nowned, &c->alpha));
  c->references = 1;
  c->nbranches  = nbranches;
  c->branches   = branches;
  *circuit      = c;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGCircuitDestroy(QGCircuit **circuit)
{
  QGCircuit *c = *circuit;

  PetscFunctionBegin;
  *circuit = NULL;
  if (!c || --c->references) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGCircuitDestroy(&c->imaginary));
  PetscCall(QGHaloReset(&c->halo));
  PetscCall(PetscFree(c->branches));
  PetscCall(PetscFree(c->back));
  PetscCall(PetscFree(c->alpha));
  PetscCall(PetscFree(c->subgraph));
  PetscCall(PetscFree(c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the circuit its array `back`, as a copy of g, unless it has one. All ranks must do so alike. */
PetscErrorCode QGCircuitAllowFlow(QGCircuit *c)
{
  PetscFunctionBegin;
  if (c->back) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGMalloc(c->nbranches + 1, &c->back));
  for (PetscInt k = 0; k < c->nbranches; k++) c->back[k] = c->branches[k].g;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Takes over the circuit of the imaginary parts, and keeps it unless it is 0. */
PetscErrorCode QGCircuitSetImaginary(QGCircuit *c, QGCircuit **imaginary)
{
  const QGCircuit *part = *imaginary;
  int              any  = 0;

  PetscFunctionBegin;
  for (const QGBranch *e = part->branches; e < part->branches + part->nbranches && !any; e++) any = e->g != 0 || e->ra != 0 || e->rb != 0;
  for (PetscInt k = 0; part->back && k < part->nbranches && !any; k++) any = part->back[k] != 0;
  for (PetscInt v = 0; v < part->halo.nowned && !any; v++) any = part->alpha[v] != 0;
  PetscCall(QGAllreduce(c->halo.comm, &any, 1, MPI_INT, MPI_MAX));
  if (!any) PetscCall(QGCircuitDestroy(imaginary));
  c->imaginary = *imaginary;
  *imaginary   = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode SumAtVertices(const QGCircuit *c, PetscBool withConductances, PetscReal sum[])
{
  PetscFunctionBegin;
  for (PetscInt v = 0; v < c->halo.nlocal; v++) sum[v] = v < c->halo.nowned ? c->alpha[v] : 0;
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches; e++) {
    sum[e->a] += withConductances ? e->g + e->ra : e->ra;
    sum[e->b] += withConductances ? QGCircuitBack(c, (PetscInt)(e - c->branches)) + e->rb : e->rb;
  }
  PetscCall(QGHaloCombine(&c->halo, MPIU_REAL, sum, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The column sums of the matrix, at every local vertex. */
PetscErrorCode QGCircuitShunts(const QGCircuit *c, PetscReal shunt[])
{
  return SumAtVertices(c, PETSC_FALSE, shunt);
}

/* Collective. The diagonal of the matrix, at every local vertex. */
PetscErrorCode QGCircuitDiagonal(const QGCircuit *c, PetscReal diagonal[])
{
  return SumAtVertices(c, PETSC_TRUE, diagonal);
}

/* Collective. Those two give the real parts alone. This allocates either sum with its imaginary parts. */
PetscErrorCode QGCircuitSumScalars(const QGCircuit *c, QGVertexSumFn *sum, PetscScalar *values[])
{
  PetscReal *part;

  PetscFunctionBegin;
  PetscCall(QGMalloc(c->halo.nlocal, values));
  if (!PetscDefined(USE_COMPLEX)) PetscFunctionReturn(sum(c, (PetscReal *)*values));
  PetscCall(QGMalloc(c->halo.nlocal, &part));
  PetscCall(sum(c, part));
  QGCopyToScalars(c->halo.nlocal, part, *values);
  if (c->imaginary) PetscCall(sum(c->imaginary, part));
  for (PetscInt v = 0; c->imaginary && v < c->halo.nlocal; v++) (*values)[v] += QGScalarOfParts(0, part[v]);
  PetscCall(PetscFree(part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Collective. A component floats if held[] is 0 at all its vertices, on all ranks. Allocates, for each local vertex, the lowest global
  number in its floating component, or -1; gives NULL if nothing floats. held[] is overwritten.
*/
PetscErrorCode QGCircuitFindFloating(const QGCircuit *c, PetscReal held[], PetscInt *root[])
{
  const QGHalo *halo = &c->halo;
  PetscInt     *parent, *slot, *hold;
  QGHalo        roots;
  int           any = 0;

  PetscFunctionBegin;
  *root = NULL;
  PetscCall(QGHaloCombine(halo, MPIU_REAL, held, MPI_SUM));
  for (PetscInt v = 0; v < halo->nowned; v++) any |= held[v] == 0;
  PetscCall(QGAllreduce(halo->comm, &any, 1, MPI_INT, MPI_MAX));
  if (!any) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(QGIdentity(halo->nlocal, &parent));
  PetscCall(QGMalloc(halo->nlocal, root));
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches; e++) QGUnion(parent, e->a, e->b);
  PetscCall(QGHaloComponents(halo, parent, *root));
  /* Each component's root learns, through a halo of its own, whether any vertex of the component is held. */
  slot = parent;
  PetscCall(PetscArraycpy(slot, *root, halo->nlocal));
  PetscCall(QGHaloCreate(halo->comm, halo->nowned, halo->nlocal, slot, &roots));
  PetscCall(PetscCalloc1(roots.nlocal, &hold));
  for (PetscInt v = 0; v < halo->nlocal; v++) hold[slot[v]] |= held[v] != 0;
  PetscCall(QGHaloCombine(&roots, MPIU_INT, hold, MPI_MAX));
  any = 0;
  for (PetscInt v = 0; v < halo->nlocal; v++) {
    if (hold[slot[v]]) (*root)[v] = -1;
    else any = 1;
  }
  PetscCall(QGAllreduce(halo->comm, &any, 1, MPI_INT, MPI_MAX));
  if (!any) PetscCall(PetscFree(*root));
  PetscCall(QGHaloReset(&roots));
  PetscCall(PetscFree(hold));
  PetscCall(PetscFree(parent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The matrix as an AIJ, plus an optional diagonal. */
PetscErrorCode QGCircuitAssemble(const QGCircuit *c, const PetscReal extra[], Mat *A)
{
  const QGHalo *halo = &c->halo;
  PetscScalar  *diagonal;
  QGTriplets    t;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_Assemble, 0, 0, 0, 0));
  PetscCall(QGCircuitSumScalars(c, QGCircuitDiagonal, &diagonal));
  PetscCall(QGTripletsCreate(2 * (PetscCount)c->nbranches + halo->nowned, &t));
  for (PetscInt v = 0; v < halo->nowned; v++) QGTripletsAdd(&t, halo->start + v, halo->start + v, diagonal[v] + (extra ? extra[v] : 0));
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches; e++) {
    const PetscInt k = (PetscInt)(e - c->branches);

    if (e->a == e->b) continue;
    QGTripletsAdd(&t, QGHaloGlobal(halo, e->a), QGHaloGlobal(halo, e->b), -QGCircuitBackConductance(c, k));
    QGTripletsAdd(&t, QGHaloGlobal(halo, e->b), QGHaloGlobal(halo, e->a), -QGCircuitConductance(c, k));
  }
  if (c->back) PetscCall(QGTripletsToMat(&t, halo->comm, halo->nowned, halo->nowned, A));
  else PetscCall(QGTripletsToSymmetricMat(&t, halo->comm, halo->nowned, A));
  PetscCall(PetscFree(diagonal));
  PetscCall(PetscLogEventEnd(QG_Assemble, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Allocates alpha at every local vertex. */
PetscErrorCode QGCircuitLocalAlpha(const QGCircuit *c, PetscReal *alpha[])
{
  PetscFunctionBegin;
  PetscCall(QGMalloc(c->halo.nlocal, alpha));
  PetscCall(PetscArraycpy(*alpha, c->alpha, c->halo.nowned));
  PetscCall(QGHaloUpdate(&c->halo, MPIU_REAL, *alpha));
  PetscFunctionReturn(PETSC_SUCCESS);
}
