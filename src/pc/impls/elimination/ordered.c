/*
  Exact elimination in PETSc's fill-reducing order, if a count shows beforehand that it is within a budget.

  This is a left-looking Cholesky factorisation in star-mesh form. Unlike PETSc's it takes each pivot as a sum, so small shunts and floating
  components survive, and it can stop short of the interface and hand on what is left.
*/
#include "pc/impls/elimination/factor.h"

#define ORDERING_COST 500 /* per link, in multiplications */

/* Everything is numbered in the order of elimination, with the vertices that stay at the end. */
typedef struct {
  PetscInt   n, neliminate, *order;
  PetscInt  *ends, *start, *incident; /* ends 2k and 2k + 1 of link k, and those at each vertex */
  PetscInt  *parent, *mark;           /* the elimination tree */
  size_t    *column;                  /* where each starts among the new entries */
  PetscInt  *row;
  PetscReal *share;
} Plan;

static PetscErrorCode ListIncident(Plan *p, PetscInt nlinks)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(p->start));
  PetscCall(PetscFree(p->incident));
  PetscCall(QGBucketSort(2 * nlinks, p->ends, p->n, &p->start, &p->incident));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The widest level of a breadth-first search, which is about the size of a separator. Ordering is itself slow where that is large. */
static PetscReal Width(const Plan *p, PetscInt queue[], PetscInt seen[])
{
  PetscInt n = 0, width = 0;

  for (PetscInt v = 0; v < p->n; v++) seen[v] = 0;
  for (PetscInt seed = 0; seed < p->n; seed++) {
    if (seen[seed]) continue;
    seen[queue[n++] = seed] = 1;
    for (PetscInt i = n - 1, levelEnd = n; i < n; i++) {
      if (i == levelEnd) width = PetscMax(width, n - i), levelEnd = n;
      for (PetscInt k = p->start[queue[i]]; k < p->start[queue[i] + 1]; k++)
        if (!seen[p->ends[p->incident[k] ^ 1]]) seen[queue[n++] = p->ends[p->incident[k] ^ 1]] = 1;
    }
  }
  return (PetscReal)width;
}

