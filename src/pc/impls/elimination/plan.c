/* The symbolic phase of exact elimination: PETSc's fill-reducing order, and the pattern of the factor if it is within a budget. */
#include "pc/impls/elimination/plan.h"

/* place[] renumbers the vertices, if given. */
static PetscErrorCode ListIncident(const QGFront *front, const PetscInt place[], QGPlan *p)
{
  PetscFunctionBegin;
  PetscCall(QGMalloc(2 * (size_t)front->nlinks, &p->ends));
  for (PetscInt k = 0; k < front->nlinks; k++) p->ends[2 * k] = front->links[k].a, p->ends[2 * k + 1] = front->links[k].b;
  for (PetscInt k = 0; place && k < 2 * front->nlinks; k++) p->ends[k] = place[p->ends[k]];
  PetscCall(QGBucketSort(2 * front->nlinks, p->ends, front->nvertices, &p->start, &p->incident));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The widest level of a breadth-first search, which is about the size of a separator. Ordering is itself slow where that is large. */
PetscErrorCode QGFrontWidth(const QGFront *front, PetscReal *width)
{
  PetscInt n = 0, *queue, *seen;
  QGPlan   p = {0};

  PetscFunctionBegin;
  PetscCall(ListIncident(front, NULL, &p));
  PetscCall(PetscCalloc2(front->nvertices, &queue, front->nvertices, &seen));
  *width = 0;
  for (PetscInt seed = 0; seed < front->nvertices; seed++) {
    if (seen[seed]) continue;
    seen[queue[n++] = seed] = 1;
    for (PetscInt i = n - 1, levelEnd = n; i < n; i++) {
      if (i == levelEnd) *width = PetscMax(*width, (PetscReal)(n - i)), levelEnd = n;
      for (PetscInt k = p.start[queue[i]]; k < p.start[queue[i] + 1]; k++)
        if (!seen[p.ends[p.incident[k] ^ 1]]) seen[queue[n++] = p.ends[p.incident[k] ^ 1]] = 1;
    }
  }
  PetscCall(PetscFree2(queue, seen));
  PetscCall(QGPlanReset(&p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the vertices that are to go. */
PetscErrorCode QGFrontOrder(const QGFront *front, PetscInt order[])
{
  const PetscInt *found;
  QGTriplets      t;
  Mat             pattern;
  IS              rows, columns;

  PetscFunctionBegin;
  if (!front->neliminate) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGTripletsCreate(2 * (PetscCount)front->nlinks + front->neliminate, &t));
  for (PetscInt v = 0; v < front->neliminate; v++) QGTripletsAdd(&t, v, v, 1);
  for (const QGLink *link = front->links; link < front->links + front->nlinks; link++)
    if (PetscMax(link->a, link->b) < front->neliminate) QGTripletsAdd(&t, link->a, link->b, 1), QGTripletsAdd(&t, link->b, link->a, 1);
  PetscCall(QGTripletsToSymmetricMat(&t, PETSC_COMM_SELF, front->neliminate, &pattern));
  PetscCall(MatGetOrdering(pattern, QG_ORDERING, &rows, &columns));
  PetscCall(ISGetIndices(rows, &found));
  PetscCall(PetscArraycpy(order, found, front->neliminate));
  PetscCall(ISRestoreIndices(rows, &found));
  PetscCall(ISDestroy(&rows));
  PetscCall(ISDestroy(&columns));
  PetscCall(MatDestroy(&pattern));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Row i has an entry in each column on the tree's paths up from its earlier neighbours (Liu 1990). Advances next[] of each such column,
  writing the row there once there is room. Returns whether the work, half the sum of the columns' squared lengths, stayed in the budget.
*/
static PetscBool Trace(QGPlan *p, PetscInt parent[], PetscInt mark[], size_t next[], PetscReal budget)
{
  PetscReal work = 0;

  for (PetscInt v = 0; v < p->n; v++) parent[v] = mark[v] = -1;
  for (PetscInt i = 0; i < p->n && work <= budget; i++) {
    for (PetscInt k = p->start[i]; k < p->start[i + 1]; k++) {
      for (PetscInt j = p->ends[p->incident[k] ^ 1]; j < PetscMin(i, p->neliminate) && mark[j] != i; j = parent[j]) {
        mark[j] = i;
        if (parent[j] < 0) parent[j] = i;
        if (p->row) p->row[next[j]] = i;
        work += (PetscReal)next[j]++;
      }
    }
  }
  if (!p->row) p->work = work;
  return (PetscBool)(work <= budget);
}

/* A vertex that stays keeps its links, and joins a clique for each root of the tree whose column it is in. Those roots wait in lists. */
static PetscErrorCode TraceRest(QGPlan *p, const PetscInt parent[], PetscInt mark[], size_t next[])
{
  size_t    used = p->column[p->neliminate], capacity = used;
  PetscInt *head, *link;

  PetscFunctionBegin;
  if (p->neliminate == p->n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc2(p->n, &head, p->n, &link));
  for (PetscInt i = 0; i < p->n; i++) head[i] = mark[i] = -1;
  for (PetscInt j = 0; j < p->neliminate; j++)
    if (parent[j] >= p->neliminate) next[j] = p->column[j], link[j] = head[parent[j]], head[parent[j]] = j;
  for (PetscInt i = p->neliminate; i < p->n; i++) {
    PetscCall(QGReserve(used + (size_t)(p->n - i), sizeof(PetscInt), &capacity, &p->row));
    for (PetscInt k = p->start[i]; k < p->start[i + 1]; k++) {
      const PetscInt other = p->ends[p->incident[k] ^ 1];

      if (other > i && mark[other] != i) mark[p->row[used++] = other] = i;
    }
    for (PetscInt j = head[i], following; j >= 0; j = following) {
      for (size_t k = ++next[j]; k < p->column[j + 1]; k++)
        if (mark[p->row[k]] != i) mark[p->row[used++] = p->row[k]] = i;
      following = link[j];
      if (next[j] < p->column[j + 1]) link[j] = head[p->row[next[j]]], head[p->row[next[j]]] = j;
    }
    p->column[i + 1] = used;
  }
  PetscCall(PetscFree2(head, link));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A column continues the one before if it is that one's first row, and has all its other rows and no more. */
static void FindPanels(QGPlan *p, const PetscInt parent[])
{
  for (PetscInt j = 1, run = 1; j < p->neliminate; j++) {
    const PetscBool continues = (PetscBool)(parent[j - 1] == j && p->column[j] - p->column[j - 1] == p->column[j + 1] - p->column[j] + 1);

    run = continues && run < QG_PANEL ? run + 1 : 1;
    for (int b = 1; run == QG_PANEL && b < QG_PANEL; b++) p->behind[j - (QG_PANEL - 1) + b] = (char)b;
  }
}

/* Leaves p->row NULL if the plan is over the budget. Reset it either way. */
PetscErrorCode QGPlanCreate(const QGFront *front, const PetscInt order[], PetscReal budget, QGPlan *p)
{
  PetscInt *parent, *mark;
  size_t   *next;

  PetscFunctionBegin;
  *p = (QGPlan){.n = front->nvertices, .neliminate = front->neliminate};
  PetscCall(PetscCalloc3(p->n, &p->order, p->n + 1, &p->column, p->n + 1, &p->behind));
  PetscCall(PetscCalloc3(p->n, &parent, p->n, &mark, p->n, &next));
  for (PetscInt i = 0; i < p->n; i++) p->order[i] = i < p->neliminate ? order[i] : i, mark[p->order[i]] = i;
  PetscCall(ListIncident(front, mark, p));
  if (Trace(p, parent, mark, next, budget)) {
    for (PetscInt j = 0; j < p->neliminate; j++) p->column[j + 1] = p->column[j] + next[j], next[j] = p->column[j];
    PetscCall(QGMalloc(p->column[p->neliminate], &p->row));
    (void)Trace(p, parent, mark, next, INFINITY);
    PetscCall(TraceRest(p, parent, mark, next));
    FindPanels(p, parent);
  }
  PetscCall(PetscFree3(parent, mark, next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGPlanReset(QGPlan *p)
{
  PetscFunctionBegin;
  PetscCall(PetscFree3(p->order, p->column, p->behind));
  PetscCall(PetscFree(p->ends));
  PetscCall(PetscFree(p->start));
  PetscCall(PetscFree(p->incident));
  PetscCall(PetscFree(p->row));
  PetscFunctionReturn(PETSC_SUCCESS);
}
