/* Splits lines at their cuts. Each piece has its line's columns, and its share of the length. */
#include "graph/sampler.h"
#include "io/read/junctions.h"

#define SAME_CUT 1e-4 /* of the snapping distance: cuts as close as this differ only by rounding */

typedef struct {
  PetscInt   n, *row, *node; /* per piece: its line, and the nodes of its two ends */
  PetscReal *fraction;       /* two per piece */
  PetscInt   nsnapped;
  PetscReal  farthest;
} LinePieces;

static int BySetAndGap(const void *p, const void *q)
{
  const QGLineCut *a = p, *b = q;

  if (a->set != b->set) return a->set < b->set ? -1 : 1;
  return a->gap != b->gap ? (a->gap < b->gap ? -1 : 1) : (a->fraction > b->fraction) - (a->fraction < b->fraction);
}

static int ByFraction(const void *p, const void *q)
{
  const QGLineCut *a = p, *b = q;

  return (a->fraction > b->fraction) - (a->fraction < b->fraction);
}

/* Of the cuts of one line, a vertex keeps those at shared points, or else its nearest. Returns how many are left, in order. */
static size_t SiftCuts(LinePieces *pieces, QGLineCut cut[], size_t n)
{
  size_t kept = 0;

  if (n > 1) qsort(cut, n, sizeof(*cut), BySetAndGap);
  for (size_t k = 0; k < n; k++) {
    if (cut[k].gap >= 0 && kept && cut[kept - 1].set == cut[k].set) continue;
    pieces->nsnapped += cut[k].gap >= 0;
    pieces->farthest = PetscMax(pieces->farthest, cut[k].gap);
    cut[kept++]      = cut[k];
  }
  if (kept > 1) qsort(cut, kept, sizeof(*cut), ByFraction);
  return kept;
}

static void AddPiece(LinePieces *pieces, const QGLineCut *from, const QGLineCut *to)
{
  const PetscInt k = pieces->n++;

  pieces->row[k]              = from->edge;
  pieces->node[2 * k]         = from->node;
  pieces->node[2 * k + 1]     = to->node;
  pieces->fraction[2 * k]     = from->fraction;
  pieces->fraction[2 * k + 1] = to->fraction;
}

/* Cuts that only rounding keeps apart, as those of two ends across a road, are one. */
static void CutLine(QGJoiner *j, PetscInt e, const QGLineCut cut[], size_t n, LinePieces *pieces)
{
  const QGLineCut end  = {.edge = e, .node = j->node[2 * e + 1], .fraction = 1};
  const PetscReal tiny = n ? SAME_CUT * j->snap / j->extent[e] : 0;
  QGLineCut       last = {.edge = e, .node = j->node[2 * e], .fraction = 0};

  for (size_t k = 0; k < n; k++) {
    if (cut[k].fraction - last.fraction <= tiny) QGUnion(j->parent, cut[k].node, last.node);
    else if (1 - cut[k].fraction <= tiny) QGUnion(j->parent, cut[k].node, end.node);
    else {
      AddPiece(pieces, &last, &cut[k]);
      last = cut[k];
    }
  }
  AddPiece(pieces, &last, &end);
}

static PetscErrorCode FindPieces(QGJoiner *j, LinePieces *pieces)
{
  const PetscInt n = j->input->graph->edges.n, ncuts = (PetscInt)j->ncuts;
  PetscInt      *edge, *start, *order;
  QGLineCut     *sorted;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(ncuts, &edge, ncuts, &sorted));
  for (PetscInt k = 0; k < ncuts; k++) {
    edge[k]        = j->cuts[k].edge;
    j->cuts[k].set = QGFind(j->parent, j->cuts[k].node);
  }
  PetscCall(QGBucketSort(ncuts, edge, n, &start, &order));
  for (PetscInt k = 0; k < ncuts; k++) sorted[k] = j->cuts[order[k]];
  for (PetscInt e = 0; e < n; e++)
    CutLine(j, e, sorted + start[e], SiftCuts(pieces, sorted + start[e], (size_t)(start[e + 1] - start[e])), pieces);
  PetscCall(PetscFree2(edge, sorted));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies the stretch between two fractions, and returns its number of points. `next` is the first point that no piece has passed. */
