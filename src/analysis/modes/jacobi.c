#include "analysis/modes/jacobi.h"
#include "sys/progress.h"

#define SWEEPS 40 /* far more than are ever needed, since convergence is quadratic */

static void RotateRows(PetscInt n, PetscReal cosine, PetscReal sine, PetscReal *restrict x, PetscReal *restrict y)
{
  for (PetscInt k = 0; k < n; k++) {
    const PetscReal old = x[k];

    x[k] = cosine * old - sine * y[k];
    y[k] = sine * old + cosine * y[k];
  }
}

/* The rotation that makes entry (i, j) zero. */
static void AnnihilateEntry(size_t n, size_t i, size_t j, PetscReal a[], PetscReal vectors[])
{
  const PetscReal first = a[i * n + i], second = a[j * n + j], off = a[i * n + j], half = (second - first) / 2;
  const PetscReal tangent = off / (half + copysign(hypot(half, off), half)), cosine = 1 / sqrt(1 + tangent * tangent);

  RotateRows((PetscInt)n, cosine, tangent * cosine, a + i * n, a + j * n);
  RotateRows((PetscInt)n, cosine, tangent * cosine, vectors + i * n, vectors + j * n);
  a[i * n + i] = first - tangent * off;
  a[j * n + j] = second + tangent * off;
  a[i * n + j] = a[j * n + i] = 0;
  for (size_t k = 0; k < n; k++) {
    a[k * n + i] = a[i * n + k];
    a[k * n + j] = a[j * n + k];
  }
}

/* Leaves the eigenvalues on the diagonal of the n by n matrix, in no order, and their vectors in the rows of `vectors`. */
void QGJacobi(PetscInt order, PetscReal a[], PetscReal vectors[])
{
  const size_t n       = (size_t)order;
  PetscBool    rotated = PETSC_TRUE;

  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++) vectors[i * n + j] = i == j;
  for (int sweep = 0; rotated && sweep < SWEEPS; sweep++) {
    rotated = PETSC_FALSE;
    for (size_t i = 0; i < n && !QGShouldStop("finding eigenvalues", 0, 0); i++) {
      for (size_t j = i + 1; j < n; j++) {
        if (!(fabs(a[i * n + j]) > PETSC_MACHINE_EPSILON * sqrt(fabs(a[i * n + i])) * sqrt(fabs(a[j * n + j])))) continue;
        AnnihilateEntry(n, i, j, a, vectors);
        rotated = PETSC_TRUE;
      }
    }
  }
}
