/* The choice of a method for a circuit: from the settings, from what the Krylov method needs, and from the signs of the values. */
#include "mat/shell.h"
#include "pc/qgnn/qgnnimpl.h"
#include "sys/progress.h"

#define ROUNDING (100 * PETSC_MACHINE_EPSILON) /* a deficit that leaves the matrix definite, as far as CG can tell */
#define NOISE    1e-8                          /* a deficit that rounding in an assembled matrix can cause */
#define MILD     1e-4                          /* one that seldom spoils a sampled factor */

/* A shunt of twice the negative conductances makes a row diagonally dominant. The rest is a margin, so that dropping them costs little. */
#define OUTWEIGH 2.1

/* Multiplications that cost about as much as iterating on a sampled factor does */
#define CHEAP_FLOOR    5e8
#define CHEAP_PER_LINK 3e3

/* An LU costs at least as many solves as the mean column has entries. So one iteration for every few of them repays a few loads. */
#define COLUMN_PER_ITERATION 5
#define FEWEST_ITERATIONS    4 /* that a replaced pivot takes, with the growth that comes with it */

/* An iteration on an assembled matrix sweeps its whole mesh. So the more unknowns each branch stands for, the more the vertices repay. */
#define SWEEPS_COST 300 /* multiplications for each unknown, which take as long as the usual 15 iterations */
#define MESHED      1.5 /* unknowns inside each branch, from which a sampled factor costs less than the sweeps that it saves */
#define FINE        20  /* from which two iterations to rounding on the vertices cost less than those 15 on the mesh */

