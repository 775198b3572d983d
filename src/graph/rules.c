/* Vertex conditions by rule: expressions that are evaluated at every vertex, and joined with what was given vertex by vertex. */
#include "graph/sampler.h"

#define RULES (QG_RULE_INFLOW + 1)

static const char *const settings[RULES] = {"dirichlet_where", "dirichlet", "alpha", "source", "capacity", "inflow"};
static const char *const results[RULES]  = {".where.rule",  ".dirichlet.rule", ".alpha.rule",
                                            ".source.rule", ".capacity.rule",  ".inflow.rule"}; /* vertex columns */

typedef struct {
  char     *expression[RULES];
  PetscBool evaluated[RULES];
} Rules;

static PetscErrorCode OutdateRules(void *data, int what, PetscInt edge)
{
  Rules *rules = data;

  PetscFunctionBegin;
  (void)edge;
  if (what & QG_INPUT) PetscCall(PetscArrayzero(rules->evaluated, RULES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ResetRules(void *data)
{
  Rules *rules = data;

  PetscFunctionBegin;
  for (int k = 0; k < RULES; k++) PetscCall(PetscFree(rules->expression[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const QGAttachmentType attachment = {sizeof(Rules), OutdateRules, ResetRules};

/*@
  QGraphSetVertexRule - Sets a condition at all vertices by an expression (`-qg_dirichlet_where`, `-qg_dirichlet`, `-qg_alpha`,
  `-qg_source`, `-qg_capacity`, `-qg_inflow`).

  Logically Collective

  Input Parameters:
+ graph      - the graph
. which      - `QG_RULE_DIRICHLET_WHERE`, `QG_RULE_DIRICHLET`, `QG_RULE_ALPHA`, `QG_RULE_SOURCE`, `QG_RULE_CAPACITY` or
               `QG_RULE_INFLOW`
- expression - the text, which is copied now and compiled by `QGraphSetUp()`; or NULL for no rule

  Notes:
  The names are `degree`, `X`, `Y`, `Z` and the numeric columns of the vertices. The degree counts edges that are switched off too.

  Where the first rule is not 0, u is fixed to the second, or to 0; a value that was given for the vertex itself comes first, as it
  does for the inflow. The other rules are added to the values that were given. Which vertices are fixed cannot change while a Schur
  matrix exists.

.seealso: `QGraphSetDirichlet()`, `QGraphSetDelta()`, `QGraphLoadVertices()`
@*/
PetscErrorCode QGraphSetVertexRule(QGraph graph, QGVertexRule which, const char expression[])
{
  Rules *rules;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscValidLogicalCollectiveEnum(graph, which, 2);
  PetscCheck((unsigned)which < RULES, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "Unknown rule %d", (int)which);
  PetscCheck(which != QG_RULE_DIRICHLET_WHERE || !graph->nwatchers, QGraphComm(graph), PETSC_ERR_ORDER,
             "Other Dirichlet vertices would change the size of the Schur matrix: destroy that first");
  PetscCall(QGraphGetAttachment(graph, &attachment, &rules));
  PetscCall(QGReplaceText(&rules->expression[which], expression));
  rules->evaluated[which] = PETSC_FALSE;
  if (which == QG_RULE_DIRICHLET_WHERE) rules->evaluated[QG_RULE_DIRICHLET] = PETSC_FALSE;
  PetscCall(QGraphChanged(graph, which == QG_RULE_ALPHA || which == QG_RULE_CAPACITY ? QG_LOAD | QG_OPERATOR : QG_LOAD, QG_NO_EDGE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetVertexRule - Gives the expression of a rule for the vertices.

  Not Collective

  Input Parameters:
+ graph - the graph
- which - the rule, as in `QGraphSetVertexRule()`

  Output Parameter:
. expression - the text, or NULL for no rule; it belongs to the graph

.seealso: `QGraphSetVertexRule()`
@*/
PetscErrorCode QGraphGetVertexRule(QGraph graph, QGVertexRule which, const char *expression[])
{
  Rules *rules;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(expression, 3);
  PetscCheck((unsigned)which < RULES, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "Unknown rule %d", (int)which);
  PetscCall(QGraphGetAttachment(graph, &attachment, &rules));
  *expression = rules->expression[which];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool QGraphHasRules(QGraph graph)
{
  for (const QGAttachment *a = graph->attachments; a; a = a->next)
    for (int k = 0; a->type == &attachment && k < RULES; k++)
      if (((const Rules *)a->state)->expression[k]) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode AddDegrees(QGraph graph)
{
  PetscInt  *count;
  PetscReal *degree;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(graph->halo.nlocal, &count));
  for (PetscInt i = 0; i < 2 * graph->edges.n; i++) count[graph->ends[i]]++;
  PetscCall(QGHaloReduce(&graph->halo, MPIU_INT, count, MPI_SUM));
  PetscCall(QGFrameAddReals(&graph->vertices, ".degree", &degree));
  for (PetscInt v = 0; v < graph->vertices.n; v++) degree[v] = (PetscReal)count[v];
  PetscCall(PetscFree(count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool LookUpVertexVariable(const char *name, size_t size, const void *vertices, QGVariable *variable)
{
  char key[QG_EXPR_MAX_LENGTH + 1];

  (void)snprintf(key, sizeof(key), "%.*s", (int)size, name);
  variable->start = QGFrameReals(vertices, key);
  if (!variable->start && !strcmp(key, "degree")) variable->start = QGFrameReals(vertices, ".degree");
  if (!variable->start && !strcmp(key, "soma")) variable->start = QGFrameReals(vertices, QG_SOMA);
  if (!variable->start && size == 1 && *name >= 'X' && *name <= 'Z') variable->start = QGFrameReals(vertices, QGAxes[*name - 'X']);
  return (PetscBool)(variable->start != NULL);
}

static PetscErrorCode CompileRule(QGraph graph, QGVertexRule which, const char text[], QGExpr *expr)
{
  QGFault fault = {0};
  char   *names;

  PetscFunctionBegin;
  PetscCall(QGExprCompile(text, LookUpVertexVariable, &graph->vertices, expr, &fault));
  if (!fault.failed && QGExprVaries(expr)) QGFail(&fault, 0, "x is the distance along an edge; the coordinates of a vertex are X, Y and Z");
  if (!fault.failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGExprReset(expr));
  /* The compiler lists the names that hold on an edge. */
  names = strstr(fault.message, "; the names are");
  if (names) *names = 0;
  SETERRQ(QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s: %s%s", QGraphSay(graph, "{%s}", settings[which]), fault.message,
          names ? "; at a vertex the names are degree, X, Y, Z where there are coordinates, the vertex file's numeric columns, and SWC's "
                  "type, r, root and, if it has one, soma"
                : "");
}

static const char *MissingName(const QGExpr *expr, PetscInt v)
{
  for (int k = 0; k < expr->nvariables; k++)
    if (!expr->variables[k].guarded && isnan(expr->variables[k].start[v])) return expr->variables[k].name;
  return NULL;
}

static PetscBool IsFixedByRule(const PetscReal where[], const PetscReal given[], PetscInt v)
{
  return (PetscBool)(QGOrZero(where, v) != 0 && (!given || isnan(given[v])));
}

static PetscBool KeepsWarnings(QGraph graph)
{
  PetscMPIInt rank = 0;

  (void)MPI_Comm_rank(QGraphComm(graph), &rank);
  return (PetscBool)!rank;
}

/* Collective. Adds up a count of vertices, and warns of it unless it is 0. */
static PetscErrorCode WarnOfCount(QGraph graph, QGVertexRule which, const char what[], PetscInt count)
{
  PetscFunctionBegin;
  PetscCall(QGAllreduce(QGraphComm(graph), &count, 1, MPIU_INT, MPI_SUM));
  if (count && KeepsWarnings(graph))
    PetscCall(QGWarn(&graph->warnings, "%s %s: %" PetscInt_FMT " of %" PetscInt_FMT, QGraphSay(graph, "{%s}", settings[which]), what, count,
                     graph->nvertices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rule does not apply where a column that it uses is empty. A Dirichlet value is needed just where the first rule fixes u. */
static PetscErrorCode EvaluateRule(QGraph graph, QGVertexRule which, const char text[])
{
  const PetscReal *where    = QGFrameReals(&graph->vertices, results[QG_RULE_DIRICHLET_WHERE]);
  const PetscReal *given    = QGFrameReals(&graph->vertices, QG_GIVEN(QG_DIRICHLET));
  const char      *setting  = QGraphSay(graph, "{%s}: ", settings[which]);
  QGFormula        formula  = {0};
  QGSampler        sampler  = {0};
  QGFault          fault    = {0};
  PetscInt         nmissing = 0;
  PetscReal       *value;

  PetscFunctionBegin;
  PetscCall(CompileRule(graph, which, text, &formula.expr));
  PetscCall(QGFrameAddReals(&graph->vertices, results[which], &value));
  PetscCall(QGSampleConstants(&sampler, graph, &formula, 0, graph->vertices.n, value));
  for (PetscInt v = 0; v < graph->vertices.n; v++) {
    const char *missing = MissingName(&formula.expr, v);

    if (which == QG_RULE_DIRICHLET && !IsFixedByRule(where, given, v)) continue;
    if (missing && which == QG_RULE_DIRICHLET) QGraphFailOnVertex(graph, v, &fault, setting, ": %s is empty or not a number here", missing);
    else if (missing) {
      value[v] = NAN;
      nmissing++;
    } else if (!isfinite(value[v])) QGraphFailOnVertex(graph, v, &fault, setting, ": the value %g is not finite", value[v]);
    else if (which == QG_RULE_CAPACITY && value[v] < 0)
      QGraphFailOnVertex(graph, v, &fault, setting, ": the value %g is below 0", value[v]);
  }
  PetscCall(QGSamplerReset(&sampler));
  PetscCall(QGExprReset(&formula.expr));
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscCall(WarnOfCount(graph, which, "was not applied at vertices where a column that it uses is empty", nmissing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rule that holds nowhere, or that drowns a source, was hardly meant so. */
static PetscErrorCode CheckFixed(QGraph graph)
{
  const PetscReal *where = QGFrameReals(&graph->vertices, results[QG_RULE_DIRICHLET_WHERE]);
  const PetscReal *ruled = QGFrameReals(&graph->vertices, results[QG_RULE_SOURCE]);
  const PetscReal *given = QGFrameReals(&graph->vertices, QG_GIVEN(QG_SOURCE));
  PetscInt         nlost = 0;
  int              any   = 0;

  PetscFunctionBegin;
  for (PetscInt v = 0; v < graph->vertices.n; v++) {
    if (QGOrZero(where, v) == 0) continue;
    any = 1;
    nlost += QGOrZero(given, v) + QGOrZero(ruled, v) != 0;
  }
  PetscCall(QGAllreduce(QGraphComm(graph), &any, 1, MPI_INT, MPI_MAX));
  if (!any && KeepsWarnings(graph))
    PetscCall(QGWarn(&graph->warnings, "%s", QGraphSay(graph, "{dirichlet_where} is 0 at every vertex, so it fixes none")));
  PetscCall(WarnOfCount(graph, QG_RULE_DIRICHLET_WHERE, "fixes vertices that have a source, which then has no effect", nlost));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateRules(QGraph graph)
{
  PetscBool newlyFixed;
  Rules    *rules;

  PetscFunctionBegin;
  PetscCall(QGraphGetAttachment(graph, &attachment, &rules));
  PetscCheck(!rules->expression[QG_RULE_DIRICHLET] || rules->expression[QG_RULE_DIRICHLET_WHERE], QGraphComm(graph), PETSC_ERR_USER_INPUT,
             "%s", QGraphSay(graph, "{dirichlet} needs {dirichlet_where} to say which vertices are fixed, such as degree==1"));
  newlyFixed = (PetscBool)(rules->expression[QG_RULE_DIRICHLET_WHERE] && !rules->evaluated[QG_RULE_DIRICHLET_WHERE]);
  for (int k = 0; k < RULES; k++) {
    if (rules->evaluated[k]) continue;
    if (rules->expression[k] && !QGFrameReals(&graph->vertices, ".degree")) PetscCall(AddDegrees(graph));
    PetscCall(rules->expression[k] ? EvaluateRule(graph, (QGVertexRule)k, rules->expression[k])
                                   : QGFrameRemove(&graph->vertices, results[k]));
    rules->evaluated[k] = PETSC_TRUE;
  }
  if (newlyFixed) PetscCall(CheckFixed(graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills the column that the solvers read, or removes it if nothing speaks of it. */
static PetscErrorCode JoinConditions(QGraph graph, QGVertexRule which, const char givenName[], const char name[])
{
  const PetscReal *where = QGFrameReals(&graph->vertices, results[QG_RULE_DIRICHLET_WHERE]);
  const PetscReal *ruled = QGFrameReals(&graph->vertices, results[which]), *given = QGFrameReals(&graph->vertices, givenName);
  PetscReal       *value;

  PetscFunctionBegin;
  if (!given && !(which == QG_RULE_DIRICHLET ? where : ruled)) {
    PetscCall(QGFrameRemove(&graph->vertices, name));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGFrameAddReals(&graph->vertices, name, &value));
  for (PetscInt v = 0; v < graph->vertices.n; v++) {
    if (which == QG_RULE_INFLOW) value[v] = given && !isnan(given[v]) ? given[v] : QGOrZero(ruled, v);
    else if (which != QG_RULE_DIRICHLET) value[v] = QGOrZero(given, v) + QGOrZero(ruled, v);
    else if (IsFixedByRule(where, given, v)) value[v] = QGOrZero(ruled, v);
    else value[v] = given ? given[v] : NAN;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective, on a distributed graph. Derives QG_DIRICHLET, QG_ALPHA, QG_SOURCE, QG_CAPACITY and QG_INFLOW. */
PetscErrorCode QGraphResolveConditions(QGraph graph)
{
  PetscFunctionBegin;
  PetscCall(EvaluateRules(graph));
  PetscCall(JoinConditions(graph, QG_RULE_DIRICHLET, QG_GIVEN(QG_DIRICHLET), QG_DIRICHLET));
  PetscCall(JoinConditions(graph, QG_RULE_ALPHA, QG_GIVEN(QG_ALPHA), QG_ALPHA));
  PetscCall(JoinConditions(graph, QG_RULE_SOURCE, QG_GIVEN(QG_SOURCE), QG_SOURCE));
  PetscCall(JoinConditions(graph, QG_RULE_CAPACITY, QG_GIVEN(QG_CAPACITY), QG_CAPACITY));
  PetscCall(JoinConditions(graph, QG_RULE_INFLOW, QG_GIVEN(QG_INFLOW), QG_INFLOW));
  PetscFunctionReturn(PETSC_SUCCESS);
}
