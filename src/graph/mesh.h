/*
  How the local edges are divided. A mesh is counted, and does not change once it is shared, so a result or a vector can keep the one that
  it was made on. No function here is collective unless it says so.
*/
#pragma once

#include "graph/graphimpl.h"

/* The count of an edge whose nodes are yet to be placed. They take memory, so QGPassPlaceNodes() finds them when they are first needed. */
#define QG_PENDING 0

struct QGMesh {
  int       references;
  PetscInt *elements; /* per edge */
  QGColumn *nodes;    /* PetscReal[], as fractions of the length; empty for equal elements, and NULL if all edges have those */

  /* A refined edge is solved to an accuracy, with no elements. Its nodes only say where u is written. */
  unsigned char *refined; /* per edge, or NULL */
  PetscBool      allRefined;
  PetscReal      accuracy;   /* of a refined stretch, relative to the size of its port */
  PetscReal      layerShift; /* pending nodes show the layers and waves that this real shift gives */
  PetscBool      sparse;     /* where u has no layer, two elements on an edge will do */

  QGFrame storage;
};

PetscErrorCode QGMeshCreate(QGraph graph, QGMesh **mesh);
PetscErrorCode QGMeshCreatePending(QGraph graph, PetscReal layerShift, QGMesh **mesh);
PetscErrorCode QGMeshSetNodes(QGMesh *mesh, PetscInt e, PetscInt elements, const PetscReal fraction[]);
PetscErrorCode QGMeshAssign(QGMesh **holder, QGMesh *mesh);
PetscErrorCode QGMeshDestroy(QGMesh **mesh);
PetscErrorCode QGMeshInteriorStarts(const QGMesh *mesh, QGraph graph, PetscInt *start[]);
PetscBool      QGMeshesHaveSameNodes(const QGMesh *mesh, const QGMesh *other);
PetscErrorCode QGraphUpdateMesh(QGraph graph);

/* The mesh that the graph reports, and on which a vector is taken to lie unless it says otherwise. */
static inline QGMesh *QGraphLatestMesh(QGraph graph)
{
  return graph->chosenMesh ? graph->chosenMesh : graph->mesh;
}

/* On this rank. No edge may be pending. */
static inline PetscInt64 QGCountInteriorNodes(QGraph graph, const QGMesh *mesh)
{
  PetscInt64 n = 0;

  for (PetscInt e = 0; e < graph->edges.n; e++) n += mesh->elements[e] - 1;
  return n;
}

static inline PetscBool QGMeshIsRefined(const QGMesh *mesh, PetscInt e)
{
  return (PetscBool)(mesh->allRefined || (mesh->refined && mesh->refined[e]));
}

/* The places of an edge's nodes as fractions of its length, or NULL if its elements are equal. */
static inline const PetscReal *QGMeshFractions(const QGMesh *mesh, PetscInt e)
{
  return QGColumnGet(mesh->nodes, e, NULL);
}
