/* Condenses the chains of a matrix to a circuit, and takes loads and solutions through them. */
#include <petscviewer.h>
#include "factor/pivot.h"
#include "pc/assembled/chains.h"
#include "edge/port.h"

typedef struct {
  PetscReal g[2], shunt, held;
} Rung;

static PetscErrorCode FetchRungs(const QGChains *chains, const QGRows *rows, Rung *rung[])
{
  MPI_Datatype type;

  PetscFunctionBegin;
  PetscCall(QGMalloc(chains->halo.nlocal, rung));
  for (PetscInt i = 0; i < rows->n; i++) {
    const PetscReal *g = rows->g + rows->start[i];

    (*rung)[i] = chains->row[i] < 0 ? (Rung){{g[0], g[1]}, rows->shunt[i], rows->held[i]} : (Rung){{0, 0}, 0, 0};
  }
  PetscCallMPI(MPI_Type_contiguous(sizeof(Rung) / sizeof(PetscReal), MPIU_REAL, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCall(QGHaloUpdate(&chains->halo, type, *rung));
  PetscCallMPI(MPI_Type_free(&type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Negative shunts bring a chain towards resonance, where eliminating it would lose digits in proportion to its number of nodes. So it is
  cut every fifth of a wavelength or so, where the cosine of the phase has fallen to 0.3. Leaves rows->cut NULL if no chain needs that.
*/
static PetscErrorCode FindCuts(const QGChains *chains, const Rung rung[], QGRows *rows)
{
  PetscInt *cut;
  int       any = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(chains->halo.nlocal, &cut));
  for (PetscInt k = 0; k < chains->runs.n; k++) {
    PetscReal g = rung[chains->runs.node[chains->runs.run[k].first]].g[!chains->onward[chains->runs.run[k].first]], rb = 0;

    for (PetscInt i = chains->runs.run[k].first; i < chains->runs.run[k].end; i++) {
      const Rung     *here = &rung[chains->runs.node[i]];
      const PetscReal w = here->g[(int)chains->onward[i]], shunt = rb + here->shunt, share = w / (g + w + shunt);

      if (g > 0 && shunt < -0.7 * g) cut[chains->runs.node[i]] = any = 1, g = w, rb = 0;
      else g = QGFlush(g * share), rb = share * shunt;
    }
  }
  PetscCall(QGAllreduce(rows->comm, &any, 1, MPI_INT, MPI_MAX));
  if (any) {
    PetscCall(QGHaloReduce(&chains->halo, MPIU_INT, cut, MPI_MAX));
    PetscCall(QGMalloc(rows->n, &rows->cut));
    for (PetscInt i = 0; i < rows->n; i++) rows->cut[i] = (PetscBool)cut[i];
  }
  PetscCall(PetscFree(cut));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AnyNegativeShunt(const QGRows *rows, int *any)
{
  PetscFunctionBegin;
  *any = 0;
  for (PetscInt i = 0; i < rows->n; i++) *any |= rows->shunt[i] < 0 && rows->held[i];
  PetscCall(QGAllreduce(rows->comm, any, 1, MPI_INT, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The star-mesh sweep, keeping its multipliers. */
static QGBranch Sweep(QGChains *chains, PetscInt k, const Rung rung[], PetscReal *held)
{
  const PetscInt first = chains->runs.run[k].first;
  PetscReal      g = rung[chains->runs.node[first]].g[!chains->onward[first]], ra = 0, rb = 0;

  *held = 0;
  for (PetscInt i = first; i < chains->runs.run[k].end; i++) {
    const Rung     *here  = &rung[chains->runs.node[i]];
    const PetscReal w     = here->g[(int)chains->onward[i]];
    PetscReal       shunt = rb + here->shunt;
    const PetscReal d     = 1 / QGSafePivot(g + w, fabs(g) + fabs(w), &shunt, &chains->nunsteady);

    chains->nunsteady += (fabs(g) + fabs(w)) * fabs(d) > 20;
    chains->runs.lower[i]   = (QGShares){g * d, w * d};
    chains->runs.inverse[i] = d;
    ra += g * d * shunt;
    rb = w * d * shunt;
    g  = QGFlush(g * (w * d));
    *held += here->held;
  }
  return QGBranchBetween(chains->row[chains->runs.run[k].a], chains->row[chains->runs.run[k].b], g, ra, rb);
}

/* In a singular matrix the row sums are rounding noise. Setting them to 0 lets the preconditioner see that a component floats. */
static PetscErrorCode ClearNoise(QGChains *chains, const QGRows *rows, const PetscReal chainHeld[], QGCircuit *c)
{
  PetscReal *held;
  PetscInt  *root;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(c->halo.nlocal, &held));
  for (PetscInt v = 0; v < chains->nvertices; v++) held[v] = rows->held[chains->vertex[v]];
  for (PetscInt k = 0; k < chains->runs.n; k++) held[c->branches[k].a] += chainHeld[k];
  PetscCall(QGCircuitFindFloating(c, held, &root));
  chains->floats = (PetscBool)(root != NULL);
  for (PetscInt v = 0; root && v < chains->nvertices; v++)
    if (root[v] >= 0) c->alpha[v] = 0;
  for (QGBranch *e = c->branches; root && e < c->branches + c->nbranches; e++)
    if (root[e->a] >= 0) e->ra = e->rb = 0;
  PetscCall(PetscFree(root));
  PetscCall(PetscFree(held));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The rows must have the pattern in which the chains were found. */
PetscErrorCode QGChainsCondense(QGChains *chains, QGRows *rows, QGCircuit **circuit)
{
  QGBranch  *branches;
  PetscReal *held;
  Rung      *rung;
  int        negative = 0;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_ChainCondense, 0, 0, 0, 0));
  PetscCall(FetchRungs(chains, rows, &rung));
  PetscCall(AnyNegativeShunt(rows, &negative));
  if (negative) PetscCall(FindCuts(chains, rung, rows));
  if (rows->cut) {
    PetscCall(PetscFree(rung));
    PetscCall(QGChainsReset(chains));
    PetscCall(QGChainsFind(rows, chains));
    PetscCall(FetchRungs(chains, rows, &rung));
  }
  PetscCall(QGMalloc(chains->runs.n + chains->ndirect, &branches));
  PetscCall(PetscMalloc1(chains->runs.n, &held));
  chains->nunsteady = 0;
  for (PetscInt k = 0; k < chains->runs.n; k++) branches[k] = Sweep(chains, k, rung, &held[k]);
  PetscCall(QGAllreduce(rows->comm, &chains->nunsteady, 1, MPIU_INT, MPI_SUM));
  for (PetscInt k = 0; k < chains->ndirect; k++) {
    const QGDirectLink link = chains->direct[k];

    branches[chains->runs.n + k] = QGBranchBetween(chains->row[link.a], chains->row[link.b], rows->g[link.entry], 0, 0);
  }
  PetscCall(QGCircuitCreate(rows->comm, chains->nvertices, chains->runs.n + chains->ndirect, branches, circuit));
  for (PetscInt v = 0; v < chains->nvertices; v++) (*circuit)->alpha[v] = rows->shunt[chains->vertex[v]];
  PetscCall(ClearNoise(chains, rows, held, *circuit));
  PetscCall(PetscFree(held));
  PetscCall(PetscFree(rung));
  PetscCall(PetscLogFlops(10.0 * chains->nnodes));
  PetscCall(PetscLogEventEnd(QG_ChainCondense, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ghosts of vertices start from 0 and collect load for their owners. The owners' copies of chain nodes are not used again. */
static PetscErrorCode ToVertices(QGChains *chains, QGAction action, const PetscScalar x[])
{
  const QGHalo *halo = &chains->halo;
  PetscScalar  *work = chains->work, *load;

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(work, x, halo->nowned));
  PetscCall(QGHaloUpdate(halo, MPIU_SCALAR, work));
  for (PetscInt i = halo->nowned; i < halo->nlocal; i++)
    if (chains->row[i] >= 0) work[i] = 0;
  QGRunsForward(&chains->runs, action, work, chains->partial, work);
  PetscCall(QGHaloReduce(halo, MPIU_SCALAR, work, MPI_SUM));
  PetscCall(VecGetArrayWrite(chains->load, &load));
  for (PetscInt v = 0; v < chains->nvertices; v++) load[v] = work[chains->vertex[v]];
  PetscCall(VecRestoreArrayWrite(chains->load, &load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FromVertices(QGChains *chains, QGAction action, PetscScalar y[])
{
  const QGHalo      *halo = &chains->halo;
  PetscScalar       *work = chains->work;
  const PetscScalar *value;

  PetscFunctionBegin;
  if (halo->sf) PetscCall(PetscArrayzero(work, halo->nowned));
  PetscCall(VecGetArrayRead(chains->value, &value));
  for (PetscInt v = 0; v < chains->nvertices; v++) work[chains->vertex[v]] = value[v];
  PetscCall(VecRestoreArrayRead(chains->value, &value));
  PetscCall(QGHaloUpdate(halo, MPIU_SCALAR, work));
  QGRunsBackward(&chains->runs, action, chains->partial, work, work);
  for (PetscInt i = halo->nowned; i < halo->nlocal; i++)
    if (chains->row[i] >= 0) work[i] = 0;
  PetscCall(QGHaloReduce(halo, MPIU_SCALAR, work, MPI_SUM));
  PetscCall(PetscArraycpy(y, work, halo->nowned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(void *data, QGAction action, Vec X, Vec Y)
{
  QGChains          *chains = data;
  const PetscScalar *x;
  PetscScalar       *y;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(X, &x));
  PetscCall(ToVertices(chains, action, x));
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscCall(QGMethodApply(&chains->method, action, chains->load, chains->value));
  PetscCall(VecGetArrayWrite(Y, &y));
  PetscCall(FromVertices(chains, action, y));
  PetscCall(VecRestoreArrayWrite(Y, &y));
  PetscCall(PetscLogFlops(9.0 * chains->nnodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(void *data, PetscViewer viewer)
{
  const QGChains *chains    = data;
  PetscInt        counts[2] = {chains->nvertices, chains->runs.n + chains->ndirect};

  PetscFunctionBegin;
  PetscCall(QGAllreduce(chains->halo.comm, counts, 2, MPIU_INT, MPI_SUM));
  PetscCall(
      PetscViewerASCIIPrintf(viewer, "found in the matrix: %" PetscInt_FMT " vertices, %" PetscInt_FMT " edges\n", counts[0], counts[1]));
  PetscCall(QGMethodView(&chains->method, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *chains)
{
  return QGMethodDestroy(&((QGChains *)chains)->method);
}

/* Turns a method for the vertices into one for the matrix. The caller keeps the chains, for the next values. */
PetscErrorCode QGChainsWrap(QGChains *chains, QGMethod *method)
{
  PetscFunctionBegin;
  chains->method = *method;
  *method        = (QGMethod){chains, Apply, View, Destroy, method->qualities & (chains->nunsteady ? ~(unsigned)QG_EXACT : ~0U)};
  PetscFunctionReturn(PETSC_SUCCESS);
}
