#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#if defined(__linux__)
  #include <sys/xattr.h>
#endif
#include "io/text/destination.h"
#include "sys/number.h"

#define MAX_LINKS 40   /* in a row, as Linux allows */
#define ACL_SIZE  8192 /* bytes, enough for a thousand entries */

int QGFolderLength(const char path[])
{
  const char *slash = strrchr(path, '/');

  return slash ? (int)(slash + 1 - path) : 0;
}

/* The number in a name such as /dev/fd/3, or -1. */
static int DescriptorInName(const char name[])
{
  const char *const folders[] = {"/dev/fd/", "/proc/self/fd/"}, *const streams[] = {"/dev/stdin", "/dev/stdout", "/dev/stderr"};
  const size_t folder = (size_t)QGFolderLength(name);
  PetscInt64   number;

  for (int k = 0; k < 3; k++)
    if (!strcmp(name, streams[k])) return k;
  for (int k = 0; k < 2; k++)
    if (folder == strlen(folders[k]) && !strncmp(name, folders[k], folder) && QGParseCount(name + folder, strlen(name + folder), &number))
      return (int)PetscMin(number, INT_MAX);
  return -1;
}

/* Unlike realpath() this follows a link to nothing, and stops at the name of a descriptor. */
static int FollowLinks(const char path[], char target[PETSC_MAX_PATH_LEN])
{
  char next[PETSC_MAX_PATH_LEN];
  int  length = snprintf(target, PETSC_MAX_PATH_LEN, "%s", path);

  for (int k = 0; k <= MAX_LINKS && length < PETSC_MAX_PATH_LEN; k++) {
    const ssize_t size = DescriptorInName(target) < 0 ? readlink(target, next, sizeof(next)) : -1;
    int           folder;

    if (size <= 0) return 0;
    folder = *next == '/' ? 0 : QGFolderLength(target);
    length = folder + snprintf(target + folder, (size_t)(PETSC_MAX_PATH_LEN - folder), "%.*s", (int)size, next);
  }
  errno = length < PETSC_MAX_PATH_LEN ? ELOOP : ENAMETOOLONG;
  return -1;
}

/* The descriptor that the path names, or the standard output or error if that was redirected to it; or -1. */
static int OwnDescriptor(const char path[])
{
  char        target[PETSC_MAX_PATH_LEN];
  struct stat file, stream;

  if (!FollowLinks(path, target) && DescriptorInName(target) >= 0) return DescriptorInName(target);
  for (int descriptor = STDOUT_FILENO; descriptor <= STDERR_FILENO; descriptor++)
    if (!stat(path, &file) && !fstat(descriptor, &stream) && file.st_dev == stream.st_dev && file.st_ino == stream.st_ino)
      return descriptor;
  return -1;
}

PetscBool QGIsStream(const char path[])
{
  struct stat about;

  return (PetscBool)(OwnDescriptor(path) >= 0 || (!stat(path, &about) && !S_ISREG(about.st_mode) && !S_ISDIR(about.st_mode)));
}

/*
  A file that was opened a second time would have a position of its own, and what is printed later would overwrite the output. So an own
  descriptor is duplicated, unless it does not block: a full pipe would then be an error.
*/
int QGOpenStream(const char path[])
{
  const int own = OwnDescriptor(path), flags = own < 0 ? -1 : fcntl(own, F_GETFL);

  if (flags < 0 || flags & O_NONBLOCK) return open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
  if ((flags & O_ACCMODE) != O_RDONLY) return fcntl(own, F_DUPFD_CLOEXEC, 0);
  errno = EBADF;
  return -1;
}

/* Only opening a pipe would tell for sure, but that waits for its reader, and closing it ends the reader's input. */
int QGCheckStream(const char path[])
{
  const int descriptor = OwnDescriptor(path), flags = descriptor < 0 ? -1 : fcntl(descriptor, F_GETFL);

  if (flags < 0) return access(path, W_OK);
  errno = EBADF;
  return (flags & O_ACCMODE) == O_RDONLY ? -1 : 0;
}

/* stat() comes first, since the system may refuse to follow a stranger's link. */
int QGFindTarget(const char path[], char target[PETSC_MAX_PATH_LEN])
{
  struct stat about;
  const int   exists = !stat(path, &about);

  if ((!exists && (errno != ENOENT || !*path)) || FollowLinks(path, target)) return -1;
  if (exists && S_ISDIR(about.st_mode)) errno = EISDIR;
  else if (strlen(target + QGFolderLength(target)) > NAME_MAX) errno = ENAMETOOLONG;
  else return exists ? access(target, W_OK) : 0;
  return -1;
}

/* With an access control list the group's bits are only its mask, so they alone would give the group too much. */
static PetscBool InheritControlList(const char target[], int descriptor)
{
#if defined(__linux__)
  const char *const name = "system.posix_acl_access";
  char              list[ACL_SIZE];
  const ssize_t     size = getxattr(target, name, list, sizeof(list));

  if (size > 0) return (PetscBool)!fsetxattr(descriptor, name, list, (size_t)size, 0);
  (void)fremovexattr(descriptor, name); /* the folder's default, which the target does not have */
#else
  (void)target;
  (void)descriptor;
#endif
  return PETSC_TRUE;
}

PetscBool QGInheritAccess(const char target[], int descriptor)
{
  struct stat old, own;

  if (stat(target, &old)) return PETSC_TRUE;
  (void)fchmod(descriptor, 0600);
  if (fstat(descriptor, &own) || ((own.st_uid != old.st_uid || own.st_gid != old.st_gid) && fchown(descriptor, old.st_uid, old.st_gid)))
    return PETSC_FALSE;
  (void)fchmod(descriptor, old.st_mode & 0777);
  return InheritControlList(target, descriptor);
}
