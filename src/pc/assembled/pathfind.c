/* Finds the paths among rows in any numbering. */
#include "pc/assembled/paths.h"
#include "pc/assembled/rows.h"

/* Lists the free rows from `here` on, as long as each mentions the one before it, and then the unknown beyond. Returns the list's end. */
static inline PetscInt *WalkPath(QGPathSearch s, PetscInt previous, PetscInt here, PetscInt *list)
{
  while (s.mark[here] == QG_ROW_FREE && (s.neighbour[here][0] == previous || s.neighbour[here][1] == previous)) {
    const PetscInt next = s.neighbour[here][0] ^ s.neighbour[here][1] ^ previous;

    s.mark[here] = QG_ROW_TAKEN;
    *list++      = here;
    previous     = here;
    here         = next;
  }
  *list++ = here;
  return list;
}

/* Lists the path through a row, and returns the list's length. A cycle needs a junction, and gets that row as one. */
static inline PetscInt TracePath(QGPathSearch s, PetscInt seed, PetscInt list[])
{
  PetscInt *end;

  s.mark[seed] = QG_ROW_TAKEN;
  end          = WalkPath(s, seed, s.neighbour[seed][0], list);
  for (PetscInt *low = list, *high = end - 1; low < high; low++, high--) {
    const PetscInt swapped = *low;

    *low  = *high;
    *high = swapped;
  }
  *end++ = seed;
  end    = WalkPath(s, seed, s.neighbour[seed][1], end);
  if (list[0] == end[-2] || list[1] == end[-1]) {
    end--;
    s.mark[end[-1]] = QG_ROW_JUNCTION;
  }
  return (PetscInt)(end - list);
}

/* Collective. */
PetscErrorCode QGPathsFind(MPI_Comm comm, QGPathSearch search, PetscInt shortest, QGPaths *paths)
{
  const PetscInt   npaths = search.nrows / shortest + 1; /* at most */
  const PetscInt64 nnodes = search.nrows + 2 * (PetscInt64)npaths + 2 * QG_PATH_AHEAD;
  PetscInt        *node, first = 0;

  PetscFunctionBegin;
  *paths = (QGPaths){.nrows = search.nrows};
  PetscCall(QGMatrixRowsCheckCount(comm, nnodes));
  PetscCall(QGMalloc(nnodes, &paths->node));
  PetscCall(QGMalloc(npaths, &paths->start));
  node            = paths->node;
  paths->start[0] = 0;
  for (PetscInt i = 0; i < search.nrows; i++) {
    PetscInt length;

    if (search.mark[i] != QG_ROW_FREE) continue;
    length = TracePath(search, i, node + first);
    if (length - 2 >= shortest) {
      first += length;
      paths->start[++paths->n] = first;
    } else
      for (PetscInt k = 1; k < length - 1; k++) search.mark[node[first + k]] = QG_ROW_JUNCTION;
  }
  PetscCall(PetscArrayzero(node + first, 2 * QG_PATH_AHEAD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void NumberRange(QGPaths *paths, const char mark[], PetscInt first, PetscInt end)
{
  PetscInt n = paths->njunctions;

  for (PetscInt i = first; i < end; i++) {
    paths->number[i] = mark[i] == QG_ROW_TAKEN ? -1 : n;
    if (mark[i] != QG_ROW_TAKEN) paths->junction[n++] = i;
  }
  paths->njunctions = n;
}

/* Every row that is not taken becomes a junction. */
PetscErrorCode QGPathsNumberJunctions(QGPaths *paths, QGPathSearch search)
{
  PetscFunctionBegin;
  PetscCall(QGMalloc(paths->nrows, &paths->number));
  PetscCall(QGMalloc(paths->nrows - (paths->start[paths->n] - 2 * paths->n), &paths->junction));
  NumberRange(paths, search.mark, search.nowned, search.nrows);
  paths->nborrowed = paths->njunctions;
  NumberRange(paths, search.mark, 0, search.nowned);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGPathsReset(QGPaths *paths)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(paths->start));
  PetscCall(PetscFree(paths->node));
  PetscCall(PetscFree(paths->junction));
  PetscCall(PetscFree(paths->number));
  PetscCall(PetscSFDestroy(&paths->lenders));
  PetscCall(PetscFree(paths->stop));
  PetscCall(PetscFree(paths->run));
  PetscCall(PetscFree(paths->port));
  PetscCall(PetscFree(paths->lower));
  PetscCall(PetscFree(paths->upper));
  PetscCall(PetscFree(paths->inverse));
  *paths = (QGPaths){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