static PetscErrorCode Order(const QGFront *front, Plan *p)
{
  const PetscInt *order;
  QGTriplets      t;
  Mat             pattern;
  IS              rows, columns;

  PetscFunctionBegin;
  PetscCall(QGTripletsCreate(2 * (PetscCount)front->nlinks + p->neliminate, &t));
  for (PetscInt v = 0; v < p->neliminate; v++) QGTripletsAdd(&t, v, v, 1);
  for (PetscInt k = 0; k < 2 * front->nlinks; k++)
    if (PetscMax(p->ends[k], p->ends[k ^ 1]) < p->neliminate) QGTripletsAdd(&t, p->ends[k], p->ends[k ^ 1], 1);
  PetscCall(QGTripletsToSymmetricMat(&t, PETSC_COMM_SELF, p->neliminate, &pattern));
  PetscCall(MatGetOrdering(pattern, QG_ORDERING, &rows, &columns));
  PetscCall(ISGetIndices(rows, &order));
  for (PetscInt i = 0; i < p->n; i++) p->order[i] = i < p->neliminate ? order[i] : i, p->mark[p->order[i]] = i;
  PetscCall(ISRestoreIndices(rows, &order));
  PetscCall(ISDestroy(&rows));
  PetscCall(ISDestroy(&columns));
  PetscCall(MatDestroy(&pattern));
  for (PetscInt k = 0; k < 2 * front->nlinks; k++) p->ends[k] = p->mark[p->ends[k]];
  PetscCall(ListIncident(p, front->nlinks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Row i has an entry in each column on the tree's paths up from its earlier neighbours (Liu 1990). Advances next[] of each such column,
  writing the row there once there is room. Returns whether the work, the sum of the columns' squared lengths, stayed within the budget.
*/
static PetscBool Trace(Plan *p, size_t next[], PetscReal budget)
{
  PetscReal work = 0;

  for (PetscInt v = 0; v < p->n; v++) p->parent[v] = p->mark[v] = -1;
  for (PetscInt i = 0; i < p->n && work <= budget; i++) {
    for (PetscInt k = p->start[i]; k < p->start[i + 1]; k++) {
      for (PetscInt j = p->ends[p->incident[k] ^ 1]; j < PetscMin(i, p->neliminate) && p->mark[j] != i; j = p->parent[j]) {
        p->mark[j] = i;
        if (p->parent[j] < 0) p->parent[j] = i;
        if (p->row) p->row[next[j]] = i;
        work += 2 * (PetscReal)next[j]++;
      }
    }
  }
  return (PetscBool)(work <= budget);
}

/* Each finished column waits in the list of the next row in which it has an entry. */
typedef struct {
  PetscInt  *head, *link;
  size_t    *next;
  PetscReal *pivot, *g; /* g gathers the present vertex's conductances to later ones */
} Columns;

static void Enlist(const Plan *p, Columns *f, PetscInt j)
{
  if (f->next[j] == p->column[j + 1]) return;
  f->link[j]                  = f->head[p->row[f->next[j]]];
  f->head[p->row[f->next[j]]] = j;
}

static void Gather(const QGFront *front, const Plan *p, Columns *f, PetscInt i)
{
  for (PetscInt k = p->start[i]; k < p->start[i + 1]; k++)
    if (p->ends[p->incident[k] ^ 1] > i) f->g[p->ends[p->incident[k] ^ 1]] += front->links[p->incident[k] / 2].g;
  for (PetscInt j = f->head[i], following; j >= 0; j = following) {
    const PetscReal toI = p->share[f->next[j]++] * f->pivot[j];

    for (size_t k = f->next[j]; k < p->column[j + 1]; k++) f->g[p->row[k]] += toI * p->share[k];
    following = f->link[j];
    Enlist(p, f, j);
  }
}

static void Eliminate(QGFront *front, const Plan *p, Columns *f, PetscInt i, QGFactor *factor)
{
  const size_t first = p->column[i], end = p->column[i + 1];
  PetscReal   *shunt = &front->shunt[p->order[i]], conductance = 0, magnitude = 0, inverse;

  for (size_t k = first; k < end; k++) conductance += f->g[p->row[k]], magnitude += fabs(f->g[p->row[k]]);
  inverse     = QGFactorAddPivot(factor, front, p->order[i], (PetscInt)(end - first), QGSafePivot(conductance, magnitude, shunt));
  f->pivot[i] = 1 / inverse;
  for (size_t k = first; k < end; k++) {
    p->share[k]     = f->g[p->row[k]] * inverse;
    f->g[p->row[k]] = 0;
    front->shunt[p->order[p->row[k]]] += p->share[k] * *shunt;
  }
  f->next[i] = first;
  Enlist(p, f, i);
}

static PetscErrorCode Factor(QGFront *front, Plan *p, size_t next[], QGFactor *factor)
{
  Columns  f      = {.head = p->parent, .link = p->mark, .next = next};
  QGLink  *rest   = NULL;
  PetscInt nlinks = 0;
  size_t   room   = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(p->n, &f.pivot, p->n, &f.g));
  for (PetscInt i = 0; i < p->n; i++) f.head[i] = -1;
  for (PetscInt i = 0; i < p->n; i++) {
    Gather(front, p, &f, i);
    if (i < p->neliminate) Eliminate(front, p, &f, i, factor);
    for (PetscInt j = i + 1; i >= p->neliminate && j < p->n; j++) {
      if (f.g[j] == 0) continue;
      PetscCall(QGReserve((size_t)nlinks + 1, sizeof(QGLink), &room, &rest));
      rest[nlinks++] = (QGLink){i, j, f.g[j]};
      f.g[j]         = 0;
    }
  }
  for (size_t k = 0; k < p->column[p->neliminate]; k++) factor->vertex[factor->nentries++] = front->name[p->order[p->row[k]]];
  PetscCall(PetscFree2(f.pivot, f.g));
  PetscCall(PetscFree(front->links));
  front->links  = rest;
  front->nlinks = nlinks;
  for (PetscInt v = 0; v < p->n; v++) p->mark[v] = v >= p->neliminate;
  QGFrontKeep(front, p->mark);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Eliminates all that is to go, or changes nothing. */
PetscErrorCode QGEliminateInOrder(QGFront *front, PetscReal budget, QGFactor *factor)
{
  const PetscReal nkept = (PetscReal)(front->nvertices - front->neliminate);
  Plan            p     = {.n = front->nvertices, .neliminate = front->neliminate};
  PetscReal       width;
  size_t         *next;

  PetscFunctionBegin;
  PetscCall(PetscCalloc6(2 * front->nlinks, &p.ends, p.n, &p.order, p.n, &p.parent, p.n, &p.mark, p.n + 1, &p.column, p.n, &next));
  for (PetscInt k = 0; k < front->nlinks; k++) p.ends[2 * k] = front->links[k].a, p.ends[2 * k + 1] = front->links[k].b;
  PetscCall(ListIncident(&p, front->nlinks));
  budget -= ORDERING_COST * (PetscReal)front->nlinks;
  width = PetscMax(Width(&p, p.parent, p.mark), nkept);
  if (width * width * width <= 3 * budget && width * (PetscReal)p.n <= 0.4 * budget) {
    PetscCall(Order(front, &p));
    if (Trace(&p, next, budget)) {
      for (PetscInt j = 0; j < p.neliminate; j++) p.column[j + 1] = p.column[j] + next[j], next[j] = p.column[j];
      PetscCall(QGFactorReserve(factor, p.column[p.neliminate]));
      p.row   = factor->vertex + factor->nentries;
      p.share = factor->share + factor->nentries;
      (void)Trace(&p, next, INFINITY);
      PetscCall(Factor(front, &p, next, factor));
    }
  }
  PetscCall(PetscFree6(p.ends, p.order, p.parent, p.mark, p.column, next));
  PetscCall(PetscFree(p.start));
  PetscCall(PetscFree(p.incident));
  PetscFunctionReturn(PETSC_SUCCESS);
}
