/* The part of QGraphView() that prints. */
#pragma once

#include "graph/graphimpl.h"

PetscErrorCode QGraphViewASCII(QGraph graph, PetscViewer viewer);
