/* The trial space of a piece of edge: its stiffness and mass on its P1 elements or on polynomials of high degree. */
#include <petscdt.h>
#include "edge/element.h"
#include "analysis/modes/piece.h"
#include "sys/util.h"

#define AT_NODE 1e-100 /* stands for a distance of 0, and makes the term of that node swamp the others without overflowing */

/* Lays out the arrays, with every entry of the matrices 0. */
static PetscErrorCode ClearSpace(QGTrialSpace *space, PetscInt n, PetscInt width)
{
  const size_t nodes = (size_t)n + 1, links = nodes * (size_t)width;

  PetscFunctionBegin;
  PetscCall(QGReserve(3 * links + 5 * nodes, sizeof(PetscReal), &space->capacity, &space->storage));
  PetscCall(PetscArrayzero(space->storage, 2 * (links + nodes)));
  space->n          = n;
  space->width      = width;
  space->link       = space->storage;
  space->overlap    = space->link + links;
  space->shunt      = space->overlap + links;
  space->weight     = space->shunt + nodes;
  space->multiplier = space->weight + nodes;
  space->inverse    = space->multiplier + links;
  space->image      = space->inverse + nodes;
  space->spare      = space->image + nodes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* n elements of lengths h, with c, p and m at the two Gauss points of each. */
PetscErrorCode QGTrialSpaceOfElements(QGTrialSpace *space, PetscInt n, const PetscReal h[], const PetscReal c[], const PetscReal p[],
                                      const PetscReal m[])
{
  PetscFunctionBegin;
  PetscCall(ClearSpace(space, n, 1));
  for (PetscInt i = 0, j = 0; i < n; i++, j += 2) {
    const QGPort stiffness = QGElementP1(0.5 * h[i], 0.5 / h[i], c[j], c[j + 1], p[j], p[j + 1], 0, 0);
    const QGPort mass      = QGElementP1(0.5 * h[i], 0, 0, 0, m[j], m[j + 1], 0, 0);

    space->link[i] = stiffness.g;
    space->shunt[i] += stiffness.ra;
    space->shunt[i + 1] = stiffness.rb;
    space->overlap[i]   = -mass.g;
    space->weight[i] += mass.g + mass.ra;
    space->weight[i + 1] = mass.g + mass.rb;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The value of each polynomial at t. */
void QGPolynomialsAt(const QGPolynomials *basis, PetscReal t, PetscReal value[])
{
  PetscReal sum = 0;

  /* The barycentric formula. For Chebyshev's points its weights alternate in sign, and are halved at the ends. */
  for (int i = 0; i <= QG_DEGREE; i++) {
    const PetscReal distance = t == basis->node[i] ? AT_NODE : t - basis->node[i];

    value[i] = (i % 2 ? -1 : 1) * (i % QG_DEGREE ? 1 : 0.5) / distance;
    sum += value[i];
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

static PetscReal GaussSum(const PetscReal weighted[], const PetscReal other[])
{
  PetscReal sum = 0;

#pragma omp simd reduction(+ : sum)
  for (int q = 0; q < QG_POINTS; q++) sum += weighted[q] * other[q];
  return sum;
}

/* On a length h, with c, p and m at its Gauss points. The shunts are the row sums, integrated directly. */
PetscErrorCode QGTrialSpaceOfPolynomials(QGTrialSpace *space, const QGPolynomials *basis, PetscReal h, const PetscReal c[],
                                         const PetscReal p[], const PetscReal m[])
{
  PetscReal flux[QG_POINTS], leak[QG_POINTS], mass[QG_POINTS];

  PetscFunctionBegin;
  PetscCall(ClearSpace(space, QG_DEGREE, QG_DEGREE));
  for (int i = 0; i <= QG_DEGREE; i++) {
    for (int q = 0; q < QG_POINTS; q++) {
      flux[q] = basis->weight[q] * c[q] / h * basis->slope[i][q];
      leak[q] = basis->weight[q] * p[q] * h * basis->value[i][q];
      mass[q] = basis->weight[q] * m[q] * h * basis->value[i][q];
      space->shunt[i] += leak[q];
    }
    space->weight[i] = GaussSum(mass, basis->value[i]);
    for (int j = i + 1; j <= QG_DEGREE; j++) {
      space->link[i * QG_DEGREE + j - i - 1]    = -GaussSum(flux, basis->slope[j]) - GaussSum(leak, basis->value[j]);
      space->overlap[i * QG_DEGREE + j - i - 1] = GaussSum(mass, basis->value[j]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
