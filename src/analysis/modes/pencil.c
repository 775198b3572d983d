/* The unknowns of a reduced graph, and products with its matrices. */
#include "analysis/modes/pencil.h"

#define VISIBLE_RANGE \
  1e-9 /* relative to the origin; with the origin added, SLEPc could not tell the eigenvalues in a narrower one apart \
        */

static PetscErrorCode ListTanks(QGPencil *p, const PetscReal capacity[])
{
  const PetscReal *alpha = QGFrameReals(&p->graph->vertices, QG_ALPHA);

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(p->nvertices, &p->tanks));
  for (PetscInt v = 0; v < p->graph->halo.nowned; v++)
    if (p->node[v] >= 0 && capacity[v] > 0) p->tanks[p->ntanks++] = (QGTank){p->node[v], capacity[v], QGOrZero(alpha, v) / capacity[v]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. A free vertex is a node if it has some mass: a capacity, or an edge that is switched on. */
PetscErrorCode QGPencilCreate(QGraph graph, QGPencil *p)
{
  const PetscInt  *off      = QGFrameInts(&graph->edges, QG_OFF);
  const PetscReal *capacity = QGFrameReals(&graph->vertices, QG_CAPACITY);

  PetscFunctionBegin;
  *p = (QGPencil){.graph = graph};
  PetscCall(PetscCalloc1(graph->halo.nlocal, &p->node));
  for (PetscInt k = 0; k < 2 * graph->edges.n; k++) p->node[graph->ends[k]] |= !(off && off[k / 2]);
  for (PetscInt v = 0; capacity && v < graph->halo.nowned; v++) p->node[v] |= capacity[v] > 0;
  PetscCall(QGHaloReduce(&graph->halo, MPIU_INT, p->node, MPI_MAX));
  for (PetscInt v = 0; v < graph->halo.nowned; v++) p->node[v] = p->node[v] && graph->row[v] >= 0 ? p->nvertices++ : -1;
  if (capacity) PetscCall(ListTanks(p, capacity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Gives the real parts of a vector at the circuit's local nodes, ghosts included, and then a 0 for the Dirichlet vertices. */
PetscErrorCode QGPencilNodes(const QGPencil *p, const PetscScalar x[], PetscReal values[])
{
  const QGHalo *halo = &p->circuit->halo;

  PetscFunctionBegin;
  QGCopyRealParts(halo->nowned, x, values);
  PetscCall(QGHaloUpdate(halo, MPIU_REAL, values));
  values[halo->nlocal] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* w and image are the bubbles' parts of x and y. Without `stiff`, the product is with the mass alone. */
static inline void MultPieces(const QGPencil *p, PetscBool stiff, PetscReal shift, const PetscScalar *restrict w,
                              PetscScalar *restrict image)
{
  const QGReduction *r      = p->reduction;
  const QGBubble    *bubble = r->bubbles;

  for (const QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; piece++) {
    const PetscReal ua = p->values[piece->a], ub = p->values[piece->b], weight = stiff ? piece->base - shift : 1;
    PetscReal       atA = piece->maa * ua + piece->mab * ub, atB = piece->mab * ua + piece->mbb * ub;

    for (PetscInt j = 0; j < piece->n; j++, bubble++, w++) {
      const PetscReal own = PetscRealPart(*w);

      atA += bubble->a * own;
      atB += bubble->b * own;
      *image++ = weight * (own + bubble->a * ua + bubble->b * ub) + (stiff ? bubble->stiffness * own : 0);
    }
    p->loads[piece->a] += stiff ? weight * atA + piece->ra * ua + piece->g * QGDrop(ua, ub) : atA;
    p->loads[piece->b] += stiff ? weight * atB + piece->rb * ub - piece->g * QGDrop(ua, ub) : atB;
  }
}

static PetscErrorCode MultPencil(const QGPencil *p, PetscBool stiff, PetscReal shift, Vec X, Vec Y)
{
  const QGHalo      *halo = &p->circuit->halo;
  const PetscScalar *x;
  PetscScalar       *y;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(X, &x));
  PetscCall(VecGetArrayWrite(Y, &y));
  PetscCall(QGPencilNodes(p, x, p->values));
  PetscCall(PetscArrayzero(p->loads, halo->nlocal + 1));
  for (PetscInt v = 0; stiff && v < halo->nowned; v++) p->loads[v] = p->circuit->alpha[v] * p->values[v];
  for (const QGTank *tank = p->tanks; tank < p->tanks + p->ntanks; tank++)
    p->loads[tank->node] = tank->capacity * (stiff ? QGTankBase(p, tank) - shift : 1) * p->values[tank->node];
  if (p->reduction->npieces && stiff) MultPieces(p, PETSC_TRUE, shift, x + halo->nowned, y + halo->nowned);
  else if (p->reduction->npieces) MultPieces(p, PETSC_FALSE, 0, x + halo->nowned, y + halo->nowned);
  PetscCall(QGHaloReduce(halo, MPIU_REAL, p->loads, MPI_SUM));
  QGCopyToScalars(halo->nowned, p->loads, y);
  PetscCall(VecRestoreArrayWrite(Y, &y));
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscCall(PetscLogFlops(8.0 * p->reduction->npieces + 8.0 * p->reduction->nbubbles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. y = (stiffness - shift mass) x for a real x, from the flows through the pieces. */
PetscErrorCode QGPencilMult(const QGPencil *p, PetscReal shift, Vec x, Vec y)
{
  return MultPencil(p, PETSC_TRUE, shift, x, y);
}

static PetscErrorCode MultRealPart(void *shell, Vec x, Vec y)
{
  QGPencil *p;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &p));
  PetscCall(MultPencil(p, (PetscBool)(shell == p->A), -p->offset, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Our own vectors are real, but those of a complex SLEPc need not be. */
static PetscErrorCode MatMult_Pencil(Mat shell, Vec x, Vec y)
{
  return QGApplyByParts(MultRealPart, shell, x, y);
}

static PetscErrorCode ReplaceShell(QGPencil *p, Mat *shell)
{
  const PetscInt n = p->circuit->halo.nowned + p->reduction->nbubbles;

  PetscFunctionBegin;
  PetscCall(MatDestroy(shell));
  PetscCall(QGShellCreate(QGraphComm(p->graph), n, MatMult_Pencil, p, shell));
  PetscCall(MatSetOption(*shell, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatSetOption(*shell, MAT_HERMITIAN, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the pieces the global numbers of their nodes, and -1 where u is held. */
static PetscErrorCode NumberNodes(const QGPencil *p, PetscInt *nowned)
{
  QGraph             graph = p->graph;
  const QGReduction *r     = p->reduction;
  PetscInt           next, *row;

  PetscFunctionBegin;
  *nowned = p->nvertices;
  for (PetscInt k = 0; k < r->npieces; k++) *nowned += r->pieces[k].from > 0 && isfinite(r->pieces[k].alpha);
  PetscCall(QGOffset(QGraphComm(graph), *nowned, &next, NULL));
  PetscCall(PetscMalloc1(graph->halo.nlocal, &row));
  for (PetscInt v = 0; v < graph->halo.nowned; v++) row[v] = p->node[v] >= 0 ? next++ : -1;
  PetscCall(QGHaloUpdate(&graph->halo, MPIU_INT, row));
  for (QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; piece++) {
    piece->a = piece->from > 0 ? piece[-1].b : row[graph->ends[2 * piece->edge]];
    if (piece + 1 < r->pieces + r->npieces && piece[1].from > 0) piece->b = isfinite(piece[1].alpha) ? next++ : -1;
    else piece->b = row[graph->ends[2 * piece->edge + 1]];
  }
  PetscCall(PetscFree(row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ForgetCircuit(QGPencil *p)
{
  PetscFunctionBegin;
  PetscCall(QGFactorDestroy(&p->factor));
  PetscCall(QGCircuitDestroy(&p->circuit));
  PetscCall(KSPDestroy(&p->ksp));
  PetscCall(VecDestroy(&p->nodalLoad));
  PetscCall(VecDestroy(&p->nodalValue));
  PetscCall(PetscFree2(p->values, p->loads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateCircuit(QGPencil *p, PetscInt nowned)
{
  QGraph             graph      = p->graph;
  const QGReduction *r          = p->reduction;
  const PetscReal   *alpha      = QGFrameReals(&graph->vertices, QG_ALPHA);
  PetscInt           n          = 0;
  PetscBool          affordable = PETSC_FALSE;
  QGBranch          *branches;

  PetscFunctionBegin;
  PetscCall(ForgetCircuit(p));
  PetscCall(QGMalloc(r->npieces, &branches));
  for (const QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; piece++)
    if (piece->a >= 0 || piece->b >= 0) branches[n++] = QGBranchBetween(piece->a, piece->b, 0, 0, 0);
  PetscCall(QGCircuitCreate(QGraphComm(graph), nowned, n, branches, &p->circuit));
  for (PetscInt v = 0; alpha && v < graph->halo.nowned; v++)
    if (p->node[v] >= 0) p->circuit->alpha[p->node[v]] = QGOrZero(alpha, v);
  for (const QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; piece++)
    if (piece->alpha != 0 && piece->a >= 0) p->circuit->alpha[piece->a - p->circuit->halo.start] = piece->alpha;
  PetscCall(PetscMalloc2(p->circuit->halo.nlocal + 1, &p->values, p->circuit->halo.nlocal + 1, &p->loads));
  PetscCall(VecCreate(QGraphComm(graph), &p->nodalLoad));
  PetscCall(VecSetSizes(p->nodalLoad, nowned, PETSC_DETERMINE));
  PetscCall(VecSetType(p->nodalLoad, VECSTANDARD));
  PetscCall(VecDuplicate(p->nodalLoad, &p->nodalValue));
  PetscCall(QGFactorCreate(&p->factor));
  if (p->budget > 0) PetscCall(QGFactorAnalyse(p->factor, p->circuit, p->budget, &affordable));
  if (!affordable) PetscCall(QGFactorDestroy(&p->factor));
  if (!p->factor) p->budget = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The circuit, and with it the order of elimination, lasts while every edge keeps its number of pieces, and none has a joint. */
static PetscErrorCode HasNewCuts(QGPencil *p, int *changed)
{
  const QGReduction *r = p->reduction;
  PetscInt           k = 0;

  PetscFunctionBegin;
  *changed = !p->circuit;
  if (!p->counts) PetscCall(PetscCalloc1(p->graph->edges.n, &p->counts));
  for (PetscInt e = 0; e < p->graph->edges.n; e++) {
    const PetscInt first = k;

    while (k < r->npieces && r->pieces[k].edge == e) *changed |= r->pieces[k++].alpha != 0;
    *changed |= p->counts[e] != k - first;
    p->counts[e] = k - first;
  }
  PetscCall(QGAllreduce(QGraphComm(p->graph), changed, 1, MPI_INT, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the global numbers of the pieces' nodes by the circuit's local ones. */
static void LocaliseNodes(const QGPencil *p)
{
  const QGReduction *r      = p->reduction;
  const QGBranch    *branch = p->circuit->branches;

  for (QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; piece++) {
    const PetscBool inCircuit = (PetscBool)(piece->a >= 0 || piece->b >= 0);

    piece->a = piece->a < 0 ? p->circuit->halo.nlocal : branch->a;
    piece->b = piece->b < 0 ? p->circuit->halo.nlocal : branch->b;
    branch += inCircuit;
  }
}

/* Collective. Makes the model right for the eigenvalues from low to high. Earlier vectors no longer fit it. */
PetscErrorCode QGPencilCut(QGPencil *p, PetscReal low, PetscReal high)
{
  const QGReduction *r = p->reduction;
  PetscInt           nowned;
  int                changed;

  PetscFunctionBegin;
  PetscCall(QGReductionCut(p->reduction, low, high));
  PetscCall(HasNewCuts(p, &changed));
  PetscCall(NumberNodes(p, &nowned));
  if (changed) PetscCall(CreateCircuit(p, nowned));
  LocaliseNodes(p);
  PetscCall(PetscFree(p->inverse));
  PetscCall(QGMalloc(r->nbubbles, &p->inverse));
  PetscCall(VecDestroy(&p->residual));
  PetscCall(VecDestroy(&p->correction));
  PetscCall(ReplaceShell(p, &p->A));
  PetscCall(ReplaceShell(p, &p->M));
  PetscCall(MatGetSize(p->M, &p->size, NULL));
  /* SLEPc's monitors should show the user's eigenvalues where they can. */
  p->offset = high - low > VISIBLE_RANGE * fabs(r->origin) ? r->origin : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGPencilReset(QGPencil *p)
{
  PetscFunctionBegin;
  PetscCall(ForgetCircuit(p));
  PetscCall(QGReductionDestroy(&p->reduction));
  PetscCall(MatDestroy(&p->A));
  PetscCall(MatDestroy(&p->M));
  PetscCall(VecDestroy(&p->residual));
  PetscCall(VecDestroy(&p->correction));
  PetscCall(PetscFree(p->node));
  PetscCall(PetscFree(p->tanks));
  PetscCall(PetscFree(p->counts));
  PetscCall(PetscFree(p->inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}
