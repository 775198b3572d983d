/* The paths in a matrix's own storage: which rows may join one, and what is left of the matrix once their insides are gone. */
#include <petscviewer.h>
#include "pc/assembled/inplace.h"

#define WORTHWHILE 0.3 /* the fraction of all unknowns that must go, to pay for a second set of vectors and a second search */
#define SHORTEST   3   /* rows of a path, since its first and its last stay */
#define SAMPLE     64  /* rows, of which a first look takes one */
#define SAMPLES    100 /* that it must be able to take, or else it looks at every row */

/* Whether enough rows have two neighbours for a search. A sample tells, and a long row shows itself by its first entries. */
static PetscErrorCode LooksThin(const QGStorage *A, PetscBool *thin)
{
  const PetscInt step    = A->n > SAMPLES * SAMPLE ? SAMPLE : 1;
  PetscReal      surplus = -WORTHWHILE * (PetscReal)A->n;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < A->n / step; k++) {
    const PetscInt     i     = k * step + (PetscInt)(QGMix((uint64_t)k) % (uint64_t)step);
    const PetscScalar *value = A->own.value + A->own.start[i];

    if (A->own.start[i + 1] - A->own.start[i] <= 3 || value[0] == 0 || value[1] == 0 || value[2] == 0 || value[3] == 0)
      surplus += (PetscReal)step;
  }
  PetscCall(QGAllreduce(A->comm, &surplus, 1, MPIU_REAL, MPIU_SUM));
  *thin = (PetscBool)(surplus > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mark counts the other rows that mention its row, up to QG_ROW_JUNCTION. So a row is free if it mentions two, and two mention it. */
static void MarkStoredRows(const QGStorage *A, QGPathSearch s)
{
  const PetscInt *restrict start = A->own.start, *restrict column = A->own.column;
  const PetscScalar *restrict value = A->own.value;

  for (PetscInt i = 0, n = A->n; i < n; i++) {
    PetscInt degree = 0;

    for (PetscInt k = start[i], end = start[i + 1]; k < end; k++) {
      const PetscInt j = column[k];

      if (j == i || value[k] == 0) continue;
      s.neighbour[i][degree++ & 1] = j;
      s.mark[j]                    = (char)(s.mark[j] + (s.mark[j] < QG_ROW_JUNCTION));
    }
    if (degree != 2) s.mark[i] = QG_ROW_JUNCTION;
  }
}

/* The rows that mention another rank's are junctions, and so are those that another rank mentions. */
static PetscErrorCode MarkBorders(const QGStorage *A, PetscSF sf, char mark[])
{
  char *mentioned;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(A->nghost, &mentioned));
  for (PetscInt i = 0; i < A->n; i++)
    for (PetscInt k = A->foreign.start[i]; k < A->foreign.start[i + 1]; k++)
      if (A->foreign.value[k] != 0) mark[i] = mentioned[A->foreign.column[k]] = QG_ROW_JUNCTION;
  PetscCall(QGReduce(sf, MPI_SIGNED_CHAR, mentioned, mark, MPI_MAX));
  PetscCall(PetscFree(mentioned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The star forest leads to the matrix's ghosts, on several ranks. Finds no paths if they would be too few to pay. */
static PetscErrorCode FindStoredPaths(QGInPlace *inPlace, const QGStorage *A, PetscSF sf)
{
  QGPaths     *paths  = &inPlace->paths;
  QGPathSearch search = {.nrows = A->n, .nowned = A->n};
  PetscReal    surplus;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_ChainAnalysis, 0, 0, 0, 0));
  PetscCall(QGMalloc(A->n, &search.neighbour));
  PetscCall(QGMalloc(A->n, &search.mark));
  PetscCall(PetscArrayzero(search.mark, A->n));
  MarkStoredRows(A, search);
  if (sf) PetscCall(MarkBorders(A, sf, search.mark));
  PetscCall(QGPathsFind(A->comm, search, SHORTEST, paths));
  PetscCall(PetscFree(search.neighbour));
  surplus = (PetscReal)(paths->start[paths->n] - 4 * paths->n) - WORTHWHILE * (PetscReal)A->n; /* two rows stay at each end of a list */
  PetscCall(QGAllreduce(A->comm, &surplus, 1, MPIU_REAL, MPIU_SUM));
  inPlace->found  = (PetscBool)(surplus > 0);
  inPlace->nlinks = -1;
  PetscCall(inPlace->found ? QGPathsNumberJunctions(paths, search) : QGPathsReset(paths));
  PetscCall(PetscFree(search.mark));
  PetscCall(PetscLogEventEnd(QG_ChainAnalysis, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Global numbers in the rest, for the matrix's ghosts. */
static PetscErrorCode NumberGhosts(const QGPaths *paths, const QGStorage *A, PetscSF sf, PetscLayout rest, PetscInt ghost[])
{
  PetscLayout whole;
  PetscInt    owner = 0;

  PetscFunctionBegin;
  PetscCall(QGBcast(sf, MPIU_INT, paths->number, ghost));
  PetscCall(MatGetLayouts(A->aij, &whole, NULL));
  for (PetscInt j = 0; j < A->nghost; j++) {
    PetscCall(QGOwner(whole, A->ghost[j], &owner));
    if (ghost[j] >= 0) ghost[j] += rest->range[owner];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The paths are stale if a junction mentions their inside, if they mention another rank, or if a junction may have become thin. */
static PetscErrorCode CheckJunctions(QGInPlace *inPlace, const QGStorage *A, const PetscInt ghost[], int *stale)
{
  const QGPaths       *paths = &inPlace->paths;
  const QGStoredBlock *own = &A->own, *foreign = &A->foreign;
  PetscInt             nlinks = 0, nforeign = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < QGStoredBlockStart(foreign, A->n); k++) nforeign += foreign->value[k] != 0;
  for (PetscInt v = 0; v < paths->njunctions; v++) {
    const PetscInt i = paths->junction[v];

    for (PetscInt k = own->start[i]; k < own->start[i + 1]; k++) {
      if (own->value[k] == 0 || own->column[k] == i) continue;
      nlinks++;
      *stale |= paths->number[own->column[k]] < 0;
    }
    for (PetscInt k = QGStoredBlockStart(foreign, i); k < QGStoredBlockStart(foreign, i + 1); k++) {
      if (foreign->value[k] == 0) continue;
      nforeign--;
      *stale |= ghost[foreign->column[k]] < 0;
    }
  }
  *stale |= nforeign || (inPlace->nlinks >= 0 && nlinks != inPlace->nlinks);
  inPlace->nlinks = nlinks;
  PetscCall(QGAllreduce(A->comm, stale, 1, MPI_INT, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the stops the ports of the runs between them. A link that has decayed to 0 stays in the pattern. */
static void JoinStops(QGPaths *paths)
{
  for (PetscInt k = 0; k < paths->nruns; k++) {
    const QGPathPort *port    = paths->port + k;
    QGPathStop *const stop[2] = {&paths->stop[paths->run[k].a - paths->njunctions], &paths->stop[paths->run[k].b - paths->njunctions]};

    for (int side = 0; side < 2; side++) {
      stop[side]->beyond[!side] = stop[!side]->node;
      stop[side]->g[!side]      = port->g[side] == 0 ? DBL_MIN : port->g[side];
      stop[side]->shunt += port->shunt[side];
      if (port->held) stop[side]->held = PETSC_TRUE;
    }
  }
}

static PetscErrorCode ReadRest(QGPaths *paths, const QGStorage *A, const PetscInt ghost[], PetscLayout layout, QGMatrixRows *rows)
{
  PetscInt64 nentries = 2 * (PetscInt64)paths->nstops;

  PetscFunctionBegin;
  JoinStops(paths);
  for (PetscInt v = 0; v < paths->njunctions; v++) nentries += QGStorageLength(A, paths->junction[v]);
  PetscCall(QGMatrixRowsBegin(layout, nentries, rows));
  PetscCall(QGMatrixRowsAppendStored(rows, A, paths->njunctions, paths->junction, paths->number, ghost));
  for (PetscInt i = paths->njunctions; i < rows->n; i++) {
    const QGPathStop *stop = &paths->stop[i - paths->njunctions];
    PetscInt          column[2];

    for (int side = 0; side < 2; side++) column[side] = rows->first + paths->number[stop->beyond[side]];
    QGMatrixRowsAppendThin(rows, i, column, stop->g, stop->shunt, stop->size, stop->held);
    if (!isfinite(stop->size)) rows->notFinite = PetscMin(rows->notFinite, A->first + stop->node);
  }
  PetscCall(QGMatrixRowsEnd(layout, rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads the rest unless the paths are stale. */
static PetscErrorCode CondenseUnlessStale(QGInPlace *inPlace, const QGStorage *A, PetscSF sf, PetscBool exactly, QGMatrixRows *rest,
                                          int *stale)
{
  QGPaths    *paths = &inPlace->paths;
  PetscInt   *ghost;
  PetscLayout layout;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_ChainCondense, 0, 0, 0, 0));
  PetscCall(QGPathsEliminateStored(paths, A, exactly, &inPlace->averaged, stale));
  PetscCall(PetscLogEventEnd(QG_ChainCondense, 0, 0, 0, 0));
  if (*stale) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLayoutCreateFromSizes(A->comm, QGPathsRestSize(paths), PETSC_DECIDE, 1, &layout));
  PetscCall(PetscCalloc1(A->nghost, &ghost));
  if (sf) PetscCall(NumberGhosts(paths, A, sf, layout, ghost));
  PetscCall(CheckJunctions(inPlace, A, ghost, stale));
  if (!*stale) PetscCall(ReadRest(paths, A, ghost, layout, rest));
  PetscCall(PetscFree(ghost));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads the whole matrix if it has the pattern that was last searched in vain. */
static PetscErrorCode ReadIfBarren(const QGInPlace *inPlace, const QGStorage *A, QGMatrixRows *rows, PetscBool *barren)
{
  PetscFunctionBegin;
  *barren = PETSC_FALSE;
  if (!inPlace->barren) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGMatrixRowsRead(A, rows));
  *barren = (PetscBool)(rows->pattern == inPlace->barren);
  if (!*barren) PetscCall(QGMatrixRowsReset(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads the rest, or the whole matrix if no paths are found. Those of the last call serve again if they still fit. */
PetscErrorCode QGInPlaceCondense(QGInPlace *inPlace, const QGStorage *A, PetscBool exactly, QGMatrixRows *rest)
{
  int         stale = !inPlace->found || A->n != inPlace->paths.nrows;
  PetscSF     sf    = NULL;
  PetscLayout layout;
  PetscBool   barren = PETSC_FALSE, thin = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(ReadIfBarren(inPlace, A, rest, &barren));
  if (barren) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetLayouts(A->aij, &layout, NULL));
  if (layout->size > 1) PetscCall(QGCreateSF(layout, A->nghost, A->ghost, &sf));
  PetscCall(QGAllreduce(A->comm, &stale, 1, MPI_INT, MPI_MAX));
  if (!stale) PetscCall(CondenseUnlessStale(inPlace, A, sf, exactly, rest, &stale));
  if (stale) {
    PetscCall(QGInPlaceReset(inPlace));
    PetscCall(LooksThin(A, &thin));
    if (thin) PetscCall(FindStoredPaths(inPlace, A, sf));
    PetscCall(inPlace->found ? CondenseUnlessStale(inPlace, A, sf, exactly, rest, &stale) : QGMatrixRowsRead(A, rest));
    if (thin && !inPlace->found) inPlace->barren = rest->pattern;
  }
  PetscCheck(!stale || !inPlace->found, A->comm, PETSC_ERR_ARG_CORRUPT,
             "PCQGNN needs the columns of each row of an AIJ matrix to be distinct");
  PetscCall(PetscSFDestroy(&sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An inner solver may raise an error that the application survives, so the vectors are given back first. */
static PetscErrorCode MethodApply_InPlace(void *data, QGAction action, Vec X, Vec Y)
{
  const PetscScalar *x;
  PetscScalar       *y;
  PetscErrorCode     failure;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(X, &x));
  PetscCall(VecGetArrayWrite(Y, &y));
  failure = QGPathsSolve(&((QGInPlace *)data)->paths, action, x, y);
  PetscCall(VecRestoreArrayWrite(Y, &y));
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodView_InPlace(void *data, PetscViewer viewer)
{
  const QGInPlace *inPlace = data;
  const QGPaths   *paths   = &inPlace->paths;
  const char      *kind    = paths->upper ? "not symmetric" : "symmetric";
  PetscInt         count   = paths->nrows - QGPathsRestSize(paths);

  PetscFunctionBegin;
  PetscCall(QGAllreduce(PetscObjectComm((PetscObject)paths->load), &count, 1, MPIU_INT, MPI_SUM));
  PetscCall(PetscViewerASCIIPrintf(viewer, "condensed in place: %" PetscInt_FMT " unknowns inside edges, %s\n", count,
                                   inPlace->averaged ? "with each pair of entries averaged" : kind));
  PetscCall(QGMethodView(&paths->method, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodCount_InPlace(void *data, QGSignCount *signs)
{
  return QGPathsCountSigns(&((QGInPlace *)data)->paths, signs);
}

static PetscErrorCode MethodDestroy_InPlace(void *data)
{
  return QGPathsDetach(&((QGInPlace *)data)->paths);
}

/* Turns a method for the rest into one for the matrix. The caller keeps the paths, for the next values. */
PetscErrorCode QGInPlaceWrap(QGInPlace *inPlace, MPI_Comm comm, PetscBool hermitian, QGMethod *method)
{
  const unsigned lost = (inPlace->paths.upper && !hermitian ? QG_DEFINITE | QG_HALVES : 0U) | (inPlace->averaged ? QG_EXACT : 0U);

  PetscFunctionBegin;
  PetscCall(QGPathsAttach(&inPlace->paths, comm, method));
  *method = (QGMethod){inPlace,
                       MethodApply_InPlace,
                       MethodView_InPlace,
                       MethodDestroy_InPlace,
                       method->qualities & ~lost,
                       method->count && !lost ? MethodCount_InPlace : NULL};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGInPlaceReset(QGInPlace *inPlace)
{
  PetscFunctionBegin;
  PetscCall(QGPathsReset(&inPlace->paths));
  *inPlace = (QGInPlace){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
