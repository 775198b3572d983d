/*
  The last step of a search: Rayleigh and Ritz on all that was found. The energies are sums of flows times drops, so a small eigenvalue
  gets its own digits here, which the distance from a shift could not give it.
*/
#include "analysis/modes/search.h"
#include "analysis/modes/jacobi.h"

typedef struct {
  PetscReal value, distance;
  PetscInt  row;
} Ritz;

static int ByDistance(const void *a, const void *b)
{
  const Ritz *first = a, *second = b;

  return first->distance != second->distance ? (first->distance > second->distance) - (first->distance < second->distance)
                                             : (first->row > second->row) - (first->row < second->row);
}

/* An entry comes from the flows of the mode with the smaller eigenvalue, whose rounding is the smaller too. The images are overwritten. */
static PetscErrorCode Project(QGSearch *s, PetscReal energy[])
{
  const QGBasis *b = &s->basis;
  const size_t   n = (size_t)b->n;

  PetscFunctionBegin;
  for (size_t i = 0; i < n; i++) {
    PetscCall(QGPencilMult(&s->pencil, 0, b->vectors[i], b->images[i]));
    PetscCall(VecMDot(b->images[i], b->n, b->vectors, energy + i * n));
    b->along[i] = fabs(energy[i * n + i]);
  }
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < i; j++)
      energy[i * n + j] = energy[j * n + i] = b->along[i] < b->along[j] ? energy[i * n + j] : energy[j * n + i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How far the eigenvalues that were not found are from a value. Where no count shows more, they may start at the last wanted one. */
static PetscReal Gap(const QGSearch *s, const Ritz *ritz, PetscReal radius)
{
  const QGFound  found  = {s->basis.n, s->sorted};
  const QGProbe *probes = s->census.probes;
  PetscReal      gap    = (radius - ritz->distance) / 2, below;
  PetscInt       low, high = 0;

  if (s->basis.n == s->pencil.size) return INFINITY;
  while (high < s->census.n && probes[high].x < ritz->value) high++;
  low = high - 1;
  if (s->census.lost || low < 0 || high == s->census.n || QGMissing(found, probes[low], probes[high])) return gap;
  while (low > 0 && !QGMissing(found, probes[low - 1], probes[low])) low--;
  while (high + 1 < s->census.n && !QGMissing(found, probes[high], probes[high + 1])) high++;
  below = probes[low].below ? ritz->value - probes[low].x : INFINITY;
  return PetscMax(gap, PetscMin(below, probes[high].x - ritz->value));
}

/* The error of a value is at most its residual, and at most the square of that over the gap (Kato and Temple); and then rounding. */
static PetscReal Error(const QGSearch *s, const PetscReal rotation[], const Ritz *ritz, PetscReal radius)
{
  const QGBasis  *b        = &s->basis;
  const PetscReal gap      = Gap(s, ritz, radius);
  PetscReal       residual = 0, reach = 0, mixed = 0, rounding;

  for (PetscInt k = 0; k < b->n; k++) {
    const PetscReal share = rotation[(size_t)ritz->row * (size_t)b->n + (size_t)k];

    residual += fabs(share) * b->pairs[k].residual;
    reach += share * share * b->pairs[k].reach;
    mixed += share * share * b->along[k];
  }
  residual += 16 * PETSC_MACHINE_EPSILON * reach;
  rounding = 16 * PETSC_MACHINE_EPSILON * mixed + PetscSqr(s->pencil.exact ? 100 * PETSC_MACHINE_EPSILON : s->tolerance / 10) * reach;
  return rounding + (gap > residual ? residual * (residual / gap) : residual);
}

PetscErrorCode QGSearchFinish(QGSearch *s, PetscReal values[], PetscReal errors[], Vec vectors[])
{
  const QGBasis *b = &s->basis;
  const size_t   n = (size_t)b->n, wanted = (size_t)s->wanted.n;
  PetscReal     *energy, *rotation, radius;
  Ritz          *ritz;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(n * n, &energy, n * n, &rotation, n, &ritz));
  PetscCall(Project(s, energy));
  QGJacobi(b->n, energy, rotation);
  for (size_t k = 0; k < n; k++) ritz[k] = (Ritz){energy[k * n + k], QGDistance(&s->wanted, energy[k * n + k]), (PetscInt)k};
  qsort(ritz, n, sizeof(Ritz), ByDistance);
  radius = ritz[wanted - 1].distance;
  for (size_t k = 0; k < wanted; k++) ritz[k].distance = ritz[k].value;
  qsort(ritz, wanted, sizeof(Ritz), ByDistance);
  for (size_t k = 0; k < wanted; k++) {
    ritz[k].distance = QGDistance(&s->wanted, ritz[k].value);
    values[k]        = ritz[k].value;
    errors[k]        = Error(s, rotation, &ritz[k], radius);
    PetscCall(VecDuplicate(b->vectors[0], &vectors[k]));
    PetscCall(VecZeroEntries(vectors[k]));
    PetscCall(VecMAXPY(vectors[k], b->n, rotation + (size_t)ritz[k].row * n, b->vectors));
  }
  PetscCall(PetscFree3(energy, rotation, ritz));
  PetscFunctionReturn(PETSC_SUCCESS);
}
