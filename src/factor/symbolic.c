/* The symbolic phase: PETSc's fill-reducing order, and the pattern of the factor if it is within a budget. */
#include "factor/symbolic.h"

/* The least supernode that repays copying its multipliers, and finding its rows in the later columns. */
#define NARROWEST_DENSE 8
#define SHORTEST_DENSE  64

/* The neighbours of vertex v are other[start[v]] to other[start[v + 1] - 1]. */
typedef struct {
  PetscInt *start, *other;
} Adjacency;

/* place[] renumbers the vertices, if given. */
static PetscErrorCode AdjacencyCreate(const QGFront *front, const PetscInt place[], Adjacency *adjacency)
{
  PetscInt *ends;

  PetscFunctionBegin;
  PetscCall(QGMalloc(2 * (size_t)front->nlinks, &ends));
  for (PetscInt k = 0; k < front->nlinks; k++) {
    ends[2 * k]     = place ? place[front->links[k].a] : front->links[k].a;
    ends[2 * k + 1] = place ? place[front->links[k].b] : front->links[k].b;
  }
  PetscCall(QGBucketSort(2 * front->nlinks, ends, front->nvertices, &adjacency->start, &adjacency->other));
  for (PetscInt k = 0; k < 2 * front->nlinks; k++) adjacency->other[k] = ends[adjacency->other[k] ^ 1];
  PetscCall(PetscFree(ends));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdjacencyReset(Adjacency *adjacency)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(adjacency->start));
  PetscCall(PetscFree(adjacency->other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The widest level of a breadth-first search, which is about the size of a separator. Ordering is itself slow where that is large. */
PetscErrorCode QGFrontWidth(const QGFront *front, PetscReal *width)
{
  PetscInt  n = 0, *queue, *seen;
  Adjacency adjacency;

  PetscFunctionBegin;
  PetscCall(AdjacencyCreate(front, NULL, &adjacency));
  PetscCall(PetscCalloc2(front->nvertices, &queue, front->nvertices, &seen));
  *width = 0;
  for (PetscInt seed = 0; seed < front->nvertices; seed++) {
    if (seen[seed]) continue;
    seen[seed] = 1;
    queue[n++] = seed;
    for (PetscInt i = n - 1, levelEnd = n; i < n; i++) {
      if (i == levelEnd) {
        *width   = PetscMax(*width, (PetscReal)(n - i));
        levelEnd = n;
      }
      for (PetscInt k = adjacency.start[queue[i]]; k < adjacency.start[queue[i] + 1]; k++) {
        if (seen[adjacency.other[k]]) continue;
        seen[adjacency.other[k]] = 1;
        queue[n++]               = adjacency.other[k];
      }
    }
  }
  PetscCall(PetscFree2(queue, seen));
  PetscCall(AdjacencyReset(&adjacency));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the vertices that are to go. */
static PetscErrorCode OrderForLowFill(const QGFront *front, PetscInt order[])
{
  const PetscInt *found;
  QGTriplets      t;
  Mat             pattern;
  IS              rows, columns;

  PetscFunctionBegin;
  if (!front->neliminate) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGTripletsCreate(2 * (PetscCount)front->nlinks + front->neliminate, &t));
  for (PetscInt v = 0; v < front->neliminate; v++) QGTripletsAdd(&t, v, v, 1);
  for (const QGLink *link = front->links; link < front->links + front->nlinks; link++) {
    if (PetscMax(link->a, link->b) >= front->neliminate) continue;
    QGTripletsAdd(&t, link->a, link->b, 1);
    QGTripletsAdd(&t, link->b, link->a, 1);
  }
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

/* Every array has an entry for each column. */
typedef struct {
  QGSymbolic *symbolic;
  Adjacency   adjacency;
  PetscInt   *parent; /* in the elimination tree */
  PetscInt   *mark;   /* the last row or column that has met this one */
  size_t     *next;   /* entry */
} Tracer;

/*
  Row i has an entry in each column on the tree's paths up from its earlier neighbours (Liu 1990). This advances next[] of each such column,
  and writes the row there once there is room. It returns the work, half the sum of the columns' squared lengths, or stops over the budget.
*/
static PetscReal TraceRows(const Tracer *t, PetscReal budget)
{
  const QGSymbolic *s    = t->symbolic;
  PetscReal         work = 0;

  for (PetscInt i = 0; i < s->n; i++) t->parent[i] = t->mark[i] = -1;
  for (PetscInt i = 0; i < s->n && work <= budget; i++) {
    const PetscInt limit = PetscMin(i, s->neliminate);

    for (PetscInt k = t->adjacency.start[i]; k < t->adjacency.start[i + 1]; k++) {
      for (PetscInt j = t->adjacency.other[k]; j < limit && t->mark[j] != i; j = t->parent[j]) {
        t->mark[j] = i;
        if (t->parent[j] < 0) t->parent[j] = i;
        if (s->row) s->row[t->next[j]] = i;
        work += (PetscReal)t->next[j]++;
      }
    }
  }
  return work;
}

/* Appends a row to column i, which is the last so far, unless it is there already. */
static inline void AppendRow(const Tracer *t, PetscInt i, PetscInt row)
{
  if (t->mark[row] == i) return;
  t->mark[row]                                   = i;
  t->symbolic->row[t->symbolic->column[i + 1]++] = row;
}

/* A vertex that stays keeps its links, and joins a clique for each root of the tree whose column it is in. Those roots wait in lists. */
static PetscErrorCode TraceLinksLeft(const Tracer *t)
{
  QGSymbolic *s        = t->symbolic;
  size_t      capacity = s->column[s->neliminate];
  PetscInt   *head, *link;

  PetscFunctionBegin;
  if (s->neliminate == s->n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc2(s->n, &head, s->n, &link));
  for (PetscInt i = 0; i < s->n; i++) head[i] = t->mark[i] = -1;
  for (PetscInt j = 0; j < s->neliminate; j++) {
    if (t->parent[j] < s->neliminate) continue;
    t->next[j]         = s->column[j];
    link[j]            = head[t->parent[j]];
    head[t->parent[j]] = j;
  }
  for (PetscInt i = s->neliminate; i < s->n; i++) {
    PetscCall(QGReserve(s->column[i] + (size_t)(s->n - i), sizeof(PetscInt), &capacity, &s->row));
    s->column[i + 1] = s->column[i];
    for (PetscInt j = head[i], following; j >= 0; j = following) {
      for (size_t k = ++t->next[j]; k < s->column[j + 1]; k++) AppendRow(t, i, s->row[k]);
      following = link[j];
      if (t->next[j] == s->column[j + 1]) continue;
      link[j]                  = head[s->row[t->next[j]]];
      head[s->row[t->next[j]]] = j;
    }
    for (PetscInt k = t->adjacency.start[i]; k < t->adjacency.start[i + 1]; k++)
      if (t->adjacency.other[k] > i) AppendRow(t, i, t->adjacency.other[k]);
    PetscCall(PetscSortInt((PetscInt)(s->column[i + 1] - s->column[i]), s->row + s->column[i]));
  }
  PetscCall(PetscFree2(head, link));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Splits a wide supernode into dense ones of about one width. */
static PetscErrorCode AddDenseSupernodes(QGSymbolic *s, QGSupernode node, size_t *capacity)
{
  PetscFunctionBegin;
  s->longestDense = PetscMax(s->longestDense, (PetscInt)(s->column[node.first + 1] - s->column[node.first]));
  for (PetscInt parts = (node.width - 1) / QG_DENSE_WIDTH + 1; parts; parts--) {
    const PetscInt width = node.width / parts;

    PetscCall(QGReserve((size_t)s->ndense + 1, sizeof(QGSupernode), capacity, &s->dense));
    s->dense[s->ndense++] = (QGSupernode){node.first, width};
    node                  = (QGSupernode){node.first + width, node.width - width};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindSupernodes(QGSymbolic *s)
{
  size_t capacity = 0;

  PetscFunctionBegin;
  for (PetscInt first = 0, width; first < s->neliminate; first += width) {
    width = 1;
    while (QGSymbolicContinues(s, first + width)) width++;
    if (width >= NARROWEST_DENSE && s->column[first + 1] - s->column[first] >= SHORTEST_DENSE)
      PetscCall(AddDenseSupernodes(s, (QGSupernode){first, width}, &capacity));
    else
      for (PetscInt b = 0; b < width - width % QG_SUPERNODE; b++) s->behind[first + b] = (char)(b % QG_SUPERNODE);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* next[] comes with the length of each column. */
static PetscErrorCode FillPattern(const Tracer *t)
{
  QGSymbolic *s = t->symbolic;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < s->neliminate; j++) {
    s->column[j + 1] = s->column[j] + t->next[j];
    t->next[j]       = s->column[j];
  }
  PetscCall(QGMalloc(s->column[s->neliminate], &s->row));
  (void)TraceRows(t, INFINITY);
  PetscCall(TraceLinksLeft(t));
  PetscCall(FindSupernodes(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives NULL if the multiplications, and a charge for each link that is left, exceed the budget. */
PetscErrorCode QGSymbolicCreate(const QGFront *front, PetscReal budget, PetscReal costPerLinkLeft, QGSymbolic **symbolic)
{
  const PetscInt n = front->nvertices;
  QGSymbolic    *s;
  Tracer         t;
  PetscReal      work;

  PetscFunctionBegin;
  PetscCall(PetscNew(&s));
  s->n          = n;
  s->neliminate = front->neliminate;
  PetscCall(PetscCalloc4(n, &s->order, n, &s->place, n + 1, &s->column, n + 1, &s->behind));
  PetscCall(OrderForLowFill(front, s->order));
  for (PetscInt i = s->neliminate; i < n; i++) s->order[i] = i;
  for (PetscInt i = 0; i < n; i++) s->place[s->order[i]] = i;

  t.symbolic = s;
  PetscCall(AdjacencyCreate(front, s->place, &t.adjacency));
  PetscCall(PetscCalloc3(n, &t.parent, n, &t.mark, n, &t.next));
  work = TraceRows(&t, budget);
  if (work <= budget) {
    PetscCall(FillPattern(&t));
    work += costPerLinkLeft * (PetscReal)(s->column[n] - s->column[s->neliminate]);
  }
  PetscCall(PetscFree3(t.parent, t.mark, t.next));
  PetscCall(AdjacencyReset(&t.adjacency));
  if (work > budget) PetscCall(QGSymbolicDestroy(&s));
  *symbolic = s;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSymbolicDestroy(QGSymbolic **symbolic)
{
  QGSymbolic *s = *symbolic;

  PetscFunctionBegin;
  if (!s) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree4(s->order, s->place, s->column, s->behind));
  PetscCall(PetscFree(s->row));
  PetscCall(PetscFree(s->dense));
  PetscCall(PetscFree(*symbolic));
  PetscFunctionReturn(PETSC_SUCCESS);
}
