/* Sets up a system: its load, and the sizes against which a solution will be judged. */
#include "mat/vertexsystem.h"
#include "system/inner.h"

/* Gives every copy of an item the result of folding them all, where an item is a struct of reals. */
PetscErrorCode QGSystemCombine(const QGHalo *halo, void *structs, size_t size, MPI_Op op)
{
  MPI_Datatype type;

  PetscFunctionBegin;
  if (!halo->sf) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Type_contiguous((int)(size / sizeof(PetscReal)), MPIU_REAL, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCall(QGHaloCombine(halo, type, structs, op));
  PetscCallMPI(MPI_Type_free(&type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lays the arrays out in the pattern's memory. Those up to the residual at the vertices start as 0. */
static PetscErrorCode AllocateSystem(QGSystem *s)
{
  QGPattern   *p = s->pattern;
  const size_t n = (size_t)p->nnodes, nvertices = (size_t)p->graph->halo.nlocal, nedges = (size_t)p->graph->edges.n;
  const size_t ncomponents = (size_t)p->components.roots.nlocal, nports = s->port ? 0 : 2 * nedges;
  const size_t bytes = 5 * n * sizeof(QGScalar) + nvertices * (sizeof(QGNodeSize) + sizeof(PetscReal)) + nports * sizeof(QGPort) + nedges +
                       ncomponents * (sizeof(QGComponent) + sizeof(QGComponentFlows) + sizeof(QGComponentExtremes) + sizeof(PetscReal));

  PetscFunctionBegin;
  PetscCall(QGReserve(bytes + 1, 1, &p->capacity[0], &p->space[0]));
  s->size      = p->space[0];
  s->component = (QGComponent *)(s->size + nvertices);
  s->u         = (QGScalar *)(s->component + ncomponents);
  s->low       = s->u + n;
  s->r         = s->low + n;
  s->change    = s->r + n;
  s->x         = s->change + n;
  s->through   = (PetscReal *)(s->x + n);
  s->flows     = (QGComponentFlows *)(s->through + nvertices);
  s->extremes  = (QGComponentExtremes *)(s->flows + ncomponents);
  s->excess    = (PetscReal *)(s->extremes + ncomponents);
  s->endPort   = (QGPort *)(s->excess + ncomponents);
  s->unsettled = (unsigned char *)(s->endPort + nports);
  PetscCall(PetscMemzero(s->size, (size_t)((char *)(s->r + nvertices) - (char *)s->size)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline void AddEnd(QGSystem *s, PetscInt node, PetscReal conductance, QGScalar shunt, QGScalar load)
{
  s->r[node] += load;
  s->size[node].conductance += conductance;
  s->size[node].shunt += QGSize(shunt);
  s->size[node].load += QGSize(load);
}

/* Adds the stretches at the ends of the edges to the vertices. A Dirichlet value drives the node next to it. */
static void AddEdgeEnds(QGSystem *s)
{
  const QGPattern *p = s->pattern;

  for (PetscInt e = 0; e < p->graph->edges.n; e++) {
    const QGPort *first = QGSystemEndPort(s, e, 0), *last = QGSystemEndPort(s, e, 1);
    PetscInt      from[2], to[2];

    QGPatternEndStretch(p, e, 0, from);
    QGPatternEndStretch(p, e, 1, to);
    AddEnd(s, from[0], QGSize(first->g), first->ra, first->fa);
    AddEnd(s, to[1], QGSize(last->back), last->rb, last->fb);
    if (!s->pass->equation.fixed) continue;
    if (QGRe(s->u[to[1]]) != 0) s->r[to[0]] += last->back * QGRe(s->u[to[1]]);
    if (QGRe(s->u[from[0]]) != 0) s->r[from[1]] += first->g * QGRe(s->u[from[0]]);
  }
}

/* Adds what belongs to the owned vertices themselves, and sums up each component. */
static void AddOwnedVertices(QGSystem *s)
{
  const QGEquation *equation = &s->pass->equation;
  const QGPattern  *p        = s->pattern;
  const QGHalo     *halo     = &p->graph->halo;

  for (PetscInt i = 0; i < halo->nowned; i++) {
    QGComponent *component = &s->component[p->components.slot[i]];
    QGNodeSize  *size      = &s->size[i];

    component->held += size->shunt;
    component->driven += size->load;
    if (QGEquationFixes(equation, i)) {
      component->held++;
      component->driven += (size->conductance + size->shunt) * QGSize(s->u[i]);
      continue;
    }
    component->unknowns++;
    if (QGHasVertexTerms(equation)) {
      const PetscReal shunt = QGSize(QGVertexShunt(equation, i));
      const QGScalar  load  = QGVertexLoad(equation, i);

      s->r[i] += load;
      size->conductance += shunt;
      component->held += shunt;
      component->driven += QGSize(load);
    }
  }
}

/*
  The ports are those of the division if it divides any edge, and otherwise those of the condensation. The system borrows everything, its
  memory too, so it needs no end, and lasts until the next one on its pattern begins.
*/
PetscErrorCode QGSystemBegin(QGPattern *pattern, QGPass *pass, const QGDivision *division, const QGCondensation *edges, QGSystem *s)
{
  const QGEquation *equation = &pass->equation;
  const QGHalo     *halo = &pattern->graph->halo, *roots = &pattern->components.roots;

  PetscFunctionBegin;
  *s = (QGSystem){.pattern = pattern, .pass = pass, .division = division, .port = division->start ? division->port : edges->port};
  PetscCall(AllocateSystem(s));
  for (PetscInt v = 0; equation->fixed && v < halo->nlocal; v++)
    if (QGEquationFixes(equation, v)) s->u[v] = equation->load.given * equation->fixed[v];
  for (PetscInt e = 0; pattern->start && e < pattern->graph->edges.n; e++) PetscCall(QGSystemInnerKernel(s)->load(s, e));
  AddEdgeEnds(s);
  PetscCall(QGHaloReduce(halo, QG_MPI_SCALAR, s->r, MPI_SUM));
  PetscCall(QGSystemCombine(halo, s->size, sizeof(QGNodeSize), MPI_SUM));
  AddOwnedVertices(s);
  PetscCall(QGSystemCombine(roots, s->component, sizeof(QGComponent), MPI_SUM));
  for (PetscInt k = 0; k < roots->nowned; k++) s->nullity += s->component[k].held == 0;
  PetscCall(QGAllreduce(halo->comm, &s->nullity, 1, MPIU_INT, MPI_SUM));
  PetscCall(QGSystemProject(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Refuses a load that a floating component cannot take. Under a shift only a vertex with no edge floats. */
PetscErrorCode QGSystemCheckLoads(const QGSystem *s)
{
  const QGEquation *equation = &s->pass->equation;
  QGraph            graph    = s->pattern->graph;
  QGFault           fault    = {0};

  PetscFunctionBegin;
  PetscCall(QGCheckWayOut(s->pass, s->pattern->nnodes, s->pattern->nstretches, s->pattern->ends, s->port));
  if (!s->nullity || equation->load.given == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (equation->shift == 0 && equation->omega == 0) PetscFunctionReturn(QGraphCheckSteadyLoads(graph));
  for (PetscInt v = 0; v < graph->halo.nowned; v++)
    if (QGSystemFloats(s, v) && QGOrZero(equation->source, v) != 0)
      QGraphFailOnVertex(graph, v, &fault, "", " has a source, but no edge and no alpha to take it away");
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes from the residual what a floating component cannot absorb. */
PetscErrorCode QGSystemProject(QGSystem *s)
{
  const QGPattern *p    = s->pattern;
  const PetscInt  *slot = p->components.slot, *end = p->node + p->nunknowns;
  QGScalar        *sum;

  PetscFunctionBegin;
  if (!s->nullity) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(p->components.roots.nlocal, &sum));
  for (const PetscInt *i = p->node; i < end; i++)
    if (QGSystemFloats(s, *i)) sum[slot[*i]] += s->r[*i];
  PetscCall(QGHaloCombine(&p->components.roots, QG_MPI_SCALAR, sum, MPI_SUM));
  for (const PetscInt *i = p->node; i < end; i++)
    if (QGSystemFloats(s, *i)) s->r[*i] -= sum[slot[*i]] / s->component[slot[*i]].unknowns;
  PetscCall(PetscFree(sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}
