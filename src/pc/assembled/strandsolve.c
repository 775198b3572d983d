/* What is left of a matrix once the insides of its strands are gone, and the way of loads and solutions to that rest and back. */
#include <petscviewer.h>
#include "pc/assembled/strands.h"

/* Global numbers in the rest, for the matrix's ghosts. */
static PetscErrorCode NumberGhosts(const QGStrands *s, const QGStorage *A, PetscSF sf, PetscInt ghost[], PetscLayout rest)
{
  PetscLayout whole;
  PetscInt    owner = 0;

  PetscFunctionBegin;
  PetscCall(QGBcast(sf, MPIU_INT, s->number, ghost));
  PetscCall(MatGetLayouts(A->aij, &whole, NULL));
  for (PetscInt j = 0; j < A->nghost; j++) {
    PetscCall(QGOwner(whole, A->ghost[j], &owner));
    if (ghost[j] >= 0) ghost[j] += rest->range[owner];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The strands are stale if a junction mentions their inside, if they mention another rank, or if a junction may have become
 * thin. */
static PetscErrorCode CheckJunctions(QGStrands *s, const QGStorage *A, const PetscInt ghost[], int *stale)
{
  const QGBlock *own = &A->own, *foreign = &A->foreign;
  PetscInt       nlinks = 0, nforeign = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < QGBlockStart(foreign, A->n); k++) nforeign += foreign->value[k] != 0;
  for (PetscInt v = 0; v < s->njunctions; v++) {
    const PetscInt i = s->junction[v];

    for (PetscInt k = own->start[i]; k < own->start[i + 1]; k++)
      if (own->value[k] != 0 && own->column[k] != i) nlinks++, *stale |= s->number[own->column[k]] < 0;
    for (PetscInt k = QGBlockStart(foreign, i); k < QGBlockStart(foreign, i + 1); k++)
      if (foreign->value[k] != 0) nforeign--, *stale |= ghost[foreign->column[k]] < 0;
  }
  *stale |= nforeign || (s->nlinks >= 0 && nlinks != s->nlinks);
  s->nlinks = nlinks;
  PetscCall(QGAllreduce(A->comm, stale, 1, MPI_INT, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscInt Original(const QGStrands *s, PetscInt i)
{
  return i < s->njunctions ? s->junction[i] : s->stop[i - s->njunctions].node;
}

static PetscErrorCode ReadRest(const QGStrands *s, const QGStorage *A, const PetscInt ghost[], PetscLayout layout, QGRows *rows)
{
  PetscInt64 nentries = 2 * (PetscInt64)s->nstops;

  PetscFunctionBegin;
  for (PetscInt v = 0; v < s->njunctions; v++) nentries += QGStorageLength(A, s->junction[v]);
  PetscCall(QGRowsBegin(layout, nentries, rows));
  PetscCall(QGRowsAppendStored(rows, A, s->njunctions, s->junction, s->number, ghost));
  for (PetscInt i = s->njunctions; i < rows->n; i++) {
    const QGStop *stop = &s->stop[i - s->njunctions];
    PetscInt      column[2];

    for (int side = 0; side < 2; side++) column[side] = rows->first + s->number[stop->beyond[side]];
    QGRowsAppendThin(rows, i, column, stop->g, stop->shunt, stop->size, stop->held);
    if (!isfinite(stop->size)) rows->notFinite = PetscMin(rows->notFinite, A->first + stop->node);
  }
  PetscCall(QGRowsEnd(layout, rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Reads the rest unless the strands are stale. */
static PetscErrorCode TryCondense(QGStrands *s, const QGStorage *A, PetscSF sf, PetscBool exactly, QGRows *rows, int *stale)
{
  PetscInt   *ghost;
  PetscLayout layout;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_ChainCondense, 0, 0, 0, 0));
  PetscCall(QGStrandsSweep(s, A, exactly, stale));
  PetscCall(PetscLogEventEnd(QG_ChainCondense, 0, 0, 0, 0));
  if (*stale) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLayoutCreateFromSizes(A->comm, s->njunctions + s->nstops, PETSC_DECIDE, 1, &layout));
  PetscCall(PetscCalloc1(A->nghost, &ghost));
  if (sf) PetscCall(NumberGhosts(s, A, sf, ghost, layout));
  PetscCall(CheckJunctions(s, A, ghost, stale));
  if (!*stale) PetscCall(ReadRest(s, A, ghost, layout, rows));
  PetscCall(PetscFree(ghost));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Reads the rest, or the whole matrix if no strands are found. Those of the last call serve again if they still fit. */
PetscErrorCode QGStrandsCondense(QGStrands *strands, const QGStorage *A, PetscBool exactly, QGRows *rows)
{
  int         stale = !strands->found || A->n != strands->nrows;
  PetscSF     sf    = NULL;
  PetscLayout layout;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(A->aij, &layout, NULL));
  if (layout->size > 1) PetscCall(QGCreateSF(layout, A->nghost, A->ghost, &sf));
  PetscCall(QGAllreduce(A->comm, &stale, 1, MPI_INT, MPI_MAX));
  if (!stale) PetscCall(TryCondense(strands, A, sf, exactly, rows, &stale));
  if (stale) {
    PetscCall(QGStrandsFind(A, sf, strands));
    if (strands->found) PetscCall(TryCondense(strands, A, sf, exactly, rows, &stale));
    else PetscCall(QGRowsRead(A, rows));
  }
  PetscCheck(!stale || !strands->found, A->comm, PETSC_ERR_ARG_CORRUPT,
             "PCQGNN needs the columns of each row of an AIJ matrix to be distinct");
  PetscCall(PetscSFDestroy(&sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(void *data, QGAction action, Vec X, Vec Y)
{
  QGStrands         *s = data;
  const PetscInt     n = s->njunctions + s->nstops;
  const PetscScalar *x, *value;
  PetscScalar       *y, *load;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(X, &x));
  PetscCall(VecGetArrayWrite(Y, &y));
  PetscCall(VecGetArrayWrite(s->load, &load));
  for (PetscInt i = 0; i < n; i++) load[i] = x[Original(s, i)];
  QGRunsForward(&s->runs, action, x, y, load);
  PetscCall(VecRestoreArrayWrite(s->load, &load));
  PetscCall(VecRestoreArrayWrite(Y, &y));
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscCall(QGMethodApply(&s->method, action, s->load, s->value));
  PetscCall(VecGetArrayRead(s->value, &value));
  PetscCall(VecGetArray(Y, &y));
  QGRunsBackward(&s->runs, action, y, value, y);
  for (PetscInt i = 0; i < n; i++) y[Original(s, i)] = value[i];
  PetscCall(VecRestoreArray(Y, &y));
  PetscCall(VecRestoreArrayRead(s->value, &value));
  PetscCall(PetscLogFlops(9.0 * s->start[s->n]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(void *data, PetscViewer viewer)
{
  const QGStrands *s     = data;
  PetscInt         count = s->nrows - s->njunctions - s->nstops;

  PetscFunctionBegin;
  PetscCall(QGAllreduce(PetscObjectComm((PetscObject)s->load), &count, 1, MPIU_INT, MPI_SUM));
  PetscCall(PetscViewerASCIIPrintf(viewer, "condensed in place: %" PetscInt_FMT " unknowns inside edges, %s\n", count,
                                   s->averaged     ? "with each pair of entries averaged"
                                   : s->runs.upper ? "not symmetric"
                                                   : "symmetric"));
  PetscCall(QGMethodView(&s->method, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *data)
{
  QGStrands *s = data;

  PetscFunctionBegin;
  PetscCall(QGMethodDestroy(&s->method));
  PetscCall(VecDestroy(&s->load));
  PetscCall(VecDestroy(&s->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Turns a method for the rest into one for the matrix. The caller keeps the strands, for the next values. */
PetscErrorCode QGStrandsWrap(QGStrands *strands, MPI_Comm comm, QGMethod *method)
{
  const unsigned lost = (strands->runs.upper ? QG_DEFINITE | QG_HALVES : 0U) | (strands->averaged ? QG_EXACT : 0U);

  PetscFunctionBegin;
  PetscCall(VecCreate(comm, &strands->load));
  PetscCall(VecSetSizes(strands->load, strands->njunctions + strands->nstops, PETSC_DETERMINE));
  PetscCall(VecSetType(strands->load, VECSTANDARD));
  PetscCall(VecDuplicate(strands->load, &strands->value));
  strands->method = *method;
  *method         = (QGMethod){strands, Apply, View, Destroy, method->qualities & ~lost};
  PetscFunctionReturn(PETSC_SUCCESS);
}
