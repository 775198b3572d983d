/* An order of the edges and vertices in which every stretch is a compact piece of the graph. It partitions for any number of ranks. */
#pragma once

#include "graph/graphimpl.h"

#define QG_ORDER  ".order" /* a column of both frames: the place in that order, which many rows share */
#define QG_PLACES 65536    /* enough to balance thousands of ranks, and few enough to sum over all of them */

/* order.c */
PetscErrorCode QGraphFindOrder(QGraph graph);
PetscErrorCode QGraphSplitOrder(QGraph graph, PetscInt edgeRank[], PetscInt vertexRank[]);

/* partition.c */
#define QG_EDGE_COST 16 /* the work on an edge beyond its elements, in elements */

void           QGSplitByWork(PetscInt n, const PetscReal work[], PetscReal total, PetscInt nparts, PetscInt part[]);
PetscErrorCode QGOrderByParts(PetscInt nvertices, PetscInt nedges, const PetscInt from[], const PetscInt to[], PetscInt host[],
                              PetscInt order[]);
