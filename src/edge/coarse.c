/*
  A cheap look at a mesh that the user chose, for what is plainly too coarse. Every edge has its end elements probed. As many edges as a
  few percent of the time allow are also probed along their length, and searched for features that are narrower than the elements.
*/
#include "edge/edgeimpl.h"
#include "edge/probe.h"

#define ELEMENTS_PER_SEARCH 100000
#define FEWEST_SEARCHES     32

static const char *const reasons[] = {
    [QG_COARSE_DECAY]   = "its elements are longer than the distance sqrt(c/p) over which u decays",
    [QG_COARSE_WAVES]   = "it has too few elements for the waves that a negative p makes",
    [QG_COARSE_C]       = "c changes more than fourfold within one of its elements",
    [QG_COARSE_CURVED]  = "p or f varies too fast for its elements",
    [QG_COARSE_FEATURE] = "a coefficient has a feature that is narrower than its elements",
};

/* `rate` is p h^2 / c. Waves lose phase all along the edge, at (kh)^3 / 24 in each of its n elements. */
static QGCoarseness ByRate(PetscReal rate, PetscReal n)
{
  return rate > 1 ? QG_COARSE_DECAY : rate < -1 || -rate * rate * rate * n * n > 1.5 ? QG_COARSE_WAVES : QG_COARSE_NOT;
}

