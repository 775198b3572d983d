/* -qg_where: leaves out the edges of a file at which an expression is 0. */
#include "graph/sampler.h"
#include "io/read/input.h"

#define PRESENT ".has." /* before a column's name: an edge column that is 1 where the input has a value, be it text */

static PetscErrorCode AddPresence(QGFrame *edges, const char name[], QGColumn **column)
{
  char key[sizeof(PRESENT) + QG_NAME_SIZE];

  (void)snprintf(key, sizeof(key), PRESENT "%.*s", QG_NAME_SIZE - 1, name);
  return QGFrameAdd(edges, key, QG_REALS, column);
}

/* For a reader that keeps no text: a column to set to 1 where the title has a value, or NULL if the filter cannot ask for that. */
PetscErrorCode QGInputWatchColumn(QGInput *input, QGCell title, QGColumn **present)
{
  char name[QG_NAME_SIZE];

  PetscFunctionBegin;
  *present = NULL;
  if (input->state->where && QGSpellColumn(title, name) && strstr(input->state->where, name))
    PetscCall(AddPresence(&input->graph->edges, name, present));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* L is the length of a whole feature, as its columns are. The values for has() are found once all the names are known. */
static PetscBool LookUpFilterVariable(const char *name, size_t size, const void *edges, QGVariable *variable)
{
  char key[QG_EXPR_MAX_LENGTH + sizeof(".end")];

  if (variable->asked) return PETSC_TRUE;
  (void)snprintf(key, sizeof(key), "%.*s", (int)size, name);
  if (!strcmp(key, "L")) variable->start = QGFrameReals(edges, QGFrameReals(edges, QG_WHOLE) ? QG_WHOLE : QG_LENGTH);
  else variable->start = QGFrameReals(edges, key);
  (void)snprintf(key, sizeof(key), "%.*s.end", (int)size, name);
  variable->end = QGFrameReals(edges, key);
  return (PetscBool)(variable->start != NULL);
}

static PetscErrorCode CompileFilter(QGInput *input, QGExpr *expr)
{
  QGFault fault = {0};
  char   *names;

  PetscFunctionBegin;
  PetscCall(QGExprCompile(input->state->where, LookUpFilterVariable, &input->graph->edges, expr, &fault));
  /* The compiler lists the names that hold along an edge. */
  names = strstr(fault.message, "; the names are");
  if (names) *names = 0;
  if (fault.failed)
    QGTextFail(&input->text, 0, "{where}: %s%s", fault.message,
               names ? "; the names are L and the input's numeric columns, and has(NAME) asks for a column of text" : "");
  else if (QGExprVaries(expr))
    QGTextFail(&input->text, 0, "{where '%.200s'} varies along an edge; it may use L and the input's columns", input->state->where);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Points the variable at a column that is NaN just where the edge has no value of its name. If that is everywhere, notes the name. */
static PetscErrorCode FindPresence(QGInput *input, QGVariable *variable, const char *absent[])
{
  QGFrame         *edges   = &input->graph->edges;
  const QGLayer   *layer   = &input->facts->layer;
  const PetscInt  *feature = QGFrameInts(edges, QG_FEATURE);
  const PetscReal *numbers = QGFrameReals(edges, strcmp(variable->name, "L") != 0 ? variable->name : QG_LENGTH);
  PetscBool        any     = PETSC_FALSE;
  PetscReal       *present;
  QGColumn        *column;
  char             name[QG_NAME_SIZE];

  PetscFunctionBegin;
  PetscCall(AddPresence(edges, variable->name, &column));
  present = column->cells;
  for (PetscInt key = 0; feature && key < layer->keys.n; key++) {
    if (!QGSpellColumn(QGCellOf(QGNamesGet(&layer->keys, key)), name) || strcmp(name, variable->name) != 0) continue;
    for (PetscInt e = 0; e < edges->n; e++) {
      const QGValue value = QGLayerFind(layer, feature[e], key);

      if (value.type != QG_VALUE_NULL && !(value.text && QGCellIsMissing(QGCellOf(value.text)))) present[e] = 1;
    }
  }
  for (PetscInt e = 0; e < edges->n; e++) {
    if (numbers && !isnan(numbers[e])) present[e] = 1;
    if (!isnan(present[e])) any = PETSC_TRUE;
  }
  if (!any) {
    PetscCall(QGTextWarn(&input->text, 0, "{where} asks for %s, which no edge has; upper and lower case differ", variable->name));
    *absent = variable->name;
  }
  variable->start = present;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A vertex that loses all its edges goes with them, which needs no warning of its own. */
static PetscErrorCode CountFilteredVertices(QGInput *input, const PetscReal value[])
{
  enum { FILTERED = 1, KEPT = 2 };
  const PetscInt *end[2] = {input->from->cells, input->to->cells};
  char           *fate;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(input->vertices.n, &fate));
  for (int side = 0; side < 2; side++)
    for (PetscInt e = 0; e < input->graph->edges.n; e++)
      if (end[side][e] >= 0) fate[end[side][e]] |= QGOrZero(value, e) != 0 ? KEPT : FILTERED;
  for (PetscInt v = 0; v < input->vertices.n; v++) input->nfiltered += fate[v] == FILTERED;
  PetscCall(PetscFree(fate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepEdges(QGInput *input, const PetscReal value[], const char absent[], PetscReal extent[])
{
  QGFrame  *edges = &input->graph->edges;
  PetscInt *kept, nkept = 0, nundecided = 0, line = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(edges->n, &kept));
  for (PetscInt e = 0; e < edges->n; e++) {
    if (isnan(value[e]) && !nundecided++) line = ((PetscInt *)input->lines->cells)[e];
    if (QGOrZero(value, e) == 0) continue;
    if (extent) extent[nkept] = extent[e];
    kept[nkept++] = e;
  }
  if (nundecided)
    PetscCall(QGTextWarn(&input->text, line,
                         "edges at which {where} has no value, as a column that it uses is empty or text, were left out: %" PetscInt_FMT
                         "; if(has(NAME),A,B) decides for an empty one",
                         nundecided));
  if (!nkept && absent)
    QGTextFail(&input->text, 0, "{where} keeps no edge: it asks for %s, which none has; upper and lower case differ", absent);
  else if (!nkept) QGTextFail(&input->text, 0, "{where '%.200s'} keeps none of the %" PetscInt_FMT " edges", input->state->where, edges->n);
  QGInputDescribe(input, "; {where} keeps %" PetscInt_FMT " of %" PetscInt_FMT, nkept, edges->n);
  PetscCall(CountFilteredVertices(input, value));
  PetscCall(QGFrameSelect(edges, nkept, kept));
  PetscCall(PetscFree(kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lines come here before they are joined, so that one which is left out splits no other. `extent` is theirs, or NULL. */
PetscErrorCode QGInputFilterEdges(QGInput *input, PetscReal extent[])
{
  QGFrame    *edges   = &input->graph->edges;
  QGFormula   formula = {0};
  QGSampler   sampler = {0};
  const char *absent  = NULL;
  PetscReal  *value;

  PetscFunctionBegin;
  if (!input->state->where || !edges->n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CompileFilter(input, &formula.expr));
  if (!QGInputFailed(input)) {
    for (int k = 0; k < formula.expr.nvariables; k++)
      if (formula.expr.variables[k].asked) PetscCall(FindPresence(input, &formula.expr.variables[k], &absent));
    PetscCall(PetscMalloc1(edges->n, &value));
    PetscCall(QGSampleConstants(&sampler, input->graph, &formula, 0, edges->n, value));
    for (PetscInt k = 0; k < edges->names.n; k++)
      if (!strncmp(QGNamesGet(&edges->names, k), PRESENT, strlen(PRESENT))) PetscCall(QGFrameRemove(edges, QGNamesGet(&edges->names, k)));
    PetscCall(KeepEdges(input, value, absent, extent));
    PetscCall(PetscFree(value));
  }
  PetscCall(QGSamplerReset(&sampler));
  PetscCall(QGExprReset(&formula.expr));
  PetscFunctionReturn(PETSC_SUCCESS);
}
