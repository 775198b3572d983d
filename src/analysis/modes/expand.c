/* From the coefficients of the pieces' shapes to values at the nodes of the mesh. */
#include "analysis/modes/modes.h"
#include "edge/label.h"

#define ROWS     32       /* nodes at which polynomials are tabulated at a time */
#define SIGN_TIE 1.000001 /* extremes within this ratio tie, and the mode keeps its sign: rounding should not decide it */

/* The shapes have the square root of the error of the eigenvalues. Under a finer tolerance than this, the equation gives the nodes. */
#define SHAPE_ACCURACY 1e-5

/* n modes on their way to the mesh, a piece at a time. */
typedef struct {
  PetscInt       n;
  PetscReal    **nodes, **bubbles; /* per mode: its values at the pieces' nodes, and the coefficients of their bubbles */
  PetscReal    **full;             /* per mode: the local part of its vector */
  const QGPiece *piece;
  PetscInt       first; /* of its bubbles */
  PetscReal      scale; /* of those bubbles, against a reference piece's */
} Expansion;

/* Writes `count` nodes of each mode from `place` on. Shape j has its values at those nodes from table[j * stride] on. */
static void CombineShapes(const Expansion *x, const PetscReal table[], PetscInt stride, PetscInt count, PetscInt place)
{
  for (PetscInt k = 0; k < x->n; k++) {
    const PetscReal ua = x->nodes[k][x->piece->a], ub = x->nodes[k][x->piece->b];
    PetscReal *restrict u = x->full[k] + place;

    for (PetscInt i = 0; i < count; i++) u[i] = ua * table[i] + ub * table[stride + i];
    for (PetscInt j = 0; j < x->piece->n; j++) {
      const PetscReal w = x->scale * x->bubbles[k][x->first + j], *shape = table + (j + 2) * stride;

      for (PetscInt i = 0; i < count; i++) u[i] += w * shape[i];
    }
  }
}

/* Writes the nodes from *next on that lie on the piece. */
static void InterpolateShapes(const QGReduction *r, const Expansion *x, const QGShapes *shapes, PetscInt start, PetscInt *next)
{
  const QGPiece *piece                              = x->piece;
  const PetscInt n                                  = r->pass.mesh->elements[piece->edge];
  PetscReal      table[(QG_MAX_BUBBLES + 2) * ROWS] = {0}, lagrange[QG_DEGREE + 1];

  for (PetscInt count = ROWS; count == ROWS; *next += count) {
    for (count = 0; count < ROWS && *next + count < n; count++) {
      const PetscReal place = QGPassNode(&r->pass, piece->edge, *next + count);

      if (place > piece->to) break;
      QGPolynomialsAt(&r->basis, (place - piece->from) / (piece->to - piece->from), lagrange);
      for (PetscInt j = 0; j < piece->n + 2; j++) {
        PetscReal sum = 0;

        for (int i = 0; i <= QG_DEGREE; i++) sum += lagrange[i] * shapes->values[j * (QG_DEGREE + 1) + i];
        table[j * ROWS + count] = sum;
      }
    }
    CombineShapes(x, table, ROWS, count, start + *next - 1);
  }
}

