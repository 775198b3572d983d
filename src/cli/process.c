/* The program among other processes: signals, pipes and the standard output. */
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>
#include "cli/cli.h"

/* These ask the program to end, and PETSc would report them as a crash. */
static const int requests[] = {SIGHUP, SIGQUIT, SIGTERM};

static struct sigaction inherited[PETSC_STATIC_ARRAY_LENGTH(requests)];

/* Call before PETSc starts. */
void RememberSignals(void)
{
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(requests); k++) (void)sigaction(requests[k], NULL, &inherited[k]);
  (void)signal(SIGXFSZ, SIG_IGN); /* a limit on file size is then an error in writing, like a full disk */
}

static PetscErrorCode (*petscPrint)(FILE *file, const char format[], va_list arguments);

/* A reader that has seen enough of the summary, such as head, must not keep the output files from being written. */
static PetscErrorCode PrintEvenIfUnread(FILE *file, const char format[], va_list arguments)
{
  const PetscErrorCode failure = petscPrint(file, format, arguments);

  return file == stdout || file == stderr ? PETSC_SUCCESS : failure;
}

/* Call once PETSc has started. A closed pipe becomes an error in writing. */
void RestoreSignals(void)
{
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(requests); k++) (void)sigaction(requests[k], &inherited[k], NULL);
  (void)signal(SIGPIPE, SIG_IGN);
  petscPrint    = PetscVFPrintf;
  PetscVFPrintf = PrintEvenIfUnread;
}

static PetscBool IsStandardOutput(const char path[])
{
  struct stat file, stream;

  return (PetscBool)(!stat(path, &file) && !fstat(STDOUT_FILENO, &stream) && file.st_dev == stream.st_dev && file.st_ino == stream.st_ino);
}

/* An output that goes to the standard output has it to itself, so that another program can read it. */
void DivertSummary(const Settings *settings)
{
  for (int k = 0; k < OUTPUTS; k++)
    if (IsStandardOutput(settings->outputs[k]) && !IsStandardOutput("/dev/null")) PETSC_STDOUT = stderr;
}
