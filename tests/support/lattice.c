#include "lattice.h"

enum { MAX_NODES = 5, MAX_FIELDS = 4, MAX_LOCAL = MAX_NODES * MAX_FIELDS };

/* The basis function of node i among order + 1 evenly spaced on [0, 1], and its derivative. */
static void Basis(int order, int i, double x, double *value, double *slope)
{
  *value = 1, *slope = 0;
  for (int k = 0; k <= order; k++) {
    if (k == i) continue;
    *slope = (*slope * (order * x - k) + *value * order) / (i - k);
    *value *= (order * x - k) / (i - k);
  }
}

/* By five-point Gauss quadrature, which is exact here. Rows and columns go by node, and within it by field. */
static void ElementMatrix(const Lattice *l, PetscScalar matrix[])
{
  const double point[]  = {0, 0.5384693101056831, -0.5384693101056831, 0.9061798459386640, -0.9061798459386640};
  const double weight[] = {0.5688888888888889, 0.4786286704993665, 0.4786286704993665, 0.2369268850561891, 0.2369268850561891};
  const int    order = (int)l->order, fields = (int)l->fields, n = (order + 1) * fields;
  const double h = 1 / (double)l->elements, b = 2 * l->peclet / h;

  for (int k = 0; k < n * n; k++) {
    const int       row = k / n, column = k % n;
    const PetscBool same = (PetscBool)(row % fields == column % fields);

    matrix[k] = 0;
    for (int q = 0; q < 5; q++) {
      double v, dv, u, du;

      Basis(order, row / fields, (1 + point[q]) / 2, &v, &dv);
      Basis(order, column / fields, (1 + point[q]) / 2, &u, &du);
      matrix[k] += weight[q] / 2 * (same ? du * dv / h + b * du * v + l->p * (u * v) * h : 0.3 * (du * dv) / h);
    }
  }
}

/* A multiplier that shares no factor with n scatters the numbers. */
static PetscInt Number(const Lattice *l, PetscInt n, PetscInt i)
{
  return l->shuffled ? (PetscInt)((PetscInt64)i * 1000003 % n) : i;
}

/* Every rank goes through all elements, and keeps its own rows. */
static PetscErrorCode AddEdge(const Lattice *l, PetscInt tail, PetscInt head, PetscInt interior, const PetscScalar matrix[], Mat A)
{
  const PetscInt n = (l->order + 1) * l->fields;
  PetscInt       rows[MAX_LOCAL], columns[MAX_LOCAL], first, end, total;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(MatGetSize(A, &total, NULL));
  for (PetscInt e = 0; e < l->elements; e++) {
    for (PetscInt k = 0; k < n; k++) {
      const PetscInt along = e * l->order + k / l->fields, node = !along                            ? tail
                                                                  : along == l->elements * l->order ? head
                                                                                                    : interior + along - 1;

      columns[k] = Number(l, total, node * l->fields + k % l->fields);
      rows[k]    = columns[k] >= first && columns[k] < end ? columns[k] : -1;
    }
    PetscCall(MatSetValues(A, n, rows, n, columns, matrix, ADD_VALUES));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddEdges(const Lattice *l, Mat A)
{
  const PetscInt stride[] = {1, l->size[0], l->size[0] * l->size[1]}, nvertices = stride[2] * l->size[2];
  PetscInt       interior = nvertices;
  PetscScalar    matrix[MAX_LOCAL * MAX_LOCAL];

  PetscFunctionBeginUser;
  ElementMatrix(l, matrix);
  for (PetscInt v = 0; v < nvertices; v++) {
    for (int axis = 0; axis < 3; axis++) {
      if (v / stride[axis] % l->size[axis] == l->size[axis] - 1) continue;
      PetscCall(AddEdge(l, v, v + stride[axis], interior, matrix, A));
      interior += l->elements * l->order - 1;
    }
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LatticeAssemble(MPI_Comm comm, const Lattice *l, Mat *A)
{
  const PetscInt nvertices = l->size[0] * l->size[1] * l->size[2], longest = (6 * l->order + 1) * l->fields;
  PetscInt       nedges = 0, n, mine = PETSC_DECIDE;

  PetscFunctionBeginUser;
  PetscCheck(l->order < MAX_NODES && l->fields <= MAX_FIELDS, comm, PETSC_ERR_ARG_OUTOFRANGE, "At most order 4, and 4 fields");
  for (int axis = 0; axis < 3; axis++) nedges += nvertices / l->size[axis] * (l->size[axis] - 1);
  n = (nvertices + nedges * (l->elements * l->order - 1)) * l->fields;
  PetscCall(PetscSplitOwnership(comm, &mine, &n));
  PetscCall(MatCreateAIJ(comm, mine, mine, n, n, PetscMin(longest, mine), NULL, PetscMin(longest, n - mine), NULL, A));
  PetscCall(AddEdges(l, *A));
  PetscFunctionReturn(PETSC_SUCCESS);
}