/* Writes the nodes inside the edges. The shapes were not kept, so they are found again. */
static PetscErrorCode ExpandInteriors(QGReduction *r, const PetscInt start[], Expansion x)
{
  PetscInt next = 1;

  PetscFunctionBegin;
  for (x.piece = r->pieces; x.piece < r->pieces + r->npieces; x.first += x.piece++->n) {
    const PetscInt  e    = x.piece->edge;
    const PetscReal from = x.piece->from, to = x.piece->to;
    const QGShapes *shapes;

    if (QGShouldStop("recovering", x.piece - r->pieces, r->npieces)) break;
    if (from == 0) next = 1;
    if (QGReductionIsPlain(r, e)) x.scale = 1 / sqrt(QGReductionConstant(r, QG_COEFFICIENT_M, e) * QGReductionLength(r, e, from, to));
    else {
      x.scale = 1;
      if (from == 0) PetscCall(QGReductionBind(r, e));
      PetscCall(QGReductionSample(r, e, from, to));
    }
    PetscCall(QGReductionShapes(r, x.piece, &shapes));
    if (!r->meshed) InterpolateShapes(r, &x, shapes, start[e], &next);
    else
      CombineShapes(&x, shapes->values + 1, shapes->nnodes, PetscMin((PetscInt)to, r->graph->mesh->elements[e] - 1) - (PetscInt)from,
                    start[e] + (PetscInt)from);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes the nodes inside the edges by solving the equation that the pass has. */
static PetscErrorCode SolveInteriors(QGPass *pass, const QGSolution *solution, const PetscInt start[], PetscReal u[])
{
  PetscReal *x        = NULL;
  size_t     capacity = 0;

  PetscFunctionBegin;
  for (PetscInt e = 0; e < pass->graph->edges.n && !QGShouldStop("recovering", e, pass->graph->edges.n); e++) {
    const PetscInt n = pass->mesh->elements[e];

    PetscCall(QGReserve((size_t)n + 1, sizeof(PetscReal), &capacity, &x));
    QGPassNodes(pass, e, x);
    PetscCall(QGRecoverPlaces(pass, solution, e, n - 1, x + 1, u + start[e]));
  }
  PetscCall(PetscFree(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Makes the largest of the values positive. VecMin() and VecMax() would take longer than writing them did. */
static PetscErrorCode OrientMode(MPI_Comm comm, PetscInt n, PetscReal u[], const QGSolution *solution)
{
  PetscReal extremes[2] = {0, 0};

  PetscFunctionBegin;
  QGWidenRange(n, u, extremes);
  PetscCall(QGAllreduce(comm, extremes, 2, MPIU_REAL, MPIU_MAX));
  if (!(extremes[0] > SIGN_TIE * extremes[1])) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < n; i++) u[i] = -u[i];
  for (PetscInt i = 0; i < solution->ncuts; i++) solution->cut[i].value[0] *= -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A picture takes the name for a caption. */
static PetscErrorCode NameMode(Vec mode, PetscInt k, PetscReal value)
{
  char name[64];

  PetscFunctionBegin;
  (void)snprintf(name, sizeof(name), "mode%" PetscInt_FMT ": eigenvalue %.4g", k + 1, value);
  PetscCall(PetscObjectSetName((PetscObject)mode, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Allocates the arrays of mode k, and fills in its coefficients and its free vertices. */
static PetscErrorCode UnpackMode(const QGModes *m, PetscInt k, PetscInt size, const Expansion *x)
{
  const QGPencil    *p      = &m->search.pencil;
  const PetscInt     nnodes = p->circuit->halo.nlocal + 1, nbubbles = p->reduction->nbubbles;
  const PetscScalar *entries;

  PetscFunctionBegin;
  PetscCall(QGMalloc(nnodes + nbubbles, &x->nodes[k]));
  PetscCall(QGMalloc(size, &x->full[k]));
  x->bubbles[k] = x->nodes[k] + nnodes;
  PetscCall(VecGetArrayRead(m->vectors[k], &entries));
  PetscCall(QGPencilNodes(p, entries, x->nodes[k]));
  if (nbubbles) QGCopyRealParts(nbubbles, entries + p->circuit->halo.nowned, x->bubbles[k]);
  for (PetscInt v = 0, i = 0; v < m->graph->halo.nowned; v++)
    if (m->graph->row[v] >= 0) x->full[k][i++] = p->node[v] < 0 ? 0 : PetscRealPart(entries[p->node[v]]);
  PetscCall(VecRestoreArrayRead(m->vectors[k], &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Allocates a mode's values at the local vertices, from those at the ends of the pieces. */
static PetscErrorCode FindVertexValues(const QGReduction *r, const PetscReal nodes[], PetscReal *u[])
{
  const PetscInt *ends = r->graph->ends;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(r->graph->halo.nlocal, u));
  for (const QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; piece++) {
    if (piece->from == 0) (*u)[ends[2 * piece->edge]] = nodes[piece->a];
    if (piece->to == r->pass.length[piece->edge]) (*u)[ends[2 * piece->edge + 1]] = nodes[piece->b];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Finishes mode k, whose array goes to the vector. With `start`, its nodes inside the edges are still to be solved for. */
static PetscErrorCode FinishMode(const QGModes *m, PetscInt k, PetscInt size, const Expansion *x, const PetscInt start[], Vec *mode)
{
  QGReduction *r        = m->search.pencil.reduction;
  QGSolution   solution = {0};

  PetscFunctionBegin;
  if (!r->meshed) PetscCall(QGReductionAnchorMode(r, m->values[k], x->nodes[k], x->bubbles[k], &solution));
  if (start) {
    PetscCall(FindVertexValues(r, x->nodes[k], &solution.u));
    QGPassSelectMode(&r->pass, QGModesValue(m, k));
    PetscCall(SolveInteriors(&r->pass, &solution, start, x->full[k]));
  }
  PetscCall(PetscFree(x->nodes[k]));
  PetscCall(OrientMode(QGraphComm(m->graph), size, x->full[k], &solution));
  PetscCall(QGVecAdopt(QGraphComm(m->graph), size, x->full[k], mode));
  if (r->meshed) PetscCall(QGLabelAttach(m->graph, m->mesh, (PetscObject)*mode, NULL));
  else PetscCall(QGLabelAttachMode(m->graph, m->mesh, *mode, QGModesValue(m, k), solution.ncuts, solution.cut));
  PetscCall(NameMode(*mode, k, QGModesValue(m, k)));
  PetscCall(QGSolutionReset(&solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Makes a vector of the full system for each mode, on m->mesh. After a fault on an edge there are none. */
PetscErrorCode QGModesExpand(const QGModes *m, Vec *modes[])
{
  QGraph          graph  = m->graph;
  QGReduction    *r      = m->search.pencil.reduction;
  const PetscInt  size   = graph->nfree + (PetscInt)QGCountInteriorNodes(graph, m->mesh);
  const PetscBool solved = (PetscBool)(!r->meshed && graph->tolerance && graph->tolerance < SHAPE_ACCURACY);
  Expansion       x      = {.n = m->record->n};
  PetscInt       *start;
  PetscErrorCode  failure;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(x.n, &x.nodes, x.n, &x.bubbles, x.n, &x.full));
  PetscCall(PetscCalloc1(x.n, modes));
  PetscCall(QGMeshInteriorStarts(m->mesh, graph, &start));
  for (PetscInt k = 0; k < x.n; k++) PetscCall(UnpackMode(m, k, size, &x));
  PetscCall(QGReductionBegin(r, m->mesh));
  if (!solved) PetscCall(ExpandInteriors(r, start, x));
  for (PetscInt k = 0; k < x.n; k++) PetscCall(FinishMode(m, k, size, &x, solved ? start : NULL, &(*modes)[k]));
  PetscCall(PetscFree3(x.nodes, x.bubbles, x.full));
  PetscCall(PetscFree(start));
  failure = QGPassEnd(&r->pass);
  if (failure) PetscCall(VecDestroyVecs(x.n, modes));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
