/*
  The last step of a search: Rayleigh and Ritz on all that was found. The energies are sums of flows times drops, so a small eigenvalue
  gets its own digits here, which its distance from a shift could not give it.
*/
#include "analysis/modes/jacobi.h"
#include "analysis/modes/search.h"

/* Relative errors; the multiples are empirical. */
#define SUM_ROUNDING   (16 * PETSC_MACHINE_EPSILON)  /* of an energy or a residual */
#define SOLVE_ROUNDING (100 * PETSC_MACHINE_EPSILON) /* of a vector from exact elimination */
#define SOLVE_PARTS    10                            /* that of a vector from iterative solves is SLEPc's tolerance over this */

typedef struct {
  PetscReal value, key; /* they are sorted by the key */
  PetscInt  row;        /* of the rotation */
} RitzValue;

static int CompareKeys(const void *a, const void *b)
{
  const RitzValue *first = a, *second = b;

  if (first->key != second->key) return (first->key > second->key) - (first->key < second->key);
  return (first->row > second->row) - (first->row < second->row);
}

/* The stiffness in the basis, and the size of each diagonal entry. The images are overwritten. */
static PetscErrorCode ProjectStiffness(QGSearch *s, PetscReal energy[], PetscReal size[])
{
  const QGBasis *b = &s->basis;
  const size_t   n = (size_t)b->n;
  Vec            x, image;

  PetscFunctionBegin;
  PetscCall(BVGetColumn(b->images, 0, &image));
  for (size_t i = 0; i < n; i++) {
    PetscCall(BVGetColumn(b->vectors, (PetscInt)i, &x));
    PetscCall(QGPencilMult(&s->pencil, 0, x, image));
    PetscCall(BVRestoreColumn(b->vectors, (PetscInt)i, &x));
    PetscCall(BVDotVec(b->vectors, image, b->along));
    QGCopyRealParts(b->n, b->along, energy + i * n);
    size[i] = fabs(energy[i * n + i]);
  }
  PetscCall(BVRestoreColumn(b->images, 0, &image));
  /* Each entry is taken from the flows of the mode with the smaller eigenvalue, whose rounding error is the smaller too. */
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < i; j++) energy[i * n + j] = energy[j * n + i] = size[i] < size[j] ? energy[i * n + j] : energy[j * n + i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How far a value is from the eigenvalues that were not found. Unless counts show more, those may start at the radius of the wanted ones.
 */
static PetscReal GapToUnfound(const QGSearch *s, PetscReal value, PetscReal radius)
{
  const QGSlicing    *slicing = &s->slicing;
  const QGSturmCount *counts  = slicing->counts;
  const PetscReal     gap     = (radius - QGWantedDistance(&s->wanted, value)) / 2;
  PetscReal           below;
  PetscInt            low, high = 0;

  if (s->basis.n == s->pencil.size) return INFINITY;
  while (high < slicing->n && counts[high].x < value) high++;
  low = high - 1;
  if (slicing->failed || low < 0 || high == slicing->n || QGSlicingMissing(slicing, counts[low], counts[high])) return gap;
  while (low > 0 && !QGSlicingMissing(slicing, counts[low - 1], counts[low])) low--;
  while (high + 1 < slicing->n && !QGSlicingMissing(slicing, counts[high], counts[high + 1])) high++;
  below = counts[low].below ? value - counts[low].x : INFINITY;
  return PetscMax(gap, PetscMin(below, counts[high].x - value));
}

/*
  The error of a Ritz value whose vector has these coefficients in the basis. Apart from rounding it is at most the residual, and at most
  the square of that over the gap (Kato and Temple).
*/
static PetscReal RitzError(const QGSearch *s, const PetscReal coefficient[], const PetscReal size[], PetscReal gap)
{
  const QGBasis  *b        = &s->basis;
  const PetscReal noise    = s->pencil.factor ? SOLVE_ROUNDING : s->tolerance / SOLVE_PARTS;
  PetscReal       residual = 0, fromShift = 0, energy = 0, rounding;

  for (PetscInt k = 0; k < b->n; k++) {
    residual += fabs(coefficient[k]) * b->eigenvalues[k].residual;
    fromShift += PetscSqr(coefficient[k]) * b->eigenvalues[k].fromShift;
    energy += PetscSqr(coefficient[k]) * size[k];
  }
  residual += SUM_ROUNDING * fromShift;
  rounding = SUM_ROUNDING * energy + PetscSqr(noise) * fromShift;
  return rounding + (gap > residual ? residual * (residual / gap) : residual);
}

/* Collective. Gives the wanted pairs, ascending, with bounds on the errors of their values. The caller allocates the arrays. */
PetscErrorCode QGSearchFinish(QGSearch *s, PetscReal values[], PetscReal errors[], Vec vectors[])
{
  const QGBasis *b = &s->basis;
  const size_t   n = (size_t)b->n, wanted = (size_t)s->wanted.n;
  PetscReal     *energy, *size, *rotation, radius;
  RitzValue     *ritz;

  PetscFunctionBegin;
  PetscCall(PetscMalloc4(n * n, &energy, n, &size, n * n, &rotation, n, &ritz));
  PetscCall(ProjectStiffness(s, energy, size));
  QGJacobi(b->n, energy, rotation);
  for (size_t k = 0; k < n; k++) ritz[k] = (RitzValue){energy[k * n + k], QGWantedDistance(&s->wanted, energy[k * n + k]), (PetscInt)k};
  qsort(ritz, n, sizeof(RitzValue), CompareKeys);
  radius = ritz[wanted - 1].key;
  for (size_t k = 0; k < wanted; k++) ritz[k].key = ritz[k].value;
  qsort(ritz, wanted, sizeof(RitzValue), CompareKeys);
  for (size_t k = 0; k < wanted; k++) {
    PetscReal *coefficient = rotation + (size_t)ritz[k].row * n;

    values[k] = ritz[k].value;
    errors[k] = RitzError(s, coefficient, size, GapToUnfound(s, values[k], radius));
    PetscCall(BVCreateVec(b->vectors, &vectors[k]));
    QGCopyToScalars(b->n, coefficient, b->along);
    PetscCall(BVMultVec(b->vectors, 1, 0, vectors[k], b->along));
  }
  PetscCall(PetscFree4(energy, size, rotation, ritz));
  PetscFunctionReturn(PETSC_SUCCESS);
}
