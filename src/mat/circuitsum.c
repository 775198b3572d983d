/* New circuits from old ones, and from matrices. */
#include "mat/shell.h"
#include "mat/stencil.h"

#define ASYMMETRY 1e-11 /* relative to the largest entry of a row; it allows for the rounding of a long row's sum */

static inline PetscReal RealPartOfProduct(PetscScalar factor, PetscReal real, PetscReal imaginary)
{
  return PetscRealPart(factor * QGScalarOfParts(real, imaginary));
}

/* Appends the real parts of a multiple of the branches, with their ends as global numbers. */
static void AppendBranches(const QGCircuit *c, PetscScalar factor, PetscInt *n, QGBranch branches[])
{
  for (PetscInt k = 0; k < c->nbranches; k++) {
    const QGBranch re = c->branches[k], im = c->imaginary ? c->imaginary->branches[k] : (QGBranch){0};

    branches[(*n)++] = (QGBranch){QGHaloGlobal(&c->halo, re.a), QGHaloGlobal(&c->halo, re.b), RealPartOfProduct(factor, re.g, im.g),
                                  RealPartOfProduct(factor, re.ra, im.ra), RealPartOfProduct(factor, re.rb, im.rb)};
  }
}

static void AddAlpha(const QGCircuit *c, PetscScalar factor, PetscReal alpha[])
{
  for (PetscInt v = 0; v < c->halo.nowned; v++)
    alpha[v] += RealPartOfProduct(factor, c->alpha[v], c->imaginary ? c->imaginary->alpha[v] : 0);
}

/* Branches with the same ends become one, so repeated sums do not grow, and a mass matrix leaves no negative conductances. */
static PetscErrorCode MergeParallelBranches(PetscInt *n, QGBranch *branches[])
{
  PetscInt *low, *high, *order, count = 0;
  QGBranch *merged;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(*n, &low, *n, &high));
  for (PetscInt k = 0; k < *n; k++) {
    const QGBranch e = (*branches)[k];

    if (e.a > e.b) (*branches)[k] = (QGBranch){e.b, e.a, e.g, e.rb, e.ra};
    low[k]  = PetscMin(e.a, e.b);
    high[k] = PetscMax(e.a, e.b);
  }
  PetscCall(QGIdentity(*n, &order));
  PetscCall(QGSortByKey(*n, high, order));
  PetscCall(QGSortByKey(*n, low, order));
  PetscCall(QGMalloc(*n, &merged));
  for (PetscInt k = 0; k < *n; k++) {
    const QGBranch e    = (*branches)[order[k]];
    QGBranch      *last = &merged[count ? count - 1 : 0];

    if (count && last->a == e.a && last->b == e.b) {
      last->g += e.g;
      last->ra += e.ra;
      last->rb += e.rb;
    } else merged[count++] = e;
  }
  PetscCall(PetscFree2(low, high));
  PetscCall(PetscFree(order));
  PetscCall(PetscFree(*branches));
  *branches = merged;
  *n        = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The real part of a x + b y, where y may be NULL. Labels of subgraphs survive unless both have branches. */
