/* The coarse space of balancing Neumann-Neumann: the weighted constant of each component of a subgraph. */
#include "pc/impls/subgraphs/subgraphs.h"

/* The coarse functions can be dependent, and S singular. This fraction of the stiffness under each makes their matrix definite. */
#define REGULARISATION 1e-13

/* The entries of Z at the local copies. A component numbers the coarse functions that reach it 0, 1, ...: their colours. */
typedef struct {
  PetscInt   n, ncolours, *copy, *column, *colour;
  PetscReal *value;
} Reach;

static PetscErrorCode CreateBasis(QGSubgraphs *s, PetscInt *ncoarse)
{
  const QGHalo *halo = &s->circuit->halo;
  PetscInt     *column, first;
  QGTriplets    t;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(s->ncomponents, &column));
  *ncoarse = 0;
  for (PetscInt i = 0; i < s->ncopies; i++)
    if (s->weight[i] > 0 && !column[s->component[i]]) column[s->component[i]] = ++*ncoarse;
  PetscCall(QGOffset(halo->comm, *ncoarse, &first, NULL));
  PetscCall(QGTripletsCreate(s->ncopies, &t));
  for (PetscInt i = 0; i < s->ncopies; i++)
    if (s->weight[i] > 0) QGTripletsAdd(&t, s->vertex[i], first + column[s->component[i]] - 1, s->weight[i]);
  PetscCall(QGTripletsToMat(&t, halo->comm, halo->nowned, *ncoarse, &s->Z));
  PetscCall(PetscFree(column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rows of Z at the copies, as a product with the matrix that picks them. */
static PetscErrorCode FetchRows(const QGSubgraphs *s, PetscInt *first, Mat *rows)
{
  const QGHalo *halo = &s->circuit->halo;
  QGTriplets    t;
  Mat           pick;

  PetscFunctionBegin;
  PetscCall(QGOffset(halo->comm, s->ncopies, first, NULL));
  PetscCall(QGTripletsCreate(s->ncopies, &t));
  for (PetscInt i = 0; i < s->ncopies; i++)
    if (s->shared[i]) QGTripletsAdd(&t, *first + i, s->vertex[i], 1);
  PetscCall(QGTripletsToMat(&t, halo->comm, s->ncopies, halo->nowned, &pick));
  PetscCall(MatMatMult(pick, s->Z, MAT_INITIAL_MATRIX, PETSC_DEFAULT, rows));
  PetscCall(MatDestroy(&pick));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindReach(const QGSubgraphs *s, Reach *r)
{
  PetscInt first, *component, *order;
  MatInfo  info;
  Mat      rows;

  PetscFunctionBegin;
  PetscCall(FetchRows(s, &first, &rows));
  PetscCall(MatGetInfo(rows, MAT_LOCAL, &info));
  r->n = (PetscInt)info.nz_used;
  PetscCall(PetscMalloc4(r->n, &r->copy, r->n, &r->column, r->n, &r->colour, r->n, &r->value));
  PetscCall(PetscMalloc1(r->n, &component));
  for (PetscInt i = 0, k = 0; i < s->ncopies; i++) {
    const PetscInt    *columns;
    const PetscScalar *values;
    PetscInt           n;

    PetscCall(MatGetRow(rows, first + i, &n, &columns, &values));
    for (PetscInt j = 0; j < n; j++, k++) {
      r->copy[k]   = i;
      r->column[k] = columns[j];
      r->value[k]  = PetscRealPart(values[j]);
      component[k] = s->component[i];
    }
    PetscCall(MatRestoreRow(rows, first + i, &n, &columns, &values));
  }
  PetscCall(QGIdentity(r->n, &order));
  PetscCall(QGSortByKey(r->n, r->column, order));
  PetscCall(QGSortByKey(r->n, component, order));
  for (PetscInt i = 0; i < r->n; i++) {
    const PetscInt k = order[i], before = order[i ? i - 1 : 0];

    r->colour[k] = !i || component[k] != component[before] ? 0 : r->colour[before] + (r->column[k] != r->column[before]);
    r->ncolours  = PetscMax(r->ncolours, r->colour[k] + 1);
  }
  PetscCall(PetscFree(order));
  PetscCall(PetscFree(component));
  PetscCall(MatDestroy(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One Dirichlet solve applies every component's Schur complement to its coarse function of one colour. */
static PetscErrorCode AddColour(QGSubgraphs *s, const Reach *r, PetscInt n, const PetscInt entry[], PetscInt column[], QGTriplets *t)
{
  const PetscScalar *flux;
  PetscScalar       *value;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < s->ncomponents; p++) column[p] = -1;
  PetscCall(VecZeroEntries(s->value));
  PetscCall(VecGetArray(s->value, &value));
  for (const PetscInt *k = entry; k < entry + n; k++) {
    value[r->copy[*k]]                = r->value[*k];
    column[s->component[r->copy[*k]]] = r->column[*k];
  }
  PetscCall(VecRestoreArray(s->value, &value));
  PetscCall(QGSubgraphsExtend(s, NULL));
  PetscCall(QGSubgraphsFlux(s));
  PetscCall(VecGetArrayRead(s->load, &flux));
  for (PetscInt i = 0; i < s->ncopies; i++)
    if (s->shared[i]) QGTripletsAdd(t, s->vertex[i], column[s->component[i]], -flux[i]);
  PetscCall(VecRestoreArrayRead(s->load, &flux));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultiplyBasis(QGSubgraphs *s, const Reach *r, PetscInt ncoarse)
{
  PetscInt  *start, *order, *perComponent;
  PetscCount nentries = 0;
  QGTriplets t;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(s->ncomponents, &perComponent));
  for (PetscInt k = 0; k < r->n; k++)
    perComponent[s->component[r->copy[k]]] = PetscMax(perComponent[s->component[r->copy[k]]], r->colour[k] + 1);
  for (PetscInt i = 0; i < s->ncopies; i++) nentries += s->shared[i] ? perComponent[s->component[i]] : 0;
  PetscCall(QGTripletsCreate(nentries, &t));
  PetscCall(QGBucketSort(r->n, r->colour, r->ncolours, &start, &order));
  for (PetscInt k = 0; k < r->ncolours; k++) PetscCall(AddColour(s, r, start[k + 1] - start[k], order + start[k], perComponent, &t));
  PetscCall(QGTripletsToMat(&t, s->circuit->halo.comm, s->circuit->halo.nowned, ncoarse, &s->SZ));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(order));
  PetscCall(PetscFree(perComponent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSubgraphsBalance(QGSubgraphs *s)
{
  PetscInt ncoarse = 0, total;
  Reach    r       = {0};
  Mat      E;

  PetscFunctionBegin;
  PetscCall(CreateBasis(s, &ncoarse));
  PetscCall(MatGetSize(s->Z, NULL, &total));
  if (!total) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindReach(s, &r));
  PetscCall(MultiplyBasis(s, &r, ncoarse));
  PetscCall(MatTransposeMatMult(s->Z, s->SZ, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &E));
  PetscCall(MatProductClear(E));
  for (PetscInt k = 0; k < r.n; k++)
    PetscCall(
        MatSetValue(E, r.column[k], r.column[k], REGULARISATION * PetscSqr(r.value[k]) * s->diagonal[r.copy[k]] + DBL_MIN, ADD_VALUES));
  PetscCall(MatAssemblyBegin(E, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(E, MAT_FINAL_ASSEMBLY));
  PetscCall(MatSetOption(E, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatCreateVecs(E, &s->coarseValue, &s->coarseLoad));
  PetscCall(QGInnerSetUp(s->inner, PC_QGNN_SOLVER_COARSE, E, &s->coarse));
  PetscCall(MatDestroy(&E));
  PetscCall(PetscFree4(r.copy, r.column, r.colour, r.value));
  PetscFunctionReturn(PETSC_SUCCESS);
}
