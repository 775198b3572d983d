#include "settings.h"

static PetscReal SometimesUniform(PetscInt oneIn, PetscReal low, PetscReal high)
{
  return RandomBelow(oneIn) ? NAN : Uniform(low, high);
}

/* A large p makes boundary layers, which a tolerance has to refine. Without p a graph may float, and then has a solution only without f. */
static PetscReal RandomScale(QGCoefficient which)
{
  if ((which == QG_COEFFICIENT_P || which == QG_COEFFICIENT_F) && !RandomBelow(4)) return 0;
  return exp(which == QG_COEFFICIENT_P ? Uniform(-2, 7) : Uniform(-1, 1));
}

static void RandomCoefficient(QGCoefficient which, PetscBool mayVary, CoefficientSetting *c)
{
  c->form  = (CoefficientForm)RandomBelow(mayVary ? FORMS : AS_EXPRESSION);
  c->scale = RandomScale(which);
  for (PetscInt e = 0; e < MOST_EDGES; e++) c->onEdge[e] = NAN;
}

static void RandomPoints(PetscInt nedges, PointSettings *points)
{
  points->n = RandomBelow(MOST_POINTS + 1);
  for (PetscInt i = 0; i < points->n; i++) {
    points->edge[i]      = RandomBelow(nedges);
    points->t[i]         = Uniform(0.05, 0.95);
    points->source[i]    = SometimesUniform(2, -1, 2);
    points->alpha[i]     = SometimesUniform(3, 0, 2);
    points->dirichlet[i] = 0 * SometimesUniform(6, 0, 1);
    points->mass[i]      = SometimesUniform(2, 0.5, 2);
  }
}

static void RandomMesh(Settings *s)
{
  s->rule      = (MeshRule)(MESH_COUNT + RandomBelow(MESH_TOLERANCE));
  s->elements  = 2 + RandomBelow(7);
  s->size      = Uniform(0.1, 0.5);
  s->tolerance = s->rule == MESH_TOLERANCE ? pow(10, Uniform(-9, -4)) : s->rule == MESH_DEFAULT_TOLERANCE ? 1e-3 : 0;
  for (PetscInt e = 0; e < MOST_EDGES; e++) s->gradedElements[e] = 0;
}

/* With sameShape, the vectors of the two graphs have the same sizes, so no check of a size tells them apart. */
void RandomSettings(const Settings *sameShape, Settings *s)
{
  *s           = (Settings){0};
  s->nvertices = 2 + RandomBelow(MOST_VERTICES - 1);
  s->nedges    = s->nvertices + RandomBelow(MOST_EDGES - s->nvertices + 1);
  s->partition = (PetscBool)RandomBelow(2);
  for (PetscInt e = 0; e < s->nedges; e++) {
    s->to[e]   = e + 1 < s->nvertices ? e + 1 : RandomBelow(s->nvertices);
    s->from[e] = RandomBelow(PetscMin(e + 1, s->nvertices));
  }
  for (PetscInt v = 0; v < s->nvertices; v++) s->dirichlet[v] = v ? 0 * SometimesUniform(4, 0, 1) : NAN;
  if (RandomBelow(8)) RandomMesh(s);
  if (sameShape) *s = *sameShape;
  for (PetscInt e = 0; e < s->nedges; e++) s->length[e] = exp(Uniform(-1, 1));
  for (int k = 0; k < COEFFICIENTS; k++) RandomCoefficient((QGCoefficient)k, (PetscBool)(s->element == QG_ELEMENT_P1), &s->coefficient[k]);
  if (RandomBelow(2)) RandomPoints(s->nedges, &s->points);
}

