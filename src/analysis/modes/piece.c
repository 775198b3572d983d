/* Finds the shapes of a piece, by the Lanczos process in star-mesh form. The stiffness must be definite when the ends are held. */
#include "analysis/modes/jacobi.h"
#include "analysis/modes/piece.h"
#include "sys/util.h"

#define OWN_PART   1e-24  /* of a bubble's mass; if orthogonalising leaves less, what it leaves is rounding error */
#define RESTARTS   3      /* from random values after such a breakdown, of which one is nearly always enough */
#define NEGLIGIBLE 1e-100 /* a smaller value of a shape is set to 0, since its products would be subnormal, and slow */

/* How many links lead from node i to later interior nodes. */
static inline PetscInt CountLinks(const QGTrialSpace *space, PetscInt i)
{
  return PetscMin(space->width, space->n - i - 1);
}

static PetscReal LinkToEnd(const QGTrialSpace *space, PetscInt i, PetscBool far)
{
  const PetscInt distance = far ? space->n - i : i;

  return distance > space->width ? 0 : space->link[(far ? i : 0) * space->width + distance - 1];
}

/* Eliminates the interior nodes in order, with both ends held. */
static void FactorInterior(QGTrialSpace *space)
{
  const PetscInt n = space->n, w = space->width;
  PetscReal     *ground = space->spare;

  memcpy(space->multiplier, space->link, (size_t)(n * w) * sizeof(PetscReal));
  for (PetscInt i = 1; i < n; i++) ground[i] = space->shunt[i] + LinkToEnd(space, i, PETSC_FALSE) + LinkToEnd(space, i, PETSC_TRUE);
  for (PetscInt i = 1; i < n; i++) {
    const PetscInt reach = CountLinks(space, i);
    PetscReal     *link = space->multiplier + i * w, pivot = ground[i];

    for (PetscInt d = 0; d < reach; d++) pivot += link[d];
    space->inverse[i] = 1 / pivot;
    for (PetscInt d = 0; d < reach; d++) {
      link[d] *= space->inverse[i];
      ground[i + 1 + d] += link[d] * ground[i];
      for (PetscInt k = d + 1; k < reach; k++) space->multiplier[(i + 1 + d) * w + k - d - 1] += link[d] * link[k];
    }
  }
}

/* Turns loads on the interior nodes into values, which are 0 at the ends. */
static void SolveInterior(const QGTrialSpace *space, PetscReal u[])
{
  const PetscInt   n = space->n, w = space->width;
  const PetscReal *multiplier = space->multiplier;

  if (w == 1) {
    for (PetscInt i = 1; i < n - 1; i++) u[i + 1] += multiplier[i] * u[i];
    u[n] = 0;
    for (PetscInt i = n - 1; i > 0; i--) u[i] = space->inverse[i] * u[i] + multiplier[i] * u[i + 1];
  } else {
    for (PetscInt i = 1; i < n; i++)
      for (PetscInt d = 0; d < CountLinks(space, i); d++) u[i + 1 + d] += multiplier[i * w + d] * u[i];
    for (PetscInt i = n - 1; i > 0; i--) {
      u[i] *= space->inverse[i];
      for (PetscInt d = 0; d < CountLinks(space, i); d++) u[i] += multiplier[i * w + d] * u[i + 1 + d];
    }
  }
  u[0] = u[n] = 0;
}

static void MultMass(const QGTrialSpace *space, const PetscReal *restrict u, PetscReal *restrict image)
{
  const PetscInt n = space->n, w = space->width;

  for (PetscInt i = 0; i <= n; i++) image[i] = space->weight[i] * u[i];
  for (PetscInt d = 1; d <= w; d++) {
    for (PetscInt i = 0; i + d <= n; i++) image[i] += space->overlap[i * w + d - 1] * u[i + d];
    for (PetscInt i = 0; i + d <= n; i++) image[i + d] += space->overlap[i * w + d - 1] * u[i];
  }
}

static PetscReal DotNodes(const QGTrialSpace *space, const PetscReal u[], const PetscReal v[])
{
  PetscReal sum = 0;

#pragma omp simd reduction(+ : sum)
  for (PetscInt i = 0; i <= space->n; i++) sum += u[i] * v[i];
  return sum;
}

static PetscReal Energy(const QGTrialSpace *space, const PetscReal u[], const PetscReal v[])
{
  const PetscInt n = space->n, w = space->width;
  PetscReal      sum = 0;

#pragma omp simd reduction(+ : sum)
  for (PetscInt i = 0; i <= n; i++) sum += space->shunt[i] * u[i] * v[i];
  for (PetscInt d = 1; d <= w; d++) {
#pragma omp simd reduction(+ : sum)
    for (PetscInt i = 0; i <= n - d; i++) sum += space->link[i * w + d - 1] * (u[i] - u[i + d]) * (v[i] - v[i + d]);
  }
  return sum;
}

