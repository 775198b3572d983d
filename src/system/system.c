/* Sets up a system: its load, and the sizes against which a solution will be judged. */
#include "mat/vertexsystem.h"
#include "system/system.h"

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

/* Lays the arrays out in the pattern's memory. Those from u to the components start as 0. */
static PetscErrorCode AllocateSystem(QGSystem *s)
{
  QGPattern   *p = s->pattern;
  const size_t n = (size_t)p->nnodes, ncomponents = (size_t)p->components.roots.nlocal;
  const size_t zeroed = n * (3 * sizeof(QGScalar) + sizeof(QGNodeSize)) + ncomponents * sizeof(QGComponent);
  const size_t rest   = n * (2 * sizeof(QGScalar) + sizeof(PetscReal)) +
                      ncomponents * (sizeof(QGComponentFlows) + sizeof(QGComponentExtremes) + sizeof(PetscReal));

  PetscFunctionBegin;
  PetscCall(QGReserve(zeroed + rest + 1, 1, &p->capacity[0], &p->space[0]));
  PetscCall(PetscMemzero(p->space[0], zeroed));
  s->u         = p->space[0];
  s->low       = s->u + n;
  s->r         = s->low + n;
  s->size      = (QGNodeSize *)(s->r + n);
  s->component = (QGComponent *)(s->size + n);
  s->change    = (QGScalar *)(s->component + ncomponents);
  s->x         = s->change + n;
  s->through   = (PetscReal *)(s->x + n);
  s->flows     = (QGComponentFlows *)(s->through + n);
  s->extremes  = (QGComponentExtremes *)(s->flows + ncomponents);
  s->excess    = (PetscReal *)(s->extremes + ncomponents);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline void AddEnd(QGSystem *s, PetscInt node, PetscReal conductance, QGScalar shunt, QGScalar load)
{
  s->r[node] += load;
  s->size[node].conductance += conductance;
  s->size[node].shunt += QGSize(shunt);
  s->size[node].load += QGSize(load);
}

static void AddStretches(QGSystem *s)
{
  const QGPattern *p = s->pattern;

  for (size_t k = 0; k < (size_t)p->nstretches; k++) {
    const PetscInt a = p->ends[2 * k], b = p->ends[2 * k + 1];
    const QGPort  *port = s->port + k;

    AddEnd(s, a, QGSize(port->g), port->ra, port->fa);
    AddEnd(s, b, QGSize(port->back), port->rb, port->fb);
    if (QGRe(s->u[b]) != 0) s->r[a] += port->back * QGRe(s->u[b]);
    if (QGRe(s->u[a]) != 0) s->r[b] += port->g * QGRe(s->u[a]);
  }
}

/* Adds what belongs to the owned vertices themselves, and sums up each component. */
static void AddNodes(QGSystem *s)
{
  const QGEquation *equation = &s->pass->equation;
  const QGPattern  *p        = s->pattern;
  const QGHalo     *halo     = &p->graph->halo;

  for (PetscInt i = 0; i < p->nnodes; i++) {
    QGComponent *component = &s->component[p->components.slot[i]];
    QGNodeSize  *size      = &s->size[i];

    if (i >= halo->nowned && i < halo->nlocal) continue;
    component->held += size->shunt;
    component->driven += size->load;
    if (i < halo->nowned && QGEquationFixes(equation, i)) {
      component->held++;
      component->driven += (size->conductance + size->shunt) * QGSize(s->u[i]);
      continue;
    }
    component->unknowns++;
    if (i < halo->nowned && QGHasVertexTerms(equation)) {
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
PetscErrorCode QGSystemBegin(QGPattern *pattern, const QGPass *pass, const QGDivision *division, const QGCondensation *edges, QGSystem *s)
{
  const QGEquation *equation = &pass->equation;
  const QGHalo     *halo = &pattern->graph->halo, *roots = &pattern->components.roots;

  PetscFunctionBegin;
  *s = (QGSystem){.pattern = pattern, .pass = pass, .division = division, .port = division->start ? division->port : edges->port};
  PetscCall(AllocateSystem(s));
  for (PetscInt v = 0; equation->fixed && v < halo->nlocal; v++)
    if (QGEquationFixes(equation, v)) s->u[v] = equation->load.given * equation->fixed[v];
  AddStretches(s);
  PetscCall(QGHaloReduce(halo, QG_MPI_SCALAR, s->r, MPI_SUM));
  PetscCall(QGSystemCombine(halo, s->size, sizeof(QGNodeSize), MPI_SUM));
  AddNodes(s);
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
