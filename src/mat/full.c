/* The assembled P1 system of all the unknowns. */
#include "edge/label.h"
#include "graph/pointcolumns.h"
#include "mat/vertexsystem.h"
#include "sys/traps.h"

typedef struct {
  QGPass     pass;
  PetscInt   first;    /* global row of this rank's first unknown */
  PetscInt  *interior; /* per edge: its first local row */
  PetscInt  *row;      /* per local vertex: its global row, or -1 */
  QGTriplets stiffness, mass;
  PetscReal *load;
  QGPort    *atEnds;  /* per edge: what it adds to the loads of its ends */
  QGPort    *outline; /* per edge: enough to tell whether it is held, and its whole load */
} Assembly;

static PetscInt RowOfNode(const Assembly *s, PetscInt e, PetscInt i)
{
  QGraph graph = s->pass.graph;

  if (i == 0 || i == s->pass.mesh->elements[e]) return s->row[graph->ends[2 * e + (i > 0)]];
  return s->first + s->interior[e] + i - 1;
}

/* With two Gauss points, so that the stiffness of p + z m is that of p plus z times this. */
static PetscErrorCode AddMasses(Assembly *s, PetscInt e, PetscInt first, int n)
{
  QGSampler *sampler = &s->pass.samplers[QG_COEFFICIENT_M];
  PetscReal  x[QG_BLOCK], m[QG_BLOCK], h[QG_CHUNK];
  PetscInt   lanes[QG_LANES];

  PetscFunctionBegin;
  QGFillLanes(e, lanes);
  PetscCall(QGSamplerBindField(sampler, s->pass.graph, &s->pass.graph->field[QG_COEFFICIENT_M], lanes));
  for (int i = 0; i < n; i++) {
    const PetscReal left = QGPassNode(&s->pass, e, first + i);

    h[i]         = QGPassNode(&s->pass, e, first + i + 1) - left;
    x[2 * i]     = left + QG_GAUSS_LOW * h[i];
    x[2 * i + 1] = left + QG_GAUSS_HIGH * h[i];
  }
  QGSamplerRunAlong(sampler, 2 * n, x, m);
  for (int i = 0; i < n; i++) {
    const QGPort mass = QGElementP1(0.5 * h[i], 0, 0, 0, m[2 * i], m[2 * i + 1], 0, 0);

    for (int k = 2 * i; k < 2 * i + 2; k++) QGPassCheckValue(&s->pass, e, QG_COEFFICIENT_M, x[k], m[k]);
    QGTripletsAddBranch(&s->mass, QGBranchBetween(RowOfNode(s, e, first + i), RowOfNode(s, e, first + i + 1), mass.g, mass.ra, mass.rb));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddElement(Assembly *s, PetscInt e, PetscInt i, QGPort element)
{
  QGraph         graph = s->pass.graph;
  const PetscInt n = s->pass.mesh->elements[e], a = RowOfNode(s, e, i), b = RowOfNode(s, e, i + 1);
  PetscReal      back   = element.back;
  const QGBranch branch = QGBranchWithFlow(a, b, element.g, &back, element.ra, element.rb);

  if (s->stiffness.v) QGTripletsAddBranchWithFlow(&s->stiffness, branch, back);
  if (i == 0) s->atEnds[e].fa = element.fa;
  else s->load[a - s->first] += element.fa + (b < 0 ? element.back * graph->fixed[graph->ends[2 * e + 1]] : 0);
  if (i == n - 1) s->atEnds[e].fb = element.fb;
  else s->load[b - s->first] += element.fb + (a < 0 ? element.g * graph->fixed[graph->ends[2 * e]] : 0);
  if (n == 1) {
    s->atEnds[e].g    = element.g;
    s->atEnds[e].back = element.back;
  }
  s->outline[e].g = s->outline[e].back = 1;
  s->outline[e].ra += fabs(element.ra) + fabs(element.rb);
  s->outline[e].fa += element.fa + element.fb;
}

static PetscErrorCode BeginAssembly(QGraph graph, QGMesh *mesh, PetscBool stiffness, PetscBool mass, Assembly *s)
{
  const PetscReal *alpha = QGFrameReals(&graph->vertices, QG_ALPHA), *capacity = QGFrameReals(&graph->vertices, QG_CAPACITY);
  PetscInt         size;

  PetscFunctionBegin;
  PetscCall(QGPassBegin(graph, mesh, &s->pass));
  PetscCall(QGMeshInteriorStarts(mesh, graph, &s->interior));
  size = s->interior[graph->edges.n];
  PetscCall(QGOffset(QGraphComm(graph), size, &s->first, NULL));
  PetscCall(PetscCalloc4(graph->halo.nlocal, &s->row, size, &s->load, graph->edges.n, &s->atEnds, graph->edges.n, &s->outline));
  if (stiffness) PetscCall(QGTripletsCreate(4 * ((PetscCount)size + graph->edges.n), &s->stiffness));
  if (mass) PetscCall(QGTripletsCreate(4 * ((PetscCount)size + graph->edges.n), &s->mass));
  for (PetscInt v = 0, next = s->first; v < graph->halo.nowned; v++) {
    s->row[v] = graph->row[v] >= 0 ? next++ : -1;
    if (stiffness) QGTripletsAdd(&s->stiffness, s->row[v], s->row[v], QGOrZero(alpha, v));
    if (mass) QGTripletsAdd(&s->mass, s->row[v], s->row[v], QGOrZero(capacity, v));
  }
  PetscCall(QGHaloUpdate(&graph->halo, MPIU_INT, s->row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IntegrateEdges(Assembly *s)
{
  QGraph graph = s->pass.graph;
  QGPort element[QG_CHUNK];

  PetscFunctionBegin;
  for (PetscInt e = 0; e < graph->edges.n && !s->pass.fault.failed; e++) {
    for (PetscInt first = 0; !QGPassIsOff(&s->pass, e) && first < s->pass.mesh->elements[e]; first += QG_CHUNK) {
      const int count = (int)PetscMin(QG_CHUNK, s->pass.mesh->elements[e] - first);

      PetscCall(QGIntegrateElements(&s->pass, e, first, count, element));
      for (int i = 0; i < count; i++) AddElement(s, e, first + i, element[i]);
      if (s->mass.v) PetscCall(AddMasses(s, e, first, count));
    }
  }
  PetscCall(QGPassRaise(&s->pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateLoad(Assembly *s, const PetscInt floating[], Vec *b)
{
  QGraph         graph = s->pass.graph;
  const PetscInt size  = s->interior[graph->edges.n];

  PetscFunctionBegin;
  PetscCall(QGraphCheckLoads(graph, floating, s->outline));
  PetscCall(VecCreate(QGraphComm(graph), b));
  PetscCall(VecSetSizes(*b, size, PETSC_DETERMINE));
  PetscCall(VecSetType(*b, VECSTANDARD));
  PetscCall(QGVecSetReals(*b, s->load));
  PetscCall(QGraphVertexLoads(graph, s->atEnds, *b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleAll(Assembly *s, PetscInt *floating[], Mat *A, Mat *M, Vec *b)
{
  QGraph         graph = s->pass.graph;
  const PetscInt size  = s->interior[graph->edges.n];
  MatNullSpace   space = NULL;
  QGCircuit     *circuit;

  PetscFunctionBegin;
  PetscCall(IntegrateEdges(s));
  if (A && !graph->tolerance) PetscCall(QGraphInspectMesh(graph, s->pass.equation));
  PetscCall(QGraphCreateCircuit(graph, s->outline, &circuit));
  PetscCall(QGraphFindFloating(graph, circuit, floating));
  PetscCall(QGCircuitDestroy(&circuit));
  if (b) PetscCall(CreateLoad(s, A ? *floating : NULL, b));
  if (M) PetscCall(QGTripletsToSymmetricMat(&s->mass, QGraphComm(graph), size, M));
  if (A) {
    if (QGraphHasFlow(graph)) PetscCall(QGTripletsToMat(&s->stiffness, QGraphComm(graph), size, size, A));
    else PetscCall(QGTripletsToSymmetricMat(&s->stiffness, QGraphComm(graph), size, A));
    PetscCall(QGraphSetNullSpace(graph, *floating, s->interior, *A));
    PetscCall(MatGetTransposeNullSpace(*A, &space));
  }
  if (b && space) PetscCall(MatNullSpaceRemove(space, *b));
  if (A) PetscCall(QGLabelAttach(graph, s->pass.mesh, (PetscObject)*A, NULL));
  if (b) PetscCall(QGLabelAttach(graph, s->pass.mesh, (PetscObject)*b, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGraphRequireElements(QGraph graph)
{
  PetscFunctionBegin;
  PetscCheck(graph->elementType == QG_ELEMENT_P1, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "{element exact} has no mesh to assemble a matrix on; use {element p1}"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphAssemble - Creates the P1 system of all the unknowns, as AIJ matrices (`-qg_system full`). Any output may be NULL.

  Collective

  Input Parameter:
. graph - the graph

  Output Parameters:
+ A - the stiffness matrix, with the terms of p and alpha, and with the null space of components that nothing holds
. M - the consistent mass matrix, weighted by m, with the capacities; not with a tolerance
- b - the load, with the sources and the Dirichlet values

  Note:
  The caller destroys what it asked for.
  Each rank has its vertices that are not Dirichlet, then the interior nodes of its edges. If both A and b are asked for, this is taken to
  be a steady problem, and it is an error if the load on a component that nothing holds does not sum to zero.

.seealso: `MatCreateQGSchur()`, `QGraphRestrict()`
@*/
PetscErrorCode QGraphAssemble(QGraph graph, Mat *A, Mat *M, Vec *b)
{
  Assembly       s = {0};
  QGMesh        *mesh;
  PetscInt      *floating = NULL;
  PetscErrorCode failure;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphRequirePointValues(graph, QG_USES_CONDITIONS));
  PetscCall(QGraphRequireElements(graph));
  PetscCheck(!M || !graph->tolerance, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "a tolerance is for the steady problem, and its elements have no mass matrix; give a mesh with {n} or {h}"));
  PetscCall(QGraphGetSteadyMesh(graph, PETSC_TRUE, &mesh));
  PetscCall(PetscLogEventBegin(QG_Assemble, graph, 0, 0, 0));
  PetscCall(BeginAssembly(graph, mesh, (PetscBool)(A != NULL), (PetscBool)(M != NULL), &s));
  failure = AssembleAll(&s, &floating, A, M, b);
  PetscCall(QGPassReset(&s.pass));
  PetscCall(QGTripletsReset(&s.stiffness));
  PetscCall(QGTripletsReset(&s.mass));
  PetscCall(PetscFree4(s.row, s.load, s.atEnds, s.outline));
  PetscCall(PetscFree(s.interior));
  PetscCall(PetscFree(floating));
  PetscCall(PetscLogEventEnd(QG_Assemble, graph, 0, 0, 0));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
