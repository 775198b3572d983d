/*
  Gives exact columns other values, in the order and the pattern that they have. A vertex is stale if its shunt or its links have changed,
  or if it is a row in the column of a stale vertex. Only the columns of stale vertices are computed, each from its beginning, so rounding
  errors do not pile up over many changes.
*/
#include "factor/columns.h"

static uint64_t BitsOfReal(PetscReal value)
{
  uint64_t bits;

  memcpy(&bits, &value, sizeof(bits));
  return bits;
}

/* Allocates a hash for each vertex, of its shunt and of its links in any order. */
PetscErrorCode QGFrontDigest(const QGFront *front, uint64_t *digest[])
{
  uint64_t *sum;

  PetscFunctionBegin;
  PetscCall(QGMalloc(front->nvertices, &sum));
  for (PetscInt v = 0; v < front->nvertices; v++) sum[v] = QGMix(BitsOfReal(front->shunt[v]));
  for (const QGLink *link = front->links, *end = link + front->nlinks; link < end; link++) {
    const uint64_t hash = QGMix(QGMix(((uint64_t)link->a << 32) + (uint64_t)link->b) + BitsOfReal(link->g));

    sum[link->a] += hash;
    sum[link->b] += hash;
  }
  for (PetscInt k = 0; front->ways && k < front->nlinks; k++) {
    const QGLink  *link = front->links + k;
    const uint64_t hash = QGMix(QGMix(((uint64_t)link->b << 32) + (uint64_t)link->a) + BitsOfReal(front->ways[2 * (size_t)k + 1]));

    sum[link->a] += hash;
    sum[link->b] += hash;
  }
  *digest = sum;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Spreads staleness through the leading columns, and gives the stale ones their shunts and no conductances. */
static void EmptyStaleLeading(const QGLocalFactor *columns, const PetscReal shunt[], char *restrict stale)
{
  PetscInt first = 0;

  for (const QGPivot *pivot = columns->pivots, *end = pivot + columns->nleading; pivot < end; first += pivot++->count) {
    if (!stale[pivot->vertex]) continue;
    columns->shunt[pivot->vertex] = shunt[pivot->vertex];
    for (PetscInt k = first; k < first + pivot->count; k++) {
      stale[columns->vertex[k]] = 1;
      columns->multiplier[k]    = 0;
      if (columns->inward) columns->inward[k] = 0;
    }
  }
}

/* Likewise for the core, where the column of a column's first row has all its other rows. The vertices that stay are always stale. */
static void EmptyStaleCore(const QGLocalFactor *columns, const PetscReal shunt[], char *restrict stale)
{
  const QGSymbolic *core = columns->core;
  PetscReal        *g    = columns->multiplier + columns->nleadingEntries;

  for (PetscInt i = 0; i < core->n; i++) {
    const PetscInt v = columns->coreVertex[i];

    if (i >= core->neliminate) stale[v] = 1;
    if (!stale[v]) continue;
    columns->shunt[v] = shunt[v];
    if (core->column[i] < core->column[i + 1]) stale[columns->coreVertex[core->row[core->column[i]]]] = 1;
    for (size_t k = core->column[i]; k < core->column[i + 1]; k++) g[k] = 0;
    for (size_t k = core->column[i]; columns->inward && k < core->column[i + 1]; k++) columns->inward[columns->nleadingEntries + k] = 0;
  }
}

/* False if the pattern lacks one. A new link has changed the digests of both its ends, so none is overlooked. */
static PetscBool AddStaleLinks(const QGLocalFactor *columns, const QGFront *front, const char stale[])
{
  for (const QGLink *link = front->links, *end = link + front->nlinks; link < end; link++) {
    if (stale[link->a] && stale[link->b]) {
      const size_t entry = QGLocalFactorFind(columns, link->a, link->b);

      if (entry == QG_NO_ENTRY) return PETSC_FALSE;
      QGLocalFactorAddLink(columns, entry, QGLocalFactorReverses(columns, link->a, link->b), front, (PetscInt)(link - front->links));
    }
  }
  return PETSC_TRUE;
}

/* Factors a front with these digests, if the columns are exact, hold its links, and suit its signs. Otherwise they must be reset. */
PetscErrorCode QGLocalFactorRenew(QGLocalFactor *columns, const QGFront *front, const uint64_t digest[], PetscBool *renewed)
{
  QGNumericPhase phase = {0};
  char          *stale;

  PetscFunctionBegin;
  *renewed = (PetscBool)(columns->digest && !columns->nreplaced && columns->nvertices == front->nvertices &&
                         columns->npivots == front->neliminate);
  /* With flow the zero pivots are reported, and a renewal would not count those that stand. */
  if (front->ways ? !columns->inward || columns->ngrounded : columns->inward != NULL) *renewed = PETSC_FALSE;
  if (!*renewed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGLocalFactorIndex(columns));
  PetscCall(QGMalloc(front->nvertices, &stale));
  for (PetscInt v = 0; v < front->nvertices; v++) stale[v] = (char)(digest[v] != columns->digest[v]);
  EmptyStaleLeading(columns, front->shunt, stale);
  EmptyStaleCore(columns, front->shunt, stale);
  phase.stale = stale;
  *renewed    = (PetscBool)(AddStaleLinks(columns, front, stale) && QGEliminateLeading(columns, &phase));
  if (*renewed) PetscCall(QGEliminateCore(columns, &phase));
  PetscCall(PetscFree(stale));
  PetscFunctionReturn(PETSC_SUCCESS);
}
