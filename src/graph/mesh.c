/* The life of a mesh, and the one that a graph's settings describe. */
#include "graph/mesh.h"
#include "graph/points.h"

#define SAME_NODE 1e-12 /* of t: a node this near to a lump moves there, since no sample would fit between them */

static PetscErrorCode AllocateMesh(QGraph graph, QGMesh **mesh)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(mesh));
  (*mesh)->references = 1;
  PetscCall(QGMalloc(graph->edges.n + 1, &(*mesh)->elements));
  PetscCall(QGFrameResize(&(*mesh)->storage, graph->edges.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For the maker of a mesh, and for an edge that is pending. Without fractions the elements are equal. */
PetscErrorCode QGMeshSetNodes(QGMesh *mesh, PetscInt e, PetscInt elements, const PetscReal fraction[])
{
  PetscFunctionBegin;
  mesh->elements[e] = elements;
  if (fraction && !mesh->nodes) PetscCall(QGFrameAdd(&mesh->storage, QG_NODES, QG_BYTES, &mesh->nodes));
  if (mesh->nodes) PetscCall(QGColumnSet(mesh->nodes, e, fraction, fraction ? ((size_t)elements + 1) * sizeof(PetscReal) : 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Merges the places of lumps into n elements, and returns the new count. */
static PetscInt MergeNodes(PetscInt n, const PetscReal own[], const QGLump *lump, const QGLump *end, PetscReal fraction[])
{
  PetscInt m = 0;

  for (PetscInt i = 0; i <= n; i++) {
    const PetscReal t    = own ? own[i] : (PetscReal)i / (PetscReal)n;
    const PetscReal near = i % n ? SAME_NODE * t : 0;

    for (; lump < end && lump->t <= t + near; lump++) fraction[m++] = lump->t;
    if (!m || fraction[m - 1] < t - near || i == n) fraction[m++] = t;
  }
  return m - 1;
}

/* Gives an edge with its count of elements the user's own nodes, if it has any, and a node at each lump. */
static PetscErrorCode AddNodes(QGMesh *mesh, PetscInt e, const PetscReal own[], const QGColumn *lumps)
{
  size_t        size;
  const QGLump *lump   = QGColumnGet(lumps, e, &size);
  const size_t  nlumps = size / sizeof(*lump);
  PetscReal    *fraction;

  PetscFunctionBegin;
  if (!lump) PetscFunctionReturn(QGMeshSetNodes(mesh, e, mesh->elements[e], own));
  PetscCall(PetscMalloc1((size_t)mesh->elements[e] + 1 + nlumps, &fraction));
  PetscCall(QGMeshSetNodes(mesh, e, MergeNodes(mesh->elements[e], own, lump, lump + nlumps, fraction), fraction));
  PetscCall(PetscFree(fraction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Divides the local edges from first to end - 1 as the settings say. One that is switched off gets one element, and so no unknowns. */
static PetscErrorCode DivideEdges(QGraph graph, PetscInt first, PetscInt end, QGMesh *mesh, QGFault *fault)
{
  const QGFrame   *edges  = &graph->edges;
  const PetscInt  *own    = QGFrameInts(edges, QG_ELEMENTS);
  const PetscInt  *off    = QGFrameInts(edges, QG_OFF);
  const PetscReal *length = QGFrameReals(edges, QG_LENGTH);
  const QGColumn  *nodes  = QGFrameFind(edges, QG_NODES, QG_BYTES);
  const QGColumn  *lumps  = graph->tolerance ? NULL : QGFrameFind(edges, QG_LUMPS, QG_BYTES); /* a tolerance refines such edges */

  PetscFunctionBegin;
  for (PetscInt e = first; e < end; e++) {
    const PetscBool isOff = (PetscBool)(off && off[e]);
    PetscReal       n     = (PetscReal)graph->elementCount;

    /* The slack keeps 0.3 / 0.1 and its like from rounding up to another element. */
    if (graph->elementSize > 0) n = PetscMax(1, ceil(length[e] / graph->elementSize * (1 - 4 * PETSC_MACHINE_EPSILON)));
    if (own && own[e]) n = (PetscReal)own[e];
    if (isOff) n = 1;
    if (n > QG_MAX_ELEMENTS) {
      QGFail(fault, QGFrameInts(edges, QG_ID)[e], "h = %g would give it %g elements, and the limit is 2^30", graph->elementSize, n);
      n = 1;
    }
    mesh->elements[e] = (PetscInt)n;
    if (nodes || lumps) PetscCall(AddNodes(mesh, e, isOff ? NULL : QGColumnGet(nodes, e, NULL), lumps));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The mesh that the settings describe. Under a tolerance that is the default one, with no edge refined. */
PetscErrorCode QGMeshCreate(QGraph graph, QGMesh **mesh)
{
  QGFault        fault = {0};
  PetscErrorCode failure;

  PetscFunctionBegin;
  PetscCall(AllocateMesh(graph, mesh));
  PetscCall(DivideEdges(graph, 0, graph->edges.n, *mesh, &fault));
  failure = QGraphRaiseOnEdge(graph, &fault);
  if (failure) PetscCall(QGMeshDestroy(mesh));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mesh whose edges are all pending, but for those that are switched off. */
PetscErrorCode QGMeshCreatePending(QGraph graph, PetscReal layerShift, QGMesh **mesh)
{
  const PetscInt *off = QGFrameInts(&graph->edges, QG_OFF);

  PetscFunctionBegin;
  PetscCall(AllocateMesh(graph, mesh));
  (*mesh)->layerShift = layerShift;
  for (PetscInt e = 0; e < graph->edges.n; e++) (*mesh)->elements[e] = off && off[e] ? 1 : QG_PENDING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective, in set-up. After a change to a few edges, a mesh that nobody else holds is mended and not made anew. */
PetscErrorCode QGraphUpdateMesh(QGraph graph)
{
  const QGChanges *changes = &graph->changes;
  QGFault          fault   = {0};
  QGMesh          *old     = graph->mesh;

  PetscFunctionBegin;
  if (!old || !changes->complete || graph->npoints || (changes->nedges && old->references > 1)) {
    PetscCall(QGMeshDestroy(&graph->mesh));
    PetscFunctionReturn(QGMeshCreate(graph, &graph->mesh));
  }
  for (const PetscInt *e = changes->edge; e < changes->edge + changes->nedges; e++)
    if (*e != QG_NO_EDGE) PetscCall(DivideEdges(graph, *e, *e + 1, old, &fault));
  /* One rank may hold the last reference and another not, so this has the same collective call as making a mesh. */
  PetscCall(QGraphRaiseOnEdge(graph, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the holder refer to this mesh, which may be NULL, in place of its last. */
PetscErrorCode QGMeshAssign(QGMesh **holder, QGMesh *mesh)
{
  PetscFunctionBegin;
  if (mesh) mesh->references++;
  PetscCall(QGMeshDestroy(holder));
  *holder = mesh;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGMeshDestroy(QGMesh **mesh)
{
  QGMesh *m = *mesh;

  PetscFunctionBegin;
  *mesh = NULL;
  if (!m || --m->references) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree(m->elements));
  PetscCall(PetscFree(m->refined));
  PetscCall(QGFrameReset(&m->storage));
  PetscCall(PetscFree(m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  On each rank a vector of the full system holds the free vertices, and then the interior of each edge. This allocates where each edge
  starts in it; the last entry is its size. No edge may be pending.
*/
PetscErrorCode QGMeshInteriorStarts(const QGMesh *mesh, QGraph graph, PetscInt *start[])
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(graph->edges.n + 1, start));
  (*start)[0] = graph->nfree;
  for (PetscInt e = 0; e < graph->edges.n; e++) (*start)[e + 1] = (*start)[e] + mesh->elements[e] - 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For two meshes of one graph, on this rank. */
PetscBool QGMeshesHaveSameNodes(const QGMesh *mesh, const QGMesh *other)
{
  for (PetscInt e = 0; mesh != other && e < mesh->storage.n; e++) {
    const PetscReal *a = QGMeshFractions(mesh, e), *b = QGMeshFractions(other, e);

    if (mesh->elements[e] != other->elements[e] || !a != !b) return PETSC_FALSE;
    for (PetscInt i = 0; a && i < mesh->elements[e]; i++)
      if (a[i] != b[i]) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}