static size_t CopyStretch(const QGShapePoint shape[], size_t n, const PetscReal fraction[], size_t *next, QGShapePoint piece[])
{
  size_t count = 1;

  while (*next < n - 1 && shape[*next].fraction <= fraction[0]) ++*next;
  for (; *next < n - 1 && shape[*next].fraction < fraction[1]; ++*next) {
    piece[count]            = shape[*next];
    piece[count++].fraction = (shape[*next].fraction - fraction[0]) / (fraction[1] - fraction[0]);
  }
  piece[0]     = shape[0];
  piece[count] = shape[n - 1];
  for (int axis = 0; axis < 3; axis++) {
    if (fraction[0] > 0) piece[0].position[axis] = QGShapePosition(shape, n, fraction[0], axis);
    if (fraction[1] < 1) piece[count].position[axis] = QGShapePosition(shape, n, fraction[1], axis);
  }
  return count + 1;
}

/* The frame has a row for each piece, still with the shape and the length of the whole line. */
static PetscErrorCode ShortenPieces(QGJoiner *j, const LinePieces *pieces)
{
  PetscReal    *length = j->input->length->cells, *share = QGFrameReals(&j->input->graph->edges, QG_SHARE);
  QGShapePoint *piece    = NULL;
  size_t        capacity = 0, size, next = 0;

  PetscFunctionBegin;
  for (PetscInt e = 0; e < pieces->n; e++) {
    const PetscReal    *fraction = pieces->fraction + 2 * e;
    const QGShapePoint *shape    = QGColumnGet(j->shapes, e, &size);

    if (fraction[0] == 0 && fraction[1] == 1) continue;
    if (fraction[0] == 0) next = 1;
    PetscCall(QGReserve(size / sizeof(*shape), sizeof(*shape), &capacity, &piece));
    PetscCall(QGColumnSet(j->shapes, e, piece, CopyStretch(shape, size / sizeof(*shape), fraction, &next, piece) * sizeof(*shape)));
    length[e] *= fraction[1] - fraction[0];
    share[e] *= fraction[1] - fraction[0];
  }
  PetscCall(PetscFree(piece));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Afterwards the nodes are those of the pieces, and the places and extents are out of date. */
PetscErrorCode QGJoinerSplit(QGJoiner *j)
{
  QGFrame     *edges  = &j->input->graph->edges;
  const size_t most   = (size_t)edges->n + j->ncuts;
  LinePieces   pieces = {0};

  PetscFunctionBegin;
  if (most > QG_MAX_EDGES) {
    QGTextFail(&j->input->text, 0, "splitting the lines gives more edges than the limit of %d", QG_MAX_EDGES);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc2(most, &pieces.row, 2 * most, &pieces.fraction));
  PetscCall(PetscMalloc1(2 * most, &pieces.node));
  PetscCall(FindPieces(j, &pieces));
  QGInputDescribe(j->input, ", which split %" PetscInt_FMT " into %" PetscInt_FMT, edges->n, pieces.n);
  if (pieces.nsnapped)
    PetscCall(QGTextWarn(&j->input->text, 0, "{snap %g} joined ends to the lines beside them: %" PetscInt_FMT ", across at most %.3g",
                         j->snap, pieces.nsnapped, pieces.farthest));
  PetscCall(QGFrameSelect(edges, pieces.n, pieces.row));
  PetscCall(ShortenPieces(j, &pieces));
  PetscCall(PetscFree(j->node));
  j->node = pieces.node;
  PetscCall(PetscFree2(pieces.row, pieces.fraction));
  PetscFunctionReturn(PETSC_SUCCESS);
}
