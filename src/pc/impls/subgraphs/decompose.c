/* Brings each subgraph to one rank, and finds its vertices, its interface and the weights there. */
#include "pc/impls/subgraphs/subgraphs.h"

typedef struct {
  QGBranch branch; /* in global numbers */
  PetscInt label;  /* -1 for a vertex without branches, which belongs to no subgraph */
} Member;

/* By default there are few enough subgraphs that even a dense coarse matrix is factored in time linear in the branches. */
static PetscErrorCode LabelBranches(const QGCircuit *c, PetscInt wanted, PetscInt label[], PetscInt *nlabels)
{
  PetscInt total = c->nbranches;

  PetscFunctionBegin;
  PetscCall(QGAllreduce(c->halo.comm, &total, 1, MPIU_INT, MPI_SUM));
  if (c->subgraph && wanted == PETSC_DECIDE) PetscCall(PetscArraycpy(label, c->subgraph, c->nbranches));
  else PetscCall(QGCluster(c, wanted == PETSC_DECIDE ? (PetscInt)ceil(2 * cbrt((double)total)) : wanted, label));
  *nlabels = 1;
  for (PetscInt k = 0; k < c->nbranches; k++) *nlabels = PetscMax(*nlabels, label[k] + 1);
  PetscCall(QGAllreduce(c->halo.comm, nlabels, 1, MPIU_INT, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static QGBranch MakeSemidefinite(QGBranch e)
{
  const PetscReal unit = fabs(e.g) + fabs(e.ra) + fabs(e.rb);
  QGBranch        scaled;

  if (e.g == 0) return (QGBranch){e.a, e.b, 0, fabs(e.ra), fabs(e.rb)};
  scaled = (QGBranch){e.a, e.b, e.g / unit, e.ra / unit, e.rb / unit};
  if (QGBranchDeterminant(scaled) >= 0 && 2 * e.g + e.ra + e.rb > 0) return e;
  scaled = QGBranchAbsolute(scaled, fabs(QGBranchDeterminant(scaled)));
  return (QGBranch){e.a, e.b, scaled.g * unit, scaled.ra * unit, scaled.rb * unit};
}

/* The branches at a vertex share its alpha equally. */
static PetscErrorCode GatherSubgraphs(const QGCircuit *c, PetscInt wanted, PetscInt *nmembers, Member *members[])
{
  const QGHalo *halo = &c->halo;
  PetscInt     *label, *destination, nlabels, n = 0;
  PetscReal    *degree, *alpha;
  PetscMPIInt   rank;
  Member       *outgoing;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(halo->comm, &rank));
  PetscCall(PetscCalloc3(c->nbranches, &label, c->nbranches + halo->nowned + 1, &destination, c->nbranches + halo->nowned, &outgoing));
  PetscCall(LabelBranches(c, wanted, label, &nlabels));
  PetscCall(QGCircuitCountBranches(c, &degree));
  PetscCall(QGCircuitLocalAlpha(c, &alpha));
  for (PetscInt k = 0; k < c->nbranches; k++) {
    QGBranch e = c->branches[k];

    if (QGBranchIsVoid(&e)) continue;
    e.ra += alpha[e.a] / degree[e.a];
    if (e.a != e.b) e.rb += alpha[e.b] / degree[e.b];
    e.a            = QGHaloGlobal(halo, e.a);
    e.b            = QGHaloGlobal(halo, e.b);
    destination[n] = (PetscInt)((PetscInt64)label[k] * halo->layout->size / nlabels);
    outgoing[n++]  = (Member){MakeSemidefinite(e), label[k]};
  }
  for (PetscInt v = 0; v < halo->nowned; v++)
    if (degree[v] == 0) {
      destination[n] = rank;
      outgoing[n++]  = (Member){{halo->start + v, halo->start + v, 0, fabs(alpha[v]), 0}, -1};
    }
  PetscCall(QGExchange(halo->comm, sizeof(Member), n, outgoing, destination, nmembers, members));
  PetscCall(PetscFree3(label, destination, outgoing));
  PetscCall(PetscFree(degree));
  PetscCall(PetscFree(alpha));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One copy for each pair of a subgraph and a vertex, subgraph by subgraph. Also counts the local subgraphs. */
static PetscErrorCode MakeCopies(QGSubgraphs *s, const Member member[], PetscInt labelOfCopy[], PetscInt *nsubgraphs)
{
  const PetscInt n = 2 * s->nbranches;
  PetscInt      *vertex, *label, *order;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(n, &vertex, n, &label));
  PetscCall(PetscMalloc1(n, &s->vertex));
  PetscCall(PetscMalloc1(s->nbranches, &s->branches));
  for (PetscInt k = 0; k < s->nbranches; k++) {
    s->branches[k]    = member[k].branch;
    vertex[2 * k]     = member[k].branch.a;
    vertex[2 * k + 1] = member[k].branch.b;
    label[2 * k] = label[2 * k + 1] = member[k].label;
  }
  PetscCall(QGIdentity(n, &order));
  PetscCall(QGSortByKey(n, vertex, order));
  PetscCall(QGSortByKey(n, label, order));
  *nsubgraphs = 0;
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt  end      = order[i];
    const PetscBool newLabel = (PetscBool)(!i || label[end] != label[order[i - 1]]);

    *nsubgraphs += newLabel && label[end] >= 0;
    if (newLabel || vertex[end] != vertex[order[i - 1]]) {
      labelOfCopy[s->ncopies] = label[end];
      s->vertex[s->ncopies++] = vertex[end];
    }
    *(end % 2 ? &s->branches[end / 2].b : &s->branches[end / 2].a) = s->ncopies - 1;
  }
  PetscCall(PetscFree2(vertex, label));
  PetscCall(PetscFree(order));
  PetscCall(QGCreateSF(s->circuit->halo.layout, s->ncopies, s->vertex, &s->sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindComponents(QGSubgraphs *s)
{
  PetscInt *parent;

  PetscFunctionBegin;
  PetscCall(QGIdentity(s->ncopies, &parent));
  for (const QGBranch *e = s->branches; e < s->branches + s->nbranches; e++) {
    if (e->g != 0) QGUnion(parent, e->a, e->b);
    s->diagonal[e->a] += e->g + e->ra;
    s->diagonal[e->b] += e->g + e->rb;
  }
  for (PetscInt i = 0; i < s->ncopies; i++) s->component[i] = QGFind(parent, i) == i ? s->ncomponents++ : s->component[QGFind(parent, i)];
  PetscCall(PetscFree(parent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives each copy the sum of a value over all the copies of its vertex. */
static PetscErrorCode SumOverCopies(const QGSubgraphs *s, const PetscReal value[], PetscReal sum[])
{
  PetscReal *owned;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(s->circuit->halo.nowned, &owned));
  PetscCall(QGReduce(s->sf, MPIU_REAL, value, owned, MPI_SUM));
  PetscCall(QGBcast(s->sf, MPIU_REAL, owned, sum));
  PetscCall(PetscFree(owned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Dirichlet-Neumann is the case in which the subgraph with the higher label has all the weight. */
static PetscErrorCode WeighCopies(QGSubgraphs *s, const QGSettings *settings, const PetscInt label[])
{
  PetscInt   highest = -1;
  PetscReal *total;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(s->ncopies, &total));
  for (PetscInt i = 0; i < s->ncopies; i++) {
    s->weight[i] = 1;
    highest      = PetscMax(highest, label[i]);
  }
  PetscCall(QGAllreduce(s->circuit->halo.comm, &highest, 1, MPIU_INT, MPI_MAX));
  PetscCall(SumOverCopies(s, s->weight, total));
  for (PetscInt i = 0; i < s->ncopies; i++) {
    s->shared[i] = (PetscBool)(total[i] > 1);
    if (settings->interface == PC_QGNN_INTERFACE_DIRICHLET_NEUMANN) s->weight[i] = label[i] == highest;
    else if (settings->scaling == PC_QGNN_SCALING_STIFFNESS) s->weight[i] = s->diagonal[i] + DBL_MIN;
  }
  PetscCall(SumOverCopies(s, s->weight, total));
  for (PetscInt i = 0; i < s->ncopies; i++)
    s->weight[i] = !s->shared[i] ? 0 : settings->scaling == PC_QGNN_SCALING_NONE ? s->weight[i] : s->weight[i] / total[i];
  PetscCall(PetscFree(total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSubgraphsDecompose(QGSubgraphs *s, QGSettings *settings)
{
  const PetscBool two  = (PetscBool)(settings->interface == PC_QGNN_INTERFACE_DIRICHLET_NEUMANN);
  MPI_Comm        comm = s->circuit->halo.comm;
  Member         *members;
  PetscInt       *label;

  PetscFunctionBegin;
  PetscCall(GatherSubgraphs(s->circuit, two && !s->circuit->subgraph && settings->subdomains == PETSC_DECIDE ? 2 : settings->subdomains,
                            &s->nbranches, &members));
  PetscCall(PetscMalloc1(2 * s->nbranches, &label));
  PetscCall(MakeCopies(s, members, label, &settings->subdomains));
  PetscCall(PetscFree(members));
  PetscCall(QGAllreduce(comm, &settings->subdomains, 1, MPIU_INT, MPI_SUM));
  PetscCall(PetscCalloc4(s->ncopies, &s->component, s->ncopies, &s->shared, s->ncopies, &s->weight, s->ncopies, &s->diagonal));
  PetscCall(FindComponents(s));
  if (!two || settings->subdomains <= 2) PetscCall(WeighCopies(s, settings, label));
  PetscCall(PetscFree(label));
  PetscCheck(!two || settings->subdomains <= 2, comm, PETSC_ERR_ARG_INCOMP,
             "Dirichlet-Neumann is for two subgraphs, and there are %" PetscInt_FMT "; use -pc_qgnn_subdomains 2", settings->subdomains);
  PetscFunctionReturn(PETSC_SUCCESS);
}
