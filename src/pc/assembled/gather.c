/* Brings each path to one rank: its pattern, its values and its loads. A row with two neighbours is called thin. */
#include <petscviewer.h>
#include "pc/assembled/gather.h"

static inline PetscBool IsThin(const QGMatrixRows *rows, PetscInt i)
{
  return (PetscBool)(QGMatrixRowsDegree(rows, i) == 2);
}

/* Allocates, for each local unknown of the halo, the mark of a junction or else that of a row that some rank takes. */
static PetscErrorCode MarkJunctions(const QGMatrixRows *rows, const QGHalo *halo, char *mark[])
{
  PetscFunctionBegin;
  PetscCall(QGMalloc(halo->nlocal, mark));
  for (PetscInt i = 0; i < rows->n; i++) (*mark)[i] = IsThin(rows, i) ? QG_ROW_TAKEN : QG_ROW_JUNCTION;
  PetscCall(QGHaloUpdate(halo, MPI_SIGNED_CHAR, *mark));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sends each of n triples, a thin row and its two neighbours, to the rank that owns the lowest unknown of its path. */
static PetscErrorCode SendToLowest(const QGMatrixRows *rows, PetscInt *n, PetscInt *triples[])
{
  const PetscInt nitems = 3 * *n;
  PetscInt      *local, *label, *parent, *destination, *received;
  char          *mark;
  QGHalo         halo;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(nitems, &local, *n + 1, &destination));
  PetscCall(PetscArraycpy(local, *triples, nitems));
  PetscCall(QGHaloCreate(rows->comm, rows->n, nitems, local, &halo));
  PetscCall(MarkJunctions(rows, &halo, &mark));
  PetscCall(QGIdentity(halo.nlocal, &parent));
  PetscCall(QGMalloc(halo.nlocal, &label));
  for (const PetscInt *t = local; t < local + nitems; t += 3)
    for (int side = 1; side <= 2; side++)
      if (mark[t[side]] != QG_ROW_JUNCTION) QGUnion(parent, t[0], t[side]);
  PetscCall(QGHaloComponents(&halo, parent, label));
  for (PetscInt k = 0; k < *n; k++) PetscCall(QGOwner(halo.layout, label[local[3 * k]], &destination[k]));
  PetscCall(QGExchange(rows->comm, 3 * sizeof(PetscInt), *n, *triples, destination, n, &received));
  PetscCall(PetscFree(*triples));
  *triples = received;
  PetscCall(PetscFree(parent));
  PetscCall(PetscFree(label));
  PetscCall(PetscFree(mark));
  PetscCall(PetscFree2(local, destination));
  PetscCall(QGHaloReset(&halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the halo. item[] gets, in its numbers, the n triples that this rank has gathered, and then the neighbours of its junctions. */
static PetscErrorCode GatherPattern(const QGMatrixRows *rows, QGHalo *halo, PetscInt *n, PetscInt *item[])
{
  PetscInt   *next, nothers;
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCall(QGMalloc((size_t)rows->n + (size_t)rows->start[rows->n], item));
  next = *item;
  for (PetscInt i = 0; i < rows->n; i++) {
    if (!IsThin(rows, i)) continue;
    *next++ = rows->first + i;
    *next++ = rows->column[rows->start[i]];
    *next++ = rows->column[rows->start[i] + 1];
  }
  *n      = (PetscInt)((next - *item) / 3);
  nothers = rows->start[rows->n] - 2 * *n;
  PetscCallMPI(MPI_Comm_size(rows->comm, &size));
  if (size > 1) {
    PetscCall(QGMatrixRowsCheckCount(rows->comm, 3 * (PetscInt64)*n));
    PetscCall(SendToLowest(rows, n, item));
    PetscCall(PetscRealloc((3 * (size_t)*n + (size_t)nothers + 1) * sizeof(PetscInt), item));
  }
  PetscCall(QGMatrixRowsCheckCount(rows->comm, 3 * (PetscInt64)*n + nothers));
  next = *item + 3 * *n;
  for (PetscInt i = 0; i < rows->n; i++)
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1] && !IsThin(rows, i); k++) *next++ = rows->column[k];
  PetscCall(QGHaloCreate(rows->comm, rows->n, 3 * *n + nothers, *item, halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of two junctions that are neighbours, the lower has the link. */
static PetscErrorCode ListDirectLinks(QGGather *gather, const QGMatrixRows *rows, const PetscInt neighbour[])
{
  const PetscInt *number   = gather->paths.number;
  size_t          capacity = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < rows->n; i++) {
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1] && !IsThin(rows, i); k++, neighbour++) {
      if (number[*neighbour] < 0 || rows->column[k] < rows->first + i) continue;
      PetscCall(QGReserve((size_t)gather->ndirect + 1, sizeof(QGDirectLink), &capacity, &gather->direct));
      gather->direct[gather->ndirect++] = (QGDirectLink){number[i], number[*neighbour], k};
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Connects each borrowed junction to its owner's. */
static PetscErrorCode FindLenders(const QGHalo *halo, QGPaths *paths)
{
  PetscLayout layout;
  PetscInt   *global, *borrowed;

  PetscFunctionBegin;
  PetscCall(PetscLayoutCreateFromSizes(halo->comm, paths->njunctions - paths->nborrowed, PETSC_DECIDE, 1, &layout));
  PetscCall(PetscMalloc2(halo->nlocal, &global, paths->nborrowed, &borrowed));
  for (PetscInt i = 0; i < halo->nowned; i++) global[i] = layout->rstart + paths->number[i] - paths->nborrowed;
  PetscCall(QGHaloUpdate(halo, MPIU_INT, global));
  for (PetscInt k = 0; k < paths->nborrowed; k++) borrowed[k] = global[paths->junction[k]];
  PetscCall(QGCreateSF(layout, paths->nborrowed, borrowed, &paths->lenders));
  PetscCall(PetscFree2(global, borrowed));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the paths, unless those of the last call are for the same pattern. A cycle's junction is its lowest unknown, which is owned. */
PetscErrorCode QGGatherPaths(QGGather *gather, const QGMatrixRows *rows)
{
  const QGHalo *halo = &gather->halo;
  QGPathSearch  search;
  PetscInt      n, *item;

  PetscFunctionBegin;
  if (gather->neighbour && gather->pattern == rows->pattern) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(QG_ChainAnalysis, 0, 0, 0, 0));
  PetscCall(QGGatherReset(gather));
  PetscCall(GatherPattern(rows, &gather->halo, &n, &item));
  PetscCall(QGMalloc(halo->nlocal, &gather->neighbour));
  search = (QGPathSearch){.nrows = halo->nlocal, .nowned = halo->nowned, .neighbour = gather->neighbour};
  PetscCall(MarkJunctions(rows, halo, &search.mark));
  for (const PetscInt *t = item; t < item + 3 * n; t += 3) {
    search.mark[t[0]]         = QG_ROW_FREE;
    search.neighbour[t[0]][0] = t[1];
    search.neighbour[t[0]][1] = t[2];
  }
  PetscCall(QGPathsFind(rows->comm, search, 1, &gather->paths));
  PetscCall(QGPathsNumberJunctions(&gather->paths, search));
  PetscCall(ListDirectLinks(gather, rows, item + 3 * n));
  PetscCall(PetscFree(search.mark));
  PetscCall(PetscFree(item));
  if (halo->sf) {
    PetscCall(FindLenders(halo, &gather->paths));
    PetscCall(PetscCalloc2(halo->nlocal + 1, &gather->x, halo->nlocal + 1, &gather->y));
  }
  gather->pattern = rows->pattern;
  PetscCall(PetscLogEventEnd(QG_ChainAnalysis, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Allocates the values of the thin rows, for each local unknown. */
PetscErrorCode QGGatherRows(const QGGather *gather, const QGMatrixRows *rows, QGGatheredRow *gathered[])
{
  QGGatheredRow *row;
  MPI_Datatype   type;

  PetscFunctionBegin;
  PetscCall(QGMalloc(gather->halo.nlocal, &row));
  for (PetscInt i = 0; i < rows->n; i++) {
    const PetscScalar *g = rows->g + rows->start[i];

    row[i] = IsThin(rows, i) ? (QGGatheredRow){{g[0], g[1]}, rows->shunt[i], rows->held[i]} : (QGGatheredRow){{0, 0}, 0, 0};
  }
  PetscCallMPI(MPI_Type_contiguous(sizeof(QGGatheredRow) / sizeof(PetscScalar), MPIU_SCALAR, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCall(QGHaloUpdate(&gather->halo, type, row));
  PetscCallMPI(MPI_Type_free(&type));
  *gathered = row;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One rank writes each unknown of gather->y, and on the others it stays 0, so a sum brings it home. */
static PetscErrorCode SolveAcrossRanks(const QGGather *gather, QGAction action, const PetscScalar x[], PetscScalar y[])
{
  const QGHalo *halo = &gather->halo;

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(gather->x, x, halo->nowned));
  PetscCall(QGHaloUpdate(halo, MPIU_SCALAR, gather->x));
  PetscCall(QGPathsSolve(&gather->paths, action, gather->x, gather->y));
  PetscCall(PetscArraycpy(y, gather->y, halo->nowned));
  PetscCall(QGReduce(halo->sf, MPIU_SCALAR, gather->y + halo->nowned, y, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodApply_Gather(void *data, QGAction action, Vec X, Vec Y)
{
  const QGGather    *gather = data;
  const PetscScalar *x;
  PetscScalar       *y;
  PetscErrorCode     failure;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(X, &x));
  PetscCall(VecGetArrayWrite(Y, &y));
  failure = gather->halo.sf ? SolveAcrossRanks(gather, action, x, y) : QGPathsSolve(&gather->paths, action, x, y);
  PetscCall(VecRestoreArrayWrite(Y, &y));
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodView_Gather(void *data, PetscViewer viewer)
{
  const QGGather *gather    = data;
  PetscInt        counts[2] = {QGPathsRestSize(&gather->paths) - gather->paths.nborrowed, gather->nbranches};

  PetscFunctionBegin;
  PetscCall(QGAllreduce(gather->halo.comm, counts, 2, MPIU_INT, MPI_SUM));
  PetscCall(
      PetscViewerASCIIPrintf(viewer, "found in the matrix: %" PetscInt_FMT " vertices, %" PetscInt_FMT " edges\n", counts[0], counts[1]));
  PetscCall(QGMethodView(&gather->paths.method, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodCount_Gather(void *data, QGSignCount *signs)
{
  return QGPathsCountSigns(&((QGGather *)data)->paths, signs);
}

static PetscErrorCode MethodDestroy_Gather(void *data)
{
  return QGPathsDetach(&((QGGather *)data)->paths);
}

/* Turns a method for the vertices into one for the rows. The caller keeps the paths, for the next values. */
PetscErrorCode QGGatherWrap(QGGather *gather, QGMethod *method)
{
  PetscFunctionBegin;
  PetscCall(QGPathsAttach(&gather->paths, gather->halo.comm, method));
  *method = (QGMethod){gather,
                       MethodApply_Gather,
                       MethodView_Gather,
                       MethodDestroy_Gather,
                       method->qualities,
                       method->count && !gather->unstable ? MethodCount_Gather : NULL};
  if (gather->unstable) method->qualities &= ~(unsigned)QG_EXACT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGGatherReset(QGGather *gather)
{
  PetscFunctionBegin;
  PetscCall(QGPathsReset(&gather->paths));
  PetscCall(PetscFree(gather->neighbour));
  PetscCall(PetscFree(gather->direct));
  PetscCall(PetscFree2(gather->x, gather->y));
  PetscCall(QGHaloReset(&gather->halo));
  *gather = (QGGather){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
