/* Signal files: a table with a row for each sample. */
#include "graph/signal.h"
#include "io/read/input.h"
#include "sys/traps.h"

enum { TIME, VALUE, ROLES };

typedef struct {
  QGText    *file;
  QGRole     roles[ROLES];
  QGHeader   header;
  QGNotation notation;
  PetscInt   n;
  PetscReal *column[ROLES];
  size_t     capacity[ROLES];
} SignalFile;

/* A recording mostly calls its value by what was measured. That will do if it is the only other column with a title. */
static void FindUnnamedValue(SignalFile *s)
{
  QGRole  *value = &s->roles[VALUE];
  PetscInt count = 0;

  for (PetscInt k = 0; k < s->header.width; k++) {
    if (k == s->roles[TIME].column || !s->file->cells[k].size) continue;
    value->column = k;
    (void)snprintf(value->found, sizeof(value->found), "%.*s", QG_SHOW(s->file->cells[k]));
    count++;
  }
  if (count != 1) QGTextFail(s->file, s->file->line, "no column is called value; name the signal's column with {columns value=NAME}");
}

/* Without a header there are two numbers in each row. */
static PetscErrorCode AssumeColumns(SignalFile *s)
{
  QGText   *file = s->file;
  PetscBool found;

  PetscFunctionBegin;
  PetscCall(QGTextChooseSeparator(file, ROLES));
  PetscCall(QGTextNextRow(file, &found));
  if (found && (QGTextFilledCells(file) != ROLES || !QGCellIsNumber(file->cells[TIME]) || QGHeaderUnmet(&s->header)))
    QGTextFail(
        file, file->line,
        "a signal needs the header time,value, or else just two numbers in each row; name other columns with {columns time=A,value=B}");
  s->header.width = ROLES;
  for (int r = 0; r < ROLES; r++) s->roles[r].column = r;
  file->cursor = file->body;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Instruments often put a row such as "ms,nA" below the header. */
static PetscBool IsRowOfUnits(const SignalFile *s)
{
  const QGCell time = s->file->cells[s->roles[TIME].column], value = s->file->cells[s->roles[VALUE].column];

  for (size_t i = 0; i < time.size; i++)
    if (QGIsDigit(time.text[i])) return PETSC_FALSE;
  return (PetscBool)(s->header.found && !s->n && !QGCellIsMissing(time) && !QGCellIsNumber(value));
}

static PetscErrorCode ReadSample(SignalFile *s)
{
  QGText     *file = s->file;
  const char *fault;

  PetscFunctionBegin;
  for (int r = 0; r < ROLES; r++) {
    const QGCell cell = file->cells[s->roles[r].column];

    PetscCall(QGReserve((size_t)s->n + 1, sizeof(PetscReal), &s->capacity[r], &s->column[r]));
    if (QGCellNumber(cell, file->line, &s->notation, &s->column[r][s->n])) continue;
    if (QGCellIsMissing(cell)) QGTextFail(file, file->line, "the %s is missing; leave the row out to bridge the gap", s->roles[r].key);
    else
      QGTextFail(file, file->line, "the %s '%.*s' is not a number%s", s->roles[r].key, QG_SHOW(cell),
                 r == TIME ? "; give times as numbers, in the unit of the equation" : "");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  fault = QGSignalFault(s->n++, s->column[TIME], s->column[VALUE]);
  if (fault) QGTextFail(file, file->line, "%s", fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSamples(QGInput *input, SignalFile *s)
{
  PetscBool found;

  PetscFunctionBegin;
  s->roles[TIME]  = (QGRole){.key = "time", .names = " time times t seconds sec timesec timems ms minutes hours days elapsed "};
  s->roles[VALUE] = (QGRole){.key = "value", .names = " value values signal "};
  s->header       = (QGHeader){.nroles = ROLES, .roles = s->roles, .required = 1U << TIME};
  PetscCall(QGInputOpen(input, QG_FORMAT_TABLE));
  if (!QGInputFailed(input)) PetscCall(QGTextFindHeader(s->file, &s->header, PETSC_FALSE));
  if (QGInputFailed(input)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!s->header.found) PetscCall(AssumeColumns(s));
  else if (s->roles[VALUE].column < 0) FindUnnamedValue(s);
  while (!QGInputFailed(input)) {
    PetscCall(QGTextNextRecord(s->file, &s->header, &found));
    if (!found) break;
    if (!IsRowOfUnits(s)) PetscCall(ReadSample(s));
  }
  QGNotationCheck(s->file, s->notation);
  if (!s->n) QGTextFail(s->file, s->file->cursor.line, "the signal has no samples");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShareSamples(QGraph graph, SignalFile *s)
{
  PetscFunctionBegin;
  PetscCall(QGRaise(QGraphComm(graph), &s->file->fault));
  PetscCallMPI(MPI_Bcast(&s->n, 1, MPIU_INT, 0, QGraphComm(graph)));
  for (int r = 0; r < ROLES; r++) {
    PetscCall(QGReserve((size_t)s->n, sizeof(PetscReal), &s->capacity[r], &s->column[r]));
    PetscCallMPI(MPI_Bcast(s->column[r], (int)s->n, MPIU_REAL, 0, QGraphComm(graph)));
  }
  PetscCall(QGraphSetSignal(graph, s->n, s->column[TIME], s->column[VALUE]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphLoadSignal - Reads the signal of `QGraphSetSignal()` from a table on rank 0 (`-qg_signal`).

  Collective

  Input Parameters:
+ graph - the graph
- path  - a table with the columns time and value, or with two columns and no header

  Note:
  The value may have any title if it is the only other column. `QGraphSetFileColumns()` names others, as in "time=hour,value=dose".

.seealso: `QGraphSetSignal()`, `QGraphGetSignal()`, `QGraphEvolve()`
@*/
PetscErrorCode QGraphLoadSignal(QGraph graph, const char path[])
{
  QGInput        input;
  SignalFile     samples = {.file = &input.text};
  PetscMPIInt    rank;
  PetscErrorCode failure;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(path, 2);
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  PetscCall(QGInputBegin(graph, path, &input));
  if (!rank) PetscCall(ReadSamples(&input, &samples));
  PetscCall(QGInputReset(&input));
  failure = ShareSamples(graph, &samples);
  for (int r = 0; r < ROLES; r++) PetscCall(PetscFree(samples.column[r]));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