static PetscErrorCode Note(QGPass *pass, PetscInt e, const QGProbes *probes, int l)
{
  PetscFunctionBegin;
  if (probes->negative[l] >= 0 && !QGPassHasFailed(pass, e)) PetscCall(QGPassCheckPoint(pass, e, probes->negative[l]));
  if (!pass->coarse[e]) pass->coarse[e] = (unsigned char)ByRate(probes->highestRate[l], 0);
  if (!pass->coarse[e]) pass->coarse[e] = (unsigned char)ByRate(probes->lowestRate[l], (PetscReal)pass->elements[e]);
  if (!pass->coarse[e] && probes->steep[l] > 0) pass->coarse[e] = QG_COARSE_C;
  if (!pass->coarse[e] && probes->curved[l] > 0) pass->coarse[e] = QG_COARSE_CURVED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Probes two elements in each lane of the bound samplers. `left` and `h` have a row for each. */
static void Probe(QGPass *pass, const PetscReal left[], const PetscReal h[], PetscBool pooled, QGProbes *probes)
{
  const QGProber        *prober = QG_DISPATCH(QGraphKernel(pass->graph), QGProber);
  _Alignas(64) PetscReal x[6 * QG_LANES];
  QGBlock                cpf[3];

  for (int j = 0; j < 6; j++) {
    const PetscReal t = j % 3 == 0 ? 1e-6 : j % 3 == 1 ? 0.5 : 1 - 1e-6;

    QG_FOR_LANES(l) x[j * QG_LANES + l] = left[j / 3 * QG_LANES + l] + t * h[j / 3 * QG_LANES + l];
  }
  QGPassSample(pass, 6, x, cpf);
  prober->probe(x, h, cpf, pooled, probes);
}

/* For a batch of whole edges that has just been condensed, and so is still bound. */
PetscErrorCode QGInspectBatch(QGPass *pass, const QGBatch *batch)
{
  _Alignas(64) PetscReal left[2 * QG_LANES], h[2 * QG_LANES];
  QGProbes               probes;

  PetscFunctionBegin;
  QG_FOR_LANES(l) {
    h[l] = h[QG_LANES + l] = batch->lanes.h[l];
    left[l]                = 0;
    left[QG_LANES + l]     = (batch->lanes.count[l] - 1) * h[l];
  }
  Probe(pass, left, h, PETSC_FALSE, &probes);
  for (int l = 0; probes.any && l < batch->n; l++)
    if (batch->lanes.lowestC[l] > 0) PetscCall(Note(pass, batch->edge[l], &probes, l));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A graded mesh may well be long in the middle, where its layers have faded. */
static PetscErrorCode ProbeAlong(QGPass *pass, PetscInt e)
{
  const PetscInt         n      = pass->elements[e];
  const PetscBool        graded = (PetscBool)(QGColumnGet(pass->nodes, e, NULL) && !QGPassHasLumps(pass, e));
  _Alignas(64) PetscReal left[2 * QG_LANES], h[2 * QG_LANES];
  PetscInt               lanes[QG_LANES];
  QGProbes               probes;

  PetscFunctionBegin;
  for (int k = 0; k < 2 * QG_LANES; k++) {
    const PetscInt i = graded ? k % 2 * (n - 1) : (PetscInt)((PetscInt64)k * (n - 1) / (2 * QG_LANES - 1));

    left[k] = QGPassNode(pass, e, i);
    h[k]    = QGPassNode(pass, e, i + 1) - left[k];
  }
  QGFillLanes(e, lanes);
  PetscCall(QGPassBind(pass, lanes));
  Probe(pass, left, h, PETSC_TRUE, &probes);
  for (int l = 0; probes.any && l < QG_LANES; l++) PetscCall(Note(pass, e, &probes, l));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For an edge that no batch has inspected. */
PetscErrorCode QGInspectEdge(QGPass *pass, PetscInt e)
{
  const PetscReal n = (PetscReal)pass->elements[e], h = pass->length[e] / n;
  PetscReal       cpf[3];

  PetscFunctionBegin;
  if (QGPassIsOff(pass, e) || pass->graph->elementType == QG_ELEMENT_EXACT) PetscFunctionReturn(PETSC_SUCCESS);
  if (!QGPassIsConstant(pass, e) || QGColumnGet(pass->nodes, e, NULL)) PetscCall(ProbeAlong(pass, e));
  else {
    QGPassConstants(pass, e, cpf);
    pass->coarse[e] = (unsigned char)ByRate(cpf[1] * h * h / cpf[0], n);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsNode(PetscReal x, PetscReal h)
{
  return (PetscBool)(fabs(x / h - round(x / h)) < 1e-6);
}

/* A piece between breaks counts if it is narrow, is not made of whole elements, and has much more than its share of 1/c, p or f. */
static PetscErrorCode FindFeature(QGPass *pass, PetscInt e, QGBreaks *breaks)
{
  const PetscReal length = pass->length[e], h = length / (PetscReal)pass->elements[e];
  PetscReal       x[QG_BLOCK], value[3][QG_BLOCK], bound[QG_BLOCK + 1] = {0};
  int             n;

  PetscFunctionBegin;
  PetscCall(QGPassFindBreaks(pass, e, 0, length, breaks));
  if (!breaks->n) PetscFunctionReturn(PETSC_SUCCESS);
  n = (int)PetscMin(breaks->n + 1, QG_BLOCK);
  for (int i = 0; i < n; i++) bound[i + 1] = i < breaks->n ? breaks->x[i] : length, x[i] = 0.5 * (bound[i] + bound[i + 1]);
  QGPassSampleAlong(pass, n, x, value);
  for (int k = 0; k < 3; k++) {
    PetscReal total = 0, narrow = 0, width = 0;

    for (int i = 0; i < n; i++) {
      const PetscReal w = bound[i + 1] - bound[i], mass = w * fabs(k ? value[k][i] : 1 / value[k][i]);

      total += mass;
      if (w < 2 * h && mass > 0 && !(IsNode(bound[i], h) && IsNode(bound[i + 1], h))) narrow += mass, width += w;
    }
    if (narrow > 0.05 * total && narrow * bound[n] > 1.9 * total * width) pass->coarse[e] = QG_COARSE_FEATURE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The closer look, at an even sample of the listed edges. */
PetscErrorCode QGInspectSome(QGPass *pass, PetscInt n, const PetscInt edge[])
{
  const QGField *field    = pass->graph->field;
  QGBreaks       breaks   = {0};
  PetscInt64     elements = 0, stride;

  PetscFunctionBegin;
  if (pass->graph->elementType == QG_ELEMENT_EXACT || !(field[0].nformulas + field[1].nformulas + field[2].nformulas))
    PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < n; i++) elements += pass->elements[edge[i]];
  stride = PetscMax(1, n / (FEWEST_SEARCHES + elements / ELEMENTS_PER_SEARCH));
  for (PetscInt64 i = 0; i < n; i += QGPassIsConstant(pass, edge[i]) ? 1 : stride) {
    const PetscInt e = edge[i];

    if (QGPassIsConstant(pass, e) || QGPassIsOff(pass, e) || QGColumnGet(pass->nodes, e, NULL) || pass->coarse[e]) continue;
    PetscCall(ProbeAlong(pass, e));
    if (!pass->coarse[e]) PetscCall(FindFeature(pass, e, &breaks));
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

/* Collective. The whole check, under a shift, where no condensation makes it along the way. */
PetscErrorCode QGraphInspectMesh(QGraph graph, PetscReal shift)
{
  unsigned char *coarse;
  PetscInt      *edge;
  PetscErrorCode failure;
  QGPass         pass;

  PetscFunctionBegin;
  PetscCall(QGPassBegin(graph, &pass));
  PetscCall(PetscCalloc1(graph->edges.n + 1, &coarse));
  PetscCall(QGIdentity(graph->edges.n, &edge));
  pass.coarse = coarse;
  pass.shift  = shift;
  for (PetscInt e = 0; e < graph->edges.n; e++) PetscCall(QGInspectEdge(&pass, e));
  PetscCall(QGInspectSome(&pass, graph->edges.n, edge));
  failure = QGPassEnd(&pass);
  if (!failure) PetscCall(QGraphWarnIfCoarse(graph, coarse));
  PetscCall(PetscFree(coarse));
  PetscCall(PetscFree(edge));
  PetscFunctionReturn(failure);
}
