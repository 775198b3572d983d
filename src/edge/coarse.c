/*
  A cheap look at a mesh that the user chose, for what is plainly too coarse. Every edge has its end elements probed. As many edges as a
  few percent of the time allow are also probed along their length, and searched for features that are narrower than the elements.
*/
#include "edge/edgeimpl.h"
#include "edge/probe.h"

#define ELEMENTS_PER_SEARCH 100000
#define FEWEST_SEARCHES     32
#define MOST_PHASE_ERROR    0.051 /* radians that a wave may lose along an edge */
#define NEAR_NODE           1e-6  /* of an element */
#define FEATURE_SHARE       0.05  /* of an edge's integral of a coefficient, from which a narrow feature counts */
#define FEATURE_CONTRAST    1.9   /* and how far above the edge's mean it must be, which is just short of double */
#define FITTED_ERROR        0.1   /* of the port of an edge with fitted elements */

static const char *const reasons[] = {
    [QG_COARSE_DECAY]   = "its elements are longer than the distance sqrt(c/p) over which u decays",
    [QG_COARSE_WAVES]   = "it has too few elements for the waves that a negative p makes",
    [QG_COARSE_C]       = "c changes more than fourfold within one of its elements",
    [QG_COARSE_CURVED]  = "p or f varies too fast for its elements",
    [QG_COARSE_FLOW]    = "its coefficients vary too fast for its elements",
    [QG_COARSE_FEATURE] = "a coefficient has a feature that is narrower than its elements",
};

/* `rate` is p h^2 / c. Waves lose phase all along the edge, at (kh)^3 / 24 in each of its n elements. */
static QGCoarseness CoarsenessByRate(PetscReal rate, PetscReal n)
{
  if (rate > 1) return QG_COARSE_DECAY;
  return rate < -1 || -rate * rate * rate * n * n > PetscSqr(24 * MOST_PHASE_ERROR) ? QG_COARSE_WAVES : QG_COARSE_NOT;
}

