/*
  OpenStreetMap. A way is a list of the ids of nodes, which may come before it, after it or not at all. So both encodings only gather
  nodes and ways, and osm.c draws the lines at the end. GDAL's driver cannot serve here: it tells neither ids nor missing nodes.
*/
#pragma once

#include "io/read/input.h"

#define QG_OSM_UNITS   1e7       /* to a degree: OpenStreetMap's own precision */
#define QG_OSM_NO_NODE INT64_MAX /* an id for a node of which nothing is known */

typedef struct {
  PetscInt64 id;
  int32_t    lon, lat;
} QGOSMNode;

typedef struct {
  QGInput    *input;
  QGOSMNode  *nodes;
  PetscInt64 *refs;    /* the nodes of all the ways that are lines, and then those of the present way */
  size_t     *lastRef; /* per feature of the layer: where its nodes end */
  char       *tags;    /* of the present way: each key and each value with a closing zero */
  size_t      nnodes, nrefs, firstRef, tagSize;
  size_t      nodeCapacity, refCapacity, wayCapacity, tagCapacity;
  QGNames     wayIds;
  PetscInt    nroads, nareas, nuntagged, nrepeated;
} QGOSMReader;

/* osm.c. The present way gets its nodes and tags, and is then ended. */
PetscErrorCode QGOSMAddNode(QGOSMReader *osm, PetscInt64 id, PetscReal lon, PetscReal lat);
PetscErrorCode QGOSMAddRef(QGOSMReader *osm, PetscInt64 node);
PetscErrorCode QGOSMAddTag(QGOSMReader *osm, QGCell key, QGCell value);
PetscErrorCode QGOSMEndWay(QGOSMReader *osm, PetscInt64 id);

/* osmxml.c and osmpbf.c */
PetscErrorCode QGOSMReadXML(QGOSMReader *osm);
PetscErrorCode QGOSMReadPBF(QGOSMReader *osm);