static PetscErrorCode AnyNegative(const QGCircuit *c, int *any)
{
  PetscFunctionBegin;
  *any = 0;
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches && !*any; e++) *any = e->g < 0 || e->ra < 0 || e->rb < 0;
  for (PetscInt k = 0; c->back && k < c->nbranches && !*any; k++) *any = c->back[k] < 0;
  for (PetscInt v = 0; v < c->halo.nowned && !*any; v++) *any = c->alpha[v] < 0;
  PetscCall(QGAllreduce(c->halo.comm, any, 1, MPI_INT, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  How far the circuit, and its negative, are from those that sampling suits. Sampling drops a negative link, which does little harm while
  the shunt outweighs it. The deficit is the largest shortfall at a vertex, over the conductances there.
*/
static PetscErrorCode MeasureDeficits(const QGCircuit *c, PetscReal deficit[2])
{
  PetscReal *shunt, *sums[2]; /* of the negative and of the positive conductances */

  PetscFunctionBegin;
  PetscCall(QGMalloc(c->halo.nlocal, &shunt));
  PetscCall(PetscCalloc2(c->halo.nlocal, &sums[0], c->halo.nlocal, &sums[1]));
  PetscCall(QGCircuitShunts(c, shunt));
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches; e++) {
    const PetscReal back = QGCircuitBack(c, (PetscInt)(e - c->branches));

    sums[e->g > 0][e->a] += fabs(e->g);
    sums[back > 0][e->b] += fabs(back);
  }
  for (int k = 0; k < 2; k++) PetscCall(QGHaloReduce(&c->halo, MPIU_REAL, sums[k], MPI_SUM));
  for (int k = 0; k < 2; k++) {
    deficit[k] = 0;
    for (PetscInt v = 0; v < c->halo.nowned; v++) {
      const PetscReal shortfall = OUTWEIGH * sums[k][v] - (k ? -shunt[v] : shunt[v]);

      if (shortfall > 0) deficit[k] = PetscMax(deficit[k], shortfall / (sums[0][v] + sums[1][v] + shortfall));
    }
  }
  PetscCall(QGAllreduce(c->halo.comm, deficit, 2, MPIU_REAL, MPIU_MAX));
  PetscCall(PetscFree2(sums[0], sums[1]));
  PetscCall(PetscFree(shunt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The unknowns that were condensed out of an assembled matrix, for each branch. */
static PetscErrorCode MeasureFineness(const PC_QGNN *qgnn, const QGCircuit *c, PetscReal *fineness)
{
  PetscReal nbranches = (PetscReal)c->nbranches;

  PetscFunctionBegin;
  *fineness = 0;
  if (!qgnn->nassembled) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGAllreduce(c->halo.comm, &nbranches, 1, MPIU_REAL, MPIU_SUM));
  *fineness = (PetscReal)(qgnn->nassembled - c->halo.layout->N) / PetscMax(nbranches, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Why the caller needs elimination, or NULL if the values are to decide. */
static const char *WhyEliminate(const PC_QGNN *qgnn, const QGCircuit *c, PetscReal fineness)
{
  if (c->back) return "there is a flow";
  if (qgnn->needs & QG_EXACT) return "one application must be a solve";
  if (qgnn->needs & QG_HALVES) return "a factor is needed";
  if (qgnn->banded) return "an iteration through the bands costs more than a factor of the vertex system";
  return fineness >= MESHED ? "an iteration through the mesh costs more than a factor of the vertex system" : NULL;
}

/* A setting that only subgraphs have implies them. Otherwise the condensed edges decide, and the degrees are allocated on the way. */
static PetscErrorCode ResolveSettings(PC_QGNN *qgnn, const QGCircuit *circuit, PetscReal fineness, PetscReal *degree[])
{
  const char     *why     = WhyEliminate(qgnn, circuit, fineness);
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
  PetscCheck(!circuit->back || !QGSettingsNameNeumann(s), circuit->halo.comm, PETSC_ERR_USER_INPUT,
             "with a flow the matrix is not symmetric, which the Neumann-Neumann and Dirichlet-Neumann methods need; leave PCQGNN to "
             "choose, or give -pc_qgnn_interface elimination");
  if (circuit->back) s->decomposition = PC_QGNN_DECOMPOSITION_AUTO;
  PetscCall(PetscStrncpy(qgnn->reason, "as requested", sizeof(qgnn->reason)));
  if (!QGSettingsNameSubdomains(s) && s->interface == PC_QGNN_INTERFACE_AUTO && why) {
    s->interface = PC_QGNN_INTERFACE_ELIMINATION;
    PetscCall(PetscStrncpy(qgnn->reason, why, sizeof(qgnn->reason)));
  } else if (!QGSettingsNameSubdomains(s) && !circuit->subgraph && s->interface != PC_QGNN_INTERFACE_ELIMINATION) {
    PetscCall(QGEdgesSuffice(circuit, degree, &edges, qgnn->reason, sizeof(qgnn->reason)));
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

/* Iterations make up for the lack of pivoting, where the columns are so long that an LU would cost more. They give no inertia. */
static PetscErrorCode RepairOrDestroy(PC_QGNN *qgnn, QGCircuit *c, QGMethod *method)
{
  const PetscInt  iterations = (PetscInt)(QGFactorGetMeanColumn(qgnn->analysed) / COLUMN_PER_ITERATION);
  const PetscBool singular   = (PetscBool)(qgnn->inner.singular || QGFactorGetInertia(qgnn->analysed).zero);

  if (iterations < FEWEST_ITERATIONS || qgnn->direct || singular || c->back) return QGMethodDestroy(method);
  return QGMethodRepair(&qgnn->inner, c, iterations, method);
}

/* If pivots have cancelled, this may leave the method empty for a solver that pivots, unless the caller needs a definite one. */
static PetscErrorCode EliminateExactly(PC_QGNN *qgnn, QGCircuit *c, QGMethod *method)
{
  PetscBool stop = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(QGMethodDestroy(method));
  PetscCall(QGFactorDestroy(&qgnn->sampled));
  PetscCall(QGMethodCreateElimination(qgnn->analysed, c, method));
  PetscCall(QGShouldAllStop(c->halo.comm, NULL, 0, &stop));
  if (stop) PetscFunctionReturn(PETSC_SUCCESS); /* and no LU is begun, which could not be stopped */
  if (!(method->qualities & QG_EXACT) && (!(qgnn->needs & (QG_DEFINITE | QG_HALVES)) || (qgnn->needs & QG_EXACT)))
    PetscCall(RepairOrDestroy(qgnn, c, method));
  qgnn->grounded = (PetscBool)(method->apply && QGFactorGetInertia(qgnn->analysed).zero);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Samples where the signs promise that it works, or a trial shows it. Otherwise eliminates exactly, if that can be afforded. */
static PetscErrorCode ChooseElimination(PC_QGNN *qgnn, QGCircuit *c, PetscReal deficit, PetscBool mayDecline, QGMethod *method)
{
  const PetscBool exact = (PetscBool)((qgnn->needs & QG_EXACT) != 0);
  PetscBool       approximate, good = PETSC_TRUE, affordable = PETSC_FALSE, stop = PETSC_FALSE;

  PetscFunctionBegin;
  qgnn->used.subdomains = c->nbranches > 0;
  PetscCall(QGAllreduce(c->halo.comm, &qgnn->used.subdomains, 1, MPIU_INT, MPI_SUM));
  if (!qgnn->analysed) PetscCall(QGFactorCreate(&qgnn->analysed));
  if (qgnn->direct) PetscCall(QGFactorAnalyse(qgnn->analysed, c, QGFactorBudget(c), &affordable));
  else if (exact || qgnn->banded || deficit > MILD)
    PetscCall(QGFactorAnalyse(qgnn->analysed, c, CHEAP_FLOOR + CHEAP_PER_LINK * (PetscReal)c->nbranches, &affordable));
  if (affordable) PetscFunctionReturn(EliminateExactly(qgnn, c, method));
  if (qgnn->direct) PetscFunctionReturn(PETSC_SUCCESS);
  if (!qgnn->sampled) PetscCall(QGFactorCreate(&qgnn->sampled));
  QGFactorSetAllowance(qgnn->sampled, SWEEPS_COST * (PetscReal)qgnn->nassembled / c->halo.layout->size);
  PetscCall(QGMethodCreateElimination(qgnn->sampled, c, method));
  approximate    = (PetscBool)(QGFactorGetInertia(qgnn->sampled).sampled || QGFactorGetInertia(qgnn->sampled).replaced);
  qgnn->grounded = (PetscBool)(QGFactorGetInertia(qgnn->sampled).zero > 0);
  if (!approximate && deficit <= NOISE) method->qualities |= QG_EXACT;
  if (approximate && deficit > NOISE) PetscCall(QGMethodProbe(c, method, &good));
  PetscCall(QGShouldAllStop(c->halo.comm, "setting up", 0, &stop));
  if (good || stop) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGFactorAnalyse(qgnn->analysed, c, QGFactorBudget(c), &affordable));
  if (affordable) PetscCall(EliminateExactly(qgnn, c, method));
  else if (exact || (mayDecline && !qgnn->needs)) PetscCall(QGMethodDestroy(method));
  else qgnn->unaffordable = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether to spare a Krylov method its sweeps of a fine mesh. Only on a definite matrix can the inner iteration not fail. */
static PetscBool IterationPays(const PC_QGNN *qgnn, PetscReal deficit, PetscReal fineness)
{
  if (qgnn->gather.floats || qgnn->inner.singular || (qgnn->needs & QG_HALVES)) return PETSC_FALSE;
  return (PetscBool)(fineness >= FINE && deficit <= ROUNDING && QGSettingsAllowSolve(&qgnn->requested));
}

/* The method is made from the real circuit c. It is for `target`, which is the same circuit or a complex one. */
static PetscErrorCode ChooseMethod(PC_QGNN *qgnn, QGCircuit *c, QGCircuit *target, PetscReal deficit, PetscBool mayDecline,
                                   QGMethod *method)
{
  PetscReal *degree = NULL, fineness = 0;

  PetscFunctionBegin;
  PetscCall(MeasureFineness(qgnn, c, &fineness));
  PetscCall(ResolveSettings(qgnn, c, fineness, &degree));
  if (qgnn->used.interface != PC_QGNN_INTERFACE_ELIMINATION) PetscCall(QGFactorDestroy(&qgnn->sampled));
  if (qgnn->used.decomposition == PC_QGNN_DECOMPOSITION_EDGES) PetscCall(QGMethodCreateEdges(c, &degree, &qgnn->used, method));
  PetscCall(PetscFree(degree));
  if (qgnn->used.interface == PC_QGNN_INTERFACE_ELIMINATION) PetscCall(ChooseElimination(qgnn, c, deficit, mayDecline, method));
  else if (qgnn->used.decomposition == PC_QGNN_DECOMPOSITION_SUBGRAPHS)
    PetscCall(QGMethodCreateSubgraphs(&qgnn->inner, c, &qgnn->used, method));
  if (target != c) method->qualities &= ~(unsigned)QG_EXACT;
  if (method->apply && !(method->qualities & QG_EXACT) && ((qgnn->needs & QG_EXACT) || IterationPays(qgnn, deficit, fineness)))
    PetscCall(QGMethodIterate(&qgnn->inner, target, (PetscBool)(deficit <= ROUNDING && target == c && !c->back), method));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The sign of the trace. */
static PetscErrorCode FindSign(const QGCircuit *c, PetscReal *sign)
{
  PetscReal trace = 0;

  PetscFunctionBegin;
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches; e++) trace += 2 * e->g + e->ra + e->rb;
  for (PetscInt v = 0; v < c->halo.nowned; v++) trace += c->alpha[v];
  PetscCall(QGAllreduce(c->halo.comm, &trace, 1, MPIU_REAL, MPIU_SUM));
  *sign = trace < 0 ? -1 : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  For R + i S with semidefinite parts, the real circuit |R| + |S| leaves eigenvalues on the segment from 1 to i, or a mirror image of it.
  That costs GMRES about 20 iterations for 8 digits. Gives no method if the signs promise nothing, unless the caller has named one.
*/
static PetscErrorCode ChooseForRealSum(PC_QGNN *qgnn, QGCircuit *c, PetscBool named, QGMethod *method)
{
  PetscErrorCode failure = PETSC_SUCCESS;
  PetscReal      sign[2] = {1, 1}, deficit[2] = {0, 0};
  QGCircuit     *sum;

  PetscFunctionBegin;
  PetscCall(FindSign(c, &sign[QG_REAL_PART]));
  PetscCall(FindSign(c->imaginary, &sign[QG_IMAGINARY_PART]));
  PetscCall(QGCircuitRealSum(QGScalarOfParts(sign[QG_REAL_PART], -sign[QG_IMAGINARY_PART]), c, 0, NULL, &sum));
  PetscCall(MeasureDeficits(sum, deficit));
  if (named || deficit[0] <= MILD) failure = ChooseMethod(qgnn, sum, c, deficit[0], PETSC_FALSE, method);
  PetscCall(QGCircuitDestroy(&sum));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the method empty if that would take more than the budget, or pivoting. */
static PetscErrorCode EliminateComplex(PC_QGNN *qgnn, QGCircuit *c, PetscReal budget, PetscBool *affordable, QGMethod *method)
{
  PetscFunctionBegin;
  if (!qgnn->analysed) PetscCall(QGFactorCreate(&qgnn->analysed));
  PetscCall(QGFactorAnalyse(qgnn->analysed, c, budget, affordable));
  if (!*affordable) PetscFunctionReturn(PETSC_SUCCESS);
  qgnn->used = (QGSettings){PC_QGNN_DECOMPOSITION_SUBGRAPHS, PC_QGNN_INTERFACE_ELIMINATION, PC_QGNN_SCALING_NONE, PC_QGNN_COARSE_NONE,
                            .subdomains = c->nbranches > 0};
  PetscCall(QGAllreduce(c->halo.comm, &qgnn->used.subdomains, 1, MPIU_INT, MPI_SUM));
  PetscCall(PetscStrncpy(qgnn->reason, "the vertex system is complex, and its exact factor is affordable", sizeof(qgnn->reason)));
  PetscCall(EliminateExactly(qgnn, c, method));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only exact elimination takes complex values. The other methods are made from a real circuit. */
static PetscErrorCode ChooseForComplex(PC_QGNN *qgnn, QGCircuit *c, QGMethod *method)
{
  const QGSettings *s          = &qgnn->requested;
  const PetscBool   named      = (PetscBool)(QGSettingsNameSubdomains(s) || s->interface == PC_QGNN_INTERFACE_NEUMANN_NEUMANN);
  PetscBool         affordable = PETSC_FALSE;

  PetscFunctionBegin;
  if (qgnn->direct) PetscFunctionReturn(EliminateComplex(qgnn, c, QGFactorBudget(c), &affordable, method));
  if (!named) PetscCall(EliminateComplex(qgnn, c, CHEAP_FLOOR + CHEAP_PER_LINK * (PetscReal)c->nbranches, &affordable, method));
  if (affordable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ChooseForRealSum(qgnn, c, named, method));
  if (!method->apply) PetscCall(EliminateComplex(qgnn, c, QGFactorBudget(c), &affordable, method));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A caller that may not decline gets a poor method in place of a factorisation that could take hours, unless it needs a solver. */
PetscErrorCode PCQGNNChooseForCircuit(PC_QGNN *qgnn, QGCircuit *c, PetscBool mayDecline, QGMethod *method)
{
  PetscErrorCode failure;
  PetscReal      deficit[2] = {0, 0};
  int            any        = 0;
  QGCircuit     *negative;

  PetscFunctionBegin;
  qgnn->used = qgnn->requested;
  /* With a flow, sampling takes complex values too. But they promise nothing, so it comes second to an exact factor, and gets a trial. */
  if (c->imaginary && c->back) PetscFunctionReturn(ChooseMethod(qgnn, c, c, 1, mayDecline, method));
  if (c->imaginary) PetscFunctionReturn(ChooseForComplex(qgnn, c, method));
  PetscCall(AnyNegative(c, &any));
  if (any) PetscCall(MeasureDeficits(c, deficit));
  if (deficit[0] <= NOISE || deficit[1] > NOISE) PetscFunctionReturn(ChooseMethod(qgnn, c, c, deficit[0], mayDecline, method));
  PetscCall(QGCircuitCopy(c, -1, &negative));
  failure = ChooseMethod(qgnn, negative, negative, deficit[1], mayDecline, method);
  PetscCall(QGCircuitDestroy(&negative));
  PetscCall(failure);
  if (method->apply) PetscCall(QGMethodNegate(method));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the application has chosen the vertex solver, or may have. */
static PetscErrorCode VertexSolverIsNamed(const PC_QGNN *qgnn, PetscBool *named)
{
  const char *const options[] = {"-qgnn_vertex_ksp_type", "-qgnn_vertex_pc_type", "-qgnn_vertex_pc_factor_mat_solver_type"};
  PetscObject       pc        = (PetscObject)qgnn->inner.outer;

  PetscFunctionBegin;
  *named = (PetscBool)(qgnn->inner.ksp[PC_QGNN_SOLVER_VERTEX] != NULL);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(options) && !*named; k++)
    PetscCall(PetscOptionsHasName(pc->options, pc->prefix, options[k], named));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A vertex system that is not symmetric is a circuit with flow. If it has the signs of transport, whose columns are diagonally dominant, it
  needs no pivoting and suits sampling. Otherwise this leaves the method empty.
*/
PetscErrorCode PCQGNNChooseForTransport(PC_QGNN *qgnn, Mat A, QGMethod *method)
{
  PetscErrorCode failure    = PETSC_SUCCESS;
  PetscReal      deficit[2] = {0, 0};
  PetscBool      named      = PETSC_FALSE;
  QGCircuit     *c;

  PetscFunctionBegin;
  PetscCall(VertexSolverIsNamed(qgnn, &named));
  if (named || qgnn->direct || qgnn->inner.singular || QGSettingsNameNeumann(&qgnn->requested)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGCircuitFromMat(A, PETSC_TRUE, &c));
  if (!c) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MeasureDeficits(c, deficit));
  qgnn->used = qgnn->requested;
  if (!c->imaginary && deficit[0] <= NOISE) failure = ChooseMethod(qgnn, c, c, deficit[0], PETSC_TRUE, method);
  PetscCall(QGCircuitDestroy(&c));
  PetscCall(failure);
  qgnn->flow = (PetscBool)(method->apply != NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Some packages notice a zero pivot only in a solve, too late for a factorisation to report it. This sets inner->failed. */
static PetscErrorCode TryOneSolve(const QGInner *inner, Mat A, const QGMethod *method)
{
  int failed = inner->failed;
  Vec x, b;

  PetscFunctionBegin;
  PetscCall(QGAllreduce(PetscObjectComm((PetscObject)A), &failed, 1, MPI_INT, MPI_MAX));
  if (failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(QGSetRandom(b, 0));
  PetscCall(QGMethodApply(method, QG_SOLVE, b, x));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the vertex system to a PETSc solver, for that reason. To the getters that is the elimination of a single subgraph. */
PetscErrorCode PCQGNNHandOver(PC_QGNN *qgnn, Mat A, const char reason[], QGMethod *method)
{
  PetscFunctionBegin;
  qgnn->used       = (QGSettings){PC_QGNN_DECOMPOSITION_SUBGRAPHS, PC_QGNN_INTERFACE_ELIMINATION, PC_QGNN_SCALING_NONE, PC_QGNN_COARSE_NONE,
                                  .subdomains = 1};
  qgnn->handedOver = PETSC_TRUE;
  PetscCall(PetscStrncpy(qgnn->reason, reason, sizeof(qgnn->reason)));
  PetscCall(QGMethodCreateDirect(&qgnn->inner, A, method));
  if (qgnn->direct && !qgnn->inner.singular) PetscCall(TryOneSolve(&qgnn->inner, A, method));
  PetscFunctionReturn(PETSC_SUCCESS);
}
