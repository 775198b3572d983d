/* The PC type: its settings, and the choice of a method for the condensed edges of a Schur shell or of an assembled matrix. */
#include <petsc/private/pcimpl.h>
#include "pc/types.h"
#include "pc/qgnn/qgnnimpl.h"

const char *const PCQGNNDecompositions[] = {"auto", "edges", "subgraphs", "PCQGNNDecomposition", "PC_QGNN_DECOMPOSITION_", NULL};
const char *const PCQGNNScalings[]       = {"auto", "degree", "stiffness", "none", "PCQGNNScaling", "PC_QGNN_SCALING_", NULL};
const char *const PCQGNNCoarses[]        = {"auto", "none", "balancing", "PCQGNNCoarse", "PC_QGNN_COARSE_", NULL};
const char *const PCQGNNInterfaces[]     = {
        "auto", "neumann_neumann", "dirichlet_neumann", "elimination", "PCQGNNInterface", "PC_QGNN_INTERFACE_", NULL};

static const char citation[] = "@misc{KovacsVaghy2024,\n"
                               "  author = {Kov{\\'a}cs, Mih{\\'a}ly and V{\\'a}ghy, Mih{\\'a}ly A.},\n"
                               "  title  = {{N}eumann-{N}eumann type domain decomposition of elliptic problems on metric graphs},\n"
                               "  note   = {arXiv:2402.05707},\n"
                               "  year   = {2024}\n"
                               "}\n";
static PetscBool  cited      = PETSC_FALSE;

