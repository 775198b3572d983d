/* What the path of an output stands for: a stream, or a file that a new one replaces. Failures leave their cause in errno. */
#pragma once

#include "sys/compat.h"

/* Devices, pipes and the process's own descriptors are streams, which renaming cannot replace. */
PetscBool QGIsStream(const char path[]);
int       QGOpenStream(const char path[]);
int       QGCheckStream(const char path[]); /* 0 if it could be written */

/* Fills in the file at the end of any symbolic links, which need not exist. Returns 0 if it could be written. */
int QGFindTarget(const char path[], char target[PETSC_MAX_PATH_LEN]);

/* The length of the folder in a path, with its last slash. */
int QGFolderLength(const char path[]);

/* Gives an open file the owner, group and permissions of the target, if that exists. Returns whether it could. */
PetscBool QGInheritAccess(const char target[], int descriptor);
