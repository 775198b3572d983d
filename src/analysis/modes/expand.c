/* From the coefficients of the pieces' shapes to values at the nodes of the mesh. */
#include "analysis/modes/modes.h"
#include "edge/label.h"

#define ROWS     32       /* nodes at which polynomials are tabulated at a time */
#define SIGN_TIE 1.000001 /* extremes within this ratio tie, and the mode keeps its sign: rounding should not decide it */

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

/* Collective. Writes the nodes inside the edges. The shapes were not kept, so they are found again. */
static PetscErrorCode ExpandInteriors(QGReduction *r, QGMesh *mesh, Expansion x)
{
  PetscInt *start, next = 1;

  PetscFunctionBegin;
  PetscCall(QGReductionBegin(r, mesh));
  PetscCall(QGMeshInteriorStarts(mesh, r->graph, &start));
  for (x.piece = r->pieces; x.piece < r->pieces + r->npieces; x.first += x.piece++->n) {
    const PetscInt  e    = x.piece->edge;
    const PetscReal from = x.piece->from, to = x.piece->to;
    const QGShapes *shapes;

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
  PetscCall(PetscFree(start));
  PetscCall(QGPassEnd(&r->pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Makes the largest of the values positive. VecMin() and VecMax() would take longer than writing them did. */
static PetscErrorCode OrientMode(MPI_Comm comm, PetscInt n, PetscReal u[])
{
  PetscReal down = 0, up = 0, extremes[2];

  PetscFunctionBegin;
#pragma omp simd reduction(max : down, up)
  for (PetscInt i = 0; i < n; i++) {
    down = PetscMax(down, -u[i]);
    up   = PetscMax(up, u[i]);
  }
  extremes[0] = down;
  extremes[1] = up;
  PetscCall(QGAllreduce(comm, extremes, 2, MPIU_REAL, MPIU_MAX));
  if (extremes[0] > SIGN_TIE * extremes[1])
    for (PetscInt i = 0; i < n; i++) u[i] = -u[i];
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

/* Collective. Makes a vector of the full system for each mode, on m->mesh. */
PetscErrorCode QGModesExpand(const QGModes *m, Vec modes[])
{
  const QGPencil *p = &m->search.pencil;
  const PetscInt  n = m->record->n, nnodes = p->circuit->halo.nlocal + 1;
  const PetscInt  size = m->graph->nfree + (PetscInt)QGCountInteriorNodes(m->graph, m->mesh);
  PetscReal     **nodes, **bubbles, **full;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(n, &nodes, n, &bubbles, n, &full));
  for (PetscInt k = 0; k < n; k++) {
    const PetscScalar *x;

    PetscCall(QGMalloc(nnodes + p->reduction->nbubbles, &nodes[k]));
    PetscCall(QGMalloc(size, &full[k]));
    bubbles[k] = nodes[k] + nnodes;
    PetscCall(VecGetArrayRead(m->vectors[k], &x));
    PetscCall(QGPencilNodes(p, x, nodes[k]));
    if (p->reduction->nbubbles) PetscCall(PetscArraycpy(bubbles[k], x + p->circuit->halo.nowned, p->reduction->nbubbles));
    for (PetscInt v = 0, i = 0; v < m->graph->halo.nowned; v++)
      if (m->graph->row[v] >= 0) full[k][i++] = p->node[v] < 0 ? 0 : x[p->node[v]];
    PetscCall(VecRestoreArrayRead(m->vectors[k], &x));
  }
  PetscCall(ExpandInteriors(p->reduction, m->mesh, (Expansion){.n = n, .nodes = nodes, .bubbles = bubbles, .full = full}));
  for (PetscInt k = 0; k < n; k++) {
    PetscCall(PetscFree(nodes[k]));
    PetscCall(OrientMode(QGraphComm(m->graph), size, full[k]));
    PetscCall(QGVecAdopt(QGraphComm(m->graph), size, full[k], &modes[k]));
    PetscCall(QGLabelAttach(m->graph, m->mesh, (PetscObject)modes[k], NULL));
    PetscCall(NameMode(modes[k], k, QGModesValue(m, k)));
  }
  PetscCall(PetscFree3(nodes, bubbles, full));
  PetscFunctionReturn(PETSC_SUCCESS);
}