/* Makes bubble j orthonormal to those before it, by Gram and Schmidt twice. Returns false if it lay in their span. */
static PetscBool OrthonormaliseBubble(const QGTrialSpace *space, PetscInt j, PetscReal bubbles[])
{
  const PetscInt size = space->n + 1;
  PetscReal     *q = bubbles + j * size, largest = 0, square = 0, before = 0;

  for (PetscInt i = 0; i < size; i++) largest = PetscMax(largest, fabs(q[i]));
  if (!(largest > 0)) return PETSC_FALSE;
  for (PetscInt i = 0; i < size; i++) q[i] /= largest;
  for (int sweep = 0; sweep <= (j ? 2 : 0); sweep++) {
    MultMass(space, q, space->image);
    square = DotNodes(space, q, space->image);
    if (!sweep) before = square;
    for (const PetscReal *old = bubbles; sweep < 2 && old < q; old += size) {
      const PetscReal along = DotNodes(space, old, space->image);

      for (PetscInt i = 0; i < size; i++) q[i] -= along * old[i];
    }
  }
  if (!(square > OWN_PART * before)) return PETSC_FALSE;
  square = 1 / sqrt(square);
  for (PetscInt i = 0; i < size; i++) q[i] *= square;
  return PETSC_TRUE;
}

/*
  Each bubble solves the held piece's equation with an earlier shape, times the mass, for its load. The first two take the sum and the
  difference of the ends' shapes, and bubble j takes bubble j - 2.
*/
static void FindBubbles(const QGTrialSpace *space, PetscInt count, PetscReal shapes[])
{
  const PetscInt size    = space->n + 1;
  PetscReal     *bubbles = shapes + 2 * size;
  uint64_t       state   = 0;

  for (PetscInt j = 0; j < count; j++) {
    PetscReal *q = bubbles + j * size;

    for (PetscInt i = 0; j < 2 && i < size; i++) space->spare[i] = shapes[i] + (j ? -1 : 1) * shapes[size + i];
    MultMass(space, j < 2 ? space->spare : q - 2 * size, q);
    SolveInterior(space, q);
    for (int attempt = 0; !OrthonormaliseBubble(space, j, bubbles) && attempt < RESTARTS; attempt++)
      for (PetscInt i = 1; i < space->n; i++) q[i] = QGRandom(&state) - 0.5;
  }
}

/* Turns the bubbles into the held piece's Ritz vectors. */
static void DiagonaliseBubbles(const QGTrialSpace *space, PetscInt count, PetscReal bubbles[], QGBubble out[])
{
  const PetscInt size = space->n + 1;
  PetscReal      stiffness[QG_MAX_BUBBLES * QG_MAX_BUBBLES], rotation[QG_MAX_BUBBLES * QG_MAX_BUBBLES], old[QG_MAX_BUBBLES];

  for (PetscInt j = 0; j < count; j++)
    for (PetscInt k = 0; k <= j; k++)
      stiffness[j * count + k] = stiffness[k * count + j] = Energy(space, bubbles + j * size, bubbles + k * size);
  QGJacobi(count, stiffness, rotation);
  for (PetscInt j = 0; j < count; j++) out[j].stiffness = stiffness[j * count + j];
  for (PetscInt i = 1; count > 1 && i < space->n; i++) {
    for (PetscInt k = 0; k < count; k++) old[k] = bubbles[k * size + i];
    for (PetscInt j = 0; j < count; j++) {
      PetscReal sum = 0;

      for (PetscInt k = 0; k < count; k++) sum += rotation[j * count + k] * old[k];
      bubbles[j * size + i] = sum;
    }
  }
}

/* Gives the shapes and their matrices, with `count` bubbles. The space must have at least as many interior nodes. */
PetscErrorCode QGTrialSpaceReduce(QGTrialSpace *space, PetscInt count, QGShapes *shapes)
{
  const PetscInt n = space->n, size = n + 1;
  QGPiece       *piece = &shapes->piece;
  PetscReal     *a, *b;

  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)((count + 2) * size), sizeof(PetscReal), &shapes->capacity, &shapes->values));
  shapes->nnodes = size;
  a              = shapes->values;
  b              = a + size;
  FactorInterior(space);
  for (PetscInt i = 1; i < n; i++) {
    a[i] = LinkToEnd(space, i, PETSC_FALSE);
    b[i] = LinkToEnd(space, i, PETSC_TRUE);
  }
  SolveInterior(space, a);
  SolveInterior(space, b);
  a[0] = b[n] = 1;
  for (PetscInt i = 0; i < 2 * size; i++) a[i] = fabs(a[i]) < NEGLIGIBLE ? 0 : a[i];
  FindBubbles(space, count, a);
  DiagonaliseBubbles(space, count, b + size, shapes->bubbles);
  *piece = (QGPiece){.n = count, .g = -Energy(space, a, b), .ra = DotNodes(space, space->shunt, a), .rb = DotNodes(space, space->shunt, b)};
  MultMass(space, a, space->image);
  MultMass(space, b, space->spare);
  piece->maa = DotNodes(space, a, space->image);
  piece->mab = DotNodes(space, b, space->image);
  piece->mbb = DotNodes(space, b, space->spare);
  for (PetscInt j = 0; j < count; j++) {
    shapes->bubbles[j].a = DotNodes(space, b + (j + 1) * size, space->image);
    shapes->bubbles[j].b = DotNodes(space, b + (j + 1) * size, space->spare);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
