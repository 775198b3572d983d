#if !defined(_GNU_SOURCE)
  #define _GNU_SOURCE 1 /* for dladdr() */
#endif
#include <dlfcn.h>
#include <unistd.h>
#include "io/gdal.h"

#define QUOTE(name)  #name
#define SYMBOL(name) QUOTE(name)

#define PATH_SIZE (PETSC_MAX_PATH_LEN + 32)

/* In QGNN_MODULE_DIR, or in the folder qgnn beside this library. Returns whether it is there. */
static PetscBool FindModule(char file[])
{
  static const char here   = 0;
  const char       *folder = getenv("QGNN_MODULE_DIR"), *slash = NULL;
  Dl_info           self;

  *file = 0;
  if (dladdr(&here, &self) && self.dli_fname) slash = strrchr(self.dli_fname, '/');
  if (folder) (void)snprintf(file, PATH_SIZE, "%s/gdal.so", folder);
  else if (slash) (void)snprintf(file, PATH_SIZE, "%.*s/qgnn/gdal.so", (int)(slash - self.dli_fname), self.dli_fname);
  return (PetscBool)!access(file, F_OK);
}

/* Without the cost of loading it. */
PetscBool QGHasGDAL(void)
{
  char file[PATH_SIZE];

  return FindModule(file);
}

/* It stays loaded. `path` is the file that needs it, for the fault. */
const QGModule *QGLoadGDAL(const char path[], QGFault *fault)
{
  char            file[PATH_SIZE];
  const char     *why;
  const QGModule *module;
  void           *handle;

  if (!FindModule(file)) {
    QGFail(fault, 0,
           "%.400s: this format needs GDAL, and qgnn was built without it; install GDAL (on Debian and Ubuntu, libgdal-dev) and run make "
           "again, which builds %.400s",
           path, file);
    return NULL;
  }
  handle = dlopen(file, RTLD_LAZY | RTLD_LOCAL);
  module = handle ? dlsym(handle, SYMBOL(QG_MODULE)) : NULL;
  why    = module ? NULL : dlerror();
  if (!module)
    QGFail(fault, 0,
           "%.400s: qgnn's GDAL module does not load (%.400s); install GDAL (on Debian and Ubuntu, libgdal-dev) and run make again", path,
           why ? why : file);
  return module;
}
