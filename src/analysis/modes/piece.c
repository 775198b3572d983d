/* Finds the shapes of a piece, by the Lanczos process in star-mesh form. The band must be positive definite when its ends are held. */
#include "analysis/modes/jacobi.h"
#include "analysis/modes/piece.h"
#include "sys/util.h"

/* The links of node i that stay short of node `end`. */
static inline PetscInt Reach(const QGBand *band, PetscInt i, PetscInt end)
{
  return PetscMin(band->width, end - i - 1);
}

static PetscReal LinkToEnd(const QGBand *band, PetscInt i, PetscBool far)
{
  const PetscInt distance = far ? band->n - i : i;

  return distance > band->width ? 0 : band->link[(far ? i : 0) * band->width + distance - 1];
}

/* Eliminates the interior nodes in order, with both ends held. */
static void Factor(QGBand *band)
{
  const PetscInt n = band->n, w = band->width;
  PetscReal     *ground = band->spare;

  memcpy(band->share, band->link, (size_t)(n * w) * sizeof(PetscReal));
  for (PetscInt i = 1; i < n; i++) ground[i] = band->shunt[i] + LinkToEnd(band, i, PETSC_FALSE) + LinkToEnd(band, i, PETSC_TRUE);
  for (PetscInt i = 1; i < n; i++) {
    const PetscInt reach = Reach(band, i, n);
    PetscReal     *link = band->share + i * w, pivot = ground[i];

    for (PetscInt d = 0; d < reach; d++) pivot += link[d];
    band->inverse[i] = 1 / pivot;
    for (PetscInt d = 0; d < reach; d++) {
      link[d] *= band->inverse[i];
      ground[i + 1 + d] += link[d] * ground[i];
      for (PetscInt k = d + 1; k < reach; k++) band->share[(i + 1 + d) * w + k - d - 1] += link[d] * link[k];
    }
  }
}

/* Turns loads on the interior nodes into values, which are 0 at the ends. */
static void Solve(const QGBand *band, PetscReal u[])
{
  const PetscInt   n = band->n, w = band->width;
  const PetscReal *share = band->share;

  if (w == 1) {
    for (PetscInt i = 1; i < n - 1; i++) u[i + 1] += share[i] * u[i];
    u[n] = 0;
    for (PetscInt i = n - 1; i > 0; i--) u[i] = band->inverse[i] * u[i] + share[i] * u[i + 1];
  } else {
    for (PetscInt i = 1; i < n; i++)
      for (PetscInt d = 0; d < Reach(band, i, n); d++) u[i + 1 + d] += share[i * w + d] * u[i];
    for (PetscInt i = n - 1; i > 0; i--) {
      u[i] *= band->inverse[i];
      for (PetscInt d = 0; d < Reach(band, i, n); d++) u[i] += share[i * w + d] * u[i + 1 + d];
    }
  }
  u[0] = u[n] = 0;
}

static void Weigh(const QGBand *band, const PetscReal *restrict u, PetscReal *restrict image)
{
  const PetscInt n = band->n, w = band->width;

  for (PetscInt i = 0; i <= n; i++) image[i] = band->weight[i] * u[i];
  for (PetscInt d = 1; d <= w; d++) {
    for (PetscInt i = 0; i + d <= n; i++) image[i] += band->overlap[i * w + d - 1] * u[i + d];
    for (PetscInt i = 0; i + d <= n; i++) image[i + d] += band->overlap[i * w + d - 1] * u[i];
  }
}

static PetscReal Dot(const QGBand *band, const PetscReal u[], const PetscReal v[])
{
  PetscReal sum = 0;

#pragma omp simd reduction(+ : sum)
  for (PetscInt i = 0; i <= band->n; i++) sum += u[i] * v[i];
  return sum;
}

static PetscReal Energy(const QGBand *band, const PetscReal u[], const PetscReal v[])
{
  const PetscInt n = band->n, w = band->width;
  PetscReal      sum = 0;

#pragma omp simd reduction(+ : sum)
  for (PetscInt i = 0; i <= n; i++) sum += band->shunt[i] * u[i] * v[i];
  for (PetscInt d = 1; d <= w; d++) {
#pragma omp simd reduction(+ : sum)
    for (PetscInt i = 0; i <= n - d; i++) sum += band->link[i * w + d - 1] * (u[i] - u[i + d]) * (v[i] - v[i + d]);
  }
  return sum;
}

