/* The coefficients c, v, p, f and m, and the initial state: how they are given, and what that means on each edge. */
#include "graph/breaks.h"

const char *const QGCoefficientNames[QG_COEFFICIENTS] = {"c", "p", "f", "m", "initial", "v"};
const char *const QGCoefficientTexts[3]               = {".c.text", ".p.text", ".f.text"};

const char *const QGCoefficientArrays[QG_COEFFICIENTS]    = {".c.array", ".p.array", ".f.array", ".m.array", ".initial.array", ".v.array"};
const char *const QGCoefficientOverrides[QG_COEFFICIENTS] = {".c.edge", ".p.edge", ".f.edge", ".m.edge", ".initial.edge", ".v.edge"};

/* What a new coefficient outdates. Under a tolerance the load affects how an edge is divided, and so the operator too. */
static int WhatChanges(QGraph graph, QGCoefficient which)
{
  if (which == QG_COEFFICIENT_M || which == QG_COEFFICIENT_INITIAL) return 0; /* the steady problem has neither */
  return which == QG_COEFFICIENT_F && !graph->tolerance ? QG_LOAD : QG_LOAD | QG_OPERATOR;
}

static PetscErrorCode CheckCoefficient(QGraph graph, QGCoefficient which)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCheck((unsigned)which < QG_COEFFICIENTS, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "Unknown coefficient %d", (int)which);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReplaceField(QGraph graph, QGCoefficient which, QGFieldKind kind)
{
  PetscFunctionBegin;
  graph->field[which].kind = kind;
  PetscCall(QGFrameRemove(&graph->edges, QGCoefficientOverrides[which]));
  PetscCall(QGraphChanged(graph, WhatChanges(graph, which), QG_ALL_EDGES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetCoefficient - Makes a coefficient one constant on all edges.

  Logically Collective

  Input Parameters:
+ graph - the graph
. which - c, p, f, m, v or the initial state
- value - the constant

  Note:
  However it is given, a new f is a new load: call `MatQGSchurGetRHS()` again, and the preconditioner is kept, unless the graph has
  a tolerance.

.seealso: `QGraphSetCoefficientArray()`, `QGraphSetCoefficientFunction()`, `QGraphSetCoefficientExpression()`
@*/
PetscErrorCode QGraphSetCoefficient(QGraph graph, QGCoefficient which, PetscReal value)
{
  PetscFunctionBegin;
  PetscCall(CheckCoefficient(graph, which));
  PetscValidLogicalCollectiveEnum(graph, which, 2);
  PetscValidLogicalCollectiveReal(graph, value, 3);
  PetscCall(ReplaceField(graph, which, QG_FIELD_CONSTANT));
  graph->field[which].constant = value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetCoefficientArray - Makes a coefficient a constant on each edge, from an array over the local edges, which is copied.

  Logically Collective

  Input Parameters:
+ graph - the graph
. which - c, p, f, m, v or the initial state
- value - one for each edge of `QGraphGetEdges()`

.seealso: `QGraphSetCoefficient()`, `QGraphSetEdgeCoefficient()`
@*/
PetscErrorCode QGraphSetCoefficientArray(QGraph graph, QGCoefficient which, const PetscReal value[])
{
  PetscReal *column;

  PetscFunctionBegin;
  PetscCall(CheckCoefficient(graph, which));
  PetscValidLogicalCollectiveEnum(graph, which, 2);
  PetscCall(QGraphRequireEdges(graph));
  if (graph->edges.n) PetscAssertPointer(value, 3);
  PetscCall(ReplaceField(graph, which, QG_FIELD_ARRAY));
  PetscCall(QGFrameAddReals(&graph->edges, QGCoefficientArrays[which], &column));
  PetscCall(PetscArraycpy(column, value, graph->edges.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetCoefficientFunction - Takes a coefficient from a callback that fills a block of points on this rank's edges at a time.

  Logically Collective

  Input Parameters:
+ graph    - the graph
. which    - c, p, f, m, v or the initial state
. function - the callback, a `QGPointFn`
- ctx      - its context, which stays the caller's and must last while the graph uses it

  Note:
  Call this again whenever the function would give other values than before. A block may have many thousand points, on any local edges.

.seealso: `QGraphSetCoefficientExpression()`
@*/
PetscErrorCode QGraphSetCoefficientFunction(QGraph graph, QGCoefficient which, QGPointFn *function, void *ctx)
{
  PetscFunctionBegin;
  PetscCall(CheckCoefficient(graph, which));
  PetscValidLogicalCollectiveEnum(graph, which, 2);
  PetscCheck(function, QGraphComm(graph), PETSC_ERR_ARG_NULL, "The function for %s is NULL", QGCoefficientNames[which]);
  PetscCall(ReplaceField(graph, which, QG_FIELD_FUNCTION));
  graph->field[which].function = function;
  graph->field[which].ctx      = ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetCoefficientExpression - Takes a coefficient from an expression such as "5+x^2" (`-qg_c`, `-qg_p`, `-qg_f`, `-qg_m`,
  `-qg_initial`, `-qg_v`).

  Logically Collective

  Input Parameters:
+ graph      - the graph
. which      - c, p, f, m, v or the initial state
- expression - the text, which is copied now and compiled by `QGraphSetUp()`

.seealso: `QGraphSetCoefficient()`, `QGraphSetCoefficientFunction()`
@*/
PetscErrorCode QGraphSetCoefficientExpression(QGraph graph, QGCoefficient which, const char expression[])
{
  PetscFunctionBegin;
  PetscCall(CheckCoefficient(graph, which));
  PetscValidLogicalCollectiveEnum(graph, which, 2);
  PetscAssertPointer(expression, 3);
  PetscCall(ReplaceField(graph, which, QG_FIELD_EXPRESSION));
  PetscCall(QGReplaceText(&graph->field[which].expression, expression));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetEdgeCoefficient - Makes a coefficient a constant on one edge, until it is next set on all. Only that edge is condensed again.

  Logically Collective

  Input Parameters:
+ graph - the graph
. edge  - the number of the edge, the same on all ranks
. which - c, p, f, m, v or the initial state
- value - the constant

.seealso: `QGraphSetCoefficient()`, `QGraphSetEdgeLength()`
@*/
PetscErrorCode QGraphSetEdgeCoefficient(QGraph graph, PetscInt edge, QGCoefficient which, PetscReal value)
{
  PetscReal *column;
  PetscInt   e;

  PetscFunctionBegin;
  PetscCall(CheckCoefficient(graph, which));
  PetscValidLogicalCollectiveEnum(graph, which, 3);
  PetscCall(QGraphFindEdge(graph, edge, &e));
  PetscValidLogicalCollectiveReal(graph, value, 4);
  PetscCheck(isfinite(value), QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "%s = %g on edge %" PetscInt_FMT " is not finite",
             QGCoefficientNames[which], value, edge);
  PetscCall(QGFrameAddReals(&graph->edges, QGCoefficientOverrides[which], &column));
  if (e >= 0) column[e] = value;
  PetscCall(QGraphEdgeChanged(graph, WhatChanges(graph, which), e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A column NAME with a companion NAME.end is linear along the edge. Positions are the columns .X, .Y and .Z. */
static PetscBool LookUpVariable(const char *name, size_t size, const void *ctx, QGVariable *variable)
{
  const QGFrame *edges                          = ctx;
  char           column[QG_EXPR_MAX_LENGTH + 8] = ".";
  char          *key                            = column + 1;

  memcpy(key, name, size);
  if (!strcmp(key, "L")) variable->start = QGFrameReals(edges, QG_LENGTH);
  else variable->start = QGFrameReals(edges, key);
  if (!variable->start && size == 1 && *name >= 'X' && *name <= 'Z') {
    variable->start = QGFrameReals(edges, --key);
    variable->axis  = *name - 'X' + 1;
  }
  memcpy(column + 1 + size, ".end", 5);
  variable->end = QGFrameReals(edges, key);
  return (PetscBool)(variable->start != NULL);
}

/* The formula points into the edge frame, so it lasts only until the edges move. */
PetscErrorCode QGraphCompile(QGraph graph, const char text[], QGFormula *formula, QGFault *fault)
{
  PetscFunctionBegin;
  *formula = (QGFormula){0};
  PetscCall(QGExprCompile(text, LookUpVariable, &graph->edges, &formula->expr, fault));
  formula->rough = (PetscBool)(!fault->failed && QGExprCanBeRough(&formula->expr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fails on the first of the local edges from first to end - 1 that lacks a number which the formula uses. */
void QGFormulaCheckColumns(QGraph graph, const QGFormula *formula, PetscInt first, PetscInt end, QGFault *fault)
{
  for (int k = 0; k < formula->expr.nvariables; k++) {
    const QGVariable *variable = &formula->expr.variables[k];
    PetscInt          e        = first;

    if (variable->guarded) continue;
    while (e < end && !isnan(variable->start[e]) && !(variable->end && isnan(variable->end[e]))) e++;
    if (e < end)
      QGFail(fault, QGFrameInts(&graph->edges, QG_ID)[e], "an expression uses %s, but that is empty or not a number here", variable->name);
  }
}

PetscErrorCode QGFieldReset(QGField *field)
{
  PetscFunctionBegin;
  for (; field->nformulas; field->nformulas--) PetscCall(QGExprReset(&field->formulas[field->nformulas - 1].expr));
  PetscCall(PetscFree(field->formulas));
  PetscCall(QGNamesReset(&field->texts));
  PetscCall(PetscFree(field->formula));
  PetscCall(PetscFree(field->value));
  field->capacity = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddFormula(QGraph graph, QGField *field, const char text[], QGFault *fault)
{
  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)field->nformulas + 1, sizeof(QGFormula), &field->capacity, &field->formulas));
  field->formulas[field->nformulas++] = (QGFormula){.function = field->function, .ctx = field->ctx};
  if (text) PetscCall(QGraphCompile(graph, text, &field->formulas[field->nformulas - 1], fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The file's column, in which a cell is a number or an expression. Equal expressions share a formula, so their edges share a batch. */
static PetscErrorCode ResolveColumn(QGraph graph, QGCoefficient which, PetscInt first, PetscInt end, QGFault *fault)
{
  QGField         *field    = &graph->field[which];
  const PetscReal *numbers  = QGFrameReals(&graph->edges, QGCoefficientNames[which]);
  const PetscReal *override = QGFrameReals(&graph->edges, QGCoefficientOverrides[which]);
  const QGColumn  *texts    = QGFrameFind(&graph->edges, QGCoefficientTexts[which], QG_BYTES);
  const PetscInt  *id       = QGFrameInts(&graph->edges, QG_ID);
  QGFault          syntax   = {0};

  PetscFunctionBegin;
  for (PetscInt e = first; e < end && !fault->failed; e++) {
    const char *text = QGColumnGet(texts, e, NULL);

    field->value[e] = numbers ? numbers[e] : texts ? NAN : 1;
    if (!isnan(field->value[e]) || (override && !isnan(override[e]))) continue;
    if (!text)
      QGFail(fault, id[e], "%s",
             QGraphSay(graph, "its %s is empty; fill it in[, or give {%s}]", QGCoefficientNames[which], QGCoefficientNames[which]));
    else PetscCall(QGNamesAdd(&field->texts, text, strlen(text), &field->formula[e]));
    if (field->texts.n > field->nformulas) PetscCall(AddFormula(graph, field, text, &syntax));
    if (syntax.failed) QGFail(fault, id[e], "%s: %s", QGCoefficientNames[which], syntax.message);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns the expressions that do not vary along their edges into numbers, so that those edges are condensed by doubling. */
static PetscErrorCode FoldConstants(QGraph graph, QGField *field, PetscInt from, PetscInt to, QGFault *fault)
{
  QGSampler sampler = {0};

  PetscFunctionBegin;
  for (PetscInt first = from, end; field->nformulas && first < to; first = end) {
    const PetscInt k = field->formula[first];

    end = first + 1;
    while (end < to && field->formula[end] == k) end++;
    if (k < 0 || field->formulas[k].function) continue;
    QGFormulaCheckColumns(graph, &field->formulas[k], first, end, fault);
    if (QGExprVaries(&field->formulas[k].expr)) continue;
    PetscCall(QGSampleConstants(&sampler, graph, &field->formulas[k], first, end, field->value));
    for (PetscInt e = first; e < end; e++) field->formula[e] = -1;
  }
  PetscCall(QGSamplerReset(&sampler));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the local edges from first to end - 1, once the field has been resolved on all. */
PetscErrorCode QGraphResolveFieldOn(QGraph graph, QGCoefficient which, PetscInt first, PetscInt end, QGFault *fault)
{
  QGField         *field    = &graph->field[which];
  const PetscReal *array    = field->kind == QG_FIELD_ARRAY ? QGFrameReals(&graph->edges, QGCoefficientArrays[which]) : NULL;
  const PetscReal *override = QGFrameReals(&graph->edges, QGCoefficientOverrides[which]), constant = field->constant;
  const PetscInt   formula = field->kind == QG_FIELD_FUNCTION || field->kind == QG_FIELD_EXPRESSION ? 0 : -1;

  PetscFunctionBegin;
  for (PetscInt e = first; e < end; e++) field->formula[e] = formula;
  if (field->kind == QG_FIELD_DEFAULT) PetscCall(ResolveColumn(graph, which, first, end, fault));
  else
    for (PetscInt e = first; e < end; e++) field->value[e] = array ? array[e] : constant;
  for (PetscInt e = first; override && e < end; e++)
    if (!isnan(override[e])) {
      field->formula[e] = -1;
      field->value[e]   = override[e];
    }
  if (!fault->failed) PetscCall(FoldConstants(graph, field, first, end, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. */
PetscErrorCode QGraphResolveField(QGraph graph, QGCoefficient which)
{
  QGField *field = &graph->field[which];
  QGFault  fault = {0};

  PetscFunctionBegin;
  PetscCheck(field->kind != QG_FIELD_ARRAY || QGFrameReals(&graph->edges, QGCoefficientArrays[which]), QGraphComm(graph), PETSC_ERR_ORDER,
             "The edges were replaced after the array of %s was set: set it again", QGCoefficientNames[which]);
  PetscCall(QGFieldReset(field));
  PetscCall(QGMalloc(graph->edges.n, &field->formula));
  PetscCall(QGMalloc(graph->edges.n, &field->value));
  if (field->kind == QG_FIELD_FUNCTION) PetscCall(AddFormula(graph, field, NULL, &fault));
  if (field->kind == QG_FIELD_EXPRESSION) PetscCall(AddFormula(graph, field, field->expression, &fault));
  PetscCheck(!fault.failed, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "{%s}: %s", QGCoefficientNames[which], fault.message));
  PetscCall(QGraphResolveFieldOn(graph, which, 0, graph->edges.n, &fault));
  PetscCall(QGraphRaiseOnEdge(graph, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