PetscErrorCode QGCircuitRealSum(PetscScalar a, const QGCircuit *x, PetscScalar b, const QGCircuit *y, QGCircuit **sum)
{
  int             branched[2] = {x->nbranches > 0, y && y->nbranches > 0};
  PetscInt        n           = 0;
  const PetscInt *labels;
  QGBranch       *branches;

  PetscFunctionBegin;
  PetscCall(QGAllreduce(x->halo.comm, branched, 2, MPI_INT, MPI_MAX));
  labels = !y || !branched[1] ? x->subgraph : !branched[0] ? y->subgraph : NULL;
  PetscCall(QGMalloc((size_t)x->nbranches + (size_t)(y ? y->nbranches : 0), &branches));
  AppendBranches(x, a, &n, branches);
  if (y) AppendBranches(y, b, &n, branches);
  if (branched[0] && branched[1]) PetscCall(MergeParallelBranches(&n, &branches));
  PetscCall(QGCircuitCreate(x->halo.comm, x->halo.nowned, n, branches, sum));
  if (y) AddAlpha(y, b, (*sum)->alpha);
  AddAlpha(x, a, (*sum)->alpha);
  if (labels) PetscCall(QGMalloc(n, &(*sum)->subgraph));
  if (labels) PetscCall(PetscArraycpy((*sum)->subgraph, labels, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. factor x + y. An imaginary part is the real part of the product with -i. */
PetscErrorCode QGCircuitSum(PetscScalar factor, const QGCircuit *x, const QGCircuit *y, QGCircuit **sum)
{
  const PetscScalar turn = QGScalarOfParts(0, -1);
  QGCircuit        *imaginary;

  PetscFunctionBegin;
  PetscCall(QGCircuitRealSum(factor, x, 1, y, sum));
  if (PetscImaginaryPart(factor) == 0 && !x->imaginary && !(y && y->imaginary)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGCircuitRealSum(turn * factor, x, turn, y, &imaginary));
  PetscCall(QGCircuitSetImaginary(*sum, &imaginary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CircuitOfUpperTriangle(Mat A, QGPart part, QGCircuit **circuit)
{
  PetscInt   first, end, n = 0;
  QGBranch  *branches;
  PetscReal *sums;
  MatInfo    info;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(MatGetInfo(A, MAT_LOCAL, &info));
  PetscCall(QGMalloc(info.nz_used, &branches));
  PetscCall(PetscCalloc1(end - first, &sums));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt    *column;
    const PetscScalar *value;
    PetscInt           count;

    PetscCall(MatGetRow(A, i, &count, &column, &value));
    for (PetscInt k = 0; k < count; k++) {
      sums[i - first] += QGPartOf(value[k], part);
      if (column[k] > i && value[k] != 0) branches[n++] = (QGBranch){i, column[k], -QGPartOf(value[k], part), 0, 0};
    }
    PetscCall(MatRestoreRow(A, i, &count, &column, &value));
  }
  PetscCall(QGCircuitCreate(PetscObjectComm((PetscObject)A), end - first, n, branches, circuit));
  PetscCall(PetscArraycpy((*circuit)->alpha, sums, end - first));
  PetscCall(PetscFree(sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Compares the two products with one random vector, row by row. */
static PetscErrorCode MatchesMatrix(QGCircuit *c, Mat A, PetscBool *agrees)
{
  QGStencil stencil;
  PetscReal worst;
  Vec       x, y, largest;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(VecDuplicate(y, &largest));
  PetscCall(QGSetRandom(x, 0));
  PetscCall(QGStencilOfCircuit(c, &stencil));
  PetscCall(QGStencilMult(&stencil, x, y));
  PetscCall(QGStencilReset(&stencil));
  PetscCall(VecScale(y, -1));
  PetscCall(MatMultAdd(A, x, y, y));
  PetscCall(MatGetRowMaxAbs(A, largest, NULL));
  PetscCall(VecAbs(y));
  PetscCall(VecAXPY(y, -ASYMMETRY, largest));
  PetscCall(VecMax(y, NULL, &worst));
  *agrees = (PetscBool)(worst <= 0);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(VecDestroy(&largest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Gives NULL for a matrix that is not symmetric, or whose entries cannot be seen. */
PetscErrorCode QGCircuitFromMat(Mat X, QGCircuit **circuit)
{
  PetscBool  symmetric = PETSC_FALSE;
  QGCircuit *imaginary;
  Mat        A;

  PetscFunctionBegin;
  *circuit = NULL;
  PetscCall(QGMatAsAIJ(X, &A));
  if (!A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CircuitOfUpperTriangle(A, QG_REAL_PART, circuit));
  if (PetscDefined(USE_COMPLEX)) {
    PetscCall(CircuitOfUpperTriangle(A, QG_IMAGINARY_PART, &imaginary));
    PetscCall(QGCircuitSetImaginary(*circuit, &imaginary));
  }
  PetscCall(MatchesMatrix(*circuit, A, &symmetric));
  if (!symmetric) PetscCall(QGCircuitDestroy(circuit));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}
