/*
  The choice of a method for an assembled matrix. Scalar symmetric edges are condensed as paths, in star-mesh form and across ranks; any
  others as bands, whose vertex system is a matrix again. What is neither symmetric, banded nor transport goes to the vertex solver.
  A Hermitian matrix counts as one that is not symmetric, unless the caller needs what only its real form can give.
*/
#include "pc/qgnn/qgnnimpl.h"

/* Fractions of the rows with at most two neighbours, from which the edges count as scalar. */
#define THIN_ENOUGH        0.1 /* several unknowns per node leave almost no such rows */
#define THIN_DESPITE_SIGNS 0.6 /* quadratic elements have a half, in their midpoints */

/* Leaves the method empty if the paths need pivoting, and bands may follow that the Krylov method can use. */
static PetscErrorCode ChooseForPaths(PC_QGNN *qgnn, const QGMatrixRows *rows, PetscBool mayBand, QGMethod *method)
{
  const QGMixedRows mixed = qgnn->needs & (QG_DEFINITE | QG_HALVES) ? QG_MIXED_ROWS_GO : mayBand ? QG_MIXED_ROWS_STOP : QG_MIXED_ROWS_STAY;
  PetscErrorCode    failure;
  QGCircuit        *circuit;
  Mat               A;

  PetscFunctionBegin;
  PetscCall(QGGatherCondense(&qgnn->gather, rows, mixed, &circuit));
  if (!circuit) PetscFunctionReturn(PETSC_SUCCESS);
  failure = PCQGNNChooseForCircuit(qgnn, circuit, PETSC_TRUE, method);
  if (!failure && !method->apply) {
    PetscCall(QGCircuitAssemble(circuit, NULL, &A));
    PetscCall(PCQGNNHandOver(qgnn, A, QG_UNSUITED, method));
    PetscCall(MatDestroy(&A));
  }
  PetscCall(QGCircuitDestroy(&circuit));
  PetscCall(failure);
  PetscCall(QGGatherWrap(&qgnn->gather, method));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the edges have one unknown per node. Elements of higher order show themselves by links of the wrong sign. */
static PetscErrorCode LooksScalar(const QGMatrixRows *rows, PetscBool *scalar)
{
  enum { ALL, THIN, WRONG };
  PetscInt64 count[3] = {rows->n, 0, 0};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < rows->n; i++) {
    if (QGMatrixRowsDegree(rows, i) <= 2) count[THIN]++;
    else
      for (PetscInt k = rows->start[i]; k < rows->start[i + 1] && !count[WRONG]; k++) count[WRONG] += PetscRealPart(rows->g[k]) < 0;
  }
  PetscCall(QGAllreduce(rows->comm, count, 3, MPIU_INT64, MPI_SUM));
  *scalar = (PetscBool)((PetscReal)count[THIN] >= (count[WRONG] ? THIN_DESPITE_SIGNS : THIN_ENOUGH) * (PetscReal)count[ALL]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether no entry off the diagonal is positive. That settles most matrices that are not of transport, before a circuit is made of them. */
static PetscErrorCode LooksLikeTransport(const QGMatrixRows *rows, int *transport)
{
  PetscFunctionBegin;
  *transport = 1;
  for (PetscInt k = 0; k < rows->start[rows->n] && *transport; k++) *transport = PetscRealPart(rows->g[k]) >= 0;
  PetscCall(QGAllreduce(rows->comm, transport, 1, MPI_INT, MPI_MIN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Says whether the bands hold at least half of the unknowns. */
static PetscErrorCode FindBands(QGBands *bands, QGMatrixRows *rows, PetscBool hasty, PetscBool *plenty)
{
  PetscInt64 surplus;

  PetscFunctionBegin;
  PetscCall(QGMatrixRowsComplete(rows));
  if (!bands->start || bands->pattern != rows->pattern || bands->hasty != hasty) {
    PetscCall(QGBandsReset(bands));
    PetscCall(QGBandsFind(rows, hasty, bands));
  }
  surplus = 2 * (PetscInt64)bands->start[bands->n] - rows->n;
  PetscCall(QGAllreduce(rows->comm, &surplus, 1, MPIU_INT64, MPI_SUM));
  *plenty = (PetscBool)(surplus >= 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives a method for the rows, or the vertex system of their bands, or neither. */
static PetscErrorCode CondenseRows(PC_QGNN *qgnn, QGMatrixRows *rows, PetscBool mayBand, QGMethod *method, Mat *vertices)
{
  PetscBool scalar = rows->symmetric, plenty = PETSC_FALSE;

  PetscFunctionBegin;
  if (scalar && mayBand && !(qgnn->needs & (QG_DEFINITE | QG_HALVES))) PetscCall(LooksScalar(rows, &scalar));
  if (rows->symmetric && !scalar) PetscCall(FindBands(&qgnn->bands, rows, PETSC_TRUE, &plenty));
  if (rows->symmetric && !plenty) PetscCall(ChooseForPaths(qgnn, rows, mayBand, method));
  if (method->apply || !mayBand) PetscFunctionReturn(PETSC_SUCCESS);
  if (!plenty) PetscCall(FindBands(&qgnn->bands, rows, PETSC_FALSE, &plenty));
  qgnn->banded = PETSC_TRUE;
  PetscCall(QGBandsCondense(&qgnn->bands, rows, qgnn->direct, vertices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Collective. Reads a matrix, and makes the rows symmetric if it can. The application's own comes with `inPlace`, and has the insides of
  its paths eliminated. If it proves Hermitian, its rows are left as they are.
*/
static PetscErrorCode ReadRows(PC_QGNN *qgnn, Mat A, QGInPlace *inPlace, PetscBool exactly, QGMatrixRows *rows, QGLift **lift)
{
  PetscBool hermitian;
  QGStorage storage;

  PetscFunctionBegin;
  PetscCall(QGStorageOpen(A, &storage));
  if (inPlace) PetscCall(QGStorageClassify(&storage, (PetscBool)(qgnn->direct || (qgnn->needs & QG_DEFINITE)), &qgnn->entries));
  hermitian = (PetscBool)(inPlace && qgnn->entries == QG_ENTRIES_HERMITIAN);
  PetscCall(inPlace ? QGInPlaceCondense(inPlace, &storage, (PetscBool)(exactly || hermitian), rows) : QGMatrixRowsRead(&storage, rows));
  PetscCall(QGStorageClose(&storage));
  if (rows->notFinite < QG_INT_MAX || hermitian) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGMatrixRowsSymmetrise(rows, exactly, lift));
  if (inPlace && inPlace->averaged && !rows->symmetric) { /* the averages bought no symmetry, and only cost accuracy */
    PetscCall(QGMatrixRowsReset(rows));
    PetscCall(ReadRows(qgnn, A, inPlace, PETSC_TRUE, rows, lift));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the method empty after a failure that is no error. */
static PetscErrorCode ChooseForRows(PC_QGNN *qgnn, Mat A, PetscBool mayBand, QGMethod *method)
{
  PetscErrorCode failure   = PETSC_SUCCESS;
  QGLift        *lift      = NULL;
  Mat            vertices  = NULL;
  int            transport = 0;
  QGMatrixRows   rows;

  PetscFunctionBegin;
  PetscCall(ReadRows(qgnn, A, mayBand ? &qgnn->inPlace : NULL, (PetscBool)((qgnn->needs & QG_EXACT) != 0), &rows, &lift));
  if (rows.notFinite < QG_INT_MAX) {
    qgnn->failure = PC_FACTOR_OTHER;
    (void)snprintf(qgnn->reason, sizeof(qgnn->reason), "row %" PetscInt_FMT " of the %s has an entry that is not finite", rows.notFinite,
                   mayBand ? "matrix" : "vertex system");
  } else if (mayBand && qgnn->entries == QG_ENTRIES_HERMITIAN) PetscCall(QGMatrixRowsCreateRealForm(&rows, &vertices));
  else failure = CondenseRows(qgnn, &rows, mayBand, method, &vertices);
  if (!mayBand && !rows.symmetric && !qgnn->failure) PetscCall(LooksLikeTransport(&rows, &transport));
  PetscCall(QGMatrixRowsReset(&rows));
  if (vertices) failure = ChooseForRows(qgnn, vertices, PETSC_FALSE, method);
  if (!failure && vertices && method->apply) PetscCall(qgnn->banded ? QGBandsWrap(&qgnn->bands, method) : QGRealFormWrap(vertices, method));
  if (!failure && lift && method->apply) PetscCall(QGLiftWrap(&lift, method));
  PetscCall(QGLiftDestroy(&lift));
  PetscCall(MatDestroy(&vertices));
  PetscCall(failure);
  if (transport) PetscCall(PCQGNNChooseForTransport(qgnn, A, method));
  if (!method->apply && !qgnn->failure)
    PetscCall(PCQGNNHandOver(qgnn, A, rows.symmetric ? QG_UNSUITED : "the vertex system is not symmetric", method));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCQGNNChooseForMatrix(PC_QGNN *qgnn, Mat P, QGMethod *method)
{
  PetscFunctionBegin;
  PetscCall(MatGetSize(P, &qgnn->nassembled, NULL));
  PetscCall(ChooseForRows(qgnn, P, PETSC_TRUE, method));
  if (qgnn->inPlace.found && method->apply)
    PetscCall(QGInPlaceWrap(&qgnn->inPlace, PetscObjectComm((PetscObject)P), (PetscBool)(qgnn->entries == QG_ENTRIES_HERMITIAN), method));
  if (qgnn->entries == QG_ENTRIES_COMPLEX) QGMethodForgetSigns(method);
  PetscFunctionReturn(PETSC_SUCCESS);
}
