/* The storage of a front's columns. */
#include "factor/columns.h"

/* Makes room for more entries. */
PetscErrorCode QGLocalFactorReserve(QGLocalFactor *columns, size_t more)
{
  if (columns->nentries + more <= columns->vertexCapacity) return PETSC_SUCCESS;
  PetscCall(QGReserve(columns->nentries + more, sizeof(PetscInt), &columns->vertexCapacity, &columns->vertex));
  if (columns->inward)
    PetscCall(QGReserve(columns->nentries + more, QGLocalFactorScalarSize(columns), &columns->inwardCapacity, &columns->inward));
  return QGReserve(columns->nentries + more, QGLocalFactorScalarSize(columns), &columns->multiplierCapacity, &columns->multiplier);
}

/* Prepares for QGLocalFactorFind(). A factor that gets only one set of values never pays for this. */
PetscErrorCode QGLocalFactorIndex(QGLocalFactor *columns)
{
  PetscInt first = 0;

  PetscFunctionBegin;
  if (columns->index) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGMalloc(columns->nvertices, &columns->index));
  for (PetscInt i = 0; i < columns->nleading; i++) {
    columns->index[columns->pivots[i].vertex] = (QGColumnPlace){i, first, columns->pivots[i].count};
    first += columns->pivots[i].count;
  }
  for (PetscInt i = 0; i < columns->core->n; i++) columns->index[columns->coreVertex[i]] = (QGColumnPlace){.column = columns->nleading + i};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes room for complex values, and forgets the real ones. */
PetscErrorCode QGLocalFactorWiden(QGLocalFactor *columns)
{
  PetscFunctionBegin;
  if (columns->imaginary) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree(columns->multiplier));
  PetscCall(PetscFree(columns->inward));
  PetscCall(PetscFree(columns->shunt));
  PetscCall(PetscFree(columns->corePivot));
  PetscCall(QGMalloc(2 * QGLocalFactorSize(columns), &columns->multiplier));
  PetscCall(QGMalloc(2 * (size_t)columns->nvertices, &columns->shunt));
  PetscCall(QGMalloc(2 * (size_t)columns->core->neliminate, &columns->corePivot));
  PetscCall(QGMalloc(columns->npivots, &columns->imaginary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes room for the inward multipliers of columns whose pattern is complete, or gives it back. */
PetscErrorCode QGLocalFactorSetFlow(QGLocalFactor *columns, PetscBool flow)
{
  PetscFunctionBegin;
  if (!flow) PetscCall(PetscFree(columns->inward));
  else if (!columns->inward) PetscCall(QGMallocBytes(QGLocalFactorSize(columns) * QGLocalFactorScalarSize(columns), &columns->inward));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the links of the front by those that the core leaves: their whole pattern, or with `values` those that are not 0. */
PetscErrorCode QGLocalFactorGetLinksLeft(const QGLocalFactor *columns, PetscBool values, QGFront *front)
{
  const QGSymbolic *core = columns->core;
  const PetscReal *g = columns->multiplier + columns->nleadingEntries, *back = front->ways ? columns->inward + columns->nleadingEntries : g;
  const size_t     most = core->column[core->n] - core->column[core->neliminate];

  PetscFunctionBegin;
  PetscCall(PetscFree(front->links));
  PetscCall(QGMalloc(most, &front->links));
  if (front->ways) {
    PetscCall(PetscFree(front->ways));
    PetscCall(QGMalloc(2 * most, &front->ways));
  }
  front->nvertices  = core->n - core->neliminate;
  front->neliminate = 0;
  front->nlinks     = 0;
  for (PetscInt i = core->neliminate; i < core->n; i++) {
    for (size_t k = core->column[i]; k < core->column[i + 1]; k++) {
      if (values && g[k] == 0 && back[k] == 0) continue;
      if (front->ways) {
        front->ways[2 * (size_t)front->nlinks]     = g[k];
        front->ways[2 * (size_t)front->nlinks + 1] = back[k];
      }
      front->links[front->nlinks++] = (QGLink){i - core->neliminate, core->row[k] - core->neliminate, values ? g[k] : 0};
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGLocalFactorReset(QGLocalFactor *columns)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(columns->pivots));
  PetscCall(PetscFree(columns->imaginary));
  PetscCall(PetscFree(columns->vertex));
  PetscCall(PetscFree(columns->multiplier));
  PetscCall(PetscFree(columns->inward));
  PetscCall(PetscFree(columns->shunt));
  PetscCall(QGSymbolicDestroy(&columns->core));
  PetscCall(PetscFree(columns->coreVertex));
  PetscCall(PetscFree(columns->corePivot));
  PetscCall(PetscFree(columns->index));
  PetscCall(PetscFree(columns->digest));
  *columns = (QGLocalFactor){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
