#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include "io/text/partial.h"

typedef struct PartialFile {
  struct PartialFile *volatile next;
  char path[];
} PartialFile;

/* Newest first. Each change is one store of a pointer, so that a handler always finds a whole list. */
static PartialFile *volatile partials;

static const int endings[] = {SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGTERM, SIGXCPU, SIGXFSZ};

static void RemovePartialsAndEnd(int number)
{
  for (const PartialFile *file = partials; file; file = file->next)
    if (unlink(file->path)) (void)rmdir(file->path);
  (void)signal(number, SIG_DFL);
  (void)raise(number);
}

/* A signal that the application ignores or handles is left to it, since the process may then go on. */
static void ExchangeHandlers(void (*from)(int), void (*to)(int))
{
  for (size_t k = 0; k < sizeof(endings) / sizeof(*endings); k++) {
    struct sigaction action;

    if (sigaction(endings[k], NULL, &action) || action.sa_flags & SA_SIGINFO || action.sa_handler != from) continue;
    action.sa_handler = to;
    (void)sigaction(endings[k], &action, NULL);
  }
}

/* Without memory the file is only not removed by a signal. */
void QGNotePartial(const char path[])
{
  const size_t size = strlen(path) + 1;
  PartialFile *file = malloc(sizeof(PartialFile) + size);

  if (!file) return;
  memcpy(file->path, path, size);
  file->next = partials;
  partials   = file;
  if (!file->next) ExchangeHandlers(SIG_DFL, RemovePartialsAndEnd);
}

void QGForgetPartial(const char path[])
{
  PartialFile *volatile *link = &partials;
  PartialFile           *file;

  while (*link && strcmp((*link)->path, path) != 0) link = &(*link)->next;
  file = *link;
  if (!file) return;
  *link = file->next;
  if (!partials) ExchangeHandlers(RemovePartialsAndEnd, SIG_DFL);
  free(file);
}