static PetscErrorCode DestroyMethod(PC_QGNN *qgnn)
{
  PetscFunctionBegin;
  if (qgnn->method.destroy) PetscCall(qgnn->method.destroy(qgnn->method.data));
  qgnn->method = (QGMethod){0};
  qgnn->ready  = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Any setting that only subgraphs have asks for them. Otherwise the condensed edges decide. */
static PetscErrorCode Resolve(PC_QGNN *qgnn, const QGCircuit *circuit)
{
  QGSettings     *s       = &qgnn->used;
  const PetscBool neumann = (PetscBool)(s->subdomains != PETSC_DECIDE || s->coarse == PC_QGNN_COARSE_BALANCING ||
                                        s->interface == PC_QGNN_INTERFACE_DIRICHLET_NEUMANN);
  PetscBool       edges   = (PetscBool)(s->decomposition == PC_QGNN_DECOMPOSITION_EDGES);

  PetscFunctionBegin;
  PetscCheck(!edges || (!neumann && s->interface != PC_QGNN_INTERFACE_ELIMINATION), circuit->halo.comm, PETSC_ERR_ARG_INCOMP,
             "-pc_qgnn_subdomains, -pc_qgnn_coarse balancing and that -pc_qgnn_interface go with subgraphs, not with "
             "-pc_qgnn_decomposition edges");
  PetscCheck(!neumann || s->interface != PC_QGNN_INTERFACE_ELIMINATION, circuit->halo.comm, PETSC_ERR_ARG_INCOMP,
             "-pc_qgnn_interface elimination has one subgraph per rank and no coarse space, so it takes neither -pc_qgnn_subdomains nor "
             "-pc_qgnn_coarse balancing");
  PetscCall(PetscStrncpy(qgnn->reason, "as requested", sizeof(qgnn->reason)));
  if (s->decomposition == PC_QGNN_DECOMPOSITION_AUTO && !neumann && !circuit->subgraph && s->interface != PC_QGNN_INTERFACE_ELIMINATION) {
    PetscCall(QGEdgesSuffice(circuit, &edges, qgnn->reason, sizeof(qgnn->reason)));
    if (!edges && s->interface == PC_QGNN_INTERFACE_AUTO) s->interface = PC_QGNN_INTERFACE_ELIMINATION;
  }
  s->decomposition = edges ? PC_QGNN_DECOMPOSITION_EDGES : PC_QGNN_DECOMPOSITION_SUBGRAPHS;
  if (s->interface == PC_QGNN_INTERFACE_AUTO) s->interface = PC_QGNN_INTERFACE_NEUMANN_NEUMANN;
  if (s->interface != PC_QGNN_INTERFACE_NEUMANN_NEUMANN) s->scaling = PC_QGNN_SCALING_NONE;
  if (s->scaling == PC_QGNN_SCALING_AUTO) s->scaling = edges ? PC_QGNN_SCALING_DEGREE : PC_QGNN_SCALING_STIFFNESS;
  if (s->coarse == PC_QGNN_COARSE_AUTO)
    s->coarse = !edges && s->interface == PC_QGNN_INTERFACE_NEUMANN_NEUMANN ? PC_QGNN_COARSE_BALANCING : PC_QGNN_COARSE_NONE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMethod(PC pc, QGCircuit *circuit)
{
  PC_QGNN *qgnn = pc->data;

  PetscFunctionBegin;
  qgnn->used = qgnn->requested;
  PetscCall(Resolve(qgnn, circuit));
  if (qgnn->used.decomposition == PC_QGNN_DECOMPOSITION_EDGES) PetscCall(QGMethodCreateEdges(circuit, &qgnn->used, &qgnn->method));
  else if (qgnn->used.interface == PC_QGNN_INTERFACE_ELIMINATION) PetscCall(QGMethodCreateElimination(circuit, &qgnn->used, &qgnn->method));
  else PetscCall(QGMethodCreateSubgraphs(pc, circuit, &qgnn->used, &qgnn->method));
  qgnn->ready = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pattern is compared by its nonzero values, since a stored zero may have become a coupling. */
static PetscErrorCode CondenseMatrix(Mat P, QGRows *rows, QGChains *chains, QGCircuit **circuit)
{
  PetscFunctionBegin;
  PetscCall(QGRowsRead(P, rows));
  if (!chains->load || chains->pattern != rows->pattern) {
    PetscCall(QGChainsReset(chains));
    PetscCall(QGChainsFind(rows, chains));
  }
  PetscCall(QGChainsCondense(chains, rows, circuit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetUp_QGNN(PC pc)
{
  PC_QGNN       *qgnn    = pc->data;
  PetscErrorCode failure = PETSC_SUCCESS;
  QGCircuit     *circuit;
  QGRows         rows = {0};

  PetscFunctionBegin;
  PetscCall(PetscCitationsRegister(citation, &cited));
  PetscCall(DestroyMethod(qgnn));
  PetscCall(MatQGSchurGetCircuit(pc->pmat, &circuit));
  if (circuit) {
    circuit->references++;
    PetscCall(QGChainsReset(&qgnn->chains));
  } else failure = CondenseMatrix(pc->pmat, &rows, &qgnn->chains, &circuit);
  PetscCall(QGRowsReset(&rows));
  if (!failure) failure = CreateMethod(pc, circuit);
  PetscCall(QGCircuitDestroy(&circuit));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_QGNN(PC pc, Vec x, Vec y)
{
  PC_QGNN *qgnn = pc->data;

  PetscFunctionBegin;
  /* PETSc does not repeat a set-up that failed while the matrix stays the same. */
  if (!qgnn->ready) PetscCall(PCSetUp_QGNN(pc));
  if (qgnn->chains.load) PetscCall(QGChainsApply(&qgnn->chains, &qgnn->method, x, y));
  else PetscCall(qgnn->method.apply(qgnn->method.data, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCReset_QGNN(PC pc)
{
  PC_QGNN *qgnn = pc->data;

  PetscFunctionBegin;
  PetscCall(DestroyMethod(qgnn));
  PetscCall(QGChainsReset(&qgnn->chains));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCDestroy_QGNN(PC pc)
{
  PetscFunctionBegin;
  PetscCall(PCReset_QGNN(pc));
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCQGNNGetData_C", NULL));
  PetscCall(PetscFree(pc->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetFromOptions_QGNN(PC pc, QGOptionItems PetscOptionsObject)
{
  QGSettings s = ((PC_QGNN *)pc->data)->requested;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Quantum-graph Neumann-Neumann options");
  PetscCall(PetscOptionsEnum("-pc_qgnn_decomposition", "The subdomains", "PCQGNNSetDecomposition", PCQGNNDecompositions,
                             (PetscEnum)s.decomposition, (PetscEnum *)&s.decomposition, NULL));
  PetscCall(PetscOptionsInt("-pc_qgnn_subdomains", "How many subgraphs", "PCQGNNSetSubdomains", s.subdomains, &s.subdomains, NULL));
  PetscCall(PetscOptionsEnum("-pc_qgnn_scaling", "The weights on the interface", "PCQGNNSetScaling", PCQGNNScalings, (PetscEnum)s.scaling,
                             (PetscEnum *)&s.scaling, NULL));
  PetscCall(PetscOptionsEnum("-pc_qgnn_coarse", "The coarse space", "PCQGNNSetCoarse", PCQGNNCoarses, (PetscEnum)s.coarse,
                             (PetscEnum *)&s.coarse, NULL));
  PetscCall(PetscOptionsEnum("-pc_qgnn_interface", "The method on the interface", "PCQGNNSetInterface", PCQGNNInterfaces,
                             (PetscEnum)s.interface, (PetscEnum *)&s.interface, NULL));
  PetscOptionsHeadEnd();
  PetscCall(PCQGNNSetDecomposition(pc, s.decomposition));
  PetscCall(PCQGNNSetSubdomains(pc, s.subdomains));
  PetscCall(PCQGNNSetScaling(pc, s.scaling));
  PetscCall(PCQGNNSetCoarse(pc, s.coarse));
  PetscCall(PCQGNNSetInterface(pc, s.interface));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCView_QGNN(PC pc, PetscViewer viewer)
{
  PC_QGNN          *qgnn = pc->data;
  const QGSettings *s    = qgnn->ready ? &qgnn->used : &qgnn->requested;
  PetscBool         ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPushTab(viewer));
  if (qgnn->ready && qgnn->chains.load) {
    PetscInt counts[2] = {qgnn->chains.nvertices, qgnn->chains.nchains + qgnn->chains.ndirect};

    PetscCall(QGAllreduce(PetscObjectComm((PetscObject)pc), counts, 2, MPIU_INT, MPI_SUM));
    PetscCall(
        PetscViewerASCIIPrintf(viewer, "found in the matrix: %" PetscInt_FMT " vertices, %" PetscInt_FMT " edges\n", counts[0], counts[1]));
  }
  PetscCall(PetscViewerASCIIPrintf(viewer, "decomposition: %s\n", PCQGNNDecompositions[s->decomposition]));
  if (qgnn->ready) PetscCall(PetscViewerASCIIPrintf(viewer, "reason: %s\n", qgnn->reason));
  if (s->subdomains != PETSC_DECIDE) PetscCall(PetscViewerASCIIPrintf(viewer, "subdomains: %" PetscInt_FMT "\n", s->subdomains));
  PetscCall(PetscViewerASCIIPrintf(viewer, "interface: %s, scaling: %s, coarse space: %s\n", PCQGNNInterfaces[s->interface],
                                   PCQGNNScalings[s->scaling], PCQGNNCoarses[s->coarse]));
  if (qgnn->ready && qgnn->method.view) PetscCall(qgnn->method.view(qgnn->method.data, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCQGNNGetData_QGNN(PC pc, PC_QGNN **qgnn)
{
  PetscFunctionBegin;
  *qgnn = pc->data;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  PCQGNN - Neumann-Neumann substructuring for operators on networks, with a convergence rate that does not depend on the mesh.

  The matrix comes from `MatCreateQGSchur()`, or is any symmetric AIJ or SBAIJ matrix, whose chains of unknowns are then condensed first.
  The preconditioner is symmetric and positive definite even where the matrix is singular or indefinite.

  Options Database Keys:
+ -pc_qgnn_decomposition <auto,edges,subgraphs>                         - see `PCQGNNSetDecomposition()`
. -pc_qgnn_subdomains <n>                                               - see `PCQGNNSetSubdomains()`
. -pc_qgnn_scaling <degree,stiffness,none>                              - see `PCQGNNSetScaling()`
. -pc_qgnn_coarse <none,balancing>                                      - see `PCQGNNSetCoarse()`
- -pc_qgnn_interface <neumann_neumann,dirichlet_neumann,elimination>    - see `PCQGNNSetInterface()`

  The solvers within Neumann-Neumann on subgraphs have the prefixes `-qgnn_dirichlet_`, `-qgnn_neumann_` and `-qgnn_coarse_`.
M*/
PetscErrorCode PCCreate_QGNN(PC pc)
{
  PC_QGNN *qgnn;

  PetscFunctionBegin;
  PetscCall(PetscNew(&qgnn));
  qgnn->requested.subdomains = PETSC_DECIDE;
  pc->data                   = qgnn;
  pc->ops->setup             = PCSetUp_QGNN;
  pc->ops->apply             = PCApply_QGNN;
  pc->ops->applytranspose    = PCApply_QGNN;
  pc->ops->reset             = PCReset_QGNN;
  pc->ops->destroy           = PCDestroy_QGNN;
  pc->ops->setfromoptions    = PCSetFromOptions_QGNN;
  pc->ops->view              = PCView_QGNN;
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCQGNNGetData_C", PCQGNNGetData_QGNN));
  PetscFunctionReturn(PETSC_SUCCESS);
}
