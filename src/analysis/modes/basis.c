#include "analysis/modes/basis.h"

/* Separate vectors use PETSc's own kernels, which are twice as fast as a reference BLAS. */
static PetscErrorCode ResizeColumns(Vec like, PetscInt capacity, BV *columns)
{
  PetscFunctionBegin;
  if (*columns) PetscCall(BVResize(*columns, capacity, PETSC_TRUE));
  else {
    PetscCall(BVCreate(PetscObjectComm((PetscObject)like), columns));
    PetscCall(BVSetSizesFromVec(*columns, like, capacity));
    PetscCall(BVSetType(*columns, BVVECS));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetActive(QGBasis *b, PetscInt n)
{
  PetscFunctionBegin;
  b->n = n;
  PetscCall(BVSetActiveColumns(b->vectors, 0, n));
  PetscCall(BVSetActiveColumns(b->images, 0, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGBasisReserve(QGBasis *b, Vec like, PetscInt capacity)
{
  PetscInt present = 0;

  PetscFunctionBegin;
  if (b->vectors) PetscCall(BVGetSizes(b->vectors, NULL, NULL, &present));
  if (capacity <= present) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ResizeColumns(like, capacity, &b->vectors));
  PetscCall(ResizeColumns(like, capacity, &b->images));
  PetscCall(PetscRealloc((size_t)capacity * sizeof(QGEigenvalue), &b->eigenvalues));
  PetscCall(PetscRealloc((size_t)capacity * sizeof(PetscScalar), &b->along));
  PetscCall(SetActive(b, b->n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The caller has written the vector and its image to column n. */
PetscErrorCode QGBasisAccept(QGBasis *b, QGEigenvalue eigenvalue)
{
  b->eigenvalues[b->n] = eigenvalue;
  return SetActive(b, b->n + 1);
}

/* The last pair takes its place. */
PetscErrorCode QGBasisRemove(QGBasis *b, PetscInt k)
{
  PetscFunctionBegin;
  b->eigenvalues[k] = b->eigenvalues[b->n - 1];
  PetscCall(BVCopyColumn(b->vectors, b->n - 1, k));
  PetscCall(BVCopyColumn(b->images, b->n - 1, k));
  PetscCall(SetActive(b, b->n - 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x -= U V^T x. */
static PetscErrorCode Deflate(const QGBasis *b, BV U, BV V, Vec x)
{
  PetscFunctionBegin;
  if (!b->n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(BVDotVec(V, x, b->along));
  PetscCall(BVMultVec(U, -1, 1, x, b->along));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves a load that excites none of the found modes. */
PetscErrorCode QGBasisDeflateLoad(const QGBasis *b, Vec load)
{
  return Deflate(b, b->images, b->vectors, load);
}

/* Leaves x orthogonal in the mass to the found modes. */
PetscErrorCode QGBasisDeflateVector(const QGBasis *b, Vec x)
{
  return Deflate(b, b->vectors, b->images, x);
}

PetscErrorCode QGBasisReset(QGBasis *b)
{
  PetscFunctionBegin;
  PetscCall(BVDestroy(&b->vectors));
  PetscCall(BVDestroy(&b->images));
  PetscCall(PetscFree(b->eigenvalues));
  PetscCall(PetscFree(b->along));
  b->n = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