PetscBool HasWaves(const Settings *s)
{
  for (PetscInt e = 0; e < s->nedges; e++)
    if (s->coefficient[QG_COEFFICIENT_P].onEdge[e] < 0) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscBool IsExactButVaries(const Settings *s)
{
  for (int k = 0; k < COEFFICIENTS; k++)
    if (s->element == QG_ELEMENT_EXACT && s->coefficient[k].form >= AS_EXPRESSION) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* The context is a whole number in place of an address, so that it outlives any graph. */
#define THOUSANDTHS 1000

static PetscErrorCode Bump(PetscInt n, const PetscInt edge[], const PetscReal x[], PetscReal value[], void *thousandths)
{
  for (PetscInt i = 0; i < n; i++)
    value[i] = (PetscReal)(size_t)thousandths / THOUSANDTHS * (0.5 + 2 / (1 + PetscSqr(3 * x[i] - (PetscReal)(edge[i] % 3))));
  return PETSC_SUCCESS;
}

static PetscErrorCode GiveCoefficient(const Settings *s, QGCoefficient which, QGraph graph)
{
  const CoefficientSetting *c = &s->coefficient[which];
  const PetscInt           *number;
  PetscReal                 array[MOST_EDGES];
  PetscInt                  n;
  char                      text[64];

  PetscFunctionBeginUser;
  PetscCall(QGraphGetEdges(graph, &n, &number, NULL, NULL, NULL));
  for (PetscInt i = 0; i < n; i++) array[i] = c->scale * (1.5 + sin((PetscReal)number[i]));
  (void)snprintf(text, sizeof(text), "%.17g*(1+x^2/L)", c->scale);
  if (c->form == AS_CONSTANT) PetscCall(QGraphSetCoefficient(graph, which, c->scale));
  else if (c->form == AS_ARRAY) PetscCall(QGraphSetCoefficientArray(graph, which, array));
  else if (c->form == AS_EXPRESSION) PetscCall(QGraphSetCoefficientExpression(graph, which, text));
  else PetscCall(QGraphSetCoefficientFunction(graph, which, Bump, (void *)(size_t)(THOUSANDTHS * c->scale))); /* NOLINT */
  for (PetscInt e = 0; e < s->nedges; e++)
    if (!isnan(c->onEdge[e])) PetscCall(QGraphSetEdgeCoefficient(graph, e, which, c->onEdge[e]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GiveNodes(const Settings *s, PetscInt e, QGraph graph)
{
  const PetscInt n = s->gradedElements[e];
  PetscReal      x[MAX_ELEMENTS + 1];

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i <= n; i++) x[i] = s->length[e] * pow((PetscReal)i / (PetscReal)n, 1.5);
  PetscCall(QGraphSetEdgeNodes(graph, e, n + 1, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GiveMesh(const Settings *s, QGraph graph)
{
  const PetscInt *number;
  PetscInt        n, counts[MOST_EDGES];

  PetscFunctionBeginUser;
  PetscCall(QGraphGetEdges(graph, &n, &number, NULL, NULL, NULL));
  for (PetscInt i = 0; i < n; i++) counts[i] = 1 + (s->elements + number[i]) % 5;
  if (s->rule == MESH_COUNT) PetscCall(QGraphSetElementCount(graph, s->elements));
  else if (s->rule == MESH_SIZE) PetscCall(QGraphSetElementSize(graph, s->size));
  else if (s->rule == MESH_COUNTS) PetscCall(QGraphSetElementCounts(graph, counts));
  else if (s->rule != MESH_UNSET) PetscCall(QGraphSetTolerance(graph, s->rule == MESH_TOLERANCE ? s->tolerance : PETSC_DEFAULT));
  for (PetscInt e = 0; e < s->nedges; e++)
    if (s->gradedElements[e]) PetscCall(GiveNodes(s, e, graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last rank lists the points and the vertices, wherever they lie. */
static PetscInt Listed(PetscInt n)
{
  return rank == nranks - 1 ? n : 0;
}

static PetscErrorCode GivePoints(const PointSettings *p, QGraph graph)
{
  return QGraphSetPoints(graph, Listed(p->n), p->edge, p->t, p->source, p->alpha, p->dirichlet, p->mass);
}

static PetscErrorCode GiveSourceRule(const Settings *s, QGraph graph)
{
  return QGraphSetVertexRule(graph, QG_RULE_SOURCE, s->sourceRule ? "0.1*degree" : NULL);
}

static PetscErrorCode GiveSignal(const Settings *s, QGraph graph)
{
  return QGraphSetSignal(graph, s->nsamples, (PetscReal[]){0, 0.02, 0.3}, (PetscReal[]){0.5, 2, 1});
}

/* It gets each setting once, and has no past. */
PetscErrorCode CreateFreshGraph(const Settings *s, QGraph *graph)
{
  const PetscInt first = s->nedges * rank * rank / (nranks * nranks), end = s->nedges * (rank + 1) * (rank + 1) / (nranks * nranks);

  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, graph));
  PetscCall(QGraphSetEdges(*graph, end - first, s->from + first, s->to + first, s->length + first));
  PetscCall(QGraphSetPartition(*graph, s->partition));
  for (int k = 0; k < COEFFICIENTS; k++) PetscCall(GiveCoefficient(s, (QGCoefficient)k, *graph));
  for (PetscInt e = 0; e < s->nedges; e++)
    if (s->off[e]) PetscCall(QGraphSetEdgeActive(*graph, e, PETSC_FALSE));
  for (PetscInt v = 0; v < s->nvertices; v++) {
    if (!isnan(s->dirichlet[v])) PetscCall(QGraphSetDirichlet(*graph, Listed(1), &v, &s->dirichlet[v]));
    if (s->alpha[v] != 0 || s->source[v] != 0) PetscCall(QGraphSetDelta(*graph, Listed(1), &v, &s->alpha[v], &s->source[v]));
    if (s->capacity[v] != 0) PetscCall(QGraphSetCapacity(*graph, Listed(1), &v, &s->capacity[v]));
  }
  for (PetscInt e = 0; e < s->nedges; e++)
    if (s->flow[e] != 0) PetscCall(QGraphSetEdgeCoefficient(*graph, e, QG_COEFFICIENT_V, s->flow[e]));
  if (s->inflow != 0) PetscCall(QGraphSetInflow(*graph, Listed(1), &(PetscInt){0}, &s->inflow));
  PetscCall(QGraphSetOutflow(*graph, s->outflow));
  if (s->sourceRule) PetscCall(GiveSourceRule(s, *graph));
  if (s->nsamples) PetscCall(GiveSignal(s, *graph));
  if (s->points.n) PetscCall(GivePoints(&s->points, *graph));
  PetscCall(GiveMesh(s, *graph));
  PetscCall(QGraphSetElementType(*graph, s->element));
  PetscCall(QGraphSetKernel(*graph, s->kernel));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With exact elements one in four may vary along an edge, so that jobs fail until it is put right. */
static PetscErrorCode ChangeCoefficient(Settings *s, QGraph graph)
{
  const QGCoefficient which = (QGCoefficient)RandomBelow(COEFFICIENTS);

  RandomCoefficient(which, (PetscBool)(s->element == QG_ELEMENT_P1 || !RandomBelow(4)), &s->coefficient[which]);
  return GiveCoefficient(s, which, graph);
}

static PetscErrorCode ChangeEdgeCoefficient(Settings *s, QGraph graph)
{
  const QGCoefficient which = (QGCoefficient)RandomBelow(COEFFICIENTS);
  const PetscInt      e     = RandomBelow(s->nedges);

  s->coefficient[which].onEdge[e] = RandomScale(which);
  return QGraphSetEdgeCoefficient(graph, e, which, s->coefficient[which].onEdge[e]);
}

static PetscErrorCode ChangeLength(Settings *s, QGraph graph)
{
  const PetscInt e = RandomBelow(s->nedges);

  s->length[e] = exp(Uniform(-1, 1));
  return QGraphSetEdgeLength(graph, e, s->length[e]);
}

static PetscErrorCode SwitchEdge(Settings *s, QGraph graph)
{
  const PetscInt e = s->nvertices - 1 + RandomBelow(s->nedges - s->nvertices + 1);

  s->off[e] = (PetscBool)!s->off[e];
  return QGraphSetEdgeActive(graph, e, (PetscBool)!s->off[e]);
}

static PetscErrorCode ChangeAlpha(Settings *s, QGraph graph)
{
  const PetscInt v = RandomBelow(s->nvertices);

  s->alpha[v] = Uniform(0, 3);
  return QGraphSetDelta(graph, Listed(1), &v, &s->alpha[v], NULL);
}

static PetscErrorCode ChangeSource(Settings *s, QGraph graph)
{
  const PetscInt v = RandomBelow(s->nvertices);

  s->source[v] = Uniform(-1, 2);
  return QGraphSetDelta(graph, Listed(1), &v, NULL, &s->source[v]);
}

/* One tank at a time, and half of the time none, since powers and densities refuse it. */
static PetscErrorCode MoveTank(Settings *s, QGraph graph)
{
  PetscInt vertex[MOST_VERTICES];

  for (PetscInt v = 0; v < s->nvertices; v++) {
    vertex[v]      = v;
    s->capacity[v] = 0;
  }
  if (RandomBelow(2)) s->capacity[RandomBelow(s->nvertices)] = 1.5;
  return QGraphSetCapacity(graph, Listed(s->nvertices), vertex, s->capacity);
}

static PetscErrorCode ChangeSignal(Settings *s, QGraph graph)
{
  s->nsamples = RandomBelow(4);
  return GiveSignal(s, graph);
}

/* Half of the time all flow stops, since many jobs refuse it. */
static PetscErrorCode ChangeFlow(Settings *s, QGraph graph)
{
  const PetscBool stops   = (PetscBool)RandomBelow(2);
  const PetscInt  changed = RandomBelow(s->nedges);

  PetscFunctionBeginUser;
  for (PetscInt e = 0; e < s->nedges; e++) {
    if (stops ? s->flow[e] == 0 : e != changed) continue;
    s->flow[e] = stops ? 0 : Uniform(-3, 3);
    PetscCall(QGraphSetEdgeCoefficient(graph, e, QG_COEFFICIENT_V, s->flow[e]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChangeOpenEnds(Settings *s, QGraph graph)
{
  if (RandomBelow(2)) {
    s->outflow = s->outflow == QG_OUTFLOW_OPEN ? QG_OUTFLOW_CLOSED : QG_OUTFLOW_OPEN;
    return QGraphSetOutflow(graph, s->outflow);
  }
  s->inflow = Uniform(0, 2);
  return QGraphSetInflow(graph, Listed(1), &(PetscInt){0}, &s->inflow);
}

static PetscErrorCode SwitchSourceRule(Settings *s, QGraph graph)
{
  s->sourceRule = (PetscBool)!s->sourceRule;
  return GiveSourceRule(s, graph);
}

/* Fixing one more vertex is refused if there is a Schur matrix. Half of the values are 0, which a power needs. */
static PetscErrorCode ChangeDirichlet(Settings *s, QGraph graph)
{
  const PetscInt  v     = 1 + RandomBelow(s->nvertices - 1);
  const PetscReal value = RandomBelow(2) ? Uniform(-1, 1) : 0;
  const char     *refusal;

  PetscFunctionBeginUser;
  ATTEMPT(QGraphSetDirichlet(graph, Listed(1), &v, &value), &refusal);
  if (refusal) CHECK(isnan(s->dirichlet[v]) && strstr(refusal, "Schur"));
  else s->dirichlet[v] = value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChangePoints(Settings *s, QGraph graph)
{
  RandomPoints(s->nedges, &s->points);
  return GivePoints(&s->points, graph);
}

static PetscErrorCode ChangeMesh(Settings *s, QGraph graph)
{
  RandomMesh(s);
  return GiveMesh(s, graph);
}

static PetscErrorCode ChangeNodes(Settings *s, QGraph graph)
{
  const PetscInt e = RandomBelow(s->nedges);

  if (s->tolerance) return ChangeMesh(s, graph);
  s->gradedElements[e] = 1 + RandomBelow(MAX_ELEMENTS);
  return GiveNodes(s, e, graph);
}

static PetscErrorCode SwitchElement(Settings *s, QGraph graph)
{
  PetscFunctionBeginUser;
  s->element = s->element == QG_ELEMENT_P1 ? QG_ELEMENT_EXACT : QG_ELEMENT_P1;
  PetscCall(QGraphSetElementType(graph, s->element));
  for (int k = 0; k < COEFFICIENTS && s->element == QG_ELEMENT_EXACT; k++) {
    if (s->coefficient[k].form < AS_EXPRESSION) continue;
    RandomCoefficient((QGCoefficient)k, PETSC_FALSE, &s->coefficient[k]);
    PetscCall(GiveCoefficient(s, (QGCoefficient)k, graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SwitchKernel(Settings *s, QGraph graph)
{
  s->kernel = s->kernel == QG_KERNEL_AUTO ? QG_KERNEL_SCALAR : QG_KERNEL_AUTO;
  return QGraphSetKernel(graph, s->kernel);
}

#define CHANGE(function) \
  { \
    #function, function \
  }

/* Changes one thing, both in the settings and in the graph. */
PetscErrorCode ChangeAtRandom(Settings *s, QGraph graph, const char *name[])
{
  static const struct {
    const char *name;
    PetscErrorCode (*make)(Settings *s, QGraph graph);
  } changes[]      = {CHANGE(ChangeCoefficient), CHANGE(ChangeCoefficient), CHANGE(ChangeEdgeCoefficient),
                      CHANGE(ChangeLength),      CHANGE(SwitchEdge),        CHANGE(ChangeAlpha),
                      CHANGE(ChangeSource),      CHANGE(SwitchSourceRule),  CHANGE(ChangeDirichlet),
                      CHANGE(ChangePoints),      CHANGE(ChangeMesh),        CHANGE(ChangeMesh),
                      CHANGE(ChangeNodes),       CHANGE(SwitchElement),     CHANGE(SwitchKernel),
                      CHANGE(MoveTank),          CHANGE(ChangeSignal),      CHANGE(ChangeFlow),
                      CHANGE(ChangeOpenEnds)};
  const PetscInt k = RandomBelow(LENGTH(changes));

  *name = changes[k].name;
  return changes[k].make(s, graph);
}

/* Held at both ends, the edge would be within 1e-3 to 1e-9 of its first eigenvalue. The graph as a whole need be near none. */
PetscErrorCode MakeAnEdgeResonate(Settings *s, QGraph graph)
{
  const PetscInt e = RandomBelow(s->nedges);

  PetscFunctionBeginUser;
  s->coefficient[QG_COEFFICIENT_C].onEdge[e] = 1;
  s->coefficient[QG_COEFFICIENT_P].onEdge[e] = -PetscSqr(PETSC_PI / s->length[e]) * (1 + pow(10, Uniform(-9, -3)));
  for (int k = QG_COEFFICIENT_C; k <= QG_COEFFICIENT_P; k++)
    PetscCall(QGraphSetEdgeCoefficient(graph, e, (QGCoefficient)k, s->coefficient[k].onEdge[e]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The graph must stay as it was. */
PetscErrorCode MakeARefusedChange(const Settings *s, QGraph graph)
{
  const PetscInt  edge[] = {0, s->nedges}, vertex[] = {0, s->nvertices}, none[MOST_EDGES] = {0};
  const PetscReal half[] = {0.5, 0.5};
  const PetscInt  k      = RandomBelow(6);
  const char     *refusal;

  PetscFunctionBeginUser;
  if (k == 0) ATTEMPT(QGraphSetEdgeLength(graph, 0, -1), &refusal);
  else if (k == 1) ATTEMPT(QGraphSetTolerance(graph, 2), &refusal);
  else if (k == 2) ATTEMPT(QGraphSetElementCounts(graph, none), &refusal);
  else if (k == 3) ATTEMPT(QGraphSetEdgeNodes(graph, 0, 2, half), &refusal);
  else if (k == 4) ATTEMPT(QGraphSetDelta(graph, Listed(2), vertex, half, half), &refusal);
  else ATTEMPT(QGraphSetPoints(graph, Listed(2), edge, half, half, NULL, NULL, NULL), &refusal);
  CHECK(refusal);
  PetscFunctionReturn(PETSC_SUCCESS);
}
