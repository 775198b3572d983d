#if !defined(_GNU_SOURCE)
  #define _GNU_SOURCE 1 /* for dladdr() */
#endif
#include <dlfcn.h>
#include <unistd.h>
#include "io/gdal.h"

#define QUOTE(name)  #name
#define SYMBOL(name) QUOTE(name)

/* From QGNN_MODULE_DIR, or from the folder qgnn beside this library. It stays loaded. `path` is the file that needs it, for the fault. */
const QGModule *QGLoadGDAL(const char path[], QGFault *fault)
{
  static const char here   = 0;
  const char       *folder = getenv("QGNN_MODULE_DIR"), *slash = NULL, *why;
  char              file[PETSC_MAX_PATH_LEN + 32] = "";
  const QGModule   *module;
  void             *handle;
  Dl_info           self;

  if (dladdr(&here, &self) && self.dli_fname) slash = strrchr(self.dli_fname, '/');
  if (folder) (void)snprintf(file, sizeof(file), "%s/gdal.so", folder);
  else if (slash) (void)snprintf(file, sizeof(file), "%.*s/qgnn/gdal.so", (int)(slash - self.dli_fname), self.dli_fname);
  if (access(file, F_OK)) {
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
