/*
  Matrices that are symmetric in all but form: by finite differences, with identity rows from MatZeroRows(), or with the opposite sign.
  The rows are made symmetric, and a lift carries the values of the identity rows over to the right-hand side.
*/
#include <petscviewer.h>
#include "pc/assembled/rows.h"

/* Counts of entries or rows, over all ranks. */
typedef struct {
  PetscInt64 unequal, beyondRounding, beyondDifferencing; /* pairs of entries */
  PetscInt64 lone, coupledLone;                           /* the latter lie in a row that is no identity row */
  PetscInt64 vote;                                        /* rows that look negative, less the other coupled rows */
  PetscInt64 alone[2];                                    /* rows with only a positive, and only a negative, diagonal */
} SymmetryCounts;

struct QGLift {
  MPI_Comm       comm;
  SymmetryCounts counts;
  PetscInt       nflipped, *flipped; /* identity rows whose sign was changed */
  PetscInt       n, *fixed;          /* per dropped entry: its identity row, */
  PetscScalar   *weight, *buffer;    /* and the fraction of that row's load that goes to the entry's own row */
  PetscSF        sf;
  Vec            load;
  QGMethod       method;
};

static PetscErrorCode CountAsymmetries(const QGMatrixRows *rows, SymmetryCounts *result)
{
  SymmetryCounts s = {.lone = rows->nlone};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < rows->n && !s.beyondDifferencing; i++) { /* one such pair settles the matter */
    const PetscScalar diagonal = rows->diagonal[i];
    const PetscReal   real     = PetscRealPart(diagonal); /* which gives a complex row its sign */

    if (!QGMatrixRowsDegree(rows, i)) s.alone[real < 0] += diagonal != 0;
    else s.vote += real < 0 && real < PetscRealPart(rows->shunt[i]) ? 1 : -1;
    for (PetscInt k = rows->start[i]; rows->unequal && k < rows->start[i + 1]; k++) {
      const PetscReal gap = QGModulus(rows->g[k] - rows->back[k]), rounding = QG_ROUNDING * (QGModulus(rows->g[k]) + QGModulus(diagonal));

      if (gap == 0 || rows->back[k] == 0) continue;
      s.unequal++;
      s.beyondRounding += gap > rounding;
      s.beyondDifferencing += gap > rounding + QG_DIFFERENCING * (QGModulus(rows->g[k]) + QGModulus(rows->shunt[i]));
    }
  }
  for (const QGMatrixEntry *e = rows->lone; e < rows->lone + rows->nlone; e++)
    s.coupledLone += QGMatrixRowsDegree(rows, e->row) || rows->diagonal[e->row] == 0;
  PetscCall(QGAllreduce(rows->comm, &s, sizeof(s) / sizeof(PetscInt64), MPIU_INT64, MPI_SUM));
  *result = s;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListDropped(QGMatrixRows *rows, QGLift *lift)
{
  PetscInt   *target;
  PetscLayout layout;

  PetscFunctionBegin;
  lift->n = rows->nlone;
  PetscCall(PetscMalloc3(lift->n, &lift->fixed, lift->n, &lift->weight, lift->n, &lift->buffer));
  PetscCall(PetscMalloc1(lift->n, &target));
  for (PetscInt k = 0; k < lift->n; k++) {
    const QGMatrixEntry e = rows->lone[k];

    lift->fixed[k]  = e.row;
    target[k]       = e.column;
    lift->weight[k] = e.value / rows->diagonal[e.row];
  }
  PetscCall(PetscLayoutCreateFromSizes(rows->comm, rows->n, PETSC_DECIDE, 1, &layout));
  PetscCall(QGCreateSF(layout, lift->n, target, &lift->sf));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscCall(PetscFree(target));
  rows->nlone = 0;
  rows->pattern++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pair of entries gets its mean, and the row keeps its sum, which is what the slowest modes feel. */
static void AveragePairs(QGMatrixRows *rows, PetscReal sign)
{
  PetscInt next = 0;

  for (PetscInt i = 0; i < rows->n; i++) {
    const PetscInt first   = rows->start[i];
    PetscBool      dropped = PETSC_FALSE;

    rows->start[i] = next;
    for (PetscInt k = first; k < rows->start[i + 1]; k++) {
      const PetscScalar g = rows->g[k], mean = (g + rows->back[k]) / 2;

      if (rows->back[k] == 0) {
        rows->shunt[i] += g;
        dropped = PETSC_TRUE;
      } else {
        rows->diagonal[i] += mean - g;
        rows->column[next] = rows->column[k];
        rows->g[next] = rows->back[next] = sign * mean;
        next++;
      }
    }
    if (dropped && QGModulus(rows->shunt[i]) > QG_NOISE * rows->size[i]) rows->held[i] = 1;
    rows->diagonal[i] *= sign;
    rows->shunt[i] *= sign;
  }
  rows->start[rows->n] = next;
}

/* An identity row has whatever sign its author liked, which must not make the system look indefinite. */
static PetscErrorCode FlipIdentityRows(QGMatrixRows *rows, QGLift *lift)
{
  size_t capacity = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < rows->n; i++) {
    if (QGMatrixRowsDegree(rows, i) || PetscRealPart(rows->diagonal[i]) >= 0) continue;
    PetscCall(QGReserve((size_t)lift->nflipped + 1, sizeof(PetscInt), &capacity, &lift->flipped));
    lift->flipped[lift->nflipped++] = i;
    rows->shunt[i] = rows->diagonal[i] = -rows->diagonal[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Sets rows->symmetric if it succeeds; `exactly` allows only rounding. Gives no lift if the rows are the matrix as it is. */
PetscErrorCode QGMatrixRowsSymmetrise(QGMatrixRows *rows, PetscBool exactly, QGLift **lift)
{
  SymmetryCounts s = {0};

  PetscFunctionBegin;
  *lift = NULL;
  PetscCall(CountAsymmetries(rows, &s));
  rows->symmetric = (PetscBool)(!s.coupledLone && !(exactly ? s.beyondRounding : s.beyondDifferencing));
  if (!rows->symmetric) PetscFunctionReturn(PETSC_SUCCESS);
  if (s.beyondRounding || s.lone || s.vote > 0 || s.alone[1]) {
    PetscCall(PetscNew(lift));
    (*lift)->comm   = rows->comm;
    (*lift)->counts = s;
  }
  if (s.lone) PetscCall(ListDropped(rows, *lift));
  if (s.unequal || s.lone || s.vote > 0) AveragePairs(rows, s.vote > 0 ? -1 : 1);
  if (*lift) PetscCall(FlipIdentityRows(rows, *lift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveLoads(QGLift *lift, Vec Load)
{
  PetscScalar *load;

  PetscFunctionBegin;
  PetscCall(VecGetArray(Load, &load));
  for (PetscInt k = 0; k < lift->n; k++) lift->buffer[k] = lift->weight[k] * load[lift->fixed[k]];
  PetscCall(QGReduce(lift->sf, MPIU_SCALAR, lift->buffer, load, MPI_SUM));
  PetscCall(VecRestoreArray(Load, &load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Flipped rows get their signs back, unless a definite operator is wanted and the matrix is symmetric, so that there can be one. */
static PetscErrorCode MethodApply_Lift(void *data, QGAction action, Vec x, Vec Y)
{
  QGLift      *lift = data;
  PetscScalar *y;

  PetscFunctionBegin;
  if (lift->sf && action != QG_SOLVE_TRANSPOSED) {
    if (!lift->load) PetscCall(VecDuplicate(x, &lift->load));
    PetscCall(VecCopy(x, lift->load));
    PetscCall(MoveLoads(lift, lift->load));
    x = lift->load;
  }
  PetscCall(QGMethodApply(&lift->method, action, x, Y));
  PetscCall(VecGetArray(Y, &y));
  for (PetscInt k = 0; k < lift->nflipped && (lift->sf || action < QG_SOLVE_DEFINITE); k++) y[lift->flipped[k]] *= -1;
  if (lift->sf && action == QG_SOLVE_TRANSPOSED) {
    PetscCall(QGBcast(lift->sf, MPIU_SCALAR, y, lift->buffer));
    for (PetscInt k = 0; k < lift->n; k++) y[lift->fixed[k]] += lift->weight[k] * lift->buffer[k];
  }
  PetscCall(VecRestoreArray(Y, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodView_Lift(void *data, PetscViewer viewer)
{
  const QGLift *lift = data;

  PetscFunctionBegin;
  if (lift->sf)
    PetscCall(PetscViewerASCIIPrintf(viewer, "identity rows: %" PetscInt64_FMT ", eliminated first\n",
                                     lift->counts.alone[0] + lift->counts.alone[1]));
  if (lift->counts.beyondRounding)
    PetscCall(PetscViewerASCIIPrintf(viewer, "the matrix is symmetric to %g, and was made so\n", QG_DIFFERENCING));
  PetscCall(QGMethodView(&lift->method, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Identity rows leave the matrix block triangular, so its eigenvalues are those of the symmetric rows, but for the flipped ones. */
static PetscErrorCode MethodCount_Lift(void *data, QGSignCount *signs)
{
  const QGLift *lift     = data;
  PetscInt      nflipped = lift->nflipped;

  PetscFunctionBegin;
  PetscCall(QGMethodCount(&lift->method, signs));
  PetscCall(QGAllreduce(lift->comm, &nflipped, 1, MPIU_INT, MPI_SUM));
  signs->negative += nflipped;
  signs->positive -= nflipped;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGLiftDestroy(QGLift **lift)
{
  PetscFunctionBegin;
  if (!*lift) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGMethodDestroy(&(*lift)->method));
  PetscCall(PetscFree((*lift)->flipped));
  PetscCall(PetscFree3((*lift)->fixed, (*lift)->weight, (*lift)->buffer));
  PetscCall(PetscSFDestroy(&(*lift)->sf));
  PetscCall(VecDestroy(&(*lift)->load));
  PetscCall(PetscFree(*lift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodDestroy_Lift(void *data)
{
  QGLift *lift = data;

  return QGLiftDestroy(&lift);
}

/* Turns a method for the symmetric rows into one for the matrix, which takes over the lift. */
PetscErrorCode QGLiftWrap(QGLift **lift, QGMethod *method)
{
  const SymmetryCounts *s    = &(*lift)->counts;
  const unsigned        lost = (s->lone ? QG_DEFINITE | QG_HALVES : 0U) | (s->beyondRounding ? QG_EXACT : 0U);

  PetscFunctionBegin;
  (*lift)->method = *method;
  *method         = (QGMethod){*lift,
                               MethodApply_Lift,
                               MethodView_Lift,
                               MethodDestroy_Lift,
                               method->qualities & ~lost,
                       method->count && !s->beyondRounding ? MethodCount_Lift : NULL};
  if (s->vote > 0) PetscCall(QGMethodNegate(method));
  *lift = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
