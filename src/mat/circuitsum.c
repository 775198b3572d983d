/* New circuits from old ones, and from matrices. */
#include "mat/shell.h"
#include "mat/stencil.h"

#define ASYMMETRY 1e-11 /* relative to the largest entry of a row; it allows for the rounding of a long row's sum */

static inline PetscReal RealPartOfProduct(PetscScalar factor, PetscReal real, PetscReal imaginary)
{
  return PetscRealPart(factor * QGScalarOfParts(real, imaginary));
}

/* Appends the real parts of a multiple of the branches, with their ends as global numbers. back[] may be NULL. */
static void AppendBranches(const QGCircuit *c, PetscScalar factor, PetscInt *n, QGBranch branches[], PetscReal back[])
{
  for (PetscInt k = 0; k < c->nbranches; k++) {
    const QGBranch re = c->branches[k], im = c->imaginary ? c->imaginary->branches[k] : (QGBranch){0};

    if (back) back[*n] = PetscRealPart(factor * QGCircuitBackConductance(c, k));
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
static PetscErrorCode MergeParallelBranches(PetscInt *n, QGBranch *branches[], PetscReal *back[])
{
  PetscInt  *low, *high, *order, count = 0;
  QGBranch  *merged;
  PetscReal *mergedBack = NULL;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(*n, &low, *n, &high));
  for (PetscInt k = 0; k < *n; k++) {
    const QGBranch e = (*branches)[k];

    if (e.a > e.b) {
      (*branches)[k] = (QGBranch){e.b, e.a, *back ? (*back)[k] : e.g, e.rb, e.ra};
      if (*back) (*back)[k] = e.g;
    }
    low[k]  = PetscMin(e.a, e.b);
    high[k] = PetscMax(e.a, e.b);
  }
  PetscCall(QGIdentity(*n, &order));
  PetscCall(QGSortByKey(*n, high, order));
  PetscCall(QGSortByKey(*n, low, order));
  PetscCall(QGMalloc(*n, &merged));
  if (*back) PetscCall(PetscCalloc1(*n + 1, &mergedBack));
  for (PetscInt k = 0; k < *n; k++) {
    const QGBranch e    = (*branches)[order[k]];
    QGBranch      *last = &merged[count ? count - 1 : 0];

    if (count && last->a == e.a && last->b == e.b) {
      last->g += e.g;
      last->ra += e.ra;
      last->rb += e.rb;
    } else merged[count++] = e;
    if (mergedBack) mergedBack[count - 1] += (*back)[order[k]];
  }
  PetscCall(PetscFree2(low, high));
  PetscCall(PetscFree(order));
  PetscCall(PetscFree(*branches));
  PetscCall(PetscFree(*back));
  *branches = merged;
  *back     = mergedBack;
  *n        = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The real part of a x + b y, where y may be NULL. Labels of subgraphs survive unless both have branches. */
PetscErrorCode QGCircuitRealSum(PetscScalar a, const QGCircuit *x, PetscScalar b, const QGCircuit *y, QGCircuit **sum)
{
  int             branched[2] = {x->nbranches > 0, y && y->nbranches > 0};
  PetscInt        n           = 0;
  const size_t    most        = (size_t)x->nbranches + (size_t)(y ? y->nbranches : 0);
  PetscReal      *back        = NULL;
  const PetscInt *labels;
  QGBranch       *branches;

  PetscFunctionBegin;
  PetscCall(QGAllreduce(x->halo.comm, branched, 2, MPI_INT, MPI_MAX));
  labels = !y || !branched[1] ? x->subgraph : !branched[0] ? y->subgraph : NULL;
  PetscCall(QGMalloc(most, &branches));
  if (x->back || (y && y->back)) PetscCall(QGMalloc(most, &back));
  AppendBranches(x, a, &n, branches, back);
  if (y) AppendBranches(y, b, &n, branches, back);
  if (branched[0] && branched[1]) PetscCall(MergeParallelBranches(&n, &branches, &back));
  PetscCall(QGCircuitCreate(x->halo.comm, x->halo.nowned, n, branches, sum));
  (*sum)->back = back;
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

/* Collective. The two ways change places, and the shunts become the sums of the rows, which are differences. */
PetscErrorCode QGCircuitTranspose(const QGCircuit *c, QGCircuit **transpose)
{
  PetscFunctionBegin;
  PetscCall(QGCircuitCopy(c, 1, transpose));
  for (QGCircuit *part = *transpose; part && part->back; part = part->imaginary) {
    for (PetscInt k = 0; k < part->nbranches; k++) {
      const QGBranch  e     = part->branches[k];
      const PetscReal drift = e.g - part->back[k];

      part->branches[k] = (QGBranch){e.a, e.b, part->back[k], e.ra + drift, e.rb - drift};
      part->back[k]     = e.g;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Row i of the transpose T has what leaves vertex i, and sums to its shunt. Without flow T is the matrix itself, and its upper triangle
  tells all. With flow each entry is a branch of one way, until those with the same ends are merged.
*/
static PetscErrorCode CircuitOfTranspose(Mat T, PetscBool flow, QGPart part, QGCircuit **circuit)
{
  PetscInt   first, end, n = 0;
  QGBranch  *branches;
  PetscReal *sums, *back = NULL;
  MatInfo    info;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(T, &first, &end));
  PetscCall(MatGetInfo(T, MAT_LOCAL, &info));
  PetscCall(QGMalloc(info.nz_used, &branches));
  PetscCall(PetscCalloc1(end - first, &sums));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt    *column;
    const PetscScalar *value;
    PetscInt           count;

    PetscCall(MatGetRow(T, i, &count, &column, &value));
    for (PetscInt k = 0; k < count; k++) {
      sums[i - first] += QGPartOf(value[k], part);
      if ((flow ? column[k] != i : column[k] > i) && value[k] != 0)
        branches[n++] = (QGBranch){i, column[k], -QGPartOf(value[k], part), 0, 0};
    }
    PetscCall(MatRestoreRow(T, i, &count, &column, &value));
  }
  if (flow) {
    PetscCall(PetscCalloc1(n + 1, &back));
    PetscCall(MergeParallelBranches(&n, &branches, &back));
  }
  PetscCall(QGCircuitCreate(PetscObjectComm((PetscObject)T), end - first, n, branches, circuit));
  (*circuit)->back = back;
  PetscCall(PetscArraycpy((*circuit)->alpha, sums, end - first));
  PetscCall(PetscFree(sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CircuitOfBothParts(Mat T, PetscBool flow, QGCircuit **circuit)
{
  QGCircuit *imaginary;

  PetscFunctionBegin;
  PetscCall(CircuitOfTranspose(T, flow, QG_REAL_PART, circuit));
  if (PetscDefined(USE_COMPLEX)) {
    PetscCall(CircuitOfTranspose(T, flow, QG_IMAGINARY_PART, &imaginary));
    PetscCall(QGCircuitSetImaginary(*circuit, &imaginary));
  }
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

/* Collective. Gives NULL for a matrix whose entries cannot be seen, or that is not symmetric where no `flow` is allowed. */
PetscErrorCode QGCircuitFromMat(Mat X, PetscBool flow, QGCircuit **circuit)
{
  PetscBool symmetric = PETSC_FALSE;
  Mat       A, T;

  PetscFunctionBegin;
  *circuit = NULL;
  PetscCall(QGMatAsAIJ(X, &A));
  if (!A) PetscFunctionReturn(PETSC_SUCCESS);
  if (flow) {
    PetscCall(MatTranspose(A, MAT_INITIAL_MATRIX, &T));
    PetscCall(CircuitOfBothParts(T, PETSC_TRUE, circuit));
    PetscCall(MatDestroy(&T));
  } else {
    PetscCall(CircuitOfBothParts(A, PETSC_FALSE, circuit));
    PetscCall(MatchesMatrix(*circuit, A, &symmetric));
    if (!symmetric) PetscCall(QGCircuitDestroy(circuit));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}
