#include "sys/fault.h"
#include "sys/util.h"

void QGFail(QGFault *fault, PetscInt64 order, const char *format, ...)
{
  va_list arguments;

  if (fault->failed && fault->order <= order) return;
  fault->failed      = PETSC_TRUE;
  fault->unconverged = PETSC_FALSE;
  fault->order       = order;
  va_start(arguments, format);
  (void)vsnprintf(fault->message, sizeof(fault->message), format, arguments);
  va_end(arguments);
  /* Messages quote the input, and must stay one line of plain text. */
  for (char *c = fault->message; *c; c++)
    if ((unsigned char)*c < ' ') *c = ' ';
}

void QGFailToConverge(QGFault *fault, PetscInt64 order, const char message[])
{
  if (fault->failed && fault->order <= order) return;
  QGFail(fault, order, "%s", message);
  fault->unconverged = PETSC_TRUE;
}

/* Collective. Gives every rank the first fault of any. */
PetscErrorCode QGShareFault(MPI_Comm comm, QGFault *fault)
{
  struct {
    double order;
    int    rank;
  } first = {fault->failed ? (double)fault->order : INFINITY, 0};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &first.rank));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_DOUBLE_INT, MPI_MINLOC, comm));
  if (!isinf(first.order)) PetscCallMPI(MPI_Bcast(fault, sizeof(*fault), MPI_BYTE, first.rank, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Returns the same error on every rank if any of them has failed. */
PetscErrorCode QGRaise(MPI_Comm comm, const QGFault *fault)
{
  QGFault shared = *fault;

  PetscFunctionBegin;
  PetscCall(QGShareFault(comm, &shared));
  PetscCheck(!shared.failed, comm, QGFaultCode(&shared), "%s", shared.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The start of a message about a line of a file: "FILE:LINE: ", or nothing without a path. */
void QGPlace(const char path[], PetscInt line, char place[], size_t size)
{
  if (!path) place[0] = 0;
  else if (line > 0) (void)snprintf(place, size, "%s:%" PetscInt_FMT ": ", path, line);
  else if (line < 0) (void)snprintf(place, size, "%s: feature %" PetscInt_FMT ": ", path, -line);
  else (void)snprintf(place, size, "%s: ", path);
}

PetscErrorCode QGWarn(QGWarnings *warnings, const char *format, ...)
{
  char    text[QG_MESSAGE_SIZE];
  va_list arguments;

  PetscFunctionBegin;
  va_start(arguments, format);
  (void)vsnprintf(text, sizeof(text), format, arguments);
  va_end(arguments);
  PetscCall(QGReserve((size_t)warnings->n + 1, sizeof(char *), &warnings->capacity, &warnings->text));
  PetscCall(PetscStrallocpy(text, &warnings->text[warnings->n++]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGWarningsReset(QGWarnings *warnings)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < warnings->n; i++) PetscCall(PetscFree(warnings->text[i]));
  PetscCall(PetscFree(warnings->text));
  *warnings = (QGWarnings){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
