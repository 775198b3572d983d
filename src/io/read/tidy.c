/* From the records of a file to a metric graph: lengths, twins, edges of length zero, vertices without edges. Each change is counted. */
#include "io/read/input.h"

#define MANY 5 /* components, from which on lines are likely to miss each other */

/* Whether the lengths depend on the file's own, and on its columns. A faulty -qg_length is reported when it is applied. */
PetscErrorCode QGInputLengthUses(QGInput *input, PetscBool *length, PetscBool *columns)
{
  QGFormula formula = {0};
  QGFault   fault   = {0};

  PetscFunctionBegin;
  *length  = (PetscBool)!input->graph->lengthExpression;
  *columns = PETSC_FALSE;
  if (!*length) PetscCall(QGraphCompile(input->graph, input->graph->lengthExpression, &formula, &fault));
  for (int k = 0; k < formula.expr.nvariables; k++) *(strcmp(formula.expr.variables[k].name, "L") != 0 ? columns : length) = PETSC_TRUE;
  PetscCall(QGExprReset(&formula.expr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A column speaks of a whole feature, so an expression that uses one is evaluated for that, and shared among its edges. */
static PetscErrorCode ApplyExpression(QGInput *input)
{
  QGFrame         *edges = &input->graph->edges;
  const PetscReal *whole = QGFrameReals(edges, QG_WHOLE), *share = QGFrameReals(edges, QG_SHARE);
  PetscReal       *length = input->length->cells;
  PetscBool        usesLength, usesColumns;
  QGFault          fault = {0};
  PetscInt        *id;

  PetscFunctionBegin;
  PetscCall(QGInputLengthUses(input, &usesLength, &usesColumns));
  if (usesColumns && whole) PetscCall(PetscArraycpy(length, whole, edges->n));
  PetscCall(QGFrameAddInts(edges, QG_ID, &id));
  PetscCall(QGraphMapLengths(input->graph, &fault));
  if (fault.failed) QGFail(&input->text.fault, 0, "%s", fault.message);
  for (PetscInt e = 0; usesColumns && share && e < edges->n; e++) length[e] *= share[e];
  PetscCall(QGFrameRemove(edges, QG_WHOLE));
  PetscCall(QGFrameRemove(edges, QG_SHARE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Applies -qg_length, and checks the result. */
PetscErrorCode QGInputMapLengths(QGInput *input)
{
  QGraph           graph  = input->graph;
  const PetscReal *length = input->length->cells;
  const PetscInt  *line   = input->lines->cells;

  PetscFunctionBegin;
  PetscCall(ApplyExpression(input));
  for (PetscInt e = 0; e < graph->edges.n && !input->text.fault.failed; e++) {
    if (isfinite(length[e]) && length[e] >= 0) continue;
    if (!graph->lengthExpression && isnan(length[e])) QGTextFail(&input->text, line[e], "the length is missing here, or not a number");
    else if (!graph->lengthExpression)
      QGTextFail(&input->text, line[e],
                 length[e] < 0 ? "the length %g is negative; if the values are not lengths, use {length 1}" : "the length %g is not finite",
                 length[e]);
    else if (isnan(length[e]))
      QGTextFail(&input->text, line[e], "{length} '%.200s' is not a number here; is a cell empty or text?", graph->lengthExpression);
    else
      QGTextFail(&input->text, line[e], "{length} '%.200s' makes the length %g, which is negative or not finite", graph->lengthExpression,
                 length[e]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Joins the ends of each edge of length 0 in `parent`, and drops the edge. */
static PetscErrorCode ContractZeroEdges(QGInput *input, PetscInt parent[])
{
  QGFrame         *edges  = &input->graph->edges;
  const PetscReal *length = input->length->cells;
  PetscInt        *kept, n = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(edges->n, &kept));
  for (PetscInt e = 0; e < edges->n; e++) {
    if (length[e] > 0) kept[n++] = e;
    else QGUnion(parent, ((PetscInt *)input->from->cells)[e], ((PetscInt *)input->to->cells)[e]);
  }
  if (!n)
    QGTextFail(&input->text, ((PetscInt *)input->lines->cells)[0],
               "every edge has length 0; if the values are not lengths, use {length 1}");
  if (n < edges->n) {
    PetscCall(QGWarn(&input->graph->warnings, "%s: edges of length 0 were contracted: %" PetscInt_FMT, input->text.path, edges->n - n));
    PetscCall(QGFrameSelect(edges, n, kept));
  }
  PetscCall(PetscFree(kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives each vertex all the names that were contracted into it, and each name its place among them. */
static PetscErrorCode StoreNames(QGInput *input, const PetscInt number[], PetscInt alias[])
{
  QGFrame  *vertices = &input->graph->vertices;
  PetscInt *start, *order;
  QGColumn *names;

  PetscFunctionBegin;
  PetscCall(QGFrameAdd(vertices, QG_NAMES, QG_BYTES, &names));
  PetscCall(QGBucketSort(input->vertices.n, number, vertices->n, &start, &order));
  for (PetscInt v = 0; v < vertices->n; v++) {
    const size_t first = names->used;

    for (PetscInt k = start[v]; k < start[v + 1]; k++) {
      const char *name = QGNamesGet(&input->vertices, order[k]);

      alias[order[k]] = (PetscInt)(names->used - first);
      PetscCall(QGColumnSetText(names, v, name, strlen(name)));
    }
    ((QGSpan *)names->cells)[v] = (QGSpan){first, names->used - first};
  }
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A vertex takes from those contracted into it what it lacks itself. Alphas and sources add up, and it is a root or soma if any is. */
static void MergeColumns(QGFrame *vertices, PetscInt parent[])
{
  for (PetscInt k = 0; k < vertices->names.n; k++) {
    const char     *name  = QGNamesGet(&vertices->names, k);
    const PetscBool adds  = (PetscBool)(!strcmp(name, QG_GIVEN(QG_ALPHA)) || !strcmp(name, QG_GIVEN(QG_SOURCE)));
    const PetscBool marks = (PetscBool)(!strcmp(name, "root") || !strcmp(name, QG_SOMA));
    PetscReal      *value = QGFrameReals(vertices, name);

    for (PetscInt v = 0; value && v < vertices->n; v++) {
      PetscReal *kept = &value[QGFind(parent, v)];

      if (parent[v] == v || isnan(value[v])) continue;
      *kept = isnan(*kept) ? value[v] : adds ? *kept + value[v] : marks ? PetscMax(*kept, value[v]) : *kept;
    }
  }
}

static PetscErrorCode RenumberVertices(QGInput *input, PetscInt parent[])
{
  QGraph         graph   = input->graph;
  const PetscInt n       = input->vertices.n;
  PetscInt      *ends[2] = {input->from->cells, input->to->cells}, *number, *kept, *alias, nkept = 0, nnamed = 0, *column;

  PetscFunctionBegin;
  PetscCall(PetscCalloc3(n, &number, n, &kept, n, &alias));
  for (int side = 0; side < 2; side++)
    for (PetscInt e = 0; e < graph->edges.n; e++) number[QGFind(parent, ends[side][e])] = 1;
  for (PetscInt v = 0; v < n; v++) {
    if (parent[v] != v) number[v] = number[QGFind(parent, v)];
    else if (number[v]) {
      kept[nkept] = v;
      number[v]   = nkept++;
    } else number[v] = -1;
    nnamed += number[v] >= 0;
  }
  PetscCall(QGFrameResize(&graph->vertices, n));
  if (nkept < n) MergeColumns(&graph->vertices, parent);
  PetscCall(QGFrameSelect(&graph->vertices, nkept, kept));
  PetscCall(StoreNames(input, number, alias));
  for (int side = 0; side < 2; side++) {
    if (nnamed > nkept) PetscCall(QGFrameAddInts(&graph->edges, side ? QG_TO_ALIAS : QG_FROM_ALIAS, &column));
    for (PetscInt e = 0; nnamed > nkept && e < graph->edges.n; e++) column[e] = alias[ends[side][e]];
    for (PetscInt e = 0; e < graph->edges.n; e++) ends[side][e] = number[ends[side][e]];
  }
  if (PetscMax(input->declaredVertices, n) > nnamed + input->nfiltered)
    PetscCall(QGWarn(&graph->warnings, "%s: vertices without edges were left out: %" PetscInt64_FMT, input->text.path,
                     PetscMax(input->declaredVertices, n) - nnamed - input->nfiltered));
  PetscCall(PetscFree3(number, kept, alias));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the vertices from the numbers of their names to their final ones. */
PetscErrorCode QGInputContract(QGInput *input)
{
  PetscFunctionBegin;
  if (!input->joined) PetscCall(QGIdentity(input->vertices.n, &input->joined));
  PetscCall(ContractZeroEdges(input, input->joined));
  if (!QGInputFailed(input)) PetscCall(RenumberVertices(input, input->joined));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfComponents(const QGInput *input)
{
  const PetscInt n = input->graph->edges.n, *from = input->from->cells, *to = input->to->cells;
  PetscInt      *parent, *size, count = input->graph->vertices.n, largest = 0;

  PetscFunctionBegin;
  PetscCall(QGIdentity(count, &parent));
  for (PetscInt e = 0; e < n; e++) QGUnion(parent, from[e], to[e]);
  for (PetscInt v = 0; v < input->graph->vertices.n; v++) count -= parent[v] != v;
  if (count >= MANY) {
    PetscCall(PetscCalloc1(input->graph->vertices.n, &size));
    for (PetscInt e = 0; e < n; e++) size[QGFind(parent, from[e])]++;
    for (PetscInt v = 0; v < input->graph->vertices.n; v++) largest = PetscMax(largest, size[v]);
    PetscCall(PetscFree(size));
    PetscCall(QGTextWarn(
        &input->text, 0,
        "the graph falls into %" PetscInt_FMT " components, of which the largest has %" PetscInt_FMT " of the %" PetscInt_FMT " edges%s",
        count, largest, n, input->facts->numbered ? QGSay(input->text.wording, "; {snap} joins lines that miss each other") : ""));
  }
  PetscCall(PetscFree(parent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGInputTidy(QGInput *input)
{
  PetscFunctionBegin;
  if (!input->graph->edges.n && input->table) QGTextFail(&input->text, 0, "there are no edges");
  else if (!input->graph->edges.n) QGTextFail(&input->text, PetscMax(input->text.cursor.line, 1), "the file has no edges");
  if (!QGInputFailed(input)) PetscCall(QGInputMapLengths(input));
  if (QGInputFailed(input)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGInputWarnOfNames(input));
  PetscCall(QGInputMergeTwins(input));
  PetscCall(QGInputContract(input));
  if (!QGInputFailed(input)) PetscCall(WarnOfComponents(input));
  PetscFunctionReturn(PETSC_SUCCESS);
}
