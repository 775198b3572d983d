/* The fuzzer's way into the loader of saved graphs. */
#pragma once

#include <qgnn.h>
#include <stdint.h>

PetscErrorCode LoadSaved(QGraph graph, const char scratch[], uint8_t bytes[], size_t size);