/* Makes bubble j orthonormal to those before it. Returns false if it had next to nothing of its own. */
static PetscBool Orthonormalise(const QGBand *band, PetscInt j, PetscReal bubbles[])
{
  const PetscInt size = band->n + 1;
  PetscReal     *q = bubbles + j * size, largest = 0, square = 0, before = 0;

  for (PetscInt i = 0; i < size; i++) largest = PetscMax(largest, fabs(q[i]));
  if (!(largest > 0)) return PETSC_FALSE;
  for (PetscInt i = 0; i < size; i++) q[i] /= largest;
  for (int sweep = 0; sweep <= (j ? 2 : 0); sweep++) {
    Weigh(band, q, band->image);
    square = Dot(band, q, band->image);
    if (!sweep) before = square;
    for (const PetscReal *old = bubbles; sweep < 2 && old < q; old += size) {
      const PetscReal along = Dot(band, old, band->image);

      for (PetscInt i = 0; i < size; i++) q[i] -= along * old[i];
    }
  }
  if (!(square > 1e-24 * before)) return PETSC_FALSE;
  square = 1 / sqrt(square);
  for (PetscInt i = 0; i < size; i++) q[i] *= square;
  return PETSC_TRUE;
}

/* The first two answer the sum and the difference of the ends' shapes, and each later one the last but one. */
static void FindBubbles(const QGBand *band, PetscInt count, PetscReal shapes[])
{
  const PetscInt size    = band->n + 1;
  PetscReal     *bubbles = shapes + 2 * size;
  uint64_t       state   = 0;

  for (PetscInt j = 0; j < count; j++) {
    PetscReal *q = bubbles + j * size;

    for (PetscInt i = 0; j < 2 && i < size; i++) band->spare[i] = shapes[i] + (j ? -1 : 1) * shapes[size + i];
    Weigh(band, j < 2 ? band->spare : q - 2 * size, q);
    Solve(band, q);
    for (int attempt = 0; !Orthonormalise(band, j, bubbles) && attempt < 3; attempt++)
      for (PetscInt i = 1; i < band->n; i++) q[i] = QGRandom(&state) - 0.5;
  }
}

/* Turns the bubbles into the held piece's Ritz vectors. */
static void Diagonalise(const QGBand *band, PetscInt count, PetscReal bubbles[], QGBubble out[])
{
  const PetscInt size = band->n + 1;
  PetscReal      stiffness[QG_MAX_BUBBLES * QG_MAX_BUBBLES], rotation[QG_MAX_BUBBLES * QG_MAX_BUBBLES], old[QG_MAX_BUBBLES];

  for (PetscInt j = 0; j < count; j++)
    for (PetscInt k = 0; k <= j; k++)
      stiffness[j * count + k] = stiffness[k * count + j] = Energy(band, bubbles + j * size, bubbles + k * size);
  QGJacobi(count, stiffness, rotation);
  for (PetscInt j = 0; j < count; j++) out[j].stiffness = stiffness[j * count + j];
  for (PetscInt i = 1; count > 1 && i < band->n; i++) {
    for (PetscInt k = 0; k < count; k++) old[k] = bubbles[k * size + i];
    for (PetscInt j = 0; j < count; j++) {
      PetscReal sum = 0;

      for (PetscInt k = 0; k < count; k++) sum += rotation[j * count + k] * old[k];
      bubbles[j * size + i] = sum;
    }
  }
}

/* Gives the shapes and their matrices, with fewer bubbles than the band has nodes inside it, or as many. */
PetscErrorCode QGBandReduce(QGBand *band, PetscInt count, QGShapes *shapes)
{
  const PetscInt n = band->n, size = n + 1;
  QGPiece       *piece = &shapes->piece;
  PetscReal     *a, *b;

  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)((count + 2) * size), sizeof(PetscReal), &shapes->capacity, &shapes->values));
  shapes->nnodes = size;
  a = shapes->values, b = a + size;
  Factor(band);
  for (PetscInt i = 1; i < n; i++) a[i] = LinkToEnd(band, i, PETSC_FALSE), b[i] = LinkToEnd(band, i, PETSC_TRUE);
  Solve(band, a);
  Solve(band, b);
  a[0] = b[n] = 1;
  for (PetscInt i = 0; i < 2 * size; i++) a[i] = fabs(a[i]) < 1e-100 ? 0 : a[i]; /* or their products would be subnormal */
  FindBubbles(band, count, a);
  Diagonalise(band, count, b + size, shapes->bubbles);
  *piece = (QGPiece){.n = count, .g = -Energy(band, a, b), .ra = Dot(band, band->shunt, a), .rb = Dot(band, band->shunt, b)};
  Weigh(band, a, band->image);
  Weigh(band, b, band->spare);
  piece->maa = Dot(band, a, band->image);
  piece->mab = Dot(band, b, band->image);
  piece->mbb = Dot(band, b, band->spare);
  for (PetscInt j = 0; j < count; j++) {
    shapes->bubbles[j].a = Dot(band, b + (j + 1) * size, band->image);
    shapes->bubbles[j].b = Dot(band, b + (j + 1) * size, band->spare);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
