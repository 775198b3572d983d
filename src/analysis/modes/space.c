/* The stiffness and mass of a piece of edge, on its P1 elements or on polynomials of high degree. */
#include <petscdt.h>
#include "edge/element.h"
#include "analysis/modes/piece.h"
#include "sys/util.h"

/* With every entry 0. */
static PetscErrorCode Begin(QGBand *band, PetscInt n, PetscInt width)
{
  const size_t nodes = (size_t)n + 1, links = nodes * (size_t)width;

  PetscFunctionBegin;
  PetscCall(QGReserve(3 * links + 5 * nodes, sizeof(PetscReal), &band->capacity, &band->storage));
  PetscCall(PetscArrayzero(band->storage, 2 * (links + nodes)));
  band->n       = n;
  band->width   = width;
  band->link    = band->storage;
  band->overlap = band->link + links;
  band->shunt   = band->overlap + links;
  band->weight  = band->shunt + nodes;
  band->share   = band->weight + nodes;
  band->inverse = band->share + links;
  band->image   = band->inverse + nodes;
  band->spare   = band->image + nodes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* n elements of lengths h, with c, p and m at the two Gauss points of each. */
PetscErrorCode QGBandOfElements(QGBand *band, PetscInt n, const PetscReal h[], const PetscReal c[], const PetscReal p[],
                                const PetscReal m[])
{
  PetscFunctionBegin;
  PetscCall(Begin(band, n, 1));
  for (PetscInt i = 0, j = 0; i < n; i++, j += 2) {
    const QGPort stiffness = QGElementP1(0.5 * h[i], 0.5 / h[i], c[j], c[j + 1], p[j], p[j + 1], 0, 0);
    const QGPort mass      = QGElementP1(0.5 * h[i], 0, 0, 0, m[j], m[j + 1], 0, 0);

    band->link[i] = stiffness.g;
    band->shunt[i] += stiffness.ra;
    band->shunt[i + 1] = stiffness.rb;
    band->overlap[i]   = -mass.g;
    band->weight[i] += mass.g + mass.ra;
    band->weight[i + 1] = mass.g + mass.rb;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The value of each polynomial at t. */
void QGPolynomialsAt(const QGPolynomials *basis, PetscReal t, PetscReal value[])
{
  PetscReal sum = 0;

  /* The barycentric formula, in which a distance that is all but 0 picks out its node. */
  for (int i = 0; i <= QG_DEGREE; i++) {
    const PetscReal distance = t == basis->node[i] ? 1e-100 : t - basis->node[i];

    sum += value[i] = (i % 2 ? -1 : 1) * (i % QG_DEGREE ? 1 : 0.5) / distance;
  }
  for (int i = 0; i <= QG_DEGREE; i++) value[i] /= sum;
}

PetscErrorCode QGPolynomialsCreate(QGPolynomials *basis)
{
  PetscReal value[QG_DEGREE + 1];

  PetscFunctionBegin;
  PetscCall(PetscDTGaussQuadrature(QG_POINTS, 0, 1, basis->point, basis->weight));
  for (int i = 0; i <= QG_DEGREE; i++) basis->node[i] = PetscSqr(sin(PETSC_PI / 2 * i / QG_DEGREE));
  for (int q = 0; q < QG_POINTS; q++) {
    QGPolynomialsAt(basis, basis->point[q], value);
    for (int i = 0; i <= QG_DEGREE; i++) {
      PetscReal sum = 0;

      for (int j = 0; j <= QG_DEGREE; j++) sum += j == i ? 0 : 1 / (basis->point[q] - basis->node[j]);
      basis->value[i][q] = value[i];
      basis->slope[i][q] = value[i] * sum;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Integral(const PetscReal weighted[], const PetscReal other[])
{
  PetscReal sum = 0;

#pragma omp simd reduction(+ : sum)
  for (int q = 0; q < QG_POINTS; q++) sum += weighted[q] * other[q];
  return sum;
}

/* On a length h, with c, p and m at its Gauss points. The shunts are the row sums, integrated directly. */
PetscErrorCode QGBandOfPolynomials(QGBand *band, const QGPolynomials *basis, PetscReal h, const PetscReal c[], const PetscReal p[],
                                   const PetscReal m[])
{
  PetscReal flux[QG_POINTS], leak[QG_POINTS], mass[QG_POINTS];

  PetscFunctionBegin;
  PetscCall(Begin(band, QG_DEGREE, QG_DEGREE));
  for (int i = 0; i <= QG_DEGREE; i++) {
    for (int q = 0; q < QG_POINTS; q++) {
      flux[q] = basis->weight[q] * c[q] / h * basis->slope[i][q];
      leak[q] = basis->weight[q] * p[q] * h * basis->value[i][q];
      mass[q] = basis->weight[q] * m[q] * h * basis->value[i][q];
      band->shunt[i] += leak[q];
    }
    band->weight[i] = Integral(mass, basis->value[i]);
    for (int j = i + 1; j <= QG_DEGREE; j++) {
      band->link[i * QG_DEGREE + j - i - 1]    = -Integral(flux, basis->slope[j]) - Integral(leak, basis->value[j]);
      band->overlap[i * QG_DEGREE + j - i - 1] = Integral(mass, basis->value[j]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
