/* The inside of a QGraph. */
#pragma once

#include <qgnn/graph.h>
#include "expr/expr.h"
#include "sys/exchange.h"
#include "sys/frame.h"
#include "sys/halo.h"
#include "sys/log.h"
#include "sys/util.h"
#include "sys/wording.h"

#define QG_DEFAULT_ELEMENTS 64
#define QG_MAX_ELEMENTS     (1 << 30) /* on one edge */
#define QG_MAX_EDGES        200000000 /* from a file or a generator, which one rank holds until set-up */

/* Columns of both frames. Those without a leading dot are the input's own, and expressions may name them. */
#define QG_ID ".id" /* the number that the application knows; ascending on each rank */
/* Columns of the edges */
#define QG_FROM       ".from"
#define QG_TO         ".to"
#define QG_LENGTH     ".length"
#define QG_LINE       ".line"       /* in the file; negative for the number of a GIS feature */
#define QG_FROM_ALIAS ".from.alias" /* where in the vertex's names the one is that the file used */
#define QG_TO_ALIAS   ".to.alias"
#define QG_SHAPE      ".shape"    /* QGShapePoint[] */
#define QG_NODES      ".nodes"    /* PetscReal[], as fractions of the length */
#define QG_ELEMENTS   ".elements" /* 0 where the graph's rule applies */
#define QG_LUMPS      ".lumps"    /* QGLump[]: the conditions that points put inside it */
#define QG_OFF        ".off"
#define QG_SUBGRAPH   ".subgraph"
/* Columns of the vertices. NaN means that none was given. */
#define QG_NAMES     ".names" /* zero-terminated, and several where edges were contracted */
#define QG_SOMA      ".soma"  /* of a neuron: 1 at its soma. Rules know it as soma, unless that is a column of the input */
#define QG_DIRICHLET ".dirichlet"
#define QG_ALPHA     ".alpha"
#define QG_SOURCE    ".source"
#define QG_CAPACITY  ".capacity"
#define QG_INFLOW    ".inflow"
/* Set-up derives all but the names from the rules, and from these columns of what was given vertex by vertex. */
#define QG_GIVEN(column) column ".given"

#define QG_COEFFICIENTS 6

extern const char *const QGCoefficientNames[QG_COEFFICIENTS]; /* for c, p and f, edge columns: the file's numbers */
extern const char *const QGCoefficientTexts[3];               /* edge columns: the file's expressions */
extern const char *const QGAxes[3];                           /* vertex columns: the coordinates */

extern const char *const QGCoefficientArrays[QG_COEFFICIENTS];    /* edge columns, from QGraphSetCoefficientArray() */
extern const char *const QGCoefficientOverrides[QG_COEFFICIENTS]; /* from QGraphSetEdgeCoefficient(); NaN where there is none */

typedef struct {
  PetscReal fraction, position[3];
} QGShapePoint;

/* A function along edges. */
typedef struct {
  QGExpr     expr;
  PetscBool  rough; /* it can have breaks */
  QGPointFn *function;
  void      *ctx;
} QGFormula;

typedef enum { QG_FIELD_DEFAULT, QG_FIELD_CONSTANT, QG_FIELD_ARRAY, QG_FIELD_FUNCTION, QG_FIELD_EXPRESSION } QGFieldKind;

/* A coefficient, as it was given and as set-up resolved it for each local edge. */
typedef struct {
  QGFieldKind kind;
  PetscReal   constant;
  QGPointFn  *function;
  void       *ctx;
  char       *expression;

  PetscInt   nformulas;
  QGFormula *formulas;
  size_t     capacity;
  QGNames    texts;   /* of the formulas, where they come from a file */
  PetscInt  *formula; /* per edge; -1 where the coefficient is the constant value[e] */
  PetscReal *value;
} QGField;

/* What a change has outdated, and where. */
enum { QG_LOAD = 1, QG_OPERATOR = 2, QG_INPUT = 4 };
enum { QG_NO_EDGE = -1, QG_ALL_EDGES = -2 };

#define QG_MAX_LISTED 256

/* What has changed since the last set-up, where that is little. All but the list itself is the same on all ranks. */
typedef struct {
  PetscBool complete; /* nothing else has */
  PetscBool vertices; /* their conditions */
  int       nedges;
  PetscInt  edge[QG_MAX_LISTED]; /* local, or QG_NO_EDGE */
} QGChanges;

/* A higher layer keeps its state on a graph as an attachment, which starts zeroed, hears of each change, and ends with the graph. */
typedef struct {
  size_t size;
  PetscErrorCode (*changed)(void *state, int what, PetscInt edge);
  PetscErrorCode (*reset)(void *state);
} QGAttachmentType;

typedef struct QGAttachment {
  const QGAttachmentType *type;
  void                   *state;
  struct QGAttachment    *next;
} QGAttachment;

typedef struct QGMesh QGMesh;

struct _p_QGraph {
  PETSCHEADER(int);

  /* Settings */
  QGField       field[QG_COEFFICIENTS];
  PetscInt      elementCount;
  PetscReal     elementSize; /* 0 where elementCount rules */
  PetscReal     tolerance;   /* 0 where the mesh is fixed */
  PetscReal     strictness;  /* by which solves have had to tighten the tolerance of single edges */
  PetscBool     keepsMesh;   /* edges that the default mesh resolves are left to it */
  QGElementType elementType;
  QGOutflow     outflow;
  QGKernel      kernel;
  PetscBool     partition, partitionChosen;
  char         *lengthExpression;
  QGWording     wording;

