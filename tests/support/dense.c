/* Dense algebra in extended precision, and LAPACK's eigenvalues. */
#include "model.h"
#include <petscblaslapack.h>
#include "sys/vec.h"

PetscErrorCode DenseCreate(int n, Dense *A)
{
  A->n = n;
  return PetscCalloc1((size_t)n * (size_t)n + 1, &A->a);
}

PetscErrorCode DenseFree(Dense *A)
{
  return PetscFree(A->a);
}

static void Exchange(long double *a, long double *b)
{
  const long double held = *a;

  *a = *b;
  *b = held;
}

/* Gaussian elimination with row pivoting, which overwrites A, and b with the solution. It starts from the last unknown, since a model
   numbers the nodes inside its edges last, and those fill in little. */
void DenseSolve(Dense A, long double b[])
{
  for (int k = A.n - 1; k >= 0; k--) {
    int p = k;

    for (int i = 0; i < k; i++) p = fabsl(AT(A, i, k)) > fabsl(AT(A, p, k)) ? i : p;
    for (int j = 0; j <= k; j++) Exchange(&AT(A, k, j), &AT(A, p, j));
    Exchange(&b[k], &b[p]);
    for (int i = 0; i < k; i++) {
      const long double multiplier = AT(A, i, k) / AT(A, k, k);

      if (multiplier == 0) continue;
      for (int j = 0; j < k; j++) AT(A, i, j) -= multiplier * AT(A, k, j);
      b[i] -= multiplier * b[k];
    }
  }
  for (int k = 0; k < A.n; k++) {
    for (int j = 0; j < k; j++) b[k] -= AT(A, k, j) * b[j];
    b[k] /= AT(A, k, k);
  }
}

/* Gauss-Jordan with row pivoting, in place. */
PetscErrorCode DenseInvert(Dense A)
{
  int *swapped;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(A.n + 1, &swapped));
  for (int k = 0; k < A.n; k++) {
    long double pivot;
    int         p = k;

    for (int i = k; i < A.n; i++) p = fabsl(AT(A, i, k)) > fabsl(AT(A, p, k)) ? i : p;
    for (int j = 0; j < A.n; j++) Exchange(&AT(A, k, j), &AT(A, p, j));
    swapped[k]  = p;
    pivot       = AT(A, k, k);
    AT(A, k, k) = 1;
    for (int j = 0; j < A.n; j++) AT(A, k, j) /= pivot;
    for (int i = 0; i < A.n; i++) {
      const long double factor = AT(A, i, k);

      if (i == k || factor == 0) continue;
      AT(A, i, k) = 0;
      for (int j = 0; j < A.n; j++) AT(A, i, j) -= factor * AT(A, k, j);
    }
  }
  for (int k = A.n - 1; k >= 0; k--)
    for (int i = 0; i < A.n; i++) Exchange(&AT(A, i, k), &AT(A, i, swapped[k]));
  PetscCall(PetscFree(swapped));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Eliminates the unknowns that are not kept, from A itself, and gives the rest in order. Unknowns with an empty row just go. */
PetscErrorCode DenseSchur(Dense A, const PetscBool keep[], Dense *S)
{
  int n = 0;

  PetscFunctionBeginUser;
  for (int k = A.n - 1; k >= 0; k--) {
    n += (int)keep[k];
    for (int i = 0; i < A.n && !keep[k]; i++) {
      const long double factor = i == k || AT(A, i, k) == 0 || (i > k && !keep[i]) ? 0 : AT(A, i, k) / AT(A, k, k);

      for (int j = 0; j < A.n && factor != 0; j++) AT(A, i, j) -= factor * AT(A, k, j);
    }
  }
  PetscCall(DenseCreate(n, S));
  n = 0;
  for (int i = 0; i < A.n; i++)
    for (int j = 0; j < A.n && keep[i]; j++)
      if (keep[j]) S->a[n++] = AT(A, i, j);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix of the preconditioner, or without one of S, on every rank. */
PetscErrorCode DenseOfOperator(Mat S, PC pc, Dense *A)
{
  PetscReal *column;
  PetscInt   n;
  Vec        x, y;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(S, &n, NULL));
  PetscCall(DenseCreate((int)n, A));
  PetscCall(PetscMalloc1(n, &column));
  PetscCall(MatCreateVecs(S, &x, &y));
  for (PetscInt j = 0; j < n; j++) {
    PetscCall(VecZeroEntries(x));
    PetscCall(VecSetValue(x, j, 1, INSERT_VALUES));
    PetscCall(VecAssemblyBegin(x));
    PetscCall(VecAssemblyEnd(x));
    PetscCall(pc ? PCApply(pc, x, y) : MatMult(S, x, y));
    PetscCall(GatherEverywhere(y, column));
    for (PetscInt i = 0; i < n; i++) AT(*A, i, j) = column[i];
  }
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(PetscFree(column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By LAPACK, for columns that lie `rows` apart. With the job "V" those of a[] become the eigenvectors. */
PetscErrorCode SolvePencil(int kind, const char job[], PetscBLASInt n, PetscBLASInt rows, PetscReal a[], const PetscReal b[],
                           PetscReal values[])
{
  const PetscInt count = (PetscInt)n * rows;
  PetscBLASInt   type = kind, size = 64 * PetscMax(n, 1), info = 0;
  PetscScalar   *left, *right, *work;
  PetscReal     *realWork;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc4(count, &left, count, &right, size, &work, 3 * n, &realWork));
  QGCopyToScalars(count, a, left);
  QGCopyToScalars(count, b, right);
#if defined(PETSC_USE_COMPLEX)
  LAPACKsygv_(&type, job, "U", &n, left, &rows, right, &rows, values, work, &size, realWork, &info);
#else
  LAPACKsygv_(&type, job, "U", &n, left, &rows, right, &rows, values, work, &size, &info);
#endif
  CHECK(info == 0 && !QGAnyImaginary(count, left));
  QGCopyRealParts(count, left, a);
  PetscCall(PetscFree4(left, right, work, realWork));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ascending. Kind 1 is A x = lambda B x, and kind 2 is A B x = lambda x. A missing B is the identity. */
PetscErrorCode DenseEigenvalues(int kind, Dense A, const Dense *B, PetscReal values[])
{
  const int  n = A.n;
  PetscReal *a, *b;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(n * n, &a, n * n, &b));
  for (int i = 0; i < n * n; i++) a[i] = (PetscReal)A.a[i], b[i] = B ? (PetscReal)B->a[i] : i % (n + 1) == 0;
  PetscCall(SolvePencil(kind, "N", n, n, a, b, values));
  PetscCall(PetscFree2(a, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest difference of entries, relative to the geometric mean of the expected diagonal entries in their row and column. */
PetscReal DenseDistance(Dense A, Dense expected)
{
  PetscReal distance = A.n == expected.n ? 0 : INFINITY;

  for (int i = 0; i < A.n && A.n == expected.n; i++) {
    for (int j = 0; j < A.n; j++) {
      const PetscReal here = (PetscReal)(fabsl(AT(A, i, j) - AT(expected, i, j)) / sqrtl(fabsl(AT(expected, i, i) * AT(expected, j, j))));

      if (isnan(here) || here > distance) distance = here;
    }
  }
  return distance;
}