static PetscErrorCode NoteProbes(QGPass *pass, PetscInt e, const QGProbes *probes, int l, unsigned char coarse[])
{
  PetscFunctionBegin;
  if (probes->negative[l] >= 0 && !QGPassHasFailed(pass, e)) PetscCall(QGPassCheckPoint(pass, e, probes->negative[l]));
  if (!coarse[e]) coarse[e] = (unsigned char)CoarsenessByRate(probes->highestRate[l], 0);
  if (!coarse[e]) coarse[e] = (unsigned char)CoarsenessByRate(probes->lowestRate[l], (PetscReal)pass->mesh->elements[e]);
  if (!coarse[e] && probes->steep[l] > 0) coarse[e] = QG_COARSE_C;
  if (!coarse[e] && probes->curved[l] > 0) coarse[e] = QG_COARSE_CURVED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Probes two elements in each lane of the bound samplers. `left` and `h` have a row for each. */
static void ProbeLanes(QGPass *pass, const PetscReal left[], const PetscReal h[], PetscBool pooled, QGProbes *probes)
{
  const QGProber        *prober = QG_DISPATCH(QGraphKernel(pass->graph), QGProber);
  _Alignas(64) PetscReal x[6 * QG_LANES];
  QGCoefficientBlocks    blocks;

  for (int j = 0; j < 6; j++) {
    const PetscReal t = j % 3 == 0 ? NEAR_NODE : j % 3 == 1 ? 0.5 : 1 - NEAR_NODE;

    QG_FOR_LANES(l) x[j * QG_LANES + l] = left[j / 3 * QG_LANES + l] + t * h[j / 3 * QG_LANES + l];
  }
  QGPassSample(pass, 6, x, &blocks);
  prober->probe(x, h, &blocks, pooled, probes);
}

/* For a batch of whole edges that has just been condensed, and so is still bound. */
PetscErrorCode QGInspectBatch(QGPass *pass, const QGBatch *batch, unsigned char coarse[])
{
  _Alignas(64) PetscReal left[2 * QG_LANES], h[2 * QG_LANES];
  QGProbes               probes;

  PetscFunctionBegin;
  QG_FOR_LANES(l) {
    h[l] = h[QG_LANES + l] = batch->lanes.h[l];
    left[l]                = 0;
    left[QG_LANES + l]     = (batch->lanes.count[l] - 1) * h[l];
  }
  ProbeLanes(pass, left, h, PETSC_FALSE, &probes);
  for (int l = 0; probes.any && l < batch->n; l++)
    if (batch->lanes.lowestC[l] > 0) PetscCall(NoteProbes(pass, batch->edge[l], &probes, l, coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A graded mesh may well be long in the middle, where its layers have faded. */
static PetscErrorCode ProbeAlong(QGPass *pass, PetscInt e, unsigned char coarse[])
{
  const PetscInt         n      = pass->mesh->elements[e];
  const PetscBool        graded = (PetscBool)(QGMeshFractions(pass->mesh, e) && !QGPassHasLumps(pass, e));
  _Alignas(64) PetscReal left[2 * QG_LANES], h[2 * QG_LANES];
  QGProbes               probes;

  PetscFunctionBegin;
  for (int k = 0; k < 2 * QG_LANES; k++) {
    const PetscInt i = graded ? k % 2 * (n - 1) : (PetscInt)((PetscInt64)k * (n - 1) / (2 * QG_LANES - 1));

    left[k] = QGPassNode(pass, e, i);
    h[k]    = QGPassNode(pass, e, i + 1) - left[k];
  }
  PetscCall(QGPassBindEdge(pass, e));
  ProbeLanes(pass, left, h, PETSC_TRUE, &probes);
  for (int l = 0; probes.any && l < QG_LANES; l++) PetscCall(NoteProbes(pass, e, &probes, l, coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fitted elements follow any layer and any wave, so only the variation of the coefficients can harm them. */
static PetscErrorCode InspectFitted(QGPass *pass, PetscInt e, unsigned char coarse[])
{
  const QGStretch whole = QGWholeEdge(pass, e);
  const QGFault   fault = pass->fault;
  QGCondensed     onMesh, refined;
  QGResonance     resonance;

  PetscFunctionBegin;
  if (QGPassIsConstant(pass, e) || QGPassHasFailed(pass, e)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGCondenseOne(pass, whole, &onMesh, &resonance));
  PetscCall(QGCondenseStretches(pass, 0.01 * FITTED_ERROR, 1, &whole, &refined));
  if (QGRelativeError(QGPortAdd(onMesh.port, -1, refined.port), &refined) > FITTED_ERROR) coarse[e] = QG_COARSE_FLOW;
  if (pass->fault.unconverged) pass->fault = fault;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For an edge that no batch has inspected. */
PetscErrorCode QGInspectEdge(QGPass *pass, PetscInt e, unsigned char coarse[])
{
  const PetscReal n = (PetscReal)pass->mesh->elements[e], h = pass->length[e] / n;

  PetscFunctionBegin;
  if (QGPassIsOff(pass, e) || pass->graph->elementType == QG_ELEMENT_EXACT) PetscFunctionReturn(PETSC_SUCCESS);
  if (QGPassHasFlow(pass)) PetscCall(InspectFitted(pass, e, coarse));
  else if (!QGPassIsConstant(pass, e) || QGMeshFractions(pass->mesh, e)) PetscCall(ProbeAlong(pass, e, coarse));
  else {
    const QGCoefficients constant = QGPassConstants(pass, e);

    coarse[e] = (unsigned char)CoarsenessByRate(constant.p * h * h / constant.c, n);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsNode(PetscReal x, PetscReal h)
{
  return (PetscBool)(fabs(x / h - round(x / h)) < NEAR_NODE);
}

/* A piece between breaks counts if it is narrow, is not made of whole elements, and has much more than its share of 1/c, p or f. */
static PetscErrorCode FindFeature(QGPass *pass, PetscInt e, QGBreaks *breaks, unsigned char coarse[])
{
  const PetscReal length = pass->length[e], h      = length / (PetscReal)pass->mesh->elements[e];
  PetscReal       x[QG_BLOCK], bound[QG_BLOCK + 1] = {0};
  QGCoefficients  value[QG_BLOCK];
  int             n;

  PetscFunctionBegin;
  PetscCall(QGPassFindBreaks(pass, e, 0, length, breaks));
  if (!breaks->n) PetscFunctionReturn(PETSC_SUCCESS);
  n = (int)PetscMin(breaks->n + 1, QG_BLOCK);
  for (int i = 0; i < n; i++) {
    bound[i + 1] = i < breaks->n ? breaks->x[i] : length;
    x[i]         = 0.5 * (bound[i] + bound[i + 1]);
  }
  QGPassSampleAlong(pass, n, x, value);
  for (int k = 0; k < 3; k++) {
    PetscReal total = 0, narrow = 0, width = 0;

    for (int i = 0; i < n; i++) {
      const PetscReal quantity[] = {1 / value[i].c, value[i].p, value[i].f};
      const PetscReal w = bound[i + 1] - bound[i], mass = w * fabs(quantity[k]);

      total += mass;
      if (w < 2 * h && mass > 0 && !(IsNode(bound[i], h) && IsNode(bound[i + 1], h))) {
        narrow += mass;
        width += w;
      }
    }
    if (narrow > FEATURE_SHARE * total && narrow * bound[n] > FEATURE_CONTRAST * total * width) coarse[e] = QG_COARSE_FEATURE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The closer look, at an even sample of the listed edges. */
PetscErrorCode QGInspectSome(QGPass *pass, PetscInt n, const PetscInt edge[], unsigned char coarse[])
{
  const QGField *field    = pass->graph->field;
  QGBreaks       breaks   = {0};
  PetscInt64     elements = 0, stride;

  PetscFunctionBegin;
  if (pass->graph->elementType == QG_ELEMENT_EXACT || QGPassHasFlow(pass) ||
      !(field[0].nformulas + field[1].nformulas + field[2].nformulas))
    PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < n; i++) elements += pass->mesh->elements[edge[i]];
  stride = PetscMax(1, n / (FEWEST_SEARCHES + elements / ELEMENTS_PER_SEARCH));
  for (PetscInt64 i = 0; i < n; i += QGPassIsConstant(pass, edge[i]) ? 1 : stride) {
    const PetscInt e = edge[i];

    if (QGPassIsConstant(pass, e) || QGPassIsOff(pass, e) || QGMeshFractions(pass->mesh, e) || coarse[e]) continue;
    PetscCall(ProbeAlong(pass, e, coarse));
    if (!coarse[e]) PetscCall(FindFeature(pass, e, &breaks, coarse));
  }
  PetscCall(QGBreaksReset(&breaks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Makes the graph's warning on its mesh say what these findings do. */
PetscErrorCode QGraphWarnIfCoarse(QGraph graph, const unsigned char coarse[])
{
  QGFault  finding = {0};
  PetscInt count = 0, first = 0;
  char     others[64] = "";

  PetscFunctionBegin;
  for (PetscInt e = 0; e < graph->edges.n; e++) count += coarse[e] != 0;
  while (count && !coarse[first]) first++;
  finding.failed = (PetscBool)(count > 0);
  PetscCall(QGAllreduce(QGraphComm(graph), &count, 1, MPIU_INT, MPI_SUM));
  if (count > 1) (void)snprintf(others, sizeof(others), " here and on at least %" PetscInt_FMT " more", count - 1);
  if (finding.failed) {
    finding.failed = PETSC_FALSE;
    QGFail(&finding, QGFrameInts(&graph->edges, QG_ID)[first], "%s",
           QGraphSay(graph, "%s, so the mesh is too coarse%s, and u may be far off; use [{tol}, or ]a finer {n} or {h}",
                     reasons[coarse[first]], others));
  }
  PetscCall(QGraphSetMeshWarning(graph, &finding));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The whole check of the graph's fixed mesh, where no condensation makes it along the way. */
PetscErrorCode QGraphInspectMesh(QGraph graph, QGEquation equation)
{
  unsigned char *coarse;
  PetscInt      *edge;
  PetscErrorCode failure;
  QGPass         pass;

  PetscFunctionBegin;
  PetscCall(QGPassBegin(graph, NULL, &pass));
  PetscCall(PetscCalloc1(graph->edges.n + 1, &coarse));
  PetscCall(QGIdentity(graph->edges.n, &edge));
  pass.equation = equation;
  for (PetscInt e = 0; e < graph->edges.n; e++) PetscCall(QGInspectEdge(&pass, e, coarse));
  PetscCall(QGInspectSome(&pass, graph->edges.n, edge, coarse));
  failure = QGPassEnd(&pass);
  if (!failure) PetscCall(QGraphWarnIfCoarse(graph, coarse));
  PetscCall(PetscFree(coarse));
  PetscCall(PetscFree(edge));
  PetscFunctionReturn(failure);
}
