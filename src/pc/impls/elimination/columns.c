/*
  The numeric phase of exact elimination: a left-looking L D L^T factorisation in star-mesh form. Unlike PETSc's it takes each pivot as a
  sum, so small shunts and floating components survive, and it can stop short of the interface and hand on what is left.
*/
#include "pc/impls/elimination/plan.h"

#define CANCELLED 1e-7 /* a pivot this small against its links would cost half the digits */

/* Each finished column, or the last of a panel, waits in the list of the next row in which it has an entry. */
typedef struct {
  const QGPlan         *plan;
  const QGColumnValues *values;
  PetscInt             *head, *link;
  size_t               *next;
  QGScalar             *g; /* gathers the present vertex's conductances to later ones */
} Work;

static void Enlist(Work *w, PetscInt j)
{
  const QGPlan *p = w->plan;

  if (w->next[j] == p->column[j + 1]) return;
  w->link[j]                  = w->head[p->row[w->next[j]]];
  w->head[p->row[w->next[j]]] = j;
}

/* The links that eliminating j made between the present vertex and the last n rows of column j, which follow that vertex's own. */
static inline void AddColumn(Work *w, PetscInt j, size_t n)
{
  const size_t    first = w->plan->column[j + 1] - n;
  const PetscInt *row   = w->plan->row + first;
  const QGScalar *share = w->values->share + first, toHere = share[-1] * w->values->pivot[j];

  for (size_t k = 0; k < n; k++) w->g[row[k]] += toHere * share[k];
}

/* Likewise for the panel that ends with column j. */
static inline void AddPanel(Work *w, PetscInt j, size_t n)
{
  const PetscInt *row = w->plan->row + w->plan->column[j + 1] - n;
  const QGScalar *share[QG_PANEL];
  QGScalar        toHere[QG_PANEL], *restrict g = w->g;

  for (int b = 0; b < QG_PANEL; b++) {
    share[b]  = w->values->share + w->plan->column[j - b + 1] - n;
    toHere[b] = share[b][-1] * w->values->pivot[j - b];
  }
  for (size_t k = 0; k < n; k++)
    g[row[k]] += (toHere[0] * share[0][k] + toHere[1] * share[1][k]) + (toHere[2] * share[2][k] + toHere[3] * share[3][k]);
}

static void Gather(Work *w, PetscInt i)
{
  const QGPlan *p = w->plan;

  for (PetscInt k = p->start[i]; k < p->start[i + 1]; k++)
    if (p->ends[p->incident[k] ^ 1] > i) w->g[p->ends[p->incident[k] ^ 1]] += w->values->g[p->incident[k] / 2];
  for (PetscInt j = w->head[i], following; j >= 0; j = following) {
    const size_t n = p->column[j + 1] - ++w->next[j];

    if (p->behind[j]) AddPanel(w, j, n);
    else AddColumn(w, j, n);
    following = w->link[j];
    Enlist(w, j);
  }
  for (int b = 1; b <= p->behind[i]; b++) AddColumn(w, i - b, p->column[i + 1] - p->column[i]);
}

/* A pivot that has cancelled is replaced by raising the shunt. */
static QGScalar Pivot(const Work *w, PetscInt i, QGInertia *inertia)
{
  const QGPlan    *p     = w->plan;
  const PetscReal *scale = w->values->scale;
  QGScalar        *shunt = &w->values->shunt[p->order[i]], conductance = 0, pivot;
  PetscReal        magnitude = 0, growth;

  for (size_t k = p->column[i]; k < p->column[i + 1]; k++) conductance += w->g[p->row[k]], magnitude += QGSize(w->g[p->row[k]]);
  pivot = conductance + *shunt;
  if (QGSize(pivot) < CANCELLED * magnitude) pivot = magnitude, *shunt = magnitude - conductance, inertia->replaced++;
  if (QGSize(pivot) <= DBL_MIN) pivot = w->values->ground, inertia->zero++;
  inertia->negative += QG_PARTS == 1 && QGRe(pivot) < 0;
  growth = magnitude / QGSize(pivot);
  if (scale && magnitude > scale[p->order[i]]) growth *= magnitude / scale[p->order[i]];
  inertia->growth = isfinite(QGSize(pivot)) ? PetscMax(inertia->growth, growth) : INFINITY;
  return pivot;
}

static void Eliminate(Work *w, PetscInt i, QGInertia *inertia)
{
  const QGPlan  *p     = w->plan;
  const QGScalar pivot = Pivot(w, i, inertia), inverse = QGInverse(pivot);
  QGScalar      *share = w->values->share, *shunt = w->values->shunt;

  w->values->pivot[i] = pivot;
  for (size_t k = p->column[i]; k < p->column[i + 1]; k++) {
    share[k]        = w->g[p->row[k]] * inverse;
    w->g[p->row[k]] = 0;
    if (QGSize(share[k]) < 1e-140) share[k] = 0; /* products of such shares would be subnormal, and slow */
    shunt[p->order[p->row[k]]] += share[k] * shunt[p->order[i]];
  }
  w->next[i] = p->column[i];
  if (!p->behind[i + 1]) Enlist(w, i);
}

/* A column that stands as it is has only to reach the stale ones, which are its last rows. */
static void Resume(Work *w, PetscInt i)
{
  const QGPlan *p     = w->plan;
  QGScalar     *shunt = w->values->shunt;
  size_t        k     = p->column[i + 1];

  for (; k > p->column[i] && w->values->stale[p->row[k - 1]]; k--)
    shunt[p->order[p->row[k - 1]]] += w->values->share[k - 1] * shunt[p->order[i]];
  w->next[i] = k;
  if (!p->behind[i + 1]) Enlist(w, i);
}

/* Adds the pivots that this rank computes to the inertia. */
PetscErrorCode QGPlanEliminate(const QGPlan *p, const QGColumnValues *values, QGInertia *inertia)
{
  Work w = {.plan = p, .values = values};

  PetscFunctionBegin;
  PetscCall(PetscMalloc4(p->n, &w.head, p->n, &w.link, p->n, &w.next, p->n, &w.g));
  for (PetscInt i = 0; i < p->n; i++) w.head[i] = -1, w.g[i] = 0;
  for (PetscInt i = 0; i < p->n; i++) {
    if (values->stale && !values->stale[i]) {
      Resume(&w, i);
      continue;
    }
    Gather(&w, i);
    if (i < p->neliminate) Eliminate(&w, i, inertia);
    else
      for (size_t k = p->column[i]; k < p->column[i + 1]; k++) values->share[k] = w.g[p->row[k]], w.g[p->row[k]] = 0;
  }
  PetscCall(PetscFree4(w.head, w.link, w.next, w.g));
  PetscFunctionReturn(PETSC_SUCCESS);
}
