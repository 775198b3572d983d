/*
  Groups the branches into a given number of subgraphs. A cluster that is still small joins its strongest neighbour, and "small" grows
  until few enough are left, so interfaces fall on weak couplings. MatPartitioning would balance sizes instead, and its integer weights
  cannot hold conductances that span many orders of magnitude.
*/
#include "pc/impls/subgraphs/subgraphs.h"

#define STEPS_PER_BIT 256     /* of the integer keys, for each factor of 2 in a conductance */
#define JITTER        32      /* steps, or 9%. It breaks ties, without which one cluster would swallow a uniform graph in a single round */
#define LOOP_BITS     (-1100) /* below the logarithm of any double, since a loop couples nothing */

/* A key that orders by falling conductance. */
static PetscInt Weakness(const QGLink *link, PetscInt k)
{
  const PetscReal bits = link->a == link->b ? LOOP_BITS : log2(fabs(link->g) + DBL_MIN);

  return (PetscInt)(-STEPS_PER_BIT * bits) + (PetscInt)(QGMix((uint64_t)k + 1) % JITTER);
}

/* A vertex belongs with its strongest branch, its anchor. Every other branch at the vertex is a neighbour of that one. */
static PetscErrorCode Agglomerate(PetscInt nvertices, PetscInt n, const QGLink link[], PetscInt target, PetscInt label[])
{
  PetscInt *order, *parent, *weakness, *size, *anchor, count = n, next = 0;

  PetscFunctionBegin;
  PetscCall(QGIdentity(n, &order));
  PetscCall(QGIdentity(n, &parent));
  PetscCall(PetscMalloc3(n, &weakness, n, &size, nvertices, &anchor));
  for (PetscInt k = 0; k < n; k++) {
    weakness[k] = Weakness(&link[k], k);
    size[k]     = 1;
  }
  PetscCall(QGSortByKey(n, weakness, order));
  for (PetscInt i = n - 1; i >= 0; i--) anchor[link[order[i]].a] = anchor[link[order[i]].b] = order[i];
  for (PetscInt64 small = 2; count > target && small <= 2 * (PetscInt64)n; small += small / 2) {
    for (PetscInt64 i = 0; i < 2 * (PetscInt64)n && count > target; i++) {
      const PetscInt k = order[i / 2], mine = QGFind(parent, k), other = QGFind(parent, anchor[i % 2 ? link[k].b : link[k].a]);

      if (mine == other || PetscMin(size[mine], size[other]) >= small) continue;
      size[PetscMin(mine, other)] = size[mine] + size[other];
      QGUnion(parent, mine, other);
      count--;
    }
  }
  /* A graph with more components than subgraphs deals them out in turn. */
  for (PetscInt k = 0; k < n; k++) label[k] = QGFind(parent, k) == k ? next++ % target : label[QGFind(parent, k)];
  PetscCall(PetscFree3(weakness, size, anchor));
  PetscCall(PetscFree(order));
  PetscCall(PetscFree(parent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Labels the local branches. Rank 0 sees them all, for this step only. */
PetscErrorCode QGCluster(const QGCircuit *c, PetscInt target, PetscInt label[])
{
  QGLink   *mine, *all;
  PetscInt *labels, n;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_Partition, 0, 0, 0, 0));
  PetscCall(PetscCalloc1(c->nbranches, &mine));
  for (PetscInt k = 0; k < c->nbranches; k++)
    mine[k] = (QGLink){QGHaloGlobal(&c->halo, c->branches[k].a), QGHaloGlobal(&c->halo, c->branches[k].b), c->branches[k].g};
  PetscCall(QGExchange(c->halo.comm, sizeof(QGLink), c->nbranches, mine, NULL, &n, &all));
  PetscCall(PetscMalloc1(n, &labels));
  if (n) PetscCall(Agglomerate(c->halo.layout->N, n, all, target, labels));
  PetscCall(QGScatterBack(c->halo.comm, c->nbranches, labels, label));
  PetscCall(PetscFree(labels));
  PetscCall(PetscFree(all));
  PetscCall(PetscFree(mine));
  PetscCall(PetscLogEventEnd(QG_Partition, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