  /* The input */
  QGFrame    edges, vertices, points;
  PetscInt   nedges, nvertices, npoints; /* over all ranks */
  PetscBool  lengthsMapped;
  char      *path, *origin;
  QGWarnings warnings;
  PetscInt   meshWarning; /* its place among them plus one, or 0 */

  /* The distribution, fixed by the first set-up */
  PetscBool   distributed;
  PetscLayout home;     /* of the vertex numbers */
  PetscInt   *position; /* in halo.layout, of each vertex at home here; NULL if vertices never moved */
  QGHalo      halo;
  PetscInt   *ends; /* two local vertices per edge */

  /* Derived by each set-up */
  PetscBool  current;
  QGChanges  changes;
  QGMesh    *mesh;       /* as the settings describe it */
  QGMesh    *chosenMesh; /* by a tolerance, for the latest steady problem or modes; NULL after any change */
  PetscReal *fixed;      /* per local vertex: the Dirichlet value, or NaN */
  PetscInt  *row;        /* per local vertex: its global row in the Schur system, or -1 */
  PetscInt   nfree;
  PetscBool  pointsFixVertices;
  PetscBool  flows; /* v is not 0 on some edge, on some rank */

  /* Who is told of a change */
  QGAttachment *attachments;
  PetscInt64    operatorState;
  PetscInt      nwatchers; /* operators */
  PetscObject  *watchers;
  size_t        watcherCapacity;
};

static inline MPI_Comm QGraphComm(QGraph graph)
{
  return ((PetscObject)graph)->comm;
}

static inline QGKernel QGraphKernel(QGraph graph)
{
  return graph->kernel == QG_KERNEL_AUTO ? QGWidestKernel() : graph->kernel;
}

/* For a graph that has been set up. The answer is the same on all ranks. */
static inline PetscBool QGraphHasFlow(QGraph graph)
{
  return graph->flows;
}

/* Of one edge's port, relative to its size. */
static inline PetscReal QGraphPortAccuracy(QGraph graph)
{
  const PetscReal share = 0.01; /* of the tolerance, since the errors of many edges add up */

  return share * graph->tolerance / graph->strictness;
}

/* A cell of a vertex column in which a missing value means 0. */
static inline PetscReal QGOrZero(const PetscReal column[], PetscInt i)
{
  return column && !isnan(column[i]) ? column[i] : 0;
}

/* graph.c */
PetscErrorCode QGraphChanged(QGraph graph, int what, PetscInt where);
PetscErrorCode QGraphEdgeChanged(QGraph graph, int what, PetscInt edge);
PetscErrorCode QGraphOutdateOperators(QGraph graph);
PetscErrorCode QGraphGetAttachment(QGraph graph, const QGAttachmentType *type, void *address);
PetscErrorCode QGraphWatch(QGraph graph, PetscObject watcher);
PetscErrorCode QGraphUnwatch(QGraph graph, PetscObject watcher);

/* topology.c */
PetscErrorCode QGraphBeginInput(QGraph graph);
PetscErrorCode QGraphEndInput(QGraph graph, PetscBool onRankZero);
PetscErrorCode QGraphRequireEdges(QGraph graph);
PetscErrorCode QGraphFindEdge(QGraph graph, PetscInt edge, PetscInt *local);
PetscErrorCode QGraphMapLengths(QGraph graph, QGFault *fault);
PetscErrorCode QGraphCheckLengths(QGraph graph);

/* naming.c */
void           QGraphFailOnVertex(QGraph graph, PetscInt v, QGFault *fault, const char before[], const char after[], ...);
PetscErrorCode QGraphNameEdge(QGraph graph, const QGFault *fault, QGFault *named);
PetscErrorCode QGraphRaiseOnEdge(QGraph graph, const QGFault *fault);

/* vertex.c */
PetscErrorCode QGraphLocateVertices(QGraph graph, PetscInt n, const PetscInt vertex[], PetscInt position[]);
PetscErrorCode QGraphSetVertexColumn(QGraph graph, const char name[], PetscInt n, const PetscInt vertex[], const PetscReal value[]);
PetscErrorCode QGraphNumberVertices(QGraph graph);
PetscErrorCode QGraphOrderByVertex(QGraph graph, const PetscReal values[], Vec *byVertex);

/* rules.c */
PetscBool      QGraphHasRules(QGraph graph);
PetscErrorCode QGraphResolveConditions(QGraph graph);

/* flow.c */
PetscBool      QGraphMayFlow(QGraph graph);
PetscErrorCode QGraphFindFlow(QGraph graph);
PetscErrorCode QGraphAddOpenEnds(QGraph graph);
PetscErrorCode QGraphRefuseFlow(QGraph graph, const char what[]);

/* distribute.c and partition.c */
PetscErrorCode QGraphDistribute(QGraph graph);
PetscErrorCode QGPartition(PetscInt nvertices, PetscInt nedges, const PetscInt from[], const PetscInt to[], const PetscInt elements[],
                           PetscInt nparts, PetscInt edgePart[], PetscInt vertexPart[]);

/* field.c */
PetscErrorCode QGraphCompile(QGraph graph, const char text[], QGFormula *formula, QGFault *fault);
PetscErrorCode QGraphResolveField(QGraph graph, QGCoefficient which);
PetscErrorCode QGraphResolveFieldOn(QGraph graph, QGCoefficient which, PetscInt first, PetscInt end, QGFault *fault);
PetscErrorCode QGFieldReset(QGField *field);
void           QGFormulaCheckColumns(QGraph graph, const QGFormula *formula, PetscInt first, PetscInt end, QGFault *fault);

/* meshsettings.c */
PetscErrorCode QGraphSetMeshWarning(QGraph graph, const QGFault *finding);
