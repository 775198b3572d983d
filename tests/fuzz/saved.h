/* The fuzzer's way into the loader of saved graphs. */
#pragma once

#include <qgnn.h>
#include <stdint.h>

PetscErrorCode LoadSaved(QGraph, const char[], uint8_t[], size_t);
