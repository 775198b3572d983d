/* From the coefficients of the pieces' shapes to values at the nodes of the mesh. */
#include "edge/edge.h"
#include "analysis/modes/reduction.h"

#define ROWS 32 /* nodes at which polynomials are tabulated at a time */

typedef struct {
  PetscInt                n;
  const PetscReal *const *nodes, *const *bubbles;
  PetscReal *const *full;
  const QGPiece    *piece;
  PetscInt          first; /* of its bubbles */
  PetscReal         scale; /* of those, against the shapes at hand */
} Expansion;

/* Shape j has its values at `count` nodes from table[j * stride] on. */
static void Combine(const Expansion *x, const PetscReal table[], PetscInt stride, PetscInt count, PetscInt place)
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
static void Interpolate(const QGReduction *r, const Expansion *x, const QGShapes *shapes, PetscInt start, PetscInt *next)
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
    Combine(x, table, ROWS, count, start + *next - 1);
  }
}

/*
  Collective. Writes the interior nodes of n vectors on this mesh, from their values at the pieces' nodes and the coefficients of
  their bubbles. The shapes were not kept, so they are found again.
*/
PetscErrorCode QGReductionExpand(QGReduction *r, QGMesh *mesh, PetscInt n, const PetscReal *const nodes[], const PetscReal *const bubbles[],
                                 PetscReal *const full[])
{
  Expansion x = {.n = n, .nodes = nodes, .bubbles = bubbles, .full = full};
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
    if (!r->meshed) Interpolate(r, &x, shapes, start[e], &next);
    else
      Combine(&x, shapes->values + 1, shapes->nnodes, PetscMin((PetscInt)to, r->graph->mesh->elements[e] - 1) - (PetscInt)from,
              start[e] + (PetscInt)from);
  }
  PetscCall(PetscFree(start));
  PetscCall(QGPassEnd(&r->pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}
