/* Finds the strands among a rank's rows, in any numbering. */
#include "pc/assembled/strands.h"

#define WORTHWHILE 0.3 /* the share of all unknowns that must lie inside strands */
#define SHORTEST   3   /* rows of a strand */
#define SAMPLE     64  /* rows, of which a first look takes one */

/* A row's mark counts the other rows that mention it, up to BARRED. So it can join a strand while its mark is FREE. */
enum { FREE = 2, BARRED, TAKEN };

typedef struct {
  PetscInt (*neighbour)[2]; /* of the rows that have two */
  char *mark;
} Search;

static inline void Mention(Search *s, PetscInt j)
{
  s->mark[j] = (char)(s->mark[j] + (s->mark[j] < BARRED));
}

/* Whether so few rows have two neighbours that no search is needed. A sample tells, and a long row shows itself by its first entries. */
static PetscErrorCode Hopeless(const QGStorage *A, PetscBool *hopeless)
{
  const PetscInt step    = A->n > 100 * SAMPLE ? SAMPLE : 1;
  PetscReal      surplus = -WORTHWHILE * (PetscReal)A->n;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < A->n / step; k++) {
    const PetscInt     i     = k * step + (PetscInt)(QGMix((uint64_t)k) % (uint64_t)step);
    const PetscScalar *value = A->own.value + A->own.start[i];

    if (A->own.start[i + 1] - A->own.start[i] <= 3 || value[0] == 0 || value[1] == 0 || value[2] == 0 || value[3] == 0)
      surplus += (PetscReal)step;
  }
  PetscCall(QGAllreduce(A->comm, &surplus, 1, MPIU_REAL, MPIU_SUM));
  *hopeless = (PetscBool)(surplus <= 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MarkRows(const QGStorage *A, Search s)
{
  const PetscInt *restrict start = A->own.start, *restrict column = A->own.column;
  const PetscScalar *restrict value = A->own.value;

  for (PetscInt i = 0, n = A->n; i < n; i++) {
    PetscInt degree = 0;

    for (PetscInt k = start[i], end = start[i + 1]; k < end; k++) {
      if (column[k] == i || value[k] == 0) continue;
      s.neighbour[i][degree++ & 1] = column[k];
      Mention(&s, column[k]);
    }
    if (degree != 2) s.mark[i] = BARRED;
  }
}

/* Collective. Bars the rows that mention another rank's, and those that another rank mentions. */
static PetscErrorCode BarBorders(const QGStorage *A, PetscSF sf, Search s)
{
  char *mentioned;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(A->nghost, &mentioned));
  for (PetscInt i = 0; i < A->n; i++)
    for (PetscInt k = A->foreign.start[i]; k < A->foreign.start[i + 1]; k++)
      if (A->foreign.value[k] != 0) s.mark[i] = mentioned[A->foreign.column[k]] = BARRED;
  PetscCall(QGReduce(sf, MPI_SIGNED_CHAR, mentioned, s.mark, MPI_MAX));
  PetscCall(PetscFree(mentioned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the free rows from `here` on, as long as each mentions the one before it, and then the unknown beyond. Returns the list's end. */
static PetscInt *Walk(Search s, PetscInt previous, PetscInt here, PetscInt *list)
{
  while (s.mark[here] == FREE && (s.neighbour[here][0] == previous || s.neighbour[here][1] == previous)) {
    const PetscInt next = s.neighbour[here][0] ^ s.neighbour[here][1] ^ previous;

    s.mark[here] = TAKEN;
    *list++      = here;
    previous     = here;
    here         = next;
  }
  *list++ = here;
  return list;
}

/* Lists the strand through a row, and returns the list's length. A cycle leaves out a row, or its ends would have two links in common. */
static PetscInt Trace(Search s, PetscInt seed, PetscInt list[])
{
  PetscInt *end;

  s.mark[seed] = TAKEN;
  end          = Walk(s, seed, s.neighbour[seed][0], list);
  for (PetscInt *low = list, *high = end - 1; low < high; low++, high--) {
    const PetscInt held = *low;

    *low = *high, *high = held;
  }
  *end++ = seed;
  end    = Walk(s, seed, s.neighbour[seed][1], end);
  if (list[0] == end[-2] || list[1] == end[-1]) s.mark[(--end)[-1]] = BARRED;
  return (PetscInt)(end - list);
}

static void TraceAll(Search s, QGStrands *strands)
{
  PetscInt *node = strands->runs.node;

  strands->start[0] = 0;
  for (PetscInt i = 0; i < strands->nrows; i++) {
    const PetscInt first  = strands->start[strands->n];
    const PetscInt length = s.mark[i] == FREE ? Trace(s, i, node + first) : 0;

    if (length >= SHORTEST + 2) strands->start[++strands->n] = first + length;
    else
      for (PetscInt k = 1; k < length - 1; k++) s.mark[node[first + k]] = BARRED;
  }
  for (PetscInt k = 0; k < 2 * QG_STRAND_AHEAD; k++) node[strands->start[strands->n] + k] = 0;
}

static PetscErrorCode NumberJunctions(const char mark[], QGStrands *strands)
{
  const PetscInt nrows = strands->nrows;

  PetscFunctionBegin;
  PetscCall(QGMalloc(nrows, &strands->number));
  PetscCall(QGMalloc(nrows - (strands->start[strands->n] - 2 * strands->n), &strands->junction));
  for (PetscInt i = 0; i < nrows; i++) {
    strands->number[i] = mark[i] == TAKEN ? -1 : strands->njunctions;
    if (mark[i] != TAKEN) strands->junction[strands->njunctions++] = i;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Find(const QGStorage *A, PetscSF sf, QGStrands *strands)
{
  const PetscInt64 most = A->n + 2 * ((PetscInt64)A->n / SHORTEST + 1) + 2 * QG_STRAND_AHEAD;
  PetscReal        surplus;
  Search           s;

  PetscFunctionBegin;
  PetscCall(QGRowsCheckCount(A->comm, most));
  PetscCall(QGMalloc(A->n, &s.neighbour));
  PetscCall(QGMalloc(A->n, &s.mark));
  PetscCall(QGMalloc(most, &strands->runs.node));
  PetscCall(QGMalloc(A->n / SHORTEST + 1, &strands->start));
  PetscCall(PetscArrayzero(s.mark, A->n));
  MarkRows(A, s);
  if (sf) PetscCall(BarBorders(A, sf, s));
  strands->nrows = A->n;
  TraceAll(s, strands);
  surplus = (PetscReal)(strands->start[strands->n] - 4 * strands->n) - WORTHWHILE * (PetscReal)A->n;
  PetscCall(PetscFree(s.neighbour));
  PetscCall(QGAllreduce(A->comm, &surplus, 1, MPIU_REAL, MPIU_SUM));
  strands->found = (PetscBool)(surplus > 0);
  if (strands->found) PetscCall(NumberJunctions(s.mark, strands));
  PetscCall(PetscFree(s.mark));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The star forest leads to the matrix's ghosts, on several ranks. Finds none if they would be too few to pay. */
PetscErrorCode QGStrandsFind(const QGStorage *A, PetscSF sf, QGStrands *strands)
{
  PetscBool hopeless = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(QGStrandsReset(strands));
  PetscCall(Hopeless(A, &hopeless));
  if (hopeless) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(QG_ChainAnalysis, 0, 0, 0, 0));
  PetscCall(Find(A, sf, strands));
  if (!strands->found) PetscCall(QGStrandsReset(strands));
  strands->nlinks = -1;
  PetscCall(PetscLogEventEnd(QG_ChainAnalysis, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGStrandsReset(QGStrands *strands)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(strands->start));
  PetscCall(PetscFree(strands->junction));
  PetscCall(PetscFree(strands->number));
  PetscCall(PetscFree(strands->stop));
  PetscCall(QGRunsReset(&strands->runs));
  *strands = (QGStrands){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
