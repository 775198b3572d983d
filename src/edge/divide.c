/* Edges that enter a system as several stretches: those that resonate, and in the full system all. */
#include "edge/edgeimpl.h"

#define GOLDEN  0.38196601125010515 /* the share of a first part; no fraction is near it, so the parts of a resonant wave seldom are */
#define DEEPEST 60                  /* cuts within cuts, by when a stretch is as short as x can tell */

typedef struct {
  QGPass     *pass;
  QGDivision *division;
  PetscBool   withErrors;
  PetscInt    nstretches;
  size_t      portCapacity, errorCapacity, cutCapacity;
} Splitter;

static PetscErrorCode AddStretch(Splitter *s, QGPort port, QGPort error)
{
  QGDivision *d = s->division;

  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)s->nstretches + 1, sizeof(QGPort), &s->portCapacity, &d->port));
  if (s->withErrors) PetscCall(QGReserve((size_t)s->nstretches + 1, sizeof(QGPort), &s->errorCapacity, &d->error));
  if (s->withErrors) d->error[s->nstretches] = error;
  d->port[s->nstretches++] = port;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* P1 elements are cut at a node. One alone never resonates, so there is always a node inside. */
static PetscReal ChooseCut(const QGPass *pass, QGStretch stretch)
{
  const PetscInt e = stretch.edge;
  PetscInt       first, n;

  if (!QGPassIsP1(pass, e)) return stretch.from + GOLDEN * (stretch.to - stretch.from);
  first = QGPassFindNode(pass, e, stretch.from);
  n     = QGPassFindNode(pass, e, stretch.to) - first;
  return QGPassNode(pass, e, first + (PetscInt)round(GOLDEN * (PetscReal)n));
}

/* Cuts a stretch in two, and again each part that still resonates. */
static PetscErrorCode SplitStretch(Splitter *s, QGStretch stretch, int depth)
{
  QGDivision     *d       = s->division;
  const PetscReal x       = ChooseCut(s->pass, stretch);
  const QGStretch part[2] = {{stretch.edge, stretch.from, x}, {stretch.edge, x, stretch.to}};

  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) {
    QGCondensed condensed;
    QGResonance resonance;

    if (k) PetscCall(QGReserve((size_t)d->ncuts + 1, sizeof(QGCut), &s->cutCapacity, &d->cut));
    if (k) d->cut[d->ncuts++] = (QGCut){.edge = stretch.edge, .x = x};
    PetscCall(QGCondenseOne(s->pass, part[k], &condensed, &resonance));
    if (resonance && depth < DEEPEST && !QGPassHasFailed(s->pass, stretch.edge)) PetscCall(SplitStretch(s, part[k], depth + 1));
    else PetscCall(AddStretch(s, condensed.port, condensed.error));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Divides each edge that resonates into stretches that do not. Reset the division even if this fails. */
PetscErrorCode QGSplitResonant(QGPass *pass, const QGCondensation *edges, QGDivision *division)
{
  const PetscInt n   = pass->graph->edges.n;
  Splitter       s   = {.pass = pass, .division = division, .withErrors = (PetscBool)(edges->error != NULL)};
  int            any = 0;

  PetscFunctionBegin;
  *division = (QGDivision){0};
  for (PetscInt e = 0; e < n; e++) any |= edges->resonance[e];
  PetscCall(QGAllreduce(QGraphComm(pass->graph), &any, 1, MPI_INT, MPI_MAX));
  if (!any) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(n + 1, &division->start));
  for (PetscInt e = 0; e < n && !QGPassShouldStop(pass, "condensing", e, n); e++) {
    if (edges->resonance[e]) PetscCall(SplitStretch(&s, QGWholeEdge(pass, e), 0));
    else PetscCall(AddStretch(&s, edges->port[e], (QGPort){0}));
    division->start[e + 1] = s.nstretches;
  }
  PetscCall(QGPassRaise(pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListElements(QGPass *pass, PetscInt e, QGPort port[], QGPort error[])
{
  const PetscInt n = pass->mesh->elements[e];
  PetscReal     *x;

  PetscFunctionBegin;
  if (QGPassIsOff(pass, e)) *port = (QGPort){0};
  else if (QGPassIsRefined(pass, e)) {
    PetscCall(PetscMalloc1(n + 1, &x));
    QGPassNodes(pass, e, x);
    PetscCall(QGCondenseBetween(pass, pass->accuracy, e, n, x, port, error, NULL));
    PetscCall(PetscFree(x));
  } else
    for (PetscInt i = 0; i < n; i += QG_CHUNK) PetscCall(QGIntegrateElements(pass, e, i, (int)PetscMin(QG_CHUNK, n - i), port + i));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Divides each edge at all nodes of a complete mesh. Reset the division even if this fails. */
PetscErrorCode QGDivideIntoElements(QGPass *pass, PetscBool withErrors, QGDivision *division)
{
  const PetscInt n = pass->graph->edges.n;
  PetscInt      *start;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(n + 1, &start));
  for (PetscInt e = 0; e < n; e++) start[e + 1] = start[e] + pass->mesh->elements[e];
  *division = (QGDivision){.start = start};
  PetscCall(QGMalloc(start[n], &division->port));
  if (withErrors) PetscCall(QGMalloc(start[n], &division->error));
  for (PetscInt e = 0; e < n; e++)
    PetscCall(ListElements(pass, e, division->port + start[e], withErrors ? division->error + start[e] : NULL));
  PetscCall(QGPassRaise(pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGDivisionReset(QGDivision *division)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(division->start));
  PetscCall(PetscFree(division->port));
  PetscCall(PetscFree(division->error));
  PetscCall(PetscFree(division->cut));
  division->ncuts = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
