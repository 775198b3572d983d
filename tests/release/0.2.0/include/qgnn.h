/* qgnn: Neumann-Neumann solvers for -(c u')' + p u = f on metric graphs. Applications include this header alone. */
#pragma once

#include "qgnn/graph.h"
#include "qgnn/result.h"
#include "qgnn/files.h"
#include "qgnn/mat.h"
#include "qgnn/pc.h"
#include "qgnn/ksp.h"
#include "qgnn/eps.h"
#include "qgnn/shift.h"
