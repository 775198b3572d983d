/* Warnings of lines that were surely meant to meet, and do not. */
#include "io/read/junctions.h"

#define NEAR_MISS 1e-4 /* of the mean line: rounding to seven digits of a degree parts two ends by that much, and no surveyor does */
#define CELL_SIZE 16   /* near misses, so that most ends are far from the sides of their cell */

/* Loose ends by the cells of a grid. A cell keeps only its first, which is enough to find a pair. */
typedef struct {
  PetscReal reach;
  QGNames   cells;
  PetscInt *end;
  size_t    capacity;
} EndGrid;

static const PetscReal *PositionOfEnd(const QGJoiner *j, PetscInt end)
{
  size_t              size;
  const QGShapePoint *shape = QGColumnGet(j->shapes, end / 2, &size);

  return shape[end % 2 ? size / sizeof(*shape) - 1 : 0].position;
}

/* Coordinates are often round numbers, which should not lie on the sides of cells. Adding 0 makes -0 the same key as 0. */
static void FindCell(const EndGrid *grid, PetscReal x, PetscReal y, PetscReal key[])
{
  key[0] = floor(x / (CELL_SIZE * grid->reach) + 0.5) + 0.0;
  key[1] = floor(y / (CELL_SIZE * grid->reach) + 0.5) + 0.0;
}

/* The end goes into each cell that has a place within its reach. */
static PetscErrorCode AddLooseEnd(EndGrid *grid, PetscInt end, const PetscReal position[])
{
  PetscReal low[2], high[2];

  PetscFunctionBegin;
  FindCell(grid, position[0] - grid->reach, position[1] - grid->reach, low);
  FindCell(grid, position[0] + grid->reach, position[1] + grid->reach, high);
  for (int corner = 0; corner < 4; corner++) {
    const PetscInt  before = grid->cells.n;
    const PetscReal key[2] = {corner & 1 ? high[0] : low[0], corner & 2 ? high[1] : low[1]};
    PetscInt        cell;

    if ((corner & 1 && high[0] == low[0]) || (corner & 2 && high[1] == low[1])) continue;
    PetscCall(QGNamesAdd(&grid->cells, key, sizeof(key), &cell));
    if (cell < before) continue;
    PetscCall(QGReserve((size_t)cell + 1, sizeof(PetscInt), &grid->capacity, &grid->end));
    grid->end[cell] = end;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An end is loose if nothing else meets it. The grid is in the file's own coordinates, which spares the sines of every position. */
static PetscErrorCode FillGrid(const QGJoiner *j, EndGrid *grid)
{
  const PetscInt n = j->input->graph->edges.n;
  char          *count;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(j->places.n, &count));
  for (PetscInt i = 0; i < 2 * n; i++) count[j->node[i]] = (char)PetscMin(count[j->node[i]] + 1, 2);
  for (size_t k = 0; k < j->ncuts; k++) count[j->cuts[k].node] = 2;
  for (PetscInt e = 0; e < n; e++)
    for (int axis = 0; axis < 2; axis++) grid->reach += fabs(PositionOfEnd(j, 2 * e)[axis] - PositionOfEnd(j, 2 * e + 1)[axis]);
  grid->reach *= NEAR_MISS / (PetscReal)n;
  for (PetscInt i = 0; grid->reach > 0 && i < 2 * n; i++)
    if (count[j->node[i]] == 1) PetscCall(AddLooseEnd(grid, i, PositionOfEnd(j, i)));
  PetscCall(PetscFree(count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For lines that meet by their coordinates alone, before they are split. */
PetscErrorCode QGJoinerWarnOfNearMisses(const QGJoiner *j)
{
  const PetscInt n    = j->input->graph->edges.n;
  EndGrid        grid = {0};
  PetscReal      near = 0, widest = 0;
  PetscInt       count = 0, line = 0;
  char          *missed;

  PetscFunctionBegin;
  PetscCall(FillGrid(j, &grid));
  for (PetscInt e = 0; e < n; e++) near += NEAR_MISS * j->extent[e] / (PetscReal)n;
  PetscCall(PetscCalloc1(2 * n, &missed));
  for (PetscInt i = 0; grid.cells.n && i < 2 * n; i++) {
    PetscReal key[2], gap;
    PetscInt  loose;

    FindCell(&grid, PositionOfEnd(j, i)[0], PositionOfEnd(j, i)[1], key);
    loose = QGNamesFind(&grid.cells, key, sizeof(key));
    loose = loose < 0 ? i : grid.end[loose];
    /* The far end of a very short line is no miss. */
    if (loose == i || missed[loose] || (j->node[loose ^ 1] == j->node[i] && j->extent[loose / 2] <= near)) continue;
    gap = QGDistance(QGEmbed(j->metric, PositionOfEnd(j, i)), QGEmbed(j->metric, PositionOfEnd(j, loose)));
    if (gap > near) continue;
    missed[loose] = 1;
    widest        = PetscMax(widest, gap);
    if (!count++) line = ((PetscInt *)j->input->lines->cells)[loose / 2];
  }
  if (count)
    PetscCall(QGTextWarn(&j->input->text, line,
                         "ends miss another by at most %.2g, and were not joined to it: %" PetscInt_FMT "; {snap %.1g} joins them", widest,
                         count, 2 * PetscMax(widest, near)));
  PetscCall(PetscFree(missed));
  PetscCall(PetscFree(grid.end));
  PetscCall(QGNamesReset(&grid.cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ids say that a feature leads from one vertex to another, which its parts may fail to do. Call it once the edges have their vertices. */
PetscErrorCode QGInputWarnOfGaps(const QGInput *input)
{
  const PetscInt  n = input->graph->edges.n, *feature = QGFrameInts(&input->graph->edges, QG_FEATURE);
  const PetscInt *from = input->from->cells, *to = input->to->cells;
  PetscInt       *parent, count = 0, line = 0;

  PetscFunctionBegin;
  PetscCall(QGIdentity(input->vertices.n, &parent));
  for (PetscInt first = 0, end; first < n; first = end) {
    for (end = first; end < n && feature[end] == feature[first]; end++)
      QGUnion(parent, QGFind(input->joined, from[end]), QGFind(input->joined, to[end]));
    if (QGFind(parent, QGFind(input->joined, from[first])) != QGFind(parent, QGFind(input->joined, to[end - 1])) && !count++)
      line = ((PetscInt *)input->lines->cells)[first];
    for (PetscInt e = first; e < end; e++) {
      const PetscInt a = QGFind(input->joined, from[e]), b = QGFind(input->joined, to[e]);

      parent[a] = a;
      parent[b] = b;
    }
  }
  PetscCall(PetscFree(parent));
  if (count)
    PetscCall(QGTextWarn(&input->text, line,
                         "multi-lines have a gap between their parts, and so do not join the vertices that their ids name: %" PetscInt_FMT
                         "; {snap} closes small gaps; {columns length=NAME} keeps each in one piece",
                         count));
  PetscFunctionReturn(PETSC_SUCCESS);
}
