/*
  Through MatPartitioning, Scotch uses racing threads and its last random state, so the same graph would get another partition
  each time. A context of our own has one thread and a fresh seed, and leaves the application's state alone. PETSc passes on neither
  contexts nor Scotch's header, so the functions of Scotch 7 are looked up by name.
*/
#include "graph/scotch.h"

#define STRATEGY  0    /* SCOTCH_STRATDEFAULT */
#define IMBALANCE 0.01 /* below what the smoothing of the cut may reach afterwards */

typedef struct {
  int (*numSizeof)(void);
  void *(*contextAlloc)(void), *(*graphAlloc)(void), *(*stratAlloc)(void);
  int (*contextInit)(void *), (*graphInit)(void *), (*stratInit)(void *), (*contextRandomClone)(void *);
  void (*contextExit)(void *), (*graphExit)(void *), (*stratExit)(void *), (*memFree)(void *);
  void (*contextRandomSeed)(void *, PetscInt);
  int (*contextThreadSpawn)(void *, int, const int *);
  int (*contextBindGraph)(void *, const void *, void *);
  int (*graphBuild)(void *, PetscInt, PetscInt, const PetscInt *, const PetscInt *, const PetscInt *, const PetscInt *, PetscInt,
                    const PetscInt *, const PetscInt *);
  int (*stratGraphMapBuild)(void *, PetscInt, PetscInt, double);
  int (*graphPart)(void *, PetscInt, void *, PetscInt *);
} Scotch;

#define FUNCTION(name) \
  { \
    "SCOTCH_" #name, &scotch->name \
  }

/* Debian's PETSc with 64-bit indices loads the Scotch with 32-bit ones, which is of no use. */
static PetscErrorCode LoadScotch(Scotch *scotch, PetscBool *found)
{
  const struct {
    const char *name;
    void       *pointer;
  } functions[] = {FUNCTION(numSizeof),          FUNCTION(contextAlloc),       FUNCTION(graphAlloc),       FUNCTION(stratAlloc),
                   FUNCTION(contextInit),        FUNCTION(graphInit),          FUNCTION(stratInit),        FUNCTION(contextRandomClone),
                   FUNCTION(contextExit),        FUNCTION(graphExit),          FUNCTION(stratExit),        FUNCTION(memFree),
                   FUNCTION(contextRandomSeed),  FUNCTION(contextThreadSpawn), FUNCTION(contextBindGraph), FUNCTION(graphBuild),
                   FUNCTION(stratGraphMapBuild), FUNCTION(graphPart)};

  PetscFunctionBegin;
  *found = PETSC_FALSE;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(functions); k++) {
    void *symbol;

    PetscCall(PetscDLSym(NULL, functions[k].name, &symbol));
    if (!symbol) PetscFunctionReturn(PETSC_SUCCESS);
    memcpy(functions[k].pointer, &symbol, sizeof(symbol));
  }
  *found = (PetscBool)(scotch->numSizeof() == (int)sizeof(PetscInt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not collective. The graph is in compressed rows, with weights on its links and vertices. Without Scotch, part[] stays as it is. */
PetscErrorCode QGScotchPartition(PetscInt n, const PetscInt start[], const PetscInt neighbour[], const PetscInt linkWeight[],
                                 const PetscInt vertexWeight[], PetscInt nparts, PetscInt part[])
{
  Scotch    s     = {0};
  PetscBool found = PETSC_FALSE;
  void     *context, *graph, *bound, *strategy;
  int       failed;

  PetscFunctionBegin;
  PetscCall(LoadScotch(&s, &found));
  if (!found) PetscFunctionReturn(PETSC_SUCCESS);
  context  = s.contextAlloc();
  graph    = s.graphAlloc();
  bound    = s.graphAlloc();
  strategy = s.stratAlloc();
  PetscCheck(context && graph && bound && strategy, PETSC_COMM_SELF, PETSC_ERR_MEM, "Scotch has no memory");
  failed = s.contextInit(context) || s.graphInit(graph) || s.graphInit(bound) || s.stratInit(strategy) || s.contextRandomClone(context);
  if (!failed) s.contextRandomSeed(context, 1);
  failed = failed || s.contextThreadSpawn(context, 1, NULL) ||
           s.graphBuild(graph, 0, n, start, start + 1, vertexWeight, NULL, start[n], neighbour, linkWeight) ||
           s.contextBindGraph(context, graph, bound) || s.stratGraphMapBuild(strategy, STRATEGY, nparts, IMBALANCE) ||
           s.graphPart(bound, nparts, strategy, part);
  PetscCheck(!failed, PETSC_COMM_SELF, PETSC_ERR_LIB, "Scotch could not partition the graph; partitioning can be switched off");
  s.stratExit(strategy);
  s.graphExit(bound);
  s.graphExit(graph);
  s.contextExit(context);
  s.memFree(strategy);
  s.memFree(bound);
  s.memFree(graph);
  s.memFree(context);
  PetscFunctionReturn(PETSC_SUCCESS);
}
