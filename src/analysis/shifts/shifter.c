/* What all shifts share: which vertices are fixed, and the order and pattern of the factor. */
#include "analysis/shifts/shifter.h"

/* Multiplications. An iterative solve costs about as much as this, since its preconditioner is real and knows no phase. */
#define BUDGET(nedges) (3e7 + 3e3 * (PetscReal)(nedges))

/* A vertex with no edge and no leak has no equation. It is held at 0, unless something flows in. */
static PetscErrorCode HoldStranded(QGShifter *s)
{
  QGraph          graph = s->graph;
  const PetscInt *off   = QGFrameInts(&graph->edges, QG_OFF);
  PetscInt       *live, fed = QG_INT_MAX;
  char            name[64];

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(graph->halo.nlocal, &live));
  for (PetscInt k = 0; k < 2 * graph->edges.n; k++) live[graph->ends[k]] |= !off || !off[k / 2];
  PetscCall(QGHaloReduce(&graph->halo, MPIU_INT, live, MPI_MAX));
  for (PetscInt v = 0; v < graph->halo.nowned; v++) {
    if (live[v] || s->alpha[v] != 0 || !isnan(s->fixed[v])) continue;
    if (s->source[v] != 0) fed = PetscMin(fed, QGFrameInts(&graph->vertices, QG_ID)[v]);
    s->fixed[v] = 0;
  }
  PetscCall(PetscFree(live));
  PetscCall(QGHaloUpdate(&graph->halo, MPIU_REAL, s->fixed));
  PetscCall(QGAllreduce(QGraphComm(graph), &fed, 1, MPIU_INT, MPI_MIN));
  if (fed == QG_INT_MAX) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGraphVertexName(graph, fed, name, sizeof(name)));
  SETERRQ(QGraphComm(graph), PETSC_ERR_USER_INPUT, "vertex %s has a source, but no edge and no alpha to take it away", name);
}

/* `bare` leaves out the vertices' conditions. Reset the shifter even if this fails. */
PetscErrorCode QGShifterBegin(QGraph graph, PetscBool bare, QGShifter *s)
{
  const PetscReal *alpha = QGFrameReals(&graph->vertices, QG_ALPHA), *source = QGFrameReals(&graph->vertices, QG_SOURCE);
  const PetscInt  *off  = QGFrameInts(&graph->edges, QG_OFF);
  const QGHalo    *halo = &graph->halo;

  PetscFunctionBegin;
  *s = (QGShifter){.graph = graph, .circuit = {.references = 1, .halo = *halo, .nbranches = graph->edges.n}};
  PetscCall(PetscCalloc4(halo->nlocal, &s->fixed, halo->nowned, &s->alpha, halo->nowned, &s->source, halo->nowned, &s->circuit.alpha));
  PetscCall(QGMalloc(graph->edges.n, &s->circuit.branches));
  PetscCall(QGIdentity(graph->edges.n, &s->edge));
  for (PetscInt v = 0; v < halo->nlocal; v++) s->fixed[v] = bare ? NAN : graph->fixed[v];
  for (PetscInt v = 0; !bare && v < halo->nowned; v++) s->alpha[v] = QGOrZero(alpha, v), s->source[v] = QGOrZero(source, v);
  PetscCall(HoldStranded(s));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const PetscInt a = graph->ends[2 * e], b = graph->ends[2 * e + 1];

    s->circuit.branches[e] = (QGBranch){.a = a, .b = isnan(s->fixed[a]) && isnan(s->fixed[b]) && !(off && off[e]) ? b : a};
  }
  PetscCall(QGFactorCreate(&s->factor));
  PetscCall(QGFactorAnalyse(s->factor, &s->circuit, BUDGET(graph->edges.n), &s->exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By the sizes that the circuit has now. */
PetscErrorCode QGShifterFindFloating(QGShifter *s, PetscInt *vertex)
{
  const QGHalo *halo = &s->graph->halo;
  PetscReal    *held;
  PetscInt     *root;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(halo->nlocal, &held));
  PetscCall(PetscArraycpy(held, s->circuit.alpha, halo->nowned));
  PetscCall(QGCircuitFindFloating(&s->circuit, held, &root));
  *vertex = QG_INT_MAX;
  for (PetscInt v = 0; root && v < halo->nowned; v++)
    if (root[v] >= 0) *vertex = PetscMin(*vertex, QGFrameInts(&s->graph->vertices, QG_ID)[v]);
  PetscCall(QGAllreduce(halo->comm, vertex, 1, MPIU_INT, MPI_MIN));
  if (*vertex == QG_INT_MAX) *vertex = -1;
  PetscCall(PetscFree(held));
  PetscCall(PetscFree(root));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGShifterReset(QGShifter *s)
{
  PetscFunctionBegin;
  PetscCall(QGFactorDestroy(&s->factor));
  PetscCall(PetscFree4(s->fixed, s->alpha, s->source, s->circuit.alpha));
  PetscCall(PetscFree(s->circuit.branches));
  PetscCall(PetscFree(s->edge));
  PetscCall(PetscFree(s->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}
